"""Plans a whole shot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .body.gestures import swing_arms
from .body.posture import hold_posture
from .body.secondary_motion import SpineMotion, pose_parts
from .feet.airborne_legs import AirborneLegs
from .feet.foot_roll import roll_feet
from .feet.footholds import choose_footholds
from .feet.pins import Pin, fit_pins
from .feet.swings import shape_swings
from .ground.composite import Terrain
from .ground.queries import Ground
from .legless.plan import LeglessPlan, plan_legless
from .math.clock import TICK_RATE
from .math.filters import sample, smooth
from .model.anatomy import Anatomy
from .model.settings import AnimatedSettings, MotionSettings
from .path.body_path import PathFitter
from .path.route import Route, SpeedRoute
from .path.slowdown import Slowdown
from .result.plan import HANDOVER, WalkPlan
from .result.validation import Validation
from .root.root_motion import RootMotion, plan_root_motion
from .stepping.cycle_playback import CyclePlayback, without_procedural_motion
from .stepping.schedule import schedule_steps
from .stepping.stances import Stances

TRIES = 4

Plan = WalkPlan | LeglessPlan


@dataclass(frozen=True)
class Groundwork:
    """All of a walk that pins have no say in: the body's travel, and when each leg would step."""

    anatomy: Anatomy
    ground: Ground
    animated: AnimatedSettings
    settings: MotionSettings
    root_motion: RootMotion
    stances: Stances
    playback: CyclePlayback | None

    def plan(self, pins: Sequence[Pin] = ()) -> tuple[WalkPlan, Validation]:
        anatomy, ground, animated, settings, root_motion = (
            self.anatomy,
            self.ground,
            self.animated,
            self.settings,
            self.root_motion,
        )
        drawn = self.playback.parts() if self.playback else None
        stances, pinning = fit_pins(anatomy, root_motion, self.stances, pins)
        footholds = choose_footholds(anatomy, root_motion, stances, pinning, ground)
        body, spine = hold_posture(
            anatomy, root_motion, stances, footholds, drawn, animated, settings
        )
        rolls = roll_feet(anatomy, root_motion, stances, footholds.feet, settings)
        swings = shape_swings(
            anatomy, root_motion, spine, stances, footholds, rolls, ground, settings
        )
        aloft = AirborneLegs(anatomy, spine, stances, footholds, rolls, settings)
        carriage = SpineMotion(
            spine, root_motion.spine, root_motion.speed, stances.land[stances.leg < 2]
        )
        gestures = drawn or swing_arms(anatomy, stances, root_motion.speed)
        parts = pose_parts(anatomy, carriage, gestures, animated, settings)

        unhindered = np.ones((1, 1 + anatomy.leg_count))
        plan = WalkPlan(
            anatomy,
            root_motion,
            body,
            parts,
            stances,
            footholds,
            swings,
            aloft,
            self.playback,
            unhindered,
        )
        audit = Validation.of(plan, ground)
        influences = smooth(
            np.column_stack([animated.influence, animated.leg_influence]), HANDOVER * TICK_RATE
        )
        return replace(
            plan, influences=influences, offsets=animated.offsets, issues=audit.issues()
        ), audit


def plan_shot(
    anatomy: Anatomy,
    route: Route,
    terrain: Terrain,
    animated: AnimatedSettings,
    settings: MotionSettings,
) -> Plan:
    return (plan_walk if anatomy.leg_count else plan_legless)(
        anatomy, route, terrain, animated, settings
    )


def plan_walk(
    anatomy: Anatomy,
    route: Route,
    terrain: Terrain,
    animated: AnimatedSettings,
    settings: MotionSettings,
) -> WalkPlan:
    return lay_groundwork(anatomy, route, terrain, animated, settings)[1]


def lay_groundwork(
    anatomy: Anatomy,
    route: Route,
    terrain: Terrain,
    animated: AnimatedSettings,
    settings: MotionSettings,
) -> tuple[Groundwork, WalkPlan]:
    """And its plan with no pins, which so cannot change the timing of distant steps.

    Where legs would snap, a cautious creature goes over the same ground again more slowly.
    """
    settings = without_procedural_motion(settings) if animated.cycle else settings
    fitter, slowdown = (
        PathFitter.of(anatomy, terrain, animated, settings),
        Slowdown.none(route.line),
    )
    for _ in range(TRIES):
        root_motion = plan_root_motion(fitter, route, slowdown, animated, settings)
        playback = (
            CyclePlayback.along(anatomy, animated.cycle, root_motion, animated.lap)
            if animated.cycle
            else None
        )
        stances = schedule_steps(anatomy, root_motion, animated, settings, playback)
        groundwork = Groundwork(
            anatomy, terrain.solid, animated, settings, root_motion, stances, playback
        )
        plan, audit = groundwork.plan()
        more = slowdown.increased(
            sample(root_motion.arc_length, audit.times * TICK_RATE), audit.haste, settings.caution
        )
        if more is None or not isinstance(route, SpeedRoute):
            break
        slowdown = more
    return groundwork, plan
