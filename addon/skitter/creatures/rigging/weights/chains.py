"""Bones as arrays, grouped into chains: a backbone, a leg, an arm, a finger."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....motion.math.vectors import Array, dot, norm, normalize
from ..model import Bone

JOINT_GAP = 0.3  # Of a bone's length: how far from its tail the next of its chain may start.
STRAIGHT_ON = 0.2  # The least cosine of the turn to the next bone, where there are several.
CLEAR_LEAD = 0.03  # In that cosine, over any other, so that neither of a pair of limbs is chosen.


@dataclass(frozen=True)
class Chains:
    """Lengths are in the model's size."""

    heads: Array  # (bones, 3)
    tails: Array
    parents: Array  # (bones,) or -1.
    following: Array  # (bones,) the next bone of the same chain, or -1.
    chain_of: Array  # (bones,)
    members: tuple[Array, ...]  # Each chain's bones, from its root. Parents come first.

    @property
    def lengths(self) -> Array:
        """(bones,)"""
        return np.maximum(norm(self.tails - self.heads), 1e-9)

    @property
    def directions(self) -> Array:
        """(bones, 3) unit."""
        return (self.tails - self.heads) / self.lengths[:, None]

    @property
    def carriers(self) -> Array:
        """(chains,) the chain that each one branches from, or -1."""
        parents = self.parents[[bones[0] for bones in self.members]]
        return np.where(parents < 0, -1, self.chain_of[parents])

    def offsets(self, points: Array, bone: int) -> Array:
        """(points, 3) to each point, from the nearest point of a bone."""
        span, offsets = self.tails[bone] - self.heads[bone], points - self.heads[bone]
        return offsets - np.clip(offsets @ span / max(span @ span, 1e-18), 0, 1)[:, None] * span


def chains_of(bones: Sequence[Bone], origin: Array, size: float) -> Chains:
    """The chains of some bones, measured from `origin` in units of `size`."""
    heads = (np.array([bone.head for bone in bones], float) - origin) / size
    tails = (np.array([bone.tail for bone in bones], float) - origin) / size
    parents = np.array([bone.parent for bone in bones])
    following = np.array([_next_bone(heads, tails, parents, bone) for bone in range(len(bones))])
    chain_of = np.zeros(len(bones), int)
    count = 0
    for bone, parent in enumerate(parents):
        if parent >= 0 and following[parent] == bone:
            chain_of[bone] = chain_of[parent]
        else:
            chain_of[bone], count = count, count + 1
    members = tuple(np.flatnonzero(chain_of == chain) for chain in range(count))
    return Chains(heads, tails, parents, following, chain_of, members)


def _next_bone(heads: Array, tails: Array, parents: Array, bone: int) -> int:
    span, children = tails[bone] - heads[bone], np.flatnonzero(parents == bone)
    children = children[norm(heads[children] - tails[bone]) <= JOINT_GAP * norm(span)]
    if len(children) < 2:
        return int(children[0]) if len(children) else -1
    cosines = dot(normalize(tails[children] - heads[children]), normalize(span))
    second, best = np.sort(cosines)[-2:]
    return int(children[cosines.argmax()]) if best > max(STRAIGHT_ON, second + CLEAR_LEAD) else -1
