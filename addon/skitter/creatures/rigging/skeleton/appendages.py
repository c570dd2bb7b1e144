"""Gives bones to arms, wings, claws and other limbs that are no legs. Lengths are in voxels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....motion.math.vectors import Array, X, Y, Z, norm, normalize
from .backbone import Trunk, waists
from .curves import Curve, bent, fit_joints
from .half_body import HalfBody, Limb
from .naming import Paired

# Fractions of a leg's length.
MIN_APPENDAGE = 0.2
MIN_SLENDERNESS = 3.5  # A limb that is shorter than so many of its radii is a bulge of the trunk.
MIN_CLAW = 0.55
WISPY = 25  # A limb on the head that is so many of its radii long is an antenna.
RAISED = 0.25  # A claw or a palp rises by no more than this fraction of its length.
ABREAST = 0.3  # A limb runs beside another for at least this fraction of its own way.
SAG = 2  # Voxels by which a web may lie above or below the straight way.
WING_SPAN = 1.5  # A beast's limb that reaches so many leg lengths out is a wing.
PROUD = 2.0  # An ear or a fin needs bones if it ends so many of the trunk's radii from its middle.
WEBBED = 0.85  # The fraction of the way between two limbs that a web fills.
BROAD = (
    0.2  # A limb whose flesh spreads this fraction of its length from its center line is a wing.
)
ELBOW, WRIST = 0.4, 0.76  # Fractions of an arm's length, from the shoulder.
ARM_FIRMNESS = 4  # How firmly they keep those places, since a bent finger is no wrist.
ELBOW_BEND = 0.02  # How far a straight arm's elbow is set back, as a fraction of its length.
SHOULDER_OUT = 0.24  # How far a person's shoulder is from the midline, as such a fraction.
HANGING_SINE = 0.75  # An arm that slopes this steeply hangs beside the chest.
# Radii of such an arm: the most that its joint is above the armpit, and how deep that lies.
SHOULDER_RADII, SHOULDER_DEPTH = 2.0, 0.9
CLEAR_NECK = 0.8  # A backbone that narrows to this fraction and swells again has a head beyond.
HEAD_END = 0.65  # What rises from beyond this fraction of the way from hips to nose is an ear.
PROP_COSINE = 0.5  # What an arm holds turns off its line by more than this.
CORNER_SLOPE = 0.3  # A line runs into a corner where its radius falls so fast with its length.
MIN_GRIP = 0.72  # A turn that is nearer the shoulder than this fraction of the torso is an elbow.
THIRDS = (1 / 3, 2 / 3)
COLLAR = 0.2  # How far from the midline a collarbone begins, as a fraction of the shoulder's.
MAX_APPENDAGES = 8  # Of one side.


def stick_out(
    body: HalfBody, limbs: Sequence[Limb], legs: Sequence[Limb], leg_length: float
) -> list[Limb]:
    """The longest of the limbs that are long and slender enough to need bones.

    Those that a web joins, as across a wing, become one. The edge of a broad thigh is left out.
    """
    kept = [
        limb
        for limb in limbs
        if limb.curve.length > max(MIN_APPENDAGE * leg_length, MIN_SLENDERNESS * limb.girth)
        and not any(_is_webbed(body, limb, leg) for leg in legs)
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
    # Only limbs that run side by side can be webbed.
    if norm(ends[-1] - ends[0]) < ABREAST * norm(starts[-1] - starts[0]):
        return False
    ways = np.linspace(starts, ends, 16)
    beside = np.max([body.depth_at(ways + lift * Z) for lift in range(-SAG, SAG + 1)], axis=0)
    return bool((beside > 0).mean() > WEBBED)


def choose_arm(limbs: Sequence[Limb], line: Curve, hip: Array, ahead: int) -> Limb | None:
    """The limb of a biped that is its arm or wing. `line` is the backbone, from tail to nose."""
    start = line.nearest(hip * (1 - X))
    narrowed = waists(line.radii[start:])
    # Past the neck there are only ears and horns.
    throat = start + int(narrowed.argmin()) if narrowed.min() < CLEAR_NECK else len(line.radii)
    able = []
    for limb in limbs:
        root, tip = limb.curve.points[[0, -1]]
        place = line.nearest(root)
        ahead_of_hip = line.along[place] - line.along[start]
        at_end = ahead_of_hip > HEAD_END * (line.length - line.along[start])
        on_head = place > throat or (at_end and tip[2] - root[2] > max(tip[0] - root[0], 0))
        is_spike = ahead * (root[1] - tip[1]) > limb.curve.length / 2 and tip[2] > root[2]
        if ahead_of_hip > -line.radii[start] and not on_head and not is_spike:
            able.append(limb)
    return max(able, key=lambda limb: len(limb.flesh), default=None)


def as_arm(body: HalfBody, limb: Limb, leg: Limb, ahead: int, erect: bool) -> Paired:
    """A collarbone, an upper arm, a forearm and a hand; or a wing, if the limb is broad."""
    if _is_wing(limb, np.inf if erect else leg.curve.length):
        joints, _ = fit_joints(limb.curve, THIRDS, ARM_FIRMNESS)
        return Paired("wing", joints, joints)
    curve = limb.curve
    if erect:
        curve = _without_prop(curve, curve.points[0, 2] - leg.curve.points[0, 2])
        curve = _from_shoulder(
            body, replace(limb, curve=curve, clear=limb.clear[: len(curve.radii)])
        )
    joints, _ = fit_joints(_blunted(curve), (ELBOW, WRIST), ARM_FIRMNESS)
    joints = bent(joints, 1, -ahead * Y, ELBOW_BEND)
    joints = np.vstack([joints[0] * (COLLAR, 1, 1), joints])
    return Paired("arm", joints, joints)


def _without_prop(arm: Curve, torso: float) -> Curve:
    """An arm up to where it turns sharply into something long that it holds, such as a sword."""
    (root, grip, tip), _ = fit_joints(arm, (0.5,), firmness=0)
    turn = normalize(grip - root) @ normalize(tip - grip)
    holds = (
        turn < PROP_COSINE
        and norm(grip - root) > MIN_GRIP * torso > 0
        and norm(tip - grip) > torso / 2
    )
    return arm[: arm.nearest(grip) + 1] if holds else arm


def _blunted(curve: Curve) -> Curve:
    """A center line that runs straight on through a blunt end, and not out to a corner of it."""
    start = int((curve.radii + CORNER_SLOPE * curve.along).argmax())
    if not len(curve.radii) // 2 < start < len(curve.radii) - 1:
        return curve
    rest = curve[: start + 1]
    before, last = rest.at([0.75, 1]).points
    tip = last + (curve.points[-1] - last) @ normalize(last - before) * normalize(last - before)
    return rest[::-1].starting_at(tip)[::-1]


def _from_shoulder(body: HalfBody, limb: Limb) -> Curve:
    """A person's arm from its joint. The center line of the flesh cuts that corner."""
    free = limb.curve[int(limb.clear.argmax()) :]
    upper = free.at([0.05, ELBOW * 0.75])
    up, radius = normalize(upper.points[0] - upper.points[1]), float(upper.radii.mean())
    if up[2] < HANGING_SINE:
        inset = np.clip(SHOULDER_OUT * limb.curve.length - limb.curve.points[0, 0], 0, radius)
        return limb.curve[int(np.searchsorted(limb.curve.along, inset)) :]
    # Up the line of the arm, until it nears the top of the shoulder.
    onward = upper.points[0] + np.arange(0, SHOULDER_RADII * radius)[:, None] * up
    deep = np.logical_and.accumulate(body.depth_at(onward) > SHOULDER_DEPTH * radius)
    return free[free.nearest(upper.points[0]) :].starting_at(onward[max(deep.sum() - 1, 0)])


def as_appendage(
    body: HalfBody, limb: Limb, trunk: Trunk, leg_length: float, ahead: int, pairs: int
) -> Paired | None:
    """The bones of a limb that is neither a leg nor an arm, named for its shape and place.

    None for a spike or a brow, which is better left to move with the trunk.
    """
    curve = limb.curve
    back = np.vstack([trunk.spine, trunk.neck[:-1], trunk.tail])
    skull = np.linspace(trunk.head[:1], trunk.head[1:2], 4)
    on_head = bool(
        norm(skull - limb.junction).min(initial=np.inf) < norm(back - limb.junction).min()
    )
    in_front = ahead * (curve.points[-1, 1] - trunk.spine[-1, 1]) > 0
    hangs = curve.points[-1, 2] < curve.points[0, 2] + RAISED * curve.length
    long = curve.length > MIN_CLAW * leg_length
    wispy = curve.length > WISPY * limb.girth
    if long and not on_head and _is_wing(limb, leg_length if pairs < 3 else np.inf):
        kind = "wing"
    elif (
        pairs > 1 and in_front and hangs and not (on_head and wispy) and (pairs > 2 or not on_head)
    ):
        kind, on_head = "claw" if long else "palp", on_head and not long
    elif on_head:
        kind = "antenna" if pairs > 2 else "ear"
    else:
        kind = "fin"
    if kind in ("ear", "fin") and norm(curve.points[-1] - limb.junction) < PROUD * body.depth_at(
        limb.junction
    ):
        return None
    joints = fit_joints(curve, THIRDS)[0] if long else curve.points[[0, -1]]
    return Paired(kind, joints, joints, on_head)


def _is_wing(limb: Limb, leg_length: float) -> bool:
    """Whether a limb spreads to the side, and is either broad or far longer than a leg."""
    if (span := np.ptp(limb.curve.points[:, 0])) < limb.curve.length / 2:
        return False
    return bool(span > WING_SPAN * leg_length) or _is_broad(limb)


def _is_broad(limb: Limb) -> bool:
    flesh = limb.flesh[:: len(limb.flesh) // 500 + 1]
    stations = limb.curve.at(np.linspace(0, 1, 24))
    spreads = (norm(flesh[:, None] - stations.points) - stations.radii).min(axis=1)
    return bool(np.percentile(spreads, 80) > BROAD / 2 * limb.curve.length)
