"""Reads the settings that can change during a shot."""

import math
from typing import Any

import numpy as np
from bpy.types import FCurve, Object, Scene

from ...motion.math.clock import EARTH_GRAVITY
from ...motion.math.vectors import Array
from ...motion.model.gaits import Gait
from ..common import actions
from .creature import settings_of
from .table import SETTINGS

PREFIX = "skitter."
PATHS = tuple(PREFIX + name for name, row in SETTINGS.items() if row.keyable)
GAIT, PROGRESS, BURROW = PREFIX + "gait", PREFIX + "progress", PREFIX + "burrow"


def leg_influences(rig: Object) -> list[str]:
    """Returns the data path of each leg's Influence, from `Object.skitter`."""
    return [f"legs[{index}].influence" for index in range(len(settings_of(rig).legs))]


def setting_curves(rig: Object) -> list[FCurve]:
    curves = actions.playing_curves(rig, but=settings_of(rig).bake_action)
    return [curve for curve in curves if curve.data_path.startswith(PREFIX)]


def current(rig: Object, paths: list[str]) -> list[float]:
    """Returns the present values at these data paths, with a gait as its number."""
    values: list[Any] = list(map(rig.path_resolve, paths))
    return [
        Gait.__members__.get(each, Gait.AUTO) if isinstance(each, str) else each for each in values
    ]


def read_settings(rig: Object, key_frames: Array) -> tuple[dict[str, Array], list[str]]:
    """Returns the keyable settings by data path, each (1,) or (frames,); and the paths left unread.

    Those are under drivers, strips or blending, so only Blender can evaluate them.
    """
    paths = [*PATHS, *(PREFIX + name for name in leg_influences(rig))]
    values = {
        path: np.array([value]) for path, value in zip(paths, current(rig, paths), strict=True)
    }
    curves, animation = setting_curves(rig), rig.animation_data
    if not curves:
        return values, []
    plain = animation.action_influence == 1 and animation.action_blend_type == "REPLACE"
    direct = actions.curves_of(animation) if plain and not animation.use_tweak_mode else []
    blended = {curve.data_path for curve in curves if curve not in direct}
    for curve in curves:
        if curve.data_path not in blended:
            values[curve.data_path] = np.array(list(map(curve.evaluate, key_frames.tolist())))
    return values, sorted(blended.intersection(paths))


def gravity_of(scene: Scene, key_frame: float) -> tuple[float, ...]:
    """Returns gravity in world units a second squared. If it is keyed, as it is on this frame."""
    gravity, pulls = list(scene.gravity[:]), scene.use_gravity
    for curve in actions.curves_of(scene.animation_data) if scene.animation_data else ():
        if curve.data_path == "gravity" and not curve.mute:
            gravity[curve.array_index] = curve.evaluate(key_frame)
        elif curve.data_path == "use_gravity" and not curve.mute:
            pulls = bool(curve.evaluate(key_frame))
    if not (pulls and any(gravity)):
        return 0.0, 0.0, 0.0
    # Unit Scale leaves the stored numbers alone. They stay in meters, unless the user has converted
    # them for Blender's own physics. The reading nearer to Earth's gravity is the one meant.
    meters, earths = meters_per_unit(scene), math.hypot(*gravity) / EARTH_GRAVITY
    converted = abs(math.log(earths * meters)) < abs(math.log(earths))
    return tuple(gravity) if converted else tuple(each / meters for each in gravity)


def meters_per_unit(scene: Scene) -> float:
    """The scene's Unit Scale, which counts only with a unit system."""
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else units.scale_length


def without_crossfades(rig: Object, gaits: Array) -> Array:
    """Holds the earlier gait while strips blend, which would give other gaits' numbers."""
    curves = [curve for curve in setting_curves(rig) if curve.data_path == GAIT]
    if any(curve.driver for curve in curves):
        return gaits
    keyed = (key.co.y for curve in curves for key in curve.keyframe_points)
    chosen = np.isin(gaits, [Gait.AUTO, *keyed])
    chosen[0], gaits = True, np.where(chosen, gaits, Gait.AUTO)
    return gaits[np.maximum.accumulate(np.arange(len(gaits)) * chosen)]
