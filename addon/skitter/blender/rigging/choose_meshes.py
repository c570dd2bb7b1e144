"""Which objects make up a model, and whether they can be rigged."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ..common.problems import SkitterError
from ..settings.linking import require_own

MAX_TRIANGLES = 1_000_000  # Of a whole model, as the viewport shows it.
FLAT = 1e-6  # A transform has flattened an object whose least scale is this fraction of its most.


def meshes_among(objects: Iterable[Object]) -> list[Object]:
    """The meshes among these objects, and the visible ones that are parented below them."""
    given = list(objects)
    below = (each for obj in given if obj.children for each in obj.children_recursive)
    found = (*given, *filter(_is_part, below))
    return [obj for obj in dict.fromkeys(found) if obj.type == "MESH"]


def _is_part(obj: Object) -> bool:
    """Whether the audience sees an object. It does not see a Boolean's cutter."""
    return obj.visible_get() and not obj.hide_render and obj.display_type not in ("WIRE", "BOUNDS")


def armature_of(obj: Object) -> Object | None:
    """The armature that deforms an object, or that it is parented below."""
    modifiers: Any = obj.modifiers
    for modifier in modifiers:
        if modifier.type == "ARMATURE" and modifier.object:
            return modifier.object
    above = obj.parent
    while above and above.type != "ARMATURE":
        above = above.parent
    return above


def require_bare(meshes: list[Object]) -> None:
    if not meshes:
        raise SkitterError("There is no mesh to rig. Select all the meshes of your model.")
    for obj in meshes:
        if rig := armature_of(obj):
            raise SkitterError(
                f'"{obj.name}" has the armature "{rig.name}" already. Select that and press Bind; '
                "or to rig the model anew, delete the armature first."
            )


def require_skinnable(meshes: list[Object]) -> None:
    """Refuses meshes that cannot be given weights here, or that have too many triangles."""
    layer = bpy.context.view_layer
    for obj in meshes:
        require_own(obj, "rigged")
        if layer.objects.get(obj.name) != obj:
            raise SkitterError(f'"{obj.name}" is not in the view layer. Include its collection.')
    graph = bpy.context.evaluated_depsgraph_get()
    for obj in meshes:
        matrix = np.array(obj.matrix_world)[:3, :3]
        scales = np.linalg.svd(np.nan_to_num(matrix), compute_uv=False)
        if scales[-1] <= FLAT * scales[0]:
            raise SkitterError(f'"{obj.name}" has a scale of 0. Give it a size, or leave it out.')
    shown: list[Any] = [obj.evaluated_get(graph).data for obj in meshes]
    count = sum(len(mesh.loops) - 2 * len(mesh.polygons) for mesh in shown)
    if count > MAX_TRIANGLES:
        raise SkitterError(
            f"The model has {count:,} triangles, and the limit is {MAX_TRIANGLES:,}. Lower the "
            "viewport level of its Subdivision, or reduce it with a Decimate modifier."
        )
    if not count:
        raise SkitterError(f'"{meshes[0].name}" has no faces. Select the meshes of your model.')
