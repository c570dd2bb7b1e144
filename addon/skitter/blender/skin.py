"""Builds a creature's mesh, with its weights and materials."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import bpy
import numpy as np

from ..creatures.blueprint import Finish, Patch
from .armature import deform_name


def new_skin(rig: bpy.types.Object, patches: list[Patch], size: float) -> bpy.types.Object:
    """An unlinked mesh object that the rig deforms."""
    starts = np.cumsum([0, *(len(patch.vertices) for patch in patches)]).tolist()
    placed = list(zip(patches, starts, strict=False))
    mesh = bpy.data.meshes.new(f"{rig.name} Skin")
    vertices = np.concatenate([patch.vertices for patch in patches]) * size
    faces = [[start + index for index in face] for patch, start in placed for face in patch.faces]
    mesh.from_pydata(vertices.tolist(), [], faces)
    mesh.polygons.foreach_set(
        "use_smooth", [patch.smooth for patch in patches for _ in patch.faces]
    )

    finishes = [finish for patch in patches for finish in patch.finishes]
    slots = {finish: slot for slot, finish in enumerate(dict.fromkeys(finishes))}
    for finish in slots:
        mesh.materials.append(new_material(f"{rig.name} {finish.name}", finish))
    mesh.polygons.foreach_set("material_index", [slots[finish] for finish in finishes])

    skin = bpy.data.objects.new(mesh.name, mesh)
    skin.parent = rig
    modifier: Any = skin.modifiers.new("Armature", "ARMATURE")
    modifier.object = rig
    members: dict[str, dict[float, list[int]]] = defaultdict(lambda: defaultdict(list))
    for patch, start in placed:
        for bone, weights in patch.weights.items():
            for index in np.flatnonzero(weights).tolist():
                members[bone][float(weights[index])].append(start + index)
    for bone, by_weight in members.items():
        group = skin.vertex_groups.new(name=deform_name(bone))
        for weight, indices in by_weight.items():
            group.add(indices, weight, "REPLACE")
    return skin


def new_material(name: str, finish: Finish) -> bpy.types.Material:
    material: Any = bpy.data.materials.new(name)
    material.diffuse_color, material.roughness = (*finish.color, 1), finish.roughness  # Solid mode.
    if material.node_tree is None:  # From 5.0 every material has nodes.
        material.use_nodes = True
    # By type, because names are translated.
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    inputs = {socket.identifier: socket for socket in shader.inputs}
    inputs["Base Color"].default_value = material.diffuse_color
    inputs["Roughness"].default_value = finish.roughness
    inputs["Metallic"].default_value = finish.metallic
    inputs["Coat Weight"].default_value = finish.coat
    inputs["Coat Roughness"].default_value = finish.roughness / 3
    return material
