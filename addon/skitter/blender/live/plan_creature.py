"""Plans a creature's walk, and says what that plan was made from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import ID, Object

from ...motion.game_loops import regular
from ...motion.math.vectors import Array, norm
from ...motion.path.plan_inputs import PlanInputs
from ..common import actions
from ..common.dependencies import is_timed
from ..common.problems import Problem, SkitterError
from ..crowd.members import Crowd, lay_crowd
from ..ground.path_bounds import PathBounds
from ..inputs.convert import read_pins
from ..inputs.gather import CreatureInputs, InputReader
from ..inputs.sample_scene import SceneSamples
from ..rig.read_rig import Retargeter
from ..rig.write_pose import PoseWriter
from ..settings import animated
from ..settings.creature import creatures_in, crowd_leader_of, motion_settings_of
from ..settings.targets import guide_of
from .messages import describe, overridden
from .pin_cache import plan_pinned
from .playback import Playback


@dataclass(frozen=True)
class PlanResult:
    """What came of planning. Data-blocks are known by `session_uid`, so it is safe to keep."""

    retargeter: Retargeter | None  # None if the rig is broken.
    writer: PoseWriter | None  # Likewise.
    walk: Playback | None  # None if there is nothing to follow, or a problem is fatal.
    problems: tuple[Problem, ...]
    sources: frozenset[int]  # An edit to any of these outdates the plan.
    animated_sources: frozenset[int]  # Those that Blender reports as changed on every frame.
    leaders: frozenset[int]  # The creatures that it follows, or walks on.
    conductor: int  # The one that it takes its orders from: itself, or the leader of its crowd.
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
        if self.retargeter and self.writer:
            values = (
                self.walk.on_frame(frame)
                if self.walk
                else [each[0] for each in self.retargeter.at_rest()]
            )
            self.writer.write(rig, values)


def plan_creature(
    reader: InputReader,
    horizon: int,
    lead: Callable[[Object], PlanResult],
    looking: bool,
    lap: float | None = None,
) -> PlanResult:
    """Plans up to the frame `horizon`. `lead` gives the outcome of the leader of its crowd.

    Unless it is `looking`, the creature ignores Look At. With the length of a `lap` in L, its
    steps repeat with that.
    """
    rig, leader = reader.rig, crowd_leader_of(reader.rig)
    walk = crowd = None
    try:
        inputs = reader.read(horizon, looking)
        if inputs and leader != rig:
            led = lead(leader) if leader.name in reader.scene.objects else None
            own = _crowd_of(rig, leader, led)
            walk = _walk(reader, own.brief(rig, inputs), own.flow.bounds, horizon)
        elif inputs:
            walk = _walk(reader, inputs, inputs.bounds(), horizon, lap)
            crowd = None if lap else lay_crowd(reader, inputs, walk.plan.arc_length, horizon)
    except SkitterError as error:
        walk, reader.notes = None, [Problem(str(error), fatal=True)]

    sources, retargeter = reader.sources, reader.retargeter
    timed = [block for block in sources if is_timed(block) or actions.animation_of(block)]
    restless = reader.links.downstream([*timed, *creatures_in(reader.scene)]) & sources
    return PlanResult(
        retargeter=retargeter,
        writer=PoseWriter.of(rig, retargeter.bone_map) if retargeter else None,
        walk=walk,
        problems=tuple(reader.notes),
        sources=_uids(sources - {rig, rig.data}),
        animated_sources=_uids(restless),
        leaders=_uids(set(reader.leaders)),
        conductor=leader.session_uid,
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


def _walk(
    reader: InputReader,
    brief: CreatureInputs,
    bounds: PathBounds,
    horizon: int,
    lap: float | None = None,
) -> Playback:
    rig, samples, space, timeline = reader.rig, brief.samples, brief.space, brief.timeline
    drift = _drift(reader, samples)
    survey = reader.survey(brief, bounds)
    terrain = reader.terrain(brief, survey, space, brief.route.path)
    style = regular(motion_settings_of(rig)) if lap else motion_settings_of(rig)
    inputs = PlanInputs(
        brief.anatomy, brief.route, terrain, replace(brief.animated, lap=lap), style
    )
    ground_mark = survey.pieces, space.from_world.tobytes(), samples.path_motion.tobytes()
    pins = [] if lap else read_pins(rig, samples, space, timeline, horizon)
    plan = plan_pinned(rig.session_uid, inputs, ground_mark, pins)

    issues = [*plan.issues, *plan.lost_footholds(survey.changes)]
    reader.note(*overridden(rig, brief.retargeter.bone_map))
    reader.note(*describe(issues, rig, guide_of(rig), timeline, horizon, space.world_length))
    return Playback(plan, brief.retargeter, space, timeline, horizon, drift, samples.path_motion)


def _drift(reader: InputReader, samples: SceneSamples) -> Array | None:
    name, matrices = reader.rig.name, samples.rig_matrices
    if (matrices == matrices[0]).all() and len(samples.path_motion) == 1:
        return None
    drift = np.linalg.inv(matrices) @ samples.path_motion @ matrices[0]
    if not np.allclose(norm(drift[:, :3, :3]), 1, atol=1e-3):
        reader.note(
            Problem(
                f'The scale of "{name}" changes as it walks, so its feet slide. '
                "Keep it even and still."
            )
        )
    return drift
