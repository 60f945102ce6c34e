"""Modal superposition in a floating frame of reference (Sun et al., 2016). docs/beams.md gives the equations."""

import numpy as np
from scipy.linalg import block_diag, eigh
from scipy.spatial.transform import Rotation

from cofsi.model import Beam, Body, Model, to_3d
from cofsi.model.geometry.rotations import matrix
from cofsi.model.parts.beams import carrier
from cofsi.multibody.beams.beam_channels import BeamChannels
from cofsi.multibody.beams.elements import BeamElements
from cofsi.multibody.body_points import body_index
from cofsi.multibody.dynamics import extrapolate, velocity_transform
from cofsi.records import KINEMATICS_SIZE, LOAD_SIZE, OMEGA, POSITION, RATES, ROTATION, VELOCITY, AddedMass, Array

_OFF_CENTERING = 0.05  # of a step: gives the fastest modes a spectral radius of 0.82, as the engines' schemes have


class Modes:
    """A beam's lowest modes Φ, mass-normalised, from K Φ = ω² M Φ. All is in the axes of the carrier, a rigid body."""

    def __init__(self, model: Model, beam: Beam, rows: Array) -> None:
        """`rows` are the kinematics at the start, with the ground's last."""
        elements, support, self._gravity = BeamElements(model, beam), carrier(beam), model.gravity
        self.name, self.channels, self.carrier = beam.name, BeamChannels(model, elements), body_index(model, support)
        center = to_3d(support.center_of_mass if isinstance(support, Body) else (0, 0))
        arms = to_3d([segment.center_of_mass for segment in beam.segments]) - center
        masses = np.array([block_diag(segment.mass * np.eye(3), segment.inertia) for segment in beam.segments])
        gradient = elements.deformation_matrix(self.channels.rows).reshape(len(elements.stations), LOAD_SIZE, -1)
        movable = np.ones((len(arms), LOAD_SIZE), bool)
        movable[:, 1::2] = model.dimension == 3
        movable[[0, -1]] &= [[each is None] for each in beam.supports]
        rigid_count = 0 if beam.clamped else int(movable[0].sum())
        strains, kept = (np.sqrt(elements.stiffness)[..., None] * gradient).reshape(-1, movable.size), movable.ravel()
        matrices = strains[:, kept].T @ strains[:, kept], block_diag(*masses)[np.ix_(kept, kept)]
        self._eigenvalues, vectors = (each[..., rigid_count : rigid_count + beam.modes] for each in eigh(*matrices))
        shapes = np.zeros((*movable.shape, len(self._eigenvalues)))
        shapes[movable] = vectors
        self._deformations = gradient @ shapes.reshape(movable.size, -1)
        carried = [segment.is_carried for segment in beam.segments]
        if not all(carried):  # a free beam's modes are seen from its middle segment, which the engine moves
            shapes = shapes - velocity_transform(arms) @ shapes[carried.index(False)]
        self.rows = np.array(self.channels.rows)[carried]
        self._lever_arms, self._masses, self._shapes = arms[carried], masses[carried], shapes[carried]
        self._damping = beam.damping[0] + beam.damping[1] * self._eigenvalues
        # The modal coordinates q, dq/dt and the last step's d²q/dt²; then the carrier's acceleration.
        self.state, self.acceleration = np.zeros((3, len(self._eigenvalues))), np.zeros(LOAD_SIZE)
        rotation = np.kron(np.eye(2), matrix(rows[self.carrier, ROTATION]))
        flexible = (rows[self.rows, RATES] - self.kinematics(rows[self.carrier])[:, RATES]) @ rotation
        weighted = (self._masses @ self._shapes).reshape(-1, len(self._eigenvalues))
        self.state[1] = np.linalg.solve(weighted.T @ self._shapes.reshape(weighted.shape), flexible.ravel() @ weighted)

    @property
    def deformations(self) -> Array:
        return np.asarray(self._deformations @ self.state[0])

    def kinematics(self, carrier: Array) -> Array:
        """The kinematics of the segments that the modes move, from the carrier's."""
        rotation = np.array(matrix(carrier[ROTATION]))
        offsets, rates = (self._shapes @ each for each in self.state[:2])
        rows, arms = np.empty((len(self.rows), KINEMATICS_SIZE)), (self._lever_arms + offsets[:, :3]) @ rotation.T
        rotations = Rotation.from_quat(np.roll(carrier[ROTATION], -1)) * Rotation.from_rotvec(offsets[:, 3:])
        rows[:, POSITION], rows[:, ROTATION] = carrier[POSITION] + arms, np.roll(rotations.as_quat(), 1, axis=1)
        rows[:, VELOCITY] = carrier[VELOCITY] + np.cross(carrier[OMEGA], arms) + rates[:, :3] @ rotation.T
        rows[:, OMEGA] = carrier[OMEGA] + rates[:, 3:] @ rotation.T
        return rows

    def begin_step(self, step: float, carrier: Array, loads: Array, added_mass: AddedMass) -> tuple[Array, Array]:
        """Condense the modes out by the implicit midpoint rule. Returns the load and the added mass on the carrier."""
        middle = carrier.copy()
        middle[RATES] += step / 2 * self.acceleration
        rotation = np.kron(np.eye(2), matrix(extrapolate(middle[None], step / 2)[0, ROTATION]))
        q, dq, ddq = self.state
        speeds = self._shapes @ (dq + step / 2 * ddq)
        arms = self._lever_arms + self._shapes[:, :3] @ (q + step / 2 * dq + step**2 / 4 * ddq)
        omega, masses, forces = middle[OMEGA] @ rotation[3:, 3:], self._masses.copy(), loads[self.rows].copy()
        forces[:, 2] -= self._gravity * self._masses[:, 0, 0]
        for index, row in enumerate(self.rows.tolist()):
            if row in added_mass:
                masses[index] += rotation.T @ added_mass[row] @ rotation
        convective = np.cross(omega, np.cross(omega, arms) + 2 * speeds[:, :3])
        forces = forces @ rotation - np.einsum("bij,bj->bi", masses[:, :, :3], convective)
        motions = np.concatenate([velocity_transform(arms), self._shapes], axis=2)
        flat = motions.reshape(-1, motions.shape[2])
        mass, force = flat.T @ (masses @ motions).reshape(flat.shape), forces.ravel() @ flat
        force[3:6] -= np.cross(omega, np.einsum("bij,bj->i", self._masses[:, 3:, 3:], omega + speeds[:, 3:]))
        delay = self._stiffness_time(step)
        modal = mass[6:, 6:] + np.diag(step / 2 * self._damping + delay**2 * self._eigenvalues)
        force[6:] -= self._eigenvalues * (q + delay * dq) + self._damping * dq
        self._solution = np.linalg.solve(modal, np.column_stack([mass[6:, :6] @ rotation.T, force[6:]]))
        condensed = rotation @ (np.column_stack([mass[:6, :6] @ rotation.T, force[:6]]) - mass[:6, 6:] @ self._solution)
        return condensed[:, 6], (condensed[:, :6] + condensed[:, :6].T) / 2

    def end_step(self, step: float, acceleration: Array) -> None:
        """Advance the modal coordinates, given the carrier's mean acceleration in the step."""
        (q, dq, _), ddq = self.state, self._solution[:, 6] - self._solution[:, :6] @ acceleration
        self.state = np.array([q + step * (dq + self._stiffness_time(step) * ddq), dq + step * ddq, ddq])
        self.acceleration = acceleration

    def _stiffness_time(self, step: float) -> Array:
        """When in the step each mode's stiffness is evaluated, s. Past the middle it damps the fastest."""
        fourths = (step**2 * self._eigenvalues) ** 2
        return np.asarray(step * (0.5 + _OFF_CENTERING * fourths / (1 + fourths)))
