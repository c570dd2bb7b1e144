"""Flight: wings that beat as hard as the way demands, and a body that hangs from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..body.gestures import gestures_of
from ..body.idle import wander
from ..math.clock import GRAVITY, TICK_RATE, derivative
from ..math.filters import smooth
from ..math.rotations import Transform, axis_angle, multiply
from ..math.vectors import Array, X, Y, Z, dot, norm, stack
from ..model.anatomy import Anatomy, Part, Role
from ..model.settings import AnimatedSettings, MotionSettings
from .body_motion import BodyMotion, count_beats
from .flight_path import FlightPath, curved


@dataclass(frozen=True)
class Wingbeat:
    """In level flight."""

    frequency: float  # Hertz.
    swing: float  # Radians up and down at the shoulder.
    bob: float  # L that the body rises and falls with it, at a bounce of 1.
    least: float  # The share of that swing that is left in a glide.
    pitch: float  # The share of the way's slope that the body takes on.
    rearing: float  # Radians that the nose rises in a hover.


WINGBEATS = {
    Role.WING: Wingbeat(2.1, 0.55, bob=0.06, least=0.0, pitch=0.8, rearing=0.5),
    Role.FLUTTER: Wingbeat(5.0, 0.7, bob=0.03, least=0.15, pitch=0.55, rearing=0.3),
    Role.BUZZ: Wingbeat(8.2, 0.55, bob=0.004, least=0.6, pitch=0.4, rearing=0.25),
}
# By the sine of the slope that it flies up: how hard it beats, where 1 is level flight.
SLOPES, POWERS = (-0.22, -0.06, 0.0, 0.5), (0.0, 0.9, 1.0, 1.45)
HOVERING = (0.3, 1.4)  # L per second below which it hovers, and above which it cruises.
HOVER_POWER = 1.25
HASTE = 0.25  # The share of a change in power that goes into the frequency too.
RESOLVE = 0.3  # Seconds each way over which the power changes.
MAX_SWING = 1.2  # Radians.
LAG = 0.9  # Radians of a beat by which each link of a wing follows the one before.
WHIP = 0.55  # The swing of an outer link, as a share of the shoulder's.
FOLD = 0.3  # Radians that the links zigzag in the upstroke.
FEATHERING = 0.22  # Radians that a wing twists into its stroke.
SCULL = 0.25  # Radians that a stiff wing goes fore and aft, so that its tip never rests.
SWEPT = 0.4  # Radians that each link of a dangling leg is blown back, at full speed.
DRIFT = np.array([0.07, 0.05])  # L that it wanders in a hover: sideways, and up.
DRIFT_RATE = 0.4  # Hertz.
DRIFTING = 6  # The topic of those random numbers.


def fly(
    anatomy: Anatomy, course: FlightPath, animated: AnimatedSettings, settings: MotionSettings
) -> BodyMotion:
    roles = (part.role for part in anatomy.parts if part.role in WINGBEATS)
    wingbeat, speed = WINGBEATS[next(roles, Role.WING)], course.speed
    hover = smooth(np.interp(speed, HOVERING, (1, 0)), RESOLVE * TICK_RATE)
    power = _power(course, hover)
    frequency = settings.beat_rate * wingbeat.frequency * (1 + HASTE * (power - 1))
    beats = count_beats(frequency, course.arc_length, animated)
    phase = 2 * np.pi * beats  # The wings are at the top at 0, so they push while its sine is up.
    vigor = settings.beat_size * np.maximum(power, wingbeat.least)

    nose_up = wingbeat.pitch * course.climb * (1 - hover) + wingbeat.rearing * hover
    aside, up = (DRIFT * settings.idle * wander(len(speed), DRIFT_RATE, settings.rng(DRIFTING))).T
    bob = -wingbeat.bob * settings.bounce * vigor * np.sin(phase)
    center = anatomy.center + stack(aside * hover, 0, up * hover + bob)
    body = course.root @ Transform.from_pivot(
        anatomy.center, center, course.attitude(nose_up, settings)
    )

    swing = np.minimum(wingbeat.swing * vigor, MAX_SWING)
    headwind = settings.pace(np.maximum(dot(course.velocity, course.root.rotate(-Y)), 0))

    def gesture(part: Part, link: int) -> Array | None:
        if part.role == Role.DANGLING:
            return axis_angle(X, SWEPT * smooth(headwind, RESOLVE * TICK_RATE))
        if part.role in WINGBEATS:
            return _wing(part, link, phase, swing, np.minimum(vigor, 1))
        return None

    return BodyMotion(
        root=course.root,
        body=body,
        spine=body[:, None] @ curved(anatomy, course.bends(anatomy, settings)),
        gestures=gestures_of(anatomy, gesture),
        beats=beats,
        speed=speed,
        arc_length=course.arc_length,
        held_back=course.held_back,
        unsupported=np.zeros(len(speed), bool),
    )


def _power(course: FlightPath, hover: Array) -> Array:
    """(ticks,) how hard it beats. Gaining speed takes what a climb would."""
    slope = course.velocity[:, 2] / np.maximum(course.speed, HOVERING[1])
    slope += np.maximum(derivative(norm(course.velocity)), 0) / GRAVITY
    cruising = np.interp(slope, SLOPES, POWERS)
    return smooth(np.maximum(cruising, HOVER_POWER * hover), RESOLVE * TICK_RATE)


def _wing(part: Part, link: int, phase: Array, swing: Array, vigor: Array) -> Array:
    """(ticks, 4) the turn of one link of a wing, counted from the shoulder."""
    side = np.sign(part.tail[0])
    rise = swing * np.cos(phase - LAG * link) * (WHIP if link else 1)
    if part.role == Role.WING:
        upstroke = (1 - np.sin(phase - LAG / 2)) ** 2 / 4
        back = FOLD * vigor * upstroke * (1, -1.6, 2.4)[min(link, 2)]
    else:
        back = -SCULL * vigor * np.sin(phase) * (link == 0)
    twist = FEATHERING * vigor * np.sin(phase - LAG * link) * (link != 1)
    return multiply(
        axis_angle(-Y, side * rise), multiply(axis_angle(Z, side * back), axis_angle(X, twist))
    )
