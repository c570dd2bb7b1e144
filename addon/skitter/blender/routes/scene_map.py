"""Reads the scenery around some places as a graph for one creature. Recent graphs are kept."""

from __future__ import annotations

from collections.abc import Container, Hashable
from copy import copy
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from bpy.types import Object, Scene

from ...motion.ground.composite import Terrain, Transformed
from ...motion.ground.queries import NAMELESS
from ...motion.math.vectors import Array, Z, norm
from ...motion.model.anatomy import Medium
from ...motion.path import grid_floor
from ...motion.path.route import Follow, sample_path
from ...motion.routes.crawling import Crawling
from ...motion.routes.graph import Graph
from ...motion.routes.in_space import InSpace
from ...motion.routes.mobility import Girth
from ...motion.routes.on_foot import CELL, OnGround, OnSurface
from ...motion.routes.surface_samples import Triangles
from ..common.context import view_layer_of
from ..common.dependencies import Dependencies
from ..common.problems import SkitterError
from ..ground import cache
from ..ground.build_terrain import meshes_on_frame
from ..ground.evaluated_meshes import MeshCopies, split_obstacles
from ..ground.path_bounds import PathBounds
from ..ground.select_objects import GroundObjects
from ..ground.triangle_soup import TriangleSoup
from ..live import plan_cache
from ..live.handlers import fresh_plans
from ..rig.read_rig import read_bone_map
from ..settings.creature import effective_settings, medium_of
from ..settings.plan_space import PlanSpace, require_size, world_length

MAX_SPAN = 500.0  # L along any side of the box around the places of one search.
MAX_AREA = 200_000  # Square L of surface in the box that is searched.
MARGINS = (12.0, 48.0, 192.0)  # L around those places that are searched, in turn.
SMALL_SET = 100.0  # L along each side, up to which a whole set is searched at once.
FINE_AREA = 50_000  # Square L of surface, past which the spots of a swarm are further apart.
KEPT = 2


@dataclass(frozen=True)
class _Kept:
    key: Hashable
    box: Array
    graph: Graph


_kept: list[_Kept] = []


class SceneMap:
    """The scenery as it stands on one frame. Points are in world space, but in L."""

    def __init__(
        self,
        rig: Object,
        scene: Scene,
        follow: Follow,
        frame: float,
        ground: GroundObjects | None = None,
    ) -> None:
        """Without a `ground`, it is the creature's own."""
        bone_map, matrix = read_bone_map(rig), np.array(rig.matrix_world)
        require_size(rig.name, matrix)
        settings, self._name = effective_settings(rig), rig.name
        self.size = world_length(rig, bone_map.leg_length)
        self.girth = Girth.of(bone_map.anatomy, settings.facing)
        self.follow, self.afloat = follow, medium_of(rig) != Medium.LAND
        self._may_use_grid = not (self.afloat or (settings.ground and settings.ground.all_objects))
        with fresh_plans(scene), plan_cache.own_updates(scene):
            ground = ground or GroundObjects(rig, scene, Dependencies())
            self._meshes = meshes_on_frame(ground, scene, view_layer_of(scene), frame)
        boxes = [
            m.boxes().reshape(-1, 3) for m in self._every if len(m.triangles) * len(m.matrices)
        ]
        self._set = _box_of(np.vstack(boxes)) if boxes else None  # In world units.

    def scaled(self, by: float) -> SceneMap:
        """The map for a creature of the same build, and so many times the size."""
        scaled = copy(self)
        scaled.size *= by
        return scaled

    def meshes_of(self, surfaces: Container[int]) -> dict[int, list[MeshCopies]]:
        """The walkable meshes of those objects with these `session_uid` that have any."""
        walkable = next(split_obstacles(self._meshes))
        return {uid: own for uid, own in walkable.items() if own and uid in surfaces}

    def boxes_around(self, places: Array) -> list[Array]:
        """Ever larger (2, 3) boxes to search, around (places, 3). Refuses places too far apart."""
        inner = _box_of(places)
        if (span := np.ptp(inner, axis=0).max()) > MAX_SPAN:
            raise SkitterError(
                f'The way is {span:,.0f} leg lengths of "{self._name}" across, and a search covers '
                f"{MAX_SPAN:,.0f}. Go there in stages, or scale the creature up."
            )
        whole = inner if self._set is None else np.vstack([inner, self._set / self.size])
        whole = _grown(_box_of(whole), 4)
        if np.ptp(whole, axis=0).max() < SMALL_SET:
            return [whole]
        boxes = [np.clip(_grown(inner, margin), *whole) for margin in MARGINS]
        return list({box.tobytes(): box for box in boxes}.values())

    def graph(self, box: Array, line: Array) -> Graph:
        """The graph of a box. The grid is a floor if a (points, 3) line is laid on that."""
        on_grid, climbs = self.is_on_grid(box, line), self.follow is not Follow.GROUND
        key = tuple(self._every), self.size, self.girth, climbs, self.afloat, on_grid
        for each in _kept:
            if each.key == key and (each.box[0] <= box[0]).all() and (each.box[1] >= box[1]).all():
                return each.graph
        graph = self._new_graph(box, on_grid, OnSurface if climbs else OnGround)
        _kept[:] = [_Kept(key, box, graph), *_kept[: KEPT - 1]]
        return graph

    def swarm_graph(self, box: Array, on_grid: bool) -> Graph:
        """The graph of a box for a swarm. It is new, and so owes nothing to earlier searches."""
        return self._new_graph(box, on_grid, OnGround if self.follow is Follow.GROUND else Crawling)

    def is_on_grid(self, box: Array, line: Array) -> bool:
        """Whether a (points, 3) line is laid on the viewport's grid, which then is a floor."""
        walkable = cache.mesh_ground(next(split_obstacles(self._meshes)), self.bounds_of(box))
        exact = Transformed(walkable, PlanSpace.upright(np.zeros(3), self.size).from_world)
        path = sample_path(line, False, 0, MAX_SPAN, 0, self.follow)
        return self._may_use_grid and grid_floor.is_laid_on_grid(exact, path, 0.0)

    def _new_graph(self, box: Array, on_grid: bool, kind: type[OnGround | OnSurface]) -> Graph:
        bounds = self.bounds_of(box)
        grounds = [cache.mesh_ground(each, bounds) for each in split_obstacles(self._meshes)]
        walkable, blocking = (each.rough(self.size) for each in grounds)
        terrain = Terrain.of(walkable, blocking if grounds[1].surfaces else None)
        if self.afloat:
            return self._in_space(terrain, box)
        terrain = grid_floor.on_grid(terrain, 0.0) if on_grid else terrain
        return self._on_foot(kind.of(terrain, self.girth), box, on_grid)

    @property
    def _every(self) -> list[MeshCopies]:
        return [mesh for own in self._meshes.values() for mesh in own]

    def bounds_of(self, box: Array) -> PathBounds:
        """The part of the world that holds a (2, 3) box."""
        radius = float(norm(np.ptp(box, axis=0)[:2])) / 2 + 2 * self.girth.comfort
        return PathBounds(self.size * box.mean(axis=0)[None], self.size * radius)

    def _in_space(self, terrain: Terrain, box: Array) -> Graph:
        box = box + np.outer([0, 2 * self.girth.comfort], Z)
        mobility = InSpace.of(terrain, self.girth, box)
        spots = mobility.lattice(box)
        return Graph(mobility, spots, np.full(len(spots), NAMELESS))

    def _on_foot(self, mobility: OnGround | OnSurface, box: Array, on_grid: bool) -> Graph:
        soup = TriangleSoup.of(next(split_obstacles(self._meshes)), self.bounds_of(box))
        corners, surfaces = (soup.vertices / self.size)[soup.triangles], soup.surfaces
        if on_grid:
            square = np.array(list(product(box[:, 0], box[:, 1], [0.0])))
            corners = np.vstack([corners, square[[[0, 2, 3], [0, 3, 1]]]])
            surfaces = np.append(surfaces, [NAMELESS] * 2)
        triangles = Triangles(corners, surfaces).within(box)
        if (area := norm(triangles.normals).sum() / 2) > MAX_AREA:
            raise SkitterError(
                f'There are {area:,.0f} square leg lengths of "{self._name}" to search, and the '
                f"limit is {MAX_AREA:,}. Go there in stages, or set Ground to fewer objects."
            )
        if isinstance(mobility, Crawling):  # Its whole graph is linked.
            mobility = replace(mobility, cell=CELL * max(area / FINE_AREA, 1) ** 0.5)
        points, normals, surfaces = triangles.sample(mobility.cell)
        spots, samples = mobility.spots_on(points, normals)
        surfaces, real = surfaces[samples], np.ones(len(spots), bool)
        if on_grid:  # It has holes, and no underside.
            grid = np.flatnonzero(surfaces == NAMELESS)
            tops = spots.points[grid]
            ground, now = mobility.terrain.walkable, np.zeros(len(grid))
            hits = ground.cast(tops, tops - 2 * mobility.lift * Z, now)
            real[grid] = hits.found & (spots.ups[grid, 2] > 0)
        return Graph(mobility, spots[real], surfaces[real])


def _box_of(points: Array) -> Array:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _grown(box: Array, margin: float) -> Array:
    return box + np.array([[-margin], [margin]])
