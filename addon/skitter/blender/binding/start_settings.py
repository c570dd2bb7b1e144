"""The settings that a bound rig starts with, by its build."""

from __future__ import annotations

from math import isclose, radians

from ...creatures.upright import easy_speed, upright_settings
from ...motion.model.anatomy import Medium
from ...motion.model.upright_gait import PERSON_SIZE
from ..settings.table import Settings

SPRAWLED = {"caution": 1.0, "bounce": 0.3, "lean": 0.15}
# For upright legs that do not stride: three of them, or any that were bound before format 5.
SHORT_STEPS = {
    "caution": 1.0, "upright": 0.9, "spine_bend": 0.4, "bounce": 0.8, "weight": 0.1, "lean": 0.4,
    "sway": 0.5, "step_height": 0.6, "fast_step_height": 1.8, "irregularity": 0.15,
    "trailing_lean": radians(25), "foot_roll": radians(22), "toe_curl": radians(25), "stride": 1.3,
}  # fmt: skip
# Over those of any rig that strides: for arms that hold something long, and for a biped with a
# level trunk, whose head would run into a slope that its trunk did not follow.
CARRYING, LEVEL_TRUNK = {"arm_swing": 0.35}, {"upright": 0.7}
# For a body with so many legs or more, which is too long to cross a crest unless it bends fully.
MANY_LEGS, LONG_BODY = 10, {"spine_bend": 1.0}
# For legs whose part has no ankle. Its pivots rock it, so the planned foot stays flat.
FLAT_FEET = dict.fromkeys(("foot_roll", "toe_curl", "leading_lean", "trailing_lean"), 0.0)
# For a rig with no legs: its speed in L per second, and its other settings.
LEGLESS = {
    Medium.AIR: (3.2, {"lean": 1.0, "bounce": 1.0, "spine_bend": 0.6, "head_lead": 0.3}),
    Medium.WATER: (1.9, {"lean": 0.45, "spine_bend": 1.0}),
    Medium.LAND: (1.2, {"spine_bend": 1.0, "head_lead": 0.2}),
}
# Every setting that some kind of rig starts with.
START_NAMES = {"speed", *SPRAWLED, *SHORT_STEPS, *CARRYING, *upright_settings(PERSON_SIZE)}.union(
    FLAT_FEET, *(own for _, own in LEGLESS.values())
)
# For sprawled legs that are deeply folded, or that must move further than their skin.
SMALL_STEPS = {"stride": 0.6, "step_height": 0.7}
UNCHANGED = 1e-4  # The relative difference within which a setting is as binding left it.


def start_settings(upright: bool, apparent_size: float | None, length: float) -> dict[str, float]:
    """Those beyond the defaults. `length` is L in the world; a size is for a rig that strides."""
    if apparent_size is None:
        return {"speed": length, **(SHORT_STEPS if upright else SPRAWLED)}
    return {"speed": easy_speed(apparent_size) * length, **upright_settings(apparent_size)}


def legless_settings(medium: Medium, length: float) -> dict[str, float]:
    """Those beyond the defaults, for a rig with no legs. `length` is L in the world."""
    speed, others = LEGLESS[medium]
    return {"speed": speed * length, **others}


def move_unchanged(settings: Settings, old: dict[str, float], new: dict[str, float]) -> None:
    """Gives its `new` start value to each setting that still has its `old` one."""
    for name in old | new:
        default = settings.bl_rna.properties[name].default
        if isclose(getattr(settings, name), old.get(name, default), rel_tol=UNCHANGED):
            setattr(settings, name, new.get(name, default))
