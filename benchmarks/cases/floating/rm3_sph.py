"""The moored RM3 in SPH.

The device has WEC-Sim's STL files, with a heave plate 0.1 m thick, its MoorDyn file, and a damper of 1.2 MN s/m. It
lies in 70 m of water, in waves of 2.5 m and 8 s. SPH takes over from potential flow with WAMIT's file, and runs for
20 s with the spacings 1, 2 and 4 m. Amplitudes are fitted to the last two periods, with a parabola for the slow motion.
The spar's STL file displaces 912 m³ and WAMIT's mesh 887 m³, so in SPH the spar rises. That accounts for 0.9 m of its
1.7 m, and the rest is within the uncertain buoyancy of its thickened plate. The cost is that of one thread.
"""

import numpy as np

import cofsi as cf
from benchmarks import reference
from benchmarks.metrics import percent_off
from benchmarks.models.devices import flow, rm3
from benchmarks.outcome import Measure, Outcome, Panel

_PERIOD, _START, _UNTIL = 8.0, 120.0, 140.0  # s


def _amplitude(result: cf.Result, channel: str) -> float:
    late = result.time > _UNTIL - 2 * _PERIOD
    phases = 2 * np.pi * (result.time[late] - _UNTIL) / _PERIOD
    terms = np.column_stack([np.cos(phases), np.sin(phases), np.vander(phases, 3)])
    return float(np.hypot(*np.linalg.lstsq(terms, result[channel][late])[0][:2]))


def run(scheme: str) -> Outcome:
    parts, sea = rm3(1.2e6, meshes=True), cf.Sea(70, cf.RegularWaves(2.5, _PERIOD, ramp=40), density=1000)
    model = cf.Model(sea, parts, cf.MoorDynFile(reference.path("rm3/moordyn_v2_lines.txt"), parts[1]))
    linear = cf.run(model, flow("rm3/wamit/rm3.1"), _UNTIL, frames=0, initial="equilibrium")
    result = cf.run(model, cf.SPH(1, coarsest=4, threads=1), _UNTIL, start=_START, initial=linear, frames=0)
    titles = {"float.z": "Heave of the float", "spar.z": "Heave of the spar", "pto.position": "Stroke"}
    measures, panels, shown = [], [], linear.time >= _START
    for channel, title in titles.items():
        error = percent_off(_amplitude(result, channel), _amplitude(linear, channel))
        measures.append(Measure(title, error, "% off", 10, -10) if "Heave" in title else Measure(title, error, "% off"))
        curves, theirs = {"": (result.time, result[channel])}, (linear.time[shown], linear[channel][shown])
        panels.append(Panel("time, s", f"{channel}, m", curves, theirs, "potential flow"))
    measures.append(Measure("Particles that leak", result.stats["leaked_particles"], "", 0))
    measures.append(Measure.timing("Cost", result.stats["stepping_seconds"] / (_UNTIL - _START), "s for each second"))
    return Outcome(measures, panels)
