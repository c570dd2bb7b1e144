"""A walk's landings in the scene's terms, and as a file."""

from __future__ import annotations

import csv
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from bpy.types import Object, Scene

from ...motion.math.vectors import normalize, transform_points
from ...motion.result.footfalls import Footfalls
from ...motion.result.plan import WalkPlan
from ..common.safe_write import drafted
from ..live.playback import Playback

COLUMNS = ("creature", "leg", "frame", "seconds", "x", "y", "z", "surface", "impact")
SUFFIXES = (".csv", ".json")


@dataclass(frozen=True)
class Footstep:
    creature: str
    leg: int  # Into `rig.skitter.legs`.
    frame: int  # The first on which the foot is down.
    seconds: float  # From the scene's first frame to the very moment.
    x: float  # In world space.
    y: float
    z: float
    surface: str  # The object's name, or "" for none.
    impact: float  # From 0 to 1.
    normal: tuple[float, float, float]


def footsteps_of(
    rig: Object, walk: Playback, scene: Scene, names: dict[int, str]
) -> list[Footstep]:
    """Those within the scene's frames, in order. `names` are the surfaces'."""
    if not isinstance(walk.plan, WalkPlan):
        return []
    landings, timeline = Footfalls.of(walk.plan), walk.timeline
    spaces = walk.to_world(landings.time)
    normals = normalize(np.einsum("fi,fij->fj", landings.normal, np.linalg.inv(spaces[:, :3, :3])))
    rows = zip(
        landings.leg.tolist(),
        timeline.frames(landings.time).tolist(),
        timeline.frames_from(landings.time).tolist(),
        transform_points(spaces, landings.point).round(6).tolist(),
        landings.surface.tolist(),
        landings.impact.round(3).tolist(),
        normals.tolist(),
        strict=True,
    )
    return [
        Footstep(
            rig.name,
            leg,
            down,
            round((frame - scene.frame_start) / timeline.fps, 5),
            x,
            y,
            z,
            names.get(surface, ""),
            impact,
            tuple(normal),
        )
        for leg, frame, down, (x, y, z), surface, impact, normal in rows
        if scene.frame_start <= frame <= scene.frame_end
    ]


def write(path: Path, steps: Sequence[Footstep]) -> None:
    rows = [{name: getattr(step, name) for name in COLUMNS} for step in steps]
    with drafted(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        if path.suffix.lower() == ".json":
            json.dump(rows, file, ensure_ascii=False, indent=1)
            return
        table = csv.DictWriter(file, COLUMNS)
        table.writeheader()
        table.writerows(
            row | {key: _text(row[key]) for key in ("creature", "surface")} for row in rows
        )


def _text(name: str) -> str:
    """A spreadsheet takes "=A1" for a formula and "1-2" for a date, unless an apostrophe leads."""
    return name if not name or name[0].isalpha() else f"'{name}"
