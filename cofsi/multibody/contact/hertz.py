"""Hertz's contact, F = (4/3) E √R δ^1.5, with a damping that gives the same restitution at any speed."""

from functools import cache
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from cofsi.model import Material

_LEAST_RESTITUTION = 0.02


def modulus(one: Material, other: Material) -> float:
    """Pa."""
    return 1 / sum((1 - material.poisson**2) / material.young for material in (one, other))


def stiffness(young: Any, radius: Any) -> Any:
    """The force over δ^1.5."""
    return 4 / 3 * young * np.sqrt(radius)


def deepest(mass: Any, speed: Any, hardness: Any) -> Any:
    """The overlap of an elastic impact (m), which lasts 2.94 times that over the speed."""
    return (1.25 * mass * speed**2 / hardness) ** 0.4


@cache
def damping(restitution: float) -> float:
    """α of the force α √(m k) δ^0.25 dδ/dt, which is Tsuji's, in a contact that never pulls."""

    def rebound(alpha: float) -> float:
        def force(time: float, state: Any) -> float:
            overlap = max(state[0], 0.0)
            return overlap**1.25 + alpha * state[1]

        force.terminal, force.direction = True, -1  # type: ignore[attr-defined]

        def rates(time: float, state: Any) -> tuple[float, float]:
            return state[1], -(max(state[0], 0.0) ** 0.25) * force(time, state)

        return -solve_ivp(rates, (0, 50), (0, 1), events=force, rtol=1e-6, atol=1e-8).y[1, -1]

    if restitution > 0.999:
        return 0.0
    return brentq(lambda alpha: rebound(alpha) - max(restitution, _LEAST_RESTITUTION), 1e-4, 20, rtol=1e-4)
