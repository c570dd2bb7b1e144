"""Keeps each creature's plan until one of its inputs changes. Nothing here is ever saved."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

import bpy
from bpy.types import Object, Scene

from ...motion.math.progress import T, Task
from ..ground import cache
from ..inputs.gather import InputReader
from ..rig import write_bake
from ..settings.creature import creatures_in, effective_settings, settings_of
from ..settings.timeline import Timeline
from . import change_detection, pin_cache
from .plan_creature import PlanResult, plan_creature


@dataclass
class _Entry:
    """A creature in a scene."""

    timeline: Timeline
    glance: Hashable
    survey: Hashable
    result: PlanResult  # For the scene's own frames.
    further: dict[int, PlanResult] = field(default_factory=dict)  # Past its end, by horizon.
    edited: bool = False
    unsure: bool = False  # Something happened that only a new survey can judge.


_entries: dict[tuple[int, int], _Entry] = {}  # By the `session_uid` of the scene and of the rig.
# Plans that ignore Look At, by horizon too. They last until the others are next checked.
_blind: dict[tuple[int, int, int], PlanResult] = {}
_depth = 0


def is_planning() -> bool:
    """Planning updates and steps scenes, so handlers hear of changes that no user made."""
    return _depth > 0


def clear() -> None:
    _entries.clear()
    _blind.clear()
    pin_cache.forget()
    cache.forget()


def note_edits(edited: set[int], moved: set[int], unsure: bool, by_time: bool) -> bool:
    """Takes in which data-blocks have changed. Returns whether any plan may be out of date.

    With `by_time`, the frame has changed too, and what is animated does not count as edited.
    """
    if by_time:
        edited = edited.difference(*(entry.result.animated_sources for entry in _entries.values()))
    cache.forget(edited)
    for (_, rig), entry in _entries.items():
        entry.edited |= not edited.isdisjoint(entry.result.sources)
        entry.unsure |= unsure or rig in moved
    return unsure or any(entry.edited or entry.unsure for entry in _entries.values())


def note_setting(rig: Object) -> None:
    """Takes in that one of a creature's settings was changed, other than by its animation."""
    for (_, owner), entry in _entries.items():
        entry.edited |= owner == rig.session_uid


def drop_outdated(scene: Scene, creatures: list[Object]) -> None:
    """Forgets the plans that no longer fit, those that follow them, and those of deleted rigs."""
    _blind.clear()
    current = {rig.session_uid for rig in creatures if _is_current(rig, scene)}
    # A baked leader needs no plan; a change to its keys is an edit to its follower's sources.
    unplanned = (rig for rig in creatures if rig.session_uid not in current)
    settled = current | {rig.session_uid for rig in unplanned if write_bake.is_baked(rig)}
    for (owner, rig), entry in list(_entries.items()):
        fits = {rig, entry.result.conductor} <= current and entry.result.leaders <= settled
        if owner == scene.session_uid and not fits:
            del _entries[owner, rig]


def refresh(scene: Scene) -> None:
    """Takes in pending edits, surveys every creature, and forgets the plans that they outdate."""
    _layer_of(scene).update()
    note_edits(set(), set(), unsure=True, by_time=False)
    drop_outdated(scene, creatures_in(scene))


def absorb(scene: Scene) -> None:
    """Evaluates what Skitter itself has just changed, which would otherwise pass for an edit."""
    with planning():
        _layer_of(scene).update()


def known(rig: Object, scene: Scene, frame: float) -> PlanResult | None:
    """The last outcome for a frame, without checking it or planning anything."""
    entry = _entries.get((scene.session_uid, rig.session_uid))
    return entry.further.get(entry.timeline.horizon(frame), entry.result) if entry else None


def outcome_for(rig: Object, scene: Scene, frame: float) -> PlanResult:
    """The outcome that covers a frame, planned if there is none. Drop the outdated ones first."""
    key = scene.session_uid, rig.session_uid
    if key not in _entries:
        timeline = Timeline.of(scene, settings_of(rig))
        result = _plan(rig, scene, timeline.horizon(timeline.first))
        glance = change_detection.quick_fingerprint(rig, scene, result)
        _entries[key] = _Entry(
            timeline, glance, change_detection.full_fingerprint(rig, scene), result
        )
    entry = _entries[key]
    if frame <= entry.timeline.last + 1 or entry.result.walk is None:
        return entry.result
    horizon = entry.timeline.horizon(frame)
    if horizon not in entry.further:
        entry.further[horizon] = _plan(rig, scene, horizon)
    return entry.further[horizon]


def looped(rig: Object, scene: Scene, horizon: int, lap: float) -> PlanResult:
    """A plan that is not kept, whose steps repeat with each lap of this many L."""
    return _plan(rig, scene, horizon, lap=lap)


def _layer_of(scene: Scene) -> bpy.types.ViewLayer:
    context = bpy.context
    return context.view_layer if context.scene == scene else scene.view_layers[0]


def _is_current(rig: Object, scene: Scene) -> bool:
    entry = _entries.get((scene.session_uid, rig.session_uid))
    if entry is None or entry.edited:
        return False
    if entry.unsure and entry.survey != change_detection.full_fingerprint(rig, scene):
        return False
    entry.unsure = False
    return entry.glance == change_detection.quick_fingerprint(rig, scene, entry.result)


def briefing_of(rig: Object, scene: Scene) -> InputReader:
    """With pending edits taken in. Use it while `planning`, and `absorb` afterward."""

    # Where a creature goes does not depend on where it looks. So leaders are posed as if they
    # looked at nothing, and two can watch each other, or one the camera that tracks it.
    def pose_leader(leader: Object, frame: int) -> None:
        if not write_bake.is_baked(leader):
            horizon = Timeline.of(scene, settings_of(leader)).horizon(frame)
            _unseeing(leader, scene, horizon).show(leader, frame)

    layer = _layer_of(scene)
    layer.update()  # Pending edits are heard now, before anything is read.
    return InputReader(rig, scene, layer, pose_leader)


def _unseeing(rig: Object, scene: Scene, horizon: int) -> PlanResult:
    if not effective_settings(rig).look_at:
        return outcome_for(rig, scene, horizon)
    key = scene.session_uid, rig.session_uid, horizon
    if key not in _blind:
        _blind[key] = _plan(rig, scene, horizon, looking=False)
    return _blind[key]


def _plan(
    rig: Object, scene: Scene, horizon: int, looking: bool = True, lap: float | None = None
) -> PlanResult:
    def lead(leader: Object) -> PlanResult:
        return (outcome_for if looking else _unseeing)(leader, scene, horizon)

    reader = briefing_of(rig, scene)
    with planning():
        result = plan_creature(reader, horizon, lead, looking, lap)
    absorb(scene)
    return result


def quietly(work: Task[T], scene: Scene) -> Task[T]:
    """The same work, with the handlers kept out while it runs, but not while it rests."""
    with closing(work):
        while True:
            try:
                with planning():
                    done = next(work)
            except StopIteration as end:
                return end.value
            finally:
                absorb(scene)
            yield done


@contextmanager
def planning() -> Iterator[None]:
    """While this lasts, the handlers keep out."""
    global _depth
    _depth += 1
    try:
        yield
    finally:
        _depth -= 1
