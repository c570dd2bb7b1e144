"""Swimming: a wave that runs from head to tail, and fins that row with it."""

import numpy as np

from ..body.gestures import gestures_of
from ..body.idle import wander
from ..math.clock import TICK_RATE
from ..math.filters import smooth
from ..math.rotations import axis_angle, multiply
from ..math.vectors import Array, Y, Z, stack
from ..model.anatomy import Anatomy, Part, Role
from ..model.settings import AnimatedSettings, MotionSettings, RandomStream
from .body_motion import BodyMotion, count_beats
from .flight_path import FlightPath, Stroke

STROUHAL = 0.3  # Beats a second, times the tail's sweep, over the speed. Animals cruise near this.
SWEEP = 0.24  # Of the spine's length: how far the tail goes from side to side.
RESTING_RATE = 0.45  # Hertz, when it stays in place.
RESTING_SIZE = 0.3  # The fraction of the wave that is left when it stays in place.
CRUISING = 1.0  # L per second from which the wave has its full size.
WAVES = 0.8  # How many the spine holds at once.
YAW = (0.09, 0.6)  # Radians that the wave turns the head, and the root of the tail.
FIN_LAG = 1.3  # Radians of a beat by which each link of a fin follows the one before.
FIN_YAW = 0.42  # Radians.
ROWING = 0.35  # Radians that paired fins go up and down when it is still.
TUCK = 0.45  # Radians that paired fins lie back at full speed.
RESPONSE_TIME = 0.4  # Seconds each way over which the stroke answers to the speed.
DRIFT = np.array([0.05, 0.04])  # L that it wanders when still: sideways, and up.
DRIFT_RATE = 0.22  # Hertz.


def swim(
    anatomy: Anatomy, path: FlightPath, animated: AnimatedSettings, settings: MotionSettings
) -> BodyMotion:
    along = anatomy.spine_ends[..., 1]
    length, speed = float(np.ptp(along)), smooth(path.speed, RESPONSE_TIME * TICK_RATE)
    frequency = np.hypot(RESTING_RATE, STROUHAL * speed / (SWEEP * length))
    beats = count_beats(settings.beat_rate * frequency, path.arc_length, animated)
    phase, still = 2 * np.pi * beats, 1 - np.minimum(speed / CRUISING, 1)
    amplitude = settings.beat_size * (1 - still + RESTING_SIZE * min(settings.idle, 2) * still)

    aft = (along.mean(axis=1) - along.min()) / length  # From 0 at the head to 1 at the tail.
    delays = 2 * np.pi * WAVES * aft
    wave = amplitude[:, None] * np.interp(aft**2, (0, 1), YAW) * np.cos(phase[:, None] - delays)

    noise = wander(len(speed), DRIFT_RATE, settings.rng(RandomStream.UNSUPPORTED))
    aside, up = (DRIFT * settings.idle * noise).T
    shift, nose_up = still[:, None] * stack(aside, 0, up), path.climb * (1 - still)

    def gesture(part: Part, link: int) -> Array | None:
        if part.role != Role.FIN:
            return None
        side = np.sign(round(part.tail[0], 3))
        if not side:  # The tail's: the wave runs on through it.
            delay = delays.max() + FIN_LAG * (link + 1)
            return axis_angle(Z, FIN_YAW * amplitude * np.cos(phase - delay))
        row = ROWING * settings.beat_size * (0.4 + 0.6 * still) * np.sin(phase - FIN_LAG * link)
        back = TUCK * settings.pace(speed) * (link == 0)
        return multiply(axis_angle(-Y, side * row), axis_angle(Z, side * back))

    stroke = Stroke(beats, gestures_of(anatomy, gesture), shift, nose_up, wave)
    return path.body_motion(anatomy, stroke, settings)
