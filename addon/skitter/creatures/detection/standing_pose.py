"""Stands a bound rig on its legs, whatever its rest pose. Everything here faces -Y."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...motion.math.rotations import IDENTITY, Transform, axis_angle, multiply, rotate, shortest_arc
from ...motion.math.vectors import Array, X, Y, Z, dot, norm, normalize, project_on_plane, stack
from .bone_tree import BoneTree

# Fractions of a leg's length.
FOOT_HEIGHT = 0.2  # In an upright leg, the first joint below this height is the ankle.
SOLE_DEPTH = 0.025  # Skin this near to the lowest point is the sole.
PAD = 0.025  # The gap kept under the joints of a foot that has no skin.
MIN_SOLE = 0.02  # The shortest foot.
ROUND_FOOT = 0.15  # A foot that reaches less far from its ankle, as a hoof does, points no way.
NEAR_ANKLE = 0.05  # The furthest that a bone's tail is from the ankle, if it is meant to be there.
LOW_ANKLE = 0.02  # An ankle that is lower is the tip of a sprawled leg.
FOLDED = 0.5  # A leg that spans less is deeply folded.
FOLD_ROOM = 0.1  # How much higher than at rest a body stands on such legs, so they can unfold.
LEVEL = 0.06  # Feet whose heights differ by less stand on one floor.
MIN_HIP_HEIGHT = 0.1  # Sprawled legs with lower hips are not standing in their rest pose.
SPRAWL = 0.66  # From hip to foot, of a sprawled leg that is given a new pose.
MAX_DROP = 0.95 * SPRAWL  # The most that such a leg's foot is below its hip.
MAX_SPRAWL = 0.76  # From hip to foot at most, of a sprawled leg that keeps its rest pose.
MIN_SPREAD = 0.15  # How far out from its hip a sprawled leg's foot is, at least.
HIP_HEIGHTS = (0.3, 0.55)  # The range of the hips above the floor, in a new sprawled pose.
CLEARANCE = 0.12  # The gap between the floor and the belly.
STRAIGHT = 0.97  # A leg that spans more has no bend worth keeping.
PERSON_SPAN = 0.992  # From hip to ankle, of a person who stands at ease.
MAX_SPAN = 0.997  # A leg cannot stand with a greater span.
KNEE_HINT = 0.01  # A straight hind leg's knee that is this far out of line shows how it bends.
FORE_KNEE_HINT = 0.03  # That distance for a fore leg of two bones.
# How far an ankle may stand from under its hip: inward, outward, and fore or aft.
PERSON_STANCE, ANIMAL_STANCE = (0.02, 0.04, 0.05), (0.15, 0.15, 0.3)
MAX_STRADDLE = 0.6  # The furthest from under its hip that the body sinks for an ankle to stand.
MAX_KNEE_SPLAY = 0.2  # The tangent of how far an animal's knee may point to one side.
# Radians between a leg's first bone and its chord: over these it shows a side, and a real bend.
SIDE_RADIANS, BENT_RADIANS = 0.02, 0.3
MAX_CURL_RADIANS = 0.9 * np.pi  # The most that one joint is bent.
FAN_RADIANS = np.radians(48)  # Newly posed legs fan out this far to either side of sideways.
UPRIGHT_COSINE = 0.85  # Legs are upright if they are this near to vertical.
TWIST_MISS = 0.005  # The fraction of their length by which the halves of one bone may differ.
SHIN = 0.7  # The fraction of a pointed leg's last bone that is above the ankle made for it.


class OutOfReach(ValueError):
    """A leg cannot reach its home position."""


@dataclass(frozen=True)
class StandingLeg:
    """A leg as it is at rest, and how it is to stand."""

    joints: Array  # (bones + 1, 3) from the hip to the contact point.
    ankle: int | None = None  # The joint at which its flat foot begins; None for a pointed leg.
    sole: float = 0.0  # From the heel to the contact point.
    home: Array | None = None  # (3,) the contact point, standing.
    knee: Array | None = None  # (3,) the direction in which its first joint bends.
    arched: bool = False  # Its own bends are replaced by an even arch.

    @property
    def upper(self) -> Array:
        return self.joints[: None if self.ankle is None else self.ankle + 1]

    @property
    def length(self) -> float:
        """The length from hip to ankle, or to the tip of a pointed leg."""
        return float(norm(np.diff(self.upper, axis=0)).sum())

    @property
    def folded(self) -> bool:
        """Whether it is deeply folded at rest, as a frog's is."""
        return bool(norm(self.upper[-1] - self.upper[0]) < FOLDED * self.length)

    @property
    def foot(self) -> Array:
        """From the ankle to the contact point, turned to point straight ahead."""
        x, y, z = self.joints[-1] - self.upper[-1]
        return np.array([0, -np.hypot(x, y), z])


def measure(tree: BoneTree, leg: list[int], upright: bool, ankle: int | None = None) -> StandingLeg:
    """Finds the contact point of a leg's bones, and its foot, unless the `ankle` is known."""
    joints = tree.joints(leg)
    length = norm(np.diff(joints, axis=0)).sum()
    if ankle is None and upright:
        low = np.flatnonzero(joints[2:-1, 2] - joints[-1, 2] < FOOT_HEIGHT * length)
        ankle = 2 + int(low[0]) if len(low) else None
    if ankle is None:
        return StandingLeg(joints)

    bones = {bone for each in leg[ankle:] if tree.moves_skin[each] for bone in tree.subtree(each)}
    skin = np.vstack([np.zeros((0, 3)), *(tree.skins[bone] for bone in sorted(bones))])
    if len(skin):
        floor = skin[:, 2].min()
        sole = skin[skin[:, 2] < floor + SOLE_DEPTH * length]
    else:
        floor = np.vstack([joints, tree.tails[sorted(bones)]])[:, 2].min()
        floor = min(floor, joints[:-1, 2].min() - PAD * length)
        sole = np.vstack([joints[[ankle, -1]], tree.tails[sorted(bones)]])
    along = normalize((joints[-1] - joints[ankle]) * (1 - Z) - MIN_SOLE * length * Y)
    if upright and len(skin) and norm(joints[-1, :2] - joints[ankle, :2]) < ROUND_FOOT * length:
        along = -Y
    reach = dot(sole - joints[ankle], along)
    joints[-1] = joints[ankle] * (1 - Z) + along * max(reach.max(), MIN_SOLE * length) + floor * Z
    return StandingLeg(joints, ankle, max(float(np.ptp(reach)), MIN_SOLE * length))


def without_foot(leg: StandingLeg, tail: Array) -> StandingLeg:
    """A pointed leg that ends on the floor under its ankle, where a control holds the foot flat.

    `tail` is that of its last bone. An IK holds that, so it is the ankle if it is near.
    """
    joints, floor = leg.upper.copy(), leg.joints[-1, 2]
    if norm(tail - joints[-1]) < NEAR_ANKLE * leg.length:
        joints[-1] = tail
    if joints[-1, 2] - floor > LOW_ANKLE * leg.length:
        joints[-1, 2] = floor
    return StandingLeg(joints)


def is_upright(tree: BoneTree, legs: Sequence[list[int]]) -> bool:
    """Whether there are at most four legs, and they come straight down to their feet."""
    slopes = []
    for leg in legs:
        joints = tree.joints(leg) - tree.heads[leg[0]]
        low = joints[:, 2] <= (1 - FOOT_HEIGHT) * joints[-1, 2]
        slopes.append(-normalize(joints[low.argmax()])[2])
    return len(legs) <= 4 and bool(np.median(slopes) > UPRIGHT_COSINE)


def upright_spans(leg_count: int) -> tuple[float, float]:
    """The most of its length that an upright leg spans to the ankle: standing, and in a stride."""
    return (0.94, 0.98) if leg_count < 4 else (0.89, 0.96)


def mean_length(legs: Sequence[StandingLeg]) -> float:
    """L: the mean length of the legs, from hip to contact point."""
    return float(np.mean([norm(np.diff(leg.joints, axis=0)).sum() for leg in legs]))


def place_feet(legs: Sequence[StandingLeg], upright: bool, underside: float) -> list[StandingLeg]:
    """Gives each leg a home on one floor, and a knee direction. `underside` is the belly's z."""
    if upright:
        most = upright_spans(len(legs))[0]
        lowest = (leg.joints[0, 2] + leg.foot[2] - most * leg.length for leg in legs)
        floor = max(*lowest, *(leg.joints[-1, 2] for leg in legs))
        middle = np.mean([leg.joints[0, 1] for leg in legs])
        return [
            _place_upright(leg, floor, most, len(legs) > 2 and leg.joints[0, 1] < middle)
            for leg in legs
        ]

    hips, tips = (np.array([leg.joints[end] for leg in legs]) for end in (0, -1))
    lengths = np.array([leg.length for leg in legs])
    outward = (tips - hips)[:, 0] * np.sign(hips[:, 0] - hips[:, 0].mean())
    heights = (hips - tips)[:, 2] / lengths
    uneven = np.ptp(tips[:, 2]) / lengths.mean()
    stands = bool(uneven < 2 * LEVEL and heights.min() > MIN_HIP_HEIGHT)
    if stands and uneven < LEVEL and outward.min() > 0:
        folded = any(leg.folded for leg in legs)
        floor = tips[:, 2].mean() - folded * FOLD_ROOM * lengths.mean()
        placed = [_place_sprawled(leg, floor, None) for leg in legs]
        return list(map(_with_own_knee, placed)) if folded else placed

    hip_height = hips[:, 2].mean() - underside + CLEARANCE * lengths.mean()
    floor = hips[:, 2].mean() - np.clip(hip_height, *np.multiply(HIP_HEIGHTS, lengths.mean()))
    floor = max(floor, (hips[:, 2] - MAX_DROP * lengths).max())
    if stands:  # On feet that are tucked under it, or a little uneven.
        floor = max(
            tips[:, 2].mean(), (hips[:, 2] - MAX_DROP / SPRAWL * MAX_SPRAWL * lengths).max()
        )
    sides = np.where(hips[:, 0] > hips[:, 0].mean(), 1, -1)
    stood = []
    places = np.array([leg.joints[:2, 1].mean() for leg in legs])  # Legs may share one hip.
    for leg, side, hip, place in zip(legs, sides.tolist(), hips, places, strict=True):
        own = places[sides == side]
        rank = 2 * np.count_nonzero(own < place) / max(len(own) - 1, 1) - (len(own) > 1)
        angle = FAN_RADIANS * rank
        way = stack(side * np.cos(angle), np.sin(angle), 0)
        chord = leg.joints[-1] - hip
        if not stands:
            stood.append(_place_sprawled(leg, floor, way))
        elif side * chord[0] > 0:
            stood.append(_place_sprawled(leg, floor, None))
        else:  # It comes out only as far as it must.
            home = hip * (1 - Z) + MIN_SPREAD * leg.length * way + floor * Z
            stood.append(replace(leg, home=home, knee=normalize(Z + way)))
    return stood


def _with_own_knee(leg: StandingLeg) -> StandingLeg:
    """Bends a leg in the plane that it has at rest, unless its knee already points up."""
    offsets = project_on_plane(leg.upper - leg.upper[0], normalize(leg.upper[-1] - leg.upper[0]))
    widest = normalize(offsets[norm(offsets).argmax()])
    own = widest * np.sign(dot(widest, offsets[1]))
    return leg if leg.arched or own[2] > UPRIGHT_COSINE else replace(leg, knee=own)


def place_striding_feet(legs: Sequence[StandingLeg], person: bool) -> list[StandingLeg]:
    """Stands two or four upright legs at ease, as near to their rest pose as is sound.

    A person's knees are all but straight. An animal's keep the bends that they were modeled with.
    """
    hips, ankles = (np.array([leg.upper[end] for leg in legs]) for end in (0, -1))
    lengths, sides = np.array([leg.length for leg in legs]), np.where(hips[:, 0] < 0, -1, 1)
    fore = (hips[:, 1] < hips[:, 1].mean()) & (len(legs) > 2)
    # The two legs of a pair stand alike, since a rig may have been left in mid-stride.
    pairs = fore[:, None] == fore
    outward = np.column_stack([sides, np.ones(len(legs))])
    offsets = pairs @ ((ankles - hips)[:, :2] * outward) / pairs.sum(axis=1, keepdims=True)
    inward, out, along = PERSON_STANCE if person else ANIMAL_STANCE
    offsets = np.clip(offsets, *(np.outer(lengths, e) for e in ((-inward, -along), (out, along))))
    drops = np.sqrt(((PERSON_SPAN if person else STRAIGHT) * lengths) ** 2 - norm(offsets) ** 2)
    floor = max(leg.joints[0, 2] + leg.foot[2] - d for leg, d in zip(legs, drops, strict=True))
    if not person:
        floor = max(floor, np.mean([leg.joints[-1, 2] for leg in legs]))
    stood = []
    for leg, offset, is_fore in zip(legs, offsets * outward, fore.tolist(), strict=True):
        home = stack(*(leg.joints[0, :2] + offset + leg.foot[:2]), floor)
        knee = -Y if person else _splayed_knee(leg, _knee_of(leg, is_fore))
        # A person stands on the heel, even where a rounded or a raised one is off the floor.
        sole = max(leg.sole, -leg.foot[1]) if person else leg.sole
        stood.append(replace(leg, home=home, knee=knee, sole=sole))
    return stood


def excess_height(legs: Sequence[StandingLeg]) -> float:
    """How far the hips must sink for all legs to reach their homes at ease; below 0 if not at all.

    A home that is too far to one side for any stance counts as if it were at `MAX_STRADDLE`.
    """
    spans = np.array([leg.joints[0] - (leg.home - leg.foot) for leg in legs])
    lengths = np.array([leg.length for leg in legs])
    aside = np.minimum(norm(spans[:, :2]), MAX_STRADDLE * lengths)
    return float((spans[:, 2] - np.sqrt((PERSON_SPAN * lengths) ** 2 - aside**2)).max())


def _splayed_knee(leg: StandingLeg, knee: Array) -> Array:
    """Turns a knee's direction to the side, as far as a bent leg has it at rest."""
    chord = leg.upper[-1] - leg.upper[0]
    x, y, _ = project_on_plane(leg.upper[1] - leg.upper[0], normalize(chord))
    if norm(chord) > STRAIGHT * leg.length or not y:
        return knee
    return normalize(knee + X * np.clip(x / abs(y), -MAX_KNEE_SPLAY, MAX_KNEE_SPLAY))


def _place_upright(leg: StandingLeg, floor: float, most: float, fore: bool) -> StandingLeg:
    """Puts the ankle as near to its rest position as leaves the leg room to stride."""
    hip, ankle = leg.upper[[0, -1]]
    height = hip[2] - floor + leg.foot[2]
    spare = np.sqrt(max((most * leg.length) ** 2 - height**2, 0))
    home = hip + Y * np.clip(ankle[1] - hip[1], -spare / 2, spare / 2) + leg.foot
    return replace(leg, home=stack(*home[:2], floor), knee=_knee_of(leg, fore))


def _knee_of(leg: StandingLeg, fore: bool) -> Array:
    """The way that an upright leg's first joint bends: forward or backward."""
    hip, knee, ankle = leg.upper[[0, len(leg.upper) // 2, -1]]
    bent = norm(ankle - hip) < STRAIGHT * leg.length
    offset = project_on_plane((leg.upper[1] if bent else knee) - hip, normalize(ankle - hip))
    bend = offset[1] / leg.length
    hint = KNEE_HINT if not fore else FORE_KNEE_HINT if len(leg.upper) == 3 else np.inf
    backward = bend > 0 if bent or abs(bend) > hint else fore
    return Y if backward else -Y


def _place_sprawled(leg: StandingLeg, floor: float, outward: Array | None) -> StandingLeg:
    """Arches a leg along `outward`; or, without that, keeps its rest direction and bends."""
    hip, chord = leg.joints[0], leg.joints[-1] - leg.joints[0]
    at_rest = min(float(norm(chord)), MAX_SPRAWL * leg.length)
    span = at_rest if outward is None else SPRAWL * leg.length
    spread = np.sqrt(max(span**2 - (hip[2] - floor) ** 2, (MIN_SPREAD * leg.length) ** 2))
    arched = outward is not None or bool(norm(chord) > STRAIGHT * leg.length)
    outward = normalize(chord * (1 - Z)) if outward is None else outward
    home = hip * (1 - Z) + spread * outward + floor * Z
    above = dot(project_on_plane(leg.joints[1] - hip, normalize(chord)), Z + outward) > 0
    knee = normalize(Z + outward) * (1 if arched or above else -1)
    return replace(leg, home=home, knee=knee, arched=arched)


def bend(leg: StandingLeg) -> tuple[Array, Transform]:
    """(joints, 3) of the standing leg, in one plane; and (bones,) transforms from rest to it."""
    assert leg.home is not None and leg.knee is not None
    rest = np.diff(leg.upper, axis=0)
    lengths, to_ankle = norm(rest), leg.home - leg.foot - leg.joints[0]
    chord = normalize(to_ankle)
    side = normalize(project_on_plane(leg.knee + 1e-3 * (Z + X), chord))
    angles = _curl_to_span(lengths, _bends(leg), float(norm(to_ankle)))
    directions = np.outer(np.cos(angles), chord) + np.outer(np.sin(angles), side)
    joints = leg.joints[0] + np.cumsum([0 * chord, *(directions * lengths[:, None])], axis=0)

    # Each bone turns no more than it must from the one before, so that the skin is not twisted.
    turn, turns = shortest_arc(normalize(rest.sum(axis=0)), chord), []
    for was, direction in zip(normalize(rest), directions, strict=True):
        turn = multiply(shortest_arc(rotate(turn, was), direction), turn)
        turns.append(turn)
    count = len(leg.joints) - 1
    if leg.ankle is not None:
        x, y, _ = leg.joints[-1] - leg.upper[-1]
        turns += [axis_angle(Z, -np.arctan2(x, -y)) if x or y else IDENTITY] * (count - leg.ankle)
    pivots = np.minimum(np.arange(count), len(joints) - 1)
    transforms = Transform.from_pivot(leg.joints[pivots], joints[pivots], np.array(turns))
    return joints if leg.ankle is None else np.vstack([joints, joints[-1] + leg.foot]), transforms


def arched_if_stiff(leg: StandingLeg) -> StandingLeg:
    """A placed, sprawled leg, with an even arch if its own bends cannot fold it to its home."""
    try:
        bend(leg)
    except OutOfReach:
        return replace(leg, arched=True)
    return leg


def _bends(leg: StandingLeg) -> Array:
    """(segments,) each bone's radians toward the knee. Only their proportions matter."""
    rest = np.diff(leg.upper, axis=0)
    if leg.arched:
        return -np.arange(len(rest), dtype=float)
    chord = normalize(rest.sum(axis=0))
    offsets = project_on_plane(leg.upper - leg.upper[0], chord)
    own = normalize(offsets[norm(offsets).argmax()])
    angles = np.arctan2(dot(rest, own), dot(rest, chord))
    if norm(rest.sum(axis=0)) < STRAIGHT * leg.length or abs(angles[0]) > BENT_RADIANS:
        return angles * np.sign(angles[0]) if abs(angles[0]) > SIDE_RADIANS else angles
    along = np.cumsum(norm(rest))[:-1]
    return -1.0 * (np.arange(len(rest)) > np.abs(along - leg.length / 2).argmin())


def _curl_to_span(lengths: Array, bends: Array, span: float) -> Array:
    """(segments,) radians from the chord: the multiple of `bends` that spans a distance."""
    curls = np.linspace(0, MAX_CURL_RADIANS / np.abs(np.diff(bends)).max(), 2048)
    chords = np.minimum.accumulate(np.abs(np.exp(1j * np.outer(curls, bends)) @ lengths))
    if not chords[-1] < span < MAX_SPAN * lengths.sum():
        raise OutOfReach
    angles = np.interp(-span, -chords, curls) * bends
    return angles - np.angle(np.exp(1j * angles) @ lengths)


def is_twist_joint(leg: StandingLeg, joint: int) -> bool:
    """Whether a joint above the foot only halves a straight bone, so that the skin can twist."""
    before, after = np.diff(leg.upper[joint - 1 : joint + 2], axis=0)
    halves = norm(before - after) < TWIST_MISS * norm(before)
    return bool(halves) and len(leg.upper) > 3


def equalize_segments(legs: Sequence[Array], pointed: Array) -> tuple[Array, list[list[int]]]:
    """Splits bones until all legs end in a foot and have as many segments, as the planner needs.

    Takes each leg's joints. Returns (legs, joints, 3), and each leg's first segment for each bone.
    """
    points, firsts = [list(leg) for leg in legs], [list(range(len(leg) - 1)) for leg in legs]

    def split(leg: int, segment: int, fraction: float) -> None:
        start, end = points[leg][segment : segment + 2]
        points[leg].insert(segment + 1, start + fraction * (end - start))
        firsts[leg] = [first + (first > segment) for first in firsts[leg]]

    for leg in np.flatnonzero(pointed).tolist():
        split(leg, len(points[leg]) - 2, SHIN)
    for leg, own in enumerate(points):
        while len(own) < max(map(len, points)):
            split(leg, int(norm(np.diff(own[:-1], axis=0)).argmax()), 0.5)
    return np.array(points), firsts
