"""What the user describes: frozen data that validates itself and imports no solver."""

from cofsi.model.actuators import Actuator
from cofsi.model.beams import Beam, BeamProbe
from cofsi.model.blocks import Block
from cofsi.model.bodies import GROUND, Attachment, Body, Ground, initial_kinematics
from cofsi.model.drawing import solid_poses, solids
from cofsi.model.joints import BallJoint, Hinge, Joint, PointOnLine, Slider, Weld, is_hinge
from cofsi.model.lines import Junction, Line, Seabed
from cofsi.model.links import SpringDamper
from cofsi.model.materials import Material
from cofsi.model.model import Model
from cofsi.model.moordyn_file import MoorDynFile
from cofsi.model.motion import Motion, motion_kinematics
from cofsi.model.outlines import Mesh, Polygon
from cofsi.model.primitives import Box, Cylinder, Sphere
from cofsi.model.probes import PressureProbe, VelocityProbe, WaveGauge
from cofsi.model.rotor import Rotor
from cofsi.model.shapes import Shape, surface, thickness, to_3d
from cofsi.model.surroundings import Beach, Flap, Obstacle, Piston, Sea, Tank, Water
from cofsi.waves import RegularWaves

__all__ = [
    "GROUND",
    "Actuator",
    "Attachment",
    "BallJoint",
    "Beach",
    "Beam",
    "BeamProbe",
    "Block",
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
