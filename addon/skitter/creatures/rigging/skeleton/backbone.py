"""Finds the line from nose to tail, and puts the spine, neck, head and tail on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....motion.math.vectors import Array, X, Y, Z, dot, norm, normalize
from .curves import Curve
from .half_body import HalfBody, curve_of
from .medial_tree import NONE, MedialTree, medial_tree

ERECT_SINE = 0.85  # A trunk that rises this steeply from two legs stands over them.
NECK_WAIST = 0.88  # A neck is thinner than this fraction of both the head and the chest.
MIN_HEAD = 0.3  # A swelling under this fraction of the chest's radius is a nose or a horn.
HEAD_RADII = 3.0  # The length of a head that has no neck, in its radii.
MIN_TAIL = 1.6  # A tail reaches this many of the rump's radii behind the hips.
ABDOMEN = 0.8  # What is this thick behind many legs, against the thorax, is an abdomen.
LINK_RADII = 2.0  # The length of a bone of the neck or tail, in the trunk's radii.
MAX_NECK_BONES, TAIL_BONES = 3, (3, 7)


@dataclass(frozen=True)
class Trunk:
    """The joints of the midline, each (joints, 3) in voxels. A part that is missing has none."""

    spine: Array  # From the hips to the neck.
    neck: Array  # From the spine to the head.
    head: Array
    tail: Array  # From the hips.
    has_abdomen: bool  # The tail is one.


def heaviest_line(tree: MedialTree) -> Curve:
    """The center line from end to end that has the most of a tree's length times thickness."""
    weights = norm(tree.cells - tree.cells[tree.parents]) * tree.radii
    first = tree.path(int(_sums(tree, weights).argmax()))
    labels = np.full(len(weights), NONE)
    labels[first] = np.arange(len(first))
    forks, sums = tree.owners(labels), _sums(tree, weights)
    # A path that runs beside the first is no other end, so ends count by how far apart they are.
    beside = tree.cells[first[:: max(len(first) // 24, 1)]]
    apart = np.min([norm(tree.cells - cell) for cell in beside], axis=0)
    own = np.maximum(tree.lengths - tree.lengths[first[forks]], 1)
    gains = (sums - sums[first[forks]]) * np.minimum(apart / own * 1.5, 1) - sums[first[forks]]
    end = int(np.where(tree.lengths < 0, -np.inf, gains).argmax())
    second = tree.path(end)
    second = second[: int((second == first[forks[end]]).argmax())]
    return curve_of(tree, np.concatenate([first[: forks[end] + 1], second[::-1]]))


def _sums(tree: MedialTree, weights: Array) -> Array:
    """(voxels,) the sum of the weights on the way from each to the root."""
    onward = tree.parents
    while (onward != onward[onward]).any():
        weights, onward = weights + weights[onward], onward[onward]
    return np.where(tree.lengths < 0, 0, weights)


def find_backbone(body: HalfBody) -> Curve:
    """The line through the trunk on the mirror plane, from either end to the other."""
    line = heaviest_line(medial_tree(body.depths[:1]))
    return Curve(line.points * (1 - X), line.radii)


def is_erect(line: Curve, hips: Array) -> bool:
    """Whether a backbone stands over the (pairs, 3) hips of two legs."""
    above = line.points[:, 2] > hips[0, 2]
    if len(hips) > 1 or not above.any():
        return False
    middle = np.average(line.points[above], axis=0, weights=line.radii[above] ** 2)
    rise = (middle - hips[0]) * (1 - X)
    tall = np.ptp(line.points[above], axis=0)
    return bool(dot(normalize(rise), Z) > ERECT_SINE and tall[2] > tall[1])


def lay_trunk(line: Curve, hips: Array, shoulder: Array | None, ahead: int) -> Trunk:
    """Divides a backbone that runs from tail to nose. `hips` is (pairs, 3), from the front.

    `shoulder` is where any arms join it, and `ahead` is the sign of forward along Y.
    """
    erect, last = is_erect(line, hips), len(line.points) - 1
    rear, front = (_over(line, hip, len(hips) == 1) for hip in hips[[-1, 0]])
    if shoulder is not None:
        front = max(front, line.nearest(shoulder))
    front = max(min(front, last - 2), 0)
    rear = min(rear, front)
    base, skull = _neck_of(line, front, has_chest=len(hips) > 1 or shoulder is not None)
    girth = float(line.radii[rear : base + 1].max())
    count = 3 if len(hips) < 3 else max(round(line[rear : base + 1].length / girth / LINK_RADII), 1)
    count = min(count, max(len(hips), 3))
    spine = line[rear : base + 1].at(np.linspace(0, 1, count + 1)).points
    head = line.points[[skull, last]]
    if erect:
        spine = np.linspace(hips[0] * (1 - X), spine[-1], count + 1) * (1 - Y / 2) + spine * Y / 2
        head[1] = head[0] + Z * max(np.ptp(line.points[skull:, 2]), 1)
    if norm(spine[-1] - spine[0]) < 1:
        spine = np.array([spine[-1] - ahead * girth * Y, spine[-1]])
    throat = line[base : skull + 1]
    links = min(int(throat.length / girth / LINK_RADII * 2) + 1, MAX_NECK_BONES)
    neck = throat.at(np.linspace(0, 1, (1 if erect else links) + 1)).points[
        : None if throat.length > 1 else 0
    ]
    if not len(neck):
        head[0] = spine[-1]

    behind = line[rear::-1]
    back = (
        ahead * (hips[-1, 1] - behind.points[:, 1]).max()
        if ahead > 0
        else (behind.points[:, 1] - hips[-1, 1]).max()
    )
    if back < MIN_TAIL * line.radii[rear]:
        return Trunk(spine, neck, head, np.zeros((0, 3)), False)
    bulk = behind.at(np.linspace(0.4, 0.8, 5)).radii.max()
    if len(hips) > 2 and bulk > ABDOMEN * girth:
        return Trunk(spine, neck, head, behind.at([0.1, 1]).points, True)
    start = min(0.7 * line.radii[rear] / behind.length, 0.5)
    links = int(np.clip(round(behind.length / girth / LINK_RADII * 2), *TAIL_BONES))
    return Trunk(spine, neck, head, behind.at(np.linspace(start, 1, links + 1)).points, False)


def _over(line: Curve, hip: Array, biped: bool) -> int:
    """The index of the point of a backbone that a hip hangs from."""
    offsets = (line.points - hip) * (0, 1, 1 if biped else 0.5)
    return int((norm(offsets) - line.radii / 2).argmin())


def _neck_of(line: Curve, front: int, has_chest: bool) -> tuple[int, int]:
    """The indices at which the neck and the head begin, beyond the foremost limbs at `front`."""
    radii, along, last = line.radii[front:], line.along[front:], len(line.radii) - 1
    before, after = np.maximum.accumulate(radii), np.maximum.accumulate(radii[::-1])[::-1]
    waists = radii / np.minimum(before, after)
    waists[after < MIN_HEAD * before] = 1
    if waists.min() < NECK_WAIST:
        waist = int(waists.argmin())
        middle = waist + int(radii[waist:].argmax())
        skull = max(int(np.searchsorted(along, along[middle] - 0.8 * radii[middle])), waist)
        base = int(np.searchsorted(along, along[waist] - radii[waist]))
        chest = np.flatnonzero(radii[: waist + 1] > (before[waist] + radii[waist]) / 2)
        base = min(base, int(chest.max(initial=0)))
    else:
        thick = int(np.flatnonzero(radii >= MIN_HEAD * before).max())
        skull = int(np.searchsorted(along, along[thick] - HEAD_RADII * MIN_HEAD * 1.5 * before[-1]))
        skull = max(skull, int(np.searchsorted(along, (along[0] + along[thick]) / 2)))
        base = skull // 4 if has_chest else 2 * skull // 3
    skull = min(front + skull, last - 1)
    return min(front + base, skull), skull
