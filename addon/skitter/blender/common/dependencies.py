"""What depends on what in a file, and which of it changes over time."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import bpy
from bpy.types import ID

from . import actions, drivers

TIMED_MODIFIERS = {
    "BUILD", "CLOTH", "DYNAMIC_PAINT", "EXPLODE", "FLUID", "MESH_CACHE", "MESH_SEQUENCE_CACHE",
    "SOFT_BODY", "WAVE",
}  # fmt: skip
CACHED_MODIFIERS = frozenset({"CLOTH", "SOFT_BODY"})  # They can be read ahead once baked.
SIMULATING_MODIFIERS = CACHED_MODIFIERS | {"DYNAMIC_PAINT", "FLUID"}
TIMED_NODES = frozenset({"GeometryNodeInputSceneTime", "GeometryNodeSimulationOutput"})
TIMED_CONSTRAINTS = frozenset({"TRANSFORM_CACHE"})

# Keys on these leave an object's place and shape alone.
COSMETIC_PATHS = ("color", "hide_render", "visible_", "pass_index", "skitter")
# The kinds of data-block that can shape or place geometry. Materials and scenes cannot.
SHAPING_TYPES = {
    "ARMATURE", "COLLECTION", "CURVE", "CURVES", "KEY", "LATTICE", "MESH", "NODETREE", "OBJECT",
    "PARTICLE", "POINTCLOUD", "TEXTURE",
}  # fmt: skip


class Dependencies:
    """A snapshot of the links between data-blocks. It holds references, so do not keep it."""

    def __init__(self) -> None:
        user_map: Any = bpy.data.user_map
        self._users = user_map(key_types=SHAPING_TYPES, value_types=SHAPING_TYPES)
        for obj in bpy.data.objects:  # An instancer shows its children, but does not point to them.
            if obj.parent and obj.parent.instance_type in ("VERTS", "FACES"):
                self._users[obj].add(obj.parent)
        self._uses: dict[ID, set[ID]] = defaultdict(set)
        for used, users in self._users.items():
            for user in users:
                self._uses[user].add(used)

    def upstream(
        self, blocks: Iterable[ID], stop: Callable[[ID], bool] = lambda _: False
    ) -> set[ID]:
        """Returns the blocks and all that they depend on, but nothing beyond a `stop`."""
        return _reach(blocks, lambda block: () if stop(block) else self._uses.get(block, ()))

    def downstream(
        self, blocks: Iterable[ID], stop: Callable[[ID], bool] = lambda _: False
    ) -> set[ID]:
        """Returns the blocks and all that depends on them, without going through a `stop`."""
        return _reach(blocks, lambda block: (u for u in self._users.get(block, ()) if not stop(u)))


def _reach(starts: Iterable[ID], links: Callable[[ID], Iterable[ID]]) -> set[ID]:
    seen = set(starts)
    pending = list(seen)
    while pending:
        fresh = set(links(pending.pop())) - seen
        seen |= fresh
        pending += fresh
    return seen


def is_timed(block: ID) -> bool:
    """Whether time itself may move or reshape this data-block. It errs toward yes."""
    if any(not path.startswith(COSMETIC_PATHS) for path in actions.animated_paths(block)):
        return True
    if isinstance(block, bpy.types.NodeTree):
        return any(node.bl_idname in TIMED_NODES for node in block.nodes)
    if isinstance(block, bpy.types.Object):
        return (
            any(each.type in TIMED_MODIFIERS and each.show_viewport for each in block.modifiers)
            or any(each.type in TIMED_CONSTRAINTS for each in block.constraints)
            or any(_emits_over_time(each.settings) for each in block.particle_systems)
            or is_simulated(block)
        )
    return False


def is_unforeseeable(block: ID) -> bool:
    """Whether a block's state depends on earlier frames, or on its own scene's clock."""
    if isinstance(block, bpy.types.NodeTree) and any(
        node.bl_idname == "GeometryNodeSimulationOutput" for node in block.nodes
    ):
        return True
    if isinstance(block, bpy.types.Object) and (
        is_simulated(block)
        or any(_simulates(each) for each in block.modifiers)
        or any(_emits_over_time(each.settings) for each in block.particle_systems)
    ):
        return True
    return drivers.reads_scene_time(actions.playing_curves(block))


def _simulates(modifier: Any) -> bool:
    baked = modifier.type in CACHED_MODIFIERS and modifier.point_cache.is_baked
    return bool(modifier.type in SIMULATING_MODIFIERS and modifier.show_viewport and not baked)


def _emits_over_time(particles: bpy.types.ParticleSettings) -> bool:
    scatter = particles.physics_type == "NO" and particles.frame_end <= 1
    return particles.type == "EMITTER" and not scatter


def is_simulated(obj: bpy.types.Object) -> bool:
    body = obj.rigid_body
    return body is not None and body.type == "ACTIVE" and not body.kinematic
