"""Bones as arrays, grouped into chains: a backbone, a leg, an arm, a finger."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....motion.math.vectors import Array, dot, norm, normalize
from ..model import Bone

GROUNDED = 0.2  # Of the height of a chain's highest joint: a leg ends below this.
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

    @cached_property
    def lengths(self) -> Array:
        """(bones,)"""
        return np.maximum(norm(self.tails - self.heads), 1e-9)

    @cached_property
    def directions(self) -> Array:
        """(bones, 3) unit."""
        return (self.tails - self.heads) / self.lengths[:, None]

    @cached_property
    def carriers(self) -> Array:
        """(chains,) the chain that each one branches from, or -1."""
        parents = self.parents[[bones[0] for bones in self.members]]
        return np.where(parents < 0, -1, self.chain_of[parents])

    @cached_property
    def is_leg(self) -> Array:
        """(chains,) whether each is a branch that comes down to the floor, which is at z = 0."""
        tops = np.array([self.heads[bones, 2].max() for bones in self.members])
        ends = self.tails[[bones[-1] for bones in self.members], 2]
        return (self.carriers >= 0) & (tops > 0) & (ends <= GROUNDED * tops)

    @cached_property
    def membership(self) -> Array:
        """(bones, chains) 1 where the bone is in the chain, and 0 elsewhere."""
        return np.eye(len(self.members), dtype=np.float32)[self.chain_of]

    @cached_property
    def descent(self) -> Array:
        """(chains, chains) whether the first is the second, or branches from it at any remove."""
        descent = np.eye(len(self.members), dtype=bool)
        for chain in np.flatnonzero(self.carriers >= 0):
            descent[chain] |= descent[self.carriers[chain]]
        return descent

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
