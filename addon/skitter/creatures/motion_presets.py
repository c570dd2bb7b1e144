"""The motion presets that come with Skitter, for creatures that stride upright."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields


@dataclass(frozen=True)
class MotionPreset:
    """A manner of walking. It suits any build, since most fields are multiples of its own value."""

    description: str
    posture: float = 0.0  # As the setting.
    weight: float = 0.0  # As the setting.
    speed: float = 1.0
    stride: float = 1.0
    step_height: float = 1.0
    step_width: float = 1.0
    arm_swing: float = 1.0
    hip_sway: float = 1.0
    bounce: float = 1.0
    sway: float = 1.0
    foot_roll: float = 1.0
    irregularity: float = 1.0

    def settings(self, natural: Mapping[str, float]) -> dict[str, float]:
        """The values that it gives a creature whose `SCALED` settings are naturally these."""
        scaled = {name: natural[name] * getattr(self, name) for name in SCALED}
        return {"posture": self.posture, "weight": self.weight, **scaled}


SCALED = tuple(
    each.name
    for each in fields(MotionPreset)
    if each.name not in ("description", "posture", "weight", "speed")
)
MOTION_PRESETS = {
    "NATURAL": MotionPreset("An ordinary walk, at the speed that it had before any other preset"),
    "BRISK": MotionPreset(
        "Quick steps, with the arms swinging hard",
        speed=1.3, stride=0.92, arm_swing=1.7, hip_sway=1.15, bounce=1.25,
    ),
    "TIRED": MotionPreset(
        "Slow, dragging steps, with the back bent and the head hanging",
        posture=-0.5, weight=0.35, speed=0.55, stride=0.95, step_height=0.45, step_width=1.4,
        arm_swing=0.35, hip_sway=0.8, sway=1.5, foot_roll=0.55, irregularity=3.5,
    ),
    "SNEAKING": MotionPreset(
        "Slow, long steps in a crouch, with the eyes ahead",
        posture=-1.0, speed=0.6, stride=1.15, step_height=1.15, arm_swing=0.3, hip_sway=0.6,
        bounce=0.2, foot_roll=0.6,
    ),
    "HEAVY": MotionPreset(
        "Wide, flat steps that land hard, with the body rolling from side to side",
        posture=-0.15, weight=1.0, speed=0.7, step_width=3.0,
        arm_swing=0.9, hip_sway=1.4, bounce=1.3, sway=1.7, foot_roll=0.5,
    ),
    "PROUD": MotionPreset(
        "Long steps on one line, with the chest out and the chin up",
        posture=1.0, speed=0.95, stride=1.08, step_height=1.25, step_width=0.6, arm_swing=1.3,
        hip_sway=1.7, bounce=1.3, irregularity=0.0,
    ),
}  # fmt: skip
