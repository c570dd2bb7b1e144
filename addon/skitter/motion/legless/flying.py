"""Flight: wings that beat as hard as the path demands, and a body that hangs from them."""

from dataclasses import dataclass

import numpy as np

from ..body.gestures import gestures_of
from ..body.idle import wander
from ..math.clock import GRAVITY, TICK_RATE, derivative
from ..math.filters import smooth
from ..math.rotations import axis_angle, multiply
from ..math.vectors import Array, X, Y, Z, dot, norm, stack
from ..model.anatomy import Anatomy, Part, Role
from ..model.settings import AnimatedSettings, MotionSettings, RandomStream
from .body_motion import BodyMotion, count_beats
from .flight_path import FlightPath, Stroke


@dataclass(frozen=True)
class Wingbeat:
    """How one kind of wing beats in level flight."""

    frequency: float  # Hertz.
    swing: float  # Radians up and down at the shoulder.
    bob: float  # L that the body rises and falls with it, at a bounce of 1.
    glide: float  # The fraction of the swing that is left in a glide.
    pitch: float  # The fraction of the path's slope that the body takes on.
    hover_pitch: float  # Radians that the nose rises in a hover.


WINGBEATS = {
    Role.WING: Wingbeat(2.1, 0.55, bob=0.06, glide=0.0, pitch=0.8, hover_pitch=0.5),
    Role.FLUTTER: Wingbeat(5.0, 0.7, bob=0.03, glide=0.15, pitch=0.55, hover_pitch=0.3),
    Role.BUZZ: Wingbeat(8.2, 0.55, bob=0.004, glide=0.6, pitch=0.4, hover_pitch=0.25),
}
# By the sine of the slope that it flies up: how hard it beats, where 1 is level flight.
SLOPES, POWERS = (-0.22, -0.06, 0.0, 0.5), (0.0, 0.9, 1.0, 1.45)
HOVERING = (0.3, 1.4)  # L per second below which it hovers, and above which it cruises.
HOVER_POWER = 1.25
FREQUENCY_GAIN = 0.25  # The fraction of a change in power that changes the frequency too.
RESPONSE_TIME = 0.3  # Seconds each way over which the power changes.
MAX_SWING = 1.2  # Radians.
LAG = 0.9  # Radians of a beat by which each link of a wing follows the one before.
OUTER_SWING = 0.55  # The swing of an outer link, as a fraction of the shoulder's.
FOLD = 0.3  # Radians that the links zigzag in the upstroke.
FEATHERING = 0.22  # Radians that a wing twists into its stroke.
SCULL = 0.25  # Radians that a stiff wing goes fore and aft, so that its tip never rests.
SWEPT = 0.4  # Radians that each link of a dangling leg is blown back, at full speed.
DRIFT = np.array([0.07, 0.05])  # L that it wanders in a hover: sideways, and up.
DRIFT_RATE = 0.4  # Hertz.


def fly(
    anatomy: Anatomy, path: FlightPath, animated: AnimatedSettings, settings: MotionSettings
) -> BodyMotion:
    roles = (part.role for part in anatomy.parts if part.role in WINGBEATS)
    wingbeat, speed = WINGBEATS[next(roles, Role.WING)], path.speed
    hover = smooth(np.interp(speed, HOVERING, (1, 0)), RESPONSE_TIME * TICK_RATE)
    power = _power(path, hover)
    frequency = settings.beat_rate * wingbeat.frequency * (1 + FREQUENCY_GAIN * (power - 1))
    beats = count_beats(frequency, path.arc_length, animated)
    phase = 2 * np.pi * beats  # The wings are at the top at 0, so they push while its sine is up.
    amplitude = settings.beat_size * np.maximum(power, wingbeat.glide)

    nose_up = wingbeat.pitch * path.climb * (1 - hover) + wingbeat.hover_pitch * hover
    noise = wander(len(speed), DRIFT_RATE, settings.rng(RandomStream.UNSUPPORTED))
    aside, up = (DRIFT * settings.idle * noise).T
    bob = -wingbeat.bob * settings.bounce * amplitude * np.sin(phase)
    shift = stack(aside * hover, 0, up * hover + bob)

    swing = np.minimum(wingbeat.swing * amplitude, MAX_SWING)
    headwind = settings.pace(np.maximum(dot(path.velocity, path.root.rotate(-Y)), 0))

    def gesture(part: Part, link: int) -> Array | None:
        if part.role == Role.DANGLING:
            return axis_angle(X, SWEPT * smooth(headwind, RESPONSE_TIME * TICK_RATE))
        if part.role in WINGBEATS:
            return _wing(part, link, phase, swing, np.minimum(amplitude, 1))
        return None

    stroke = Stroke(beats, gestures_of(anatomy, gesture), shift, nose_up)
    return path.body_motion(anatomy, stroke, settings)


def _power(path: FlightPath, hover: Array) -> Array:
    """(ticks,) how hard the wings beat, where 1 is level flight. Speeding up counts as a climb."""
    slope = path.velocity[:, 2] / np.maximum(path.speed, HOVERING[1])
    slope += np.maximum(derivative(norm(path.velocity)), 0) / GRAVITY
    cruising = np.interp(slope, SLOPES, POWERS)
    return smooth(np.maximum(cruising, HOVER_POWER * hover), RESPONSE_TIME * TICK_RATE)


def _wing(part: Part, link: int, phase: Array, swing: Array, amplitude: Array) -> Array:
    """(ticks, 4) the turn of one link of a wing, counted from the shoulder."""
    side = np.sign(part.tail[0])
    rise = swing * np.cos(phase - LAG * link) * (OUTER_SWING if link else 1)
    if part.role == Role.WING:
        upstroke = (1 - np.sin(phase - LAG / 2)) ** 2 / 4
        back = FOLD * amplitude * upstroke * (1, -1.6, 2.4)[min(link, 2)]
    else:
        back = -SCULL * amplitude * np.sin(phase) * (link == 0)
    twist = FEATHERING * amplitude * np.sin(phase - LAG * link) * (link != 1)
    feathered = multiply(axis_angle(Z, side * back), axis_angle(X, twist))
    return multiply(axis_angle(-Y, side * rise), feathered)
