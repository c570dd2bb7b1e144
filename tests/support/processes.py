"""Runs code in another process of the Blender that runs the tests."""

import os
import subprocess
import sys
from pathlib import Path

import bpy

ROOT = Path(__file__).parents[2]
IS_PROGRAM = bool(bpy.app.binary_path)
TIMEOUT = 300

WRAPPER = """\
import os, sys, traceback
import bpy
sys.path[:0] = {paths!r}
status = 0
try:
    exec({code!r}, {{"bpy": bpy}})
except BaseException:
    traceback.print_exc()
    status = 1
sys.stdout.flush()
sys.stderr.flush()
os._exit(status)
"""


def run(command, **options):
    return subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, timeout=TIMEOUT, **options
    )


def run_in_blender(code, folder, with_source=True):
    """In a clean profile. Fails on any traceback, and returns what was printed."""
    paths = [str(ROOT / "addon"), str(ROOT / "tests")] if with_source else []
    script = folder / "script.py"
    script.write_text(WRAPPER.format(paths=paths, code=code), encoding="utf-8")
    start = [bpy.app.binary_path, "--background", "--python"] if IS_PROGRAM else [sys.executable]
    (folder / "profile").mkdir(exist_ok=True)
    environment = {
        **os.environ,
        "BLENDER_USER_RESOURCES": str(folder / "profile"),
        "PWD": str(folder),
    }
    result = run([*start, script], cwd=folder, env=environment)
    output = result.stdout + result.stderr
    assert result.returncode == 0 and "Traceback" not in output, output[-4000:]
    return output
