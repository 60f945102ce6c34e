"""The `Model` that a user gives to `run`, and the checks of how its parts fit together."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from cofsi import arguments
from cofsi.arguments import Numbers
from cofsi.errors import ModelError, warn
from cofsi.model import tank_layout
from cofsi.model.geometry.booleans import shared_volume
from cofsi.model.geometry.primitives import Box
from cofsi.model.geometry.shapes import Shape, to_3d
from cofsi.model.model_data import ElementPart, ModelData
from cofsi.model.moordyn.deck import Deck, DeckLine
from cofsi.model.moordyn.file import MoorDynFile
from cofsi.model.parts.actuators import Actuator
from cofsi.model.parts.beams import Beam, BeamProbe, BeamSegment
from cofsi.model.parts.bodies import Attachment, Body, Ground, has_displaced_mass, with_mass
from cofsi.model.parts.chambers import AirChamber
from cofsi.model.parts.chrono_objects import ChronoObjects
from cofsi.model.parts.drives import Gear, Motor
from cofsi.model.parts.joints import Joint
from cofsi.model.parts.lines import Junction, Line, Seabed, junctions_of
from cofsi.model.parts.links import SpringDamper
from cofsi.model.parts.meters import FlowMeter
from cofsi.model.parts.morison import Morison
from cofsi.model.parts.motion import Motion
from cofsi.model.parts.probes import PressureProbe, Probe, VelocityProbe, WaveGauge
from cofsi.model.parts.rotor import Rotor
from cofsi.model.parts.surroundings import Beach, Flap, Obstacle, Piston, Sea, Tank, Water
from cofsi.model.patches import Site
from cofsi.model.picture import model_html
from cofsi.records import AXES, Array
from cofsi.waves import Waves

Surrounding = Tank | Sea | Water | Obstacle | Piston | Flap | Beach | Seabed | AirChamber
Mooring = Line | Junction | MoorDynFile | Deck
Mechanical = Body | Beam | Joint | SpringDamper | Gear | Motor | ChronoObjects
Part = Surrounding | Mechanical | Actuator | Morison | Rotor | ElementPart | Mooring | Probe | BeamProbe | FlowMeter

_CONTACTS = ("smooth", "nonsmooth", "chrono-smc", "chrono-nsc")
_ROUNDING = 1e-6  # relative, of the volume of a cut mesh


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Model(ModelData):
    """A device and its surroundings, made of parts or lists of parts in any order.

    `gravity` (m/s²) acts along -z. `acceleration` (m/s²) is a further body force on the fluid alone. `contact` is
    "smooth" for Hertz's elastic contacts between parts that have a material, or "nonsmooth" for rigid ones.
    "chrono-smc" and "chrono-nsc" leave collision detection, contact and friction to [Chrono](chrono.md#contacts).
    `engine_step` (s) is the longest sub-step that the multibody engine may take.
    """

    def __init__(
        self,
        *parts: Part | Iterable[Part],
        gravity: float = 9.81,
        acceleration: Numbers | None = None,
        contact: str = "smooth",
        engine_step: float | None = None,
    ) -> None:
        given = list(_flatten(parts))

        def every(*kinds: type) -> tuple[Any, ...]:
            return tuple(part for part in given if isinstance(part, kinds))

        files = every(MoorDynFile)
        given += [part for file in files for part in ([file.deck] if file.deck else file.lines)]
        decks: tuple[Deck, ...] = every(Deck)
        given += sorted((each for beam in every(Beam) for each in beam.segments), key=lambda each: each.is_carried)
        dimension, lines = _dimension(given), every(Line)
        junctions = junctions_of(lines, every(Junction))
        in_decks: list[Any] = [part for deck in decks for part in (*deck.lines, *deck.named)]
        _check_names([part for part in given if not isinstance(part, Junction)] + [*junctions, *in_decks])
        _check_bodies(given)
        gravity = arguments.non_negative("Model", "gravity", gravity, "m/s² (it acts downward)")
        force = (0, 0) if acceleration is None else arguments.point("Model", "acceleration", acceleration, dimension)
        tank, paddle = _single("tank", every(Tank)), _single("paddle", every(Piston, Flap))
        sea = _single("sea", every(Sea))
        if sea is not None:
            tank_layout.check_sea(sea, every(Tank, Water, Piston, Flap, Beach), dimension, gravity)
            tank_layout.check_above_bed(sea, every(Body, Obstacle, PressureProbe, VelocityProbe))
        if paddle is not None:
            tank_layout.check_paddle(paddle, tank)
        waters = every(Water)
        shapes = tank_layout.water_shapes(waters, tank, paddle)
        if tank is not None:
            for beach in every(Beach):
                tank_layout.check_beach(beach, tank)
        water = sea or (waters[0] if waters else None)
        density = water.density if water else 0.0
        bodies = tuple(_weighed(body, sea, shapes, density) for body in every(Body))
        probes = every(WaveGauge, PressureProbe, VelocityProbe)
        arguments.assign(
            self,
            dimension=dimension,
            gravity=gravity,
            acceleration=tuple(to_3d(force).tolist()),
            contact=arguments.choice("Model", "contact", contact, _CONTACTS),
            engine_step=None if engine_step is None else arguments.positive("Model", "engine_step", engine_step, "s"),
            tank=tank,
            sea=sea,
            waters=waters,
            obstacles=every(Obstacle),
            paddle=paddle,
            beaches=every(Beach),
            bodies=bodies,
            beams=every(Beam),
            beam_probes=every(BeamProbe),
            links=every(Joint, SpringDamper),
            drives=every(Gear, Motor),
            chrono_objects=every(ChronoObjects),
            actuators=every(Actuator),
            members=every(Morison),
            rotors=every(Rotor),
            elements=every(ElementPart),
            lines=lines + tuple(line for deck in decks for line in deck.lines),
            own_lines=lines,
            decks=decks,
            junctions=junctions,
            seabed=_single("Seabed", every(Seabed) or tuple(dict.fromkeys(file.seabed for file in files))),
            probes=tuple(tank_layout.placed_probe(probe, dimension, tank) for probe in probes),
            meters=every(FlowMeter),
            chambers=every(AirChamber),
            fairleads=(
                *(end for line in lines for end in line.ends if isinstance(end.body, Body)),
                *(end for deck in decks for end in deck.fairleads),
            ),
            density=density,
            viscosity=water.viscosity if water else 0.0,
            water_level=max((float(shape.bounds[1][-1]) for shape in shapes), default=0.0 if sea else None),
            water_shapes=shapes,
            findings=tuple(finding for file in files for finding in file.findings),
            paddle_motion=None if paddle is None else tank_layout.paddle_motion(paddle, tank, shapes, gravity),
        )
        for file in files:
            file.check_water(self.floor, self.water_level, self.density, gravity)
        for deck in decks:
            deck.check_current(sea)
        if self.floor is not None:
            for line in lines:
                tank_layout.check_anchors(line, self.floor, tank)
        for note in (note for probe in every(PressureProbe) if probe.size for note in Site(self, probe).findings()):
            arguments.assign(self, findings=(*self.findings, note))
            if note.warns:
                warn(note.text)
        self.initial_kinematics()  # refuses a start that violates a joint

    @property
    def floor(self) -> float | None:
        """The height of the tank's floor or of the sea bed, m."""
        return 0.0 if self.tank else -self.sea.depth if self.sea else None

    @property
    def parts(self) -> tuple[Part, ...]:
        """All parts, grouped by kind."""
        surroundings = (self.tank, self.sea, *self.waters, self.paddle, *self.beaches, *self.obstacles, self.seabed)
        bodies = (body for body in self.bodies if not isinstance(body, BeamSegment))
        mechanism = (*bodies, *self.beams, *self.links, *self.drives, *self.chrono_objects)
        device = (*mechanism, *self.actuators, *self.members, *self.rotors, *self.elements)
        instruments = (*self.probes, *self.beam_probes, *self.meters)
        parts = (*surroundings, *device, *self.chambers, *self.junctions, *self.own_lines, *self.decks, *instruments)
        return tuple(part for part in parts if part is not None)

    @property
    def incident_waves(self) -> tuple[Waves, float] | None:
        """The waves of the sea or of the paddle, and the water depth that they are made in, m."""
        if self.sea and self.sea.waves:
            return self.sea.waves, self.sea.depth
        if self.tank and self.paddle and isinstance(waves := self.paddle.waves_or_motion, Waves):
            return waves, tank_layout.paddle_depth(self.tank, self.water_shapes)
        return None

    def _repr_html_(self) -> str:
        return model_html(self)

    def __repr__(self) -> str:
        entries = [*map(repr, self.parts), f"gravity={self.gravity}"]
        if any(self.acceleration):
            entries.append(f"acceleration={tuple(self.acceleration[axis] for axis in AXES[self.dimension])}")
        if self.contact != "smooth":
            entries.append(f"contact={self.contact!r}")
        if self.engine_step:
            entries.append(f"engine_step={self.engine_step}")
        return "Model(\n" + "".join(f"    {entry},\n" for entry in entries) + ")"


def started_from(model: Model, kinematics: Array, angles: Mapping[str, float] | None = None) -> Model:
    """A copy of the model whose bodies start with these kinematics, and with the full revolutions of these `angles`."""
    started = copy.copy(model)
    arguments.assign(started, start_kinematics=kinematics, start_angles=angles)
    return started


def _weighed(body: Body, sea: Sea | None, waters: Iterable[Shape], density: float) -> Body:
    """The body, or for mass="displaced" a copy with the mass of the water that it displaces in its rest pose."""
    if not has_displaced_mass(body):
        return body
    hull = body.shape.boundary
    if sea:
        (lower, upper), margin = hull.bounds, hull.diagonal
        waters = [Box([*(lower[:-1] - margin), -sea.depth], [*(upper[:-1] + margin), 0])]
    volume = sum(shared_volume(hull, water.boundary) for water in waters)
    if volume <= _ROUNDING * hull.volume:
        remedy = "Its shape displaces no water: draw it at its draft in a Sea or Water, or give its mass in kg."
        raise arguments.refuse(body.title, "mass", "displaced", remedy)
    return with_mass(body, density * volume)


def _flatten(parts: Iterable[object]) -> Iterator[Part]:
    for part in parts:
        if hasattr(part, "create_element") and not (isinstance(name := getattr(part, "name", None), str) and name):
            raise arguments.refuse("Model", "a part", part, "Give an instance with a text as `name`, for its channels.")
        if isinstance(part, DeckLine):
            raise ModelError(f"Model: Line {part.name!r} belongs to a file that is handed on. Give the MoorDynFile.")
        if isinstance(part, Part):
            yield part
        elif isinstance(part, list | tuple | Iterator):
            yield from _flatten(part)
        elif isinstance(part, Shape):
            raise arguments.refuse("Model", "a part", part, "Say what has this shape: a Water, an Obstacle or a Body.")
        elif isinstance(part, Waves | Motion):
            raise arguments.refuse("Model", "a part", part, "Give it to what moves, such as a Piston, a Flap or a Sea.")
        else:
            raise arguments.refuse("Model", "a part", part, "Give parts such as Tank(...), Water(...) and Body(...).")


def part_title(part: Part) -> str:
    part = part.beam if isinstance(part, BeamSegment) else part
    if isinstance(part, Deck):
        return part.title
    name = getattr(part, "name", None)
    return type(part).__name__.removeprefix("Deck") + ("" if name is None else f" {name!r}")


def _dimension_of(part: Part) -> int | None:
    match part:
        case Tank():
            return len(part.size)
        case Water() | Obstacle() | Body():
            return None if part.shape is None else part.shape.dimension
        case Joint():
            return len(part.point)
        case SpringDamper() | Line():
            return len(part.end_a.point)
        case Deck() | Morison():
            return 3
        case AirChamber():
            return part.region.dimension
        case FlowMeter():
            return len(part.end) if part.end else None
        case PressureProbe() | VelocityProbe():
            return len(part.at.point if isinstance(part.at, Attachment) else part.at)
    return None


def _dimension(parts: list[Part]) -> int:
    first = {dimension: part for part in reversed(parts) if (dimension := _dimension_of(part))}
    gauges = [part for part in parts if isinstance(part, WaveGauge)]
    if not first and gauges and any(isinstance(part, Sea) for part in parts):
        return min(len(gauges[0].at) + 1, 3)
    if not first:
        raise ModelError("Model: no part has a size or a position. Add a Tank, a Body or a Water with a shape.")
    if len(first) == 2:
        remedy = "Give all points as (x, z), or all as (x, y, z)."
        raise ModelError(f"Model: {part_title(first[2])} is 2-D and {part_title(first[3])} is 3-D. {remedy}")
    return next(iter(first))


def _check_names(parts: list[Part]) -> None:
    seen: dict[str, Part] = {}
    for part in parts:
        if (name := getattr(part, "name", None)) is None:
            continue
        if name in seen:
            fault = f"Model: the name {name!r} is used twice, by {part_title(seen[name])} and {part_title(part)}."
            raise ModelError(f"{fault} Give each part once, under a name of its own: results are looked up by name.")
        seen[name] = part


def bodies_of(part: Part) -> tuple[Body | Ground | None, ...]:
    match part:
        case Joint():
            return part.a, part.b
        case SpringDamper() | Line():
            return part.end_a.body, part.end_b.body
        case Deck():
            return tuple(end.body for end in part.fairleads)
        case Beam():
            return part.supports
        case Morison() | AirChamber() | FlowMeter():
            return (part.body,)
        case Rotor():
            return (part.hub.body,)
        case BeamProbe():
            return part.beam.segments[:1]
        case PressureProbe() | VelocityProbe() if isinstance(part.at, Attachment):
            return (part.at.body,)
        case ElementPart():
            return (*_attributes(part, Body), *(point.body for point in _attributes(part, Attachment)))
    return ()


def links_of(part: object) -> list[Joint | SpringDamper]:
    """The links that an actuator, a gear, a motor or a force element holds, and so may drive."""
    return _attributes(part, Joint, SpringDamper)


def _attributes(part: object, *kinds: type) -> list[Any]:
    """The attributes of a part that are of these kinds."""
    return [value for value in getattr(part, "__dict__", {}).values() if isinstance(value, kinds)]


def _check_bodies(parts: list[Part]) -> None:
    bodies = {part.name: part for part in parts if isinstance(part, Body)}
    for part in parts:
        if isinstance(part, ChronoObjects) and not any(isinstance(body, Body) for body in parts):
            raise ModelError(f"{part_title(part)} is in a model without bodies. Add the Body that it acts on.")
        for link in links_of(part):
            if not any(link is other for other in parts):
                fault = f"{part_title(part)} acts on {part_title(link)}, which is not in the model."
                raise ModelError(f"{fault} Add that link.")
        for body in bodies_of(part):
            if isinstance(body, Body) and bodies.get(body.name) != body:
                remedy = f"Add that {'beam' if isinstance(body, BeamSegment) else 'body'} to the Model."
                if body.name in bodies:
                    remedy = "The model has another body of that name: make this part again from that one."
                fault = f"{part_title(part)} is attached to {part_title(body)}, which is not in the model."
                raise ModelError(f"{fault} {remedy}")
            is_modal = isinstance(body, BeamSegment) and body.beam.method == "modal"
            if isinstance(body, Body) and is_modal and not isinstance(part, Probe | BeamProbe):
                fault = f"{part_title(part)} is attached to {part_title(body)}, but a modal beam carries nothing."
                raise ModelError(f"{fault} Give that beam method='fem'.")


def _single(kind: str, parts: tuple[Any, ...]) -> Any:
    if len(parts) > 1:
        raise ModelError(f"Model: there is more than one {kind}: {parts[0]!r} and {parts[1]!r}. Keep one of them.")
    return parts[0] if parts else None
