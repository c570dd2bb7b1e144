"""The reactive rule: a foot steps when it is too far from home, and its neighbors are down."""

import math
from collections.abc import Iterator

import numpy as np

from ..math.clock import TICK_RATE
from ..math.filters import envelope, sample
from ..math.vectors import TINY, dot, norm
from ..model.anatomy import Anatomy
from ..model.settings import MotionSettings, RandomStream
from .step_types import GaitInterval, Step
from .stride import stride_for

DUTY = 0.6  # The fraction of the time that a foot is down, at the least that the rule aims for.
HURRY = 0.75  # A swing lasts this fraction of a stance, so that neighbors can take turns.
OVERLAP = 0.02  # Seconds that a foot is down before a neighbor may lift.
SLACK = 0.25  # The fraction by which a foot's patience varies, at full irregularity.


def reactive_steps(
    anatomy: Anatomy, interval: GaitInterval, settings: MotionSettings
) -> Iterator[Step]:
    homes, legs = interval.homes, range(anatomy.leg_count)
    # A step must suit the speed at its end too.
    foot_speed = envelope(interval.foot_speed, settings.step_time * TICK_RATE)
    max_stray = stride_for(anatomy, foot_speed, DUTY, settings) * DUTY / 2
    stance_time = 2 * max_stray / np.maximum(foot_speed, TINY)
    swing_time = np.minimum(HURRY * stance_time, settings.swing_time(interval.speed))
    # The faster it goes, the more ground it will lose while it waits its turn: so it asks sooner.
    allowed = np.maximum(max_stray - foot_speed * swing_time / 2, 0.1 * max_stray)
    stance_time, swing_time = stance_time * interval.slowdown, swing_time * interval.slowdown

    feet = sample(homes, interval.aims, np.array(legs))
    busy_until = interval.free.copy()
    rng = settings.rng(RandomStream.STEP_TRIGGER, interval.ticks.start)
    tolerance = np.ones(len(legs))
    sets = anatomy.sets.tolist()
    for index, tick in enumerate(
        range(interval.ticks.start, min(interval.ticks.stop, len(homes) - 1))
    ):
        time, away = tick / TICK_RATE, homes[tick] - feet
        urgency = norm(away) / (allowed[index] * tolerance)
        due = (urgency > 1) & (busy_until <= time) & (dot(away, homes[tick + 1] - homes[tick]) > 0)
        queue = sorted(np.flatnonzero(due).tolist(), key=lambda leg: -urgency[leg])
        # Legs that are not neighbors form two sets. Letting only the most urgent leg's set go keeps
        # them from drifting into a staggered order, in which some leg would never get its turn.
        for leg in (each for each in queue if sets[each] == sets[queue[0]]):
            if (busy_until[anatomy.neighbors[leg]] <= time).all():
                land = time + swing_time[index]
                ahead = land + min(stance_time[index] / 2, settings.step_time)
                feet[leg] = homes[min(math.ceil(ahead * TICK_RATE), len(homes) - 1), leg]
                busy_until[leg] = land + OVERLAP
                tolerance[leg] = 1 + SLACK * settings.irregularity * rng.uniform(-1, 1)
                yield Step(leg, time, land)
