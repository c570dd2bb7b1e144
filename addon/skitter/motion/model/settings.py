"""The animator's choices about how a creature moves."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..math.clock import GRAVITY
from ..math.rotations import Transform
from ..math.vectors import Array, Z
from .walk_cycle import WalkCycle


@dataclass(frozen=True)
class MotionSettings:
    """What holds for a whole shot. Each field is the creature's setting of the same name."""

    stride: float = 1.0  # Multiple of the natural stride. The legs' reach caps it.
    step_height: float = 1.0  # Multiple of the natural lift. Obstacles raise it further.
    bounce: float = 0.0  # 1 is a natural bob, and a true ballistic arc in a run.
    weight: float = 0.0  # 0 to 1: how hard each landing is felt.
    effort: float = 0.0  # 0 to 1: how much it sags and slows on walls and ceilings.
    caution: float = 0.0  # 0 to 1: how much it slows where its legs would otherwise snap.
    irregularity: float = 0.0  # 0 to 1.
    seed: int = 0

    step_time: float = 0.4  # Seconds that a swing lasts at most.
    swing_shape: str = "NATURAL"  # Or ARC, or CUSTOM for the next two.
    swing_peak: float = 0.42  # The share of a swing at which the foot is highest.
    swing_fullness: float = 0.15  # 0 for a pointed arc, to 1 for a broad one.
    duty: float = 0.6  # Of the custom gait.
    phases: tuple[float, ...] = ()  # Of the custom gait: the share of a cycle, for each leg.

    full_speed: float = 4.0  # L per second at which the response is complete.
    response_shape: float = 0.0  # -1 for a response that comes late, to 1 for early.
    fast_step_time: float = 0.7  # Multiple of the step time, at full speed.
    fast_step_height: float = 1.0  # Likewise.
    fast_lead: float = 0.1  # How far ahead feet land then, as a share of half a stance.
    leading_lean: float = 0.0  # Radians that the leading feet then lean into the push-off.
    trailing_lean: float = 0.0
    foot_roll: float = 0.0  # Radians from heel to toe, for feet with a sole.
    toe_curl: float = 0.0  # Radians, in the air.

    lean: float = 0.0  # 1 leans the body as far as would balance it.
    sway: float = 0.0
    upright: float = 0.0  # 0 to stand square to a slope, to 1 to stand plumb.
    spine_bend: float = 0.0  # 0 for a rigid trunk, to 1 for one that follows the track.
    head_lead: float = 0.0  # Seconds that the head looks ahead.
    head_dart: float = 0.0  # 0 to 1: how still the head holds between steps.
    follow_through: float = 0.0
    idle: float = 0.0  # How much it breathes, fidgets and shifts its weight.
    beat_rate: float = 1.0  # Multiple of the natural rate of wingbeats, or of a body's waves.
    beat_size: float = 1.0  # Likewise of how far they swing.
    spring_frequency: float = 2.5  # Hertz.
    spring_damping: float = 0.6  # 1 is critical.
    spring_response: float = 0.0  # Above 1 overshoots, and below 0 anticipates.

    def pace(self, speed: Array) -> Array:
        """The response to speeds in L per second: from 0 at rest to 1 at full speed."""
        return np.clip(speed / self.full_speed, 0, 1) ** (3.0**-self.response_shape)

    def swing_time(self, speed: Array) -> Array:
        """Seconds that a swing lasts at most, at these speeds."""
        return self.step_time * (1 + (self.fast_step_time - 1) * self.pace(speed))

    def rng(self, *topic: int) -> np.random.Generator:
        """A stream of its own for each topic, so that one edit does not reshuffle the rest."""
        return np.random.default_rng([abs(self.seed), *topic])


@dataclass(frozen=True)
class JumpRequest:
    """A jump that the animator asks for."""

    time: float  # Seconds at which the feet leave the ground.
    drop: bool = False  # It only lets go, and the next two do not count.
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
    cycle: WalkCycle | None = None  # To walk by, in place of a gait.
    lap: float | None = None  # The length of a looped route, if its steps are to repeat with it.
    offsets: tuple[Transform, Array] | None = None  # Of the body, and (ticks, legs, 3) of the feet.
    jump_requests: tuple[JumpRequest, ...] = ()
    focus: Array | None = None  # (ticks, 3) what the body faces.
    ride: Array | float = 1.0  # A multiple of the hips' height.
    width: Array | float = 1.0  # Likewise of how far out the feet stand.
    fps: float = 24.0  # Of the scene. Only a beat that it could not show goes by this.
    gravity: Array = field(default_factory=lambda: -GRAVITY * Z)  # The scene's, for flights alone.
