"""Stands a bound rig on its legs, whatever its rest pose. Everything here faces -Y."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...motion.math.rotations import IDENTITY, Transform, axis_angle, multiply, rotate, shortest_arc
from ...motion.math.vectors import Array, X, Y, Z, dot, norm, normalize, project_on_plane, stack
from .bone_tree import BoneTree

# Shares of a leg's length.
FOOT_HEIGHT = 0.2  # A joint that is lower in an upright leg is its ankle.
TREAD = 0.025  # Skin this near the lowest is the sole.
PAD = 0.025  # Kept under the joints of a foot that has no skin to go by.
LEVEL = 0.06  # Feet whose heights differ by less stand on one floor.
SPRAWL = 0.66  # What a sprawled leg spans in a stance that is made for it...
LOOSEST = 0.76  # ...and at most in its own.
RIDE = (0.3, 0.55)  # The least and the most that the hips are then above the floor.
CLEARANCE = 0.12  # Between the floor and the body over the hips.
# The most that an upright leg spans to its ankle, by the number of legs: standing, and stretched.
UPRIGHT_SPANS = {2: (0.94, 0.98), 4: (0.89, 0.96)}
STRAIGHT = 0.97  # A chain that spans more has no bend worth keeping.
FAN = np.radians(48)  # To either side of straight out, between which made legs are spread.


class OutOfReach(ValueError):
    """A leg cannot span the way to its home."""


@dataclass(frozen=True)
class StandingLeg:
    """A leg as it is at rest, and how it is to stand."""

    joints: Array  # (bones + 1, 3) from the hip to the contact point.
    ankle: int | None = None  # The joint from which on it is one flat foot; None for a pointed leg.
    sole: float = 0.0  # From the heel to the contact point.
    home: Array | None = None  # (3,) the contact point, standing.
    knee: Array | None = None  # (3,) the way that its first joint bends.
    arched: bool = False  # Its own bends are replaced by an even arch.

    @property
    def upper(self) -> Array:
        return self.joints[: None if self.ankle is None else self.ankle + 1]

    @property
    def length(self) -> float:
        """Of the part that bends."""
        return float(norm(np.diff(self.upper, axis=0)).sum())

    @property
    def foot(self) -> Array:
        """From the ankle to the contact point, turned to point straight ahead."""
        x, y, z = self.joints[-1] - self.upper[-1]
        return np.array([0, -np.hypot(x, y), z])


def measure(tree: BoneTree, leg: list[int], upright: bool, ankle: int | None = None) -> StandingLeg:
    """Finds the contact point of a leg's bones, and its foot, unless the `ankle` is known."""
    joints = np.vstack([tree.heads[leg], tree.tip(leg[-1])])
    length = norm(np.diff(joints, axis=0)).sum()
    if ankle is None and upright:
        low = np.flatnonzero(joints[2:-1, 2] - joints[-1, 2] < FOOT_HEIGHT * length)
        ankle = 2 + int(low[0]) if len(low) else None
    if ankle is None:
        return StandingLeg(joints)

    bones = {bone for each in leg[ankle:] if tree.flesh[each] for bone in tree.family(each)}
    skin = np.vstack([np.zeros((0, 3)), *(tree.skins[bone] for bone in sorted(bones))])
    if len(skin):
        floor = skin[:, 2].min()
        tread = skin[skin[:, 2] < floor + TREAD * length]
    else:
        floor = np.vstack([joints, tree.tails[sorted(bones)]])[:, 2].min()
        floor = min(floor, joints[:-1, 2].min() - PAD * length)
        tread = np.vstack([joints[[ankle, -1]], tree.tails[sorted(bones)]])
    along = normalize((joints[-1] - joints[ankle]) * (1 - Z) - 0.02 * length * Y)
    reach = dot(tread - joints[ankle], along)
    joints[-1] = joints[ankle] * (1 - Z) + along * max(reach.max(), 0.02 * length) + floor * Z
    return StandingLeg(joints, ankle, max(float(np.ptp(reach)), 0.02 * length))


def is_upright(tree: BoneTree, legs: Sequence[list[int]]) -> bool:
    """Whether a few legs come straight down, as far as their feet."""
    slopes = []
    for leg in legs:
        joints = np.vstack([tree.heads[leg], tree.tip(leg[-1])]) - tree.heads[leg[0]]
        low = joints[:, 2] <= (1 - FOOT_HEIGHT) * joints[-1, 2]
        slopes.append(-normalize(joints[low.argmax()])[2])
    return len(legs) <= 4 and bool(np.median(slopes) > 0.85)


def stretch_of(leg_count: int) -> float:
    """The share of its length that a planted, upright leg may span."""
    return UPRIGHT_SPANS[2 if leg_count < 4 else 4][1]


def stand(limbs: Sequence[StandingLeg], upright: bool, underside: float) -> list[StandingLeg]:
    """Gives each leg a home on one floor, and a knee. `underside` is the height of the belly."""
    if upright:
        most = UPRIGHT_SPANS[2 if len(limbs) < 4 else 4][0]
        floor = max(
            max(limb.joints[-1, 2], limb.joints[0, 2] + limb.foot[2] - most * limb.length)
            for limb in limbs
        )
        middle = np.mean([limb.joints[0, 1] for limb in limbs])
        return [
            stand_upright(limb, floor, most, len(limbs) > 2 and limb.joints[0, 1] < middle)
            for limb in limbs
        ]

    hips, tips = (np.array([limb.joints[end] for limb in limbs]) for end in (0, -1))
    lengths = np.array([limb.length for limb in limbs])
    outward = (tips - hips)[:, 0] * np.sign(hips[:, 0] - hips[:, 0].mean())
    heights = (hips - tips)[:, 2] / lengths
    if np.ptp(tips[:, 2]) < LEVEL * lengths.mean() and heights.min() > 0.1 and outward.min() > 0:
        return [stand_sprawled(limb, tips[:, 2].mean(), None) for limb in limbs]

    ride = hips[:, 2].mean() - underside + CLEARANCE * lengths.mean()
    floor = hips[:, 2].mean() - np.clip(ride, *np.multiply(RIDE, lengths.mean()))
    floor = max(floor, (hips[:, 2] - 0.95 * SPRAWL * lengths).max())
    sides = np.where(hips[:, 0] > hips[:, 0].mean(), 1, -1)
    stood = []
    for limb, side, hip in zip(limbs, sides.tolist(), hips, strict=True):
        own = hips[sides == side, 1]
        angle = FAN * (2 * np.count_nonzero(own < hip[1]) / max(len(own) - 1, 1) - (len(own) > 1))
        stood.append(stand_sprawled(limb, floor, stack(side * np.cos(angle), np.sin(angle), 0)))
    return stood


def stand_upright(limb: StandingLeg, floor: float, most: float, fore: bool) -> StandingLeg:
    """With its ankle under its hip, or as near to where it was as leaves it room to stride."""
    hip, knee, ankle = limb.upper[[0, len(limb.upper) // 2, -1]]
    height = hip[2] - floor + limb.foot[2]
    spare = np.sqrt(max((most * limb.length) ** 2 - height**2, 0))
    home = hip + Y * np.clip(ankle[1] - hip[1], -spare / 2, spare / 2) + limb.foot
    bent = norm(ankle - hip) < STRAIGHT * limb.length
    bend = (
        project_on_plane((limb.upper[1] if bent else knee) - hip, normalize(ankle - hip))[1]
        / limb.length
    )
    backward = bend > 0 if bent or (abs(bend) > 0.01 and not fore) else fore
    return replace(limb, home=stack(*home[:2], floor), knee=Y if backward else -Y)


def stand_sprawled(limb: StandingLeg, floor: float, outward: Array | None) -> StandingLeg:
    """Along `outward` in an arch; or without it, as it is at rest."""
    hip, chord = limb.joints[0], limb.joints[-1] - limb.joints[0]
    span = (
        SPRAWL * limb.length
        if outward is not None
        else min(float(norm(chord)), LOOSEST * limb.length)
    )
    spread = np.sqrt(max(span**2 - (hip[2] - floor) ** 2, (0.15 * limb.length) ** 2))
    arched = outward is not None or bool(norm(chord) > STRAIGHT * limb.length)
    outward = normalize(chord * (1 - Z)) if outward is None else outward
    home = hip * (1 - Z) + spread * outward + floor * Z
    above = dot(project_on_plane(limb.joints[1] - hip, normalize(chord)), Z + outward) > 0
    return replace(
        limb, home=home, knee=normalize(Z + outward) * (1 if arched or above else -1), arched=arched
    )


def bend(limb: StandingLeg) -> tuple[Array, Transform]:
    """The joints of the standing leg, in one plane; and (bones,) how each gets there."""
    assert limb.home is not None and limb.knee is not None
    rest = np.diff(limb.upper, axis=0)
    lengths, to_ankle = norm(rest), limb.home - limb.foot - limb.joints[0]
    chord = normalize(to_ankle)
    side = normalize(project_on_plane(limb.knee + 1e-3 * (Z + X), chord))
    angles = _fitted(lengths, _bends(limb), float(norm(to_ankle)))
    ways = np.outer(np.cos(angles), chord) + np.outer(np.sin(angles), side)
    joints = limb.joints[0] + np.cumsum([0 * chord, *(ways * lengths[:, None])], axis=0)

    # Each bone turns no more than it must from the one before, so that the skin is not wrung.
    turn, turns = shortest_arc(normalize(rest.sum(axis=0)), chord), []
    for was, way in zip(normalize(rest), ways, strict=True):
        turn = multiply(shortest_arc(rotate(turn, was), way), turn)
        turns.append(turn)
    count = len(limb.joints) - 1
    if limb.ankle is not None:
        x, y, _ = limb.joints[-1] - limb.upper[-1]
        turns += [axis_angle(Z, -np.arctan2(x, -y)) if x or y else IDENTITY] * (count - limb.ankle)
    pivots = np.minimum(np.arange(count), len(joints) - 1)
    transforms = Transform.from_pivot(limb.joints[pivots], joints[pivots], np.array(turns))
    return (
        joints if limb.ankle is None else np.vstack([joints, joints[-1] + limb.foot])
    ), transforms


def _bends(limb: StandingLeg) -> Array:
    """(segments,) radians toward the knee. Only their differences and proportions matter."""
    rest = np.diff(limb.upper, axis=0)
    if limb.arched:
        return -np.arange(len(rest), dtype=float)
    chord = normalize(rest.sum(axis=0))
    offsets = project_on_plane(limb.upper - limb.upper[0], chord)
    own = normalize(offsets[norm(offsets).argmax()])
    angles = np.arctan2(dot(rest, own), dot(rest, chord))
    if norm(rest.sum(axis=0)) < STRAIGHT * limb.length or abs(angles[0]) > 0.3:
        return angles * np.sign(angles[0]) if abs(angles[0]) > 0.02 else angles
    along = np.cumsum(norm(rest))[:-1]
    return -1.0 * (np.arange(len(rest)) > np.abs(along - limb.length / 2).argmin())


def _fitted(lengths: Array, bends: Array, span: float) -> Array:
    """Angles from the chord, for the multiple of the bends that spans this distance."""
    curls = np.linspace(0, 0.9 * np.pi / np.abs(np.diff(bends)).max(), 2048)
    chords = np.minimum.accumulate(np.abs(np.exp(1j * np.outer(curls, bends)) @ lengths))
    if not chords[-1] < span < 0.985 * lengths.sum():
        raise OutOfReach
    angles = np.interp(-span, -chords, curls) * bends
    return angles - np.angle(np.exp(1j * angles) @ lengths)


def evened(joints: Array, count: int, pointed: bool) -> tuple[Array, list[int]]:
    """Joints for the planner, whose legs all have `count` segments and end in a foot.

    Segments are cut in two along their line. Also returns the first piece of each.
    """
    points, firsts = list(joints), list(range(len(joints) - 1))

    def cut(segment: int, fraction: float) -> None:
        points.insert(
            segment + 1, points[segment] + fraction * (points[segment + 1] - points[segment])
        )
        firsts[:] = [first + (first > segment) for first in firsts]

    if pointed:
        cut(len(points) - 2, 0.7)
    while len(points) <= count:
        cut(int(norm(np.diff(points[:-1], axis=0)).argmax()), 0.5)
    return np.array(points), firsts
