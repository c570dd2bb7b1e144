"""The pip package, installed and run outside the checkout."""

import os
import shutil
import site
import sys
import sysconfig
import venv

import bpy
import numpy as np
import pytest

from support.processes import IS_PROGRAM, ROOT, run

pytestmark = pytest.mark.skipif(IS_PROGRAM, reason="the pip package runs on the bpy wheel")
SAMPLE = ROOT / "sample_blends" / "stairs.blend"


def install(requirement, folder):
    """Into a new environment, which borrows this one's bpy to spare a download."""
    venv.create(folder)
    paths = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    with open(os.path.join(paths["purelib"], "borrowed.pth"), "w") as file:
        file.write("\n".join(site.getsitepackages()))
    result = run(
        [shutil.which("python", path=paths["scripts"]), "-m", "pip", "install", requirement]
    )
    assert result.returncode == 0, result.stderr
    program = shutil.which("skitter", path=paths["scripts"])
    return lambda *arguments: run([program, *arguments], cwd=folder)


@pytest.fixture(scope="module")
def skitter(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    source = folder / "source"
    shutil.copytree(ROOT / "addon", source / "addon")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    result = run([sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, source])
    assert result.returncode == 0, result.stderr
    return install(next(folder.glob("skitter-*.whl")), folder / "env")


def root_positions(file, frames):
    """As a Blender without the add-on plays them."""
    bpy.ops.wm.open_mainfile(filepath=str(file))
    bpy.app.handlers.frame_change_pre[:], kept = [], list(bpy.app.handlers.frame_change_pre)
    try:
        root = bpy.data.objects["Spider"].pose.bones["root"]
        return np.array([(bpy.context.scene.frame_set(frame), root.head[:])[1] for frame in frames])
    finally:
        bpy.app.handlers.frame_change_pre[:] = kept


@pytest.mark.sweep
def test_demo_writes_a_baked_file_and_a_picture(skitter, tmp_path):
    out = tmp_path / "a déjà #vu"
    result = skitter("demo", "--out", out, "--no-video")
    assert result.returncode == 0, result.stderr
    assert np.ptp(root_positions(out / "spider.blend", (1, 200)), axis=0).max() > 6
    red, _, blue, _ = np.reshape(
        bpy.data.images.load(str(out / "preview.png")).pixels[:], (-1, 4)
    ).T
    assert (red > 2.5 * blue + 0.1).mean() > 0.002, "no amber stripes in the picture"


def test_bake_shows_progress_and_leaves_its_input_alone(skitter, tmp_path):
    before = SAMPLE.read_bytes()
    result = skitter(
        "bake", SAMPLE, "--out", tmp_path / "new" / "out.blend", "--end", "70", "--step", "3"
    )
    assert result.returncode == 0, result.stderr
    assert "50%" in result.stdout and "100%" in result.stdout
    first, last, later = root_positions(tmp_path / "new" / "out.blend", (1, 70, 200))
    assert np.linalg.norm(last - first) > 2
    assert later == pytest.approx(last)
    assert SAMPLE.read_bytes() == before


def test_each_failure_has_a_message_a_status_and_no_output(skitter, tmp_path):
    (tmp_path / "text.blend").write_text("no blend")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "empty.blend"), copy=True)
    out = tmp_path / "out.blend"
    for arguments, status, words in (
        ((tmp_path / "missing.blend", "--out", out), 1, "no file"),
        ((tmp_path / "text.blend", "--out", out), 1, "cannot open"),
        ((tmp_path / "empty.blend", "--out", out), 1, "no creature"),
        ((SAMPLE, "--out", out, "--end", "900000"), 1, "limit"),
        ((SAMPLE, "--out", tmp_path / "text.blend" / "out.blend"), 1, "cannot be written"),
        ((SAMPLE,), 2, "--out"),
    ):
        result = skitter("bake", *arguments)
        assert (result.returncode, words in result.stderr) == (status, True), result.stderr
        assert "Traceback" not in result.stderr
        assert not out.exists()


def test_bake_takes_many_files_and_carries_on_past_bad_ones(skitter, tmp_path):
    out, chase = tmp_path / "out", SAMPLE.with_name("chase.blend")
    (tmp_path / "cut.blend").write_bytes(SAMPLE.read_bytes()[:5000])
    (out / "room.blend").mkdir(parents=True)
    (out / "cut.blend").write_text("an earlier result")
    bad = tmp_path / "cut.blend", tmp_path / "missing.blend", SAMPLE.with_name("room.blend")
    result = skitter("bake", bad[0], SAMPLE, *bad[1:], chase, "--out", out, "--end", "70")
    assert result.returncode == 1 and "3 of 5 files were not baked" in result.stderr
    assert all(f"error: {each}: " in result.stderr for each in bad)
    assert sorted(each.stem for each in out.iterdir()) == ["chase", "cut", "room", "stairs"]
    assert (out / "cut.blend").read_text() == "an earlier result"
    for name in ("stairs.blend", "chase.blend"):
        assert np.ptp(root_positions(out / name, (1, 70)), axis=0).max() > 2
    for arguments, words in (
        ((SAMPLE, chase, "--out", tmp_path / "one.blend"), "give a folder"),
        ((SAMPLE, out / "stairs.blend", "--out", tmp_path), "to one file"),
    ):
        result = skitter("bake", *arguments)
        assert (result.returncode, words in result.stderr) == (1, True), result.stderr


@pytest.mark.sweep
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
def test_it_installs_from_a_git_url(tmp_path):
    skitter = install(f"git+{ROOT.as_uri()}", tmp_path / "env")
    assert skitter("bake", SAMPLE, "--out", tmp_path / "out.blend").returncode == 0
    assert np.ptp(root_positions(tmp_path / "out.blend", (1, 70)), axis=0).max() > 2


def test_export_writes_a_creature_and_asks_which_of_several(skitter, tmp_path):
    result = skitter("export", SAMPLE, "--out", tmp_path / "a.fbx", "--clips", "--engine", "unreal")
    assert result.returncode == 0, result.stderr
    assert "Strafe Left: " in result.stdout and (tmp_path / "a.fbx").stat().st_size > 10_000
    result = skitter("export", SAMPLE.with_name("parade.blend"), "--out", tmp_path / "b.glb")
    assert result.returncode == 1 and "--creature" in result.stderr and '"Crab"' in result.stderr
    assert not (tmp_path / "b.glb").exists()
