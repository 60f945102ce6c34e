"""Rigid bodies, links and beams in Exudyn, integrated by the implicit trapezoidal rule with index-2 constraints."""

import math
from contextlib import suppress
from typing import Any

import exudyn
import numpy as np
from exudyn import itemInterface as items

from cofsi.model import Model
from cofsi.model.geometry.rotations import relative
from cofsi.multibody.beams.elements import BeamElements
from cofsi.multibody.body_points import BodyPoint
from cofsi.multibody.constraints import Constraint, is_redundant
from cofsi.multibody.dynamics import RigidBody
from cofsi.multibody.links.coordinates import Spring
from cofsi.multibody.mechanism import Mechanism
from cofsi.records import FORCE, LOAD_SIZE, MOMENT, OMEGA, POSITION, ROTATION, VELOCITY, AddedMass, Array, State

_INITIAL = exudyn.ConfigurationType.Initial
_MAX_DENSE_BODIES = 4  # bodies
_BEAM_GAMMA = 0.55  # Newmark's γ: at 0.5, modes with ω Δt ≫ 1 are undamped, and can grow
_NO_MASS = np.zeros((LOAD_SIZE, LOAD_SIZE))
_STATE = ("coordinates", "velocities", "first_order", "multipliers", "data")


class ExudynMechanics(Mechanism):
    def __init__(self, model: Model, kinematics: Array) -> None:
        super().__init__(model, kinematics)
        # Exudyn's tolerances and its test of rank suit masses of about 1, so large ones count in another unit.
        heaviest = max([1.0, *(body.mass for body in model.bodies if body.free)])
        self._scale = 2.0 ** -math.floor(math.log2(heaviest))
        self._container = exudyn.SystemContainer()
        self._system = self._container.AddSystem()
        self._reference = self.start[:, :7].copy()  # Exudyn's coordinates count from here
        self._loads: list[tuple[Any, Any]] = []
        self._nodes: list[Any] = []
        self._added_masses: dict[int, Any] = {}
        self._last_set: dict[int, object] = {}  # the rotation and the matrix that each added mass was made from
        self._velocity_map = np.eye(LOAD_SIZE, 7)  # from the rates of position and Euler parameters to (v, ω)
        self._bodies = [self._add_body(body, row) for body, row in zip(self.rigid_bodies, self.start, strict=True)]
        self._bodies.append(self._system.AddObject(items.ObjectGround()))
        constraints = self.needed_constraints()
        for constraint in constraints:
            locked = [int(axis) for axis in (*constraint.translations, *constraint.rotations)]
            joint = items.ObjectJointGeneric(constrainedAxes=locked, markerNumbers=self._markers(constraint))
            self._system.AddObject(joint)
        for hinge, frames in self.torsion_springs:
            angle = items.NodeGenericData(initialCoordinates=[hinge.angle], numberOfDataCoordinates=1)
            connector = items.ObjectConnectorTorsionalSpringDamper(
                nodeNumber=self._system.AddNode(angle),
                stiffness=self._scale * hinge.link.stiffness,
                damping=self._scale * hinge.link.damping,
                markerNumbers=self._markers(frames),
            )
            self._system.AddObject(connector)
        for spring in self.springs:
            self._add_spring(spring)
        for elements in self.beam_elements:
            self._add_beam(elements)
        self._system.Assemble()
        self._settings = _settings(is_redundant(constraints, self.start), len(self.rigid_bodies))
        if self.beam_elements:
            # A light segment's first residual is huge, so Newton's convergence is tested on the increments.
            self._settings.timeIntegration.newton.residualMode = 1
            scheme = self._settings.timeIntegration.generalizedAlpha
            scheme.newmarkGamma, scheme.newmarkBeta = _BEAM_GAMMA, (_BEAM_GAMMA + 0.5) ** 2 / 4
        self._solver = exudyn.MainSolverImplicitSecondOrder()
        # Exudyn makes a new wrapper at each access.
        self._data, self._stepping = self._system.systemData, self._settings.timeIntegration
        self._state = self._data.GetSystemState(_INITIAL)

    def sub_step(self, step: float, loads: Array, added_mass: AddedMass) -> Array | None:
        system = self._system
        for body in added_mass.keys() | self._added_masses.keys():
            self._set_added_mass(body, step, added_mass.get(body, _NO_MASS))
        for (force, moment), load in zip(self._loads, (self._scale * loads).tolist(), strict=True):
            system.SetLoadParameter(force, "loadVector", load[FORCE])
            system.SetLoadParameter(moment, "loadVector", load[MOMENT])
        if not self._solve(step):
            return None
        rows = []
        coordinates, rates = (self._reference.ravel() + self._state[0]).tolist(), self._state[1].tolist()
        for start in range(0, len(coordinates), 7):
            pose, rate = coordinates[start : start + 7], rates[start : start + 7]
            # The angular velocity in world axes is 2 q' q*.
            scalar, x, y, z = rate[ROTATION]
            _, about_x, about_y, about_z = relative((scalar, -x, -y, -z), (pose[3], -pose[4], -pose[5], -pose[6]))
            # With constraints on the velocities alone, the quaternion's length drifts.
            size = math.hypot(*pose[ROTATION])
            omega = [2 * about / size**2 for about in (about_x, about_y, about_z)]
            rows.append([*pose[POSITION], *(part / size for part in pose[ROTATION]), *rate[POSITION], *omega])
        return np.array(rows)

    def engine_state(self) -> State:
        """No copies are needed: each step replaces these arrays, and changes none."""
        return {"reference": self._reference, **dict(zip(_STATE, self._state, strict=True))}

    def restore_engine(self, state: State) -> None:
        self._state = [state[name].copy() for name in _STATE]
        # The state may be that of an engine which started elsewhere.
        self._state[0] += (state.get("reference", self._reference) - self._reference).ravel()

    def close(self) -> None:
        self._system.Reset()

    def _solve(self, step: float) -> bool:
        # The solver starts afresh, or it would reuse the old accelerations, and a new load would act by half.
        self._data.SetSystemState(self._state, _INITIAL)
        self._stepping.endTime = step
        with suppress(RuntimeError, ValueError):
            if self._solver.SolveSystem(self._system, self._settings):
                self._state = self._data.GetSystemState()
                return True
        return False

    def _add_body(self, body: RigidBody, row: Array) -> Any:
        system, mass, inertia = self._system, self._scale * body.mass, self._scale * body.inertia
        rotation_rate = np.array(relative((0, *-row[OMEGA]), row[ROTATION])) / 2
        rates = [*row[VELOCITY], *rotation_rate]
        node = system.AddNode(items.NodeRigidBodyEP(referenceCoordinates=row[:7], initialVelocities=rates))
        self._nodes.append(node)
        moments = [*np.diag(inertia), inertia[1, 2], inertia[0, 2], inertia[0, 1]]
        index = system.AddObject(items.ObjectRigidBody(mass=mass, inertia=moments, nodeNumber=node))
        center = system.AddMarker(items.MarkerBodyRigid(bodyNumber=index, localPosition=[0, 0, 0]))
        system.AddLoad(items.LoadForceVector(markerNumber=center, loadVector=[0, 0, -mass * self.model.gravity]))
        force, moment = items.LoadForceVector(markerNumber=center), items.LoadTorqueVector(markerNumber=center)
        self._loads.append((system.AddLoad(force), system.AddLoad(moment)))
        return index

    def _set_added_mass(self, body: int, step: float, added_mass: Array) -> None:
        """Set a body's added mass in Exudyn's coordinates (Euler parameters), with the rotation at mid-step."""
        rows = slice(7 * body + 3, 7 * body + 7)
        start, change, rate = self._reference[body, ROTATION].tolist(), *(v[rows].tolist() for v in self._state[:2])
        w, x, y, z = [2 * (start[part] + change[part] + step / 2 * rate[part]) for part in range(4)]
        if self._last_set.get(body) == (key := (w, x, y, z, added_mass.tobytes())):
            return
        self._last_set[body], velocity_map = key, self._velocity_map
        velocity_map[3:, 3:].flat[:] = -x, w, -z, y, -y, z, w, -x, -z, -y, x, w
        matrix = self._scale * velocity_map.T @ added_mass @ velocity_map
        if body in self._added_masses:
            self._system.SetObjectParameter(self._added_masses[body], "massMatrix", matrix)
        else:
            item = items.ObjectGenericODE2(nodeNumbers=[self._nodes[body]], massMatrix=matrix)
            self._added_masses[body] = self._system.AddObject(item)
            self._system.Assemble()

    def _add_spring(self, spring: Spring) -> None:
        connector = items.ObjectConnectorSpringDamper(
            markerNumbers=[self._marker(point, np.eye(3)) for point in (spring.a, spring.b)],
            referenceLength=spring.rest_length,
            stiffness=self._scale * spring.stiffness,
            damping=self._scale * spring.damping,
        )
        self._system.AddObject(connector)

    def _add_beam(self, elements: BeamElements) -> None:
        """Exudyn's own beam elements need nodes that are aligned with the beam. This connector is the same element."""
        for ends, stiffness in zip(elements.ends, self._scale * elements.stiffness, strict=True):
            connector = items.ObjectConnectorRigidBodySpringDamper(
                markerNumbers=[self._marker(end, elements.beam.shape.axes) for end in ends],
                stiffness=np.diag(stiffness),
                damping=np.diag(elements.beam.damping[1] * stiffness),
                useIntrinsicFormulation=True,
            )
            self._system.AddObject(connector)

    def _marker(self, point: BodyPoint, axes: Array) -> Any:
        frame = exudyn.HT(rotation=axes, translation=list(point.lever_arm))
        return self._system.AddMarker(items.MarkerBodyRigid(bodyNumber=self._bodies[point.body], localHT=frame))

    def _markers(self, joint: Constraint) -> list[Any]:
        return [self._marker(joint.a, joint.axes_a), self._marker(joint.b, joint.axes_b)]


def _settings(redundant: bool, bodies: int) -> Any:
    settings = exudyn.SimulationSettings()
    settings.solution.file.write = False
    settings.solution.sensors.active = False
    stepping = settings.timeIntegration
    stepping.numberOfSteps, stepping.adaptiveStep, stepping.verboseMode, stepping.minimumStepSize = 1, False, 0, 1e-14
    # The default scheme damps, has a hidden state, and gives wrong reactions when the step varies.
    stepping.generalizedAlpha.useNewmark = stepping.generalizedAlpha.useIndex2Constraints = True
    if redundant:
        settings.linearSolver.solverType = exudyn.LinearSolverType.EigenDense
        settings.linearSolver.ignoreSingularJacobian = True
    elif bodies > _MAX_DENSE_BODIES:
        settings.linearSolver.solverType = exudyn.LinearSolverType.EigenSparse
    return settings
