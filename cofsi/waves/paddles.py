"""The motion of a piston or flap that makes given regular waves. docs/waves.md derives the equations.

Complex amplitudes go with exp(-iωt). Here z is 0 at the still surface and -depth on the floor.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.waves.dispersion import decay_rates, wavenumber
from cofsi.waves.regular import RegularWaves, refuse_breaking

Complex = NDArray[np.complex128]

EVANESCENT_MODES = 400


@dataclass(frozen=True)
class Stroke:
    """A paddle's displacement (m) or angle (rad) as a function of time (s)."""

    frequency: float  # rad/s
    ramp: float  # s
    amplitude: float  # of sin ωt
    second_sine: float  # of sin 2ωt
    second_cosine: float  # of cos 2ωt

    def __call__(self, time: float) -> float:
        if time < 0:
            return 0.0
        grown = math.sin(math.pi / 2 * time / self.ramp) ** 2 if time < self.ramp else 1.0
        phase = self.frequency * time
        second = self.second_sine * math.sin(2 * phase) + self.second_cosine * math.cos(2 * phase)
        return grown * (self.amplitude * math.sin(phase) + grown * second)


def paddle_stroke(waves: RegularWaves, depth: float, gravity: float = 9.81, *, hinge: float | None = None) -> Stroke:
    """The displacement of a piston, or the angle of a flap whose `hinge` is this high above the floor (m)."""
    depth = values.positive("RegularWaves", "the water's depth", depth, "m")
    gravity = values.positive("RegularWaves", "gravity", gravity, "m/s²")
    if hinge is not None and not hinge < depth:
        raise ModelError(f"Flap: hinge is {hinge:g} m above the floor. Put it below the surface, at {depth:g} m.")
    refuse_breaking(waves, depth, gravity)
    paddle = (
        _Paddle(depth, 0.0, -depth) if hinge is None else _Paddle(depth, 1 / (depth - hinge), max(hinge, 0) - depth)
    )
    frequency = 2 * math.pi / waves.period
    k = np.append(
        wavenumber(waves.period, depth, gravity), 1j * decay_rates(waves.period, depth, gravity, EVANESCENT_MODES)
    )

    # The potential of each mode at the surface, scaled so that the running wave is (H/2) cos(kx - ωt).
    surface = frequency**2 / gravity
    norms = (depth * (k**2 - surface**2) + surface) / (2 * k**2)
    potentials = -frequency * paddle.projection(k) / (k * norms)
    first = complex(waves.height / 2 / (1j * frequency / gravity * potentials[0]))
    second = 0j
    if waves.theory == "stokes2":
        second = _second_harmonic(paddle, waves.period, gravity, k, first * potentials, first)
    scale = 1.0 if hinge is None else paddle.slope
    return Stroke(frequency, waves.ramp, scale * first.imag, scale * second.imag, scale * second.real)


@dataclass(frozen=True)
class _Paddle:
    """A paddle moves by f(z) = 1 + slope z times its displacement at the surface, from z = foot upward."""

    depth: float
    slope: float
    foot: float

    def mode(self, k: Complex, z: float) -> tuple[Complex, Complex]:
        """Z = cosh k(z + h) / cosh kh and its derivative, in a form that cannot overflow."""
        rising, falling = np.exp(k * z), np.exp(-k * (z + 2 * self.depth))
        scale = 1 + np.exp(-2 * k * self.depth)
        return (rising + falling) / scale, k * (rising - falling) / scale

    def projection(self, k: Complex) -> Complex:
        """The integral of f Z over the depth."""
        (top, top_slope), (bottom, _) = self.mode(k, 0.0), self.mode(k, self.foot)
        # The term at the foot vanishes: there either f or Z' is zero.
        return (top_slope - self.slope * (top - bottom)) / k**2

    def wall_forcing(self, k: Complex, free: Complex) -> Complex:
        """The integral of (f' Z' + k² f Z) Y over the depth, where Y is the mode of wavenumber `free`."""
        (z_top, dz_top), (z_foot, dz_foot) = self.mode(k, 0.0), self.mode(k, self.foot)
        (y_top, dy_top), (y_foot, dy_foot) = self.mode(free, 0.0), self.mode(free, self.foot)
        products, slopes = z_top * y_top - z_foot * y_foot, dz_top * dy_top - dz_foot * dy_foot
        gap = k**2 - free**2
        dz_y = (k**2 * products - slopes) / gap
        z_dy = products - dz_y
        f_z_y = (dz_top * y_top - z_top * dy_top - self.slope * (dz_y - z_dy)) / gap
        return self.slope * dz_y + k**2 * f_z_y


def _second_harmonic(
    paddle: _Paddle, period: float, gravity: float, k: Complex, potentials: Complex, first: complex
) -> complex:
    """The displacement at 2ω for which no free wave of that frequency leaves the paddle."""
    frequency = 2 * math.pi / period
    surface = frequency**2 / gravity
    free = np.array([wavenumber(period / 2, paddle.depth, gravity)], dtype=complex)
    one, other = k[:, None], k[None, :]
    forcing = 1j * frequency * (1.5 * surface**2 - one * other - (one**2 + other**2) / 4)
    forcing = forcing * np.outer(potentials, potentials) / gravity
    bound_flow = np.sum(1j * (one + other) * forcing / ((one + other) ** 2 - free**2))
    wall_flow = first / 2 * np.sum(potentials * paddle.wall_forcing(k, free))
    return complex((bound_flow - wall_flow) / (-2j * frequency * paddle.projection(free)[0]))
