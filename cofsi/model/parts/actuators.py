"""Forces that a user's control law sets."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from cofsi import arguments
from cofsi.arguments import Numbers
from cofsi.model.parts.joints import Joint, is_hinge
from cofsi.model.parts.links import SpringDamper

Law = Callable[[float, Mapping[str, float], dict[str, Any]], float]


@dataclass(frozen=True, init=False, repr=False)
class Actuator:
    """Adds a force (N), or on a hinge a moment (N m), to a `link`, positive where it raises the link's position.

    The control `law(t, channels, memory)` returns it. `channels` has every channel's present value by name. `memory` is
    a dict that starts empty and goes into checkpoints: keep all the law's state there, as numbers and arrays.
    The law is called `rate` times a second (Hz), or else at every time step, and its force is held until the next call.
    `limits` saturates the force: give (least, greatest), or one number for both directions.
    """

    name: str
    link: Joint | SpringDamper
    law: Law
    rate: float | None
    limits: tuple[float, ...] | None

    def __init__(
        self,
        name: str,
        link: Joint | SpringDamper,
        law: Law,
        *,
        rate: float | None = None,
        limits: float | Numbers | None = None,
    ) -> None:
        name, owner = arguments.named("Actuator", name)
        if not is_drivable(link):
            remedy = "Give a Hinge, Slider, PointOnLine or SpringDamper (the object, not its name)."
            raise arguments.refuse(owner, "link", link, remedy)
        if not _takes_three(law):
            remedy = "Give a function law(t, channels, memory) that returns the force."
            raise arguments.refuse(owner, "law", law, remedy)
        ends = None
        if arguments.is_number(limits):
            most = arguments.positive(owner, "limits", limits)
            ends = -most, most
        elif limits is not None:
            least, most = ends = arguments.vector(owner, "limits", limits, (2,), "(least, greatest) or one number")  # type: ignore[assignment]
            if least >= most:
                raise arguments.refuse(owner, "limits", limits, "Give the lower one first.")
        rate = None if rate is None else arguments.positive(owner, "rate", rate, "Hz")
        arguments.assign(self, name=name, link=link, law=law, rate=rate, limits=ends)

    def __repr__(self) -> str:
        law = getattr(self.law, "__name__", type(self.law).__name__).strip("<>")
        options = "".join(f", {name}={value}" for name in ("rate", "limits") if (value := getattr(self, name)))
        return f"Actuator({self.name!r}, <{type(self.link).__name__} {self.link.name!r}>, <function {law}>{options})"


def is_drivable(link: object) -> bool:
    """Whether this is a link with one coordinate that a force can act along."""
    return isinstance(link, SpringDamper) or is_hinge(link) or (isinstance(link, Joint) and link.slides)


def _takes_three(law: Any) -> bool:
    try:
        inspect.signature(law).bind(0, 0, 0)
    except TypeError:
        return False
    except ValueError:  # a compiled function may have no signature
        pass
    return True
