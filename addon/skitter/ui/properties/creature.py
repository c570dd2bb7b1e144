"""What a creature stores, as `Object.skitter`, and any object as `Object.skitter_role`.

Files hold these by name, and an enum by its number. A property that was never set is not stored at
all, so its default is part of the format too. Change none of them without a migration.
"""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ...blender.binding import user_keys
from ...blender.inputs.convert import WIDTHS
from ...blender.settings.creature import effective_settings
from ...motion.model.anatomy import Medium
from ..common.selection import active_creature
from .crowds import SkitterCrowd, SkitterMember
from .genes import SkitterGenes
from .helpers import (
    FIXED,
    KEYABLE,
    angle,
    changed,
    entries,
    is_another,
    is_curve,
    number,
    share,
    text,
    vector,
)
from .list_items import (
    GAITS,
    SkitterJump,
    SkitterKeys,
    SkitterLeg,
    SkitterPart,
    SkitterPause,
    SkitterPin,
    SkitterWire,
)


def _cycle_changed(settings: bpy.types.PropertyGroup, context: bpy.types.Context) -> None:
    user_keys.make_way_for_cycle(settings.id_data)
    changed(settings, context)


class SkitterSettings(bpy.types.PropertyGroup):
    path: PointerProperty(
        type=bpy.types.Object,
        name="Path",
        description="The curve to walk along",
        poll=is_curve,
        **FIXED,
    )
    target: PointerProperty(
        type=bpy.types.Object,
        name="Target",
        description="An animated object to follow instead of the path",
        poll=is_another,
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
        poll=is_another,
        **FIXED,
    )
    influence: share(
        "Influence",
        "Lower it to hand the pose over to the controls. The creature still travels",
        1.0,
        options={"ANIMATABLE"},
    )

    stride: number(
        "Stride",
        "Lower for quick, short steps. Higher for long ones, as far as the legs reach",
        1.0,
        0.4,
        2.0,
    )
    step_height: number(
        "Step Height",
        "How high the feet lift. They go higher where something is in the way",
        1.0,
        0.3,
        3.0,
    )
    bounce: number(
        "Bounce", "How much the body bobs. At 1, a run flies on a true arc", 0.5, 0.0, 3.0
    )
    weight: share("Weight", "How hard each landing is felt", 0.0)
    effort: share(
        "Effort", "How much the body sags, and how much it slows, on walls and ceilings", 0.0
    )
    caution: share("Caution", "How much it slows down where the steps are hard to make", 0.0)
    irregularity: share(
        "Irregularity", "How much the steps differ in timing, place and height", 0.35
    )
    seed: IntProperty(
        name="Seed",
        description="Pick another take of the irregularity and the idling",
        min=0,
        **FIXED,
    )

    step_time: number(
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
    swing_peak: number("Peak", "How far through a step the foot is highest", 0.42, 0.25, 0.75)
    swing_fullness: share("Fullness", "Lower for a pointed arc, higher for one that stays up", 0.15)
    duty: number(
        "Duty Factor",
        "The share of the cycle that a foot is down, in the custom gait",
        0.6,
        0.2,
        0.9,
    )

    full_speed: number(
        "Full Speed", "Leg lengths a second at which the values below apply in full", 4.0, 0.5, 10.0
    )
    response_shape: number(
        "Response",
        "Below zero, the changes come late as it speeds up. Above zero, early",
        0.0,
        -1.0,
        1.0,
    )
    fast_step_time: number("Step Time", "A multiple of the step time, at full speed", 0.7, 0.3, 1.5)
    fast_step_height: number(
        "Step Height", "A multiple of the step height, at full speed", 1.0, 0.5, 3.0
    )
    fast_lead: number("Lead", "How much further ahead the feet land, at full speed", 0.1, -0.5, 0.5)
    leading_lean: angle(
        "Leading Lean", "How far the feet in front lean into the push-off, at full speed", 45
    )
    trailing_lean: angle(
        "Trailing Lean", "How far the feet behind lean into the push-off, at full speed", 45
    )
    foot_roll: angle("Foot Roll", "How far a flat foot rolls from heel to toe", 45)
    toe_curl: angle("Toe Curl", "How far the toes curl in the air", 75)

    lean: number("Lean", "How far the body leans into acceleration and turns", 0.3, 0.0, 2.0)
    sway: number("Sway", "How much the hips swing and shift over the feet", 0.2, 0.0, 2.0)
    upright: share("Upright", "On a slope: 0 stands square to it, and 1 stands plumb", 0.0)
    spine_bend: share("Spine Bend", "How closely the spine follows turns and crests", 0.0)
    head_lead: number(
        "Head Lead",
        "How far ahead the head looks into a turn",
        0.5,
        0.0,
        2.0,
        subtype="TIME_ABSOLUTE",
    )
    head_dart: share("Head Dart", "How still the head holds between steps, as a bird's does", 0.0)
    follow_through: number(
        "Follow Through", "How much tails, antennae and other loose parts trail", 1.0, 0.0, 3.0
    )
    idle: number("Idle", "How much it breathes, fidgets and shifts its weight", 1.0, 0.0, 3.0)
    beat_rate: number(
        "Beat Rate", "How quickly its wings beat, or how closely its body winds", 1.0, 0.4, 2.5
    )
    beat_size: number("Beat Size", "How far its wings or its body swing", 1.0, 0.0, 2.0)
    spring_frequency: number("Frequency", "How quickly the body answers, in hertz", 2.5, 0.5, 6.0)
    spring_damping: number("Damping", "Below 1 the body overshoots and wobbles", 0.6, 0.2, 2.0)
    spring_response: number(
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
    timing: EnumProperty(
        name="Pace By",
        description="What decides how far along its path the creature is",
        items=[
            ("SPEED", "Speed", "Go at the speed that is set", 0),
            ("ARRIVAL", "Arrival", "Go as fast as it takes to arrive on a frame", 1),
            ("PROGRESS", "Progress", "Be where the keys of Progress say", 2),
        ],
        **FIXED,
    )
    end_frame: IntProperty(
        name="Arrive By",
        description="The frame on which it comes to a stop at the path's end, or after one lap",
        default=200,
        min=-1_000_000,
        max=1_000_000,
        **FIXED,
    )
    progress: FloatProperty(
        name="Progress",
        description="How far along its path it is, from 0 to 1. On a cyclic path, 2 is two laps",
        min=0,
        max=1000,
        soft_max=1,
        subtype="FACTOR",
        **KEYABLE,
    )
    face: PointerProperty(
        type=bpy.types.Object,
        name="Face",
        description="An object to keep the body turned toward, whichever way it travels",
        poll=is_another,
        **FIXED,
    )
    ride_height: number(
        "Ride Height",
        "Lower it to crouch, as far as its belly allows",
        1.0,
        0.3,
        1.5,
        options={"ANIMATABLE"},
    )
    stance_width: number(
        "Stance Width", "Lower it to draw the feet in", 1.0, *WIDTHS, options={"ANIMATABLE"}
    )
    pins: entries(SkitterPin, "Pins", "The footholds that are set by empties")
    pauses: entries(SkitterPause, "Pauses", "The places at which it waits")
    footstep_sample: StringProperty(
        name="Sample",
        description="A sound to play at each landing. Leave empty for a soft tap",
        subtype="FILE_PATH",
        options={"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set(),
        override={"LIBRARY_OVERRIDABLE"},
    )
    marked_as: StringProperty(
        name="Marked As",
        description="Its name when its timeline markers were made",
        override={"LIBRARY_OVERRIDABLE"},
    )
    jumps: entries(SkitterJump, "Jumps", "The jumps and drops that are asked for")
    legs: entries(SkitterLeg, "Legs", "The legs that walk")
    parts: entries(SkitterPart, "Parts", "The spine, and what hangs from it")

    clips: entries(SkitterKeys, "Clips", "The actions of its clip set")

    crowd: PointerProperty(type=SkitterCrowd, name="Crowd", description="The crowd that it leads")
    member: PointerProperty(type=SkitterMember, name="Member", description="Its place in a crowd")
    # Those of a generated creature.
    habitat: EnumProperty(
        name="Habitat",
        description="What it travels on or through",
        items=[(each.name, each.name.title(), "", each.value) for each in Medium],
        **FIXED,
    )
    genes: PointerProperty(type=SkitterGenes, name="Genes", description="What it is generated from")

    # Those of a bound rig.
    origin: vector("Origin", "The floor under its center, in armature space")
    forward: vector("Forward", "The way that it faces, in armature space")
    up: vector("Up", "The way that it stands, in armature space")
    ride_offset: number(
        "Ride Offset",
        "Carry the body higher or lower than binding did",
        0,
        -1e9,
        1e9,
        subtype="DISTANCE",
    )
    stands_upright: BoolProperty(name="Upright", description="Its legs are under it", **FIXED)
    wires: entries(SkitterWire, "Wires", "The bones that Skitter drives")
    aside: entries(SkitterKeys, "Set Aside", "What binding silenced, since it keys driven bones")
    copies: entries(SkitterKeys, "Copies", "The actions that play the other keys of those")
    found_pose: text("Found Pose", "The pose that unbinding restores")
    cycle: PointerProperty(
        type=bpy.types.Action,
        name="Walk Cycle",
        description="An action of this rig to walk by. Its style stays, and its sliding goes",
        update=_cycle_changed,
        options=set(),
        override={"LIBRARY_OVERRIDABLE"},
    )
    body_offset: PointerProperty(
        type=bpy.types.Object,
        name="Body Offset",
        description="An empty whose location and rotation are added to the body's",
        **FIXED,
    )

    format_version: IntProperty(
        name="Format Version",
        description="The version of these settings, or 0 if the object is not a creature",
        options={"HIDDEN"},
        override={"LIBRARY_OVERRIDABLE"},
    )
    root_bone: text("Root Bone", "The bone that carries the travel")
    body_bone: text("Body Bone", "The bone that seats the body on its feet")
    bake_action: PointerProperty(
        type=bpy.types.Action, name="Bake", description="The action that Bake wrote", **FIXED
    )

    @property
    def creature(self) -> Any:
        """The settings that the panel shows. Saved motion presets reach them through this."""
        return effective_settings(active_creature(bpy.context))


CLASSES = (SkitterSettings,)
