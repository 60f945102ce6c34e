"""The waves that each pair of linear waves binds. docs/waves.md has the equations.

Complex amplitudes go with exp(-iωt). A pair's difference is its sum with the second wave conjugated, which turns the
signs of its frequency and wavenumber.
"""

from typing import Any

import numpy as np

from cofsi.records import Array


def surface_forcing(one: Any, k: Any, other: Any, other_k: Any, gravity: float) -> Any:
    """That of φ_tt + g φ_z, by two modes with these frequencies and wavenumbers and unit potentials at the surface."""
    rise, other_rise = one**2 / gravity, other**2 / gravity
    bending = one * (other_k**2 - other_rise**2) + other * (k**2 - rise**2)
    return 0.5j * ((one + other) * (rise * other_rise - k * other_k) - bending / 2)


def bound_elevations(frequencies: Array, wavenumbers: Array, depth: float, gravity: float) -> Array:
    """For the sums and for the differences, (2, n, n): the elevation that two unit amplitudes bind, 1/m."""
    one, k, found = frequencies[:, None], wavenumbers[:, None], []
    for other, other_k in ((frequencies, wavenumbers), (-frequencies, -wavenumbers)):
        total, joint, rises = one + other, k + other_k, (one**2 / gravity, other**2 / gravity)
        detuning = np.where(total, gravity * joint * np.tanh(joint * depth) - total**2, 1.0)
        head = (-1j * total * surface_forcing(one, k, other, other_k, gravity) / detuning).real
        head += (rises[0] * rises[1] - k * other_k + one * other * (rises[0] + rises[1]) / gravity) / 4
        # A wave's difference with itself would only move the still level.
        found.append(np.where(total, gravity * head / (one * other), 0.0))
    return np.array(found)


def quadratic(phasors: Any, kernels: Any) -> Array:
    """The real sum over all pairs, for each row of phasors."""
    return np.asarray((phasors * (phasors @ kernels[0].T + phasors.conj() @ kernels[1].T)).sum(axis=-1).real)
