"""Waves up a slope in the CIEMito flume.

The piston follows its recorded motion for 10 s, at dp = 0.01 m. The data are those of the Universitat Politècnica de
Catalunya and the DualSPHysics team. The gauges' record lags the piston's: linear theory, with no SPH in it, is as
early at the first gauge, 0.35 m from the paddle. So each index is given twice, the second time without that lag.
"""

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.analysis import willmott
from cofsi.records import Array
from cofsi.waves.dispersion import wavenumbers
from cofsi.waves.paddles import Paddle

GAUGE_X = 1.38, 2.83, 4.12


def _lag(time: Array, stroke: Array, measured: Array) -> float:
    """The lag of the first gauge behind linear theory, s."""
    count, step, distance = 8 * len(time), time[1], GAUGE_X[0] - 1.03
    frequencies = 2 * np.pi * np.fft.rfftfreq(count, step)[1:]
    progressive, evanescent = Paddle.of(0.31, 9.81, None).elevations(frequencies, distance)
    transfer = progressive * np.exp(1j * wavenumbers(frequencies, 0.31, 9.81) * distance) + evanescent
    exact = np.fft.irfft(np.fft.rfft(stroke, count) * np.append(0, transfer.conj()), count)[: len(time)]
    return float(max(np.arange(-40, 41) * 0.005, key=lambda lag: np.interp(time - lag, time, exact) @ measured))


def run(scheme: str) -> Outcome:
    time, stroke, *measured = reference.columns("flume-ciemito/gauges.csv")
    model = cf.Model(
        cf.Tank((6.045, 0.5)),
        cf.Water(depth=0.31),
        cf.Piston(cf.Motion.from_file(reference.path("flume-ciemito/piston_motion.dat"), "x"), at=1.03),
        cf.Obstacle("slope", cf.Polygon([(4, 0), (6.045, 0), (6.045, 0.235), (4, 0.02)])),
        [cf.WaveGauge(f"g{x}", x) for x in GAUGE_X],
    )
    result = cf.run(model, cf.SPH(0.01), time[-1], sample=0.025, frames=0)
    lag = _lag(time, stroke, measured[0])
    measures, panels = [Measure("Lag of the record", lag, "s")], []
    for x, series in zip(GAUGE_X, measured, strict=True):
        computed = result[f"g{x}.elevation"]
        measures.append(Measure(f"Willmott's index at x = {x} m", willmott(computed, series), at_least=0.85))
        later = np.interp(time - lag, result.time, computed)
        measures.append(Measure(f"Willmott's index without the lag, at {x} m", willmott(later, series), at_least=0.85))
        panels.append(Panel("time, s", f"elevation at {x} m, m", {"": (result.time, computed)}, (time, series)))
    return Outcome(measures, panels)
