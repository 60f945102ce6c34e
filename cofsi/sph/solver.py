"""SPH as the master of the exchange."""

import math
import shutil
from collections.abc import Mapping

import numpy as np

from cofsi.errors import SimulationError
from cofsi.inputs.values import show
from cofsi.model import Model
from cofsi.particles import fields
from cofsi.particles.absorber import Absorber
from cofsi.particles.beams import ThinPlates
from cofsi.particles.cloud import Cloud
from cofsi.particles.device import core_count
from cofsi.particles.leaks import Leaks, solid_depths, title
from cofsi.particles.light_bodies import LightBodies
from cofsi.particles.memory import Plan
from cofsi.particles.open_sea import OpenSea
from cofsi.particles.parts import AXES
from cofsi.particles.probes import Probes
from cofsi.particles.scales import flow_speed
from cofsi.particles.scene import build_scene
from cofsi.particles.sea_box import boxed
from cofsi.particles.swell import SeaWalls
from cofsi.records import LOAD_SIZE, VELOCITY, AddedMass, Array, Finding, Particles, State, load_channels, round_down
from cofsi.sph.schemes import ClassicScheme, CorrectedScheme, Scheme
from cofsi.sph.settings import SPH, Classic, smoothing_length
from cofsi.waves import Waves

_RUNAWAY = 3.0  # times the sound speed
_LEAST_SOUND = 4  # times the speed of the flow
_SAMPLE_STEPS = 10
_LEAST_FOR_THREADS = {2: 5000, 3: 1000}  # particles; with fewer, waking the threads costs more than they save


class Solver:
    def __init__(self, settings: SPH, model: Model, kinematics: Array, start: float = 0.0) -> None:
        model, box = boxed(model, settings.dp, settings.box)
        scene = build_scene(model, kinematics, settings.dp, 2 * smoothing_length(settings, model.dimension), box, start)
        self._flow_speed = speed = flow_speed(model, scene)
        self._scheme: Scheme = (ClassicScheme if isinstance(settings, Classic) else CorrectedScheme)(settings, speed)
        device = {"auto": "cpu", "gpu": "cuda" if shutil.which("nvidia-smi") else "vulkan"}.get(
            settings.device, settings.device
        )
        threads = min(settings.threads or math.inf, core_count())
        if settings.threads is None and len(scene.water) < _LEAST_FOR_THREADS[model.dimension]:
            threads = 1
        plan = Plan(model.dimension, device != "cpu", threads > 1, *self._scheme.own_fields)
        self.cloud = cloud = Cloud(model, scene, plan, device, int(threads))
        self._model, self._bodies, self._time, self._step = model, kinematics.copy(), start, 0.0
        self._wet = [(part.body, place) for place, part in enumerate(scene.parts) if part.body is not None]
        self._obstacles = [place for place, part in enumerate(scene.parts) if part.obstacle is not None]
        self._loads = np.zeros((len(scene.parts), LOAD_SIZE))
        self._peak_speed = 0.0
        self._light, self._leaks = LightBodies(cloud, self._scheme.mass), Leaks(cloud)
        self._added_mass: AddedMass = {}
        self._scheme.start(cloud, self._light.ringing)
        self._plates = ThinPlates(cloud)
        self._sea = OpenSea(cloud, walls) if isinstance(walls := scene.parts[0], SeaWalls) else None
        self._absorber, levels = None, None
        if model.paddle and model.paddle.absorb and isinstance(waves := model.paddle.waves_or_motion, Waves):
            self._absorber = Absorber(model, waves, scene.dp)
            levels = self._absorber.levels
        self._probes, self._strays = Probes(cloud, levels), np.full(len(model.bodies), np.inf)
        self._leaks.check(start)
        # Steps of no length compile the kernels, give the walls their velocities, and find the loads at rest.
        for _ in range(2):
            self.begin_step(start, 0.0)
            self.end_step(kinematics)
        self._light.warm_up()
        self._first_step = self.step_limit()
        self._probes.sample(kinematics)
        if settings.threads is None and core_count() > 1:
            cloud.arrays.fill_cache()
        obstacles = (load_channels(obstacle.name, model.dimension) for obstacle in model.obstacles)
        self.channels = sum(obstacles, self._probes.channels) + (self._absorber.channels if self._absorber else ())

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
        if self.cloud.refresh_lists(step):
            self._leaks.check(time)
            self._plates.find_wet()
            for body in self._sea.strays(time) if self._sea else ():
                self._strays[body] = min(self._strays[body], time)
        if self._absorber:
            self._absorber.read(time, self._probes)
        self.cloud.begin_step(step)
        self._scheme.begin_step()
        if self.cloud.has_loads:
            self._scheme.find_loads()
            self._loads = self.cloud.loads()
        lent = self._light.lend(self._loads) if self._light.places and step else {}
        self._added_mass = self._plates.lend(self._loads, lent)
        return self.loads()

    def added_mass(self) -> AddedMass:
        return self._added_mass

    def end_step(self, kinematics: Array) -> None:
        cloud = self.cloud
        self._time, self._bodies = self._time + self._step, kinematics
        if self._light.places and self._step:
            self._light.react(self._step, kinematics, self._loads)
        cloud.move_parts(
            self._time, kinematics, self._absorber.advance(self._time, self._step) if self._absorber else None
        )
        if self._sea:
            self._sea.move_walls(self._time)
        self._scheme.end_step()
        if self._sea:
            self._sea.pull_water(self._time, self._step)
        cloud.end_step()
        if not cloud.speed < _RUNAWAY * self._scheme.sound_speed:
            raise self._runaway()
        self._peak_speed = max(self._peak_speed, cloud.speed)

    def sample(self) -> Array:
        stroke = [self._absorber.stroke(self._time)] if self._absorber else []
        return np.concatenate([self._probes.sample(self._bodies), self._loads[self._obstacles].ravel(), stroke])

    def paddle_correction(self) -> float:
        return self._absorber.correction if self._absorber else 0.0

    def particles(self) -> Particles:
        return self.cloud.particles(self._time)

    def stats(self) -> Mapping[str, float]:
        cloud = self.cloud
        return {
            "fluid_particles": len(cloud.scene.water),
            "wall_particles": cloud.run[fields.STARTS[fields.WATER]],
            "lost_particles": cloud.lost,
            "leaked_particles": self._leaks.leaked + self._leaks.squeezed,
            "sound_speed": self._scheme.sound_speed,
            "peak_speed": self._peak_speed,
            "neighbour_searches": cloud.listings,
            "array_bytes": cloud.arrays.bytes,
        }

    def findings(self) -> list[Finding]:
        cloud, found = self.cloud, []
        total, leaked = len(cloud.scene.water), self._leaks.leaked + self._leaks.squeezed
        if (sound := self._scheme.sound_speed) < _LEAST_SOUND * self._flow_speed:
            found.append(
                f"SPH: sound_speed is {sound:g} m/s, and the flow is expected to reach {self._flow_speed:.3g} m/s. "
                f"Below {_LEAST_SOUND * self._flow_speed:.3g} m/s the water is far too soft. Leave "
                "sound_speed out, or raise it."
            )
        if spray := cloud.lost - leaked:
            remedy = "give SPH a wider box" if self._sea else "make the Tank higher or give it a lid"
            found.append(f"{spray} of {total} particles left the domain as spray. If that water matters, {remedy}.")
        found += [
            f"At t = {time:.4g} s Body {body.name!r} drifted into the zone at the side of the Sea's box, which holds "
            "the water to the undisturbed waves. Its motion from then on is wrong. Moor it, or give SPH a wider box."
            for body, time in zip(self._model.bodies, self._strays, strict=True)
            if time < math.inf
        ]
        if leaked:
            found.append(
                f"{leaked} of {total} particles got into solids, {self._leaks.squeezed} of them between two, and were "
                "taken out. If that water matters, raise sound_speed or use a smaller dp."
            )
        return [Finding(text, warns=True) for text in found]

    def state(self) -> State:
        return {
            **self.cloud.state(),
            "clock": np.array([self._time, self._peak_speed]),
            "bodies": self._bodies.copy(),
            "loads": self._loads.copy(),
            "step_limit": self._scheme.state(),
            "leaks": np.array([self._leaks.leaked, self._leaks.squeezed]),
            "sound_speed": np.array(self._scheme.sound_speed),
            "strays": self._strays.copy(),
            "plates": self._plates.masses.copy(),
            **({"absorber": self._absorber.state.copy()} if self._absorber else {}),
        }

    def restore(self, state: State) -> None:
        if not math.isclose(state["sound_speed"], self._scheme.sound_speed):
            # A motion that was changed after the old `until` can do this.
            raise ValueError(
                f"the sound speed was {state['sound_speed']:g} m/s and is now {self._scheme.sound_speed:g}"
            )
        self._leaks.leaked, self._leaks.squeezed = state["leaks"].tolist()
        self.cloud.restore(state)
        self._scheme.restore(state["step_limit"])
        self._time, self._peak_speed = state["clock"].tolist()
        self._bodies, self._loads = state["bodies"].copy(), state["loads"].copy()
        self._strays = state["strays"].copy()
        self._plates.masses = state.get("plates", self._plates.masses).copy()
        if self._absorber:
            self._absorber.state = state["absorber"].copy()

    def close(self) -> None:
        self.cloud.arrays.close()

    def _runaway(self) -> SimulationError:
        cloud, water = self.cloud, self.particles()
        speeds = np.nan_to_num(np.linalg.norm(water.velocity, axis=1), nan=np.inf)
        if len(water) and not speeds.max() < 0.99 * cloud.speed:
            # A NaN has spread to all its neighbours, and spoilt their positions but not their anchors.
            point = np.median(cloud.anchors(water.id[speeds == speeds.max()]), axis=0)
            depths = solid_depths(cloud, point[None])[:, 0]
            near = [
                title(self._model, cloud.scene.parts[place]) for place in np.flatnonzero(depths > -cloud.scene.radius)
            ]
            what = f"the water at {show(point.round(4))} m" + f", beside {' and '.join(near)}," * bool(near)
        else:
            place = int(np.nan_to_num(np.abs(cloud.kinematics[:, VELOCITY.start :]), nan=np.inf).max(axis=1).argmax())
            point = cloud.kinematics[place, AXES[self._model.dimension]]
            what = f"{title(self._model, cloud.scene.parts[place])} at {show(point.round(4))} m"
        if not math.isfinite(cloud.speed):
            return SimulationError(
                f"At t = {self._time:g} s the speed of {what} is no longer a number. Look for water that is squeezed "
                "between solids there, or lower cfl."
            )
        return SimulationError(
            f"At t = {self._time:g} s {what} moves at {cloud.speed:.3g} m/s, and the sound speed is "
            f"{self._scheme.sound_speed:.3g} m/s. If the flow really is that fast, give a sound_speed of ten times its "
            "speed. If not, look for water that is squeezed between solids, or lower cfl."
        )
