"""Finds the spots near a foot's home on which it could stand, and what each would cost."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..ground.queries import NAMELESS, Ground, Hits, crosses, trace
from ..ik import leg_ik
from ..ik.feet import Feet
from ..ik.leg_collision import obstructed
from ..math.clock import transform_at
from ..math.vectors import Array, Y, Z, cross, dot, norm, normalize, project_on_plane, stack
from ..model.anatomy import Anatomy
from ..root.root_motion import RootMotion
from ..stepping.stances import Stances
from .foot_locking import carry_feet
from .leg_order import Crowding, LegOrder
from .pins import Pinning

OVERHEAD = 0.48  # L above its home from which a foot comes down.
UNDERFOOT = 0.45  # L below its home that a foot feels for ground.
SEARCH = 0.8  # L around its home in which a foot takes any surface, as a last resort.
SPARE = 0.02  # L past its reach from which a leg would drag its foot along.
SLIP = 0.001  # L by which a planted foot may miss its foothold.
FOLD = 0.62  # The fraction of its span at rest under which a planted leg looks cramped.
LEVEL = np.cos(np.radians(40))  # A foothold this near to the body's up has no cost for its slope.
FACE = np.cos(np.radians(60))  # One that is further from it than this is a face, as a riser is.
UNEVEN = 0.15  # L above or below its home at which a foothold starts to cost.
WALL = 0.09  # L around a foothold that a foot needs free, to come and go.
LONG_SOLE_ROOM = 0.4  # The fraction of that for a long, upright foot, which must fit a tread.
HEEL_ROOM = (0.03, 0.21)  # L needed behind a long sole; and behind a paw, whose leg slants back.
EDGE = 0.04  # L around a foothold that should hold it up too.
LONG_SOLE = 0.12  # L from which a sole cannot go by the ground under its toe alone.
SOLE_CHECKS = np.array([0.08, 0.3, 0.65, 1.0])  # Fractions of it, from the toe.
MAX_SOLE_SLOPE = 0.7  # The slope by which it tips at most.
SOLE_GAP = 0.02  # L of air under any part of a sole from which it does not lie flat.
UPRIGHT_GIVE = 0.06  # L that an upright leg reaches past where it aims.
AIM_SCATTER = 0.05  # L by which a foot misses its home, at full irregularity.
UNDER_PIN = 0.05  # L from a pin within which a surface is the one that it stands on.
FOOT_SPACING = 0.1  # L kept from other feet.
CORNER_SLOPE = np.cos(np.radians(25))  # A foothold further from the body's up is at a corner.
CORNER_HEIGHT = 0.1  # L above or below its home at which a level one is.
ASTRAY = 0.22  # L from its home at which any is.
TANGLED = 0.025  # L of `Crowding.overlap` for which a foothold is chosen again.
UNTANGLE_PASSES = 3  # In each, both sets of legs give way in turn.

# Costs are in L: a foot will stray that far from its home to avoid one.
GOOD_ENOUGH = 0.02
REACH_COST = 6.0  # For each L too far or too near.
SLIP_COST = 1.0
HEIGHT_COST = 1.0  # For each L past UNEVEN.
SLOPE_COST = 0.4  # For each unit of cosine past LEVEL.
SOLE_COST = 0.9  # For a whole sole that an upright leg could not set down flat.
FACE_COST = 1.5  # For a foot of a walk cycle, which is drawn for a floor.
WALL_COST = 0.25
EDGE_COST = 0.12
CROWDING_COST = 2.0  # For each L too near.
OBSTRUCTED_COST = 0.6  # For each of landing, mid-stance and lifting.
OVERLAP_COST = 8.0  # For each L of room that a leg lacks beside its neighbors.
LEAN_COST = 4.0  # For each L that its knee folds back over the body.
MISSING_COST = 100.0


def _ring(radius: float, count: int) -> Array:
    angles = np.arange(count) * 2 * np.pi / count
    return radius * stack(np.cos(angles), np.sin(angles), 0)


FANS = (_ring(0.08, 6), _ring(0.17, 8), _ring(0.28, 8), _ring(0.42, 8))  # Tried in turn.
EVERY_FAN = np.vstack([np.zeros(3), *FANS])
# Upright legs first try a longer or a shorter step, which keeps them on their track.
SHUFFLES = tuple(np.outer([k, -k, k + 0.04, -k - 0.04], Y) for k in (0.04, 0.12, 0.2))
SEARCH_POINTS = np.vstack(
    [np.outer([0.35, 0, -0.3], Z), _ring(0.2, 4) + 0.2 * Z, _ring(0.2, 4) - 0.1 * Z]
)
# (rays, 2, 3) about a foothold, with z along its normal: across it, and down around it.
WALL_RAYS = np.stack([_ring(WALL, 6)[:3], -_ring(WALL, 6)[:3]], axis=1) + WALL / 2 * Z
EDGE_RAYS = _ring(EDGE, 3)[:, None] + np.outer([EDGE, -EDGE], Z)


class Probes(NamedTuple):
    """The rays that felt for ground, for the animator to see."""

    stance: Array  # (rays,)
    start: Array  # (rays, 3)
    end: Array
    found: Array


def foothold_ray(hips: Array, aims: Array, ups: Array) -> Array:
    """(..., 4, 3) in L, a polyline out from each hip, down through its aim, and under the body."""
    over, under = aims + OVERHEAD * ups, aims - UNDERFOOT * ups
    return np.stack([hips, over, under, hips + ups * dot(under - hips, ups)[..., None]], axis=-2)


class FootholdSearch:
    """The best foothold so far for each stance. Until one is found, it is the home, in the air."""

    def __init__(
        self,
        anatomy: Anatomy,
        root_motion: RootMotion,
        stances: Stances,
        ground: Ground,
        drawn: Array,
    ):
        self.drawn = drawn  # (stances,) the aim is that of a clip, whose legs bend their own way.
        self.anatomy, self.stances, self.ground = anatomy, stances, ground
        self.moments = moments = stack(
            stances.land, stances.middle, np.minimum(stances.lift, root_motion.duration)
        )
        leg = stances.leg[:, None]
        # Both are (stances, 3): at landing, at mid-stance and at lifting.
        self.bodies = transform_at(root_motion.spine, moments, anatomy.mounts[leg])
        self.hanging = root_motion.hip_transform(anatomy, leg, moments)
        self.aims = (
            anatomy.homes[stances.leg]
            + stances.target_offsets
            + AIM_SCATTER * stances.random_offsets * (1 - Z)
        )
        self.homes, self.ups = self.hanging[:, 1].apply(self.aims), self.hanging.rotate(Z)
        self.neighbors = _neighbors(anatomy, stances)
        self.reaches = anatomy.reaches[stances.leg]
        self.folds = FOLD * norm(anatomy.spans[stances.leg])
        if anatomy.upright or drawn.any():  # Its hips follow its feet, so it reaches past any aim.
            ankles = self.homes[:, None] - self.hanging.rotate(anatomy.stiff_feet[leg])
            aimed = norm(ankles - self.bodies.apply(anatomy.hips[leg]))
            further = np.maximum(self.reaches, aimed.max(axis=1)) + UPRIGHT_GIVE
            self.reaches = np.where(drawn | anatomy.upright, further, self.reaches)
            self.folds = np.where(drawn, np.minimum(self.folds, aimed.min(axis=1)), self.folds)
            self.neighbors[drawn] = np.flatnonzero(drawn)[:, None]
        if anatomy.upright:  # A hind foot may land in a fore foot's print.
            self.neighbors = self.neighbors[:, 2:]

        self.best = replace(Hits.missing(self.homes), normal=self.ups[:, 1].copy())
        self.cost = np.full(len(moments), MISSING_COST)
        self.probes: list[Probes] = []
        self.order: LegOrder | None = None  # Once it is set, `crowded` counts too.
        self.crowded = np.zeros(len(moments))  # The cost of being in the way of other legs.

    def feet(self) -> Feet:
        """(stances,) the feet on the best footholds so far, in the middle of their stances."""
        best, bodies, leg = self.best, self.bodies[:, 1], self.stances.leg
        # A cycle turns its feet itself, from the way that they stand at their homes.
        toward = np.where(self.drawn[:, None], bodies.apply(self.anatomy.homes[leg]), best.point)
        feet = leg_ik.plant(self.anatomy, leg, bodies, toward, best.normal)
        return replace(feet, point=best.point)

    def cornered(self) -> Array:
        """(stances,) whether the shape of the ground has kept each foot from its first choice."""
        off, up = self.best.point - self.homes, self.ups[:, 1]
        uneven = (np.abs(dot(off, up)) > CORNER_HEIGHT) | (dot(self.best.normal, up) < CORNER_SLOPE)
        return np.asarray((self.cost > GOOD_ENOUGH) & (uneven | (norm(off) > ASTRAY)))

    def settle(self, pinning: Pinning) -> None:
        """Takes each pin as a foothold at no cost, even in the air."""
        for pin, stance in zip(pinning.pins, pinning.stances, strict=True):
            time = self.moments[stance, 1:2]
            place = transform_at(pin.place, time)
            under = self.ground.nearest(place.position, UNDER_PIN, time)
            surface = np.where(under.supported, under.surface, NAMELESS)
            self.best[[stance]] = Hits(place.position, place.rotate(Z), surface, under.patch)
            self.cost[stance] = 0

    def untangle(self, order: LegOrder, pinning: Pinning) -> None:
        """Chooses again wherever a corner has put a leg in the way of its neighbors."""
        changed = np.flatnonzero(self.cornered() & ~self.drawn)
        if not len(changed):
            return
        self.order, sets = order, self.anatomy.sets[self.stances.leg]
        free, due = ~self.drawn & self.best.supported, np.zeros(len(sets), bool)
        free[list(pinning.stances)], due[changed] = False, True
        # No two legs of a set are neighbors, so each chooses against footholds that hold still.
        for turn in range(2 * UNTANGLE_PASSES):
            if len(changed):
                due[order.beside(changed)] = True
            stance = np.flatnonzero(due & free & (sets == turn % 2))
            due[stance], changed = False, stance[:0]
            if not len(stance):
                continue
            crowding = order.crowding(stance, self.best[stance], self.best)
            self.crowded[stance] = _crowding_cost(crowding)
            stance = stance[crowding.overlap > TANGLED]
            if len(stance):
                before = self.best.point[stance]
                self.probe_rays(stance, EVERY_FAN)
                self.probe_nearest(stance[self.crowded[stance] > OVERLAP_COST * TANGLED])
                changed = stance[(self.best.point[stance] != before).any(axis=1)]

    def probe_rays(self, stances: Array, offsets: Array) -> None:
        """Casts a `foothold_ray` at each of these offsets from the aim of each stance."""
        if not len(stances) and self.probes:
            return
        stance = np.repeat(stances, len(offsets))
        hip = self.anatomy.hips[self.stances.leg[stance]]
        aim = self.aims[stance] + np.tile(offsets, (len(stances), 1))
        line = self.hanging[stance, 1, None].apply(foothold_ray(hip, aim, Z))
        hits = trace(self.ground, line, self.moments[stance, 1])
        ends = np.where(hits.found[:, None], hits.point, line[:, 2])
        self.probes.append(Probes(stance, line[:, 1], ends, hits.found))
        self._consider(stance, hits, np.tile(norm(offsets), len(stances)))

    def probe_nearest(self, stances: Array) -> None:
        """Tries what is nearest to spots around the home: rails and rims that rays pass by."""
        stance = np.repeat(stances, len(SEARCH_POINTS))
        hip, aim = self.anatomy.hips[self.stances.leg[stance]], self.aims[stance]
        spot = aim + np.tile(SEARCH_POINTS, (len(stances), 1))
        line = np.stack([hip, stack(*spot.T[:2], aim[:, 2] + OVERHEAD), spot], axis=1)
        line = self.hanging[stance, 1, None].apply(line)
        # A spot that the leg can get to is on the right side of whatever is nearest to it.
        free = ~crosses(self.ground, line, self.moments[stance, 1])
        stance, eyes = stance[free], line[free, -1]
        hits = self.ground.nearest(eyes, SEARCH, self.moments[stance, 1]).facing(eyes)
        self._consider(stance, hits, norm(hits.point - self.homes[stance]))

    def _consider(self, stance: Array, hits: Hits, strayed: Array) -> None:
        if not hits.supported.any():
            return
        stance, strayed, hits = (
            stance[hits.supported],
            strayed[hits.supported],
            hits[hits.supported],
        )
        hits, unevenness = self._align_soles(stance, hits)
        feet = self._through_stance(stance, hits)
        cost = (
            strayed
            + self._comfort_cost(stance, feet)
            + SOLE_COST * unevenness * self.anatomy.upright
        )
        # Rays are the expensive part, so only those that might still win get them.
        least, crowded = self.cost + self.crowded, np.zeros(len(cost))
        rivals = np.flatnonzero(cost < least[stance])
        if self.order and len(rivals):
            crowding = self.order.crowding(stance[rivals], hits[rivals], self.best)
            crowded[rivals] = _crowding_cost(crowding)
            rivals = np.flatnonzero(cost + crowded < least[stance])
        if not len(rivals):
            return
        stance, hits, crowded = stance[rivals], hits[rivals], crowded[rivals]
        cost = cost[rivals] + self._clearance_cost(stance, feet[rivals])

        ranked = np.lexsort((cost + crowded, stance))
        best = ranked[np.diff(stance[ranked], prepend=-1) != 0]
        best = best[(cost + crowded)[best] < least[stance[best]]]
        self.best[stance[best]], self.cost[stance[best]] = hits[best], cost[best]
        self.crowded[stance[best]] = crowded[best]

    def _align_soles(self, stance: Array, hits: Hits) -> tuple[Hits, Array]:
        """Tips each long sole until its whole length is out of the ground, which may curve.

        Also returns the fraction of each sole that then has air under it.
        """
        anatomy, leg = self.anatomy, self.stances.leg[stance]
        long = np.flatnonzero(anatomy.soles[leg] > LONG_SOLE)
        unevenness = np.zeros(len(leg))
        if not len(long):
            return hits, unevenness
        stance, leg, normal = stance[long], leg[long], hits.normal[long]
        back = normalize(
            project_on_plane(
                self.hanging[stance, 1].rotate(-anatomy.stiff_feet[leg] * (1 - Z)), normal
            )
        )
        spans = anatomy.soles[leg, None] * SOLE_CHECKS
        under = hits.point[long, None] + back[:, None] * spans[..., None]
        rise = MAX_SOLE_SLOPE * spans[..., None] * normal[:, None]
        times = np.repeat(self.moments[stance, 1], len(SOLE_CHECKS))
        felt = self.ground.cast((under + rise).reshape(-1, 3), (under - rise).reshape(-1, 3), times)
        slopes = dot(felt.point.reshape(under.shape) - under, normal[:, None]) / spans
        found = felt.found.reshape(spans.shape)
        gaps, slopes = slopes * spans, np.where(found, slopes, 0).max(axis=1)
        unevenness[long] = (~found | (slopes[:, None] * spans - gaps > SOLE_GAP)).mean(axis=1)
        normals = hits.normal.copy()
        normals[long] = normalize(normal - back * slopes[:, None])
        return replace(hits, normal=normals), unevenness

    def _through_stance(self, stance: Array, hits: Hits) -> Feet:
        """(candidates, 3) feet that are set on these spots: at landing, mid-stance and lifting."""
        leg, moments = self.stances.leg[stance], self.moments[stance]
        feet = leg_ik.plant(self.anatomy, leg, self.bodies[stance, 1], hits.point, hits.normal)
        rows = np.repeat(np.arange(len(stance)), 3)
        feet = feet[rows]
        if self.ground.moves:
            feet = carry_feet(
                self.ground, feet, hits.patch[rows], moments[rows, 1], moments.ravel()
            )
        return feet[np.arange(len(rows)).reshape(-1, 3)]

    def _comfort_cost(self, stance: Array, feet: Feet) -> Array:
        anatomy, leg = self.anatomy, self.stances.leg[stance]
        point, normal = feet.point[:, 1], feet.normal[:, 1]
        ankles = feet.point - self.hanging[stance].rotate(anatomy.stiff_feet[leg, None])
        spans = norm(ankles - self.bodies[stance].apply(anatomy.hips[leg, None]))
        cramp = self.folds[stance] - spans.min(axis=1)
        beyond = spans.max(axis=1) - self.reaches[stance]
        strain = np.maximum(beyond, cramp)
        others = self.neighbors[stance]
        apart = np.where(
            others == stance[:, None], np.inf, norm(self.best.point[others] - point[:, None])
        )
        height = np.abs(dot(point - self.homes[stance], self.ups[stance, 1]))
        return (
            HEIGHT_COST * np.maximum(height - UNEVEN, 0)
            + REACH_COST * np.maximum(strain, 0)
            + SLIP_COST * (beyond > SPARE)
            + SLOPE_COST * np.maximum(LEVEL - dot(normal, self.ups[stance, 1]), 0)
            + FACE_COST * self.drawn[stance] * (dot(normal, self.ups[stance, 1]) < FACE)
            + CROWDING_COST * np.maximum(FOOT_SPACING - apart.min(axis=1, initial=np.inf), 0)
        )

    def _clearance_cost(self, stance: Array, feet: Feet) -> Array:
        leg, moments = self.stances.leg[stance], self.moments[stance]
        joints = leg_ik.solve(self.anatomy, leg[:, None], self.bodies[stance], feet).joints
        blocked = obstructed(self.anatomy, self.ground, joints, self.ups[stance], moments).sum(
            axis=1
        )
        long = self.anatomy.upright and self.anatomy.soles.min() > LONG_SOLE
        at_wall, at_edge = _surroundings(
            self.ground, feet[:, 1], moments[:, 1], LONG_SOLE_ROOM if long else 1.0
        )
        if self.anatomy.upright:
            at_wall |= self._backs_onto_wall(stance, feet[:, 1])
        # Where the ground is level with its aim, a drawn leg is known to fit.
        drawn = self.drawn[stance]
        off = dot(feet.point[:, 1] - self.homes[stance], self.ups[stance, 1])
        blocked = blocked * (~drawn | (np.abs(off) > SOLE_GAP))
        slips = norm(joints[..., -1, :] - feet.point).max(axis=1) > SLIP
        return (
            OBSTRUCTED_COST * blocked
            + SLIP_COST * slips * (not self.anatomy.upright) * ~drawn
            + WALL_COST * at_wall
            + EDGE_COST * at_edge
        )

    def _backs_onto_wall(self, stance: Array, feet: Feet) -> Array:
        """Whether something rises close behind each heel, as a riser does on the way downstairs."""
        soles = self.anatomy.soles[self.stances.leg[stance], None]
        room = soles + np.where(soles > LONG_SOLE, *HEEL_ROOM)
        over = feet.point + WALL * feet.normal
        back = normalize(project_on_plane(self.hanging[stance, 1].rotate(Y), feet.normal))
        line = np.stack([over, over + room * back], axis=1)
        return crosses(self.ground, line, self.moments[stance, 1])


def _crowding_cost(crowding: Crowding) -> Array:
    return OVERLAP_COST * crowding.overlap + LEAN_COST * crowding.lean


def _surroundings(ground: Ground, feet: Feet, times: Array, room: float) -> tuple[Array, Array]:
    """Whether something rises right beside each foot, and whether its surface falls away there."""
    axes = np.stack([cross(feet.normal, feet.hinge), feet.hinge, feet.normal], axis=1)[:, None]
    walls, floors = (
        crosses(ground, feet.point[:, None, None] + lines @ axes, times[:, None])
        for lines in (room * WALL_RAYS, EDGE_RAYS)
    )
    return walls.sum(axis=1) > 0, floors.sum(axis=1) < len(EDGE_RAYS)


def _neighbors(anatomy: Anatomy, stances: Stances) -> Array:
    """(stances, 3) the stances that the neighboring legs are in as each lands; or itself."""
    return np.concatenate(
        [
            np.column_stack(
                [stances.current(other, stances.land[stances.of_leg(leg)]) for other in others]
            )
            for leg, others in enumerate(anatomy.neighbors)
        ]
    )
