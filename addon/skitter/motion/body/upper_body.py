"""What a stride does above an upright creature's legs: to its torso, arms, shoulders and head."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..math.clock import derivative
from ..math.rotations import Transform, axis_angle, from_angles, invert, multiply
from ..math.vectors import Array, X, Y, Z, dot, normalize, soft_limit
from ..model.anatomy import Anatomy, Part, Role
from .gestures import gestures_of
from .idle import breathe
from .stride_signals import Stride
from .upright_posture import glides

# Angles are degrees, and a pair is for a walk and a run.
MOST_SWING = 1.4  # Multiple of the stated swing that the longest steps give.
FULL_SCISSOR = 0.47  # Hip heights of `Stride.scissor` at which the arms swing as stated.
CHEST_TURN = (3.0, 5.0)  # Against the pelvis, past facing straight ahead.
TRUNK_LEAN = (3.0, 11.0)  # Forward.
SPRINT_LEAN = 2.5  # Added for each unit of the Froude number, up to `MOST_FROUDE`.
MOST_FROUDE = 4.0
CLIMBING_LEAN = 10.0  # For each unit of the slope that it goes up.
BREATHING = 120.0  # Degrees that the chest lifts, for each L that a breath lifts other bodies.
POSTURES = (-1, -0.5, 0, 1)  # Crouching with the eyes ahead, slumping, at ease, and drawn up.
STOOP = (46.0, 25.0, 0.0, -10.0)  # Of the torso, at those.
HEAD_DROOP = (2.0, 40.0, 0.0, -15.0)  # Of the head, against the level, at those postures.
SHOULDER_SWING, SHOULDER_MEAN = (21.0, 31.0), (-3.0, -9.0)  # Forward of hanging.
ELBOW_SWING, ELBOW_MEAN = (15.0, 9.0), (30.0, 100.0)  # From straight.
ARMS_OUT, ARMS_IN = (0.0, 6.0), (3.0, 20.0)  # The elbow's lift, and the forearm's turn inward.
CROUCHED_ELBOW = ((-1.0, -0.6), (75.0, 0.0))  # The least bend, by Posture.
HEAVY_ARMS = 12.0  # How much further out they are carried at a Weight of 1.
WRIST_SWING = (7.0, 3.0)
ARM_LEAD = (0.04, 0.09)  # Seconds by which the shoulder is ahead of the legs.
SHORT_ARMS = ((0.2, 0.45), (2.0, 1.0))  # An arm that hangs so many L swings so many times as far.
ARM_LAG = 0.05  # Seconds by which each joint follows the one before.
HANGING = (0.5, 0.85)  # Cosines from plumb over which an arm comes to be carried as a person's.
# A four-legged animal lowers its neck by these degrees at these Froude numbers.
NECK_DROP = ((0.0, 0.17, 0.3, 0.9, 2.5), (0.0, 11.0, 14.0, 33.0, 22.0))
NECK_CLIMB = 0.7  # Radians that it lowers the neck, for each unit of the sine of a climb.
NECK_POSTURE = (42.0, 58.0, 0.0, -26.0)  # Degrees that it lowers the neck, at the `POSTURES`.
HEAD_LEVEL = 0.7  # The fraction of those that the head turns back.
NOD = 40.0  # Degrees that the neck rises in a walk, for each L squared of `Stride.scissor`.


def move_upper_body(stride: Stride, spine: Transform, steady: Transform) -> Transform | None:
    """(ticks, parts) what each part does against its parent, in rest space.

    `spine` is (ticks, parts of the spine) as it is carried, and `steady` without the stride.
    """
    anatomy = stride.support.anatomy
    counts = Counter(part.role for part in anatomy.parts)
    bearers = (
        part.parent for part in anatomy.parts if part.role in (Role.TORSO, Role.NECK, Role.HEAD)
    )
    base = min(next(bearers, 0) or 0, len(anatomy.spine) - 1)
    # (ticks, 3) radians about X, Y and Z, by which the stride has turned each level of the body.
    pelvis = 2 * multiply(invert(steady.rotation[:, base]), spine.rotation[:, base])[:, 1:]
    chest = _chest(stride, pelvis) if counts[Role.TORSO] else pelvis
    neck, head = _neck_and_head(stride, chest)
    neck = neck if counts[Role.NECK] else chest

    def gesture(part: Part, link: int) -> Array | None:
        if part.role == Role.ARM:
            return _arm(stride, part, link, chest)
        turns = {Role.TORSO: chest - pelvis, Role.NECK: neck - chest, Role.HEAD: head - neck}
        return from_angles(turns[part.role] / counts[part.role]) if part.role in turns else None

    gestures = gestures_of(anatomy, gesture)
    blades = anatomy.leg_parents != anatomy.mounts
    if blades.any():
        if gestures is None:
            gestures = Transform.identity()[None, None][[0] * len(pelvis)][
                :, [0] * len(anatomy.parts)
            ]
        gestures.position[:, anatomy.leg_parents[blades], 1] += glides(stride)[:, blades]
    return gestures


def _chest(stride: Stride, pelvis: Array) -> Array:
    """The chest stays level over the pelvis, turns against it, and leans into a run or a climb."""
    support = stride.support
    travel = derivative(support.root_motion.root.position)
    up = support.root_motion.root.rotate(Z)
    climb = stride.eased(np.maximum(dot(normalize(travel), up), 0) * stride.vigor, 0.6)
    lean = stride.by_gait(TRUNK_LEAN) + CLIMBING_LEAN * climb
    lean += SPRINT_LEAN * stride.running * np.minimum(stride.froude, MOST_FROUDE)
    lean = lean * stride.active + np.interp(support.settings.posture, POSTURES, STOOP)
    lean -= BREATHING * breathe(support.root_motion.speed, support.settings)[:, 2]
    against = -stride.by_gait(CHEST_TURN) * _swing(stride) * support.settings.arm_swing
    return np.radians(np.outer(lean, X) + np.outer(against, Z))


def _neck_and_head(stride: Stride, chest: Array) -> tuple[Array, Array]:
    """The head stays level. An animal's neck is lower at speed, and nods with the fore legs."""
    posture, legs = stride.support.settings.posture, stride.support.anatomy.upright_legs
    droop = np.outer(np.full(len(chest), np.interp(posture, POSTURES, HEAD_DROOP)), X)
    if legs.is_person:
        return (chest + np.radians(droop)) / 2, np.radians(droop)
    nod = NOD * stride.unsteady(stride.scissor[:, -1] ** 2) * (1 - stride.running)
    lower = np.interp(stride.froude, *NECK_DROP) - nod * stride.support.settings.bounce
    lower = lower * stride.active * (legs.girdles.any() or 0.5)
    lower += np.interp(posture, POSTURES, NECK_POSTURE)
    # It keeps its eyes on the slope, and not on the sky above it.
    climb = -stride.support.root_motion.root.rotate(Y)[:, 2] * stride.support.settings.upright
    neck = np.outer(np.radians(lower) + NECK_CLIMB * np.maximum(climb, 0), X)
    return neck + chest * X / 2, (1 - HEAD_LEVEL) * neck


def _arm(stride: Stride, part: Part, link: int, chest: Array) -> Array:
    """(ticks, 4) one joint of an arm, which goes forward as the leg on its side goes back."""
    anatomy, settings = stride.support.anatomy, stride.support.settings
    side = np.sign(part.head[0] - anatomy.center[0])
    swing = stride.early(_swing(stride), stride.by_gait(ARM_LEAD) - link * ARM_LAG)
    swing *= side * settings.arm_swing * stride.active
    direction = normalize(part.tail - part.head)
    carried = stride.vigor * stride.active * np.interp(-direction[2], HANGING, (0, 1))
    if link == 0:
        swing *= np.interp(part.head[2] - _fingertip(anatomy, part)[2], *SHORT_ARMS)
        ahead = stride.by_gait(SHOULDER_SWING) * swing + stride.by_gait(SHOULDER_MEAN) * carried
        out, inward = (-side * stride.by_gait(each) * carried for each in (ARMS_OUT, ARMS_IN))
        out -= side * HEAVY_ARMS * settings.weight * carried
        # It hangs from a chest that leans.
        ahead += (
            np.degrees(chest[:, 0])
            * (1 - stride.running)
            * np.interp(-direction[2], HANGING, (0, 1))
        )
        turn = from_angles(np.radians(np.column_stack([-ahead, out, 0 * out])))
        return multiply(turn, axis_angle(Z, np.radians(inward)))
    if link == 1:
        upper = anatomy.parts[part.parent or 0]
        at_rest = np.degrees(
            np.arccos(np.clip(direction @ normalize(upper.tail - upper.head), -1, 1))
        )
        ready = np.interp(settings.posture, *CROUCHED_ELBOW)
        bend = np.maximum(np.maximum(stride.by_gait(ELBOW_MEAN), ready) - at_rest, 0) * carried
        bend = np.maximum(bend + stride.by_gait(ELBOW_SWING) * swing, -at_rest / 2)
        return axis_angle(X, -np.radians(bend))
    return axis_angle(X, -np.radians(stride.by_gait(WRIST_SWING) * swing))


def _fingertip(anatomy: Anatomy, upper_arm: Part) -> Array:
    """(3,) the far end of the last part that hangs from this one."""
    last = upper_arm
    for part in anatomy.parts:
        if part.parent is not None and anatomy.parts[part.parent] is last:
            last = part
    return last.tail


def _swing(stride: Stride) -> Array:
    """(ticks,) about 1 when the left leg is furthest back, and -1 when the right one is."""
    full = FULL_SCISSOR * stride.support.anatomy.center[2]
    return soft_limit(stride.scissor[:, -1] / full, MOST_SWING) * stride.active
