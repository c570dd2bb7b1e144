"""Converts between the scene's frames, the frames of its keys, and the planner's seconds."""

from __future__ import annotations

from typing import NamedTuple

import bpy
import numpy as np

from ...motion.math.vectors import Array
from ..common.problems import SkitterError
from .creature import effective_settings
from .table import Settings

MAX_FRAMES = 100_000
MAX_SECONDS = 3 * 3600


class Timeline(NamedTuple):
    first: int  # The scene frame on which the walk begins.
    last: int  # The scene's last frame.
    fps: float
    stretch: float  # Key frames for each scene frame: Time Stretching's Old over New.

    @classmethod
    def of(cls, scene: bpy.types.Scene, settings: Settings) -> Timeline:
        render, settings = scene.render, effective_settings(settings.id_data)
        return cls(
            first=settings.start_frame if settings.use_start_frame else scene.frame_start,
            last=scene.frame_end,
            fps=render.fps / render.fps_base,
            stretch=render.frame_map_old / render.frame_map_new,
        )

    def seconds(self, frames: Array | float) -> Array:
        """Seconds into the walk, on these scene frames."""
        return (np.asarray(frames) - self.first) * self.stretch / self.fps

    def frames(self, seconds: Array | float) -> Array:
        """The scene frames, whole or not, at these seconds into the walk."""
        return self.first + np.asarray(seconds) * self.fps / self.stretch

    def frames_from(self, seconds: Array | float) -> Array:
        """The first whole scene frames at or after these seconds."""
        return np.ceil(self.frames(seconds) - 1e-6).astype(int)

    def frame(self, seconds: float) -> int:
        """The scene frame that is nearest to these seconds into the walk."""
        return round(self.first + seconds * self.fps / self.stretch)

    def key_frames(self, seconds: Array) -> Array:
        """Where keys are read at these seconds into the walk."""
        return self.first * self.stretch + seconds * self.fps

    @property
    def furthest(self) -> int:
        """The last scene frame that a walk may reach."""
        return min(self.first + MAX_FRAMES - 1, self.frame(MAX_SECONDS))

    def horizon(self, frame: float) -> int:
        """The frame to plan up to, for showing this one.

        Past the scene's end it doubles, in steps that depend on nothing but the frame asked for.
        """
        horizon = max(self.last, self.first + 1)
        while horizon < frame - 1 and horizon < self.furthest:
            horizon = min(2 * horizon - self.first, self.furthest)
        return horizon

    def require(self, frame: int) -> None:
        """Refuses a walk that would have to last until this frame, if that is too long."""
        if frame > self.furthest:
            raise SkitterError(
                f"Frames {self.first} to {frame} are too long a walk: the limit is {MAX_FRAMES:,} "
                f"frames or {MAX_SECONDS // 3600} hours. End by frame {self.furthest}."
            )
