"""What drivers read."""

from collections.abc import Iterable, Iterator

import bpy
from bpy.types import DriverTarget, FCurve

from . import actions


def inputs_of(curves: Iterable[FCurve]) -> Iterator[tuple[str, DriverTarget]]:
    """Yields (variable type, target) for each target of these curves' drivers."""
    for driver in filter(None, (curve.driver for curve in curves)):
        yield from ((each.type, end) for each in driver.variables for end in each.targets)


def reads_scene_time(curves: Iterable[FCurve]) -> bool:
    """Whether a driver reads what only the user's own scene knows, on its current frame."""
    return any(
        kind == "CONTEXT_PROP" or (isinstance(end.id, bpy.types.Scene) and _changes(end))
        for kind, end in inputs_of(curves)
    )


def steady_inputs(curves: Iterable[FCurve]) -> Iterator[str]:
    """The values of the properties that drivers read, and that time does not change."""
    for kind, end in inputs_of(curves):
        if kind == "SINGLE_PROP" and end.id and not _changes(end):
            try:
                yield repr(end.id.path_resolve(end.data_path))  # type: ignore[func-returns-value]
            except ValueError:
                yield "missing"


def _changes(end: DriverTarget) -> bool:
    path, animated = end.data_path, actions.animated_paths(end.id)
    return path.startswith(("frame_current", "frame_float")) or any(map(path.startswith, animated))
