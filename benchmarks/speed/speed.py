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
from benchmarks.models.dam_breaks import PLANE, SMALL, SOLID, DamBreak
from benchmarks.outcome import Measure, Outcome
from benchmarks.speed.rival import Rival
from benchmarks.speed.timing import Timing, solver, time_in_turns, time_steps, two_cores
from cofsi.fluids.sph.solver import Solver
from cofsi.records import Particles

_DEFAULT_STEPS = 40  # enough to take in its neighbour searches fairly
_TURNS = 50


def run(scheme: str) -> Outcome:
    rival, measures = Rival.find(), []
    with two_cores(), tempfile.TemporaryDirectory() as folder:
        for case in (SOLID, PLANE, SMALL):
            # Under a lid, since the rival refuses to start with water outside its tank.
            splashing = cf.run(case.model(lid=True), cf.SPH(case.dp), case.splashing, frames=case.splashing).particles(
                1e9
            )
            for phase, water in (("first steps", None), ("splashing", splashing)):
                times = {threads: _race(case, water, threads, rival, Path(folder)) for threads in (1, 2)}
                for threads, best in times.items():
                    measures += _compare(f"{case.title}, {phase}, {threads} thread{'s' * (threads - 1)}", best)
                if case is SOLID:
                    for name in ("classic", "default"):
                        one, two = time_in_turns([_solver(case, name, water, threads) for threads in (1, 2)], _TURNS)
                        measures.append(
                            Measure.timing(
                                f"{case.title}, {phase}: two threads against one, {name}", one / two, "times as fast"
                            )
                        )
                if case is SOLID and rival and water is None:
                    measures.append(
                        Measure.timing(
                            f"{case.title}: start-up of DualSPHysics with GenCase", times[2]["rival"].start_up, "s"
                        )
                    )
    return Outcome(measures, complete=rival is not None)


def _stiff(case: DamBreak, water: Particles | None) -> Particles | None:
    """For the classic scheme, which has another sound speed, and no gaps in the density."""
    return water and replace(water, density=1000 + water.pressure / case.sound_speed**2)


def _solver(case: DamBreak, scheme: str, water: Particles | None, threads: int) -> Solver:
    fluid = case.fluid(scheme, 1 if threads == 1 else None)
    return solver(case.model(), fluid, _stiff(case, water) if scheme == "classic" else water)


def _race(
    case: DamBreak, water: Particles | None, threads: int, rival: Rival | None, folder: Path
) -> dict[str, Timing]:
    runs: dict[str, list[Timing]] = {"classic": [], "default": [], "rival": []}
    for _ in range(1 if case is SOLID else 2):
        runs["classic"].append(time_steps(_solver(case, "classic", water, threads), case.steps))
        if case is SOLID:
            runs["default"].append(time_steps(_solver(case, "default", water, threads), _DEFAULT_STEPS))
        if rival:
            runs["rival"].append(rival.time(case, threads, folder, _stiff(case, water)))
            if runs["rival"][-1].particles != runs["classic"][-1].particles:
                raise RuntimeError(f"The rival has {runs['rival'][-1].particles} particles in {case.title}.")
    return {name: min(timings, key=lambda timing: timing.seconds) for name, timings in runs.items() if timings}


def _compare(label: str, best: dict[str, Timing]) -> list[Measure]:
    if "rival" not in best:
        return [Measure.timing(f"{label}: {name}", timing.microseconds, "µs") for name, timing in best.items()]
    ratios = {"a step of the classic scheme": best["rival"].microseconds / best["classic"].microseconds}
    if "default" in best:
        ratios["a second with the default scheme"] = best["rival"].slowness / best["default"].slowness
    return [Measure.timing(f"{label}: {name}", ratio, "times as fast") for name, ratio in ratios.items()]
