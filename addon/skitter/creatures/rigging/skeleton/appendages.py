"""Gives bones to arms, wings, claws and other limbs that are no legs. Lengths are in voxels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....motion.math.vectors import Array, X, Y, Z, norm
from .backbone import Trunk
from .curves import Curve, bent, fit_joints
from .half_body import HalfBody, Limb

# Fractions of a leg's length.
MIN_ARM, MIN_APPENDAGE = 0.25, 0.22
MIN_SLENDERNESS = 3.5  # A limb that is shorter than so many of its radii is a bulge of the trunk.
MIN_CLAW = 0.55
WEBBED = 0.85  # The fraction of the way between two limbs that a web fills.
BROAD = (
    0.2  # A limb whose flesh spreads this fraction of its length from its center line is a wing.
)
ELBOW, WRIST = 0.4, 0.76  # Fractions of an arm's length, from the shoulder.
ARM_FIRMNESS = 4  # How firmly they keep those places, since a bent finger is no wrist.
ELBOW_BEND = 0.02  # How far a straight arm's elbow is set back, as a fraction of its length.
COLLAR = 0.2  # How far from the midline a collarbone begins, as a fraction of the shoulder's.
MAX_APPENDAGES = 8  # Of one side.
ARM_NAMES = ("shoulder", "upper_arm", "forearm", "hand")


class Appendage(NamedTuple):
    kind: str  # "arm", or the name of its bones.
    joints: Array  # (bones + 1, 3)
    on_head: bool


def stick_out(body: HalfBody, limbs: Sequence[Limb], leg_length: float) -> list[Limb]:
    """The longest of the limbs that are long and slender enough to need bones.

    Those that a web joins, as across a wing, become one.
    """
    kept = [
        limb
        for limb in limbs
        if limb.curve.length
        > max(MIN_APPENDAGE * leg_length, MIN_SLENDERNESS * float(np.median(limb.curve.radii)))
    ]
    apart: list[Limb] = []
    for limb in sorted(kept, key=lambda limb: -limb.curve.length):
        k = next((k for k, each in enumerate(apart) if _is_webbed(body, limb, each)), None)
        if k is None:
            apart.append(limb)
        else:
            apart[k] = replace(apart[k], flesh=np.vstack([apart[k].flesh, limb.flesh]))
    return apart[:MAX_APPENDAGES]


def _is_webbed(body: HalfBody, limb: Limb, longer: Limb) -> bool:
    """Whether flesh fills the way from the middle of one limb to another."""
    starts = limb.curve.at([0.4, 0.55, 0.7]).points
    ends = longer.curve.points[[longer.curve.nearest(start) for start in starts]]
    ways = np.linspace(starts, ends, 16)
    beside = np.max([body.depth_at(ways + lift * Z) for lift in (-1, 0, 1)], axis=0)
    return bool((beside > 0).mean() > WEBBED)


def choose_arm(limbs: Sequence[Limb], line: Curve, hip: Array, leg_length: float) -> Limb | None:
    """The limb of a biped that is its arm or wing. `line` is the backbone, from tail to nose."""
    start = line.nearest(hip * (1 - X))
    able = []
    for limb in limbs:
        place = line.nearest(limb.junction)
        room = line.length - line.along[place]  # An ear or a horn has no head beyond it.
        points = limb.curve.points
        rises = points[-1, 2] - points[0, 2] > max(points[-1, 0] - points[0, 0], 0)
        on_head = room < 0.35 * (line.length - line.along[start])
        if (
            place >= start
            and limb.curve.length > MIN_ARM * leg_length
            and not (on_head and rises)
            and room > line.radii[place]
        ):
            able.append(limb)
    return max(able, key=lambda limb: len(limb.flesh), default=None)


def as_arm(limb: Limb, ahead: int) -> Appendage:
    """A collarbone, an upper arm, a forearm and a hand; or a wing, if the limb is broad."""
    if _is_broad(limb):
        return Appendage("wing", fit_joints(limb.curve, (0.3, 0.62), ARM_FIRMNESS)[0], False)
    joints = bent(
        fit_joints(limb.curve, (ELBOW, WRIST), ARM_FIRMNESS)[0], 1, -ahead * Y, ELBOW_BEND
    )
    return Appendage("arm", np.vstack([joints[0] * (COLLAR, 1, 1), joints]), False)


def as_appendage(limb: Limb, trunk: Trunk, leg_length: float, ahead: int, pairs: int) -> Appendage:
    """The bones of a limb that is neither a leg nor an arm, named for its shape and place."""
    curve = limb.curve
    body = np.vstack([trunk.spine, trunk.neck[:-1], trunk.tail])
    skull = np.linspace(trunk.head[0], trunk.head[1], 4)
    on_head = bool(norm(skull - limb.junction).min() < norm(body - limb.junction).min())
    in_front = ahead * (curve.points[-1, 1] - trunk.spine[-1, 1]) > 0
    hangs = curve.points[-1, 2] < curve.points[0, 2] + curve.length / 4
    long = curve.length > MIN_CLAW * leg_length
    if pairs > 1 and in_front and hangs and (pairs > 2 or not on_head):
        kind, on_head = "claw" if long else "palp", on_head and not long
    elif on_head:
        kind = "antenna" if pairs > 2 else "ear"
    else:
        kind = "wing" if long and _is_broad(limb) else "fin"
    joints = fit_joints(curve, (0.35, 0.68))[0] if long else curve.points[[0, -1]]
    return Appendage(kind, joints, on_head)


def _is_broad(limb: Limb) -> bool:
    flesh = limb.flesh[:: len(limb.flesh) // 500 + 1]
    stations = limb.curve.at(np.linspace(0, 1, 24))
    spreads = (norm(flesh[:, None] - stations.points) - stations.radii).min(axis=1)
    return bool(np.percentile(spreads, 80) > BROAD / 2 * limb.curve.length)
