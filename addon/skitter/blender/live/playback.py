"""A creature's planned walk, as values for its bones."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...motion.math.clock import TICK_RATE
from ...motion.math.filters import sample, sample_transforms
from ...motion.math.rotations import Transform, from_matrices
from ...motion.math.vectors import Array
from ...motion.result.plan import Plan
from ..rig.bone_map import BoneMap, Channels
from ..rig.read_rig import Retargeter
from ..settings.plan_space import PlanSpace
from ..settings.timeline import Timeline
from .stuck_path import StuckPath

BLOCK_LEG_FRAMES = 8192  # Posed at once: a whole ordinary shot, so that playback only looks up.
BLOCKS_KEPT = 16
ARRIVED = 0.02  # L from the end of its path at which a creature is there.
LEGLESS_COST = 4  # The number of legs that cost as much to pose as a creature with none.


@dataclass(eq=False)
class Playback:
    """Poses a plan, and caches blocks of frames. It refers to no Blender data: safe to keep."""

    plan: Plan
    retargeter: Retargeter
    space: PlanSpace
    timeline: Timeline
    horizon: int  # The last scene frame that it was planned for.
    # (frames, 4, 4) how plan space has moved against the armature since the start, if it does.
    drift: Array | None
    path_motion: Array  # (frames, 4, 4) how the path has moved since it was read.
    path_end: float | None = None  # L along its path; None on a loop, or after a target.
    stuck: StuckPath | None = None  # If a skin carries its path.
    burrowing: Transform | None = None  # (ticks,) moves it down a hole, in rest space.
    _first_shown: float | None = field(default=None, init=False)  # A scene frame.
    _blocks: dict[int, Channels] = field(default_factory=dict, init=False, repr=False)

    @property
    def block_size(self) -> int:
        """Frames that are posed at once."""
        return BLOCK_LEG_FRAMES // (self.plan.anatomy.leg_count or LEGLESS_COST)

    @cached_property
    def act_frames(self) -> dict[int, tuple[int, int]]:
        """The first and last scene frame of each act that the shot gets to, by its number."""
        frame = self.timeline.frame
        spans = {
            t.act.number: (frame(t.start / TICK_RATE), frame(t.end / TICK_RATE))
            for t in self.plan.acts
        }
        return {number: span for number, span in spans.items() if span[0] <= self.horizon}

    @cached_property
    def arrival(self) -> int | None:
        """The scene frame on which it reaches the end of its path, if it does in the shot."""
        end = np.inf if self.path_end is None else self.path_end
        ticks = np.flatnonzero(self.plan.arc_length >= end - ARRIVED)
        frame = self.timeline.frame(ticks[0] / TICK_RATE) if len(ticks) else None
        return frame if frame is not None and frame <= self.horizon else None

    def channels(self, frames: Array) -> Channels:
        """Returns the channels on any scene frames, whole or not, for the live pose and bakes."""
        times = self.timeline.seconds(frames)
        pose = self.plan.pose(times)
        slots = BoneMap.slots(pose)
        if self.burrowing is not None:
            down = sample_transforms(self.burrowing, times * TICK_RATE)
            slots = (pose.root @ down @ pose.root.inverse())[:, None] @ slots
        columns = self._in_armature(frames, slots)
        return self.retargeter.channels(self.plan, columns, pose.squash, times)

    def to_world(self, times: Array) -> Array:
        """(..., 4, 4) matrices from plan space to world space, at (...) seconds."""
        rows = self.timeline.frames(times) - self.timeline.first
        return sample(self.path_motion, np.asarray(rows)) @ np.linalg.inv(self.space.from_world)

    def travel(self, frames: Array) -> Transform:
        """(frames,) the root's transforms, from rest space into armature space."""
        roots = self.plan.pose(self.timeline.seconds(frames)).root
        return self._in_armature(frames, roots[:, None])[:, 0]

    def _in_armature(self, frames: Array, columns: Transform) -> Transform:
        """Converts (frames, bones) transforms, root first, from plan space to armature space."""
        columns = self._onto_armature(frames, columns.position[:, 0])[:, None] @ columns
        return Transform(columns.position * self.retargeter.bone_map.leg_length, columns.rotation)

    def on_frame(self, frame: float) -> list[Array]:
        """Returns each channel's values on one scene frame."""
        # While something is dragged, each plan only ever shows one frame.
        if self._first_shown is None:
            self._first_shown = frame
        alone = not self._blocks and frame == self._first_shown
        if alone or frame % 1 or not self.timeline.first <= frame <= self.horizon:
            channels, row = self.channels(np.array([frame])), 0
        else:
            size = self.block_size
            row = (int(frame) - self.timeline.first) % size
            channels = self._block(int(frame) - row, size)
        return [each[row] for each in channels]

    def _block(self, first: int, size: int) -> Channels:
        if first not in self._blocks:
            if len(self._blocks) >= BLOCKS_KEPT:
                del self._blocks[next(iter(self._blocks))]
            frames = np.arange(first, min(first + size, self.horizon + 1))
            self._blocks[first] = self.channels(frames)
        return self._blocks[first]

    def _onto_armature(self, frames: Array, roots: Array) -> Transform:
        """(frames,) from plan space to armature space, with lengths left in L."""
        still = self.space.to_armature[None]
        if self.drift is None:
            return still
        drift = sample(self.drift, frames - self.timeline.first)
        roots = still.apply(roots)
        moved = np.einsum("fij,fj->fi", drift[:, :3, :3], roots)
        moved += drift[:, :3, 3] / self.retargeter.bone_map.leg_length
        return Transform.from_pivot(roots, moved, from_matrices(drift[:, :3, :3])) @ still
