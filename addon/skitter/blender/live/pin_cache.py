"""Keeps the groundwork of each pinned walk, so that dragging a pin plans only the steps again."""

from __future__ import annotations

import pickle
from collections.abc import Sequence
from dataclasses import fields

from ...motion.feet.pins import Pin
from ...motion.ground.composite import Terrain
from ...motion.model.anatomy import Anatomy
from ...motion.model.settings import AnimatedSettings, MotionSettings
from ...motion.path.route import Route
from ...motion.planner import Groundwork, Plan, lay_groundwork, plan_shot

_kept: dict[int, tuple[object, Groundwork]] = {}  # By the rig's `session_uid`.


def forget() -> None:
    _kept.clear()


def plan_pinned(
    owner: int,
    inputs: tuple[Anatomy, Route, Terrain, AnimatedSettings, MotionSettings],
    ground_mark: object,
    pins: Sequence[Pin],
) -> Plan:
    """`ground_mark` is equal for terrains that are the same. The rest is compared by value."""
    if not pins:
        _kept.pop(owner, None)
        return plan_shot(*inputs)
    anatomy, route, _, animated, style = inputs
    build = [getattr(anatomy, each.name) for each in fields(anatomy)]
    mark = ground_mark, pickle.dumps((build, route, animated, style))
    if owner not in _kept or _kept[owner][0] != mark:
        _kept[owner] = mark, lay_groundwork(*inputs)[0]
    return _kept[owner][1].plan(pins)[0]
