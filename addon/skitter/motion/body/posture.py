"""How the body sits on its feet."""

from __future__ import annotations

import numpy as np

from ..feet.footholds import Footholds
from ..math.clock import GRAVITY, TICK_RATE, derivative
from ..math.filters import envelope, smooth, smoothstep
from ..math.rotations import Transform, axis_angle, invert, multiply, rotate, shortest_arc
from ..math.springs import Spring
from ..math.vectors import Array, X, Z, clamp_length, lerp, norm, normalize, soft_limit, stack
from ..model.anatomy import Anatomy
from ..model.gaits import Gait
from ..model.settings import AnimatedSettings, MotionSettings
from ..root.root_motion import RootMotion
from ..stepping.stances import Stances
from .bounce import bounce
from .hops import hop_heights
from .idle import breathe

FOLLOW = 0.6  # The share of the feet's plane that the body takes on, beyond its track.
SHY = 0.25  # L. Feet much closer together than this say little about the tilt.
CALM = 0.3  # Seconds each way over which the body answers to its feet.
MAX_SINK = 0.25  # Of the belly's height: below the track.
MAX_RISE = 0.3  # L above it.
MAX_TILT = 0.25  # Slope against it.
MAX_TIP = 0.15  # L that tilting may lift the furthest hip.
SWAY = 0.22  # The share of the way toward its supporting feet that the body shifts.
SWAY_ROLL = 1.5  # Slope for each L of that shift.
SWIVEL = 0.3  # Radians that hips turn, for each L that one foot is ahead of its opposite.
ARCH = 0.9  # Radians that they pitch, for each L that both are back.
GATHER = 0.3  # L that they go back with them.
FLEX_TIME = 0.1  # Seconds each way over which the back does so.
MAX_STRETCH = 0.35  # Of the hips' height: how far the body leaves its line for a foot.
STRETCH_TIME = 0.2  # Seconds each way over which it does so.
STRETCH_GAIN = 1.6  # Makes up for what that smoothing takes away.
STRETCH_PASSES = 4
GROUNDING = 0.25  # Seconds each way over which the body stops answering to its feet, for a flight.
HOP_BLEND = 0.6  # Seconds each way over which it takes to hopping, or leaves off.
SAG = 0.13  # L that it hangs toward gravity on a wall, at full effort.
DROOP = 0.2  # The slope by which its upper end then leans away from the wall.


def hold_posture(
    anatomy: Anatomy,
    root_motion: RootMotion,
    stances: Stances,
    footholds: Footholds,
    drawn: Transform | None,
    animated: AnimatedSettings,
    settings: MotionSettings,
) -> tuple[Transform, Transform]:
    """The body (ticks,) and its spine (ticks, parts). In a flight they keep to the track.

    `drawn` is (ticks, parts) what a cycle does with them, as from `CyclePlayback.parts`.
    """
    spring = Spring(settings.spring_frequency, settings.spring_damping, settings.spring_response)
    times = np.arange(len(root_motion.speed)) / TICK_RATE
    stance, swing_phase = stances.at(times)
    left, next_ = (
        footholds.at(each, times[:, None]).point for each in (stance - (swing_phase < 1), stance)
    )
    feet, planted = (
        lerp(left, next_, smoothstep(swing_phase)),
        (swing_phase == 1) & footholds.supported[stance],
    )
    # Around a flight, the track's own crouch and recovery stand for all of this.
    grounded = 1 - envelope(1.0 * root_motion.airborne, GROUNDING * TICK_RATE)
    strays = rotate(invert(root_motion.leg_frames[:, anatomy.mounts]), feet - root_motion.homes)
    strays *= grounded[:, None, None]

    rise, slope = _fit_plane(anatomy, strays[..., 2])
    bob, nose_up = bounce(anatomy, stances, root_motion.speed, spring, settings)
    hopping = smooth(1.0 * (animated.gait == Gait.HOP), HOP_BLEND * TICK_RATE)
    toward_feet = spring.keep_up(SWAY * settings.sway * _support(anatomy, planted))
    push = rotate(
        invert(root_motion.root.rotation),
        derivative(derivative(root_motion.root.apply(anatomy.center))),
    )
    lean = spring.keep_up(
        clamp_length(settings.lean * grounded[:, None] * push[:, :2] / GRAVITY, MAX_TILT)
    )
    # A long body tilts less, or it would lift its ends off their legs.
    most = MAX_TIP / np.maximum(anatomy.hip_extents, MAX_TIP / MAX_TILT)
    tilt = (lean + stack(SWAY_ROLL * toward_feet, nose_up)) * most / MAX_TILT - slope
    # What gravity does beyond pressing it onto level ground.
    pull = settings.effort * clamp_length(Z - rotate(invert(root_motion.leg_frames[:, 0]), Z), 1.0)
    tilt += DROOP * pull[:, :2] * most / MAX_TILT
    rotation = shortest_arc(Z, normalize(stack(*(grounded[:, None] * soft_limit(tilt, most)).T, 1)))
    shift = (
        stack(toward_feet, 0, rise + bob * (1 - hopping))
        + breathe(root_motion.speed, settings)
        + SAG * pull
    )
    shift *= grounded[:, None]
    lowest = MAX_SINK * anatomy.belly[:, 2].min()
    below = lowest + MAX_SINK * np.minimum(root_motion.lift, 0)
    shift[:, 2] = soft_limit(shift[:, 2], np.where(shift[:, 2] < 0, below, MAX_RISE))
    if hopping.any():
        shift[:, 2] += hopping * grounded * hop_heights(stances, root_motion.speed, 2 * lowest)
    body = Transform.from_pivot(anatomy.center, anatomy.center + shift, rotation)

    flex = (
        drawn[:, : len(anatomy.spine)]
        if drawn
        else _flex(anatomy, strays[..., 1], spring, settings)
    )
    spine = body[:, None] @ flex
    in_reach = (
        _keep_in_reach(anatomy, root_motion, spine, feet, planted) * ~root_motion.airborne[:, None]
    )
    return (
        root_motion.root
        @ Transform(body.position + in_reach + np.outer(root_motion.lift, Z), body.rotation),
        _jointed(
            anatomy,
            root_motion.spine @ Transform(spine.position + in_reach[:, None], spine.rotation),
        ),
    )


def _jointed(anatomy: Anatomy, spine: Transform) -> Transform:
    """Keeps each part that has a parent on its joint with that."""
    position = spine.position.copy()
    for index, part in enumerate(anatomy.parts[: len(anatomy.spine)]):
        if part.parent is not None:
            joint = Transform(position, spine.rotation)[:, part.parent].apply(part.head)
            position[:, index] = joint - rotate(spine.rotation[:, index], part.head)
    return Transform(position, spine.rotation)


def _fit_plane(anatomy: Anatomy, heights: Array) -> tuple[Array, Array]:
    """The height (ticks,) and slope (ticks, 2) of feet that are (ticks, legs) above their homes."""
    spots = (anatomy.homes - anatomy.homes.mean(axis=0))[:, :2]
    slope = heights @ spots / ((spots**2).sum(axis=0) + len(spots) * SHY**2)
    plane = FOLLOW * smooth(np.column_stack([heights.mean(axis=1), slope]), CALM * TICK_RATE)
    return plane[:, 0], plane[:, 1:]


def _support(anatomy: Anatomy, planted: Array) -> Array:
    """(ticks,) L to the left of the center at which the planted feet stand, on average."""
    across = np.clip(anatomy.homes[:, 0] - anatomy.center[0], -SHY, SHY)
    return smooth(planted @ across / np.maximum(planted.sum(axis=1), 1), CALM * TICK_RATE / 3)


def _flex(anatomy: Anatomy, behind: Array, spring: Spring, settings: MotionSettings) -> Transform:
    """(ticks, parts of the spine) each goes with its own feet, which are (ticks, legs) L back.

    It swivels when they alternate. When they swing together, the back gathers and stretches.
    """
    bears = anatomy.mounts[:, None] == np.arange(len(anatomy.spine))
    fractions = bears / np.maximum(bears.sum(axis=0), 1)
    behind = np.clip(behind, -anatomy.room, anatomy.room)
    swivel = SWIVEL * settings.sway * spring.keep_up((behind * (1 - 2 * anatomy.sides)) @ fractions)
    swivel = smooth(swivel, FLEX_TIME * TICK_RATE)  # A lively spring would ring with quick steps.
    together = settings.spine_bend * smooth(
        (behind - behind.mean(axis=1, keepdims=True)) @ fractions, FLEX_TIME * TICK_RATE
    )
    pivots = anatomy.center - stack(0, anatomy.spine, 0)
    rotation = multiply(axis_angle(Z, swivel), axis_angle(X, ARCH * together))
    return Transform.from_pivot(pivots, pivots + stack(0, GATHER * together, 0), rotation)


def _keep_in_reach(
    anatomy: Anatomy, root_motion: RootMotion, spine: Transform, feet: Array, planted: Array
) -> Array:
    """(ticks, 3) a shift of the body toward the planted feet that it would leave behind."""
    mounts = anatomy.mounts
    ankles = feet - rotate(root_motion.leg_frames[:, mounts], anatomy.stiff_feet)
    spans = root_motion.spine[:, mounts].apply_inverse(ankles) - spine[:, mounts].apply(
        anatomy.hips
    )
    shift = np.zeros((len(feet), 3))
    for _ in range(STRETCH_PASSES):
        left = spans - shift[:, None]
        excess = np.maximum(norm(left) - anatomy.reaches, 0) * planted
        if not excess.any():
            break
        wanted = clamp_length(
            shift + STRETCH_GAIN * (normalize(left) * excess[..., None]).sum(axis=1),
            MAX_STRETCH * anatomy.center[2],
        )
        shift += smooth(wanted - shift, STRETCH_TIME * TICK_RATE)
    return shift
