"""The coefficients of a model's wet bodies, in its own units and about their centres of mass."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from cofsi.errors import ModelError
from cofsi.model import Body, Model
from cofsi.model.buoyancy import body_buoyancy
from cofsi.model.rotations import quaternion
from cofsi.potential.coefficients import Coefficients
from cofsi.potential.wetted import Wetted
from cofsi.records import KINEMATICS_SIZE, LOAD_SIZE, POSITION, ROTATION, Array
from cofsi.waves.dispersion import wavenumbers
from cofsi.waves.train import Complex

_WIDEST_GAP = math.radians(31)  # between headings, across which they are interpolated
_NUDGE = 1e-4  # sizes or rad


class Hydrodynamics:
    """Its matrices have six rows for each of `bodies`. `places` are theirs among the file's."""

    def __init__(
        self,
        model: Model,
        found: Coefficients,
        bodies: Sequence[Body],
        places: Sequence[int],
        origins: Array,
        *,
        interact: bool,
    ) -> None:
        self.source, self.frequencies, self._headings = found.source, found.frequencies, found.headings
        self.bodies, self._model = bodies, model
        self.rows = [model.bodies.index(body) for body in bodies]
        self.centers = np.array([body.center_of_mass for body in bodies])
        self.shifts = [_shift(origin - center) for origin, center in zip(origins, self.centers, strict=True)]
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
        statics = [self._statics(found, *each) for each in zip(bodies, places, origins, self.shifts, strict=True)]
        self.buoyancy = np.concatenate([load for load, _ in statics])  # in the rest poses
        self.stiffness = block_diag(*(stiffness for _, stiffness in statics))
        self.masses = block_diag(*(block for body in bodies for block in (body.mass * np.eye(3), body.inertia)))

    @cached_property
    def wetted(self) -> list[Wetted]:
        return [Wetted(self._model, body) for body in self.bodies]

    def excitation(self, frequencies: Array, heading: float) -> Complex:
        """For waves of 1 m, (frequencies, rows). There is none above the highest frequency that is known."""
        assert self._model.sea is not None
        depth, gravity = self._model.sea.depth, self._model.gravity

        def turns(known: Array, angle: float) -> Complex:
            """The waves' own phase at each body, which changes too fast to be interpolated."""
            along = np.repeat(self.centers[:, :2] @ (math.cos(angle), math.sin(angle)), LOAD_SIZE)
            return np.exp(1j * np.outer(wavenumbers(known, depth, gravity), along))

        table = sum(
            share * self._excitation[place] / turns(self.frequencies, self._headings[place])
            for place, share in self._around(heading)
        )
        local = np.column_stack(
            [np.interp(frequencies, self.frequencies, column, right=0) for column in np.transpose(table)]
        )
        return np.asarray(local * turns(frequencies, heading))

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

    def _statics(self, found: Coefficients, body: Body, place: int, origin: Array, shift: Array) -> tuple[Array, Array]:
        """Its buoyancy at rest and its stiffness. What the file does not say comes from its shape."""
        model, center = self._model, np.array(body.center_of_mass)
        rest = np.zeros(KINEMATICS_SIZE)
        rest[POSITION], rest[ROTATION] = center, quaternion(0, 0, 0)
        load, weight = body_buoyancy(model, body, rest), model.density * model.gravity
        if found.volumes is not None:
            lift = weight * found.volumes[place]
            arm = 0 * center if found.buoyancy_centers is None else found.buoyancy_centers[place] - center
            load = np.append((0, 0, lift), np.cross(arm, (0, 0, lift)))
        if found.stiffness is None:
            return load, _stiffness_of(model, body, rest)
        stiffness, arm = weight * shift.T @ found.stiffness[place] @ shift, origin - center
        # The buoyancy's own point swings with the body.
        stiffness[3:5, 3:] += load[2] * np.array([[arm[2], 0, -arm[0]], [0, arm[2], -arm[1]]])
        return load, stiffness


def _shift(arm: Array) -> Array:
    """Turns the motion of a body's centre into that of a point at this arm."""
    return np.block([[np.eye(3), np.cross(arm, np.eye(3))], [np.zeros((3, 3)), np.eye(3)]])


def _stiffness_of(model: Model, body: Body, rest: Array) -> Array:
    columns, size = [], float(np.ptp(body.shape.bounds, axis=0).min())
    for nudge in _NUDGE * np.diag([size] * 3 + [1] * 3):
        loads = []
        for sign in (-1, 1):
            row = rest.copy()
            row[POSITION] += sign * nudge[:3]
            row[ROTATION] = quaternion(*sign * nudge[3:])
            loads.append(body_buoyancy(model, body, row))
        columns.append((loads[0] - loads[1]) / (2 * nudge.sum()))
    return np.transpose(columns)
