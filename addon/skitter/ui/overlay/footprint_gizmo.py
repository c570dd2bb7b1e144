"""Makes the overlay's footprints clickable."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Context
from gpu_extras.presets import draw_circle_2d

from ...motion.math.vectors import norm
from .gpu_batches import WHITE
from .plan import on_screen, shown_footprints

PICK_PIXELS = 8  # From a footprint, within which a click hits it.


class SKITTER_GT_footprint(bpy.types.Gizmo):
    """Stands for whichever footprint is under the pointer."""

    bl_idname = "SKITTER_GT_footprint"
    __slots__ = ("arguments", "spot")
    arguments: Any
    spot: tuple[float, float]

    def setup(self) -> None:
        self.arguments = self.target_set_operator("skitter.pin_footprint")
        self.spot = 0, 0

    def test_select(self, context: Context, location: Any) -> int:
        prints = shown_footprints(context)
        if prints is None or not len(prints.leg):
            return -1
        spots = on_screen(context, prints.point)
        # A pinned footprint leaves the click to the pin's empty.
        apart = norm(spots - np.array(location))
        nearest = int(apart.argmin())
        reach = PICK_PIXELS * context.preferences.system.ui_scale
        if apart[nearest] > reach or prints.pinned[nearest]:
            return -1
        self.arguments.leg = int(prints.leg[nearest])
        self.arguments.frame = int(prints.frame[nearest])
        if self.spot != (spot := tuple(spots[nearest].tolist())):
            self.spot = spot
            context.region.tag_redraw()
        return 0

    def draw(self, context: Context) -> None:
        if self.is_highlight:
            radius = PICK_PIXELS * context.preferences.system.ui_scale
            draw_circle_2d(self.spot, WHITE, radius, segments=20)


class SKITTER_GGT_footprints(bpy.types.GizmoGroup):
    bl_label = "Footprints"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"PERSISTENT", "SCALE"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode in ("OBJECT", "POSE") and shown_footprints(context) is not None

    def setup(self, context: Context) -> None:
        self.gizmos.new(SKITTER_GT_footprint.bl_idname)
