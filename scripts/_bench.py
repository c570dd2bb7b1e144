"""The scene that the benchmark measures in, and the measures that the others are set against."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bpy.types import Object, Scene

FRAMES = 1000
TURN = 50  # Frames that live and baked playback each run before the other has a go.
CELLS = (250, 200)  # 100,000 triangles.
SIZE = (25.0, 20.0)  # Leg lengths.
LOOP_RADIUS = 7.0  # One lap takes about as long as the shot.


def set_up(
    frames: int,
    preset: str = "SPIDER",
    leg_pairs: int | None = None,
    cells: tuple[int, int] = CELLS,
    size: tuple[float, float] = SIZE,
) -> Object:
    """A new file, with a creature on a loop over rough terrain. Nothing is planned or read yet."""
    import bpy

    from skitter import api
    from skitter.blender.demo import props
    from skitter.blender.settings.creature import settings_of

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.frame_end = frames
    props.add_terrain(size, cells)
    bpy.ops.curve.primitive_bezier_circle_add(radius=LOOP_RADIUS, location=(0, 0, 1))
    path = bpy.context.object
    rig = api.add_creature(preset, leg_pairs=leg_pairs)
    settings_of(rig).path = path
    bpy.context.view_layer.update()
    return rig


def seconds(task: Callable[[], object], collect: bool = True) -> float:
    if collect:
        gc.collect()
    start = time.perf_counter()
    task()
    return time.perf_counter() - start


def skitter_bake(frames: int, preset: str = "SPIDER") -> float:
    from skitter import api

    return seconds(partial(api.bake, set_up(frames, preset)))


def blender_bake(frames: int = FRAMES, preset: str = "SPIDER") -> float:
    """`nla.bake` of the same rig, with the walk planned first so that it does not pay for that."""
    import bpy

    set_up(frames, preset)
    play(bpy.context.scene, range(1, frames + 1))
    bpy.ops.object.mode_set(mode="POSE")
    options: dict[str, Any] = {
        "only_selected": False,
        "visual_keying": True,
        "bake_types": {"POSE"},
    }
    return seconds(lambda: bpy.ops.nla.bake(frame_start=1, frame_end=frames, **options))


def play(scene: Scene, frames: range) -> None:
    for frame in frames:
        scene.frame_set(frame)


@contextmanager
def without_handlers() -> Iterator[None]:
    """Frames change as if the add-on were off."""
    import bpy

    groups = bpy.app.handlers.frame_change_pre, bpy.app.handlers.frame_change_post
    kept = [list(group) for group in groups]
    for group in groups:
        group.clear()
    yield
    for group, handlers in zip(groups, kept, strict=True):
        group.extend(handlers)


def playback(frames: int = FRAMES, turn: int = TURN) -> tuple[float, float]:
    """Seconds a frame of the open scene: live, just after planning; and baked, with no handlers.

    Twin scenes take turns over short stretches, since a machine's pace drifts by more than the two
    differ.
    """
    import bpy

    from skitter import api

    live = bpy.context.scene
    bpy.ops.scene.new(type="FULL_COPY")
    baked = bpy.context.scene
    api.bake(api.creatures())
    for scene in (baked, live):
        play(scene, range(1, 3))
    live_time = baked_time = 0.0
    for first in range(1, frames + 1, turn):
        stretch = range(first, first + turn)
        live_time += seconds(partial(play, live, stretch))
        with without_handlers():
            baked_time += seconds(partial(play, baked, stretch))
    return live_time / frames, baked_time / frames
