"""Where upright legs aim their steps: near one line, and further behind the hip than ahead."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..math.clock import TICK_RATE, derivative
from ..math.filters import envelope, index_at, sample, smooth
from ..math.rotations import invert, rotate
from ..math.vectors import TINY, Array, X, Y, dot, norm, stack
from ..model import upright_gait
from ..model.anatomy import Anatomy
from ..path.plan_inputs import PlanInputs
from ..root.root_motion import RootMotion
from .stances import Stances

TURNING_RADIUS = 0.6  # L of travel that turning by a radian counts as, since a hip twists little.
CLIMBING = 3.5  # How many times as much rising or sinking counts as going along.
SLOPE_AHEAD = 0.4  # Seconds each way.
RUN_DUTIES = (0.44, 0.5)  # Below the first a leg runs, and above the second it walks.
MOST_NARROWING = 0.085  # L that a foot comes inward at most, so a broad body keeps a broad track.
SIDESTEP_WIDTH = 0.05  # L that each foot stands further out when it goes sideways.
TRACK_SPEED = 0.5  # Of `vigor`, from which the feet keep to their track in full.
OVERSTAY = 1.05  # Step ranges past its aim from which a foot lifts early, as in a sudden start.
TRAVEL_EASE = 0.1  # Seconds each way.


def stepping_speed(anatomy: Anatomy, root_motion: RootMotion) -> Array:
    """(ticks,) L per second of walking straight ahead that would call for as many steps."""
    weights = anatomy.step_range / anatomy.side_step_range, 1, 0
    root = root_motion.root
    turning = dot(derivative(root.rotate(Y)), root.rotate(X)) * ~root_motion.airborne
    velocities = _velocities(anatomy, root_motion)
    speeds = norm(velocities).max(axis=1)
    # Steps shorten before a slope, and not only on it.
    slope = np.abs(velocities[..., 2]).max(axis=1) / np.maximum(speeds, TINY)
    climbing = CLIMBING * speeds * envelope(slope, SLOPE_AHEAD * TICK_RATE)
    travel = norm(velocities * weights).max(axis=1)
    return norm(stack(travel, climbing, TURNING_RADIUS * turning))


def running_of(stances: Stances) -> Array:
    """(stances,) 0 where the foot is down for most of its stride, to 1 where it is mostly up."""
    down, up = stances.lift - stances.land, stances.land - np.roll(stances.lift, 1)
    duty = 1 - np.maximum(up, 0) / np.maximum(down + np.maximum(up, 0), TINY)
    return np.interp(duty, RUN_DUTIES, (1, 0)) * ~stances.after_jump


def aim_steps(
    inputs: PlanInputs, root_motion: RootMotion, stances: Stances, travel: Array
) -> Stances:
    """Sets the stances' target offsets. `travel` is (ticks,) the sum of `stepping_speed`."""
    anatomy, settings, leg = inputs.anatomy, inputs.settings, stances.leg
    passed = sample(travel, stances.middle * TICK_RATE) + OVERSTAY * anatomy.step_range
    latest = np.where(passed < travel[-1], index_at(travel, passed) / TICK_RATE, np.inf)
    steps_on = np.isfinite(stances.lift) & ~np.roll(stances.after_jump, -1)
    stances = replace(stances, lift=np.minimum(stances.lift, np.where(steps_on, latest, np.inf)))

    velocities = smooth(_velocities(anatomy, root_motion), TRAVEL_EASE * TICK_RATE)
    velocity = sample(velocities, stances.middle * TICK_RATE, leg)
    speed, running = norm(velocity), running_of(stances)
    moving = np.minimum(upright_gait.vigor(speed, settings) / TRACK_SPEED, 1)
    moving *= (stances.land > 0) & ~stances.after_jump
    sideways, ahead = (
        moving * each / np.maximum(speed, TINY) for each in velocity.T[:2] * [[1], [-1]]
    )

    stance_length = np.minimum(
        speed * (np.minimum(stances.lift, root_motion.duration) - stances.land),
        2 * anatomy.step_range,
    )
    lead = upright_gait.footwork(anatomy, "lead", leg, running)
    behind = (0.5 - lead) * stance_length * np.maximum(ahead, 0)
    spread = (anatomy.homes - anatomy.center)[leg, 0]
    track = upright_gait.footwork(anatomy, "track", leg, running)
    natural = np.abs(spread) - np.minimum((1 - track) * np.abs(spread), MOST_NARROWING)
    outward = (natural * settings.step_width - np.abs(spread)) * ahead**2
    outward += SIDESTEP_WIDTH * sideways**2
    offsets = np.outer(behind, Y) + np.outer(outward * np.sign(spread), X)
    return replace(stances, target_offsets=offsets)


def _velocities(anatomy: Anatomy, root_motion: RootMotion) -> Array:
    """(ticks, legs, 3) L per second of each home over the ground, in rest space."""
    frames = root_motion.leg_frames[:, anatomy.mounts]
    return rotate(invert(frames), derivative(root_motion.foot_travel))
