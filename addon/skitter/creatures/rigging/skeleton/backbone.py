"""Finds the line from nose to tail, and puts the spine, neck, head and tail on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....motion.math.vectors import Array, X, Y, Z, dot, norm, normalize
from .curves import Curve
from .half_body import HalfBody, curve_of
from .medial_tree import MedialTree, medial_tree

MAX_GAP = 0.03  # Of the model's size. What lies further off, as a claw may, is not of the trunk.
LEVEL = (0.4, 0.7)  # The fraction of a backbone that runs lengthwise: upright, and level.
ERECT_SINE = 0.85  # A trunk that rises this steeply from two legs stands over them.
NOISE = 0.25  # Voxels by which a radius may be too small.
NECK_WAIST = 0.92  # A neck is thinner than this fraction of both the head and the chest.
MIN_HEAD = 0.3  # A swelling under this fraction of the chest's radius is a nose or a horn.
HEAD_RADII = 3.8  # The length of a head that has no neck, in its radii.
MIN_TAIL = 1.6  # A tail reaches this many of the rump's radii behind the hips.
ABDOMEN = 0.8  # What is this thick behind many legs, against the thorax, is an abdomen.
BELLY = (0.4, 0.8)  # The fractions of the way to its end between which that is measured.
RUMP = 0.7  # A tail begins this many of the rump's radii behind the hips.
HIP_DROP = 0.5  # What height counts, against length, in the distance from a hip to the backbone.
THIN = 0.45  # A snout or a tail is under this fraction as thick as what it grows from.
MIN_SNOUT, SNOUT_BONES = 2.2, 3  # Head radii that a snout needs to get bones, and how many.
CHIN = 0.2  # A person with no neck has a head from this fraction of the way up from the shoulders.
MIN_NECK = 1.5  # Voxels.
LINK_RADII = 1.1  # The length of a bone of the midline, in the trunk's radii.
SPINE_BONES, MAX_NECK_BONES, TAIL_BONES = 3, 3, (3, 7)


@dataclass(frozen=True)
class Trunk:
    """The joints of the midline, each (joints, 3) in voxels. A part that is missing has none."""

    spine: Array  # From the hips to the neck.
    neck: Array  # From the spine to the head.
    head: Array  # Any joints after the first two are those of a long snout.
    tail: Array  # From the hips.
    has_abdomen: bool  # The tail is one.


def heaviest_line(depths: Array, gap: float) -> Curve:
    """The center line from end to end of a solid that has the most length times thickness.

    `depths` is its grid, and `gap` the fraction of that within which loose pieces are bridged.
    """
    tree = medial_tree(depths, gap=gap)
    # The end that is furthest from anywhere is one of the two that are furthest from each other.
    tree = medial_tree(depths, tree.cells[_heaviest_end(tree)], gap)
    return curve_of(tree, tree.path(_heaviest_end(tree)))


def _heaviest_end(tree: MedialTree) -> int:
    """The voxel with the most length times thickness on its way to the root."""
    onward = tree.parents
    weights = norm(tree.cells - tree.cells[onward]) * tree.radii
    while (onward != onward[onward]).any():
        weights, onward = weights + weights[onward], onward[onward]
    return int(np.where(tree.lengths < 0, -1, weights).argmax())


def find_backbone(body: HalfBody) -> Curve:
    """The line through the trunk on the mirror plane, from either end to the other."""
    line = heaviest_line(body.depths[:1], MAX_GAP)
    return Curve(line.points * (1 - X), line.radii)


def levelness(line: Curve) -> float:
    """From 0 for a backbone that stands upright, to 1 for one that runs lengthwise."""
    return float(np.interp(np.ptp(line.points[:, 1]) / max(line.length, 1), LEVEL, (0, 1)))


def _under_shell(line: Curve, hips: Array, ahead: int) -> Trunk:
    """The trunk of a body whose backbone stands upright on many legs: one bone, and no head."""
    half = max(np.ptp(hips[:, 1]), line.radii.max()) / 2 * ahead * Y
    middle, nothing = hips.mean(axis=0) * (1 - X), np.zeros((0, 3))
    return Trunk(np.array([middle - half, middle + half]), nothing, nothing, nothing, False)


def is_erect(line: Curve, hip: Array) -> bool:
    """Whether a backbone stands over a biped's hip."""
    above = line.points[:, 2] > hip[2]
    if not above.any():
        return False
    middle = np.average(line.points[above], axis=0, weights=line.radii[above] ** 2)
    rise = (middle - hip) * (1 - X)
    tall = np.ptp(line.points[above], axis=0)
    return bool(dot(normalize(rise), Z) > ERECT_SINE and tall[2] > tall[1])


def station_of(line: Curve, hip: Array) -> int:
    """The index of the point of a backbone that a hip hangs from."""
    return int((norm((line.points - hip) * (0, 1, HIP_DROP)) - line.radii / 2).argmin())


def lay_trunk(line: Curve, hips: Array, shoulder: Array | None, ahead: int, erect: bool) -> Trunk:
    """Divides a backbone that runs from tail to nose. `hips` is (pairs, 3), from the front.

    `shoulder` is where any arms join it, and `ahead` is the sign of forward along Y.
    """
    pairs, last = len(hips), len(line.points) - 1
    if pairs > 2 and levelness(line) < 0.5:
        return _under_shell(line, hips, ahead)
    rear, front = (station_of(line, hip) for hip in hips[[-1, 0]])
    if erect:
        rear = front = line.nearest(hips[0])
    if shoulder is not None:
        front = max(front, line.nearest(shoulder))
    elif pairs == 1:
        front = max(front, int(np.searchsorted(line.along, line.along[rear] + line.radii[rear])))
    front = max(min(front, last - 2), 0)
    rear = min(rear, front)
    base, skull = _neck_of(line, front, has_chest=pairs > 1 or shoulder is not None, erect=erect)
    back, throat = line[rear : base + 1], line[base : skull + 1]
    girth = float(back.radii.max())

    count = SPINE_BONES
    if not erect:
        count = int(np.clip(round(back.length / girth / LINK_RADII), 1, max(pairs, SPINE_BONES)))
    spine, head = back.at(np.linspace(0, 1, count + 1)).points, _head_of(line[skull:])
    if erect:
        # The deepest line wanders with chest and buttocks more than a spine does.
        spine = np.linspace(hips[0] * (1 - X), spine[-1], count + 1) * (1 - Y / 2) + spine * Y / 2
        top = (line.points[skull:, 2] + line.radii[skull:]).max()
        head = np.array([head[0], head[0] + (top - head[0, 2]) * Z])
    if norm(spine[-1] - spine[0]) < girth / 2:
        spine = np.array([spine[-1] - girth * (Z if erect else ahead * Y), spine[-1]])
    links = 1 if erect else min(int(throat.length / girth / LINK_RADII) + 1, MAX_NECK_BONES)
    neck = throat.at(np.linspace(0, 1, links + 1)).points
    if throat.length < MIN_NECK:
        neck, head[0] = neck[:0], spine[-1]
    if norm(head[1] - head[0]) < 1:
        head[1] = head[0] + ahead * Y
    return Trunk(spine, neck, head, *_tail_of(line[rear::-1], hips, girth, ahead, erect))


def _head_of(line: Curve) -> Array:
    """The joints of the backbone from the skull on: a head, and any trunk or long horn on it."""
    radius = float(line.radii.max())
    snout = line[int(np.flatnonzero(line.radii > THIN * radius).max()) :]
    if snout.length < MIN_SNOUT * radius:
        return line.points[[0, -1]]
    return np.vstack([line.points[0], snout.at(np.linspace(0, 1, SNOUT_BONES + 1)).points])


def _tail_of(
    behind: Curve, hips: Array, girth: float, ahead: int, erect: bool
) -> tuple[Array, bool]:
    """The joints of the backbone behind the hips, if any, and whether it is an abdomen."""
    reach = (ahead * (hips[-1, 1] - behind.points[:, 1])).max()
    reach /= girth if erect else behind.radii[0]
    thin = behind[int(np.flatnonzero(behind.radii > THIN * behind.radii[0]).max()) :]
    if reach < (1 if thin.length > behind.radii[0] and not erect else MIN_TAIL):
        return np.zeros((0, 3)), False
    start = min(RUMP * behind.radii[0] / behind.length, 0.5)
    if len(hips) > 2 and behind.at(np.linspace(*BELLY, 5)).radii.max() > ABDOMEN * girth:
        return behind.at([start, 1]).points, True
    links = int(np.clip(round(behind.length / girth / LINK_RADII), *TAIL_BONES))
    return behind.at(np.linspace(start, 1, links + 1)).points, False


def waists(radii: Array) -> Array:
    """The fraction that each radius is of the lesser swelling to either side; 1 past the last."""
    before, after = np.maximum.accumulate(radii), np.maximum.accumulate(radii[::-1])[::-1]
    return np.where(after < MIN_HEAD * before, 1, (radii + NOISE) / np.minimum(before, after))


def _neck_of(line: Curve, front: int, has_chest: bool, erect: bool) -> tuple[int, int]:
    """The indices at which the neck and the head begin, beyond the foremost limbs at `front`."""
    radii, along, last = line.radii[front:], line.along[front:], len(line.radii) - 1
    if (narrowed := waists(radii)).min() < NECK_WAIST:
        waist = int(narrowed.argmin())
        middle = waist + int(radii[waist:].argmax())
        skull = max(int(np.searchsorted(along, along[middle] - radii[middle])), waist)
        chest = np.flatnonzero(radii[: waist + 1] > (radii[: waist + 1].max() + radii[waist]) / 2)
        base = min(np.searchsorted(along, along[waist] - radii[waist]), chest.max(initial=0))
    else:
        thick = int(np.flatnonzero(radii >= MIN_HEAD * radii.max()).max())
        drop = line.points[front + thick, 2] - line.points[-1, 2]
        if thick and drop > (along[-1] - along[thick]) / 2:  # What hangs from it is a trunk.
            radii, along = radii[: thick + 1], along[: thick + 1]
        thickest = np.maximum(np.maximum.accumulate(radii[::-1])[::-1], MIN_HEAD * radii.max())
        too_long = along[-1] - along > np.minimum(HEAD_RADII * thickest, (along[-1] - along[0]) / 2)
        skull = int(np.flatnonzero(too_long).max(initial=0))
        if erect and has_chest:
            skull = int(np.searchsorted(along, along[0] + CHIN * (along[-1] - along[0])))
        base = skull // 4 if has_chest else skull // 2
    skull = max(min(front + skull, last - 1), 0)
    return min(front + int(base), skull), skull
