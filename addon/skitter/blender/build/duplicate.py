"""Copies a creature with all that hangs from it. Meshes and the armature stay shared."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import product
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...motion.math.vectors import Array, transform_points
from ..common import actions, drivers
from ..common.arrays import read
from ..rig import write_bake
from ..settings import animated
from ..settings.creature import effective_settings, is_creature, settings_of
from ..settings.table import Scope, settings_in
from ..settings.targets import directing_objects, guide_of, offsets_of

LINK_PROPERTIES = ("object", "target", "pole_target", "mirror_object", "space_object")


def attached_objects(rig: Object) -> list[Object]:
    """Returns a rig's children and skins, other than cameras, lights and what directs it."""
    apart = {guide_of(rig), effective_settings(rig).look_at}
    apart.update(directing_objects(rig), offsets_of(rig))
    apart |= {bone.custom_shape for bone in rig.pose.bones}
    held: dict[Object | None, list[Object]] = {}
    for obj in bpy.data.objects:
        kept = obj.users_collection and obj not in apart and not is_creature(obj)
        if kept and obj.type not in ("CAMERA", "LIGHT"):
            held.setdefault(obj.find_armature() or obj.parent, []).append(obj)
    for obj in (found := [rig]):
        found += (each for each in held.get(obj, ()) if each not in found)
    return found[1:]


def skins_of(attached: Iterable[Object]) -> list[Object]:
    """The meshes that are rendered; or all, for a creature that is hidden as a whole."""
    meshes = [obj for obj in attached if obj.type == "MESH"]
    return [obj for obj in meshes if not obj.hide_render] or meshes


def skin_bounds(rig: Object) -> Array:
    """(points, 3) the corners of a box around each of its meshes, at rest in armature space."""
    corners = [np.zeros((0, 3))]
    for skin in skins_of(attached_objects(rig)):
        points = read(skin.data.attributes["position"].data, "vector", 3)
        if len(points) and not skin.parent_bone and np.isfinite(points).all():
            box = np.array(list(product(*zip(points.min(axis=0), points.max(axis=0), strict=True))))
            matrix = rig.matrix_world.inverted_safe() @ skin.matrix_world
            corners.append(transform_points(np.array(matrix), box))
    return np.vstack(corners)


def copy_creature(rig: Object, attached: list[Object]) -> list[Object]:
    """Returns unlinked copies, the rig's first. It has no bake, and no `Scope.OWN` settings."""
    copies = {obj: _copied(obj) for obj in (rig, *attached)}
    new_rig = copies[rig]
    for obj, copy in copies.items():
        _relink(copy, copies)
        if obj != rig and copy.parent not in copies.values():  # It must grow with the rig.
            copy.parent, copy.matrix_parent_inverse = new_rig, rig.matrix_world.inverted_safe()
            copy.matrix_basis = obj.matrix_world

    write_bake.remove(new_rig)
    settings: Any = settings_of(new_rig)
    for name in settings_in(Scope.OWN):
        settings.property_unset(name)
    for leg in settings.legs:
        leg.offset = None
    animation = new_rig.animation_data
    if animation and animation.action:
        actions.assign(animation, animation.action.copy(), actions.slot_of(animation))
        actions.remove_curves(animation, lambda curve: curve.data_path.startswith(animated.PREFIX))
    return list(copies.values())


def remove_creatures(families: Iterable[list[Object]]) -> None:
    """Deletes each rig with its attached objects, and the actions that only they played."""
    objects = [obj for family in families for obj in family]
    played = {obj.animation_data.action for obj in objects if obj.animation_data}
    bpy.data.batch_remove(objects)
    bpy.data.batch_remove([action for action in played if action and not action.users])


def remove_paths(paths: Iterable[Object | None]) -> None:
    """Deletes curve objects, and the curves that only they used."""
    objects = set(filter(None, paths))
    curves = {obj.data for obj in objects}
    bpy.data.batch_remove(objects)
    bpy.data.batch_remove([curve for curve in curves if not curve.users])


@contextmanager
def standing_copy(rig: Object) -> Iterator[list[Object]]:
    """Yields a temporary copy with no animation: the rig, and then its attached objects."""
    family = copy_creature(rig, attached_objects(rig))
    try:
        if animation := family[0].animation_data:
            action, animation.action, animation.use_nla = animation.action, None, False
            bpy.data.batch_remove([action] if action else [])
        yield family
    finally:
        remove_creatures([family])


def _copied(obj: Object) -> Object:
    copy = obj.copy()
    if copy.override_library:
        copy.make_local(clear_liboverride=True)
    return copy


def _relink(copy: Object, copies: dict[Object, Object]) -> None:
    """Repoints a copy's parent, modifiers, constraints and drivers from originals to copies."""
    if copy.parent in copies:
        inverse = copy.matrix_parent_inverse.copy()  # Setting a parent resets it.
        copy.parent, copy.matrix_parent_inverse = copies[copy.parent], inverse
    links: list[Any] = [*copy.modifiers, *copy.constraints]
    links += (each for bone in (copy.pose.bones if copy.pose else ()) for each in bone.constraints)
    links += [target for each in links for target in getattr(each, "targets", ())]
    for link, name in product(links, LINK_PROPERTIES):
        if isinstance(held := getattr(link, name, None), Object) and held in copies:
            setattr(link, name, copies[held])
    for _, end in drivers.inputs_of(copy.animation_data.drivers if copy.animation_data else ()):
        if end.id in copies:
            end.id = copies[end.id]
