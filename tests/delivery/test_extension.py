"""The zip that users install."""

import sys
import tomllib
import zipfile

import build
import skitter
from support.processes import ROOT, run, run_in_blender

INSTALL = """
install = bpy.ops.extensions.package_install_files
install(filepath={zip!r}, repo="user_default", enable_on_install=True)
import sys
assert "skitter" not in sys.modules
bpy.ops.wm.read_homefile(use_empty=True)
bpy.ops.mesh.primitive_plane_add(size=40, location=(0, 0, -1))
bpy.ops.skitter.add_creature()
bpy.ops.skitter.add_path()
bpy.ops.skitter.bake()
spider = bpy.context.object
bpy.ops.skitter.add_creature(preset="HUMAN", with_mesh=False)
bpy.ops.skitter.apply_motion_preset(preset="PROUD")
assert bpy.context.object.skitter.posture == 1
bpy.ops.preferences.addon_disable(module="bl_ext.user_default.skitter")
bpy.context.scene.frame_set(100)
bones = spider.pose.bones
assert bones["body"].head.y < -3, bones["body"].head
assert sum(abs(bone.tail.z + 1) < 1e-4 for bone in bones if "DEF-tarsus" in bone.name) >= 4
print("walked")
"""


def test_the_zip_installs_into_a_clean_profile_and_bakes_a_walk(tmp_path):
    assert run([sys.executable, ROOT / "scripts" / "build.py", "--out", tmp_path]).returncode == 0
    archive = tmp_path / f"skitter-{skitter.__version__}.zip"
    assert "walked" in run_in_blender(INSTALL.format(zip=str(archive)), tmp_path, with_source=False)
    assert list((tmp_path / "profile").rglob("skitter/blender_manifest.toml"))


def test_the_zip_leaves_out_what_only_the_command_line_uses(tmp_path):
    with zipfile.ZipFile(build.build(tmp_path)) as archive:
        names = archive.namelist()
    for path in build.COMMAND_LINE_ONLY:
        assert (build.PACKAGE / path).exists(), path
        assert not [name for name in names if name.startswith(path)]


def test_the_manifest_and_the_package_agree():
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert manifest["version"] == skitter.__version__
    assert manifest["license"] == [f"SPDX:{project['license']}"]
