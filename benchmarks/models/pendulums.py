"""The two pendulums of Arnold et al. (2015), as far as Martínez-Estévez (2024) describes them."""

import math
from typing import Any

import numpy as np
from scipy.special import ellipk

import cofsi as cf

EDGE, ARM, RESIN, ALUMINIUM = 0.06, 0.2, 1220.0, 2700.0
ROD = EDGE / math.sqrt(2), ARM  # from the cube's edge to the pivot, m from the cube's centre
STIFFNESS, SPRUNG_MASS = 8.72, 0.290


def gravity_pendulum(pivot: tuple[float, float, float], angle: float) -> list[Any]:
    """The cube is square to the axes at this angle, at which it starts. The thin rod takes no fluid load."""
    down = np.array([math.sin(angle), 0, -math.cos(angle)])
    middle, length = pivot + ARM * down, ROD[1] - ROD[0]
    cube = cf.Body("cube", cf.Box(middle - EDGE / 2, middle + EDGE / 2), density=RESIN)
    shape = cf.Cylinder(pivot + length / 2 * down, math.sqrt(0.002 * 0.0167 / math.pi), length, axis=down)
    rod = cf.Body("rod", shape, density=ALUMINIUM, wet=False)
    return [cube, rod, cf.Weld("weld", rod, cube), cf.Hinge("pivot", cf.GROUND, rod, pivot)]


def gravity_period(angle: float) -> float:
    """The period of the gravity pendulum in a vacuum, s."""
    cube, length = RESIN * EDGE**3, ROD[1] - ROD[0]
    rod = ALUMINIUM * 0.002 * 0.0167 * length
    inertia = cube * (ARM**2 + EDGE**2 / 6) + rod * length**2 / 3
    return float(4 * math.sqrt(inertia / (9.81 * (cube * ARM + rod * length / 2))) * ellipk(math.sin(angle / 2) ** 2))


def spring_pendulum(middle: tuple[float, float, float]) -> list[Any]:
    """The cube has the rod's mass too, and starts with the spring at its rest length."""
    cube = cf.Body("cube", cf.Box(np.subtract(middle, EDGE / 2), np.add(middle, EDGE / 2)), mass=SPRUNG_MASS)
    return [cube, cf.Slider("spring", cf.GROUND, cube, (0, 0, 1), STIFFNESS)]
