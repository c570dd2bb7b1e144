import bpy
import numpy as np
import pytest

from skitter import api
from skitter.blender.demo import props
from skitter.blender.swarm import install, node_tree, point_cache
from support import crowds, judge, motion, rigs, staging
from support.processes import ROOT

WAY = [(-8, 0, 0), (8, 0, 0)]


@pytest.fixture
def spider():
    staging.floor()
    return staging.spider(WAY, 60, with_mesh=True)


def centers(swarm, count, frames):
    return crowds.play(swarm, count, frames)[:, :, 0, :3, 3]


def triangles():
    shown = bpy.context.evaluated_depsgraph_get().object_instances
    return sum(len(each.object.data.loop_triangles) for each in shown if each.is_instance)


def test_a_swarm_is_one_active_object_with_a_modifier(spider, scene):
    before, walk = set(scene.objects), motion.at(spider, 40)
    assert bpy.ops.skitter.add_swarm(count=40, seed=2) == {"FINISHED"}
    swarm = bpy.context.object
    assert set(scene.objects) - before == {swarm} and api.creatures() == [spider]
    assert [each.type for each in swarm.modifiers] == ["NODES"]
    assert not api.swarm_problems(swarm)
    played = crowds.play(swarm, 40, [1, 60])
    assert np.ptp(np.linalg.norm(played[0, :, 0, :3, 0], axis=-1)) > 0.2, "sizes"
    assert (played[1, :, 0, 0, 3] - played[0, :, 0, 0, 3] > 0.5).all()
    skin = len(spider.children[0].data.loop_triangles)
    assert 40 * skin <= triangles() < 40 * 1.2 * skin
    assert motion.at(spider, 40) == pytest.approx(walk, abs=1e-6), "it is no ground"


@pytest.mark.parametrize(
    "preset", motion.few(["SPIDER", "DOG", "HUMAN", "CHICKEN", "CRAB", "CENTIPEDE"], 3)
)
def test_feet_are_planted_on_rough_ground(preset):
    hills = props.add_terrain((40, 40), (100, 100))
    path = staging.curve([(-6, 0, 1), (-2, 2, 1), (2, -2, 1), (6, 0, 1)], "BEZIER")
    rig = staging.spider(path, 80, True, preset)
    swarm = api.add_swarm(rig, 12, size=0.45)
    for each in crowds.judged(crowds.play(swarm, 12), len(rig.skitter.legs), [hills], slice(4)):
        contact = 0.3 if preset == "DOG" else 0.35  # A fast trot has a duty of 0.33.
        assert not each.misses(snap=60, jolt=0.08, support=0, contact=contact), preset
        assert np.ptp(each.body[:, 0]) > 0.5


def test_feet_are_planted_on_walls_and_ceilings_and_between_frames():
    room = crowds.room()
    rig = staging.spider([(1.5, 0, 0), (3, 0, 0), (3, 0, 4), (-3, 0, 4)], 220)
    rig.skitter.follow, rig.skitter.speed = "SURFACE", 1.3
    swarm = api.add_swarm(rig, 12, size=0.35)
    figures = crowds.judged(crowds.play(swarm, 12), 8, [room])
    misses = [each.misses(snap=60, jolt=0.08, pierce=0.02) for each in figures]
    assert not any(misses), list(filter(None, misses))
    feet = np.concatenate([motion.feet(each.poses)[each.down] for each in figures])
    assert (feet[:, 0] > 2.999).sum() > 1000 and (feet[:, 2] > 3.999).sum() > 1000
    for each in crowds.judged(crowds.play(swarm, 12, np.arange(60, 70, 0.25)), 8, [room]):
        assert each.slide <= 0.005 and each.down.any()


def test_the_drawn_meshes_stand_on_the_ground_and_hang_together(spider, scene):
    swarm = api.add_swarm(spider, 1, size=0.4, size_variation=0)
    scene.frame_set(1)
    parts = [
        np.array([each.matrix_world @ vertex.co for vertex in each.object.data.vertices])
        for each in bpy.context.evaluated_depsgraph_get().object_instances
        if each.is_instance and each.parent.original == swarm
    ]
    body, thighs, shins = np.vstack(parts[:-16]), parts[-16:-8], parts[-8:]

    def gap(one, other):
        return np.linalg.norm(one[:, None] - other, axis=-1).min()

    assert np.abs([shin[:, 2].min() for shin in shins]).max() < 0.005
    assert max(map(gap, thighs, shins)) < 0.02
    assert max(gap(thigh, body) for thigh in thighs) < 0.02


def test_members_that_stop_have_all_their_feet_down(spider, scene):
    staging.key(spider.skitter, "speed", {10: 2.0, 15: 0.0})
    scene.frame_end = 110
    feet = crowds.legs_of(crowds.play(api.add_swarm(spider, 20), 20, [12, 110]), 8)[..., -1, 2]
    assert feet[0].max() > 0.02 and np.abs(feet[1]).max() < 1e-4


def test_it_plays_in_any_order_from_a_saved_file_without_the_addon(spider, tmp_path):
    name = api.add_swarm(spider, 10).name
    expected = crowds.play(bpy.data.objects[name], 10, [5, 30.5, 60])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "swarm.blend"))
    with motion.without_addon():
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "swarm.blend"))
        played = crowds.play(bpy.data.objects[name], 10, [60, 30.5, 5])
    assert played[::-1] == pytest.approx(expected, abs=1e-6)


def test_a_point_cache_of_many_chunks_plays_as_one(spider, monkeypatch):
    frames = [1, 6, 6.5, 7, 7.5, 8, 33, 60, 61, 99]
    expected = crowds.play(api.add_swarm(spider, 10), 10, frames)
    monkeypatch.setattr(point_cache, "CHUNK_VERTICES", 700)
    swarm = api.add_swarm(spider, 10)
    assert len(install.chunks_of(swarm)) > 5
    assert crowds.play(swarm, 10, frames) == pytest.approx(expected, abs=1e-5)
    bpy.context.scene.frame_set(33)
    bpy.context.scene.cursor.location = expected[6, 4, 0, :3, 3]
    assert api.promote(swarm).name.endswith(" 4")


def test_the_light_display_is_for_the_viewport_and_survives_an_update(spider):
    swarm = api.add_swarm(spider, 20)
    full, placed = triangles(), crowds.instances(swarm)
    install.set_input(swarm.modifiers[0], node_tree.LIGHT, True)
    assert triangles() < full / 20
    assert crowds.instances(swarm) == pytest.approx(placed)
    install.set_input(swarm.modifiers[0], node_tree.FRACTION, 0.5)
    api.update_swarm(swarm)
    assert triangles() < full / 40 and len(crowds.instances(swarm)) == len(placed) / 2


def test_an_update_follows_the_edits_and_leaves_nothing_behind(spider, scene):
    swarm = api.add_swarm(spider, 10, seed=4)
    before, inventory = centers(swarm, 10, [40]), crowds.inventory()
    twin = swarm.copy()
    scene.collection.objects.link(twin)
    spider.skitter.path.location.y += 5
    api.update_swarm(swarm)
    assert centers(swarm, 10, [40]) == pytest.approx(before + np.array([0, 5, 0]), abs=0.01)
    assert centers(twin, 10, [40]) == pytest.approx(before)
    api.update_swarm(twin)
    count = sum(map(len, crowds.inventory().values()))
    swarm.skitter_swarm.count = 14
    api.update_swarm(swarm)
    assert (
        sum(map(len, crowds.inventory().values())) == count < 2 * sum(map(len, inventory.values()))
    )
    assert centers(swarm, 14, [40]).shape == (1, 14, 3)


def test_a_promoted_member_is_a_full_rig_on_the_same_trail(spider):
    swarm = api.add_swarm(spider, 10, size=0.45)
    frames = range(1, 61)
    before = crowds.play(swarm, 10, frames)
    assert bpy.ops.skitter.promote(member=6) == {"FINISHED"}
    rig = bpy.context.object
    size = float(np.linalg.norm(before[0, 6, 0, :3, 0]))
    poses = motion.play(rig, frames)
    assert np.linalg.norm(np.diff(poses[0], axis=1), axis=-1).sum(1).mean() == pytest.approx(
        size, 0.01
    )
    assert motion.body(poses) == pytest.approx(before[:, 6, 0, :3, 3], abs=0.15 * size)
    assert (
        judge.measure(poses, [judge.Surface.now([bpy.data.objects["Floor"]])] * 60).slide <= 0.005
    )
    assert rig.children[0].data == spider.children[0].data
    for _ in range(2):
        assert crowds.play(swarm, 9, [30])[0] == pytest.approx(
            np.delete(before[29], 6, 0), abs=1e-5
        )
        api.update_swarm(swarm)
    with pytest.raises(api.SkitterError, match="already"):
        api.promote(swarm, 6)
    with pytest.raises(api.SkitterError, match="no member 10"):
        api.promote(swarm, 10)
    bpy.data.objects.remove(rig)
    api.update_swarm(swarm)
    assert crowds.play(swarm, 10, [30])[0] == pytest.approx(before[29], abs=1e-3)


@pytest.mark.parametrize("member", [1, 2])
def test_a_promoted_serpent_winds_as_its_member_did(member, scene):
    staging.floor()
    rig = api.generate_creature("WALKER", 9, leg_pairs=0)
    rig.skitter.path, scene.frame_end, frames = staging.curve(WAY), 100, range(1, 101, 9)
    swarm = api.add_swarm(rig, 3, size=0.45)
    before = crowds.play(swarm, 3, frames)[:, member, :, :2, 3]
    promoted, after = api.promote(swarm, member), []
    for frame in frames:
        scene.frame_set(frame)
        posed = promoted.evaluated_get(bpy.context.evaluated_depsgraph_get())
        spine = [posed.pose.bones[part.bone] for part in posed.skitter.parts][: before.shape[1]]
        after.append([(posed.matrix_world @ bone.center)[:2] for bone in spine])
    width = np.ptp(before[..., 1], axis=1).mean()
    assert np.ptp(np.array(after)[..., 1], axis=1).mean() == pytest.approx(width, rel=0.15)
    assert np.abs(after - before)[..., 1].mean() < 0.1 * width


@pytest.mark.parametrize(
    ("kind", "genes"), [("FLIER", {}), ("SWIMMER", {}), ("WALKER", {"leg_pairs": 0})]
)
def test_legless_members_travel_and_move_their_bodies(kind, genes, scene):
    staging.floor(-3 * (kind != "WALKER"))
    rig = api.generate_creature(kind, 9, **genes)
    api.add_path(rig)
    scene.frame_end = 60
    played = crowds.play(api.add_swarm(rig, 8), 8, range(30, 61, 3))
    assert np.ptp(played[:, :, 0, :3, 3], axis=0).max(axis=-1).min() > 0.3
    own = np.linalg.inv(played[:, :, :1]) @ played
    assert np.ptp(own[..., :3, :3], axis=0).max(axis=(1, 2, 3)).min() > 0.2


@rigs.needs_assets
def test_a_swarm_of_a_bound_rig_leaves_it_as_it_was():
    floor = staging.floor()
    rig = rigs.imported(crowds.BOUND)
    api.bind(rig)
    rig.scale *= 1 / rig.skitter.speed
    rig.skitter.speed, rig.skitter.path = 1, staging.curve(WAY)
    bpy.context.scene.frame_end, actions = 60, set(bpy.data.actions)
    swarm = api.add_swarm(rig, 5, size=0.45)
    for each in crowds.judged(crowds.play(swarm, 5), len(rig.skitter.legs), [floor]):
        assert each.slide <= 0.005 and each.contact > 0.35
    assert triangles() > 5 * 500 and set(bpy.data.actions) == actions


@pytest.mark.parametrize("parented", [False, True])
def test_it_rides_a_moving_deck(parented):
    deck = staging.floor()
    staging.key(deck, "location", {1: (0, 0, 0), 60: (0, 4, 2)})
    rig = staging.spider(WAY, 60)
    rig.skitter.path.parent = deck if parented else None
    swarm = api.add_swarm(rig, 5)
    assert not api.swarm_problems(swarm)
    for each in crowds.watched(swarm, 5, 8, [deck]):
        assert not each.misses(snap=60, jolt=0.08, support=0)
        assert motion.feet(each.poses)[-1, :, 2].min() == pytest.approx(2, abs=1e-4)


def test_time_stretching_and_a_late_start_are_kept(spider, scene):
    spider.skitter.use_start_frame, spider.skitter.start_frame = True, 11
    expected = centers(api.add_swarm(spider, 3), 3, [1, 11, 31])
    assert expected[0] == pytest.approx(expected[1])
    scene.render.frame_map_new, scene.frame_end = 200, 111
    assert centers(api.add_swarm(spider, 3), 3, [1, 11, 51]) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("count", "last", "settings", "words"),
    [
        (0, 60, {}, "count is 0"),
        (10**6, 60, {}, "from 1 to 20,000"),
        (
            10_000,
            5000,
            {},
            r"10,000 members on 5,000 frames would store about [\d,]+ MB.*5,000,000",
        ),
        (5, 60, {"size": 0}, "size is 0"),
    ],
)
def test_a_bad_request_changes_nothing(spider, scene, count, last, settings, words):
    scene.frame_end, before = last, crowds.inventory()
    with pytest.raises(api.SkitterError, match=words):
        api.add_swarm(spider, count, **settings, progress=pytest.fail)
    assert crowds.inventory() == before


def test_stopping_halfway_changes_nothing(spider):
    swarm = api.add_swarm(spider, 5)
    before, placed = crowds.inventory(), centers(swarm, 5, [30])
    swarm.skitter_swarm.seed = 1
    with pytest.raises(KeyboardInterrupt):
        api.add_swarm(spider, 5, progress=crowds.stop_halfway)
    with pytest.raises(KeyboardInterrupt):
        api.update_swarm(swarm, progress=crowds.stop_halfway)
    assert crowds.inventory() == before and centers(swarm, 5, [30]) == pytest.approx(placed)


def test_a_swarm_outlives_its_creature(spider):
    swarm = api.add_swarm(spider, 5)
    before = centers(swarm, 5, [30])
    bpy.data.batch_remove([spider, *spider.children])
    assert centers(swarm, 5, [30]) == pytest.approx(before)
    with pytest.raises(api.SkitterError, match="is gone"):
        api.update_swarm(swarm)


def test_a_file_of_format_4_opens_whole():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "formats" / "version_4.blend"))
    leader, swarm = bpy.data.objects["Spider"], bpy.data.objects["Spider Swarm"]
    crowd, settings = leader.skitter.crowd, swarm.skitter_swarm
    assert (crowd.count, crowd.seed, crowd.width, crowd.wander, crowd.spacing) == pytest.approx(
        (2, 3, 1.5, 0.5, 1.3)
    )
    assert (settings.creature, settings.count, settings.size) == (leader, 4, 0.25)
    for rig in (*api.crowd_members(leader), settings.promoted[0].rig):
        assert motion.watch(rig, [bpy.data.objects["Floor"]]).slide <= 0.005
        assert np.ptp(motion.body(motion.play(rig, [1, 40]))[:, 0]) > 0.3
    for each in crowds.judged(crowds.play(swarm, 3), 8, [bpy.data.objects["Floor"]]):
        assert each.slide <= 0.005 and each.contact > 0.35
    assert api.promote(swarm, 0).skitter.path
    api.update_swarm(swarm)
    assert crowds.play(swarm, 2, [20]).size
