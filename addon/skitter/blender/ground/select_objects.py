"""Decides which objects are a creature's ground."""

from collections.abc import Iterator

import bpy
from bpy.types import Object

from ..common.dependencies import Dependencies, is_timed
from ..common.problems import Problem
from ..settings.creature import (
    creatures_in,
    crowd_leader_of,
    effective_settings,
    is_creature,
    settings_of,
)
from ..settings.ground_roles import GroundRole, role_of
from ..settings.targets import guide_of, upstream_creatures

# Objects that are meshes, or can turn into them.
SOLID_TYPES = frozenset({"MESH", "CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD"})


def candidates(rig: Object, scene: bpy.types.Scene) -> dict[Object, bool]:
    """The objects that may be ground or obstacles, and whether the user has chosen each.

    Those are the ground collection's or, if it has none, the scene's visible ones; and any visible
    one that is marked, or that belongs to the creature which carries the path.
    """
    settings = effective_settings(rig)
    listed = list(filter(_is_solid, settings.ground.all_objects)) if settings.ground else []
    found = dict.fromkeys(listed, True)
    carrier = owner_of(settings.path) if settings.path and not settings.target else None
    for obj in (obj for layer in scene.view_layers for obj in visible_in(layer) if _is_solid(obj)):
        if role_of(obj) != GroundRole.AUTO or (carrier and owner_of(obj) == carrier):
            found[obj] = True
        elif not (listed or _is_cutter(obj)):
            found[obj] = False
    return {obj: chosen for obj, chosen in found.items() if role_of(obj) != GroundRole.IGNORE}


class GroundObjects:
    """The objects that are one creature's ground. It holds Blender's pointers: do not keep it."""

    def __init__(self, rig: Object, scene: bpy.types.Scene, links: Dependencies) -> None:
        self._rig, self._scene, self._links = rig, scene, links
        self._driven = links.downstream(creatures_in(scene))
        self.objects: list[Object] = []
        self.creatures: list[Object] = []  # The creatures that move any of those.
        self.problems: list[Problem] = []
        found = candidates(rig, scene)
        self.chosen = {obj for obj, chosen in found.items() if chosen}

        guides = self._guides()
        circular: dict[Object, None] = {}
        for obj in (obj for obj in found if obj not in guides and not _is_same_crowd(obj, rig)):
            creatures = self._creatures_moving(obj)
            if creatures and obj not in self.chosen:
                if not owner_of(obj):
                    self._warn(
                        f'"{obj.name}" depends on a creature, so it is not ground. '
                        "To walk on it, mark it as Ground."
                    )
            elif any(rig in self._needed_by(each) for each in creatures):
                circular[owner_of(obj) or obj] = None
            elif obj.hide_viewport:
                self._warn(
                    f'"{obj.name}" is disabled in viewports, so it is not ground. Enable it.'
                )
            else:
                self.objects.append(obj)
                self.creatures += (each for each in creatures if each not in self.creatures)
        if circular:
            names = ", ".join(f'"{obj.name}"' for obj in circular)
            self._warn(
                f'"{rig.name}" cannot walk on {names}, which depends on it in turn. '
                "Break the circle: give each creature a Ground without those that ride on it."
            )

    def _guides(self) -> set[Object | None]:
        """The objects that direct creatures, and so are not ground: paths, targets and the like."""
        settings = effective_settings(self._rig)
        target = settings.target
        guides = {settings_of(creature).path for creature in creatures_in(self._scene)}
        if target and not is_creature(target):
            guides |= {target, *target.children_recursive}
        for focus in filter(None, (settings.look_at, settings.face)):
            if any(map(is_timed, self._links.upstream([focus]))):
                guides.add(focus)
        return guides

    def _creatures_moving(self, obj: Object) -> list[Object]:
        if obj not in self._driven:
            return []
        sources = self._links.upstream([obj], stop=is_creature)
        return [each for each in sources if isinstance(each, Object) and is_creature(each)]

    def _needed_by(self, creature: Object) -> list[Object]:
        """The creature, and all those that it follows or stands on, however indirectly."""
        for rig in (needed := [creature]):
            found = upstream_creatures(rig, self._links, by_sight=False)
            if guide_of(rig):
                for obj, chosen in candidates(rig, self._scene).items():
                    found += self._creatures_moving(obj) if chosen else []
            needed += (each for each in dict.fromkeys(found) if each not in needed)
            if self._rig in needed:
                break
        return needed

    def _warn(self, message: str) -> None:
        self.problems.append(Problem(message))


def visible_in(layer: bpy.types.ViewLayer) -> Iterator[Object]:
    """The objects that a view layer shows. Unlike `Object.visible_get`, it ignores Local View."""
    pending = [layer.layer_collection]
    for branch in pending:
        if branch.hide_viewport or branch.collection.hide_viewport:
            continue
        pending += branch.children
        if not branch.exclude:
            objects = branch.collection.objects
            yield from (
                obj for obj in objects if not (obj.hide_viewport or obj.hide_get(view_layer=layer))
            )


def _is_same_crowd(obj: Object, rig: Object) -> bool:
    """Whether an object belongs to this creature, or to another of the same crowd."""
    owner = owner_of(obj)
    return owner is not None and crowd_leader_of(owner) == crowd_leader_of(rig)


def _is_solid(obj: Object) -> bool:
    return obj.type in SOLID_TYPES or obj.instance_collection is not None


def _is_cutter(obj: Object) -> bool:
    """Boolean cutters and other helpers: drawn as outlines, and never rendered."""
    return obj.hide_render and obj.display_type in ("WIRE", "BOUNDS")


def owner_of(obj: Object) -> Object | None:
    """The creature that an object is parented to, or is deformed by."""
    parent = obj.parent or obj.find_armature()
    return parent if parent is None or is_creature(parent) else owner_of(parent)
