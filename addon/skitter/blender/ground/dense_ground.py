"""Still ground with too many triangles to put them all in a tree."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from ...motion.ground.composite import closest_answer
from ...motion.ground.queries import Hits, StaticGround
from ...motion.math.vectors import Array
from .evaluated_meshes import Shape
from .path_bounds import PathBounds
from .static_ground import MeshGround
from .triangle_soup import TriangleSoup


class DenseGround(StaticGround):
    """Answers as one tree of the whole corridor would, from a tree of its core where it can.

    The fringe gets a tree when a query first reaches into it, which on easy ground none does.
    """

    def __init__(
        self, shapes: Mapping[int, Sequence[Shape]], bounds: PathBounds, core: PathBounds
    ) -> None:
        self._shapes, self._corridor, self._core = shapes, bounds, core
        self._inner = MeshGround(TriangleSoup.of(shapes, core), bounds.anchor)
        self.surfaces = [key for key, own in shapes.items() if bounds.holds_any(own)]

    def cast(self, starts: Array, ends: Array, times: Array) -> Hits:
        hits = self._inner.cast(starts, ends, times)
        if len(out := self._straying(starts, ends)):
            outer = self._outer.cast(starts[out], ends[out], times[out])
            hits[out] = closest_answer(starts[out], [hits[out], outer])
        return hits

    def nearest(self, points: Array, radius: float, times: Array) -> Hits:
        hits = self._inner.nearest(points, radius, times)
        if len(out := self._straying(points - radius, points + radius)):
            outer = self._outer.nearest(points[out], radius, times[out])
            hits[out] = closest_answer(points[out], [hits[out], outer])
        return hits

    def _straying(self, *corners: Array) -> Array:
        return np.flatnonzero(~self._core.covers(np.stack(corners, axis=1)))

    @cached_property
    def _outer(self) -> MeshGround:
        fringe = TriangleSoup.of(self._shapes, self._corridor, without=self._core)
        return MeshGround(fringe, self._corridor.anchor)
