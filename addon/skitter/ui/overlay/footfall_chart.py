"""The footfall chart, at the foot of the Timeline and the Dope Sheet."""

from __future__ import annotations

from typing import Any

import blf
import bpy
import numpy as np

from ...blender.settings.creature import settings_of
from ...motion.math.vectors import Array, stack
from ..common.selection import active_creature
from ..properties.overlay import switches
from .geometry import Sketch
from .gpu_batches import GRAPHICS, RED, SIDES, WHITE, canvas_for, faded

ROW = 10  # Pixels, at most.
LEGIBLE = 8  # Pixels of a row that has room for its leg's name.
MARGINS = (12, 24)  # Pixels kept for the scroll bar, and for the frame numbers.
SHARE = 0.5  # The most of a Dope Sheet's height that it takes, so that keys stay in view.
GAP = 0.2  # Of a row.

_handles: list[Any] = []


def _draw() -> None:
    context: Any = bpy.context
    canvas = canvas_for(context) if switches(context).chart else None
    if canvas is None or not canvas.sketch.has_legs:
        return
    sketch, region, scale = canvas.sketch, context.region, context.preferences.system.ui_scale
    legs, (below, above) = sketch.row_legs, np.multiply(MARGINS, scale)
    room = (region.height - below - above) * (1 if context.space_data.mode == "TIMELINE" else SHARE)
    row = min(ROW * scale, room / len(legs))
    first, last = (region.view2d.region_to_view(x, 0)[0] for x in (0, region.width))
    if row <= 0 or last <= first:
        return

    GRAPHICS.state.blend_set("ALPHA")
    with GRAPHICS.matrix.push_pop():  # Into frames along x, and rows downward.
        GRAPHICS.matrix.translate((0, below + row * len(legs)))
        GRAPHICS.matrix.scale((region.width / (last - first), -row))
        GRAPHICS.matrix.translate((-first, 0))
        for side, color in enumerate(SIDES):
            canvas.boxes(("bars", side), lambda side=side: _bars(sketch, side), faded(color, 0.6))  # type: ignore[misc]
        if switches(context).problems:
            canvas.boxes("troubles", lambda: _troubles(sketch), faded(RED, 0.7))
    GRAPHICS.state.blend_set("NONE")

    blf.size(0, row * 0.9)
    blf.color(0, *WHITE)
    names = settings_of(active_creature(context)).legs.keys()
    for place, leg in enumerate(
        legs[::-1] if row >= LEGIBLE * scale and len(names) == len(legs) else ()
    ):
        blf.position(0, 4 * scale, below + row * (place + GAP), 0)
        blf.draw(0, names[leg])


def _bars(sketch: Sketch, side: int) -> Array:
    spans, rows = sketch.bars
    own = sketch.plan.anatomy.sides[sketch.row_legs[rows]] == side
    return stack(*spans[own].T, rows[own] + GAP, rows[own] + 1)


def _troubles(sketch: Sketch) -> Array:
    """A leg's covers its row, and the body's is a line above them all."""
    rows, frames = np.argsort(sketch.row_legs), sketch.walk.timeline.frames
    return np.array(
        [
            (
                frames(each.start) - 0.5,
                min(float(frames(each.end)), sketch.walk.horizon) + 0.5,
                *((-0.5, 0) if each.leg is None else (rows[each.leg] + GAP, rows[each.leg] + 1)),
            )
            for each in sketch.plan.issues
            if frames(each.start) <= sketch.walk.horizon
        ]
    )


def register() -> None:
    _handles.append(
        bpy.types.SpaceDopeSheetEditor.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL")
    )


def unregister() -> None:
    bpy.types.SpaceDopeSheetEditor.draw_handler_remove(_handles.pop(), "WINDOW")
