"""Plans a swarm, as the values of its point cache. It changes nothing in the file."""

import math
from dataclasses import dataclass

import numpy as np
from bpy.types import Object, Scene

from ...motion.game_loops import steady_plan
from ...motion.math.progress import Task, subtask
from ...motion.math.vectors import Array, norm
from ...motion.model.anatomy import Medium
from ...motion.swarm.bodies import BEAT_OFFSETS, SwarmBodies
from ...motion.swarm.poses import SwarmPoser
from ...motion.swarm.rigid_model import RigidModel
from ...motion.swarming.population import kinds_of
from ...motion.swarming.trails import Trails
from ..common.problems import Problem, SkitterError
from ..crowd.layout import problems_during
from ..live import plan_cache
from ..rig.read_rig import read_bone_map
from ..settings.creature import settings_of
from ..settings.timeline import Timeline
from ..swarming.kinds import models_of
from ..swarming.request import SwarmRequest
from ..swarming.stage import EXTRA_SECONDS, Stage
from ..swarming.steer import steer
from .point_cache import ROW_BYTES, Block, Layout, rows_of

MAX_MEMBERS = 20_000
MAX_MEMBER_FRAMES = 5_000_000
MAX_BYTES = 1e9  # Of stored motion, which creatures of many legs reach first.
PLANNED_A_SECOND = 50_000  # Members times frames, roughly.
BATCH_ROWS = 200_000  # Rows of the point cache that are planned at once.
STEERING_SHARE = 0.45  # Of the time that planning takes.
NOTICED = 0.01  # The fraction of the members, past which their trouble on a frame is reported.
NO_GROUND = (
    "Some members of the swarm find nothing to stand on. They do not jump, so keep them on "
    "unbroken ground, or lower Width or Size."
)
TORN = (
    "The ground moves apart under some members of the swarm, and stretches their legs. Keep them "
    "on ground that stays joined, or start the shot in a pose where its parts are apart."
)


@dataclass(frozen=True)
class SwarmPlan:
    rigs: list[Object]  # The creature of each kind.
    models: list[RigidModel]
    stage: Stage  # The values are measured from the origin of its space.
    layout: Layout
    values: Array
    problems: list[Problem]


def plan_swarm(rig: Object, scene: Scene, request: SwarmRequest) -> Task[SwarmPlan]:
    """Returns the task that plans a swarm. Raises at once if the request is past the limits."""
    if not 1 <= request.count <= MAX_MEMBERS:
        raise SkitterError(f"The count is {request.count:,}. Make it from 1 to {MAX_MEMBERS:,}.")
    rigs, timeline = models_of(rig, request), Timeline.of(scene, settings_of(rig))
    models = [RigidModel(read_bone_map(each).anatomy) for each in rigs]
    layout = _layout(models, timeline, scene, request)
    _require_within_limits(layout, timeline)
    plan_cache.refresh(scene)

    def plan() -> Task[SwarmPlan]:
        stage, trails = yield from subtask(steer(rig, scene, request), 0, STEERING_SHARE)
        posing = _posed(stage, trails, models, layout, timeline)
        values, problems = yield from subtask(posing, STEERING_SHARE, 1)
        return SwarmPlan(rigs, models, stage, layout, values, stage.problems + problems)

    return plan_cache.quietly(plan(), scene)


def _layout(
    models: list[RigidModel], timeline: Timeline, scene: Scene, request: SwarmRequest
) -> Layout:
    """The layout of the point cache, with a frame to spare at either end for motion blur."""
    first, blocks = max(timeline.first, scene.frame_start - 1), []
    counts = np.bincount(kinds_of(request.count, len(models))).tolist()
    for model, count in zip(models, counts, strict=True):
        anatomy = model.anatomy
        middle = int(norm(model.pivots - anatomy.center).argmin())
        ride = float(anatomy.center[2]) * (anatomy.habitat == Medium.LAND)
        blocks.append(Block(count, len(model.pivots), anatomy.leg_count, middle, ride))
    burrows = bool(request.source or request.emit_time or request.leave)
    return Layout(
        first, max(timeline.last + 2 - first, 2), timeline.stretch, tuple(blocks), burrows
    )


def _require_within_limits(layout: Layout, timeline: Timeline) -> None:
    count, frames = layout.members, max(timeline.last + 1 - timeline.first, 1)
    stored = layout.frames * layout.width * ROW_BYTES
    if count * frames > MAX_MEMBER_FRAMES or stored > MAX_BYTES:
        raise SkitterError(
            f"{count:,} members on {frames:,} frames would store about {stored / 1e6:,.0f} MB, and "
            f"take about {math.ceil(count * frames / PLANNED_A_SECOND / 60):,} minutes to plan. "
            f"Members times frames may be {MAX_MEMBER_FRAMES:,}, and the motion "
            f"{MAX_BYTES / 1e6:,.0f} MB. Use fewer members, or a shorter range."
        )


def _posed(
    stage: Stage, trails: Trails, models: list[RigidModel], layout: Layout, timeline: Timeline
) -> Task[tuple[Array, list[Problem]]]:
    """The values of the point cache, and what is wrong with the steps."""
    last = layout.span[-1] + timeline.frame(EXTRA_SECONDS) - timeline.first
    times = timeline.seconds(np.arange(timeline.first, last + 2))
    stored = slice(layout.first - timeline.first, layout.span[-1] + 1 - timeline.first)
    population, values = stage.population, np.empty((layout.frames, layout.width, 3), np.float32)
    troubles, speed = np.zeros((2, len(times)), int), float(np.abs(stage.shot.speeds).max())
    for index, (kind, model) in enumerate(zip(population.kinds, models, strict=True)):
        seconds, own_speed = (
            times[-1] + BEAT_OFFSETS[1],
            min(speed * kind.pace / kind.scale, kind.top_speed),
        )
        beats = (
            steady_plan(kind.anatomy, kind.settings, own_speed, seconds) if kind.afloat else None
        )
        ground = stage.terrain, stage.shot.moving_ground
        poser = SwarmPoser(SwarmBodies(kind, times, beats), *ground, model)
        members = population.members_of(index)
        batches = math.ceil(len(members) * len(times) * layout.rows(index) / BATCH_ROWS)
        for batch in np.array_split(members, min(batches, len(members))):
            sizes, seed = population.agents.size[batch], population.formation.seed
            poses = poser.pose(trails.of(batch), sizes, batch, seed)
            troubles += poses.unsupported, poses.torn
            rows = rows_of(poses, stage.space.world_length, layout.burrows)[stored]
            first = layout.first_row(int(batch[0]))
            values[:, first : first + rows[0].size // 3] = rows.reshape(layout.frames, -1, 3)
            yield (batch[-1] + 1) / len(population)
    found = zip((NO_GROUND, TORN), troubles > NOTICED * len(population), strict=True)
    problems = (problems_during(*each, 1 / times[1], timeline, layout.span) for each in found)
    return values, [problem for each in problems for problem in each]
