"""Props for the demo and the sample files: rough ground, rocks, a camera and a sun."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...creatures.blueprint import Surface
from ...motion.math.vectors import Array, stack
from ..build.skin import new_material
from ..common.node_builder import Tree
from ..settings.creature import settings_of

SAND = Surface("Sand", (0.42, 0.33, 0.22), roughness=0.9, coat=0.0)
STONE = Surface("Stone", (0.2, 0.2, 0.21), roughness=0.75, coat=0.0)
WOOD = Surface("Wood", (0.3, 0.16, 0.07), roughness=0.6, coat=0.0)
PLASTER = Surface("Plaster", (0.7, 0.66, 0.58), roughness=0.9, coat=0.0)
WATER, WATER_OPACITY = Surface("Water", (0.05, 0.3, 0.42), roughness=0.15), 0.3
SKY = (0.35, 0.43, 0.56)


def rough(x: Array, y: Array) -> Array:
    """The height of rolling, lumpy ground."""
    swell = 0.3 * np.sin(0.8 * x + 0.5) * np.cos(0.7 * y) + 0.1 * np.sin(1.9 * y + 0.8 * x)
    return swell + 0.03 * np.sin(4.3 * x - 2 * y) * np.sin(3.7 * y + x)


def add_mesh(name: str, vertices: Array, faces: list[Any], surface: Surface) -> Object:
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(vertices.tolist(), [], faces)
    mesh.materials.append(new_material(surface.name, surface))
    return add_object(name, mesh)


def add_block(name: str, low: Sequence[float], high: Sequence[float], surface: Surface) -> Object:
    """A box between two corners, with its origin in the middle."""
    half = np.subtract(high, low) / 2
    faces = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    block = add_mesh(name, half * np.array(list(product((-1, 1), repeat=3))), faces, surface)
    block.location = (half + low).tolist()
    return block


def add_water(height: float, half_width: float) -> Object:
    """A square that can be seen through."""
    corners = stack(np.array([-1, 1, 1, -1]), np.array([-1, -1, 1, 1]), 0) * half_width
    water = add_mesh("Water", corners, [(0, 1, 2, 3)], WATER)
    water.location.z, material = height, water.data.materials[0]
    material.diffuse_color[3], material.surface_render_method = WATER_OPACITY, "BLENDED"
    shader: Any = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    next(each for each in shader.inputs if each.identifier == "Alpha").default_value = WATER_OPACITY
    return water


def add_terrain(
    size: tuple[float, float],
    cells: tuple[int, int],
    height: Callable[[Array, Array], Array] = rough,
) -> Object:
    """A grid of quads around the origin."""
    axes = (np.linspace(-s / 2, s / 2, n + 1) for s, n in zip(size, cells, strict=True))
    x, y = np.meshgrid(*axes)
    index = np.arange(x.size).reshape(x.shape)
    quads = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1)
    vertices = stack(x, y, height(x, y)).reshape(-1, 3)
    terrain = add_mesh("Terrain", vertices, quads.reshape(-1, 4).tolist(), SAND)
    terrain.data.shade_smooth()
    return terrain


def scatter_rocks(terrain: Object, density: float, largest: float) -> None:
    """Scatters instanced rocks over a mesh, with Geometry Nodes."""
    tree = Tree("Scatter Rocks")

    def random(low: float, high: float, seed: int) -> bpy.types.NodeSocket:
        inputs = (low,) * 3, (high,) * 3, None, seed
        return tree.node("FunctionNodeRandomValue", *inputs, data_type="FLOAT_VECTOR")[0]

    points = tree.node("GeometryNodeDistributePointsOnFaces", tree.geometry, None, density)[0]
    ball = tree.node("GeometryNodeMeshIcoSphere", None, 1)[0]
    (rock,) = tree.node("GeometryNodeSetMaterial", ball, None, new_material("Stone", STONE))
    turn, scale = random(0.0, 6.0, seed=0), random(largest / 4, largest, seed=1)
    inputs = points, None, rock, None, None, turn, scale
    (rocks,) = tree.node("GeometryNodeInstanceOnPoints", *inputs)
    (both,) = tree.node("GeometryNodeJoinGeometry", rocks)
    tree.group.links.new(tree.geometry, both.node.inputs[0])
    modifier: Any = terrain.modifiers.new(tree.group.name, "NODES")
    modifier.node_group = tree.finish(both)


def add_camera_and_sun(rig: Object, offset: Sequence[float]) -> None:
    """Lights the scene, and adds a camera that keeps pace with a creature from this offset."""
    scene: Any = bpy.context.scene
    focus = add_object("Focus", None)
    focus.empty_display_size = 0.1
    follow: Any = focus.constraints.new("COPY_LOCATION")
    # The root, which does not bob; raised to the height of the body.
    follow.target, follow.subtarget, follow.use_offset = rig, settings_of(rig).root_bone, True
    focus.location.z = rig.data.bones[settings_of(rig).body_bone].head_local.z
    scene.camera = camera = add_object("Camera", bpy.data.cameras.new("Camera"))
    camera.parent, camera.location = focus, offset
    camera.rotation_euler = camera.location.to_track_quat("Z", "Y").to_euler()

    sun = add_object("Sun", bpy.data.lights.new("Sun", "SUN"))
    sun.data.energy, sun.data.color, sun.data.angle = 4.0, (1.0, 0.93, 0.82), 0.06
    sun.location, sun.rotation_euler = (0, 0, 6), (0.85, 0.0, 2.0)
    scene.world = bpy.data.worlds.new("Sky")
    scene.world.color = SKY
    for node in scene.world.node_tree.nodes if scene.world.node_tree else ():
        if node.type == "BACKGROUND":
            node.inputs[0].default_value = (*SKY, 1)


def fix_camera(watching: Sequence[float] | None = None) -> None:
    """Fixes the camera at its offset from the origin. It pans, or else watches one point."""
    camera = bpy.context.scene.camera
    pan: Any = camera.constraints.new("TRACK_TO")
    pan.target, camera.parent = camera.parent, None
    if watching:
        pan.target.constraints.clear()
        pan.target.location = watching


def add_object(name: str, data: bpy.types.ID | None) -> Object:
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    return obj
