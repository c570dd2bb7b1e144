"""Which creatures the user means."""

from bpy.types import Context, Object

from ...blender.ground.select_objects import owner_of
from ...blender.settings.creature import creatures_in, is_creature, settings_of
from ...blender.settings.empties import markers_of
from ...blender.settings.targets import offsets_of
from ...blender.swarm.settings import is_swarm


def active_creature(context: Context) -> Object | None:
    """The creature that is active, or whose skin, path, target or pin is."""
    active = context.view_layer.objects.active
    if active is None:
        return None
    guided = (
        rig
        for rig in creatures_in(context.scene)
        if active in (settings_of(rig).path, settings_of(rig).target)
        or active in (*offsets_of(rig), *markers_of(rig))
    )
    return _creature_of(active) or next(guided, None)


def active_armature(context: Context) -> Object | None:
    """The armature that is active or deforms the active mesh; or else the active creature."""
    active = context.view_layer.objects.active
    own = active and (active if active.type == "ARMATURE" else active.find_armature())
    return own or active_creature(context)


def active_swarm(context: Context) -> Object | None:
    active = context.view_layer.objects.active
    return active if active and is_swarm(active) else None


def chosen_creatures(context: Context) -> list[Object]:
    """The active creature and the selected ones."""
    chosen = (active_creature(context), *map(_creature_of, context.view_layer.objects.selected))
    return [rig for rig in dict.fromkeys(chosen) if rig]


def _creature_of(obj: Object) -> Object | None:
    return obj if is_creature(obj) else owner_of(obj)
