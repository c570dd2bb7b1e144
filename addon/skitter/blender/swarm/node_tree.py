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
from ...motion.swarm.rigid_model import STRAIGHT, RigidModel
from ..common.arrays import read
from ..common.node_builder import Tree
from .instance_meshes import PartCollections
from .point_cache import Layout

TREE_TAG = "skitter_player"  # A custom property of the node tree.
INPUTS = LIGHT, FRACTION = "Light Display", "Viewport Share"
LIGHT_FROM = 3_000_000  # Triangles from which a new swarm starts with Light Display on.
BODY, THIGH, SHIN = range(3)
ATTRIBUTES = {
    "member": "INT",
    "promoted": "BOOLEAN",
    "scale": "FLOAT",  # The member's L.
    "part": "INT",  # Its index in the collection of parts.
    "kind": "INT",  # BODY, THIGH or SHIN.
    "piece": "INT",  # The row of the piece that it is, or hangs from.
    "turn": "INT",  # The row of that piece's rotation.
    "size": "INT",  # The row of the fraction of its size that its member has, if there is one.
    "foot": "INT",  # The row of its foot.
    "hip": "FLOAT_VECTOR",  # In that piece's space.
    "chord": "FLOAT_VECTOR",  # The direction of its foot from its hip at rest, in that space.
    "hinge": "FLOAT_VECTOR",  # The axis of its knee at rest, in that space.
    "bones": "FLOAT_VECTOR",  # The lengths of its thigh and its shin.
}
PREFIX = "skitter_"


def new_points(
    name: str, models: list[RigidModel], layout: Layout, members: Agents, length: float
) -> Mesh:
    blocks = [_attributes(models, layout, members, length, kind) for kind in range(len(models))]
    mesh: Any = bpy.data.meshes.new(name)
    mesh.vertices.add(sum(len(block["member"]) for block in blocks))
    for key, kind in ATTRIBUTES.items():
        values = np.concatenate([block[key] for block in blocks])
        stored = values.astype({"INT": np.int32, "BOOLEAN": bool}.get(kind, np.float32))
        field = "vector" if kind == "FLOAT_VECTOR" else "value"
        mesh.attributes.new(PREFIX + key, kind, "POINT").data.foreach_set(field, stored.ravel())
    return mesh


def _attributes(
    models: list[RigidModel], layout: Layout, members: Agents, length: float, kind: int
) -> dict[str, Array]:
    """The values of each attribute for the parts of all the members of one kind."""
    model, number = models[kind], np.flatnonzero(layout.kinds == kind)[:, None]
    anatomy, pieces = model.anatomy, np.arange(len(model.pivots))
    legs, nothing = np.arange(anatomy.leg_count), np.zeros((len(pieces), 3))
    scale, first = length * members.size[number], layout.first_rows[number]
    parts = np.cumsum([0, *(each.part_count for each in models)])

    def by_part(of_pieces: Array, of_legs: Array) -> Array:
        return np.concatenate([of_pieces, of_legs, of_legs])

    values = {
        "member": number,
        "promoted": np.array(False),
        "scale": scale,
        "part": members.tint[number] * parts[-1] + np.arange(*parts[kind : kind + 2]),
        "kind": np.repeat([BODY, THIGH, SHIN], [len(pieces), len(legs), len(legs)]),
        "piece": first + by_part(pieces, anatomy.mounts),
        "turn": first + by_part(pieces, anatomy.mounts) + len(pieces),
        "size": first + layout.rows(kind) - 1,
        "foot": first + by_part(pieces, 2 * len(pieces) + legs),
        "hip": scale[..., None] * by_part(nothing, model.hips),
        "chord": by_part(nothing, model.chords),
        "hinge": by_part(nothing, model.hinges),
        "bones": scale[..., None] * by_part(nothing + 1, stack(*model.lengths, 0)),
    }
    widths = {key: (3,) if each == "FLOAT_VECTOR" else () for key, each in ATTRIBUTES.items()}
    shape = len(number), model.part_count
    return {k: np.broadcast_to(values[k], shape + w).reshape(-1, *w) for k, w in widths.items()}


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
        default_value=parts.triangles > LIGHT_FROM,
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
            index = tree.math("MULTIPLY_ADD", frame, self.layout.width, row)
            yield tree.node("GeometryNodeSampleIndex", *source, index, data_type="FLOAT_VECTOR")[0]


def _posed(tree: Tree, reader: _Reader, own: dict[str, NodeSocket]) -> tuple[NodeSocket, ...]:
    """The position, the rotation and the scale of each part."""
    math, vector = tree.math, tree.vector
    if reader.layout.burrows:
        size = tree.node("ShaderNodeSeparateXYZ", reader.position(own["size"]))[0]
        own = own | {key: vector("SCALE", own[key], size) for key in ("hip", "bones")}
        own["scale"] = math("MULTIPLY", own["scale"], size)
    turn = reader.rotation(own["turn"])
    hip, rest, hinge = (
        tree.node("FunctionNodeRotateVector", own[key], turn)[0]
        for key in ("hip", "chord", "hinge")
    )
    hip, foot = vector("ADD", reader.position(own["piece"]), hip), reader.position(own["foot"])

    # The law of cosines, with a leg that is too short stretched.
    thigh, shin, _ = tree.node("ShaderNodeSeparateXYZ", own["bones"])
    chord = vector("SUBTRACT", foot, hip)
    span, reach = vector("LENGTH", chord), math("ADD", thigh, shin)
    stretch = math("MAXIMUM", math("DIVIDE", span, math("MULTIPLY", reach, STRAIGHT)), 1)
    squared = math("MULTIPLY", stretch, stretch)
    excess = math("MULTIPLY", math("MULTIPLY", math("SUBTRACT", thigh, shin), reach), squared)
    along = math("MULTIPLY", math("ADD", math("DIVIDE", excess, span), span), 0.5)
    thigh_2 = math("MULTIPLY", math("MULTIPLY", thigh, thigh), squared)
    out = math("SQRT", math("SUBTRACT", thigh_2, math("MULTIPLY", along, along)))

    # The hinge turns with the chord by the shortest arc, so no place of the foot flips the knee.
    chord = vector("NORMALIZE", chord)
    hinge = vector("REFLECT", hinge, vector("ADD", rest, chord))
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
