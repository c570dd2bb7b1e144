"""Hands the track of a steered member over to a full rig, as a path and keys of its own."""

import numpy as np
from bpy.types import Object, Scene

from ...motion.ground.queries import Hits
from ...motion.math.vectors import Array, Z, dot, norm, transform_vectors
from ...motion.model.anatomy import Medium
from ...motion.path.route import Follow
from ...motion.routes.curve_fit import fit_bezier
from ...motion.swarm.trips import Track, hiding_depth, trip_of
from ...motion.swarming.population import Kind
from ..build import duplicate
from ..common import actions
from ..live import plan_cache
from ..rig.read_rig import read_bone_map
from ..routes.write_path import fitted_path
from ..settings import animated
from ..settings.creature import SWARM_AND_RIG_FORMAT, follow_of, medium_of, settings_of
from ..settings.timeline import Timeline

TOLERANCE = 0.03  # L by which the curve may miss the track.
KEY_SECONDS = 0.125  # Between the keys of Progress and of Burrow.
CARRIED = 0.05  # L by which ground must move a track, for the path to stick to it.


def give_track(
    family: list[Object], track: Track, kind: Kind, length: float, scene: Scene
) -> Object:
    """Gives a rig a track that has one trip, and returns the curve, which lies beside it.

    `family` is the rig and then its attached objects, which are hidden while it is in a hole.
    `length` is its L in world units.
    """
    rig, *attached = family
    settings = settings_of(rig)
    timeline, trip = Timeline.of(scene, settings), trip_of(track, kind, length, follow_of(rig))
    path = fitted_path(f"{rig.name} Path", fit_bezier(trip.line, TOLERANCE * length))
    rig.users_collection[0].objects.link(path)
    settings.path, settings.target, settings.timing = path, None, "PROGRESS"

    times = np.append(np.arange(0, track.seconds[-1], KEY_SECONDS), track.seconds[-1])
    frames = timeline.key_frames(times)
    _key(rig, animated.PROGRESS, frames, np.interp(times, track.seconds, trip.fractions))
    if not track.shown.all():
        depths = trip.sunk * hiding_depth(kind, _height(rig))
        _key(rig, animated.BURROW, frames, np.interp(times, track.seconds, depths))
        settings.format_version = max(settings.format_version, SWARM_AND_RIG_FORMAT)
        for obj in attached:
            _hide_unless(obj, timeline.key_frames(track.seconds), track.shown)
    return path


def take_side(rig: Object, track: Track, scene: Scene) -> None:
    """Plans a rig, and sets Flip Side if it would set off across the surface from its track.

    The plans of the scene must be up to date.
    """
    if follow_of(rig) is Follow.GROUND or medium_of(rig) != Medium.LAND or not track.shown.any():
        return
    walk = plan_cache.result_for(rig, scene, scene.frame_start).require_walk(rig)
    start = np.zeros(1)
    up = transform_vectors(walk.to_world(start), walk.plan.pose(start).root.rotate(Z))
    if dot(up[0], track.ups[track.shown.argmax()]) < 0:
        settings_of(rig).flip_side = not settings_of(rig).flip_side


def carrier_of(holds: Hits, shifts: Array, scene: Scene) -> Object | None:
    """The object that carries most of a track; None if its ground stays still.

    `holds` is the ground under each of its points, which that has moved by (points, 3) L.
    """
    uids = holds.surface[holds.found & (norm(shifts) > CARRIED)].tolist()
    moving = (obj for obj in scene.objects if obj.session_uid in uids)
    return max(moving, key=lambda obj: uids.count(obj.session_uid), default=None)


def stick(rig: Object, carrier: Object | None, frame: int) -> None:
    """Sticks a rig's path to an object as that is on a scene frame; with None, to nothing."""
    settings_of(rig).stick_to = carrier
    if carrier:
        settings_of(rig).stick_frame = frame


def _height(rig: Object) -> float:
    """L from the ground to the top of its skin, at rest."""
    bone_map = read_bone_map(rig)
    skin = bone_map.to_armature.inverse().apply(duplicate.skin_bounds(rig)) / bone_map.leg_length
    return float(skin[:, 2].max(initial=bone_map.anatomy.center[2]))


def _hide_unless(obj: Object, frames: Array, shown: Array) -> None:
    """Keys an object out of the viewport and of renders, by a mask for these key frames."""
    animation = obj.animation_data
    if animation and animation.action:  # It is still that of the object it was copied from.
        actions.assign(animation, animation.action.copy(), actions.slot_of(animation))
    changes = np.flatnonzero(np.diff(shown, prepend=~shown[0]))
    for switch in ("hide_viewport", "hide_render"):
        if not (getattr(obj, switch) or switch in actions.animated_paths(obj)):
            for row in changes[::-1].tolist():
                setattr(obj, switch, not shown[row])
                obj.keyframe_insert(switch, frame=float(frames[row]))


def _key(rig: Object, data_path: str, frames: Array, values: Array) -> None:
    """Keys a setting, with no key in the middle of a hold."""
    changing = np.diff(values) != 0
    kept = np.append(True, changing) | np.append(changing, False)
    rig.keyframe_insert(data_path, frame=float(frames[0]))
    curve = actions.find_curve(rig.animation_data, data_path)
    assert curve
    curve.keyframe_points.add(int(kept.sum()) - 1)
    curve.keyframe_points.foreach_set("co", np.column_stack([frames, values])[kept].ravel())
    curve.update()
