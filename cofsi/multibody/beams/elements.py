"""A beam's stiffness in the one form that every engine is built from: a spring between each two of its blocks.

For finite elements the spring sits half-way between two nodes, and has the stiffness of Euler and Bernoulli's element
in axes that turn with it. Between segments it only resists turning, and a pin holds the rest.
"""

from itertools import pairwise

import numpy as np

from cofsi.model import Beam, Model
from cofsi.model.geometry.rotations import relative, rotate
from cofsi.model.parts.beams import cuts
from cofsi.multibody.body_points import BodyPoint
from cofsi.records import LOAD_SIZE, POSITION, ROTATION, SPIN, VELOCITY, Array

_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])


class Flexures:
    """A deformation is a shift and a turn of the later block from the earlier, in the beam's axes: 6 numbers."""

    def __init__(self, model: Model, beam: Beam, *, keeps_chords: bool = False) -> None:
        """An engine that `keeps_chords` counts an element's stretch along the straight line between its nodes."""
        self.beam, bar, self.length = beam, beam.shape, beam.shape.length / beam.elements
        self.is_pinned = beam.method == "segments"
        self._keeps_chords = keeps_chords and not self.is_pinned
        chain = (beam.supports[0], *beam.segments, beam.supports[1]) if self.is_pinned else (None, *beam.segments, None)
        links = [(a, b, place) for (a, b), place in zip(pairwise(chain), cuts(beam), strict=True) if a and b]
        self.places = np.array([place for _, _, place in links])  # along the beam, m
        self.ends = [
            (BodyPoint.of(model, a.at(point)), BodyPoint.of(model, b.at(point)))
            for a, b, place in links
            for point in [bar.world((place, 0, 0))]
        ]
        self.rows = np.array([[end.body for end in ends] for ends in self.ends]).T  # (2, flexures)
        self._arms = np.array([[end.arm for end in ends] for ends in self.ends]).swapaxes(0, 1)
        sections = bar.sections(self.places)
        bending, twisting = (
            beam.modulus * sections.second_moments,
            beam.young / (2 + 2 * beam.poisson) * sections.torsion,
        )
        if bar.is_plane:  # only to keep it in its plane
            bending[:, 1] = twisting = 100 * bending[:, 0]
        self.rigidities = np.column_stack([beam.modulus * sections.area, twisting, bending])  # EA, GJ and both EI
        shifts = np.column_stack([self.rigidities[:, 0], 12 * bending[:, ::-1] / self.length**2])
        # A clamp has only half a segment to bend.
        at_clamp = np.isclose(self.places, 0) | np.isclose(self.places, bar.length, rtol=1e-9, atol=0)
        spans = self.length * np.where(at_clamp, 0.5, 1)
        self.stiffness = np.hstack([shifts * (not self.is_pinned), self.rigidities[:, 1:]]) / spans[:, None]

    def deformations(self, rows: Array) -> Array:
        """`rows` are the kinematics, with the ground's last. They may have a first axis of instants."""
        return self._measured(rows)[0]

    def add_loads(self, rows: Array, loads: Array) -> None:
        """Add its elastic and viscous loads to those on the bodies."""
        deformations, axes, points = self._measured(rows)
        ends = [rows[..., side, :] for side in self.rows]
        arms = [points - end[..., POSITION] for end in ends]
        start, finish = (
            np.stack([end[..., VELOCITY] + _cross(end[..., SPIN], arm), end[..., SPIN]], axis=-2)
            for end, arm in zip(ends, arms, strict=True)
        )
        strains = deformations + self.beam.damping[1] * ((finish - start) @ axes).reshape(deformations.shape)
        local = (self.stiffness * strains).reshape(start.shape)
        force, moment = np.moveaxis(local @ axes.swapaxes(-1, -2), -2, 0)
        for side, arm, sign in zip(self.rows, arms, (1, -1), strict=True):
            load = sign * np.concatenate([force, moment + _cross(arm, force)], axis=-1)
            np.add.at(loads.swapaxes(0, -2), side, load.swapaxes(0, -2))

    def linear(self, blocks: list[int]) -> Array:
        """The deformations for small shifts and turns of the blocks with these rows, (flexures, 6, blocks, 6)."""
        matrix, axes = np.zeros((len(self.places), LOAD_SIZE, len(blocks), LOAD_SIZE)), self.beam.shape.axes
        for place, ends in enumerate(self.ends):
            for end, sign in zip(ends, (-1, 1), strict=True):
                swing = np.cross(end.arm, axes.T)
                matrix[place, :, blocks.index(end.body)] = sign * np.block([[axes.T, swing], [0 * axes, axes.T]])
        return matrix

    def _measured(self, rows: Array) -> tuple[Array, Array, Array]:
        """The deformations, the axes that they are in, and the points at which they act."""
        ends = [np.moveaxis(rows[..., side, :], -1, 0) for side in self.rows]
        a, b = (end[ROTATION] for end in ends)
        scalar, *vector = relative(a, b)
        sign, sine = np.copysign(1.0, scalar), np.sqrt(sum(part * part for part in vector))
        size = 2 * sign * np.arctan2(sine, abs(scalar)) / np.maximum(sine, 1e-300)
        turns = np.stack([size * part for part in vector], axis=-1)
        half_way = (a + sign * b) / np.sqrt(2 + 2 * abs(scalar))
        axes = np.stack([np.stack(rotate(half_way, axis), axis=-1) for axis in self.beam.shape.axes.T], axis=-1)
        start, end = (
            np.moveaxis(own[POSITION] + rotate(own[ROTATION], arms.T), 0, -1)
            for own, arms in zip(ends, self._arms, strict=True)
        )
        shifts, turns = (end - start)[..., None, :] @ axes, turns[..., None, :] @ self.beam.shape.axes
        found = np.concatenate([shifts, turns], axis=-1)[..., 0, :]
        if self._keeps_chords:
            along = self.length * np.cos(np.hypot(found[..., 4], found[..., 5]) / 2) + found[..., 0]
            found[..., 0] = np.hypot(along, np.hypot(found[..., 1], found[..., 2])) - self.length
        return found, axes, (start + end) / 2


def _cross(first: Array, second: Array) -> Array:
    """Along the last axis, in a third of the time of NumPy's own."""
    return first[..., _NEXT] * second[..., _LAST] - first[..., _LAST] * second[..., _NEXT]
