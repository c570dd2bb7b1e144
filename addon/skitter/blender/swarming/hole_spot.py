"""Finds a place for the hole that a swarm pours out of, near what it is to cover."""

import bpy
import numpy as np
from bpy.types import Collection, Object, Scene

from ...motion.math.vectors import Array, X, Y, Z, norm, normalize, transform_points
from ..common.context import home_collection
from ..inputs.free_spot import TURNS
from ..inputs.scene_rays import Hit, SceneRays
from .request import parts_of

# Distances are in multiples of the cover's size, which is the longest side of its box.
RADIUS = 0.08  # Of the hole.
GAP = 0.2  # From the cover's box to the hole.
TOUCH = 0.02  # Within which a point is on a surface.
FARTHEST = 3.0  # From the cover's box, within which the 3D cursor is taken to be meant.
STEP = 0.25  # Up or down from the cover's foot, within which ground counts as level with it.
SHAPES = ("MESH", "CURVE", "SURFACE", "META", "FONT")


def box_around(cover: Object | Collection, scene: Scene) -> Array:
    """(2, 3) the lowest and the highest corner of a cover, in world space."""
    graph, parts = bpy.context.evaluated_depsgraph_get(), parts_of(cover, scene)
    shown = [each.evaluated_get(graph) for each in parts if each.type in SHAPES]
    corners = [transform_points(np.array(o.matrix_world), np.array(o.bound_box)) for o in shown]
    ball = np.array([-np.ones(3), np.ones(3)])
    if not corners and isinstance(cover, Object):
        corners = [transform_points(np.array(cover.matrix_world), cover.empty_display_size * ball)]
    points = np.nan_to_num(np.vstack(corners or [ball]))
    return np.array([points.min(axis=0), points.max(axis=0)])


def add_hole(cover: Object | Collection, scene: Scene) -> Object:
    """Adds an empty as a source: at the 3D cursor, or else beside the cover, or else on it."""
    box = box_around(cover, scene)
    size = float(np.ptp(box, axis=0).max()) or 1.0
    rays, cursor = SceneRays(scene, size), np.array(scene.cursor.location)
    spot = cursor if _is_meant(rays, box, cursor) else _beside(rays, box, parts_of(cover, scene))
    spot = _lifted(rays, _on_top(rays, box) if spot is None else spot)
    hole = bpy.data.objects.new("Swarm Source", None)
    hole.empty_display_type, hole.empty_display_size = "SPHERE", RADIUS * size
    hole.location = spot.tolist()
    home_collection(scene).objects.link(hole)
    bpy.context.view_layer.update()
    return hole


def _lifted(rays: SceneRays, spot: Array) -> Array:
    """A spot on a bulge, moved out of it, which tells the swarm what side to come out on."""
    touch = TOUCH * rays.size
    hit = next(iter(_surfaces_at(rays, spot)), None)
    if hit is None:
        return spot
    sides = (hit.normal, -hit.normal)
    blocked = [rays.cast(hit.point + touch * way, way, rays.size) is not None for way in sides]
    return spot if blocked[0] == blocked[1] else hit.point + touch * sides[blocked[0]]


def _surfaces_at(rays: SceneRays, spot: Array) -> list[Hit]:
    touch = TOUCH * rays.size
    return [hit for way in (Z, X, Y) if (hit := rays.cast(spot + touch * way, -way, 2 * touch))]


def _is_meant(rays: SceneRays, box: Array, cursor: Array) -> bool:
    """Whether the cursor was put on a surface near the cover. At the origin it never was moved."""
    touch, apart = TOUCH * rays.size, norm(cursor - np.clip(cursor, *box))
    if not cursor.any() or apart > FARTHEST * rays.size:
        return False
    hits = _surfaces_at(rays, cursor)
    if apart > touch:
        return bool(hits) or (abs(cursor[2]) < touch and box[0, 2] < touch < box[1, 2])
    # Snapped to an object's origin, it may be on the floor, but it is shut in.
    lifted = cursor + 2 * touch * Z
    return bool(hits) and not all(rays.cast(lifted, way, rays.size) for way in (X, -X, Y, -Y, Z))


def _beside(rays: SceneRays, box: Array, parts: set[Object]) -> Array | None:
    """Open ground beside the cover, if that stands on something. The front is tried first."""
    center, touch = box.mean(axis=0), TOUCH * rays.size
    on_grid, spots = abs(box[0, 2]) < STEP * rays.size and box[0, 2] < touch, []
    for turn in TURNS:
        way = np.array([np.sin(turn), -np.cos(turn), 0])
        edge = np.clip(center + way * rays.size, *box)
        above = edge + way * GAP * rays.size
        wall = rays.cast(edge, normalize(above - edge), (GAP + RADIUS) * rays.size)
        if wall and wall.obj not in parts:
            continue
        if floor := rays.cast(above, -Z):
            spots.append(floor.point)
        elif on_grid:
            spots.append(above * (1 - Z))
    foot = center * (1 - Z) + box[0, 2] * Z
    under = rays.cast(foot - touch / 2 * Z, -Z)  # It starts inside a plinth or a table.
    is_held = under and (under.normal[2] < 0 or foot[2] - under.point[2] < touch)
    spots = [spot for spot in spots if is_held or spot[2] > foot[2] - touch]
    return min(spots, key=lambda at: abs(at[2] - box[0, 2]) // (STEP * rays.size), default=None)


def _on_top(rays: SceneRays, box: Array) -> Array:
    """The cover's top, from which all of one that hangs in the air can be reached."""
    top = box.mean(axis=0) * (1 - Z) + box[1, 2] * Z
    hit = rays.cast(top + TOUCH * rays.size * Z, -Z, rays.size)
    return hit.point if hit else top
