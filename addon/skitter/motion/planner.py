"""Plans a whole shot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .body.gestures import swing_arms
from .body.posture import hold_posture
from .body.secondary_motion import Carriage, carry_parts
from .feet.airborne_legs import Aloft
from .feet.foot_roll import roll_feet
from .feet.footholds import choose_footholds
from .feet.pins import Pin, fit_pins
from .feet.swings import shape_swings
from .ground.composite import Terrain
from .ground.queries import Ground
from .legless.plan import Passage, plan_passage
from .math.clock import RATE
from .math.filters import sample, smooth
from .model.anatomy import Anatomy
from .model.settings import Cues, Style
from .path.body_path import Surveyor
from .path.route import Paced, Route
from .path.slowdown import Care
from .result.plan import HANDOVER, Plan
from .result.validation import Audit
from .root.root_motion import Track, lay_track
from .stepping.cycle_playback import Replay, plain
from .stepping.schedule import schedule_steps
from .stepping.stances import Stances

TRIES = 4

Shot = Plan | Passage


@dataclass(frozen=True)
class Groundwork:
    """All of a walk that pins have no say in: the body's travel, and when each leg would step."""

    anatomy: Anatomy
    ground: Ground
    cues: Cues
    style: Style
    track: Track
    stances: Stances
    replay: Replay | None

    def plan(self, pins: Sequence[Pin] = ()) -> tuple[Plan, Audit]:
        anatomy, ground, cues, style, track = (
            self.anatomy,
            self.ground,
            self.cues,
            self.style,
            self.track,
        )
        drawn = self.replay.parts() if self.replay else None
        stances, pinning = fit_pins(anatomy, track, self.stances, pins)
        footholds = choose_footholds(anatomy, track, stances, pinning, ground)
        body, spine = hold_posture(anatomy, track, stances, footholds, drawn, cues, style)
        rolls = roll_feet(anatomy, track, stances, footholds.feet, style)
        swings = shape_swings(anatomy, track, spine, stances, footholds, rolls, ground, style)
        aloft = Aloft(anatomy, spine, stances, footholds, rolls, style)
        carriage = Carriage(spine, track.spine, track.speed, stances.land[stances.leg < 2])
        gestures = drawn or swing_arms(anatomy, stances, track.speed)
        parts = carry_parts(anatomy, carriage, gestures, cues, style)

        unhindered = np.ones((1, 1 + anatomy.leg_count))
        plan = Plan(
            anatomy, track, body, parts, stances, footholds, swings, aloft, self.replay, unhindered
        )
        audit = Audit.of(plan, ground)
        influences = smooth(np.column_stack([cues.influence, cues.leg_influence]), HANDOVER * RATE)
        return replace(
            plan, influences=influences, offsets=cues.offsets, troubles=audit.troubles()
        ), audit


def plan_shot(anatomy: Anatomy, route: Route, terrain: Terrain, cues: Cues, style: Style) -> Shot:
    return (plan_walk if anatomy.leg_count else plan_passage)(anatomy, route, terrain, cues, style)


def plan_walk(anatomy: Anatomy, route: Route, terrain: Terrain, cues: Cues, style: Style) -> Plan:
    return lay_groundwork(anatomy, route, terrain, cues, style)[1]


def lay_groundwork(
    anatomy: Anatomy, route: Route, terrain: Terrain, cues: Cues, style: Style
) -> tuple[Groundwork, Plan]:
    """And its plan with no pins, which so cannot change the timing of distant steps.

    Where legs would snap, a cautious creature goes over the same ground again more slowly.
    """
    style = plain(style) if cues.cycle else style
    surveyor, care = Surveyor.of(anatomy, terrain, cues, style), Care.none(route.line)
    for _ in range(TRIES):
        track = lay_track(surveyor, route, care, cues, style)
        replay = Replay.along(anatomy, cues.cycle, track, cues.lap) if cues.cycle else None
        stances = schedule_steps(anatomy, track, cues, style, replay)
        groundwork = Groundwork(anatomy, terrain.solid, cues, style, track, stances, replay)
        plan, audit = groundwork.plan()
        more = care.heightened(sample(track.marks, audit.times * RATE), audit.haste, style.caution)
        if more is None or not isinstance(route, Paced):
            break
        care = more
    return groundwork, plan
