"""Regular waves over ten wavelengths.

A piston makes waves of 0.06 m and 1 s in water 0.35 m deep, at dp = 0.01 m. Gauges stand a quarter wavelength apart,
and are read over the last four of 27 periods. A height is the mean of four gauges, against the one asked for. The
wavelength comes from the phases, and is compared with stream-function theory, under the return current of a closed
tank. The level is the mean of any four gauges in a row.
"""

import math

import numpy as np

import cofsi as cf
from benchmarks.metrics import half_range, percent_off
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.analysis import harmonic
from cofsi.waves import wavenumber
from cofsi.waves.base import train_of

HEIGHT, PERIOD, DEPTH, DP, UNTIL = 0.06, 1.0, 0.35, 0.01, 27
LENGTH = 2 * math.pi / wavenumber(PERIOD, DEPTH)


def _exact_length() -> float:
    """The wavelength by stream-function theory, shortened by the uniform current that returns the Stokes drift, m."""
    length = LENGTH
    for _ in range(4):
        speed = length / PERIOD
        current = 9.81 * HEIGHT**2 / (8 * speed * DEPTH)
        waves = cf.RegularWaves(HEIGHT, length / (speed + current), theory="stream")
        length = 2 * math.pi / train_of(waves, DEPTH, 9.81).wavenumbers[0]
    return length


def run(scheme: str) -> Outcome:
    positions = LENGTH * (0.625 + np.arange(40) / 4)
    end = round(12.1 * LENGTH, 2)
    flume = cf.Tank((end, 0.45)), cf.Water(depth=DEPTH), cf.Beach(10.6 * LENGTH, end)
    gauges = [cf.WaveGauge(f"g{number}", x) for number, x in enumerate(positions)]
    model = cf.Model(flume, cf.Piston(cf.RegularWaves(HEIGHT, PERIOD)), gauges)
    result = cf.run(model, cf.SPH(DP), UNTIL * PERIOD, sample=PERIOD / 50, frames=0)
    late = result.time > (UNTIL - 4) * PERIOD - 1e-6
    time, surfaces = result.time[late], np.array([result[f"{gauge.name}.elevation"][late] for gauge in gauges])
    heights = np.array([200 * half_range(time, surface, PERIOD) / HEIGHT for surface in surfaces])
    phases = np.unwrap([np.angle(harmonic(time, surface, PERIOD)) for surface in surfaces])
    length = -2 * math.pi / np.polyfit(positions, phases, 1)[0]
    levels = surfaces[:, 1:].mean(axis=1) / DP
    measures = [
        Measure("Height after one wavelength", heights[:4].mean(), "%"),
        Measure("Height after ten wavelengths", heights[-4:].mean(), "%", at_least=90),
        Measure("Wavelength", percent_off(length, _exact_length()), "% off", 1, -1),
        Measure("Wavelength against linear theory", percent_off(length, LENGTH), "% off"),
        Measure("Greatest change of the mean level", np.abs(levels.reshape(-1, 4).mean(axis=1)).max(), "dp", 0.2),
    ]
    curves = {"height, %": heights, "mean level, dp": levels}
    return Outcome(measures, [Panel("wavelengths", name, {"": (positions / LENGTH, y)}) for name, y in curves.items()])
