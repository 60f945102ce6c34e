"""The checks of `Morison` members against their model."""

import math
from collections.abc import Sequence

import numpy as np

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.model import Body, Model, Morison
from cofsi.model.ambient_flow import incident_train
from cofsi.records import Finding
from cofsi.waves import wavenumber

_SLENDER = 0.2  # the diameter over the wavelength, beyond which diffraction matters (DNV-RP-C205, 6.2.1)


def check_members(model: Model, members: Sequence[Morison], spacing: float | None) -> list[Finding]:
    """Refuse members without water or under its floor, and warn of those that are counted twice or are too thick.

    `spacing` is that of the particles (m), if the fluid has any.
    """
    texts, train = [], incident_train(model)
    for member in members:
        title = f"Morison {member.name!r}"
        if model.water_level is None:
            raise ModelError(f"{title}: the model has no water. Add a Sea.")
        for label in ("start", "end"):
            if model.floor is not None and getattr(member, label)[2] < model.floor - 1e-6 * member.diameter:
                remedy = f"That is under the bed or floor at z = {model.floor:g} m: end the member there."
                raise arguments.refuse(title, label, getattr(member, label), remedy)
        if isinstance(body := member.body, Body) and body.wet and not member.in_hull:
            distances = body.shape.signed_distance(np.linspace(member.start, member.end, 41)[1::2])
            if (inside := float(np.mean(distances < 1e-6 * member.diameter))) > 0.25:
                texts.append(
                    f"{title} lies to {100 * inside:.0f} % inside the wet Body {body.name!r}, so its buoyancy and wave "
                    "force count twice. Give it in_hull=True, or give the body wet=False."
                )
        if member.in_hull and spacing:
            texts.append(
                f"{title} is in a hull that the particles load, so it adds to the drag that they give, in the "
                "undisturbed waves."
            )
        has_inertia = member.added_mass or any(member.end_added_mass) or not member.in_hull
        if train and has_inertia:
            length = math.tau / wavenumber(train.shortest_period, train.depth, train.gravity)
            if member.diameter > _SLENDER * length and min(member.start[2], member.end[2]) < model.water_level:
                texts.append(
                    f"{title} is {member.diameter / length:.2g} wavelengths thick. Over {_SLENDER} it diffracts the "
                    "waves, and Morison's equation overrates their force. Model it as a wet Body."
                )
    findings = [Finding(text, warns=True) for text in texts]
    return findings + [_tell_flow(model, each, spacing) for each in members if spacing and not each.in_hull]


def _tell_flow(model: Model, member: Morison, spacing: float) -> Finding:
    outside = " Outside the Sea's box it feels the undisturbed waves." * bool(model.sea)
    return Finding(
        f"Morison {member.name!r} is {member.diameter / spacing:.2g} dp thick. It gets its load from the particles' "
        f"flow, and they pass through it undisturbed.{outside}"
    )
