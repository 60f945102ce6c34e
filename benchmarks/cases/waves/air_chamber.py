"""Air chambers.

- **The spring.** A U-tube has legs 0.2 m wide, and one is sealed under H = 0.3 m of air. Its water swings with
  ω² = (2g + γp₀/ρH)/L, for the length L that potential flow gives its inertia.
- **The power.** A chamber 0.3 m wide ends a flume 0.5 m deep, behind a round lip 0.14 m under water. Its orifice has
  0.8 % of its area, and the waves have 0.04 m and 1.4 s. Three gauges part the incident from the reflected wave.
- **The resonance.** A chamber 0.4 m wide, open to the air, ends a flume 0.4 m deep. Its lip is 1 mm thick and 0.16 m
  under water. Its water is released from 0.01 m above the rest, at dp = 0.01 m, and the spectrum of the flow gives the
  admittance. Linear theory for a lip of no thickness is solved by eigenfunctions.
- **The orifice.** The level in the chamber of test 5 of MaRINET2, by Lyden et al. (2021), drives the air alone. Its
  source gives no sizes, so the pressure's shape is compared, by its third harmonic over its first. It is smoothed over
  0.1 s as the record was, and scaled for the plot. The ripples are sloshing, which one gauge takes for flow.
"""

import math
from typing import Any

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.metrics import moving_mean, percent_off, rms
from benchmarks.models.water_columns import admittance, u_tube_length
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.analysis import harmonic, zero_crossings
from cofsi.loads.chamber_air import ChamberAir
from cofsi.records import Array
from cofsi.waves import wavenumber
from cofsi.waves.dispersion import group_speed

_MARINET_PERIOD = 1.28  # s


def _spring() -> Outcome:
    wall = cf.Obstacle("wall", cf.Box((0.2, 0.2), (0.28, 0.84)))
    water = cf.Water(cf.Box((0, 0), (0.48, 0.5)) | cf.Box((0, 0.4), (0.2, 0.52)))
    model = cf.Model(cf.Tank((0.48, 0.9)), water, wall, cf.AirChamber("air", cf.Box((0.28, 0.2), (0.48, 0.8))))
    exact = math.tau * math.sqrt(u_tube_length(0.2, 0.08, 0.2, 0.51) / (2 * 9.81 + 1.4 * 101325 / 300))
    measures = []
    for name, fluid in (("SPH", cf.SPH(0.02)), ("MPS", cf.MPS(0.02))):
        result = cf.run(model, fluid, 1.5, frames=0)
        period = zero_crossings(result.time, result["air.pressure"]).periods.mean()
        measures.append(Measure(f"Period on the air's spring, {name}", percent_off(period, exact), "% off", 3, -3))
    return Outcome(measures, [])


def _power() -> Outcome:
    period, depth, places = 1.4, 0.5, np.array([2.3, 2.65, 3.1])
    lip = cf.Obstacle("lip", cf.Box((4.2, 0.41), (4.3, 0.8)) | cf.Sphere((4.25, 0.41), 0.05))
    chamber = cf.AirChamber("owc", cf.Box((4.29, 0.41), (4.6, 0.8)), orifice=0.0024)
    flume = cf.Tank((4.6, 0.8)), cf.Water(depth=depth), cf.Piston(cf.RegularWaves(0.04, period), absorb=True)
    model = cf.Model(flume, lip, chamber, [cf.WaveGauge(f"{x}", x) for x in places])
    k, measures, curves = wavenumber(period, depth), [], {}
    for name, fluid in (("SPH", cf.SPH(0.02)), ("MPS", cf.MPS(0.02))):
        result = cf.run(model, fluid, 10 * period, frames=0)
        late = result.time > 7 * period
        found = [harmonic(result.time[late], result[f"{x}.elevation"][late], period) for x in places]
        amplitudes = np.abs(np.linalg.lstsq(np.exp(1j * k * np.outer(places, (-1, 1))), np.array(found))[0])
        incident, reflected = 9810 / 2 * amplitudes**2 * group_speed(period, depth, 9.81)
        power = result["owc.power"][late].mean()
        measures += [
            Measure(f"Pneumatic power, {name}", percent_off(power, incident - reflected), "% off that lost", 10, -10),
            Measure(f"Share of the incident power, {name}", 100 * power / incident, "%"),
        ]
        curves[name] = result.time, result["owc.pressure"]
    return Outcome(measures, [Panel("time, s", "pressure behind the orifice, Pa", curves)])


def _resonance() -> Outcome:
    water = cf.Water(cf.Box((0, 0), (3, 0.4)) | cf.Box((0, 0.3), (0.4, 0.41)))
    lip, region = cf.Obstacle("lip", cf.Box((0.3995, 0.24), (0.4005, 0.6))), cf.Box((0, 0.24), (0.3995, 0.6))
    model = cf.Model(cf.Tank((3, 0.6)), water, lip, cf.Beach(1, 3), cf.AirChamber("owc", region, orifice=0.4))
    result, omegas = cf.run(model, cf.SPH(0.01), 6, frames=0), np.linspace(3, 7, 201)
    found = omegas * np.abs(np.exp(1j * np.outer(omegas, result.time)) @ result["owc.flow"])
    exact = np.array([admittance(omega, 0.4, 0.16, 0.4) for omega in omegas])
    error = percent_off(omegas[exact.argmax()], omegas[found.argmax()])
    curves, theory = {"": (math.tau / omegas, found / found.max())}, (math.tau / omegas, exact / exact.max())
    panel = Panel("period, s", "admittance over its peak", curves, theory, "linear theory")
    return Outcome([Measure("Period of resonance behind a thin lip", error, "% off", 5, -5)], [panel])


def _breathed(time: Array, level: Array, **opening: Any) -> Array:
    """The pressure over a square metre of water, under 0.1 m of air, Pa."""
    air, pressures = ChamberAir(cf.AirChamber("owc", cf.Box((0, 0), (1, 1)), **opening), 0.1 - level[0]), []
    for now, interval, height in zip(time[1:], np.diff(time), level[1:], strict=True):
        air.advance(now, interval, 0.1 - height)
        pressures.append(air.pressure)
    return np.array(pressures)


def _orifice() -> Outcome:
    time, _, level, measured = reference.columns("owc-marinet2/regular_wave.csv")

    def third(times: Array, pressures: Array) -> float:
        return abs(harmonic(times, pressures, _MARINET_PERIOD / 3) / harmonic(times, pressures, _MARINET_PERIOD))

    measures, curves = [Measure("Third harmonic, measured", 100 * third(time, measured), "% of the first")], {}
    for name, opening in (("orifice", {"orifice": 0.004}), ("turbine", {"turbine": 2000})):
        times, pressures = moving_mean((time[1:] + time[:-1]) / 2, _breathed(time, level, **opening), 0.1)
        limits = (20, -20) if name == "orifice" else ()
        error = percent_off(third(times, pressures), third(time, measured))
        measures.append(Measure(f"Third harmonic, {name}", error, "% off", *limits))
        curves[name] = times[:200], pressures[:200] * rms(measured) / rms(pressures)
    return Outcome(measures, [Panel("time, s", "pressure, Pa", curves, (time[:200], measured[:200]), "measured")])


def run(scheme: str) -> Outcome:
    return _spring() + _power() + _resonance() + _orifice()
