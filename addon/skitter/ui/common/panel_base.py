"""Base classes and drawing helpers for panels."""

from collections.abc import Iterator
from typing import Any

import blf
import bpy
from bpy.types import Context, Object, UILayout

from ...blender.common.problems import Problem
from ...blender.settings.creature import is_legless
from .selection import active_creature

MAX_RANGES = 9  # Of a problem's frames, that get a button.
TEXT_INSET = 96  # Pixels of a panel's width that an icon, the tabs and the margins take.


class Tab(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Skitter"


class CreaturePanel(Tab):
    @classmethod
    def poll(cls, context: Context) -> bool:
        rig = active_creature(context)
        return rig is not None and cls.fits(rig)

    @classmethod
    def fits(cls, rig: Object) -> bool:
        """Whether it has anything to show for this creature."""
        return True

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        if rig := active_creature(context):
            self.draw_creature(context, rig)

    def draw_creature(self, context: Context, rig: Object) -> None:
        raise NotImplementedError


class SteppingPanel(CreaturePanel):
    @classmethod
    def fits(cls, rig: Object) -> bool:
        return not is_legless(rig)


def large(layout: UILayout) -> UILayout:
    row = layout.row(align=True)
    row.scale_y = 1.5
    return row


def draw_settings(layout: UILayout, settings: Any, names: tuple[str, ...]) -> UILayout:
    """Draws settings that cannot be keyed, in a column that it returns."""
    column = layout.column(align=True)
    column.use_property_decorate = False
    for name in names:
        column.prop(settings, name)
    return column


def marker_row(layout: UILayout, context: Context, marker: Object, text: str) -> UILayout:
    """Starts a row with a button that selects an empty."""
    row = layout.row(align=True)
    row.use_property_split = False
    active = marker == context.view_layer.objects.active
    button: Any = row.operator("skitter.select_marker", text=text, translate=False, depress=active)
    button.name = marker.name
    return row


def paragraph(layout: UILayout, context: Context, text: str, icon: Any) -> None:
    """Draws wrapped text, as one label for each line, since labels do not wrap."""
    column = layout.column(align=True)
    column.scale_y = 0.8
    for index, line in enumerate(_lines(context, text)):
        column.label(text=line, icon="BLANK1" if index else icon, translate=False)


def draw_problem(layout: UILayout, context: Context, problem: Problem, more: str = "") -> None:
    """Draws a problem's message, with a button that jumps to each range of its frames."""
    box = layout.box()
    box.alert = problem.fatal
    paragraph(box, context, problem.message + more, "ERROR")
    if remedy := problem.remedy:
        button = box.operator(remedy.operator, text=remedy.label)
        for name, value in remedy.arguments:
            setattr(button, name, value)
    grid = box.grid_flow(row_major=True, columns=3, even_columns=True, align=True)
    grid.alert = True
    for first, last in problem.frames[:MAX_RANGES]:
        text = str(first) if first == last else f"{first}-{last}"
        grid.operator("skitter.go_to_frame", text=text).frame = first
    if len(problem.frames) > MAX_RANGES:
        box.label(text=f"And {len(problem.frames) - MAX_RANGES} more")


def _lines(context: Context, text: str) -> Iterator[str]:
    scale = context.preferences.system.ui_scale
    blf.size(0, context.preferences.ui_styles[0].widget.points * scale)
    width = context.region.width - TEXT_INSET * scale
    measure: Any = blf.dimensions
    line, *words = text.split(" ")
    for word in words:
        if measure(0, f"{line} {word}")[0] > width:
            yield line
            line = word
        else:
            line += f" {word}"
    yield line
