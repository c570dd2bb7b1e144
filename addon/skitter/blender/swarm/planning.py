"""Plans a swarm of a creature, into the values of its table. It changes nothing in the file."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object, Scene

from ...motion.crowd.agents import Formation, Members
from ...motion.crowd.simulation import Throng
from ...motion.math.clock import RATE
from ...motion.math.progress import Work, portion
from ...motion.math.vectors import Array, norm, transform
from ...motion.model.gaits import Gait
from ...motion.path.route import TOP_SPEED, length_of
from ...motion.swarm.bodies import Carriage
from ...motion.swarm.steps import Treader, pattern_for, top_speed
from ..common.problems import Problem, SkitterError
from ..crowd.layout import bulk_of, crush, lay_flow, trouble
from ..inputs.gather import Brief
from ..live import plan_cache
from ..rig.read_rig import Casting, read_skeleton
from ..settings.creature import settings_of, style_of
from ..settings.timeline import Timeline
from .point_cache import ROW_BYTES, Layout, rows_of
from .rigid_model import Puppet

MAX_MEMBERS = 20_000
MAX_MEMBER_FRAMES = 5_000_000
MAX_BYTES = 1e9  # Of stored motion, which creatures of many legs reach first.
PLANNED_A_SECOND = 50_000  # Members times frames, roughly.
SMALLEST = 0.15  # Multiple of the creature's size, down to which a swarm is fitted to its path.
AMONG = 0.5  # Likewise from which members step around the creature, and not under it.
FORESIGHT = 1.5  # Seconds planned past the last frame, so that the last steps aim well.
BATCH = 200_000  # Legs times frames whose steps are planned at once.


@dataclass(frozen=True)
class Order:
    """What is asked for."""

    count: int
    size: float | None  # Multiple of the creature's; None for what fits along its path.
    size_variation: float
    formation: Formation


@dataclass(frozen=True)
class Planned:
    casting: Casting
    puppet: Puppet
    members: Members
    size: float  # As in `Order`.
    length: float  # L of a member of middle size, in world units.
    origin: Array  # What the values are measured from, in the world.
    rides: bool  # The path moves, and the swarm is to move with it.
    layout: Layout
    values: Array
    problems: list[Problem]


def plan_swarm(rig: Object, scene: Scene, order: Order) -> Work[Planned]:
    """Refuses at once what is past the limits."""
    puppet, timeline = Puppet(read_skeleton(rig).anatomy), Timeline.of(scene, settings_of(rig))
    layout = _layout(puppet, timeline, scene, order.count)
    _require_within_limits(layout, timeline)
    plan_cache.refresh(scene)
    return plan_cache.quietly(_plan(rig, scene, order, puppet, layout), scene)


def _layout(puppet: Puppet, timeline: Timeline, scene: Scene, count: int) -> Layout:
    """With a frame to spare at either end, for motion blur."""
    first, anatomy = max(timeline.first, scene.frame_start - 1), puppet.anatomy
    middle = int(norm(puppet.pivots - anatomy.center).argmin())
    frames = max(timeline.last + 2 - first, 2)
    pieces, legs = len(puppet.pivots), anatomy.leg_count
    return Layout(first, frames, timeline.stretch, count, pieces, legs, middle, ride=0.0)


def _require_within_limits(layout: Layout, timeline: Timeline) -> None:
    count, frames = layout.members, max(timeline.last + 1 - timeline.first, 1)
    if not 1 <= count <= MAX_MEMBERS:
        raise SkitterError(f"The count is {count:,}. Make it from 1 to {MAX_MEMBERS:,}.")
    stored = math.prod(layout.shape[:-1]) * ROW_BYTES
    if count * frames > MAX_MEMBER_FRAMES or stored > MAX_BYTES:
        raise SkitterError(
            f"{count:,} members on {frames:,} frames would store about {stored / 1e6:,.0f} MB, and "
            f"take about {math.ceil(count * frames / PLANNED_A_SECOND / 60):,} minutes to plan. "
            f"Members times frames may be {MAX_MEMBER_FRAMES:,}, and the motion "
            f"{MAX_BYTES / 1e6:,.0f} MB. Use fewer members, or a shorter range."
        )


def _plan(rig: Object, scene: Scene, order: Order, puppet: Puppet, layout: Layout) -> Work[Planned]:
    walk = plan_cache.outcome_for(rig, scene, scene.frame_start).require_walk(rig)
    briefing, anatomy, style = plan_cache.briefing_of(rig, scene), puppet.anatomy, style_of(rig)
    brief = briefing.read(walk.horizon, looking=False)
    assert brief
    members = Members.drawn(order.count, order.formation.seed, order.size_variation)
    throng = Throng(anatomy, bulk_of(briefing, brief).tightened(), members, order.formation)
    size = order.size or _fitting_size(throng, brief)
    speed = float(np.abs(np.diff(walk.plan.marks)).max()) * RATE / size
    pattern = anatomy.leg_count and pattern_for(anatomy, Gait(brief.cues.gait[0]), speed, style)
    fastest = min(top_speed(anatomy, pattern, style), TOP_SPEED) if pattern else TOP_SPEED
    throng = replace(throng, leader_size=1 / size, top_speed=fastest)
    marks = walk.plan.marks if size >= AMONG and not rig.hide_render else None
    flow = yield from portion(lay_flow(briefing, brief, throng, marks), 0, 0.4)

    timeline, length = brief.timeline, flow.space.world_length
    last = layout.first + layout.frames - 1 + timeline.frame(FORESIGHT) - timeline.first
    times = timeline.seconds(np.arange(timeline.first, last + 2))
    step, stored = times[1], np.arange(layout.frames) + layout.first - timeline.first
    carriage = Carriage(flow.stream, members.size, walk.plan, float(brief.cues.facing[0]), style)
    values, groping = np.empty(layout.shape, np.float32), np.zeros(len(times), bool)
    batches = math.ceil(len(members) * len(times) * layout.rows / BATCH)
    for batch in np.array_split(np.arange(len(members)), min(batches, len(members))):
        pieces, feet = carriage.pieces(times, batch), np.zeros((len(times), len(batch), 0, 3))
        if pattern:
            treader = Treader(anatomy, flow.terrain, pattern, style)
            work = treader.tread(
                pieces, members.size[batch], step, [order.formation.seed, batch[0]]
            )
            pieces, feet, groping = work.pieces, work.feet, groping | work.groping
        values[:, batch] = rows_of(pieces[stored], feet[stored], length)
        yield 0.4 + 0.6 * (batch[-1] + 1) / len(members)

    rides = len(brief.guidance.vehicle) > 1
    problems = [*briefing.notes, *crush("swarm", flow, brief, layout.span)]
    problems += trouble(
        "Some feet of the swarm find nothing to stand on. Its members do not jump, so keep the "
        "path on unbroken ground, or lower Width.",
        groping,
        1 / step,
        brief,
        layout.span,
    )
    if flow.terrain.solid.moves and not rides:
        problems.append(
            Problem(
                "Some ground moves, and the swarm walks on it as it stands on the first frame. "
                "To carry the swarm along, parent the path to that ground."
            )
        )
    origin = np.linalg.inv(flow.space.from_world)[:3, 3]
    layout = replace(layout, ride=throng.ride)
    return Planned(
        brief.casting, puppet, members, size, length, origin, rides, layout, values, problems
    )


def _fitting_size(throng: Throng, brief: Brief) -> float:
    """At which a square of all the members is as long as the way, or the creature's own."""
    line = brief.route.line
    length = min(line.ends[1], line.marks[-1])
    if path := brief.guidance.path:
        length = length_of(transform(brief.space.from_world, path[0]), path[1], line.follow)
    side = math.sqrt(len(throng.members) * throng.bulk.area) * throng.formation.spacing
    return round(min(max(length / side, SMALLEST), 1), 2)
