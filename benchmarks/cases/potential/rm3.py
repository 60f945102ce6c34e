"""The RM3 point absorber in potential flow.

A float slides on a spar; the coefficients are WAMIT's, and the references WEC-Sim's, both by the WEC-Sim team. As
there, the radiation coupling between the bodies is left out. The float decays from 0.1 m, and then works against 1.2 MN
s/m in waves of 2.5 m and 8 s. Last it is moored by its MoorDyn file in 70 m of water, in a recorded sea, with all six
degrees of freedom free; standard deviations are those from 100 to 400 s. The mean tension is lower than WEC-Sim's
because the file names no density. There MoorDyn takes its own 1025 kg/m³ and here the sea's 1000, which leaves the
floats on the lines 4.8 % less lift. The speed is that of a whole run on one core with Exudyn.
"""

import tempfile
from pathlib import Path
from time import process_time

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.metrics import percent_off
from benchmarks.models.devices import amplitude, flow, rm3
from benchmarks.outcome import Measure, Outcome, Panel
from cofsi.analysis import decay, harmonic
from cofsi.records import Array


def _moored(fluid: cf.PotentialFlow, time: Array, surface: Array) -> tuple[cf.Result, float]:
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder) / "surface.txt", np.column_stack([time, surface]))
        waves = cf.RecordedWaves(path, ramp=0)
    parts = rm3(1.2e6, sink=0.21)
    lines = cf.MoorDynFile(reference.path("rm3/moordyn_v2_lines.txt"), parts[1])
    began = process_time()
    result = cf.run(cf.Model(cf.Sea(70, waves, density=1000), parts, lines), fluid, 400, engine="exudyn", frames=0)
    return result, 400 / (process_time() - began)


def run(scheme: str) -> Outcome:
    fluid, (time, theirs, _) = (
        flow("rm3/wamit/rm3.1", interactions=False),
        reference.columns("rm3/decay_0.1m_wecsim.csv"),
    )
    result = cf.run(cf.Model(cf.Sea(1000, density=1000), rm3(0, lift=0.1, free="z")), fluid, 30, frames=0)
    found, wanted = decay(result.time, result["float.z"], -0.72), decay(time[time < 30], theirs[time < 30], -0.72)
    measures = [
        Measure(
            "Period of the decay", percent_off(found.periods[:2].mean(), wanted.periods[:2].mean()), "% off", 2, -2
        ),
        Measure(
            "First two peaks of the decay",
            max(map(percent_off, found.extremes[:2], wanted.extremes[:2]), key=abs),
            "% off",
            2,
            -2,
        ),
    ]
    panels = [
        Panel(
            "time, s",
            "float, m",
            {"": (result.time, result["float.z"])},
            (time[time < 30], theirs[time < 30]),
            "WEC-Sim",
        )
    ]
    time, *heaves = reference.columns("rm3/regular_h2.5_t8_wecsim.csv")
    sea = cf.Sea(1000, cf.RegularWaves(2.5, 8, ramp=100), density=1000)
    result = cf.run(cf.Model(sea, rm3(1.2e6, free="z")), fluid, 200, frames=0)
    for name, heave in zip(("float", "spar"), heaves, strict=True):
        exact = abs(harmonic(time[time > 160], heave[time > 160], 8))
        measures.append(
            Measure(
                f"Amplitude of the {name}", percent_off(abs(amplitude(result, f"{name}.z", 8)), exact), "% off", 2, -2
            )
        )
    time, surface, *columns = reference.columns("rm3/moored_irregular_wecsim.csv")
    result, speed = _moored(fluid, time, surface)
    names = {"float.z": "the float's heave", "spar.z": "the spar's heave"} | {
        f"line{n}.tension_b": f"tension {n}" for n in (4, 5, 6)
    }
    for (channel, title), theirs in zip(names.items(), columns, strict=True):
        error = percent_off(result[channel][result.time > 100].std(), theirs[time > 100].std())
        measures.append(Measure(f"Moored, standard deviation of {title}", error, "% off", 10, -10))
    error = percent_off(result["line4.tension_b"][result.time > 100].mean(), columns[2][time > 100].mean())
    measures.append(Measure("Moored, mean of tension 4", error, "% off"))
    measures.append(Measure.timing("Moored, speed", speed, "times real time"))
    for channel, theirs in (("float.z", columns[0]), ("line4.tension_b", columns[2])):
        curve = result.time[result.time > 300], result[channel][result.time > 300]
        panels.append(
            Panel("time, s", f"moored, {channel}", {"": curve}, (time[time > 300], theirs[time > 300]), "WEC-Sim")
        )
    return Outcome(measures, panels)
