"""Wedges that fall into water, and Wagner's theory of a rigid one."""

import math

import numpy as np
from scipy.integrate import solve_ivp

import cofsi as cf
from cofsi.records import Array


def rigid(keel: tuple[float, float], half_width: float, deadrise: float, mass: float, speed: float) -> cf.Body:
    """A rigid wedge that is free to heave. `deadrise` is in degrees."""
    (x, z), rise = keel, half_width * math.tan(math.radians(deadrise))
    top = z + 1.2 * rise
    corners = [
        keel,
        (x + half_width, z + rise),
        (x + half_width, top),
        (x - half_width, top),
        (x - half_width, z + rise),
    ]
    return cf.Body("wedge", cf.Polygon(corners), mass=mass, free=("z",), velocity=(0, -speed))


def deceleration(result: cf.Result, window: float) -> tuple[Array, Array]:
    """Times (s), and the wedge's upward acceleration (m/s²) as a moving average over the window (s)."""
    time = result.time[(result.time >= window / 2) & (result.time <= result.time[-1] - window / 2)]
    before, after = (np.interp(time + side * window / 2, result.time, result["wedge.vz"]) for side in (-1, 1))
    return time, (after - before) / window


def wagner(time: Array, deadrise: float, mass: float, speed: float) -> Array:
    """The deceleration (m/s²) with the added mass of the wetted width, and Wagner's factor (1 - β/π)² for the angle."""
    angle = math.radians(deadrise)
    growth = 1000 * math.pi / 2 * (math.pi / 2 / math.tan(angle) * (1 - angle / math.pi)) ** 2  # over the depth squared

    def deceleration_at(depth: Array, rate: Array) -> Array:
        return (2 * growth * depth * rate**2 - mass * 9.81) / (mass + growth * depth**2)

    path = solve_ivp(
        lambda _, state: (state[1], -deceleration_at(*state)), (0, time[-1]), (0, speed), t_eval=time, rtol=1e-8
    )
    return deceleration_at(*path.y)
