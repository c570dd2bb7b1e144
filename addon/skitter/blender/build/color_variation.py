"""Varies the color of copies, with a few copies of their materials. The user's stay as they are."""

import colorsys
from collections.abc import Iterable, Sequence
from typing import Any

import bpy
from bpy.types import Material, Object

TINT_KEY = "skitter_tint"  # A custom property of a tinted copy of a material.
# For each tint at full variation: the shift of its hue, and the powers of two by which its
# saturation and its value are multiplied.
SHIFTS = (
    (0.02, 0.2, 1.6),
    (-0.03, 0.4, -0.3),
    (0.045, -0.3, 0.7),
    (-0.01, -0.5, -1.5),
    (0.0, -1.0, 1.0),
    (0.025, 0.3, -0.8),
)


class Palette:
    """Makes and reuses tinted materials. It refers to Blender data, so use it only briefly."""

    def __init__(self, variation: float) -> None:
        self._variation = variation
        self._made: dict[tuple[Material, int], Material] = {}

    def paint(self, objects: Iterable[Object], tint: int) -> None:
        """Tints objects. Their slots are linked to the object, so their meshes stay shared."""
        if not self._variation:
            return
        hue, saturation, value = (self._variation * each for each in SHIFTS[tint])
        shift = hue, 2**saturation, 2**value
        for obj in objects:
            obj.color = _shifted(obj.color, shift)
            for slot in obj.material_slots:
                if material := slot.material:
                    if (material, tint) not in self._made:
                        self._made[material, tint] = _tinted(material, tint, shift)
                    slot.link, slot.material = "OBJECT", self._made[material, tint]


def remove_unused() -> None:
    materials: Any = bpy.data.materials
    bpy.data.batch_remove([each for each in materials if TINT_KEY in each and not each.users])


def _tinted(material: Material, tint: int, shift: Sequence[float]) -> Material:
    copy: Any = material.copy()
    copy.name, copy[TINT_KEY], copy.use_fake_user = f"{material.name} Tint {tint + 1}", True, False
    copy.diffuse_color = _shifted(copy.diffuse_color, shift)
    tree = copy.node_tree
    for shader in [node for node in tree.nodes if node.type.startswith("BSDF_")] if tree else ():
        for socket in (s for s in shader.inputs if s.identifier in ("Base Color", "Color")):
            if not socket.is_linked:
                socket.default_value = _shifted(socket.default_value, shift)
                continue
            node = tree.nodes.new("ShaderNodeHueSaturation")
            node.location = shader.location.x - 180, shader.location.y + 180
            for setting, amount in zip(node.inputs, (0.5 + shift[0], *shift[1:]), strict=False):
                setting.default_value = amount
            color = next(each for each in node.inputs if each.type == "RGBA")
            tree.links.new(socket.links[0].from_socket, color)
            tree.links.new(node.outputs[0], socket)
    return copy


def _shifted(color: Any, shift: Sequence[float]) -> tuple[float, ...]:
    hue, saturation, value = colorsys.rgb_to_hsv(*color[:3])
    turned = (hue + shift[0]) % 1, min(saturation * shift[1], 1), min(value * shift[2], 1)
    return (*colorsys.hsv_to_rgb(*turned), color[3])
