"""Declares each setting of a creature, once. The planner's constant ones are `MotionSettings`.

Files hold a setting by name, and a choice by its number. One that was never set is not stored at
all, so its default is part of the format too. Change none of them without a migration.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from typing import Any

import bpy
from bpy import props
from bpy.types import Action, Collection, Object

from ...motion.model.acts import ActKind
from ...motion.model.anatomy import Medium
from ...motion.model.gaits import Gait
from ...motion.model.settings import MOTION_SETTINGS, SettingInfo
from .path_kinds import can_be_path


class Scope(Enum):
    """What becomes of a setting when its creature is copied for a crowd or a swarm."""

    SHARED = auto()  # A member goes by its leader's, and takes that along when it is detached.
    COPIED = auto()  # A copy starts with the same value, and goes by its own.
    OWN = auto()  # A copy starts without it.


@dataclass(frozen=True)
class Setting:
    scope: Scope
    kind: Any  # A function of `bpy.props`.
    arguments: dict[str, Any]  # For that function. A `type` may name a class in `ui.properties`.
    keyable: bool
    replans: bool  # A change to it outdates the plan.


def _row(kind: Any, scope: Scope, label: str, description: str, **more: Any) -> Any:
    keyable, replans = more.pop("keyable", False), more.pop("replans", True)
    usual = {"options": {"ANIMATABLE"} if keyable else set(), "override": {"LIBRARY_OVERRIDABLE"}}
    arguments = {"name": label, "description": description} | usual | more
    return Setting(scope, kind, arguments, keyable, replans)


def _motion_row(info: SettingInfo) -> Setting:
    common = SHARED, info.label, info.description
    if isinstance(info.default, str):
        items = [(name, name.title(), text, k) for k, (name, text) in enumerate(info.values)]
        return _enum(*common, default=info.default, items=items)
    number, (least, most) = _int if isinstance(info.default, int) else _float, info.values
    return number(*common, default=info.default, min=least, max=most, subtype=info.subtype)


MAX_ACT_FRAMES = 100_000
SHARED, COPIED, OWN = Scope
_bool = partial(_row, props.BoolProperty)
_int = partial(_row, props.IntProperty)
_float = partial(_row, props.FloatProperty)
_enum = partial(_row, props.EnumProperty)
_text = partial(_row, props.StringProperty)
_vector = partial(_row, props.FloatVectorProperty)
_pointer = partial(_row, props.PointerProperty)
_frame = partial(_int, min=-1_000_000, max=1_000_000)
_keyable = partial(_float, keyable=True)
_object = partial(_pointer, type=Object, poll=lambda settings, obj: obj != settings.id_data)
# The properties inside a group or a list report their own changes.
_group = partial(_pointer, replans=False)
_list = partial(
    _row, props.CollectionProperty, override={"LIBRARY_OVERRIDABLE", "USE_INSERTION"}, replans=False
)

GAITS = {
    Gait.AUTO: ("Automatic", "Pick a gait by speed"),
    Gait.REACTIVE: ("Reactive", "Step when a foot is too far from home and its neighbors are down"),
    Gait.WAVE: ("Wave", "One leg a side at a time, from back to front"),
    Gait.RIPPLE: ("Ripple", "A third of the legs in the air, in a wave from back to front"),
    Gait.TRIPOD: ("Tripod", "Two sets of three legs take turns"),
    Gait.TETRAPOD: ("Tetrapod", "Two sets of four legs take turns"),
    Gait.WALK: ("Walk", "One foot at a time"),
    Gait.TROT: ("Trot", "Diagonal legs together"),
    Gait.PACE: ("Pace", "The legs of each side together"),
    Gait.GALLOP: ("Gallop", "A rotary gallop, with two flights a stride"),
    Gait.BOUND: ("Bound", "Fore legs together, and hind legs together"),
    Gait.RUN: ("Run", "Two legs, with a flight between steps"),
    Gait.CUSTOM: ("Custom", "Set a phase for each leg, and a duty factor"),
    Gait.HOP: ("Hop", "All legs together, with a flight between landings"),
    Gait.SLITHER: ("Slither", "With no legs, the body winds along in its head's track"),
}
FOLLOWS = [
    ("GROUND", "Ground", "The path is a top view, and its height picks the floor", 0),
    ("SURFACE", "Surface", "Cling to whatever is nearest the path: walls and ceilings too", 1),
]
LOCOMOTIONS = [
    ("AUTO", "Automatic", "Go by the shape of the rig", 0),
    ("WALK", "Walk", "Step on its legs, with any wings folded", 1),
    ("FLY", "Fly", "Beat its wings along a path through the air, with any legs tucked", 2),
    ("SWIM", "Swim", "Send a wave down its backbone, along a path through the water", 3),
    ("SLITHER", "Slither", "Wind over the ground in the track of its head", 4),
]
ACTS = {
    ActKind.PAUSE: ("Pause", "Stand still"),
    ActKind.ACTION: ("Action", "Perform one of the rig's own actions"),
    ActKind.REAR: ("Rear", "Rise up with the front legs in the air"),
    ActKind.STRIKE: ("Strike", "Lash out with a foot, and land it on an object"),
    ActKind.CROUCH: ("Crouch", "Duck low, and rise again"),
    ActKind.LOOK_AROUND: ("Look Around", "Look to one side, and then to the other"),
    ActKind.LIE_DOWN: ("Lie Down", "Lie down, rest, and get up"),
    ActKind.DIE: ("Die", "Collapse, and lie still for the rest of the shot"),
}
TIMINGS = [
    ("SPEED", "Speed", "Go at the speed that is set", 0),
    ("ARRIVAL", "Arrival", "Go as fast as it takes to arrive on a frame", 1),
    ("PROGRESS", "Progress", "Be where the keys of Progress say", 2),
]


class Settings:
    """The typed view of `Object.skitter`. Each row also declares the property of its name."""

    bl_rna: Any
    id_data: Any
    seed: int  # Declared by `MotionSettings`.

    path: Object | None = _object(
        OWN,
        "Path",
        "The curve, stroke or line of edges to walk along",
        poll=lambda _, obj: can_be_path(obj),
    )
    target: Object | None = _object(
        OWN, "Target", "An animated object to follow instead of the path"
    )
    ground: Collection | None = _pointer(
        SHARED,
        "Ground",
        "The objects to walk on. Leave empty for all visible meshes",
        type=Collection,
    )
    speed: float = _keyable(
        SHARED,
        "Speed",
        "How fast to travel along the path. Below zero, the creature walks backward",
        default=1.0,
        unit="VELOCITY",
    )
    follow: str = _enum(SHARED, "Follow", "How the path is matched to the ground", items=FOLLOWS)
    flip_side: bool = _bool(
        SHARED, "Flip Side", "Set off on the other side of the surface that the path starts on"
    )
    stick_to: Object | None = _object(
        SHARED,
        "Stick To",
        "A mesh or an armature whose skin carries the path along as it moves and bends",
        poll=lambda settings, obj: obj != settings.id_data and obj.type in ("MESH", "ARMATURE"),
    )
    stick_frame: int = _frame(
        SHARED,
        "Drawn On",
        "The frame on which the path lies on the skin that it sticks to",
        default=1,
    )
    gait: str = _enum(
        SHARED,
        "Gait",
        "The order in which the legs step",
        items=[(gait.name, *words, gait.value) for gait, words in GAITS.items()],
        keyable=True,
    )
    facing: float = _keyable(
        SHARED,
        "Facing",
        "Turn the body left of the way it travels. Key it to turn on the spot",
        subtype="ANGLE",
    )
    use_target_rotation: bool = _bool(
        COPIED, "Turn with Target", "Face along the target's -Y axis, and not the way it travels"
    )
    look_at: Object | None = _object(
        SHARED, "Look At", "An object for the head to watch. Leave empty to look along the way"
    )
    influence: float = _keyable(
        COPIED,
        "Influence",
        "Lower it to hand the pose over to the controls. The creature still travels",
        default=1.0,
        min=0,
        max=1,
        subtype="FACTOR",
    )

    use_start_frame: bool = _bool(
        SHARED, "Own Start Frame", "Set off on a frame of your choice, and not on the scene's first"
    )
    start_frame: int = _frame(
        SHARED,
        "Start Frame",
        "The frame to set off on. Before the scene's first, the shot opens mid-walk",
        default=1,
    )
    timing: str = _enum(
        COPIED, "Pace By", "What decides how far along its path the creature is", items=TIMINGS
    )
    end_frame: int = _frame(
        COPIED,
        "Arrive By",
        "The frame on which it comes to a stop at the path's end, or after one lap",
        default=200,
    )
    progress: float = _keyable(
        COPIED,
        "Progress",
        "How far along its path it is, from 0 to 1. On a cyclic path, 2 is two laps",
        min=0,
        max=1000,
        soft_max=1,
        subtype="FACTOR",
    )
    burrow: float = _keyable(
        OWN,
        "Burrow",
        "How far it is down a hole, in leg lengths: below zero climbing out, above zero going in",
        soft_min=-3,
        soft_max=3,
    )
    face: Object | None = _object(
        SHARED, "Face", "An object to keep the body turned toward, whichever way it travels"
    )
    ride_height: float = _keyable(
        SHARED,
        "Ride Height",
        "Lower it to crouch, as far as its belly allows",
        default=1.0,
        min=0.3,
        max=1.5,
    )
    stance_width: float = _keyable(
        SHARED, "Stance Width", "Lower it to draw the feet in", default=1.0, min=0.5, max=1.4
    )
    swing_arms: bool = _bool(
        COPIED,
        "Swing Arms",
        "Let the arms hang and swing. Switch it off to pose and key them yourself, as for a "
        "character that carries something",
        default=True,
    )
    preset_speed: float = _float(
        SHARED,
        "Preset Speed",
        "What the last built-in motion preset multiplied Speed by, for the next one to take back",
        default=1.0,
        min=0.01,
        options={"HIDDEN"},
        replans=False,
    )
    pins: Any = _list(OWN, "Pins", "The footholds that are set by empties", type="SkitterPin")
    # Its acts of every kind. Files and scripts know the list by the first of those.
    pauses: Any = _list(OWN, "Acts", "The places at which it waits or acts", type="SkitterPause")
    footstep_sample: str = _text(
        COPIED,
        "Sample",
        "A sound to play at each landing. Leave empty for a soft tap",
        subtype="FILE_PATH",
        options={"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set(),
        replans=False,
    )
    marked_as: str = _text(
        OWN, "Marked As", "Its name when its timeline markers were made", replans=False
    )
    jumps: Any = _list(OWN, "Jumps", "The jumps and drops that are asked for", type="SkitterJump")
    legs: Any = _list(COPIED, "Legs", "The legs that walk", type="SkitterLeg")
    parts: Any = _list(COPIED, "Parts", "The spine, and what hangs from it", type="SkitterPart")
    clips: Any = _list(OWN, "Clips", "The actions of its clip set", type="SkitterKeys")
    crowd: Any = _group(OWN, "Crowd", "The crowd that it leads", type="SkitterCrowd")
    member: Any = _group(OWN, "Member", "Its place in a crowd", type="SkitterMember")

    # Those of a generated creature. A bound rig has a habitat too.
    habitat: str = _enum(
        COPIED,
        "Habitat",
        "What it travels on or through",
        items=[(each.name, each.name.title(), "", each.value) for each in Medium],
    )
    genes: Any = _group(COPIED, "Genes", "What it is generated from", type="SkitterGenes")

    bone_record: str = _text(
        COPIED,
        "Bone Record",
        "The bones that these settings were last fitted to, as JSON",
        options={"HIDDEN"},
        replans=False,
    )

    # Those of a bound rig. Any creature has the first three, once a transform is applied to it.
    origin: Any = _vector(COPIED, "Origin", "The floor under its center, in armature space")
    forward: Any = _vector(COPIED, "Forward", "The way that it faces, in armature space")
    up: Any = _vector(COPIED, "Up", "The way that it stands, in armature space")
    ride_offset: float = _float(
        COPIED,
        "Ride Offset",
        "Carry the body higher or lower than binding did",
        min=-1e9,
        max=1e9,
        subtype="DISTANCE",
    )
    stands_upright: bool = _bool(COPIED, "Upright", "Its legs are under it")
    # Off in files before format 5, whose other settings were chosen for short, quick steps.
    strides: bool = _bool(COPIED, "Strides", "Its upright legs stride as a vertebrate's do")
    natural_arm_swing: float = _float(
        COPIED,
        "Natural Arm Swing",
        "The Arm Swing that binding chose, which the built-in motion presets multiply",
        default=1.0,
        options={"HIDDEN"},
        replans=False,
    )
    unit_length: float = _float(
        COPIED, "Unit Length", "L in armature space, for a rig that has no legs to measure", min=0
    )
    chosen_locomotion: str = _enum(
        COPIED,
        "Chosen Locomotion",
        "How the user chose that it travels. Binding again keeps to it",
        items=LOCOMOTIONS,
        replans=False,
    )
    wires: Any = _list(COPIED, "Wires", "The bones that Skitter drives", type="SkitterWire")
    aside: Any = _list(
        OWN, "Set Aside", "What binding silenced, since it keys driven bones", type="SkitterKeys"
    )
    copies: Any = _list(
        OWN, "Copies", "The actions that play the other keys of those", type="SkitterKeys"
    )
    still_bones: Any = _list(
        COPIED,
        "Still Bones",
        "The undriven bones that binding holds still",
        type="SkitterStillBone",
    )
    belly: Any = _list(
        COPIED,
        "Belly",
        "Low skin that is far from the body's bones, in armature space",
        type="SkitterPoint",
    )
    rest_turn: Any = _vector(
        COPIED,
        "Rest Turn",
        "The quaternion that stands the rest pose up",
        size=4,
        default=(1, 0, 0, 0),
    )
    rest_shift: Any = _vector(
        COPIED, "Rest Shift", "The translation that follows that turn, in armature space"
    )
    found_pose: str = _text(COPIED, "Found Pose", "The pose that unbinding restores")
    arms_released: bool = _bool(
        COPIED, "Arms Released", "The arms have the user's pose and keys", replans=False
    )
    cycle: Action | None = _pointer(
        COPIED,
        "Walk Cycle",
        "An action of this rig to walk by. Its style stays, and its sliding goes",
        type=Action,
    )
    idle_cycle: Action | None = _pointer(
        COPIED,
        "Idle Cycle",
        "An action of this rig to play while it stands, with its feet planted",
        type=Action,
    )
    run_cycle: Action | None = _pointer(
        COPIED,
        "Run Cycle",
        "An action of this rig to run by. It takes over from the walk as Speed rises",
        type=Action,
    )
    bind_speed: float = _float(
        OWN, "Bind Speed", "The Speed that binding gave; 0 if that is not known", replans=False
    )
    given_speed: float = _float(
        OWN, "Given Speed", "The Speed that binding or a walk cycle last gave", replans=False
    )
    body_offset: Object | None = _pointer(
        OWN,
        "Body Offset",
        "An empty whose location and rotation are added to the body's",
        type=Object,
    )

    format_version: int = _int(
        COPIED,
        "Format Version",
        "The version of these settings, or 0 if the object is not a creature",
        options={"HIDDEN"},
        replans=False,
    )
    root_bone: str = _text(COPIED, "Root Bone", "The bone that carries the travel")
    body_bone: str = _text(COPIED, "Body Bone", "The bone that seats the body on its feet")
    bake_action: Action | None = _pointer(COPIED, "Bake", "The action that Bake wrote", type=Action)


SETTINGS: dict[str, Setting] = {
    **{name: row for name, row in vars(Settings).items() if isinstance(row, Setting)},
    **{name: _motion_row(info) for name, info in MOTION_SETTINGS.items()},
}


def settings_in(scope: Scope) -> list[str]:
    return [name for name, row in SETTINGS.items() if row.scope is scope]
