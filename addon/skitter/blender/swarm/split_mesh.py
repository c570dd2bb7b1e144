"""Splits a creature's skin into a mesh for each part of its rigid model."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import bmesh
import bpy
import numpy as np
from bpy.types import Material, Mesh, Object, Scene

from ...motion.math.vectors import Array, dot, norm, transform_points
from ...motion.swarm.rigid_model import RigidModel
from ..build.duplicate import skins_of, standing_copy
from ..common.arrays import read
from ..common.scratch_scene import scratch_scene
from ..rig.bones import chain_of
from ..rig.read_rig import Retargeter, read_bone_map
from ..rig.write_pose import PoseWriter
from ..settings.creature import settings_of

UNKNOWN = -1  # In place of a piece or a leg.
PART = "skitter_part"  # An attribute of the vertices, while they are being cut.


def split_skin(rig: Object, scene: Scene, model: RigidModel) -> Iterator[Mesh]:
    """A mesh for each part, in its own space and in L. A face across a joint goes to both sides."""
    whole, materials = _standing_skin(rig, scene, Retargeter(read_bone_map(rig)), model)
    try:
        layer = whole.verts.layers.int[PART] if whole.verts else None
        members: list[list[int]] = [[] for _ in range(model.part_count)]
        for index, face in enumerate(whole.faces):
            for part in {vertex[layer] for vertex in face.verts}:
                members[part].append(index)
        for part, faces in enumerate(members):
            mesh = _extracted(whole, set(faces), materials, model.anatomy.upright)
            points = model.frames[part].inverse().apply(read(mesh.vertices, "co", 3))
            mesh.vertices.foreach_set("co", points.astype(np.float32).ravel())
            mesh.update()
            yield mesh
    finally:
        whole.free()


def _standing_skin(
    rig: Object, scene: Scene, retargeter: Retargeter, model: RigidModel
) -> tuple[Any, list[Material | None]]:
    """All its meshes as one BMesh in rest space, with a part on each vertex; and its materials."""
    whole, bone_map, owners = bmesh.new(), retargeter.bone_map, _owners(rig, model)
    materials: list[Material | None] = []
    with (
        standing_copy(rig) as (twin, *attached),
        scratch_scene(scene, [twin, *attached]) as scratch,
    ):
        PoseWriter.of(twin, bone_map).write(twin, [each[0] for each in retargeter.at_rest()])
        graph = scratch.at(scene.frame_start)
        to_armature = twin.evaluated_get(graph).matrix_world.inverted_safe()
        for skin in skins_of(attached):
            shown = skin.evaluated_get(graph)
            mesh: Any = bpy.data.meshes.new_from_object(
                shown, preserve_all_data_layers=True, depsgraph=graph
            )
            matrix = to_armature @ shown.matrix_world
            points = transform_points(np.array(matrix), np.nan_to_num(read(mesh.vertices, "co", 3)))
            points = bone_map.to_armature.inverse().apply(points) / bone_map.leg_length
            mesh.vertices.foreach_set("co", points.astype(np.float32).ravel())
            owned = [owners.get(bone, (UNKNOWN, UNKNOWN)) for bone in _strongest(skin, mesh, twin)]
            parts = _parts(points, np.reshape(owned, (-1, 2)), model)
            mesh.attributes.new(PART, "INT", "POINT").data.foreach_set("value", parts.tolist())

            own = [slot.material for slot in skin.material_slots] or [None]
            materials += (each for each in dict.fromkeys(own) if each not in materials)
            slots = np.array([materials.index(each) for each in own])
            indices = read(mesh.polygons, "material_index", 1, np.int32)[:, 0]
            mesh.polygons.foreach_set("material_index", slots.take(indices, mode="clip").tolist())
            whole.from_mesh(mesh)
            bpy.data.meshes.remove(mesh)
    return whole, materials


def _owners(rig: Object, model: RigidModel) -> dict[str, tuple[int, int]]:
    """For each bone: the piece and the leg that it hangs from, of which one at most is known."""
    settings = settings_of(rig)
    tops = {part.bone: (int(model.pieces[k]), UNKNOWN) for k, part in enumerate(settings.parts)}
    tops |= {chain_of(rig, leg)[0].name: (UNKNOWN, k) for k, leg in enumerate(settings.legs)}
    owners = {}
    for bone in rig.data.bones:
        above = (tops[up.name] for up in (bone, *bone.parent_recursive) if up.name in tops)
        owners[bone.name] = next(above, (UNKNOWN, UNKNOWN))
    return owners


def _strongest(skin: Object, mesh: Mesh, rig: Object) -> Iterator[str]:
    """For each vertex, the bone that moves it most."""
    holder = skin
    while holder.parent and not holder.parent_bone:
        holder = holder.parent
    bones = {each.index: each.name for each in skin.vertex_groups if each.name in rig.data.bones}
    for vertex in mesh.vertices:
        pulls = ((each.weight, bones[each.group]) for each in vertex.groups if each.group in bones)
        yield max(pulls, default=(0, holder.parent_bone))[1]


def _parts(points: Array, owners: Array, model: RigidModel) -> Array:
    """(points,) the part that each belongs to: by its bone, or else by the nearest part."""
    pieces, legs = owners.T
    anatomy, parts = model.anatomy, pieces.astype(int)
    loose = (pieces == UNKNOWN) & (legs == UNKNOWN)
    heads, tails = np.array([(each.head, each.tail) for each in anatomy.parts]).swapaxes(0, 1)
    parts[loose] = model.pieces[_nearest(points[loose], heads, tails)]
    for leg, joints in enumerate(anatomy.joints):
        below = _nearest(points[legs == leg], joints[:-1], joints[1:]) >= model.knees[leg]
        parts[legs == leg] = len(model.pivots) + leg + below * anatomy.leg_count
    return parts


def _nearest(points: Array, heads: Array, tails: Array) -> Array:
    """(points,) which of some straight lines each is nearest to."""
    lines, offsets = tails - heads, points[:, None] - heads
    fractions = np.clip(dot(offsets, lines) / np.maximum(dot(lines, lines), 1e-12), 0, 1)
    return norm(offsets - lines * fractions[..., None]).argmin(axis=1)


def _extracted(whole: Any, faces: set[int], materials: list[Material | None], capped: bool) -> Mesh:
    """A mesh of some faces. `capped` closes the cuts, which long strides would show as holes."""
    part, mesh = whole.copy(), bpy.data.meshes.new(".Skitter")
    unwanted = [face for index, face in enumerate(part.faces) if index not in faces]
    openings = {edge for edge in part.edges if edge.is_boundary} if capped else set()
    bmesh.ops.delete(part, geom=unwanted, context="FACES")
    bmesh.ops.delete(part, geom=[each for each in part.verts if not each.link_faces])
    if capped:
        _cap(part, [edge for edge in part.edges if edge.is_boundary and edge not in openings])
    for layers in (part.verts.layers.deform, part.verts.layers.shape):
        for layer in layers.values():
            layers.remove(layer)
    for material in materials:
        mesh.materials.append(material)
    part.to_mesh(mesh)
    part.free()
    # Stored normals would still point as they did on the whole.
    for name in (PART, "custom_normal"):
        if name in mesh.attributes:
            mesh.attributes.remove(mesh.attributes[name])
    return mesh


def _cap(part: Any, rims: list[Any]) -> None:
    """Closes each loop of these edges with a fan that looks like the faces around it."""
    for edge in rims:
        edge.smooth = False
    caps = bmesh.ops.holes_fill(part, edges=rims, sides=0)["faces"]
    bmesh.ops.poke(part, faces=caps)
