"""An irregular sea in a tank.

An absorbing piston makes a JONSWAP sea with Hm0 = 0.07 m and Tp = 1.2 s in water 0.35 m deep, at dp = 0.01 m. The gauge
is one peak wavelength away, before a beach. Its record from 10 to 130 s is compared with the second-order elevation of
the same seed, both through `cf.analysis.spectrum`. Martínez-Estévez (2024) has errors of 4 % and 3 %.

The sea loses its short waves, from about 1.6 times the peak frequency up, and so some of Hm0, which meets its limit
with no margin. The loss falls with dp: with Hm0 at 5 dp it is 4.8 %.
"""

import cofsi as cf
from benchmarks.metrics import percent_off
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.analysis import spectrum, willmott, zero_crossings

DEPTH, GAUGE_X = 0.35, 1.86


def run(scheme: str) -> Outcome:
    waves = cf.IrregularWaves(0.07, 1.2, seed=1)
    flume = cf.Tank((4.3, 0.52)), cf.Water(depth=DEPTH), cf.Piston(waves, absorb=True), cf.Beach(1.95, 4.3)
    result = cf.run(cf.Model(flume, cf.WaveGauge("gauge", GAUGE_X)), cf.SPH(0.01), 130, sample=0.025, frames=0)
    time = result.time[result.time >= 10]
    computed, exact = result["gauge.elevation"][-len(time) :], waves.elevation(time, GAUGE_X, depth=DEPTH)
    found, wanted = spectrum(time, computed), spectrum(time, exact)
    measures = [
        Measure("Number of waves", len(zero_crossings(time, computed).periods), at_least=100),
        Measure("Hm0", percent_off(found.hm0, wanted.hm0), "% off", 3, -3),
        Measure("Tp", percent_off(found.peak_period, wanted.peak_period), "% off", 3, -3),
        Measure("Willmott's index of the elevation", willmott(computed, exact)),
    ]
    late, low = time > 120, found.frequencies < 2.5
    spectra = [(each.frequencies[low], 1e4 * each.densities[low]) for each in (found, wanted)]
    panels = [
        Panel("time, s", "elevation, m", {"": (time[late], computed[late])}, (time[late], exact[late]), "theory"),
        Panel("frequency, Hz", "density, cm²/Hz", {"": spectra[0]}, spectra[1], "theory"),
    ]
    return Outcome(measures, panels)
