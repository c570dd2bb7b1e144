"""Sets the stage for a swarm that covers something, or that pours out and roams."""

from __future__ import annotations

import numpy as np
from bpy.types import Object, Scene

from ...motion.math.progress import Task, subtask
from ...motion.swarming.steering import Shot
from ...motion.walkways.cover_walkway import CoverWalkway
from ...motion.walkways.seams import Seams
from ..settings.plan_space import PlanSpace
from .kinds import read_population
from .outlines import threats_of
from .request import SwarmRequest
from .site import Site
from .stage import (
    Stage,
    cruising_speed,
    held,
    rounded,
    shot_seconds,
    speeds_of,
    step_times,
)

LIVELY = 2.2  # L per second that a sprawled member goes at least, if Skitter picks its pace.
TRIP_SHARE = 0.5  # Of the shot, in which a member is then to reach the far side of the cover.


def stage_over_cover(rig: Object, scene: Scene, request: SwarmRequest) -> Task[Stage]:
    site = Site.read(rig, scene, request)
    timeline, times, length = site.timeline, step_times(site.timeline), site.scenery.size
    net, weights, mouths, box = yield from subtask(site.survey(), 0, 0.7)
    origin = box.mean(axis=0)
    space, net = PlanSpace.upright(origin * length, length), net.shifted(-origin)
    terrain, problems = site.terrain(box, space)
    terrain, moving = held(terrain)
    yield 0.8
    seams = Seams(net, moving, float(times[-1])) if moving and net.lift else None
    if seams and (safe := weights * seams.safe()).any():
        weights = safe

    speeds = speeds_of(rig, timeline, times) / length
    usual = max(float(np.abs(speeds).max()), 1e-6)
    population = read_population(rig, request, site.size, usual * (request.pace or site.size))
    walkway = CoverWalkway(net, weights, population, mouths, seams)
    pace = request.pace or (None if speeds.any() else 1.0)
    if pace is None:
        needed = walkway.trips.max() * (mouths is not None) / TRIP_SHARE / shot_seconds(timeline)
        natural = max(usual * site.size, LIVELY * population.kinds[0].climbs_others)
        quick = read_population(rig, request, site.size, max(needed, natural))
        pace = rounded(min(max(needed, natural), cruising_speed(quick)) / usual)
        population = read_population(rig, request, site.size, usual * pace)
    walkway.speed = min(usual * pace, cruising_speed(population))
    threats = threats_of(request.flee, scene, timeline, times, space.from_world[None])
    emit_time = request.emit_seconds(shot_seconds(timeline)) if request.source else None
    shot = Shot(np.abs(pace * speeds), emit_time, emit_time is None, threats, moving)
    return Stage(population, walkway, shot, space, terrain, site.size, pace, problems=problems)
