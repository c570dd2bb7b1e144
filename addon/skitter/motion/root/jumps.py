"""Jumps and falls: a crouch, an arc under gravity, and a landing that the legs absorb."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..ground.queries import Ground
from ..math.clock import TICK_RATE
from ..math.filters import smoothstep
from ..math.rotations import Transform
from ..math.vectors import TINY, Array, Z, dot, norm, normalize, stack
from ..model.anatomy import Anatomy

LEAST_AIR_TICKS = 6  # Ticks in the air.
MOST_AIR_SECONDS = 60.0  # Seconds in the air.
RIGHTING = (0.1, 0.8)  # The fractions of a flight between which the body turns to land.
EXTENSION = 0.2  # L that the legs stretch, to push off and to meet the ground.
SQUAT = 0.6  # Of the belly's height: how far the body sinks before a jump and after a landing.
DEEPEST_SQUAT = 0.25  # L.
HARD = 2.5  # L per second from which a push or a landing takes all of that.
CROUCH_TIME = 0.35  # Seconds that it sinks for before a push.
RECOVERY = 0.45  # Seconds that it takes to rise after a landing.
SQUASH = 0.14  # The fraction of its height that a body loses in a hard landing.
CHECKS = np.linspace(0, 1, 13)  # Fractions of a flight between which it is checked.
TUCKED = 0.75  # The fraction of its stance that a flying creature takes up.
TOUCH_COST = 3.0  # L per second of push that it is worth, to spare one touch on the way.


@dataclass(frozen=True)
class Jump:
    start: int  # The tick on which the feet leave the ground.
    end: int  # The tick on which they meet it.


def righted(fractions: Array) -> Array:
    """How much of the turn from takeoff to landing is done, at these fractions of a flight."""
    return smoothstep(np.interp(fractions, RIGHTING, (0, 1)))


def hang_time(rise: Array, height: Array | float, gravity: Array) -> Array:
    """Ticks in the air, to land (..., 3) away by an arc that is `height` above its higher end."""
    pull = norm(gravity)
    rise = -dot(rise, gravity) / pull
    peak = np.maximum(rise, 0) + height
    seconds = np.sqrt(2 * peak / pull) + np.sqrt(2 * (peak - rise) / pull)
    return np.maximum(
        np.round(np.minimum(seconds, MOST_AIR_SECONDS) * TICK_RATE), LEAST_AIR_TICKS
    ).astype(int)


def try_arcs(
    anatomy: Anatomy,
    ground: Ground,
    gravity: Array,
    tick: int,
    takeoff: Transform,
    velocity: Array,
    landings: Transform,
    ticks: Array,
) -> tuple[Array, Array]:
    """(arcs,) what each way to these landings costs, and whether it leads the body into ground."""
    seconds = ticks / TICK_RATE
    start, ends = takeoff.apply(anatomy.center), landings.apply(anatomy.center)
    launch = (ends - start) / seconds[:, None] - gravity * seconds[:, None] / 2
    times = seconds[:, None] * CHECKS
    centers = start + launch[:, None] * times[..., None] + gravity * times[..., None] ** 2 / 2
    same_sign = np.where(dot(takeoff.rotation, landings.rotation) < 0, -1, 1)[:, None]
    landings = Transform(landings.position, landings.rotation * same_sign)
    turns = takeoff.blend(landings[:, None], righted(CHECKS), anatomy.center).rotation

    wide, long = TUCKED * np.abs(anatomy.homes - anatomy.center).max(axis=0)[:2]
    low = -anatomy.center[2] / 2
    outline = np.vstack([0 * Z, stack([wide, -wide, 0, 0], [0, 0, long, -long], low)])
    lines = Transform(centers, turns)[:, :, None].apply(outline)
    when = np.broadcast_to(tick / TICK_RATE + times[:, 1:, None], lines[:, 1:, :, 0].shape)
    hits = ground.cast(lines[:, :-1].reshape(-1, 3), lines[:, 1:].reshape(-1, 3), when.ravel())
    touches = hits.found.reshape(when.shape).max(axis=1)
    return norm(launch - velocity) + TOUCH_COST * touches.sum(axis=1), touches[:, 0]


def ballistic_arcs(
    anatomy: Anatomy, centers: Array, spans: list[tuple[int, int]], gravity: Array
) -> tuple[tuple[Jump, ...], Array, Array]:
    """Turns these spans of ticks, through which (ticks, 3) centers run straight, into jumps.

    Returns the jumps, (ticks, 3) offsets from those centers, and a (ticks,) squash.
    """
    offsets, squash = np.zeros_like(centers), np.zeros(len(centers))
    times = np.arange(len(centers)) / TICK_RATE
    depth = min(SQUAT * anatomy.belly[:, 2].min(), DEEPEST_SQUAT)
    extension = EXTENSION
    if anatomy.upright:  # Legs that stand straight have nothing left to stretch by.
        extension = min(float((anatomy.reaches - norm(anatomy.spans)).min()), EXTENSION)
    jumps = []
    for start, end in spans:
        seconds = (end - start) / TICK_RATE
        walking = (centers[start] - centers[max(start - 1, 0)]) * TICK_RATE
        carried = (centers[min(end + 1, len(centers) - 1)] - centers[end]) * TICK_RATE
        lifted = lowered = np.zeros(3)
        for _ in range(3):  # The legs' stretch moves the ends of the arc, which changes its speed.
            across = centers[end] + lowered - centers[start] - lifted
            launch = across / seconds - gravity * seconds / 2
            push, impact = launch - walking, launch + gravity * seconds - carried
            ends = lifted, lowered
            lifted, lowered = (extension * each / max(norm(each), HARD) for each in (push, -impact))

        since = times[start : end + 1, None] - times[start]
        arc = centers[start] + ends[0] + launch * since + gravity * since**2 / 2
        offsets[start : end + 1] = arc - centers[start : end + 1]
        before, after = times[start] - times[:start], times[end + 1 :] - times[end]
        offsets[:start] += np.outer(
            _give(before, push, ends[0], depth, CROUCH_TIME), normalize(push)
        )
        sunk = _give(after, impact, ends[1], depth, RECOVERY)
        offsets[end + 1 :] -= np.outer(sunk, normalize(impact))
        squash[end + 1 :] += SQUASH * np.minimum(sunk / depth, 0) ** 2
        jumps.append(Jump(start, end))
    return tuple(jumps), offsets, squash


def _give(seconds: Array, velocity: Array, stretch: Array, depth: float, rest: float) -> Array:
    """L along a velocity by which legs are stretched, these seconds from the instant of flight.

    They brake evenly from their `stretch` to a squat, and rise from that over `rest` seconds.
    """
    speed = max(float(norm(velocity)), TINY)
    depth *= min(speed / HARD, 1)
    travel = float(norm(stretch)) + depth
    braking = 2 * travel / speed
    braked = travel * np.maximum(1 - seconds / braking, 0) ** 2
    return braked - depth * (1 - smoothstep(np.clip((seconds - braking) / rest, 0, 1)))
