"""The user's choice of the coupling scheme."""

from dataclasses import dataclass

from cofsi import arguments

_SCHEMES = ("explicit", "fixed", "aitken", "jacobian")


@dataclass(frozen=True, init=False)
class Coupling:
    """How the fluid and the bodies are coupled: `scheme` is "explicit", "fixed", "aitken" or "jacobian".

    All but the first repeat a time step until the bodies' accelerations differ from those that the fluid assumed by
    less than `tolerance` times the greatest of them, or times gravity if that is more. After `max_iterations` the run
    fails. `relaxation` is the fraction of each correction that "fixed" takes, and that "aitken" starts with.
    """

    scheme: str
    relaxation: float
    tolerance: float
    max_iterations: int

    def __init__(
        self, scheme: str, *, relaxation: float = 0.2, tolerance: float = 1e-3, max_iterations: int = 100
    ) -> None:
        arguments.assign(
            self,
            scheme=arguments.choice("Coupling", "scheme", scheme, _SCHEMES),
            relaxation=arguments.positive("Coupling", "relaxation", relaxation),
            tolerance=arguments.positive("Coupling", "tolerance", tolerance),
            max_iterations=arguments.count("Coupling", "max_iterations", max_iterations),
        )
        if self.relaxation > 1:
            raise arguments.refuse("Coupling", "relaxation", relaxation, "Give a fraction of up to 1.")
        if self.tolerance >= 1:
            raise arguments.refuse("Coupling", "tolerance", tolerance, "Give a small fraction, such as 0.001.")


def checked_coupling(coupling: object) -> Coupling | None:
    """`run` takes a scheme's name for a `Coupling` with its defaults."""
    if coupling is None or isinstance(coupling, Coupling):
        return coupling
    return Coupling(arguments.choice("run", "coupling", coupling, _SCHEMES))
