"""The SPH schemes that the cases run."""

from typing import Any

import cofsi as cf


def fluid(scheme: str, dp: float, **classic_options: Any) -> cf.SPH:
    """The scheme with its own defaults. `classic_options` are for what the classic scheme cannot do without."""
    return cf.SPH(dp) if scheme == "default" else cf.SPH.classic(dp, **classic_options)
