"""The installed extension in a real window. `$SKITTER_TEST_WINDOW` is the command for one."""

import json
import os
import shlex
import signal
import subprocess
import threading

import pytest

from build import build
from support.processes import ROOT, TIMEOUT

COMMAND = os.environ.get("SKITTER_TEST_WINDOW")
pytestmark = pytest.mark.skipif(not COMMAND, reason="SKITTER_TEST_WINDOW is not set")


def play(session, folder):
    """Runs a session, and on its display the commands that it asks for."""
    (folder / "profile").mkdir()
    script, lines = ROOT / "tests" / "support" / session, []
    with subprocess.Popen(
        [*shlex.split(COMMAND), "--python", script, "--", build(folder), folder],
        env=os.environ | {"BLENDER_USER_RESOURCES": str(folder / "profile")},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as blender:
        watchdog = threading.Timer(TIMEOUT, os.killpg, (blender.pid, signal.SIGKILL))
        watchdog.daemon = True
        watchdog.start()
        for line in blender.stdout:
            lines.append(line)
            if line.startswith("Run ["):
                command, display = json.loads(line.removeprefix("Run "))
                subprocess.run(command, env=os.environ | display, check=True)
                (folder / "done").touch()
        watchdog.cancel()
    output = "".join(lines)
    assert blender.returncode == 0 and "Traceback" not in output, output[-4000:]
    assert "Session complete" in output


def test_from_an_empty_scene_to_a_rendered_and_baked_walk(tmp_path):
    play("window_session.py", tmp_path)


def test_the_first_walk_with_a_real_pointer_and_keyboard(tmp_path):
    play("window_input.py", tmp_path)


def test_the_readme_in_a_new_general_file(tmp_path):
    play("window_first_steps.py", tmp_path)


def test_a_neighbor_undoes_deletes_and_loads_during_long_work(tmp_path):
    play("window_neighbor.py", tmp_path)


def test_add_swarm_asks_first_and_stops_on_esc(tmp_path):
    play("window_swarm.py", tmp_path)


def test_a_bare_model_is_rigged_corrected_and_undone(tmp_path):
    play("window_rigging.py", tmp_path)
