"""Time cofsi's steps."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Timing:
    particles: int
    steps: int
    seconds: float  # of stepping
    simulated: float  # s
    start_up: float  # s
    log: str = ""

    @property
    def microseconds(self) -> float:
        """For each particle of water and step."""
        return 1e6 * self.seconds / self.steps / self.particles

    @property
    def slowness(self) -> float:
        """Wall time for each simulated second."""
        return self.seconds / self.simulated
