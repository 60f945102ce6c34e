"""Touches of two solids that face the same way are one patch, as the corners of a flat face are."""

from typing import Any

import numpy as np

from cofsi.multibody.contact.vectors import at, compiled, dot
from cofsi.records import Array

_MOST_ROCKING = 8  # a touch's mobility over its patch's; the corner of a free thin plate has 7


@compiled
def share_patches(couples: Any, bodies: Any, directions: Any, overlaps: Any, mobility: Any) -> tuple[Array, Array]:
    """For each pressed touch: its share of Hertz's stiffness, and the acceleration of its patch per unit force (1/kg).

    A patch has the force of its deepest touch alone, however many touches it has, and spreads it as Hertz's law does.
    The shares change continuously as touches come and go. Those of a couple must follow each other.
    """
    shares, mobilities, load = np.zeros(len(couples)), np.zeros(len(couples)), np.zeros(12)
    forces, start = overlaps**1.5, 0
    for touch in range(len(couples)):
        start = start if couples[touch] == couples[start] else touch
        if forces[touch] == 0:
            continue
        total, greatest, other = 0.0, 0.0, start
        load[:] = 0.0
        while other < len(couples) and couples[other] == couples[touch]:
            shift = 0 if bodies[other, 0] == bodies[touch, 0] else 6  # the other may list the two bodies in reverse
            weight = forces[other] * max(dot(at(directions[touch, 0]), at(directions[other, 0], shift)), 0.0) ** 2
            total, greatest = total + weight, max(greatest, weight)
            for column in range(12):
                load[column] += weight * directions[other, 0, (column + shift) % 12]
            other += 1
        shares[touch] = greatest / total
        whole = own = 0.0
        for row in range(12):
            for column in range(12):
                entry = mobility[bodies[touch, row // 6], row % 6, bodies[touch, column // 6], column % 6]
                whole += load[row] / total * entry * load[column] / total
                own += directions[touch, 0, row] * entry * directions[touch, 0, column]
        # Joints may hold a patch as a whole and still let it rock.
        mobilities[touch] = max(whole, own / _MOST_ROCKING)
    return shares, mobilities
