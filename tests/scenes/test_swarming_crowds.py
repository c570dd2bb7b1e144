"""Full rigs on steered trails: crowds that emit, cover and flee, and members that are promoted."""

import bpy
import numpy as np
import pytest

from skitter import api
from support import crowds, judge, motion, staging

HOLE = (-4, 0, 0)
WAY = [(-3, 0, 0), (2, 0, 0)]


def hole_at(place=HOLE, radius=0.5):
    hole = staging.link("Hole")
    hole.location, hole.empty_display_size = place, radius
    return hole


def small_spider(frames, path=None):
    rig = staging.spider(WAY, frames, with_mesh=True)
    rig.scale *= 0.4
    rig.location, rig.skitter.speed = (0, 8, 0), 0.8
    rig.skitter.path = path and rig.skitter.path
    return rig


def ball(height=1.2):
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=3, radius=1.5, location=(0, 0, height))
    return bpy.context.object


def twist(obj):
    modifier = obj.modifiers.new("Twist", "SIMPLE_DEFORM")
    modifier.deform_axis = "Z"
    obj.keyframe_insert("location", frame=1)
    obj.location.x += 1.5
    obj.keyframe_insert("location", frame=60)
    staging.key(modifier, "angle", {1: 0.8, 60: -0.8})


def length_of(poses):
    return float(np.linalg.norm(np.diff(poses[0], axis=1), axis=-1).sum(axis=1).mean())


def tops(rig, frames):
    """(frames,) the height of the top of its skin; NaN where that does not render."""
    skin, found = rig.children[0], []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        assert skin.hide_viewport == skin.hide_render
        found.append(np.nan if skin.hide_render else judge.Surface.now([skin]).vertices[:, 2].max())
    return np.array(found)


def middles(swarm, member, frames):
    """(frames, 3) where a member's first piece is drawn; NaN where it is not."""
    parts, found = len(swarm.data.vertices) // swarm.skitter_swarm.count, []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        items = bpy.context.evaluated_depsgraph_get().object_instances
        own = [
            each.matrix_world.copy()
            for each in items
            if each.is_instance and each.parent.original == swarm
        ]
        assert len(own) % parts == 0
        shown = len(own) == len(swarm.data.vertices) and own[member * parts].median_scale > 1e-5
        found.append(own[member * parts].translation if shown else [np.nan] * 3)
    return np.array(found)


@pytest.mark.sweep
def test_a_crowd_climbs_out_of_a_hole_and_onto_its_cover_live_and_baked(tmp_path):
    floor, statue, rig = staging.floor(), ball(), small_spider(170)
    members = api.add_crowd(rig, 3, 1, source=hole_at(), cover=statue, emit_time=1)
    frames = range(1, 61)
    live = np.array([tops(each, frames) for each in members])
    firsts = np.isfinite(live).argmax(axis=1)
    assert np.isnan(live[:, 0]).all() and np.isfinite(live[:, -1]).all() and np.ptp(firsts) > 5
    assert (live[range(3), firsts] < 0).all(), "it pops into view"
    assert np.nanmax(np.diff(live)) < 0.1
    for poses in motion.play_together(members).values():
        figures = judge.measure(poses[55:], [judge.Surface.now([floor, statue])] * 115)
        assert figures.slide <= 0.005 and figures.contact > 0.35
        assert np.linalg.norm(motion.body(poses[-1]) - statue.location) < 2.5
    assert crowds.places(members)[:, 2].max() > 1

    assert {report.rig for report in api.bake(members[1])} == set(members)
    assert {report.rig for report in api.bake(rig)} == set(members)
    names = [each.name for each in members]
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "crowd.blend"))
    with motion.without_addon():
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "crowd.blend"))
        baked = np.array([tops(bpy.data.objects[name], frames) for name in names])
    assert baked == pytest.approx(live, abs=1e-3, nan_ok=True)


def test_rebuild_and_remove_replace_the_crowd_s_paths_and_keep_the_user_s():
    staging.floor()
    statue, rig = ball(), small_spider(20)
    before = crowds.inventory(), bpy.data.curves.keys()
    api.add_crowd(rig, 2, source=hole_at(), cover=statue)
    api.remove_crowd(rig)
    bpy.data.objects.remove(bpy.data.objects["Hole"])
    assert (crowds.inventory(), bpy.data.curves.keys()) == before

    assert len(api.add_crowd(rig, 2)) == 2 and len(api.add_crowd(rig, 1)) == 1
    edited, alone, plain = api.crowd_members(rig)
    edited.skitter.path.data.splines[0].bezier_points[-1].co.x += 0.1
    assert api.direct_alone(alone) == alone.skitter.path
    start, objects = plain.skitter.path.location.copy(), len(bpy.data.objects)
    rig.skitter.crowd.seed = 5
    *kept, fresh = api.rebuild_crowd(plain)
    assert kept == [edited, alone] and fresh.skitter.path.location != start
    assert len(bpy.data.objects) == objects
    api.remove_crowd(rig)
    assert {obj for obj in bpy.data.objects if obj.type == "ARMATURE"} == {rig, edited, alone}
    assert len(bpy.data.curves) == len(before[1]) + 2


@pytest.mark.sweep
def test_stopping_or_failing_changes_nothing():
    staging.floor()
    statue, rig, hole = ball(), small_spider(20, WAY), hole_at()
    far = staging.box((0, 0, 30), (1, 1, 1))
    members = api.add_crowd(rig, 2)
    before = crowds.inventory(), bpy.data.curves.keys(), rig.skitter.format_version
    with pytest.raises(KeyboardInterrupt):
        api.add_crowd(rig, 1, source=hole, cover=statue, progress=crowds.stop_halfway)
    with pytest.raises(api.SkitterError, match="no way"):
        api.add_crowd(rig, 1, source=hole, cover=far)
    assert (crowds.inventory(), bpy.data.curves.keys(), rig.skitter.format_version) == before
    assert api.crowd_members(rig) == members and not members[0].skitter.path
    assert rig.skitter.crowd.cover is None and rig.skitter.crowd.count == 2


@pytest.mark.sweep
def test_a_crowd_on_a_path_flees_and_leaves():
    staging.floor()
    rig, torch = small_spider(330, WAY), hole_at((-1, 0, 0), 0.3)
    staging.key(torch, "location", {80: (-1, 0, 0), 90: (-1, 0, 6)})
    rig.hide_render, rig.skitter.speed = True, 0.7
    members = api.add_crowd(rig, 2, emit_time=0.5, leave=True, flee=torch)
    for member, poses in motion.play_together(members).items():
        assert np.linalg.norm(motion.body(poses[:80]) - (-1, 0, 0), axis=-1).min() > 0.5
        heights = tops(member, range(100, 331))
        assert np.isnan(heights[-1]) and heights[np.isfinite(heights)][-1] < 0
        assert not motion.messages(member)


@pytest.mark.sweep
def test_a_crowd_sticks_to_a_cover_that_deforms():
    statue, rig = ball(4), small_spider(50)
    twist(statue)
    for member in api.add_crowd(rig, 2, cover=statue):
        figures = motion.watch(member, [statue], moving=True)
        assert figures.slide <= 0.005 and figures.contact > 0.35
        assert member.skitter.stick_to == statue and not motion.messages(member)


@pytest.mark.parametrize("deforms", motion.few([True, False], 1))
def test_a_member_is_promoted_on_the_underside_of_a_cover(deforms):
    statue, rig = ball(4), small_spider(50)
    if deforms:
        twist(statue)
    swarm, frames = api.add_swarm(rig, 12, size=1, cover=statue), range(1, 51)
    before = crowds.play(swarm, 12, frames)[:, :, 0, :3, 3]
    member = int(before[0, :, 2].argmin())
    assert before[0, member, 2] < 3
    promoted = api.promote(swarm, member)
    poses = motion.play(promoted, frames)
    assert motion.body(poses) == pytest.approx(before[:, member], abs=0.25 * length_of(poses))
    assert motion.watch(promoted, [statue], moving=deforms).slide <= 0.005
    assert not motion.messages(promoted)


def test_a_member_is_promoted_inside_a_room():
    room, rig = staging.box((0, 0, 2), (5, 5, 4), "Room"), small_spider(20)
    rig.location = 0, 0, 0
    swarm = api.add_swarm(rig, 8, size=1, cover=room)
    before = crowds.play(swarm, 8, [10])[0, :, 0, :3, 3]
    for member in np.argsort(before[:, 2])[-2:].tolist():
        poses = motion.play(api.promote(swarm, member), [10])
        assert motion.body(poses[0]) == pytest.approx(before[member], abs=0.25 * length_of(poses))


@pytest.mark.sweep
@pytest.mark.parametrize("frame", [200, 1])
def test_a_member_that_comes_out_again_is_promoted_for_the_present_trip(frame, scene):
    staging.floor()
    rig, frames = small_spider(330, WAY), range(1, 331, 3)
    rig.hide_render, rig.skitter.speed = True, 1.0
    swarm = api.add_swarm(rig, 1, size=1, emit_time=0.2, leave=True)
    before = middles(swarm, 0, frames)
    trips = np.cumsum(np.diff(np.isfinite(before[:, 0]).astype(int), prepend=0) > 0)
    assert trips[-1] > 1
    scene.frame_set(frame)
    promoted = api.promote(swarm, 0)
    heights, poses = tops(promoted, frames), motion.play(promoted, frames)
    wanted = np.isfinite(before[:, 0]) & (trips == (1 if frame == 1 else trips[-1]))
    assert (np.isfinite(heights) == wanted).all()
    out = wanted & (before[:, 2] > 0)
    assert motion.body(poses)[out] == pytest.approx(before[out], abs=0.35 * length_of(poses))
    assert not motion.messages(promoted)


@pytest.mark.sweep
def test_promote_says_why_it_cannot(scene):
    staging.floor()
    rig, other = small_spider(20, WAY), staging.spider(WAY, 20, with_mesh=True, preset="ANT")
    models = staging.collection("Models", rig, other)
    swarm = api.add_swarm(rig, 4, size=0.5, models=models)
    legs = [len(api.promote(swarm, member).skitter.legs) for member in (0, 3)]
    assert legs == [6, 8]
    swarm.skitter_swarm.kinds[0].rig = rig
    with pytest.raises(api.SkitterError, match="other legs"):
        api.promote(swarm, 1)
    swarm.skitter_swarm.kinds[0].rig = other
    bpy.data.objects.remove(other)
    with pytest.raises(api.SkitterError, match="is gone"):
        api.promote(swarm, 1)

    late = api.add_swarm(rig, 4, size=0.5, emit_time=60)
    scene.frame_set(0)
    with pytest.raises(api.SkitterError, match="in sight"):
        api.promote(late)
    with pytest.raises(api.SkitterError, match="does not come out"):
        [api.promote(late, member) for member in range(4)]
