"""Renders a loop and draws a footfall chart for each preset, or for the takes that are named.

Both come from the evaluated rig. The loops use Workbench, which on Linux needs Mesa's EGL.
"""

from __future__ import annotations

import math
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

sys.path.insert(0, str(Path(__file__).resolve().parent))
import _launch

if TYPE_CHECKING:
    from bpy.types import Object

    from skitter.motion.math.vectors import Array

IMAGES = _launch.ROOT / "docs" / "images"
# Beside each preset at its own speed.
TAKES = {"dog_trot": ("DOG", 4.0), "dog_gallop": ("DOG", 8.0), "human_run": ("HUMAN", 3.5)}
STEADY = 72  # The frame by which a walk has settled into its rhythm.
CHARTED = 72  # Frames.
FINE = 8  # Samples a frame.
SIZE = (360, 240)
VIEW = (-1.0, -0.55, 0.42)  # From the creature to the camera.
PICTURE_TIME = 40  # Milliseconds.


def go_to(frame: float) -> None:
    import bpy

    bpy.context.scene.frame_set(math.floor(frame), subframe=frame % 1)


def set_up(preset: str, speed: float | None) -> Any:
    """A creature that walks straight along -Y, like clockwork so that its cycle repeats."""
    import bpy

    from skitter import api

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    rig: Any = api.add_creature(preset)
    settings = rig.skitter
    settings.irregularity = settings.idle = 0
    settings.speed = speed or settings.speed
    bpy.ops.curve.primitive_nurbs_path_add(radius=50, rotation=(0, 0, -math.pi / 2))
    settings.path = bpy.context.object
    return rig


def contacts(rig: Any) -> Array:
    """(samples, legs) whether each foot is down."""
    import numpy as np

    settings, rows = rig.skitter, []
    roll, settings.foot_roll = settings.foot_roll, 0  # Or a foot on its heel would count as up.
    for sample in range(CHARTED * FINE):
        go_to(STEADY + sample / FINE)
        rows.append([rig.pose.bones[leg.tip_bone].tail.z < 1e-3 for leg in settings.legs])
    settings.foot_roll = roll
    return np.array(rows)


def chart(rig: Any, down: Array) -> str:
    """An SVG with a bar for each stance: the left legs from the front, and then the right."""
    from skitter.motion.math.filters import runs

    legs = sorted(range(down.shape[1]), key=lambda leg: leg % 2)
    row, left, width = min(22, 200 / len(legs)), 34, 320
    bottom, scale = 6 + row * len(legs), width / len(down)
    shapes = ['<rect width="100%" height="100%" fill="white"/>']
    for place, leg in enumerate(legs):
        top, color = 6 + row * place, "#c8402e" if leg % 2 else "#2f6db5"
        if row > 9 or leg < 2:
            shapes.append(
                f'<text x="4" y="{top + row / 2 + 3:.0f}">{rig.skitter.legs[leg].name}</text>'
            )
        bars = "".join(
            f"M{left + a * scale:.1f} {top + row / 2:.1f}h{(b - a + 1) * scale:.1f}"
            for a, b in runs(down[:, leg])
        )
        shapes.append(f'<path d="{bars}" stroke="{color}" stroke-width="{0.7 * row:.1f}"/>')
    for second in range(CHARTED // 24):
        shapes.append(
            f'<text x="{left + second * 24 * FINE * scale:.0f}" y="{bottom + 12:.0f}">'
            f"{second} s</text>"
        )
    size = f'width="{left + width + 6}" height="{bottom + 18:.0f}"'
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="10">'
    )
    return "\n".join([head, *shapes, "</svg>\n"])


def stage(rig: Object, stride: float) -> None:
    """Adds a floor whose stripes repeat with the stride, and a camera that keeps pace."""
    import bpy
    import numpy as np

    from skitter.blender.demo import props
    from skitter.creatures.blueprint import Surface

    extent = rig.children[0].dimensions.length
    ys = np.arange(-140, 140, stride / 2)
    corners = np.array([(x, y, 0) for y in ys for x in (-60, 60)])
    for shade, gray in enumerate((0.62, 0.56)):
        stripes = [(k, k + 1, k + 3, k + 2) for k in range(2 * shade, len(corners) - 2, 4)]
        props.add_mesh("Floor", corners, stripes, Surface("Floor", (gray,) * 3, roughness=1))
    props.add_camera_and_sun(rig, np.multiply(VIEW, 1.1 * extent + 1.0).tolist())
    scene: Any = bpy.context.scene
    scene.render.engine, scene.view_settings.view_transform = "BLENDER_WORKBENCH", "Standard"
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    scene.render.dither_intensity, scene.view_settings.exposure = 0, 0.6
    scene.display.shading.show_shadows, scene.display.shading.shadow_intensity = True, 0.3


def film(rig: Any, down: Array, target: Path) -> None:
    """Renders one stride as a GIF."""
    import bpy
    import numpy as np
    from PIL import Image

    cycle = float(np.diff(np.flatnonzero(np.diff(down[:, 0].astype(int)) > 0)).mean()) / FINE
    go_to(STEADY)
    stage(rig, rig.skitter.speed * cycle / 24)
    pictures = []
    count = min(max(round(cycle / 24 * 1000 / PICTURE_TIME), 10), 30)
    with tempfile.TemporaryDirectory() as folder:
        bpy.context.scene.render.filepath = str(Path(folder, "frame.png"))
        for index in range(count):
            go_to(STEADY + cycle * index / count)
            bpy.ops.render.render(write_still=True)
            pictures.append(Image.open(Path(folder, "frame.png")).convert("RGB"))
    palette = pictures[0].quantize(128, kmeans=1)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures)
    first.save(
        target, save_all=True, append_images=rest, duration=cycle / 24 * 1000 / count, loop=0
    )


def main(arguments: list[str]) -> int:
    import skitter
    from skitter.creatures.presets import PRESETS

    skitter.register()
    takes = {**{key.lower(): (key, None) for key in PRESETS}, **TAKES}
    for name in arguments or takes:
        rig = set_up(*takes[name])
        down = contacts(rig)
        (IMAGES / f"{name}.svg").write_text(chart(rig, down), encoding="utf-8")
        film(rig, down, IMAGES / f"{name}.gif")
    return 0


if __name__ == "__main__":
    _launch.run(main, __file__, needs=("pillow",))
