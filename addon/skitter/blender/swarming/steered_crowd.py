"""A steered crowd: full rigs that are steered as a swarm is, and each given its track as a path."""

import zlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bpy.types import Object, Scene

from ...motion.math.progress import Task
from ...motion.math.rotations import Transform, look_rotation
from ...motion.math.vectors import Y, Z, norm, transform_points
from ...motion.swarm.bodies import Bodies, SwarmBodies, pivots_of
from ...motion.swarm.burrowing import presence
from ...motion.swarm.trips import Track, unwound
from ...motion.swarming.trails import Places, Trails
from ..common import actions
from ..common.arrays import read
from ..crowd.detach_member import copy_shared_settings
from ..live import plan_cache
from ..settings import animated, empties
from ..settings.characters import stuck_to
from ..settings.creature import SWARM_AND_RIG_FORMAT, settings_of
from ..settings.targets import guide_of
from ..settings.timeline import Timeline
from . import hand_over
from .request import SwarmRequest
from .stage import Stage, step_times
from .steer import steer

# A crowd is steered if any of these is not at its default.
STEERING_SETTINGS = ("source", "emit_time", "cover", "flee", "leave", "darting", "pace")


def is_steered(crowd: Any, changes: dict[str, Any] | None = None) -> bool:
    """Whether the settings of a crowd, after these changes, ask for it to be steered."""
    for name in STEERING_SETTINGS:
        value = (changes or {}).get(name, getattr(crowd, name))
        default = getattr(crowd.bl_rna.properties[name], "default", None)
        if value is not None and (default is None or not np.isclose(value, default)):
            return True
    return False


@dataclass(frozen=True)
class SteeredCrowd:
    """The trails of a leader's crowd. It refers to Blender data, so do not keep it."""

    leader: Object
    scene: Scene
    stage: Stage
    trails: Trails

    @classmethod
    def planned(cls, leader: Object, scene: Scene) -> Task["SteeredCrowd"]:
        """Steers as many members as the leader's settings ask for. It changes nothing."""
        request = replace(SwarmRequest.stored_in(settings_of(leader).crowd), size=1, full_rigs=True)
        stage, trails = yield from plan_cache.quietly(steer(leader, scene, request), scene)
        return cls(leader, scene, stage, trails)

    def direct(self, family: list[Object], number: int) -> None:
        """Gives a new member its path. `family` is its rig, and then its attached objects."""
        rig, leader, scene = family[0], self.leader, self.scene
        settings, led, kind = settings_of(rig), settings_of(leader), self.stage.population.kinds[0]
        timeline, track = Timeline.of(scene, led), self.track(number)
        roams = bool(led.crowd.cover or not guide_of(leader))
        copy_shared_settings(rig, leader)
        settings.format_version = max(settings.format_version, SWARM_AND_RIG_FORMAT)
        if roams and not kind.anatomy.upright:
            settings.follow = "SURFACE"
        if (roams or not stuck_to(leader)) and not self.stage.follows_path:
            hand_over.stick(rig, self._carrier(track), timeline.first)
        length = self.stage.space.world_length * float(self.stage.population.agents.size[number])
        path = settings.member.path = hand_over.give_track(family, track, kind, length, scene)
        if self.stage.follows_path:
            empties.parent_in_place(path, led.path, scene, timeline.first * timeline.stretch)
        settings.member.checksum = checksum_of(rig)

    def track(self, number: int) -> Track:
        """A member's first trip, on the pose of the ground that was steered on."""
        population, numbers = self.stage.population, np.array([number])
        kind, sizes = population.kinds[0], population.agents.size[numbers]
        timeline, trails = (
            Timeline.of(self.scene, settings_of(self.leader)),
            self.trails.of(numbers),
        )
        times = timeline.seconds(
            np.arange(timeline.first, timeline.frame(step_times(timeline)[-1]))
        )
        middle = 0
        if kind.afloat:
            now = Places.unpacked(trails.eased(times)[trails.lead_in :, :, None])
            pieces = Transform(now.points, look_rotation(Z, -Y, now.ups, now.headings))
            bodies = Bodies(pieces, now.headings, now.piled, now.since, now.until)
        else:
            bodies = SwarmBodies(kind, times, None).place(trails, sizes, numbers)
            middle = int(norm(pivots_of(kind.anatomy) - kind.anatomy.center).argmin())
        ups = bodies.pieces.rotate(Z)[:, 0]
        under = bodies.pieces.position[:, 0] - ups * sizes * kind.ride / 2
        points = under[:, middle]
        if not (kind.afloat or kind.anatomy.leg_count):
            points = unwound(under)
        points = transform_points(np.linalg.inv(self.stage.space.from_world), points)
        shown = presence(kind, bodies, sizes)[:, 0] > 0
        track = Track(times, points, ups[:, middle], bodies.headings[:, 0, middle], shown)
        return track.during_trip(0)

    def _carrier(self, track: Track) -> Object | None:
        if not (ground := self.stage.shot.moving_ground):
            return None
        points = transform_points(self.stage.space.from_world, track.points[track.shown])
        holds = ground.holds(points)
        moved = ground.moved(holds, points[:, None], track.seconds[track.shown])[:, 0]
        return hand_over.carrier_of(holds, moved - points, self.scene)


def checksum_of(rig: Object) -> str:
    """Sums up a member's path and keys of Progress, so that the user's edits to them show."""
    path, animation = settings_of(rig).path, rig.animation_data
    curve = actions.find_curve(animation, animated.PROGRESS) if animation else None
    parts = [read(spline.bezier_points, "co", 3) for spline in getattr(path.data, "splines", ())]
    parts += [read(curve.keyframe_points, "co", 2)] if curve else []
    parts.append(np.array([path.location, path.rotation_euler, path.scale], np.float32))
    return f"{zlib.crc32(b''.join(each.tobytes() for each in parts)):08x}"
