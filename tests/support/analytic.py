"""Creatures, routes and grounds for testing the planner without Blender."""

from dataclasses import dataclass, replace

import numpy as np

from skitter.creatures.presets import PRESETS
from skitter.creatures.species import Proportions
from skitter.motion.ground.composite import Terrain
from skitter.motion.ground.queries import NOTHING, Hits, LevelPlane, StaticGround
from skitter.motion.math import clock
from skitter.motion.model.anatomy import Anatomy, Part
from skitter.motion.model.settings import AnimatedSettings, MotionSettings
from skitter.motion.path.plan_inputs import PlanInputs
from skitter.motion.path.route import SpeedRoute
from skitter.motion.planner import plan_walk

FPS = 24
FLOOR = ((-99, -99, -1), (99, 99, 0))


def creature(preset="SPIDER", **proportions):
    blueprint = PRESETS[preset].design(Proportions(**proportions))
    legs, names = blueprint.legs, list(blueprint.parts)
    joints = np.array([leg.joints for leg in legs])
    size = np.linalg.norm(np.diff(joints, axis=1), axis=-1).sum(axis=1).mean()
    parts = [
        Part(
            p.role,
            p.parent and names.index(p.parent),
            p.head / size,
            p.tail / size,
            p.looseness,
            p.fidget,
        )
        for p in blueprint.parts.values()
    ]
    ride = joints[0, 0, 2] / size
    return Anatomy(
        joints / size,
        np.array([leg.sole for leg in legs]) / size,
        np.array([names.index(leg.mount) for leg in legs]),
        tuple(parts),
        np.array([(0, y, 0.7 * ride) for y in (-0.2, 0, 0.2, 0.4)]),
    )


def paced(corners, speed=1.0, seconds=8.0, cyclic=False):
    ticks = clock.ticks(seconds)
    speeds = speed(ticks) if callable(speed) else np.full(len(ticks), speed)
    return SpeedRoute.along(np.array(corners, float), cyclic, speeds, 4.0)


def plan(route, ground=None, anatomy=None, animated=None, jump_requests=(), **settings):
    """`animated` holds those that differ from a steady walk: constants, or functions of time."""
    anatomy = anatomy or creature()
    ticks = (
        np.arange(len(route.speeds if isinstance(route, SpeedRoute) else route.target_arc_length))
        / clock.TICK_RATE
    )
    steady = AnimatedSettings(
        np.zeros(len(ticks), int),
        0 * ticks,
        1 + 0 * ticks,
        np.ones((len(ticks), anatomy.leg_count)),
    )
    given = {
        name: value(ticks) if callable(value) else np.full(len(ticks), value)
        for name, value in (animated or {}).items()
    }
    inputs = PlanInputs(
        anatomy,
        route,
        Terrain.of(ground or LevelPlane()),
        replace(steady, jump_requests=jump_requests, **given),
        MotionSettings(**settings),
    )
    return plan_walk(inputs)


def frames(seconds, fps=FPS):
    return np.arange(round(seconds * fps)) / fps


def centers(pose):
    return pose.joints[:, :, 0].mean(axis=1)


def largest_slide(pose):
    held = pose.planted[1:] & pose.planted[:-1]
    return np.linalg.norm(np.diff(pose.joints[:, :, -1], axis=0), axis=-1)[held].max()


@dataclass
class Boxes(StaticGround):
    """Solid boxes along the axes, each given by its lowest and highest corner."""

    boxes: list

    def cast(self, starts, ends, times):
        low, high = np.array(self.boxes, float).transpose(1, 0, 2)
        run = np.where(ends == starts, 1e-30, ends - starts)[:, None]
        planes = np.stack([low - starts[:, None], high - starts[:, None]]) / run
        enter, leave = planes.min(axis=0), planes.max(axis=0)
        inside = enter.max(axis=-1) < 0
        share = np.where(inside, leave.min(axis=-1), enter.max(axis=-1))
        valid = (enter.max(axis=-1) <= leave.min(axis=-1)) & (share >= 0) & (share <= 1)
        share = np.where(valid, share, 2)
        first = np.arange(len(starts)), share.argmin(axis=1)
        axis = np.where(inside, leave.argmin(axis=-1), enter.argmax(axis=-1))[first]
        normal = np.eye(3)[axis] * np.sign(run[:, 0]) * np.where(inside[first], 1, -1)[:, None]
        point = starts + (ends - starts) * share[first][:, None]
        return Hits(point, normal, np.where(valid[first], first[1], NOTHING), first[1])

    def nearest(self, points, radius, times):
        low, high = np.array(self.boxes, float).transpose(1, 0, 2)
        offsets = points[:, None] - np.clip(points[:, None], low, high)
        box = np.linalg.norm(offsets, axis=-1).argmin(axis=1)
        offset = offsets[np.arange(len(points)), box]
        found = (np.linalg.norm(offset, axis=1) <= radius) & offset.any(axis=1)
        normal = np.eye(3)[np.abs(offset).argmax(axis=1)] * np.sign(offset)
        return Hits(points - offset, normal, np.where(found, box, NOTHING), box)

    def contain(self, points, depth=1e-3):
        low, high = np.array(self.boxes, float).transpose(1, 0, 2)
        points = points[..., None, :]
        return ((points > low + depth) & (points < high - depth)).all(axis=-1).any(axis=-1)
