"""Tells from its shape whether a rig walks, flies, swims or slithers."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from ...motion.math.vectors import Array, Z, cross, dot, norm, normalize
from ..detection.bone_tree import BoneTree
from .backbone import Backbone, find_backbone
from .joined_tree import joined
from .side_limbs import SideLimb, mirror_of, paired_limbs
from .wings import HANGING, body_size, find_wings, is_blade

# Fractions of the body's size.
MIN_LIMB = 0.07  # A shorter limb is an eye, a horn or a strap.
STUB = 0.13  # A shorter one could not carry the body.
MAX_FIN = 0.35
HALVES = 2.0  # A lone pair of round limbs that is longer is the body itself.
TRAILING = (
    0.15  # A foot that is all this far behind its hip, for its leg's length, is not stood on.
)
SPLAYED = 0.5  # The sine of the angle from which a limb points out to the side.
LEVEL = 0.6  # The most that a swimmer's or a serpent's backbone rises, for its length.
LEAST_LINKS = {"SWIM": 3, "SLITHER": 5}


class Locomotion(IntEnum):
    """How a bound rig travels. Files hold these numbers: never change one."""

    AUTO = 0
    WALK = 1
    FLY = 2
    SWIM = 3
    SLITHER = 4


@dataclass(frozen=True)
class BodyShape:
    """A rig as a backbone with pairs of limbs, with +Z up."""

    source: BoneTree
    given_forward: Array | None = None

    @cached_property
    def tree(self) -> BoneTree:
        return joined(self.source)

    @cached_property
    def mirror(self) -> tuple[Array, float]:
        """The unit normal and the offset of the mirror plane."""
        return mirror_of(self.source)

    @cached_property
    def pairs(self) -> list[SideLimb]:
        pairs = paired_limbs(self.tree, *self.mirror)
        # The two halves of a backbone that runs both ways from its middle mirror each other too.
        rest = body_size(self.tree, pairs)
        long = [limb for limb in pairs if limb.length > HALVES * rest]
        level = all(abs(limb.direction[2]) < HANGING and not is_blade(limb) for limb in long)
        return [] if len(pairs) == len(long) == 2 and level else pairs

    @cached_property
    def size(self) -> float:
        """The diagonal of the box around the body, without its limbs."""
        return body_size(self.tree, self.pairs)

    @cached_property
    def wings(self) -> list[SideLimb]:
        return find_wings(self.tree, self.pairs)

    @cached_property
    def limbs(self) -> list[SideLimb]:
        """The legs, arms and fins."""
        others = (limb for limb in self.pairs if limb not in self.wings)
        return [limb for limb in others if limb.length > MIN_LIMB * self.size]

    @cached_property
    def backbone(self) -> Backbone | None:
        return find_backbone(self.tree, self.pairs, self.wings, self.given_forward)

    @cached_property
    def forward(self) -> Array:
        """(3,) a level unit vector: along the mirror plane, or else from the tail to the nose."""
        ahead = cross(self.mirror[0], Z)
        if self.backbone is None:
            return ahead
        span = (self.backbone.joints[-1] - self.backbone.joints[0]) * (1 - Z)
        if self.wings or (self.limbs and not self.backbone.slender) or not span.any():
            return ahead if dot(ahead, span) >= 0 else -ahead
        return normalize(span)

    def can(self, locomotion: Locomotion) -> bool:
        """Whether it has the wings or the backbone to fly, swim or slither."""
        if self.backbone is None:
            return False
        if locomotion == Locomotion.FLY:
            return bool(self.wings)
        return len(self.backbone.links) >= LEAST_LINKS[locomotion.name]


def likeliest(shape: BodyShape) -> Locomotion:
    """How a rig seems built to travel. It is WALK for any that is not plainly legless."""
    if shape.wings:
        flies = not _can_stand(shape) and shape.can(Locomotion.FLY)
        return Locomotion.FLY if flies else Locomotion.WALK
    if _has_legs(shape) or (backbone := shape.backbone) is None:
        return Locomotion.WALK
    if np.ptp(backbone.joints[:, 2]) > LEVEL * backbone.length:
        return Locomotion.WALK
    way = Locomotion.SLITHER if backbone.slender else Locomotion.SWIM
    return way if shape.can(way) else Locomotion.WALK


def _has_legs(shape: BodyShape) -> bool:
    """Whether the longest limbs are more than fins or stubs."""
    limbs = sorted(shape.limbs, key=lambda limb: -limb.length)
    if not limbs:
        return False
    longest, jointed = limbs[0], sum(len(limb.chain) > 1 for limb in limbs)
    if longest.length > MAX_FIN * shape.size:
        return True
    if is_blade(longest):
        return False
    if jointed > 2 or longest.length < STUB * shape.size:
        return jointed > 2 or (len(longest.chain) > 2 and longest.direction[2] < -HANGING)
    return bool(abs(dot(longest.direction, shape.mirror[0])) < SPLAYED)


def _can_stand(shape: BodyShape) -> bool:
    """Whether a winged rig has legs, and does not trail them behind it."""
    legs = [limb for limb in shape.limbs if len(limb.chain) > 1 and limb.direction[2] < 0]
    longest = max((leg.length for leg in legs), default=0)

    def trails(leg: SideLimb) -> bool:
        points = leg.points
        foot = points[points[:, 2] < points[:, 2].min() + TRAILING * leg.length]
        behind = dot(leg.joints[0] - foot, shape.forward).min()
        return bool(behind > TRAILING * norm(leg.joints[-1] - leg.joints[0]))

    return not all(trails(leg) for leg in legs if leg.length > longest / 2)
