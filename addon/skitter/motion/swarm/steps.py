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
SPRINT_STRIDE = 1.25  # Multiple of its longest stride that a sprawled member takes at that cadence.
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
        anatomy, settings, size = self.anatomy, self.settings, sizes[:, None]
        rng = np.random.default_rng([*seed, RandomStream.SWARM_STEPS])
        homes, hips, ups = self._anchors(pieces, piled, size)
        travel, per_second = np.gradient(homes, axis=0), rate / sizes
        speed = norm(np.einsum("tmli->tmi", travel)) * per_second / anatomy.leg_count
        foot_speed = norm(travel).max(axis=-1) * per_second
        # One that has left is taken back unseen, and its feet must follow before it shows.
        returns = dilate(foot_speed > 2 * TOP_SPEED, 0.7 * REST * rate)
        foot_speed, speed = np.minimum(foot_speed, TOP_SPEED), np.minimum(speed, TOP_SPEED)
        cadence, duty = self._timing(foot_speed, speed)
        cadence[returns] = MAX_CADENCE
        phase = np.cumsum(cadence, axis=0) / rate + rng.random(len(sizes))
        del travel  # It would add to the peak of memory.

        # Each stance, and the swing after it. Arrays are (stances, members, legs).
        cycles = np.arange(-1, math.ceil(phase.max()) + 1)[:, None, None] + self.pattern.phases
        member, leg = np.ogrid[: len(sizes), : anatomy.leg_count]
        land, next_land = _rows_at(phase, cycles), _rows_at(phase, cycles + 1)
        duty = sample(duty, next_land, member)
        lift = _rows_at(phase, cycles + duty)
        aims = (_read(homes, land) + _read(homes, lift)) / 2
        hip, up = (_read(each, (land + lift) / 2) for each in (hips, ups))
        taken = _worth_taking(aims, MIN_STEP * size)
        scale = np.broadcast_to(size, taken.shape)
        scatter = settings.irregularity * rng.uniform(-1, 1, aims.shape)
        aims += AIM_SCATTER * scatter * scale[..., None]
        found = self._footholds(hip[taken], aims[taken], up[taken], scale[taken])
        # A stance whose step is left out stays on the foothold before.
        latest = np.zeros(taken.shape, np.intp)
        latest[taken] = np.arange(len(found.point))
        latest = np.maximum.accumulate(latest, axis=0)
        holds = found[latest]
        multiple = height_scale(sample(speed, lift, member), scatter[..., 2], settings)
        home, hip, up = (_read(each, (lift + next_land) / 2) for each in (homes, hips, ups))
        moves, heights = np.nonzero(taken[1:]), np.zeros(taken.shape)
        start, end = found[latest[moves]], found[latest[1:][moves]]
        climbs = dot(np.diff(holds.point, axis=0), up[:-1])
        up[moves] = _swing_up(start, end)
        heights[moves] = self._heights(start, end, up[moves], multiple[moves], scale[moves])
        midway = (holds.point[:-1] + holds.point[1:]) / 2 - hip[:-1]
        bulge = around_hip(project_on_plane(home - hip, up)[:-1], midway)

        # Each foot at each time. Arrays are (times, members, legs).
        fraction = phase[..., None] - self.pattern.phases + 1
        stance = fraction.astype(np.intp)
        fraction -= stance
        # Flat indices, which numpy reads several times as fast as three separate ones.
        now = stance * taken[0].size + member * anatomy.leg_count + leg
        duty, feet = duty.take(now), _take(holds.point, now)
        in_air = (fraction > duty) & taken[1:].take(now)
        swing_phase, which = ((fraction - duty) / (1 - duty))[in_air], now[in_air]
        start, end = (found[each.take(which)] for each in (latest, latest[1:]))
        swing = Swing(start, end, _take(up, which), heights.take(which), _take(bulge, which))
        heights = dot(feet - homes, ups)
        feet[in_air], _, _ = swing.at(swing_phase, height_curve(swing_phase, settings))
        along = np.zeros(in_air.shape)
        along[in_air] = smoothstep(swing_phase)
        heights[in_air] += along[in_air] * climbs.take(which)

        bob = vault(np.minimum(fraction / duty, 1), speed, rate, settings)
        bob = smooth(bob, 2 * THUD_TIME * rate) * (not anatomy.upright)  # Its reach sets its bob.
        heights = np.clip(heights / size, -1, 1)
        pieces = self._fitted(pieces, heights, bob[..., None] + piled / size, size, rate)
        if anatomy.upright:
            pieces = self._within_reach(pieces, feet, size, rate)
        grips = Grips(found, latest.take(now), latest[1:].take(now), along)
        return SwarmSteps(pieces, feet, grips, (~holds.supported).take(now).mean(axis=2) > 0.5)

    def _anchors(self, pieces: Transform, piled: Array, sizes: Array) -> tuple[Array, Array, Array]:
        """(times, members, legs, 3) the homes of the feet, the hips, and the ups there."""
        anatomy, mounts = self.anatomy, self.anatomy.mounts
        hips, spreads = anatomy.hips - pivots_of(anatomy)[mounts], anatomy.homes - anatomy.hips
        hips, spreads, ups = on_mounts(pieces, mounts, hips, spreads * (1 - Z), Z + 0 * hips)
        hips *= sizes[..., None]
        hips += pieces.position.take(mounts, axis=2)
        # One that stands tall draws its feet in.
        spreads *= (sizes - DRAW_IN * piled.take(mounts, axis=2))[..., None]
        return (
            hips + spreads + ups * (sizes * (anatomy.homes - anatomy.hips)[:, 2])[..., None],
            hips,
            ups,
        )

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
        return np.clip(MAX_CADENCE, cadence / SPRINT_STRIDE, cadence), duty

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
