"""How the legs of a person, a bird or a four-legged animal are built, as told by their shape."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..math.vectors import Array, cross, norm
from .bone_chains import BoneChains

LEAST_STRETCH = 0.96  # The fraction of its length that any planted leg may span.
STANDING_SLACK = 0.002  # Added to what the straightest leg spans at rest, if that is more.
MOST_STRETCH = 0.995
SHARPEST_KNEE = np.radians(150)  # As in a sprint.
HOCK_BEND = np.radians(15)  # A joint that bends so far against the knee is a hock.
WRIST_HEIGHT = 0.25  # Of the shoulder's height: where a fore leg folds.
ON_ITS_HEEL = 0.12  # L of sole from which a foot behind a forward knee is a person's.


class LegKind(IntEnum):
    PERSON = 0  # It stands on its heel, under a knee that straightens.
    HIND = 1  # It stands on its toes: an animal's hind leg, or a bird's.
    FORE = 2


@dataclass(frozen=True)
class UprightLegs:
    """Arrays are (legs,), and joints are counted from 0 at the hip."""

    kinds: Array  # `LegKind` numbers.
    girdles: Array  # 0 for a leg of the pelvis, and 1 for one of the shoulders.
    chains: BoneChains  # As far as the ankle of a flat foot, whose segment has no length in them.
    reaches: Array  # L that those may span while the foot is planted.
    elbows: Array  # The joint that takes up the fold of the wrist.
    wrists: Array  # The joint that folds in a swing, or 0 if only the foot does.
    backward: Array  # 1 where the first joint points backward, and -1 where it points forward.

    @classmethod
    def of(cls, joints: Array, hinges: Array, soles: Array, jointed: Array) -> UprightLegs:
        """From the fields of an `Anatomy` that have these names."""
        ends = joints.copy()
        ends[soles > 0, -1] = joints[soles > 0, -2]
        lengths = norm(np.diff(ends, axis=1)).sum(axis=1)
        standing = float((norm(ends[:, -1] - ends[:, 0]) / lengths).max())
        stretch = min(max(standing + STANDING_SLACK, LEAST_STRETCH), MOST_STRETCH)
        chains = BoneChains.through(ends, hinges, stretch, SHARPEST_KNEE)
        backward = np.sign(cross(hinges, chains.chord)[:, 1])

        # (legs, joints) radians by which each joint juts backward; 0 where there is no joint.
        juts = np.pad(-np.diff(chains.rest_angles), ((0, 0), (1, 1))) * backward[:, None]
        inner = jointed & np.pad(chains.lengths[:, 1:] > 0, ((0, 0), (1, 1)))
        juts = np.where(inner, juts, 0)
        fore = (joints[:, 0, 1] < joints[:, 0, 1].mean()) & (len(joints) > 2)
        person = (len(joints) == 2) & (soles > ON_ITS_HEEL) & (backward < 0)
        person &= juts.max(axis=1) < HOCK_BEND

        places = np.arange(joints.shape[1])
        could_fold = (inner | (places == places[-2]) & (soles > 0)[:, None]) & (places > 1)
        misses = np.abs(joints[..., 2] / joints[:, :1, 2] - WRIST_HEIGHT)
        wrists = np.where(could_fold, misses, np.inf).argmin(axis=1)
        above = inner & (places < wrists[:, None])
        elbows = np.where(above, juts, -np.inf).argmax(axis=1)
        legs = np.arange(len(joints))
        wrists *= fore & inner[legs, wrists] & (juts[legs, elbows] > 0)
        kinds = np.select([fore, person], [LegKind.FORE, LegKind.PERSON], LegKind.HIND)
        reaches = np.maximum(stretch * lengths, norm(ends[:, -1] - ends[:, 0]))
        return cls(kinds, fore.astype(int), chains, reaches, elbows, wrists, backward)

    @property
    def is_person(self) -> bool:
        return bool((self.kinds == LegKind.PERSON).all())

    @property
    def is_bird(self) -> bool:
        """Whether it goes on hind legs alone, as a bird or a dinosaur does."""
        return bool((self.kinds == LegKind.HIND).all())

    @property
    def means(self) -> Array:
        """(legs, girdles) weights that average the legs of each girdle."""
        own = self.girdles[:, None] == np.arange(self.girdles.max() + 1)
        return own / own.sum(axis=0)
