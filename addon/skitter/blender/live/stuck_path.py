"""Carries a walk along with the skin that its path is stuck to.

The walk is first planned on the one pose in which the path lies on the skin. That says which skin
is under the body on each frame. Plan space then rides with that skin, as it would with a vehicle,
and the steps are planned on the ground as it really moves.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from bpy.types import Scene

from ...motion.ground.queries import Ground, Hits
from ...motion.ground.stuck_ground import POSE_TIME, patch_motion, ridden
from ...motion.math.filters import index_at, sample
from ...motion.math.vectors import Array, arc_lengths, transform_points
from ...motion.path.plan_inputs import PlanInputs
from ...motion.path.route import SPACING
from ...motion.planner import plan_shot
from ...motion.result.walk_plan import WalkPlan
from ...motion.root.skin_motion import SEARCH, SkinMotion, spine_bends
from ..common.problems import Problem
from ..crowd.layout import problems_during
from ..ground.build_terrain import SceneGround
from ..inputs.convert import animated_settings_of, with_acts
from ..inputs.gather import CreatureInputs, InputReader
from ..settings.characters import is_part_of, stuck_to
from ..settings.creature import effective_settings, is_deleted
from ..settings.empties import pins_of

MAX_LINE_POINTS = 2000  # With which the overlay draws a stuck path.


@dataclass(frozen=True)
class StuckPath:
    """A path and the skin that carries it. It refers to no Blender data, so it is safe to keep."""

    ground: Ground  # As it moves, in plan space as that is before the skin carries it.
    from_world: Array  # (4, 4) into that space.
    points: Array  # (points, 3) of the path in world space, on the frame that it was drawn on.

    @property
    def surfaces(self) -> set[int]:
        """The ground's numbers for the surfaces that the path lies on."""
        return set(self._held[1].surface.tolist())

    def motion_at(self, point: Array, times: Array, since: float = POSE_TIME) -> Array:
        """(times, 4, 4) how the skin at a point moves from `since` on, in world space.

        A point that is far from every surface stays where it is.
        """
        hit = self._nearest(point[None], since)
        if not hit.found[0]:
            return np.tile(np.eye(4), (len(times), 1, 1))
        moves = patch_motion(self.ground, hit[np.zeros(len(times), int)], since, times)
        return np.asarray(np.linalg.inv(self.from_world) @ moves @ self.from_world)

    def surface_at(self, point: Array) -> int:
        """The ground's number for the surface at a world point, in the path's own pose."""
        return int(self._nearest(point[None], POSE_TIME).surface[0])

    def line(self, time: float) -> Array:
        """(points, 3) in world space, the path where the skin has carried it by a time."""
        points, hits = self._held
        moves = patch_motion(self.ground, hits, POSE_TIME, np.full(len(points), time))
        return transform_points(np.linalg.inv(self.from_world) @ moves @ self.from_world, points)

    @cached_property
    def _held(self) -> tuple[Array, Hits]:
        """Evenly spaced points of the path that are near a surface, and that surface."""
        lengths = arc_lengths(transform_points(self.from_world, self.points))
        even = np.linspace(0, lengths[-1], min(int(lengths[-1] / SPACING) + 2, MAX_LINE_POINTS))
        points = sample(self.points, index_at(lengths, even))
        hits = self._nearest(points, POSE_TIME)
        return points[hits.found], hits[hits.found]

    def _nearest(self, points: Array, time: float) -> Hits:
        points = transform_points(self.from_world, points)
        return self.ground.nearest(points, SEARCH, np.full(len(points), time))


def stick(
    reader: InputReader, shot: CreatureInputs, ground: SceneGround, inputs: PlanInputs
) -> tuple[CreatureInputs, PlanInputs, StuckPath]:
    """From a shot and its inputs on one still pose, returns those that ride with the skin."""
    samples, from_world = shot.samples, shot.space.from_world
    assert samples.path, "Only a path sticks."
    skin = reader.moving_skin(shot, ground, shot.space, shot.route.path)
    points, cyclic = samples.path
    path = StuckPath(skin.walkable, from_world, np.vstack([points, points[: int(cyclic)]]))
    plan = plan_shot(inputs)
    motion = SkinMotion.under(
        skin.walkable, plan.root, shot.anatomy.center, plan.arc_length, samples.seconds
    )
    reader.report(*_problems(reader.scene, shot, ground, path, motion))
    if not skin.solid.moves:
        return shot, inputs, path

    markers = dict(samples.markers)
    for uid in (pin.marker.session_uid for pin in pins_of(shot.rig)):
        markers[uid] = path.motion_at(markers[uid][0, :3, 3], samples.seconds) @ markers[uid][0]
    path_motion = np.linalg.inv(from_world) @ motion.matrices @ from_world
    shot = replace(shot, samples=replace(samples, path_motion=path_motion, markers=markers))
    # What it watches, faces or strikes at does not ride along.
    seen = animated_settings_of(shot)
    animated = replace(inputs.animated, gaze=seen.gaze, focus=seen.focus)
    inputs = replace(inputs, route=with_acts(shot, inputs.route), animated=animated)
    if isinstance(plan, WalkPlan):
        walked = plan.root_motion.spine, plan.arc_length, samples.seconds
        inputs = replace(
            inputs,
            terrain=ridden(skin, motion.matrices, samples.seconds),
            posed_terrain=inputs.terrain,
            slowdown=plan.root_motion.slowed_path,
            skin_bends=spine_bends(skin.walkable, shot.anatomy, *walked, motion),
        )
    return shot, inputs, path


def _problems(
    scene: Scene, shot: CreatureInputs, ground: SceneGround, path: StuckPath, motion: SkinMotion
) -> Iterator[Problem]:
    settings, character, timeline = effective_settings(shot.rig), stuck_to(shot.rig), shot.timeline
    assert character and settings.path and settings.stick_to
    name, frame = settings.path.name, settings.stick_frame
    parts = [obj for obj in scene.objects if is_part_of(obj, character)]
    under = motion.surfaces | path.surfaces
    walked = [obj for obj in parts if obj.session_uid in under]
    if not walked and is_deleted(settings.stick_to):
        cause = f'"{settings.stick_to.name}", which "{name}" sticks to, has been deleted.'
        yield Problem(f"{cause} Pick another as Stick To, or undo.")
    elif not walked:
        yield Problem(
            f'"{name}" does not lie on "{character.name}" on frame {frame}, so it does not stick '
            "to that. Set Drawn On to the frame on which it does, draw it again, or clear Stick To."
        )
    end = timeline.seconds(shot.horizon)
    for obj in walked:
        changes = ground.changes.get(obj.session_uid, np.zeros(0))
        if len(changes) and changes[0] <= end:
            yield Problem(
                f'"{obj.name}" does not keep the faces that it has on frame {frame}, so "{name}" '
                "cannot stick to it. Apply the modifier that remakes them, or move it above those "
                "that deform the mesh. Or stick the path to a stand-in that only deforms.",
                ((timeline.frame(changes[0]), shot.horizon),),
            )
    torn = (
        f'"{name}" crosses between surfaces that have moved apart when "{shot.rig.name}" gets '
        "there. Lead it along one limb, or draw it on a frame on which the creature crosses."
    )
    rate, frames = 1 / shot.samples.seconds[1], range(timeline.first, shot.horizon + 1)
    yield from problems_during(torn, motion.torn, rate, shot.timeline, frames)
