"""Someone else's rig, reduced to what tells its legs from the rest."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...motion.math.rotations import Transform
from ...motion.math.vectors import Array, norm

NO_BONE = -1


@dataclass(frozen=True)
class BoneTree:
    """A rig at rest, with +Z up. Bones are known by index, and parents come first."""

    names: tuple[str, ...]
    parents: Array  # (bones,) or NO_BONE.
    heads: Array  # (bones, 3)
    tails: Array  # (bones, 3) They need not point along the limb: importers only guess them.
    deforms: Array  # (bones,) it is marked as one that may move the skin.
    skins: tuple[Array, ...]  # For each bone, (vertices, 3) that it moves more than any other does.

    def placed(self, transform: Transform) -> BoneTree:
        return replace(
            self,
            heads=transform.apply(self.heads),
            tails=transform.apply(self.tails),
            skins=tuple(map(transform.apply, self.skins)),
        )

    @cached_property
    def skinned(self) -> bool:
        return any(map(len, self.skins))

    @cached_property
    def flesh(self) -> Array:
        """(bones,) those that move the skin, and the deforming ones that lead to them."""
        if not self.skinned:
            return self.deforms if self.deforms.any() else ~self.deforms
        skinned = np.array([len(skin) > 0 for skin in self.skins])
        leading = skinned.copy()
        for bone in np.flatnonzero(self.parents != NO_BONE)[::-1].tolist():
            leading[self.parents[bone]] |= leading[bone]
        return skinned | (leading & self.deforms)

    @cached_property
    def size(self) -> float:
        points = np.vstack([self.heads[self.flesh], *self.skins])
        return max(float(norm(np.ptp(points, axis=0))), 1e-9)

    def lineage(self, bone: int) -> list[int]:
        """The bone, and then its ancestors."""
        line = [bone]
        while self.parents[line[-1]] != NO_BONE:
            line.append(int(self.parents[line[-1]]))
        return line

    def bearer(self, bone: int) -> int:
        """Its nearest ancestor of flesh, or NO_BONE."""
        return next((each for each in self.lineage(bone)[1:] if self.flesh[each]), NO_BONE)

    @cached_property
    def branches(self) -> dict[int, list[int]]:
        """For each bone of flesh and for NO_BONE, those that it is the bearer of."""
        flesh = np.flatnonzero(self.flesh).tolist()
        branches: dict[int, list[int]] = {bone: [] for bone in (NO_BONE, *flesh)}
        for bone in flesh:
            branches[self.bearer(bone)].append(bone)
        return branches

    def family(self, bone: int) -> list[int]:
        """A bone of flesh, and all the flesh that hangs from it."""
        for each in (found := [bone]):
            found += self.branches[each]
        return found

    def tip(self, bone: int) -> Array:
        """Where a limb ends, if this is its last bone: by its skin, an end bone, or its tail."""
        if self.branches.get(bone):
            return self.tip(self.longest(bone)[-1])
        if len(skin := self.skins[bone]):
            distances, tail = norm(skin - self.heads[bone]), self.tails[bone]
            # The last of the skin may be on some other bone, such as the target of an IK.
            further = norm(tail - self.heads[bone]) > 1.2 * distances.max()
            if further and norm(self._skin - tail).min() < 0.02 * self.size:
                return tail
            return skin[distances >= 0.97 * distances.max()].mean(axis=0)
        ends = np.flatnonzero((self.parents == bone) & ~self.flesh & self.skinned)
        return self.heads[ends[0]] if len(ends) else self.tails[bone]

    @cached_property
    def _skin(self) -> Array:
        return np.vstack(self.skins)

    def longest(self, bone: int) -> list[int]:
        """The longest run of flesh from a bone to a tip."""
        return self._runs[bone][1]

    def reach(self, bone: int) -> float:
        """The length of that."""
        return self._runs[bone][0]

    @cached_property
    def _runs(self) -> dict[int, tuple[float, list[int]]]:
        runs: dict[int, tuple[float, list[int]]] = {}
        for bone in np.flatnonzero(self.flesh)[::-1].tolist():
            onward = [
                (float(norm(self.heads[each] - self.heads[bone])) + runs[each][0], runs[each][1])
                for each in self.branches[bone]
            ]
            length, run = max(onward or [(float(norm(self.tip(bone) - self.heads[bone])), [])])
            runs[bone] = length, [bone, *run]
        return runs

    def words(self, bone: int) -> set[str]:
        """Those of its name, in lower case: "L_FrontLeg2" has l, front and leg."""
        return {
            word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", self.names[bone])
        }

    def chain(self, root: int, tip: int) -> list[int]:
        """The bones from one down to another."""
        line = self.lineage(tip)
        return line[line.index(root) :: -1]
