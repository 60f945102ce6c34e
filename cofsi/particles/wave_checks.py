"""Whether a tank of particles can carry the waves that are asked of it."""

import math

from cofsi.model import Model
from cofsi.model.layout import paddle_depth
from cofsi.records import Finding
from cofsi.waves import RegularWaves
from cofsi.waves.dispersion import breaking_height, wavenumber
from cofsi.waves.regular import elevation

_LOWEST = 4  # spacings
_URSELL_LIMIT = 8 * math.pi**2 / 3  # beyond it a second-order wave has a false crest in its trough


def check_waves(model: Model, dp: float) -> list[Finding]:
    if not (model.tank and model.paddle and isinstance(waves := model.paddle.waves_or_motion, RegularWaves)):
        return []
    depth, gravity, height = paddle_depth(model.tank, model.water_shapes), model.gravity, waves.height
    length, limit = (
        2 * math.pi / wavenumber(waves.period, depth, gravity),
        breaking_height(waves.period, depth, gravity),
    )
    text = f"RegularWaves: height is {height:g} m, which is {height / dp:.3g} dp"
    found = [
        Finding(f"{text}, and they need {_LOWEST}.")
        if height >= _LOWEST * dp * (1 - 1e-9)
        else Finding(
            f"{text}. Below {_LOWEST} dp waves fade and distort. Use dp={height / _LOWEST:.3g} or less.", True
        ),
        Finding(f"RegularWaves: they are {length:.3g} m long, and would break at a height of {limit:.3g} m."),
    ]
    if waves.theory == "stokes2" and (ursell := height * length**2 / depth**3) > _URSELL_LIMIT:
        text = (
            f"RegularWaves: the Ursell number H L²/h³ is {ursell:.0f}, and second-order theory holds up to "
            f"{_URSELL_LIMIT:.0f}, so these waves will change form along the tank. Lower the height or the period, "
            "or deepen the water."
        )
        found.append(Finding(text, warns=True))
    if (crest := depth + float(elevation(waves, 0, 0, depth, gravity))) > model.tank.size[-1]:
        text = f"RegularWaves: the crests reach z = {crest:.3g} m, and the Tank is {model.tank.size[-1]:g} m high."
        found.append(Finding(f"{text} Make it higher.", warns=True))
    return found
