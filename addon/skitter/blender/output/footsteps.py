"""A walk's footsteps in frames and world space, and as a CSV or JSON file."""

import csv
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from bpy.types import Object, Scene

from ...motion.math.vectors import normalize, transform_points
from ..common.safe_write import atomic_write
from ..live.playback import Playback

COLUMNS = ("creature", "leg", "frame", "seconds", "x", "y", "z", "surface", "impact")
SUFFIXES = (".csv", ".json")


@dataclass(frozen=True)
class Footstep:
    creature: str
    leg: int  # Into `rig.skitter.legs`.
    frame: int  # The first on which the foot is down.
    seconds: float  # From the scene's first frame to the exact moment of landing.
    x: float  # In world space.
    y: float
    z: float
    surface: str  # The object's name, or "" for none.
    impact: float  # From 0 to 1.
    normal: tuple[float, float, float]


def footsteps_of(
    rig: Object, walk: Playback, scene: Scene, names: dict[int, str]
) -> list[Footstep]:
    """The steps within the scene's frames, in order. `names` gives each surface's object."""
    footfalls, timeline = walk.plan.footfalls(), walk.timeline
    if footfalls is None:
        return []
    spaces = walk.to_world(footfalls.time)
    normals = normalize(np.einsum("fi,fij->fj", footfalls.normal, np.linalg.inv(spaces[:, :3, :3])))
    points = transform_points(spaces, footfalls.point).round(6).tolist()
    frames = timeline.frames(footfalls.time).tolist()
    seconds = [round((frame - scene.frame_start) / timeline.fps, 5) for frame in frames]
    down = timeline.frames_from(footfalls.time).tolist()
    impacts = footfalls.impact.round(3).tolist()
    surfaces = [names.get(surface, "") for surface in footfalls.surface.tolist()]
    steps = []
    for k, leg in enumerate(footfalls.leg.tolist()):
        if scene.frame_start <= frames[k] <= scene.frame_end:
            (x, y, z), normal = points[k], tuple(normals[k].tolist())
            when = down[k], seconds[k]
            steps.append(Footstep(rig.name, leg, *when, x, y, z, surfaces[k], impacts[k], normal))
    return steps


def write_footsteps(path: Path, steps: Sequence[Footstep]) -> None:
    rows = [{name: getattr(step, name) for name in COLUMNS} for step in steps]
    with atomic_write(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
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
