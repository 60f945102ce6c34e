"""Beams in air, on each engine.

The cantilever is that of Martínez-Estévez (2024), 0.2 × 0.02 m in 20 elements, and is set vibrating in its first mode.
Euler-Bernoulli theory gives 22.70 rad/s, and that source computed 20.27; cofsi's sections have their rotary inertia,
which takes 0.2 %. It sags under a hundredth of gravity. The large deflection is that of the elastica under a weight of
2 EI/L². CSM3 is the plate of Turek and Hron (2006), released under 2 m/s², over its first three cycles. The frame is a
T of three beams in 3-D: a tube that carries a heavy bar. The free beam is the cantilever's, rotating at 6 rad/s while
it bends, for 1 s.
"""

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.metrics import percent_off, rms
from benchmarks.models import beams
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.analysis import zero_crossings
from cofsi.coupling.engines import installed_engines

UNTIL = 3.7


def _on(engine: str, time: np.ndarray, theirs: np.ndarray) -> tuple[list[Measure], np.ndarray]:
    def near(name: str, error: float, limit: float) -> Measure:
        return Measure(name, error, "% off", limit, -limit)

    measures, swings = [], {method: beams.swinging(engine, method) for method in ("fem", "segments", "modal")}
    for method, result in swings.items():
        error = percent_off(beams.frequency(result.time, result["beam.tip_z"]), beams.FREQUENCY)
        measures.append(near(f"Frequency, {method}", error, 0.5))
    coarse, fine = (beams.sag_error(engine, "segments", count) for count in (10, 20))
    plate = cf.Beam("plate", (0, 0), (0.35, 0), 0.02, 1.4e6, 1000, 0.4)
    result = cf.run(cf.Model(plate, gravity=2), cf.Dry(0.005), UNTIL, engine=engine, frames=0)
    ours = np.interp(time, result.time, result["plate.tip_z"])
    found, wanted = (zero_crossings(time, series) for series in (ours, theirs))
    (sway, twist), (energy, momentum) = beams.frame_errors(engine), beams.drifts(*beams.spinning(engine, "modal"))
    apart = rms(swings["modal"]["beam.tip_z"] - swings["fem"]["beam.tip_z"]) / rms(swings["fem"]["beam.tip_z"])
    measures += [
        near("Sag, fem", beams.sag_error(engine, "fem"), 0.1),
        near("Sag, segments", fine, 0.3),
        Measure("Sag error of 10 segments over that of 20", coarse / fine, "", 4.2, 3.8),
        near("Large deflection", beams.large_deflection_error(engine, "fem"), 0.5),
        near("CSM3's amplitude", percent_off(found.heights.mean(), wanted.heights.mean()), 3),
        near("CSM3's frequency", percent_off(wanted.periods.mean(), found.periods.mean()), 3),
        near("The frame's bending frequency", sway, 1),
        near("The frame's torsion frequency", twist, 1),
        Measure("Change of the free modal beam's energy", energy, "%", 0.1),
        Measure("Change of the free modal beam's angular momentum", momentum, "%", 0.1),
        Measure("The modal cantilever against finite elements", 100 * apart, "% rms", 1),
    ]
    return [measure.on(engine) for measure in measures], ours


def run(scheme: str) -> Outcome:
    time, _, theirs = reference.columns("beam-turek-csm3/tip_displacement.csv")
    time, theirs = time[time <= UNTIL], theirs[time <= UNTIL]
    found = {engine: _on(engine, time, theirs) for engine in installed_engines()}
    curves = {engine: (time, ours) for engine, (_, ours) in found.items()}
    panel = Panel("time, s", "tip of CSM3, m", curves, (time, theirs), "Turek and Hron")
    return Outcome([measure for measures, _ in found.values() for measure in measures], [panel])
