"""The tools that are worked with the mouse: drawing a path, and steering."""

import time
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Event, Object
from bpy_extras import view3d_utils

from ... import api
from ...blender.common.context import home_collection, select_only
from ...blender.inputs.mouse_steering import MouseSteering
from ...blender.settings.creature import settings_of
from ..common.operator_base import NO_CREATURE, possible
from ..common.selection import active_creature

NAVIGATION = frozenset(
    {"MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE", "TRACKPADPAN", "TRACKPADZOOM"}
)
CANCEL = frozenset({"ESC", "RIGHTMOUSE"})
CONFIRM = frozenset({"LEFTMOUSE", "RET", "NUMPAD_ENTER", "SPACE"})
MAX_FRAMES_A_TICK = 4  # On a slower machine the recording runs slow, and does not jump.
PEN = {
    "curve_type": "BEZIER",
    "depth_mode": "SURFACE",
    "surface_offset": 0.0,
    "use_stroke_endpoints": False,
}


class _Tool(bpy.types.Operator):
    """Runs on a timer, until `end` is called."""

    bl_options = {"UNDO"}
    hint = ""

    @classmethod
    def poll(cls, context: Context) -> bool:
        rig, area = active_creature(context), context.area
        return (
            possible(cls, rig, NO_CREATURE)
            and possible(cls, area and area.type == "VIEW_3D", "Use it in the 3D viewport")
            and possible(cls, not rig.library, "Make a library override first")
            and possible(cls, not api.is_baked(rig), "Clear the bake first")
        )

    def start(self, context: Context, seconds: float) -> set[Any]:
        self._timer = context.window_manager.event_timer_add(seconds, window=context.window)
        context.window_manager.modal_handler_add(self)
        context.workspace.status_text_set(self.hint)
        context.area.header_text_set(self.hint)
        return {"RUNNING_MODAL"}

    def end(self, context: Context, result: str) -> set[Any]:
        context.window_manager.event_timer_remove(self._timer)
        context.workspace.status_text_set(None)
        if context.area:
            context.area.header_text_set(None)
        return {result}


class SKITTER_OT_draw_path(_Tool):
    """Draw the creature's way in one stroke, straight onto floors, walls and ceilings"""

    bl_idname = "skitter.draw_path"
    bl_label = "Draw Path"
    hint = "Drag over the scene to draw the way.    Esc: Cancel"

    def invoke(self, context: Context, event: Event) -> set[Any]:
        rig, pen = active_creature(context), context.tool_settings.curve_paint_settings
        curve = bpy.data.curves.new(f"{rig.name} Path", "CURVE")
        curve.dimensions = "3D"
        path = bpy.data.objects.new(curve.name, curve)
        path.show_in_front = True
        home_collection().objects.link(path)
        # By name, since the user may undo before drawing.
        self._names = rig.name, path.name
        self._pen = {name: getattr(pen, name) for name in PEN}
        select_only(path)
        bpy.ops.object.mode_set(mode="EDIT")
        self._tool = context.workspace.tools.from_space_view3d_mode(
            "EDIT_CURVE", create=True
        ).idname
        bpy.ops.wm.tool_set_by_id(name="builtin.draw")
        for name, value in PEN.items():
            setattr(pen, name, value)
        return self.start(context, 0.1)

    def modal(self, context: Context, event: Event) -> set[Any]:
        objects: Any = bpy.data.objects
        rig, path = map(objects.get, self._names)
        drawn = bool(rig and path and len(path.data.splines))
        given_up = not (rig and path and path.mode == "EDIT")
        if not (drawn or given_up or (event.type in CANCEL and event.value == "PRESS")):
            return {"PASS_THROUGH"}
        self._restore_tool(context, rig)
        if drawn:
            settings = settings_of(rig)
            settings.path, settings.target, settings.follow = path, None, "SURFACE"
        elif path:
            bpy.data.batch_remove([path, path.data])
        return self.end(context, "FINISHED" if drawn else "CANCELLED")

    def cancel(self, context: Context) -> None:
        self.end(context, "CANCELLED")

    def _restore_tool(self, context: Context, rig: Object | None) -> None:
        if context.mode == "EDIT_CURVE":
            bpy.ops.wm.tool_set_by_id(name=self._tool or "builtin.select_box")
        for name, value in self._pen.items():
            setattr(context.tool_settings.curve_paint_settings, name, value)
        if rig and rig.name in context.view_layer.objects:
            select_only(rig)


class SKITTER_OT_steer(_Tool):
    """Let the creature chase the pointer in real time, and keep that as keys on a target"""

    bl_idname = "skitter.steer"
    bl_label = "Steer"
    hint = "Point where it should go.    Click: Keep the Take    Esc: Cancel"

    def invoke(self, context: Context, event: Event) -> set[Any]:
        scene = context.scene
        if context.screen.is_animation_playing:
            bpy.ops.screen.animation_cancel(restore_frame=False)
        try:
            self._steering = MouseSteering.begin(active_creature(context), scene)
        except api.SkitterError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._region = next(each for each in context.area.regions if each.type == "WINDOW")
        self._frame, self._clock = float(scene.frame_current), time.monotonic()
        self._pointer: tuple[int, int] | None = None
        context.window.cursor_modal_set("CROSSHAIR")
        return self.start(context, scene.render.fps_base / scene.render.fps)

    def modal(self, context: Context, event: Event) -> set[Any]:
        if event.type in NAVIGATION:
            return {"PASS_THROUGH"}
        if event.type == "MOUSEMOVE":
            self._pointer = event.mouse_x - self._region.x, event.mouse_y - self._region.y
        elif event.type == "TIMER":
            self._tick(context)
        if event.type in CANCEL and event.value == "PRESS":
            self.cancel(context)
            return {"CANCELLED"}
        confirmed = event.type in CONFIRM and event.value == "PRESS"
        if confirmed or self._frame >= context.scene.frame_end:
            context.window.cursor_modal_restore()
            return self.end(context, "FINISHED")
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        self._steering.cancel()
        context.window.cursor_modal_restore()
        self.end(context, "CANCELLED")

    def _tick(self, context: Context) -> None:
        """Advances the recording. It only starts once the pointer has left the sidebar."""
        scene, now = context.scene, time.monotonic()
        passed, self._clock = (now - self._clock) * scene.render.fps / scene.render.fps_base, now
        if self._pointer is None or (
            self._frame == self._steering.keyed and self._is_covered(context)
        ):
            return
        view = self._region, self._region.data, self._pointer
        origin = view3d_utils.region_2d_to_origin_3d(*view)
        direction = view3d_utils.region_2d_to_vector_3d(*view)
        self._steering.point_at(
            np.array(origin), np.array(direction), context.evaluated_depsgraph_get()
        )
        self._frame = min(self._frame + min(passed, MAX_FRAMES_A_TICK), scene.frame_end)
        self._steering.advance(int(self._frame))

    def _is_covered(self, context: Context) -> bool:
        sidebar = next(each for each in context.area.regions if each.type == "UI")
        return bool(sidebar.width > 1 and self._pointer[0] + self._region.x >= sidebar.x)
