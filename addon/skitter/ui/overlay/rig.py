"""Draws in the viewport what binding found on the active rig: its legs, feet and front."""

from typing import Any

import bpy
import numpy as np
from gpu_extras.batch import batch_for_shader

from ...blender.common.problems import SkitterError
from ...blender.live import plan_cache
from ...blender.rig.bones import chain_of
from ...blender.settings.creature import is_bound, settings_of
from ...motion.math.vectors import Array, stack, transform_points
from ..common.selection import active_creature
from ..panels.binding import ACTIVE_LEG
from .gpu_batches import line_shader

Polyline = tuple[Array, tuple[float, ...]]  # (points, 3), and a color.
LEFT, RIGHT, CHOSEN, FRONT = (0.2, 0.55, 1, 1), (1, 0.3, 0.25, 1), (1, 1, 1, 1), (1, 0.8, 0.1, 1)
WIDTH = 2.5  # Pixels.
_ANGLES = np.linspace(0, 2 * np.pi, 17)
RING = 0.06 * stack(np.cos(_ANGLES), np.sin(_ANGLES), 0)  # L, as is the arrow.
ARROW = np.array([(0, 0, 0), (0, -0.7, 0), (0.12, -0.5, 0), (0, -0.7, 0), (-0.12, -0.5, 0)])


def polylines(context: bpy.types.Context) -> list[Polyline]:
    """The active rig's front arrow, legs and neutral foot positions, in world space."""
    rig, scene = active_creature(context), context.scene
    result = rig and is_bound(rig) and plan_cache.known(rig, scene, scene.frame_current)
    if not (rig and result and result.retargeter):
        return []
    bone_map, bones = result.retargeter.bone_map, rig.pose.bones
    travel = bone_map.to_armature
    if result.walk:
        travel = result.walk.travel(np.array([scene.frame_current]))[0]
    lines: list[Polyline] = [(travel.apply(ARROW * bone_map.leg_length), FRONT)]
    legs = zip(settings_of(rig).legs, bone_map.anatomy.homes, strict=False)
    for index, (leg, home) in enumerate(legs):
        chosen = index == getattr(context.window_manager, ACTIVE_LEG)
        color = CHOSEN if chosen else RIGHT if leg.name.endswith("R") else LEFT
        try:
            joints = [bones[bone.name].head for bone in chain_of(rig, leg)]
        except SkitterError:  # The panel says what is wrong.
            continue
        lines.append((np.array([*joints, bones[leg.tip_bone].matrix @ leg.tip_offset]), color))
        lines.append((travel.apply((home + RING) * bone_map.leg_length), color))
    to_world = np.array(rig.matrix_world)
    return [(transform_points(to_world, points), color) for points, color in lines]


def draw() -> None:
    context: Any = bpy.context
    if not context.space_data.overlay.show_overlays or context.screen.is_animation_playing:
        return
    for points, color in polylines(context):
        shader = line_shader(color, WIDTH)
        batch_for_shader(shader, "LINE_STRIP", {"pos": points.tolist()}).draw(shader)
