"""The animator's choices about how a creature moves."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from enum import IntEnum
from functools import partial
from math import radians
from typing import Any

import numpy as np

from ..math.clock import GRAVITY
from ..math.rotations import Transform
from ..math.vectors import Array, Z
from .cycle_set import Cycles


class RandomStream(IntEnum):
    """What random numbers are drawn for. A change of number would change every saved take."""

    STEP_OFFSETS = 1
    STEP_TIMING = 2
    STEP_TRIGGER = 3
    WEIGHT_SHIFT = 4
    FIDGET = 5
    UNSUPPORTED = 6  # Feet that search for ground, and a body that drifts in air or water.
    WANDER = 7
    ALTITUDE = 8
    WINGBEAT = 9
    SWARM_STEPS = 10
    SWARMING = 11
    ITINERARY = 12


@dataclass(frozen=True)
class SettingInfo:
    """How a field of `MotionSettings` is shown and stored. Its default is part of the format."""

    label: str
    description: str
    default: float | str
    values: tuple[Any, ...]  # The least and the most; or each choice's name and description.
    subtype: str = "NONE"  # Blender's.
    with_cycle: float | None = None  # Its value under a walk cycle, if the cycle replaces it.


def _setting(
    label: str, description: str, default: Any, values: Any, *, effect: bool = False, **more: Any
) -> Any:
    """An `effect` is 0 in a bare `MotionSettings()`, whatever its stored default."""
    info = SettingInfo(label, description, default, values, **more)
    return field(default=0.0 if effect else default, metadata={"info": info})


def _factor(label: str, description: str, default: float = 0.0, **more: Any) -> Any:
    return _setting(label, description, default, (0, 1), subtype="FACTOR", **more)


def _angle(label: str, description: str, max_degrees: float, **more: Any) -> Any:
    return _setting(label, description, 0.0, (0, radians(max_degrees)), subtype="ANGLE", **more)


_seconds = partial(_setting, subtype="TIME_ABSOLUTE")
SWING_SHAPES = (  # Files hold a choice by its place, so add to the end.
    ("NATURAL", "Quickly up, and gently down"),
    ("ARC", "Down as it went up"),
    ("CUSTOM", "Set the peak and the fullness"),
)


@dataclass(frozen=True)
class MotionSettings:
    """The settings that hold for a whole shot. Each row also declares the creature's property.

    Angles are in radians and times in seconds. A number with no unit is a multiple of what is
    natural for the creature.
    """

    stride: float = _setting(
        "Stride",
        "Lower for quick, short steps. Higher for long ones, as far as the legs reach",
        1.0,
        (0.4, 2),
    )
    step_height: float = _setting(
        "Step Height",
        "How high the feet lift. They go higher where something is in the way",
        1.0,
        (0.3, 3),
        with_cycle=0.3,
    )
    bounce: float = _setting(
        "Bounce",
        "How much the body bobs. At 1, a run flies on a true arc",
        0.5,
        (0, 3),
        effect=True,
        with_cycle=0.0,
    )
    weight: float = _factor("Weight", "How hard each landing is felt", with_cycle=0.0)
    effort: float = _factor(
        "Effort", "How much the body sags, and how much it slows, on walls and ceilings"
    )
    caution: float = _factor("Caution", "How much it slows down where the steps are hard to make")
    irregularity: float = _factor(
        "Irregularity",
        "How much the steps differ in timing, place and height",
        0.35,
        effect=True,
        with_cycle=0.0,
    )
    seed: int = _setting(
        "Seed", "Pick another take of the irregularity and the idling", 0, (0, 2**31 - 1)
    )

    apparent_size: float = _setting(
        "Apparent Size",
        "The length in meters of the leg of a real animal that moves like this one. Larger is "
        "slower and heavier, whatever the size of the model",
        0.9,
        (0.1, 10),
    )
    arm_swing: float = _setting("Arm Swing", "How far the arms swing", 1.0, (0, 2.5))
    hip_sway: float = _setting(
        "Hip Sway", "How far the pelvis turns and tilts with each step", 1.0, (0, 3)
    )
    posture: float = _setting(
        "Posture",
        "At -0.5 it slumps and hangs its head, and at -1 it crouches. Above 0 it draws itself up",
        0.0,
        (-1, 1),
    )
    step_width: float = _setting(
        "Step Width", "How far apart the two lines of footprints are as it travels", 1.0, (0, 4)
    )
    step_time: float = _seconds(
        "Step Time", "The longest that a foot stays in the air", 0.4, (0.1, 1.5)
    )
    swing_shape: str = _setting(
        "Swing", "How a foot's height changes through a step", "NATURAL", SWING_SHAPES
    )
    swing_peak: float = _setting(
        "Peak", "How far through a step the foot is highest", 0.42, (0.25, 0.75)
    )
    swing_fullness: float = _factor(
        "Fullness", "Lower for a pointed arc, higher for one that stays up", 0.15
    )
    duty: float = _setting(
        "Duty Factor",
        "The share of the cycle that a foot is down, in the custom gait",
        0.6,
        (0.2, 0.9),
    )
    phases: tuple[float, ...] = ()  # Of the custom gait, in cycles. Each leg stores its own.

    full_speed: float = _setting(
        "Full Speed", "Leg lengths a second at which the values below apply in full", 4.0, (0.5, 10)
    )
    response_shape: float = _setting(
        "Response",
        "Below zero, the changes come late as it speeds up. Above zero, early",
        0.0,
        (-1, 1),
    )
    fast_step_time: float = _setting(
        "Step Time", "A multiple of the step time, at full speed", 0.7, (0.3, 1.5)
    )
    fast_step_height: float = _setting(
        "Step Height", "A multiple of the step height, at full speed", 1.0, (0.5, 3), with_cycle=1.0
    )
    fast_lead: float = _setting(  # As a fraction of half a stance.
        "Lead",
        "How much further ahead the feet land, at full speed",
        0.1,
        (-0.5, 0.5),
        with_cycle=0.0,
    )
    leading_lean: float = _angle(
        "Leading Lean",
        "How far the feet in front lean into the push-off, at full speed",
        45,
        with_cycle=0.0,
    )
    trailing_lean: float = _angle(
        "Trailing Lean",
        "How far the feet behind lean into the push-off, at full speed",
        45,
        with_cycle=0.0,
    )
    foot_roll: float = _angle(
        "Foot Roll", "How far a flat foot rolls from heel to toe", 45, with_cycle=0.0
    )
    toe_curl: float = _angle("Toe Curl", "How far the toes curl in the air", 75, with_cycle=0.0)

    lean: float = _setting(  # At 1, as far as would balance it.
        "Lean", "How far the body leans into acceleration and turns", 0.3, (0, 2), effect=True
    )
    sway: float = _setting(
        "Sway",
        "How much the hips swing and shift over the feet",
        0.2,
        (0, 2),
        effect=True,
        with_cycle=0.0,
    )
    upright: float = _factor("Upright", "On a slope: 0 stands square to it, and 1 stands plumb")
    spine_bend: float = _factor("Spine Bend", "How closely the spine follows turns and crests")
    head_lead: float = _seconds(
        "Head Lead", "How far ahead the head looks into a turn", 0.5, (0, 2), effect=True
    )
    head_dart: float = _factor(
        "Head Dart", "How still the head holds between steps, as a bird's does", with_cycle=0.0
    )
    follow_through: float = _setting(
        "Follow Through",
        "How much tails, antennae and other loose parts trail",
        1.0,
        (0, 3),
        effect=True,
    )
    idle: float = _setting(
        "Idle", "How much it breathes, fidgets and shifts its weight", 1.0, (0, 3), effect=True
    )
    beat_rate: float = _setting(
        "Beat Rate", "How quickly its wings beat, or how closely its body winds", 1.0, (0.4, 2.5)
    )
    beat_size: float = _setting("Beat Size", "How far its wings or its body swing", 1.0, (0, 2))
    spring_frequency: float = _setting(
        "Frequency", "How quickly the body answers, in hertz", 2.5, (0.5, 6)
    )
    spring_damping: float = _setting(
        "Damping", "Below 1 the body overshoots and wobbles", 0.6, (0.2, 2)
    )
    spring_response: float = _setting(
        "Response", "Above 1 the body overreacts. Below 0 it winds up first", 0.0, (-2, 2)
    )

    def pace(self, speed: Array) -> Array:
        """The response to speeds in L per second: from 0 at rest to 1 at full speed."""
        return np.clip(speed / self.full_speed, 0, 1) ** (3.0**-self.response_shape)

    def swing_time(self, speed: Array) -> Array:
        """Seconds that a swing lasts at most, at these speeds."""
        return self.step_time * (1 + (self.fast_step_time - 1) * self.pace(speed))

    def rng(self, stream: RandomStream, *keys: int) -> np.random.Generator:
        """A generator for one purpose alone, so that one edit does not reshuffle the rest."""
        return np.random.default_rng([abs(self.seed), stream, *keys])


MOTION_SETTINGS: dict[str, SettingInfo] = {
    each.name: each.metadata["info"] for each in fields(MotionSettings) if each.name != "phases"
}


@dataclass(frozen=True)
class JumpRequest:
    """A jump that the animator asks for."""

    time: float  # Seconds at which the feet leave the ground.
    drop: bool = False  # It lets go of its surface, and so has no height or distance.
    height: float = 1.0  # L.
    distance: float = 2.0  # L along the route.


@dataclass(frozen=True)
class AnimatedSettings:
    """What the animator may change during a shot. What changes has a row a tick."""

    gait: Array  # `Gait` numbers.
    facing: Array  # Radians to the left of the way that it travels.
    influence: Array  # 0 to 1.
    leg_influence: Array  # (ticks, legs)
    heading: Array | None = None  # Radians from -Y, to be held in place of the way it travels.
    gaze: Array | None = None  # (ticks, 3) what the head looks at.
    cycles: Cycles = field(default_factory=Cycles)  # The animator's, in place of its own motion.
    lap: float | None = None  # The length of a looped route, if its steps are to repeat with it.
    offsets: tuple[Transform, Array] | None = None  # Of the body, and (ticks, legs, 3) of the feet.
    jump_requests: tuple[JumpRequest, ...] = ()
    focus: Array | None = None  # (ticks, 3) what the body faces.
    ride: Array | float = 1.0  # A multiple of the hips' height.
    width: Array | float = 1.0  # A multiple of how far out the feet stand.
    fps: float = 24.0  # Of the scene. Only a beat that it could not show goes by this.
    gravity: Array = field(default_factory=lambda: -GRAVITY * Z)  # The scene's, for flights alone.
