"""The generated rig and its skin."""

import bpy
import numpy as np
import pytest
from mathutils import Quaternion, Vector
from mathutils.bvhtree import BVHTree

from skitter import api
from skitter.blender.rig.read_rig import read_bone_map
from skitter.motion.swarm.rigid_model import RigidModel
from support import motion, staging
from support.processes import ROOT


def skin_vertices(rig):
    skin = rig.children[0].evaluated_get(bpy.context.evaluated_depsgraph_get())
    return np.array([skin.matrix_world @ vertex.co for vertex in skin.data.vertices])


def test_it_stands_at_the_cursor_active_and_alone_selected(scene):
    staging.select(staging.floor())
    scene.cursor.location = 3, -2, 1
    assert bpy.ops.skitter.add_creature(preset="SPIDER") == {"FINISHED"}
    rig = bpy.context.object
    pose = motion.at(rig, 1)
    assert bpy.context.selected_objects == [rig]
    assert pose.shape == (8, 6, 3)
    assert motion.feet(pose)[:, 2] == pytest.approx(1, abs=1e-4)
    assert motion.body(pose)[:2] == pytest.approx((3, -2), abs=1e-4)
    assert skin_vertices(rig)[:, 2].min() == pytest.approx(1, abs=0.002)
    assert (rig.skitter.format_version, rig.skitter.follow, rig.skitter.gait) == (
        1,
        "GROUND",
        "AUTO",
    )


def test_each_proportion_changes_what_it_names():
    def measure(**options):
        bpy.ops.skitter.add_creature(with_mesh=False, **options)
        pose = motion.at(bpy.context.object, 1)
        length = np.linalg.norm(np.diff(pose, axis=1), axis=-1).sum(axis=1).mean()
        spread = np.linalg.norm((pose[:, -1] - pose[:, 0])[:, :2], axis=1).mean()
        return np.array([len(pose), length, spread, pose[0, 0, 2], np.ptp(pose[:, 0, 0])])

    usual = measure()
    assert measure(size=3) / usual == pytest.approx([1, 3, 3, 3, 3], abs=1e-3)
    assert measure(leg_length=1.5) / usual == pytest.approx([1, 1.5, 1.5, 1.5, 1], abs=1e-3)
    assert measure(stance_width=0.8) / usual == pytest.approx([1, 1, 0.8, 1, 1], abs=1e-3)
    assert measure(ride_height=1.5) / usual == pytest.approx([1, 1, 1, 1.5, 1], abs=1e-3)
    assert measure(leg_pairs=6, preset="SPIDER")[0] == 12
    assert measure(preset="CENTIPEDE")[0] == 34
    assert not any(obj.type == "MESH" for obj in bpy.context.scene.objects)


@pytest.mark.parametrize(
    "proportions",
    [
        {"size": 0.01},
        {"size": 30},
        {"leg_pairs": 2},
        {"leg_pairs": 3},
        {"leg_pairs": 8},
        {"leg_length": 2, "ride_height": 2, "stance_width": 0.7},
        {"leg_length": 0.7, "ride_height": 0.7, "stance_width": 1.25},
    ],
    ids=str,
)
def test_any_build_walks_well_at_its_own_default_speed(proportions):
    size = proportions.get("size", 1)
    staging.floor().scale *= size
    rig = staging.spider([(0, 0, 0), (9 * size, 0, 0)], frames=60, **proportions)
    motion.assert_walks_well(motion.play(rig))
    assert not api.problems(rig)


def test_the_skin_follows_the_feet_and_legs_stay_out_of_the_abdomen():
    staging.floor()
    rig = staging.spider(None, with_mesh=True)
    api.add_path(rig)
    skin = rig.children[0]
    group = skin.vertex_groups["DEF-abdomen"].index
    abdomen = [
        f.vertices[:]
        for f in skin.data.polygons
        if skin.data.vertices[f.vertices[0]].groups[0].group == group
    ]
    for frame in range(20, 100, 4):
        pose, vertices = motion.at(rig, frame), skin_vertices(rig)
        assert (
            np.linalg.norm(vertices[:, None] - motion.feet(pose), axis=-1).min(axis=0).max() < 1e-3
        )
        tree = BVHTree.FromPolygons(vertices.tolist(), abdomen)
        along = np.linspace(pose[-2:, 1], pose[-2:, 3], 6).reshape(-1, 3)
        assert min(tree.find_nearest(point)[3] for point in along) > 0.02


def test_stripes_show_in_solid_mode_and_in_renders():
    skin = api.add_creature().children[0]
    group = skin.vertex_groups["DEF-tibia.1.L"].index
    mesh = skin.data
    slots = {
        f.material_index
        for f in mesh.polygons
        if mesh.vertices[f.vertices[0]].groups[0].group == group
    }
    colors = [mesh.materials[slot].diffuse_color[:] for slot in slots]
    assert np.ptp([color[0] for color in colors]) > 0.5
    for material in mesh.materials:
        (shader,) = (node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
        assert shader.inputs["Base Color"].default_value[:] == pytest.approx(
            material.diffuse_color[:]
        )


def test_ik_leaves_the_solved_pose_alone():
    staging.floor()
    rig = staging.spider()
    with_ik = motion.play(rig, range(1, 60, 3))
    constraints = [each for bone in rig.pose.bones for each in bone.constraints]
    assert sum(each.type == "IK" for each in constraints) == 8
    for constraint in constraints:
        constraint.enabled = False
    assert motion.play(rig, range(1, 60, 3)) == pytest.approx(with_ik, abs=1e-4)


def test_the_body_control_crouches_over_planted_feet():
    staging.floor()
    rig = staging.spider()
    before = motion.play(rig, range(30, 50))
    rig.pose.bones["body"].location.z = -0.08
    after = motion.play(rig, range(30, 50))
    assert motion.body(after) - motion.body(before) == pytest.approx(
        np.tile((0, 0, -0.08), (20, 1)), abs=1e-3
    )
    assert motion.feet(after) == pytest.approx(motion.feet(before), abs=2e-3)


def test_a_foot_control_moves_and_turns_only_its_own_foot():
    rig = api.add_creature(with_mesh=False)
    before = motion.at(rig, 1)
    control = rig.pose.bones["foot.1.L"]
    control.location.z = 0.2
    control.rotation_quaternion = turn = Quaternion((1, 0, 0), 0.4)
    after = motion.at(rig, 1)
    assert after[0, -1] - before[0, -1] == pytest.approx((0, 0, 0.2), abs=1e-3)
    assert after[0, -1] - after[0, -2] == pytest.approx(
        turn @ Vector(before[0, -1] - before[0, -2]), abs=1e-3
    )
    assert after[1:] == pytest.approx(before[1:], abs=1e-5)


def test_the_animator_sees_controls_with_shapes_and_no_driven_bone():
    rig = api.add_creature()
    shown = {
        bone.name for group in rig.data.collections if group.is_visible for bone in group.bones
    }
    assert {"body", "abdomen", "fang.L", "palp.R", "foot.4.R"} <= shown
    assert all(rig.pose.bones[name].custom_shape for name in shown)
    assert not any(name.startswith(("DEF-", "MCH-", "root")) for name in shown)


def test_it_is_added_where_it_can_be_seen_when_the_active_collection_is_hidden():
    staging.collection("Hidden")
    layer = bpy.context.view_layer
    layer.active_layer_collection = layer.layer_collection.children["Hidden"]
    layer.active_layer_collection.hide_viewport = True
    layer.update()
    assert api.add_creature().visible_get()


def test_only_presets_with_legs_under_them_stride_and_need_format_5():
    for preset in ("HUMAN", "DOG", "CHICKEN", "MECH", "ANT"):
        settings = api.add_creature(preset, with_mesh=False).skitter
        expected = (False, 1) if preset in ("MECH", "ANT") else (True, 5)
        assert (settings.strides, settings.format_version) == expected


def test_an_older_walker_strides_once_regenerated_and_keeps_the_users_settings():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "formats" / "version_3.blend"))
    rig = bpy.data.objects["Walker 19"]
    settings = rig.skitter
    assert not settings.strides and settings.trailing_lean > 0
    settings.sway = 0.25
    api.set_genes(rig, leg_pairs=2, knees="ZIGZAG")
    assert (settings.strides, settings.format_version) == (True, 5)
    assert (settings.sway, settings.trailing_lean) == (0.25, 0)
    api.set_genes(rig, knees="SIDEWAYS")
    assert (settings.strides, settings.sway) == (False, 0.25)


@pytest.mark.parametrize("preset", ["HUMAN", "DOG"])
def test_an_upright_walk_is_the_same_without_ik_and_crouches_over_planted_feet(preset):
    staging.floor()
    rig, frames = staging.spider(preset=preset), range(30, 60, 2)
    before = motion.play(rig, frames)
    rig.pose.bones["body"].location.z = -0.08
    crouched = motion.play(rig, frames)
    assert (motion.body(crouched) - motion.body(before))[:, 2] == pytest.approx(-0.08, abs=5e-3)
    assert motion.feet(crouched) == pytest.approx(motion.feet(before), abs=2e-3)
    rig.pose.bones["body"].location.z = 0
    for bone in rig.pose.bones:
        for constraint in bone.constraints:
            constraint.enabled = False
    assert motion.play(rig, frames) == pytest.approx(before, abs=1e-3)


def test_the_mannequins_foot_control_carries_the_toes_and_bends_the_knee_forward():
    rig = api.add_creature("HUMAN", with_mesh=False)
    before = motion.at(rig, 1)
    rig.pose.bones["foot.1.L"].location.z = 0.2
    after = motion.at(rig, 1)
    assert after[0, 2:] == pytest.approx(before[0, 2:] + (0, 0, 0.2), abs=1e-3)
    assert after[0, 1, 1] < before[0, 1, 1] - 0.15
    assert after[1] == pytest.approx(before[1], abs=1e-5)


def test_a_shoulder_blades_control_moves_the_shoulder_over_a_planted_paw():
    rig = api.add_creature("DOG", with_mesh=False)
    before = motion.at(rig, 1)
    rig.pose.bones["shoulder_blade.L"].location.y = 0.05
    after = motion.at(rig, 1)
    assert np.linalg.norm(after[0, 0] - before[0, 0]) == pytest.approx(0.05, abs=1e-3)
    assert motion.feet(after) == pytest.approx(motion.feet(before), abs=1e-3)


def test_the_mannequins_toes_stay_flat_while_its_heel_rises():
    staging.floor()
    poses = motion.play(staging.spider(preset="HUMAN"), np.arange(40, 90, 0.5))
    ankle, ball, tip = np.moveaxis(poses[:, :, 2:, 2], -1, 0)
    pushing = (tip < 1e-3) & (ankle > 0.1)
    assert pushing.sum(axis=0).min() > 2
    assert np.median(ball[pushing]) == pytest.approx(0.018, abs=2e-3)
    assert tip.min() > -1e-3


def test_a_swarm_bends_the_mannequins_leg_forward_at_the_knee():
    model = RigidModel(read_bone_map(api.add_creature("HUMAN", with_mesh=False)).anatomy)
    assert model.knees.tolist() == [1, 1]
    assert (model.poles[:, 1] < -0.9).all()


def test_a_swarm_cuts_the_dogs_one_skin_into_closed_parts():
    staging.floor()
    api.add_swarm(staging.spider(preset="DOG", frames=10, with_mesh=True), 1)
    shown = bpy.context.evaluated_depsgraph_get().object_instances
    sides = [
        np.bincount([loop.edge_index for loop in each.object.data.loops]).min()
        for each in shown
        if each.is_instance
    ]
    assert sides == [2] * 11
