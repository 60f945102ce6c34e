"""What a case gives back."""

import math
from dataclasses import dataclass, field, replace

from cofsi.records import Array

Curve = tuple[Array, Array]


@dataclass(frozen=True)
class Measure:
    name: str
    value: float
    unit: str = ""
    at_most: float | None = None
    at_least: float | None = None

    def on(self, engine: str) -> "Measure":
        return replace(self, name=f"{self.name}, on {engine}")

    @property
    def bar(self) -> str:
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        return ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)

    @property
    def passes(self) -> bool:
        """A NaN fails."""
        least = -math.inf if self.at_least is None else self.at_least
        return least <= self.value <= (math.inf if self.at_most is None else self.at_most)


@dataclass(frozen=True)
class Panel:
    """One plot: the computed curves by their labels, and what they are compared with."""

    x_label: str
    y_label: str
    curves: dict[str, Curve]
    reference: Curve | None = None
    reference_label: str = "measured"
    band: tuple[Array, Array, Array] | None = None  # x, lower and upper


@dataclass(frozen=True)
class Outcome:
    measures: list[Measure]
    panels: list[Panel] = field(default_factory=list)
