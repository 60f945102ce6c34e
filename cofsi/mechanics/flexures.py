"""A beam's stiffness in the one form that every engine is built from: a spring between each two of its blocks.

For finite elements the spring sits half-way between two nodes, and has the stiffness of Euler and Bernoulli's element
in axes that turn with it. Between segments it only resists turning, and a pin holds the rest.
"""

from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from cofsi.mechanics.anchors import Anchor
from cofsi.model import Beam, Model
from cofsi.model.blocks import cuts
from cofsi.records import LOAD_SIZE, POSITION, ROTATION, SPIN, VELOCITY, Array


class Flexures:
    """A deformation is a shift and a turn of the later block from the earlier, in the beam's axes: 6 numbers."""

    def __init__(self, model: Model, beam: Beam, *, keeps_chords: bool = False) -> None:
        """An engine that `keeps_chords` counts an element's stretch along the straight line between its nodes."""
        self.beam, bar, self.length = beam, beam._bar, beam._bar.length / beam.elements
        self.is_pinned = beam.method == "segments"
        self._keeps_chords = keeps_chords and not self.is_pinned
        chain = (beam._hosts[0], *beam._blocks, beam._hosts[1]) if self.is_pinned else (None, *beam._blocks, None)
        links = [(a, b, place) for (a, b), place in zip(pairwise(chain), cuts(beam), strict=True) if a and b]
        self.places = np.array([place for _, _, place in links])  # along the beam, m
        self.ends = [
            (Anchor.of(model, a.at(point)), Anchor.of(model, b.at(point)))
            for a, b, place in links
            for point in [bar.world((place, 0, 0))]
        ]
        self.rows = np.array([[end.body for end in ends] for ends in self.ends]).T  # (2, flexures)
        self._arms = np.array([[end.arm for end in ends] for ends in self.ends]).swapaxes(0, 1)
        sections = bar.sections(self.places)
        bending, twisting = (
            beam._modulus * sections.second_moments,
            beam.young / (2 + 2 * beam.poisson) * sections.torsion,
        )
        if bar.is_plane:  # only to keep it in its plane
            bending[:, 1] = twisting = 100 * bending[:, 0]
        self.rigidities = np.column_stack([beam._modulus * sections.area, twisting, bending])  # EA, GJ and both EI
        shifts = np.column_stack([self.rigidities[:, 0], 12 * bending[:, ::-1] / self.length**2])
        # A clamp has only half a segment to bend.
        at_clamp = np.isclose(self.places, 0) | np.isclose(self.places, bar.length, rtol=1e-9, atol=0)
        spans = self.length * np.where(at_clamp, 0.5, 1)
        self.stiffness = np.hstack([shifts * (not self.is_pinned), self.rigidities[:, 1:]]) / spans[:, None]

    def deformations(self, rows: Array) -> Array:
        """`rows` are the kinematics, with the ground's last."""
        return self._measured(rows)[0]

    def add_loads(self, rows: Array, loads: Array) -> None:
        """Add its elastic and viscous loads to those on the bodies."""
        deformations, axes, points = self._measured(rows)
        ends = rows[self.rows]
        arms = points - ends[..., POSITION]
        rates = np.stack([ends[..., VELOCITY] + np.cross(ends[..., SPIN], arms), ends[..., SPIN]], axis=2)
        strains = deformations + self.beam.damping[1] * ((rates[1] - rates[0]) @ axes).reshape(-1, LOAD_SIZE)
        force, moment = ((self.stiffness * strains).reshape(-1, 2, 3) @ axes.swapaxes(1, 2)).swapaxes(0, 1)
        for side, sign in enumerate((1, -1)):
            np.add.at(loads, self.rows[side], sign * np.hstack([force, moment + np.cross(arms[side], force)]))

    def linear(self, blocks: list[int]) -> Array:
        """The deformations for small shifts and turns of the blocks with these rows, (flexures, 6, blocks, 6)."""
        matrix, axes = np.zeros((len(self.places), LOAD_SIZE, len(blocks), LOAD_SIZE)), self.beam._bar.axes
        for place, ends in enumerate(self.ends):
            for end, sign in zip(ends, (-1, 1), strict=True):
                swing = np.cross(end.arm, axes.T)
                matrix[place, :, blocks.index(end.body)] = sign * np.block([[axes.T, swing], [0 * axes, axes.T]])
        return matrix

    def _measured(self, rows: Array) -> tuple[Array, Array, Array]:
        """The deformations, the axes that they are in, and the points at which they act."""
        a, b = (Rotation.from_quat(np.roll(rows[side, ROTATION], -1, axis=1)) for side in self.rows)
        turns = (a.inv() * b).as_rotvec()
        axes = (a * Rotation.from_rotvec(turns / 2)).as_matrix() @ self.beam._bar.axes
        start, end = (
            rows[side, POSITION] + turn.apply(arms)
            for side, turn, arms in zip(self.rows, (a, b), self._arms, strict=True)
        )
        found = np.hstack([((end - start)[:, None] @ axes)[:, 0], turns @ self.beam._bar.axes])
        if self._keeps_chords:
            found[:, 0] = (
                np.hypot(self.length * np.cos(np.hypot(*found[:, 4:].T) / 2) + found[:, 0], np.hypot(*found[:, 1:3].T))
                - self.length
            )
        return found, axes, (start + end) / 2
