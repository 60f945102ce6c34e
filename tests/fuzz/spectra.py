"""Fuzz the readers of spectra and of NDBC's files: `python tests/fuzz/spectra.py SECONDS`."""

import gzip
import math

from harness import cf, fuzz

DATE = "#YY MM DD hh mm"
SAMPLES = [
    DATE + " .05 .10 .15 .20\n2020 03 01 00 40 0.00 4.00 1.00 0.00\n2020 03 01 01 40 999.00 999.00 999.00 MM\n",
    DATE + " Sep_Freq < spec_1 (freq_1) ... >\n2020 03 01 00 40 9.999 0.0 (0.05) 4.0 (0.10) 1.0 (0.15)\n",
    DATE + " WVHT SwH SwP WWH WWP SwD\n#yr mo dy hr mn m m sec m sec -\n2020 03 01 00 40 2.0 1.6 16.0 1.2 4.0 W\n",
    "YY,MM,DD,hh,WVHT,DPD,APD\n96,01,02,03,1.5,8,6\n96,01,02,04,99,99,99\n",
    "time;Hm0 (cm);Te\n2020-03-01T00:40Z;150;7,5\n",
    "omega (rad/s),S (m2 s/rad),phase (deg)\n0.5,1,10\n0.7,2,200\n0.9,0.5,30\n",
    "# Periods\nT (s)\tamplitude (cm)\n12\t10\n8\t50\n4\t5\n",
    ".1 .2 .3 .4\n0 5 1 0\n0 1 2 3\n",
    gzip.compress(b"f,S\n.1,1\n.2,2\n.3,1\n", mtime=0),
]
WORDS = ["MM", "999.00", "Hz", "m2/Hz", "m2/s", "period", "direction", "alpha1_1", "Tz", "(ft)", "1e-300", "+01:00"]


def read(path):
    waves = cf.IrregularWaves.from_file(path, "2020-03-01 00:40" if path.stat().st_size % 3 == 0 else None)
    assert 0 < waves.hs * waves.tp < math.inf


fuzz(read, SAMPLES, ".txt", WORDS)
