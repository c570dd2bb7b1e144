"""Finds the legs of a rig by its shape. Names only break ties."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...motion.math.vectors import Array, X, Z, dot, norm, normalize, project_on_plane
from .bone_tree import NO_BONE, BoneTree
from .standing_pose import FOLDED
from .symmetry import forward_of, mirror_plane

# Fractions of rig size.
MIDLINE = 0.02  # How far off the mirror plane a bone of the midline may be.
MIN_LEG = 0.1  # A shorter limb is no leg.
# Fractions of a limb's length.
FORK = 0.55  # Two branches as long as this are limbs of their own.
STUBBY = 0.45  # A limb under this fraction of the longest leg is a palp, a toe or a fang.
STANDING = 0.25  # How far a standing leg's tip may be above the lowest.
DANGLING = 0.45  # How far a lifted leg's tip is below its hip, at least.
HIP_LEVEL = 0.35  # How far a lifted leg's hip may be above or below the other hips.
MIRROR_MISS = 0.3  # How far a leg may be from the reflection of the one opposite.
TOES = 0.4  # The most that a foot with its toes takes up.
SHOULDER = 0.2  # A first bone that is shorter, and lies across the leg, is a shoulder.
STUB = 0.02  # A first bone that is shorter is a shoulder, whichever way it lies.
LONG_BONE = 0.25  # Below a shoulder, a leg must have two bones as long as this.
# Cosines. A leg that has a shoulder is this near to vertical, and the shoulder this far across it.
VERTICAL_COSINE, ACROSS_COSINE = 0.85, 0.6
STRADDLE = 0.4  # The least ratio of its two sides' widths, for a branch that is on the midline.
LIKE_LENGTH = 0.5  # The greatest log of the ratio of a lifted leg's length to the others'.
FLOOR_CHAIN = 0.35  # A limb whose top is under this fraction of every hanging one's is no leg.
CLAW_GIRTH = 2.0  # A limb that ends this many times as thick as most legs is a claw.
GIRDLE_START = 0.3  # A girdle begins within this fraction of its width from the midline.
NOT_LEGS = {"wing", "claw", "pincer", "palp", "pedipalp", "fang", "antenna", "mandible", "fin"}


@dataclass(frozen=True)
class DetectedLegs:
    forward: Array  # A level unit vector.
    legs: list[list[int]]  # The bones of each, from the hip.


def detect(tree: BoneTree, legs: Sequence[list[int]] | None = None) -> DetectedLegs | None:
    """Finds the legs, unless given, and the forward direction. None if under two are found."""
    normal, offset, midline, limbs = _split(tree)
    found = _legs_among(tree, limbs, normal, offset) if legs is None else list(legs)
    if len(found) < 2:
        return None
    return DetectedLegs(forward_of(tree, normal, midline, found), found)


def midline_bones(tree: BoneTree) -> list[int]:
    """The skin bones on the midline of a rig whose mirror plane is x = 0."""
    return list(_split_across_x(tree)[0])


def side_limbs(tree: BoneTree) -> list[list[int]]:
    """The chains that stick out to either side of a rig whose mirror plane is x = 0."""
    return list(_split_across_x(tree)[1])


def opposite_leg(tree: BoneTree, leg: list[int]) -> list[int] | None:
    """The chain of as many bones that lies nearest to a leg's reflection, if any is near."""
    normal, offset = mirror_plane(tree)
    heads = tree.heads[leg]
    wanted = heads - 2 * np.outer(dot(heads, normal) - offset, normal)
    chains = (tree.path_to_root(bone)[: len(leg)][::-1] for bone in range(len(tree.names)))
    apart = (chain for chain in chains if len(chain) == len(leg) and set(chain).isdisjoint(leg))
    others = [chain for chain in apart if (tree.moves_skin[chain] == tree.moves_skin[leg]).all()]
    # Hips count most, since a rig may have been left in mid-stride.
    weights = 0.5 ** np.arange(len(leg))
    misses = [weights @ norm(tree.heads[chain] - wanted) / weights.sum() for chain in others]
    if not others or min(misses) > MIRROR_MISS * norm(np.diff(heads, axis=0)).sum():
        return None
    return others[int(np.argmin(misses))]


@lru_cache(maxsize=1)  # Uprighting a rig has asked for it already.
def _split(tree: BoneTree) -> tuple[Array, float, list[int], list[list[int]]]:
    """A rig's mirror plane, its midline and its side limbs."""
    normal, offset = mirror_plane(tree)
    return normal, offset, *_split_at_midline(tree, normal, offset)


@lru_cache(maxsize=1)  # One binding asks for it several times.
def _split_across_x(tree: BoneTree) -> tuple[list[int], list[list[int]]]:
    return _split_at_midline(tree, X, 0.0)


def _split_at_midline(
    tree: BoneTree, normal: Array, offset: float
) -> tuple[list[int], list[list[int]]]:
    """The skin bones on the mirror plane, and the chains that stick out to one side of it."""
    midline: list[int] = []
    limbs: list[list[int]] = []
    for bone in (pending := list(tree.skin_children[NO_BONE])):
        tip = tree.tip(tree.longest_chain(bone)[-1])
        across = dot(np.vstack([tree.heads[tree.subtree(bone)], tip]), normal) - offset
        near, far = np.sort(np.abs([across.min(), across.max()]))
        straddles = across.min() < 0 < across.max() and near > STRADDLE * far
        if straddles or np.abs(across[:-1]).max() < MIDLINE * tree.size:
            midline.append(bone)
            pending += tree.skin_children[bone]
        else:
            limbs += _limbs_from(tree, bone)
    return midline, limbs


def _limbs_from(tree: BoneTree, root: int) -> Iterator[list[int]]:
    chain = tree.longest_chain(root)
    for bone in chain:
        least = FORK * tree.chain_length(root)
        long = [each for each in tree.skin_children[bone] if tree.chain_length(each) > least]
        if len(long) > 1:
            for each in long:
                yield from _limbs_from(tree, each)
            return
    yield tree.chain(chain[0], chain[-1])


def _legs_among(
    tree: BoneTree, limbs: list[list[int]], normal: Array, offset: float
) -> list[list[int]]:
    named = {bone for limb in limbs for bone in limb[:2] if tree.name_words(bone) & NOT_LEGS}
    limbs = [limb for limb in limbs if len(limb) > 1 and named.isdisjoint(limb[:2])]
    loose = {bone for end in tree.loose_ends.values() for bone in tree.subtree(end)}
    limbs = [limb for limb in limbs if limb[-1] not in loose]
    if not limbs:
        return []
    lengths = np.array([tree.chain_length(limb[0]) for limb in limbs])
    hips = np.array([tree.heads[limb[0], 2] for limb in limbs])
    tips = np.array([_lowest(tree, limb) for limb in limbs])
    bottom = np.vstack([tree.heads[tree.moves_skin], *tree.skins])[:, 2].min()

    hangs = hips - tips > DANGLING * lengths
    candidates = hangs | (tips - bottom < STANDING * lengths)
    candidates &= lengths > MIN_LEG * tree.size
    # A chain that lies along the floor, beside limbs that stand, is what is left of a foot control.
    tops = np.array([tree.heads[limb, 2].max() for limb in limbs]) - bottom
    if (candidates & hangs).any():
        candidates &= tops >= FLOOR_CHAIN * tops[candidates & hangs].min()
    if not candidates.any():
        return []
    stands = candidates & (tips - tips[candidates].min() < STANDING * lengths)
    stands &= lengths > STUBBY * lengths[stands].max()
    # A leg may be lifted. Then it is built like the others, and joins the body where they do.
    counts, usual = np.array(list(map(len, limbs))), lengths[stands].mean()
    alike = np.isin(counts, counts[stands]) & (np.abs(np.log(lengths / usual)) < LIKE_LENGTH)
    lifted = hangs & alike & (np.abs(hips - hips[stands].mean()) < HIP_LEVEL * usual)
    legs = _without_claws(tree, [limbs[k] for k in np.flatnonzero(stands | lifted).tolist()])
    legs = [_without_girdle(tree, _without_toes(tree, leg), normal, offset) for leg in legs]
    return [_without_shoulder(tree, leg) for leg in legs]


def _without_claws(tree: BoneTree, legs: list[list[int]]) -> list[list[int]]:
    """Leaves out one or two of many limbs that end in a pincer, or are far thicker at the end."""
    if len(legs) < 6:
        return legs
    girths = np.array([_girth(tree, leg) for leg in legs])
    forks = np.array([any(len(tree.skin_children.get(b, ())) > 1 for b in leg) for leg in legs])
    claws = (girths > CLAW_GIRTH * np.median(girths)) | (forks & (forks.sum() <= 2))
    return legs if claws.sum() > 2 else [legs[k] for k in np.flatnonzero(~claws).tolist()]


def _girth(tree: BoneTree, limb: list[int]) -> float:
    """How far the skin of a limb's outer half typically is from its bones, where it is thickest."""
    joints, girths = tree.joints(limb), [0.0]
    for k in range(len(limb) // 2, len(limb)):
        if len(skin := tree.skins[limb[k]]):
            along = normalize(joints[k + 1] - joints[k])
            girths.append(float(np.median(norm(project_on_plane(skin - joints[k], along)))))
    return max(girths)


def _without_girdle(tree: BoneTree, leg: list[int], normal: Array, offset: float) -> list[int]:
    """Drops two leading bones that only lead from the spine out to the top of an upright leg."""
    if len(leg) < 4:
        return leg
    joints = tree.joints(leg)
    out, drops = np.abs(dot(joints, normal) - offset), -np.diff(joints[:, 2])
    height = drops[2:].sum()
    leads_out = out[0] < GIRDLE_START * out[2] and out[2] - out[1] > abs(drops[1])
    upright = abs(out[-1] - out[2]) < GIRDLE_START * height
    return leg[2:] if leads_out and upright and np.sort(drops[2:])[-2] > LONG_BONE * height else leg


def _lowest(tree: BoneTree, limb: list[int]) -> float:
    ends = [*limb[-2:], tree.loose_ends.get(limb[-1], limb[-1])]
    return float(np.vstack([tree.tip(limb[-1]), *(tree.skins[k] for k in ends)])[:, 2].min())


def _without_toes(tree: BoneTree, leg: list[int]) -> list[int]:
    """Ends a leg at the bone that its toes fan out from."""
    for place, bone in enumerate(leg[2:], start=2):
        fans = tree.moves_skin[bone] and len(tree.skin_children[bone]) > 1
        if fans and tree.chain_length(bone) < TOES * tree.chain_length(leg[0]):
            return leg[: place + 1]
    return leg


def _without_shoulder(tree: BoneTree, leg: list[int]) -> list[int]:
    """Drops a leading collarbone or pelvis bone, which does not bend with the leg."""
    joints = tree.joints(leg)
    lengths, chord = norm(np.diff(joints, axis=0)), normalize(joints[-1] - joints[1])
    vertical, total = dot(chord, -Z) > VERTICAL_COSINE, lengths.sum()
    across = abs(dot(normalize(joints[1] - joints[0]), chord)) < ACROSS_COSINE
    shoulder = lengths[0] < STUB * total or (lengths[0] < SHOULDER * total and vertical and across)
    folded = norm(joints[-1] - joints[0]) < FOLDED * total and lengths[0] < SHOULDER / 2 * total
    if (shoulder or folded) and len(leg) > 2 and np.sort(lengths[1:])[-2] > LONG_BONE * total:
        return _without_shoulder(tree, leg[1:])
    return leg
