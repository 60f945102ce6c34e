"""The forces in the links: springs, dampers, end-stops, friction and actuators."""

from collections.abc import Mapping, Sequence

import numpy as np

from cofsi.mechanics.anchors import Rows
from cofsi.mechanics.coordinates import Coordinate, Wrench
from cofsi.records import LOAD_SIZE, Array


class LinkLoads:
    """A link's loads are on its body a and then on b: 12 numbers."""

    def __init__(self, coordinates: Sequence[Coordinate]) -> None:
        self.coordinates = {coordinate.link.name: coordinate for coordinate in coordinates}
        self.sprung = [each for each in coordinates if each.link.stiffness or each.link.damping]
        self.stopped = [each for each in coordinates if each.has_stops]
        self.rubbing = [each for each in coordinates if each.link.friction]
        self.efforts: Mapping[str, float] = {}  # of the actuators, by the link's name
        self.frictions = np.zeros((len(self.rubbing), 3))  # in the directions of each one's `slips`

    def add_held(self, rows: Rows, loads: Array) -> None:
        """Add to the bodies' loads what no engine is asked for, but for friction."""
        for name, each in self.coordinates.items():
            if each.has_stops or not each.in_engine or name in self.efforts:
                own = self._loads(each, rows, with_spring=not each.in_engine, with_rest=True)
                loads[list(each.bodies)] += own.reshape(2, LOAD_SIZE)

    def add_engines(self, rows: Rows, loads: Array) -> None:
        """Add to the bodies' loads those of the engine's springs and dampers."""
        for each in self.sprung:
            if each.in_engine:
                loads[list(each.bodies)] += self._loads(each, rows, with_spring=True).reshape(2, LOAD_SIZE)

    def whole(self, name: str, rows: Rows) -> Array:
        if name not in self.coordinates:
            return np.zeros(2 * LOAD_SIZE)
        return self._loads(self.coordinates[name], rows, with_spring=True, with_rest=True, with_friction=True)

    def motions(self, rows: Rows) -> Array:
        """The position, velocity, force and absorbed power of each."""
        found = []
        for coordinate in self.coordinates.values():
            position, wrench = coordinate.measure(rows)
            speed = coordinate.speed(rows, wrench)
            stop, lossy = coordinate.stop_force(position, speed)
            force, power = stop - coordinate.link.stiffness * position, -lossy * speed
            for slip, drag in self._drags(coordinate, rows, with_friction=True):
                force += drag * (1.0 if coordinate.in_engine else float(np.dot(slip[9:], wrench[9:])))
                power -= drag * coordinate.speed(rows, slip)
            found += [position, speed, force, power]
        return np.array(found)

    def _loads(
        self,
        coordinate: Coordinate,
        rows: Rows,
        *,
        with_spring: bool,
        with_rest: bool = False,
        with_friction: bool = False,
    ) -> Array:
        """Of its spring and damper, of its end-stops and actuators, and of its friction."""
        position, wrench = coordinate.measure(rows)
        force = -coordinate.link.stiffness * position * with_spring
        if with_rest:
            force += coordinate.stop_force(position, coordinate.speed(rows, wrench))[0]
            force += self.efforts.get(coordinate.link.name, 0.0)
        drags = self._drags(coordinate, rows, with_friction=with_friction) if with_spring else []
        return sum((drag * np.array(slip) for slip, drag in drags), force * np.array(wrench))

    def _drags(self, coordinate: Coordinate, rows: Rows, *, with_friction: bool) -> list[tuple[Wrench, float]]:
        """Each direction in which it slips, with the force of its damper and its friction."""
        frictions = [0.0] * 3
        if with_friction and coordinate.link.friction:
            frictions = self.frictions[self.rubbing.index(coordinate)].tolist()
        return [
            (slip, friction - coordinate.link.damping * coordinate.speed(rows, slip))
            for slip, friction in zip(coordinate.slips(rows), frictions, strict=False)
        ]
