"""The animator's choices about how a creature moves."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Style:
    stride: float = 1.0  # Multiple of the natural stride. The legs' reach caps it.
    step_height: float = 1.0  # Multiple of the natural lift. Obstacles raise it further.
