"""Draws the active creature's plan in the viewport."""

from __future__ import annotations

from functools import cache
from typing import Any

import blf
import bpy
import numpy as np
from bpy.types import Context

from ...motion.math.clock import TICK_RATE
from ...motion.math.vectors import Array
from ..properties.overlay import switches
from .geometry import Prints, segments
from .gpu_batches import GRAPHICS, RED, SIDES, WHITE, Canvas, Color, canvas_for, faded, forget

THIN, BOLD = 1.5, 3.0  # Pixels.
GREEN: Color = (0.3, 0.95, 0.45, 1)
YELLOW: Color = (1, 0.9, 0.2, 1)
PURPLE: Color = (0.85, 0.4, 1, 1)
NUMBERED = 20  # The footprints nearest to the playhead.
TEXT_SIZE, TEXT_GAP, TEXT_BOX = 10, 6, (22, 12)  # Pixels.
HIDDEN = 0.15  # The opacity of what is behind a surface.

_handles: list[Any] = []


def on_screen(context: Context, points: Array) -> Array:
    """(points, 2) pixels in the region; far outside it for those behind the eye."""
    matrix = np.array(context.region_data.perspective_matrix)
    clip = points @ matrix[:, :3].T + matrix[:, 3]
    pixels = (clip[:, :2] / np.maximum(clip[:, 3:], 1e-9) + 1) / 2
    return np.where(clip[:, 3:] > 0, pixels * (context.region.width, context.region.height), -1e6)


def shown_prints(context: Context) -> Prints | None:
    canvas = _canvas(context)
    shown = canvas and canvas.sketch.has_legs and switches(context).footprints
    return canvas.sketch.prints if canvas and shown else None


def _canvas(context: Any) -> Canvas | None:
    return canvas_for(context) if context.space_data.overlay.show_overlays else None


def _draw_lines() -> None:
    context = bpy.context
    if canvas := _canvas(context):
        show, sketch = switches(context), canvas.sketch
        GRAPHICS.state.blend_set("ALPHA")
        if sketch.has_legs:
            for depth, alpha in (("GREATER", HIDDEN), ("LESS_EQUAL", 1.0)):
                GRAPHICS.state.depth_test_set(depth)
                _draw_steps(canvas, show, alpha)
            GRAPHICS.state.depth_test_set("NONE")
            frame = context.scene.frame_current + context.scene.frame_subframe
            _draw_moment(canvas, show, frame)
        if show.problems:
            canvas.lines("problems", lambda: sketch.issues, RED, BOLD)
        GRAPHICS.state.blend_set("NONE")


def _draw_steps(canvas: Canvas, show: Any, alpha: float) -> None:
    sketch = canvas.sketch

    def draw_side(side: int, color: Color) -> None:
        if show.footprints:
            prints = sketch.prints
            own = prints.supported & (prints.side == side)
            canvas.lines(("prints", side), lambda: segments(prints.rings[own]), color, THIN)
        if show.arcs:
            arcs, sides = sketch.arcs
            canvas.lines(
                ("arcs", side), lambda: segments(arcs[sides == side]), faded(color, alpha / 2), THIN
            )

    for side, color in enumerate(SIDES):
        draw_side(side, faded(color, alpha))
    if show.footprints:
        prints = sketch.prints
        canvas.lines("pinned", lambda: segments(prints.rings[prints.pinned]), WHITE, BOLD)


def _draw_moment(canvas: Canvas, show: Any, frame: float) -> None:
    sketch = canvas.sketch
    time = np.clip(
        sketch.walk.timeline.seconds(frame), 0, sketch.plan.root_motion.duration - 1 / TICK_RATE
    )
    time = np.asarray(time)
    rays, wheel = cache(lambda: sketch.rays(time)), cache(lambda: sketch.wheel(time))
    for wanted, name, make, color, width in (
        (show.homes, "homes", lambda: sketch.homes(time), YELLOW, THIN),
        (show.support, "support", lambda: sketch.support(time), GREEN, THIN),
        (show.rays, "rays", lambda: rays()[0], faded(WHITE, 0.45), THIN),
        (show.rays, "rejected", lambda: rays()[1], PURPLE, THIN),
        (show.wheel, "wheel", lambda: wheel()[0], WHITE, THIN),
        (show.wheel, "spoke", lambda: wheel()[1], YELLOW, BOLD),
    ):
        if wanted:
            canvas.lines(name, make, color, width, frame)


def _draw_frames() -> None:
    context = bpy.context
    prints = shown_prints(context) if switches(context).frames else None
    if prints is None:
        return
    scale = context.preferences.system.ui_scale
    apart = np.abs(prints.frame - context.scene.frame_current) * ~prints.pinned
    nearest = np.argsort(np.where(prints.supported, apart, np.inf), kind="stable")[:NUMBERED]
    blf.size(0, TEXT_SIZE * scale)
    blf.enable(0, blf.SHADOW)
    blf.shadow(0, 6, 0, 0, 0, 0.85)  # An outline.
    spots = on_screen(context, prints.point[nearest])
    overlaps = (np.abs(spots[:, None] - spots) < np.multiply(TEXT_BOX, scale)).all(axis=-1)
    free = ~np.tril(overlaps, -1).any(axis=1)
    for row, (x, y) in zip(nearest[free], spots[free], strict=True):
        blf.color(0, *WHITE)
        blf.position(0, x + TEXT_GAP * scale, y - TEXT_SIZE * scale, 0)
        blf.draw(0, str(prints.frame[row]))
    blf.disable(0, blf.SHADOW)


def register() -> None:
    for draw, scratch in ((_draw_lines, "POST_VIEW"), (_draw_frames, "POST_PIXEL")):
        _handles.append(bpy.types.SpaceView3D.draw_handler_add(draw, (), "WINDOW", scratch))


def unregister() -> None:
    while _handles:
        bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    forget()
