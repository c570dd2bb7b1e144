"""The motion settings that suit a generated body."""

from __future__ import annotations

from math import radians

from ....motion.model.upright_gait import PERSON_SIZE
from ...upright import easy_speed, upright_settings
from .genes import Genome

Overrides = dict[str, float | str]

# Apparent sizes, in meters of leg: with the shortest legs for its trunk, and with the longest.
BIRD_SIZES, QUADRUPED_SIZES = (0.3, 0.8), (0.35, 0.9)

MANY_LEGS_UNDER: Overrides = {
    "upright": 0.9,
    "bounce": 1.0,
    "lean": 0.5,
    "sway": 0.7,
    "step_height": 0.75,
    "trailing_lean": radians(25),
    "foot_roll": radians(20),
    "toe_curl": radians(35),
}
HOPPING: Overrides = {"gait": "HOP", "step_height": 1.4, "sway": 0.0, "head_dart": 0.0}
SPRAWLED: Overrides = {"bounce": 0.35, "lean": 0.15, "sway": 0.5, "step_time": 0.32}


def default_motion(genome: Genome) -> tuple[float, Overrides]:
    """A creature's speed in L per second, and the settings that differ from their defaults."""
    pace = genome.pace
    if genome.kind == "FLIER":
        speed = 3.2 if genome.wings in ("FEATHERED", "MEMBRANE") else 2.2
        return speed * pace, {"lean": 1.0, "bounce": 1.0, "spine_bend": 0.6, "head_lead": 0.3}
    if genome.kind == "SWIMMER":
        return 1.9 * pace, {"lean": 0.45, "spine_bend": 1.0}
    if genome.slithers:
        return 1.2 * pace, {"spine_bend": 1.0, "head_lead": 0.2}
    pairs, gait = genome.leg_pairs, HOPPING if genome.hops else {}
    if genome.upright:
        size = _apparent_size(genome)
        strut = {"head_dart": 0.6} if pairs == 1 and genome.face == "BEAK" else {}
        return easy_speed(size) * pace, {**upright_settings(size), **strut, **gait}
    bend: Overrides = {
        "spine_bend": 0.7 if pairs < 5 else 1.0,
        "irregularity": 0.35 if pairs < 5 else 0.15,
    }
    if pairs > 2:  # A foot that rocks on its heel would leave too few flat on the ground.
        bend["foot_roll"] = 0.0
    return 1.2 * pace, (SPRAWLED if genome.knees == "SIDEWAYS" else MANY_LEGS_UNDER) | gait | bend


def _apparent_size(genome: Genome) -> float:
    """Meters of leg of a real animal of this build. A leggy one is taken to be a tall one."""
    if genome.leg_pairs == 1 and genome.arms:
        return PERSON_SIZE
    least, most = BIRD_SIZES if genome.leg_pairs == 1 else QUADRUPED_SIZES
    return least + (most - least) * genome.leg_length
