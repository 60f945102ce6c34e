"""The user's description of a simulation: immutable parts that validate themselves and import no solver."""

from cofsi.model.drawing import solid_poses, solids
from cofsi.model.geometry.outlines import Mesh, Polygon
from cofsi.model.geometry.primitives import Box, Cylinder, Sphere
from cofsi.model.geometry.shapes import Shape, surface, thickness, to_3d
from cofsi.model.model import Model
from cofsi.model.moordyn.file import MoorDynFile
from cofsi.model.parts.actuators import Actuator
from cofsi.model.parts.beams import Beam, BeamProbe, BeamSegment
from cofsi.model.parts.bodies import GROUND, Attachment, Body, Ground, initial_kinematics
from cofsi.model.parts.joints import BallJoint, Hinge, Joint, PointOnLine, Slider, Weld, is_hinge
from cofsi.model.parts.lines import Junction, Line, Seabed
from cofsi.model.parts.links import SpringDamper
from cofsi.model.parts.materials import Material
from cofsi.model.parts.motion import Motion, motion_kinematics
from cofsi.model.parts.probes import PressureProbe, VelocityProbe, WaveGauge
from cofsi.model.parts.rotor import Rotor
from cofsi.model.parts.surroundings import Beach, Flap, Obstacle, Piston, Sea, Tank, Water
from cofsi.waves import RegularWaves

__all__ = [
    "GROUND",
    "Actuator",
    "Attachment",
    "BallJoint",
    "Beach",
    "Beam",
    "BeamProbe",
    "BeamSegment",
    "Body",
    "Box",
    "Cylinder",
    "Flap",
    "Ground",
    "Hinge",
    "Joint",
    "Junction",
    "Line",
    "Material",
    "Mesh",
    "Model",
    "MoorDynFile",
    "Motion",
    "Obstacle",
    "Piston",
    "PointOnLine",
    "Polygon",
    "PressureProbe",
    "RegularWaves",
    "Rotor",
    "Sea",
    "Seabed",
    "Shape",
    "Slider",
    "Sphere",
    "SpringDamper",
    "Tank",
    "VelocityProbe",
    "Water",
    "WaveGauge",
    "Weld",
    "initial_kinematics",
    "is_hinge",
    "motion_kinematics",
    "solid_poses",
    "solids",
    "surface",
    "thickness",
    "to_3d",
]
