"""Check before a run that the particle spacing resolves the model. Quick, and imports no Taichi."""

from collections.abc import Container

import numpy as np

from cofsi.errors import ModelError
from cofsi.fluids.particles.setup.capacity import check_capacity
from cofsi.fluids.particles.setup.chamber_space import check_chambers
from cofsi.fluids.particles.setup.lattice import fill_shape, inside
from cofsi.fluids.particles.setup.plates import Thickened, thickened
from cofsi.fluids.particles.setup.sea_box import with_sea_box
from cofsi.fluids.particles.setup.solids import solids_of
from cofsi.fluids.particles.setup.wave_checks import check_waves
from cofsi.fluids.particles.spacing import THINNEST
from cofsi.model import BeamSegment, Body, Box, Model, Obstacle, thickness, to_3d
from cofsi.model.clearance import check_overlaps
from cofsi.model.geometry.booleans import shared_volume
from cofsi.model.geometry.distance import SignedDistance
from cofsi.model.placing import in_tank, moved, wet_bodies
from cofsi.records import Array, Finding

_DISPLACEMENT_TOLERANCE = 0.02  # of a body's volume; a larger error of its particles' volume gives a warning
_PLATE_ERROR = 0.04  # of the added volume: the worst in still water, where a plate's faces halve the lattice's cells
_MAX_CELLS = 2e5  # a body with more is resolved far too finely for its displacement to be in doubt


def check_model(
    owner: str,
    model: Model,
    dp: float,
    radius: float,
    chosen: Box | None,
    more_bytes: float = 0,
    ranks: int = 1,
    *,
    thickens: bool = False,
    held_by: str = "",
) -> list[Finding]:
    """`radius` is the kernel's support (m), and `chosen` the user's box for a Sea. `owner` names the method."""
    model, box = with_sea_box(model, dp, chosen, held_by=held_by)
    found = check_parts(owner, model, dp, radius, thickens=thickens)
    capacity = check_capacity(owner, model, dp, radius, more_bytes, ranks)
    return [capacity, *check_waves(model, dp, box), *found]


def check_parts(owner: str, model: Model, dp: float, radius: float, *, thickens: bool) -> list[Finding]:
    """The checks of a model's water and solids. A Sea's water is its box. With `thickens`, plates may be thin."""
    if not model.waters:
        raise ModelError(f"{owner}: the model has no water. Add a Water or a Sea, or run it with Dry(dt=...).")
    rigid = [body for body in model.bodies if body.wet and not isinstance(body, BeamSegment)]
    solids: list[Body | Obstacle] = [*model.obstacles, *rigid]
    plates = {each.name: note for each in solids if (note := _check_thickness(model, each, dp, thickens=thickens))}
    for water, shape in zip(model.waters, model.water_shapes, strict=True):
        if (least := float((shape.bounds[1] - shape.bounds[0]).min())) < dp * (1 - 1e-9):
            raise ModelError(f"{water!r} is {least:.4g} m across, less than dp={dp:g} m. Use a smaller dp.")
    tank = model.tank
    for name in tank.periodic if tank else ():
        assert tank is not None
        length, least = tank.size["xy".index(name)], 2 * radius  # the minimum-image convention
        if length < least:
            fault = f"Tank is periodic in {name} and {length:g} m long there, but dp={dp:g} m needs {least:.3g} m."
            raise ModelError(f"{fault} Lengthen it, or use dp={0.999 * dp * length / least:.3g} or less.")
    found = check_overlaps(model, with_water=True) + list(plates.values())
    found += check_chambers(model, solids_of(model, model.initial_kinematics(), dp, radius, thickens=thickens), dp)
    return found + _check_displacements(model, dp, plates) + _check_beams(model, dp)


def _check_thickness(model: Model, solid: Body | Obstacle, dp: float, *, thickens: bool) -> Finding | None:
    """Refuse a solid that water would pass through, and tell of one whose plates are thickened."""
    title = f"{type(solid).__name__} {solid.name!r}"
    if isinstance(shape := thickened(model, solid.shape, dp) if thickens else solid.shape, Thickened):
        text = (
            f"{title} has plates from {shape.thinnest / dp:.2g} dp thick. To the water they are {THINNEST} dp thick, "
            f"and the load on the {shape.excess:.3g} m{'²³'[shape.dimension - 2]} that this adds is taken out."
        )
        if shape.touches_solids:
            text += (
                f" Where they touch another solid, the water's pressure on a strip {THINNEST} dp wide is counted on "
                "the wrong one. To avoid that, make the two one solid, with the | of their shapes."
            )
        return Finding(text, warns=shape.touches_solids)
    if (least := thickness(shape)) < THINNEST * dp * (1 - 1e-9):
        dry = ", or give it wet=False" * isinstance(solid, Body)
        slender = " It is too narrow to be thickened as a plate. A rod can be a Morison member." * thickens
        raise ModelError(
            f"{title} is {least:.4g} m thick, under {THINNEST} dp = {THINNEST * dp:g} m, so water would pass through "
            f"it. Use dp={least / THINNEST:.3g} or less, or make it thicker{dry}.{slender}"
        )
    return None


def _check_beams(model: Model, dp: float) -> list[Finding]:
    found, least = [], THINNEST * dp * (1 - 1e-9)
    for beam in (beam for beam in model.beams if beam.wet):
        if not beam.shape.is_plane and (width := min(beam.width or beam.thickness)) < least:
            raise ModelError(
                f"Beam {beam.name!r} is {width:g} m wide, under {THINNEST} dp = {THINNEST * dp:g} m, so the particles "
                f"cannot find its drag. Use dp={width / THINNEST:.3g} or less, or give it wet=False."
            )
        if (thinnest := min(beam.thickness)) < least:
            text = f"Beam {beam.name!r} is {thinnest / dp:.3g} dp thick. To be watertight it is {THINNEST} dp thick"
            found.append(Finding(f"{text} for the particles, and carries the water that this displaces."))
    return found


def _check_displacements(model: Model, dp: float, plates: Container[str]) -> list[Finding]:
    waters, found = [in_tank(model, shape) for shape in model.water_shapes], []
    rows = dict(zip(model.bodies, model.initial_kinematics(), strict=True))
    for body, boundary in wet_bodies(model):
        exact = sum(shared_volume(boundary, water) for water in waters)
        if body.name in plates and isinstance(shape := thickened(model, body.shape, dp), Thickened):
            found.append(_check_buoyancy(body, shape, exact, model.density))
            continue
        if isinstance(body, BeamSegment) or np.prod(np.subtract(*body.shape.bounds[::-1]) / dp) > _MAX_CELLS:
            continue
        points, volumes = _particles_of(body, rows[body], dp)
        widths = np.full(len(points), dp)
        discrete = sum(float(volumes @ inside(SignedDistance(water)(points), widths)) for water in waters)
        unit = "m²" if model.dimension == 2 else "m³"
        # The whole body counts too, since waves will wet more of it.
        errors = abs(volumes.sum() / body.shape.volume - 1), abs(discrete - exact) / body.shape.volume
        text = (
            f"Body {body.name!r}: its particles displace {discrete:.4g} {unit} of water and its shape {exact:.4g}, "
            f"which carries {100 * model.density * exact / body.mass:.3g} % of its weight. Submerged, they are "
            f"{volumes.sum():.4g} and {body.shape.volume:.4g}."
        )
        if warns := max(errors) > _DISPLACEMENT_TOLERANCE:
            text += (
                f" They differ by {100 * max(errors):.2g} % of the body, over {100 * _DISPLACEMENT_TOLERANCE:g} %: "
                f"some of it is too fine for dp={dp:g} m. Use a smaller dp."
            )
        found.append(Finding(text, bool(warns)))
    return found


def _check_buoyancy(body: Body, shape: Thickened, displaced: float, density: float) -> Finding:
    """Of a body with thickened plates, which displaces this volume (m³) at the start."""
    unit, doubt = "m²" if shape.dimension == 2 else "m³", _PLATE_ERROR * shape.excess
    text = (
        f"Body {body.name!r}: its shape displaces {displaced:.4g} {unit} of water, which carries "
        f"{100 * density * displaced / body.mass:.3g} % of its weight. Its plates make that uncertain by {doubt:.2g}."
    )
    warns = "z" in body.free and body.motion is None and density * doubt > _DISPLACEMENT_TOLERANCE * body.mass
    if warns:
        text += (
            f" That is {100 * density * doubt / body.mass:.2g} % of its weight, so trust its mean height and a slow "
            "rise or fall less than its oscillation. The error is in proportion to dp."
        )
    return Finding(text, warns)


def _particles_of(body: Body, row: Array, dp: float) -> tuple[Array, Array]:
    """The positions at time zero, and the volumes, of the particles that would fill a body."""
    filled = fill_shape(body.shape, dp)
    return moved(filled.position, to_3d(body.center_of_mass), row), filled.volume
