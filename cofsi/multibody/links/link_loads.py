"""The forces in the links: springs, dampers, end-stops, friction and actuators."""

from collections.abc import Mapping, Sequence

import numpy as np

from cofsi.instants import LinkReadings
from cofsi.multibody.body_points import Rows
from cofsi.multibody.links.coordinates import Coordinate
from cofsi.records import LOAD_SIZE, Array, Wrench

_NO_LOAD = (0.0,) * (2 * LOAD_SIZE)


class LinkLoads:
    """The generalised force of a link is Q = −k s − c ds/dt + end-stops + friction + actuators, in N or N m."""

    def __init__(self, coordinates: Sequence[Coordinate]) -> None:
        self.coordinates = {coordinate.link.name: coordinate for coordinate in coordinates}
        self.with_springs = [each for each in coordinates if each.link.stiffness or each.link.damping]
        self.with_stops = [each for each in coordinates if each.has_stops]
        self.with_friction = [each for each in coordinates if each.link.friction]
        self.actuator_forces: Mapping[str, float] = {}  # of the actuators, by the link's name
        self.frictions = np.zeros((len(self.with_friction), 3))  # along each one's `slip_directions`

    def add_explicit(self, rows: Rows, loads: Array) -> None:
        """Add to the bodies' loads those that no engine applies: end-stops, actuators and ball joints' springs."""
        for name, each in self.coordinates.items():
            if each.has_stops or not each.in_engine or name in self.actuator_forces:
                own = self._loads(each, rows, with_spring=not each.in_engine, with_explicit=True)
                loads[list(each.bodies)] += own.reshape(2, LOAD_SIZE)

    def add_implicit(self, rows: Rows, loads: Array) -> None:
        """Add to the bodies' loads those of the springs and dampers that the engine integrates implicitly."""
        for each in self.with_springs:
            if each.in_engine:
                loads[list(each.bodies)] += self._loads(each, rows, with_spring=True).reshape(2, LOAD_SIZE)

    def read(self, rows: Rows, before: LinkReadings | None = None, step: float = 0.0) -> LinkReadings:
        """The links' channels and loads. Dissipated energies are integrated over `step` (s) by the trapezoidal rule."""
        now = LinkReadings([], [], [], [], [], [])
        for index, (name, each) in enumerate(self.coordinates.items()):
            link, (position, wrench) = each.link, each.measure(rows)
            speed = each.speed(rows, wrench)
            stop, inelastic = each.stop_force(position, speed)
            force, stop_power = stop - link.stiffness * position, 0.0 - inelastic * speed
            total = force + self.actuator_forces.get(name, 0.0)
            load, friction_load = [total * part for part in wrench], _NO_LOAD
            slips = [wrench] if each.in_engine else each.slip_directions(rows)
            speeds = [speed] if each.in_engine else [each.speed(rows, slip) for slip in slips]
            frictions = self.frictions[self.with_friction.index(each)].tolist() if link.friction else (0.0, 0.0, 0.0)
            damping_power = friction_power = 0.0
            for slip, rate, friction in zip(slips, speeds, frictions, strict=False):
                viscous = -link.damping * rate
                force += (viscous + friction) * (1.0 if each.in_engine else float(np.dot(slip[9:], wrench[9:])))
                damping_power, friction_power = damping_power - viscous * rate, friction_power - friction * rate
                load = _add_scaled(load, viscous, slip) if viscous else load
                friction_load = tuple(_add_scaled(friction_load, friction, slip)) if friction else friction_load
            friction_energy = stop_energy = 0.0
            if before:
                # Friction is constant in a sub-step.
                earlier = -sum(a * b for a, b in zip(frictions, before.slip_speeds[index], strict=False))
                friction_energy = before.energies[index][0] + step / 2 * (earlier + friction_power)
                stop_energy = before.energies[index][1] + step / 2 * (before.stop_powers[index] + stop_power)
            powers = damping_power, friction_power, stop_power
            now.values.extend((position, speed, force, sum(powers), *powers, friction_energy, stop_energy))
            now.loads.append(load)
            now.friction_loads.append(friction_load)
            now.slip_speeds.append(speeds)
            now.stop_powers.append(stop_power)
            now.energies.append((friction_energy, stop_energy))
        return now

    def resumed(self, rows: Rows, energies: Array) -> LinkReadings:
        """The readings with these dissipated energies, (links, 2)."""
        return self.read(rows, self.read(rows)._replace(energies=energies.tolist()))

    def _loads(self, coordinate: Coordinate, rows: Rows, *, with_spring: bool, with_explicit: bool = False) -> Array:
        """The loads on a and on b (12 numbers), of the spring and the damper, or of the end-stops and actuators."""
        position, wrench = coordinate.measure(rows)
        force = -coordinate.link.stiffness * position * with_spring
        if with_explicit:
            force += coordinate.stop_force(position, coordinate.speed(rows, wrench))[0]
            force += self.actuator_forces.get(coordinate.link.name, 0.0)
        slips = coordinate.slip_directions(rows) if with_spring else []
        drags = (-coordinate.link.damping * coordinate.speed(rows, slip) * np.array(slip) for slip in slips)
        return sum(drags, force * np.array(wrench))


def _add_scaled(load: Wrench, scale: float, direction: Wrench) -> list[float]:
    return [value + scale * component for value, component in zip(load, direction, strict=True)]
