"""Finds the meshes that a rig moves, and the pivots on which its rigid legs swing."""

from typing import Any

from bpy.types import Object
from mathutils import Matrix

PIVOT_KEY = "skitter_pivot"  # A custom property of such a bone: which way it tilts.


def bound_meshes(rig: Object) -> list[Object]:
    """The meshes in a rig's scenes that it deforms, or that are parented to one of its bones."""
    meshes = {obj: None for scene in rig.users_scene for obj in scene.objects if obj.type == "MESH"}
    return [obj for obj in meshes if is_deformed_by(obj, rig) or bone_above(obj, rig)]


def is_deformed_by(obj: Object, rig: Object) -> bool:
    modifiers: Any = obj.modifiers
    by_modifier = any(each.type == "ARMATURE" and each.object == rig for each in modifiers)
    return by_modifier or (obj.parent == rig and obj.parent_type == "ARMATURE")


def bone_above(obj: Object, rig: Object) -> str | None:
    """The bone that an object is parented to, directly or not."""
    if obj.parent == rig:
        on_bone = obj.parent_type == "BONE" and obj.parent_bone in rig.data.bones
        return obj.parent_bone if on_bone else None
    return bone_above(obj.parent, rig) if obj.parent else None


def rest_matrix(obj: Object, rig: Object) -> Matrix:
    """From a skin's own space into armature space, with the rig at rest."""
    matrix = rig.matrix_world.inverted() @ obj.matrix_world
    if is_deformed_by(obj, rig):
        return matrix
    bone = rig.pose.bones[bone_above(obj, rig)]
    return bone.bone.matrix_local @ bone.matrix.inverted_safe() @ matrix


def pivot_bones(rig: Any) -> list[Any]:
    """The pose bones that Rig and Bind has added for parts that span several bones of a leg."""
    return [rig.pose.bones[bone.name] for bone in rig.data.bones if PIVOT_KEY in bone]


def aim_of(pivot: Any) -> str:
    """The bone at whose head a pivot points: the first that its part spans. "" if it has none."""
    return next((each.subtarget for each in pivot.constraints if hasattr(each, "subtarget")), "")
