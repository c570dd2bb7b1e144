"""The layers of an upright posture. Each moves the pelvis, and the shoulders if those have legs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..math.clock import TICK_RATE
from ..math.filters import envelope
from ..math.vectors import TINY, Array, soft_limit, stack
from ..model import upright_gait
from ..model.upright_legs import LegKind
from .stride_signals import Stride


class Carriage(NamedTuple):
    """How one girdle is carried in one kind of gait."""

    bob: float  # Walking: of the drop of a stiff leg. Running: of the bounce of a point mass.
    crouch: float  # L lower than it stands.
    yaw: float  # Radians for each L of `Stride.scissor`.
    roll: float  # Radians by which the swinging side drops.


# For the girdle of each kind of leg: walking, and running.
CARRIAGES = {
    LegKind.PERSON: (Carriage(0.38, 0.01, 0.32, 0.08), Carriage(0.8, -0.02, 0.26, 0.125)),
    LegKind.HIND: (Carriage(0.34, -0.025, 0.87, 0.075), Carriage(1.27, -0.055, 0.6, 0.2)),
    LegKind.FORE: (Carriage(-0.8, 0.016, 0.08, 0.05), Carriage(0.96, -0.05, 0.03, 0.02)),
}
# Radians that the back arches at each end, for each L squared of scissor: walking, and running.
RIPPLE = (2.5, 1.1)
PLANE_EASE = 0.35  # Seconds each way over which the body answers to the height of its feet.
MAX_BOUNCE = 0.17  # L each way. A back that flexes takes up the rest.
BOUNCE_WINDOW = 0.5  # Seconds each way in which the size of a bounce is measured.
SWAY = 0.6  # The fraction of the way to its planted feet that a girdle shifts sideways.
SWAY_EASE = 0.29  # Seconds each way. Being spread so, the weight shifts before a foot lifts.
ROLL_EASE, ROLL_LEAD = 0.25, (0.13, 0.0)  # Seconds. In a walk, the hip drops early in its swing.
SHORT_TRUNK = 0.35  # L from the hips. A two-legged body that is longer turns less with them.
ARCH = 1.25  # Radians that the back arches at each end, for each L that the feet gather under it.
HOLLOW, HOLLOW_FROM = 0.35, 0.05  # By what fraction it hollows less, and past which radians.
THUD = 0.05  # L that each landing sinks the body, at a Weight of 1.
THUD_EASE = 0.16  # Seconds each way.
SLINK = 0.22  # L that it sinks at a Posture of -1.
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
    lower = (
        _blended(stride, "crouch") + SLINK * max(-stride.support.settings.posture, 0) ** 3
    ) * stride.vigor[:, None]
    tilt = RUN_TILT * stride.running * stride.support.anatomy.upright_legs.is_person
    return GirdleOffset(stack(0, 0, -lower), stack(tilt[:, None], 0, 0))


def vault(stride: Stride) -> GirdleOffset:
    """Walking, it passes over each leg as over a pole, and is lowest when the feet are apart."""
    support = stride.support
    stiff = stride.scissor**2 / (2 * support.anatomy.center[2])
    drop = _figures(stride, "bob")[0] * support.settings.bounce * stiff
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
    # Those sums lead by a tick.
    height = (height + np.roll(height, 2, axis=0) * (times > 1 / TICK_RATE)) / 2
    height *= _figures(stride, "bob")[1] * min(support.settings.bounce, 1.5)
    size = envelope(np.abs(height), BOUNCE_WINDOW * stride.tempo * TICK_RATE) + TINY
    height *= soft_limit(size, MAX_BOUNCE) / size
    return GirdleOffset(stack(0, 0, height * (stride.vigor * (stride.running > 0))[:, None]))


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
    support, anatomy = stride.support, stride.support.anatomy
    on_left = (support.planted * (2 - 4 * anatomy.sides)) @ anatomy.upright_legs.means
    on_left = stride.early(stride.eased(on_left, ROLL_EASE), stride.by_gait(ROLL_LEAD))
    roll = -_blended(stride, "roll") * on_left * stride.vigor[:, None]
    amount = support.settings.hip_sway
    if anatomy.leg_count == 2:
        amount /= max(np.abs(anatomy.spine_ends[..., 1] - anatomy.center[1]).max() / SHORT_TRUNK, 1)
    return GirdleOffset(turn=amount * stack(0, roll, _blended(stride, "yaw") * stride.scissor))


def flex(stride: Stride) -> GirdleOffset:
    """Arches its back as fore and hind feet gather under it, and hollows it as they stretch."""
    if stride.gather.shape[1] < 2:
        return GirdleOffset()
    ripple = stride.by_gait(RIPPLE)[:, None] * stride.unsteady(stride.scissor[:, :1] ** 2)
    arch = (ARCH * np.diff(stride.gather) / 2 + ripple) * stride.support.settings.spine_bend
    arch += HOLLOW * (np.hypot(arch, HOLLOW_FROM) - HOLLOW_FROM)  # A back arches more than it sags.
    return GirdleOffset(turn=stack(arch * (-1, 1), 0, 0))


def _figures(stride: Stride, name: str) -> Array:
    """(2, girdles) a field of `Carriage`: walking, and running."""
    legs = stride.support.anatomy.upright_legs
    kinds = legs.kinds[legs.means.argmax(axis=0)]
    return np.array([[getattr(row, name) for row in CARRIAGES[kind]] for kind in kinds]).T


def _blended(stride: Stride, name: str) -> Array:
    """(ticks, girdles) a field of `Carriage`, for the gait at each tick."""
    walk, run = _figures(stride, name)
    return walk + (run - walk) * stride.running[:, None]
