"""The benchmark's rows for rigging a bare model."""

from __future__ import annotations

import math
import tracemalloc
from functools import partial
from typing import TYPE_CHECKING, Any

from _bench import seconds
from _bench_routes import Row

if TYPE_CHECKING:
    from bpy.types import Object

TRIANGLES = 50_000  # Of the smaller model.


def rows(nla_bake: float) -> list[Row]:
    small, large = _rigging(TRIANGLES), _rigging(10 * TRIANGLES)
    return [
        ("Rigging 50,000 triangles vs. `nla.bake`", small[0], nla_bake, "s", 0, 2),
        ("Rigging ten times the triangles: time", large[0], small[0], "s", 0, 12),
        ("Rigging ten times the triangles: memory", large[1], small[1], "MB", 0, 12),
    ]


def _rigging(triangles: int) -> tuple[float, float]:
    """Seconds, and megabytes at the peak, from a bare mesh to a bound rig."""
    from skitter import api

    time = seconds(partial(api.auto_rig, _bare_dog(triangles)))
    skin = _bare_dog(triangles)
    tracemalloc.start()
    api.auto_rig(skin)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return time, peak / 1e6


def _bare_dog(triangles: int) -> Object:
    """A new file with the Dog's skin alone, subdivided and then decimated to so many triangles."""
    import bpy

    from skitter import api

    bpy.ops.wm.read_homefile(use_empty=True)
    rig = api.add_creature("DOG", location=(0, 0, 0))
    skin: Any = rig.children[0]
    skin.modifiers.clear()
    skin.vertex_groups.clear()
    bpy.data.objects.remove(rig)
    first = 2 * len(skin.data.loops)  # Triangles after one subdivision.
    levels = max(math.ceil(math.log(triangles / first, 4)), 0)
    skin.modifiers.new("Subdivision", "SUBSURF").levels = 1 + levels
    skin.modifiers.new("Decimate", "DECIMATE").ratio = triangles / (first * 4**levels)
    skin.data = bpy.data.meshes.new_from_object(
        skin.evaluated_get(bpy.context.evaluated_depsgraph_get())
    )
    skin.modifiers.clear()
    bpy.context.evaluated_depsgraph_get()
    return skin
