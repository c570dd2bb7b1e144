"""Gives a creature a way as an ordinary curve."""

from __future__ import annotations

import re
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from ...motion.math.vectors import Array, dot, normalize, transform_points
from ...motion.path.project_nearest import project_nearest
from ...motion.path.route import Follow, sample_path
from ...motion.routes.curve_fit import fit_bezier
from ...motion.routes.mobility import Mobility, Spots
from ...motion.routes.on_foot import OnSurface
from ..common.context import home_collection
from ..inputs.curves import new_path
from ..settings.creature import settings_of
from .roaming_marks import clear_roaming

TOLERANCE = 0.08  # L by which the curve may miss the way.
HOVER = 0.03  # L off its surface at which the curve is laid.
SMOOTH = 0.999  # Cosine between two handles that are taken to be in line.
VOTING = 2.0  # L of a path by which the planner picks its side.
OWN_NAME = re.compile(r".* Path(\.\d+)?")  # Of the curves that Skitter makes.


def laid_line(mobility: Mobility, way: Spots) -> Array:
    """(spots, 3) of a way, down on its surfaces."""
    return np.asarray(way.points - max(mobility.lift - HOVER, 0) * normalize(way.ups))


def give_way(rig: Object, mobility: Mobility, way: Spots, size: float) -> Object:
    """Makes a way the creature's path, and returns the curve. `size` is L in the world."""
    controls = size * fit_bezier(laid_line(mobility, way), TOLERANCE)
    path = give_path(rig, controls)
    settings_of(rig).flip_side = _starts_on_other_side(mobility, way)
    return path


def give_path(rig: Object, controls: Array) -> Object:
    """Makes a path of (controls, 3, 3) in world space, as `fit_bezier` gives them.

    It replaces an earlier path of Skitter's making, unless something else uses that.
    """
    settings, name = settings_of(rig), f"{rig.name} Path"
    earlier, path = settings.path, fitted_path(name, controls)
    home_collection().objects.link(path)
    clear_roaming(rig)
    settings.path, settings.target, settings.stick_to = path, None, None
    if earlier and _is_spare(earlier):
        curve = earlier.data
        bpy.data.batch_remove([earlier, curve] if curve.users == 1 else [earlier])
        path.name = path.data.name = name
    return path


def fitted_path(name: str, controls: Array) -> Object:
    """An unlinked curve of (controls, 3, 3) in world space, as `fit_bezier` gives them."""
    start = controls[0, 1]
    path = new_path(name, start, controls[:, 1] - start)
    _set_controls(path.data.splines[0], controls - start)
    return path


def reshape_path(rig: Object, mobility: Mobility, way: Spots, size: float, cyclic: bool) -> Object:
    """Gives the creature's path the shape of a way. One that is no plain curve gets a successor."""
    path, controls = settings_of(rig).path, size * fit_bezier(laid_line(mobility, way), TOLERANCE)
    if cyclic and len(controls) > 3:
        controls[0, 0] += controls[-1, 0] - controls[-1, 1] - controls[0, 0] + controls[0, 1]
        controls = controls[:-1]
    if _is_plain(path):
        local = transform_points(np.linalg.inv(np.array(path.matrix_world)), controls)
        path.data.splines.clear()
        path.data.splines.new("BEZIER").bezier_points.add(len(controls) - 1)
        _set_controls(path.data.splines[0], local)
    else:
        stuck, path = settings_of(rig).stick_to, give_path(rig, controls)
        settings_of(rig).stick_to = stuck
    path.data.splines[0].use_cyclic_u = cyclic
    settings_of(rig).flip_side = _starts_on_other_side(mobility, way)
    return path


def _set_controls(spline: bpy.types.Spline, controls: Array) -> None:
    lefts, rights = normalize(np.diff(controls, axis=1)).swapaxes(0, 1)
    rows = zip(spline.bezier_points, controls.tolist(), dot(lefts, rights) > SMOOTH, strict=True)
    for point, (left, middle, right), in_line in rows:
        point.handle_left_type = point.handle_right_type = "FREE"
        point.handle_left, point.co, point.handle_right = left, middle, right
        point.handle_left_type = point.handle_right_type = "ALIGNED" if in_line else "FREE"


def _starts_on_other_side(mobility: Mobility, way: Spots) -> bool:
    """Whether the planner, left to itself, would set off on the wrong side of the first surface."""
    if not isinstance(mobility, OnSurface):
        return False
    path = sample_path(laid_line(mobility, way), False, 0, VOTING, 0, Follow.SURFACE)
    path, girth = path[path.arc_length <= VOTING], mobility.girth
    trace, _ = project_nearest(mobility.terrain.walkable, path, girth.ride, girth.height)
    return bool(len(trace.ups) and dot(trace.ups[0], way.ups[0]) < -0.5)


def _is_plain(path: Object) -> bool:
    """Whether a path is one local spline and no more, so that none of the user's work is lost."""
    curve: Any = path.data
    if path.type != "CURVE" or path.modifiers or path.mode != "OBJECT" or len(curve.splines) != 1:
        return False
    shared = curve.users > 1 or curve.library or curve.override_library or curve.shape_keys
    solid = curve.bevel_depth or curve.bevel_object or curve.extrude or curve.dimensions != "3D"
    return not (shared or solid) and bool(np.linalg.det(np.array(path.matrix_world)))


def _is_spare(path: Object) -> bool:
    """Whether Skitter made a curve, and nothing but its collections uses it."""
    if path.library or path.override_library or path.mode != "OBJECT":
        return False
    if not (path.show_in_front and OWN_NAME.fullmatch(path.name)) or path.animation_data:
        return False
    data: Any = bpy.data
    users = data.user_map(subset=[path])[path]
    return all(isinstance(user, bpy.types.Collection | Scene) for user in users)
