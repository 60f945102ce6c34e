"""What a body's excitation must be in waves that are much longer than it, and what that tells about a file.

Such a wave acts as a change of level, a slope and an even acceleration of the water. Over ρg and for an amplitude of
1 m, with the wavenumber k, the volume V, the waterplane area S, the added mass A and the stiffness of buoyancy C:

    heave: S - k (V + A33)        surge: -ik (V + A11)        pitch: -ik (C55 + A51)
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cofsi.fluids.potential.coefficients import Coefficients, Flags
from cofsi.fluids.potential.conversions import DEEPEST, directions
from cofsi.fluids.potential.fitting.hull import Hull
from cofsi.records import LOAD_SIZE, Array
from cofsi.waves.dispersion import depth_profiles, wavenumbers
from cofsi.waves.train import Complex

_LONG = 0.6  # wavenumber times the hull's size: a wave of about ten sizes
LIMIT_ERROR = 0.1  # to which the limits hold in such a wave
_SYMMETRY = 0.01  # relative: a sound mesh keeps it
_COUNT = 3  # of the lowest frequencies: the median of three is safe from one at which the solver was noisy


@dataclass(frozen=True, eq=False)
class LongWaves:
    """Of the body at `place` in `found`. Each figure is None where the file has no such waves, or lacks the modes."""

    found: Coefficients
    place: int
    hull: Hull
    depth: float  # m
    gravity: float  # m/s²
    count: int | None = _COUNT  # None for all that are long

    @cached_property
    def wavenumbers(self) -> Array:
        k = wavenumbers(self.found.frequencies[: self.count], min(self.depth, DEEPEST), self.gravity)
        return k[k * self.hull.size <= _LONG] if self.hull.volume and self.found.added_mass is not None else k[:0]

    @property
    def volume(self) -> float:
        return self.hull.volume if self.found.volumes is None else float(self.found.volumes[self.place])

    def heave(self, area: float) -> tuple[float, float, float] | None:
        """The size of the force, the size that this waterplane area gives, and the larger of its two terms, m²."""
        if not (len(self.wavenumbers) and self._is_solved[2]) or self.hull.draft > 0.99 * self.depth:
            return None
        inertia = self.wavenumbers * self.profiles[1] * (self.volume + self.added[:, 2, 2])
        found, wanted = np.median(np.abs(self.forces[..., 2])), np.median(np.abs(area - inertia))
        return float(found), float(wanted), max(area, float(np.median(np.abs(inertia))))

    @cached_property
    def surge_ratios(self) -> Array:
        """At each frequency, the force along the waves over what it should be. It may be empty."""
        if not len(self.forward):
            return np.empty(0)
        wanted = self.wavenumbers * self.profiles[0] * np.abs(self.inertias)
        return np.asarray(np.median(np.abs(self.pushes) / wanted, axis=0))

    @property
    def surge_ratio(self) -> float | None:
        return float(np.median(self.surge_ratios)) if len(self.surge_ratios) else None

    def fits_in_surge(self, tolerance: float = LIMIT_ERROR) -> bool:
        return self.surge_ratio is not None and abs(self.surge_ratio - 1) < tolerance

    def fits_in_heave(self, tolerance: float = LIMIT_ERROR) -> bool:
        heave = self.heave(self.hull.area)
        return heave is not None and abs(heave[0] - heave[1]) < tolerance * heave[2]

    def distance_from(self, point: Array) -> float | None:
        """How far from (x, y) along the waves the body stood, by the phase of their force: the greatest, m."""
        waves = replace(self, count=None)  # in the very longest, the phase is too small to stand out from noise
        if len(waves.forward) and waves.pushes.all():
            # The water's upright acceleration also pushes a hull that is lopsided or has neighbours, and in phase.
            (level, upright), forward, k = waves.profiles, waves.forward, waves.wavenumbers
            forces = waves.pushes / (-1j * level * waves.inertias - upright * (forward @ waves.added[:, :2, 2].T))
        elif (floating := waves.is_floating).any() and self.found.damping is not None:
            count, row = len(floating), self._rows.start + 2
            lag = self.found.frequencies[:count] * self.found.damping[:count, row, row] / self.gravity
            forward, k = directions(self.found.headings), waves.wavenumbers[floating]
            forces = (waves.forces[..., 2] / (self.hull.area - 1j * lag))[:, floating]
            if len(k) > 1:  # only a phase that grows with the wavenumber is a distance
                forces, k = forces[:, 1:] / forces[:, :1], k[1:] - k[0]
        else:
            return None
        phases = np.unwrap(np.angle(forces * np.exp(-1j * np.outer(forward @ point[:2], k))))
        distances = np.median(phases / k, axis=1)
        return float(distances[np.abs(distances).argmax()])

    @property
    def flotation_arm(self) -> Array | None:
        """From the file's point to the centroid of its waterplane, (x, y) in m: by the stiffness, or else the waves."""
        if self.hull.area < 1e-2 * self.hull.size**2:
            return None
        if self.found.stiffness is not None:
            lift, about_x, about_y = self.found.stiffness[self.place, 2, 2:5]
        elif self.is_floating[:1].any() and self._is_solved[3:5].all():
            lift, about_x, about_y = self.forces[0, 0, 2:5]
        else:
            return None
        return np.asarray((np.array([-about_y, about_x]) / lift).real) if lift else None

    def tilt_stiffness(self, axis: int) -> float | None:
        """Of buoyancy alone, in roll (axis 0) or pitch (1), over ρg, m⁴. It takes waves square to that axis.

        It comes from the moment over the force, in which the wavenumber and the phase cancel.
        """
        across = np.flatnonzero(np.abs(self.forward[:, axis]) < 1e-3)
        if not (len(across) and self._is_solved[3 + axis]):
            return None
        (x, y), pushes = self.forward[across[0]], self.pushes[across[0]]
        moments = self.forces[self._is_usable][across[0], :, 3 + axis]
        if not (pushes.all() and moments.all()):
            return None
        whole = np.median((moments / pushes).real * self.inertias[across[0]])
        assert self.found.added_mass is not None
        table, row = self.found.added_mass[len(self.wavenumbers) // 2], self._rows.start + 3 + axis
        # An exact added mass is symmetric. One that is not, as at a narrow gap, is too rough for this difference.
        roughness = np.abs(table[row] - table[:, row])[1 - axis :: LOAD_SIZE].sum()
        if roughness > _SYMMETRY * (abs(whole) + self.volume * self.hull.height):
            return None
        return float((whole - np.median(self.added[:, 3 + axis, :2] @ (x, y))) * (x if axis else -y))

    @property
    def _rows(self) -> slice:
        return slice(LOAD_SIZE * self.place, LOAD_SIZE * (self.place + 1))

    @cached_property
    def _is_solved(self) -> Flags:
        """Of its six modes. A translation counts only if all bodies have it, since the water moves past them all."""
        solved = np.ones((self.found.count, LOAD_SIZE), bool)
        for flags in (self.found.radiating, self.found.excited):
            solved &= True if flags is None else flags.reshape(solved.shape)
        return np.append(solved[:, :3].all(axis=0), solved[self.place, 3:])

    @cached_property
    def is_floating(self) -> Flags:
        """Of the frequencies: whether nearly all of the heave force is the waterplane's."""
        if not (len(self.wavenumbers) and self._is_solved[2]):
            return np.zeros(0, bool)
        inertia = self.wavenumbers * self.profiles[1] * np.abs(self.volume + self.added[:, 2, 2])
        return np.asarray((inertia < 2 * LIMIT_ERROR * self.hull.area) & self.forces[..., 2].all(axis=0))

    @cached_property
    def _is_usable(self) -> Flags:
        """Of the headings."""
        lacking = (np.abs(directions(self.found.headings)) > 1e-3) & ~self._is_solved[:2]
        return np.asarray(~lacking.any(axis=1) & (len(self.wavenumbers) > 0))

    @cached_property
    def forward(self) -> Array:
        return directions(self.found.headings)[self._is_usable]

    @cached_property
    def profiles(self) -> tuple[Array, Array]:
        """The share of the water's level and upright acceleration that is left at the centre of buoyancy."""
        depth = min(self.depth, DEEPEST)
        return depth_profiles(self.wavenumbers, max(self.hull.buoyancy_center[2], -depth), depth)

    @cached_property
    def forces(self) -> Complex:
        return self.found.excitation[:, : len(self.wavenumbers), self._rows]

    @cached_property
    def added(self) -> Array:
        """For all bodies moving as one: (frequencies, 6, 3)."""
        assert self.found.added_mass is not None
        rows = self.found.added_mass[: len(self.wavenumbers), self._rows]
        return np.asarray(rows.reshape(len(rows), LOAD_SIZE, self.found.count, LOAD_SIZE)[..., :3].sum(axis=2))

    @cached_property
    def pushes(self) -> Complex:
        """Along the waves: (headings, frequencies)."""
        return np.asarray(np.einsum("hfi,hi->hf", self.forces[self._is_usable, :, :2], self.forward))

    @cached_property
    def inertias(self) -> Array:
        return self.volume + np.einsum("hi,fij,hj->hf", self.forward, self.added[:, :2, :2], self.forward)


def long_waves(found: Coefficients, place: int, hull: Hull, depth: float, gravity: float) -> LongWaves:
    """At the file's depth, or else the sea's (m), unless its force in surge shows that it was solved at another."""
    waves, deep = (LongWaves(found, place, hull, each, gravity) for each in (found.depth or depth, math.inf))
    if waves.fits_in_surge() or not deep.surge_ratio:
        return waves
    if deep.fits_in_surge():
        return deep
    if found.depth or deep.surge_ratio < 1:
        return waves
    # In long waves the force goes as the wavenumber, and ω² / g = k tanh kh then gives the depth.
    k = deep.surge_ratio * float(np.median(deep.wavenumbers))
    other = replace(deep, depth=math.atanh(1 / deep.surge_ratio) / k)
    # A wrong volume or scale would look the same, but for the shorter waves, which no longer feel the bed.
    shorter = replace(other, count=None)
    is_clear = len(shorter.surge_ratios) > _COUNT and shorter.wavenumbers[-1] * other.depth > 1
    fits = is_clear and other.fits_in_surge() and abs(shorter.surge_ratios[-1] - 1) < LIMIT_ERROR
    return other if fits and other.depth > 0.99 * hull.draft else waves
