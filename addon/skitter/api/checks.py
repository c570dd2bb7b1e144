"""Checks of arguments, and other helpers that the functions of the interface share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from ..blender.common.problems import SkitterError
from ..blender.live import plan_cache
from ..blender.live.handlers import fresh_plans
from ..blender.live.playback import Playback
from ..blender.settings.creature import is_creature, settings_of
from ..blender.settings.timeline import Timeline

Progress = Callable[[float], None] | None  # It is called with the fraction done, from 0 to 1.
# What crowds and swarms store beside the settings that a function takes by name.
NOT_SETTINGS = {"rna_type", "name", "count", "creature", "collection", "kinds", "promoted"}
NOT_SETTINGS |= {"problems", "format_version"}


def listed(objects: Object | Iterable[Object]) -> list[Object]:
    return [objects] if isinstance(objects, Object) else list(dict.fromkeys(objects))


def require_creature(rig: Object) -> None:
    if not is_creature(rig):
        raise SkitterError(f'"{rig.name}" is not a creature. Add one, or bind an armature.')


def require_in_range(rna: Any, value: float) -> None:
    """Refuses a value that Blender would silently clamp to the range of this property."""
    least, most = rna.hard_min, rna.hard_max
    if not least <= np.float32(value) <= most:
        raise SkitterError(f"The {rna.identifier} is {value}. Make it from {least:g} to {most:g}.")


def group_settings(rna: Any, given: dict[str, Any]) -> dict[str, Any]:
    """A value for each setting of a crowd or a swarm: the one given, or else its default."""
    known = {
        each.identifier: each for each in rna.properties if each.identifier not in NOT_SETTINGS
    }
    for name, value in given.items():
        if name not in known:
            raise SkitterError(f'There is no setting "{name}". Choose from {", ".join(known)}.')
        if known[name].type in ("FLOAT", "INT"):
            require_in_range(known[name], value)
        else:
            _require_type(known[name], value)
    return {name: getattr(each, "default", None) for name, each in known.items()} | given


def _require_type(rna: Any, value: object) -> None:
    if rna.type == "POINTER":
        name = rna.fixed_type.identifier
        kinds = ("Object", "Collection") if name == "ID" else (name,)
        fits = value is None or isinstance(value, tuple(getattr(bpy.types, each) for each in kinds))
    else:
        kinds = ("str",) if rna.type == "STRING" else ("bool",)
        fits = type(value).__name__ in kinds
    if not fits:
        raise SkitterError(
            f"The {rna.identifier} is {value!r}. It must be of the type {' or '.join(kinds)}."
        )


def walk_of(rig: Object, scene: Scene, frame: float) -> Playback:
    """Returns a creature's up-to-date walk as far as a frame. Refuses if it has none."""
    Timeline.of(scene, settings_of(rig)).require(int(frame))
    with fresh_plans(scene):
        return plan_cache.result_for(rig, scene, frame).require_walk(rig)


def scene_for(rigs: list[Object], scene: Scene | None) -> Scene:
    scene = scene or bpy.context.scene
    for rig in rigs:
        require_creature(rig)
        if scene not in rig.users_scene:
            raise SkitterError(
                f'"{rig.name}" is not in the scene "{scene.name}". Pass its own scene.'
            )
    return scene


@contextmanager
def refusing() -> Iterator[None]:
    """Turns a `ValueError` into a `SkitterError`."""
    try:
        yield
    except ValueError as error:
        raise SkitterError(f"{error}.") from None
