"""The force and the moment that are left over on the bodies at rest in still water."""

import numpy as np
from scipy.linalg import orth

from cofsi.fluids.potential.hydrodynamics import Hydrodynamics
from cofsi.fluids.potential.modes import free_motions, rest_kinematics
from cofsi.model import Body, Joint, Model
from cofsi.records import LOAD_SIZE, Array, Finding

_UNBALANCED = 0.02  # of the weight, of the draft, or rad: less than fresh and salt water differ by


def check_balance(model: Model, own: Hydrodynamics, buoyancy: Array) -> list[Finding]:
    """`buoyancy` is the still water's load on each wet body at rest, (bodies, 6).

    Joints and locks take their share. A body that anything else can carry is left out, since that may be meant.
    """
    loads, found = np.zeros((len(model.bodies), LOAD_SIZE)), []
    loads[own.rows] = buoyancy
    loads[:, 2] -= [body.mass * model.gravity for body in model.bodies]
    motions = free_motions(model, rest_kinematics(model), _carried(model))
    # With moments over one length and turns times it, a load and a motion each have one unit throughout.
    lengths = np.tile(np.repeat([1, max(hull.size for hull in own.fit.hulls)], 3), len(loads))
    basis = orth(motions.reshape(loads.size, -1) * lengths[:, None]) if motions.size else np.zeros((loads.size, 0))
    left = (lengths * (basis @ (basis.T @ (loads.ravel() / lengths)))).reshape(loads.shape)[own.rows]
    stiffness = own.stiffness.diagonal().reshape(-1, LOAD_SIZE)
    for body, hull, lift, load, springs in zip(own.bodies, own.fit.hulls, buoyancy[:, 2], left, stiffness, strict=True):
        weight, texts = body.mass * model.gravity, []
        found.append(Finding(f"Body {body.name!r}: its buoyancy carries {100 * lift / weight:.4g} % of its weight."))
        floats = springs[2] > 1e-3 * weight / hull.height
        if abs(load[2]) > _UNBALANCED * min(weight, springs[2] * hull.height if floats else weight):
            way = "rise" if load[2] > 0 else "sink"
            texts.append(
                f"a force of {abs(load[2]):.4g} N, {100 * abs(load[2]) / weight:.3g} % of its weight, makes it {way}"
                + (f" by about {abs(load[2]) / springs[2]:.3g} m" if floats else "")
            )
        for name, moment, spring in zip(("roll", "pitch"), load[3:5], springs[3:5], strict=True):
            if abs(moment) > _UNBALANCED * max(abs(spring), _UNBALANCED * weight * hull.size):
                turn = f" by about {abs(moment) / spring:.2g} rad" if spring > abs(moment) else ""
                texts.append(f"a moment of {moment:.4g} N m makes it {name}{turn}")
        if texts:
            text = (
                f"Body {body.name!r} is not at rest in still water: {', and '.join(texts)}. The coefficients hold for "
                f"its rest pose. Check its mass, its centre of mass and the Sea's density of {model.density:g} kg/m³."
            )
            found.append(Finding(text, warns=True))
    return found


def _carried(model: Model) -> set[Body]:
    """The bodies that something besides water and rigid joints may hold up."""
    ends: list[object] = [*(end.body for end in model.fairleads), *(rotor.hub.body for rotor in model.rotors)]
    ends += [host for beam in model.beams for host in beam.supports]
    ends += [body for body in model.bodies if body.material or body.motion]
    driven = [actuator.link for actuator in model.actuators]
    for link in model.links:
        if link.stiffness or link.friction or link in driven or (isinstance(link, Joint) and link.limits):
            ends += (link.a, link.b) if isinstance(link, Joint) else (link.end_a.body, link.end_b.body)
    return {end for end in ends if isinstance(end, Body)}
