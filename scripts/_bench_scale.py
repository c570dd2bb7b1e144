"""The benchmark's measures of heavy ground, crowds, swarms, and scenes with no creature."""

from __future__ import annotations

import math
import statistics
import tempfile
import tracemalloc
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from _bench import (
    FRAMES,
    SIZE,
    blender_bake,
    play,
    playback,
    seconds,
    set_up,
    skitter_bake,
    without_handlers,
)

if TYPE_CHECKING:
    from bpy.types import Object

SHORT = 250  # Frames.
HEAVY_CELLS = (1118, 895)  # 2 million triangles.
WIDE = (SIZE[0] * 4.472, SIZE[1] * 4.472)  # The ground that those cover at the usual density.
RIGS, RIG_FRAMES = 100, 50
SWARM, SWARM_SIZE = 1000, 0.3
STATUE = 10.0  # Leg lengths of the creature. The swarm takes up most of a Suzanne of this size.
Row = tuple[str, float, float, str, float, float]


def heavy_bake(size: tuple[float, float]) -> float:
    """Seconds for a cold bake on 2 million triangles, less those for reading the mesh."""
    import bpy

    from skitter import api
    from skitter.blender.ground.evaluated_meshes import read_meshes

    rig = set_up(FRAMES, cells=HEAVY_CELLS, size=size)
    ground = bpy.data.objects["Terrain"]
    reading = seconds(partial(read_meshes, bpy.context.view_layer.depsgraph, [ground]))
    ground.data.update()  # So that the bake has to read it afresh.
    bpy.context.view_layer.update()
    return seconds(partial(api.bake, rig)) - reading


def wide_set(frames: int) -> Object:
    """A spider on a straight path, over rough ground with room for the largest swarm."""
    import bpy
    import numpy as np

    from skitter.blender.inputs.curves import new_path
    from skitter.blender.settings.creature import settings_of

    rig = set_up(frames, size=WIDE)
    path = new_path("Way", np.array([-5.0, 0, 1]), np.array([(0, 0, 0), (10, 1, 0), (20, 0, 0)]))
    bpy.context.scene.collection.objects.link(path)
    settings_of(rig).path = path
    bpy.context.view_layer.update()
    return rig


def crowd_playback() -> tuple[float, float]:
    from skitter import api

    api.add_crowd(wide_set(RIG_FRAMES), RIGS - 1)
    return playback(RIG_FRAMES, turn=5)


def swarm(count: int) -> tuple[float, float]:
    """Seconds to plan and build it, and for a frame of it with the full meshes."""
    import bpy

    from skitter import api
    from skitter.blender.swarm import install, node_tree

    rig = wide_set(SHORT)
    planning = seconds(partial(api.add_swarm, rig, count, size=SWARM_SIZE))
    install.set_input(bpy.context.object.modifiers[0], node_tree.LIGHT, False)
    bpy.data.batch_remove([rig, *rig.children])
    play(bpy.context.scene, range(2))
    return planning, seconds(partial(play, bpy.context.scene, range(100, 150))) / 50


def covering(count: int) -> float:
    """Seconds to plan and build a swarm that pours from a hole over a statue of its size."""
    import bpy

    from skitter import api
    from skitter.blender.settings.creature import settings_of

    rig, side = wide_set(SHORT), STATUE * math.sqrt(count / SWARM)
    settings_of(rig).path = None
    bpy.ops.mesh.primitive_monkey_add(size=side, location=(0, 0, 0.3 * side))
    bpy.ops.object.modifier_add(type="SUBSURF")
    statue = bpy.context.object
    bpy.ops.object.empty_add(radius=side / 10, location=(-0.6 * side, 0, 0))
    shot: Any = {
        "size": SWARM_SIZE,
        "source": bpy.context.object,
        "cover": statue,
        "emit_time": 2.0,
    }
    return seconds(partial(api.add_swarm, rig, count, **shot))


def file_size() -> float:
    """MB of the open file, not compressed."""
    import bpy

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "swarm.blend")
        bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=False, copy=True)
        return path.stat().st_size / 1e6


def swarm_memory(count: int) -> float:
    """MB that Python and numpy hold at the peak of planning, and that the stored motion takes."""
    import bpy

    from skitter import api
    from skitter.blender.swarm.point_cache import ROW_BYTES, is_chunk

    rig = wide_set(SHORT)
    tracemalloc.start()
    api.add_swarm(rig, count, size=SWARM_SIZE)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    pages: list[Any] = [obj.data for obj in bpy.data.objects if is_chunk(obj)]
    stored = sum(len(page.vertices) for page in pages)
    return (peak + stored * ROW_BYTES) / 1e6


def bystander() -> tuple[float, float]:
    """Seconds a frame for an animated, skinned rig that is no creature: add-on on, and off."""
    import bpy

    from skitter import api

    rig: Any = set_up(SHORT)
    api.bake(rig)
    rig.property_unset("skitter")
    scene = bpy.context.scene
    times: tuple[list[float], list[float]] = [], []
    for turn in range(2000):  # On, off, off, on, and so on, so that neither always goes first.
        off, first = (turn + 1) // 2 % 2, 1 + 5 * turn % SHORT
        with without_handlers() if off else nullcontext():
            stretch = partial(play, scene, range(first, first + 5))
            times[off].append(seconds(stretch, collect=False) / 5)
    usual = statistics.median(times[1])
    return usual * statistics.median(on / off for on, off in zip(*times, strict=True)), usual


def rows(rounds: int) -> list[Row]:
    samples = [
        (
            skitter_bake(FRAMES),
            heavy_bake(SIZE),
            heavy_bake(WIDE),
            *crowd_playback(),
            blender_bake(SHORT),
            *map(covering, (SWARM // 10, SWARM, 10 * SWARM)),
            *swarm(SWARM // 10),
            *swarm(10 * SWARM),
            *swarm(SWARM),
            file_size(),
            *bystander(),
        )
        for _ in range(rounds)
    ]
    cold, dense, wide, live, baked, nla, *rest = map(statistics.median, zip(*samples, strict=True))
    (
        few_covering,
        covered,
        many_covering,
        few,
        few_frame,
        many,
        many_frame,
        plan,
        frame,
        size,
        on,
        off,
    ) = rest
    small, middle, large = (swarm_memory(SWARM * tenths // 10) for tenths in (1, 10, 100))
    each_frame = baked / RIGS * 1e6, frame / SWARM * 1e6
    return [
        ("Baking on 2 million triangles vs. 100,000: denser ground", dense, cold, "s", 0, 2),
        ("Baking on 2 million triangles vs. 100,000: wider ground", wide, cold, "s", 0, 2),
        ("A frame of 100 rigs: live vs. baked", live * 1e3, baked * 1e3, "ms", 0, 1.25),
        ("A frame: one baked rig vs. one swarm member", *each_frame, "µs", 20, math.inf),
        ("Planning 1,000 members on a path vs. `nla.bake` of one rig", plan, nla, "s", 0, 4),
        ("Planning 1,000 members that cover vs. that", covered, nla, "s", 0, 10),
        ("1,000 members vs. 100: covering", covered, few_covering, "s", 0, 12),
        ("10,000 members vs. 1,000: covering", many_covering, covered, "s", 0, 12),
        ("That swarm's file vs. 100 MB", size, 100, "MB", 0, 1),
        ("1,000 members vs. 100: planning", plan, few, "s", 0, 12),
        ("10,000 members vs. 1,000: planning", many, plan, "s", 0, 12),
        ("1,000 members vs. 100: a frame", frame * 1e3, few_frame * 1e3, "ms", 0, 12),
        ("10,000 members vs. 1,000: a frame", many_frame * 1e3, frame * 1e3, "ms", 0, 12),
        ("1,000 members vs. 100: memory", middle, small, "MB", 0, 12),
        ("10,000 members vs. 1,000: memory", large, middle, "MB", 0, 12),
        (
            "An ordinary rig's frame: add-on enabled vs. disabled",
            on * 1e3,
            off * 1e3,
            "ms",
            0,
            1.02,
        ),
    ]
