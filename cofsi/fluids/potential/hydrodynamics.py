"""The coefficients of a model's wet bodies, in its own units and about their centres of mass."""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from cofsi.errors import ModelError
from cofsi.fluids.potential.coefficients import Flags
from cofsi.fluids.potential.conversions import weight_stiffness
from cofsi.fluids.potential.fitting.fit import Fitted
from cofsi.fluids.potential.fitting.placement import is_same_hull
from cofsi.fluids.potential.wetted import Wetted
from cofsi.model import Model
from cofsi.model.geometry.rotations import angles
from cofsi.records import LOAD_SIZE, ROTATION, Array
from cofsi.waves.dispersion import wavenumbers
from cofsi.waves.train import Complex

_WIDEST_GAP = math.radians(31)  # between headings, across which they are interpolated
_SAME_VOLUME = 0.05  # relative: a mesh of the shape has its volume to within this
_CARRIED = 0.01  # relative: a volume that is this near to the mass over the density is the one that the user meant


class Hydrodynamics:
    """Its matrices have six rows for each of `bodies`. `places` are theirs among the file's."""

    def __init__(self, model: Model, fit: Fitted, *, interact: bool) -> None:
        found, bodies, places = fit.found, fit.bodies, list(fit.places)
        self.source, self.frequencies, self._headings = found.source, found.frequencies, found.headings
        self.fit, self.found, self.bodies, self.places, self.origins = fit, found, bodies, places, fit.origins
        self._model, self.rows = model, [model.bodies.index(body) for body in bodies]
        self.centers = np.array([body.center_of_mass for body in bodies])
        self.shifts = [shift_by(arm) for arm in fit.origins - self.centers]
        picked = np.zeros((LOAD_SIZE * found.count, LOAD_SIZE * len(bodies)))
        picked[[LOAD_SIZE * place + row for place in places for row in range(LOAD_SIZE)]] = block_diag(*self.shifts)
        kept = 1 if interact else np.kron(np.eye(len(bodies)), np.ones((LOAD_SIZE, LOAD_SIZE)))

        def own(table: Array) -> Array:
            """Exact ones are symmetric, and errors that are not could feed energy in."""
            matrices = model.density * kept * (picked.T @ table @ picked)
            return np.asarray((matrices + matrices.swapaxes(-1, -2)) / 2)

        self.added_mass, self.damping, self.infinite = (
            None if table is None else own(table) for table in (found.added_mass, found.damping, found.infinite)
        )
        self.kernel = found.kernel and (found.kernel[0], own(found.kernel[1]))
        self._excitation = model.density * model.gravity * found.excitation @ picked
        statics = [self._statics(index) for index in range(len(bodies))]
        self.buoyancy = np.concatenate([load for load, _ in statics])  # in the rest poses
        self.stiffness = block_diag(*(stiffness for _, stiffness in statics))
        self.masses = block_diag(*(block for body in bodies for block in (body.mass * np.eye(3), body.inertia)))

    @cached_property
    def wetted(self) -> list[Wetted]:
        """A drawing of a hull often holds a little more than the solver's mesh did, and a spar then rises far.

        So where the body's mass is that of the file's volume, the shape only adds its changes to the file's buoyancy.
        """
        found, stated = [], self.found.volumes
        for body, place, load in zip(self.bodies, self.places, self.buoyancy.reshape(-1, LOAD_SIZE), strict=True):
            found.append(wetted := Wetted(self._model, body))
            excess, weight = abs(load[2] - body.mass * self._model.gravity), body.mass * self._model.gravity
            if stated is not None and excess < min(_CARRIED * weight, abs(wetted.rest_load[2] - weight)):
                centers = self.found.buoyancy_centers
                wetted.adjust(load, None if centers is None else centers[place, 2])
        return found

    @cached_property
    def unsolved(self) -> Flags:
        """The modes that the file lacks, (bodies, 6). Excitation counts only in waves."""
        solved = np.ones((self.found.count, LOAD_SIZE), bool)
        has_waves = self._model.sea and self._model.sea.waves
        for flags in (self.found.radiating, self.found.excited if has_waves else None):
            solved &= True if flags is None else flags.reshape(solved.shape)
        return np.asarray(~solved[self.places])

    def excitation(self, frequencies: Array, heading: float) -> Complex:
        """For waves of 1 m, (frequencies, rows). There is none above the highest frequency that is known."""
        assert self._model.sea is not None
        sea, gravity = self._model.sea, self._model.gravity

        def turns(known: Array, angle: float, depth: float) -> Complex:
            """The waves' own phase at each body, which changes too fast to be interpolated."""
            along = np.repeat(self.centers[:, :2] @ (math.cos(angle), math.sin(angle)), LOAD_SIZE)
            return np.exp(1j * np.outer(wavenumbers(known, depth, gravity), along))

        table = sum(
            share * self._excitation[place] / turns(self.frequencies, self._headings[place], self.fit.depth)
            for place, share in self._around(heading)
        )
        local = np.column_stack(
            [np.interp(frequencies, self.frequencies, column, right=0) for column in np.transpose(table)]
        )
        return np.asarray(local * turns(frequencies, heading, sea.depth))

    def _around(self, heading: float) -> list[tuple[int, float]]:
        ahead, behind = ((sign * (self._headings - heading) + 1e-4) % math.tau - 1e-4 for sign in (1, -1))
        after, before = int(ahead.argmin()), int(behind.argmin())
        if min(ahead[after], behind[before]) < 1e-4:
            return [(after if ahead[after] < 1e-4 else before, 1.0)]
        if (gap := ahead[after] + behind[before]) > _WIDEST_GAP:
            known = ", ".join(f"{math.degrees(each):g}" for each in self._headings[:12]) + ", ..." * (
                len(self._headings) > 12
            )
            raise ModelError(
                f"{self.source}: the waves' heading is {math.degrees(heading):g}°, and it has only {known}°. Turn the "
                "waves, or solve for that heading."
            )
        return [(after, behind[before] / gap), (before, ahead[after] / gap)]

    def _statics(self, index: int) -> tuple[Array, Array]:
        """A body's buoyancy at rest and its stiffness. What the file does not say comes from its shape."""
        found, place, hull, center = self.found, self.places[index], self.fit.hulls[index], self.centers[index]
        volume, arm = hull.volume, hull.buoyancy_center - center
        if found.volumes is not None and not self._prefers_shape(index):
            volume = found.volumes[place]
            if found.buoyancy_centers is not None:
                arm = found.buoyancy_centers[place] - center
            elif not is_same_hull(found, place, hull):
                arm = 0 * center
        weight = self._model.density * self._model.gravity
        load = weight * np.append((0, 0, volume), np.cross(arm, (0, 0, volume)))
        if found.stiffness is None:
            return load, weight * hull.stiffness(center)
        # The buoyancy's own point swings with the body.
        swing = -weight_stiffness(volume * (self.origins[index] - center))
        stiffness = weight * (self.shifts[index].T @ found.stiffness[place] @ self.shifts[index] + swing)
        return load, stiffness

    def _prefers_shape(self, index: int) -> bool:
        """Of a shape and the solver's mesh of it, the one counts whose volume the user has given the body's mass."""
        assert self.found.volumes is not None
        meshed, exact = self.found.volumes[self.places[index]], self.fit.hulls[index].volume
        floated = self.bodies[index].mass / self._model.density
        is_mesh = self.found.volumes_are_meshed and math.isclose(meshed, exact, rel_tol=_SAME_VOLUME)
        return is_mesh and not abs(meshed - floated) < min(_CARRIED * floated, abs(exact - floated))


def shift_by(arm: Array) -> Array:
    """Turns the motion of a body's centre into that of a point at this arm."""
    return np.block([[np.eye(3), np.cross(arm, np.eye(3))], [np.zeros((3, 3)), np.eye(3)]])


def displacements(own: Hydrodynamics, rows: Array) -> Array:
    """Of the wet bodies with these kinematics, from their rest poses: three lengths and three angles each."""
    found = []
    for row, (x, y, z) in zip(rows.tolist(), own.centers.tolist(), strict=True):
        found += [row[0] - x, row[1] - y, row[2] - z, *angles(row[ROTATION], (0, 0, 0))]
    return np.array(found)
