"""Joins up skin bones that hang from a control rig, and so not from each other."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...motion.math.vectors import norm
from ..detection.bone_tree import NO_BONE, BoneTree

COINCIDENT = 2e-3  # Points that are nearer, as a fraction of rig size, are in one place.


def joined(tree: BoneTree) -> BoneTree:
    """The tree with each loose chain of skin bones parented to the one that it goes with.

    That is the bone which one of its ancestors doubles, or else one that it touches. Bones keep
    their indices, so a parent may come after its child.
    """
    tops = tree.skin_children[NO_BONE]
    if len(tops) < 2:
        return tree
    parents, heads, tails = tree.parents.copy(), tree.heads.copy(), tree.tails.copy()
    own = replace(tree, parents=parents, heads=heads, tails=tails, deforms=tree.moves_skin)
    skin, middles = np.flatnonzero(tree.moves_skin), (heads + tails) / 2
    for top in sorted(tops, key=tree.chain_length):
        chain = tree.longest_chain(top)
        matches = [(middles, middles[above], chain) for above in tree.path_to_root(top)[1:]]
        matches += [(tails, heads[top], chain), (heads, heads[top], chain)]
        matches += [(heads, tails[chain[-1]], chain[::-1])] * (len(chain) > 1)
        for places, point, run in matches:
            near = skin[norm(places[skin] - point) < COINCIDENT * tree.size].tolist()
            if others := [each for each in near if top not in own.path_to_root(each)]:
                if run is not chain:  # It was built from its far end.
                    heads[run], tails[run], parents[run[1:]] = tails[run], heads[run], run[:-1]
                parents[run[0]] = others[0]
                break
    return own
