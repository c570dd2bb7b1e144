"""Measures what the overlay adds to a redraw. It needs a window, which it closes when it is done:

    blender --factory-startup --python scripts/benchmark_overlay.py

Prints rows for docs/performance.md. The status is 1 if a ratio misses its limit.
"""

from __future__ import annotations

import statistics
import sys
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parent))
import _bench
import _launch

LIMIT = 1.25
ROUNDS, FRAMES = 9, range(100, 106)


def main(arguments: list[str]) -> int:
    import bpy

    import skitter
    from skitter import api
    from skitter.blender.demo import props
    from skitter.ui.properties.overlay import SWITCHES, switches

    skitter.register()
    context: Any = bpy.context
    bpy.data.batch_remove(context.scene.objects[:])
    props.add_terrain((22, 22), (88, 88))
    api.add_path(api.add_creature(location=(0, 4.5, 1)))
    window = context.window_manager.windows[0]
    usual = [name for name in SWITCHES if getattr(switches(context), name)]

    def redraw(shown: Any) -> float:
        """Seconds for the whole window, on a new frame each time."""
        for name in SWITCHES:
            setattr(switches(context), name, name in shown)
        times = []
        for frame in FRAMES:
            context.scene.frame_set(frame)
            times.append(
                _bench.seconds(lambda: bpy.ops.wm.redraw_timer(type="DRAW_WIN_SWAP", iterations=1))
            )
        return statistics.median(times)

    with context.temp_override(window=window):
        rounds = [[redraw(shown) for shown in ((), usual, SWITCHES)] for _ in range(ROUNDS)]
    bare, *drawn = map(statistics.median, zip(*rounds, strict=True))
    for name, each in zip(("as it starts", "with every part"), drawn, strict=True):
        figures = f"{each * 1e3:.0f} ms / {bare * 1e3:.0f} ms"
        print(f"| Overlay {name} | {figures} | {each / bare:.2f} | at most {LIMIT} |")
    return int(max(drawn) > LIMIT * bare)


if __name__ == "__main__":
    if "bpy" not in sys.modules or sys.modules["bpy"].app.background:
        sys.exit(__doc__)
    # Once the window is up.
    sys.modules["bpy"].app.timers.register(lambda: _launch.run(main, __file__), first_interval=1)
