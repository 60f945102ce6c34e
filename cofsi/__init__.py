"""Machines in water, simulated from Python."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cofsi import released as _released
from cofsi.errors import ModelError, ModelWarning, SimulationError

if TYPE_CHECKING:
    from cofsi import analysis
    from cofsi.coupling.settings import Coupling
    from cofsi.fluids.dry import Dry
    from cofsi.fluids.mps import MPS
    from cofsi.fluids.particles.processes.process import FluidProcess
    from cofsi.fluids.potential import PotentialFlow
    from cofsi.fluids.sph import SPH
    from cofsi.loads.element import Contribution, ForceElement
    from cofsi.model import (
        GROUND,
        Actuator,
        BallJoint,
        Beach,
        Beam,
        BeamProbe,
        Body,
        Box,
        Cylinder,
        Flap,
        Hinge,
        Junction,
        Line,
        Material,
        Mesh,
        Model,
        MoorDynFile,
        Motion,
        Obstacle,
        Piston,
        PointOnLine,
        Polygon,
        PressureProbe,
        Rotor,
        Sea,
        Seabed,
        Slider,
        Sphere,
        SpringDamper,
        Tank,
        VelocityProbe,
        Water,
        WaveGauge,
        Weld,
    )
    from cofsi.records import Channel
    from cofsi.results import Result, load
    from cofsi.simulation import Simulation, run
    from cofsi.sweeps import annual_energy, power_matrix, sweep
    from cofsi.waves import FocusedWaves, IrregularWaves, RecordedWaves, RegularWaves

__version__ = "0.2.0"

_released.install()

__all__ = [
    "GROUND",
    "MPS",
    "SPH",
    "Actuator",
    "BallJoint",
    "Beach",
    "Beam",
    "BeamProbe",
    "Body",
    "Box",
    "Channel",
    "Contribution",
    "Coupling",
    "Cylinder",
    "Dry",
    "Flap",
    "FluidProcess",
    "FocusedWaves",
    "ForceElement",
    "Hinge",
    "IrregularWaves",
    "Junction",
    "Line",
    "Material",
    "Mesh",
    "Model",
    "ModelError",
    "ModelWarning",
    "MoorDynFile",
    "Motion",
    "Obstacle",
    "Piston",
    "PointOnLine",
    "Polygon",
    "PotentialFlow",
    "PressureProbe",
    "RecordedWaves",
    "RegularWaves",
    "Result",
    "Rotor",
    "Sea",
    "Seabed",
    "Simulation",
    "SimulationError",
    "Slider",
    "Sphere",
    "SpringDamper",
    "Tank",
    "VelocityProbe",
    "Water",
    "WaveGauge",
    "Weld",
    "__version__",
    "analysis",
    "annual_energy",
    "load",
    "power_matrix",
    "run",
    "sweep",
]

# A name is imported when it is first used, so that reading a result does not wait for a solver.
# Public names that are not listed here come from cofsi.model.
_HOMES = {
    "Channel": "cofsi.records",
    "Contribution": "cofsi.loads.element",
    "FluidProcess": "cofsi.fluids.particles.processes.process",
    "ForceElement": "cofsi.loads.element",
    "Coupling": "cofsi.coupling.settings",
    "MPS": "cofsi.fluids.mps",
    "Dry": "cofsi.fluids.dry",
    "FocusedWaves": "cofsi.waves",
    "IrregularWaves": "cofsi.waves",
    "RecordedWaves": "cofsi.waves",
    "RegularWaves": "cofsi.waves",
    "PotentialFlow": "cofsi.fluids.potential",
    "Result": "cofsi.results",
    "SPH": "cofsi.fluids.sph",
    "Simulation": "cofsi.simulation",
    "annual_energy": "cofsi.sweeps",
    "power_matrix": "cofsi.sweeps",
    "sweep": "cofsi.sweeps",
    "load": "cofsi.results",
    "run": "cofsi.simulation",
}

if not TYPE_CHECKING:  # a type checker that saw __getattr__ would accept any misspelt name

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'cofsi' has no attribute {name!r}")
        if name == "analysis":
            return import_module("cofsi.analysis")
        value = globals()[name] = getattr(import_module(_HOMES.get(name, "cofsi.model")), name)
        return value


def __dir__() -> list[str]:
    return list(__all__)
