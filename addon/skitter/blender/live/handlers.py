"""The handlers that keep live creatures posed."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Scene

from ..rig import write_bake
from ..settings.creature import creatures_in, crowd_leader_of, is_creature
from ..settings.targets import guide_of
from . import plan_cache
from .plan_creature import PlanResult

RENDER_PATIENCE = 120.0  # Seconds that a render waits for the main thread to finish planning.
PATIENCE = 0.15  # Seconds of planning a crowd, after which the window has a turn.
POLL = 0.02  # Seconds.

_showing = False
# While the file has no creature: the number of its objects, which an appended one would change.
_vacancy: list[int] = []
_awaited: set[int] = set()  # The scenes that a render is waiting to have planned.


def show(scene: Scene, patience: float = math.inf) -> bool:
    """Poses the scene's live creatures for its current frame, planning first where need be.

    After `patience` seconds, members of a crowd are left for later. Returns whether all are done.
    """
    global _showing
    creatures = creatures_in(scene)
    if _showing or plan_cache.is_planning() or not creatures:
        return True
    frame = scene.frame_current + scene.frame_subframe
    live = [rig for rig in creatures if not write_bake.is_baked(rig)]
    results: Sequence[PlanResult | None]
    _showing = True
    try:
        if _on_main_thread():
            plan_cache.drop_outdated(scene, creatures)
            # All are planned before any is posed, since planning a follower moves its leader.
            deadline = time.monotonic() + patience
            results = [
                plan_cache.outcome_for(rig, scene, frame)
                if time.monotonic() < deadline or crowd_leader_of(rig) == rig
                else plan_cache.known(rig, scene, frame)
                for rig in live
            ]
            if not scene.render.use_lock_interface and any(map(guide_of, live)):
                # Otherwise a window may draw the pose while a render is changing it, and crash.
                scene.render.use_lock_interface = True
        else:  # A render from a window. Its thread must not evaluate scenes, so it cannot plan.
            results = [plan_cache.known(rig, scene, frame) for rig in live]
        for rig, result in zip(live, results, strict=True):
            if result:
                result.show(rig, frame)
    finally:
        _showing = False
    return all(results)


def refresh_soon() -> None:
    """In a window, shows edits once Blender is idle. Without one, the next frame change does."""
    _vacancy.clear()
    if not bpy.app.background and not bpy.app.timers.is_registered(_refresh):
        bpy.app.timers.register(_refresh)


def _refresh() -> float | None:
    rendering = bpy.app.is_job_running("RENDER")  # type: ignore[func-returns-value]
    if rendering and not _awaited:
        return POLL  # The render owns the pose until it is done.
    done = True
    try:
        scenes = [window.scene for window in bpy.context.window_manager.windows]
        for scene in {*scenes, *(each for each in bpy.data.scenes if each.session_uid in _awaited)}:
            if creatures_in(scene):
                plan_cache.refresh(scene)
                done &= show(scene, math.inf if _awaited else PATIENCE)
                plan_cache.absorb(scene)
    finally:
        _awaited.clear()
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type in ("VIEW_3D", "DOPESHEET_EDITOR"):
                area.tag_redraw()
    return None if done else POLL


def _on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _hear(depsgraph: Depsgraph, by_time: bool) -> bool:
    """Passes on what Blender has just re-evaluated. Returns whether a plan may be out of date."""
    if plan_cache.is_planning() or depsgraph.mode != "VIEWPORT" or not _on_main_thread():
        return False
    edited, moved, unsure = set(), set(), False
    for update in depsgraph.updates:
        block: Any = update.id
        kind = block.id_type
        reshaped = update.is_updated_geometry or update.is_updated_transform
        if reshaped:
            edited.add(block.original.session_uid)
        if update.is_updated_transform and kind == "OBJECT":
            moved.add(block.original.session_uid)
        # Objects may have come, gone, or been hidden. Every frame touches a rig's collection.
        if kind == "SCENE" or (kind == "COLLECTION" and not by_time):
            unsure = True
        elif not by_time:  # Every frame touches rigs and actions.
            unsure |= kind == "ACTION" or (
                kind == "OBJECT" and (not reshaped or block.type == "ARMATURE")
            )
    return plan_cache.note_edits(edited, moved, unsure, by_time)


@persistent
def _before_frame(scene: Scene, _: object) -> None:
    if _vacancy and _vacancy[0] == len(bpy.data.objects):
        return
    _vacancy.clear()
    if any(map(is_creature, bpy.data.objects)):
        show(scene)
    else:
        _vacancy.append(len(bpy.data.objects))
        plan_cache.clear()  # No edit will be heard of until there is one again.


@persistent
def _after_frame(scene: Scene, depsgraph: Depsgraph) -> None:
    # An edit that was still pending is only reported now. Blender evaluates again if we pose.
    if not _vacancy and _hear(depsgraph, by_time=True):
        show(scene)


@persistent
def _after_edit(_: Scene, depsgraph: Depsgraph) -> None:
    _vacancy.clear()
    if not bpy.data.armatures:
        plan_cache.clear()
    elif _hear(depsgraph, by_time=False) and not _showing:
        refresh_soon()


@persistent
def _after_swap(*_: object) -> None:
    """Loading and undoing replace data without a word about what changed."""
    plan_cache.clear()
    refresh_soon()


@persistent
def _before_render(scene: Scene, *_: object) -> None:
    """A render that starts right after an edit waits here for the main thread's plan."""
    if _on_main_thread():
        show(scene)
    elif bpy.app.timers.is_registered(_refresh):
        _awaited.add(scene.session_uid)
        deadline = time.monotonic() + RENDER_PATIENCE
        while _awaited and bpy.app.timers.is_registered(_refresh) and time.monotonic() < deadline:
            time.sleep(POLL)
        _awaited.clear()


def _handlers() -> list[tuple[list[Any], Callable[..., None]]]:
    handlers = bpy.app.handlers
    return [
        (handlers.frame_change_pre, _before_frame),
        (handlers.frame_change_post, _after_frame),
        (handlers.depsgraph_update_post, _after_edit),
        (handlers.load_post, _after_swap),
        (handlers.undo_post, _after_swap),
        (handlers.redo_post, _after_swap),
        (handlers.render_init, _before_render),
    ]


def register() -> None:
    for group, handler in _handlers():
        group.append(handler)
    refresh_soon()


def unregister() -> None:
    for group, handler in _handlers():
        if handler in group:
            group.remove(handler)
    if bpy.app.timers.is_registered(_refresh):
        bpy.app.timers.unregister(_refresh)
    plan_cache.clear()
