"""The entries of a creature's lists, and any object's role. They are part of the file format."""

from math import pi
from typing import Any

import bpy
from bpy.props import EnumProperty

from ...api.acts import own_frames
from ...blender.binding.user_keys import make_way_for_cycle
from ...blender.common.action_loop import keyed_bones
from ...blender.live import handlers, plan_cache
from ...blender.rig.bone_map import Source
from ...blender.settings import held_pose
from ...blender.settings.creature import ACT_FORMAT, settings_of
from ...blender.settings.ground_roles import GroundRole
from ...blender.settings.table import ACTS, MAX_ACT_FRAMES
from ...motion.model.anatomy import Role
from .helpers import angle, changed, choice, factor, integer, number, pointer, switch, text, vector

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
    if plan_cache.is_planning():  # Skitter marks an object of its own, which never was ground.
        return
    plan_cache.clear()
    handlers.refresh_soon()


def role_property() -> Any:
    return EnumProperty(
        name="Role",
        description="What this object and its children are to a creature that meets them",
        items=ROLES,
        update=_role_changed,
        options=set(),
        override={"LIBRARY_OVERRIDABLE"},
    )


class SkitterPart(bpy.types.PropertyGroup):
    bone: text("Bone", "The bone that Skitter moves this part by")
    role: choice(
        "Role",
        "What the part does",
        items=[(role.name, role.name.title(), "", role.value) for role in Role],
    )
    looseness: factor("Looseness", "How far the part trails what it hangs from", 0.0)
    fidget: angle("Fidget", "How far the part wanders on its own", 45)
    # Those of a bound rig.
    parent: integer("Parent", "The part that it hangs from, or -1")
    head: vector("Head", "Its pivot, in armature space")
    tail: vector("Tail", "Its far end, in armature space")
    depth: number("Depth", "How far its skin hangs under it", 0, 0, 1e9)
    clearance: number("Clearance", "How far a tail keeps this link off the ground", 0, 0, 1e9)
    lift: number("Lift", "How far it is raised from its rest pose", 0, -pi, pi, subtype="ANGLE")


class SkitterLeg(bpy.types.PropertyGroup):
    root_bone: text("Root Bone", "The bone at the hip")
    tip_bone: text("Tip Bone", "The bone that touches the ground")
    tip_offset: vector(
        "Tip Offset", "The contact point, in the tip bone's space", subtype="TRANSLATION"
    )
    foot_bone: text("Foot Bone", "The bone that Skitter moves to lead the leg's IK target")
    sole: number("Sole", "From the heel to the contact point; zero for a pointed foot", 0, 0, 1e6)
    phase: factor("Phase", "When this leg steps in the custom gait, as a share of the cycle", 0.0)
    influence: factor(
        "Influence",
        "Lower it to take this leg out of the walk, and pose it with its foot control",
        1.0,
        options={"ANIMATABLE"},
    )
    # Those of a bound rig.
    ankle_bone: text("Ankle Bone", "The first bone of a flat foot. A pointed leg has none")
    toe_bone: text("Toe Bone", "The bone that bends at the ball of a person's foot, if any")
    foot_offset: vector(
        "Foot Offset", "The contact point in the foot bone's space, if that bone is the ankle bone"
    )
    blade: integer("Blade", "The part that is its shoulder blade, or -1", default=-1)
    home: vector("Home", "Where binding stood the foot: left of the center, and behind it", 2)
    home_shift: vector(
        "Home", "Move the foot's home position outward, and forward", 2, subtype="XYZ_LENGTH"
    )
    knee: vector("Knee", "The way that the knee bends, for a creature that faces -Y")
    flip_knee: switch("Flip Knee", "Bend the leg the other way")
    arched: switch("Arched", "Bend evenly, and not as at rest")
    body_weight: factor("Body Weight", "How much of its tip's skin is weighted to the body", 0.0)
    slack: vector("Slack", "How far its IK moves the contact point when the rig is at rest")
    offset: pointer(
        "Offset", "An empty whose location is added to the foot's", type=bpy.types.Object
    )


class SkitterWire(bpy.types.PropertyGroup):
    bone: text("Bone", "A bone that Skitter drives")
    source: choice(
        "Source",
        "What of the walk it follows",
        items=[(each.name, each.name.title(), "", each.value) for each in Source],
    )
    index: integer("Index", "Which part or leg")
    segment: integer("Segment", "Which bone of that leg")
    moved: switch("Moved", "Its location is driven too")
    carrier: text("Carrier", "The driven bone that its location is measured from")
    turner: text("Turner", "The driven bone that its rotation is measured from")
    aim: text("Aim", "The driven bone that its parent keeps pointing at")
    turn: vector(
        "Turn", "The quaternion from its rest pose to its standing pose", 4, default=(1, 0, 0, 0)
    )
    shift: vector("Shift", "The translation that follows that turn, in armature space")
    arm: switch("Arm", "It is driven only with Swing Arms on")
    wing: switch("Wing", "It holds a wing folded")


class SkitterStillBone(bpy.types.PropertyGroup):
    bone: text("Bone", "A bone whose keys are not copied from the clips that are set aside")
    arm: switch("Arm", "It is still only with Swing Arms on")


class SkitterPoint(bpy.types.PropertyGroup):
    point: vector("Point", "A place in space")


class SkitterKeys(bpy.types.PropertyGroup):
    action: pointer("Action", "An action", type=bpy.types.Action)
    slot: integer("Slot", "The handle of its slot")
    track: text("Track", "An NLA track, in place of an action")


class SkitterJump(bpy.types.PropertyGroup):
    frame: integer("Frame", "When the feet leave the surface")
    kind: choice("Kind", "How it leaves the surface", items=JUMPS)
    height: number("Height", "How high it jumps, in leg lengths", 1.0, 0.05, 100.0, soft_max=5.0)
    distance: number(
        "Distance", "How far along its way it lands, in leg lengths", 2.0, 0.0, 100.0, soft_max=10.0
    )


def _retimed(pin: Any, context: bpy.types.Context) -> None:
    pin.timed = True


class SkitterPin(bpy.types.PropertyGroup):
    marker: pointer("Empty", "Where the foot stands", type=bpy.types.Object)
    leg: integer("Leg", "Which leg, counted from 0", min=0)
    frame: integer("Frame", "When the foot lands", update=_retimed)
    timed: switch("On Frame", "Land on just that frame, and not as the gait has it")


def _needs_act_format(entry: Any, context: bpy.types.Context) -> None:
    settings = settings_of(entry.id_data)
    settings.format_version = max(settings.format_version, ACT_FORMAT)
    make_way_for_cycle(entry.id_data)
    changed(entry, context)


def _action_picked(entry: Any, context: bpy.types.Context) -> None:
    if entry.action:
        held_pose.remember(entry.id_data, entry, keyed_bones(entry.id_data, entry.action))
        entry.frames = own_frames(entry.action, context.scene)
    _needs_act_format(entry, context)


class SkitterPause(bpy.types.PropertyGroup):
    """An act of any kind."""

    marker: pointer("Empty", "It stops where it is nearest", type=bpy.types.Object)
    frames: integer("Frames", "How long it lasts", default=24, min=1, max=MAX_ACT_FRAMES)
    kind: choice(
        "Kind",
        "What it does there",
        items=[(kind.name, *words, kind.value) for kind, words in ACTS.items()],
        update=_needs_act_format,
    )
    strength: number("Strength", "How far its poses go", 1.0, 0.1, 1.5)
    target: pointer("Target", "What it strikes at", type=bpy.types.Object)
    action: pointer("Action", "The action to perform", type=bpy.types.Action, update=_action_picked)
    upper_body: switch(
        "Upper Body", "Play the action without stopping, on all but the legs and what bears them"
    )
    held_pose: text("Held Pose", "As JSON, the pose that the action's bones had when it was picked")
    wait: integer("Wait", "Frames that it stands there before it begins", min=0, max=MAX_ACT_FRAMES)
    frame: integer(
        "Frame",
        "When it stops for this, if it has no path or keys set its pace",
        min=-1_000_000,
        max=1_000_000,
    )
    distance: number(
        "Distance", "Leg lengths along the path, to tell which pass of a loop is meant", 0, 0, 1e9
    )


CLASSES = (
    SkitterPart,
    SkitterLeg,
    SkitterWire,
    SkitterStillBone,
    SkitterPoint,
    SkitterKeys,
    SkitterJump,
    SkitterPin,
    SkitterPause,
)
