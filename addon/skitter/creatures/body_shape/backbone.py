"""Finds the run of bones from a body's tail to its nose, whichever way they are parented."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...motion.math.vectors import Array, Y, Z, arc_lengths, dot, norm, normalize
from ..detection.bone_tree import BoneTree
from ..detection.symmetry import BACK, FRONT
from .side_limbs import SideLimb, offsets_from, points_of
from .wings import body_bones

SHORT_LINK = 0.4  # A link under this fraction of the median length joins its neighbor.
# Fractions of the backbone's length.
SLENDER = 0.075  # No skin of a serpent is further from its backbone.
SKULL = 0.22  # A fork that is this near the nose is where the jaw parts from the head.
EYE = 0.07  # A paired limb that is shorter is part of a face.
END = 0.15  # How much of each end is compared, to tell the head from the tail.
# How many votes each clue to which end is the head has.
VOTES = {"names": 2.0, "wings": 2.0, "limbs": 1.0, "girth": 1.0, "detail": 1.0, "-Y": 0.3}


@dataclass(frozen=True)
class Backbone:
    """Rigid links from the tail to the nose."""

    links: list[list[int]]  # The bones of each.
    joints: Array  # (links + 1, 3)
    slender: bool  # It is a serpent's: long, and thin all the way.

    @property
    def length(self) -> float:
        return float(arc_lengths(self.joints)[-1])

    def link_of(self, tree: BoneTree, bone: int) -> int:
        """The link that a bone hangs from, or else the nearest."""
        own = {each: k for k, link in enumerate(self.links) for each in link}
        above = [own[each] for each in tree.path_to_root(bone) if each in own]
        middles = (self.joints[1:] + self.joints[:-1]) / 2
        return above[0] if above else int(norm(middles - tree.heads[bone]).argmin())


def find_backbone(
    tree: BoneTree,
    limbs: Sequence[SideLimb],
    wings: Sequence[SideLimb],
    forward: Array | None = None,
) -> Backbone | None:
    """None if the rig has no body. The head is the end toward `forward`, if that is given."""
    body = body_bones(tree, limbs)
    body = [bone for bone in body if len(tree.skins[bone])] or body
    if not body:
        return None
    points = points_of(tree, body)
    points = points[:: len(points) // 2000 + 1]
    # A serpent may lie in coils, and anything else has its ends furthest apart.
    bones = _furthest(tree, body, along_bones=True)
    joints = _joints(tree, bones)
    girth = norm(offsets_from(joints, points)[1]).max()
    slender = not wings and bool(girth < SLENDER * arc_lengths(joints)[-1])
    if not slender:
        bones = _furthest(tree, body, along_bones=False)
        joints = _joints(tree, bones)
    if forward is None:
        vote = _vote(tree, bones, joints, points, limbs, wings)
    else:
        vote = float(dot(joints[-1] - joints[0], forward))
    if vote < 0:
        bones, joints = bones[::-1], joints[::-1]
    links, joints = _with_one_head(tree, bones, joints, body)
    return Backbone(*_without_short_links(links, joints), slender)


def _path(tree: BoneTree, start: int, end: int, among: list[int]) -> list[int]:
    """The bones from one to another, by way of their nearest common ancestor."""
    up, down = tree.path_to_root(start), tree.path_to_root(end)
    shared = [bone for bone in up if bone in down]
    line = up[: len(up) - len(shared)] + shared[:1] + down[: len(down) - len(shared)][::-1]
    return [bone for bone in line if bone in among]


def _furthest(tree: BoneTree, body: list[int], along_bones: bool) -> list[int]:
    """The path between the two ends that are furthest apart: along the bones, or straight."""
    inner = {above for bone in body for above in tree.path_to_root(bone)[1:]}
    ends = [b for b in body if b not in inner or set(tree.path_to_root(b)[1:]).isdisjoint(body)]

    def span(path: list[int]) -> float:
        if len(path) < 2:
            return 0
        joints = _joints(tree, path)
        return float(arc_lengths(joints)[-1] if along_bones else norm(joints[-1] - joints[0]))

    path = ends[:1]
    for _ in range(3):
        path = max((_path(tree, path[-1], end, body) for end in ends), key=span)
    return path


def _joints(tree: BoneTree, bones: list[int]) -> Array:
    """(bones + 1, 3) the two ends of a path, and between its bones the head of each child."""
    if len(bones) == 1:
        return np.array([tree.heads[bones[0]], _far_end(tree, bones, tree.heads[bones[0]])])
    inner = [tree.heads[a if b in tree.path_to_root(a) else b] for a, b in pairwise(bones)]
    ends = _far_end(tree, bones[:1], inner[0]), _far_end(tree, bones[-1:], inner[-1])
    return np.array([ends[0], *inner, ends[1]])


def _far_end(tree: BoneTree, bones: list[int], joint: Array) -> Array:
    """Where the skin of some bones ends, on the line from a joint through its middle."""
    points = points_of(tree, bones)
    aim = normalize((points.min(axis=0) + points.max(axis=0)) / 2 - joint)
    return joint + aim * dot(points - joint, aim).max()


def _vote(
    tree: BoneTree,
    bones: list[int],
    joints: Array,
    points: Array,
    limbs: Sequence[SideLimb],
    wings: Sequence[SideLimb],
) -> float:
    """Above 0 if the last joint is the nose, and below if the first is."""
    ahead, along = normalize((joints[-1] - joints[0]) * (1 - Z)), arc_lengths(joints)
    fractions, across = offsets_from(joints, points)

    def lead(measure: Array, share: float) -> float:
        last, first = (measure[own].sum() for own in (fractions > 1 - share, fractions < share))
        return float((last - first) / max(last + first, 1e-12))

    words = [tree.name_words(bone) for bone in bones]
    named = np.array([bool(own & FRONT) - bool(own & BACK) for own in words])
    ends = np.sign(along[1:] + along[:-1] - along[-1])
    roots = np.reshape([limb.joints[0] for limb in limbs], (-1, 3))
    # A wing's bones run along its leading edge, and fins and legs trail.
    trailing = [dot(normalize(wing.offsets[1].mean(axis=0)), -ahead) for wing in wings]
    level = np.hypot(across[:, 0], across[:, 1])
    clues = {
        "names": named @ ends / max(np.count_nonzero(named), 1),
        "wings": sum(trailing) / max(len(wings), 1),
        "limbs": np.sign(offsets_from(joints, roots)[0].mean() - 0.5) if limbs else 0,
        "girth": lead(level**2, 0.5),
        "detail": lead(np.ones(len(points)), END),
        "-Y": dot(ahead, -Y),
    }
    return float(sum(VOTES[name] * clue for name, clue in clues.items()))


def _with_one_head(
    tree: BoneTree, bones: list[int], joints: Array, body: list[int]
) -> tuple[list[list[int]], Array]:
    """Makes one link of the head, so that the backbone does not run on into a jaw."""
    along = arc_lengths(joints)
    for k, bone in enumerate(bones[1:-1], start=1):
        children = set(tree.skin_children[bone]).difference(bones)
        others = {c for c in children if c in body or tree.chain_length(c) < EYE * along[-1]}
        if others and along[-1] - along[k + 1] < SKULL * along[-1]:
            head = {each for top in (*others, bones[k + 1]) for each in tree.subtree(top)}
            own = [bone, *head.difference(bones[:k]).intersection(body)]
            joints = np.vstack([joints[: k + 1], _far_end(tree, own, joints[k])])
            # Those that hang from the head are left to the animator.
            above = [each for each in bones[k + 1 :] if each in tree.path_to_root(bone)]
            return [*([each] for each in bones[:k]), [bone, *above]], joints
    return [[bone] for bone in bones], joints


def _without_short_links(links: list[list[int]], joints: Array) -> tuple[list[list[int]], Array]:
    """A very short link has no sure direction, so it joins the one behind it."""
    lengths = norm(np.diff(joints, axis=0))
    kept, ends = [list(links[0])], [joints[0], joints[1]]
    for k, link in enumerate(links[1:], start=1):
        shortest = min(lengths[k], float(norm(ends[-1] - ends[-2])))
        if shortest < SHORT_LINK * np.median(lengths):
            kept[-1] += link
            ends[-1] = joints[k + 1]
        else:
            kept.append(list(link))
            ends.append(joints[k + 1])
    return kept, np.array(ends)
