"""The bodies that potential flow loads, and its refusal of a model that it cannot run."""

from collections.abc import Collection, Mapping, Sequence

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.fluids.potential.coefficients import Coefficients
from cofsi.fluids.potential.given import OWNER
from cofsi.model import BeamSegment, Body, Model
from cofsi.model.model import bodies_of, part_title
from cofsi.records import Finding


def wet_bodies(model: Model, file: Coefficients | None, named: Mapping[str, Collection[str]]) -> list[Body]:
    """`named` has the bodies' names that each argument gives."""
    if model.sea is None or model.dimension != 3 or not model.gravity:
        lack = "has no Sea" if model.sea is None else "is 2-D" if model.gravity else "has no gravity"
        raise ModelError(f"{OWNER}: the model {lack}. Give it bodies in 3-D in a Sea, or run it with SPH.")
    if parts := model.chambers or model.meters:
        raise ModelError(f"{OWNER}: {part_title(parts[0])} needs particles. Run the model with SPH, or leave that out.")
    bodies = [body for body in model.bodies if body.wet]
    for body in bodies:
        if isinstance(body, BeamSegment):
            fault = f"{OWNER}: Beam {body.beam.name!r} is wet, and only rigid bodies can be."
            raise ModelError(f"{fault} Give it wet=False.")
    if not bodies and file:
        raise ModelError(f"{file.source}: the model has no wet Body for it. Add one, or leave out the file.")
    if not (bodies or model.members or model.elements or model.lines or model.probes):
        remedy = "Add one, or a Morison member."
        raise ModelError(f"{OWNER}: the model has no wet Body, so the water would do nothing. {remedy}")
    names = [body.name for body in bodies]
    for label, given in named.items():
        for name in (name for name in given if name and name not in names):
            remedy = f"Give one of {', '.join(map(repr, names))}." if names else "No body is wet: leave it out."
            raise arguments.refuse(OWNER, f"a name in {label}", name, remedy)
    return bodies


def check_current(model: Model, bodies: Sequence[Body], dragged: Collection[str]) -> list[Finding]:
    """Warn of bodies that a current does not load: in potential flow it exerts no steady force."""
    carriers = (body.name for part in model.elements for body in bodies_of(part) if isinstance(body, Body))
    loaded = {*dragged, *carriers, *(member.body.name for member in model.members if isinstance(member.body, Body))}
    names = [repr(body.name) for body in bodies if body.name not in loaded]
    if not (model.sea and model.sea.current and names):
        return []
    text = f"{OWNER}: the current exerts no force on Body {', '.join(names)}, for want of drag."
    return [Finding(f"{text} Give it quadratic_drag, or Morison members.", warns=True)]
