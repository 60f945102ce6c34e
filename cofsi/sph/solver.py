"""SPH as the master of the exchange."""

import math
import shutil
from collections.abc import Mapping

import numpy as np

from cofsi.errors import SimulationError
from cofsi.model import Model
from cofsi.particles import fields
from cofsi.particles.cloud import Cloud
from cofsi.particles.device import core_count
from cofsi.particles.memory import Plan
from cofsi.particles.probes import Probes
from cofsi.particles.scales import flow_speed
from cofsi.particles.scene import build_scene
from cofsi.records import LOAD_SIZE, Array, Particles, State, load_channels, round_down
from cofsi.sph.schemes import ClassicScheme, CorrectedScheme, Scheme
from cofsi.sph.settings import SPH, Classic, smoothing_length

_RUNAWAY = 3.0  # times the sound speed
_SAMPLE_STEPS = 10
_LEAST_FOR_THREADS = {2: 5000, 3: 1000}  # particles; with fewer, waking the threads costs more than they save


class Solver:
    def __init__(self, settings: SPH, model: Model, kinematics: Array) -> None:
        scene = build_scene(model, kinematics, settings.dp, 2 * smoothing_length(settings, model.dimension))
        speed = flow_speed(model, scene)
        self._scheme: Scheme = (ClassicScheme if isinstance(settings, Classic) else CorrectedScheme)(settings, speed)
        device = {"auto": "cpu", "gpu": "cuda" if shutil.which("nvidia-smi") else "vulkan"}.get(
            settings.device, settings.device
        )
        threads = min(settings.threads or math.inf, core_count())
        if settings.threads is None and len(scene.water) < _LEAST_FOR_THREADS[model.dimension]:
            threads = 1
        plan = Plan(model.dimension, device != "cpu", threads > 1, *self._scheme.fields)
        self.cloud = cloud = Cloud(model, scene, plan, device, int(threads))
        self._model, self._bodies, self._time, self._step = model, kinematics.copy(), 0.0, 0.0
        self._wet = [(part.body, place) for place, part in enumerate(scene.parts) if part.body is not None]
        self._obstacles = [place for place, part in enumerate(scene.parts) if part.obstacle is not None]
        self._loads = np.zeros((len(scene.parts), LOAD_SIZE))
        self._peak_speed = 0.0
        self._scheme.start(cloud)
        # Steps of no length compile the kernels, give the walls their velocities, and find the loads at rest.
        for _ in range(2):
            self.begin_step(0.0, 0.0)
            self.end_step(kinematics)
        self._first_step = self.step_limit()
        self._probes = Probes(cloud)
        self._probes.sample(kinematics)
        if settings.threads is None and core_count() > 1:
            cloud.arrays.compile_twin()
        obstacles = (load_channels(obstacle.name, model.dimension) for obstacle in model.obstacles)
        self.channels = sum(obstacles, self._probes.channels)

    def sample_interval(self) -> float:
        return round_down(_SAMPLE_STEPS * self._first_step)

    def step_limit(self) -> float:
        return self._scheme.step_limit()

    def loads(self) -> Array:
        loads = np.zeros((len(self._bodies), LOAD_SIZE))
        for body, part in self._wet:
            loads[body] = self._loads[part]
        return loads

    def begin_step(self, time: float, step: float) -> Array:
        self._time, self._step = time, step
        self.cloud.begin_step(step)
        self._scheme.begin_step()
        if self.cloud.has_loads:
            self._scheme.find_loads()
            self._loads = self.cloud.loads()
        return self.loads()

    def end_step(self, kinematics: Array) -> None:
        cloud = self.cloud
        self._time, self._bodies = self._time + self._step, kinematics
        cloud.move_parts(self._time, kinematics)
        self._scheme.end_step()
        cloud.end_step()
        if not cloud.speed < _RUNAWAY * self._scheme.sound_speed:
            raise self._runaway()
        self._peak_speed = max(self._peak_speed, cloud.speed)

    def sample(self) -> Array:
        return np.append(self._probes.sample(self._bodies), self._loads[self._obstacles])

    def particles(self) -> Particles:
        return self.cloud.particles(self._time)

    def stats(self) -> Mapping[str, float]:
        cloud = self.cloud
        return {
            "fluid_particles": len(cloud.scene.water),
            "wall_particles": cloud.run[fields.STARTS[fields.WATER]],
            "lost_particles": cloud.lost,
            "sound_speed": self._scheme.sound_speed,
            "peak_speed": self._peak_speed,
            "neighbour_searches": cloud.listings,
            "array_bytes": cloud.arrays.bytes,
        }

    def state(self) -> State:
        own = {"clock": np.array([self._time, self._peak_speed]), "bodies": self._bodies.copy()}
        return {**self.cloud.state(), **own, "loads": self._loads.copy(), "step_limit": self._scheme.state()}

    def restore(self, state: State) -> None:
        self.cloud.restore(state)
        self._scheme.restore(state["step_limit"])
        self._time, self._peak_speed = state["clock"].tolist()
        self._bodies, self._loads = state["bodies"].copy(), state["loads"].copy()

    def close(self) -> None:
        self.cloud.arrays.close()

    def _runaway(self) -> SimulationError:
        water = self.particles()
        speeds = np.nan_to_num(np.linalg.norm(water.velocity, axis=1), nan=np.inf)
        where = "a solid"
        if len(water) and not speeds.max() < 0.99 * self.cloud.speed:
            where = "the water at (" + ", ".join(f"{place:.4g}" for place in water.position[speeds.argmax()]) + ") m"
        return SimulationError(
            f"At t = {self._time:g} s {where} moves at {self.cloud.speed:.3g} m/s, and the sound speed is "
            f"{self._scheme.sound_speed:.3g} m/s. If the flow really is that fast, give a sound_speed of ten times its "
            "speed. If not, look for water that is squeezed between solids, or lower cfl."
        )
