"""A crowd is a leader, and the copies of it that go by its route and its settings."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object, Scene

from ...motion.crowd.agents import Agents, Group
from ...motion.math.vectors import TINY, Array, arc_lengths, transform_points
from ...motion.path.route import TargetRoute
from ..common.problems import SkitterError
from ..inputs.gather import CreatureInputs, InputReader
from ..refit.bone_record import applied_transform
from ..settings.creature import creatures_in, crowd_leader_of, crowd_owner_of, settings_of
from ..settings.targets import guide_of
from ..settings.timeline import Timeline
from .layout import CrowdLayout, capsule_of, formation_of, lay_out_crowd, overlap_problems

MAX_MEMBERS = 1000
MAX_MEMBER_FRAMES = 250_000
PLANNED_A_SECOND = 1500  # Members times frames, roughly.
BAKED_BYTES = 16_000  # For each member and frame, in a spider's keys.
OVERHANG = 8  # Points by which a trail goes on at either end, for the body to lie along.
SHARED_FIELDS = ("gait", "facing", "ride", "width")  # Of `AnimatedSettings`, from the leader.
SIZES = (0.2, 5.0)  # Multiples of the leader's, between which a member's own size counts.


@dataclass(frozen=True)
class Crowd:
    """A planned crowd. It refers to no Blender data, so it is safe to keep."""

    layout: CrowdLayout
    places: dict[int, int]  # Each member's index in the layout, by its `session_uid`.

    def trail(self, rig: Object, overhang: int = 0) -> Array:
        return self.layout.trail(self.places[rig.session_uid], overhang)

    def member_inputs(self, own: CreatureInputs) -> CreatureInputs:
        """Returns a member's inputs with its trail as the route, and its leader's keys."""
        trail = transform_points(own.space.from_world, self.trail(own.rig, OVERHANG))
        led, follow = self.layout.animated, own.route.path.follow
        lengths = arc_lengths(trail * follow.axes)
        fractions = lengths[OVERHANG:-OVERHANG] / max(lengths[-1], TINY)
        length = float(np.abs(own.anatomy.spine).max())
        route = TargetRoute.along(trail, False, fractions, length, follow)
        shared = {name: getattr(led, name) for name in SHARED_FIELDS}
        animated = replace(own.animated, heading=None, **shared)
        return replace(own, route=route, animated=animated, leader_path=own.route.path)


def members_of(leader: Object, scene: Scene) -> list[Object]:
    """Returns the members in order. Detached ones count, so that the rest keep their places."""
    if not settings_of(leader).crowd.count or leader.name not in scene.objects:
        return []
    found = [rig for rig in creatures_in(scene) if settings_of(rig).member.leader == leader]
    return sorted(found, key=lambda rig: (settings_of(rig).member.number, rig.name))


def require_within_limits(count: int, timeline: Timeline) -> None:
    frames = max(timeline.last + 1 - timeline.first, 1)
    if count > MAX_MEMBERS or count * frames > MAX_MEMBER_FRAMES:
        raise SkitterError(
            f"{count:,} rigs on {frames:,} frames would take about "
            f"{math.ceil(count * frames / PLANNED_A_SECOND / 60):,} minutes to plan, and "
            f"{count * frames * BAKED_BYTES / 1e9:,.1f} GB to bake. A crowd may have "
            f"{MAX_MEMBERS:,} members, and members times frames may be {MAX_MEMBER_FRAMES:,}. "
            "Use fewer or a shorter range, or add a swarm."
        )


def with_crowds(rigs: list[Object], scene: Scene) -> list[Object]:
    """Returns the rigs, and the whole of each crowd that one of them leads or follows.

    A leader that only stands as the model of a steered crowd, with no bake, is left out.
    """
    leaders = dict.fromkeys(map(crowd_owner_of, rigs))
    whole = (each for leader in leaders for each in (leader, *members_of(leader, scene)))
    idle = (each for each in leaders if not (guide_of(each) or settings_of(each).bake_action))
    models = [each for each in idle if _all_steered(members_of(each, scene))]
    found = dict.fromkeys((*rigs, *whole))
    return [rig for rig in found if rig.name in scene.objects and rig not in models]


def members_fingerprint(leader: Object, scene: Scene) -> Hashable:
    """Returns a value that is equal for members that would be laid out alike."""
    return tuple((rig.session_uid, *_traits(rig, leader)) for rig in members_of(leader, scene))


def plan_crowd(reader: InputReader, inputs: CreatureInputs, arc_length: Array) -> Crowd | None:
    """Plans the crowd of a leader whose plan has this `arc_length`; None if it leads none."""
    leader = reader.rig
    rigs = members_of(leader, reader.scene)
    if not rigs or _all_steered(rigs):
        return None
    require_within_limits(len(rigs), inputs.timeline)
    size, quickness, lateness = np.array([_traits(rig, leader) for rig in rigs]).T
    members = Agents(size, quickness, lateness, np.zeros(len(rigs), int))
    formation = formation_of(settings_of(leader).crowd)
    capsule = capsule_of(leader, inputs.retargeter.bone_map, float(inputs.animated.facing[0]))
    group = Group(inputs.anatomy, capsule, members, formation)
    layout = lay_out_crowd(reader, inputs, group, arc_length)
    shot = range(inputs.timeline.first, inputs.horizon + 1)
    name, overlapping = f'crowd of "{leader.name}"', layout.motion.trajectories.overlapping
    reader.report(*overlap_problems(name, overlapping, inputs.timeline, shot))
    return Crowd(layout, {rig.session_uid: place for place, rig in enumerate(rigs)})


def _all_steered(members: list[Object]) -> bool:
    """Whether these are the members of a steered crowd, none of which follows its leader."""
    steered = any(settings_of(rig).member.path for rig in members)
    return steered and all(crowd_leader_of(rig) == rig for rig in members)


def _size(rig: Object) -> float:
    """Its object's scale, along with any that has been applied."""
    return rig.scale.length * float(abs(np.linalg.det(applied_transform(rig)))) ** (1 / 3)


def _traits(rig: Object, leader: Object) -> tuple[float, float, float]:
    own, usual = map(_size, (rig, leader))
    member = settings_of(rig).member
    return min(max(own / (usual or 1), SIZES[0]), SIZES[1]), member.quickness, member.lateness
