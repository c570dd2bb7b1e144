"""Plans a creature's walk, and says what that plan was made from."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import ID, Object

from ...motion.game_loops import regular
from ...motion.math.vectors import Array, norm
from ...motion.path.plan_inputs import PlanInputs
from ...motion.path.route import SpeedRoute
from ...motion.planner import plan_shot
from ...motion.swarm.trips import down_a_hole
from ..common.dependencies import is_evaluated_each_frame
from ..common.problems import Problem, SkitterError
from ..crowd.members import Crowd, plan_crowd
from ..ground.path_bounds import PathBounds
from ..inputs.act_checks import act_problems
from ..inputs.convert import route_of
from ..inputs.gather import CreatureInputs, InputReader
from ..inputs.read_actions import read_actions
from ..inputs.read_hull import read_hull
from ..inputs.sample_scene import SceneSamples
from ..rig.read_rig import Retargeter, read_retargeter
from ..rig.write_pose import PoseWriter
from ..settings import animated
from ..settings.creature import creatures_in, crowd_leader_of, motion_settings_of
from ..settings.empties import acts_of
from ..settings.targets import guide_of
from .interference import interference, lost_constraints
from .messages import describe, never_walking, overridden
from .pin_cache import plan_pinned
from .playback import Playback
from .stuck_path import stick
from .switches import rig_problems

MOST_SURPLUS = 8.0  # L of path for each L of travel, past which no more is sampled.


@dataclass(frozen=True)
class PlanResult:
    """A plan and its sources. Data-blocks are known by `session_uid`, so it is safe to keep."""

    retargeter: Retargeter | None  # None if the rig is broken.
    writer: PoseWriter | None  # None if the rig is broken.
    walk: Playback | None  # None if there is nothing to follow, or a problem is fatal.
    problems: tuple[Problem, ...]
    sources: frozenset[int]  # An edit to any of these outdates the plan.
    animated_sources: frozenset[int]  # Those that Blender reports as changed on every frame.
    upstream_rigs: frozenset[int]  # The creatures that it follows, or walks on.
    leader: int  # The leader of its crowd, or else the creature itself.
    crowd: Crowd | None  # The one that it leads.
    keyed_settings: tuple[str, ...]  # Data paths.
    keyed_guides: tuple[tuple[str, str | None], ...]  # Name and library of each with keys.

    def require_walk(self, rig: Object) -> Playback:
        if self.walk is None:
            advice = f'"{rig.name}" has nowhere to go. Give it a path or a target first.'
            raise SkitterError(self.problems[0].message if self.problems else advice)
        return self.walk

    def show(self, rig: Object, frame: float) -> None:
        """Poses the rig for a scene frame: on its walk, or else at rest."""
        if self.walk and self.writer:
            self.writer.write(rig, self.walk.on_frame(frame))
        elif self.retargeter and self.writer:
            self.writer.write(rig, [each[0] for each in self.retargeter.at_rest()])


def plan_creature(
    reader: InputReader,
    horizon: int,
    plan_leader: Callable[[Object], PlanResult],
    lap: float | None,
) -> PlanResult:
    """Plans up to the frame `horizon`. With the length of a `lap` in L, the steps repeat with it.

    `plan_leader` gives the result for the leader of its crowd.
    """
    rig, leader, sources = reader.rig, crowd_leader_of(reader.rig), reader.sources
    retargeter = walk = crowd = None
    try:
        retargeter = read_retargeter(rig, read_actions)
        inputs = reader.read(retargeter, horizon) if guide_of(rig) else None
        if inputs and leader != rig:
            led = plan_leader(leader) if leader.name in reader.scene.objects else None
            joined = _crowd_of(rig, leader, led)
            walk = _walk(reader, joined.member_inputs(inputs), joined.layout.bounds, None)
        elif inputs:
            walk, inputs = _whole_walk(reader, inputs, lap)
            crowd = None if lap else plan_crowd(reader, inputs, walk.plan.arc_length)
        problems = [*rig_problems(rig), *lost_constraints(rig), *reader.problems]
        problems += interference(rig, walk) if walk else ()
    except SkitterError as error:
        walk, problems = None, [Problem(str(error), fatal=True), *rig_problems(rig)]

    timed = filter(is_evaluated_each_frame, sources)
    changing = reader.links.downstream([*timed, *creatures_in(reader.scene)]) & sources
    return PlanResult(
        retargeter=retargeter,
        writer=PoseWriter.of(rig, retargeter.bone_map) if retargeter else None,
        walk=walk,
        problems=tuple(problems),
        sources=_uids(sources - {rig, rig.data}),
        animated_sources=_uids(changing),
        upstream_rigs=_uids(set(reader.upstream_rigs)),
        leader=leader.session_uid,
        crowd=crowd,
        keyed_settings=tuple(curve.data_path for curve in animated.setting_curves(rig)),
        keyed_guides=tuple(
            (obj.name, obj.library.filepath if obj.library else None)
            for obj in reader.guides
            if isinstance(obj, Object) and obj.type != "ARMATURE" and obj.animation_data
        ),
    )


def _uids(blocks: set[ID]) -> frozenset[int]:
    return frozenset(block.session_uid for block in blocks)


def _crowd_of(rig: Object, leader: Object, led: PlanResult | None) -> Crowd:
    if led:
        led.require_walk(leader)
    if led is None or led.crowd is None or rig.session_uid not in led.crowd.places:
        raise SkitterError(
            f'"{rig.name}" follows "{leader.name}", which leads no crowd in this scene. '
            "Bring that back, or give this creature a path of its own."
        )
    return led.crowd


def _whole_walk(
    reader: InputReader, shot: CreatureInputs, lap: float | None
) -> tuple[Playback, CreatureInputs]:
    """Plans a walk, and again on more of its path if it used up what was sampled."""
    reported, surplus = list(reader.problems), 1.0
    while True:
        walk, route = _walk(reader, shot, shot.bounds(), lap), shot.route
        shortfall = route.shortfall(walk.plan.arc_length) if isinstance(route, SpeedRoute) else 1.0
        if shortfall == 1 or surplus > MOST_SURPLUS:
            return walk, shot
        reader.problems[:], surplus = reported, surplus * shortfall
        shot = replace(shot, route=route_of(shot, surplus))


def _walk(
    reader: InputReader, shot: CreatureInputs, bounds: PathBounds, lap: float | None
) -> Playback:
    rig, space, timeline, horizon = shot.rig, shot.space, shot.timeline, shot.horizon
    ground = reader.read_ground(shot, bounds)
    terrain = reader.terrain(shot, ground, space, shot.route.path)
    acts = any(act.kind != "PAUSE" for act in acts_of(rig))
    hull, settings = read_hull(rig, shot.retargeter) if acts else None, motion_settings_of(rig)
    inputs = PlanInputs(shot.anatomy, shot.route, terrain, shot.animated, settings, hull)
    stuck = None
    if shot.samples.stick_frame is not None:
        shot, inputs, stuck = stick(reader, shot, ground, inputs)
    drift = _drift(reader, shot.samples)
    if lap:
        looped = replace(inputs.animated, lap=lap)
        plan = plan_shot(replace(inputs, animated=looped, settings=regular(inputs.settings)))
    else:
        plan = plan_pinned(reader.scene, shot, ground, inputs)

    reader.check_surfaces(ground, plan.surfaces_walked(), plan.issues)
    issues = [*plan.issues, *plan.lost_footholds(ground.changes)]
    reader.report(*overridden(rig, shot.retargeter.bone_map))
    reader.report(*act_problems(rig, shot.retargeter.bone_map))
    reader.report(*never_walking(rig, timeline, shot.animated))
    reader.report(*describe(issues, rig, timeline, horizon, space.world_length))
    path_motion = shot.samples.path_motion
    path_end = shot.route.path.ends[1] if shot.samples.path and not shot.samples.path[1] else None
    depths, facing = shot.setting("burrow"), float(shot.animated.facing[0])
    sunk = down_a_hole(shot.anatomy, depths, facing) if depths.any() else None
    return Playback(
        plan, shot.retargeter, space, timeline, horizon, drift, path_motion, path_end, stuck, sunk
    )


def _drift(reader: InputReader, samples: SceneSamples) -> Array | None:
    """(frames, 4, 4) how plan space moves against the armature; None if it does not."""
    name, matrices = reader.rig.name, samples.rig_matrices
    if (matrices == matrices[0]).all() and len(samples.path_motion) == 1:
        return None
    drift = np.linalg.inv(matrices) @ samples.path_motion @ matrices[0]
    if not np.allclose(norm(drift[:, :3, :3]), 1, atol=1e-3):
        cause = f'The scale of "{name}" changes as it walks, so its feet slide.'
        reader.report(Problem(f"{cause} Keep it even and still."))
    return drift
