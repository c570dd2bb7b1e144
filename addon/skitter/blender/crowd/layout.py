"""Lays a throng along a creature's way, for its crowd or for a swarm."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ...motion.crowd.agents import Bulk, Formation
from ...motion.crowd.simulation import Stream, Throng, Way, lay_stream
from ...motion.crowd.steering import BEAT
from ...motion.ground.composite import Terrain
from ...motion.math.clock import RATE
from ...motion.math.filters import runs
from ...motion.math.progress import Work
from ...motion.math.vectors import Array, transform
from ...motion.model.settings import Cues
from ...motion.path.route import Line, Outset
from ..build.duplicate import skin_bounds
from ..common.problems import Problem, merged
from ..ground.path_bounds import Corridor
from ..inputs.gather import Brief, Briefing
from ..settings.creature import style_of
from ..settings.plan_space import Space


@dataclass(frozen=True)
class Flow:
    """A planned throng. It refers to no Blender data, so it is safe to keep."""

    throng: Throng
    stream: Stream
    space: Space
    corridor: Corridor
    terrain: Terrain  # In that space.
    cues: Cues  # The creature's.

    def trail(self, member: int, overhang: int = 0) -> Array:
        """(ticks, 3) where one of them goes: over the ground, in world space on the first frame.

        With so many more points at either end, that reach as far as its body does there.
        """
        throng, picked = self.throng, np.array([member])
        along, aside, slope = self.stream.course(np.arange(len(self.cues.facing)) / RATE, picked)
        size, way = throng.members.size[member], -1 if along[-1] < along[0] else 1
        beyond = way * size * throng.bulk.length / 2 * np.linspace(0, 1, overhang + 1)[1:, None]
        by = np.vstack([-beyond[::-1], 0 * along, beyond])
        along, aside, slope = (
            np.pad(each, ((overhang, overhang), (0, 0)), "edge") for each in (along, aside, slope)
        )
        spots = self.stream.spots(*self.stream.band.onward(along, aside, slope, by), slope, picked)
        under = spots.center - spots.up * size * throng.ride / 2
        return transform(np.linalg.inv(self.space.from_world), under[:, 0])


def formation_of(settings: Any) -> Formation:
    return Formation(**{each.name: getattr(settings, each.name) for each in fields(Formation)})


def bulk_of(briefing: Briefing, brief: Brief) -> Bulk:
    skeleton = brief.casting.skeleton
    skin = skeleton.to_armature.inverse().carry(skin_bounds(briefing.rig)) / skeleton.leg_length
    return Bulk.of(brief.anatomy, skin, float(brief.cues.facing[0]))


def lay_flow(briefing: Briefing, brief: Brief, throng: Throng, marks: Array | None) -> Work[Flow]:
    """`marks` are those of the creature's own plan, if it walks among them."""
    route, line, scale = brief.route, brief.route.line, throng.leader_size
    to_world = np.linalg.inv(brief.space.from_world)
    travel = line.points[(line.marks >= line.ends[0]) & (line.marks <= line.ends[1])]
    points, cyclic = brief.guidance.path or (transform(to_world, travel), False)
    if len(points) < 2:  # Its target stands still.
        points = transform(to_world, line.points[line.marks >= 0][:2])
    space = Space.upright(points[0], brief.space.world_length / scale)
    progress, _ = route.progress(line.marks, line.marks, Outset())
    way = Way(
        transform(space.from_world, points),
        cyclic,
        line.follow,
        scale * progress,
        None if marks is None else scale * marks,
    )
    found: list[tuple[Corridor, Terrain]] = []

    def lookout(line: Line, radius: float) -> Terrain:
        corridor = brief.corridor_around(line.points, radius, space)
        terrain = briefing.terrain(brief, briefing.survey(brief, corridor), space, line)
        found.append((corridor, terrain))
        return terrain

    stream = yield from lay_stream(throng, way, lookout, brief.cues, style_of(briefing.rig))
    return Flow(throng, stream, space, *found[-1], brief.cues)


def trouble(message: str, mask: Array, rate: float, brief: Brief, shot: range) -> list[Problem]:
    """A problem for the times of a mask that has `rate` rows a second, if any are in the shot."""
    spans = ([brief.timeline.frame(row / rate) for row in run] for run in runs(mask))
    clipped = ((max(first, shot[0]), min(last, shot[-1])) for first, last in spans)
    frames = [(first, last) for first, last in clipped if first <= last]
    return [Problem(message, merged(frames))] if frames else []


def crush(name: str, flow: Flow, brief: Brief, shot: range) -> list[Problem]:
    message = (
        f"Some members of the {name} pass through one another, since they have no room. Use fewer "
        "or smaller ones, or give them more ground around the path."
    )
    return trouble(message, flow.stream.trails.touching, BEAT, brief, shot)
