"""Rotations R = Rz(yaw) Ry(pitch) Rx(roll) as quaternions (w, x, y, z), in plain floats for speed."""

import math
from collections.abc import Iterable

Vector = tuple[float, float, float]


def quaternion(roll: float, pitch: float, yaw: float) -> tuple[float, float, float, float]:
    """The unit quaternion of the Euler angles roll, pitch and yaw (rad)."""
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


def angular_velocity_from_rates(
    pitch: float, yaw: float, roll_rate: float, pitch_rate: float, yaw_rate: float
) -> Vector:
    """The angular velocity in world axes (rad/s), from the Euler angles and their rates."""
    level = roll_rate * math.cos(pitch)
    cosine, sine = math.cos(yaw), math.sin(yaw)
    x, y = level * cosine - pitch_rate * sine, level * sine + pitch_rate * cosine
    return x, y, yaw_rate - roll_rate * math.sin(pitch)


def relative(first: Iterable[float], second: Iterable[float]) -> tuple[float, float, float, float]:
    """The relative rotation first⁻¹ second: `second` as seen from the frame that `first` has rotated."""
    a, b, c, d = first
    w, x, y, z = second
    return (
        a * w + b * x + c * y + d * z,
        a * x - b * w - c * z + d * y,
        a * y + b * z - c * w - d * x,
        a * z - b * y + c * x - d * w,
    )


def matrix(rotation: Iterable[float]) -> tuple[Vector, Vector, Vector]:
    """The rotation matrix of a unit quaternion, as rows."""
    w, x, y, z = rotation
    return (
        (1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)),
        (2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)),
        (2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)),
    )


def cross(first: Iterable[float], second: Iterable[float]) -> Vector:
    a, b, c = first
    x, y, z = second
    return b * z - c * y, c * x - a * z, a * y - b * x


def unwrap(angle: float, near: float) -> float:
    """The angle plus the multiple of 2π that brings it closest to `near`."""
    return angle + math.tau * round((near - angle) / math.tau)


def angles(rotation: Iterable[float], near: Vector) -> Vector:
    """The Euler angles (roll, pitch, yaw) of a rotation: of all equivalent sets, the one closest to `near`."""
    w, x, y, z = rotation
    # The half-angle form stays exact in gimbal lock (pitch ±90°), where only yaw - roll or yaw + roll is defined.
    rising, falling = math.hypot(w + y, z - x), math.hypot(w - y, z + x)
    difference = 2 * math.atan2(z - x, w + y) if rising > 1e-7 else near[2] - near[0]
    total = 2 * math.atan2(z + x, w - y) if falling > 1e-7 else near[2] + near[0]
    if min(rising, falling) <= 1e-7:
        difference, total = unwrap(difference, near[2] - near[0]), unwrap(total, near[2] + near[0])
    roll, yaw = (total - difference) / 2, (total + difference) / 2
    pitch = 2 * math.atan2(rising, falling) - math.pi / 2
    if math.dist(plain := (roll + 0.0, pitch, yaw + 0.0), near) < math.pi / 2:  # the sums clear a zero's sign
        return plain
    plain = unwrap(roll, near[0]), unwrap(pitch, near[1]), unwrap(yaw, near[2])
    if (distance := math.dist(plain, near)) < math.pi / 2:
        return plain
    flipped = unwrap(roll + math.pi, near[0]), unwrap(math.pi - pitch, near[1]), unwrap(yaw + math.pi, near[2])
    return plain if distance <= math.dist(flipped, near) else flipped
