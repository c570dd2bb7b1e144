"""The Motion panel: a few plain controls first, and the rest in closed sub-panels."""

from typing import Any

from bpy.types import Context, Object, UILayout

from ... import api
from ...blender.settings.creature import effective_settings, is_legless, settings_of
from ..common.panel_base import CreaturePanel

LEGLESS_ONLY = {"beat_rate", "beat_size"}
# The settings that apply with legs and without. All others need legs.
ANY_CREATURE = {"bounce", "seed", "facing", "face", "look_at", "lean", "spine_bend", "head_lead"}
ANY_CREATURE |= {"follow_through", "idle", "influence"}
ANY_CREATURE |= {"spring_frequency", "spring_damping", "spring_response"}


class _Settings(CreaturePanel):
    """Draws groups of settings, by name."""

    groups: tuple[tuple[str, ...], ...] = ()

    @classmethod
    def fits(cls, rig: Object) -> bool:
        return any(_fitting(rig, group) for group in cls.groups)

    def draw_creature(self, context: Context, rig: Object) -> None:
        self.layout.active = not api.is_baked(rig)
        settings = self.settings(rig)
        for group in filter(None, (_fitting(rig, each) for each in self.groups)):
            column = self.layout.column(align=True)
            for name in group:
                column.prop(settings, name)
        self.draw_more(self.layout, settings)

    def settings(self, rig: Object) -> Any:
        return effective_settings(rig)

    def draw_more(self, layout: UILayout, settings: Any) -> None:
        pass


class _Details(_Settings):
    bl_parent_id = "SKITTER_PT_motion"
    bl_options = {"DEFAULT_CLOSED"}


class SKITTER_PT_motion(_Settings):
    bl_label = "Motion"
    groups = (
        ("stride", "step_height", "beat_rate", "beat_size"),
        ("ride_height", "stance_width"),
        ("bounce", "weight"),
        ("effort", "caution"),
        ("irregularity", "seed"),
    )

    def draw_header_preset(self, context: Context) -> None:
        self.layout.emboss = "NONE"
        self.layout.popover("SKITTER_PT_presets", text="", icon="PRESET")

    def draw_more(self, layout: UILayout, settings: Any) -> None:
        if any(part.role == "ARM" for part in settings.parts):
            layout.prop(settings, "swing_arms")


class SKITTER_PT_custom_gait(_Settings):
    bl_label = "Custom Gait"
    bl_parent_id = "SKITTER_PT_motion"
    groups = (("duty",),)

    @classmethod
    def fits(cls, rig: Object) -> bool:
        return effective_settings(rig).gait == "CUSTOM"

    def draw_more(self, layout: UILayout, settings: Any) -> None:
        _draw_legs(layout, settings, "phase")


class SKITTER_PT_direction(_Details):
    bl_label = "Direction"
    groups = (("facing",), ("face", "look_at"))

    def draw_more(self, layout: UILayout, settings: Any) -> None:
        row = layout.row()
        row.active = settings.target is not None
        row.prop(settings, "use_target_rotation")


class SKITTER_PT_feet(_Details):
    bl_label = "Feet"
    groups = (("step_time",), ("foot_roll", "toe_curl"), ("swing_shape",))

    def draw_more(self, layout: UILayout, settings: Any) -> None:
        if settings.swing_shape == "CUSTOM":
            column = layout.column(align=True)
            column.prop(settings, "swing_peak")
            column.prop(settings, "swing_fullness")


class SKITTER_PT_at_speed(_Details):
    bl_label = "At Speed"
    groups = (
        ("full_speed", "response_shape"),
        ("fast_step_time", "fast_step_height", "fast_lead"),
        ("leading_lean", "trailing_lean"),
    )


class SKITTER_PT_body(_Details):
    bl_label = "Body"
    groups = (
        ("lean", "sway", "upright", "spine_bend"),
        ("head_lead", "head_dart"),
        ("follow_through", "idle"),
    )


class SKITTER_PT_springs(_Details):
    bl_label = "Springs"
    groups = (("spring_frequency", "spring_damping", "spring_response"),)


class SKITTER_PT_influence(_Details):
    bl_label = "Influence"
    groups = (("influence",),)

    def settings(self, rig: Object) -> Any:
        return settings_of(rig)

    def draw_more(self, layout: UILayout, settings: Any) -> None:
        _draw_legs(layout, settings, "influence")


def _fitting(rig: Object, names: tuple[str, ...]) -> list[str]:
    legless = is_legless(rig)
    return [name for name in names if name in ANY_CREATURE or (name in LEGLESS_ONLY) == legless]


def _draw_legs(layout: UILayout, settings: Any, name: str) -> None:
    column = layout.column(align=True)
    for leg in settings.legs:
        column.prop(leg, name, text=f"Leg {leg.name}")
