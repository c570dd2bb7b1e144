"""The overlay's switches. They belong to the session, and are not saved."""

from typing import Any

import bpy
from bpy.props import BoolProperty

PROPERTY = "skitter_overlay"  # Of the window manager.


def _redraw(_: object, context: bpy.types.Context) -> None:
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()


def _switch(name: str, description: str, default: bool = False) -> Any:
    return BoolProperty(name=name, description=description, default=default, update=_redraw)


class SkitterOverlay(bpy.types.PropertyGroup):
    footprints: _switch("Footprints", "Show where each foot lands. Click one to pin it", True)
    frames: _switch("Frames", "Number the footprints near the playhead with their frames", True)
    arcs: _switch("Swing Arcs", "Show the way of each foot through the air")
    homes: _switch("Home Positions", "Show where the feet would like to stand")
    rays: _switch("Rays", "Show how the nearest steps felt for ground, and what they rejected")
    support: _switch("Support Polygon", "Outline the planted feet, with a plumb line from the body")
    wheel: _switch("Stride Wheel", "Show a wheel that turns once for each stride")
    problems: _switch("Problems", "Mark in red where the walk has a problem", True)
    chart: _switch("Footfall Chart", "Show each leg's stances in the Timeline and Dope Sheet", True)


SWITCHES = tuple(SkitterOverlay.__annotations__)
CLASSES = (SkitterOverlay,)


def switches(context: bpy.types.Context) -> Any:
    return getattr(context.window_manager, PROPERTY)
