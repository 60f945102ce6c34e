"""Contact patches: contact points of two solids with nearly the same normal, such as the corners of a flat face."""

from typing import Any

import numpy as np

from cofsi.multibody.contact.vectors import at, compiled, dot
from cofsi.records import Array

_MAX_ROCKING = 8  # a point's mobility over its patch's; the corner of a free thin plate has 7


@compiled
def patch_weights(pairs: Any, bodies: Any, directions: Any, overlaps: Any, mobility: Any) -> tuple[Array, Array]:
    """For each contact point: its fraction of Hertz's stiffness, and its patch's inverse effective mass (1/kg).

    A patch has the force of its deepest point alone, however many points it has, and distributes it by δ^1.5. The
    fractions change continuously as points come and go. The points of one pair of solids must be consecutive.
    """
    fractions, mobilities, load = np.zeros(len(pairs)), np.zeros(len(pairs)), np.zeros(12)
    forces, start = overlaps**1.5, 0
    for point in range(len(pairs)):
        start = start if pairs[point] == pairs[start] else point
        if forces[point] == 0:
            continue
        total, greatest, other = 0.0, 0.0, start
        load[:] = 0.0
        while other < len(pairs) and pairs[other] == pairs[point]:
            shift = 0 if bodies[other, 0] == bodies[point, 0] else 6  # the other may list the two bodies in reverse
            weight = forces[other] * max(dot(at(directions[point, 0]), at(directions[other, 0], shift)), 0.0) ** 2
            total, greatest = total + weight, max(greatest, weight)
            for column in range(12):
                load[column] += weight * directions[other, 0, (column + shift) % 12]
            other += 1
        fractions[point] = greatest / total
        of_patch = of_point = 0.0
        for row in range(12):
            for column in range(12):
                entry = mobility[bodies[point, row // 6], row % 6, bodies[point, column // 6], column % 6]
                of_patch += load[row] / total * entry * load[column] / total
                of_point += directions[point, 0, row] * entry * directions[point, 0, column]
        # Joints may hold a patch as a whole and still let it rock.
        mobilities[point] = max(of_patch, of_point / _MAX_ROCKING)
    return fractions, mobilities
