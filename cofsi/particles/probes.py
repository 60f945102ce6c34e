"""Read the water at points: pressures, velocities and the height of the surface."""

from dataclasses import replace

import numpy as np

from cofsi.mechanics.anchors import Anchor, with_ground
from cofsi.model import Attachment, PressureProbe, WaveGauge
from cofsi.model.probes import probe_channels
from cofsi.particles import fields, smoothing
from cofsi.particles.backend import Local, Vector, func, joined, ti
from cofsi.particles.cloud import Cloud
from cofsi.particles.grid import cell_of, is_own, search
from cofsi.particles.memory import Memory
from cofsi.records import AXES, Array

_BURIED = 0.8  # a point with more of its kernel in walls than this is inside a solid; a tank's edge has 0.75
_DAMP = 0.1  # below this share of water, readings fade to zero
_GAUGE_SPACING = 0.5  # in spacings
_WATER, _WALL, _PRESSURE, _VELOCITY = range(4)  # the columns of a reading


class _Reader:
    def __init__(self, water: bool) -> None:
        self.water = water

    @func
    def visit(self, memory: Memory, first: int, end: int, center: Vector, reach: Vector, found: Local) -> None:
        run = memory.run
        for index in range(first, end):
            other = memory.particles[index]
            offset = memory.between(center, other[fields.POSITION])
            weight = other[fields.VOLUME] * smoothing.weight(offset.norm())
            if ti.static(self.water):
                # Carried to the point along the body force, so that a probe on the floor is not low.
                pressure = other[fields.PRESSURE] + run[fields.RADIUS] * run[fields.BODY_FORCE].dot(offset)
                found += weight * joined[1.0, 0.0, pressure, other[fields.VELOCITY]]
            else:
                found[_WALL] += weight


_WATER_READER, _WALL_READER = _Reader(water=True), _Reader(water=False)


@func
def read_points(memory: Memory) -> None:
    """Each row of `exact` starts with a position, and is replaced by the kernel's sums there."""
    dimension = ti.static(memory.dimension)
    ti.loop_config(serialize=memory.plan.serial, block_dim=32)
    for point in range(memory.run[fields.POINTS]):
        row = point * (_VELOCITY + dimension)
        position = ti.Vector([ti.cast(memory.exact[row + axis], ti.i32) for axis in ti.static(range(dimension))])
        reach = ti.Vector.one(ti.f32, dimension) * (1.0 + 2.0 * memory.run[fields.SKIN])
        found = ti.Vector.zero(ti.f32, _VELOCITY + dimension)
        if is_own(memory, cell_of(memory, position)[0]):
            search(memory, fields.ALL_WATER, position, reach, _WATER_READER, found)
        if found[_WATER] > 0.0:
            search(memory, fields.ALL_WALLS, position, reach, _WALL_READER, found)
        for column in ti.static(range(_VELOCITY + dimension)):
            memory.exact[row + column] = ti.cast(smoothing.HEIGHT[dimension] * found[column], ti.f64)


class Probes:
    def __init__(self, cloud: Cloud, paddle_levels: tuple[float, float] | None = None) -> None:
        """The surface before the paddle can be read between the `paddle_levels` (m)."""
        model, scene = cloud.model, cloud.scene
        self._cloud, self._axes = cloud, AXES[scene.dimension]
        floor = 0.0 if model.tank else float(scene.whole.water[0, -1]) - scene.dp / 2
        top = 1.5 * max(model.tank.size[-1] if model.tank else 0, float(scene.whole.water[1, -1]) - floor)
        if scene.sea:  # its underside moves
            floor = scene.sea.water.lower[-1] + scene.sea.reach * (scene.sea.water.lower[-1] != model.floor)
            top = 3 * scene.sea.reach + 0.2 * scene.sea.length - floor
        self._heights = floor + scene.dp * np.arange(0.5, top / scene.dp + 4, _GAUGE_SPACING)
        self.channels = sum(map(probe_channels, model.probes), ())
        self._riders: list[tuple[int, Anchor]] = []
        self._starts, points = [], [np.empty((0, scene.dimension))]
        if paddle_levels and model.tank:
            self._paddle_heights = np.arange(*paddle_levels, _GAUGE_SPACING * scene.dp)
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
                    self._riders.append((self._starts[-1], Anchor.of(model, probe.at)))
        self._points = np.vstack(points)  # with the tank at rest
        self._positions = cloud.domain.fixed(self._points)
        self._readings = np.zeros((len(self._positions), _VELOCITY + scene.dimension))
        self._rest: dict[int, float] = {}

    def sample(self, bodies: Array) -> list[float]:
        """The first call must be at time zero: it notes the level at rest."""
        cloud, values = self._cloud, []
        if not self.channels:
            return []
        rows, tank = with_ground(bodies), cloud.scene.parts[0]
        if tank.motion:
            tank = replace(tank, start=cloud.kinematics[0])
            self._positions = cloud.domain.fixed(tank.placed(self._points))
        for point, anchor in self._riders:
            self._positions[point] = cloud.domain.fixed(np.array(anchor.follow(rows)[1])[self._axes])
        readings, wetness, buried = self._read(len(self._positions))
        water = readings[:, _WATER]
        for probe, start in zip(cloud.model.probes, self._starts, strict=True):
            if isinstance(probe, WaveGauge):
                line = slice(start, start + len(self._heights))
                level = self._level(self._heights, wetness[line], buried[line])
                height = tank.placed(np.array([[*probe.at, level]]))[0, -1] if tank.motion else level
                values += [height, level - self._rest.setdefault(start, 0.0 if cloud.scene.sea else level)]
                continue
            pressure, *velocity = readings[start, _PRESSURE:] / (water[start] or 1) * min(wetness[start] / _DAMP, 1)
            if isinstance(probe, PressureProbe):
                # Above the surface, what is carried up from the water would be a suction.
                values.append(cloud.model.density * (pressure if wetness[start] >= 0.5 else max(pressure, 0)))
            else:
                values += velocity if len(velocity) == 3 else [velocity[0], 0.0, velocity[1]]
        return values

    def paddle_level(self, x: float) -> float:
        """The height of the surface at this x, as a mean across the tank, m."""
        count, heights = self._paddle_points, self._paddle_heights
        self._points[:count, 0] = x
        self._positions[:count] = self._cloud.domain.fixed(self._points[:count])
        lines = (part.reshape(-1, len(heights)) for part in self._read(count)[1:])
        return float(np.mean([self._level(heights, *line) for line in zip(*lines, strict=True)]))

    def _read(self, count: int) -> tuple[Array, Array, np.ndarray]:
        """At the first points: the kernel's sums, the share of water in what walls leave, and which are in solids."""
        readings = self._readings[:count]
        readings[:, : len(self._axes)] = self._positions[:count]
        self._cloud.run[fields.POINTS] = count
        self._cloud.arrays.launch(read_points, self._readings.reshape(-1))
        readings = self._cloud.team.total(readings)
        wall = readings[:, _WALL]
        return readings, readings[:, _WATER] / np.maximum(1 - wall, 1 - _BURIED), wall > _BURIED

    def _level(self, heights: Array, wetness: Array, buried: np.ndarray) -> float:
        """The top of the water that stands on the floor or on solids, plus that of jets above it: as a wire reads."""
        scene = self._cloud.scene
        spacing = _GAUGE_SPACING * scene.dp
        wet = np.flatnonzero((wetness >= 0.5)[:-1] & ~buried[:-1])
        air = np.cumsum((wetness < 0.5) & ~buried)[wet]
        breaks = np.flatnonzero(np.diff(air, prepend=0) * spacing > scene.radius)
        standing = wet[: breaks[0]] if len(breaks) else wet
        jets = (len(wet) - len(standing)) * spacing
        if not len(standing):
            return float(heights[0] - scene.dp / 2 + jets)
        top = standing[-1]
        below, above = wetness[top], 0.0 if buried[top + 1] else min(wetness[top + 1], 0.499)
        return float(heights[top] + (below - 0.5) / (below - above) * spacing) + jets
