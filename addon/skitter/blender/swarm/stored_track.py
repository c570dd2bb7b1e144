"""Reads one member's track back from a swarm's stored motion."""

from dataclasses import replace

import numpy as np
from bpy.types import Object, Scene

from ...motion.ground.stuck_ground import HOLD_RADIUS
from ...motion.legless.slithering import wavelength
from ...motion.math.rotations import axis_angle, rotate
from ...motion.math.vectors import Y, Z, normalize, transform_points, transform_vectors
from ...motion.swarm.trips import Track, line_behind, unwound
from ...motion.swarming.population import Kind
from ..common.context import view_layer_of
from ..common.dependencies import Dependencies
from ..ground.build_terrain import build_ground, recorder_for
from ..ground.path_bounds import PathBounds
from ..ground.select_objects import GroundObjects
from ..live import plan_cache
from ..settings.timeline import Timeline
from ..swarming.hand_over import carrier_of
from ..swarming.request import SwarmRequest, parts_of
from ..swarming.stage import pose_creatures
from . import install, point_cache
from .settings import swarm_of

ARM = 0.3  # L from a point of a track at which the turn of the ground is measured.


def track_of(swarm: Object, member: int, kind: Kind, scale: float, timeline: Timeline) -> Track:
    """A member's track as it plays. `scale` is its L in the swarm's own units."""
    chunks, matrix = install.chunks_of(swarm), np.array(swarm.matrix_basis)
    layout = point_cache.layout_of(chunks[0])
    block, (pieces, presence) = layout.block_of(member), point_cache.member_in(chunks, member)
    under = pieces.position - pieces.rotate(Z) * scale * block.ride / 2
    ahead = rotate(axis_angle(Z, np.array(-kind.facing)), -Y)
    seconds, points = timeline.seconds(np.array(layout.span)), under[:, block.middle]
    rows = np.arange(layout.frames)
    if block.ride and not block.legs:
        points = unwound(under)
        if presence[0]:  # The line that it lies along counts as walked before the shot.
            wave = scale * wavelength(kind.anatomy, kind.settings)
            behind = line_behind(under[0], pieces.rotate(Z)[0, block.middle], wave)
            seconds = np.append(np.arange(-len(behind), 0) + min(seconds[0], 0), seconds)
            points, rows = np.vstack([behind, points]), np.pad(rows, (len(behind), 0))
    body = pieces[rows, block.middle]
    ups, headings = (normalize(transform_vectors(matrix, body.rotate(axis))) for axis in (Z, ahead))
    return Track(seconds, transform_points(matrix, points), ups, headings, presence[rows] > 0)


def on_first_pose(
    track: Track, swarm: Object, rig: Object, scene: Scene, timeline: Timeline, length: float
) -> tuple[Track, Object | None]:
    """Takes the motion of the ground since the first frame out of a track that rides on it.

    Also returns the object that carries it, if any does. `rig` is the swarm's creature, and
    `length` is the member's L in world units.
    """
    request, rows = SwarmRequest.stored_in(swarm_of(swarm)), np.flatnonzero(track.shown)
    cover, points = parts_of(request.cover, scene), track.points[rows]
    objects = GroundObjects(rig, scene, Dependencies(), also=cover)
    objects.leave_out(parts_of(request.flee, scene) - cover)
    frames = np.arange(timeline.first, timeline.frame(track.seconds[-1]) + 2)

    def prepare(row: int) -> None:
        pose_creatures(objects.creatures, scene, int(frames[row]))

    with plan_cache.own_updates(scene):
        key_frames, radius = frames * timeline.stretch, HOLD_RADIUS * length
        recorder = recorder_for(objects, scene, key_frames, timeline.seconds(frames), prepare)
        read = build_ground(
            objects, PathBounds(points, radius), recorder, view_layer_of(scene), length
        )
    ground, times = read.terrain.walkable, np.maximum(track.seconds[rows], 0)
    if not ground.moves:
        return track, None
    holds = ground.nearest(points, radius, times)
    arms = np.stack([0 * points, track.ups[rows], track.headings[rows]], axis=1)
    posed, held = points[:, None] + ARM * length * arms, np.flatnonzero(holds.found)
    posed[held] = ground.carry(holds.patch[held], posed[held], times[held], 0 * times[held])
    if not (carrier := carrier_of(holds, (posed[:, 0] - points) / length, scene)):
        return track, None
    still = replace(
        track, points=track.points.copy(), ups=track.ups.copy(), headings=track.headings.copy()
    )
    still.points[rows] = posed[:, 0]
    still.ups[rows], still.headings[rows] = normalize(posed[:, 1:] - posed[:, :1]).swapaxes(0, 1)
    return still, carrier
