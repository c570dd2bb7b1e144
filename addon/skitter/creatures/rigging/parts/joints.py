"""Moves the joints of a robot's skeleton to where its parts turn on each other."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ....motion.math.vectors import TINY, Array, Z, cross, dot, norm, normalize, project_on_plane
from ..model import Bone, Model, Skeleton
from ..weights.skin import Weights
from .rigid_parts import Part, joint_of, parts_of

SHORTEST = 0.1  # The fraction of a limb's length under which a part is a cap or a bolt.
LAYER = 0.3  # A part that is longer than this fraction, and lies over another, is a layer.
OWN_STRETCH = 0.5  # The fraction of a segment's length that no longer one covers, at least.
KEPT_LENGTH = 0.2  # The fraction of its length that a bone of the midline keeps, at least.
SAME_JOINT = 1e-4  # The fraction of a bone's length within which a child begins at its tail.
# The fraction of its hip's height under which a joint is the ankle; and the last joint.
ANKLE = (0.25, 0.5)
UPRIGHT_COSINE = 0.85  # A leg that is this near to vertical stands on a flat foot.
# Fractions of its hip's height, on a leg of one piece: of its ankle, and of what that is under.
LOW_ANKLE, SHIN_HEIGHT = 0.15, 0.5
ARCH = 0.52  # The height of the arch of a sprawled leg of one piece, as a fraction of its span.
MOST_UPRIGHT = 4  # Legs. More than this are sprawled, however steep they are.
STRADDLE = 0.25  # A part with this fraction of its surface on each side belongs to the trunk.
MOST_BONES = 12  # A limb with more is left as it is.
OPPOSITE = {".L": ".R", ".R": ".L"}


def fit_to_parts(model: Model, skeleton: Skeleton, weights: Weights) -> Skeleton:
    """The skeleton of a model that `is_all_rigid`, with joints between its parts.

    Its trunk and its legs lose the bones that would bend inside a part.
    """
    bones, parts = skeleton.bones, _with_trunk(parts_of(model, weights), skeleton)
    trunk = [part for part in parts if not _has_side(bones[part.bone])]
    if not trunk:
        return skeleton
    ends = np.array([(bone.head, bone.tail) for bone in bones], float)
    holders = _holders(skeleton, trunk)
    spare = {
        number
        for number, bone in enumerate(bones if skeleton.legs else ())
        if bone.parent >= 0 and not _has_side(bone) and holders[number] == holders[bone.parent] >= 0
    }
    _fit_midline(model, bones, trunk, ends)
    for limb in _limbs(skeleton):
        is_leg = tuple(limb) in skeleton.legs
        if not is_leg and len(limb) > 1 and holders[limb[0]] >= 0:  # A collarbone.
            spare.add(limb.pop(0))
        joints = np.vstack([ends[limb, 0], ends[limb[-1], 1]])
        segments = _segments([part for part in parts if part.bone in limb], joints)
        if not segments or len(limb) > MOST_BONES:
            continue
        carriers = [trunk, *([part] for part in segments)]
        found = np.array([joint_of(model, *each) for each in zip(segments, carriers, strict=False)])
        ankle = ankle_of(joints, len(skeleton.legs)) if is_leg else None
        places, joints = _moved_joints(joints, found, is_leg, ankle)
        if is_leg and len(segments) == 1:
            joints = (
                _straightened(joints, ankle, segments[0], skeleton.forward)
                if ankle
                else _arched(joints)
            )
        ends[limb, 0], ends[limb, 1] = joints[:-1], joints[1:]
        unused = _spare_places(len(limb), places, ankle) if is_leg else range(places[0])
        spare |= {limb[place] for place in unused}
    twins = _twins(bones)
    ends = _symmetric(ends, twins, skeleton)
    fitted = (bone._replace(head=h, tail=t) for bone, (h, t) in zip(bones, ends, strict=True))
    spare = {bone for bone in spare if twins[bone] in spare}
    return _without(replace(skeleton, bones=tuple(fitted)), spare)


def _with_trunk(parts: list[Part], skeleton: Skeleton) -> list[Part]:
    """Gives a bone of the midline to each part that lies across the mirror plane."""
    side, found = cross(Z, skeleton.forward), []
    for part in parts:
        bone, left = part.bone, np.mean(dot(part.points - skeleton.center, side) > 0)
        while min(left, 1 - left) > STRADDLE and _has_side(skeleton.bones[bone]):
            bone = skeleton.bones[bone].parent
        found.append(replace(part, bone=bone))
    return found


def _holders(skeleton: Skeleton, trunk: list[Part]) -> Array:
    """(bones,) the index of the largest part whose box holds the middle of each, or -1."""
    axes = np.array([cross(Z, skeleton.forward), skeleton.forward, Z]).T
    middles = np.array([(bone.head + bone.tail) / 2 for bone in skeleton.bones]) @ axes
    holders = np.full(len(middles), -1)
    for number, part in reversed(list(enumerate(trunk))):
        points = part.points @ axes
        inside = (middles > points.min(axis=0)) & (middles < points.max(axis=0))
        holders[inside.all(axis=1)] = number
    return holders


def _straightened(joints: Array, ankle: int, part: Part, forward: Array) -> Array:
    """The (joints, 3) of an upright leg of one piece, as an even line down to a low ankle."""
    drop = joints[0, 2] - joints[-1, 2]
    heights = (part.points[:, 2] - joints[-1, 2]) / drop
    shin = part.points[np.argsort(np.abs(heights - SHIN_HEIGHT))[: len(heights) // 5]]
    end = np.array([*shin[:, :2].mean(axis=0), joints[-1, 2] + LOW_ANKLE * drop])
    reach = dot(part.points[heights < SHIN_HEIGHT] - end, forward).max()
    toe = end + reach * forward - LOW_ANKLE * drop * Z
    above = np.linspace(joints[0], end, ankle, endpoint=False)
    return np.vstack([above, np.linspace(end, toe, len(joints) - ankle)])


def _arched(joints: Array) -> Array:
    """The (joints, 3) of a sprawled leg of one piece, as an arch between the same ends.

    Binding would draw a straight leg's foot in, and so push the piece through the body.
    """
    chord, along = joints[-1] - joints[0], np.linspace(0, 1, len(joints))
    up = normalize(project_on_plane(Z + normalize(chord * (1 - Z)), normalize(chord)))
    rise = ARCH * norm(chord) * np.sin(np.pi * along)
    return joints[0] + np.outer(along, chord) + np.outer(rise, up)


def _has_side(bone: Bone) -> bool:
    return bone.name[-2:] in OPPOSITE


def _twins(bones: Sequence[Bone]) -> list[int]:
    """For each bone, the one opposite; or itself, on the midline."""
    numbers = {bone.name: number for number, bone in enumerate(bones)}
    names = (bone.name[:-2] + OPPOSITE.get(bone.name[-2:], bone.name[-2:]) for bone in bones)
    return [numbers.get(name, number) for number, name in enumerate(names)]


def _limbs(skeleton: Skeleton) -> list[list[int]]:
    """The legs, and each other chain that leaves the midline."""
    bones, limbs = skeleton.bones, [list(leg) for leg in skeleton.legs]
    for first, bone in enumerate(bones):
        if _has_side(bone) and bone.parent >= 0 and not _has_side(bones[bone.parent]):
            chain = [first]
            while children := [k for k, each in enumerate(bones) if each.parent == chain[-1]]:
                chain.append(children[0])
            if all(set(chain).isdisjoint(leg) for leg in skeleton.legs):
                limbs.append(chain)
    return limbs


def _fit_midline(model: Model, bones: Sequence[Bone], trunk: list[Part], ends: Array) -> None:
    """Moves, in (bones, 2, 3) `ends`, the head of each bone of the midline that has a part."""
    for number, bone in enumerate(bones):
        own, above = [part for part in trunk if part.bone == number], bone.parent
        while above >= 0 and all(part.bone != above for part in trunk):
            above = bones[above].parent
        if not own or above < 0:
            continue
        joint = joint_of(model, own[0], [part for part in trunk if part.bone == above])
        head, tail = ends[number]
        start, end = ends[bone.parent]
        is_joined = bool(norm(end - head) < SAME_JOINT * norm(tail - head))
        if _lasts(tail - head, tail - joint) and (
            not is_joined or _lasts(end - start, joint - start)
        ):
            ends[number, 0] = joint
            if is_joined:
                ends[bone.parent, 1] = joint


def _lasts(before: Array, after: Array) -> bool:
    """Whether a bone keeps enough of its length, along the way that it pointed."""
    return bool(dot(before, after) > KEPT_LENGTH * dot(before, before))


def _along(points: Array, joints: Array) -> Array:
    """(points,) how far along a limb each lies, from 0 at its root to 1 at its tip."""
    spans = np.diff(joints, axis=0)
    lengths, offsets = norm(spans), points[:, None] - joints[:-1]
    shares = np.clip(dot(offsets, spans) / (lengths**2 + TINY), 0, 1)
    nearest = norm(offsets - shares[..., None] * spans).argmin(axis=1)
    distances = np.cumsum(lengths) - (1 - shares) * lengths
    return distances[np.arange(len(points)), nearest] / lengths.sum()


def _segments(parts: list[Part], joints: Array) -> list[Part]:
    """The parts that make up a limb's length, from its root. There is one a bone at most.

    There are none if long parts lie over each other, as plates do: those meet at no joint.
    """
    stretches = {part: np.percentile(_along(part.points, joints), (2, 98)) for part in parts}
    probes, chosen = np.linspace(0, 1, 101), list[Part]()
    free = np.ones(len(probes), bool)
    for part in sorted(parts, key=lambda part: -np.ptp(stretches[part])):
        start, end = stretches[part]
        covers = (probes >= start) & (probes <= end)
        if end - start > SHORTEST and free[covers].mean() > OWN_STRETCH:
            chosen.append(part)
            free &= ~covers
        elif end - start > LAYER:
            return []
    return sorted(chosen[: len(joints) - 1], key=lambda part: stretches[part].sum())


def _moved_joints(
    joints: Array, found: Array, is_leg: bool, ankle: int | None
) -> tuple[list[int], Array]:
    """Which of a limb's joints become those `found`, and all its joints then. The tip stays."""
    choices = (c for c in combinations(range(len(joints) - 1), len(found)) if not (is_leg and c[0]))
    places = list(min(choices, key=lambda c: norm(joints[list(c)] - found).sum()))
    along = np.cumsum([0, *norm(np.diff(joints, axis=0))])
    moves = {fixed: np.zeros(3) for fixed in (0, ankle or 0, len(joints) - 1)}
    moves |= dict(zip(places, found - joints[places], strict=True))
    knots = sorted(moves)
    spread = [
        np.interp(along, along[knots], axis) for axis in np.array([moves[k] for k in knots]).T
    ]
    return places, joints + np.column_stack(spread)


def ankle_of(joints: Array, leg_count: int) -> int | None:
    """The index of the ankle, if a leg's (joints, 3) come straight down to a flat foot."""
    heights = joints[:, 2] - joints[-1, 2]
    for place in range(2, len(joints) - 1) if leg_count <= MOST_UPRIGHT else ():
        if heights[place] < ANKLE[place == len(joints) - 2] * heights[0]:
            return place if normalize(joints[0] - joints[place])[2] > UPRIGHT_COSINE else None
    return None


def _spare_places(count: int, places: list[int], ankle: int | None) -> list[int]:
    """The bones of a leg that begin inside a part, but for the hip, the ankle and the only knee."""
    ankle = ankle or count
    has_knee = any(0 < place < ankle for place in places)
    inside = (place for place in range(1, count) if place not in places)
    return [place for place in inside if place > ankle or (has_knee and place < ankle)]


def _symmetric(ends: Array, twins: list[int], skeleton: Skeleton) -> Array:
    """The mean of (bones, 2, 3) ends and the reflections of those opposite.

    Limbs that the skeleton has in different poses keep their own ends.
    """
    if not skeleton.legs:  # A serpent may lie in curves.
        return ends
    side = cross(Z, skeleton.forward)

    def reflected(points: Array) -> Array:
        return points[twins] - 2 * dot(points[twins] - skeleton.center, side)[..., None] * side

    before = np.array([(bone.head, bone.tail) for bone in skeleton.bones])
    apart = norm(before - reflected(before)).max(axis=1)
    alike = apart <= SAME_JOINT * norm(before[:, 1] - before[:, 0])
    return np.where(alike[:, None, None], (ends + reflected(ends)) / 2, ends)


def _without(skeleton: Skeleton, spare: set[int]) -> Skeleton:
    """Takes these bones out. A parent that one of them continues is lengthened by it."""
    bones, numbers = list[Bone](), {-1: -1}
    for number, bone in enumerate(skeleton.bones):
        parent = numbers[bone.parent]
        if number in spare:
            numbers[number], gap = parent, norm(bones[parent].tail - bone.head)
            if gap < SAME_JOINT * norm(bone.tail - bone.head):
                bones[parent] = bones[parent]._replace(tail=bone.tail)
        else:
            numbers[number] = len(bones)
            bones.append(bone._replace(parent=parent))
    legs = (tuple(numbers[bone] for bone in leg if bone not in spare) for leg in skeleton.legs)
    return replace(skeleton, bones=tuple(bones), legs=tuple(legs))
