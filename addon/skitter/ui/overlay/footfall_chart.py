"""The footfall chart, at the foot of the Timeline and the Dope Sheet."""

from typing import Any

import blf
import bpy
import numpy as np

from ...blender.settings.creature import settings_of
from ...motion.math.vectors import Array, stack
from ..common.selection import active_creature
from ..properties.overlay import switches
from .geometry import PlanGeometry
from .gpu_batches import GRAPHICS, RED, SIDES, WHITE, Canvas, faded

ROW_PIXELS = 10  # At most.
NAMED_ROW_PIXELS = 8  # The least that has room for its leg's name.
MARGINS = (12, 24)  # Pixels kept for the scroll bar, and for the frame numbers.
MAX_HEIGHT = 0.5  # The fraction of a Dope Sheet's height that it takes, so that keys stay in view.
GAP = 0.2  # Of a row.


def draw() -> None:
    context: Any = bpy.context
    canvas = Canvas.of(context) if switches(context).chart else None
    if canvas is None or not canvas.geometry.has_legs:
        return
    geometry, region, scale = canvas.geometry, context.region, context.preferences.system.ui_scale
    legs, (below, above) = geometry.row_legs, np.multiply(MARGINS, scale)
    fraction = 1 if context.space_data.mode == "TIMELINE" else MAX_HEIGHT
    row = min(ROW_PIXELS * scale, (region.height - below - above) * fraction / len(legs))
    first, last = (region.view2d.region_to_view(x, 0)[0] for x in (0, region.width))
    if row <= 0 or last <= first:
        return

    GRAPHICS.state.blend_set("ALPHA")
    with GRAPHICS.matrix.push_pop():  # Into frames along x, and rows downward.
        GRAPHICS.matrix.translate((0, below + row * len(legs)))
        GRAPHICS.matrix.scale((region.width / (last - first), -row))
        GRAPHICS.matrix.translate((-first, 0))
        for side, color in enumerate(SIDES):
            canvas.boxes(("bars", side), lambda side=side: _bars(geometry, side), faded(color, 0.6))  # type: ignore[misc]
        if switches(context).problems:
            canvas.boxes("issues", lambda: _issues(geometry), faded(RED, 0.7))
    GRAPHICS.state.blend_set("NONE")

    blf.size(0, row * 0.9)
    blf.color(0, *WHITE)
    names = settings_of(active_creature(context)).legs.keys()
    named = row >= NAMED_ROW_PIXELS * scale and len(names) == len(legs)
    for place, leg in enumerate(legs[::-1] if named else ()):
        blf.position(0, 4 * scale, below + row * (place + GAP), 0)
        blf.draw(0, names[leg])


def _bars(geometry: PlanGeometry, side: int) -> Array:
    spans, rows = geometry.bars
    own = geometry.plan.anatomy.sides[geometry.row_legs[rows]] == side
    return stack(*spans[own].T, rows[own] + GAP, rows[own] + 1)


def _issues(geometry: PlanGeometry) -> Array:
    """A box for each issue: over its leg's row or, for the body's, in a line above all rows."""
    rows, frames = np.argsort(geometry.row_legs), geometry.playback.timeline.frames
    boxes, last = [], geometry.playback.horizon
    for each in geometry.plan.issues:
        if (first := frames(each.start)) <= last:
            height = (-0.5, 0) if each.leg is None else (rows[each.leg] + GAP, rows[each.leg] + 1)
            boxes.append((first - 0.5, min(float(frames(each.end)), last) + 0.5, *height))
    return np.array(boxes)
