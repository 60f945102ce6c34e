"""Faults that coefficients often have."""

import numpy as np
from scipy.ndimage import median_filter

from cofsi.model import Model
from cofsi.model.motion import FREEDOMS
from cofsi.potential.hydrodynamics import Hydrodynamics
from cofsi.potential.radiation import impulse_response, remains
from cofsi.records import Finding
from cofsi.waves.base import train_of

_NEGATIVE, _SPIKE, _LINGERING, _UNKNOWN = 0.02, 0.2, 0.05, 0.02  # of the greatest, or of the waves' energy
_FELT = 1e-3  # of critical damping


def check_coefficients(model: Model, own: Hydrodynamics, step: float) -> list[Finding]:
    """Only the modes that can move count, and the frequencies that the step can hold."""
    texts, held = [], own.frequencies < np.pi / step
    frequencies, tails = own.frequencies[held], remains(impulse_response(own, step))
    modes = [(body, name) for body in own.bodies for name in FREEDOMS]
    faults: dict[str, list[str]] = {}
    for row, (body, name) in enumerate(modes):
        if name not in body.free and body.motion is None:
            continue
        mode = f"{body.name}.{name}"
        if own.damping is not None:
            damping = own.damping[held, row, row]
            if not (np.abs(damping) > _FELT * 2 * own.masses[row, row] * frequencies).any():
                continue
            smooth = median_filter(damping, 5, mode="nearest")
            if -damping.min() > _NEGATIVE * smooth.max():
                faults.setdefault("negative", []).append(f"{mode} at {frequencies[damping.argmin()]:.3g} rad/s")
            if (spikes := np.abs(damping - smooth)).max() > _SPIKE * smooth.max():
                faults.setdefault("spike", []).append(f"{mode} at {frequencies[spikes.argmax()]:.3g} rad/s")
        if (tail := tails[int(0.8 * len(tails)), row]) > _LINGERING:
            faults.setdefault("tail", []).append(
                f"{mode} keeps {100 * tail:.0f} % after {0.8 * step * len(tails):.3g} s"
            )
    remedies = {
        "negative": "the radiation damping is negative, which feeds energy in ({}). Refine the mesh, or add a lid.",
        "spike": "the damping has spikes, as irregular frequencies make them ({}). Solve with a lid, or more finely.",
        "tail": "the impulse response does not decay ({}). Solve at closer frequencies, and with a lid.",
    }
    texts += [
        remedies[kind].format("; ".join(places[:3]) + "; ..." * (len(places) > 3)) for kind, places in faults.items()
    ]
    if model.sea and model.sea.waves:
        train = train_of(model.sea.waves, model.sea.depth, model.gravity)
        own.excitation(own.frequencies[:1], model.sea.waves.heading)  # refuses a heading that it lacks
        energy = np.abs(train.amplitudes) ** 2
        beyond = (train.frequencies < own.frequencies[0]) | (train.frequencies > own.frequencies[-1])
        if (share := energy[beyond].sum() / energy.sum()) > _UNKNOWN:
            span = f"{own.frequencies[0]:.3g} to {own.frequencies[-1]:.3g} rad/s"
            texts.append(f"{100 * share:.0f} % of the waves' energy lies outside its {span}. Solve over a wider range.")
    return [Finding(f"{own.source}: {text}", warns=True) for text in texts]
