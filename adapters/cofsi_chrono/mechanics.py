"""Rigid bodies, links and beams in Project Chrono, integrated by the HHT-α scheme unless they can collide."""

import math
from collections.abc import Container
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pychrono as chrono

from cofsi.errors import ModelError
from cofsi.model import Joint, Model
from cofsi.model.geometry.rotations import matrix, quaternion
from cofsi.multibody.beams.elements import BeamElements
from cofsi.multibody.constraints import Constraint, is_redundant
from cofsi.multibody.dynamics import RigidBody
from cofsi.multibody.links.coordinates import Spring
from cofsi.multibody.mechanism import Mechanism
from cofsi.records import FORCE, LOAD_SIZE, MOMENT, OMEGA, POSITION, ROTATION, VELOCITY, AddedMass, Array, State
from cofsi_chrono.values import frame, numbers, vector

if TYPE_CHECKING:
    from cofsi.multibody.contact.contacts import Contacts
    from cofsi_chrono.contacts import ChronoContacts

# Chrono's default integrator is of first order, and would damp a taut line. With α = 0, HHT diverges with joints.
_HHT_ALPHA = -0.1
_GROUND_MASS = 1e30  # kg; it goes into the damping of a contact
_MAX_ITERATIONS = 400
_TOLERANCE = 1e-6  # of Newton's iteration: relative, and in m/s²
_ROUND_OFF = 2e-15  # a few roundings of a position, over Newmark's β of 0.3
_STARTING_PASSES, _STARTING_STEP = 30, 1e-4
_MOTION = ("Pos", "Rot", "PosDt", "RotDt", "PosDt2", "RotDt2")


class ChronoMechanics(Mechanism):
    keeps_chords = True

    def __init__(self, model: Model, kinematics: Array) -> None:
        super().__init__(model, kinematics, takes_contacts=True)
        self._system = system = chrono.ChSystemNSC() if self.native_contact == "nonsmooth" else chrono.ChSystemSMC()
        system.SetGravitationalAcceleration(vector((0, 0, -model.gravity)))
        self._bodies = [self._add_body(body, row) for body, row in zip(self.rigid_bodies, self.start, strict=True)]
        self._accumulators = [body.AddAccumulator() for body in self._bodies]
        ground = chrono.ChBody()
        ground.SetFixed(True)
        ground.SetMass(_GROUND_MASS)
        system.AddBody(ground)
        self._frames = [*self._bodies, ground]
        constraints = self.needed_constraints()
        for constraint in constraints:
            self._add_joint(constraint)
        self._torsion = [(hinge, frames, _torsion_spring(hinge.link)) for hinge, frames in self.torsion_springs]
        self._align_torsion_springs()
        for _, _, torsion in self._torsion:
            system.AddLink(torsion)
        for spring in self.springs:
            self._add_spring(spring)
        self._nodes: list[Any] = []
        for elements in self.beam_elements:
            self._add_beam(elements)
        self._solver = chrono.ChSolverSparseQR() if is_redundant(constraints, self.start) else chrono.ChSolverSparseLU()
        self._applied = np.zeros((len(self._bodies), LOAD_SIZE))  # at the end of the last step, added mass included
        self._added_masses: dict[int, Any] = {}
        self._container: ChronoContacts | None = None
        if self.contacts:
            self._start_contacts(self.contacts)
        else:
            self._start_hht()

    def _start_contacts(self, contacts: "Contacts") -> None:
        """Contacts need Chrono's default stepper."""
        from cofsi_chrono.contacts import ChronoContacts

        self._gamma = 1.0
        if self.native_contact == "nonsmooth":
            self._solver = chrono.ChSolverPSOR()
            self._solver.SetMaxIterations(_MAX_ITERATIONS)
            self._solver.SetTolerance(0.0)  # its test of convergence looks at penetration alone, not at friction
        self._system.SetMaxPenetrationRecoverySpeed(math.inf)
        self._system.SetSolver(self._solver)
        self._container = ChronoContacts(self._system, self._frames, contacts, smooth=self.native_contact == "smooth")
        self._system.Setup()  # counts the constraints, without which `engine_state` writes beyond its vector

    def _start_hht(self) -> None:
        system, self._gamma = self._system, 0.5 - _HHT_ALPHA
        system.SetSolver(self._solver)
        self._stepper = chrono.ChTimestepperHHT(system)
        self._stepper.SetAlpha(_HHT_ALPHA)
        self._stepper.SetStepControl(False)
        self._stepper.SetMaxIters(50)
        self._stepper.SetRelTolerance(_TOLERANCE)
        # A stiff beam's reactions never settle below their rounding. They are not used, so the accelerations decide.
        self._reaction_scale = 1e36 if self.beam_elements else max(body.mass for body in self.model.bodies)
        self._stepper.SetAbsTolerances(_TOLERANCE, _TOLERANCE * self._reaction_scale)
        system.SetTimestepper(self._stepper)
        # HHT needs the accelerations at the start, and finds them by repeating a first step.
        step, weights = min(_STARTING_STEP, 0.01 * self.longest_sub_step), np.zeros_like(self._applied)
        weights[:, 2] = [self.model.gravity * body.mass * bool(body.motion) for body in self.rigid_bodies]
        self._applied, nodes = weights, [_motion(node) for node in self._nodes]
        for _ in range(_STARTING_PASSES):
            self._accumulate({})
            system.DoStepDynamics(step)
            for body, row in zip(self._bodies, self.start, strict=True):
                acceleration = body.GetAngAccLocal()
                _set_kinematics(body, row)
                body.SetAngAccLocal(acceleration)
            for node, motion in zip(self._nodes, nodes, strict=True):
                acceleration = node.GetAngAccLocal()
                _set_motion(node, motion[:14])
                node.SetAngAccLocal(acceleration)
            system.ForceUpdate()

    def sub_step(self, step: float, loads: Array, added_mass: AddedMass) -> Array | None:
        # HHT's impulse is made of the last load and the new one. This new one makes it that of the load to be held.
        self._applied = (loads - (1 - self._gamma) * self._applied) / self._gamma
        with_added_mass = {
            index: self._set_added_mass(index, added_mass.get(index, np.zeros((LOAD_SIZE, LOAD_SIZE))))
            for index in added_mass.keys() | self._added_masses.keys()
        }
        # With an added mass the load is nearly cancelled, so both must rotate with the body alike: in body axes.
        for index, (axes, inertia) in with_added_mass.items():
            lag = (1 - self._gamma) / self._gamma * inertia @ self._acceleration(index)
            self._applied[index] = axes.T @ self._applied[index] - lag
        if self._container:
            self._container.begin(step)
        self._accumulate(with_added_mass)
        self._align_torsion_springs()
        self._system.ForceUpdate()  # or the forces at the start of the step would be the old ones
        if self._container:
            self._container.add_contacts(step)
        if not self._solve(step):
            return None
        if self._container:
            self._container.end(step)
        for index, (axes, inertia) in with_added_mass.items():
            self._applied[index] = axes @ (self._applied[index] - inertia @ self._acceleration(index))
        rows = [numbers(body.GetPos(), body.GetRot(), body.GetPosDt(), body.GetAngVelParent()) for body in self._bodies]
        return np.array(rows)

    def _solve(self, step: float) -> bool:
        """Chrono accepts a step of HHT whose Newton iteration has not converged, and only counts it."""
        unconverged = 0
        if not self._container:
            unconverged = self._stepper.GetNumTerminated()
            # The rounding of positions comes back in the accelerations, over the step's square.
            largest = float(np.abs(self.sub_step_start[:, : VELOCITY.start]).max())
            tolerance = max(_TOLERANCE, _ROUND_OFF * largest / step**2)
            self._stepper.SetAbsTolerances(tolerance, tolerance * self._reaction_scale)
        try:
            self._system.DoStepDynamics(step)
        except RuntimeError:
            return False
        return bool(self._container or self._stepper.GetNumTerminated() == unconverged)

    def engine_state(self) -> State:
        reactions = chrono.ChVectorDynamicd(self._system.GetNumConstraints())
        self._system.StateGatherReactions(reactions)
        return {
            "motion": np.array([_motion(each) for each in self._bodies + self._nodes]),
            "reactions": np.array([reactions[index] for index in range(self._system.GetNumConstraints())]),
            "applied": self._applied.copy(),
        }

    def restore_engine(self, state: State) -> None:
        for moving, motion in zip(self._bodies + self._nodes, state["motion"].tolist(), strict=True):
            _set_motion(moving, motion)
        self._applied = state["applied"].copy()
        self._system.Setup()
        reactions = chrono.ChVectorDynamicd(len(state["reactions"]))
        for index, reaction in enumerate(state["reactions"].tolist()):
            reactions[index] = reaction
        self._system.StateScatterReactions(reactions)

    def close(self) -> None:
        self._system.Clear()

    def _add_body(self, body: RigidBody, row: Array) -> Any:
        chrono_body, inertia = chrono.ChBody(), body.inertia
        chrono_body.SetMass(body.mass)
        chrono_body.SetInertiaXX(vector(np.diag(inertia)))
        chrono_body.SetInertiaXY(vector((inertia[0, 1], inertia[0, 2], inertia[1, 2])))
        _set_kinematics(chrono_body, row)
        self._system.AddBody(chrono_body)
        return chrono_body

    def _add_beam(self, elements: BeamElements) -> None:
        from cofsi_chrono import beams  # it needs the module for finite elements

        if self.native_contact:
            remedy = "Give engine='exudyn' or method='modal', or take the materials away."
            raise ModelError(f"Beam {elements.beam.name!r}: Chrono cannot step it together with contacts. {remedy}")
        if elements.is_pinned:
            beams.add_hinge_springs(self._system, self._frames, elements)
        else:
            self._nodes += beams.add_elements(self._system, self._frames, self.model, elements)

    def _accumulate(self, in_body_axes: Container[int]) -> None:
        for index, (body, load) in enumerate(zip(self._bodies, self._applied.tolist(), strict=True)):
            accumulator = self._accumulators[index]
            body.EmptyAccumulator(accumulator)
            body.AccumulateForce(accumulator, chrono.ChVector3d(*load[FORCE]), body.GetPos(), False)
            body.AccumulateTorque(accumulator, chrono.ChVector3d(*load[MOMENT]), index in in_body_axes)

    def _acceleration(self, index: int) -> Array:
        return np.array(numbers(self._bodies[index].GetPosDt2(), self._bodies[index].GetAngAccLocal()))

    def _set_added_mass(self, index: int, added_mass: Array) -> tuple[Array, Array]:
        """Returns the rotation matrix from Chrono's coordinates to the world's, and the added mass in the former."""
        # Chrono counts the mass matrix in any load's Jacobians, and never overwrites those of a plain torque.
        body = self._bodies[index]
        if index not in self._added_masses:
            self._added_masses[index] = chrono.ChLoadBodyTorque(body, chrono.VNULL, True)
            container = chrono.ChLoadContainer()
            self._added_masses[index].CreateJacobianMatrices()
            container.Add(self._added_masses[index])
            self._system.Add(container)
        axes = np.eye(LOAD_SIZE)
        axes[3:, 3:] = matrix(numbers(body.GetRot()))
        inertia = axes.T @ added_mass @ axes
        self._added_masses[index].GetJacobians().M.SetMatr(inertia.tolist())
        return axes, inertia

    def _add_joint(self, joint: Constraint) -> None:
        # Chrono holds the first frame in the axes of the second.
        bodies = self._frames[joint.b.body], self._frames[joint.a.body]
        frames, rotations = (frame(joint.b, joint.axes_b), frame(joint.a, joint.axes_a)), joint.rotations
        if rotations == (False, False, True):
            rotations = (False, False, False)
            if self.model.dimension == 2:
                perpendicular = chrono.ChLinkMateGeneric(False, False, False, *joint.rotations)
                perpendicular.Initialize(*bodies, True, *frames)
            else:
                perpendicular = _orthogonal(bodies, (joint.axes_b[:, 1], joint.axes_a[:, 0]))
            self._system.AddLink(perpendicular)
        if any(joint.translations) or any(rotations):
            mate = chrono.ChLinkMateGeneric(*joint.translations, *rotations)
            mate.Initialize(*bodies, True, *frames)
            self._system.AddLink(mate)

    def _align_torsion_springs(self) -> None:
        """Chrono's torsion spring miscounts full revolutions, so its frames are realigned before every sub-step."""
        for hinge, joint, spring in self._torsion:
            axes = joint.axes_a @ np.array(matrix(quaternion(0, 0, hinge.angle)))
            frames = frame(joint.a, axes), frame(joint.b, joint.axes_b)
            spring.SetRestAngle(-hinge.angle)
            spring.Initialize(self._frames[joint.a.body], self._frames[joint.b.body], True, *frames)

    def _add_spring(self, link: Spring) -> None:
        a, b, spring = link.a, link.b, chrono.ChLinkTSDA()
        spring.SetRestLength(link.rest_length)
        spring.SetSpringCoefficient(link.stiffness)
        spring.SetDampingCoefficient(link.damping)
        spring.Initialize(self._frames[a.body], self._frames[b.body], True, vector(a.lever_arm), vector(b.lever_arm))
        self._system.AddLink(spring)


def _motion(moving: Any) -> list[float]:
    return numbers(*(getattr(moving, f"Get{name}")() for name in _MOTION))


def _set_motion(moving: Any, motion: list[float]) -> None:
    """Set the pose and its derivatives from what `_motion` gives, or from the lower orders of that."""
    for order in range(len(motion) // 7):
        getattr(moving, f"Set{_MOTION[2 * order]}")(chrono.ChVector3d(*motion[7 * order :][POSITION]))
        getattr(moving, f"Set{_MOTION[2 * order + 1]}")(chrono.ChQuaterniond(*motion[7 * order :][ROTATION]))


def _orthogonal(bodies: tuple[Any, Any], directions: tuple[Array, Array]) -> Any:
    """A link that keeps a direction of each body perpendicular to the other.

    Chrono makes a frame of the two for each body. If that is rotated by 120° or more, as for the world's axes it may
    be, rounding can give the quaternions opposite signs, and Newton's iteration diverges. The least rotated is chosen.
    """
    links = []
    for order, signs in product(((0, 1), (1, 0)), product((1, -1), repeat=2)):
        links.append(chrono.ChLinkMateOrthogonal())
        own = (vector(sign * directions[side]) for sign, side in zip(signs, order, strict=True))
        links[-1].Initialize(*(bodies[side] for side in order), True, chrono.VNULL, chrono.VNULL, *own)
    return max(links, key=lambda link: round(abs(link.GetFrame1Abs().GetRot().e0), 6))


def _torsion_spring(hinge: Joint) -> Any:
    spring = chrono.ChLinkRSDA()
    spring.SetSpringCoefficient(hinge.stiffness)
    spring.SetDampingCoefficient(hinge.damping)
    return spring


def _set_kinematics(body: Any, row: Array) -> None:
    body.SetPos(vector(row[POSITION]))
    body.SetRot(chrono.ChQuaterniond(*row[ROTATION].tolist()))
    body.SetPosDt(vector(row[VELOCITY]))
    body.SetAngVelParent(vector(row[OMEGA]))
