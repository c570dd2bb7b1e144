"""Someone else's rig, reduced to what tells its legs from the rest."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...motion.math.rotations import Transform
from ...motion.math.vectors import Array, norm, normalize
from .skin_weights import SkinWeights

NO_BONE = -1
TAIL_BEYOND_SKIN = 1.2  # A tail this many times as far out as a bone's own skin may be its tip...
TAIL_ON_SKIN = 0.02  # ...if it is within this fraction of rig size of some other bone's skin.
SAME_JOINT = 0.01  # Points nearer than this fraction of rig size are one joint.
TIP_SKIN = 0.97  # Skin beyond this fraction of its greatest distance from the head is the tip.
# For a loose end, as fractions of the distance from the head of the limb's last bone to its own.
LOOSE_GAP = 0.3  # The widest gap between it and that bone's skin or tail.
LOOSE_OVERLAP = 2.0  # The furthest that bone's skin may reach.
LOOSE_AIM = 3.0  # How many times a miss counts, where that bone only points at it.
LOOSE_LENGTH = 1.6  # The longest that it may be.


@dataclass(frozen=True, eq=False)
class BoneTree:
    """A rig at rest, with +Z up. Bones are known by index, and parents come first."""

    names: tuple[str, ...]
    parents: Array  # (bones,) or NO_BONE.
    heads: Array  # (bones, 3)
    tails: Array  # (bones, 3) They need not point along the limb: importers only guess them.
    deforms: Array  # (bones,) whether Deform is checked.
    skins: tuple[Array, ...]  # For each bone, (vertices, 3) that it moves more than any other does.
    weights: SkinWeights  # Its points stay in armature space, however the tree is transformed.
    shown: Transform  # (bones,) from rest to the pose that was on screen when it was first bound.
    true_tails: frozenset[int] = frozenset()  # The bones whose tail is known to be their tip.

    def transformed(self, transform: Transform) -> BoneTree:
        return replace(
            self,
            heads=transform.apply(self.heads),
            tails=transform.apply(self.tails),
            skins=tuple(transform.apply(skin) if len(skin) else skin for skin in self.skins),
            shown=transform @ self.shown @ transform.inverse(),
        )

    @cached_property
    def skinned(self) -> bool:
        return any(map(len, self.skins))

    @cached_property
    def moves_skin(self) -> Array:
        """(bones,) whether each is a skin bone: it has skin, or deforms and leads to some."""
        if not self.skinned:
            return self.deforms if self.deforms.any() else ~self.deforms
        skinned = np.array([len(skin) > 0 for skin in self.skins])
        leading = skinned.copy()
        for bone in np.flatnonzero(self.parents != NO_BONE)[::-1].tolist():
            leading[self.parents[bone]] |= leading[bone]
        return skinned | (leading & self.deforms)

    @cached_property
    def size(self) -> float:
        """The rig size: the diagonal of the box around the skin and its bones."""
        points = np.vstack([self.heads[self.moves_skin], *self.skins])
        return max(float(norm(np.ptp(points, axis=0))), 1e-9)

    def path_to_root(self, bone: int) -> list[int]:
        """The bone, and then its ancestors."""
        line = [bone]
        while self.parents[line[-1]] != NO_BONE:
            line.append(int(self.parents[line[-1]]))
        return line

    def skin_parent(self, bone: int) -> int:
        """A bone's nearest ancestor that is a skin bone, or NO_BONE."""
        return next(
            (each for each in self.path_to_root(bone)[1:] if self.moves_skin[each]), NO_BONE
        )

    @cached_property
    def skin_children(self) -> dict[int, list[int]]:
        """For each skin bone and for NO_BONE, the bones that have it as their `skin_parent`."""
        bones = np.flatnonzero(self.moves_skin).tolist()
        children: dict[int, list[int]] = {bone: [] for bone in (NO_BONE, *bones)}
        for bone in bones:
            children[self.skin_parent(bone)].append(bone)
        return children

    def subtree(self, bone: int) -> list[int]:
        """A skin bone, and all the skin bones that descend from it."""
        for each in (found := [bone]):
            found += self.skin_children[each]
        return found

    def tip(self, bone: int) -> Array:
        """Where a limb ends, if this is its last bone: by its skin, an end bone, or its tail."""
        if self.skin_children.get(bone):
            return self.tip(self.longest_chain(bone)[-1])
        if bone in self.true_tails:
            return self.tails[bone]
        if bone in self.loose_ends:
            return self.heads[self.loose_ends[bone]]
        if len(skin := self.skins[bone]):
            distances, tail = norm(skin - self.heads[bone]), self.tails[bone]
            # The last of the skin may be on some other bone, such as the target of an IK.
            further = norm(tail - self.heads[bone]) > TAIL_BEYOND_SKIN * distances.max()
            if further and norm(self._skin - tail).min() < TAIL_ON_SKIN * self.size:
                return tail
            return skin[distances >= TIP_SKIN * distances.max()].mean(axis=0)
        ends = np.flatnonzero((self.parents == bone) & ~self.moves_skin & self.skinned)
        return self.heads[ends[0]] if len(ends) else self.tails[bone]

    @cached_property
    def loose_ends(self) -> dict[int, int]:
        """For a limb's last bone, the foot or hand that continues it but does not descend from it.

        An IK control that has skin is such a bone, and stays one when an export drops the IK.
        """
        skinned = [bone for bone, skin in enumerate(self.skins) if len(skin)]
        lasts = [b for b in skinned if not self.skin_children[b] and self.skin_parent(b) != NO_BONE]
        anchors = {
            bone: next((up for up in self.path_to_root(bone)[1:] if len(self.skins[up])), NO_BONE)
            for bone in skinned
        }
        matches = []
        for last in lasts:
            line = self.path_to_root(last)
            above = {NO_BONE, *line[2:]}
            for end in (bone for bone in skinned if anchors[bone] in above and bone not in line):
                gap = self._loose_gap(last, end, anchors[end])
                if gap < LOOSE_GAP and self.parents[end] not in line[:2]:
                    matches.append((gap, last, end))
        found: dict[int, int] = {}
        for _, last, end in sorted(matches):
            if {last, end}.isdisjoint([*found, *found.values()]):
                found[last] = end
        return found

    def _loose_gap(self, last: int, end: int, anchor: int) -> float:
        """How far `end` begins from the far part of `last`, as a fraction of that one's length.

        It is infinite if `end` is no foot or hand, or is nearer to the skin of its own `anchor`.
        """
        start, joint, skin = self.heads[last], self.heads[end], self.skins[last]
        length = float(norm(joint - start))
        gap = float(norm(np.vstack([skin, self.tails[last]]) - joint).min())
        # A coarse mesh has no vertex near the joint, and an importer guesses a bone's length.
        if anchor == NO_BONE and length < LOOSE_OVERLAP * norm(
            start - self.heads[self.parents[last]]
        ):
            aimed = start + length * normalize(self.tails[last] - start)
            gap = min(gap, LOOSE_AIM * float(norm(aimed - joint)))
        if gap >= LOOSE_GAP * length or norm(skin - start).max() > LOOSE_OVERLAP * length:
            return np.inf
        own = np.vstack([self.skins[bone] for bone in self.subtree(end)])
        attached = anchor != NO_BONE and norm(self.skins[anchor] - joint).min() < length / 2
        if attached or norm(own - joint).max() > LOOSE_LENGTH * length:
            return np.inf
        return gap / length

    @cached_property
    def _skin(self) -> Array:
        return np.vstack(self.skins)

    def joints(self, chain: list[int]) -> Array:
        """(bones + 1, 3) the heads of a chain's bones, and then its tip."""
        return np.vstack([self.heads[chain], self.tip(chain[-1])])

    def longest_chain(self, bone: int) -> list[int]:
        """The longest chain of skin bones from this one to a tip."""
        return self._longest_chains[bone][1]

    def chain_length(self, bone: int) -> float:
        """The length of the longest chain of skin bones from this one to a tip."""
        return self._longest_chains[bone][0]

    @cached_property
    def _longest_chains(self) -> dict[int, tuple[float, list[int]]]:
        chains: dict[int, tuple[float, list[int]]] = {}
        for bone in self.subtree(NO_BONE)[:0:-1]:
            gaps = {k: norm(self.heads[k] - self.heads[bone]) for k in self.skin_children[bone]}
            onward = [(float(gap) + chains[k][0], chains[k][1]) for k, gap in gaps.items()]
            length, chain = max(onward or [(float(norm(self.tip(bone) - self.heads[bone])), [])])
            chains[bone] = length, [bone, *chain]
        return chains

    def skinned_at(self, point: Array) -> list[int]:
        """The bones that begin at a point, and have skin of their own."""
        near = np.flatnonzero(norm(self.heads - point) < SAME_JOINT * self.size).tolist()
        return [bone for bone in near if len(self.skins[bone])]

    def name_words(self, bone: int) -> set[str]:
        """The words of a bone's name, in lower case: "L_FrontLeg2" has l, front and leg."""
        return set(map(str.lower, re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", self.names[bone])))

    def chain(self, root: int, tip: int) -> list[int]:
        """The bones from one down to another."""
        line = self.path_to_root(tip)
        return line[line.index(root) :: -1]
