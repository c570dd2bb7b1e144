"""How the body sits on its feet."""

from __future__ import annotations

import numpy as np

from ..feet.footholds import Footholds
from ..math.clock import GRAVITY, RATE, rate_of
from ..math.filters import ease, envelope, smooth
from ..math.rotations import Placement, about, between, invert, multiply, rotate
from ..math.springs import Spring
from ..math.vectors import Array, X, Z, limit, mix, norm, pack, soft_limit, unit
from ..model.anatomy import Anatomy
from ..model.gaits import Gait
from ..model.settings import Cues, Style
from ..root.root_motion import Track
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
    track: Track,
    stances: Stances,
    footholds: Footholds,
    drawn: Placement | None,
    cues: Cues,
    style: Style,
) -> tuple[Placement, Placement]:
    """The body (ticks,) and its spine (ticks, parts). In a flight they keep to the track.

    `drawn` is (ticks, parts) what a cycle does with them, as from `Replay.parts`.
    """
    spring = Spring(style.spring_frequency, style.spring_damping, style.spring_response)
    times = np.arange(len(track.speed)) / RATE
    stance, done = stances.at(times)
    left, next_ = (
        footholds.at(each, times[:, None]).point for each in (stance - (done < 1), stance)
    )
    feet, planted = mix(left, next_, ease(done)), (done == 1) & footholds.firm[stance]
    # Around a flight, the track's own crouch and recovery stand for all of this.
    grounded = 1 - envelope(1.0 * track.airborne, GROUNDING * RATE)
    strays = rotate(invert(track.plumb[:, anatomy.mounts]), feet - track.homes)
    strays *= grounded[:, None, None]

    rise, slope = _fit_plane(anatomy, strays[..., 2])
    bob, nose_up = bounce(anatomy, stances, track.speed, spring, style)
    hopping = smooth(1.0 * (cues.gait == Gait.HOP), HOP_BLEND * RATE)
    toward_feet = spring.keep_up(SWAY * style.sway * _support(anatomy, planted))
    push = rotate(invert(track.root.rotation), rate_of(rate_of(track.root.carry(anatomy.center))))
    lean = spring.keep_up(limit(style.lean * grounded[:, None] * push[:, :2] / GRAVITY, MAX_TILT))
    # A long body tilts less, or it would lift its ends off their legs.
    most = MAX_TIP / np.maximum(anatomy.levers, MAX_TIP / MAX_TILT)
    tilt = (lean + pack(SWAY_ROLL * toward_feet, nose_up)) * most / MAX_TILT - slope
    # What gravity does beyond pressing it onto level ground.
    pull = style.effort * limit(Z - rotate(invert(track.plumb[:, 0]), Z), 1.0)
    tilt += DROOP * pull[:, :2] * most / MAX_TILT
    rotation = between(Z, unit(pack(*(grounded[:, None] * soft_limit(tilt, most)).T, 1)))
    shift = (
        pack(toward_feet, 0, rise + bob * (1 - hopping)) + breathe(track.speed, style) + SAG * pull
    )
    shift *= grounded[:, None]
    lowest = MAX_SINK * anatomy.belly[:, 2].min()
    below = lowest + MAX_SINK * np.minimum(track.lift, 0)
    shift[:, 2] = soft_limit(shift[:, 2], np.where(shift[:, 2] < 0, below, MAX_RISE))
    if hopping.any():
        shift[:, 2] += hopping * grounded * hop_heights(stances, track.speed, 2 * lowest)
    body = Placement.pinning(anatomy.center, anatomy.center + shift, rotation)

    flex = (
        drawn[:, : len(anatomy.spine)] if drawn else _flex(anatomy, strays[..., 1], spring, style)
    )
    spine = body[:, None] @ flex
    in_reach = _keep_in_reach(anatomy, track, spine, feet, planted) * ~track.airborne[:, None]
    return (
        track.root @ Placement(body.position + in_reach + np.outer(track.lift, Z), body.rotation),
        _jointed(
            anatomy, track.spine @ Placement(spine.position + in_reach[:, None], spine.rotation)
        ),
    )


def _jointed(anatomy: Anatomy, spine: Placement) -> Placement:
    """Keeps each part that has a parent on its joint with that."""
    position = spine.position.copy()
    for index, part in enumerate(anatomy.parts[: len(anatomy.spine)]):
        if part.parent is not None:
            joint = Placement(position, spine.rotation)[:, part.parent].carry(part.head)
            position[:, index] = joint - rotate(spine.rotation[:, index], part.head)
    return Placement(position, spine.rotation)


def _fit_plane(anatomy: Anatomy, heights: Array) -> tuple[Array, Array]:
    """The height (ticks,) and slope (ticks, 2) of feet that are (ticks, legs) above their homes."""
    spots = (anatomy.homes - anatomy.homes.mean(axis=0))[:, :2]
    slope = heights @ spots / ((spots**2).sum(axis=0) + len(spots) * SHY**2)
    plane = FOLLOW * smooth(np.column_stack([heights.mean(axis=1), slope]), CALM * RATE)
    return plane[:, 0], plane[:, 1:]


def _support(anatomy: Anatomy, planted: Array) -> Array:
    """(ticks,) L to the left of the center at which the planted feet stand, on average."""
    across = np.clip(anatomy.homes[:, 0] - anatomy.center[0], -SHY, SHY)
    return smooth(planted @ across / np.maximum(planted.sum(axis=1), 1), CALM * RATE / 3)


def _flex(anatomy: Anatomy, behind: Array, spring: Spring, style: Style) -> Placement:
    """(ticks, parts of the spine) each goes with its own feet, which are (ticks, legs) L back.

    It swivels when they alternate. When they swing together, the back gathers and stretches.
    """
    bears = anatomy.mounts[:, None] == np.arange(len(anatomy.spine))
    shares = bears / np.maximum(bears.sum(axis=0), 1)
    behind = np.clip(behind, -anatomy.room, anatomy.room)
    swivel = SWIVEL * style.sway * spring.keep_up((behind * (1 - 2 * anatomy.sides)) @ shares)
    swivel = smooth(swivel, FLEX_TIME * RATE)  # A lively spring would ring with quick steps.
    together = style.spine_bend * smooth(
        (behind - behind.mean(axis=1, keepdims=True)) @ shares, FLEX_TIME * RATE
    )
    pivots = anatomy.center - pack(0, anatomy.spine, 0)
    rotation = multiply(about(Z, swivel), about(X, ARCH * together))
    return Placement.pinning(pivots, pivots + pack(0, GATHER * together, 0), rotation)


def _keep_in_reach(
    anatomy: Anatomy, track: Track, spine: Placement, feet: Array, planted: Array
) -> Array:
    """(ticks, 3) a shift of the body toward the planted feet that it would leave behind."""
    mounts = anatomy.mounts
    ankles = feet - rotate(track.plumb[:, mounts], anatomy.stiff_feet)
    spans = track.spine[:, mounts].carry_back(ankles) - spine[:, mounts].carry(anatomy.hips)
    shift = np.zeros((len(feet), 3))
    for _ in range(STRETCH_PASSES):
        left = spans - shift[:, None]
        excess = np.maximum(norm(left) - anatomy.reaches, 0) * planted
        if not excess.any():
            break
        wanted = limit(
            shift + STRETCH_GAIN * (unit(left) * excess[..., None]).sum(axis=1),
            MAX_STRETCH * anatomy.center[2],
        )
        shift += smooth(wanted - shift, STRETCH_TIME * RATE)
    return shift
