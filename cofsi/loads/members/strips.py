"""The members cut into strips, and Morison's equation on each. docs/members.md has the equations."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cofsi.interfaces import WithFlow
from cofsi.loads.members.immersion import immersion
from cofsi.model import Body, Model, Morison
from cofsi.model.ambient_flow import AmbientFlow
from cofsi.model.geometry.rotations import matrix
from cofsi.multibody.body_points import GROUND_ROW, body_index
from cofsi.records import OMEGA, POSITION, ROTATION, VELOCITY, Array
from cofsi.waves import wavenumber

_IN_A_WAVE = 80  # strips at the surface, for which the loads' sum is within 0.1 % of the integral
_LEAST, _LEAST_IN_SHEAR = 16, 48  # strips on a member, for 0.2 % in a rotation and in a current of the 1/7 power law
_STRIP = 0.5  # the longest among particles, in their spacings: both its ends then see a surface that cuts it
_CROSS = np.cross(np.eye(3)[:, None], np.eye(3))  # ε: (a × b)_k = a_i b_j ε_ijk


class WetStrips(NamedTuple):
    """The wet part of each strip and end face, in world axes. End faces come first among a member's."""

    points: Array  # on the axis, level with the centroids, m
    jacobians: Array  # (strips, 3, 6): from the body's velocities to the point's
    projections: Array  # (strips, 3, 3): across the axis, or along it for an end face
    drag: Array  # ρ Cd A / 2, kg/m
    added: Array  # ρ Ca V, kg
    displaced: Array  # ρ V, kg; 0 in a hull
    velocities: Array  # of the water, m/s
    accelerations: Array  # of the water, m/s²


class MemberLoads(NamedTuple):
    """For each member, about its body's centre of mass: the load is `loads` less `added_mass` × acceleration."""

    loads: Array  # (members, 6)
    added_mass: Array  # (members, 6, 6)
    damping: Array  # (members, 6, 6): the derivative of the drag by the velocities, negated


class Strips:
    """All strips of some members. `bodies` has each member's body, -1 for the ground, and `owners` each strip's."""

    def __init__(
        self, model: Model, members: Sequence[Morison], flow: AmbientFlow | None, particles: WithFlow | None = None
    ) -> None:
        """With `particles`, all members but those in a hull feel their flow, and not the undisturbed one."""
        self._flow, self._level, self._gravity = flow, model.water_level or 0.0, model.gravity
        self._particles = particles if not all(each.in_hull for each in members) else None
        self.bodies = np.array([body_index(model, each.body) for each in members])
        nodes, rows = [np.empty((0, 3))], []
        for index, member in enumerate(members):
            stations, first = self._stations(member), sum(map(len, nodes))
            start, axis = np.array(member.start), np.subtract(member.end, member.start)
            center = member.body.center_of_mass if isinstance(member.body, Body) else 0
            nodes.append(start - center + np.outer(stations, axis))
            radius, length = member.diameter / 2, float(np.linalg.norm(axis))
            area, shared = math.pi * radius**2, (index, radius, *(axis / length))
            for node, drag, added in zip((0, len(stations) - 1), member.end_drag, member.end_added_mass, strict=True):
                rows.append((first + node, first + node, drag * area / 2, added * area * radius * 2 / 3, 0, *shared))
            for node, size in enumerate(length * np.diff(stations), first):
                coefficients = member.drag * radius, member.added_mass * area, area * (not member.in_hull)
                rows.append((node, node + 1, *(size * each for each in coefficients), *shared))
        table = np.array(rows).T
        self._first, self._second, self.members = table[[0, 1, 5]].astype(int)
        self._coefficients, self._radii, self._axes = model.density * table[2:5], table[6], table[7:].T
        self._nodes, self._is_end = np.concatenate(nodes), self._first == self._second
        self._node_bodies = np.repeat(self.bodies, list(map(len, nodes[1:])))
        self._is_exposed = np.repeat([not each.in_hull for each in members], list(map(len, nodes[1:])))
        self.owners, self._starts = self.bodies[self.members], np.searchsorted(self.members, range(len(members)))

    def _stations(self, member: Morison) -> Array:
        """The strips' ends, from 0 to 1. They are closest at the still water level, where the flow varies most."""
        train, current = (self._flow.train, self._flow.current) if self._flow else (None, None)
        fine = np.linspace(0, 1, 1001)
        densities = np.full(len(fine), float(_LEAST_IN_SHEAR if current and len(current.heights) > 1 else _LEAST))
        if train:
            k, heights = (
                wavenumber(train.shortest_period, train.depth, train.gravity),
                np.linspace(member.start[2], member.end[2], len(fine)),
            )
            at_surface = _IN_A_WAVE * k * math.dist(member.start, member.end) / math.tau
            densities = np.maximum(densities, at_surface / (1 + k * np.abs(heights - self._level)))
        if self._particles and not member.in_hull:
            densities = np.maximum(densities, math.dist(member.start, member.end) / (_STRIP * self._particles.spacing))
        counts = np.append(0, np.cumsum(densities[1:] + densities[:-1])) * fine[1] / 2
        return np.interp(np.linspace(0, counts[-1], math.ceil(counts[-1] - 1e-9) + 1), counts, fine)

    def wet(self, time: float, kinematics: Array) -> WetStrips:
        """The strips under the moving surface, for the bodies' kinematics at this time (s)."""
        rows, first, second = np.vstack([kinematics, GROUND_ROW]), self._first, self._second
        rotations = np.array([matrix(row) for row in rows[:, ROTATION].tolist()])
        nodes = rows[self._node_bodies, POSITION] + np.einsum("nij,nj->ni", rotations[self._node_bodies], self._nodes)
        axes = np.einsum("nij,nj->ni", rotations[self.owners], self._axes)
        slopes = np.maximum(np.hypot(axes[:, 0], axes[:, 1]), 1e-9)  # the sine of the angle from the vertical
        depths, water = self._water_at(nodes, time, self._radii * slopes)
        ends = depths[first] / (self._radii * slopes), depths[second] / (self._radii * slopes)
        shares, along, upward = immersion(*ends)
        points = nodes[first] + along[:, None] * (nodes[second] - nodes[first])
        offsets = (upward * self._radii / slopes)[:, None] * ((0, 0, 1) - axes[:, 2:] * axes)
        velocities, accelerations = water[:, first] + along[:, None] * (water[:, second] - water[:, first])
        if self._flow and self._flow.current:
            velocities += self._flow.current.at(points[:, 2] + offsets[:, 2])
        jacobians = np.zeros((len(points), 3, 6))
        jacobians[:, :, :3] = np.eye(3)
        jacobians[:, :, 3:] = np.einsum("nj,ijk->nki", points - rows[self.owners, POSITION], _CROSS)
        lengthwise = axes[:, :, None] * axes[:, None]
        # Pressure on a circle has no moment about its centre, so only a force along the axis acts off it.
        jacobians[:, :, 3:] += lengthwise @ np.einsum("nj,ijk->nki", offsets, _CROSS)
        projections = np.where(self._is_end[:, None, None], lengthwise, np.eye(3) - lengthwise)
        drag, added, displaced = shares * self._coefficients
        return WetStrips(points, jacobians, projections, drag, added, displaced, velocities, accelerations)

    def _water_at(self, nodes: Array, time: float, half_heights: Array) -> tuple[Array, Array]:
        """The nodes' depths (m), and the flow's velocities and accelerations. The strips' `half_heights` are in m."""
        depths, water = self._level - nodes[:, 2], np.zeros((2, len(nodes), 3))
        weights, exposed, found = np.ones(len(nodes)), self._is_exposed, None
        if self._particles:
            reach = half_heights[exposed[self._first]].max() + _STRIP * self._particles.spacing
            found = self._particles.flow_at(nodes[exposed], reach, time)
            weights[exposed] -= found.weights
        if self._flow and weights.any():
            own = weights > 0 if found else slice(None)
            elevations, water[0, own], water[1, own] = self._flow.waves(nodes[own], time, to_surface=True)
            depths[own] += elevations
        if found:
            depths, water = weights * depths, weights[:, None] * water
            depths[exposed] += found.weights * found.depths
            water[:, exposed] += found.weights[:, None] * np.array([found.velocities, found.accelerations])
        return depths, water

    def loads(self, time: float, kinematics: Array) -> MemberLoads:
        """Buoyancy, the Froude-Krylov force, the waves' part of the added-mass force, and drag."""
        wet, rows = self.wet(time, kinematics), np.vstack([kinematics, GROUND_ROW])[self.owners]
        across, omega = wet.projections @ wet.jacobians, rows[:, OMEGA]
        turning = np.einsum("nij,nj->ni", wet.jacobians[:, :, 3:], omega)
        centripetal = np.einsum("ni,nj,ijk->nk", omega, turning, _CROSS)
        relative = np.einsum("nij,nj->ni", wet.projections, wet.velocities - rows[:, VELOCITY] - turning)
        speeds = np.sqrt((relative**2).sum(axis=1))
        forces = (wet.drag * speeds)[:, None] * relative + wet.added[:, None] * (wet.accelerations - centripetal)
        pressure = wet.displaced[:, None] * (wet.accelerations + np.array([0, 0, self._gravity]))
        loads = np.einsum("ni,nij->nj", forces, across) + np.einsum("ni,nij->nj", pressure, wet.jacobians)
        squares, along_flow = across.swapaxes(1, 2) @ across, np.einsum("ni,nij->nj", relative, across)
        damping = (wet.drag * speeds)[:, None, None] * squares
        damping += (wet.drag / np.maximum(speeds, 1e-30))[:, None, None] * along_flow[:, :, None] * along_flow[:, None]
        return MemberLoads(
            *(np.add.reduceat(each, self._starts) for each in (loads, wet.added[:, None, None] * squares, damping))
        )

    def by_body(self, values: Array, count: int) -> Array:
        """The sums of the members' values for each of so many bodies."""
        sums = np.zeros((count + 1, *values.shape[1:]))
        np.add.at(sums, self.bodies, values)
        return sums[:-1]
