"""Each request to a creature from another file is saved, or is refused with a cure that works."""

import inspect
from functools import cache

import bpy
import numpy as np
import pytest

from skitter import api
from skitter.blender.settings.linking import why_arms_fixed
from support import rigs, staging

FRAMES = 16
EDITABLE, SYSTEM, LINKED = "editable", "system", "linked"
MAKE_OVERRIDE, MAKE_LOCAL = "Library Override > Make", "Make Local > All"


def preset():
    return staging.spider(frames=FRAMES, with_mesh=True, preset="CHICKEN")


def directed():
    rig = preset()
    bpy.data.objects.remove(api.pin_footprint(rig, 0, 4))
    api.add_footstep_points(rig)
    api.add_pause(rig, 16, 2)
    api.add_jump(rig, 40)
    return rig


def unbound(chains=rigs.PERSON):
    bpy.context.scene.frame_end = FRAMES
    rig = rigs.build(chains)
    if chains is rigs.PERSON:
        rigs.draw_a_walk(rig)
    else:
        for bone in rig.pose.bones:
            staging.key(bone, "location", {1: (0, 0, 0)})
    rig.animation_data.action.name, rig.animation_data.action.use_fake_user = "Drawn", True
    return rig


def person(waving=False):
    rig = rigs.build(rigs.figure(45))
    if waving:
        for bone in rig.pose.bones:
            staging.key(bone, "rotation_quaternion", {1: (1, 0, 0, 0), 20: (1, 0.1, 0, 0)})
    bind(rig)
    return rig


def bind(rig):
    api.bind(rig)
    api.add_path(rig)


def generated():
    bpy.context.scene.frame_end = FRAMES
    api.add_path(rig := api.generate_creature("SWIMMER"))
    return rig


def after(make, task):
    def made():
        task(rig := make())
        return rig

    return made


def crowd(rig):
    api.add_crowd(rig, 2, width=2)


def swarm(rig):
    api.add_swarm(rig, 3)


def sound(rig):
    if not bpy.app.build_options.audaspace:
        pytest.skip("This Blender has no sound")
    api.add_footstep_sound(rig)


def cycle(rig):
    rig.skitter.cycle = next(each for each in bpy.data.actions if each.name == "Drawn")


def find_cycles(rig):
    assert api.find_cycles(rig)["cycle"].name == "Drawn"


LIBRARIES = {
    "preset": preset,
    "directed": directed,
    "generated": generated,
    "unbound": unbound,
    "bound": after(unbound, bind),
    "beast": after(lambda: unbound(rigs.BEAST), bind),
    "unbound beast": lambda: unbound(rigs.BEAST),
    "cycled": after(after(unbound, bind), cycle),
    "person": person,
    "waving": lambda: person(waving=True),
    "still arms": after(
        lambda: person(True), lambda rig: setattr(rig.skitter, "swing_arms", False)
    ),
    "baked": after(preset, api.bake),
    "clips": after(preset, api.make_clips),
    "crowd": after(preset, crowd),
    "keyed crowd": after(after(preset, lambda rig: staging.key(rig, "color", {1: [1] * 4})), crowd),
    "swarm": after(preset, swarm),
}


def member(rig):
    return api.crowd_members(rig)[0]


def swarm_object(_):
    return next(obj for obj in bpy.context.scene.objects if obj.skitter_swarm.format_version)


def leg_bones(rig):
    feet = sorted(rig.data.bones, key=lambda bone: bone.tail_local.z)[:2]
    return [bone.name for foot in feet for bone in (foot, *foot.parent_recursive[:2])]


def change_settings(group):
    """Changes each number and switch that the interface lets an override change."""
    skipped = ("format_version", "count", "number", "unit_length", "arms_released", "swing_arms")
    for each in group.bl_rna.properties:
        name = each.identifier
        if name in (*skipped, "genes", "rna_type") or getattr(each, "is_array", False):
            continue
        value = getattr(group, name)
        if each.type == "FLOAT":
            setattr(group, name, value + (0.01 if value + 0.01 < each.hard_max else -0.01))
        elif each.type == "INT" and name in ("seed", "frames", "frame"):
            setattr(group, name, value + 1)
        elif name in ("use_start_frame", "flip_knee"):
            setattr(group, name, not value)
        elif name in ("crowd", "member"):
            change_settings(value)
        elif name in ("legs", "parts", "jumps", "pauses"):
            for entry in value:
                change_settings(entry)


def switch_arms(rig):
    rig.skitter.swing_arms = wanted = not rig.skitter.swing_arms
    if rig.skitter.swing_arms != wanted:
        raise api.SkitterError(why_arms_fixed(rig))


def own_ground(rig):
    rig.skitter.ground = staging.collection("Land", staging.floor(-0.1, "Low"))
    rig.skitter.gait, rig.skitter.look_at = "HOP", staging.link("Bait")


# By name: the request, and the libraries to try it on. A library may come with a task, which is
# done on the override first; and with "!" if an editable override must refuse the request.
REBINDING = ["bound!", ("unbound", bind)]
REQUESTS = {
    "add_path": (api.add_path, ["preset"]),
    "add_jump": (lambda rig: api.add_jump(rig, 12), ["directed", "preset"]),
    "remove_jump": (
        lambda rig: api.remove_jump(rig, len(rig.skitter.jumps) - 1),
        ["directed!", ("directed", lambda rig: api.add_jump(rig, 3))],
    ),
    "pin_footprint": (lambda rig: api.pin_footprint(rig, 1, 5), ["directed", "preset"]),
    "add_pause": (lambda rig: api.add_pause(rig, 5, 3), ["directed", "preset"]),
    "add_act": (lambda rig: api.add_act(rig, 5, "CROUCH"), ["directed", "preset"]),
    "find_path": (lambda rig: api.find_path(rig, (2, 3, 0)), ["preset"]),
    "fit_path": (api.fit_path, ["preset"]),
    "wander": (lambda rig: api.wander(rig, bpy.data.objects["Floor"]), ["preset"]),
    "mark": (lambda rig: api.mark(rig, "GROUND"), ["preset"]),
    "apply_motion_preset": (lambda rig: api.apply_motion_preset(rig, "TIRED"), ["preset"]),
    "bake": (api.bake, ["baked!", "preset", "bound", "crowd", ("preset", api.bake)]),
    "clear_bake": (api.clear_bake, ["baked!", ("preset", api.bake)]),
    "make_clips": (api.make_clips, ["clips!", "preset", ("preset", api.make_clips)]),
    "bind": (api.bind, ["bound!", "unbound", ("unbound", bind)]),
    "set_locomotion": (lambda rig: api.set_locomotion(rig, "WALK"), REBINDING),
    "add_legs": (lambda rig: api.add_legs(rig, leg_bones(rig)), ["bound!", "unbound"]),
    "remove_leg": (lambda rig: api.remove_leg(rig, 0), ["beast!", ("unbound beast", bind)]),
    "mirror_leg": (lambda rig: api.mirror_leg(rig, 0), REBINDING),
    "flip_forward": (api.flip_forward, REBINDING),
    "unbind": (api.unbind, REBINDING),
    "add_offsets": (api.add_offsets, ["bound", ("unbound", bind)]),
    "use_cycle_speed": (api.use_cycle_speed, ["cycled"]),
    "find_cycles": (find_cycles, ["bound", ("unbound", bind)]),
    "add_crowd": (crowd, ["preset", "crowd", "bound", "baked"]),
    "rebuild_crowd": (api.rebuild_crowd, ["crowd!", ("preset", crowd)]),
    "remove_crowd": (api.remove_crowd, ["crowd!", ("preset", crowd)]),
    "direct_alone": (
        lambda rig: api.direct_alone(member(rig)),
        ["crowd", "keyed crowd!", ("preset", crowd)],
    ),
    "add_swarm": (swarm, ["preset"]),
    "update_swarm": (
        lambda rig: api.update_swarm(swarm_object(rig)),
        ["swarm!", ("preset", swarm)],
    ),
    "promote": (lambda rig: api.promote(swarm_object(rig), 0), ["swarm!", ("preset", swarm)]),
    "set_genes": (lambda rig: api.set_genes(rig, size=1.3), ["generated!"]),
    "roll_genes": (lambda rig: api.roll_genes(rig, 3), ["generated!"]),
    "breed": (lambda rig: api.breed(rig, rig), ["generated"]),
    "add_footstep_markers": (api.add_footstep_markers, ["preset"]),
    "add_footstep_points": (api.add_footstep_points, ["directed", "preset"]),
    "add_footstep_sound": (sound, ["preset", ("preset", sound)]),
    "export": (lambda rig: api.export(rig, f"{bpy.app.tempdir}a.glb"), ["preset"]),
    "export_footsteps": (
        lambda rig: api.export_footsteps(rig, f"{bpy.app.tempdir}a.csv"),
        ["preset"],
    ),
}
# Blender's own interface keeps these from anything but an editable override.
SETTINGS = {
    "numbers": (lambda rig: change_settings(rig.skitter), ["directed", "bound", "crowd"]),
    "pointers": (own_ground, ["preset"]),
    "no path": (lambda rig: setattr(rig.skitter, "path", None), ["preset"]),
    "cycle": (cycle, ["bound", ("unbound", bind)]),
    "no cycle": (lambda rig: setattr(rig.skitter, "cycle", None), ["cycled"]),
    "arms": (switch_arms, ["waving!", "person", "still arms!"]),
}
QUICK = ("flip_forward", "add_crowd", "remove_jump", "numbers")  # The rest are sweeps.
ONLY_READ = """
    creatures crowd_members footsteps gaits genes is_baked locomotion problems swarm_problems
    crowd_problems
    act_kinds likely_cycles go_to_frame select_marker motion_preset_add
"""
ONLY_ADD = "add_creature generate_creature generate_litter"
ONLY_LOCAL = "auto_rig skin_again"  # They edit bones and weights. test_auto_rig has their refusals.
NEED_A_MOUSE = "draw_path go_to steer"  # They set what `add_path` does, and their `poll` refuses.


def cases():
    for name, (request, libraries) in (REQUESTS | SETTINGS).items():
        for index, entry in enumerate(libraries):
            library, first = entry if isinstance(entry, tuple) else (entry, None)
            others = () if first or index or name in SETTINGS else (SYSTEM, LINKED)
            for link in (EDITABLE, *others):
                quick = name in QUICK and not index
                label = f"{name}-{library}{'-prepared' * bool(first)}-{link}"
                marks = () if quick else pytest.mark.sweep
                yield pytest.param(request, library, first, link, id=label, marks=marks)


@pytest.fixture(scope="module")
def library_file(tmp_path_factory):
    @cache
    def saved(name):
        LIBRARIES[name]().name = "Hero"
        staging.collection("Asset", *bpy.context.scene.objects)
        file = str(tmp_path_factory.mktemp("library") / f"{name}.blend")
        bpy.ops.wm.save_as_mainfile(filepath=file)
        return file

    return saved


def hero():
    return next(obj for obj in bpy.context.scene.objects if obj.name == "Hero")


def open_shot(file, link):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene, layer = bpy.context.scene, bpy.context.view_layer
    scene.frame_end = FRAMES
    staging.floor()
    with bpy.data.libraries.load(file, link=True) as (_, target):
        target.collections = ["Asset"]
    (asset,) = target.collections
    if link == LINKED:
        scene.collection.children.link(asset)
    else:
        asset.override_hierarchy_create(scene, layer, do_fully_editable=link == EDITABLE)
    layer.update()


def stored(value):
    if isinstance(value, bpy.types.ID):
        return value.name
    if isinstance(value, bpy.types.PropertyGroup):
        names = [name for name in value.bl_rna.properties.keys() if name != "rna_type"]  # noqa: SIM118
        return {name: stored(getattr(value, name)) for name in names}
    if isinstance(value, str | int | float | None):
        return value
    return list(map(stored, value))


def state():
    """All that the shot stores of its creatures, and the bones of each as they play."""
    scene, found, poses = bpy.context.scene, {}, [np.zeros(3)]
    scene.frame_set(FRAMES - 3)
    graph = bpy.context.evaluated_depsgraph_get()
    for obj in sorted(scene.objects, key=lambda obj: obj.name):
        tracks = obj.animation_data.nla_tracks if obj.animation_data else ()
        found[obj.name] = {
            **stored(obj.skitter),
            "swarm": stored(obj.skitter_swarm),
            "role": obj.skitter_role,
            "action": stored(obj.animation_data and obj.animation_data.action),
            "tracks": [(t.mute, [stored(strip.action) for strip in t.strips]) for t in tracks],
            "mesh": obj.type == "MESH" and [each.co[:] for each in obj.data.vertices[:9]],
        }
        if obj.pose:
            poses += (obj.matrix_world @ bone.tail for bone in obj.evaluated_get(graph).pose.bones)
    found["Scene"] = {"markers": sorted(each.name for each in scene.timeline_markers)}
    flat = {(name, key): value for name, own in found.items() for key, value in own.items()}
    return flat, np.array(poses)


def assert_same(before):
    now = state()
    assert now[0] == before[0]
    assert now[1] == pytest.approx(before[1], abs=1e-4)


def follow_cure(message):
    staging.select(hero(), *bpy.context.scene.objects)
    if MAKE_OVERRIDE in message:
        # From the menu, Blender finds this collection by itself.
        root = hero().users_collection[0].session_uid
        assert bpy.ops.object.make_override_library(collection=root) == {"FINISHED"}
    else:
        assert MAKE_LOCAL in message
        bpy.ops.object.make_local(type="ALL")


@pytest.mark.parametrize(("task", "library", "first", "link"), list(cases()))
def test_a_request_is_saved_or_refused(library_file, tmp_path, task, library, first, link):
    open_shot(library_file(library.rstrip("!")), link)
    if first:
        first(hero())
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
        bpy.ops.wm.open_mainfile(filepath=bpy.data.filepath)
    refusals = []
    while True:
        before = state()
        try:
            task(hero())
            break
        except api.SkitterError as error:
            assert str(error) not in refusals, "The cure does not work"
            refusals.append(str(error))
        assert_same(before)
        follow_cure(refusals[-1])
    assert any(MAKE_LOCAL in each for each in refusals) == ("!" in library), refusals
    done = state()
    for _ in range(2):  # The second time, nothing has touched the override since loading.
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
        bpy.ops.wm.open_mainfile(filepath=bpy.data.filepath)
    assert_same(done)


def test_every_operator_and_function_is_accounted_for():
    """An operator passes its arguments to the function of its name."""
    functions = {name for name in api.__all__ if inspect.isfunction(getattr(api, name))}
    known = {*REQUESTS, *f"{ONLY_READ} {ONLY_ADD} {ONLY_LOCAL} {NEED_A_MOUSE}".split()}
    assert functions | set(dir(bpy.ops.skitter)) == known
