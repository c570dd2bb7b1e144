"""The layers of an upright posture. Each moves the pelvis, and the shoulders if those have legs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..math.clock import TICK_RATE
from ..math.vectors import TINY, Array, soft_limit, stack
from ..model import upright_gait
from .stride_signals import Stride


class Carriage(NamedTuple):
    """How one build carries its body. A pair is for the pelvis and the shoulders."""

    vault: tuple[float, float]  # Of the drop that a stiff leg would give between two steps.
    spring: tuple[float, float]  # Of the bounce of a point mass on its legs.
    crouch: tuple[float, float]  # L lower than it stands: in a walk, and in a run.
    yaw: tuple[float, float]  # Radians for each L of `Stride.scissor`.
    roll: tuple[float, float]  # Radians by which the swinging side drops.


PERSON = Carriage((0.42, 0), (1.0, 0), (0.004, 0.02), (0.27, 0), (0.095, 0))
ANIMAL = Carriage((0.45, 0.7), (1.25, 0.9), (-0.01, 0.0), (0.6, 0.15), (0.1, 0.04))
PLANE_EASE = 0.35  # Seconds each way over which the body answers to the height of its feet.
MAX_BOUNCE = 0.25  # L.
SWAY = 0.6  # The fraction of the way to its planted feet that a girdle shifts sideways.
SWAY_EASE = 0.32  # Seconds each way. Being spread so, the weight shifts before a foot lifts.
ROLL_EASE, ROLL_LEAD = 0.25, (0.13, 0.0)  # Seconds. In a walk, the hip drops early in its swing.
SHORT_TRUNK = 0.35  # L from the hips. A two-legged body that is longer turns less with them.
ARCH = 0.65  # Radians that the back arches at each end, for each L that the feet gather under it.
THUD = 0.035  # L that each landing sinks the body, at a Weight of 1.
THUD_EASE = 0.16  # Seconds each way.
SLINK = 0.09  # L that it sinks at a Posture of -1.
RUN_TILT = 0.05  # Radians that a person's pelvis tips forward in a run.


class GirdleOffset(NamedTuple):
    """What one layer does to each girdle, in rest space."""

    shift: Array | float = 0.0  # (ticks, girdles, 3) L.
    turn: Array | float = 0.0  # (ticks, girdles, 3) radians about X, Y and Z.


def follow_feet(stride: Stride) -> GirdleOffset:
    """Rises and sinks with the ground under its own feet."""
    support = stride.support
    heights = support.strays[..., 2] @ support.anatomy.upright_legs.means
    return GirdleOffset(stack(0, 0, stride.eased(heights, PLANE_EASE)))


def crouch(stride: Stride) -> GirdleOffset:
    """Gives at the knees as it sets off, in a run, and in a low posture."""
    lower = stride.by_gait(_carriage(stride).crouch) * stride.vigor
    lower += SLINK * min(stride.support.settings.posture, 0) ** 2 * stride.vigor
    tilt = RUN_TILT * stride.running * stride.support.anatomy.upright_legs.is_person
    return GirdleOffset(stack(0, 0, -lower[:, None]), stack(tilt[:, None], 0, 0))


def vault(stride: Stride) -> GirdleOffset:
    """Walking, it passes over each leg as over a pole, and is lowest when the feet are apart."""
    support = stride.support
    stiff = stride.scissor**2 / (2 * support.anatomy.center[2])
    drop = _each(stride, _carriage(stride).vault) * support.settings.bounce * stiff
    return GirdleOffset(stack(0, 0, -drop * (1 - stride.running[:, None])))


def spring(stride: Stride) -> GirdleOffset:
    """Running, it sinks into each leg as into a spring, and falls freely between them."""
    support, stances = stride.support, stride.support.schedule.stances
    if not stride.running.any():
        return GirdleOffset()
    times = np.arange(len(stride.running))[:, None] / TICK_RATE
    land, lift = stances.land[support.stance], stances.lift[support.stance]
    # A leg pushes with a half sine, and on average the legs carry the weight.
    pushes = np.sin(np.pi * np.clip((times - land) / (lift - land), 0, 1))
    pushes = pushes @ support.anatomy.upright_legs.means
    loads = pushes / np.maximum(pushes - stride.unsteady(pushes), TINY)
    height = upright_gait.gravity(support.settings) * (loads - 1) * stride.running[:, None]
    for _ in range(2):  # The drift of a plain sum would depend on the whole past.
        height = stride.unsteady(np.cumsum(stride.unsteady(height), axis=0) / TICK_RATE)
    height = (
        height + np.roll(height, 2, axis=0) * (times > 1 / TICK_RATE)
    ) / 2  # Sums lead by a tick.
    height *= _each(stride, _carriage(stride).spring) * min(support.settings.bounce, 1.5)
    return GirdleOffset(
        stack(
            0,
            0,
            soft_limit(height, MAX_BOUNCE) * (stride.running[:, None] > 0) * stride.vigor[:, None],
        )
    )


def thud(stride: Stride) -> GirdleOffset:
    """Sinks under its Weight just after each landing."""
    support = stride.support
    if not support.settings.weight:
        return GirdleOffset()
    landings = np.maximum(np.diff(1.0 * support.planted, axis=0, prepend=1), 0)
    pulses = stride.eased(landings @ (support.anatomy.upright_legs.means > 0), THUD_EASE)
    pulses = stride.early(pulses * THUD_EASE * stride.tempo * TICK_RATE, -THUD_EASE / 2)
    return GirdleOffset(
        stack(0, 0, -THUD * support.settings.weight * pulses * stride.vigor[:, None])
    )


def sway(stride: Stride) -> GirdleOffset:
    """Shifts its weight over the foot that is down."""
    support, anatomy = stride.support, stride.support.anatomy
    across = anatomy.homes[:, 0] - anatomy.center[0] + support.strays[..., 0]
    means = anatomy.upright_legs.means
    over = (across * support.planted) @ means / np.maximum(support.planted @ means, TINY)
    left = SWAY * support.settings.sway * stride.eased(over, SWAY_EASE)
    return GirdleOffset(stack(left, 0, 0))


def twist(stride: Stride) -> GirdleOffset:
    """Turns with the leg that reaches ahead, and drops on the side that swings."""
    support, anatomy, carriage = stride.support, stride.support.anatomy, _carriage(stride)
    on_left = (support.planted * (2 - 4 * anatomy.sides)) @ anatomy.upright_legs.means
    on_left = stride.early(stride.eased(on_left, ROLL_EASE), stride.by_gait(ROLL_LEAD))
    roll = -_each(stride, carriage.roll) * on_left * stride.vigor[:, None]
    amount = support.settings.hip_sway
    if anatomy.leg_count == 2:
        amount /= max(np.abs(anatomy.spine_ends[..., 1] - anatomy.center[1]).max() / SHORT_TRUNK, 1)
    return GirdleOffset(turn=amount * stack(0, roll, _each(stride, carriage.yaw) * stride.scissor))


def flex(stride: Stride) -> GirdleOffset:
    """Arches its back as fore and hind feet gather under it, and hollows it as they stretch."""
    if stride.gather.shape[1] < 2:
        return GirdleOffset()
    arch = ARCH * stride.support.settings.spine_bend * np.diff(stride.gather) / 2
    return GirdleOffset(turn=stack(arch * (-1, 1), 0, 0))


def _carriage(stride: Stride) -> Carriage:
    return PERSON if stride.support.anatomy.upright_legs.is_person else ANIMAL


def _each(stride: Stride, pair: tuple[float, float]) -> Array:
    """(girdles,) as many of a pair of figures as the creature has girdles."""
    return np.array(pair[: stride.scissor.shape[1]])
