"""What a creature stores, as `Object.skitter`, and any object as `Object.skitter_role`.

Files hold these by name, and an enum by its number. A property that was never set is not stored at
all, so its default is part of the format too. Change none of them without a migration.
"""

from math import radians
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ..blender import live, plans
from ..blender.roles import GroundRole
from ..blender.settings import settings_of
from ..motion.anatomy import Role
from ..motion.gaits import Gait
from .selection import active_creature


def _changed(settings: bpy.types.PropertyGroup, context: bpy.types.Context) -> None:
    plans.note_setting(settings.id_data)
    live.refresh_soon()


def _is_curve(_: object, obj: bpy.types.Object) -> bool:
    return obj.type == "CURVE"


def _is_another(settings: bpy.types.PropertyGroup, obj: bpy.types.Object) -> bool:
    return obj != settings.id_data


KEYABLE: dict[str, Any] = {"update": _changed, "override": {"LIBRARY_OVERRIDABLE"}}
FIXED: dict[str, Any] = KEYABLE | {"options": set()}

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
}
JUMPS = [
    ("JUMP", "Jump", "Crouch, and leap along the way", 0),
    ("DROP", "Drop", "Let go of a wall or a ceiling, and walk on along the floor below", 1),
]
ROLES = [
    (role.name, *words, role.value)
    for role, words in {
        GroundRole.AUTO: ("Automatic", "As its parent is, or else by each creature's Ground"),
        GroundRole.GROUND: ("Ground", "Creatures walk on it, even if it belongs to another one"),
        GroundRole.OBSTACLE: ("Obstacle", "Feet keep off it, and legs clear it"),
        GroundRole.IGNORE: ("Ignored", "Creatures pass through it, as through water or foliage"),
    }.items()
]


def _role_changed(obj: bpy.types.Object, context: bpy.types.Context) -> None:
    plans.clear()
    live.refresh_soon()


def role_property() -> Any:
    return EnumProperty(
        name="Role",
        description="What this object and its children are to a creature that meets them",
        items=ROLES,
        update=_role_changed,
        options=set(),
        override={"LIBRARY_OVERRIDABLE"},
    )


def _number(
    name: str, description: str, default: float, least: float, most: float, **more: Any
) -> Any:
    options: dict[str, Any] = FIXED | more
    return FloatProperty(
        name=name, description=description, default=default, min=least, max=most, **options
    )


def _share(name: str, description: str, default: float, **more: Any) -> Any:
    return _number(name, description, default, 0.0, 1.0, subtype="FACTOR", **more)


def _angle(name: str, description: str, most: float) -> Any:
    return _number(name, description, 0.0, 0.0, radians(most), subtype="ANGLE")


class SkitterPart(bpy.types.PropertyGroup):
    bone: StringProperty(name="Bone", description="The bone that Skitter moves this part by")
    role: EnumProperty(
        name="Role",
        description="What the part does",
        items=[(role.name, role.name.title(), "", role.value) for role in Role],
        **FIXED,
    )
    looseness: _share("Looseness", "How far the part trails what it hangs from", 0.0)
    fidget: _angle("Fidget", "How far the part wanders on its own", 45)


class SkitterLeg(bpy.types.PropertyGroup):
    root_bone: StringProperty(name="Root Bone", description="The bone at the hip")
    tip_bone: StringProperty(name="Tip Bone", description="The bone that touches the ground")
    tip_offset: FloatVectorProperty(
        name="Tip Offset",
        description="The contact point, in the tip bone's space",
        subtype="TRANSLATION",
        options=set(),
    )
    foot_bone: StringProperty(
        name="Foot Bone", description="The bone that Skitter moves to lead the leg's IK target"
    )
    sole: _number("Sole", "From the heel to the contact point; zero for a pointed foot", 0, 0, 1e6)
    phase: _share("Phase", "When this leg steps in the custom gait, as a share of the cycle", 0.0)
    influence: _share(
        "Influence",
        "Lower it to take this leg out of the walk, and pose it with its foot control",
        1.0,
        options={"ANIMATABLE"},
    )


class SkitterJump(bpy.types.PropertyGroup):
    frame: IntProperty(name="Frame", description="When the feet leave the surface", **FIXED)
    kind: EnumProperty(name="Kind", description="How it leaves the surface", items=JUMPS, **FIXED)
    height: _number("Height", "How high it jumps, in leg lengths", 1.0, 0.05, 100.0, soft_max=5.0)
    distance: _number(
        "Distance", "How far along its way it lands, in leg lengths", 2.0, 0.0, 100.0, soft_max=10.0
    )


class SkitterSettings(bpy.types.PropertyGroup):
    path: PointerProperty(
        type=bpy.types.Object,
        name="Path",
        description="The curve to walk along",
        poll=_is_curve,
        **FIXED,
    )
    target: PointerProperty(
        type=bpy.types.Object,
        name="Target",
        description="An animated object to follow instead of the path",
        poll=_is_another,
        **FIXED,
    )
    ground: PointerProperty(
        type=bpy.types.Collection,
        name="Ground",
        description="The objects to walk on. Leave empty for all visible meshes",
        **FIXED,
    )
    speed: FloatProperty(
        name="Speed",
        description="How fast to travel along the path. Below zero, the creature walks backward",
        default=1.0,
        unit="VELOCITY",
        **KEYABLE,
    )
    follow: EnumProperty(
        name="Follow",
        description="How the path is matched to the ground",
        items=[
            ("GROUND", "Ground", "The path is a top view, and its height picks the floor", 0),
            (
                "SURFACE",
                "Surface",
                "Cling to whatever is nearest the path: walls and ceilings too",
                1,
            ),
        ],
        **FIXED,
    )
    flip_side: BoolProperty(
        name="Flip Side",
        description="Set off on the other side of the surface that the path starts on",
        **FIXED,
    )
    gait: EnumProperty(
        name="Gait",
        description="The order in which the legs step",
        items=[(gait.name, *words, gait.value) for gait, words in GAITS.items()],
        **KEYABLE,
    )
    facing: FloatProperty(
        name="Facing",
        description="Turn the body left of the way it travels. Key it to turn on the spot",
        subtype="ANGLE",
        **KEYABLE,
    )
    use_target_rotation: BoolProperty(
        name="Turn with Target",
        description="Face along the target's -Y axis, and not the way it travels",
        **FIXED,
    )
    look_at: PointerProperty(
        type=bpy.types.Object,
        name="Look At",
        description="An object for the head to watch. Leave empty to look along the way",
        poll=_is_another,
        **FIXED,
    )
    influence: _share(
        "Influence",
        "Lower it to hand the pose over to the controls. The creature still travels",
        1.0,
        options={"ANIMATABLE"},
    )

    stride: _number(
        "Stride",
        "Lower for quick, short steps. Higher for long ones, as far as the legs reach",
        1.0,
        0.4,
        2.0,
    )
    step_height: _number(
        "Step Height",
        "How high the feet lift. They go higher where something is in the way",
        1.0,
        0.3,
        3.0,
    )
    bounce: _number(
        "Bounce", "How much the body bobs. At 1, a run flies on a true arc", 0.5, 0.0, 3.0
    )
    weight: _share("Weight", "How hard each landing is felt", 0.0)
    effort: _share(
        "Effort", "How much the body sags, and how much it slows, on walls and ceilings", 0.0
    )
    caution: _share("Caution", "How much it slows down where the steps are hard to make", 0.0)
    irregularity: _share(
        "Irregularity", "How much the steps differ in timing, place and height", 0.35
    )
    seed: IntProperty(
        name="Seed",
        description="Pick another take of the irregularity and the idling",
        min=0,
        **FIXED,
    )

    step_time: _number(
        "Step Time",
        "The longest that a foot stays in the air",
        0.4,
        0.1,
        1.5,
        subtype="TIME_ABSOLUTE",
    )
    swing_shape: EnumProperty(
        name="Swing",
        description="How a foot's height changes through a step",
        items=[
            ("NATURAL", "Natural", "Quickly up, and gently down", 0),
            ("ARC", "Arc", "Down as it went up", 1),
            ("CUSTOM", "Custom", "Set the peak and the fullness", 2),
        ],
        **FIXED,
    )
    swing_peak: _number("Peak", "How far through a step the foot is highest", 0.42, 0.25, 0.75)
    swing_fullness: _share(
        "Fullness", "Lower for a pointed arc, higher for one that stays up", 0.15
    )
    duty: _number(
        "Duty Factor",
        "The share of the cycle that a foot is down, in the custom gait",
        0.6,
        0.2,
        0.9,
    )

    full_speed: _number(
        "Full Speed", "Leg lengths a second at which the values below apply in full", 4.0, 0.5, 10.0
    )
    response_shape: _number(
        "Response",
        "Below zero, the changes come late as it speeds up. Above zero, early",
        0.0,
        -1.0,
        1.0,
    )
    fast_step_time: _number(
        "Step Time", "A multiple of the step time, at full speed", 0.7, 0.3, 1.5
    )
    fast_step_height: _number(
        "Step Height", "A multiple of the step height, at full speed", 1.0, 0.5, 3.0
    )
    fast_lead: _number(
        "Lead", "How much further ahead the feet land, at full speed", 0.1, -0.5, 0.5
    )
    leading_lean: _angle(
        "Leading Lean", "How far the feet in front lean into the push-off, at full speed", 45
    )
    trailing_lean: _angle(
        "Trailing Lean", "How far the feet behind lean into the push-off, at full speed", 45
    )
    foot_roll: _angle("Foot Roll", "How far a flat foot rolls from heel to toe", 45)
    toe_curl: _angle("Toe Curl", "How far the toes curl in the air", 75)

    lean: _number("Lean", "How far the body leans into acceleration and turns", 0.3, 0.0, 2.0)
    sway: _number("Sway", "How much the hips swing and shift over the feet", 0.2, 0.0, 2.0)
    upright: _share("Upright", "On a slope: 0 stands square to it, and 1 stands plumb", 0.0)
    spine_bend: _share("Spine Bend", "How closely the spine follows turns and crests", 0.0)
    head_lead: _number(
        "Head Lead",
        "How far ahead the head looks into a turn",
        0.5,
        0.0,
        2.0,
        subtype="TIME_ABSOLUTE",
    )
    head_dart: _share("Head Dart", "How still the head holds between steps, as a bird's does", 0.0)
    follow_through: _number(
        "Follow Through", "How much tails, antennae and other loose parts trail", 1.0, 0.0, 3.0
    )
    idle: _number("Idle", "How much it breathes, fidgets and shifts its weight", 1.0, 0.0, 3.0)
    spring_frequency: _number("Frequency", "How quickly the body answers, in hertz", 2.5, 0.5, 6.0)
    spring_damping: _number("Damping", "Below 1 the body overshoots and wobbles", 0.6, 0.2, 2.0)
    spring_response: _number(
        "Response", "Above 1 the body overreacts. Below 0 it winds up first", 0.0, -2.0, 2.0
    )

    use_start_frame: BoolProperty(
        name="Own Start Frame",
        description="Set off on a frame of your choice, and not on the scene's first",
        **FIXED,
    )
    start_frame: IntProperty(
        name="Start Frame",
        description="The frame to set off on. Before the scene's first, the shot opens mid-walk",
        default=1,
        min=-1_000_000,
        max=1_000_000,
        **FIXED,
    )
    jumps: CollectionProperty(
        type=SkitterJump,
        name="Jumps",
        description="The jumps and drops that are asked for",
        override={"LIBRARY_OVERRIDABLE", "USE_INSERTION"},
    )
    legs: CollectionProperty(type=SkitterLeg, name="Legs", description="The legs that walk")
    parts: CollectionProperty(
        type=SkitterPart, name="Parts", description="The spine, and what hangs from it"
    )

    format_version: IntProperty(
        name="Format Version",
        description="The version of these settings, or 0 if the object is not a creature",
        options={"HIDDEN"},
    )
    root_bone: StringProperty(name="Root Bone", description="The bone that carries the travel")
    body_bone: StringProperty(
        name="Body Bone", description="The bone that seats the body on its feet"
    )
    bake_action: PointerProperty(
        type=bpy.types.Action, name="Bake", description="The action that Bake wrote", **FIXED
    )

    @property
    def creature(self) -> Any:
        """The settings that the panel shows. Saved motion presets reach them through this."""
        return settings_of(active_creature(bpy.context))


CLASSES = (SkitterPart, SkitterLeg, SkitterJump, SkitterSettings)
