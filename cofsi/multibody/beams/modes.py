"""A beam's lowest modes, riding on a rigid body that moves in any way (Sun et al., 2016). docs/beams.md derives it."""

import numpy as np
from scipy.linalg import block_diag, eigh
from scipy.spatial.transform import Rotation

from cofsi.model import Beam, Body, Model, to_3d
from cofsi.model.geometry.rotations import matrix
from cofsi.model.parts.beams import carrier
from cofsi.multibody.beams.beam_channels import BeamChannels
from cofsi.multibody.beams.elements import Flexures
from cofsi.multibody.body_points import body_index
from cofsi.multibody.dynamics import ahead
from cofsi.records import KINEMATICS_SIZE, LOAD_SIZE, POSITION, RATES, ROTATION, SPIN, VELOCITY, AddedMass, Array

_LEANING = 0.05  # of a step: the fastest modes keep 0.82 in each, as in the engines


def _rigid(arms: Array) -> Array:
    """The velocity and spin at each of these arms, for a unit of each of a body's: (arms, 6, 6)."""
    motions = np.tile(np.eye(LOAD_SIZE), (len(arms), 1, 1))
    motions[:, :3, 3:] = np.cross(arms[:, None], np.eye(3))
    return motions


class Modes:
    """All its sums are in the carrier's own axes."""

    def __init__(self, model: Model, beam: Beam, rows: Array) -> None:
        """`rows` are the kinematics at the start, with the ground's last."""
        flexures, host, self._gravity = Flexures(model, beam), carrier(beam), model.gravity
        self.channels, self.carrier = BeamChannels(model, flexures), body_index(model, host)
        center = to_3d(host.center_of_mass if isinstance(host, Body) else (0, 0))
        arms = to_3d([block.center_of_mass for block in beam.segments]) - center
        masses = np.array([block_diag(block.mass * np.eye(3), block.inertia) for block in beam.segments])
        bending = flexures.linear(self.channels.rows).reshape(len(flexures.places), LOAD_SIZE, -1)
        movable = np.ones((len(arms), LOAD_SIZE), bool)
        movable[:, 1::2] = model.dimension == 3
        movable[[0, -1]] &= [[each is None] for each in beam.supports]
        rigid = 0 if beam.clamped else int(movable[0].sum())
        strains, kept = (np.sqrt(flexures.stiffness)[..., None] * bending).reshape(-1, movable.size), movable.ravel()
        pair = strains[:, kept].T @ strains[:, kept], block_diag(*masses)[np.ix_(kept, kept)]
        self._squares, vectors = (each[..., rigid : rigid + beam.modes] for each in eigh(*pair))
        shapes = np.zeros((*movable.shape, len(self._squares)))
        shapes[movable] = vectors
        self._bending = bending @ shapes.reshape(movable.size, -1)
        carried = [block.is_carried for block in beam.segments]
        if not all(carried):  # a free beam's modes are seen from its middle block, which the engine moves
            shapes = shapes - _rigid(arms) @ shapes[carried.index(False)]
        self.rows = np.array(self.channels.rows)[carried]
        self._arms, self._masses, self._shapes = arms[carried], masses[carried], shapes[carried]
        self._damping = beam.damping[0] + beam.damping[1] * self._squares
        # The size of each mode, its rate and its acceleration in the last step; then the carrier's acceleration.
        self.state, self.acceleration = np.zeros((3, len(self._squares))), np.zeros(LOAD_SIZE)
        turn = np.kron(np.eye(2), matrix(rows[self.carrier, ROTATION]))
        own = (rows[self.rows, RATES] - self.kinematics(rows[self.carrier])[:, RATES]) @ turn
        weighted = (self._masses @ self._shapes).reshape(-1, len(self._squares))
        self.state[1] = np.linalg.solve(weighted.T @ self._shapes.reshape(weighted.shape), own.ravel() @ weighted)

    @property
    def deformations(self) -> Array:
        return np.asarray(self._bending @ self.state[0])

    def kinematics(self, carrier: Array) -> Array:
        """Of the blocks that it carries."""
        turn, (shifts, rates) = np.array(matrix(carrier[ROTATION])), (self._shapes @ each for each in self.state[:2])
        rows, arms = np.empty((len(self.rows), KINEMATICS_SIZE)), (self._arms + shifts[:, :3]) @ turn.T
        rotations = Rotation.from_quat(np.roll(carrier[ROTATION], -1)) * Rotation.from_rotvec(shifts[:, 3:])
        rows[:, POSITION], rows[:, ROTATION] = carrier[POSITION] + arms, np.roll(rotations.as_quat(), 1, axis=1)
        rows[:, VELOCITY] = carrier[VELOCITY] + np.cross(carrier[SPIN], arms) + rates[:, :3] @ turn.T
        rows[:, SPIN] = carrier[SPIN] + rates[:, 3:] @ turn.T
        return rows

    def begin_step(self, step: float, carrier: Array, loads: Array, added_mass: AddedMass) -> tuple[Array, Array]:
        """The load and the added mass that stand for the beam on its carrier, by the implicit midpoint rule."""
        middle = carrier.copy()
        middle[RATES] += step / 2 * self.acceleration
        turn = np.kron(np.eye(2), matrix(ahead(middle[None], step / 2)[0, ROTATION]))
        size, rate, change = self.state
        speeds = self._shapes @ (rate + step / 2 * change)
        arms = self._arms + self._shapes[:, :3] @ (size + step / 2 * rate + step**2 / 4 * change)
        spin, masses, forces = middle[SPIN] @ turn[3:, 3:], self._masses.copy(), loads[self.rows].copy()
        forces[:, 2] -= self._gravity * self._masses[:, 0, 0]
        for place, row in enumerate(self.rows.tolist()):
            if row in added_mass:
                masses[place] += turn.T @ added_mass[row] @ turn
        whirl = np.cross(spin, np.cross(spin, arms) + 2 * speeds[:, :3])
        forces = forces @ turn - np.einsum("bij,bj->bi", masses[:, :, :3], whirl)
        motions = np.concatenate([_rigid(arms), self._shapes], axis=2)
        flat = motions.reshape(-1, motions.shape[2])
        whole, pushes = flat.T @ (masses @ motions).reshape(flat.shape), forces.ravel() @ flat
        pushes[3:6] -= np.cross(spin, np.einsum("bij,bj->i", self._masses[:, 3:, 3:], spin + speeds[:, 3:]))
        lead = self._lead(step)
        own = whole[6:, 6:] + np.diag(step / 2 * self._damping + lead**2 * self._squares)
        pushes[6:] -= self._squares * (size + lead * rate) + self._damping * rate
        self._answer = np.linalg.solve(own, np.column_stack([whole[6:, :6] @ turn.T, pushes[6:]]))
        condensed = turn @ (np.column_stack([whole[:6, :6] @ turn.T, pushes[:6]]) - whole[:6, 6:] @ self._answer)
        return condensed[:, 6], (condensed[:, :6] + condensed[:, :6].T) / 2

    def end_step(self, step: float, acceleration: Array) -> None:
        """Given the carrier's mean acceleration in the step."""
        (size, rate, _), change = self.state, self._answer[:, 6] - self._answer[:, :6] @ acceleration
        self.state = np.array([size + step * (rate + self._lead(step) * change), rate + step * change, change])
        self.acceleration = acceleration

    def _lead(self, step: float) -> Array:
        """When in the step each mode's spring acts, s. Beyond the middle it damps those that are too fast to follow."""
        fourths = (step**2 * self._squares) ** 2
        return np.asarray(step * (0.5 + _LEANING * fourths / (1 + fourths)))
