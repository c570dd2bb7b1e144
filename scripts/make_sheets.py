"""Renders a sheet of the first seeds of each kind of generated creature, none left out.

It uses Workbench, which on Linux needs Mesa's EGL.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

sys.path.insert(0, str(Path(__file__).resolve().parent))
import _launch

if TYPE_CHECKING:
    from PIL.Image import Image

IMAGES = _launch.ROOT / "docs" / "images"
SEEDS, COLUMNS = range(24), 6
TILE = (320, 250)
BACKDROP = (232, 229, 222)
# From the creature to the camera.
VIEWS = {"WALKER": (1.0, -0.75, 0.36), "FLIER": (1.0, -0.95, 0.8), "SWIMMER": (1.0, -0.5, 0.22)}


def portrait(skin: Any, view: tuple[float, float, float]) -> Image:
    """A mesh as it is posed now, filling a tile."""
    import bpy
    import numpy as np
    from mathutils import Vector
    from PIL import Image

    from skitter.blender.common.arrays import read
    from skitter.blender.demo import props

    scene: Any = bpy.context.scene
    camera = scene.camera = scene.camera or props.add_object(
        "Camera", bpy.data.cameras.new("Camera")
    )
    turn = Vector(view).to_track_quat("Z", "Y")
    posed = skin.evaluated_get(bpy.context.evaluated_depsgraph_get())
    seen = read(posed.data.vertices, "co", 3) @ np.array(turn.to_matrix())
    low, high = seen.min(axis=0), seen.max(axis=0)
    camera.rotation_euler = turn.to_euler()
    camera.location = turn @ Vector((*(low + high)[:2] / 2, high[2] + 1)) + skin.parent.location
    lens: Any = camera.data
    lens.type = "ORTHO"
    lens.ortho_scale = 1.12 * max((high - low)[:2] * (1, TILE[0] / TILE[1]))

    render, shading = scene.render, scene.display.shading
    render.engine, render.film_transparent = "BLENDER_WORKBENCH", True
    render.resolution_x, render.resolution_y = TILE
    scene.view_settings.view_transform, scene.view_settings.exposure = "Standard", 0.9
    shading.show_shadows, shading.shadow_intensity = True, 0.25
    with tempfile.TemporaryDirectory() as folder:
        render.filepath = str(Path(folder, "tile.png"))
        bpy.ops.render.render(write_still=True)
        return Image.open(render.filepath).copy()


def sheet(tiles: dict[str, Image], columns: int = COLUMNS) -> Image:
    from PIL import Image, ImageDraw

    page = Image.new("RGB", (columns * TILE[0], -(-len(tiles) // columns) * TILE[1]), BACKDROP)
    for index, (label, tile) in enumerate(tiles.items()):
        left, top = index % columns * TILE[0], index // columns * TILE[1]
        page.paste(tile, (left, top), tile)
        ImageDraw.Draw(page).text((left + 8, top + 6), label, (90, 90, 90), font_size=15)
    return page


def main(arguments: list[str]) -> int:
    import bpy

    import skitter
    from skitter import api

    skitter.register()
    for kind, view in VIEWS.items():
        tiles = {}
        for seed in SEEDS:
            bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
            tiles[str(seed)] = portrait(api.generate_creature(kind, seed).children[0], view)
        sheet(tiles).save(IMAGES / f"{kind.lower()}s.jpg", quality=80, optimize=True)
    return 0


if __name__ == "__main__":
    _launch.run(main, __file__, needs=("pillow",))
