"""Floating bodies in 2-D.

Free boxes and circles, 10 and 11.37 dp high at dp = 0.02 m, start half a spacing above Archimedes' draft, with a damper
that ends their heave oscillation. The draft is read against two gauges, as the mean from 2 to 4 s. The worse of the two
sizes counts.
"""

from benchmarks.models.floating import run_all
from benchmarks.outcome import Outcome
from benchmarks.schemes import fluid


def run(scheme: str) -> Outcome:
    return run_all(2, (10, 11.37), fluid(scheme, 0.02), 4)
