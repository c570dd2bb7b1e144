"""What the functions of the interface ask of their arguments."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from ..blender.common.problems import SkitterError
from ..blender.live import handlers, plan_cache
from ..blender.live.playback import Playback
from ..blender.settings.creature import is_creature, settings_of
from ..blender.settings.timeline import Timeline


def listed(objects: Object | Iterable[Object]) -> list[Object]:
    return [objects] if isinstance(objects, Object) else list(dict.fromkeys(objects))


def require_creature(rig: Object) -> None:
    if not is_creature(rig):
        raise SkitterError(f'"{rig.name}" is not a creature. Add one, or bind an armature.')


def throng_settings(rna: Any, given: dict[str, Any]) -> dict[str, Any]:
    """A value for each setting of a crowd or a swarm: the one given, or else its default."""
    known = {each.identifier: each for each in rna.properties if each.type == "FLOAT"}
    known["seed"] = rna.properties["seed"]
    for name, value in given.items():
        if name not in known:
            raise SkitterError(f'There is no setting "{name}". Choose from {", ".join(known)}.')
        least, most = known[name].hard_min, known[name].hard_max
        if not least <= np.float32(value) <= most:
            raise SkitterError(f"The {name} is {value}. Make it from {least:g} to {most:g}.")
    return {name: each.default for name, each in known.items()} | given


def walk_of(rig: Object, scene: Scene, frame: float) -> Playback:
    """Its plan as far as a frame, up to date."""
    Timeline.of(scene, settings_of(rig)).require(int(frame))
    plan_cache.refresh(scene)
    result = plan_cache.outcome_for(rig, scene, frame)
    handlers.show(scene)
    return result.require_walk(rig)


def scene_for(rigs: list[Object], scene: Scene | None) -> Scene:
    scene = scene or bpy.context.scene
    for rig in rigs:
        require_creature(rig)
        if scene not in rig.users_scene:
            raise SkitterError(
                f'"{rig.name}" is not in the scene "{scene.name}". Pass its own scene.'
            )
    return scene
