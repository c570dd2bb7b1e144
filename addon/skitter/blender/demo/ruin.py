"""The set of the swarm's sample and film: a stone head, half buried beside a pit."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Object

from ...creatures.blueprint import Surface
from ...motion.math.filters import smoothstep
from ...motion.math.vectors import stack
from ..build.skin import new_material
from . import props

MARBLE = Surface("Marble", (0.8, 0.77, 0.7), roughness=0.45, coat=0.0)
EARTH = Surface("Earth", (0.46, 0.38, 0.28), roughness=1.0, coat=0.0)
BLACKNESS = 0.25  # The fraction of their color that the spiders keep.
NIGHT = (0.025, 0.04, 0.08)
PIT, PIT_RADIUS, PIT_DEPTH = (-1.45, -1.1), 0.5, 0.4  # Scene units.
ROUGHNESS = 0.004  # Scene units.
EYE, WATCHED = (-0.8, -5.75, 3.45), (-0.45, -0.58, 0.38)


def add_head() -> Object:
    bpy.ops.mesh.primitive_monkey_add(location=(0.15, 0, 0.3), rotation=(-0.72, 0.16, -0.35))
    head = bpy.context.object
    head.name = "Statue"
    head.data.shade_smooth()
    head.data.materials.append(new_material(MARBLE.name, MARBLE))
    smooth: Any = head.modifiers.new("Subdivision", "SUBSURF")
    smooth.levels = smooth.render_levels = 2
    return head


def add_ground_with_pit() -> Object:
    """Adds rings of earth around a ragged pit, black at its bottom. Returns an empty down there."""
    radii = PIT_RADIUS * np.r_[np.linspace(1e-3, 1.6, 17), np.arange(1.7, 8, 0.2), 12, 40][:, None]
    turns = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    ragged = 1 + 0.1 * np.sin(3 * turns) + 0.07 * np.sin(7 * turns + 1) + 0.04 * np.sin(13 * turns)
    out = radii / PIT_RADIUS
    inside = 1 - smoothstep(np.clip((out - 0.45) / 0.6, 0, 1))
    heights = 0.05 * np.exp(-(((out - 1.2) / 0.3) ** 2)) * ragged**4 - PIT_DEPTH * inside
    heights += ROUGHNESS * np.random.default_rng(0).normal(size=heights.shape) * np.minimum(out, 2)
    points = stack(radii * ragged * np.cos(turns), radii * ragged * np.sin(turns), heights)
    index = np.arange(heights.size).reshape(heights.shape)
    beside = np.roll(index, -1, axis=1)
    quads = np.stack([index[:-1], index[1:], beside[1:], beside[:-1]], axis=-1).reshape(-1, 4)
    ground = props.add_mesh("Ground", points.reshape(-1, 3), quads.tolist(), EARTH)
    ground.location = *PIT, 0
    ground.data.shade_smooth()

    shade = np.clip(1 + heights / (0.35 * PIT_DEPTH), 0, 1).reshape(-1, 1) ** 2
    colors: Any = ground.data.color_attributes.new("Color", "FLOAT_COLOR", "POINT")
    colors.data.foreach_set("color", np.c_[shade * EARTH.color, np.ones_like(shade)].ravel())
    tree = ground.data.materials[0].node_tree
    inputs = _inputs_of(ground.data.materials[0])
    painted: Any = tree.nodes.new("ShaderNodeVertexColor")
    painted.layer_name, inputs["Specular IOR Level"].default_value = colors.name, 0
    tree.links.new(painted.outputs[0], inputs["Base Color"])

    hole = props.add_object("Hole", None)
    hole.empty_display_type, hole.empty_display_size = "SPHERE", 0.6 * PIT_RADIUS
    hole.location = *PIT, -0.9 * PIT_DEPTH
    return hole


def blacken(rig: Object) -> None:
    """Darkens a preset's materials, so that it stands out against the stone."""
    for material in {each for skin in rig.children for each in skin.data.materials}:
        material.diffuse_color = *(BLACKNESS * np.array(material.diffuse_color[:3])), 1
        _inputs_of(material)["Base Color"].default_value = material.diffuse_color


def light() -> None:
    """Turns the demo's sun into a low spotlight, which leaves the pit and the distance dark."""
    lamp: Any = bpy.data.objects["Sun"]
    lamp.name, lamp.data.type, lamp.location = "Lamp", "SPOT", (-4.4, -4.6, 4.2)
    lamp.rotation_euler = (
        (lamp.location - bpy.data.objects["Focus"].location).to_track_quat("Z", "Y").to_euler()
    )
    spot: Any = lamp.data
    spot.energy, spot.spot_size, spot.spot_blend, spot.shadow_soft_size = 2000, 0.72, 0.8, 0.05
    world: Any = bpy.context.scene.world
    world.color = NIGHT
    for node in world.node_tree.nodes if world.node_tree else ():
        if node.type == "BACKGROUND":
            node.inputs[0].default_value = (*NIGHT, 1)


def _inputs_of(material: Material) -> dict[str, Any]:
    """The inputs of a material's shader, by identifier, since names are translated."""
    nodes: Any = material.node_tree.nodes
    shader = next(node for node in nodes if node.type == "BSDF_PRINCIPLED")
    return {each.identifier: each for each in shader.inputs}
