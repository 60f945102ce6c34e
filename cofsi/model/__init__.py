"""The user's description of a simulation: immutable parts that validate themselves and import no solver."""

from inspect import ismodule as _ismodule

from cofsi.model.drawing import solid_poses, solids
from cofsi.model.geometry.outlines import Mesh, Polygon
from cofsi.model.geometry.primitives import Box, Cylinder, Sphere
from cofsi.model.geometry.shapes import Shape, surface, thickness, to_3d
from cofsi.model.model import Model
from cofsi.model.moordyn.file import MoorDynFile
from cofsi.model.parts.actuators import Actuator
from cofsi.model.parts.beams import Beam, BeamProbe, BeamSegment
from cofsi.model.parts.bodies import GROUND, Attachment, Body, Ground, initial_kinematics
from cofsi.model.parts.chambers import AirChamber
from cofsi.model.parts.chrono_objects import ChronoObjects
from cofsi.model.parts.drives import Gear, Motor
from cofsi.model.parts.joints import BallJoint, Hinge, Joint, PointOnLine, Slider, Weld, is_hinge
from cofsi.model.parts.lines import Junction, Line, Seabed
from cofsi.model.parts.links import SpringDamper
from cofsi.model.parts.materials import Material
from cofsi.model.parts.meters import FlowMeter
from cofsi.model.parts.morison import Morison
from cofsi.model.parts.motion import Motion, motion_kinematics
from cofsi.model.parts.probes import PressureProbe, VelocityProbe, WaveGauge
from cofsi.model.parts.rotor import Rotor
from cofsi.model.parts.surroundings import Beach, Flap, Obstacle, Piston, Sea, Tank, Water
from cofsi.waves import RegularWaves

__all__ = [name for name, value in globals().items() if name[0] != "_" and not _ismodule(value)]
