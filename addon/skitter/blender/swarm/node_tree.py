"""The Geometry Nodes that play a swarm's point cache. They need no add-on.

The swarm's own mesh has a point for each part of each member. Its attributes say which rows of the
cache move that part. Bodies and feet are read between frames, and only then are the knees solved,
so a planted foot holds still under motion blur too.
"""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, NodeSocket, NodeTree, Object

from ...motion.crowd.agents import Agents
from ...motion.math.vectors import Array, stack
from ..common.arrays import read
from ..common.node_builder import Tree
from .instance_meshes import PartCollections
from .point_cache import Layout
from .rigid_model import RigidModel

TREE_TAG = "skitter_player"  # A custom property of the node tree.
INPUTS = LIGHT, FRACTION = "Light Display", "Viewport Share"
LIGHT_FROM = 3_000_000  # Triangles from which a new swarm starts with Light Display on.
STRAIGHT = 0.995  # The fraction of its length past which a leg stretches, to stay on its foot.
BODY, THIGH, SHIN = range(3)
ATTRIBUTES = {
    "member": "INT",
    "promoted": "BOOLEAN",
    "scale": "FLOAT",  # The member's L.
    "part": "INT",  # Its index in the collection of parts.
    "kind": "INT",  # BODY, THIGH or SHIN.
    "piece": "INT",  # The row of the piece that it is, or hangs from.
    "foot": "INT",  # The row of its foot.
    "hip": "FLOAT_VECTOR",  # In that piece's space.
    "pole": "FLOAT_VECTOR",  # The direction in which its knee bends, in that piece's space.
    "bones": "FLOAT_VECTOR",  # The lengths of its thigh and its shin.
}
PREFIX = "skitter_"


def new_points(
    name: str, model: RigidModel, layout: Layout, members: Agents, length: float
) -> Mesh:
    anatomy, pieces, legs = model.anatomy, np.arange(layout.pieces), np.arange(layout.legs)
    number, scale = np.arange(len(members))[:, None], length * members.size[:, None]

    def by_part(of_pieces: Array, of_legs: Array) -> Array:
        return np.concatenate([of_pieces, of_legs, of_legs])

    nothing = np.zeros((len(pieces), 3))
    values = {
        "member": number,
        "promoted": np.array(False),
        "scale": scale,
        "part": members.tint[:, None] * model.part_count + np.arange(model.part_count),
        "kind": np.repeat([BODY, THIGH, SHIN], [len(pieces), len(legs), len(legs)]),
        "piece": number * layout.rows + by_part(pieces, anatomy.mounts),
        "foot": number * layout.rows + by_part(pieces, 2 * len(pieces) + legs),
        "hip": scale[..., None] * by_part(nothing, anatomy.hips - model.pivots[anatomy.mounts]),
        "pole": by_part(nothing, model.poles),
        "bones": scale[..., None] * by_part(nothing + 1, stack(*model.lengths, 0)),
    }
    mesh: Any = bpy.data.meshes.new(name)
    mesh.vertices.add(len(members) * model.part_count)
    for key, kind in ATTRIBUTES.items():
        field, width = ("vector", (3,)) if kind == "FLOAT_VECTOR" else ("value", ())
        spread = np.broadcast_to(values[key], (len(members), model.part_count, *width))
        stored = spread.astype({"INT": np.int32, "BOOLEAN": bool}.get(kind, np.float32), order="C")
        mesh.attributes.new(PREFIX + key, kind, "POINT").data.foreach_set(field, stored.ravel())
    return mesh


def attribute_of(points: Any, key: str, member: int) -> Array:
    """(parts,) one member's values of a scalar attribute."""
    values, members = (read(points.attributes[PREFIX + k].data, "value") for k in (key, "member"))
    return values[members == member]


def hide_members(points: Any, members: list[int]) -> None:
    hidden = np.isin(read(points.attributes[PREFIX + "member"].data, "value")[:, 0], members)
    points.attributes[PREFIX + "promoted"].data.foreach_set("value", hidden)
    points.update()


def new_node_tree(
    name: str, chunks: list[Object], layout: Layout, parts: PartCollections
) -> NodeTree:
    tree = Tree(name)
    tree.group[TREE_TAG] = True
    light = tree.add_input(
        LIGHT,
        "NodeSocketBool",
        default_value=parts.triangles * layout.members > LIGHT_FROM,
        description="Show each part as a few triangles. Renders always use the full meshes",
    )
    fraction = tree.add_input(
        FRACTION,
        "NodeSocketFloat",
        subtype="FACTOR",
        default_value=1,
        min_value=0,
        max_value=1,
        description="How many of the members the viewport shows. Renders always have all",
    )
    own = {key: tree.attribute(PREFIX + key, kind) for key, kind in ATTRIBUTES.items()}
    place, turn, scale = _posed(tree, _Reader(tree, chunks, layout), own)

    (viewport,) = tree.node("GeometryNodeIsViewport")
    # By the golden ratio, any fraction of them is spread evenly.
    rank = tree.math("FRACT", tree.math("MULTIPLY", own["member"], (5**0.5 - 1) / 2))
    shown = tree.math("LESS_THAN", rank, tree.switch("FLOAT", viewport, 2, fraction))
    sets = (tree.node("GeometryNodeCollectionInfo", each, True, True)[0] for each in parts[:2])
    instances = tree.switch("GEOMETRY", tree.math("MULTIPLY", viewport, light), *sets)
    (points,) = tree.node("GeometryNodeSetPosition", tree.geometry, None, place)
    wanted = tree.math("SUBTRACT", shown, own["promoted"])
    inputs = points, wanted, instances, True, own["part"], turn, scale
    return tree.finish(tree.node("GeometryNodeInstanceOnPoints", *inputs)[0])


class _Reader:
    """Reads rows of the point cache at the scene's time."""

    def __init__(self, tree: Tree, chunks: list[Object], layout: Layout) -> None:
        self._tree, self.layout = tree, layout
        (self._position,) = tree.node("GeometryNodeInputPosition")
        frame = tree.math("DIVIDE", tree.node("GeometryNodeInputSceneTime")[1], layout.stretch)
        frame = tree.math("SUBTRACT", frame, layout.first)
        (frame,) = tree.node("ShaderNodeClamp", frame, 0, layout.frames - 1)
        before = tree.math("MINIMUM", tree.math("FLOOR", frame), layout.frames - 2)
        self._fraction = tree.math("SUBTRACT", frame, before)
        chunk = tree.math("FLOOR", tree.math("DIVIDE", before, layout.chunk_frames))
        self._chunk = tree.node("GeometryNodeObjectInfo", tree.pick("OBJECT", chunk, chunks))[-1]
        before = tree.math("MULTIPLY_ADD", chunk, -layout.chunk_frames, before)
        self._frames = before, tree.math("ADD", before, 1)

    def position(self, row: NodeSocket) -> NodeSocket:
        ends = self._around(row)
        return self._tree.node("ShaderNodeMix", self._fraction, *ends, data_type="VECTOR")[0]

    def rotation(self, row: NodeSocket) -> NodeSocket:
        node, vector = self._tree.node, self._tree.vector
        ends = (
            node("FunctionNodeAxisAngleToRotation", each, vector("LENGTH", each))[0]
            for each in self._around(row)
        )
        return node("ShaderNodeMix", self._fraction, *ends, data_type="ROTATION")[0]

    def _around(self, row: NodeSocket) -> Iterator[NodeSocket]:
        """A row's values on the stored frames before and after the scene's time."""
        tree, source = self._tree, (self._chunk, self._position)
        for frame in self._frames:
            index = tree.math("MULTIPLY_ADD", frame, self.layout.members * self.layout.rows, row)
            yield tree.node("GeometryNodeSampleIndex", *source, index, data_type="FLOAT_VECTOR")[0]


def _posed(tree: Tree, reader: _Reader, own: dict[str, NodeSocket]) -> tuple[NodeSocket, ...]:
    """The position, the rotation and the scale of each part."""
    math, vector = tree.math, tree.vector
    turn = reader.rotation(math("ADD", own["piece"], reader.layout.pieces))
    hip, pole = (tree.node("FunctionNodeRotateVector", own[k], turn)[0] for k in ("hip", "pole"))
    hip, foot = vector("ADD", reader.position(own["piece"]), hip), reader.position(own["foot"])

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
