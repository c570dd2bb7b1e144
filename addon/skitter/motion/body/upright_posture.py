"""Carries an upright body on its girdles: the layers say where, and the legs' reach how high."""

from __future__ import annotations

import numpy as np

from ..feet.foot_roll import FootRoll
from ..feet.footholds import Footholds
from ..math.clock import TICK_RATE
from ..math.filters import envelope
from ..math.rotations import Transform, from_angles, multiply, rotate, shortest_arc
from ..math.vectors import Array, Y, Z, normalize
from ..model.anatomy import Anatomy
from . import upright_layers as layers
from .contacts import Contacts
from .stride_signals import Stride

LAYERS = (
    layers.follow_feet,
    layers.crouch,
    layers.vault,
    layers.spring,
    layers.thud,
    layers.sway,
    layers.twist,
    layers.flex,
)
GLIDE = (0.21, 0.097)  # Of its foot's travel, that a shoulder blade makes too: walking, running.
SINK_EASE = 0.17  # Seconds each way over which a girdle sinks for a foot that is out of reach.
SINK_PASSES = 4
SINK_MARGIN = 0.001  # L by which it sinks more than it must.


def carry_spine(
    stride: Stride, footholds: Footholds, rolls: FootRoll, steady: Transform
) -> Transform:
    """(ticks, parts of the spine) in plan space, from the same without the motion of the stride."""
    support, anatomy = stride.support, stride.support.anatomy
    means, frames = anatomy.upright_legs.means, support.root_motion.leg_frames[:, anatomy.mounts]
    shift, turn = np.zeros((2, *stride.scissor.shape, 3))
    for offset in (layer(stride) for layer in LAYERS):
        shift, turn = shift + offset.shift, turn + offset.turn
    shift, turn = (each * stride.active[:, None, None] for each in (shift, turn))

    frames = frames[:, means.argmax(axis=0)]  # Of each girdle.
    targets, up = _girdles(anatomy, steady) + rotate(frames, shift), rotate(frames, Z)
    turned = _turned(anatomy, steady, turn)
    contacts, glide = Contacts.of(stride, footholds, rolls), glides(stride)[..., None] * Y
    for _ in range(SINK_PASSES):
        spine = _onto(anatomy, turned, targets)
        excess = contacts.excess(spine[:, anatomy.mounts].apply(anatomy.hips + glide), up)
        if not excess.any():
            return spine
        excess += SINK_MARGIN * (excess > 0)
        sink = envelope(excess, SINK_EASE * stride.tempo * TICK_RATE)
        targets = targets - up * _even_in_flight(sink, support.root_motion.airborne)[..., None]
    return _onto(anatomy, turned, targets)


def glides(stride: Stride) -> Array:
    """(ticks, legs) L by which each shoulder blade is back; 0 for a leg that has none."""
    anatomy = stride.support.anatomy
    girdle = anatomy.upright_legs.girdles
    behind = stride.scissor[:, girdle] * (1 - 2 * anatomy.sides) + stride.gather[:, girdle]
    return (
        behind
        * (stride.by_gait(GLIDE) * stride.active)[:, None]
        * (anatomy.leg_parents != anatomy.mounts)
    )


def _even_in_flight(sinks: Array, airborne: Array) -> Array:
    """(ticks, girdles) sinks that change evenly during a jump, and so leave its arc a free fall."""
    grounded, ticks = np.flatnonzero(~airborne), np.arange(len(sinks))
    return np.column_stack([np.interp(ticks, grounded, each[grounded]) for each in sinks.T])


def _girdles(anatomy: Anatomy, spine: Transform) -> Array:
    """(ticks, girdles, 3) the points midway between the hips, and between the shoulders."""
    hips = spine[:, anatomy.mounts].apply(anatomy.hips)
    return np.einsum("tlk,lg->tgk", hips, anatomy.upright_legs.means)


def _turned(anatomy: Anatomy, spine: Transform, turns: Array) -> Transform:
    """Turns each part of a spine by its blend of the girdles' (ticks, girdles, 3) angles."""
    legs = anatomy.upright_legs
    ends = anatomy.spine[anatomy.mounts] @ legs.means
    if ends[-1] > ends[0]:
        forward = np.interp(anatomy.spine, ends, (0, 1))[:, None]
    else:  # One part bears all the legs.
        forward = np.full((len(anatomy.spine), 1), 0.5)
    rotation = from_angles(turns[:, :1] * (1 - forward) + turns[:, -1:] * forward)
    rotation, position = multiply(spine.rotation, rotation), spine.position.copy()
    for index, part in enumerate(anatomy.parts[1 : len(anatomy.spine)], start=1):
        parent = index - 1 if part.parent is None else part.parent
        joint = position[:, parent] + rotate(rotation[:, parent], part.head)
        position[:, index] = joint - rotate(rotation[:, index], part.head)
    return Transform(position, rotation)


def _onto(anatomy: Anatomy, spine: Transform, targets: Array) -> Transform:
    """Moves a whole spine so that its girdles lie as near as can be to (ticks, girdles, 3)."""
    girdles = _girdles(anatomy, spine)
    middle, wanted = girdles.mean(axis=1), targets.mean(axis=1)
    if girdles.shape[1] < 2:
        return Transform(spine.position + (wanted - middle)[:, None], spine.rotation)
    aim = shortest_arc(*(normalize(each[:, 1] - each[:, 0]) for each in (girdles, targets)))
    return Transform.from_pivot(middle, wanted, aim)[:, None] @ spine
