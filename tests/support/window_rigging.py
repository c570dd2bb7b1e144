"""A window session: Rig and Bind on a bare dog, its redo panel, a moved joint, and undo."""

import sys
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).parent))
from window_harness import area, install, run, until, viewport
from window_pointer import api, picture, pixel, running, search, xdotool


def bare_dog():
    bpy.data.batch_remove(bpy.data.objects)
    rig = api().add_creature("DOG", location=(0, 0, 0), size=3)
    (skin,) = rig.children
    skin.modifiers.clear()
    skin.vertex_groups.clear()
    bpy.data.batch_remove([rig, rig.data])
    skin.name, bpy.context.view_layer.objects.active = "Dog", skin
    skin.select_set(True)
    with viewport():
        bpy.ops.view3d.view_selected()
        bpy.ops.ed.undo_push(message="Model")


def press(words):
    yield from search(words)
    yield from until(lambda: not running())


def session():
    install()
    bare_dog()
    area().spaces[0].show_region_ui = True
    yield
    sidebar = next(region for region in area().regions if region.type == "UI")
    sidebar.active_panel_category = "Skitter"
    sidebar.tag_redraw()
    yield from picture("rigging_before")
    yield from press("Rig and Bind")
    operator = bpy.context.window_manager.operators[-1]
    assert len(bpy.context.object.skitter.legs) == 2 * operator.leg_pairs == 4
    forward = bpy.context.object.matrix_world.col[1].y
    yield from xdotool(*pixel((0, 0, 0)), "key", "F9")
    yield from picture("rigging_after")
    yield from xdotool("key", "Escape")

    operator.forward = "+Y"
    with viewport():
        bpy.ops.ed.undo_redo()
        bpy.ops.ed.undo_push(message="Redone")  # Called from Python, it pushes no step itself.
    yield
    (rig,) = api().creatures()
    assert rig.matrix_world.col[1].y * forward < -0.99
    yield from xdotool(*pixel((0, 0, 0)), "key", "ctrl+z")
    assert not api().creatures() and not bpy.data.objects["Dog"].vertex_groups

    yield from press("Rig and Bind")
    yield from xdotool("key", "Tab")
    bpy.context.object.data.edit_bones["shin.L"].head.z += 0.1
    yield from picture("rigging_joints")
    yield from press("Skin and Bind Again")
    assert bpy.context.mode == "OBJECT" and not api().problems(bpy.context.object)
    yield from xdotool("key", "ctrl+z")
    assert api().creatures()


run(session())
