"""Builds a Geometry Nodes tree from expressions, and lays it out."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import NodeSocket

CELL = (220, 260)  # Of the grid that nodes are laid out on.


class Tree:
    """Builds a tree. An input is a socket or a constant, and goes by position: names vary."""

    def __init__(self, name: str) -> None:
        groups: Any = bpy.data.node_groups
        self.group = groups.new(name, "GeometryNodeTree")
        self.group.is_modifier = True
        for side in ("INPUT", "OUTPUT"):
            self.group.interface.new_socket(
                "Geometry", in_out=side, socket_type="NodeSocketGeometry"
            )
        self._input = self.group.nodes.new("NodeGroupInput")
        self.geometry: NodeSocket = self._input.outputs[0]

    def add_input(self, name: str, kind: str, **settings: object) -> NodeSocket:
        """A new input of the modifier."""
        socket = self.group.interface.new_socket(name, in_out="INPUT", socket_type=kind)
        for setting, value in settings.items():
            setattr(socket, setting, value)
        return next(each for each in self._input.outputs if each.identifier == socket.identifier)

    def node(self, kind: str, *inputs: object, **settings: object) -> list[NodeSocket]:
        """Adds a node, and returns its outputs. An input that is None keeps its default."""
        node = self.group.nodes.new(kind)
        for setting, value in settings.items():
            setattr(node, setting, value)
        sockets = (each for each in node.inputs if not each.is_unavailable)
        for socket, value in zip(sockets, inputs, strict=False):
            if isinstance(value, NodeSocket):
                self.group.links.new(value, socket)
            elif value is not None:
                socket.default_value = value
        return [each for each in node.outputs if not each.is_unavailable]

    def math(self, operation: str, *inputs: object) -> NodeSocket:
        return self.node("ShaderNodeMath", *inputs, operation=operation)[0]

    def vector(self, operation: str, *inputs: object) -> NodeSocket:
        return self.node("ShaderNodeVectorMath", *inputs, operation=operation)[0]

    def switch(self, kind: str, condition: NodeSocket, off: object, on: object) -> NodeSocket:
        return self.node("GeometryNodeSwitch", condition, off, on, input_type=kind)[0]

    def pick(self, kind: str, index: NodeSocket, choices: Sequence[object]) -> NodeSocket:
        (picked,) = self.node("GeometryNodeIndexSwitch", index, data_type=kind)
        node: Any = picked.node
        node.index_switch_items.clear()
        for place, choice in enumerate(choices, start=1):
            node.index_switch_items.new()
            node.inputs[place].default_value = choice
        return node.outputs[0]

    def attribute(self, name: str, kind: str) -> NodeSocket:
        return self.node("GeometryNodeInputNamedAttribute", name, data_type=kind)[0]

    def finish(self, geometry: NodeSocket) -> bpy.types.NodeTree:
        """Sets the tree's output, and puts each node left of all that it feeds."""
        self.node("NodeGroupOutput", geometry)
        nodes = list(self.group.nodes)
        columns = dict.fromkeys(nodes, 0)
        ages = {node: -index for index, node in enumerate(nodes)}
        for link in sorted(self.group.links, key=lambda link: ages[link.to_node]):
            columns[link.from_node] = max(columns[link.from_node], columns[link.to_node] + 1)
        rows: Counter[int] = Counter()
        for node, column in columns.items():
            node.location, node.select = (-CELL[0] * column, -CELL[1] * rows[column]), False
            rows[column] += 1
        return self.group
