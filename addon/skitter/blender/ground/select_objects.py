"""Decides which objects are a creature's ground."""

from collections.abc import Container, Hashable, Iterable
from dataclasses import replace
from typing import NamedTuple

import bpy
from bpy.types import ID, Object

from ..common.dependencies import Dependencies, baked_caches, is_instanced_child, is_timed
from ..common.problems import Problem
from ..scenery.materials import unusual_shading
from ..scenery.reactions import Reactions
from ..scenery.stand_ins import StandIn, StandInFinder, instanced_collection, placement
from ..scenery.visibility import Visibility, stands_for_footage
from ..settings.characters import is_part_of, stuck_to
from ..settings.creature import (
    creatures_in,
    crowd_owner_of,
    effective_settings,
    is_creature,
    settings_of,
)
from ..settings.ground_roles import PROPERTY, GroundRole, role_of
from ..settings.targets import guide_of, upstream_creatures
from .render_check import render_differences, resolutions

# Objects that are meshes, or can turn into them.
SOLID_TYPES = frozenset({"MESH", "CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD"})


class Candidate(NamedTuple):
    """An object that may be ground or an obstacle."""

    chosen: bool  # By the user: it is marked, or in the ground collection.
    stand_in: StandIn | None  # None if it is read as it is.
    unseen: str | None  # Why the camera does not see it, as words to follow "is".
    key: Hashable  # Changes with how it is read, and with edits that Blender does not report.


def candidates(
    rig: Object, scene: bpy.types.Scene, also: Container[Object] = ()
) -> dict[Object, Candidate]:
    """Returns the objects that may be ground or obstacles.

    Those are the ground collection's and its instances or, if it has none, all that the viewport
    or the camera sees; and any of those that is marked, is one of `also`, or is on the character
    that carries the path.
    """
    settings, visibility = effective_settings(rig), Visibility(scene)
    listed = list(filter(_is_solid, settings.ground.all_objects)) if settings.ground else []
    finder = StandInFinder(set(listed))
    carrier = owner_of(settings.path) if settings.path and not settings.target else None
    character = stuck_to(rig)
    found = dict.fromkeys(listed, True)
    instances = set()
    for obj in filter(visibility.is_shown, filter(_is_solid, visibility.objects)):
        if is_instanced_child(obj) and not _is_marked(obj):
            continue  # Only its copies render, and they are its parent's.
        is_skin = character and is_part_of(obj, character) and not visibility.is_helper(obj)
        is_asked = is_skin or obj in also
        if role_of(obj) != GroundRole.AUTO or is_asked or (carrier and owner_of(obj) == carrier):
            found[obj] = True
        elif not (listed or visibility.is_helper(obj)):
            found[obj] = False
        elif listed and obj not in found and finder.holds_listed(obj):
            found[obj] = True
            instances.add(obj)
    for obj in _instanced_by(instances):
        if not (obj in visibility.objects and visibility.is_shown(obj)):
            found.pop(obj, None)  # It is only where its instances are.

    def describe(obj: Object, chosen: bool) -> Candidate:
        stand_in = finder.find(obj, only_listed=obj in instances)
        key = stand_in and stand_in.key, visibility.is_disabled(obj) and placement(obj)
        return Candidate(chosen, stand_in, None if chosen else visibility.why_unseen(obj), key)

    kept = (each for each in found.items() if role_of(each[0]) != GroundRole.IGNORE)
    return {obj: describe(obj, chosen) for obj, chosen in kept}


def ground_fingerprint(rig: Object, scene: bpy.types.Scene) -> Hashable:
    """Sums up what decides a creature's ground and its warnings, other than evaluated geometry."""
    objects = tuple(
        (
            (obj.session_uid, obj.name, role_of(obj), _is_marked(obj)),
            (each.chosen, each.unseen, each.key),
            (obj.show_instancer_for_render, stands_for_footage(obj), resolutions(obj)),
            tuple(render_differences(scene, [obj])),
        )
        for obj, each in candidates(rig, scene).items()
    )
    return objects, tuple(unusual_shading(scene).items()), baked_caches()


def _instanced_by(instancers: Iterable[Object]) -> set[Object]:
    collections = set(filter(None, map(instanced_collection, instancers)))
    members = {obj for each in collections for obj in each.all_objects}
    return members and members | _instanced_by(members)


class GroundObjects:
    """The objects that are one creature's ground. It holds Blender's pointers: do not keep it."""

    def __init__(
        self, rig: Object, scene: bpy.types.Scene, links: Dependencies, also: Container[Object] = ()
    ) -> None:
        """The objects in `also` are ground, as if they were marked so."""
        self._rig, self._scene, self._links = rig, scene, links
        self._reactions = Reactions(scene, links)
        self.objects: dict[Object, Candidate] = {}
        self.creatures: list[Object] = []  # The creatures that move any of those.
        self.refused: list[Object] = []  # Left out with a warning, until they are edited.
        self.problems: list[Problem] = []
        self.shading = unusual_shading(scene)
        self.paths = {settings_of(creature).path for creature in creatures_in(scene)}
        self._needed: dict[Object, list[Object]] = {}  # The answers of `_needed_by`.
        self._ridden: set[Object] = set()  # The objects that those creatures move.

        found = candidates(rig, scene, also)
        guides = self._guides(found)
        circular: dict[Object, None] = {}
        for obj, each in found.items():
            if obj in guides or _is_same_crowd(obj, rig):
                continue
            creatures = self._creatures_moving(obj)
            carried = obj in self._reactions.carried
            if carried and not each.chosen and owner_of(obj):
                continue
            loops = any(rig in self._needed_by(creature) for creature in creatures)
            if creatures and each.chosen and not loops:
                self.objects[obj] = each
                self._ridden.add(obj)
                self.creatures += (other for other in creatures if other not in self.creatures)
            elif not carried:
                self.objects[obj] = self._without_reaction(obj, each)
            elif each.chosen and owner_of(obj):
                circular[owner_of(obj) or obj] = None
            else:
                self.refused.append(obj)
                cure = "remove the constraint, modifier or driver that links them"
                self._warn(
                    f'"{obj.name}" depends on a creature, so it is not ground. To walk on it, '
                    f"{cure if loops else 'mark it as Ground'}. Otherwise mark it as Ignored."
                )
        if circular:
            names = ", ".join(f'"{obj.name}"' for obj in circular)
            self._warn(
                f'"{rig.name}" cannot walk on {names}, which depends on it in turn. '
                "Break the circle: give each creature a Ground without those that ride on it."
            )

    def leave_out(self, objects: Iterable[Object]) -> None:
        for obj in objects:
            self.objects.pop(obj, None)

    def sources_of(self, obj: Object) -> set[ID]:
        """Returns the data-blocks that shape and place one of its objects, as it is walked on."""
        if obj in self._ridden or obj not in self._reactions.affected:
            return self._links.upstream([obj], stop=is_creature)
        return self._reactions.sources_of(obj)

    def has_unused_surface(self, path: Object) -> bool:
        """Whether a path has a bevel or an extrusion that could be ground, and is not."""
        if path.type != "CURVE" or path in self.objects or _is_marked(path):
            return False
        return bool(path.data.bevel_depth or path.data.bevel_object or path.data.extrude)

    def unused_modifiers(self, block: ID) -> tuple[str, ...]:
        """Returns the types of modifier that are off on a block with the creatures far away."""
        reacts = isinstance(block, Object) and block.modifiers and self._reactions.of(block)
        return ("DYNAMIC_PAINT",) if reacts else ()

    def _without_reaction(self, obj: Object, candidate: Candidate) -> Candidate:
        if not (reaction := self._reactions.of(obj)):
            return candidate
        stand_in = replace(candidate.stand_in or StandIn(obj), reaction=reaction)
        return candidate._replace(stand_in=stand_in, key=(candidate.key, stand_in.key))

    def _guides(self, found: dict[Object, Candidate]) -> set[Object | None]:
        """The objects that direct creatures, and so are not ground: paths, targets and the like."""
        settings = effective_settings(self._rig)
        target = settings.target
        guides = set(self.paths)
        # A branch or a pipe may be both. A path that only hangs from something marked is not.
        listed = set(settings.ground.all_objects) if settings.ground else set()
        guides -= {
            each for each in guides if each in found and (each in listed or _is_marked(each))
        }
        if target and not is_creature(target):
            guides |= {target, *target.children_recursive}
        for focus in filter(None, (settings.look_at, settings.face)):
            if any(map(is_timed, self._links.upstream([focus]))):
                guides.add(focus)
        return guides

    def _creatures_moving(self, obj: Object) -> list[Object]:
        if obj not in self._reactions.affected:
            return []
        sources = self._links.upstream([obj], stop=is_creature)
        return [each for each in sources if isinstance(each, Object) and is_creature(each)]

    def _needed_by(self, creature: Object) -> list[Object]:
        """The creature, and all those that it follows or stands on, however indirectly."""
        if creature in self._needed:
            return self._needed[creature]
        for rig in (needed := [creature]):
            found = upstream_creatures(rig, self._links, by_sight=False)
            if guide_of(rig):
                for obj, each in candidates(rig, self._scene).items():
                    found += self._creatures_moving(obj) if each.chosen else []
            needed += (each for each in dict.fromkeys(found) if each not in needed)
            if self._rig in needed:
                break
        self._needed[creature] = needed
        return needed

    def _warn(self, message: str) -> None:
        self.problems.append(Problem(message))


def _is_same_crowd(obj: Object, rig: Object) -> bool:
    """Whether an object belongs to this creature, or to another of the same crowd."""
    owner = owner_of(obj)
    return owner is not None and crowd_owner_of(owner) == crowd_owner_of(rig)


def _is_marked(obj: Object) -> bool:
    """Whether an object has a role of its own, rather than its parent's."""
    return bool(getattr(obj, PROPERTY) != GroundRole.AUTO.name)


def _is_solid(obj: Object) -> bool:
    return obj.type in SOLID_TYPES or obj.instance_collection is not None


def owner_of(obj: Object) -> Object | None:
    """The creature that an object is parented to, or is deformed by."""
    parent = obj.parent or obj.find_armature()
    return parent if parent is None or is_creature(parent) else owner_of(parent)
