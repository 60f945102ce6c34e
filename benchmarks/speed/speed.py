"""Side by side with DualSPHysics.

Both programs run each dam break in turn on the same two cores; the short 2-D ones twice, of which the better time
counts. DualSPHysics 5.4 is built for this processor and uses its cheaper diffusion (Molteni's). Both have h/dp = 1.7,
CFL 0.2, artificial viscosity 0.01, four layers of dynamic walls and no output. The 3-D tank is 1.6 × 0.6 × 0.4 m with
water of 0.4 × 0.6 × 0.3 m, dp = 0.01 m and c = 35 m/s; the 2-D tank is 4 × 3 m with water of 1 × 2 m and c = 90 m/s.
"Splashing" starts both programs from the same developed flow, at 0.7 s in 3-D and 1.2 s in 2-D. Given two threads,
cofsi uses one for the smallest case. The ratios are DualSPHysics's time over cofsi's: for one time step of the classic
scheme, and for one simulated second with the default scheme. For the gain of two threads over one, the two take turns
of 4 steps, 50 each, so that a machine whose speed wanders slows both alike.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import cofsi as cf
from benchmarks.models.dam_breaks import DAM_BREAK_2D, DAM_BREAK_3D, SMALL_DAM_BREAK_2D, DamBreak
from benchmarks.outcome import Measure, Outcome
from benchmarks.speed.dualsphysics import DualSPHysics
from benchmarks.speed.timing import Timing, solver, time_in_turns, time_steps, two_cores
from cofsi.fluids.sph.solver import Solver
from cofsi.records import Particles

_DEFAULT_STEPS = 40  # enough to take in its neighbour searches fairly
_TURNS = 50


def run(scheme: str) -> Outcome:
    dualsphysics, measures = DualSPHysics.find(), []
    with two_cores(), tempfile.TemporaryDirectory() as folder:
        for case in (DAM_BREAK_3D, DAM_BREAK_2D, SMALL_DAM_BREAK_2D):
            # Under a lid, since DualSPHysics refuses to start with water outside its tank.
            splashing = cf.run(case.model(lid=True), cf.SPH(case.dp), case.splashing, frames=case.splashing).particles(
                1e9
            )
            for phase, water in (("first steps", None), ("splashing", splashing)):
                times = {threads: _best_times(case, water, threads, dualsphysics, Path(folder)) for threads in (1, 2)}
                for threads, best in times.items():
                    measures += _compare(f"{case.title}, {phase}, {threads} thread{'s' * (threads - 1)}", best)
                if case is DAM_BREAK_3D:
                    for name in ("classic", "default"):
                        one, two = time_in_turns([_solver(case, name, water, threads) for threads in (1, 2)], _TURNS)
                        measures.append(
                            Measure.timing(
                                f"{case.title}, {phase}: two threads against one, {name}", one / two, "times as fast"
                            )
                        )
                if case is DAM_BREAK_3D and dualsphysics and water is None:
                    measures.append(
                        Measure.timing(
                            f"{case.title}: start-up of DualSPHysics with GenCase",
                            times[2]["DualSPHysics"].start_up,
                            "s",
                        )
                    )
    return Outcome(measures, complete=dualsphysics is not None)


def _for_classic(case: DamBreak, water: Particles | None) -> Particles | None:
    """The particles with the densities that give their pressures at the classic scheme's sound speed."""
    return water and replace(water, density=1000 + water.pressure / case.sound_speed**2)


def _solver(case: DamBreak, scheme: str, water: Particles | None, threads: int) -> Solver:
    fluid = case.fluid(scheme, 1 if threads == 1 else None)
    return solver(case.model(), fluid, _for_classic(case, water) if scheme == "classic" else water)


def _best_times(
    case: DamBreak, water: Particles | None, threads: int, dualsphysics: DualSPHysics | None, folder: Path
) -> dict[str, Timing]:
    runs: dict[str, list[Timing]] = {"classic": [], "default": [], "DualSPHysics": []}
    for _ in range(1 if case is DAM_BREAK_3D else 2):
        runs["classic"].append(time_steps(_solver(case, "classic", water, threads), case.steps))
        if case is DAM_BREAK_3D:
            runs["default"].append(time_steps(_solver(case, "default", water, threads), _DEFAULT_STEPS))
        if dualsphysics:
            runs["DualSPHysics"].append(dualsphysics.time(case, threads, folder, _for_classic(case, water)))
            if runs["DualSPHysics"][-1].particles != runs["classic"][-1].particles:
                raise RuntimeError(f"DualSPHysics has {runs['DualSPHysics'][-1].particles} particles in {case.title}.")
    return {name: min(timings, key=lambda timing: timing.seconds) for name, timings in runs.items() if timings}


def _compare(label: str, best: dict[str, Timing]) -> list[Measure]:
    if "DualSPHysics" not in best:
        return [Measure.timing(f"{label}: {name}", timing.microseconds, "µs") for name, timing in best.items()]
    ratios = {"a step of the classic scheme": best["DualSPHysics"].microseconds / best["classic"].microseconds}
    if "default" in best:
        ratios["a second with the default scheme"] = (
            best["DualSPHysics"].seconds_per_second / best["default"].seconds_per_second
        )
    return [Measure.timing(f"{label}: {name}", ratio, "times as fast") for name, ratio in ratios.items()]
