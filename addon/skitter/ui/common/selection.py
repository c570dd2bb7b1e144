"""Which creatures the user means."""

from bpy.types import Context, Object

from ...blender.common.problems import SkitterError
from ...blender.ground.select_objects import owner_of
from ...blender.rigging.choose_meshes import meshes_among
from ...blender.settings.creature import creatures_in, is_bound, is_creature, settings_of
from ...blender.settings.empties import markers_of
from ...blender.settings.targets import offsets_of
from ...blender.swarm.settings import is_swarm


def active_creature(context: Context) -> Object | None:
    """The creature that is active, or whose skin, path, target, pin or parent empty is."""
    active = context.view_layer.objects.active
    if active is None:
        return None
    guided = (
        rig
        for rig in creatures_in(context.scene)
        if active in (settings_of(rig).path, settings_of(rig).target)
        or active in (*offsets_of(rig), *markers_of(rig))
    )
    if found := _creature_of(active) or next(guided, None):
        return found
    below = _armature_of(active) if active.type == "EMPTY" else None
    return below if below and is_bound(below) else None


def active_armature(context: Context) -> Object | None:
    """The armature of the model that the active object is part of; or else the active creature."""
    active = context.view_layer.objects.active
    return (active and _armature_of(active)) or active_creature(context)


def _armature_of(obj: Object) -> Object | None:
    """The armature that an object is, or is deformed by or hangs from; or an empty's largest."""
    above: Object | None = obj
    while above:
        if rig := above if above.type == "ARMATURE" else above.find_armature():
            return rig
        above = above.parent
    below = obj.children_recursive if obj.type == "EMPTY" else ()
    rigs = (each if each.type == "ARMATURE" else each.find_armature() for each in below)
    return max(filter(None, rigs), key=lambda rig: len(rig.data.bones), default=None)


def selected_meshes(context: Context) -> list[Object]:
    """The meshes that are selected or below a selected object, but for swarms."""
    return [obj for obj in meshes_among(context.view_layer.objects.selected) if not is_swarm(obj)]


def active_swarm(context: Context) -> Object | None:
    active = context.view_layer.objects.active
    return active if active and is_swarm(active) else None


def chosen_creatures(context: Context) -> list[Object]:
    """The active creature and the selected ones."""
    chosen = (active_creature(context), *map(_creature_of, context.view_layer.objects.selected))
    return [rig for rig in dict.fromkeys(chosen) if rig]


def other_selected(context: Context, rig: Object) -> list[Object]:
    """The selected objects, but for a creature, its parts, and what directs it."""
    own = {rig, settings_of(rig).path, *rig.children_recursive, *markers_of(rig)}
    selected = context.view_layer.objects.selected
    return [obj for obj in selected if obj not in own and owner_of(obj) != rig]


def scene_object(context: Context, name: str) -> Object:
    if name not in context.scene.objects:
        raise SkitterError(f'There is no object "{name}" in the scene. Pick one.')
    return context.scene.objects[name]


def _creature_of(obj: Object) -> Object | None:
    return obj if is_creature(obj) else owner_of(obj)
