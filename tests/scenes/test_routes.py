"""Finding a way: to a goal, across the breaks in a path, and about an area."""

import os
from itertools import pairwise
from pathlib import Path

import bpy
import numpy as np
import pytest

from skitter import api
from skitter.blender.inputs.curves import read_path
from skitter.blender.routes.stroke import draw_path
from skitter.motion.path.route import Follow
from support import courses, judge, motion, rigs, staging

PAIRS = int(os.environ.get("SKITTER_TEST_PAIRS", "6"))


def creature(preset="SPIDER", at=(0, 0, 0), follow="GROUND"):
    rig = api.add_creature(preset, location=at, with_mesh=False)
    rig.skitter.follow, rig.skitter.speed, rig.skitter.idle = follow, 1.2, 0
    return rig


def line_of(rig):
    graph = bpy.context.evaluated_depsgraph_get()
    return read_path(rig.skitter.path, graph, Follow.SURFACE, [])[0]


def length_of(line):
    return np.linalg.norm(np.diff(line, axis=0), axis=1).sum()


def gap_to(line, *objects):
    tree = judge.Surface.now(objects).tree
    return min(tree.find_nearest(point)[3] for point in np.add(line[::4], (0, 0, 0.3)))


def assert_arrives(rig, goal, within=0.35):
    """Walks the whole path with no problem, and returns the places of its feet."""
    bpy.context.scene.frame_end = round(24 * (2.2 * length_of(line_of(rig)) / 1.2 + 2))
    assert not api.problems(rig)
    feet = motion.play(rig, [bpy.context.scene.frame_end])[0, :, -1]
    assert np.linalg.norm(feet.mean(axis=0) - goal) < within
    return np.array([(step.x, step.y, step.z) for step in api.footsteps(rig)])


def wall_with_door(width, height=3.0):
    """Across the whole floor at x = 4, with the door at y = 5."""
    sides = [((5 + width / 2 + 31) / 2, 26 - width / 2), ((5 - width / 2 - 31) / 2, 36 - width / 2)]
    walls = [staging.box((4, y, 2), (0.3, size, 4)) for y, size in sides]
    return [*walls, staging.box((4, 5, 2 + height), (0.3, width, 4))]


@pytest.mark.parametrize(("preset", "width"), [("DOG", 0.9), ("SPIDER", 1.5), ("HUMAN", 1.0)])
def test_on_ground_it_goes_through_a_door_that_it_fits(preset, width):
    staging.floor()
    walls, rig = wall_with_door(width), creature(preset)
    path = api.find_path(rig, (8, 0, 0))
    assert path == rig.skitter.path and len(path.data.splines[0].bezier_points) <= 9
    assert gap_to(line_of(rig), *walls) > 0.33 * width
    assert np.abs(assert_arrives(rig, (8, 0, 0))[:, 2]).max() < 1e-3


@pytest.mark.parametrize(("preset", "width", "height"), [("SPIDER", 0.7, 3), ("HUMAN", 2, 1.2)])
def test_with_no_way_it_says_so_and_changes_nothing(preset, width, height):
    staging.floor()
    wall_with_door(width, height)
    rig, goal = creature(preset), staging.link("Bone")
    goal.location, rig.skitter.path = (8, 0, 0), staging.curve()
    before = rig.skitter.path, len(bpy.data.objects)
    with pytest.raises(api.SkitterError, match='no way to "Bone"'):
        api.find_path(rig, goal)
    assert (rig.skitter.path, len(bpy.data.objects)) == before


@pytest.mark.sweep
def test_a_spider_goes_under_what_a_person_walks_round():
    staging.floor()
    staging.box((4, 0, 1.1), (2, 8, 0.2))
    for preset, straight in (("SPIDER", True), ("HUMAN", False)):
        api.find_path(rig := creature(preset), (8, 0, 0))
        assert (np.abs(line_of(rig)[:, 1]).max() < 0.5) == straight


@pytest.mark.parametrize(
    ("preset", "follow"), motion.few([("SPIDER", "SURFACE"), ("DOG", "GROUND")], 1)
)
def test_it_does_not_slip_between_the_bars_of_a_railing(preset, follow):
    staging.floor()
    for y in np.arange(-3, 3.1, 0.25):
        staging.box((4, y, 2), (0.03, 0.03, 4))
    api.find_path(rig := creature(preset, follow=follow), (8, 0, 0))
    assert np.abs(line_of(rig)[:, 1]).max() > 3.3
    assert_arrives(rig, (8, 0, 0))


@pytest.mark.sweep
@pytest.mark.parametrize("gap", [0.95, 1.05, 1.15])
def test_a_climber_takes_a_bridge_and_not_a_gap_that_it_would_have_to_jump(gap):
    staging.box((0, 0, -0.5), (8, 14, 1))
    staging.box((4.5 + gap, 0, 2), (1, 14, 8))
    staging.box((4.5, 5.5, -0.5), (2, 3, 1))
    rig = creature(at=(1, -3, 0), follow="SURFACE")
    api.find_path(rig, (4 + gap, -3, 3))
    assert line_of(rig)[:, 1].max() > 4


@pytest.mark.parametrize("inside_out", [False, True])
def test_a_goal_exactly_in_a_wall_means_the_side_that_can_be_reached(inside_out):
    staging.floor()
    block, rig = staging.box((5, 0, 1.9), (2, 6, 4)), creature(follow="SURFACE")
    if inside_out:
        block.data.flip_normals()
    api.find_path(rig, (4, 0, 2.5))
    assert line_of(rig)[-1] == pytest.approx((3.97, 0, 2.5), abs=0.05)


@pytest.mark.sweep
def test_a_dog_takes_the_stairs_to_a_platform():
    staging.floor()
    staging.box((7, 0, 0.6), (6, 6, 1.2))
    for step in range(1, 6):
        staging.box((7, 3 + 0.25 * step, 0.6 - 0.1 * step), (3, 0.5 * step, 1.2 - 0.2 * step))
    rig = creature("DOG")
    api.find_path(rig, (7, 0, 1.2))
    assert line_of(rig)[:, 1].max() > 4.5
    bpy.context.scene.frame_end = 500
    assert motion.play(rig, [500])[0, :, -1].mean(axis=0) == pytest.approx((7, 0, 1.2), abs=0.2)


@pytest.mark.parametrize("inside_out", motion.few([False, True], 1))
def test_on_surface_it_climbs_a_table_s_leg_and_goes_over_the_rim(inside_out):
    staging.floor()
    parts = [staging.box((6, 0, 4.2), (7, 7, 0.4)), staging.box((6, 0, 2), (1.4, 1.4, 4.1))]
    for part in parts * inside_out:
        part.data.flip_normals()
    rig = creature(follow="SURFACE")
    api.find_path(rig, (6, 0, 4.4))
    line = line_of(rig)
    assert (np.abs(line[:, 2] - 4) < 0.1).sum() > 20
    bpy.context.scene.frame_end = 900
    assert motion.play(rig, [900])[0, :, -1].mean(axis=0) == pytest.approx((6, 0, 4.4), abs=0.2)
    assert all("brush" in problem.message for problem in api.problems(rig))


@pytest.mark.sweep
def test_it_passes_each_stop_and_halts_in_front_of_a_mesh():
    staging.floor()
    crate, rig = staging.box((8, 0, 1), (2, 2, 2)), creature(follow="SURFACE")
    api.find_path(rig, crate, via=[(3, 4, 0), (5, -4, 0)])
    line = line_of(rig)
    misses = [np.linalg.norm(line - stop, axis=1) for stop in ((3, 4, 0), (5, -4, 0))]
    assert max(each.min() for each in misses) < 1 and misses[0].argmin() < misses[1].argmin()
    assert 0.4 < gap_to(line[-1:], crate) < 1.1 and line[:, 2].max() < 0.1


def maze(seed, size=5, cell=3.0):
    """Builds walls, and returns the corners of the shortest way for a body with no width."""
    rng, parents, stack, doors = np.random.default_rng(seed), {(0, 0): None}, [(0, 0)], set()
    while stack:
        x, y = stack[-1]
        around = [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]
        fresh = [c for c in around if c not in parents and min(c) >= 0 and max(c) < size]
        if not fresh:
            stack.pop()
            continue
        stack.append(chosen := fresh[rng.integers(len(fresh))])
        parents[chosen] = x, y
        doors.add(frozenset({(x, y), chosen}))
    for x, y in np.ndindex(size + 1, size + 1):
        for other, shape in (((x - 1, y), (0.1, cell, 3)), ((x, y - 1), (cell, 0.1, 3))):
            if frozenset({(x, y), other}) not in doors:
                staging.box((*(np.add((x, y), other) * cell / 2), 1.5), shape)
    cells = [(size - 1, size - 1)]
    while parents[cells[-1]]:
        cells.append(parents[cells[-1]])
    # A string through each doorway in turn, pulled tight. It keeps the body's half width clear.
    centers = cell * np.array(cells, float)
    middles = np.array([(a + b) / 2 for a, b in pairwise(centers)])
    slack = (cell / 2 - 0.3) * (np.diff(centers, axis=0) == 0)
    string = np.vstack([centers[0], middles, centers[-1]])
    for _ in range(300):
        string[1:-1] = np.clip((string[2:] + string[:-2]) / 2, middles - slack, middles + slack)
    return string


@pytest.mark.parametrize("seed", motion.few(range(6), 1))
def test_its_way_through_a_maze_is_nearly_the_shortest(seed):
    staging.floor()
    shortest, rig = maze(seed), creature("SPIDER" if seed % 2 else "DOG")
    api.find_path(rig, (*shortest[0], 0))
    assert 1 <= length_of(line_of(rig)) / length_of(shortest) < 1.25
    assert_arrives(rig, (*shortest[0], 0))


def test_a_flier_goes_round_scenery_in_space():
    staging.floor()
    tower = staging.box((8, 0, 6), (4, 6, 12))
    rig = api.generate_creature("FLIER", 1, location=(0, 0, 4))
    api.find_path(rig, (16, 0, 5))
    line = line_of(rig)
    assert gap_to(line, tower) > 1 and line[-1] == pytest.approx((16, 0, 5), abs=0.01)
    assert length_of(line) < 26 and not api.problems(rig)


@pytest.mark.sweep
def test_a_search_that_is_too_wide_is_refused_and_one_that_is_stopped_changes_nothing():
    staging.floor().scale *= 100
    rig = creature()
    with pytest.raises(api.SkitterError, match="a search covers 500"):
        api.find_path(rig, (900, 0, 0))
    with pytest.raises(api.SkitterError, match="limit is 200,000"):
        api.find_path(rig, (490, 490, 0))
    with pytest.raises(ZeroDivisionError):
        api.find_path(rig, (20, 0, 0), progress=lambda done: 1 / 0)
    assert rig.skitter.path is None


def test_a_still_target_offers_a_way_there():
    staging.floor()
    rig = creature()
    rig.skitter.target = staging.link("Bait")
    rig.skitter.target.location = 4, 3, 0
    remedy = api.problems(rig)[0].remedy
    staging.select(rig)
    assert remedy.operator == "skitter.find_path"
    bpy.ops.skitter.find_path(**dict(remedy.arguments))
    assert line_of(rig)[0] == pytest.approx((0, 0, 0), abs=0.1)
    assert_arrives(rig, (4, 3, 0))


@pytest.mark.parametrize("follow", ["GROUND", "SURFACE"])
def test_fit_path_is_offered_for_an_obstacle_and_leads_round_it(follow):
    staging.floor()
    api.mark(crate := staging.box((5, 0.2, 1), (2, 2, 2)), "OBSTACLE")
    rig, bpy.context.scene.frame_end = creature(follow=follow), 300
    rig.skitter.path = path = staging.curve([(-3, 0, 0), (12, 0, 0)])
    remedies = [problem.remedy.operator for problem in api.problems(rig) if problem.remedy]
    assert remedies == ["skitter.fit_path"]
    bpy.ops.skitter.fit_path()
    line = line_of(rig)
    assert rig.skitter.path == path and gap_to(line, crate) > 0.6
    assert np.abs(line[np.abs(line[:, 0] - 5) > 5.5, 1]).max() < 0.15
    assert_arrives(rig, (12, 0, 0))


@pytest.mark.sweep
def test_fit_path_goes_down_the_hidden_side_of_a_crate():
    staging.floor()
    staging.box((0, 0, 1.5), (4, 4, 3))
    rig = creature(follow="SURFACE")
    rig.skitter.path = staging.curve([(-1, 0, 3), (2, 0, 3), (5.5, 0, 0), (8, 0, 0)])
    api.fit_path(rig)
    feet = assert_arrives(rig, (8, 0, 0))
    assert (np.abs(feet[:, 2] - 1.5) < 1).sum() > 8


@pytest.mark.parametrize("bridge", [False, True])
def test_fit_path_keeps_a_jump_only_where_no_way_leads_round(bridge):
    courses.sheet([(-4, 0), (4, 0)], 6)
    courses.sheet([(6.5, 0), (14, 0)], 6)
    if bridge:
        staging.mesh("Bridge", [(4, 2, 0), (7, 2, 0), (7, 5, 0), (4, 5, 0)], [(0, 1, 2, 3)])
    rig = creature()
    rig.skitter.path = staging.curve([(0, 0, 0), (11, 0, 0)])
    api.fit_path(rig)
    assert (line_of(rig)[:, 1].max() > 2.5) == bridge
    assert_arrives(rig, (11, 0, 0))


def test_a_stroke_over_a_crate_takes_a_dog_round_it():
    staging.floor()
    crate, rig = staging.box((5, 0, 1), (2, 2, 2)), creature("DOG")
    origins = np.linspace((0, 0.1, 9), (10, 0.1, 9), 100)
    draw_path(rig, bpy.context.scene, np.stack([origins, 0 * origins - (0, 0, 1)], axis=1))
    assert rig.skitter.follow == "GROUND" and gap_to(line_of(rig), crate) > 0.5
    assert np.abs(assert_arrives(rig, (10, 0.1, 0))[:, 2]).max() < 1e-3


def test_it_wanders_in_an_area_for_the_whole_shot_with_stops_and_changes_of_pace():
    staging.floor()
    pillar, pen = staging.box((6, 1, 1.5), (1.5, 1.5, 3)), staging.link("Pen")
    pen.location, pen.empty_display_type, pen.empty_display_size = (5, 0, 0), "CIRCLE", 6
    rig, bpy.context.scene.frame_end = creature(), 900
    unused = len(bpy.data.objects)
    api.wander(rig, pen, seed=2)
    line = line_of(rig)
    assert np.linalg.norm(line - pen.location, axis=1).max() < 6 and gap_to(line, pillar) > 0.6
    assert np.ptp(line, axis=0)[:2].min() > 5 and not api.problems(rig)
    places = motion.play(rig, range(1, 901, 6))[:, :, 0, :2].mean(axis=1)
    speeds = 4 * np.linalg.norm(np.diff(places, axis=0), axis=1)
    assert 0.03 < (speeds < 0.05).mean() < 0.4 and speeds[-20:].max() > 0.5
    assert np.ptp(np.percentile(speeds[speeds > 0.6], [15, 85])) > 0.25

    objects = len(bpy.data.objects)
    api.wander(rig, pen, seed=3)
    assert np.abs(line_of(rig)[:300] - line[:300]).max() > 0.5
    api.wander(rig, pen, seed=2)
    assert line_of(rig) == pytest.approx(line, abs=1e-4) and len(bpy.data.objects) == objects
    api.find_path(rig, (9, 9, 0))
    assert rig.skitter.speed == pytest.approx(1.2) and len(bpy.data.objects) == unused + 1
    assert not any(entry.marker for entry in rig.skitter.pauses)


@pytest.mark.sweep
def test_the_wander_button_roams_on_what_it_stands_on():
    staging.floor(-3)
    staging.box((0, 0, -0.5), (9, 7, 1), "Table")
    rig, bpy.context.scene.frame_end = creature(), 500
    bpy.ops.skitter.wander(seed=1)
    assert (np.abs(line_of(rig)) < (4.2, 3.2, 0.1)).all() and not api.problems(rig)
    assert length_of(line_of(rig)) > 15


def roomy_places(level, size):
    """Seeded places on the floors of a level, with room to stand and ground all around."""
    corners, tree = level.vertices[level.triangles], level.tree
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = normals[:, 2] * (normals[:, 2] > 0.95 * np.linalg.norm(normals, axis=1))
    ring = size * np.array([(0.9 * np.cos(turn), 0.9 * np.sin(turn), 0.3) for turn in range(6)])
    rng, up = np.random.default_rng(0), np.array([0, 0, size])
    for face in rng.choice(len(areas), 100 * PAIRS, p=areas / areas.sum()):
        place = rng.dirichlet(np.ones(3)) @ corners[face]
        near = tree.find_nearest(place + 1.02 * up, size)[0]
        roof = tree.ray_cast(place + 0.02 * up, up, 2.2 * size)[0]
        floors = (tree.ray_cast(place + each, -up, 0.6 * size)[0] for each in ring)
        if near is None and roof is None and None not in floors:
            yield place


@pytest.mark.sweep
@rigs.needs_assets
@pytest.mark.parametrize(
    ("preset", "follow", "limits"),
    [
        ("DOG", "GROUND", {"support": 0, "contact": 0.25, "jolt": 0.04, "snap": 45}),
        ("SPIDER", "SURFACE", {}),
    ],
)
def test_it_arrives_between_places_of_a_game_level(preset, follow, limits):
    bpy.ops.import_scene.gltf(filepath=str(Path(rigs.ASSETS, "terrain", "arena.glb")))
    level, scene = judge.Surface.now(), bpy.context.scene
    size = np.ptp(level.vertices, axis=0).max() / 70
    rig = api.add_creature(preset, location=(0, 0, 0), size=size, with_mesh=False)
    rig.skitter.follow, rig.skitter.speed, rig.skitter.idle = follow, size, 0
    places, walks, refused = roomy_places(level, size), [], 0
    for start, goal in zip(places, places, strict=False):
        rig.skitter.path, rig.location = None, start
        try:
            api.find_path(rig, goal)
        except api.SkitterError:  # A dog cannot get to most roofs, and some rooms have no door.
            refused += 1
            continue
        scene.frame_end = round(24 * (2.6 * length_of(line_of(rig)) / size + 6))
        frames = round(max(step.frame for step in api.footsteps(rig))) + 12
        poses = motion.play(rig, range(1, min(frames, scene.frame_end) + 1))
        # Skating is a stricter measure than courses are held to.
        misses = judge.measure(poses, [level] * len(poses)).misses(**limits, skate=np.inf)
        if (short := np.linalg.norm(poses[-1, :, -1].mean(axis=0) - goal) / size) > 0.6:
            misses["short"] = short
        walks.append(misses)
        if len(walks) == PAIRS:
            break
    missed = {index: misses for index, misses in enumerate(walks) if misses}
    print(f"{len(walks) - len(missed)} of {len(walks)} arrive within the limits: {missed}")
    assert len(walks) == PAIRS and len(missed) <= max(PAIRS // 20, 1), missed
    assert follow == "GROUND" or refused <= 1 + PAIRS // 5
