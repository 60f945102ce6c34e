"""Hertz's contact force, F = k δ^1.5, with Tsuji's damping, which gives the same restitution at any impact speed."""

from functools import cache
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from cofsi.model import Material

_MIN_RESTITUTION = 0.02


def modulus(one: Material, other: Material) -> float:
    """The effective modulus E*, from 1/E* = (1 − ν₁²)/E₁ + (1 − ν₂²)/E₂, Pa."""
    return 1 / sum((1 - material.poisson**2) / material.young for material in (one, other))


def stiffness(young: Any, radius: Any) -> Any:
    """k = (4/3) E* √R for the effective radius R (m), N/m^1.5."""
    return 4 / 3 * young * np.sqrt(radius)


def max_overlap(mass: Any, speed: Any, k: Any) -> Any:
    """δ = (5 m v² / 4 k)^0.4 of an elastic impact (m), which lasts 2.94 δ / v."""
    return (1.25 * mass * speed**2 / k) ** 0.4


@cache
def damping(restitution: float) -> float:
    """α of Tsuji's force α √(m k) δ^0.25 dδ/dt, found by integrating an impact in which the contact never pulls."""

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
    return brentq(lambda alpha: rebound(alpha) - max(restitution, _MIN_RESTITUTION), 1e-4, 20, rtol=1e-4)
