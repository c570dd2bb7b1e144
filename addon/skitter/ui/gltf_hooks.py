"""Bakes live creatures for as long as Blender's own glTF exporter runs, since it writes only keys.

That exporter finds these functions through the package's `__init__`.
"""

from contextlib import suppress
from typing import Any

import bpy

from ..api.baking import bake
from ..blender.common.problems import SkitterError
from ..blender.crowd.members import with_crowds
from ..blender.live.handlers import fresh_plans
from ..blender.rig import write_bake
from ..blender.settings.creature import creatures_in, settings_of
from ..blender.settings.targets import guide_of

_baked: dict[int, bool] = {}  # By a rig's `session_uid`: whether its NLA tracks were on before.


def before_gltf_export(options: dict[str, Any]) -> None:
    after_gltf_export()
    # In the mode Scene, the exporter steps through the frames and sees the live pose.
    if not options.get("gltf_animations") or options.get("gltf_animation_mode") == "SCENE":
        return
    scene = bpy.context.scene
    live = [rig for rig in creatures_in(scene) if not write_bake.is_baked(rig)]
    before = {rig: not rig.animation_data or rig.animation_data.use_nla for rig in live}
    for rig in filter(guide_of, live):
        wanted = not options.get("gltf_selected") or rig.select_get()
        # A crowd is baked whole, and no bake that the user made may be replaced.
        if wanted and not any(settings_of(each).bake_action for each in with_crowds([rig], scene)):
            with suppress(SkitterError):  # The panel says why this one does not walk.
                reports = bake(rig, scene=scene)
                _baked.update(
                    {each.rig.session_uid: before.get(each.rig, True) for each in reports}
                )
    if _baked and not bpy.app.background:
        bpy.app.timers.register(after_gltf_export)  # An export that fails makes no second call.


def after_gltf_export() -> None:
    if _baked:
        with fresh_plans(bpy.context.scene):
            for rig in bpy.data.objects:
                if rig.session_uid in _baked:
                    write_bake.remove(rig)
                    rig.animation_data.use_nla = _baked[rig.session_uid]
        _baked.clear()
