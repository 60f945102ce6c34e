"""Floating bodies in 3-D.

As in 2-D, with boxes and spheres 6 and 6.63 dp high at dp = 0.02 m, and the mean from 1 to 2 s.
"""

from benchmarks.models.floating import run_all
from benchmarks.outcome import Outcome
from benchmarks.schemes import fluid


def run(scheme: str) -> Outcome:
    return run_all(3, (6, 6.63), fluid(scheme, 0.02), 2)
