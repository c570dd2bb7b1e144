"""Base classes for operators."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from ... import api
from ...blender.common.safe_write import file_stem
from ...blender.settings.targets import guide_of
from .selection import active_creature

NO_CREATURE = "Select a creature first"


class Reporting(bpy.types.Operator):
    """Runs `act`, and turns a `SkitterError` into an error report."""

    bl_options = {"REGISTER", "UNDO"}
    as_keywords: Any

    def act(self, context: Context) -> None:
        raise NotImplementedError

    def execute(self, context: Context) -> set[Any]:
        try:
            self.act(context)
        except api.SkitterError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


def possible(operator: Any, condition: object, reason: str) -> bool:
    """For `poll`: returns the condition, and shows the reason on the button if it is false."""
    if not condition:
        operator.poll_message_set(reason)
    return bool(condition)


def requires(condition: Callable[[Context], object], reason: str) -> Any:
    """A `poll` that passes while the condition holds, and otherwise shows the reason."""
    return classmethod(lambda cls, context: possible(cls, condition(context), reason))


class OnActive(Reporting):
    poll = requires(active_creature, NO_CREATURE)

    def on_frame(self, context: Context) -> int:
        """Returns the operator's `frame`, which is the current one unless it was given."""
        if not self.properties.is_property_set("frame"):
            self.frame = context.scene.frame_current
        return self.frame


class OnGuided(OnActive):
    @classmethod
    def poll(cls, context: Context) -> bool:
        reason = "Give the creature a path or a target first"
        return super().poll(context) and possible(cls, guide_of(active_creature(context)), reason)


class FileWriter(OnActive):
    """Opens the file browser, on a file named for the creature."""

    ending = ""  # Of that file's name.

    filepath: StringProperty(
        name="File Path", description="The extension picks the format", subtype="FILE_PATH"
    )
    check_existing: BoolProperty(
        description="Warn before a file is overwritten", default=True, options={"HIDDEN"}
    )

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if not self.filepath:
            name = file_stem(active_creature(context).name)
            self.filepath = str(Path(bpy.data.filepath).parent / (name + self.ending))
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


def count_property(name: str, description: str, **more: Any) -> Any:
    """A count with only soft limits, since Blender silently clamps a script's to hard ones."""
    return IntProperty(name=name, description=description, soft_min=1, **more)


def seed_property() -> Any:
    return IntProperty(name="Seed", description="Pick another take", soft_min=0)
