"""The base of operators whose work is long: they show their progress, and stop on Esc."""

import time
from contextlib import suppress
from functools import partial
from typing import Any

import bpy
from bpy.types import Context, Event

from ... import api
from ...motion.math.progress import Task, run_task
from .interruption import Interruption
from .operator_base import Reporting

BLOCKING_SECONDS = 0.5  # Work that is done by then never goes modal.
SLICE_SECONDS = 0.1  # Of work between two checks for Esc.


class ProgressOperator(Reporting):
    """Runs `work` modally, or straight through from a script. Closing the task must undo it."""

    def work(self, context: Context) -> Task[None]:
        raise NotImplementedError

    def act(self, context: Context) -> None:
        manager = context.window_manager
        manager.progress_begin(0, 1)
        try:
            run_task(self.work(context), manager.progress_update)
        finally:
            manager.progress_end()

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if bpy.app.background:
            return self.execute(context)
        return self.start(context)

    def start(self, context: Context) -> set[Any]:
        """Begins the work in a window, and goes modal unless it is soon done."""
        self._work, self._timer = self.work(context), None
        self._interruption = Interruption(partial(_close, self._work))
        result = self._advance(context, BLOCKING_SECONDS)
        if "RUNNING_MODAL" in result:
            self._timer = context.window_manager.event_timer_add(0.01, window=context.window)
            context.window_manager.modal_handler_add(self)
        return result

    def modal(self, context: Context, event: Event) -> set[Any]:
        """Consumes every event, so that the scene cannot be edited from this window meanwhile."""
        if event.type not in ("ESC", "TIMER"):
            return {"RUNNING_MODAL"}
        if event.type == "ESC" or self._interruption.check():
            self.cancel(context)
            self.report({"INFO"}, f"{self.bl_label} was stopped, and has changed nothing")
            return {"CANCELLED"}
        return self._advance(context, SLICE_SECONDS)

    def cancel(self, context: Context) -> None:
        self._interruption.close()
        _close(self._work)
        if context.workspace:
            context.workspace.status_text_set(None)
        if self._timer:
            context.window_manager.event_timer_remove(self._timer)
            if context.window:
                context.window.cursor_modal_restore()
            self._timer = None

    def _advance(self, context: Context, seconds: float) -> set[Any]:
        deadline = time.monotonic() + seconds
        try:
            done = next(self._work)
            while time.monotonic() < deadline:
                done = next(self._work)
        except StopIteration:
            self.cancel(context)
            return {"FINISHED"}
        except BaseException as error:
            self.cancel(context)
            if not isinstance(error, api.SkitterError):
                raise
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._interruption.note()
        context.window.cursor_modal_set("WAIT")
        context.workspace.status_text_set(_bar(f"{self.bl_label}: {done:.0%}", done))
        return {"RUNNING_MODAL"}


def _close(work: Task[None]) -> None:
    with suppress(ReferenceError):  # Its scene was deleted, and cannot be shown afresh.
        work.close()


def _bar(text: str, done: float) -> Any:
    def draw(header: bpy.types.Header, context: Context) -> None:
        row = header.layout.row()
        row.ui_units_x = 14
        row.progress(text=text, factor=done)
        header.layout.label(text="Stop", icon="EVENT_ESC")

    return draw
