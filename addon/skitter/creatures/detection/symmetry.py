"""Which way a figure faces. Its mirror plane says along what, and its features vote on the end."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...motion.math.vectors import Array, X, Y, Z, cross, dot, norm, normalize
from .bone_tree import BoneTree

TOLERANCE = 0.04  # Of its size: how far a bone may be from its twin's reflection.
CANDIDATES = 60  # The planes between that many pairs, with the longest limbs, are tried.
SQUARE = np.cos(np.radians(8))  # A plane this near to an axis is taken to be on it.
LEFT, RIGHT = {"l", "left"}, {"r", "right"}
FRONT = {"head", "neck", "front", "fore", "jaw", "eye", "nose", "beak", "antenna"}
BACK = {"tail", "abdomen", "back", "hind", "rear", "sting", "pelvis"}


def mirror_plane(tree: BoneTree) -> tuple[Array, float]:
    """The level unit normal and the offset of the plane that best mirrors the bones."""
    bones = np.flatnonzero(tree.flesh)
    heads, tolerance = tree.heads[bones], TOLERANCE * tree.size
    counts = np.array([len(tree.family(bone)) for bone in bones.tolist()])
    reaches = np.array([tree.reach(bone) for bone in bones.tolist()])
    a, b = np.triu_indices(len(bones), 1)
    apart = heads[a] - heads[b]
    twins = (counts[a] == counts[b]) & (counts[a] > 1) & (np.abs(apart[:, 2]) < tolerance)
    twins &= (norm(apart[:, :2]) > tolerance) & (np.abs(reaches[a] - reaches[b]) < 3 * tolerance)
    best = np.argsort(-(reaches[a] * twins), kind="stable")[: twins.sum()]
    a, b, normals = a[best], b[best], normalize(apart[best] * (1 - Z))
    if not len(a):
        return X, float(heads[:, 0].mean())

    sides = np.array([side_of(tree, bone) for bone in bones.tolist()])
    tips = np.array([tree.tip(bone) for bone in bones.tolist()])
    offsets = dot((heads[a] + heads[b]) / 2, normals)
    # A bone that is its own reflection says less than a pair, and a pair named as one says more.
    worth = (counts[:, None] == counts) * np.where(sides[:, None] * sides < 0, 1.5, 1.0)
    worth[np.diag_indices(len(bones))] = 0.5

    def fit(plane: tuple[Array, float]) -> float:
        normal, offset = plane
        misses = sum(
            fraction
            * norm((points - 2 * np.outer(dot(points, normal) - offset, normal))[:, None] - points)
            for points, fraction in ((heads, 1.0), (tips, 0.2))
        )
        matches = (worth * np.exp(-((misses / tolerance) ** 2) / 4)).max(axis=1)
        return float(matches @ reaches * (1 + 0.05 * normal[0] ** 2))

    # In a symmetrical rig, most pairs name the same plane.
    named = np.column_stack([normals, offsets / tree.size])[:CANDIDATES].round(4) + 0.0
    distinct = np.sort(np.unique(named, axis=0, return_index=True)[1])
    planes = list(zip(normals[distinct], offsets[distinct].tolist(), strict=True))
    # Rigs are mostly built along an axis, though they may have been left a little askew.
    square = [(axis, float(np.median(dot(heads, axis)))) for axis in (X, Y)]
    normal, offset = max([*square, *planes], key=fit)
    axis, _ = max(square, key=lambda plane: abs(dot(plane[0], normal)))
    if SQUARE < abs(dot(axis, normal)) < 1 - 1e-9:
        on_plane = heads.mean(axis=0) - normal * (dot(heads.mean(axis=0), normal) - offset)
        return axis, float(dot(on_plane, axis))
    return normal, offset


def side_of(tree: BoneTree, bone: int) -> int:
    """By its name alone: 1 for the left, -1 for the right, or 0."""
    words = tree.words(bone)
    return bool(words & LEFT) - bool(words & RIGHT)


def forward_of(
    tree: BoneTree, normal: Array, trunk: Sequence[int], legs: Sequence[list[int]]
) -> Array:
    """One of the two level directions that lie in the mirror plane."""
    ahead = cross(normal, Z)  # With the normal to the left.
    center = np.mean([tree.heads[leg[0]] for leg in legs], axis=0)
    flesh = np.flatnonzero(tree.flesh).tolist()
    offsets = (tree.heads - center) / (TOLERANCE * tree.size)
    along, across = (np.clip(dot(offsets, axis), -1, 1) for axis in (ahead, normal))

    def mean(votes: list[float]) -> float:
        return sum(votes) / max(sum(map(bool, votes)), 1)

    ends = {bone: bool((words := tree.words(bone)) & FRONT) - bool(words & BACK) for bone in flesh}
    vote = 2.0 * mean([along[bone] * end for bone, end in ends.items()])
    vote += 1.0 * mean([across[bone] * side_of(tree, bone) for bone in flesh])
    vote += 0.3 * float(dot(ahead, -Y))

    # Toes point ahead.
    feet = [(tree.tip(leg[-1]) - tree.heads[leg[-1]], tree.reach(leg[0])) for leg in legs]
    vote += 3.0 * np.mean(
        [dot(normalize(foot), ahead) * (norm(foot) < leg / 3) for foot, leg in feet]
    )
    # Of the tips of the trunk, a head has the most detail, and a tail is the furthest out.
    tips = [bone for bone in trunk if not set(tree.branches[bone]).intersection(trunk)]
    if tree.skinned and tips:
        vote += 1.0 * along[max(tips, key=lambda bone: len(tree.skins[bone]))]
    if len(tips) > 1:
        vote -= 0.5 * along[max(tips, key=lambda bone: abs(dot(tree.tip(bone) - center, ahead)))]
    return ahead if vote >= 0 else -ahead
