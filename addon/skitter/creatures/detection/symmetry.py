"""Finds which way a rig faces. Its mirror plane gives the axis, and clues vote on the sign."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...motion.math.vectors import Array, X, Y, Z, cross, dot, norm, normalize
from .bone_tree import BoneTree

TOLERANCE = 0.04  # The fraction of rig size that a bone may be from its opposite's reflection.
LENGTH_TOLERANCE = 3  # Multiples of that by which opposite limbs may differ in length.
CANDIDATES = 60  # How many pairs of bones, longest limbs first, each propose a mirror plane.
ON_AXIS_COSINE = np.cos(np.radians(8))  # A plane this near to an axis is taken to be on it.
# Weights in a plane's score, where 1 is that of a pair of bones whose heads mirror each other.
NAMED_PAIR, OWN_REFLECTION, TIP_WEIGHT, X_AXIS_BONUS = 1.5, 0.5, 0.2, 0.05
# How many votes each clue to the forward direction has.
VOTES = {"toes": 3.0, "end names": 2.0, "side names": 1.0, "head": 1.0, "tail": 0.5, "-Y": 0.3}
MAX_FOOT = 1 / 3  # A last bone that is a larger fraction of its leg is no foot, and has no vote.
MAX_BIPED_FOOT = 0.42  # That fraction for two legs, each with a thigh and a shin above the foot.
FLAT_SINE = 0.6  # A biped's last bone that slopes less is a foot, however long.
SOLE_HEIGHT = 0.2  # The fraction of the hip's height under which a biped's skin is its foot's.
MIN_LEAD = 0.04  # The least fraction of its leg by which a foot's toes are longer than its heel.
LEFT, RIGHT = {"l", "left"}, {"r", "right"}
FRONT = {"head", "neck", "front", "fore", "jaw", "eye", "nose", "beak", "antenna"}
BACK = {"tail", "abdomen", "back", "hind", "rear", "sting", "pelvis"}


@lru_cache(maxsize=1)  # One binding asks for it several times.
def mirror_plane(tree: BoneTree) -> tuple[Array, float]:
    """The level unit normal and the offset of the plane that best mirrors the bones."""
    bones = np.flatnonzero(tree.moves_skin)
    heads, tolerance = tree.heads[bones], TOLERANCE * tree.size
    counts = np.array([len(tree.subtree(bone)) for bone in bones.tolist()])
    reaches = np.array([tree.chain_length(bone) for bone in bones.tolist()])
    a, b = np.triu_indices(len(bones), 1)
    apart = heads[a] - heads[b]
    pairs = (counts[a] == counts[b]) & (counts[a] > 1) & (np.abs(apart[:, 2]) < tolerance)
    pairs &= norm(apart[:, :2]) > tolerance
    pairs &= np.abs(reaches[a] - reaches[b]) < LENGTH_TOLERANCE * tolerance
    best = np.argsort(-(reaches[a] * pairs), kind="stable")[: pairs.sum()]
    a, b, normals = a[best], b[best], normalize(apart[best] * (1 - Z))
    if not len(a):
        return X, float(heads[:, 0].mean())

    sides = np.array([side_of(tree, bone) for bone in bones.tolist()])
    tips = np.array([tree.tip(bone) for bone in bones.tolist()])
    offsets = dot((heads[a] + heads[b]) / 2, normals)
    # A bone that is its own reflection says less than a pair, and a pair named as one says more.
    worth = (counts[:, None] == counts) * np.where(sides[:, None] * sides < 0, NAMED_PAIR, 1.0)
    worth[np.diag_indices(len(bones))] = OWN_REFLECTION

    marks = [
        (points, norm(points[:, None] - points) ** 2, fraction)
        for points, fraction in ((heads, 1.0), (tips, TIP_WEIGHT))
    ]

    def fit(plane: tuple[Array, float]) -> float:
        normal, offset = plane
        misses = sum(
            fraction * _mirror_misses(squares, dot(points, normal) - offset)
            for points, squares, fraction in marks
        )
        matches = (worth * np.exp(-((misses / tolerance) ** 2) / 4)).max(axis=1)
        return float(matches @ reaches * (1 + X_AXIS_BONUS * normal[0] ** 2))

    # In a symmetrical rig, most pairs propose the same plane.
    named = np.column_stack([normals, offsets / tree.size])[:CANDIDATES].round(4) + 0.0
    distinct = np.sort(np.unique(named, axis=0, return_index=True)[1])
    planes = list(zip(normals[distinct], offsets[distinct].tolist(), strict=True))
    # Rigs are mostly built along an axis, though they may have been left a little askew.
    on_axes = [(axis, float(np.median(dot(heads, axis)))) for axis in (X, Y)]
    normal, offset = max([*on_axes, *planes], key=fit)
    axis, _ = max(on_axes, key=lambda plane: abs(dot(plane[0], normal)))
    if ON_AXIS_COSINE < abs(dot(axis, normal)) < 1 - 1e-9:
        on_plane = heads.mean(axis=0) - normal * (dot(heads.mean(axis=0), normal) - offset)
        return axis, float(dot(on_plane, axis))
    return normal, offset


def _mirror_misses(squares: Array, sides: Array) -> Array:
    """(points, points) distances from each point's reflection in a plane to each point.

    `squares` are their squared distances from each other, and `sides` signed ones from the plane.
    """
    return np.sqrt(np.maximum(squares + 4 * np.outer(sides, sides), 0))


def side_of(tree: BoneTree, bone: int) -> int:
    """The side that a bone's name gives: 1 for left, -1 for right, or 0."""
    words = tree.name_words(bone)
    return bool(words & LEFT) - bool(words & RIGHT)


def forward_of(
    tree: BoneTree, normal: Array, midline: Sequence[int], legs: Sequence[list[int]]
) -> Array:
    """(3,) the forward direction: one of the two level ones that lie in the mirror plane."""
    ahead = cross(normal, Z)  # With the normal to the left.
    center = np.mean([tree.heads[leg[0]] for leg in legs], axis=0)
    bones = np.flatnonzero(tree.moves_skin).tolist()
    offsets = (tree.heads - center) / (TOLERANCE * tree.size)
    along, across = (np.clip(dot(offsets, axis), -1, 1) for axis in (ahead, normal))
    if len(legs) == 2:  # What stands over the hips says little by leaning to either end.
        along *= np.abs(dot(normalize(offsets), ahead))

    def mean(votes: list[float]) -> float:
        return sum(votes) / max(sum(map(bool, votes)), 1)

    words = {bone: tree.name_words(bone) for bone in bones}
    ends = {bone: bool(own & FRONT) - bool(own & BACK) for bone, own in words.items()}
    vote = VOTES["end names"] * mean([along[bone] * end for bone, end in ends.items()])
    vote += VOTES["side names"] * mean([across[bone] * side_of(tree, bone) for bone in bones])
    vote += VOTES["-Y"] * float(dot(ahead, -Y))

    # Toes point ahead.
    toes = [_toes_vote(tree, leg, ahead, len(legs) == 2) for leg in legs]
    vote += VOTES["toes"] * float(np.mean(toes))
    # Of the tips of the midline, a head has the most detail, and a tail is the furthest out.
    tips = [bone for bone in midline if not set(tree.skin_children[bone]).intersection(midline)]
    if tree.skinned and tips:
        vote += VOTES["head"] * along[max(tips, key=lambda bone: len(tree.skins[bone]))]
    if len(tips) > 1:
        vote -= (
            VOTES["tail"] * along[max(midline, key=lambda bone: _extent(tree, bone, center, ahead))]
        )
    return ahead if vote >= 0 else -ahead


def _extent(tree: BoneTree, bone: int, center: Array, ahead: Array) -> float:
    """How far a bone is from the center, to either end. The last of a chain counts by its tip."""
    end = tree.heads[bone] if tree.skin_children[bone] else tree.tip(bone)
    return float(abs(dot(end - center, ahead)))


def _toes_vote(tree: BoneTree, leg: list[int], ahead: Array, biped: bool) -> float:
    """From -1 to 1: how far a leg's foot points `ahead`; 0 if it has none."""
    last = tree.loose_ends.get(leg[-1], leg[-1]) if biped else leg[-1]
    foot, length = tree.tip(last) - tree.heads[last], tree.chain_length(leg[0])
    if biped and tree.skinned:
        # The sole reaches further ahead of the ankle than behind it, whatever bones it is on.
        joints, own = tree.joints(leg), {*tree.subtree(leg[0]), *tree.subtree(last)}
        skin = np.vstack([joints[-1], *(tree.skins[bone] for bone in own)])
        top = (1 - SOLE_HEIGHT) * skin[:, 2].min() + SOLE_HEIGHT * joints[0, 2]
        ankles = tree.heads[[*leg, last]]
        ankle = ankles[(ankles[:, 2] <= max(top, ankles[:, 2].min())).argmax()]
        reach = dot(skin[skin[:, 2] <= top] - ankle, ahead)
        lead = float(reach.max() + reach.min())
        if abs(lead) > MIN_LEAD * length and (len(leg) > 2 or last != leg[-1]):
            return float(np.sign(lead))
    lies_flat = abs(normalize(foot)[2]) < FLAT_SINE
    most = (np.inf if lies_flat else MAX_BIPED_FOOT) if biped and len(leg) > 2 else MAX_FOOT
    return float(dot(normalize(foot), ahead) * (norm(foot) < most * length))
