"""SPH as the master of the exchange."""

import math
import shutil
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cofsi.fluids.particles.boundaries.boundary_particles import BoundaryLoads
from cofsi.fluids.particles.fluid import ParticleFluid, thread_count
from cofsi.fluids.particles.processes import open_sea
from cofsi.fluids.particles.processes.added_mass import LightBodies
from cofsi.fluids.particles.processes.leaks import title
from cofsi.fluids.particles.processes.open_sea import OpenSea
from cofsi.fluids.particles.runtime.device import core_count
from cofsi.fluids.particles.setup.initial_condition import build_initial_condition
from cofsi.fluids.particles.setup.reference_speed import flow_speed, surface_speed
from cofsi.fluids.particles.setup.sea_box import boxed
from cofsi.fluids.particles.setup.wave_tables import SeaWalls
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.fluids.sph.schemes import Scheme
from cofsi.model import Box, Model
from cofsi.mpi.communicator import Communicator
from cofsi.records import Array, Finding, State, round_down

_RUNAWAY = 3.0  # times the sound speed
_LEAST_SOUND = 4  # times the speed of the flow
_SAMPLE_STEPS = 10


class Solver(ParticleFluid):
    _leak_advice = "raise sound_speed or use a smaller dp"

    def __init__(
        self,
        scheme: Scheme,
        model: Model,
        kinematics: Array,
        start: float,
        comm: Communicator,
        *,
        device: str,
        threads: int | None,
        box: Box | None,
    ) -> None:
        self._scheme, self._device, self._threads, self._box = scheme, device, threads, box
        self._given = model, kinematics.copy(), start, comm
        self._set_up(heeds_distant=False)

    def _set_up(self, *, heeds_distant: bool) -> None:
        model, kinematics, start, comm = self._given
        dp, radius = self._scheme.parameters.dp, 2 * self._scheme.parameters.smoothing_length
        model, box = boxed(model, dp, self._box)
        initial = build_initial_condition(model, kinematics, dp, radius, box, start, comm, heeds_distant=heeds_distant)
        # A motion may be fast only after the run has ended, so what it does is judged as it happens.
        speed, self._flow_speed = flow_speed(model, initial), flow_speed(model, initial, looks_ahead=False)
        self._scheme.adapt(model, speed)
        device = {"auto": "cpu", "gpu": "cuda" if shutil.which("nvidia-smi") else "vulkan"}.get(
            self._device, self._device
        )
        threads = thread_count(self._threads, initial)
        config = self._scheme.config(model.dimension, gpu=device != "cpu", threaded=threads > 1)
        config = replace(config, constants=config.constants + open_sea.CONSTANTS)
        system = ParticleSystem(model, initial, self._scheme.parameters, config, device, threads)
        self._light, self._mass = LightBodies(system, self._scheme.mass), self._scheme.mass
        self._scheme.start(system, self._light.ringing)
        self._sea = OpenSea(system, walls) if isinstance(walls := initial.solids[0], SeaWalls) else None
        self._boundary_loads = BoundaryLoads(system)
        self._strays = np.full(len(model.bodies), np.inf)
        self._too_fast = np.full(3, np.inf)  # when a solid first outran the sound speed (s), how fast (m/s), and which
        if self._sea:
            self._spray_advice = "give SPH a wider box"
        super().__init__(system, kinematics, start)
        self._light.warm_up()
        self._first_step = self.step_limit()
        if self._threads is None and core_count() > 1 and comm.size == 1:
            system.arrays.fill_cache()

    def sample_interval(self) -> float:
        return round_down(_SAMPLE_STEPS * self._first_step)

    def step_limit(self) -> float:
        return self._scheme.step_limit()

    def stats(self) -> Mapping[str, float]:
        return {**super().stats(), "sound_speed": self._scheme.sound_speed}

    def findings(self) -> list[Finding]:
        found = []
        if (sound := self._scheme.sound_speed) < _LEAST_SOUND * self._flow_speed:
            found.append(
                f"SPH: sound_speed is {sound:g} m/s, and the flow is expected to reach {self._flow_speed:.3g} m/s. "
                f"Below {_LEAST_SOUND * self._flow_speed:.3g} m/s the water is far too soft. Leave "
                "sound_speed out, or raise it."
            )
        elif self._too_fast[0] < math.inf:
            time, speed, index = self._too_fast
            found.append(
                f"At t = {time:.4g} s {title(self._model, self.system.initial.solids[int(index)])} moved through the "
                f"water at {speed:.3g} m/s, over 1/{_LEAST_SOUND} of the sound speed of {sound:.3g} m/s, so the water "
                "was far too soft. Give SPH a sound_speed of ten times the greatest speed of any solid in the water."
            )
        found += [
            f"At t = {time:.4g} s Body {body.name!r} drifted into the zone at the side of the Sea's box, which holds "
            "the water to the undisturbed waves. Its motion from then on is wrong. Moor it, or give SPH a wider box."
            for body, time in zip(self._model.bodies, self._strays, strict=True)
            if time < math.inf
        ]
        return [Finding(text, warns=True) for text in found] + super().findings()

    def state(self) -> State:
        own = {"step_limit": self._scheme.state(), "sound_speed": np.array(self._scheme.sound_speed)}
        return {**super().state(), **own, "strays": self._strays.copy(), "too_fast": self._too_fast.copy()}

    def restore(self, state: State) -> None:
        self._fit_layout(state)
        if not math.isclose(state["sound_speed"], self._scheme.sound_speed):
            # A motion that was changed after the old `until` can do this.
            raise ValueError(
                f"the sound speed was {state['sound_speed']:g} m/s and is now {self._scheme.sound_speed:g}"
            )
        super().restore(state)
        self._scheme.restore(state["step_limit"])
        self._strays, self._too_fast = state["strays"].copy(), state.get("too_fast", self._too_fast).copy()

    def _after_listing(self) -> None:
        super()._after_listing()
        for body in self._sea.strays(self._time) if self._sea else ():
            self._strays[body] = min(self._strays[body], self._time)
        # The sound speed was chosen from the start and the first seconds of each motion, which do not tell all.
        initial = self.system.initial
        for index, (solid, row) in enumerate(zip(initial.solids, self.system.kinematics.tolist(), strict=True)):
            speed = surface_speed(row, initial.totals.arms[index])
            if _LEAST_SOUND * speed > self._scheme.sound_speed and self._time < self._too_fast[0]:
                is_wall = solid.body is None and solid.obstacle is None
                if is_wall or self._loads[index].any():
                    self._too_fast[:] = self._time, speed, index

    def _find_loads(self) -> None:
        self._scheme.begin_step()
        if self.system.has_loads:
            self._scheme.find_loads()
            self._loads = self._boundary_loads.read()
        lent = self._light.lend(self._loads) if self._light.places and self._step else {}
        self._added_mass = self._plates.lend(self._loads, lent)

    def _move_water(self) -> None:
        system, sound = self.system, self._scheme.sound_speed
        if self._light.places and self._step:
            self._light.react(self._step, self._bodies, self._loads)
        system.move_solids(self._time, self._bodies)
        if self._sea:
            self._sea.move_walls(self._time)
        self._scheme.end_step()
        if self._sea:
            self._sea.pull_water(self._time, self._step)
        system.refresh_halo()
        system.end_step()
        if not system.speed < _RUNAWAY * sound:
            raise self._runaway(
                f"and the sound speed is {sound:.3g} m/s. If the flow really is that fast, give a sound_speed of ten "
                "times its speed. If not, look for water that is squeezed between solids, or lower cfl."
            )

    def _leak_remedy(self) -> str:
        speed, sound = self.system.speed, self._scheme.sound_speed
        cause = "Look for water that is shut in and compressed, or give"
        if speed > 0.2 * sound:
            cause = f"The flow reaches {speed:.3g} m/s, too fast for the sound speed of {sound:.3g} m/s. Give"
        return f"{cause} a sound_speed of {max(10 * speed, 2 * sound):.3g} m/s or more."
