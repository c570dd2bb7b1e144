"""A window session that calls the operators: edits, undo, rendering, binding and every panel."""

import sys
import threading
from itertools import pairwise
from pathlib import Path

import bpy
import numpy as np

sys.path.insert(0, str(Path(__file__).parent))
from window_harness import FOLDER, install, run, viewport


def press(operator, **options):
    with viewport():
        assert operator("INVOKE_DEFAULT", True, **options) != {"CANCELLED"}


def body():
    return bpy.data.objects["Spider"].pose.bones["body"].head.copy()


def render(name):
    """Starts an animation render as the menu does, and returns its pixels once it is done."""
    scene = bpy.context.scene
    scene.render.filepath = str(FOLDER / name)
    threads = set()

    def watch(*_):
        threads.add(threading.current_thread())

    bpy.app.handlers.render_post.append(watch)
    with viewport():
        bpy.ops.render.render("INVOKE_DEFAULT", animation=True)
    yield
    while bpy.app.is_job_running("RENDER"):
        yield
    bpy.app.handlers.render_post.remove(watch)
    assert threads and threading.main_thread() not in threads
    files = sorted(FOLDER.glob(f"{name}*.png"))
    assert len(files) == 6
    return np.array([bpy.data.images.load(str(file)).pixels[:] for file in files])


def open_the_tab():
    """Opens Skitter's tab, and returns the set of its panels that have yet to draw."""
    undrawn = set()
    ui = sys.modules["bl_ext.user_default.skitter.ui"]
    panels = [each for each in ui.CLASSES if getattr(each, "bl_category", None)]
    for panel in reversed(panels):
        bpy.utils.unregister_class(panel)
    for panel in panels:
        panel.bl_options = set()  # Open.
        panel.append(lambda panel, _: undrawn.discard(type(panel)))
        bpy.utils.register_class(panel)
        undrawn.add(panel)
    with viewport():
        bpy.context.space_data.show_region_ui = True
    yield
    with viewport():
        sidebar = next(region for region in bpy.context.area.regions if region.type == "UI")
        sidebar.active_panel_category = "Skitter"
        sidebar.tag_redraw()
    return undrawn


def own_rig():
    with viewport():
        bpy.ops.object.armature_add(location=(0, 0, 0), enter_editmode=True)
        rig = bpy.context.object
        bones = rig.data.edit_bones
        bones[0].head, bones[0].tail = (0, 0, 1), (0, 0, 1.5)
        for x in (0.1, -0.1):
            joints, parent = [(x, 0, 1), (x, -0.05, 0.5), (x, 0, 0.1), (x, -0.2, 0)], bones[0]
            for head, tail in pairwise(joints):
                bone = bones.new("Leg")
                bone.head, bone.tail, bone.parent, parent = head, tail, parent, bone
        bpy.ops.object.mode_set(mode="OBJECT")
    return rig


def session():
    install()
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    undrawn = yield from open_the_tab()
    press(bpy.ops.skitter.add_creature)
    press(bpy.ops.skitter.add_path)
    bpy.context.object.skitter.idle = 0
    bpy.context.scene.frame_set(40)
    yield
    assert body().y < -1

    # Edits show with no change of frame.
    press(bpy.ops.mesh.primitive_plane_add, size=40, location=(0, 0, -1))
    yield
    assert abs(body().z + 0.77) < 0.01
    with viewport():
        bpy.ops.transform.translate("EXEC_DEFAULT", True, value=(0, 0, 1))
    yield
    assert abs(body().z - 0.23) < 0.01
    for step, height in ((bpy.ops.ed.undo, -0.77), (bpy.ops.ed.redo, 0.23)):
        with viewport():
            step()
        yield
        assert abs(body().z - height) < 0.01
    rig, scene = bpy.data.objects["Spider"], bpy.context.scene
    bpy.context.view_layer.objects.active = rig
    rig.skitter.speed = 0.3
    yield
    assert -0.5 < body().y < -0.3

    # Left alone, it settles: neither scratch scenes nor followers feed an endless round of plans.
    bait = bpy.data.objects.new("Bait", None)
    scene.collection.objects.link(bait)
    for frame, y in ((1, 0), (60, -3)):
        bait.location.y = y
        bait.keyframe_insert("location", frame=frame)
    rig.skitter.target = bait
    press(bpy.ops.skitter.add_creature, preset="DOG", with_mesh=False)
    bpy.context.object.skitter.target = bpy.context.object.skitter.look_at = rig
    bpy.context.view_layer.objects.active = rig
    yield
    yield
    updates = []
    bpy.app.handlers.depsgraph_update_post.append(lambda *_: updates.append(1))
    yield
    assert not updates

    # A render that starts in the same instant as an edit shows that edit, as the bake does.
    scene.render.engine, scene.render.resolution_percentage = "CYCLES", 8
    scene.render.use_motion_blur = False
    scene.cycles.samples, scene.cycles.use_denoising = 2, False
    scene.frame_end, scene.frame_step = 51, 10
    rig.skitter.stride = 0.7
    assert scene.render.use_lock_interface
    live = yield from render("live")
    press(bpy.ops.skitter.bake)
    baked = yield from render("baked")
    assert np.abs(live[0] - live[-1]).mean() > 1e-3
    assert np.abs(live - baked).mean() < 1e-5

    press(bpy.ops.skitter.clear_bake)
    rig.skitter.gait, rig.skitter.swing_shape = "CUSTOM", "CUSTOM"
    yield
    # Someone else's rig binds, draws its marks, and exports from the window.
    mine = own_rig()
    yield
    press(bpy.ops.skitter.bind)
    press(bpy.ops.skitter.add_path)
    scene.frame_set(40)
    yield
    with viewport():
        assert (
            len(sys.modules["bl_ext.user_default.skitter.ui.overlay.rig"].polylines(bpy.context))
            == 5
        )
        for name in ("mine.glb", "mine.fbx"):
            bpy.ops.skitter.export(filepath=str(FOLDER / name))
            assert (FOLDER / name).stat().st_size and bpy.context.scene == scene
    yield
    assert mine.pose.bones[0].head.y < -1 and bpy.context.view_layer.objects.active == mine
    # A generated creature regenerates as its genes change, and that can be undone.
    press(bpy.ops.skitter.generate_creature, kind="FLIER", seed=9)
    bones = len(bpy.context.object.data.bones)
    yield
    press(bpy.ops.skitter.roll_genes, seed=4)
    assert len(bpy.context.object.data.bones) != bones
    with viewport():
        bpy.ops.ed.undo()
    yield
    assert len(bpy.data.objects["Flier 9"].data.bones) == bones
    bpy.context.view_layer.objects.active = bpy.data.objects["Spider"]
    for adding in (bpy.ops.skitter.add_crowd, bpy.ops.skitter.add_swarm):
        with viewport():
            adding(count=2)
        yield
    bpy.context.view_layer.objects.active = bpy.data.objects["Spider 1"]
    yield
    assert not undrawn, undrawn
    for menu in ("SKITTER_MT_add", "SKITTER_MT_gait", "SKITTER_MT_pin", "SKITTER_MT_litter"):
        with viewport():
            bpy.ops.wm.call_menu(name=menu)
        yield
    with viewport():
        bpy.ops.wm.call_panel(name="SKITTER_PT_presets")
    yield
    bpy.context.view_layer.objects.active = bpy.data.objects["Dog"]
    with viewport():
        bpy.ops.wm.call_panel(name="SKITTER_PT_presets")
    yield


run(session())
