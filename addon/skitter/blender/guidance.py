"""Reads what guides a creature over time: its path or target, its speed, and its own object."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import ID, Depsgraph, Object

from ..motion.clock import FORESIGHT
from ..motion.vectors import Array
from . import actions
from .curves import read_path
from .dependencies import Dependencies, is_simulated, is_timed
from .problems import Problem, SkitterError
from .settings import is_creature, settings_of
from .stage import staged
from .timeline import Timeline

SPEED_PATH = "skitter.speed"
TRANSFORM_PATHS = ("location", "rotation_", "scale", "delta_", "constraints")
MAX_FORESIGHT = 1000  # Scene frames, which only extreme slow motion reaches.

Poser = Callable[[Object, int], None]  # Poses a live creature for a scene frame.


@dataclass(frozen=True)
class Guidance:
    """In world space. An array over frames has one row instead, if it does not change."""

    seconds: Array  # (frames,) into the walk.
    rig_matrices: Array  # (frames, 4, 4)
    speeds: Array  # (frames,) world units per second.
    points: Array  # The target's (frames, 3) positions, or the path's (points, 3).
    cyclic: bool | None  # None for a target.


def guide_of(rig: Object) -> Object | None:
    """What the creature follows. A target wins over a path."""
    settings = settings_of(rig)
    return settings.target or settings.path


def is_deleted(obj: Object) -> bool:
    """Deleting an object only unlinks it while a creature still points to it."""
    return obj.library is None and not obj.users_collection


def speed_curves(rig: Object) -> list[bpy.types.FCurve]:
    curves = actions.playing_curves(rig, but=settings_of(rig).bake_action)
    return [curve for curve in curves if curve.data_path == SPEED_PATH]


class Guides:
    """The data-blocks that guide one creature. It holds references, so do not keep it."""

    def __init__(self, rig: Object, guide: Object, links: Dependencies) -> None:
        self._rig, self._guide = rig, guide
        self._is_target = guide == settings_of(rig).target
        self._of_guide = _sources([guide], links)
        mounts = [rig.parent, *(getattr(each, "target", None) for each in rig.constraints)]
        self._of_rig = _sources([mount for mount in mounts if mount], links)
        drivers = (curve.driver for curve in speed_curves(rig) if curve.driver)
        inputs = (end.id for driver in drivers for each in driver.variables for end in each.targets)
        self.sources = self._of_guide | self._of_rig | _sources([i for i in inputs if i], links)
        self.leaders = _leaders(rig, links)

    def read(
        self,
        scene: bpy.types.Scene,
        layer: bpy.types.ViewLayer,
        timeline: Timeline,
        horizon: int,
        pose: Poser,
        notes: list[Problem],
    ) -> Guidance:
        rig, guide = self._rig, self._guide
        self._check(notes)
        ahead = min(timeline.frame(FORESIGHT) - timeline.first, MAX_FORESIGHT)
        frames = np.arange(timeline.first, horizon + ahead + 2)
        speeds = _keyed_speeds(rig, frames * timeline.stretch)
        own_keys = any(path.startswith(TRANSFORM_PATHS) for path in actions.animated_paths(rig))
        rig_changes = own_keys or speeds is None or any(map(_moves, self._of_rig))
        guide_moves = any(_moves(block) for block in self._of_guide if block != rig)
        # Blender evaluates a hidden object only as far as a visible one needs it.
        offstage = [
            obj
            for obj, changes in ((rig, rig_changes), (guide, guide_moves))
            if changes or not obj.visible_get(view_layer=layer)
        ]

        with ExitStack() as stack:
            stage = stack.enter_context(staged(scene, offstage)) if offstage else None

            def graph_for(obj: Object, frame: int) -> Depsgraph:
                if stage is None or obj not in offstage:
                    return layer.depsgraph
                for leader in self.leaders:
                    pose(leader, frame)
                return stage.at(frame * timeline.stretch)

            matrices, rig_speeds = [], []
            for frame in frames[: None if rig_changes else 1].tolist():
                evaluated = rig.evaluated_get(graph_for(rig, frame))
                matrices.append(evaluated.matrix_world.copy())
                rig_speeds.append(settings_of(evaluated).speed)
            if self._is_target:
                visits = frames[: None if guide_moves else 1].tolist()
                points = np.array([_position(guide, graph_for(guide, frame)) for frame in visits])
                cyclic = None
            else:
                points, cyclic = read_path(guide, graph_for(guide, timeline.first), notes)

        if not np.isfinite(points).all():
            raise SkitterError(f'The position of "{guide.name}" is not a number. Check its keys.')
        if guide_moves and not self._is_target:
            notes.append(
                Problem(
                    f'The path "{guide.name}" is animated, and is walked as it lies on the first '
                    "frame. To chase something that moves, use Target."
                )
            )
        speeds = np.array(rig_speeds) if speeds is None else speeds
        return Guidance(
            timeline.seconds(frames), np.array(matrices), np.nan_to_num(speeds), points, cyclic
        )

    def _check(self, notes: list[Problem]) -> None:
        role, name = "target" if self._is_target else "path", self._guide.name
        if is_deleted(self._guide):
            raise SkitterError(f'The {role} "{name}" has been deleted. Pick another, or undo.')
        if self._rig in self.leaders:
            raise SkitterError(
                f'The {role} "{name}" depends on "{self._rig.name}", which would chase itself. '
                "Remove the parent, constraint or driver that links them."
            )
        notes += [
            Problem(
                f'"{block.name}" is moved by a simulation, which Skitter cannot see ahead of time. '
                "Use Object > Rigid Body > Bake to Keyframes."
            )
            for block in self.sources
            if isinstance(block, Object) and is_simulated(block)
        ]


def _is_creature(block: ID) -> bool:
    return isinstance(block, Object) and is_creature(block)


def _moves(block: ID) -> bool:
    return is_timed(block) or _is_creature(block)


def _sources(blocks: list[ID], links: Dependencies) -> set[ID]:
    # A creature points to its ground and its path, but what hangs from it does not follow those.
    return links.upstream(blocks, stop=_is_creature)


def _leaders(rig: Object, links: Dependencies) -> list[Object]:
    """The creatures whose motion guides this one, however indirectly; itself, in a loop."""
    leaders: list[Object] = []
    for follower in (queue := [rig]):
        guide = guide_of(follower)
        if guide is None or _merely_parented(guide, follower):
            continue
        found = [block for block in _sources([guide], links) if _is_creature(block)]
        fresh = [block for block in found if isinstance(block, Object) and block not in leaders]
        leaders += fresh
        queue += fresh
    return leaders


def _merely_parented(guide: Object, rig: Object) -> bool:
    """A path may be a child of its creature's object, since walking moves only the bones."""
    plain = guide.parent_type == "OBJECT" and not guide.constraints and not guide.modifiers
    return guide.parent == rig and plain and guide != settings_of(rig).target


def _keyed_speeds(rig: Object, key_frames: Array) -> Array | None:
    """The speed on each frame; None if drivers or strips make that a job for Blender."""
    curves = speed_curves(rig)
    if not curves:
        return np.array([settings_of(rig).speed])
    animation = rig.animation_data
    plain = animation.action_influence == 1 and animation.action_blend_type == "REPLACE"
    if (
        len(curves) > 1
        or not plain
        or animation.use_tweak_mode
        or curves[0] not in actions.curves_of(animation)
    ):
        return None
    return np.array([curves[0].evaluate(frame) for frame in key_frames.tolist()])


def _position(target: Object, depsgraph: Depsgraph) -> tuple[float, ...]:
    evaluated = target.evaluated_get(depsgraph)
    root = evaluated.pose.bones.get(settings_of(target).root_bone) if is_creature(target) else None
    return (evaluated.matrix_world @ root.head if root else evaluated.matrix_world.translation)[:]
