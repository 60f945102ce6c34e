"""Fuzz the reader of a rotor's tables: `python tests/fuzz/rotor_tables.py SECONDS`."""

import numpy as np
from harness import fuzz

from cofsi.inputs.rotor_tables import read_rotor_tables

MATRIX = "0.04 0.03 0.02 0.01\n" * 4
TABLES = (
    "# Pitch angle vector - x axis (matrix columns) (deg)\n0 2 4 6\n# TSR vector (-)\n1 2 3 4\n# Wind speed\n11.4\n"
    f"# Power coefficient\n{MATRIX}\n#  Thrust coefficient\n{MATRIX}\n# Torque coefficient\n{MATRIX}"
)


def read(path):
    tables = read_rotor_tables("Rotor 'r'", path)
    assert tables.thrust.shape == tables.torque.shape == (len(tables.ratios), len(tables.pitches))
    assert all(np.isfinite(table).all() for table in tables)


fuzz(read, [TABLES, TABLES.replace(" ", ";").replace(".", ",").replace(";c", " c")], ".txt", ["rows", "(rad)", "# TSR"])
