"""Read the water at points: pressures, velocities and the height of the surface."""

import math
from dataclasses import replace

import numpy as np

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.neighbours.grid import cell_of, is_own, search
from cofsi.fluids.particles.probes import elevation
from cofsi.fluids.particles.probes.elevation import Level, Line
from cofsi.fluids.particles.probes.enclosure import Distances, Enclosure
from cofsi.fluids.particles.probes.faults import OUT_OF_REACH, ProbeFaults
from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Local, Vector, func, joined, ti
from cofsi.fluids.particles.runtime.kernel_context import Context
from cofsi.fluids.particles.setup.solids import PADDLE
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.model import Attachment, PressureProbe, WaveGauge, thickness
from cofsi.model.parts.probes import probe_channels
from cofsi.multibody.body_points import BodyPoint, with_ground
from cofsi.records import AXES, Array

_DAMP = 0.1  # below this share of water, readings fade to zero
# In spacings: a probe that is no deeper in a solid than this is on its surface.
_GAUGE_MARGIN, _POINT_MARGIN = 0.25, 0.5
_WATER, _WALL, _PRESSURE, _VELOCITY = range(4)  # the columns of a reading


class _Reader:
    def __init__(self, water: bool) -> None:
        self.water = water

    @func
    def visit(self, context: Context, first: int, end: int, center: Vector, reach: Vector, found: Local) -> None:
        constants = context.constants
        for index in range(first, end):
            other = context.particles[index]
            offset = context.between(center, other[fields.POSITION])
            weight = other[fields.VOLUME] * wendland.weight(offset.norm())
            if ti.static(self.water):
                # Carried to the point along the body force, so that a probe on the floor is not low.
                pressure = other[fields.PRESSURE] + constants[fields.RADIUS] * constants[fields.BODY_FORCE].dot(offset)
                found += weight * joined[1.0, 0.0, pressure, other[fields.VELOCITY]]
            else:
                found[_WALL] += weight


_WATER_READER, _WALL_READER = _Reader(water=True), _Reader(water=False)


@func
def read_points(context: Context) -> None:
    """Each row of `exact` starts with a position, and is replaced by the kernel's sums there."""
    dimension = ti.static(context.dimension)
    ti.loop_config(serialize=context.config.serial, block_dim=32)
    for point in range(context.constants[fields.POINTS]):
        row = point * (_VELOCITY + dimension)
        position = ti.Vector([ti.cast(context.exact[row + axis], ti.i32) for axis in ti.static(range(dimension))])
        reach = ti.Vector.one(ti.f32, dimension) * (1.0 + 2.0 * context.constants[fields.SKIN])
        found = ti.Vector.zero(ti.f32, _VELOCITY + dimension)
        if is_own(context, cell_of(context, position)[0]):
            search(context, fields.ALL_FLUID, position, reach, _WATER_READER, found)
        if found[_WATER] > 0.0:
            search(context, fields.ALL_BOUNDARY, position, reach, _WALL_READER, found)
        for column in ti.static(range(_VELOCITY + dimension)):
            context.exact[row + column] = ti.cast(wendland.NORMALISATION[dimension] * found[column], ti.f64)


class Probes:
    def __init__(self, system: ParticleSystem, bodies: Array, paddle_levels: tuple[float, float] | None = None) -> None:
        """`bodies` are the kinematics at the start. The surface before the paddle is read in `paddle_levels` (m)."""
        model, initial = system.model, system.initial
        self._system, self._axes = system, AXES[initial.dimension]
        self._enclosure, self.faults = Enclosure(system), ProbeFaults(system)
        self._heights = _gauge_heights(system)
        self.channels = sum(map(probe_channels, model.probes), ())
        self._riders: list[tuple[int, BodyPoint]] = []
        self._starts, points = [], [np.empty((0, initial.dimension))]
        if paddle_levels and model.tank:
            self._paddle_heights = np.arange(*paddle_levels, elevation.SPACING * initial.dp)
            # The mean of these does not see waves that run across the tank.
            across: list[tuple[float, ...]] = [
                (share * width,) for width in model.tank.size[1:-1] for share in (1 / 6, 1 / 2, 5 / 6)
            ] or [()]
            points.append(np.array([(0.0, *y, z) for y in across for z in self._paddle_heights]))
        self._paddle_points = sum(map(len, points))
        for probe in model.probes:
            self._starts.append(sum(map(len, points)))
            if isinstance(probe, WaveGauge):
                points.append(np.column_stack([np.tile(probe.at, (len(self._heights), 1)), self._heights]))
            else:
                points.append(np.array([probe.at.point if isinstance(probe.at, Attachment) else probe.at]))
                if isinstance(probe.at, Attachment):
                    self._riders.append((self._starts[-1], BodyPoint.of(model, probe.at)))
        self._points = np.vstack(points)  # with the tank at rest
        self._positions = system.domain.fixed(self._points)
        self._readings = np.zeros((len(self._positions), _VELOCITY + initial.dimension))
        self._rest: dict[int, float] = {}
        self._to_fixed: dict[int, Distances] = {}  # from each gauge's points, by the first of them
        self._unchanging: dict[int, Distances] = {}  # the same to all solids, where none moves
        self._seepages = {number: self._seepage(index) for number, index in self._point_places(bodies).items()}

    def sample(self, time: float, bodies: Array) -> list[float]:
        """The first call must be at the start: it notes the level at rest."""
        system, values = self._system, []
        if not self.channels:
            return []
        if is_moved := bool(system.initial.solids[0].motion):
            self._positions = system.domain.fixed(self._with_tank(self._points))
        for point, index in self._rider_places(bodies):
            self._positions[point] = system.domain.fixed(index)
        readings, wetness = self._read(len(self._positions))
        water = readings[:, _WATER]
        for number, (probe, start) in enumerate(zip(system.model.probes, self._starts, strict=True)):
            if isinstance(probe, WaveGauge):
                found = self._level(start, self._heights, readings, wetness)
                self.faults.note_level(number, time, found)
                if (level := found.height) >= self._heights[-2] and found.is_wet and found.solid is None:
                    self.faults.note(number, time, OUT_OF_REACH)
                height = self._with_tank(np.array([[*probe.at, level]]))[0, -1] if is_moved else level
                values += [height, level - self._rest.setdefault(start, 0.0 if system.initial.sea else level)]
                continue
            fade = min(max(wetness[start] - self._seepages[number], 0) / _DAMP, 1)
            pressure, *velocity = readings[start, _PRESSURE:] / (water[start] or 1) * fade
            if isinstance(probe, PressureProbe):
                # Above the surface, what is carried up from the water would be a suction.
                values.append(system.model.density * (pressure if wetness[start] >= 0.5 else max(pressure, 0)))
            else:
                values += velocity if len(velocity) == 3 else [velocity[0], 0.0, velocity[1]]
        return values

    def check_points(self, time: float, bodies: Array) -> None:
        """Note the probes of pressure and velocity that are inside a solid, or outside the water of a Sea's box."""
        initial, enclosure = self._system.initial, self._enclosure
        if not (points := self._point_places(bodies)):
            return
        around = enclosure.around(np.array(list(points.values())), _POINT_MARGIN, level=False)
        solids = enclosure.distances(around, range(len(initial.solids))).freest()
        for number, point, distance, solid in zip(points, points.values(), *solids, strict=True):
            if distance < 0:
                self.faults.note(number, time, solid)
            elif initial.sea and not initial.sea.holds(point, self._system.model.floor):
                self.faults.note(number, time, OUT_OF_REACH)

    def paddle_level(self, time: float, x: float) -> float:
        """The height of the surface at this x, as a mean across the tank, m."""
        count, heights = self._paddle_points, self._paddle_heights
        self._points[:count, 0] = x
        self._positions[:count] = self._system.domain.fixed(self._points[:count])
        readings = self._read(count)
        found = [self._level(start, heights, *readings) for start in range(0, count, len(heights))]
        for level in found:
            if level.solid is not None and level.solid > PADDLE:
                self.faults.note(len(self._starts), time, level.solid)
        return float(np.mean([level.height for level in found]))

    def _seepage(self, index: Array) -> float:
        """The wetness that a probe on a thin solid has from water on the other side alone, with a margin of a half."""
        initial = self._system.initial
        distance, solid = self._enclosure.distances(index[None], range(1, len(initial.solids)))
        if distance[0] >= initial.dp or (shape := initial.solids[solid[0]].shape) is None:
            return 0.0
        # Walls leave it half of its kernel.
        return 1.5 * 2 * wendland.fraction_beyond(initial.dimension, thickness(shape) / initial.radius)

    def _with_tank(self, points: Array) -> Array:
        """Where points that move with the tank are now."""
        tank = self._system.initial.solids[0]
        return replace(tank, start=self._system.kinematics[0]).placed(points) if tank.motion else points

    def _point_places(self, bodies: Array) -> dict[int, Array]:
        """Where the probes of pressure and velocity are now, by their places in the model."""
        riders = dict(self._rider_places(bodies))
        return {
            number: riders[start] if start in riders else self._with_tank(self._points[start : start + 1])[0]
            for number, (probe, start) in enumerate(zip(self._system.model.probes, self._starts, strict=True))
            if not isinstance(probe, WaveGauge)
        }

    def _rider_places(self, bodies: Array) -> list[tuple[int, Array]]:
        rows = with_ground(bodies) if self._riders else []
        return [(point, np.array(anchor.follow(rows)[1])[self._axes]) for point, anchor in self._riders]

    def _read(self, count: int) -> tuple[Array, Array]:
        """At the first points: the kernel's sums, and the share of water in what walls leave."""
        readings = self._readings[:count]
        readings[:, : len(self._axes)] = self._positions[:count]
        self._system.constants[fields.POINTS] = count
        self._system.arrays.launch(read_points, self._readings.reshape(-1))
        readings = self._system.comm.total(readings)
        return readings, readings[:, _WATER] / np.maximum(1 - readings[:, _WALL], 1 - elevation.BURIED)

    def _level(self, start: int, heights: Array, readings: Array, wetness: Array) -> Level:
        """Of the line whose points begin at `start`."""
        points, enclosure = slice(start, start + len(heights)), self._enclosure
        line = Line(heights, wetness[points], readings[points, _WALL])
        if level := elevation.open_level(line):
            return level
        is_paddles = start < self._paddle_points  # that gauge moves
        if (solids := self._unchanging.get(start)) is None:
            around = enclosure.around(self._points[points], _GAUGE_MARGIN, level=True)
            around = self._with_tank(around.reshape(-1, len(self._axes))).reshape(around.shape)
            if is_paddles or start not in self._to_fixed:
                self._to_fixed[start] = enclosure.distances(around, enclosure.fixed)
            solids = enclosure.distances(around, enclosure.moving, self._to_fixed[start]).freest()
            if not (is_paddles or enclosure.moving):
                self._unchanging[start] = solids
        return elevation.level_among_solids(line, solids, self._system.initial.radius)


def _gauge_heights(system: ParticleSystem) -> Array:
    """Of the points that gauges read, m: from the floor to well above the water, and through the obstacles there."""
    model, initial, dp = system.model, system.initial, system.initial.dp
    floor = 0.0 if model.tank else float(initial.totals.water[0, -1]) - dp / 2
    top = floor + 1.5 * max(model.tank.size[-1] if model.tank else 0, float(initial.totals.water[1, -1]) - floor)
    if initial.sea:  # its underside moves
        floor = initial.sea.water.lower[-1] + initial.sea.reach * (initial.sea.water.lower[-1] != model.floor)
        top = 3 * initial.sea.reach + 0.2 * initial.sea.length
    indices, lowest = [probe.at for probe in model.probes if isinstance(probe, WaveGauge)], floor
    for solid, (lower, upper) in zip(initial.solids, initial.totals.walls, strict=True):
        is_crossed = any(((lower[:-1] - dp <= index) & (index <= upper[:-1] + dp)).all() for index in indices)
        if solid.obstacle is not None and is_crossed and not model.tank:
            lowest, top = min(lowest, lower[-1] - dp / 2), max(top, upper[-1] + 4 * dp)
    if model.floor is None:  # water may run down into any vessel
        floor -= elevation.SPACING * dp * math.floor((floor - lowest) / (elevation.SPACING * dp) + 1e-6)
    return floor + dp * np.arange(0.5, (top - floor) / dp + 4, elevation.SPACING)
