"""Probes and wave gauges. Pressure and velocity come from Shepard interpolation, Σ f V W / Σ V W over the fluid."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.neighbours.grid import cell_of, is_own, search
from cofsi.fluids.particles.probes import elevation
from cofsi.fluids.particles.probes.elevation import Level, Line
from cofsi.fluids.particles.probes.enclosure import Distances, Enclosure
from cofsi.fluids.particles.probes.faults import OUT_OF_REACH, ProbeFaults
from cofsi.fluids.particles.probes.sensors import Sensors
from cofsi.fluids.particles.probes.surfaces import Surfaces
from cofsi.fluids.particles.probes.wall_pressure import WallPressure
from cofsi.fluids.particles.runtime import Context, Local, Scratch, Vector, fields, func, joined, ti, uses
from cofsi.fluids.particles.setup.solids import PADDLE
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.model import Attachment, PressureProbe, WaveGauge, thickness
from cofsi.model.parts.probes import probe_channels
from cofsi.multibody.body_points import BodyPoint, with_ground
from cofsi.records import AXES, Array

_FADE_FRACTION = 0.1  # below this fluid fraction, readings fade to zero. Empirical: it keeps spray from giving spikes
# In dp: a probe that is no deeper in a solid than this is on its surface. Tolerances of the warnings, and empirical.
_GAUGE_MARGIN, _POINT_MARGIN = 0.25, 0.5
_READINGS = Scratch("probe readings", 2)
_FLUID, _BOUNDARY, _PRESSURE, _VELOCITY = range(4)  # the columns of a reading. The acceleration comes last


class _Reader:
    def __init__(self, is_fluid: bool) -> None:
        self.is_fluid = is_fluid

    @func
    def visit(self, context: Context, first: int, end: int, center: Vector, extent: Vector, found: Local) -> None:
        constants = context.constants
        for index in range(first, end):
            other = context.particles[index]
            offset = context.between(center, other[fields.POSITION])
            weight = other[fields.VOLUME] * wendland.weight(offset.norm())
            if ti.static(self.is_fluid):
                # Extrapolated hydrostatically to the point, so that a probe on the floor is not low.
                pressure = other[fields.PRESSURE] + constants[fields.RADIUS] * constants[fields.BODY_FORCE].dot(offset)
                found += weight * joined[1.0, 0.0, pressure, other[fields.VELOCITY], other[fields.ACCELERATION]]
            else:
                found[_BOUNDARY] += weight


_FLUID_READER, _BOUNDARY_READER = _Reader(is_fluid=True), _Reader(is_fluid=False)


@uses(_READINGS)
@func
def read_points(context: Context) -> None:
    """Each row of `_READINGS` starts with a position, and is replaced by the kernel's sums there."""
    dimension = ti.static(context.dimension)
    ti.loop_config(serialize=context.config.serial, block_dim=32)
    for point in range(context.constants[fields.POINTS]):
        position = ti.Vector([ti.cast(context[_READINGS][point, axis], ti.i32) for axis in ti.static(range(dimension))])
        extent = ti.Vector.one(ti.f32, dimension) * (1.0 + 2.0 * context.constants[fields.SKIN])
        found = ti.Vector.zero(ti.f32, _VELOCITY + 2 * dimension)
        if is_own(context, cell_of(context, position)[0]):
            search(context, fields.ALL_FLUID, position, extent, _FLUID_READER, found)
        if found[_FLUID] > 0.0:
            search(context, fields.ALL_BOUNDARY, position, extent, _BOUNDARY_READER, found)
        for column in ti.static(range(_VELOCITY + 2 * dimension)):
            context[_READINGS][point, column] = ti.cast(wendland.NORMALISATION[dimension] * found[column], ti.f64)


class CoarserLevels(NamedTuple):
    """The other levels of resolution, which read the points that lie in their regions."""

    dp: float  # of the coarsest, m
    sag: float  # how far each level's free surface lies under the true one, in its spacings
    readers: Callable[[Array], Iterable[tuple[np.ndarray, "Probes"]]]  # for points: flags of some, and their reader


class Probes:
    def __init__(
        self,
        system: ParticleSystem,
        bodies: Array,
        paddle_levels: tuple[float, float] | None = None,
        coarser: CoarserLevels | None = None,
    ) -> None:
        """`bodies` are the kinematics at the start. An absorbing paddle's gauge spans `paddle_levels` (m)."""
        model, initial = system.model, system.initial
        self._system, self.domain, self._axes = system, system.domain, AXES[initial.dimension]
        self._enclosure, self.faults, self.radius = Enclosure(system), ProbeFaults(system), initial.radius
        self._heights, self._coarser = _gauge_heights(system, coarser.dp if coarser else initial.dp), coarser
        self.sag = coarser.sag * initial.dp / initial.radius if coarser else 0.0  # in support radii
        self.walls: WallPressure = WallPressure(
            system, coarser and (lambda at: ((own, each.walls) for own, each in coarser.readers(at)))
        )
        self._sensors = Sensors(model, initial.dp, self.walls)
        self.channels = sum(map(probe_channels, model.probes), ())
        self._attached: list[tuple[int, BodyPoint]] = []
        self._starts, points = [], [np.empty((0, initial.dimension))]
        if paddle_levels and model.tank:
            self._paddle_heights = np.arange(*paddle_levels, elevation.SPACING * initial.dp)
            # The mean of these cancels the first five cross modes of the tank.
            across = np.outer([1 / 6, 1 / 2, 5 / 6] if initial.dimension == 3 else [0], model.tank.size[1:-1])
            points.append(np.array([(0.0, *y, z) for y in across for z in self._paddle_heights]))
        self._paddle_points = sum(map(len, points))
        for number, probe in enumerate(model.probes):
            self._starts.append(sum(map(len, points)))
            if isinstance(probe, WaveGauge):
                points.append(np.column_stack([np.tile(probe.at, (len(self._heights), 1)), self._heights]))
            elif number not in self._sensors.numbers:
                points.append(np.array([probe.at.point if isinstance(probe.at, Attachment) else probe.at]))
                if isinstance(probe.at, Attachment):
                    self._attached.append((self._starts[-1], BodyPoint.of(model, probe.at)))
        self._points = np.vstack(points)  # with the tank at rest
        self._positions = system.domain.fixed(self._points)
        self._readings = system.arrays.allocate(_READINGS, len(self._positions), _VELOCITY + 2 * initial.dimension)
        self._still_levels: dict[int, float] = {}
        self._to_fixed: dict[int, Distances] = {}  # from each gauge's points, by the first of them
        self._unchanging: dict[int, Distances] = {}  # likewise to all solids, if none moves
        self._far_side = {number: self._far_side_fraction(at) for number, at in self._point_positions(bodies).items()}

    @cached_property
    def surfaces(self) -> Surfaces:
        """Made only for a run that has frames."""
        return Surfaces(self._system, self.walls, self._enclosure)

    def sample(self, time: float, bodies: Array) -> list[float]:
        """The first call must be at the start: it notes the level at rest."""
        system, values = self._system, []
        if not self.channels:
            return []
        if is_moved := bool(system.initial.solids[0].motion):
            self._positions = system.domain.fixed(self._with_tank(self._points))
        for index, point in self._attached_positions(bodies):
            self._positions[index] = system.domain.fixed(point)
        readings, fluid_fraction, radii = self._read(self._positions)
        water, sensed = readings[:, _FLUID], self._sensors.read()
        for number, (probe, start) in enumerate(zip(system.model.probes, self._starts, strict=True)):
            if number in sensed:
                values.append(sensed[number])
                continue
            if isinstance(probe, WaveGauge):
                found = self._level(start, self._heights, readings, fluid_fraction, radii)
                self.faults.note_level(number, time, found)
                if (level := found.height) >= self._heights[-2] and found.is_wet and found.solid is None:
                    self.faults.note(number, time, OUT_OF_REACH)
                height = self._with_tank(np.array([[*probe.at, level]]))[0, -1] if is_moved else level
                values += [height, level - self._still_levels.setdefault(start, 0.0 if system.initial.sea else level)]
                continue
            fade = min(max(fluid_fraction[start] - self._far_side[number], 0) / _FADE_FRACTION, 1)
            pressure, *velocity = readings[start, _PRESSURE : -len(self._axes)] / (water[start] or 1) * fade
            if isinstance(probe, PressureProbe):
                # Above the free surface, the hydrostatic extrapolation would give a suction.
                air = self.walls.air(self.domain.world(self._positions[start : start + 1]))[0] if self.walls.air else 0
                pressure = system.model.density * pressure - fade * air
                values.append(air + (pressure if fluid_fraction[start] >= 0.5 else max(pressure, 0)))
            else:
                values += velocity if len(velocity) == 3 else [velocity[0], 0.0, velocity[1]]
        return values

    def check_points(self, time: float, bodies: Array) -> None:
        """Note the probes of pressure and velocity that are inside a solid, or outside the water of a Sea's box."""
        initial, enclosure = self._system.initial, self._enclosure
        if not (points := self._point_positions(bodies) | self._sensors.centers()):
            return
        around = enclosure.around(np.array(list(points.values())), _POINT_MARGIN, horizontal=False)
        solids = enclosure.distances(around, range(len(initial.solids))).farthest()
        for number, point, distance, solid in zip(points, points.values(), *solids, strict=True):
            if distance < 0:
                self.faults.note(number, time, solid)
            elif initial.sea and not initial.sea.holds(point - self._system.tank_shift, self._system.model.floor):
                self.faults.note(number, time, OUT_OF_REACH)

    def paddle_level(self, time: float, x: float) -> float:
        """The height of the free surface at this x, as a mean across the tank, m."""
        count, heights = self._paddle_points, self._paddle_heights
        self._points[:count, 0] = x
        self._positions[:count] = self._system.domain.fixed(self._points[:count])
        readings = self._read(self._positions[:count])
        found = [self._level(start, heights, *readings) for start in range(0, count, len(heights))]
        for level in found:
            if level.solid is not None and level.solid > PADDLE:
                self.faults.note(len(self._starts), time, level.solid)
        return float(np.mean([level.height for level in found]))

    def _far_side_fraction(self, point: Array) -> float:
        """The fluid fraction that a probe on a thin solid gets from water on its far side, with a margin of 50 %."""
        initial = self._system.initial
        distance, solid = self._enclosure.distances(point[None], range(1, len(initial.solids)))
        if distance[0] >= initial.dp or (shape := initial.solids[solid[0]].shape) is None:
            return 0.0
        # The fluid fraction is relative to the half of the kernel outside the solid.
        return 1.5 * 2 * wendland.fraction_beyond(initial.dimension, thickness(shape) / initial.radius)

    def _with_tank(self, points: Array) -> Array:
        """Where points that move with the tank are now."""
        tank = self._system.initial.solids[0]
        return replace(tank, start=self._system.kinematics[0]).to_world(points) if tank.motion else points

    def _point_positions(self, bodies: Array) -> dict[int, Array]:
        """Where the point probes are now, by their indices in the model."""
        attached = dict(self._attached_positions(bodies))
        return {
            number: attached[start] if start in attached else self._with_tank(self._points[start : start + 1])[0]
            for number, (probe, start) in enumerate(zip(self._system.model.probes, self._starts, strict=True))
            if not (isinstance(probe, WaveGauge) or number in self._sensors.numbers)
        }

    def _attached_positions(self, bodies: Array) -> list[tuple[int, Array]]:
        rows = with_ground(bodies) if self._attached else []
        return [(index, np.array(point.follow(rows)[1])[self._axes]) for index, point in self._attached]

    def sums_at(self, positions: np.ndarray) -> Array:
        """The kernel sums of this level's particles, at fixed-point positions."""
        if len(positions) > len(self._readings):
            self._readings = self._system.arrays.allocate(_READINGS, 2 * len(positions), self._readings.shape[1])
        readings = self._readings[: len(positions)]
        if not len(positions):
            return readings
        readings[:, : len(self._axes)] = positions
        self._system.constants[fields.POINTS] = len(positions)
        self._system.arrays.launch(read_points)
        return self._system.comm.total(readings)

    def read_water(self, points: Array) -> tuple[Array, Array, Array, Array]:
        """The fluid fraction, the support radius that gave it (m), the velocity (m/s) and the acceleration (m/s²)."""
        readings, fluid_fraction, radii = self._read(self.domain.fixed(points))
        means = readings[:, _VELOCITY:] / np.maximum(readings[:, _FLUID, None], 1e-30)
        return fluid_fraction, radii, means[:, : len(self._axes)], means[:, len(self._axes) :]

    def _read(self, positions: np.ndarray) -> tuple[Array, Array, Array]:
        """The kernel sums, the fluid fraction, and the support radius that gave them (m), at fixed-point positions."""
        readings, radii = self.sums_at(positions), np.full(len(positions), self.radius)
        if self._coarser:
            points = self.domain.world(positions)
            for own, other in self._coarser.readers(points):
                readings[own] = other.sums_at(other.domain.fixed(points[own]))
                radii[own] = other.radius
        outside = np.maximum(1 - readings[:, _BOUNDARY], 1 - elevation.MAX_BOUNDARY_FRACTION)
        return readings, readings[:, _FLUID] / outside, radii

    def _level(self, start: int, heights: Array, readings: Array, fluid_fraction: Array, radii: Array) -> Level:
        """The level at the gauge whose points begin at `start`."""
        points, enclosure = slice(start, start + len(heights)), self._enclosure
        line = Line(heights, fluid_fraction[points], readings[points, _BOUNDARY])
        if level := elevation.unobstructed_level(line):
            if self.sag:
                return Level(level.height + self.sag * radii[points][np.searchsorted(heights, level.height) - 1])
            return level
        is_paddle_gauge = start < self._paddle_points  # that gauge moves
        if (solids := self._unchanging.get(start)) is None:
            around = enclosure.around(self._points[points], _GAUGE_MARGIN, horizontal=True)
            around = self._with_tank(around.reshape(-1, len(self._axes))).reshape(around.shape)
            if is_paddle_gauge or start not in self._to_fixed:
                self._to_fixed[start] = enclosure.distances(around, enclosure.fixed)
            solids = enclosure.distances(around, enclosure.moving, self._to_fixed[start]).farthest()
            if not (is_paddle_gauge or enclosure.moving):
                self._unchanging[start] = solids
        return elevation.level_among_solids(line, solids, self._system.initial.radius)


def _gauge_heights(system: ParticleSystem, coarsest: float) -> Array:
    """The heights of a gauge's points, m: from the floor to well above the water, and through the obstacles there."""
    model, initial, dp = system.model, system.initial, system.initial.dp
    floor = 0.0 if model.tank else float(initial.totals.fluid_bounds[0, -1]) - coarsest / 2
    top = floor + 1.5 * max(model.tank.size[-1] if model.tank else 0, float(initial.totals.fluid_bounds[1, -1]) - floor)
    if initial.sea:  # its underside moves
        floor = initial.sea.water.lower[-1] + initial.sea.excursion * (initial.sea.water.lower[-1] != model.floor)
        top = 3 * initial.sea.excursion + 0.2 * initial.sea.wavelength
    gauges, lowest = [probe.at for probe in model.probes if isinstance(probe, WaveGauge)], floor
    for solid, (lower, upper) in zip(initial.solids, initial.totals.solid_bounds, strict=True):
        is_crossed = any(((lower[:-1] - dp <= at) & (at <= upper[:-1] + dp)).all() for at in gauges)
        if solid.obstacle is not None and is_crossed and not model.tank:
            lowest, top = min(lowest, lower[-1] - dp / 2), max(top, upper[-1] + 4 * dp)
    if model.floor is None:  # water may run down into any vessel
        floor -= elevation.SPACING * dp * math.floor((floor - lowest) / (elevation.SPACING * dp) + 1e-6)
    return floor + dp * np.arange(0.5, (top - floor) / dp + 4, elevation.SPACING)
