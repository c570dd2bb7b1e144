"""Steps for many walkers at once, by the planner's formulas. Each foothold is a ray's first hit.

A member's stride phase never quite stops. A step that would hardly move its foot is left out, so a
member that stands keeps all its feet down, and none stops with one in the air.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..body.bounce import THUD_TIME, vault
from ..body.contacts import too_high
from ..body.layers import fit_plane
from ..feet.foothold_search import AIM_SCATTER, OVERHEAD, foothold_ray
from ..feet.swing_curves import Swing, height_curve
from ..feet.swings import around_hip, height_scale, natural_height
from ..ground.composite import Terrain
from ..ground.queries import Hits, trace
from ..math.filters import dilate, envelope, sample, smooth, smoothstep
from ..math.rotations import Transform, multiply, shortest_arc
from ..math.vectors import Array, Z, dot, lerp, norm, normalize, project_on_plane, stack
from ..model.anatomy import Anatomy
from ..model.gaits import Gait, GaitPattern, pattern_of, resolve
from ..model.settings import MotionSettings, RandomStream
from ..path.route import TOP_SPEED
from ..stepping.stride import cadence_for, stride_for
from ..swarming.emission import REST
from ..swarming.population import Kind
from .bodies import on_mounts, pivots_of
from .riding import Grips

MAX_CADENCE = 4.5  # Cycles a second.
EASY_CADENCE = 3.2  # Past this, a sprawled member lengthens its strides before it quickens them.
SPRINT_STRIDE = 1.25  # Multiple of its usual stride, up to which it does.
IDLE_SPEED = 0.6  # L per second below which a member's phase starts to advance by time.
MIN_STEP = 0.06  # L. A shorter step is left out.
SEARCH_RADIUS = 1.1  # L within which a foot takes the nearest ground, if its ray finds none.
FIT_RADIUS = 1.0  # L along the body within which a piece answers to the feet.
STRETCH = 0.995  # The fraction of its reach that an upright leg spans at most.
UPRIGHT_CONTACT = 0.8  # Hip heights that it goes on one foot, which has no heel to raise here.
UPRIGHT_LIFT = 0.12  # L that an upright foot rises at most, however long its stride.
DRAW_IN = (
    0.55  # The fraction of its spread that a foot gives up, for each L that its body is piled.
)
NEAR_AIM = 0.16  # L from its aim within which a foothold is taken at first sight.
EVEN_GROUND = 0.93  # Cosine between the normals of a step, over which it has no ledge to clear.
SINK_EASE = 0.17  # Seconds each way over which a member sinks for that.


def pattern_for(
    anatomy: Anatomy, gait: Gait, speed: float, settings: MotionSettings
) -> GaitPattern:
    """The one gait that a swarm keeps for its whole shot, at a top speed in L per second."""
    asked = Gait.AUTO if gait == Gait.REACTIVE else gait
    chosen = resolve(np.array([asked]), np.array([speed]), anatomy, settings)[0]
    return pattern_of(Gait(chosen), anatomy, settings)


def at_speed(kind: Kind, gait: Gait, speed: float) -> Kind:
    """The kind with the gait that suits `speed`, in its own L per second, and its top speed so."""
    if not kind.anatomy.leg_count:
        return kind
    pattern = pattern_for(kind.anatomy, gait, speed, kind.settings)
    fastest = min(_top_speed(kind.anatomy, pattern, kind.settings), TOP_SPEED)
    return replace(kind, pattern=pattern, top_speed=fastest)


def _top_speed(anatomy: Anatomy, pattern: GaitPattern, settings: MotionSettings) -> float:
    """L per second past which the steps would be too quick to see."""
    duty, sprint = (
        (sum(pattern.duties) / 2, 1) if anatomy.upright else (min(pattern.duties), SPRINT_STRIDE)
    )
    return sprint * MAX_CADENCE * float(stride_for(anatomy, np.array(MAX_CADENCE), duty, settings))


class SwarmSteps(NamedTuple):
    pieces: Transform  # (times, members, pieces) as from `SwarmBodies`, and fitted to their feet.
    feet: Array  # (times, members, legs, 3)
    grips: Grips  # The footholds that each foot is on, or between.
    unsupported: Array  # (times, members) most of its footholds have no ground.


class _Anchors(NamedTuple):
    """Each is (times, members, legs, 3)."""

    homes: Array
    hips: Array
    ups: Array


class _Rhythm(NamedTuple):
    """Each is (times, members)."""

    phase: Array  # Cycles.
    duty: Array
    speed: Array  # Its own L per second.


class _Stances(NamedTuple):
    """Each stance, and the swing after it. Arrays are (stances, members, legs, ...)."""

    holds: Hits  # All the footholds.
    hold: Array  # The index of its own.
    next: Array  # That of the next stance's. It is the same if the step is left out.
    duty: Array
    up: Array  # This and the next two are as in `Swing`.
    height: Array
    bulge: Array
    climb: Array  # L from its foothold up to the next.


@dataclass(frozen=True)
class SwarmStepper:
    anatomy: Anatomy
    terrain: Terrain
    pattern: GaitPattern
    settings: MotionSettings
    reaches: Array  # (legs,) L from each hip to its foot, with the leg straight.

    def walk(
        self, pieces: Transform, piled: Array, sizes: Array, rate: float, seed: list[int]
    ) -> SwarmSteps:
        """Steps under pieces that have `rate` rows a second, for members of (members,) sizes.

        `piled` is (times, members, pieces) L by which each is to be raised, over other members.
        """
        rng, size = np.random.default_rng([*seed, RandomStream.SWARM_STEPS]), sizes[:, None]
        anchors = self._anchors(pieces, piled, size)
        rhythm = self._rhythm(anchors.homes, sizes, rate, rng)
        stances = self._stances(anchors, rhythm, size, rng)
        now, through, grips, feet = self._feet(stances, rhythm.phase)

        heights = dot(_take(stances.holds.point, grips.first) - anchors.homes, anchors.ups)
        heights = np.clip((heights + grips.along * stances.climb.take(now)) / size, -1, 1)
        bob = smooth(vault(through, rhythm.speed, rate, self.settings), 2 * THUD_TIME * rate)
        bob *= not self.anatomy.upright  # Its reach sets its bob.
        pieces = self._fitted(pieces, heights, bob[..., None] + piled / size, size, rate)
        if self.anatomy.upright:
            pieces = self._within_reach(pieces, feet, size, rate)
        unsupported = (~stances.holds.supported).take(grips.first).mean(axis=2) > 0.5
        return SwarmSteps(pieces, feet, grips, unsupported)

    def _rhythm(self, homes: Array, sizes: Array, rate: float, rng: np.random.Generator) -> _Rhythm:
        travel, per_second = np.gradient(homes, axis=0), rate / sizes
        speed = norm(np.einsum("tmli->tmi", travel)) * per_second / self.anatomy.leg_count
        foot_speed = np.sqrt(dot(travel, travel).max(axis=-1)) * per_second
        # One that has left is taken back unseen, and its feet must follow before it shows.
        returns = dilate(foot_speed > 2 * TOP_SPEED, 0.7 * REST * rate)
        foot_speed, speed = np.minimum(foot_speed, TOP_SPEED), np.minimum(speed, TOP_SPEED)
        cadence, duty = self._timing(foot_speed, speed)
        cadence[returns] = MAX_CADENCE
        return _Rhythm(np.cumsum(cadence, axis=0) / rate + rng.random(len(sizes)), duty, speed)

    def _stances(
        self, anchors: _Anchors, rhythm: _Rhythm, size: Array, rng: np.random.Generator
    ) -> _Stances:
        phase, member = rhythm.phase, np.arange(len(size))[:, None]
        cycles = np.arange(-1, math.ceil(phase.max()) + 2)[:, None, None] + self.pattern.phases
        lands = _rows_at(phase, cycles)
        land, next_land = lands[:-1], lands[1:]
        duty = sample(rhythm.duty, next_land, member)
        lift = _rows_at(phase, cycles[:-1] + duty)
        aims = (_read(anchors.homes, land) + _read(anchors.homes, lift)) / 2
        hip, up = (_read(each, (land + lift) / 2) for each in (anchors.hips, anchors.ups))
        taken = _worth_taking(aims, MIN_STEP * size)
        scale = np.broadcast_to(size, taken.shape)
        scatter = self.settings.irregularity * rng.uniform(-1, 1, aims.shape)
        aims += AIM_SCATTER * scatter * scale[..., None]
        holds = self._footholds(hip[taken], aims[taken], up[taken], scale[taken])
        # A stance whose step is left out stays on the foothold before.
        latest = np.zeros(taken.shape, np.intp)
        latest[taken] = np.arange(len(holds.point))
        latest = np.maximum.accumulate(latest, axis=0)

        multiple = height_scale(sample(rhythm.speed, lift, member), scatter[..., 2], self.settings)
        home, hip, up = (_read(each, (lift + next_land) / 2)[:-1] for each in anchors)
        points, moves = _take(holds.point, latest), np.nonzero(taken[1:])
        climb, height = dot(np.diff(points, axis=0), up), np.zeros(taken[1:].shape)
        start, end = holds[latest[moves]], holds[latest[1:][moves]]
        up[moves] = _swing_up(start, end)
        height[moves] = self._heights(start, end, up[moves], multiple[moves], scale[moves])
        bulge = around_hip(project_on_plane(home - hip, up), (points[:-1] + points[1:]) / 2 - hip)
        return _Stances(holds, latest[:-1], latest[1:], duty[:-1], up, height, bulge, climb)

    def _feet(self, stances: _Stances, phase: Array) -> tuple[Array, Array, Grips, Array]:
        """Each foot at each time, as (times, members, legs, ...).

        Returns its stance as a flat index, the fraction of that done, its footholds and its place.
        """
        fraction = phase[..., None] - self.pattern.phases + 1
        stance = fraction.astype(np.intp)
        fraction -= stance
        # Flat indices, which numpy reads several times as fast as three separate ones.
        now = stance * stance[0].size + np.arange(stance[0].size).reshape(stance.shape[1:])
        duty, first, second = (
            each.take(now) for each in (stances.duty, stances.hold, stances.next)
        )
        in_air = np.flatnonzero((fraction > duty) & (first != second))
        swing_phase = ((fraction - duty) / (1 - duty)).take(in_air).astype(np.float32)

        # Single precision is enough for a foot in the air, and twice as quick.
        point, normal, up, height, bulge = (
            each.astype(np.float32)
            for each in (
                stances.holds.point,
                stances.holds.normal,
                stances.up,
                stances.height,
                stances.bulge,
            )
        )
        holds, which = replace(stances.holds, point=point, normal=normal), now.take(in_air)
        start, end = holds[first.take(in_air)], holds[second.take(in_air)]
        swing = Swing(start, end, _take(up, which), height.take(which), _take(bulge, which))
        arch = height_curve(swing_phase, self.settings).astype(np.float32)
        feet, along = _take(stances.holds.point, first), np.zeros(first.shape)
        feet.reshape(-1, 3)[in_air] = swing.at(swing_phase, arch)[0]
        along.ravel()[in_air] = smoothstep(swing_phase)
        return now, np.minimum(fraction / duty, 1), Grips(stances.holds, first, second, along), feet

    def _anchors(self, pieces: Transform, piled: Array, sizes: Array) -> _Anchors:
        anatomy, mounts = self.anatomy, self.anatomy.mounts
        hips, spans = anatomy.hips - pivots_of(anatomy)[mounts], anatomy.homes - anatomy.hips
        hips, homes, ups = on_mounts(pieces, mounts, hips, spans * (1 - Z), Z + 0 * hips)
        hips *= sizes[..., None]
        hips += pieces.position.take(mounts, axis=2)
        # One that stands tall draws its feet in.
        homes *= (sizes - DRAW_IN * piled.take(mounts, axis=2))[..., None]
        homes += hips + ups * (sizes * spans[:, 2])[..., None]
        return _Anchors(homes, hips, ups)

    def _timing(self, foot_speed: Array, speed: Array) -> tuple[Array, Array]:
        """(times, members) cycles a second, and the fraction of each that a foot is down."""
        pattern, settings = self.pattern, self.settings
        duty, longest = pattern.duty(speed), settings.swing_time(speed)
        cadence = cadence_for(self.anatomy, foot_speed, speed, duty, 1 / pattern.period, settings)
        cadence = np.maximum(cadence, (1 - duty) / longest * (1 - foot_speed / IDLE_SPEED))
        if self.anatomy.upright:
            longest_contact = UPRIGHT_CONTACT * self.anatomy.center[2]
            cadence = np.maximum(cadence, foot_speed * duty / longest_contact)
        duty = np.maximum(duty, 1 - longest * cadence)
        if self.anatomy.upright:
            return cadence, duty
        return np.clip(EASY_CADENCE, cadence / SPRINT_STRIDE, cadence), duty

    def _footholds(self, hips: Array, aims: Array, ups: Array, sizes: Array) -> Hits:
        """For each step, the ground at its aim; or else what its rays hit; or else the nearest."""
        times, size = np.zeros(len(aims)), sizes[:, None]
        eyes = hips + OVERHEAD * size * ups
        beyond = aims + NEAR_AIM * size * normalize(aims - eyes)
        holds = self.terrain.solid.cast(eyes, beyond, times).facing(eyes)
        lost = np.flatnonzero(~holds.supported | (norm(holds.point - aims) > NEAR_AIM * sizes))
        rays = foothold_ray(hips[lost] / size[lost], aims[lost] / size[lost], ups[lost])
        holds[lost] = trace(self.terrain.solid, rays * size[lost, None], times[lost])
        lost = np.flatnonzero(~holds.supported)
        eyes = lerp(aims[lost], hips[lost], np.array(0.3))
        near = self.terrain.walkable.nearest(eyes, SEARCH_RADIUS, times[lost])
        holds[lost] = replace(near, normal=normalize(eyes - near.point))
        missing = ~holds.found
        holds.point[missing], holds.normal[missing] = aims[missing], ups[missing]
        return holds

    def _heights(self, start: Hits, end: Hits, up: Array, multiple: Array, sizes: Array) -> Array:
        """The natural height of each swing, plus that of any ground under its middle."""
        chord, size = end.point - start.point, sizes[:, None]
        humps = np.maximum(dot(chord, end.normal - start.normal), 0) / 8  # Of an even curve.
        slant = np.abs(dot(normalize(chord), normalize(start.normal + end.normal)))
        rough = np.flatnonzero((dot(start.normal, end.normal) < EVEN_GROUND) | (slant > 0.2))
        middle = (start.point[rough] + end.point[rough]) / 2
        above = middle + normalize(start.normal + end.normal)[rough] * OVERHEAD * size[rough]
        hits = self.terrain.solid.cast(above, middle, np.zeros(len(rough)))
        humps[rough] = hits.found * norm(hits.point - middle)
        natural = natural_height(chord / size, up, multiple)
        if self.anatomy.upright:
            natural = np.minimum(natural, UPRIGHT_LIFT * multiple)
        return natural * sizes + humps

    def _fitted(
        self, pieces: Transform, heights: Array, lifts: Array, sizes: Array, rate: float
    ) -> Transform:
        """Fits each piece to the (times, members, legs) heights in L of the feet near it."""
        behind = self.anatomy.homes[:, 1] - pivots_of(self.anatomy)[:, 1:2]
        weights = 1 / (1 + (behind / FIT_RADIUS) ** 4)
        rise, slope = fit_plane(self.anatomy, heights, weights, rate)
        raised = pieces.rotate(Z) * ((rise + lifts) * sizes)[..., None]
        tilt = shortest_arc(Z, normalize(stack(-slope[..., 0], -slope[..., 1], 1)))
        return Transform(pieces.position + raised, multiply(pieces.rotation, tilt))

    def _within_reach(self, pieces: Transform, feet: Array, sizes: Array, rate: float) -> Transform:
        """Lowers each member as far as its legs need, which an upright one's do at every stride."""
        anatomy, size = self.anatomy, sizes[..., None]
        mounts = pieces[:, :, anatomy.mounts]
        hips = mounts.apply((anatomy.hips - pivots_of(anatomy)[anatomy.mounts]) * size)
        excess = too_high((hips - feet) / size, mounts.rotate(Z), STRETCH * self.reaches)
        sink = envelope(np.maximum(excess.max(axis=-1), 0), SINK_EASE * rate) * sizes[:, 0]
        lowered = pieces.position - pieces.rotate(Z) * sink[..., None, None]
        return Transform(lowered, pieces.rotation)


def _swing_up(start: Hits, end: Hits) -> Array:
    """(steps, 3) the up of each swing: the ground's, and square to a step around a corner.

    By the body's up, steps at a corner would be shaped as climbs, and pass close by the hip.
    """
    up = normalize(start.normal + end.normal)
    square = project_on_plane(up, normalize(end.point - start.point))
    return normalize(lerp(square, up, dot(start.normal, end.normal).clip(0, 1)))


def _rows_at(phase: Array, cycles: Array) -> Array:
    """(stances, members, legs) the rows at which (times, members) phases reach these cycles."""
    rows, cycles = np.arange(len(phase)), cycles + np.zeros((phase.shape[1], 1))
    return np.stack([np.interp(cycles[:, k], own, rows) for k, own in enumerate(phase.T)], axis=1)


def _read(values: Array, rows: Array) -> Array:
    """(stances, members, legs, 3) of (times, members, legs, 3) values, at each leg's own rows."""
    width, last = rows[0].size, len(values) - 1
    low, columns = rows.astype(np.intp), np.arange(width).reshape(rows.shape[1:])
    below, above = (_take(values, np.minimum(k, last) * width + columns) for k in (low, low + 1))
    return lerp(below, above, rows - low)


def _take(vectors: Array, index: Array) -> Array:
    """Those of (..., 3) vectors that have these flat indices."""
    return vectors.reshape(-1, 3).take(index, axis=0)


def _worth_taking(aims: Array, least: Array) -> Array:
    """Whether each stance is far enough from the last foothold to be worth a step."""
    taken, last = np.ones(aims.shape[:-1], bool), aims[0]
    for stance in range(1, len(aims)):
        taken[stance] = norm(aims[stance] - last) > least
        last = np.where(taken[stance, ..., None], aims[stance], last)
    return taken
