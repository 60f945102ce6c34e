"""Machines in water, simulated from Python."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cofsi import released as _released
from cofsi.errors import ModelError as ModelError
from cofsi.errors import ModelWarning as ModelWarning
from cofsi.errors import SimulationError as SimulationError
from cofsi.version import __version__ as __version__

_released.install()

# Public names, by module, that are imported on first use, so that reading a result does not wait for a solver.
_LAZY = {
    "cofsi.coupling.settings": "Coupling",
    "cofsi.fluids.dry": "Dry",
    "cofsi.fluids.mps": "MPS",
    "cofsi.fluids.particles.processes.process": "FluidProcess",
    "cofsi.fluids.potential": "PotentialFlow",
    "cofsi.fluids.sph": "SPH",
    "cofsi.linear.coefficients": "coefficients",
    "cofsi.linear.hydrostatics": "hydrostatics",
    "cofsi.linear.responses": "best_damping rao spectral_response",
    "cofsi.loads.element": "Contribution ForceElement",
    "cofsi.loads.force": "Force",
    "cofsi.loads.generator": "Generator",
    "cofsi.loads.hydraulic": "HydraulicPTO",
    "cofsi.model": (
        "GROUND Actuator AirChamber BallJoint Beach Beam BeamProbe Body Box ChronoObjects Cylinder Flap FlowMeter Gear "
        "Hinge Junction Line Material Mesh Model MoorDynFile Morison Motion Motor Obstacle Piston PointOnLine Polygon "
        "PressureProbe Rotor Sea Seabed Slider Sphere SpringDamper Tank VelocityProbe Water WaveGauge Weld"
    ),
    "cofsi.records": "Channel",
    "cofsi.results": "Result load",
    "cofsi.simulation": "Simulation run",
    "cofsi.studies.replay": "replay",
    "cofsi.sweeps": "annual_energy power_matrix sweep",
    "cofsi.waves": "FocusedWaves IrregularWaves RecordedWaves RegularWaves",
}

if TYPE_CHECKING:  # `X as X` tells a type checker that a name is public
    from cofsi import analysis as analysis
    from cofsi.coupling.settings import Coupling as Coupling
    from cofsi.fluids.dry import Dry as Dry
    from cofsi.fluids.mps import MPS as MPS
    from cofsi.fluids.particles.processes.process import FluidProcess as FluidProcess
    from cofsi.fluids.potential import PotentialFlow as PotentialFlow
    from cofsi.fluids.sph import SPH as SPH
    from cofsi.linear.coefficients import coefficients as coefficients
    from cofsi.linear.hydrostatics import hydrostatics as hydrostatics
    from cofsi.linear.responses import best_damping as best_damping
    from cofsi.linear.responses import rao as rao
    from cofsi.linear.responses import spectral_response as spectral_response
    from cofsi.loads.element import Contribution as Contribution
    from cofsi.loads.element import ForceElement as ForceElement
    from cofsi.loads.force import Force as Force
    from cofsi.loads.generator import Generator as Generator
    from cofsi.loads.hydraulic import HydraulicPTO as HydraulicPTO
    from cofsi.model import GROUND as GROUND
    from cofsi.model import Actuator as Actuator
    from cofsi.model import AirChamber as AirChamber
    from cofsi.model import BallJoint as BallJoint
    from cofsi.model import Beach as Beach
    from cofsi.model import Beam as Beam
    from cofsi.model import BeamProbe as BeamProbe
    from cofsi.model import Body as Body
    from cofsi.model import Box as Box
    from cofsi.model import ChronoObjects as ChronoObjects
    from cofsi.model import Cylinder as Cylinder
    from cofsi.model import Flap as Flap
    from cofsi.model import FlowMeter as FlowMeter
    from cofsi.model import Gear as Gear
    from cofsi.model import Hinge as Hinge
    from cofsi.model import Junction as Junction
    from cofsi.model import Line as Line
    from cofsi.model import Material as Material
    from cofsi.model import Mesh as Mesh
    from cofsi.model import Model as Model
    from cofsi.model import MoorDynFile as MoorDynFile
    from cofsi.model import Morison as Morison
    from cofsi.model import Motion as Motion
    from cofsi.model import Motor as Motor
    from cofsi.model import Obstacle as Obstacle
    from cofsi.model import Piston as Piston
    from cofsi.model import PointOnLine as PointOnLine
    from cofsi.model import Polygon as Polygon
    from cofsi.model import PressureProbe as PressureProbe
    from cofsi.model import Rotor as Rotor
    from cofsi.model import Sea as Sea
    from cofsi.model import Seabed as Seabed
    from cofsi.model import Slider as Slider
    from cofsi.model import Sphere as Sphere
    from cofsi.model import SpringDamper as SpringDamper
    from cofsi.model import Tank as Tank
    from cofsi.model import VelocityProbe as VelocityProbe
    from cofsi.model import Water as Water
    from cofsi.model import WaveGauge as WaveGauge
    from cofsi.model import Weld as Weld
    from cofsi.records import Channel as Channel
    from cofsi.results import Result as Result
    from cofsi.results import load as load
    from cofsi.simulation import Simulation as Simulation
    from cofsi.simulation import run as run
    from cofsi.studies.replay import replay as replay
    from cofsi.sweeps import annual_energy as annual_energy
    from cofsi.sweeps import power_matrix as power_matrix
    from cofsi.sweeps import sweep as sweep
    from cofsi.waves import FocusedWaves as FocusedWaves
    from cofsi.waves import IrregularWaves as IrregularWaves
    from cofsi.waves import RecordedWaves as RecordedWaves
    from cofsi.waves import RegularWaves as RegularWaves
else:  # a type checker that saw __getattr__ would accept any misspelt name
    _HOMES = {name: module for module, names in _LAZY.items() for name in names.split()}
    __all__ = sorted([*_HOMES, "ModelError", "ModelWarning", "SimulationError", "__version__", "analysis"])

    def __getattr__(name: str) -> Any:
        if name == "analysis":
            return import_module("cofsi.analysis")
        if name not in _HOMES:
            return _released.attribute(import_module(__name__), name)
        value = globals()[name] = getattr(import_module(_HOMES[name]), name)
        return value

    def __dir__() -> list[str]:
        return list(__all__)
