"""Builds a creature's mesh, with its weights and materials."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Object

from ...creatures.blueprint import MeshPiece, Surface
from .armature import deform_name

FINISH_MARK = "skitter_finish"  # A custom property of a material that Skitter made.
FINISHES = "skitter_finishes"  # One of a skin: the finish that each of its slots was made for.


def new_skin(rig: Object, patches: list[MeshPiece], size: float) -> Object:
    """An unlinked mesh object that the rig deforms."""
    name = f"{rig.name} Skin"
    skin = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    skin.parent = rig
    modifier: Any = skin.modifiers.new("Armature", "ARMATURE")
    modifier.object = rig
    _fill(skin, patches, size, {})
    return skin


def replace_skin(skin: Object, patches: list[MeshPiece], size: float) -> None:
    """Gives it a new mesh. Materials that the user put in place of Skitter's stay."""
    old: Any = skin.data
    name, materials = old.name, list(old.materials)
    slots = zip(old.get(FINISHES, "").split("\n"), materials, strict=False)
    chosen = {surface: each for surface, each in slots if each and FINISH_MARK not in each}
    skin.data = bpy.data.meshes.new(name)
    if not old.users:
        bpy.data.meshes.remove(old)
        bpy.data.batch_remove({m for m in materials if m and FINISH_MARK in m and not m.users})
        skin.data.name = name
    _fill(skin, patches, size, chosen)


def _fill(skin: Object, patches: list[MeshPiece], size: float, chosen: dict[str, Material]) -> None:
    mesh = skin.data
    starts = np.cumsum([0, *(len(patch.vertices) for patch in patches)]).tolist()
    placed = list(zip(patches, starts, strict=False))
    vertices = np.concatenate([patch.vertices for patch in patches]) * size
    faces = [[start + index for index in face] for patch, start in placed for face in patch.faces]
    mesh.from_pydata(vertices.tolist(), [], faces)
    mesh.polygons.foreach_set(
        "use_smooth", [patch.smooth for patch in patches for _ in patch.faces]
    )

    surfaces = {surface.name: surface for patch in patches for surface in patch.surfaces}
    for name, surface in surfaces.items():
        if name not in chosen:
            chosen[name] = new_material(f"{skin.parent.name} {name}", surface)
            chosen[name][FINISH_MARK] = name
        mesh.materials.append(chosen[name])
    slots = {name: slot for slot, name in enumerate(surfaces)}
    mesh.polygons.foreach_set(
        "material_index", [slots[surface.name] for patch in patches for surface in patch.surfaces]
    )
    mesh[FINISHES] = "\n".join(surfaces)

    members: dict[str, dict[float, list[int]]] = defaultdict(lambda: defaultdict(list))
    for patch, start in placed:
        for bone, weights in patch.weights.items():
            held = np.flatnonzero(weights)
            for index, weight in zip((start + held).tolist(), weights[held].tolist(), strict=True):
                members[bone][weight].append(index)
    for bone, by_weight in members.items():
        group = skin.vertex_groups.new(name=deform_name(bone))
        for weight, indices in by_weight.items():
            group.add(indices, weight, "REPLACE")


def new_material(name: str, surface: Surface) -> Material:
    material: Any = bpy.data.materials.new(name)
    material.diffuse_color, material.roughness = (
        (*surface.color, 1),
        surface.roughness,
    )  # Solid mode.
    if material.node_tree is None:  # From 5.0 every material has nodes.
        material.use_nodes = True
    # By type, because names are translated.
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    inputs = {socket.identifier: socket for socket in shader.inputs}
    inputs["Base Color"].default_value = material.diffuse_color
    inputs["Roughness"].default_value = surface.roughness
    inputs["Metallic"].default_value = surface.metallic
    inputs["Coat Weight"].default_value = surface.coat
    inputs["Coat Roughness"].default_value = surface.roughness / 3
    return material
