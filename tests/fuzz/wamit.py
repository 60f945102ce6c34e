"""Fuzz the reader of WAMIT's files. One input holds the .1, .3, .hst and .out, with `@@` between them."""

from harness import fuzz

from cofsi.fluids.potential.io.files import read_coefficients

PERIODS = (2.0, 3.0, 4.0, 6.0, 12.0)
RADIATION = " WAMIT Numeric Output\n-1 3 3 9\n0 3 3 1.5\n" + "".join(
    f"{period} {row} {other} 2.5E+00 1.0-100\n" for period in PERIODS for row, other in ((1, 1), (1, 3), (3, 3))
)
WAVES = "".join(f"{period} 90 {mode} 5 53.1 3 4\n" for period in PERIODS for mode in (1, 3))
STIFFNESS = "".join(f"{row} {other} {4.0 * (row == other == 3)}\n" for row in range(1, 7) for other in range(1, 7))
REPORT = """ WAMIT  Version 7
 Gravity: 9.81 Length scale: 2.0
 Water depth: 30.0 Water density: 1025.0
 XBODY = 1.0 YBODY = 0.0 ZBODY = -0.5 PHIBODY = 30.0
 Volumes (VOLX,VOLY,VOLZ): 4.0 4.0 4.0
 Center of Buoyancy (Xb,Yb,Zb): 0.0 0.0 -0.1
 C(3,3),C(3,4),C(3,5): 4.0 0.0 0.0
 C(4,4),C(4,5),C(4,6): 1.0 0.0 0.0
 C(5,5),C(5,6): 1.0 0.0
 Center of Gravity  (Xg,Yg,Zg): 0.0 0.0 0.2
 Global body and external mass matrix:
 4100.0 0.0
""" + "".join(f" Wave period (sec) = {period} Wavenumber (kL) = {1 / period:.5f}\n" for period in PERIODS)


def read(path):
    parts = path.read_bytes().split(b"@@")
    for place, ending in enumerate((".1", ".3", ".hst", ".out")):
        if place < len(parts) and parts[place]:
            path.with_suffix(ending).write_bytes(parts[place])
        else:
            path.with_suffix(ending).unlink(missing_ok=True)
    return read_coefficients(path.with_suffix(".1")).digest


if __name__ == "__main__":
    samples = [(RADIATION, WAVES), (RADIATION, WAVES, STIFFNESS, REPORT), (RADIATION, WAVES, "3 3 4\n", "")]
    words = ("@@", "infinite", "inf", "32.174", "D+03", "1e-320", "\n7 7 ", "120", "#", "XBODY =")
    fuzz(read, ["@@".join(sample) for sample in samples], ".all", words)
