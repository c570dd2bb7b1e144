"""Steers a swarm through its shot. It changes nothing in the file."""

from dataclasses import replace

from bpy.types import Object, Scene

from ...motion.math.progress import Task, subtask
from ...motion.swarming.steering import Steering
from ...motion.swarming.trails import Trails
from ...motion.walkways.cover_walkway import CoverWalkway
from ..common.problems import Problem, SkitterError
from ..crowd.layout import overlap_problems
from ..settings.creature import settings_of
from ..settings.targets import guide_of
from ..settings.timeline import Timeline
from .along_path import stage_along_path
from .over_cover import stage_over_cover
from .request import SwarmRequest
from .stage import Stage

ENOUGH = 0.6  # The fraction of a cover, under which the members reach too little of it.
LATE = (
    'The members reach only {:.0%} of "{}" before the shot ends. Lengthen the shot, raise Size and '
    "Pace, or move the source nearer, onto ground that stays joined to it."
)


def steer(rig: Object, scene: Scene, request: SwarmRequest) -> Task[tuple[Stage, Trails]]:
    """Run it within `plan_cache.quietly`. The stage that it returns holds all the problems."""
    request.require_in(scene)
    group = "crowd" if request.full_rigs else "swarm"
    if not (request.cover or request.source or guide_of(rig)):
        raise SkitterError(
            f'"{rig.name}" has nowhere to go. Give it a path or a target first, or give the '
            f"{group} something to cover."
        )
    set_stage = stage_along_path if guide_of(rig) and not request.cover else stage_over_cover
    stage = yield from subtask(set_stage(rig, scene, request), 0, 0.6)
    steering = Steering(stage.population, stage.walkway, stage.shot)
    trails = yield from subtask(steering.run(), 0.6, 1)

    timeline = Timeline.of(scene, settings_of(rig))
    shot = range(timeline.first, max(timeline.last, timeline.first) + 1)
    problems = stage.problems + overlap_problems(group, steering.overlapping, timeline, shot)
    if request.cover and isinstance(stage.walkway, CoverWalkway):
        reached = stage.walkway.itinerary.reached
        if request.source and reached < ENOUGH:
            problems.append(Problem(LATE.format(reached, request.cover.name)))
    return replace(stage, problems=problems), trails
