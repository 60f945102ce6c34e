"""Fuzz the readers of Hydrostatics.dat and KH.dat."""

from contextlib import suppress

from harness import fuzz

from cofsi import ModelError
from cofsi.fluids.potential.io.hydrostatics_files import read_hydrostatics, read_stiffness

SAMPLES = [
    "XF =  0.5000 - XG =  0.5000 \nXF = -0.0000 - XG =  0.0000 \nXF = -1.5000 - XG = -2.0000 \nDisplacement = 1.2E+02",
    " XF = 0.0 - XG = 0.0\n YF = 0.0 - YG = 0.0\n ZF = -0.3 - ZG = 0.1\n Displacement = 0.25D+00\n Mass = 250\n",
    "".join(" ".join(f"{1e5 * (row == other > 1):.6E}" for other in range(6)) + "\n" for row in range(6)),
]


def read(path):
    with suppress(ModelError):
        return read_hydrostatics(path)
    return read_stiffness(path)


if __name__ == "__main__":
    fuzz(read, SAMPLES, ".dat", ("Displacement =", "ZF =", " - ZG =", "Waterplane area =", "-100", "D+03", "#"))
