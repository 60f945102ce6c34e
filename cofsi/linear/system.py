"""A whole model, linearised about its static equilibrium, and its response to waves."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cofsi import arguments
from cofsi.coupling.equilibrium import deck_statics, equilibrium, fairlead_loads
from cofsi.errors import ModelError
from cofsi.fluids.potential import PotentialFlow
from cofsi.fluids.potential.checks import check_coefficients
from cofsi.fluids.potential.time_step import time_step
from cofsi.linear.dampers import GeneratorLoad
from cofsi.linear.drag import QuadraticDrag
from cofsi.linear.hulls import HullLoads
from cofsi.linear.lines import LineLoads
from cofsi.linear.load import Interpolated, Limit, LinearLoad, Output, Signal
from cofsi.linear.mechanism import LinearMechanism
from cofsi.linear.members import MemberLoads
from cofsi.linear.refusals import refuse_parts
from cofsi.linear.sea_state import SeaState
from cofsi.loads.element_set import ElementSet
from cofsi.loads.generator import Generator
from cofsi.loads.members.checks import check_members
from cofsi.model import Attachment, Body, Joint, Model, WaveGauge
from cofsi.model.clearance import check_meshes
from cofsi.model.model import part_title
from cofsi.model.parts.motion import FREEDOMS
from cofsi.moorings.network import Network
from cofsi.moorings.statics import LineStatics
from cofsi.records import LOAD_SIZE, Array, Channel
from cofsi.waves.train import Complex, Train

_TOLERANCE, _MAX_ITERATIONS = 1e-3, 100  # of the linear drag, relative
_OF_LINES, _ROUGH = 5, 50  # times that tolerance, at the worst node of a line: for its tensions, and for the bodies
_UNSTABLE = 1e-4  # of −ω² over g / size, which doubles a disturbance of a 10 m body in 70 s
_SLOW = 1e-4  # rad/s: the inertia at this frequency holds slack nodes, and is nothing beside any stiffness
_NUMBERS_AT_ONCE = 2_000_000  # of the dynamic stiffness, which bounds the memory that beams take


class Solution(NamedTuple):
    """The response to each component of a train."""

    train: Train
    loads: Sequence[LinearLoad]
    linearised: list[tuple[Complex, Complex]]  # of each load
    motions: Complex  # of the degrees of freedom


class LinearSystem:
    """`model` starts at the static equilibrium. `owner` begins the messages."""

    def __init__(self, owner: str, model: Model, fluid: PotentialFlow) -> None:
        check_meshes(model)
        self.owner, self.fluid = owner, fluid
        statics = LineStatics(Network(model)) if model.own_lines else None
        self.model = model = equilibrium(model, fluid.buoyancy, 0.0, f"{owner} needs the static equilibrium", statics)
        self.mechanism = mechanism = LinearMechanism(model)
        joints = (link for link in model.links if isinstance(link, Joint) and link.limits)
        touching = [part_title(joint) for joint in joints if mechanism.clearance(joint.name) <= 0]
        refuse_parts(owner, [f"the end-stop of {title}, which it touches at rest" for title in touching])
        self.lines, self._fairleads = self._lines(statics) if statics else ([], [])
        self.hulls = HullLoads(model, fluid, mechanism) if any(body.wet for body in model.bodies) else None
        self.loads: list[LinearLoad] = [self.hulls] if self.hulls else []
        self.loads += [GeneratorLoad(model, mechanism, part) for part in model.elements if isinstance(part, Generator)]
        self.loads += [MemberLoads(model, members, mechanism)] if (members := model.members) else []
        self.loads += self.lines
        self._interpolated: dict[LinearLoad, LinearLoad] = {each: Interpolated(each) for each in self.lines}
        self._prepared: object = None
        self._elements = ElementSet(model, 0.0)
        with deck_statics(model, mechanism.rows) as decks:
            mechanism.linearise(lambda rows: self._static_loads(rows) + decks(rows))

    @property
    def pendulum_square(self) -> float:
        """g over the size of the largest body: a scale of ω², 1/s²."""
        return self.model.gravity / max(self.mechanism.sizes)

    def static_stiffness(self) -> Array:
        """With the lines', for the degrees of freedom."""
        total = self.mechanism.stiffness.copy()
        for lines in self.lines:
            total += (ports := lines.ports @ self.mechanism.basis).T @ lines.stiffness_at(_SLOW) @ ports
        return total

    def warnings(self) -> list[str]:
        """Those that a run of the model would begin with, and of what is left out."""
        model, fluid = self.model, copy.copy(self.fluid)
        arguments.assign(fluid, drift=False)  # so that it is neither solved for nor asked for
        findings = fluid.check(model) + check_members(model, model.members, None)
        if self.hulls and fluid.tables is None:
            hydro = fluid.hydrodynamics(model)
            findings += check_coefficients(model, hydro, fluid.dt or time_step(model, hydro), nonlinear=fluid.nonlinear)
        return (
            [each.text for each in findings if each.warns]
            + self._instabilities()
            + [
                f"{self.owner}: {deck.title} is handed on to MoorDyn, so it counts by its static stiffness alone. Its "
                "inertia, drag and wave loads are left out, and it has no channels. Check the result with a run."
                for deck in model.decks
            ]
        )

    @property
    def drags(self) -> list[QuadraticDrag]:
        return [load.drag for load in self.loads if load.drag]

    @property
    def can_drift(self) -> bool:
        """Whether lines hold a wet body that is free to move sideways, or the fluid has drift forces."""
        if (drift := self.fluid.drift) is not None:
            return bool(drift)
        rows = [LOAD_SIZE * index + axis for index, body in enumerate(self.model.bodies) if body.wet for axis in (0, 1)]
        return bool(self.model.lines and np.abs(self.mechanism.directions[rows]).max(initial=0) > 1e-6)

    def solve(self, train: Train) -> Solution:
        """At the present linear drag."""
        self._prepare(self.loads, train)
        return self._solve(train, self.loads)

    def solve_in(self, sea: SeaState, *, is_rough: bool = False, tolerance: float = _TOLERANCE) -> Solution:
        """With the drag linearised for this sea. If it `is_rough`, the lines are good for the bodies' motions alone."""
        if self.lines and Interpolated.suits(sea.train):
            loads = [self._interpolated.get(each, each) for each in self.loads]
            solution = self._iterate(sea, loads, tolerance, tolerance * (_ROUGH if is_rough else _OF_LINES))
            if is_rough:
                return solution
        return self._iterate(sea, self.loads, tolerance, tolerance * _OF_LINES)

    def outputs(self, solution: Solution) -> list[Output]:
        train, mechanism, motions = solution.train, self.mechanism, solution.motions
        total, found = np.zeros((len(motions), len(mechanism.basis)), complex), list[Output]()
        for load, (stiffness, forces) in zip(solution.loads, solution.linearised, strict=True):
            own = motions @ (load.ports @ mechanism.basis).T
            applied = forces - (stiffness @ own[..., None])[..., 0]
            total += applied @ load.ports
            found += load.outputs(own, applied)
        for gauge in (probe for probe in self.model.probes if isinstance(probe, WaveGauge)):
            found.append(Signal(Channel(gauge.name, "elevation", "m"), 0.0, np.exp(1j * train.wave_vectors @ gauge.at)))
        return [*mechanism.outputs(train.frequencies, motions, total), *found]

    def exceeded(self, sea: SeaState, outputs: Iterable[Output], duration: float) -> list[str]:
        """A warning for each limit that the most probable greatest amplitude in this time (s) passes."""
        texts, when = [], "" if sea.is_regular else f" within {duration:g} s"
        for limit in (each for each in outputs if isinstance(each, Limit)):
            if (sea.statistics(limit.responses, duration).greatest_amplitude > np.maximum(limit.margins, 1e-9)).any():
                texts.append(f"{self.owner}: in the model's waves,{when}{',' * bool(when)} {limit.text}")
        return list(dict.fromkeys(texts))

    def unresolved(self, sea: SeaState, responses: Mapping[str, Complex]) -> list[str]:
        """A warning for those of these channels that hinge on a resonance between the sea's components."""
        if not (names := [repr(name) for name, response in responses.items() if sea.is_unresolved(response)]):
            return []
        return [
            f"{self.owner}: {', '.join(names[:6])}{', ...' * (len(names) > 6)} come from a resonance with so little "
            "damping that a few of the sea's components set their size, by chance. Give the body the drag that it has."
        ]

    def _instabilities(self) -> list[str]:
        if not len(mass := self.mechanism.mass):
            return []
        squares, shapes = np.linalg.eig(np.linalg.solve(mass, self.static_stiffness()))
        if squares.real.min() > -_UNSTABLE * self.pendulum_square:
            return []
        motion = np.abs(self.mechanism.directions @ shapes[:, squares.real.argmin()])
        body, freedom = divmod(int(motion.argmax()), LOAD_SIZE)
        return [
            f"{self.owner}: {self.model.bodies[body].title} is unstable in {FREEDOMS[freedom]}, so it would not stay "
            "in the pose that this result is for. Lower its centre of mass, or give it a tilt to find a stable pose."
        ]

    def _prepare(self, loads: Sequence[LinearLoad], train: Train) -> None:
        """Unless these loads were the last, in waves of the same frequencies and headings."""
        key = list(loads), train.frequencies.tobytes(), train.headings.tobytes()
        for each in loads if key != self._prepared else ():
            each.prepare(train)
        self._prepared = key

    def _iterate(self, sea: SeaState, loads: Sequence[LinearLoad], tolerance: float, of_lines: float) -> Solution:
        self._prepare(loads, sea.train)
        dragged, basis = [each for each in loads if each.drag], self.mechanism.basis
        limits = [of_lines if isinstance(each, Interpolated | LineLoads) else tolerance for each in dragged]
        for _ in range(_MAX_ITERATIONS):
            for drag in self.drags:
                drag.matrices = drag.estimate
            solution = self._solve(sea.train, loads)
            errors = np.array([each.relinearise(sea, solution.motions @ (each.ports @ basis).T) for each in dragged])
            if (errors <= limits).all():
                return solution
        worst = self.drags[int(np.argmax(errors / limits))].title
        raise ModelError(f"{self.owner}: the linearisation of {worst} does not converge. Run the model.")

    def _solve(self, train: Train, loads: Sequence[LinearLoad]) -> Solution:
        mechanism, linearised = self.mechanism, [each.linearised() for each in loads]
        count, size = len(train.frequencies), len(mechanism.mass)
        motions, ports = np.zeros((count, size), complex), [each.ports @ mechanism.basis for each in loads]
        for block in np.array_split(np.arange(count), math.ceil(count * size**2 / _NUMBERS_AT_ONCE)) if size else ():
            rates = -1j * train.frequencies[block, None, None]
            matrices = mechanism.stiffness + rates * (mechanism.damping + rates * mechanism.mass)
            right = np.zeros((len(block), size), complex)
            for port, (stiffness, forces) in zip(ports, linearised, strict=True):
                matrices += _reduced(stiffness[block], port)
                right += forces[block] @ port
            motions[block] = np.linalg.solve(matrices, right[..., None])[..., 0]
        return Solution(train, loads, linearised, motions)

    def _lines(self, statics: LineStatics) -> tuple[list[LineLoads], list[Attachment]]:
        """Each set of connected lines, and their fairleads in that order."""
        model, found, fairleads = self.model, list[LineLoads](), list[Attachment]()
        network = Network(model)
        shapes = statics.solve(network.positions(self.mechanism.rows.tolist()))[0]
        for group in network.groups():
            nodes = shapes[network.nodes_of(group)]
            on_bed = group.is_free & (nodes[:, 2] < (model.floor or -math.inf))
            pairs = zip(group.lines, group.nodes, strict=True) if group.bed().friction else ()
            refuse_parts(
                self.owner, [f"the Seabed's friction on Line {n.name!r}" for n, own in pairs if on_bed[own].any()]
            )
            found.append(LineLoads(group, nodes, self.mechanism))
            fairleads += [end for end in group.points if isinstance(end, Attachment) and isinstance(end.body, Body)]
        return found, fairleads

    def _static_loads(self, rows: Array) -> Array:
        """Those of the fluid and the elements. The lines' forces are held here, and only turn about the bodies."""
        forces = np.vstack([np.zeros((0, 3)), *(each.forces for each in self.lines)])
        loads = fairlead_loads(self.model, self._fairleads, forces, rows)
        loads[:-1] += self.fluid.buoyancy(self.model, rows[:-1])
        if (further := self._elements.static_loads(0.0, rows[:-1]).loads) is not None:
            loads[:-1] += further
        return loads


def _reduced(matrices: Complex, ports: Array) -> Complex:
    """Pᵀ Z P for each Z. Real products of the interleaved parts are several times as quick as complex ones."""
    (count, size, _), freedoms = matrices.shape, ports.shape[1]
    right = np.ascontiguousarray(matrices).view(float).reshape(count * size, 2 * size) @ np.kron(ports, np.eye(2))
    return np.asarray(ports.T @ right.reshape(count, size, 2 * freedoms)).view(complex)
