"""Plans a whole shot."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .aloft import Aloft
from .anatomy import Anatomy
from .appendages import Carriage, carry_parts
from .audit import Audit
from .care import Care
from .clock import RATE
from .footholds import choose_footholds
from .gestures import swing_arms
from .grounds import Terrain
from .legless.passage import Passage, plan_passage
from .plan import HANDOVER, Plan
from .posture import hold_posture
from .replay import Replay, plain
from .rolls import roll_feet
from .route import Paced, Route
from .schedule import schedule_steps
from .signals import sample, smooth
from .stations import Surveyor
from .style import Cues, Style
from .swings import shape_swings
from .track import lay_track

TRIES = 4

Shot = Plan | Passage


def plan_shot(anatomy: Anatomy, route: Route, terrain: Terrain, cues: Cues, style: Style) -> Shot:
    return (plan_walk if anatomy.leg_count else plan_passage)(anatomy, route, terrain, cues, style)


def plan_walk(anatomy: Anatomy, route: Route, terrain: Terrain, cues: Cues, style: Style) -> Plan:
    """Where legs would snap, a cautious creature goes over the same ground again more slowly."""
    style = plain(style) if cues.cycle else style
    surveyor, care = Surveyor.of(anatomy, terrain, cues, style), Care.none(route.line)
    for _ in range(TRIES):
        plan = _try(surveyor, route, care, cues, style)
        audit = Audit.of(plan, terrain.solid)
        marks = sample(plan.track.marks, audit.times * RATE)
        more = care.heightened(marks, audit.haste, style.caution)
        if more is None or not isinstance(route, Paced):
            break
        care = more
    influences = smooth(np.column_stack([cues.influence, cues.leg_influence]), HANDOVER * RATE)
    return replace(plan, influences=influences, offsets=cues.offsets, troubles=audit.troubles())


def _try(surveyor: Surveyor, route: Route, care: Care, cues: Cues, style: Style) -> Plan:
    anatomy, ground = surveyor.anatomy, surveyor.terrain.solid
    track = lay_track(surveyor, route, care, cues, style)
    replay = Replay.along(anatomy, cues.cycle, track, cues.lap) if cues.cycle else None
    drawn = replay.parts() if replay else None
    stances = schedule_steps(anatomy, track, cues, style, replay)
    footholds = choose_footholds(anatomy, track, stances, ground)
    body, spine = hold_posture(anatomy, track, stances, footholds, drawn, cues, style)
    rolls = roll_feet(anatomy, track, stances, footholds.feet, style)
    swings = shape_swings(anatomy, track, spine, stances, footholds, rolls, ground, style)
    aloft = Aloft(anatomy, spine, stances, footholds, rolls, style)
    carriage = Carriage(spine, track.spine, track.speed, stances.land[stances.leg < 2])
    gestures = drawn or swing_arms(anatomy, stances, track.speed)
    parts = carry_parts(anatomy, carriage, gestures, cues, style)
    unhindered = np.ones((1, 1 + anatomy.leg_count))
    return Plan(anatomy, track, body, parts, stances, footholds, swings, aloft, replay, unhindered)
