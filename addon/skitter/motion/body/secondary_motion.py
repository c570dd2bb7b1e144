"""Everything that hangs from the spine: the head looks, and loose parts follow through."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..math.clock import GRAVITY, RATE, placed_at, rate_of
from ..math.filters import ease, index_at, sample, smooth
from ..math.rotations import Placement, about, between, invert, multiply, rotate
from ..math.springs import Spring
from ..math.vectors import Array, X, Y, Z, cross, limit, norm, pack, reject, soft_limit, unit
from ..model.anatomy import Anatomy, Part, Role
from ..model.settings import Cues, Style
from .idle import wander

MAX_LOOK = np.radians([75, 45])  # To the side, and up or down.
LOOK_DAMPING = 0.9
SLACKNESS = 0.7  # A loose part's frequency and damping, as a share of the body's.
# Their ranges. Each link of a chain shakes the next, and a livelier one would make it thrash.
LOOSE_FREQUENCIES, LOOSE_DAMPINGS = (0.8, 2.5), (0.4, 1.0)
LOOSE_BLUR = 0.12  # Seconds each way.
DRAG = 0.12  # Seconds by which a loose part trails its parent's turn.
MAX_TRAIL = 0.6  # Tangent of the furthest that it is bent.
FIDGET_RATE = 0.7  # Hertz.
FIDGETS = 5  # The topic of those random numbers.
DART = 0.45  # The share of the time between steps in which a darting head moves.
DART_BLUR = 0.05  # Seconds each way, so that no dart is a jump.
MAX_DART = 0.2  # L.
DART_SPEEDS = (1.6, 2.4)  # L per second between which a head gives up holding still.


@dataclass(frozen=True)
class Carriage:
    """How the spine moves. Placements are (ticks, parts of the spine), into plan space."""

    spine: Placement
    course: Placement  # As it would go without its own sway.
    speed: Array  # (ticks,) L per second.
    footfalls: Array | None = None  # The seconds at which a darting head catches up.


def carry_parts(
    anatomy: Anatomy, carriage: Carriage, gestures: Placement | None, cues: Cues, style: Style
) -> Placement:
    """(ticks, parts) from rest space to plan space, the spine included.

    `gestures` is (ticks, parts) what each does of itself against its parent, in rest space.
    """
    placed = [carriage.spine[:, index] for index in range(len(anatomy.spine))]
    neck = [part for part in anatomy.parts if part.role in (Role.NECK, Role.HEAD)]
    if neck:
        bearer = neck[0].parent or 0
        base = placed[bearer]
        look = _look(carriage.course[:, bearer], base, neck[-1], cues, style) / len(neck)
        turn = multiply(about(Z, look[:, 0]), about(X, -look[:, 1]))
        dart = _dart(carriage, base, neck[-1], style) / len(neck)
    for index, part in enumerate(anatomy.parts[len(placed) :], start=len(placed)):
        parent = placed[part.parent or 0]
        parent = parent @ gestures[:, index] if gestures else parent
        if part.role in (Role.NECK, Role.HEAD):
            pivot = parent.carry(part.head) + dart
            placed.append(Placement.pinning(part.head, pivot, multiply(parent.rotation, turn)))
        elif part.looseness or part.fidget:
            placed.append(_follow_through(part, index, parent, style))
        else:
            placed.append(parent)
    return Placement.joined([each[:, None] for each in placed])


def _look(course: Placement, base: Placement, head: Part, cues: Cues, style: Style) -> Array:
    """(ticks, 2) radians that the head turns left and up, from the part that bears the neck."""
    if cues.gaze is None:
        times = np.arange(len(course.position)) / RATE + style.head_lead
        wanted = placed_at(course, times).turn(-Y)
    else:
        wanted = cues.gaze - base.carry(head.head)
    x, y, z = unit(rotate(invert(base.rotation), wanted)).T
    # It lets go of what passes behind it, and so never snaps between its shoulders.
    interest = np.interp(-y / np.maximum(np.hypot(x, y), 1e-6), (-0.95, -0.5), (0, 1))
    angles = pack(np.arctan2(x, -y) * interest, np.arcsin(np.clip(z, -1, 1)))
    return Spring(style.spring_frequency, LOOK_DAMPING, 1).follow(
        np.clip(angles, -MAX_LOOK, MAX_LOOK)
    )


def _dart(carriage: Carriage, base: Placement, head: Part, style: Style) -> Array:
    """(ticks, 3) an offset that holds the head still in the world, and catches up at each step."""
    path, ticks = base.carry(head.head), np.arange(len(carriage.speed))
    if carriage.footfalls is None or not style.head_dart:
        return np.zeros_like(path)
    beats = carriage.footfalls * RATE
    landings = np.unique([*beats, max(len(ticks), beats.max() + 1)])
    holds = np.array([0, *(landings[1:-1] + landings[2:]) / 2])
    between_holds = index_at(holds, ticks)
    darted = np.floor(between_holds) + ease(np.clip((between_holds % 1 - 0.5) / DART + 0.5, 0, 1))
    offset = smooth(limit(sample(path, sample(holds, darted)) - path, MAX_DART), DART_BLUR * RATE)
    return offset * style.head_dart * np.interp(carriage.speed, DART_SPEEDS, (1, 0))[:, None]


def _follow_through(part: Part, index: int, parent: Placement, style: Style) -> Placement:
    """(ticks,) a loose part: its tip lags as a mass on a spring would, and it fidgets."""
    bone = part.tail - part.head
    along, length = unit(bone), float(norm(bone))
    pivot, aim = parent.carry(part.head), parent.turn(along)
    spring = Spring(
        np.clip(SLACKNESS * style.spring_frequency, *LOOSE_FREQUENCIES),
        np.clip(SLACKNESS * style.spring_damping, *LOOSE_DAMPINGS),
    )
    jolts = limit(smooth(rate_of(rate_of(pivot + length * aim)), 2), 2 * GRAVITY)
    # A mass on a spring is left behind by its acceleration over the square of its frequency.
    lag = jolts / ((2 * np.pi * spring.frequency) ** 2 * max(length, 0.2))
    pull = rotate(invert(parent.rotation), lag + DRAG * rate_of(aim))
    pull[0] = 0  # The spring starts at rest.
    bend = reject(spring.follow(pull), along) * (-part.looseness * style.follow_through)

    if restless := part.fidget * style.idle:
        side = unit(cross(along, Z) + 1e-3 * X)
        noise = wander(len(bend), FIDGET_RATE, style.chance(FIDGETS, index))
        bend += restless * noise @ [side, cross(side, along)]
    bend = smooth(soft_limit(bend, MAX_TRAIL), LOOSE_BLUR * RATE, "continue")
    own = between(along, unit(along + bend))
    return Placement.pinning(part.head, pivot, multiply(parent.rotation, own))
