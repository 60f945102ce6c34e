"""Rotations R = Rz(yaw) Ry(pitch) Rx(roll) as quaternions (w, x, y, z), in plain floats for speed."""

import math
from collections.abc import Iterable

Vector = tuple[float, float, float]


def quaternion(roll: float, pitch: float, yaw: float) -> tuple[float, float, float, float]:
    cr, sr = math.cos(roll / 2), math.sin(roll / 2)
    cp, sp = math.cos(pitch / 2), math.sin(pitch / 2)
    cy, sy = math.cos(yaw / 2), math.sin(yaw / 2)
    return (
        cy * cp * cr + sy * sp * sr,
        cy * cp * sr - sy * sp * cr,
        cy * sp * cr + sy * cp * sr,
        sy * cp * cr - cy * sp * sr,
    )


def rotate(rotation: Iterable[float], vector: Iterable[float]) -> Vector:
    w, x, y, z = rotation
    a, b, c = vector
    i, j, k = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
    return a + w * i + y * k - z * j, b + w * j + z * i - x * k, c + w * k + x * j - y * i


def spin_from_rates(pitch: float, yaw: float, roll_rate: float, pitch_rate: float, yaw_rate: float) -> Vector:
    """The angular velocity in world axes."""
    level = roll_rate * math.cos(pitch)
    cosine, sine = math.cos(yaw), math.sin(yaw)
    return (
        level * cosine - pitch_rate * sine,
        level * sine + pitch_rate * cosine,
        yaw_rate - roll_rate * math.sin(pitch),
    )
