"""Measures Skitter against Blender's own bake and playback, side by side in one run.

Prints a table for docs/performance.md. The status is 1 if a ratio misses its limit.
"""

from __future__ import annotations

import argparse
import math
import statistics
import sys
import time
import tracemalloc
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parent))
import _bench_rigging
import _bench_routes
import _bench_scale
import _launch
from _bench import FRAMES, LOOP_RADIUS, blender_bake, play, playback, seconds, set_up, skitter_bake

CROSSING = 1300  # Frames in which a climb gets to the end of a path as long as the loop.
SEEDS = 200  # Of each kind of generated creature.
NUDGE = 0.01  # Leg lengths.
ACTED = 1250  # Frames that have room for the acts below, with a few steps after each.
ACTS = "REAR STRIKE CROUCH LOOK_AROUND LIE_DOWN REAR STRIKE CROUCH LOOK_AROUND DIE"


def one_playback() -> tuple[float, float]:
    set_up(FRAMES)
    return playback()


def dragging() -> tuple[float, float, float]:
    """Seconds to re-plan a short shot for a moved curve point and pin, and to play it baked."""
    import bpy

    from skitter import api
    from skitter.blender.settings.creature import settings_of

    rig, scene = set_up(FRAMES // 4), bpy.context.scene
    point = settings_of(rig).path.data.splines[0].bezier_points[1].co

    def drag(location: Any) -> float:
        def nudge() -> None:
            location.x += NUDGE
            bpy.context.view_layer.update()
            scene.frame_set(50)

        return statistics.median(seconds(nudge) for _ in range(7))

    curve = drag(point)
    pin = drag(api.pin_footprint(rig, 0, 50).location)
    api.bake(rig)
    return (
        curve,
        pin,
        statistics.median(seconds(partial(play, scene, range(100))) for _ in range(5)),
    )


def planning(leg_pairs: int, gait: str) -> float:
    """Seconds for a centipede's plan alone, with the ground already read."""
    from skitter import api
    from skitter.blender.settings.creature import settings_of

    rig = set_up(FRAMES // 4, "CENTIPEDE", leg_pairs)
    api.problems(rig)
    settings_of(rig).gait = gait
    return seconds(partial(api.problems, rig))


def crossing(kind: str) -> float:
    """Seconds to plan a walk of one length, with the ground read: LEVEL, CLIMB or PLATFORM.

    The climb is laps of a room, over its floor, walls and ceiling. The platform is the level
    ground, rocking.
    """
    import bpy
    import numpy as np

    from skitter import api
    from skitter.blender.demo import props
    from skitter.blender.inputs.curves import new_path
    from skitter.blender.settings.creature import settings_of

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.frame_end = CROSSING
    rig = api.add_creature()
    along = np.linspace(0, 2 * np.pi, 64)
    x, y, z = LOOP_RADIUS * np.sin(along), LOOP_RADIUS * np.cos(along), 0 * along
    if kind == "CLIMB":
        props.add_block("Room", (-4, -9, 0), (4, 9, 3), props.PLASTER)
        corners = np.array([(0, 0), *[(4, 0), (4, 3), (-4, 3), (-4, 0)] * 2, (0, 0)])
        lengths = np.cumsum(np.abs(np.diff(corners, axis=0, prepend=0)).sum(axis=1))
        x, z = (np.interp(np.linspace(0, lengths[-1], 200), lengths, each) for each in corners.T)
        y, settings_of(rig).follow = np.linspace(-1, 1, len(x)), "SURFACE"
    else:
        deck = props.add_block("Deck", (-9, -9, -1), (9, 9, 0), props.WOOD)
        for frame in range(1, 2 * FRAMES, 50) if kind == "PLATFORM" else ():
            deck.rotation_euler.x = 0.1 * (-1) ** (frame // 50)
            deck.keyframe_insert("rotation_euler", frame=frame)
    settings_of(rig).path = new_path("Path", np.zeros(3), np.column_stack([x, y, z]))
    bpy.context.scene.collection.objects.link(settings_of(rig).path)
    api.problems(rig)
    settings_of(rig).speed *= 1.001
    return seconds(partial(api.problems, rig))


def acting(preset: str) -> tuple[float, float]:
    """CPU seconds to plan one shot with ten acts and with none, with the ground and skin read."""
    import bpy

    from skitter import api
    from skitter.blender.settings.creature import settings_of

    plain = set_up(ACTED, preset)
    actor, kinds = api.add_creature(preset), ACTS.split()
    settings_of(actor).path = settings_of(plain).path
    operators: Any = bpy.ops
    for number, kind in enumerate(kinds):
        operators.object.select_all(action="DESELECT")  # Or a strike would aim at the selection.
        bpy.context.view_layer.objects.active = actor
        operators.skitter.add_act(kind=kind, frame=20 + number * ACTED // len(kinds))

    def plan(rig: Any) -> float:
        settings_of(rig).speed *= 1.001
        start = time.process_time()
        api.problems(rig)
        return time.process_time() - start

    acted, walked = zip(*((plan(actor), plan(plain)) for _ in range(7)), strict=True)
    return statistics.median(acted), statistics.median(walked)


def platform_trees() -> int:
    """How many trees with any triangles are built for two plans on the platform."""
    from unittest.mock import patch

    from skitter.blender.ground import bvh

    with patch.object(bvh, "build", wraps=bvh.build) as build:
        crossing("PLATFORM")
    return sum(len(call.args[1]) > 0 for call in build.call_args_list)


def binding() -> float:
    """Seconds to bind Rigify's wolf, which has over 800 bones."""
    import bpy

    from skitter import api
    from skitter.blender.common.context import disown_context

    bpy.ops.wm.read_homefile(use_empty=True)
    operators: Any = bpy.ops
    operators.preferences.addon_enable(module="rigify")
    operators.object.armature_wolf_metarig_add()
    operators.pose.rigify_generate()
    disown_context()
    return statistics.median(seconds(partial(api.bind, bpy.context.object)) for _ in range(3))


def generating() -> list[float]:
    """Seconds for each seed of each kind, from the operator to an evaluated, skinned rig."""
    import bpy

    from skitter.creatures.generator.genetics.genes import KINDS

    times = []
    for kind, seed in product(KINDS, range(SEEDS)):
        bpy.ops.wm.read_homefile(use_empty=True)
        operators: Any = bpy.ops
        times.append(seconds(partial(operators.skitter.generate_creature, kind=kind, seed=seed)))
    return times


def peak_memory(frames: int) -> int:
    """Bytes that Python and numpy hold at the peak of a cold bake."""
    from skitter import api

    rig = set_up(frames)
    tracemalloc.start()
    api.bake(rig)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="benchmark.py", description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="the median of this many is taken")
    rounds = parser.parse_args(arguments).rounds
    import bpy

    import skitter

    skitter.register()
    # Each round measures everything, so that a slow spell of the machine hits all sides alike.
    samples = [
        (
            skitter_bake(FRAMES),
            blender_bake(),
            *one_playback(),
            skitter_bake(10 * FRAMES),
            *(planning(pairs, gait) for gait in ("AUTO", "REACTIVE") for pairs in (10, 40)),
            *map(crossing, ("LEVEL", "CLIMB", "PLATFORM")),
            *dragging(),
            skitter_bake(FRAMES, "HUMAN"),
            blender_bake(FRAMES, "HUMAN"),
        )
        for _ in range(rounds)
    ]
    medians = list(map(statistics.median, zip(*samples, strict=True)))
    cold, nla, live, baked, long, few, many, few_reactive, many_reactive = medians[:9]
    level, climb, platform, curve, pin, hundred, cold_human, nla_human = medians[9:]
    small, large = peak_memory(FRAMES) / 1e6, peak_memory(10 * FRAMES) / 1e6
    generated = generating()
    rows = [
        ("`nla.bake` vs. a cold plan and bake", nla, cold, "s", 8, math.inf),
        ("`nla.bake` vs. a cold plan and bake: Human", nla_human, cold_human, "s", 8, math.inf),
        ("A live frame vs. a baked frame", live * 1e3, baked * 1e3, "ms", 0, 1.25),
        ("10,000 frames vs. 1,000: time", long, cold, "s", 0, 12),
        ("10,000 frames vs. 1,000: memory", large, small, "MB", 0, 12),
        ("Planning 80 legs vs. 20", many, few, "s", 0, 4),
        ("Planning 80 legs vs. 20, Reactive", many_reactive, few_reactive, "s", 0, 4),
        ("Planning a climb vs. a level walk", climb, level, "s", 0, 3),
        ("Planning on a moving platform vs. a still one", platform, level, "s", 0, 12),
        ("Planning ten acts vs. none", *acting("SPIDER"), "s", 0, 1.5),
        ("Planning ten acts vs. none: Dog", *acting("DOG"), "s", 0, 1.5),
        ("Moving a curve point vs. playing 100 baked frames", curve, hundred, "s", 0, 1),
        ("Moving a pin vs. playing 100 baked frames", pin, hundred, "s", 0, 1),
        ("Trees built for a moving platform", platform_trees(), 1, "", 0, 1),
        ("Binding Rigify's wolf vs. 1 s", binding(), 1, "s", 0, 1),
        ("Generating a creature vs. 0.1 s: median", statistics.median(generated), 0.1, "s", 0, 1),
        ("Generating a creature vs. 0.5 s: worst", max(generated), 0.5, "s", 0, 1),
        *_bench_routes.rows(nla),
        *_bench_rigging.rows(nla),
        *_bench_scale.rows(rounds),
    ]
    print(f"\nBlender {bpy.app.version_string}\n")
    print("| Measure | Measured | Ratio | Limit |\n|---|---|---|---|")
    missed = False
    for name, above, below, unit, least, most in rows:
        figures, ratio = f"{above:.3g} {unit} vs. {below:.3g} {unit}", above / below
        limit = f"at least {least}" if least else f"at most {most}"
        holds = least <= ratio <= most
        missed |= not holds
        print(f"| {name} | {figures} | {ratio:.2f} | {limit}{'' if holds else ' (missed)'} |")
    return int(missed)


if __name__ == "__main__":
    _launch.run(main, __file__)
