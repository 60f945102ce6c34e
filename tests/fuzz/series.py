"""Fuzz the reader of time series: `python tests/fuzz/series.py SECONDS`."""

import math

from harness import cf, fuzz

ROWS = "".join(f"{row},{row / 4},{math.sin(row):.3f}\n" for row in range(9))
SAMPLES = [
    "Sample,Elapsed time (ms),x [mm]\n" + ROWS,
    "   time   x\n" + ROWS.replace(",", "  "),
    "Nr;Zeit;Winkel\n;s;°\n" + ROWS.replace(",", ";").replace(".", ","),
    '# Time in ms, displacement in mm\n("Time Step" "flow-time" "x")\n' + ROWS.replace(",", " "),
    "t\tx\n0\t900\n1\t1.250\nTotal\t3\n",
    "t (s),0,1,2,3,4,5,6,7,8\nx_m,0,1,0,-1,0,1,0,-1,0",
    "0 s 1.0D-01 mm\n1 s 2.0D-01 mm % peak\n",
]
WORDS = ["time", "(mm)", "[deg]", "1e-3", "units:", " in ", "-999", "velocity", "heave", "1,250", "#N/A", "1e-300"]


def read(path):
    size = path.stat().st_size
    if size % 4 == 0:
        cf.RecordedWaves(path)
    elif size % 4 == 1:
        assert math.isfinite(cf.Motion.from_file(path, "pitch", column="x", decimal=",").pitch(0.3))
    else:
        assert math.isfinite(cf.Motion.from_file(path, "x").x(0.3))


fuzz(read, SAMPLES, ".txt", WORDS)
