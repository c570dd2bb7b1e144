"""Bare models of overlapping capsules, which face -Y, and ways to make a mess of one."""

from itertools import pairwise

import numpy as np

from skitter.creatures.rigging.model import Model

AROUND, RINGS = 10, 4  # A capsule's vertices in a ring, and its rings in each cap.


def capsule(start, end):
    """The (triangles, 3, 3) corners of a capsule between two balls, each (x, y, z, radius)."""
    start, end = np.array(start, float), np.array(end, float)
    axis = (end - start)[:3] / np.linalg.norm((end - start)[:3])
    across = np.cross(axis, (1, 0, 0) if abs(axis[0]) < 0.9 else (0, 1, 0))
    across /= np.linalg.norm(across)
    turns = np.linspace(0, 2 * np.pi, AROUND + 1)[:, None]
    circle = np.cos(turns) * across + np.sin(turns) * np.cross(axis, across)
    slopes = np.linspace(0, np.pi / 2, RINGS)
    rings = np.array(
        [
            ball[:3] + ball[3] * (np.cos(slope) * circle + np.sin(slope) * axis)
            for ball, cap in ((start, -slopes[::-1]), (end, slopes))
            for slope in cap
        ]
    )
    a, b, c, d = rings[:-1, :-1], rings[:-1, 1:], rings[1:, 1:], rings[1:, :-1]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)


def chain(*balls):
    return np.vstack([capsule(a, b) for a, b in pairwise(balls)])


def pair(*balls):
    left = chain(*balls)
    return np.vstack([left, left[:, ::-1] * (-1, 1, 1)])


def box(low, high):
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)], float)
    faces = [np.insert(square, axis, side, axis=1) for axis in range(3) for side in (0, 1)]
    return low + np.reshape(faces, (-1, 3, 3)) * np.subtract(high, low)


def as_model(*parts):
    """One unwelded model of some (triangles, 3, 3) corners."""
    vertices = np.vstack(parts).reshape(-1, 3)
    triangles = np.arange(len(vertices)).reshape(-1, 3)
    return Model(
        vertices, triangles, np.zeros(len(vertices), int), np.zeros((1, 3)), np.array([-1])
    )


HIP, KNEE, ANKLE, SHOULDER = (0.1, 0, 0.93), (0.1, 0, 0.5), (0.1, 0, 0.09), (0.19, 0, 1.43)


def person(droop=0.0, stance=0.1):
    """A person 1.8 tall, whose arms are `droop` degrees below level."""
    way = np.array([np.cos(np.radians(droop)), 0, -np.sin(np.radians(droop))])
    arm = [
        (*(SHOULDER + out * way), r)
        for out, r in ((0, 0.055), (0.29, 0.04), (0.54, 0.028), (0.68, 0.035))
    ]
    return [
        chain((0, 0, 0.98, 0.13), (0, 0, 1.12, 0.115), (0, 0, 1.36, 0.14)),
        chain((0, 0, 1.45, 0.05), (0, 0, 1.6, 0.05)),
        chain((0, -0.01, 1.65, 0.085), (0, 0, 1.7, 0.1)),
        pair((0.03, 0, 1.42, 0.07), *arm),
        pair((stance, 0, 0.93, 0.085), (stance, 0, 0.5, 0.055), (stance, 0, 0.09, 0.04)),
        pair((stance, 0.03, 0.04, 0.04), (stance, -0.16, 0.035, 0.035)),
    ]


def beast():
    """Four legs, a long neck, and a tail that reaches the floor."""
    return [
        chain((0, 0.5, 1, 0.24), (0, -0.45, 1, 0.27)),
        chain((0, -0.55, 1.1, 0.16), (0, -0.85, 1.5, 0.09)),
        chain((0, -0.9, 1.56, 0.13), (0, -1.2, 1.45, 0.06)),
        chain((0, 0.7, 1.1, 0.05), (0, 1, 0.8, 0.05), (0, 1.1, 0.03, 0.03)),
        pair((0.15, -0.45, 0.95, 0.1), (0.15, -0.42, 0.5, 0.055), (0.15, -0.45, 0.05, 0.05)),
        pair(
            (0.15, 0.5, 0.95, 0.13),
            (0.15, 0.38, 0.65, 0.08),
            (0.15, 0.6, 0.38, 0.045),
            (0.15, 0.55, 0.05, 0.05),
        ),
    ]


def elephant():
    """Thick legs that touch, and a trunk and tusks that all but reach the floor."""
    return [
        chain((0, 0.6, 1.5, 0.65), (0, -0.5, 1.55, 0.65)),
        chain((0, -1.2, 1.85, 0.42), (0, -1.35, 1.75, 0.4)),
        chain((0, -1.65, 1.55, 0.18), (0, -1.9, 0.9, 0.12), (0, -1.85, 0.08, 0.07)),
        chain((0, 1.2, 1.7, 0.04), (0, 1.45, 0.9, 0.03)),
        pair((0.2, -1.5, 1.5, 0.06), (0.3, -1.7, 0.9, 0.05), (0.3, -2.1, 0.7, 0.02)),
        *(pair((0.27, y, 1.3, 0.28), (0.25, y, 0.22, 0.22)) for y in (-0.55, 0.65)),
    ]


def dinosaur():
    """Two legs, hands that hang low, and a tail that lies on the floor."""
    return [
        chain(
            (0, 2.2, 0.04, 0.04),
            (0, 1.2, 0.3, 0.14),
            (0, 0.1, 1, 0.3),
            (0, -0.6, 1.15, 0.26),
            (0, -1, 1.5, 0.12),
        ),
        chain((0, -1.1, 1.6, 0.19), (0, -1.5, 1.55, 0.1)),
        pair((0.2, -0.65, 1.05, 0.07), (0.33, -0.6, 0.7, 0.045), (0.3, -0.8, 0.35, 0.035)),
        pair(
            (0.24, 0.1, 0.95, 0.17),
            (0.28, -0.15, 0.6, 0.1),
            (0.28, 0.15, 0.3, 0.055),
            (0.28, 0.05, 0.05, 0.05),
            (0.28, -0.2, 0.04, 0.04),
        ),
    ]


def walking_legs(places, fan):
    return [
        pair(
            (0.15, y, 0.3, 0.04),
            (0.55, y * (1 + fan / 2), 0.55, 0.035),
            (0.95, y * (1 + fan), 0.015, 0.015),
        )
        for y in places
    ]


def insect():
    """Six legs, a belly on the floor, and antennae that droop toward it."""
    return [
        chain((0, 0.2, 0.3, 0.15), (0, -0.25, 0.3, 0.15)),
        chain((0, 0.55, 0.27, 0.26), (0, 0.85, 0.22, 0.22)),
        chain((0, -0.48, 0.35, 0.13), (0, -0.56, 0.33, 0.11)),
        pair((0.06, -0.58, 0.42, 0.012), (0.2, -0.9, 0.6, 0.012), (0.3, -1.3, 0.1, 0.008)),
        *walking_legs((-0.18, 0, 0.18), 2.5),
    ]


def scorpion():
    """Eight legs, claws that rest on the floor, and a tail that curls over its back."""
    return [
        chain(
            (0, -0.4, 0.3, 0.17),
            (0, 0.5, 0.3, 0.19),
            (0, 0.9, 0.5, 0.08),
            (0, 1, 0.9, 0.07),
            (0, 0.7, 1.2, 0.06),
            (0, 0.3, 1.15, 0.02),
        ),
        pair(
            (0.1, -0.45, 0.3, 0.05),
            (0.45, -0.75, 0.35, 0.05),
            (0.45, -1.05, 0.13, 0.12),
            (0.3, -1.35, 0.04, 0.04),
        ),
        *walking_legs((-0.24, -0.08, 0.08, 0.24), 1.5),
    ]


def lizard():
    """Four sprawled legs, and a belly and a tail on the floor."""
    return [
        chain(
            (0, 1.8, 0.02, 0.02),
            (0, 0.5, 0.14, 0.11),
            (0, 0, 0.16, 0.16),
            (0, -0.45, 0.17, 0.12),
            (0, -0.65, 0.22, 0.075),
        ),
        chain((0, -0.75, 0.25, 0.1), (0, -0.95, 0.22, 0.05)),
        *(
            pair(
                (0.08, y, 0.17, 0.05),
                (0.35, y, 0.23, 0.04),
                (0.42, y, 0.03, 0.03),
                (0.47, y - 0.13, 0.02, 0.02),
            )
            for y in (-0.4, 0.42)
        ),
    ]


def snake(waves):
    """A snake that lies in so many waves."""
    along = np.linspace(0, 1, 25)
    radii = np.interp(along, (0, 0.04, 0.1, 0.4, 1), (0.05, 0.07, 0.05, 0.07, 0.012))
    sway = 0.4 * np.sin(2 * np.pi * waves * along)
    return [chain(*np.column_stack([sway, 3 * along, radii, radii]))]


def block_man():
    """A person of boxes with no soles, who is the same in front and behind."""
    limbs = np.vstack(
        [
            np.delete(box((0.03, -0.125, 0), (0.25, 0.125, 0.75)), [8, 9], axis=0),
            box((0.265, -0.125, 0.75), (0.515, 0.125, 1.5)),
        ]
    )
    head = box((-0.25, -0.25, 1.5), (0.25, 0.25, 2))
    return [box((-0.25, -0.125, 0.75), (0.25, 0.125, 1.5)), head, limbs, limbs * (-1, 1, 1)]


def flat_legs():
    """Four legs that were modeled straight out along the floor."""
    trunk = chain(
        (0, 0.7, 0.05, 0.03), (0, 0.2, 0.15, 0.15), (0, -0.2, 0.15, 0.15), (0, -0.4, 0.15, 0.06)
    )
    head = chain((0, -0.5, 0.2, 0.11), (0, -0.55, 0.2, 0.1))
    return [trunk, head, *(pair((0.1, y, 0.08, 0.03), (1, 3 * y, 0.08, 0.02)) for y in (-0.2, 0.2))]


STAFF = chain((0.62, -0.05, 0.015, 0.015), (0.62, -0.05, 1.9, 0.015))
SKIRT = chain((0, 0, 1, 0.15), (0, 0, 0.8, 0.23))
# Each one's parts, and its number of legs.
FIGURES = {
    "T-pose": (person(), 2),
    "A-pose": (person(45), 2),
    "arms down": (person(80), 2),
    "legs together": (person(45, stance=0.052), 2),
    "staff": ([*person(50), STAFF], 2),
    "skirt": ([*person(45), SKIRT], 2),
    "beast": (beast(), 4),
    "elephant": (elephant(), 4),
    "dinosaur": (dinosaur(), 2),
    "insect": (insect(), 6),
    "scorpion": (scorpion(), 8),
    "lizard": (lizard(), 4),
    "snake": (snake(0), 0),
    "bent snake": (snake(0.5), 0),
    "wavy snake": (snake(2), 0),
}
