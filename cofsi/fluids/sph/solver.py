"""The SPH solver: a scheme, with the processes and the checks that only SPH has."""

import math
import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cofsi.fluids.particles.boundaries.boundary_particles import BoundaryLoads
from cofsi.fluids.particles.fluid import ParticleFluid, thread_count
from cofsi.fluids.particles.probes.interpolation import CoarserLevels
from cofsi.fluids.particles.processes import open_sea
from cofsi.fluids.particles.processes.added_mass import LightBodies
from cofsi.fluids.particles.processes.monitors import BodiesInZones, BoxTravel, MachNumber
from cofsi.fluids.particles.processes.moving_box import Follower, exchange_water
from cofsi.fluids.particles.processes.process import FluidProcess
from cofsi.fluids.particles.runtime.device import core_count
from cofsi.fluids.particles.setup.chamber_space import least_sound_speed
from cofsi.fluids.particles.setup.initial_condition import InitialCondition, build_initial_condition
from cofsi.fluids.particles.setup.reference_speed import flow_speed
from cofsi.fluids.particles.setup.sea_box import holding_setting, with_sea_box
from cofsi.fluids.particles.setup.wave_tables import SeaWalls
from cofsi.fluids.particles.system.particle_system import ParticleSystem
from cofsi.fluids.sph.plate_loads import PlateLoads
from cofsi.fluids.sph.schemes import DefaultScheme, Scheme
from cofsi.model import Box, Model
from cofsi.model.geometry.boundary import Indices
from cofsi.mpi.communicator import Communicator
from cofsi.records import Array, State, round_down

_RUNAWAY = 3.0  # a particle this many times faster than sound ends the run
_SAMPLE_STEPS = 10  # time steps between two rows of channels, by default


class Options(NamedTuple):
    """The arguments of `SPH` that are no parameters of its scheme."""

    device: str
    threads: int | None
    box: Box | None
    processes: Sequence[FluidProcess] | None


class Solver(ParticleFluid):
    _leak_advice = "raise sound_speed or use a smaller dp"
    has_changed = False  # whether particles have come or gone since the last time step
    _follower: Follower | None = None

    def __init__(
        self, scheme: Scheme, options: Options, model: Model, kinematics: Array, start: float, comm: Communicator
    ) -> None:
        self._scheme, self._given = scheme, (options, model, kinematics.copy(), start, comm)
        self._set_up(heeds_distant=False)

    def _set_up(self, *, heeds_distant: bool) -> None:
        options, model, kinematics, start, comm = self._given
        given, radius = self._scheme.parameters, 2 * self._scheme.parameters.smoothing_length
        model, box = with_sea_box(model, given.dp, options.box, held_by=holding_setting(options.processes, comm.size))
        thickens = isinstance(self._scheme, DefaultScheme) and not heeds_distant  # no run of cofsi 0.1 did
        initial = build_initial_condition(
            model, kinematics, given, radius, box, start, comm, heeds_distant=heeds_distant, thickens=thickens
        )
        self._scheme.adapt(flow_speed(model, initial), least_sound_speed(model, initial.solids, given.dp, start))
        self._build(options, model, initial, thread_count(options.threads, initial))
        # A motion may be fast only after the run has ended, so what it does is judged as it happens.
        self.begin(kinematics, start, flow_speed(model, initial, looks_ahead=False))
        self._follower = Follower(self.system, box, given.dp) if box and box.follows else None

    def _build(self, options: Options, model: Model, initial: InitialCondition, threads: int) -> None:
        gpu = "cuda" if shutil.which("nvidia-smi") else "vulkan"
        device = {"auto": "cpu", "gpu": gpu}.get(options.device, options.device)
        config = self._scheme.config(model.dimension, gpu=device != "cpu", threaded=threads > 1)
        config = replace(config, constants=config.constants + open_sea.CONSTANTS)
        self.system = system = ParticleSystem(model, initial, self._scheme.parameters, config, device, threads)
        self._options, self._light, self._mass = options, LightBodies(system, self._scheme.mass), self._scheme.mass
        self._scheme.start(system, self._light.frequency_ratio)
        walls = initial.solids[0]
        self._open_sea = open_sea.OpenSea(system, walls) if isinstance(walls, SeaWalls) else None

    def begin(self, kinematics: Array, start: float, known_speed: float, coarser: CoarserLevels | None = None) -> None:
        """Start the processes and the probes. The flow is known to reach this speed, m/s."""
        system, options = self.system, self._options
        self._boundary_loads = BoundaryLoads(system)
        own = [
            self._light,
            MachNumber(system, self._scheme.sound_speed, known_speed),
            BodiesInZones(system),
            PlateLoads(system),
        ]
        if self._open_sea:
            own += [self._open_sea, *[BoxTravel(system)] * system.has_loads]
            self._spray_advice = "give SPH a wider box"
        super().__init__(system, kinematics, start, options.processes, own, coarser)
        self._light.warm_up()
        self._first_step = self.step_limit()
        if options.threads is None and core_count() > 1 and system.comm.size == 1:
            system.arrays.fill_cache()

    def begin_step(self, time: float, step: float) -> Array:
        if self._follower and (shift := self._follower.due_shift()) is not None:
            self.move_box(shift, time, lambda count: self.system.fluid_count + np.arange(count))
        return super().begin_step(time, step)

    def move_box(self, shift: Array, time: float, new_ids: Callable[[int], Indices] | None) -> None:
        """Between two time steps: move a Sea's box by one cell (m). Only with `new_ids` does water come in."""
        assert self._open_sea is not None
        self._open_sea.move(shift, time)
        exchange_water(self.system, self._open_sea.wave_tables, shift, time, self._mass, new_ids)
        self.has_changed = True

    def sample_interval(self) -> float:
        return round_down(_SAMPLE_STEPS * self._first_step)

    def step_limit(self) -> float:
        return self._with_air(self._scheme.step_limit())

    def stats(self) -> Mapping[str, float]:
        return {**super().stats(), "sound_speed": self._scheme.sound_speed}

    def state(self) -> State:
        own = {"step_limit": self._scheme.state(), "sound_speed": np.array(self._scheme.sound_speed)}
        return {**super().state(), **own}

    def restore(self, state: State) -> None:
        self._fit_layout(state)
        if not math.isclose(state["sound_speed"], speed := self._scheme.sound_speed):
            # A motion that was changed after the old `until` can do this.
            raise ValueError(f"the sound speed was {state['sound_speed']:g} m/s and is now {speed:g}")
        super().restore(self._scheme.completed(state))
        self._scheme.restore(state["step_limit"])

    def _find_loads(self) -> None:
        self._arrange()
        self._find_forces()

    def _arrange(self) -> None:
        self._scheme.arrange(anew=self.has_changed)
        self.has_changed = False

    def _find_forces(self) -> None:
        self._scheme.begin_step()
        if self.system.has_loads:
            self._scheme.find_loads()
            self._loads = self._boundary_loads.read()

    def _move_particles(self) -> None:
        self.system.move_solids(self._time, self._bodies)
        self._scheme.end_step()

    def _check_speed(self) -> None:
        if not self.system.speed < _RUNAWAY * (sound := self._scheme.sound_speed):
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
