"""What a user chooses about the exchange."""

from dataclasses import dataclass

from cofsi.inputs import values

_SCHEMES = ("explicit", "fixed", "aitken", "jacobian")


@dataclass(frozen=True, init=False)
class Coupling:
    """How the fluid and the bodies agree on each step: `scheme` is "explicit", "fixed", "aitken" or "jacobian".

    All but the first repeat the step until the bodies' accelerations differ from those that the fluid assumed by less
    than `tolerance` times the greatest of them, or times gravity if that is more. After `max_iterations` the run
    fails. `relaxation` is the share of each correction that "fixed" takes, and that "aitken" starts with.
    """

    scheme: str
    relaxation: float
    tolerance: float
    max_iterations: int

    def __init__(
        self, scheme: str, *, relaxation: float = 0.2, tolerance: float = 1e-3, max_iterations: int = 100
    ) -> None:
        values.assign(
            self,
            scheme=values.choice("Coupling", "scheme", scheme, _SCHEMES),
            relaxation=values.positive("Coupling", "relaxation", relaxation),
            tolerance=values.positive("Coupling", "tolerance", tolerance),
            max_iterations=values.count("Coupling", "max_iterations", max_iterations),
        )
        if self.relaxation > 1:
            raise values.refuse("Coupling", "relaxation", relaxation, "Give a share of up to 1.")
        if self.tolerance >= 1:
            raise values.refuse("Coupling", "tolerance", tolerance, "Give a small share, such as 0.001.")


def checked_coupling(coupling: object) -> Coupling | None:
    """`run` takes a scheme's name for a `Coupling` with its defaults."""
    if coupling is None or isinstance(coupling, Coupling):
        return coupling
    return Coupling(values.choice("run", "coupling", coupling, _SCHEMES))
