"""Decides which objects are a creature's ground, and fetches their shapes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import bpy
from bpy.types import Object

from .dependencies import Dependencies, is_timed
from .geometry import Shape, read_shapes
from .problems import Problem
from .render_check import render_differences
from .settings import creatures_in, is_creature, settings_of
from .stage import staged
from .timeline import Timeline

# Objects that are meshes, or can turn into them.
SOLID_TYPES = frozenset({"MESH", "CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD"})


@dataclass(frozen=True)
class _Kept:
    shapes: list[Shape]
    sources: frozenset[int]  # All that they were made from.
    key_frame: float | None  # When they were read, if that matters.


_kept: dict[int, _Kept] = {}  # By the owner's `session_uid`; shared by all creatures.


def forget(edited: set[int] | None = None) -> None:
    """Drops the shapes that were made from any of these data-blocks, or else all shapes."""
    for owner, kept in list(_kept.items()):
        if edited is None or not edited.isdisjoint(kept.sources):
            del _kept[owner]


def candidates(rig: Object, scene: bpy.types.Scene) -> list[Object]:
    """The ground collection's objects or, if there are none, the scene's visible ones."""
    chosen = _chosen(rig)
    if chosen:
        return chosen
    visible = {obj: None for layer in scene.view_layers for obj in _visible_in(layer)}
    return [obj for obj in visible if _is_solid(obj) and not _is_cutter(obj)]


class Scenery:
    """One creature's ground. It holds references, so do not keep it."""

    def __init__(
        self, rig: Object, scene: bpy.types.Scene, links: Dependencies, notes: list[Problem]
    ) -> None:
        self._rig, self._scene, self._links, self._notes = rig, scene, links, notes
        self.objects = self._usable(candidates(rig, scene))

    def shapes(self, layer: bpy.types.ViewLayer, timeline: Timeline) -> dict[int, list[Shape]]:
        """Each object's meshes. Animated ones are as they stand when the walk begins."""
        first = timeline.first * timeline.stretch
        missing = [
            obj
            for obj in self.objects
            if obj.session_uid not in _kept or _kept[obj.session_uid].key_frame not in (None, first)
        ]
        if missing:
            self._read(missing, layer, first)
        return {obj.session_uid: _kept[obj.session_uid].shapes for obj in self.objects}

    def review(self, near: list[int]) -> None:
        """Notes what is amiss with the objects that come near the walk."""
        nearby = [obj for obj in self.objects if obj.session_uid in near]
        for obj in self.objects:
            kept = _kept[obj.session_uid]
            if any(shape.damaged for shape in kept.shapes):
                self._note(
                    f'"{obj.name}" has vertices at no valid position, and the faces around them '
                    "are not ground. Delete them in Edit Mode."
                )
            if _chosen(self._rig) and obj.type == "MESH" and not kept.shapes:
                self._note(
                    f'"{obj.name}" has no faces to stand on. Fill it, or take it out of Ground.'
                )
        for obj in nearby:
            if _kept[obj.session_uid].key_frame is not None:
                self._note(
                    f'"{obj.name}" is animated, and the creature walks on it as it stands on the '
                    "first frame. If it is not ground, set Ground to a collection without it."
                )
            if obj.hide_render and not _chosen(self._rig):
                self._note(
                    f'"{obj.name}" is walked on, but hidden in renders. If it is not ground, hide '
                    "it in the viewport too; if it is, set Ground to a collection with it."
                )
        sources = self._links.upstream(nearby)
        self._notes += render_differences(
            self._scene, (s for s in sources if isinstance(s, Object))
        )

    def _usable(self, objects: list[Object]) -> list[Object]:
        creatures = creatures_in(self._scene)
        target = settings_of(self._rig).target
        guides = {settings_of(creature).path for creature in creatures}
        guides |= {target, *target.children_recursive} if target else set()
        sight = settings_of(self._rig).look_at
        if sight and any(map(is_timed, self._links.upstream([sight]))):
            guides.add(sight)
        driven = self._links.downstream(creatures)
        usable = []
        for obj in objects:
            if obj in guides or _belongs_to_creature(obj):
                continue
            if obj in driven:
                self._note(
                    f'"{obj.name}" depends on a creature, so it cannot be ground. '
                    "To walk on it, put a plain copy in Ground."
                )
            elif obj.hide_viewport:
                self._note(
                    f'"{obj.name}" is disabled in viewports, so it is not ground. Enable it.'
                )
            else:
                usable.append(obj)
        return usable

    def _read(self, objects: list[Object], layer: bpy.types.ViewLayer, first: float) -> None:
        sources = {obj: self._links.upstream([obj]) for obj in objects}
        timed = {obj for obj in objects if any(map(is_timed, sources[obj]))}
        at_hand = set(_visible_in(layer)).intersection(objects) - timed
        shapes = read_shapes(layer.depsgraph, at_hand)
        if elsewhere := set(objects) - at_hand:
            with staged(self._scene, elsewhere) as stage:
                shapes |= read_shapes(stage.at(first), elsewhere)
        for obj in objects:
            uids = frozenset(source.session_uid for source in sources[obj])
            _kept[obj.session_uid] = _Kept(
                shapes[obj.session_uid], uids, first if obj in timed else None
            )

    def _note(self, message: str) -> None:
        self._notes.append(Problem(message))


def _chosen(rig: Object) -> list[Object]:
    collection = settings_of(rig).ground
    return [obj for obj in collection.all_objects if _is_solid(obj)] if collection else []


def _is_solid(obj: Object) -> bool:
    return obj.type in SOLID_TYPES or obj.instance_collection is not None


def _is_cutter(obj: Object) -> bool:
    """Boolean cutters and other helpers: drawn as outlines, and never rendered."""
    return obj.hide_render and obj.display_type in ("WIRE", "BOUNDS")


def _belongs_to_creature(obj: Object) -> bool:
    return obj.parent is not None and (is_creature(obj.parent) or _belongs_to_creature(obj.parent))


def _visible_in(layer: bpy.types.ViewLayer) -> Iterator[Object]:
    """Unlike `Object.visible_get`, this does not answer to one viewport's Local View."""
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
