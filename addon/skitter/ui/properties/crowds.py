"""What crowds and swarms store. Names and defaults are part of the file format."""

from typing import Any

import bpy
from bpy.props import IntProperty, StringProperty

from ...blender.crowd import members
from ...blender.settings.creature import is_creature
from ...blender.swarm import planning
from .helpers import changed, entries, factor, integer, number, pointer, switch, text


def _leader_changed(member: Any, context: bpy.types.Context) -> None:
    for group in (member, member.leader) if member.leader else (member,):
        changed(group, context)


class _Group:
    seed: integer("Seed", "Pick another take", min=0)
    width: number(
        "Width", "How far beside the path they spread. At 0 they go in single file", 1.0, 0.0, 4.0
    )
    spacing: number("Spacing", "How much room each has when they set off", 1.3, 1.0, 5.0)
    wander: factor("Wander", "How much each strays from its line and changes its pace", 0.5)
    speed_variation: factor("Speed Variation", "How much they differ in speed", 0.4)
    stagger: number(
        "Stagger", "The time over which they set off", 0.8, 0.0, 600.0, subtype="TIME_ABSOLUTE",
        soft_max=10.0,
    )  # fmt: skip
    size_variation: factor("Size Variation", "How much they differ in size", 0.3)
    color_variation: factor("Color Variation", "How much they differ in color", 0.5)


class _Shot:
    """What a swarm or a steered crowd does. Its fields are described in `SwarmRequest`."""

    source: pointer(
        "Source", "What they come out of: an empty at a hole, a mesh, or the start of a path",
        type=bpy.types.Object,
    )  # fmt: skip
    emit_time: number(
        "Emit Time", "How long they take to come out. At 0, half of the shot", 0.0, 0.0, 3600.0,
        subtype="TIME_ABSOLUTE", soft_max=30.0,
    )  # fmt: skip
    leave: switch(
        "Leave at End", "Go into the ground at the path's end, and come out again at its start"
    )
    cover: pointer(
        "Cover", "An object or a collection that they spread over, instead of following the path",
        type=bpy.types.ID,
        poll=lambda _, block: isinstance(block, bpy.types.Object | bpy.types.Collection),
    )  # fmt: skip
    cover_group: text("Vertex Group", "Where on the cover they go, and how thickly")
    flee: pointer("Flee", "An object that they scatter from. It may move", type=bpy.types.Object)
    darting: factor("Darting", "How much each stops, turns and sprints", 0.6)
    pace: number("Pace", "A multiple of the creature's Speed", 1.0, 0.001, 100.0, soft_max=3.0)


class SkitterCrowd(_Group, _Shot, bpy.types.PropertyGroup):
    count: integer("Count", "How many members there are", min=0, max=members.MAX_MEMBERS)
    collection: pointer("Collection", "Where new members go", type=bpy.types.Collection)
    problems: StringProperty(name="Problems", description="What went wrong when it was steered")


class SkitterMember(bpy.types.PropertyGroup):
    leader: pointer(
        "Leader", "The creature whose crowd it is in", type=bpy.types.Object, update=_leader_changed
    )
    number: integer("Number", "Its place in the crowd", min=0)
    quickness: number(
        "Quickness", "How much quicker than the rest it is", 0.0, -1.0, 1.0, update=_leader_changed
    )
    lateness: factor("Lateness", "How late in the stagger it sets off", 0.0, update=_leader_changed)
    path: pointer("Path", "The path that a steered crowd gave it", type=bpy.types.Object)
    checksum: text("Checksum", "Of that path and its keys of Progress, as they were given")


class SkitterPromotion(bpy.types.PropertyGroup):
    number: integer("Member", "Which member, counted from 0")
    rig: pointer("Rig", "Its stand-in", type=bpy.types.Object)


class SkitterKind(bpy.types.PropertyGroup):
    rig: pointer("Creature", "What members of this kind were copied from", type=bpy.types.Object)


class SkitterSwarm(_Group, _Shot, bpy.types.PropertyGroup):
    creature: pointer(
        "Creature",
        "What the members look like, and whose path and settings they go by",
        type=bpy.types.Object,
        poll=lambda _, obj: is_creature(obj),
    )
    count: integer("Count", "How many members there are", min=0, max=planning.MAX_MEMBERS)
    size: number("Size", "A multiple of the creature's size", 1.0, 0.01, 10.0, soft_max=2.0)
    models: pointer(
        "Models", "A collection of creatures to mix. Without one, all look like the creature",
        type=bpy.types.Collection,
    )  # fmt: skip
    kinds: entries(SkitterKind, "Kinds", "The creatures that its stored members were copied from")
    promoted: entries(SkitterPromotion, "Promoted", "The members that full rigs stand in for")
    problems: StringProperty(name="Problems", description="What is wrong with its stored motion")
    format_version: IntProperty(
        name="Format Version",
        description="The version of these settings, or 0 if the object is not a swarm",
        options={"HIDDEN"},
    )


CLASSES = (SkitterCrowd, SkitterMember, SkitterPromotion, SkitterKind, SkitterSwarm)
