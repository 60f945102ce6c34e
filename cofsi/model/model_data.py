"""What a `Model` holds. A model draws itself, so the modules that draw import this base class in its place."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from cofsi.arguments import Point
from cofsi.model.assembly import assemble
from cofsi.model.geometry.shapes import Shape
from cofsi.model.moordyn.deck import Deck
from cofsi.model.parts.actuators import Actuator
from cofsi.model.parts.beam_segments import initial_velocities, ties
from cofsi.model.parts.beams import Beam, BeamProbe
from cofsi.model.parts.bodies import Attachment, Body
from cofsi.model.parts.chambers import AirChamber
from cofsi.model.parts.chrono_objects import ChronoObjects
from cofsi.model.parts.drives import Gear, Motor
from cofsi.model.parts.joints import Joint
from cofsi.model.parts.lines import Junction, Line, Seabed
from cofsi.model.parts.links import SpringDamper
from cofsi.model.parts.meters import FlowMeter
from cofsi.model.parts.morison import Morison
from cofsi.model.parts.motion import Motion
from cofsi.model.parts.probes import Probe
from cofsi.model.parts.rotor import Rotor
from cofsi.model.parts.surroundings import Beach, Flap, Obstacle, Piston, Sea, Tank, Water
from cofsi.records import VELOCITY, Array, Finding


@runtime_checkable
class ElementPart(Protocol):
    """A part that acts through a `ForceElement`, which it creates for each run."""

    @property
    def name(self) -> str: ...

    def create_element(self, model: Any, start: float, flow: Any) -> Any: ...


@dataclass(frozen=True, init=False, repr=False, eq=False)
class ModelData:
    dimension: int
    gravity: float
    acceleration: Point  # three numbers, also in 2-D
    contact: str
    engine_step: float | None
    tank: Tank | None
    sea: Sea | None
    waters: tuple[Water, ...]
    obstacles: tuple[Obstacle, ...]
    paddle: Piston | Flap | None
    beaches: tuple[Beach, ...]
    bodies: tuple[Body, ...]  # those given, then the beam segments, with those of modal beams last
    beams: tuple[Beam, ...]
    beam_probes: tuple[BeamProbe, ...]
    links: tuple[Joint | SpringDamper, ...]
    drives: tuple[Gear | Motor, ...]
    chrono_objects: tuple[ChronoObjects, ...]
    actuators: tuple[Actuator, ...]
    members: tuple[Morison, ...]
    rotors: tuple[Rotor, ...]
    elements: tuple[ElementPart, ...]
    lines: tuple[Line, ...]  # `own_lines`, and then those of the `decks`
    own_lines: tuple[Line, ...]
    decks: tuple[Deck, ...]  # of the MoorDyn files that are handed on
    junctions: tuple[Junction, ...]
    seabed: Seabed | None
    probes: tuple[Probe, ...]
    meters: tuple[FlowMeter, ...]
    chambers: tuple[AirChamber, ...]
    fairleads: tuple[Attachment, ...]  # the ends of `own_lines` on bodies, end a before end b; then the decks'
    density: float  # of the water, kg/m³; 0 without any
    viscosity: float  # of the water, m²/s; 0 without any
    water_level: float | None  # the top of the water at rest, m
    water_shapes: tuple[Shape, ...]  # one for each water, before solids are cut out
    paddle_motion: Motion | None
    findings: tuple[Finding, ...]  # of the model's files, which have given their warnings when they were read
    start_kinematics: Array | None = None  # in place of those that the bodies' arguments give
    start_angles: Mapping[str, float] | None = None  # the unwrapped angles of bodies and hinges, by channel name, rad
    decks_at_rest: bool = False  # whether they start in static equilibrium, and not as MoorDyn starts them

    def initial_kinematics(self) -> Array:
        """The bodies' kinematics at the start, (bodies, 13), assembled so that they satisfy the joints."""
        if self.start_kinematics is not None:
            return self.start_kinematics.copy()
        joints = [link for link in self.links if isinstance(link, Joint)]
        rows = assemble(self.bodies, joints + [tie for beam in self.beams for tie in ties(beam, rigid=True)])
        for beam in self.beams:
            rows[list(map(self.bodies.index, beam.segments)), VELOCITY.start :] += initial_velocities(beam)
        return rows
