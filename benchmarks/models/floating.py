"""Boxes and spheres afloat, for the cases in 2-D and 3-D."""

import math

import numpy as np
from scipy.optimize import brentq

import cofsi as cf
from benchmarks.outcome import Curve, Measure, Outcome, Panel

DENSITIES = (100, 500, 900)


def draft(kind: str, dimension: int, height: float, density: float) -> float:
    """The draft by Archimedes' principle, m."""

    def submerged_fraction(depth: float) -> float:
        """The fraction of the volume of a sphere or circle of unit height."""
        angle = 2 * math.acos(1 - 2 * depth)
        return depth**2 * (3 - 2 * depth) if dimension == 3 else (angle - math.sin(angle)) / math.tau

    return height * (
        density / 1000 if kind == "box" else brentq(lambda depth: submerged_fraction(depth) - density / 1000, 0, 1)
    )


def sinking(kind: str, dimension: int, spacings: float, density: float, fluid: cf.SPH, until: float) -> Curve:
    """The time (s), and how much deeper than Archimedes' draft a body that is this many dp high floats (dp).

    The body starts 0.5 dp too high, so that a body that never moved would fail.
    """
    dp = fluid.dp
    height, across = spacings * dp, dimension - 1
    width = (1.6 if kind == "box" else 1.0) * height  # wide enough to float upright at every density
    length, depth = dp * round(width / dp + 12), dp * round(spacings + 6)
    exact = draft(kind, dimension, height, density)
    center = np.array([*[length / 2] * across, depth - exact + height / 2])
    half = np.array([*[width / 2] * across, height / 2])
    shape = cf.Box(center - half, center + half) if kind == "box" else cf.Sphere(center, height / 2)
    body = cf.Body("body", shape, density=density, offset=(*[0] * across, dp / 2))
    # The damper has no stiffness, and only ends the heave oscillation.
    damping = math.sqrt(body.mass * 9810 * width**across)
    damper = cf.SpringDamper("damper", body.at(center), (*center[:-1], 1e3), damping=damping)
    gauges = [cf.WaveGauge(f"gauge {end}", [2.5 * dp + end * (length - 5 * dp)] * across) for end in (0, 1)]
    model = cf.Model(cf.Tank((*[length] * across, 1.5 * depth)), cf.Water(depth=depth), body, damper, gauges)
    result = cf.run(model, fluid, until, frames=0)
    level = (result["gauge 0.level"] + result["gauge 1.level"]) / 2
    return result.time, (level - (result["body.z"] - height / 2) - exact) / dp


def settled(curve: Curve) -> float:
    """The mean over the second half of the run."""
    return float(curve[1][len(curve[1]) // 2 :].mean())


def run_all(dimension: int, sizes: tuple[float, ...], fluid: cf.SPH, until: float) -> Outcome:
    measures, panels = [], []
    for kind in ("box", "sphere"):
        curves = {}
        for density in DENSITIES:
            runs = [sinking(kind, dimension, size, density, fluid, until) for size in sizes]
            worst = curves[f"{density} kg/m³"] = max(runs, key=lambda curve: abs(settled(curve)))
            measures.append(Measure(f"Draft error of a {kind} of {density} kg/m³", settled(worst), "dp", 0.25, -0.25))
        panels.append(Panel("time, s", f"draft error of a {kind}, dp", curves))
    return Outcome(measures, panels)
