"""Keeps each creature's plan, and decides when it is stale. Nothing here is ever saved.

A plan is stale once a setting changes (`note_setting`), Blender reports an edit to one of its
sources (`note_edits`), or one of its fingerprints from `change_detection` differs.
"""

from collections.abc import Hashable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

from bpy.types import Object, Scene

from ...motion.math.progress import T, Task
from ..common.context import view_layer_of
from ..ground import cache
from ..inputs.gather import InputReader
from ..rig import write_bake
from ..settings.creature import creatures_in, effective_settings, settings_of
from ..settings.timeline import Timeline
from . import pin_cache
from .change_detection import full_fingerprint, quick_fingerprint
from .plan_creature import PlanResult, plan_creature


@dataclass
class _Entry:
    """The plans of one creature in one scene."""

    timeline: Timeline
    quick_fingerprint: Hashable
    full_fingerprint: Hashable
    result: PlanResult  # For the scene's own frames.
    further: dict[int, PlanResult] = field(default_factory=dict)  # Past its end, by horizon.
    edited: bool = False
    unsure: bool = False  # Something happened that only a full fingerprint can judge.


_entries: dict[tuple[int, int], _Entry] = {}  # By the `session_uid` of the scene and of the rig.
# Plans that ignore Look At, by horizon too. They last until the others are next checked.
_without_look_at: dict[tuple[int, int, int], PlanResult] = {}
_planning_depth = 0


def is_planning() -> bool:
    """Whether Skitter is changing scenes itself, so that the handlers must ignore updates."""
    return _planning_depth > 0


def clear() -> None:
    _entries.clear()
    _without_look_at.clear()
    pin_cache.clear()
    cache.forget()


def note_edits(edited: set[int], moved: set[int], unsure: bool, by_time: bool) -> bool:
    """Records which data-blocks have changed. Returns whether any plan may be stale.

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
    """Marks a creature's plans as stale, after a change to a setting other than by its keys."""
    for (_, owner), entry in _entries.items():
        entry.edited |= owner == rig.session_uid


def drop_outdated(scene: Scene, creatures: list[Object]) -> None:
    """Forgets the plans that no longer fit, those that follow them, and those of deleted rigs."""
    _without_look_at.clear()
    current = {rig.session_uid for rig in creatures if _is_current(rig, scene)}
    # A baked leader needs no plan; a change to its keys is an edit to its follower's sources.
    unplanned = (rig for rig in creatures if rig.session_uid not in current)
    settled = current | {rig.session_uid for rig in unplanned if write_bake.is_baked(rig)}
    for (owner, rig), entry in list(_entries.items()):
        fits = {rig, entry.result.leader} <= current and entry.result.upstream_rigs <= settled
        if owner == scene.session_uid and not fits:
            del _entries[owner, rig]


def refresh(scene: Scene) -> None:
    """Evaluates pending edits, checks every creature in full, and forgets the stale plans."""
    view_layer_of(scene).update()
    note_edits(set(), set(), unsure=True, by_time=False)
    drop_outdated(scene, creatures_in(scene))


def known(rig: Object, scene: Scene, frame: float) -> PlanResult | None:
    """Returns the kept result for a frame, if any, without checking it or planning."""
    entry = _entries.get((scene.session_uid, rig.session_uid))
    return entry.further.get(entry.timeline.horizon(frame), entry.result) if entry else None


def result_for(rig: Object, scene: Scene, frame: float) -> PlanResult:
    """Returns the result that covers a frame, planned if need be. Drop stale ones first."""
    key = scene.session_uid, rig.session_uid
    if key not in _entries:
        timeline = Timeline.of(scene, settings_of(rig))
        result = _plan(rig, scene, timeline.horizon(timeline.first))
        quick, full = quick_fingerprint(rig, scene, result), full_fingerprint(rig, scene)
        _entries[key] = _Entry(timeline, quick, full, result)
    entry = _entries[key]
    if frame <= entry.timeline.last + 1 or entry.result.walk is None:
        return entry.result
    horizon = entry.timeline.horizon(frame)
    if horizon not in entry.further:
        entry.further[horizon] = _plan(rig, scene, horizon)
    return entry.further[horizon]


def looped(rig: Object, scene: Scene, horizon: int, lap: float) -> PlanResult:
    """Returns a plan whose steps repeat with each `lap`, in L. It is not kept."""
    return _plan(rig, scene, horizon, lap=lap)


def _is_current(rig: Object, scene: Scene) -> bool:
    entry = _entries.get((scene.session_uid, rig.session_uid))
    if entry is None or entry.edited:
        return False
    if entry.unsure and entry.full_fingerprint != full_fingerprint(rig, scene):
        return False
    entry.unsure = False
    return entry.quick_fingerprint == quick_fingerprint(rig, scene, entry.result)


def reader_for(rig: Object, scene: Scene, looking: bool) -> InputReader:
    """Evaluates pending edits, and returns a reader to use within `own_updates`."""

    # Where a creature goes does not depend on where it looks. So leaders are posed as if they
    # looked at nothing, and two can watch each other, or one the camera that tracks it.
    def pose_leader(leader: Object, frame: int) -> None:
        if not write_bake.is_baked(leader):
            horizon = Timeline.of(scene, settings_of(leader)).horizon(frame)
            _result_without_look_at(leader, scene, horizon).show(leader, frame)

    view_layer_of(scene).update()  # Pending edits are noted now, before anything is read.
    return InputReader(rig, scene, pose_leader, looking)


def _result_without_look_at(rig: Object, scene: Scene, horizon: int) -> PlanResult:
    if not effective_settings(rig).look_at:
        return result_for(rig, scene, horizon)
    key = scene.session_uid, rig.session_uid, horizon
    if key not in _without_look_at:
        _without_look_at[key] = _plan(rig, scene, horizon, looking=False)
    return _without_look_at[key]


def _plan(
    rig: Object, scene: Scene, horizon: int, looking: bool = True, lap: float | None = None
) -> PlanResult:
    def plan_leader(leader: Object) -> PlanResult:
        return (result_for if looking else _result_without_look_at)(leader, scene, horizon)

    reader = reader_for(rig, scene, looking)
    with own_updates(scene):
        return plan_creature(reader, horizon, plan_leader, lap)


def quietly(task: Task[T], scene: Scene) -> Task[T]:
    """Runs each step of a task within `own_updates`. The user's edits between steps count."""
    with closing(task):
        while True:
            try:
                with own_updates(scene):
                    done = next(task)
            except StopIteration as end:
                return end.value
            yield done


@contextmanager
def planning() -> Iterator[None]:
    """Makes the handlers ignore updates during the block."""
    global _planning_depth
    _planning_depth += 1
    try:
        yield
    finally:
        _planning_depth -= 1


@contextmanager
def own_updates(scene: Scene) -> Iterator[None]:
    """Keeps the handlers out of the block, and from taking its changes for edits afterward."""
    try:
        with planning():
            yield
    finally:
        flush_own_updates(scene)


def flush_own_updates(scene: Scene) -> None:
    """Evaluates what Skitter itself has just changed, which would otherwise pass for an edit."""
    with planning():
        view_layer_of(scene).update()
