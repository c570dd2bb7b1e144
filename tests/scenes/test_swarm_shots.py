"""Swarms that come out of a source, cover things, flee, ride moving ground and mix their kinds."""

import bpy
import numpy as np
import pytest
from mathutils.kdtree import KDTree

from skitter import api
from support import characters, crowds, judge, motion, staging
from support.processes import ROOT

# A swing may pass close by the other face of a crevice, which the figure for skating would count.
LIMITS = {"snap": 60, "jolt": 0.1, "support": 0, "contact": 0.15, "pierce": 0.03, "skate": np.inf}
HOLE = (-14, 0, 0)


def bug(frames, preset="SPIDER", speed=3.0):
    """A creature with no path. Its L is 1."""
    rig = staging.spider(None, frames, preset=preset, location=(-25, 0, 0))
    rig.skitter.speed = speed
    return rig


def empty(location, radius):
    obj = staging.link("Empty")
    obj.location, obj.empty_display_size = location, radius
    return obj


def ball(radius=4.0, height=4.0):
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=3, radius=radius, location=(0, 0, height))
    return bpy.context.object


def gaps(points, others):
    """From each point to the nearest of the others."""
    tree = KDTree(len(others))
    for index, point in enumerate(others):
        tree.insert(point, index)
    tree.balance()
    return np.array([tree.find(point)[2] for point in points])


def speeds_of(centers):
    return 24 * np.linalg.norm(np.diff(centers, axis=0), axis=-1)


@pytest.mark.parametrize("inside_out", motion.few([False, True], 1))
def test_they_pour_from_a_hole_and_cover_a_ball_that_only_touches_the_floor(inside_out):
    floor, statue = staging.floor(), ball()
    if inside_out:
        statue.data.flip_normals()
        floor.data.flip_normals()
    swarm = api.add_swarm(bug(330), 60, size=1, source=empty(HOLE, 2), cover=statue, emit_time=4)
    assert not api.swarm_problems(swarm)
    played = crowds.play(swarm, 60)
    centers, sizes = played[:, :, 0, :3, 3], np.linalg.norm(played[:, :, 0, :3, 0], axis=-1)
    out = (sizes > 0).mean(axis=1)
    assert out[0] == 0 and 0.25 < out[48] < 0.65 and out[110] == 1

    growing = (sizes > 0) & (sizes < 0.99 * sizes[-1])
    assert growing.any(axis=0).all() and centers[growing][:, 2].max() < -0.1, "they grow unseen"
    first = centers[(centers[..., 2] > 0).argmax(axis=0), np.arange(60)]
    assert np.linalg.norm(first - HOLE, axis=1).max() < 2
    assert speeds_of(centers).max() < 24 * 0.4

    heights = np.linalg.norm(centers[-1] - (0, 0, 4), axis=1) - 4
    assert (heights > 0).all() and (heights < 0.8).mean() > 0.85
    spots = judge.Surface.now([statue]).vertices
    assert (gaps(spots[spots[:, 2] > 0.5], centers[-1]) < 2.5).mean() > 0.95
    assert speeds_of(centers[-24:]).mean() > 1.5, "they keep roaming"
    for each in crowds.judged(played[120:], 8, [floor, statue], slice(3)):
        assert not each.misses(**LIMITS)


def test_no_leg_snaps_on_a_statue_full_of_creases():
    bpy.ops.mesh.primitive_monkey_add(size=10)
    swarm = api.add_swarm(
        bug(100, "ANT", 4.0), 80, size=1, cover=bpy.context.scene.objects["Suzanne"]
    )
    legs = np.diff(crowds.legs_of(crowds.play(swarm, 80), 6), axis=-2)
    legs /= np.linalg.norm(legs, axis=-1, keepdims=True)
    assert (legs[1:] * legs[:-1]).sum(axis=-1).min() > np.cos(np.radians(60))


def test_with_no_source_they_are_all_over_a_collection_from_the_start():
    boxes = staging.box((0, 0, 9), (6, 6, 6)), staging.box((12, 0, 9), (6, 6, 6))
    swarm = api.add_swarm(bug(30), 100, size=1, cover=staging.collection("Crates", *boxes))
    centers, sizes = crowds.bodies(swarm, 100, [1, 2, 30])
    assert sizes.min() > 0.5 and speeds_of(centers[:2]).mean() > 1.5
    for own in centers:
        offsets = own - (0, 0, 9) - np.outer(own[:, 0] > 6, (12, 0, 0))
        assert np.abs(offsets).max(axis=1).min() > 3 and np.abs(offsets).max() < 4
        assert 0.35 < (own[:, 0] > 6).mean() < 0.65 and (offsets[:, 2] < -3).mean() > 0.08


def test_a_room_is_covered_on_the_side_that_its_creature_stands_on():
    room, rig = staging.box((-25, 0, 4), (12, 12, 8)), bug(20)
    centers, _ = crowds.bodies(api.add_swarm(rig, 60, size=1, cover=room), 60, [20])
    assert (np.abs(centers - (-25, 0, 4)) < (6, 6, 4)).all() and (centers[..., 2] > 7).sum() > 5


def test_a_vertex_group_says_where():
    statue = ball(6)
    top = [vertex.index for vertex in statue.data.vertices if vertex.co.z > 2]
    statue.vertex_groups.new(name='Top "half"').add(top, 1, "REPLACE")
    swarm = api.add_swarm(bug(100), 30, size=1, cover=statue, cover_group='Top "half"')
    heights = crowds.bodies(swarm, 30, [1, 50, 100])[0][..., 2] - 4
    assert (heights > 0.5).mean() > 0.9 and heights.min() > -2


def test_they_scatter_from_a_moving_foot_and_close_in_behind_it():
    staging.floor()
    patch, foot = empty((0, 0, 0), 11), staging.box((0, 0, 0), (3, 3, 3), "Foot")
    staging.key(foot, "location", {1: (-15, 0, 1), 200: (15, 0, 1)})
    swarm = api.add_swarm(bug(260), 150, size=1, cover=patch, flee=foot)
    centers, _ = crowds.bodies(swarm, 150, range(1, 261, 3))
    under = []
    for frame in range(1, 201, 3):
        bpy.context.scene.frame_set(frame)
        under.append((np.abs(centers[frame // 3] - foot.location).max(axis=1) < 1.5).sum())
    assert np.mean(under) < 0.1 and centers[..., 2].max() < 0.9, "nor do they climb it"
    middle = (np.linalg.norm(centers[..., :2], axis=-1) < 2.2).sum(axis=1)
    assert middle[:10].mean() > 3 and middle[33] <= 1 and middle[75:].mean() > 3


@pytest.mark.parametrize("preset", motion.few(["DOG", "SPIDER"], 1))
def test_a_few_on_a_path_go_around_a_torch_that_lies_on_it(preset):
    staging.floor()
    rig = staging.spider([(-6, 0, 0), (20, 0, 0)], 300, preset=preset)
    rig.skitter.speed, rig.hide_render = 1.2, True
    swarm = api.add_swarm(rig, 4, size=0.45, flee=empty((0, 0, 0), 1.5))
    centers, _ = crowds.bodies(swarm, 4, range(1, 301, 4))
    assert np.linalg.norm(centers[..., :2], axis=-1).min() > 1.5 and centers[-1, :, 0].min() > 2


@pytest.mark.sweep
def test_each_darts_and_stops_in_its_own_time():
    staging.floor()
    rig = staging.walker("SPIDER", 2.0, frames=200)
    lively, steady = (
        speeds_of(crowds.bodies(api.add_swarm(rig, 40, size=0.45, darting=each), 40)[0])[40:]
        for each in (0.8, 0)
    )
    stopped = lively < 0.2
    assert (
        stopped.any(axis=0).mean() > 0.8
        and stopped.mean() > 0.05
        and stopped.mean(axis=1).max() < 0.5
    )
    assert (steady > 0.2).all() and lively.mean() == pytest.approx(steady.mean(), rel=0.25)


@pytest.mark.sweep
def test_on_a_narrow_bridge_they_climb_over_each_other_and_do_not_jam():
    for center, size in (
        ((-12, 0, -1), (20, 30, 2)),
        ((12, 0, -1), (20, 30, 2)),
        ((0, 0, -1), (6, 1.2, 2)),
    ):
        staging.box(center, size)
    rig = staging.spider([(-8, 0, 0), (25, 0, 0)], 420)
    rig.skitter.speed, rig.hide_render = 1.6, True
    centers, sizes = crowds.bodies(api.add_swarm(rig, 80, size=0.45), 80, range(1, 421, 6))
    assert (centers[-1, :, 0] > 3).all()
    heights, crossing = centers[..., 2] / sizes, np.abs(centers[..., 0]) < 2
    assert (heights[crossing] > 0.42).mean() > 0.1 and np.median(heights[0]) < 0.3


@pytest.mark.parametrize("preset", ["SPIDER", "CENTIPEDE"])
@pytest.mark.sweep
def test_a_trail_runs_from_the_start_of_its_path_to_the_end_for_the_whole_shot(preset):
    floor = staging.floor()
    rig = staging.spider([(-4, 0, 0), (4, 0, 0)], 400, preset=preset)
    rig.skitter.speed, rig.hide_render = 1.5, True
    swarm = api.add_swarm(rig, 30, size=0.45, source=rig.skitter.path, emit_time=7, leave=True)
    assert not api.swarm_problems(swarm)
    played = crowds.play(swarm, 30)
    centers, sizes = played[:, :, 0, :3, 3], np.linalg.norm(played[:, :, 0, :3, 0], axis=-1)
    seen = (sizes > 0) & (centers[..., 2] > 0)
    assert not seen[0].any() and seen[170:].sum(axis=1).min() > 5
    assert (np.diff(seen.astype(int), axis=0) > 0).sum(axis=0).mean() > 1.5, "they come again"
    assert np.abs(centers[seen][:, 0]).max() < 4.5
    assert speeds_of(centers)[seen[1:] & seen[:-1]].max() < 4
    inner = seen & (np.abs(centers[..., 0]) < 2)
    feet = crowds.legs_of(played, len(rig.skitter.legs))[..., -1, 2]
    assert np.median(feet[inner].min(axis=-1)) == pytest.approx(floor.location.z, abs=1e-4)


def test_an_endless_trail_fills_its_path_from_the_first_frame():
    staging.floor()
    rig = staging.spider([(-10, 0, 0), (10, 0, 0)], 150)
    swarm = api.add_swarm(rig, 200, leave=True)
    centers, sizes = crowds.bodies(swarm, 200, [1, 75, 150])
    for own, shown in zip(centers, sizes > 0, strict=True):
        counts, _ = np.histogram(own[shown, 0], 4, (-10, 10))
        assert counts.min() > 15 and np.abs(own[shown, 1]).max() < 3
    legs = np.diff(crowds.legs_of(crowds.play(swarm, 200, range(60, 100)), 8)[..., ::2, :], axis=-2)
    assert np.linalg.norm(legs, axis=-1).max() < 1.3 * sizes.max(), "no foot is left behind"
    assert np.median(centers[1, :, 0] - centers[0, :, 0]) > 1.5


def test_they_come_out_all_over_a_mesh_and_roam_around_it():
    staging.floor()
    swarm = api.add_swarm(bug(90), 30, size=1, source=staging.box((0, 0, 2), (4, 4, 4)))
    centers = crowds.bodies(swarm, 30, [90])[0][0]
    assert centers[:, 2].min() > 0.1 and np.abs(centers - (0, 0, 2)).max(axis=1).min() > 2
    assert np.ptp(centers, axis=0).min() > 2


@pytest.mark.sweep
def test_they_ride_a_walking_person_and_keep_off_where_its_limbs_meet():
    staging.floor()
    person = staging.spider([(0, 0, 0), (0, -9, 0)], 48, True, "HUMAN")
    swarm = api.add_swarm(bug(48, "ANT"), 30, size=0.05, cover=person)
    assert not api.swarm_problems(swarm)
    for each in crowds.watched(swarm, 30, 6, person.children, slice(8)):
        assert each.slide <= 0.005 and each.snap <= 60 and each.contact > 0.15


def test_a_source_right_in_a_surface_lets_them_out_on_its_open_side():
    statue = ball(5, 10)
    statue.data.flip_normals()
    swarm = api.add_swarm(
        bug(60), 10, size=1, cover=statue, source=empty((0, 0, 15), 1), emit_time=1
    )
    assert np.linalg.norm(crowds.bodies(swarm, 10, [60])[0] - (0, 0, 10), axis=-1).min() > 5


@pytest.mark.sweep
def test_they_find_their_way_from_a_source_to_a_path():
    staging.floor()
    staging.box((0, -3, 1), (8, 0.5, 2))
    rig = staging.spider([(0, 0, 0), (12, 0, 0)], 420)
    rig.skitter.speed, rig.hide_render = 1.6, True
    swarm = api.add_swarm(rig, 10, size=0.45, source=empty((0, -7, 0), 0.3), emit_time=1)
    centers, sizes = crowds.bodies(swarm, 10, [30, 420])
    assert sizes.all() and centers[0, :, 1].max() < -4 and centers[1, :, 0].min() > 4


def test_members_and_their_feet_ride_an_arm_that_bends_and_walks_away():
    skin = characters.tube()
    arm = characters.waving_arm(skin)
    swarm = api.add_swarm(bug(70, speed=1.2), 12, size=0.4, cover=arm)
    assert not api.swarm_problems(swarm)
    figures = crowds.watched(swarm, 12, 8, [skin])
    for each in figures:
        assert not each.misses(**LIMITS | {"jolt": np.inf})
        assert np.linalg.norm(each.body[-1] - each.body[0]) > 10


def test_nobody_steps_onto_a_crate_that_has_left_and_the_panel_says_so():
    staging.floor()
    crate = staging.box((0, 0, 2), (4, 4, 4), "Crate")
    staging.key(crate, "location", {5: (0, 0, 2), 30: (0, 0, 12)})
    swarm = api.add_swarm(
        bug(150), 20, size=1, source=empty((-8, 0, 0), 1), cover=crate, emit_time=1
    )
    assert crowds.bodies(swarm, 20, range(30, 151, 5))[0][..., 2].max() < 1
    assert any('only 0% of "Crate"' in each.message for each in api.swarm_problems(swarm))


def test_a_collection_of_creatures_gives_a_mixed_swarm():
    floor, rig = staging.floor(), bug(60)
    others = [api.add_creature(each, size=0.6, with_mesh=False) for each in ("ANT", "CENTIPEDE")]
    models = staging.collection("Bugs", rig, *others)
    swarm = api.add_swarm(
        rig, 9, size=1, cover=empty((0, 0, 0), 9), models=models, size_variation=0
    )
    assert [each.rig.name for each in swarm.skitter_swarm.kinds] == ["Ant", "Centipede", "Spider"]
    played, first = crowds.play(swarm, 1)[:, 0], 0
    for each, size in zip((*others, rig), (0.6, 0.6, 1), strict=True):
        legs = len(each.skitter.legs)
        parts = 2 * legs + (17 if legs > 8 else 1)
        own, first = (
            played[:, first : first + 3 * parts].reshape(60, 3, parts, 4, 4),
            first + 3 * parts,
        )
        assert np.linalg.norm(own[:, :, 0, :3, 0], axis=-1) == pytest.approx(size, rel=0.02)
        assert not any(figures.misses(**LIMITS) for figures in crowds.judged(own, legs, [floor]))
    assert first == played.shape[1]


def test_a_herd_roams_a_field_and_keeps_apart():
    floor = staging.floor()
    swarm = api.add_swarm(bug(200, "DOG", 1.5), 12, size=1, cover=empty((0, 0, 0), 14))
    played = crowds.play(swarm, 12)
    centers = played[:, :, 1, :3, 3]
    apart = np.linalg.norm(centers[:, :, None] - centers[:, None], axis=-1) + 9 * np.eye(12)
    assert apart[24:].min() > 0.5 and speeds_of(centers).mean() > 1
    for each in crowds.judged(played, 4, [floor], slice(3)):
        assert not each.misses(**LIMITS)


@pytest.mark.sweep
def test_fliers_swarm_around_what_they_cover():
    statue, rig = ball(5, 10), api.generate_creature("FLIER", 9)
    bpy.context.scene.frame_end = 200
    swarm = api.add_swarm(
        rig, 15, size=0.4, cover=statue, source=empty((-14, 0, 10), 1), emit_time=1
    )
    centers, sizes = crowds.bodies(swarm, 15, range(1, 201, 4))
    away = np.linalg.norm(centers - (0, 0, 10), axis=-1)
    assert not sizes[0].any() and away.min() > 5 and np.median(away[-1]) < 8.5


@pytest.mark.sweep
def test_an_update_repeats_the_take_whatever_was_searched_before():
    staging.floor()
    rig, statue = bug(40), ball()
    swarm = api.add_swarm(rig, 20, cover=statue, source=empty((-6, 0, 0), 1))
    before = crowds.play(swarm, 20, [40])
    api.find_path(rig, statue)
    api.update_swarm(swarm)
    assert crowds.play(swarm, 20, [40]) == pytest.approx(before, abs=1e-4)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (dict, "nowhere to go"),
        (lambda: {"cover": ball(3, 20), "source": empty(HOLE, 1)}, 'no way from "Empty" to "Ico'),
        (lambda: {"cover": staging.mesh("Dots", [(0, 0, 0)])}, '"Dots" has no surface'),
        (lambda: {"cover": ball(), "cover_group": "Nose"}, 'no vertex group "Nose"'),
        (lambda: {"cover": ball(), "models": staging.collection("None")}, "holds 0 creatures"),
        (lambda: {"cover": ball(900), "size": 1}, "a search covers 500"),
        (lambda: {"cover": ball(), "flee": bpy.data.objects.new("Lost", None)}, "not in the scene"),
        (lambda: {"cover": "Ball"}, "must be of the type Object or Collection"),
        (lambda: {"cover": ball(), "emit_time": -1}, "emit_time is -1"),
    ],
)
def test_a_shot_that_cannot_be_is_refused_and_changes_nothing(settings, words):
    staging.floor()
    rig, given = bug(30), settings()
    before = crowds.inventory()
    with pytest.raises(api.SkitterError, match=words):
        api.add_swarm(rig, 5, **given)
    assert crowds.inventory() == before


def test_a_file_of_format_10_plays_as_it_was_saved_and_can_be_planned_again():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "formats" / "version_10.blend"))
    objects = bpy.data.objects
    swarm, leader = objects["Spider Swarm"], objects["Ant"]
    own, crowd = swarm.skitter_swarm, leader.skitter.crowd
    assert (own.format_version, own.cover.name, own.cover_group) == (10, "Statues", "Top")
    assert (own.source, own.flee, crowd.cover) == (
        objects["Hole"],
        objects["Torch"],
        objects["Ball"],
    )
    assert (own.emit_time, own.darting, own.pace, crowd.pace) == pytest.approx((1, 0.8, 1.2, 1))
    assert [each.rig.name for each in own.kinds] == ["Ant", "Spider"]
    places = crowds.play(swarm, 1, [1, 20, 40])[:, 0, :, :3, 3]
    assert places.ravel() == pytest.approx(list(swarm["saved_places"]), abs=1e-4)
    (member,) = api.crowd_members(leader)
    assert np.ptp(motion.body(motion.play(member, [1, 40])), axis=0).max() > 0.3
    assert len(api.promote(swarm, 0).skitter.legs) == 6
    api.update_swarm(swarm)
    assert api.rebuild_crowd(leader)
