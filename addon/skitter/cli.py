"""The `skitter` command of the pip package. It runs Blender as the `bpy` module."""

import argparse
import os
import sys
import traceback
from collections import Counter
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

    bake = commands.add_parser("bake", help="bake every creature in one file or in many")
    bake.add_argument("sources", type=Path, nargs="+", metavar="IN.blend")
    bake.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="OUT.blend|DIR",
        help="for many files, a folder in which each keeps its name",
    )
    bake.add_argument("--start", type=int, metavar="FRAME", help="default: the scene's first")
    bake.add_argument("--end", type=int, metavar="FRAME", help="default: the scene's last")
    bake.add_argument("--step", type=int, default=1, metavar="FRAMES", help="between keys")
    bake.add_argument("--loop", action="store_true", help="one seamless lap of each cyclic path")
    bake.set_defaults(command=_bake)

    export = commands.add_parser("export", help="write a creature for a game engine")
    export.add_argument("source", type=Path, metavar="IN.blend")
    export.add_argument("--out", type=Path, required=True, metavar="OUT.glb|OUT.fbx")
    export.add_argument(
        "--creature", metavar="NAME", help="its armature; needed if there are several"
    )
    export.add_argument("--bind", action="store_true", help="bind that armature first")
    export.add_argument("--engine", choices=("godot", "unity", "unreal"), default="godot")
    export.add_argument("--in-place", action="store_true", help="leave out the root motion")
    export.add_argument("--clips", action="store_true", help="the clip set, and not the walk")
    export.add_argument(
        "--tolerance", type=float, default=0.0, metavar="L", help="of key reduction"
    )
    export.set_defaults(command=_export)
    return parser


def _demo(options: argparse.Namespace) -> None:
    from . import api, samples
    from .blender.common import blend_files
    from .blender.demo import render

    folder = options.out.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    api.bake(samples.rough_ground(), progress=_Progress("Baking"))
    blend_files.save(folder / "spider.blend")
    _say(f"Wrote {folder / 'spider.blend'}")
    render.render_picture(folder / "preview.png")
    _say(f"Wrote {folder / 'preview.png'}")
    if not options.no_video:
        render.render_video(folder / "preview.mp4", _Progress("Rendering"))
        _say(f"Wrote {folder / 'preview.mp4'}")


def _bake(options: argparse.Namespace) -> None:
    """Bakes one file or many. Of many, a bad one is reported and skipped."""
    from . import api

    sources, out = options.sources, options.out
    if len(sources) == 1 and not out.is_dir():
        _bake_file(sources[0], out, options)
        return
    if out.suffix.lower() == ".blend" and not out.is_dir():
        raise api.SkitterError(f"The output {out} is one file. For many, give a folder.")
    names = Counter(source.name.casefold() for source in sources)
    if twice := [str(source) for source in sources if names[source.name.casefold()] > 1]:
        raise api.SkitterError(f"{' and '.join(twice)} would be written to one file in {out}.")
    failed = []
    for source in sources:
        try:
            _bake_file(source, out / source.name, options)
        except Exception as error:
            if not isinstance(error, api.SkitterError | OSError):
                traceback.print_exc()
            _fail(f"{source}: {error}")
            failed.append(str(source))
    if failed:
        raise api.SkitterError(
            f"{len(failed)} of {len(sources)} files were not baked: {', '.join(failed)}."
        )


def _bake_file(source: Path, out: Path, options: argparse.Namespace) -> None:
    from . import api
    from .blender.common import blend_files, safe_write
    from .blender.settings.targets import guide_of

    safe_write.require_writable(out, ".blend")
    seen = []
    for scene in blend_files.load(source):
        rigs = [rig for rig in api.creatures(scene) if guide_of(rig) and rig not in seen]
        seen += rigs
        if rigs:
            span = {"frame_start": options.start, "frame_end": options.end}
            span |= {"frame_step": options.step, "loop": options.loop}
            progress = _Progress(f'Baking "{scene.name}"')
            reports = api.bake(rigs, scene=scene, progress=progress, **span)
            for problem in (problem for report in reports for problem in report.problems):
                print(f"skitter: warning: {problem}", file=sys.stderr)
    if not seen:
        raise api.SkitterError(f"{source} has no creature with a path or a target.")
    blend_files.save(out)
    _say(f"Wrote {out}")


def _export(options: argparse.Namespace) -> None:
    from . import api
    from .blender.common import blend_files, safe_write

    safe_write.require_writable(options.out, ".glb", ".fbx")
    found = {
        obj: scene
        for scene in reversed(blend_files.load(options.source))
        for obj in (scene.objects if options.bind else api.creatures(scene))
        if obj.type == "ARMATURE"
    }
    rigs = [rig for rig in found if options.creature in (None, rig.name)]
    if len(rigs) != 1:
        names = ", ".join(f'"{rig.name}"' for rig in found) or "none"
        kind = "armatures" if options.bind else "creatures"
        raise api.SkitterError(
            f"Name one of the {kind} in {options.source} with --creature. It has {names}."
        )
    if options.bind:
        legs = api.bind(rigs[0]).legs
        _say(f"Bound {legs} legs" if legs else f"Bound it to {api.locomotion(rigs[0]).lower()}")
    clips = api.export(
        rigs[0],
        options.out.resolve(),
        engine=options.engine.upper(),
        root_motion=not options.in_place,
        clip_set=options.clips,
        tolerance=options.tolerance,
        scene=found[rigs[0]],
    )
    for line in (*map(str, clips), f"Wrote {options.out}"):
        _say(line)


class _Progress:
    """Prints a line for each tenth of the work."""

    def __init__(self, label: str) -> None:
        self._label, self._shown = label, 0
        _say(f"{label}: 0%")

    def __call__(self, fraction: float) -> None:
        if (step := int(fraction * PROGRESS_STEPS)) > self._shown:
            self._shown = step
            _say(f"{self._label}: {step / PROGRESS_STEPS:.0%}")


def _say(text: str) -> None:
    print(text, flush=True)


def _fail(message: str) -> int:
    print(f"skitter: error: {message}", file=sys.stderr)
    return FAILED
