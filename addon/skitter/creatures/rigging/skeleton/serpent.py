"""Gives a backbone to a long body that has no legs, however it is coiled."""

from __future__ import annotations

import numpy as np

from ....motion.math.vectors import Array, Y, Z, normalize
from ..model import Bone, Skeleton
from .backbone import heaviest_line
from .curves import Curve
from .facing import end_clues, tally
from .half_body import CENTER, HalfBody, cover
from .medial_tree import MAX_GAP
from .naming import numbered

MIN_SLENDERNESS = 12  # A serpent is at least so many of its radii long.
MIN_BULK = 9  # Its volume is at least so many cubes of its greatest radius. A cube's is 8.
SKIN = (1.7, 1.5)  # Its flesh is within this many radii of its center line, plus so many voxels.
MIN_COVERED, SMOOTH_COVERED = 0.88, 0.985  # The fraction of its flesh that is; and with no legs.
LYING_RADII, MIN_LYING = 2.0, 0.4  # It is within so many radii of the floor, for this fraction.
MAX_HEIGHT = 0.4  # How high it rears, as a fraction of its length.
BONE_RADII, BONES = 2.5, (10, 28)  # The length of a bone in radii, and the fewest and most bones.
TAIL = 0.35  # The fraction of its bones that are named as its tail.


def serpent_line(body: HalfBody, smooth: bool) -> Curve | None:
    """The center line of a whole solid; None if it is no serpent.

    If `smooth`, it is none if even thin legs stick out of it.
    """
    cells, thickest = np.argwhere(body.depths), float(body.depths.max())
    lying = np.mean(cells[:, 2] + CENTER[2] < LYING_RADII * thickest)
    if len(cells) < MIN_BULK * thickest**3 or lying < MIN_LYING:
        return None
    line = heaviest_line(body.depths, MAX_GAP)
    radius = _radius(line)
    covered = np.zeros(body.depths.shape, bool)
    cover(covered, (line.points - CENTER).round().astype(int), SKIN[0] * line.radii + SKIN[1])
    is_serpent = (
        line.length > MIN_SLENDERNESS * radius
        and covered[tuple(cells.T)].mean() > (SMOOTH_COVERED if smooth else MIN_COVERED)
        and np.mean(line.points[:, 2] < LYING_RADII * radius) > MIN_LYING
        and np.ptp(line.points[:, 2]) < MAX_HEIGHT * line.length
    )
    return line if is_serpent else None


def legless_line(body: HalfBody) -> Curve | None:
    """The center line of a whole solid that is known to have no legs; None if it is a lump."""
    line = heaviest_line(body.depths, MAX_GAP)
    return line if line.length > MIN_SLENDERNESS / 2 * _radius(line) else None


def _radius(line: Curve) -> float:
    """The thickness of the middle of a body, whatever its tail's."""
    return float(np.percentile(line.radii, 75))


def serpent_skeleton(body: HalfBody, line: Curve, marks: Array, forward: Array | None) -> Skeleton:
    """The bones along a line. `marks` are (points, 3) centers of triangles, in world space."""
    radius = _radius(line)
    count = int(np.clip(line.length / radius / BONE_RADII, *BONES))
    joints = body.to_world(line.at(np.linspace(0, 1, count + 1)).points)
    chord = normalize((joints[-1] - joints[0]) * (1 - Z))
    votes = end_clues(line, body.from_world(marks)) | {"-Y": float(chord @ -Y)}
    if (tally(votes) if forward is None else chord @ forward) < 0:
        joints, chord = joints[::-1], -chord

    hips = round(TAIL * count)
    names = [*numbered("spine", count - hips - 2), "neck", "head"]
    bones = [
        Bone(name, joints[hips + k], joints[hips + k + 1], k - 1) for k, name in enumerate(names)
    ]
    for k, name in enumerate(numbered("tail", hips)):
        bones.append(Bone(name, joints[hips - k], joints[hips - k - 1], len(bones) - 1 if k else 0))
    center = joints.mean(axis=0) * (1 - Z) + body.origin * Z
    return Skeleton(tuple(bones), (), chord if chord.any() else -Y, center)
