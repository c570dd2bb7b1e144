"""Rig and Bind keeps the user's meshes as they are, refuses cleanly, and can be corrected."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector

from skitter import api
from skitter.blender.common import actions
from skitter.blender.locomotion import choice
from support import bare_models as bare
from support import skin_motion, staging
from support.processes import ROOT

sweep = pytest.mark.sweep


def at_rest(rig, *meshes):
    rig.data.pose_position = "REST"
    points, rig.data.pose_position = bare.shown(*meshes), "POSE"
    return points


def head(rig, name):
    return np.array(rig.matrix_world @ rig.data.bones[name].head_local)


def walks(rig, size, forward=(0, -1, 0)):
    assert not bare.shortfalls(bare.level_figures(rig, size, forward))
    assert not api.problems(rig)


def state():
    """All that rigging may change."""
    bpy.context.view_layer.update()
    found = [
        getattr(bpy.data, kind).keys() for kind in ("objects", "armatures", "meshes", "actions")
    ]
    found += [bpy.context.mode, bpy.context.object.name]
    for obj in bpy.data.objects:
        found += [obj.parent and obj.parent.name, obj.select_get(), obj.keys()]
        found += [np.round(obj.matrix_world, 5).tolist(), obj.modifiers.keys()]
        if animation := obj.animation_data:
            found += [animation.action and animation.action.name, animation.nla_tracks.keys()]
        if obj.type == "MESH":
            found += [obj.data.name, [(k, w.tolist()) for k, w in bare.weights(obj).items()]]
    return [list(each) if hasattr(each, "__iter__") else each for each in found]


def move_joint(rig, name, shift):
    """Moves the head of a bone in Edit Mode, and stays there."""
    bare.select(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones[name].head += Vector(shift)


def test_a_model_keeps_all_that_it_has_and_walks_however_it_is_placed():
    skin, legs, size = bare.preset("HUMAN")
    mesh, holder = skin.data, staging.link("Holder")
    mesh.transform(Matrix.Diagonal((-0.5, 2, 1, 1)))
    skin.parent, skin.scale = holder, (-2, 0.5, 1)
    holder.location, holder.rotation_euler.z = (3, 1, 2), 0.7
    skin.shape_key_add()
    key = skin.shape_key_add(name="Smile")
    key.data[0].co.z, key.value = key.data[0].co.z + 0.01, 0.5
    skin.vertex_groups.new(name="head").add([0, 1], 0.5, "ADD")
    before, had = bare.shown(skin), (mesh.materials[:], mesh.uv_layers.keys(), bare.weights(skin))

    bare.select(holder)
    assert bpy.ops.skitter.auto_rig() == {"FINISHED"}
    rig = bpy.context.object
    assert len(rig.skitter.legs) == legs and rig.skitter.format_version == 10
    assert np.abs(at_rest(rig, skin) - before).max() < 1e-5
    assert skin.data == mesh and (mesh.materials[:], mesh.uv_layers.keys()) == had[:2]
    assert mesh.shape_keys.key_blocks["Smile"].value == 0.5
    groups = bare.weights(skin)
    assert np.array_equal(groups.pop("head"), had[2]["head"]) and "head" not in rig.data.bones
    assert np.allclose(sum(groups.values()), 1, atol=1e-5)

    flip = np.diag([-1, 1, 1, 1])
    for bone in rig.data.bones:
        twin = rig.data.bones[bpy.utils.flip_name(bone.name)]
        assert np.allclose(flip @ bone.matrix_local @ flip, twin.matrix_local, atol=1e-3), bone.name
    assert rig.show_in_front and rig.data.use_mirror_x
    walks(rig, size, (np.sin(0.7), -np.cos(0.7), 0))


@pytest.mark.parametrize(
    "extra", [None, *(pytest.param(e, marks=sweep) for e in ("SUBSURF", "BEVEL"))]
)
def test_half_a_model_with_a_mirror_modifier_walks_on_both_sides(extra):
    skin, legs, size = bare.preset("DOG")
    bare.keep_left_half(skin)
    if extra:
        skin.modifiers.new("Extra", extra)
    if extra == "BEVEL":
        skin.modifiers["Extra"].width = 0.002
    before, count = bare.shown(skin), len(skin.data.vertices)
    report = api.auto_rig(skin)
    order = {"SUBSURF": ["Armature", "Extra"], "BEVEL": ["Extra", "Armature"], None: ["Armature"]}
    assert skin.modifiers.keys() == ["Mirror", *order[extra]] and report.legs == legs
    assert len(skin.data.vertices) == count
    assert np.abs(at_rest(report.rig, skin) - before).max() < 1e-5
    walks(report.rig, size)


def test_a_robots_parts_stay_rigid_and_turn_on_their_origins():
    parts = bare.robot(jointed=True)
    parts["Shin.R"].data = parts["Shin.L"].data
    lamp = bare.block("Lamp", (0.2, -0.3, 1.86), (0.3, -0.2, 1.96), parent=parts["Head"])
    for frame, angle in ((1, 0), (60, 1.5)):
        parts["Leg.L"].rotation_euler.x = parts["Leg.L"].color[0] = angle
        parts["Leg.L"].keyframe_insert("rotation_euler", frame=frame)
        parts["Leg.L"].keyframe_insert("color", frame=frame)
    bpy.context.scene.frame_set(1)
    action = parts["Leg.L"].animation_data.action
    report = api.auto_rig(parts["Torso"], forward="-Y")
    rig, animation = report.rig, parts["Leg.L"].animation_data

    for bone, name in (("thigh.L", "Leg.L"), ("shin.R", "Shin.R"), ("foot.L", "Foot.L")):
        assert np.allclose(head(rig, bone), parts[name].matrix_world.translation, atol=0.01)
        assert parts[name].vertex_groups.keys() == [bone]
    assert lamp.vertex_groups.keys() == parts["Head"].vertex_groups.keys()
    assert [(t.mute, t.strips[0].action) for t in animation.nla_tracks] == [(True, action)]
    assert {curve.data_path for curve in actions.curves_of(animation)} == {"color"}
    assert len(report.changes) == 2
    figures = bare.level_figures(rig, 1)
    assert not bare.shortfalls(figures) and figures["tear"] < 1e-4


def test_a_leg_of_one_piece_swings_from_the_hip_even_after_that_is_moved():
    parts = bare.robot(jointed=False)
    leg, rest = parts["Leg.L"], bare.shown(parts["Leg.L"])
    report = api.auto_rig(parts.values(), forward="-Y")
    rig, count = report.rig, len(report.rig.data.bones)
    assert not report.warnings
    move_joint(rig, "thigh.L", (0, 0, -0.05))
    api.skin_again(rig)
    assert len(rig.data.bones) == count and np.abs(at_rest(rig, leg) - rest).max() < 1e-5
    figures = bare.level_figures(rig, 1)
    assert not bare.shortfalls(figures) and figures["tear"] < 1e-4

    tilts, top = [], rest[:, 2] > 0.5
    for frame in bare.STEADY:
        bpy.context.scene.frame_set(frame)
        points, hip = bare.shown(leg), rig.matrix_world @ rig.pose.bones["thigh.L"].head
        axis = points[top].mean(axis=0) - points[~top].mean(axis=0)
        tilts.append(np.degrees(np.arctan2(axis[0], axis[2])))
        assert np.linalg.norm(points[top].mean(axis=0) - hip) < 0.35
    assert min(tilts) < -10 and max(tilts) > 10


def test_skinning_again_follows_a_moved_joint_and_keeps_the_users_weights():
    skin, _, size = bare.preset("DOG")
    rig = api.auto_rig(skin).rig
    rig.skitter.speed *= 0.9
    skin.vertex_groups.new(name="Fur").add([3], 0.25, "ADD")
    skin.vertex_groups["head"].lock_weight = True
    rig.data.bones["tail"].name = "rump"
    before, speed, knee = bare.weights(skin), rig.skitter.speed, head(rig, "shin.R")
    move_joint(rig, "shin.L", (0, 0, 0.1 * size))
    assert bpy.ops.skitter.skin_again() == {"FINISHED"} and bpy.context.mode == "OBJECT"
    after = bare.weights(skin)
    assert sorted(after) == sorted(before) and rig.skitter.speed == speed
    assert np.allclose(head(rig, "shin.R") - knee, (0, 0, 0.1 * size), atol=1e-4)
    assert all(np.array_equal(after[name], before[name]) for name in ("Fur", "head"))
    assert after["shin.L"].sum() > before["shin.L"].sum()
    assert np.allclose(sum(after.values()) - after["Fur"], 1, atol=0.01)
    walks(rig, size)


@sweep
def test_the_number_of_legs_and_the_front_can_be_given():
    skin, _, _ = bare.preset("SPIDER")
    bare.select(skin)
    bpy.ops.skitter.auto_rig(leg_pairs=3, forward="+Y")
    rig = bpy.context.object
    assert len(rig.skitter.legs) == 6
    assert (rig.matrix_world.to_3x3() @ Vector(rig.skitter.forward)).y > 0.99


def test_one_undo_takes_it_all_back():
    bare.select(*bare.robot(jointed=False).values())
    bpy.ops.ed.undo_push(message="Start")
    before = state()
    bpy.ops.skitter.auto_rig("EXEC_DEFAULT", True)
    assert api.creatures()
    bpy.ops.ed.undo()
    assert state() == before


@pytest.mark.parametrize("again", [False, pytest.param(True, marks=sweep)])
def test_a_failure_while_binding_changes_nothing(again, monkeypatch):
    def refuse(*_):
        raise api.SkitterError("No.")

    parts = bare.robot(jointed=False)
    parts["Leg.R"].data = parts["Leg.L"].data
    parts["Torso"].parent = staging.link("Holder")
    parts["Torso"].keyframe_insert("location")
    parts["Head"].vertex_groups.new(name="Own").add([0], 1, "ADD")
    bare.select(parts["Torso"])
    rig = api.auto_rig(parts["Torso"]).rig if again else None
    bpy.ops.object.mode_set(mode="EDIT")
    before = state()
    monkeypatch.setattr(choice, "write", refuse)
    with pytest.raises(api.SkitterError, match="No"):
        api.skin_again(rig) if again else api.auto_rig(parts["Torso"])
    assert state() == before


@sweep
def test_work_that_is_stopped_changes_nothing():
    def stop(done):
        if done > 0.5:
            raise KeyboardInterrupt

    parts = bare.robot(jointed=True)
    bare.select(parts["Torso"])
    before = state()
    with pytest.raises(KeyboardInterrupt):
        api.auto_rig(parts["Torso"], progress=stop)
    assert state() == before


def _box():
    return staging.box((0, 0, 1), (1, 1, 1))


def _rigged():
    return api.add_creature().children[0]


def _too_dense():
    grid = staging.floor()
    grid.modifiers.new("Rows", "ARRAY").count = 800
    grid.modifiers.new("Layers", "ARRAY").count = 800
    return grid


def _flattened():
    return staging.box((0, 0, 1), (1, 0, 1))


def _copied_leg():
    parts = bare.robot(jointed=False)
    bpy.data.objects.remove(parts["Leg.R"])
    copies = parts["Leg.L"].modifiers.new("Array", "ARRAY")
    copies.relative_offset_displace.x = -2.6
    return parts["Torso"]


def _remeshed():
    parts = bare.robot(jointed=False)
    parts["Head"].modifiers.new("Remesh", "REMESH").mode = "BLOCKS"
    return parts["Torso"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (_box, "finds no legs.*Stand it upright"),
        (_rigged, "already. Select that and press Bind"),
        (_too_dense, "1,280,000 triangles, and the limit is 1,000,000"),
        (_flattened, "scale of 0"),
        (lambda: staging.mesh("Points", np.eye(3)), "no faces"),
        (lambda: staging.link("Empty"), "no mesh"),
        pytest.param(_copied_leg, 'modifiers of "Leg.L".*Apply', marks=sweep),
        pytest.param(_remeshed, 'modifiers of "Head".*Apply', marks=sweep),
    ],
)
def test_a_refusal_names_the_cure_and_changes_nothing(make, message):
    bare.select(obj := make())
    before = state()
    with pytest.raises(api.SkitterError, match=message):
        api.auto_rig(obj)
    assert state() == before


def test_wrong_arguments_are_refused():
    for arguments in ({"forward": "Z"}, {"leg_pairs": -1}, {"leg_pairs": 1.5}):
        with pytest.raises(api.SkitterError, match=r"Choose from|Make it from"):
            api.auto_rig(_box(), **arguments)
    with pytest.raises(api.SkitterError, match="press Bind"):
        api.skin_again(api.add_creature())


@sweep
def test_a_rig_from_another_file_is_not_skinned_again():
    with bpy.data.libraries.load(
        str(ROOT / "tests" / "formats" / "version_10_rigged.blend"), link=True
    ) as (offered, taken):
        taken.objects = offered.objects
    for obj in taken.objects:
        bpy.context.scene.collection.objects.link(obj)
    (rig,) = api.creatures()
    with pytest.raises(api.SkitterError, match="file"):
        api.skin_again(rig)
    assert rig.library and all(each.library for each in bpy.data.meshes)


def test_a_linked_object_is_refused_and_a_linked_mesh_is_copied(tmp_path):
    parts, file = bare.robot(jointed=False), str(tmp_path / "parts.blend")
    bpy.data.libraries.write(file, {parts["Head"]})
    with bpy.data.libraries.load(file, link=True) as (_, taken):
        taken.objects = ["Head"]
    bpy.context.scene.collection.objects.link(linked := taken.objects[0])
    with pytest.raises(api.SkitterError, match="another file"):
        api.auto_rig(linked)
    parts["Head"].data = linked.data
    api.auto_rig(parts["Torso"])
    assert not parts["Head"].data.library and parts["Head"].vertex_groups


@sweep
def test_a_bake_plays_a_rigid_leg_as_it_walked_live():
    rig = api.auto_rig(bare.robot(jointed=False)["Torso"]).rig
    bare.set_off(rig, 1)
    live = skin_motion.play(rig, (20, 27, 33), 1)
    api.bake(rig)
    assert np.abs(skin_motion.play(rig, (20, 27, 33), 1) - live).max() < 1e-3


@sweep
def test_a_model_whose_rig_was_deleted_is_rigged_anew_without_leftovers():
    parts = bare.robot(jointed=True)
    bpy.data.objects.remove(api.auto_rig(parts["Torso"], forward="-Y").rig)
    rig = api.auto_rig(parts["Torso"], forward="-Y").rig
    assert parts["Leg.L"].vertex_groups.keys() == ["thigh.L"]
    assert [each.object for each in parts["Leg.L"].modifiers] == [rig]
    walks(rig, 1)


def test_a_rigged_file_of_format_10_walks_and_is_skinned_again():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "formats" / "version_10_rigged.blend"))
    (rig,), leg = api.creatures(), bpy.data.objects["Leg.L"]
    bones, before = rig.data.bones.keys(), skin_motion.play(rig, (20, 27, 33), 1)
    assert rig.skitter.format_version == 10 and not api.problems(rig)
    assert np.ptp(before.mean(axis=1)[:, 0]) > 0.3 and abs(before[..., 2].min()) < 0.02
    leg.vertex_groups["toe_thigh.L"].remove(range(len(leg.data.vertices)))
    api.skin_again(rig)
    assert sorted(rig.data.bones.keys()) == sorted(bones)
    assert sorted(leg.vertex_groups.keys()) == ["Paint", "toe_thigh.L"]
    assert np.abs(skin_motion.play(rig, (20, 27, 33), 1) - before).max() < 0.05
