"""Plans a creature's walk, and says what that plan was made from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import ID, Object

from ...motion.game_loops import regular
from ...motion.math.vectors import Array, norm
from ...motion.result.plan import Plan
from ..common import actions
from ..common.dependencies import is_timed
from ..common.problems import Problem, SkitterError
from ..crowd.members import Crowd, lay_crowd
from ..ground.path_bounds import Corridor
from ..inputs.convert import read_pins
from ..inputs.gather import Brief, Briefing
from ..inputs.sample_scene import Guidance
from ..rig.read_rig import Casting
from ..rig.write_pose import Wiring
from ..settings import animated
from ..settings.creature import conductor_of, creatures_in, style_of
from ..settings.targets import guide_of
from .messages import describe, overridden
from .pin_cache import plan_pinned
from .playback import Walk


@dataclass(frozen=True)
class Outcome:
    """What came of planning. Data-blocks are known by `session_uid`, so it is safe to keep."""

    casting: Casting | None  # None if the rig is broken.
    wiring: Wiring | None  # Likewise.
    walk: Walk | None  # None if there is nothing to follow, or a problem is fatal.
    problems: tuple[Problem, ...]
    sources: frozenset[int]  # An edit to any of these outdates the plan.
    restless: frozenset[int]  # Those that Blender reports as changed on every frame.
    leaders: frozenset[int]  # The creatures that it follows, or walks on.
    conductor: int  # The one that it takes its orders from: itself, or the leader of its crowd.
    crowd: Crowd | None  # The one that it leads.
    keyed_settings: tuple[str, ...]  # Data paths.
    keyed_guides: tuple[tuple[str, str | None], ...]  # Name and library of each with keys.

    def require_walk(self, rig: Object) -> Walk:
        if self.walk is None:
            advice = f'"{rig.name}" has nowhere to go. Give it a path or a target first.'
            raise SkitterError(self.problems[0].message if self.problems else advice)
        return self.walk

    def show(self, rig: Object, frame: float) -> None:
        """Poses the rig for a scene frame: on its walk, or else at rest."""
        if self.casting and self.wiring:
            values = (
                self.walk.on_frame(frame)
                if self.walk
                else [each[0] for each in self.casting.at_rest()]
            )
            self.wiring.write(rig, values)


def plan_creature(
    briefing: Briefing,
    horizon: int,
    lead: Callable[[Object], Outcome],
    looking: bool,
    lap: float | None = None,
) -> Outcome:
    """Plans up to the frame `horizon`. `lead` gives the outcome of the leader of its crowd.

    Unless it is `looking`, the creature ignores Look At. With the length of a `lap` in L, its
    steps repeat with that.
    """
    rig, conductor = briefing.rig, conductor_of(briefing.rig)
    walk = crowd = None
    try:
        brief = briefing.read(horizon, looking)
        if brief and conductor != rig:
            led = lead(conductor) if conductor.name in briefing.scene.objects else None
            own = _crowd_of(rig, conductor, led)
            walk = _walk(briefing, own.brief(rig, brief), own.flow.corridor, horizon)
        elif brief:
            walk = _walk(briefing, brief, brief.corridor(), horizon, lap)
            crowd = None if lap else lay_crowd(briefing, brief, walk.plan.marks, horizon)
    except SkitterError as error:
        walk, briefing.notes = None, [Problem(str(error), fatal=True)]

    sources, casting = briefing.sources, briefing.casting
    timed = [block for block in sources if is_timed(block) or actions.animation_of(block)]
    restless = briefing.links.downstream([*timed, *creatures_in(briefing.scene)]) & sources
    return Outcome(
        casting=casting,
        wiring=Wiring.of(rig, casting.skeleton) if casting else None,
        walk=walk,
        problems=tuple(briefing.notes),
        sources=_uids(sources - {rig, rig.data}),
        restless=_uids(restless),
        leaders=_uids(set(briefing.leaders)),
        conductor=conductor.session_uid,
        crowd=crowd,
        keyed_settings=tuple(curve.data_path for curve in animated.setting_curves(rig)),
        keyed_guides=tuple(
            (obj.name, obj.library.filepath if obj.library else None)
            for obj in briefing.guides
            if isinstance(obj, Object) and obj.type != "ARMATURE" and obj.animation_data
        ),
    )


def _uids(blocks: set[ID]) -> frozenset[int]:
    return frozenset(block.session_uid for block in blocks)


def _crowd_of(rig: Object, leader: Object, led: Outcome | None) -> Crowd:
    if led:
        led.require_walk(leader)
    if led is None or led.crowd is None or rig.session_uid not in led.crowd.places:
        raise SkitterError(
            f'"{rig.name}" follows "{leader.name}", which leads no crowd in this scene. '
            "Bring that back, or give this creature a path of its own."
        )
    return led.crowd


def _walk(
    briefing: Briefing, brief: Brief, corridor: Corridor, horizon: int, lap: float | None = None
) -> Walk:
    rig, guidance, space, timeline = briefing.rig, brief.guidance, brief.space, brief.timeline
    drift = _drift(briefing, guidance)
    survey = briefing.survey(brief, corridor)
    terrain = briefing.terrain(brief, survey, space, brief.route.line)
    style = regular(style_of(rig)) if lap else style_of(rig)
    inputs = brief.anatomy, brief.route, terrain, replace(brief.cues, lap=lap), style
    ground_mark = survey.pieces, space.from_world.tobytes(), guidance.vehicle.tobytes()
    pins = [] if lap else read_pins(rig, guidance, space, timeline, horizon)
    plan = plan_pinned(rig.session_uid, inputs, ground_mark, pins)

    troubles = list(plan.troubles)
    troubles += plan.lost_footholds(survey.changes) if isinstance(plan, Plan) else ()
    briefing.note(*overridden(rig, brief.casting.skeleton))
    briefing.note(*describe(troubles, rig, guide_of(rig), timeline, horizon, space.world_length))
    return Walk(plan, brief.casting, space, timeline, horizon, drift, guidance.vehicle)


def _drift(briefing: Briefing, guidance: Guidance) -> Array | None:
    name, matrices = briefing.rig.name, guidance.rig_matrices
    if (matrices == matrices[0]).all() and len(guidance.vehicle) == 1:
        return None
    drift = np.linalg.inv(matrices) @ guidance.vehicle @ matrices[0]
    if not np.allclose(norm(drift[:, :3, :3]), 1, atol=1e-3):
        briefing.note(
            Problem(
                f'The scale of "{name}" changes as it walks, so its feet slide. '
                "Keep it even and still."
            )
        )
    return drift
