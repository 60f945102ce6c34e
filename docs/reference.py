"""Write reference.md from the public names' docstrings."""

import inspect
import re
from pathlib import Path

import cofsi as cf
from cofsi.fluids.mps.parameters import MPSParameters
from cofsi.fluids.particles.parameters import ParticleParameters
from cofsi.fluids.sph.parameters import ClassicParameters, DefaultParameters
from cofsi.linear.hydrostatics import Hydrostatics
from cofsi.model import Shape
from cofsi.records import Parameter, Particles
from cofsi.results.slamming import Impact
from cofsi.results.surface_pressure import SurfacePressure
from cofsi.sweeps.energy import AnnualEnergy

GROUPS = {
    "Running": "run Simulation Coupling load Result replay sweep power_matrix annual_energy",
    "Without a run": "hydrostatics coefficients rao spectral_response best_damping",
    "Fluid models": "SPH MPS PotentialFlow Dry FluidProcess",
    "The model and its surroundings": "Model Tank Water Sea Obstacle Motion",
    "Shapes": "Box Sphere Cylinder Polygon Mesh",
    "Waves": "RegularWaves IrregularWaves FocusedWaves RecordedWaves Piston Flap Beach",
    "Bodies and links": "Body GROUND Material Hinge Slider BallJoint PointOnLine Weld SpringDamper Actuator Rotor",
    "Drive trains": "Gear Motor ChronoObjects",
    "Power take-offs": "Generator HydraulicPTO AirChamber",
    "Slender members": "Morison",
    "Force elements": "Force ForceElement Contribution Channel",
    "Beams": "Beam BeamProbe",
    "Moorings": "Line Junction Seabed MoorDynFile",
    "Probes": "WaveGauge PressureProbe VelocityProbe FlowMeter",
    "Errors": "ModelError SimulationError ModelWarning",
}
RECORDS = {
    "all schemes": ParticleParameters,
    "SPH": DefaultParameters,
    "SPH.classic": ClassicParameters,
    "MPS": MPSParameters,
}
# Members that the solvers read. They are not public.
_FOR_SOLVERS = {
    *("check", "create", "create_part", "buoyancy", "hydrodynamics", "title", "initial_kinematics", "incident_waves"),
    *(
        "boundary",
        "moments",
        "outline",
        "typical_thickness",
        "shape",
        "segments",
        "supports",
        "modulus",
        "ends",
        "area",
        "failures",
        "links",
    ),
    *("bottom", "center", "tables", "make_train", "create_element", "check_water"),
    *("train_on", "directional_arguments", "breaking_ratio", "drag", "drift_force", "resolution", "section"),
}


def entry(name, thing):
    lines = [f"### {name}"]
    is_made = inspect.isclass(thing) and not (thing is cf.Result or issubclass(thing, BaseException))
    if is_made or inspect.isfunction(thing):
        lines.append(f"`{name}{signature(thing)}`")
    lines.append(inspect.getdoc(thing))
    return "\n\n".join(lines + (members(thing) if inspect.isclass(thing) else []))


def returned(kind):
    """What only cofsi makes, with the fields that its source lists."""
    fields = re.findall(r"^    ([a-z]\w*): [^#\n]*(?:# (.*))?$", inspect.getsource(kind), re.MULTILINE)
    listed = ["\n".join(f"- `.{name}`{': ' * bool(note)}{note}" for name, note in fields), *members(kind)]
    text = "" if (kind.__doc__ or "").startswith(f"{kind.__name__}(") else inspect.getdoc(kind)
    return "\n\n".join(filter(None, [f"### {kind.__name__}", text, "\n".join(filter(None, listed))]))


def members(kind):
    found = []
    for name, member in inspect.getmembers(kind):
        is_shared = kind is not Shape and issubclass(kind, Shape) and hasattr(Shape, name)
        if name[0] == "_" or name in _FOR_SOLVERS or is_shared or issubclass(kind, BaseException):
            continue
        if isinstance(member, property) or inspect.isroutine(member):
            call = signature(member) if callable(member) else ""
            found.append(f"- `.{name}{call}`: {' '.join((inspect.getdoc(member) or '').split())}".rstrip(": "))
    return ["\n".join(found)] if found else []


def signature(function):
    own = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
    return str(inspect.Signature([each for each in own if each.name != "self" and each.name[0] != "_"]))


def parameters(title, record):
    shared = () if record is ParticleParameters else ParticleParameters.in_use()
    rows = [
        f"### Parameters of {title}\n",
        "| Name | Symbol | Default | Range | Meaning and source |",
        "|---" * 5 + "|",
    ]
    for each in record.in_use().values():
        if not (notes := each.metadata) or (each.name in shared):
            continue
        default = "by the model" if each.default is None else each.default if "range" in notes else "an argument"
        limits = "{:g} to {:g}".format(*notes["range"]).replace("to inf", "or more") if "range" in notes else ""
        cells = (f"`{each.name}`", notes["symbol"], default, limits, notes["source"])
        rows.append(f"| {' | '.join(str(cell).replace('|', '&#124;') for cell in cells)} |")
    return "\n".join(rows)


def page():
    parts = ["# Reference", "Every public name, as `cofsi.<name>`. This page is written by `python docs/reference.py`."]
    for title, names in GROUPS.items():
        parts += [f"## {title}", *(entry(name, getattr(cf, name)) for name in names.split())]
    parts += ["## Analysis", *(entry(f"analysis.{name}", getattr(cf.analysis, name)) for name in cf.analysis.__all__)]
    parts += ["## Parameters of the particle schemes", "Set them with `parameters={name: value}`. They have no units."]
    parts += [parameters(*each) for each in RECORDS.items()]
    kinds = (
        Shape,
        Particles,
        Impact,
        SurfacePressure,
        Parameter,
        AnnualEnergy,
        Hydrostatics,
        *(getattr(cf.analysis, name) for name in ("Crossings", "Spectrum", "Separation", "Response", "Decay")),
    )
    return "\n\n".join([*parts, "## What is given back", *map(returned, kinds)]) + "\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), encoding="utf-8")
