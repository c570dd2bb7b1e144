"""Keeps ground objects' meshes and BVH trees until they are edited. All creatures share them."""

from collections.abc import Hashable
from dataclasses import dataclass

from ...motion.math.vectors import Array
from .dense_ground import DenseGround
from .evaluated_meshes import MeshCopies
from .path_bounds import PathBounds
from .record_motion import MovingObject
from .static_ground import MeshGround
from .triangle_soup import MAX_TRIANGLES, TriangleSoup

SMALL_SCENE_TRIANGLES = 120_000  # Up to so many go into one tree, wherever the path is.
MAX_STATIC_GROUNDS = 4  # Kept at a time.


@dataclass
class CachedObject:
    """What has been read of one ground object."""

    meshes: list[MeshCopies]  # On the walk's first frame.
    sources: frozenset[int]  # The `session_uid` of each data-block that it depends on.
    frame_range: Hashable | None  # What it was read for; None unless it is animated.
    swept_boxes: Array | None  # From `Recorder.swept_boxes`; None if static or unpredictable.
    key: Hashable  # How it was read, with what else decides its meshes and goes unreported.
    recorded: bool = False
    moving: MovingObject | None = None  # None until recorded, or if too large to record.


_objects: dict[int, CachedObject] = {}  # By `session_uid`.
# By their meshes, their origin, and the bounds that they were cut to. The latest used is last.
_grounds: dict[tuple[Hashable, bytes, Hashable], MeshGround | DenseGround] = {}


def lookup(uid: int, frame_range: Hashable, key: Hashable) -> CachedObject | None:
    """The object with this `session_uid`, if it was read with this key, and for these frames."""
    entry = _objects.get(uid)
    return (
        entry if entry and entry.key == key and entry.frame_range in (None, frame_range) else None
    )


def store(uid: int, entry: CachedObject) -> None:
    _objects[uid] = entry


def static_ground(
    meshes: dict[int, list[MeshCopies]], bounds: PathBounds
) -> MeshGround | DenseGround:
    """A ground of these meshes. A small scene is not cut to the bounds, so it serves any path."""
    every = tuple((uid, mesh) for uid, own in meshes.items() for mesh in own)
    count = sum(len(mesh.triangles) * len(mesh.matrices) for _, mesh in every)
    small = count <= SMALL_SCENE_TRIANGLES
    key = every, bounds.origin.tobytes(), None if small else bounds.cache_key
    ground = _grounds.pop(key, None)
    # What may be over the limit is gathered in full now, so that it is refused at once.
    if not (ground or small) and count <= MAX_TRIANGLES and bounds.inner:
        ground = DenseGround(meshes, bounds, bounds.inner)
    ground = ground or MeshGround(TriangleSoup.of(meshes, None if small else bounds), bounds.origin)
    for age, old in enumerate(reversed(list(_grounds)), start=1):
        # Of a large scene only the latest tree is kept, to save memory.
        if age >= MAX_STATIC_GROUNDS or (not small and old[0] == every):
            del _grounds[old]
    _grounds[key] = ground
    return ground


def mesh_ground(meshes: dict[int, list[MeshCopies]], bounds: PathBounds) -> MeshGround:
    """A ground of these meshes in one tree, for bounds that have no margin."""
    ground = static_ground(meshes, bounds)
    assert isinstance(ground, MeshGround)
    return ground


def forget(edited: set[int] | None = None) -> None:
    """Drops what was made from any of these data-blocks; with None, everything."""
    for uid, entry in list(_objects.items()):
        if edited is None or not edited.isdisjoint(entry.sources):
            del _objects[uid]
            _grounds.clear()
