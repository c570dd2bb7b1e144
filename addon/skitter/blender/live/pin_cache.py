"""Keeps the groundwork of each pinned walk, so that dragging a pin plans only the steps again."""

from __future__ import annotations

import pickle
from collections.abc import Sequence
from dataclasses import fields

from ...motion.feet.pins import Pin
from ...motion.path.plan_inputs import PlanInputs
from ...motion.planner import plan_shot, plan_walk
from ...motion.result.plan import Plan
from ...motion.result.walk_plan import WalkPlan

_kept: dict[int, tuple[object, WalkPlan]] = {}  # By the rig's `session_uid`.


def forget() -> None:
    _kept.clear()


def plan_pinned(
    owner: int,
    inputs: PlanInputs,
    ground_mark: object,
    pins: Sequence[Pin],
) -> Plan:
    """`ground_mark` is equal for terrains that are the same. The rest is compared by value."""
    if not pins:
        _kept.pop(owner, None)
        return plan_shot(inputs)
    anatomy, route, _, animated, style = vars(inputs).values()
    build = [getattr(anatomy, each.name) for each in fields(anatomy)]
    mark = ground_mark, pickle.dumps((build, route, animated, style))
    if owner not in _kept or _kept[owner][0] != mark:
        _kept[owner] = mark, plan_walk(inputs)
    return plan_walk(inputs, pins, _kept[owner][1])
