"""Finds the limbs that come in pairs, and measures how broad and flat each one is."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...motion.math.vectors import Array, arc_lengths, dot, norm, normalize, project_on_plane
from ..detection.bone_tree import NO_BONE, BoneTree
from ..detection.symmetry import mirror_plane

# Fractions of a limb's length.
ASIDE = 0.04  # How far off the mirror plane its middle is, at least.
CROSSING = 0.12  # How far over the mirror plane its joints may be.
TWIN_MISS = 0.35  # How far its middle may be from the reflection of its twin's.
ON_MIDLINE = 0.015  # A first bone that begins this near the mirror plane is a collarbone.
BRANCH = 0.35  # Two branches as long as this, on a first bone, are limbs of their own.
SYMMETRICAL = 0.01  # How far the two halves of a symmetrical skin differ, for the rig size.
SLICES = 5  # How many cross sections are measured along a limb.


@dataclass(frozen=True, eq=False)
class SideLimb:
    """A leg, an arm, a wing, a fin or an ear, with all that hangs from it."""

    tree: BoneTree
    bones: list[int]  # Parents first, from any collarbone.
    chain: list[int]  # The longest run of them, from the joint at the body.

    @cached_property
    def joints(self) -> Array:
        """(chain + 1, 3) from the joint at the body to the tip."""
        return self.tree.joints(self.chain)

    @cached_property
    def length(self) -> float:
        return max(float(arc_lengths(self.joints)[-1]), 1e-9)

    @property
    def direction(self) -> Array:
        """(3,) the unit vector from the joint at the body to the tip."""
        return normalize(self.joints[-1] - self.joints[0])

    @cached_property
    def points(self) -> Array:
        """(points, 3) its skin; or points along its bones, if the rig has none."""
        return points_of(self.tree, self.bones)

    @cached_property
    def offsets(self) -> tuple[Array, Array]:
        """For each point: the fraction of the length at which it lies, and its vector across."""
        return offsets_from(self.joints, self.points)

    @cached_property
    def section(self) -> tuple[float, float]:
        """Its median breadth and thickness, as fractions of its length."""
        fractions, across = self.offsets
        slices, sizes = np.minimum(fractions * SLICES, SLICES - 1).astype(int), []
        for own in (across[slices == k] for k in range(SLICES)):
            if len(own) > 2:
                axes = np.linalg.eigh(np.cov(own.T))[1]
                sizes.append(np.ptp(own @ axes, axis=0)[:0:-1])
        breadth, thickness = np.median(sizes or [(0, 0)], axis=0) / self.length
        return float(breadth), float(thickness)

    def on(self, tree: BoneTree) -> SideLimb:
        """The same limb, in a transformed copy of its tree."""
        return replace(self, tree=tree)


def paired_limbs(tree: BoneTree, normal: Array, offset: float) -> list[SideLimb]:
    """The limbs to either side of a mirror plane that have a twin on the other."""
    found = []
    for bone in (pending := list(tree.skin_children[NO_BONE])):
        bones, length = tree.subtree(bone), tree.chain_length(bone)
        across = dot(np.vstack([tree.heads[bones], tree.tip(bone)]), normal) - offset
        across *= np.sign(across.mean())
        children = tree.skin_children[bone]
        forks = sum(tree.chain_length(each) > BRANCH * length for each in children) > 1
        if across.mean() < ASIDE * length or across.min() < -CROSSING * length or forks:
            pending += children
            continue
        chain = tree.longest_chain(bone)
        while len(chain) > 2 and across[bones.index(chain[0])] < ON_MIDLINE * length:
            chain = chain[1:]
        found.append(SideLimb(tree, bones, chain))
    middles = np.reshape([limb.joints.mean(axis=0) for limb in found], (-1, 3))
    sides = dot(middles, normal) - offset
    misses = norm((middles - 2 * np.outer(sides, normal))[:, None] - middles)
    misses[sides[:, None] * sides >= 0] = np.inf
    return [
        limb for limb, own in zip(found, misses, strict=True) if own.min() < TWIN_MISS * limb.length
    ]


def mirror_of(tree: BoneTree) -> tuple[Array, float]:
    """The mirror plane, centered on the skin if that is symmetrical, as the bones may not be."""
    normal, offset = mirror_plane(tree)
    if tree.skinned:
        across = np.sort(dot(np.vstack(tree.skins), normal))
        middles = (across + across[::-1]) / 2
        if middles.std() < SYMMETRICAL * tree.size:
            return normal, float(np.median(middles))
    return normal, offset


def points_of(tree: BoneTree, bones: list[int]) -> Array:
    """(points, 3) the skin of these bones; or points along them, if they have none."""
    skin = np.vstack([np.zeros((0, 3)), *(tree.skins[bone] for bone in bones)])
    if len(skin):
        return skin
    return np.linspace(tree.heads[bones], tree.tails[bones], SLICES).reshape(-1, 3)


def offsets_from(joints: Array, points: Array) -> tuple[Array, Array]:
    """For each point: the fraction of a polyline at which it lies, and its vector across."""
    links, along = np.diff(joints, axis=0), arc_lengths(joints)
    offsets = points[:, None] - joints[:-1]
    shares = np.clip(dot(offsets, links) / np.maximum(dot(links, links), 1e-18), 0, 1)
    link = norm(offsets - shares[..., None] * links).argmin(axis=1)
    rows = np.arange(len(points))
    fractions = (along[link] + shares[rows, link] * norm(links)[link]) / max(along[-1], 1e-9)
    return fractions, project_on_plane(offsets[rows, link], normalize(links)[link])


def without_bones(tree: BoneTree, bones: list[int]) -> BoneTree:
    """The tree with these bones as no part of the skin. All bones keep their indices."""
    if not bones:
        return tree
    gone = np.isin(np.arange(len(tree.names)), bones)
    skins = tuple(skin[:0] if out else skin for skin, out in zip(tree.skins, gone, strict=True))
    return replace(tree, deforms=tree.moves_skin & ~gone, skins=skins)
