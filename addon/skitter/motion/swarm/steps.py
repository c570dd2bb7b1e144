"""Steps for many walkers at once. Every foothold is found by a ray, but none is weighed.

Each member has a stride wheel that never quite stops. A step that would hardly move its foot is
left out, so a member that stands keeps all its feet down, and none stops with one in the air.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..ground.composite import Terrain
from ..ground.queries import Hits, trace
from ..math.filters import sample, smooth, smoothstep
from ..math.rotations import Transform, multiply, shortest_arc
from ..math.vectors import Array, Z, dot, lerp, norm, normalize, stack
from ..model.anatomy import Anatomy
from ..model.gaits import Gait, GaitPattern, pattern_of, resolve
from ..model.settings import MotionSettings, RandomStream
from ..stepping.step_types import stride_for
from .bodies import pivots_of

QUICKEST = 4.0  # Cycles a second.
SHUFFLE = 0.06  # L. A shorter step is left out.
LIFT = (0.22, 0.13)  # L of the handles of a full step's curve: quickly up, and gently down.
PROBE = 0.45  # L above and below its home that a foot feels for ground.
SCATTER = 0.12  # The share of their room by which footholds stray, at full irregularity.
GROPE = 1.1  # L within which a foot takes the nearest ground, if its ray finds none.
FIT = 0.7  # The share of its footholds' heights that the body answers to.
FIT_REACH = 1.0  # L along the body over which a piece does.
FIT_EASE = 0.2  # Seconds each way.
BOB = 0.015  # L.


def pattern_for(
    anatomy: Anatomy, gait: Gait, speed: float, settings: MotionSettings
) -> GaitPattern:
    asked = Gait.AUTO if gait == Gait.REACTIVE else gait
    chosen = resolve(np.array([asked]), np.array([speed]), anatomy.leg_count)[0]
    return pattern_of(Gait(chosen), anatomy, settings)


def top_speed(anatomy: Anatomy, pattern: GaitPattern, settings: MotionSettings) -> float:
    """L per second past which the steps would be too quick to see."""
    duty = sum(pattern.duties) / 2
    return QUICKEST * float(stride_for(anatomy, np.array(QUICKEST), duty, settings))


@dataclass(frozen=True)
class SwarmSteps:
    pieces: Transform  # (times, members, pieces) as from `SpineMotion`, and seated on their feet.
    feet: Array  # (times, members, legs, 3)
    groping: Array  # (times,) some foot is down where there is no ground.


@dataclass(frozen=True)
class SwarmStepper:
    anatomy: Anatomy
    terrain: Terrain
    pattern: GaitPattern
    settings: MotionSettings

    def tread(self, pieces: Transform, sizes: Array, step: float, seed: list[int]) -> SwarmSteps:
        """For pieces with a row each `step` seconds, of members of these sizes."""
        anatomy, duty = self.anatomy, sum(self.pattern.duties) / 2
        rng, size = np.random.default_rng([*seed, RandomStream.SWARM_STEPS]), sizes[:, None]
        mounts, pivots = pieces[:, :, anatomy.mounts], pivots_of(anatomy)[anatomy.mounts]
        homes, hips = (
            mounts.apply((each - pivots) * size[..., None])
            for each in (anatomy.homes, anatomy.hips)
        )
        ups = mounts.rotate(Z)
        foot_speed = norm(np.gradient(homes, step, axis=0)).max(axis=-1) / sizes
        cadence = np.maximum(
            foot_speed / stride_for(anatomy, foot_speed, duty, self.settings),
            (1 - duty) / self.settings.step_time,
        )
        wheel = np.cumsum(cadence, axis=0) * step + rng.random(len(sizes))

        # From here on, arrays are (stances, members, legs).
        lands = np.arange(-1, math.ceil(wheel.max()) + 1)[:, None] + self.pattern.phases
        land, lift = (_rows_at(wheel, lands + each) for each in (0, duty))
        aims = (_read(homes, land) + _read(homes, lift)) / 2
        hip, up = (_read(each, (land + lift) / 2) for each in (hips, ups))
        taken = _taken(aims, SHUFFLE * size)
        stray = (
            rng.uniform(-1, 1, aims.shape)
            * SCATTER
            * anatomy.step_range
            * self.settings.irregularity
        )
        own = np.broadcast_to(size, taken.shape)
        aims += stray * own[..., None]
        holds = self._hold(hip[taken], aims[taken], up[taken], own[taken])
        # A stance whose step is left out stays on the foothold before.
        latest = np.zeros(taken.shape, np.intp)
        latest[taken] = np.arange(len(holds.point))
        holds = holds[np.maximum.accumulate(latest, axis=0)]
        leaving, arriving = self._handles(holds, up, taken, own)

        turns = wheel[..., None] - self.pattern.phases + 1
        now = turns.astype(np.intp), *np.ogrid[: len(sizes), : anatomy.leg_count]
        then = now[0] + 1, *now[1:]
        swung = np.maximum(turns % 1 - duty, 0) / (1 - duty)
        under = lerp(holds.point[now], holds.point[then], smoothstep(swung))
        feet = (
            under + lerp(leaving[now], arriving[now], swung) * (3 * swung * (1 - swung))[..., None]
        )

        heights = smooth(dot(under - homes, ups) / size, FIT_EASE / step)
        bob = BOB * self.settings.bounce * np.minimum(foot_speed, 1) * np.cos(4 * np.pi * wheel)
        groping = (~holds.supported[now] & (swung == 0)).any(axis=(1, 2))
        return SwarmSteps(self._seated(pieces, heights, bob, size), feet, groping)

    def _hold(self, hips: Array, aims: Array, ups: Array, sizes: Array) -> Hits:
        """Reaches out from the hip, down through the aim, and in under the body."""
        times, probe = np.zeros(len(aims)), PROBE * sizes[:, None] * ups
        under = hips - ups * dot(hips - aims, ups)[:, None]
        line = np.stack([hips, aims + probe, aims - probe, under - probe], axis=1)
        holds = trace(self.terrain.solid, line, times)
        lost = np.flatnonzero(~holds.supported)
        eyes = lerp(aims[lost], hips[lost], np.array(0.3))
        near = self.terrain.walkable.nearest(eyes, GROPE, times[lost])
        holds[lost] = replace(near, normal=normalize(eyes - near.point))
        holds.point[~holds.found], holds.normal[~holds.found] = (
            aims[~holds.found],
            ups[~holds.found],
        )
        return holds

    def _handles(self, holds: Hits, ups: Array, taken: Array, sizes: Array) -> Array:
        """(2, stances - 1, members, legs, 3) of the Bezier curve from each foothold to the next."""
        moves = taken[1:]
        before, after, size = holds[:-1][moves], holds[1:][moves], sizes[1:][moves]
        chord, middle = after.point - before.point, (before.point + after.point) / 2
        above = middle + normalize(before.normal + after.normal) * PROBE * size[:, None]
        hump = self.terrain.solid.cast(above, middle, 0 * size)
        hump_height = hump.found * norm(hump.point - middle)
        height = self.settings.step_height * np.minimum(0.4 * size + norm(chord), size)
        handles = np.zeros((2, *moves.shape, 3))
        for end, (own, other) in enumerate(((before, after), (after, before))):
            # Around an edge, each foothold lies under the plane of the other.
            sunk = np.maximum(dot(other.point - own.point, other.normal), 0)
            rise = LIFT[end] * height + hump_height + sunk / 2
            away = normalize(own.normal + 0.4 * (other.normal + ups[1:][moves]))
            handles[end, moves] = away * rise[:, None] + other.normal * sunk[:, None]
        return handles

    def _seated(self, pieces: Transform, heights: Array, bob: Array, sizes: Array) -> Transform:
        """Fits each piece to a plane through the (times, members, legs) heights of nearby feet."""
        x, y, _ = np.moveaxis(self.anatomy.homes - pivots_of(self.anatomy)[:, None], -1, 0)
        terms = stack(1, x, y)
        weighted = (terms * np.exp(-((y / FIT_REACH) ** 2))[..., None]).swapaxes(1, 2)
        # The added term keeps a body level where its feet say little: two of them, or none near.
        fits = np.linalg.solve(weighted @ terms + np.diag([1e-3, 0.3, 0.3]), weighted)
        rise, across, along = FIT * np.einsum("pkl,tml->ktmp", fits, heights)
        raised = pieces.rotate(Z) * ((rise + bob[..., None]) * sizes)[..., None]
        tilt = shortest_arc(Z, normalize(stack(-across, -along, 1)))
        return Transform(pieces.position + raised, multiply(pieces.rotation, tilt))


def _rows_at(wheel: Array, turns: Array) -> Array:
    """(stances, members, legs) the rows at which each wheel has made (stances, legs) turns."""
    rows = np.arange(len(wheel))
    return np.stack([np.interp(turns, own, rows) for own in wheel.T], axis=1)


def _read(values: Array, rows: Array) -> Array:
    """(times, members, legs, 3) values, on each leg's own rows."""
    columns = np.arange(rows[0].size).reshape(rows.shape[1:])
    return sample(values.reshape(len(values), -1, 3), rows, columns)


def _taken(aims: Array, least: Array) -> Array:
    """Whether each stance is far enough from the last foothold to be worth a step."""
    taken, last = np.ones(aims.shape[:-1], bool), aims[0]
    for stance in range(1, len(aims)):
        taken[stance] = norm(aims[stance] - last) > least
        last = np.where(taken[stance, ..., None], aims[stance], last)
    return taken
