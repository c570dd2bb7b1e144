"""The installed extension in a real window. `$SKITTER_TEST_WINDOW` is the command for one."""

import os
import shlex

import pytest

from build import build
from support.processes import ROOT, run

COMMAND = os.environ.get("SKITTER_TEST_WINDOW")


@pytest.mark.skipif(not COMMAND, reason="SKITTER_TEST_WINDOW is not set")
def test_from_an_empty_scene_to_a_rendered_and_baked_walk(tmp_path):
    (tmp_path / "profile").mkdir()
    script = ROOT / "tests" / "support" / "window_session.py"
    result = run(
        [*shlex.split(COMMAND), "--python", script, "--", build(tmp_path), tmp_path],
        env=os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / "profile")},
    )
    output = result.stdout + result.stderr
    assert result.returncode == 0 and "Traceback" not in output, output[-4000:]
    assert "Session complete" in output
