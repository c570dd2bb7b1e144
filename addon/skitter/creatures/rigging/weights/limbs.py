"""Rules that smooth weights would break: limbs keep apart, and soles follow their feet."""

from itertools import compress

import numpy as np

from ....motion.math.filters import smoothstep
from ....motion.math.vectors import Array
from .chains import Chains

# These are shares of the height of a chain's highest joint above the floor.
ANKLE = 0.2  # An ankle is taken to be no higher than this.
TOE = 0.05  # A bone that starts below this is a toe, and the foot is the bone before it.
SOLE = 0.06  # Skin below this is sole, unless that is over half the ankle's height.


def part_limbs(chains: Chains, weights: Array) -> None:
    """Leaves each row of the (vertices, bones) weights one limb of those that share a carrier.

    Where two meet, as at the crotch, they cancel, and the bones that they branch from take over.
    """
    carriers = chains.carriers
    within = chains.descent[chains.chain_of].astype(np.float32)  # (bones, chains)
    for carrier in np.flatnonzero(np.bincount(carriers[carriers >= 0]) > 1):
        limbs = np.flatnonzero(carriers == carrier)
        totals = weights @ within[:, limbs]
        rows = np.flatnonzero((totals > 0).sum(axis=1) > 1)
        totals = totals[rows]
        lost = np.minimum(totals, np.sort(totals, axis=1)[:, -2:-1])
        weights[rows] *= 1 - (lost / np.maximum(totals, 1e-30)) @ within[:, limbs].T
        for limb, share in zip(limbs, lost.T, strict=True):
            weights[rows, chains.parents[chains.members[limb][0]]] += share


def plant_soles(chains: Chains, heights: Array, weights: Array) -> None:
    """Gives each foot the weight that its leg has on the sole, fading out toward the ankle.

    `heights` is (vertices,) and `weights` is (vertices, bones). The floor is at height 0.
    """
    for bones in compress(chains.members, chains.is_leg):
        joints = chains.heads[bones, 2]
        top = joints.max()
        foot = int(np.flatnonzero(joints >= TOE * top)[-1])
        ankle = min(joints[foot], ANKLE * top)
        sole, rows = min(SOLE * top, ankle / 2), np.flatnonzero(heights < ankle)
        share = smoothstep(np.minimum((ankle - heights[rows]) / (ankle - sole), 1))
        # A spider's leg rises before it falls, and its root may be as low as its sole.
        above = np.ix_(rows, bones[joints.argmax() : foot])
        moved = weights[above] * share[:, None]
        weights[above] -= moved
        weights[rows, bones[foot]] += moved.sum(axis=1)
