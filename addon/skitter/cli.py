"""The `skitter` command of the pip package. It runs Blender as the `bpy` module."""

from __future__ import annotations

import argparse
import os
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from . import __version__, register

FAILED = 1  # Bad usage is 2, as argparse has it.
INTERRUPTED = 130
PROGRESS_STEPS = 10


def main() -> NoReturn:
    try:
        status = run(sys.argv[1:])
    except SystemExit as stop:
        status = stop.code if isinstance(stop.code, int) else FAILED
    except KeyboardInterrupt:
        status = INTERRUPTED
    except Exception:
        traceback.print_exc()
        status = FAILED
    sys.stdout.flush()
    sys.stderr.flush()
    # Skips bpy's teardown, which can hang or crash, and so hide the status.
    os._exit(status)


def run(arguments: Sequence[str]) -> int:
    options = _parser().parse_args(arguments)
    try:
        from . import api
    except ImportError as error:
        return _fail(
            f"Blender's bpy module does not load: {error}. On Linux it needs the system's X11, "
            "xkbcommon, SM and GL libraries; see docs/install.md."
        )
    register()
    try:
        options.command(options)
    except (api.SkitterError, OSError) as error:
        return _fail(str(error))
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="skitter", description="Creatures that walk a path.")
    parser.add_argument("--version", action="version", version=f"skitter {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    demo = commands.add_parser("demo", help="bake and render a spider crossing rough ground")
    demo.add_argument("--out", type=Path, default=Path("demo"), metavar="DIR", help="default: demo")
    demo.add_argument("--no-video", action="store_true", help="render only the picture")
    demo.set_defaults(command=_demo)

    bake = commands.add_parser("bake", help="bake every creature in a file")
    bake.add_argument("source", type=Path, metavar="IN.blend")
    bake.add_argument("--out", type=Path, required=True, metavar="OUT.blend")
    bake.add_argument("--start", type=int, metavar="FRAME", help="default: the scene's first")
    bake.add_argument("--end", type=int, metavar="FRAME", help="default: the scene's last")
    bake.add_argument("--step", type=int, default=1, metavar="FRAMES", help="between keys")
    bake.set_defaults(command=_bake)
    return parser


def _demo(options: argparse.Namespace) -> None:
    from . import api, samples
    from .blender import files, preview

    folder = options.out.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    api.bake(samples.rough_ground(), progress=_Progress("Baking"))
    files.save(folder / "spider.blend")
    _say(f"Wrote {folder / 'spider.blend'}")
    preview.render_picture(folder / "preview.png")
    _say(f"Wrote {folder / 'preview.png'}")
    if not options.no_video:
        preview.render_video(folder / "preview.mp4", _Progress("Rendering"))
        _say(f"Wrote {folder / 'preview.mp4'}")


def _bake(options: argparse.Namespace) -> None:
    from . import api
    from .blender import files
    from .blender.guidance import guide_of

    files.require_writable(options.out)
    seen = []
    for scene in files.load(options.source):
        rigs = [rig for rig in api.creatures(scene) if guide_of(rig) and rig not in seen]
        seen += rigs
        if rigs:
            span = {
                "frame_start": options.start,
                "frame_end": options.end,
                "frame_step": options.step,
            }
            reports = api.bake(
                rigs, scene=scene, progress=_Progress(f'Baking "{scene.name}"'), **span
            )
            for problem in (problem for report in reports for problem in report.problems):
                print(f"skitter: warning: {problem}", file=sys.stderr)
    if not seen:
        raise api.SkitterError(f"{options.source} has no creature with a path or a target.")
    files.save(options.out)
    _say(f"Wrote {options.out}")


class _Progress:
    """Prints a line for each tenth of the work."""

    def __init__(self, label: str) -> None:
        self._label, self._shown = label, 0
        _say(f"{label}: 0%")

    def __call__(self, share: float) -> None:
        if (step := int(share * PROGRESS_STEPS)) > self._shown:
            self._shown = step
            _say(f"{self._label}: {step / PROGRESS_STEPS:.0%}")


def _say(text: str) -> None:
    print(text, flush=True)


def _fail(message: str) -> int:
    print(f"skitter: error: {message}", file=sys.stderr)
    return FAILED
