"""Rigid bodies and links in Project Chrono, stepped by the HHT scheme."""

from typing import Any

import numpy as np
import pychrono as chrono
from numpy.typing import ArrayLike

from cofsi.coupling.anchors import Anchor
from cofsi.coupling.joints import Joint, hinge_joint, is_redundant, lock_joints
from cofsi.coupling.mechanism import Mechanism
from cofsi.model import Body, Model, SpringDamper
from cofsi.model.rotations import matrix
from cofsi.records import FORCE, LOAD_SIZE, MOMENT, POSITION, ROTATION, SPIN, VELOCITY, Array, State

# Chrono's default stepper is of first order, and would drain a taut line. At zero, HHT diverges with joints.
_HHT_ALPHA = -0.1


class ChronoMechanics(Mechanism):
    def __init__(self, model: Model, kinematics: Array) -> None:
        super().__init__(model, kinematics)
        self._system = system = chrono.ChSystemSMC()
        system.SetGravitationalAcceleration(_vector((0, 0, -model.gravity)))
        self._bodies = [self._add_body(body, row) for body, row in zip(model.bodies, kinematics, strict=True)]
        self._accumulators = [body.AddAccumulator() for body in self._bodies]
        ground = chrono.ChBody()
        ground.SetFixed(True)
        system.AddBody(ground)
        self._frames = [*self._bodies, ground]
        joints = [hinge_joint(model, hinge) for hinge in self.hinges] + lock_joints(model, kinematics)
        for joint in joints:
            self._add_joint(joint)
        self._torsion = [
            (place, joint, self._add_torsion(hinge.stiffness, hinge.damping))
            for place, (hinge, joint) in enumerate(zip(self.hinges, joints, strict=False))
            if hinge.stiffness or hinge.damping
        ]
        self._turn_torsion()
        for link in model.links:
            if isinstance(link, SpringDamper):
                self._add_spring(link)
        self._solver = chrono.ChSolverSparseQR() if is_redundant(joints, kinematics) else chrono.ChSolverSparseLU()
        system.SetSolver(self._solver)
        self._stepper = chrono.ChTimestepperHHT(system)
        self._stepper.SetAlpha(_HHT_ALPHA)
        self._stepper.SetStepControl(False)
        system.SetTimestepper(self._stepper)
        self._loads = np.zeros((len(self._bodies), LOAD_SIZE))

    def sub_step(self, step: float, loads: Array) -> Array | None:
        raise NotImplementedError
