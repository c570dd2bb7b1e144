"""The Geometry Nodes that play a swarm's table. They need no add-on.

The swarm's own mesh has a point for each part of each member. Its attributes say which rows of the
table move that part. Bodies and feet are read between frames, and only then are the knees solved,
so a planted foot holds still under motion blur too.
"""

from __future__ import annotations

from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, NodeSocket, NodeTree, Object

from ...motion.crowd.agents import Agents
from ...motion.math.vectors import Array, stack
from ..common.arrays import read
from ..common.node_builder import Tree
from .instance_meshes import Kit
from .point_cache import Layout
from .rigid_model import RigidModel

PLAYER_MARK = "skitter_player"  # A custom property of the node tree.
DIALS = LIGHT, SHARE = "Light Display", "Viewport Share"
HEAVY = 3_000_000  # Triangles from which a new swarm is shown light.
STRAIGHT = 0.995  # The share of its length past which a leg stretches, to stay on its foot.
BODY, THIGH, SHIN = range(3)
ATTRIBUTES = {
    "member": "INT",
    "promoted": "BOOLEAN",
    "scale": "FLOAT",  # The member's L.
    "part": "INT",  # Into the kit.
    "kind": "INT",  # BODY, THIGH or SHIN.
    "piece": "INT",  # The row of the piece that it is, or hangs from.
    "foot": "INT",  # Likewise of its foot.
    "hip": "FLOAT_VECTOR",  # In that piece's space.
    "pole": "FLOAT_VECTOR",  # Likewise the way that its knee bends.
    "bones": "FLOAT_VECTOR",  # The lengths of its thigh and its shin.
}
PREFIX = "skitter_"


def new_points(
    name: str, probe: RigidModel, layout: Layout, members: Agents, length: float
) -> Mesh:
    anatomy, pieces, legs = probe.anatomy, np.arange(layout.pieces), np.arange(layout.legs)
    number, scale = np.arange(len(members))[:, None], length * members.size[:, None]

    def by_part(of_pieces: Array, of_legs: Array) -> Array:
        return np.concatenate([of_pieces, of_legs, of_legs])

    nothing = np.zeros((len(pieces), 3))
    values = {
        "member": number,
        "promoted": np.array(False),
        "scale": scale,
        "part": members.tint[:, None] * probe.part_count + np.arange(probe.part_count),
        "kind": np.repeat([BODY, THIGH, SHIN], [len(pieces), len(legs), len(legs)]),
        "piece": number * layout.rows + by_part(pieces, anatomy.mounts),
        "foot": number * layout.rows + by_part(pieces, 2 * len(pieces) + legs),
        "hip": scale[..., None] * by_part(nothing, anatomy.hips - probe.pivots[anatomy.mounts]),
        "pole": by_part(nothing, probe.poles),
        "bones": scale[..., None] * by_part(nothing + 1, stack(*probe.lengths, 0)),
    }
    mesh: Any = bpy.data.meshes.new(name)
    mesh.vertices.add(len(members) * probe.part_count)
    for key, kind in ATTRIBUTES.items():
        field, width = ("vector", (3,)) if kind == "FLOAT_VECTOR" else ("value", ())
        spread = np.broadcast_to(values[key], (len(members), probe.part_count, *width))
        stored = spread.astype({"INT": np.int32, "BOOLEAN": bool}.get(kind, np.float32), order="C")
        mesh.attributes.new(PREFIX + key, kind, "POINT").data.foreach_set(field, stored.ravel())
    return mesh


def trait(points: Any, key: str, member: int) -> Array:
    """(parts,) a member's values of one attribute that is a number."""
    values = read(points.attributes[PREFIX + key].data, "value")[:, 0]
    return values[_numbers(points) == member]


def leave_out(points: Any, members: list[int]) -> None:
    hidden = np.isin(_numbers(points), members)
    points.attributes[PREFIX + "promoted"].data.foreach_set("value", hidden)
    points.update()


def _numbers(points: Any) -> Array:
    return read(points.attributes[PREFIX + "member"].data, "value", 1, np.int32)[:, 0]


def new_player(name: str, pages: list[Object], layout: Layout, kit: Kit) -> NodeTree:
    tree = Tree(name)
    tree.group[PLAYER_MARK] = True
    light = tree.dial(
        LIGHT,
        "NodeSocketBool",
        default_value=kit.triangles * layout.members > HEAVY,
        description="Show each part as a few triangles. Renders always use the full meshes",
    )
    fraction = tree.dial(
        SHARE,
        "NodeSocketFloat",
        subtype="FACTOR",
        default_value=1,
        min_value=0,
        max_value=1,
        description="How many of the members the viewport shows. Renders always have all",
    )
    own = {key: tree.attribute(PREFIX + key, kind) for key, kind in ATTRIBUTES.items()}
    place, turn, scale = _posed(tree, _Reader(tree, pages, layout), own)

    (viewport,) = tree.node("GeometryNodeIsViewport")
    # By the golden ratio, any share of them is spread evenly.
    rank = tree.math("FRACT", tree.math("MULTIPLY", own["member"], (5**0.5 - 1) / 2))
    shown = tree.math("LESS_THAN", rank, tree.switch("FLOAT", viewport, 2, fraction))
    parts = (tree.node("GeometryNodeCollectionInfo", each, True, True)[0] for each in kit[:2])
    kit_shown = tree.switch("GEOMETRY", tree.math("MULTIPLY", viewport, light), *parts)
    (points,) = tree.node("GeometryNodeSetPosition", tree.geometry, None, place)
    wanted = tree.math("SUBTRACT", shown, own["promoted"])
    inputs = points, wanted, kit_shown, True, own["part"], turn, scale
    return tree.finish(tree.node("GeometryNodeInstanceOnPoints", *inputs)[0])


class _Reader:
    """Reads rows of the table at the scene's time."""

    def __init__(self, tree: Tree, pages: list[Object], layout: Layout) -> None:
        self._tree, self.layout = tree, layout
        (self._position,) = tree.node("GeometryNodeInputPosition")
        frame = tree.math("DIVIDE", tree.node("GeometryNodeInputSceneTime")[1], layout.stretch)
        (frame,) = tree.node(
            "ShaderNodeClamp", tree.math("SUBTRACT", frame, layout.first), 0, layout.frames - 1
        )
        before = tree.math("MINIMUM", tree.math("FLOOR", frame), layout.frames - 2)
        self._share = tree.math("SUBTRACT", frame, before)
        page = tree.math("FLOOR", tree.math("DIVIDE", before, layout.page_frames))
        self._page = tree.node("GeometryNodeObjectInfo", tree.pick("OBJECT", page, pages))[-1]
        before = tree.math("MULTIPLY_ADD", page, -layout.page_frames, before)
        self._frames = before, tree.math("ADD", before, 1)

    def place(self, row: NodeSocket) -> NodeSocket:
        return self._mixed("VECTOR", self._around(row))

    def rotate(self, row: NodeSocket) -> NodeSocket:
        tree = self._tree
        turns = (
            tree.node("FunctionNodeAxisAngleToRotation", each, tree.vector("LENGTH", each))[0]
            for each in self._around(row)
        )
        return self._mixed("ROTATION", list(turns))

    def _around(self, row: NodeSocket) -> list[NodeSocket]:
        """On the frames before and after."""
        tree, stride = self._tree, self.layout.members * self.layout.rows
        indices = (tree.math("MULTIPLY_ADD", frame, stride, row) for frame in self._frames)
        source = self._page, self._position
        return [
            tree.node("GeometryNodeSampleIndex", *source, index, data_type="FLOAT_VECTOR")[0]
            for index in indices
        ]

    def _mixed(self, kind: str, ends: list[NodeSocket]) -> NodeSocket:
        return self._tree.node("ShaderNodeMix", self._share, *ends, data_type=kind)[0]


def _posed(tree: Tree, reader: _Reader, own: dict[str, NodeSocket]) -> tuple[NodeSocket, ...]:
    """The place, the turn and the scale of each part."""
    math, vector = tree.math, tree.vector
    turn = reader.rotate(math("ADD", own["piece"], reader.layout.pieces))
    hip, pole = (
        tree.node("FunctionNodeRotateVector", own[key], turn)[0] for key in ("hip", "pole")
    )
    hip, foot = vector("ADD", reader.place(own["piece"]), hip), reader.place(own["foot"])

    # The law of cosines.
    thigh, shin, _ = tree.node("ShaderNodeSeparateXYZ", own["bones"])
    chord = vector("SUBTRACT", foot, hip)
    span = vector("LENGTH", chord)
    reach = math("MULTIPLY", math("ADD", thigh, shin), STRAIGHT)
    stretch = math("MAXIMUM", math("DIVIDE", span, reach), 1)
    thigh_2, shin_2 = (math("POWER", math("MULTIPLY", each, stretch), 2) for each in (thigh, shin))
    excess = math("DIVIDE", math("SUBTRACT", thigh_2, shin_2), span)
    along = math("MULTIPLY", math("ADD", excess, span), 0.5)
    out = math("SQRT", math("MAXIMUM", math("SUBTRACT", thigh_2, math("POWER", along, 2)), 0))
    chord = vector("NORMALIZE", chord)
    hinge = vector("NORMALIZE", vector("CROSS_PRODUCT", chord, pole))
    knee = vector("MULTIPLY_ADD", chord, along, hip)
    knee = vector("MULTIPLY_ADD", vector("CROSS_PRODUCT", hinge, chord), out, knee)

    is_leg, is_shin = (math("GREATER_THAN", own["kind"], each) for each in (BODY, THIGH))
    place = tree.switch("VECTOR", is_shin, hip, foot)
    to_knee = vector("SUBTRACT", knee, place)
    (aimed,) = tree.node(
        "FunctionNodeAxesToRotation", to_knee, hinge, primary_axis="Y", secondary_axis="X"
    )
    long = tree.switch("FLOAT", is_leg, 1, stretch)
    (shape,) = tree.node("ShaderNodeCombineXYZ", 1, long, 1)
    scale = vector("SCALE", shape, own["scale"])
    return place, tree.switch("ROTATION", is_leg, turn, aimed), scale
