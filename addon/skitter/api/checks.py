"""What the functions of the interface ask of their arguments."""

from __future__ import annotations

from collections.abc import Iterable

import bpy
from bpy.types import Object, Scene

from ..blender import live, plans
from ..blender.problems import SkitterError
from ..blender.settings import is_creature, settings_of
from ..blender.timeline import Timeline
from ..blender.walk import Walk


def listed(objects: Object | Iterable[Object]) -> list[Object]:
    return [objects] if isinstance(objects, Object) else list(dict.fromkeys(objects))


def require_creature(rig: Object) -> None:
    if not is_creature(rig):
        raise SkitterError(f'"{rig.name}" is not a creature. Add one, or bind an armature.')


def walk_of(rig: Object, scene: Scene, frame: float) -> Walk:
    """Its plan as far as a frame, up to date."""
    Timeline.of(scene, settings_of(rig)).require(int(frame))
    plans.refresh(scene)
    outcome = plans.outcome_for(rig, scene, frame)
    live.show(scene)
    return outcome.require_walk(rig)


def scene_for(rigs: list[Object], scene: Scene | None) -> Scene:
    scene = scene or bpy.context.scene
    for rig in rigs:
        require_creature(rig)
        if scene not in rig.users_scene:
            raise SkitterError(
                f'"{rig.name}" is not in the scene "{scene.name}". Pass its own scene.'
            )
    return scene
