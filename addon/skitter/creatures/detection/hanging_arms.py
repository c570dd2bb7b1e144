"""Lets an arm hang at ease, whatever its rest pose. Everything here faces -Y."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...motion.math.rotations import Transform, axis_angle, multiply, rotate, shortest_arc
from ...motion.math.vectors import Array, X, Y, Z, cross, dot, norm, normalize, project_on_plane
from .arms import Arm, fingers_of, is_finger_joint
from .bone_tree import BoneTree

# Radians.
SPREADS = np.radians(np.arange(6, 41))  # Out from straight down: tried until the arm is clear.
UPPER_ARM_PITCH, FOREARM_PITCH = np.radians([-3, 9])  # Forward from straight down.
CARRYING_PITCH = np.radians(40)  # Added to that of a forearm that holds something long.
CREASE_RADIANS = np.radians([10, 20])  # Over these, an elbow's bend at rest shows how it hinges.
MAX_ROLL = np.radians(60)  # Of the upper arm about itself.
KNUCKLE_RADIANS = np.radians([14, 24, 14])  # The bend at each joint of a relaxed finger.
THUMB_RADIANS = np.radians(28)  # The most that a relaxed thumb points away from the hand.
CLAVICLE_DROP = 0.1  # The clavicle's share of the angle by which the arm is lowered.
FOREARM_TWIST = 0.6  # The share of the hand's twist that a forearm of one bone takes.
HELD_REACH = 1.0  # Skin this many arm lengths to one side of a hand is something that it holds.
FLAT = 1.3  # A hand this many times as wide as it is thick shows which way its palm faces.
# L.
GAP = 0.015  # Kept between the arm and the body.
FLOOR_GAP = 0.1  # Kept under the fingertips, which sink with the hips in a stride.
FIST_GAP = 0.06  # A fist that hangs nearer to the floor is carried, as a sword is.
SLICE = 0.06  # The height of the slices in which the body's width is measured.
BARE_THIGH, BARE_ARM = 0.09, 0.035  # The radii taken for limbs that have no skin.


@dataclass(frozen=True)
class HangingArm:
    """An arm, and how it stands."""

    arm: Arm
    joints: Array  # (links + 1, 3) hanging, from the shoulder to the fingertips.
    stances: dict[int, Transform]  # For each of its skin bones: from rest to hanging.
    links: dict[int, int]  # For each of those but the clavicles: the link that carries it.
    holds: bool  # Its forearm is raised, to keep a long prop or a big fist off the ground.


def hang(
    tree: BoneTree, arms: Sequence[Arm], legs: Sequence[list[int]], size: float, floor: float
) -> list[HangingArm]:
    """Lowers each arm as far as the body and the floor let it. `size` is L; `floor` is a z."""
    own = {b for arm in arms for top in (*arm.clavicles, arm.bones[0]) for b in tree.subtree(top)}
    skins = [skin for bone, skin in enumerate(tree.skins) if bone not in own]
    thighs = np.vstack([np.linspace(tree.heads[leg[0]], tree.heads[leg[1]], 8) for leg in legs])
    thighs[:, 0] = np.abs(thighs[:, 0]) + BARE_THIGH * size * (not tree.skinned)
    body = np.vstack([thighs, *skins])
    hung = [_hanging(tree, arm, body, size, floor, _holds_something(tree, arm)) for arm in arms]
    return [
        _hanging(tree, each.arm, body, size, floor, holds=True)
        if _lowest_skin(tree, each) < floor + FIST_GAP * size
        else each
        for each in hung
    ]


def _lowest_skin(tree: BoneTree, hung: HangingArm) -> float:
    """The z of the lowest skin of an arm as it hangs; infinite if it has none."""
    skins = (
        stance.apply(tree.skins[b]) for b, stance in hung.stances.items() if len(tree.skins[b])
    )
    return min((float(skin[:, 2].min()) for skin in skins), default=np.inf)


def _hanging(
    tree: BoneTree, arm: Arm, body: Array, size: float, floor: float, holds: bool
) -> HangingArm:
    stances, links = {}, {}
    base = _dropped_clavicle(tree, arm)
    for bone in arm.clavicles:
        stances[bone] = base
    shoulder, rest = base.apply(arm.joints[0]), normalize(np.diff(arm.joints, axis=0))
    spread = _least_spread(tree, arm, shoulder, body, size, floor)
    upper, fore = _directions(arm.side, spread)

    # The arm is lowered without a twist, which would wring the skin of the shoulder.
    lowered = shortest_arc(rest[0], upper)
    bend = np.arccos(np.clip(dot(rest[0], rest[1]), -1, 1))
    roll = np.clip(_angle_about(upper, rotate(lowered, rest[1]), -Y), -MAX_ROLL, MAX_ROLL)
    roll *= np.interp(bend, CREASE_RADIANS, (0, 1))
    rolled = multiply(axis_angle(upper, roll), lowered)
    bent = multiply(shortest_arc(rotate(rolled, rest[1]), fore), rolled)
    twist = _palm_twist(tree, arm, bent, fore)
    if holds:
        raised = axis_angle(X, -CARRYING_PITCH)
        bent, fore = multiply(raised, bent), rotate(raised, fore)

    joints = [shoulder]
    for number, link in enumerate(arm.links):
        for place, bone in enumerate(link, start=1):
            share = place / len(link)
            if number == 0:
                turn = multiply(axis_angle(upper, roll * share), lowered)
            else:
                held_back = FOREARM_TWIST if len(link) == 1 and number < len(arm.links) - 1 else 1
                turn = multiply(axis_angle(fore, np.array(twist * share * held_back)), bent)
            stance = Transform.from_pivot(arm.joints[number], joints[number], turn)
            for each in tree.subtree(bone) if tree.moves_skin[bone] else ():
                stances[each], links[each] = stance, number
        joints.append(stance.apply(arm.joints[number + 1]))
    stances |= _relaxed_fingers(tree, arm, stance)
    return HangingArm(arm, np.array(joints), stances, links, holds)


def _holds_something(tree: BoneTree, arm: Arm) -> bool:
    """Whether the skin of a hand reaches far across it, as a sword or a staff does."""
    wrist, along = arm.joints[-2], normalize(arm.joints[-1] - arm.joints[-2])
    skin = np.vstack([wrist, *(tree.skins[bone] for bone in tree.subtree(arm.bones[-1]))])
    length = norm(np.diff(arm.joints, axis=0)).sum()
    return bool(norm(project_on_plane(skin - wrist, along)).max() > HELD_REACH * length)


def _dropped_clavicle(tree: BoneTree, arm: Arm) -> Transform:
    """How the clavicle sinks with an arm that was modeled raised."""
    if not arm.clavicles:
        return Transform.identity()
    x, _, z = arm.joints[1] - arm.joints[0]
    drop = CLAVICLE_DROP * np.clip(np.arctan2(arm.side * x, -z) - SPREADS[0], 0, np.pi / 2)
    pivot = tree.heads[arm.clavicles[0]]
    return Transform.from_pivot(pivot, pivot, axis_angle(Y, arm.side * drop))


def _directions(side: float, spread: Array) -> tuple[Array, Array]:
    """(..., 3) of the upper arm and of the forearm, for (...) radians out from straight down."""
    down = rotate(axis_angle(Y, -side * spread), -Z)
    upper, fore = (np.cos(a) * down - np.sin(a) * Y for a in (UPPER_ARM_PITCH, FOREARM_PITCH))
    return upper, fore


def _least_spread(
    tree: BoneTree, arm: Arm, shoulder: Array, body: Array, size: float, floor: float
) -> Array:
    """Radians out from straight down at which the arm clears the body and the floor."""
    lengths = norm(np.diff(arm.joints, axis=0))
    upper, fore = _directions(arm.side, SPREADS)
    along = np.linspace(0, lengths[1:].sum(), 12)
    points = shoulder + lengths[0] * upper[:, None] + along[:, None] * fore[:, None]
    skin = np.vstack([np.zeros((0, 3)), *(tree.skins[bone] for bone in arm.links[1])])
    aside = project_on_plane(skin - arm.joints[1], normalize(arm.joints[2] - arm.joints[1]))
    radius = np.median(norm(aside)) if len(skin) else BARE_ARM * size

    slices, rows = np.unique(np.round(body[:, 2] / (SLICE * size)), return_inverse=True)
    widths = np.zeros(len(slices))
    np.maximum.at(widths, rows, np.abs(body[:, 0]))
    beside = np.interp(points[..., 2], slices * SLICE * size, widths, right=0)
    clear = (arm.side * points[..., 0] - beside).min(axis=1) > radius + GAP * size
    clear &= points[:, -1, 2] > floor + FLOOR_GAP * size
    return SPREADS[clear.argmax() if clear.any() else -1]


def _angle_about(axis: Array, start: Array, end: Array) -> Array:
    """Radians about a unit axis that bring one vector nearest to another."""
    start = project_on_plane(start, axis)
    return np.arctan2(dot(cross(start, end), axis), dot(start, end))


def _thumb_of(tree: BoneTree, arm: Arm, fingers: list[list[int]]) -> list[int]:
    """The finger that ends furthest short of the fingertips; empty if there is no other."""
    if len(fingers) < 2:
        return []
    along = normalize(arm.joints[-1] - arm.joints[-2])
    return min(fingers, key=lambda finger: float(dot(tree.tip(finger[-1]), along)))


def _palm_twist(tree: BoneTree, arm: Arm, turn: Array, axis: Array) -> float:
    """Radians about the forearm's `axis` that face the palm to the thigh, after a `turn`."""
    fingers = fingers_of(tree, arm)
    if len(arm.links) < 3 and not fingers:
        return 0.0
    thumb = _thumb_of(tree, arm, fingers)
    bones = [bone for finger in fingers if finger is not thumb for bone in finger[:2]]
    points = tree.heads[bones]
    if len(fingers) < 4:  # Too few knuckles to make a row.
        own = bones or arm.links[-1]
        points = np.vstack([tree.heads[own], *(tree.skins[bone] for bone in own)])
    along = rotate(turn, normalize(arm.joints[-1] - arm.joints[-2]))
    points = project_on_plane(rotate(turn, points - points.mean(axis=0)), along)
    spreads, axes = np.linalg.eigh(points.T @ points)
    thumbward = -Y
    if thumb:
        thumbward = project_on_plane(rotate(turn, tree.tip(thumb[-1]) - arm.joints[-1]), along)
    if len(points) > 2 and spreads[2] > FLAT**2 * spreads[1]:
        thumbward = axes[:, 2] * np.sign(dot(axes[:, 2], thumbward))
    return float(_angle_about(axis, thumbward, -Y))


def _relaxed_fingers(tree: BoneTree, arm: Arm, hand: Transform) -> dict[int, Transform]:
    """Curls each finger as far as it is not curled already, and draws the thumb in."""
    fingers, stances = fingers_of(tree, arm), {}
    thumb = _thumb_of(tree, arm, fingers)
    wrist, tip = hand.apply(arm.joints[-2:])
    along = normalize(tip - wrist)
    hinge = normalize(cross(along, -arm.side * X))
    for finger in fingers:
        joints, stance = hand.apply(tree.joints(finger)), Transform.identity()
        turns = np.zeros(len(finger))
        if finger is thumb:
            own = normalize(joints[-1] - joints[0])
            axis, apart = normalize(cross(own, along)), np.arccos(np.clip(dot(own, along), -1, 1))
            turns[0] = np.clip(apart - THUMB_RADIANS, 0, THUMB_RADIANS)
        else:
            axis, ways = hinge, np.vstack([along, np.diff(joints, axis=0)])
            knuckles = [k for k, bone in enumerate(finger) if is_finger_joint(tree, arm, bone)]
            for k, wanted in zip(knuckles, KNUCKLE_RADIANS, strict=False):
                turns[k] = np.clip(wanted - _angle_about(hinge, ways[k], ways[k + 1]), 0, wanted)
        for bone, joint, turn in zip(finger, joints[:-1], turns, strict=True):
            stance = stance @ Transform.from_pivot(joint, joint, axis_angle(axis, np.array(turn)))
            stances[bone] = stance @ hand
    return stances
