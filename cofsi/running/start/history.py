"""An earlier result as functions of time, for a run that starts from it."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicSpline

from cofsi import arguments
from cofsi.model import BeamSegment, Body, Model
from cofsi.model.geometry.rotations import quaternion
from cofsi.records import Array, Finding
from cofsi.results import Result

ANGLES = ("roll", "pitch", "yaw")
_STATE = ("x", "y", "z", *ANGLES, "vx", "vy", "vz", "wx", "wy", "wz")
_NEIGHBOURS = 3  # rows on each side that a spline needs
_MISMATCH = 0.05  # of a body's greatest speed; empirical


class History:
    """The trajectories of the free rigid bodies from `first` to `last` (s), as cubic splines through the rows."""

    def __init__(self, model: Model, result: Result, first: float, last: float) -> None:
        self.result, self._model, self._at_start = result, model, model.initial_kinematics()
        self._table, time = result.record.rows, result.time
        if len(time) < 2 or not time[0] <= last <= time[-1]:
            span = f"runs from {time[0]:g} to {time[-1]:g} s" if len(time) else "is empty"
            raise arguments.refuse("run", "start", last, f"The result given as initial {span}: start within it.")
        self._columns = {name: column for column, name in enumerate(result.channels, 1)}
        self.bodies: dict[int, Body] = {}
        for row, body in enumerate(model.bodies):
            if body.free and not isinstance(body, BeamSegment):
                if f"{body.name}.wx" not in result:
                    remedy = f"It has no Body {body.name!r}: give a result of this device."
                    raise arguments.refuse("run", "initial", result, remedy)
                self.bodies[row] = body
        begin, end = np.searchsorted(time, (first, last)).tolist()
        self._near = self._table[max(begin - _NEIGHBOURS, 0) : end + _NEIGHBOURS]
        self._splines = {}
        for row, body in self.bodies.items():
            self._splines[row] = CubicSpline(self._near[:, 0], self._near[:, self.columns(body.name, _STATE)].T, axis=1)

    def columns(self, part: str, quantities: Sequence[str]) -> list[int]:
        """The indices of a part's channels in a `sample`."""
        return [self._columns[f"{part}.{quantity}"] for quantity in quantities]

    def sample(self, time: float) -> Array:
        """The time and all channels, interpolated linearly between the rows, and constant outside them."""
        times = self._table[:, 0]
        later = min(max(int(np.searchsorted(times, time)), 1), len(times) - 1)
        before, after = self._table[later - 1 : later + 1]
        return np.asarray(after + min(max((after[0] - time) / (after[0] - before[0]), 0), 1) * (before - after))

    def kinematics(self, time: float) -> Array:
        """The kinematics of all bodies. Those that the result lacks are as the model has them."""
        rows = self._at_start.copy()
        for row, spline in self._splines.items():
            state = spline(time)
            rows[row] = *state[:3], *quaternion(*state[3:6]), *state[6:]
        return rows

    def angles(self, time: float) -> dict[str, float]:
        """The bodies' unwrapped angles and the links' positions, by channel name, for their full revolutions."""
        names = [f"{body.name}.{angle}" for body in self.bodies.values() for angle in ANGLES]
        names += [f"{link.name}.position" for link in self._model.links]
        sample = self.sample(time)
        return {name: float(sample[self._columns[name]]) for name in names if name in self._columns}

    def findings(self) -> list[Finding]:
        """Warn of rows that undersample the motion: the recorded velocity then differs from the spline's slope."""
        times, found = self._near[:, 0], []
        for row, spline in self._splines.items():
            recorded, slopes = spline(times)[6:9], spline(times, 1)[:3]
            size, speed = math.dist(*self.bodies[row].shape.bounds), np.linalg.norm(recorded, axis=0).max()
            if len(times) > 2 * _NEIGHBOURS and speed * np.ptp(times) > 1e-3 * size:
                mismatch = np.sqrt(((recorded - slopes) ** 2).sum(axis=0)[1:-1].mean()) / speed
                if mismatch > _MISMATCH:
                    text = (
                        f"run: the rows of the result given as initial are {times[1] - times[0]:g} s apart, which is "
                        f"too far to follow Body {self.bodies[row].name!r}: the slope of its position misses its "
                        f"velocity by {100 * mismatch:.0f} %. The start is no better. Record with a shorter `sample`."
                    )
                    found.append(Finding(text, warns=True))
        return found
