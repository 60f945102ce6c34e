"""The channels of a mechanism's links, joints and beams, for many instants at once."""

from collections.abc import Sequence

import numpy as np

from cofsi.instants import Instant
from cofsi.model import Joint, Model
from cofsi.model.geometry.rotations import rotate
from cofsi.multibody.beams.beam_channels import BeamChannels
from cofsi.multibody.beams.elements import BeamElements
from cofsi.multibody.constraints import Constraint
from cofsi.multibody.dynamics import RigidBody
from cofsi.multibody.links.link_channels import link_channels
from cofsi.multibody.links.link_loads import LinkLoads
from cofsi.multibody.prescribed_motion import PrescribedMotions
from cofsi.multibody.reactions import Reactions
from cofsi.records import BETWEEN, FORCE, LOAD_SIZE, MOMENT, ROTATION, Array


class MechanismChannels:
    def __init__(
        self,
        model: Model,
        rigid_bodies: Sequence[RigidBody],
        constraints: Sequence[Constraint],
        links: LinkLoads,
        prescribed: PrescribedMotions,
        elements: Sequence[BeamElements],
    ) -> None:
        """`constraints` begins with those of the joints, in order."""
        joints = [link.name for link in model.links if isinstance(link, Joint)]
        self._joints = dict(zip(joints, constraints, strict=False))
        self._reactions, self._links, self._prescribed = Reactions(model, rigid_bodies, constraints), links, prescribed
        self._elements, self.beams = elements, [BeamChannels(model, each) for each in elements]
        self.channels = sum((beam.channels for beam in self.beams), link_channels(model))

    def evaluate(self, instants: Sequence[Instant], *, with_accelerations: bool) -> tuple[Array, Array | None]:
        """The channels, (instants, channels), and if asked for the accelerations, (instants, rigid bodies + 1, 6)."""
        columns, accelerations = [np.array([instant.links.values for instant in instants])], None
        rows = np.array([instant.rows for instant in instants])
        if self._joints or with_accelerations:
            accelerations, reactions = self._solve(instants, rows)
            columns.append(reactions.reshape(len(instants), -1))
        for beam, elements in zip(self.beams, self._elements, strict=True):
            columns.append(beam.values(rows, elements.deformations(rows)))
        return np.hstack(columns), accelerations

    def _solve(self, instants: Sequence[Instant], rows: Array) -> tuple[Array, Array]:
        """The accelerations, and the total load of each joint on its body b, with moments about the joint's point."""
        loads, links = np.array([instant.loads for instant in instants]), self._links.coordinates
        shape = len(instants), len(links), 2, LOAD_SIZE
        applied = np.reshape([instant.links.loads for instant in instants], shape)
        for index, link in enumerate(links.values()):
            for side, body in enumerate(link.bodies):
                loads[:, body] += applied[:, index, side]
        for elements in self._elements:
            elements.add_loads(rows, loads)
        added, driven = np.zeros((*loads.shape, LOAD_SIZE)), np.zeros(loads.shape)
        for index, instant in enumerate(instants):
            for body, matrix in instant.added_mass.items():
                if body != BETWEEN:
                    added[index, body] = matrix
            if self._prescribed.rows:
                driven[index] = self._prescribed.accelerations(instant.time, instant.step)
        between = None
        if couplings := [instant.added_mass[BETWEEN] for instant in instants if BETWEEN in instant.added_mass]:
            between = np.array([instant.added_mass.get(BETWEEN, 0 * couplings[0]) for instant in instants])
        accelerations, reactions = self._reactions.solve(rows, loads, added, between, driven, len(self._joints))
        if self._links.with_friction:
            applied = applied + np.reshape([instant.links.friction_loads for instant in instants], shape)
        for index, (name, constraint) in enumerate(self._joints.items()):
            if name in links:
                reactions[:, index] += applied[:, list(links).index(name), 1]
            arms = np.transpose(rotate(rows[:, constraint.b.body, ROTATION].T, constraint.b.lever_arm))
            reactions[:, index, MOMENT] -= np.cross(arms, reactions[:, index, FORCE])
        return accelerations, reactions
