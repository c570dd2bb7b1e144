"""Base classes for operators."""

from typing import Any

import bpy
from bpy.types import Context

from ... import api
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


class OnActive(Reporting):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return possible(cls, active_creature(context), NO_CREATURE)
