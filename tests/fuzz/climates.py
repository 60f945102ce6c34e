"""Fuzz the readers of scatter tables and of sites' records: `python tests/fuzz/climates.py SECONDS`."""

import math

import numpy as np
import xarray
from harness import cf, fuzz

MATRIX = xarray.DataArray(np.outer([1, 4, 9], [6, 8, 10]), {"hs": [1, 2, 3], "tp": [6, 8, 10]}, attrs={"gamma": 2})
SAMPLES = [
    "Hs/Tp,6,8,10,Total\n1,700,1320,,2020\n2,410,2500,870,3780\nSum,1110,3820,870,5800\n",
    "Hours per year\n;Te (s)\nHs (ft);<7;7-9;9+\n0,5 - 1,5;900;1.250;-\n1,5 - 2,5;20 %;3;4\n",
    "Hindcast 1990 to 2020\nTp \\ Hs 0 - 1 1 - 2\n6 s 10 20\n8 s 5 -\n",
    'hs,"(5, 7]","(7, 9]"\n"(0, 1]",1,2\n"(1, 2]",3,4\n',
    "# Hs/Tz 6 8\n1 2 3\n2 4 5\n",
    "from,to,6,8\n0,1,5,6\n1,2,7,8\n",
    "Hs (m),Tp (s),probability (%)\n1,6,40\n2,8,60\n",
    "#YY MM DD hh mm WVHT DPD\n" + "".join(f"2020 {month} 1 0 0 {month / 5} 8\n" for month in range(1, 13)),
    "YY MM DD hh .05 .10 .15\n96 1 1 0 0 4 1\n96 1 1 1 0 0 0\n96 1 1 2 999 999 999\n",
    "date,Hs,Te\n2020-01-01,1,7\n2020-01-02,0.1,MM\n",
]
WORDS = ["Total", "Mean", "Tm01", "Hmax", "(cm)", " to ", ">", "%", "1,250", "hours", "99.00", "1e-300"]


def read(path):
    year = cf.annual_energy(MATRIX, path)
    assert 0 <= year.mean_power < math.inf
    assert 0 <= year.coverage < 1.001


fuzz(read, SAMPLES, ".csv", WORDS)
