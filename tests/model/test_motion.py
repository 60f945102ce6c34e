import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import cofsi as cf
from cofsi.model import motion_kinematics
from cofsi.model.geometry.rotations import angles, quaternion

ANGLE = st.floats(-10, 10)


@given(ANGLE, ANGLE, ANGLE)
@example(0.3, math.pi / 2, -1.0)
@example(0.3, -math.pi / 2, 7.0)
def test_angles_turn_about_z_then_y_then_x_and_come_back_unwrapped(roll, pitch, yaw):
    rotation = quaternion(roll, pitch, yaw)
    expected = Rotation.from_euler("ZYX", (yaw, pitch, roll)).as_matrix()
    assert Rotation.from_quat(np.roll(rotation, -1)).as_matrix() == pytest.approx(expected, abs=1e-12)
    assert angles(rotation, (roll, pitch, yaw)) == pytest.approx((roll, pitch, yaw), abs=1e-6)


def test_a_motion_turns_a_point_about_its_center():
    motion = cf.Motion(x=lambda t: 3 * t, pitch=lambda t: math.pi / 2 * t, center=(1, 0))
    row = motion_kinematics(motion, (1, 0, 2), 1.0)
    assert row[:3] == pytest.approx((6, 0, 0))
    assert row[7:] == pytest.approx((3, 0, -math.pi, 0, math.pi / 2, 0), abs=1e-8)


def test_a_tilted_body_starts_on_its_hinge():
    bob = cf.Body("bob", cf.Sphere((0, -2), 0.1), mass=1, tilt=math.pi / 2, spin=1)
    row = cf.Model(bob, cf.Hinge("pivot", cf.GROUND, bob, (0, 0))).initial_kinematics()[0]
    assert row[:3] == pytest.approx((-2, 0, 0))
    assert row[7:10] == pytest.approx((0, 0, 2))
