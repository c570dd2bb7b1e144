"""The scenes of the demo and the sample files. Each replaces the open file, and returns its rig."""

from __future__ import annotations

from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from . import api
from .blender.common.context import select_only
from .blender.demo import props, ruin
from .blender.inputs.curves import new_path
from .blender.settings.creature import settings_of
from .creatures.presets import PRESETS
from .motion.math.vectors import Array, stack


def rough_ground() -> Object:
    """A spider on a winding path, over hills and scattered rocks."""
    _begin(last_frame=250, frame=120)
    props.scatter_rocks(props.add_terrain((22, 22), (88, 88)), density=1.1, largest=0.24)
    rig = api.add_creature(location=(0, 4.5, 1))
    api.add_path(rig)
    return _finish(rig, camera=(2.7, -2.3, 1.25))


def stairs() -> Object:
    """A spider climbs steps with keyed speed: it stops, backs off, and dashes on."""
    _begin(last_frame=220, frame=70)
    steps = [(-2 - 0.45 * k, 0.2 * (k + rise)) for k in range(7) for rise in (0, 1)]
    y, z = np.array([(4, 0), *steps, (-13, 1.4)]).T
    vertices = stack(np.array([[5], [-5]]), y, z).transpose(1, 0, 2).reshape(-1, 3)
    faces = [(k, k + 1, k + 3, k + 2) for k in range(0, len(vertices) - 2, 2)]
    props.add_mesh("Stairs", vertices, faces, props.SAND)
    rig = api.add_creature()
    api.add_path(rig)
    for frame, speed in ((80, 1.0), (90, 0.0), (105, 0.0), (112, -0.7), (130, -0.7), (145, 2.6)):
        settings_of(rig).speed = speed
        rig.keyframe_insert("skitter.speed", frame=frame)
    return _finish(rig, camera=(4.0, 1.2, 1.6))


def chase() -> Object:
    """A spider chases an animated empty."""
    _begin(last_frame=200, frame=100)
    props.add_terrain((22, 22), (66, 66))
    bait = props.add_object("Bait", None)
    bait.empty_display_type, bait.empty_display_size = "SPHERE", 0.2
    keys = (1, 0, 0), (50, 0.5, -3), (90, 3.5, -3), (110, 3.5, -3), (150, 3, 1), (190, -1, 2)
    for frame, x, y in keys:
        bait.location = x, y, 1
        bait.keyframe_insert("location", frame=frame)
    rig = api.add_creature()
    settings_of(rig).target = bait
    return _finish(rig, camera=(3.0, -3.0, 2.4))


def hunt() -> Object:
    """A spider stalks an ant: it looks around, creeps up low, rears, and strikes."""
    _begin(last_frame=470, frame=310)
    props.add_terrain((22, 22), (66, 66), lambda x, y: 0.4 * props.rough(x, y))
    rig = _walker((0.9, 4, 0.5), (0.3, 2.2, 0.5), (0, 0.8, 0.5), (0, 0, 0.5))
    for frame, speed, height in ((110, 1, 1), (125, 0.55, 0.75), (225, 0.55, 0.75), (240, 0.55, 1)):
        settings_of(rig).speed, settings_of(rig).ride_height = speed, height
        for name in ("speed", "ride_height"):
            rig.keyframe_insert(f"skitter.{name}", frame=frame)
    ant = api.add_creature("ANT", size=0.3)
    settings_of(ant).path = path = new_path(
        "Ant Path", np.zeros(3), np.array([(-3, -2.4, 0.5), (-1.2, -1.1, 0.5), (0.15, -0.8, 0.5)])
    )
    bpy.context.scene.collection.objects.link(path)
    prey = props.add_object("Prey", None)
    prey.location, prey.empty_display_size = (0.15, -0.8, 0.15), 0.05
    api.add_act(rig, 30, "LOOK_AROUND")
    api.add_act(rig, 255, "REAR")
    api.add_act(rig, 290, "STRIKE", target=prey)
    api.add_act(ant, 373, "DIE")
    select_only(rig)
    return _finish(rig, camera=(4.6, -2.6, 1.3))


def parade() -> Object:
    """Every preset, side by side, each at its own pace."""
    _begin(last_frame=200, frame=80)
    props.add_terrain((40, 44), (100, 110))
    for lane, preset in enumerate(sorted(PRESETS)):
        rig = api.add_creature(preset, location=(2.8 * (lane - (len(PRESETS) - 1) / 2), 8, 1))
        # The crab sets off sideways, so it is turned to go the same way as the rest.
        rig.rotation_euler.z = settings_of(rig).facing
        api.add_path(rig)
    return _finish(bpy.data.objects["Crab"], camera=(6.0, -19.0, 8.0))


def room() -> Object:
    """A spider crosses a floor, a wall and a ceiling on a rough path, and then drops."""
    _begin(last_frame=450, frame=150)
    props.add_block("Floor", (-6, -6, -0.2), (4.2, 3.2, 0), props.WOOD)
    props.add_block("Wall", (4, -6, 0), (4.2, 3.2, 4), props.PLASTER)
    props.add_block("Back Wall", (-6, 3, 0), (4, 3.2, 4), props.PLASTER)
    props.add_block("Ceiling", (-6, -6, 4), (4.2, 3.2, 4.2), props.PLASTER)
    rig = _walker(
        (0, -0.5, 0.2), (2, 0, -0.1), (3.8, 0.3, 0.3), (4.1, 0, 2), (3.7, -0.2, 3.8), (2, 0, 4.1),
        (0, 0.5, 3.8), (-2.8, 0, 3.9),
    )  # fmt: skip
    settings_of(rig).follow = "SURFACE"
    api.add_jump(rig, 350, "DROP")
    lamp = props.add_object("Lamp", bpy.data.lights.new("Lamp", "POINT"))
    lamp.location, lamp.data.energy, lamp.data.shadow_soft_size = (0.5, -2.5, 2), 250, 0.4
    _finish(rig, camera=(-0.5, -5.5, 2.0))
    props.fix_camera()
    return rig


def platform() -> Object:
    """A spider rides a rocking raft from one pier to another, and then jumps a gap."""
    _begin(last_frame=400, frame=160)
    for name, left, right in (("Quay", -3, 2), ("Pier", 10.1, 14), ("Bank", 16, 22)):
        props.add_block(name, (left, -2.5, -3), (right, 2.5, 0), props.SAND)
    raft = props.add_block("Raft", (2.05, -1.5, -0.25), (5.05, 1.5, 0), props.WOOD)
    keys = (105, 3.55, 0, 0), (140, 5.2, 0.5, 0.25), (170, 7, 0.4, -0.2), (205, 8.55, 0, 0)
    for frame, x, z, roll in keys:
        raft.location, raft.rotation_euler.x = (x, 0, z - 0.125), roll
        for name in ("location", "rotation_euler"):
            raft.keyframe_insert(name, frame=frame)
    rig = _walker((0, 0, 0), (10, 0, 0), (19, 0, 0))
    for frame, speed in ((88, 1.0), (96, 0.0), (205, 0.0), (213, 1.3)):
        settings_of(rig).speed = speed
        rig.keyframe_insert("skitter.speed", frame=frame)
    return _finish(rig, camera=(1.5, -6.0, 2.2))


def menagerie() -> Object:
    """Generated creatures of every kind: on a shore, over it, and in its pond."""
    _begin(last_frame=300, frame=110)

    def shore(x: Array, y: Array) -> Array:
        return 0.6 * props.rough(x, y) - 2.6 / (1 + np.exp(2.2 * (np.hypot(x, y) - 5)))

    props.add_terrain((48, 44), (84, 77), shore)
    api.mark(props.add_water(-0.45, 7), "IGNORE")
    angles = np.linspace(0, 2 * np.pi, 6, endpoint=False)
    # Each circles the pond, at this radius and height, from this angle, rising and falling so far.
    for kind, seed, genes, radius, height, start, swoop in (
        ("WALKER", 40, {}, 7.6, 1, -2.2, 0),
        ("WALKER", 27, {}, 9.6, 1, -2.6, 0),
        ("WALKER", 32, {}, 8.2, 1, -0.2, 0),
        ("WALKER", 2, {"leg_pairs": 0}, 8.0, 1, 1.4, 0),
        ("FLIER", 9, {}, 6.5, 3.8, 0.6, 1.1),
        ("FLIER", 20, {}, 4.0, 1.8, -2.4, 0.4),
        ("SWIMMER", 9, {}, 3.0, -1.25, 0, 0.1),
        ("SWIMMER", 7, {}, 3.0, -1.25, 3, 0.1),
    ):
        rig = api.generate_creature(kind, seed, location=None, size=0.9, pace=1.0, **genes)
        around = angles + start
        points = stack(radius * np.cos(around), radius * np.sin(around), swoop * np.sin(angles))
        settings_of(rig).path = path = new_path(f"{rig.name} Path", stack(0, 0, height), points)
        path.data.splines[0].use_cyclic_u = True
        bpy.context.scene.collection.objects.link(path)
    _finish(rig, camera=(0.0, -27.0, 19.0))
    props.fix_camera(watching=bpy.data.objects["Focus"].location[:])
    return rig


def swarm(
    count: int = 80, size: float = 0.2, last_frame: int = 150, emit_time: float = 3
) -> Object:
    """Spiders pour out of a pit, and over a fallen stone head. Returns their object."""
    _begin(last_frame, frame=last_frame * 3 // 4)
    statue, hole = ruin.add_head(), ruin.add_ground_with_pit()
    rig = api.add_creature(location=(4, -4, 0))
    _finish(rig, camera=ruin.EYE)
    props.fix_camera(watching=ruin.WATCHED)
    ruin.light()
    ruin.blacken(rig)
    pace = 4 * size  # For their size, four times as quick as the creature.
    made = api.add_swarm(
        rig, count, size=size, pace=pace, source=hole, cover=statue, emit_time=emit_time
    )
    for obj in (rig, *rig.children):
        obj.hide_render = True
        obj.hide_set(True)
    return made


ALL = (rough_ground, stairs, chase, hunt, parade, room, platform, menagerie, swarm)


def _walker(*points: tuple[float, float, float]) -> Object:
    rig = api.add_creature()
    settings_of(rig).path = path = new_path("Path", np.zeros(3), np.array(points))
    bpy.context.scene.collection.objects.link(path)
    return rig


def _begin(last_frame: int, frame: int) -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    scene.frame_end, scene.frame_current = last_frame, frame
    scene.render.filepath = "//render/"


def _finish(rig: Object, camera: tuple[float, float, float]) -> Object:
    props.add_camera_and_sun(rig, camera)
    scene = bpy.context.scene
    scene.frame_set(scene.frame_current)
    for screen in bpy.data.screens:
        for area in screen.areas:
            editor: Any = area.spaces.active
            if area.type == "FILE_BROWSER" and editor.params:
                # It shows the home folder. The longer text wipes that name from the saved bytes.
                for directory in (b"//" + b" " * 64, b"//"):
                    editor.params.directory = directory
            elif area.type == "VIEW_3D" and screen.name == "Layout":
                editor.region_3d.view_perspective, editor.show_region_ui = "CAMERA", True
    return rig
