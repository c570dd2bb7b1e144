"""Finds the legs of a figure, by its shape. Names only break ties."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...motion.math.vectors import Array, Z, dot, norm, normalize
from .bone_tree import NO_BONE, BoneTree
from .symmetry import forward_of, mirror_plane

MIDLINE = 0.02  # Of the figure's size: how far off its mirror plane a bone of the trunk may be.
FORK = 0.55  # Of a limb's length. Two branches as long as this are limbs of their own.
STUBBY = 0.45  # Of the longest limb that stands. A shorter one is a palp, a toe or a fang.
STANDING = 0.25  # Of a limb's length: how far above the lowest of them its tip may be.
DANGLING = 0.45  # Likewise: how far below its hip the tip of a lifted leg is, at least.
SHOULDER = 0.2  # Likewise: a first bone that is shorter, and lies across the leg, is not of it.
TOES = 0.4  # Likewise: the most that a foot with its toes takes up.
NOT_LEGS = {"wing", "claw", "pincer", "palp", "pedipalp", "fang", "antenna", "mandible", "fin"}


@dataclass(frozen=True)
class Finding:
    forward: Array  # A level unit vector.
    legs: list[list[int]]  # The bones of each, from the hip.


def detect(tree: BoneTree, legs: Sequence[list[int]] | None = None) -> Finding | None:
    """None if there are no two legs. Those that are given are taken as they are."""
    normal, offset = mirror_plane(tree)
    trunk, limbs = _divide(tree, normal, offset)
    found = _legs_among(tree, limbs) if legs is None else list(legs)
    if len(found) < 2:
        return None
    return Finding(forward_of(tree, normal, trunk, found), found)


def trunk_of(tree: BoneTree) -> list[int]:
    """The flesh on the midline, of a figure whose mirror plane is x = 0."""
    return _divide(tree, np.array([1.0, 0, 0]), 0.0)[0]


def twin_of(tree: BoneTree, leg: list[int]) -> list[int] | None:
    """The chain of as many bones that lies nearest to a leg's reflection, if any is near."""
    normal, offset = mirror_plane(tree)
    heads = tree.heads[leg]
    wanted = heads - 2 * np.outer(dot(heads, normal) - offset, normal)
    chains = (tree.lineage(bone)[: len(leg)][::-1] for bone in range(len(tree.names)))
    others = [
        chain
        for chain in chains
        if len(chain) == len(leg)
        and not set(chain).intersection(leg)
        and (tree.flesh[chain] == tree.flesh[leg]).all()
    ]
    # Hips count most, since a rig may have been left in mid-stride.
    weights = 0.5 ** np.arange(len(leg))
    misses = [weights @ norm(tree.heads[chain] - wanted) / weights.sum() for chain in others]
    if not others or min(misses) > 0.3 * norm(np.diff(heads, axis=0)).sum():
        return None
    return others[int(np.argmin(misses))]


def _divide(tree: BoneTree, normal: Array, offset: float) -> tuple[list[int], list[list[int]]]:
    """The bones of the trunk, and the runs of bones that stick out to one side of it."""
    trunk: list[int] = []
    limbs: list[list[int]] = []
    for bone in (pending := list(tree.branches[NO_BONE])):
        points = np.vstack([tree.heads[tree.family(bone)], tree.tip(tree.longest(bone)[-1])])
        across = dot(points, normal) - offset
        near, far = np.sort(np.abs([across.min(), across.max()]))
        straddles = across.min() < 0 < across.max() and near > 0.4 * far
        if straddles or np.abs(across[:-1]).max() < MIDLINE * tree.size:
            trunk.append(bone)
            pending += tree.branches[bone]
        else:
            limbs += _limbs_from(tree, bone)
    return trunk, limbs


def _limbs_from(tree: BoneTree, root: int) -> Iterator[list[int]]:
    run = tree.longest(root)
    for bone in run:
        long = [each for each in tree.branches[bone] if tree.reach(each) > FORK * tree.reach(root)]
        if len(long) > 1:
            for each in long:
                yield from _limbs_from(tree, each)
            return
    yield tree.chain(run[0], run[-1])


def _legs_among(tree: BoneTree, limbs: list[list[int]]) -> list[list[int]]:
    limbs = [
        limb
        for limb in limbs
        if len(limb) > 1 and not any(tree.words(bone) & NOT_LEGS for bone in limb[:2])
    ]
    if not limbs:
        return []
    lengths = np.array([tree.reach(limb[0]) for limb in limbs])
    hips = np.array([tree.heads[limb[0], 2] for limb in limbs])
    tips = np.array([_lowest(tree, limb) for limb in limbs])
    bottom = np.vstack([tree.heads[tree.flesh], *tree.skins])[:, 2].min()

    hangs = hips - tips > DANGLING * lengths
    could = (hangs | (tips - bottom < STANDING * lengths)) & (lengths > 0.1 * tree.size)
    if not could.any():
        return []
    stands = could & (tips - tips[could].min() < STANDING * lengths)
    stands &= lengths > STUBBY * lengths[stands].max()
    # A leg may be lifted. Then it is built like the others, and joins the body where they do.
    counts, usual = np.array(list(map(len, limbs))), lengths[stands].mean()
    alike = np.isin(counts, counts[stands]) & (np.abs(np.log(lengths / usual)) < 0.5)
    lifted = hangs & alike & (np.abs(hips - hips[stands].mean()) < 0.35 * usual)
    return [
        _without_shoulder(tree, _without_toes(tree, limbs[k]))
        for k in np.flatnonzero(stands | lifted).tolist()
    ]


def _lowest(tree: BoneTree, limb: list[int]) -> float:
    return float(np.vstack([tree.tip(limb[-1]), *(tree.skins[k] for k in limb[-2:])])[:, 2].min())


def _without_toes(tree: BoneTree, leg: list[int]) -> list[int]:
    """It ends on the bone that they fan out from."""
    for place, bone in enumerate(leg[2:], start=2):
        fans = tree.flesh[bone] and len(tree.branches[bone]) > 1
        if fans and tree.reach(bone) < TOES * tree.reach(leg[0]):
            return leg[: place + 1]
    return leg


def _without_shoulder(tree: BoneTree, leg: list[int]) -> list[int]:
    """A collarbone or a pelvis holds the hip out. It does not bend with the leg."""
    joints = np.vstack([tree.heads[leg], tree.tip(leg[-1])])
    lengths, chord = norm(np.diff(joints, axis=0)), normalize(joints[-1] - joints[1])
    upright, across = dot(chord, -Z) > 0.85, abs(dot(normalize(joints[1] - joints[0]), chord)) < 0.6
    short = lengths[0] < SHOULDER * lengths.sum()
    rest_bends = len(leg) > 2 and np.sort(lengths[1:])[-2] > 0.25 * lengths.sum()
    if rest_bends and (lengths[0] < 0.02 * lengths.sum() or (short and upright and across)):
        return _without_shoulder(tree, leg[1:])
    return leg
