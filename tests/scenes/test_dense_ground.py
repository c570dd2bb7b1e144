"""Dense ground is searched through partial trees, which must answer as a whole one does."""

import bpy
import numpy as np
import pytest

from skitter.blender.demo import props
from skitter.blender.ground import bvh, cache
from skitter.blender.ground.dense_ground import DenseGround
from skitter.blender.ground.evaluated_meshes import read_meshes
from skitter.blender.ground.path_bounds import PathBounds
from skitter.blender.ground.static_ground import MeshGround
from skitter.blender.ground.triangle_soup import TriangleSoup
from support import courses, motion, staging


@pytest.fixture
def built(monkeypatch):
    """The triangles of each tree that has any."""
    counts, build = [], bvh.build

    def counting(vertices, triangles):
        counts.extend([len(triangles)] if len(triangles) else [])
        return build(vertices, triangles)

    monkeypatch.setattr(bvh, "build", counting)
    return counts


def test_the_inner_bounds_and_the_margin_answer_as_the_whole_does(built):
    objects = [props.add_terrain((16, 16), (90, 90)), staging.box((0, 1.5, 0), (3, 0.4, 3))]
    shapes = read_meshes(bpy.context.evaluated_depsgraph_get(), objects)
    along = np.linspace(-4, 4, 200)
    bounds = PathBounds(np.column_stack([along, np.sin(along), 0 * along]), 2, margin=1)
    whole = MeshGround(TriangleSoup.of(shapes, bounds), bounds.origin)
    dense = DenseGround(shapes, bounds, bounds.inner)
    assert dense.cast(np.array([[0.0, 0, 5]]), np.array([[0.2, 0.2, -5]]), np.zeros(1)).found
    assert len(built) == 2 and built[1] < 0.6 * built[0]

    rng, times = np.random.default_rng(0), np.zeros(4000)
    starts = rng.uniform((-8, -4, -1), (8, 4, 1), (len(times), 3))
    ends = starts + rng.normal(0, 0.8, starts.shape)
    for ask in (lambda g: g.cast(starts, ends, times), lambda g: g.nearest(starts, 0.5, times)):
        got, wanted = ask(dense), ask(whole)
        assert wanted.found.sum() > 300
        assert (got.surface == wanted.surface).all()
        assert got.point[got.found] == pytest.approx(wanted.point[got.found], abs=1e-3)
    assert sum(built[1:]) == built[0], "no triangle is in both"


def test_at_an_edge_the_nearest_face_does_not_depend_on_the_tree():
    crate = staging.box((0, 0, 0), (2, 2, 2))
    soup = TriangleSoup.of(read_meshes(bpy.context.evaluated_depsgraph_get(), [crate]))
    points = np.random.default_rng(0).uniform(-3, 3, (500, 3))
    _, second, first = np.sort(np.abs(points), axis=1).T
    points = points[first > np.maximum(second, 1) + 0.01]
    facing = np.eye(3)[np.abs(points).argmax(axis=1)] * np.sign(points)
    for triangles in (soup.triangles, soup.triangles[::-1]):
        ground = MeshGround(TriangleSoup(soup.vertices, triangles, soup.surfaces), np.zeros(3))
        hits = ground.nearest(points, 9, np.zeros(len(points)))
        assert (np.abs(hits.normal - facing).max(axis=1) < 1e-6).all()


@pytest.mark.parametrize("course", ["field", "room"])
def test_a_walk_holds_when_its_ground_counts_as_dense(course, monkeypatch):
    monkeypatch.setattr(cache, "SMALL_SCENE_TRIANGLES", 0)
    rig = courses.over_field(0) if course == "field" else courses.cling(courses.room())
    assert not motion.watch(rig).misses()
    assert any(isinstance(ground, DenseGround) for ground in cache._grounds.values())
