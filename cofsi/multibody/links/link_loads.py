"""The forces in the links: springs, dampers, end-stops, friction and actuators."""

from collections.abc import Mapping, Sequence

import numpy as np

from cofsi.instants import LinkReadings
from cofsi.multibody.body_points import Rows
from cofsi.multibody.links.coordinates import Coordinate
from cofsi.records import LOAD_SIZE, Array, Wrench

_NO_LOAD = (0.0,) * (2 * LOAD_SIZE)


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

    def read(self, rows: Rows, before: LinkReadings | None = None, step: float = 0.0) -> LinkReadings:
        """The dissipated energies go on from those `before` the `step` (s), by the trapezoidal rule."""
        now = LinkReadings([], [], [], [], [], [])
        for index, (name, each) in enumerate(self.coordinates.items()):
            link, (position, wrench) = each.link, each.measure(rows)
            speed = each.speed(rows, wrench)
            stop, inelastic = each.stop_force(position, speed)
            force, stop_power = stop - link.stiffness * position, 0.0 - inelastic * speed
            pushed = force + self.efforts.get(name, 0.0)
            load, rubbed = [pushed * part for part in wrench], _NO_LOAD
            slips = [wrench] if each.in_engine else each.slips(rows)
            speeds = [speed] if each.in_engine else [each.speed(rows, slip) for slip in slips]
            frictions = self.frictions[self.rubbing.index(each)].tolist() if link.friction else (0.0, 0.0, 0.0)
            damping_power = friction_power = 0.0
            for slip, rate, friction in zip(slips, speeds, frictions, strict=False):
                drag = -link.damping * rate
                force += (drag + friction) * (1.0 if each.in_engine else float(np.dot(slip[9:], wrench[9:])))
                damping_power, friction_power = damping_power - drag * rate, friction_power - friction * rate
                load = _plus(load, drag, slip) if drag else load
                rubbed = tuple(_plus(rubbed, friction, slip)) if friction else rubbed
            energies = 0.0, 0.0
            if before:
                # Friction is constant in a sub-step.
                earlier = -sum(a * b for a, b in zip(frictions, before.slip_speeds[index], strict=False))
                energies = (
                    before.energies[index][0] + step / 2 * (earlier + friction_power),
                    before.energies[index][1] + step / 2 * (before.stop_powers[index] + stop_power),
                )
            powers = damping_power, friction_power, stop_power
            now.values.extend((position, speed, force, sum(powers), *powers, *energies))
            now.loads.append(load)
            now.friction_loads.append(rubbed)
            now.slip_speeds.append(speeds)
            now.stop_powers.append(stop_power)
            now.energies.append(energies)
        return now

    def resumed(self, rows: Rows, energies: Array) -> LinkReadings:
        """The readings with these dissipated energies, (links, 2)."""
        return self.read(rows, self.read(rows)._replace(energies=energies.tolist()))

    def _loads(self, coordinate: Coordinate, rows: Rows, *, with_spring: bool, with_rest: bool = False) -> Array:
        """Of its spring and damper, and of its end-stops and actuators."""
        position, wrench = coordinate.measure(rows)
        force = -coordinate.link.stiffness * position * with_spring
        if with_rest:
            force += coordinate.stop_force(position, coordinate.speed(rows, wrench))[0]
            force += self.efforts.get(coordinate.link.name, 0.0)
        slips = coordinate.slips(rows) if with_spring else []
        drags = (-coordinate.link.damping * coordinate.speed(rows, slip) * np.array(slip) for slip in slips)
        return sum(drags, force * np.array(wrench))


def _plus(load: Wrench, size: float, direction: Wrench) -> list[float]:
    return [own + size * part for own, part in zip(load, direction, strict=True)]
