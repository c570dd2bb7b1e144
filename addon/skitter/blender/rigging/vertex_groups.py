"""Writes weights as vertex groups, and tells Skitter's groups from the user's."""

import json
from collections.abc import Collection, Iterable, Sequence
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...creatures.rigging.weights.skin import Weights
from ...motion.math.vectors import Array
from ..rig.skin_meshes import bound_meshes
from .attach import assign, named, unweighted_copies
from .read_model import ShownModel

GROUPS_KEY = "skitter_groups"  # On a mesh object: as JSON, the names of the groups that it got.
SKINNED_KEY = "skitter_skinned"  # On a bone that got groups. It lasts when the bone is renamed.
LEVELS = 255  # Of a weight. Blender takes all the vertices of one level in a single call.
STRAY = 0.02  # The fraction of a mesh's vertices that may lie on legs that it has no weights for.


def is_auto_rigged(rig: Any) -> bool:
    return rig.type == "ARMATURE" and any(SKINNED_KEY in bone for bone in rig.data.bones)


def skinned_meshes(rig: Object) -> list[Object]:
    """The meshes whose weights Skitter made."""
    meshes: list[Any] = bound_meshes(rig)
    return [obj for obj in meshes if GROUPS_KEY in obj]


def own_groups(obj: Any, bones: Iterable[Any] = ()) -> list[bpy.types.VertexGroup]:
    """The vertex groups that Skitter made. One that the user has locked is theirs from then on.

    The `bones` of its rig tell those that have been renamed since.
    """
    names = {*json.loads(obj.get(GROUPS_KEY, "[]"))}
    names |= {bone.name for bone in bones if SKINNED_KEY in bone and GROUPS_KEY in obj}
    return [group for group in obj.vertex_groups if group.name in names and not group.lock_weight]


def users_names(meshes: Sequence[Object]) -> set[str]:
    """The names of the user's vertex groups, on meshes that have no rig."""
    return {g.name for obj in meshes for g in {*obj.vertex_groups} - {*own_groups(obj)}}


def remove_groups(groups: Iterable[tuple[Object, bpy.types.VertexGroup]]) -> None:
    for obj, group in groups:
        obj.vertex_groups.remove(group)


def users_groups(obj: Object, rig: Object) -> list[bpy.types.VertexGroup]:
    """The user's vertex groups that deforming bones move."""
    names = {bone.name for bone in rig.data.bones if bone.use_deform}
    names -= {group.name for group in own_groups(obj, rig.data.bones)}
    return [group for group in obj.vertex_groups if group.name in names]


def require_own_legs(
    shown: ShownModel, weights: Weights, names: Sequence[str], legs: Sequence[Collection[str]]
) -> None:
    """Refuses a mesh whose modifiers copy a leg, since the copy would move with the original."""
    strongest = weights.bones[np.arange(len(weights.bones)), weights.weights.argmax(axis=1)]
    for number, (obj, own) in enumerate(zip(shown.meshes, shown.own_vertices, strict=True)):
        if not obj.modifiers:
            continue
        reached = {names[bone] for bone in np.unique(weights.bones[own][weights.weights[own] > 0])}
        reached |= _opposites(obj, reached)
        missed = {name for leg in legs if reached.isdisjoint(leg) for name in leg}
        on_missed = np.isin(names, list(missed))[strongest[shown.model.objects == number]]
        if on_missed.sum() > STRAY * len(on_missed):
            raise unweighted_copies(obj)


def _opposites(obj: Any, names: Collection[str]) -> set[str]:
    """The groups to which a Mirror modifier gives the weights of these, on its side."""
    mirrors = any(m.type == "MIRROR" and m.use_mirror_vertex_groups for m in obj.modifiers)
    return set(map(bpy.utils.flip_name, names)) if mirrors else set()


def unshare(meshes: Sequence[Object], undo: ExitStack) -> list[str]:
    """Copies each mesh that is shared or linked, as it holds the weights. Returns what was done."""
    copied = []
    for obj in meshes:
        mesh: Any = obj.data
        if mesh.library or mesh.override_library or mesh.users - mesh.use_fake_user > 1:
            copy = mesh.copy()
            undo.callback(bpy.data.meshes.remove, copy)
            assign(obj, "data", copy, undo)
            copied.append(obj)
    return [f"copied the shared mesh of {named(copied)}, to hold its own weights"] if copied else []


def write_weights(
    rig: Object, shown: ShownModel, weights: Weights, names: Sequence[str], undo: ExitStack
) -> list[tuple[Object, bpy.types.VertexGroup]]:
    """Adds the groups. Returns those that they replace, renamed, for the caller to remove."""
    replaced = []
    for obj, own in zip(shown.meshes, shown.own_vertices, strict=True):
        kept = users_groups(obj, rig)
        spare = 1 - _total_weights(obj, kept)[: len(own)]
        for group in own_groups(obj, rig.data.bones):
            assign(group, "name", ".replaced", undo)
            replaced.append((obj, group))
        active = obj.vertex_groups.active_index
        undo.callback(setattr, obj.vertex_groups, "active_index", max(active, 0))
        made = _add_groups(obj, weights.bones[own], weights.weights[own], spare, names, undo)
        if active >= 0:
            obj.vertex_groups.active_index = active
        _set_key(obj, GROUPS_KEY, json.dumps(made), undo)
    for name in names:
        _set_key(rig.data.bones[name], SKINNED_KEY, True, undo)
    return replaced


def _set_key(block: Any, key: str, value: object, undo: ExitStack) -> None:
    if key in block:
        undo.callback(block.__setitem__, key, block[key])
    else:
        undo.callback(block.pop, key)
    block[key] = value


def _total_weights(obj: Object, groups: Sequence[bpy.types.VertexGroup]) -> Array:
    """(vertices,) the sum of each one's weights in these groups, up to 1."""
    indices, vertices = {group.index for group in groups}, obj.data.vertices
    if not indices:
        return np.zeros(len(vertices))
    sums = [sum(each.weight for each in v.groups if each.group in indices) for v in vertices]
    return np.minimum(sums, 1)


def _add_groups(
    obj: Object, bones: Array, weights: Array, totals: Array, names: Sequence[str], undo: ExitStack
) -> list[str]:
    """Returns the new groups' names. Each vertex's weights add up to its entry in `totals`."""
    rounded = np.rint(np.cumsum(weights, axis=1) * totals[:, None] * LEVELS).astype(int)
    levels = np.diff(rounded, axis=1, prepend=0)
    vertices, slots = np.nonzero(levels > 0)
    keys = bones[vertices, slots].astype(int) * (LEVELS + 1) + levels[vertices, slots]
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    used = {names[bone] for bone in np.unique(distinct // (LEVELS + 1))}
    used |= _opposites(obj, used)
    groups = {}
    for name in (name for name in names if name in used):
        groups[name] = obj.vertex_groups.new(name=name)
        undo.callback(obj.vertex_groups.remove, groups[name])
    for key, members in zip(distinct.tolist(), np.split(vertices[order], starts)[1:], strict=True):
        bone, level = divmod(key, LEVELS + 1)
        groups[names[bone]].add(members.tolist(), level / LEVELS, "ADD")
    return list(groups)
