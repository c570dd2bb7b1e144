"""Finds where a render would show other ground than the viewport, which the walk is planned on."""

from collections.abc import Iterable, Iterator
from typing import Any

import bpy

from ..common.problems import Problem

# By modifier type: the viewport's setting and the render's.
PAIRED_SETTINGS = {
    "SUBSURF": ("levels", "render_levels"),
    "MULTIRES": ("levels", "render_levels"),
    "SCREW": ("steps", "render_steps"),
    "OCEAN": ("viewport_resolution", "resolution"),
}
# Modifiers that leave every face where it is.
HARMLESS = {
    "COLLISION", "DATA_TRANSFER", "NORMAL_EDIT", "UV_PROJECT", "UV_WARP", "WEIGHTED_NORMAL",
    "EDGE_SPLIT",
}  # fmt: skip


def render_differences(
    scene: bpy.types.Scene, objects: Iterable[bpy.types.Object]
) -> list[Problem]:
    return [
        Problem(
            f'The modifier "{modifier.name}" on "{obj.name}" {difference}, so feet may float or '
            f"sink in renders. {cure}."
        )
        for obj in sorted(objects, key=lambda obj: obj.name)
        for modifier in obj.modifiers
        if modifier.type not in HARMLESS
        for difference, cure in _differences(scene, modifier)
    ]


def _differences(scene: bpy.types.Scene, modifier: Any) -> Iterator[tuple[str, str]]:
    if modifier.show_viewport != modifier.show_render:
        where = "the viewport" if modifier.show_viewport else "renders"
        yield f"is on only in {where}", "Switch it on or off for both"
    elif not modifier.show_render:
        return
    elif modifier.type in PAIRED_SETTINGS:
        viewport, render = (getattr(modifier, name) for name in PAIRED_SETTINGS[modifier.type])
        cure = "Set both to the same"
        if modifier.type in ("SUBSURF", "MULTIRES") and scene.render.use_simplify:
            viewport = min(viewport, scene.render.simplify_subdivision)
            render = min(render, scene.render.simplify_subdivision_render)
            cure += ", under Simplify too"
        if viewport != render:
            yield f"is at {viewport} in the viewport and {render} in renders", cure
    elif modifier.type == "NODES" and _asks_if_viewport(modifier.node_group):
        yield "has an Is Viewport node", "Give both the same surface"
    elif modifier.type == "PARTICLE_SYSTEM":
        particles = modifier.particle_system.settings
        fewer = particles.display_percentage < 100 or particles.display_method != "RENDER"
        children = particles.child_percent != particles.rendered_child_count
        if particles.render_type in ("OBJECT", "COLLECTION") and (
            fewer or (children and particles.child_type != "NONE")
        ):
            yield "shows other particles in the viewport", "Display all of them, as rendered"


def _asks_if_viewport(tree: bpy.types.NodeTree | None) -> bool:
    return tree is not None and any(
        (node.bl_idname == "GeometryNodeIsViewport" and node.outputs[0].is_linked)
        or _asks_if_viewport(getattr(node, "node_tree", None))
        for node in tree.nodes
        if not node.mute
    )
