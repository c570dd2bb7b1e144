"""Where a body fits on foot, and how hard the going is: on floors alone, or on any surface."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..ground.composite import Terrain
from ..ground.queries import OBSTACLE, Ground, Hits, crosses
from ..math.vectors import Array, X, Y, Z, cross, dot, lerp, norm, normalize, project_on_plane
from .mobility import OPPOSED, Girth, Going, Spots

CELL = 0.6  # L between the spots of a graph.
STEP = 0.4  # L that it steps up or down, with Follow set to Ground.
STEEPEST = np.radians(48)  # Of a ramp, likewise.
CLINGING_LIFTS = (0.22, 0.4)  # L within which a spot on any surface is at the body's own height.
SKIN = 0.02  # L off a surface at which a ray starts.
ROUGHNESS = 0.08  # L by which ground may bulge into the room over it, unnoticed.
BESIDE = 0.35  # Sine of the angle below level down to which a thing is beside a body.
TIGHT = 0.85  # The fraction of its lift that a spot needs free all around.
LEAST_FOOTING = 0.45  # L to each side at which it feels for ground.
FOOTING_DEPTH = 0.35  # L above and below its own ground at which it finds that.
UNEVEN = (0.6, 1.0)  # Slopes to that ground over which it comes to be no better than none.
SIDES = np.array([[1, 0], [-0.5, 0.866], [-0.5, -0.866]])  # On which it does so.
BACK = 0.18  # L, the radius of a ball that stands in for its back between two spots.
BACK_SPACING = 0.33  # L between such balls, at most.
WIDEST_GAP = 0.6  # L of air between two surfaces that it climbs across.
FOLD = 0.85  # Cosine between two ups, under which the way between them goes round an edge.

# Added to the cost of each L.
CROWDING_RATE = 2.5  # Hard against a wall.
LEDGE_RATE = 3.0  # With no footing on any side.
STOOPING_RATE = 0.3  # Under something.
CLINGING_RATE = 1.0  # On a wall; and twice that on a ceiling.
# Costs in L.
CLIMBING_TOLL = 1.2  # For each L up or down.
FOLD_TOLL = 1.2  # For a right angle between two surfaces.


@dataclass(frozen=True)
class _OnFoot:
    terrain: Terrain
    girth: Girth
    lift: float
    cell: float = CELL
    sharpest = OPPOSED

    def _survey(self, spots: Spots, climbs: bool) -> Going:
        """Rolls a ball as wide as is comfortable onto each spot, and looks closer if it touches."""
        girth, solid, count = self.girth, self.terrain.solid, len(spots)
        feet, ups = spots.points - self.lift * spots.ups, spots.ups
        room, away = np.full(count, girth.comfort), np.zeros((count, 3))
        touched, fits, barred = np.zeros(count, bool), np.ones(count, bool), np.zeros(count, bool)

        def feel(rows: Array, height: float, radius: float) -> Hits:
            centers = feet[rows] + height * ups[rows]
            hits = solid.nearest(centers, radius, np.zeros(len(rows)))
            offsets = centers - hits.point
            below, level = dot(offsets, ups[rows]), project_on_plane(offsets, ups[rows])
            beside = hits.found & (below < BESIDE * norm(offsets))
            beside |= hits.surface == OBSTACLE
            # What is over its back may be a roof, or a wall that comes down beside it.
            high = np.flatnonzero(beside & (height - below > girth.height))
            if len(high):
                back = feet[rows[high]] + (girth.height - SKIN) * ups[rows[high]]
                ends = back - level[high] - ROUGHNESS * normalize(level[high])
                beside[high] = (norm(level[high]) > SKIN) & _cast(solid, back, ends).found
            nearer = beside & (norm(level) < room[rows])
            room[rows[nearer]], away[rows[nearer]] = norm(level[nearer]), normalize(level[nearer])
            barred[rows[nearer]] = (hits.surface[nearer] == OBSTACLE) | (not climbs)
            touched[rows] |= hits.found
            return hits

        radius = girth.comfort
        for height in np.arange(radius, max(girth.height, radius + SKIN), 1.2 * radius).tolist():
            feel(np.arange(count), height, radius - ROUGHNESS)
        near = np.flatnonzero(touched)
        cramped = feel(near, self.lift, TIGHT * self.lift).found
        column = feet[near, None] + ups[near, None] * np.array([[SKIN], [girth.height]])
        fits[near] = ~crosses(solid, column, np.zeros(len(near))) & ~(cramped & climbs)
        least = np.where(barred, girth.width, self.lift * climbs)
        fits &= room >= least - SKIN

        missing, inward = self._footing(feet, ups, fits)
        rates = 1 + CROWDING_RATE * (1 - room / radius) + LEDGE_RATE * missing
        rates += STOOPING_RATE * (touched & (room == radius)) + CLINGING_RATE * (1 - ups[:, 2])
        # A wall that it may climb pushes too, so that a way meets it squarely or not at all.
        push = away * (radius - room)[:, None] + inward
        squeeze = away * np.maximum(least + SKIN - room, 0)[:, None]
        return Going(np.where(fits, rates, np.inf), ~touched, push, squeeze)

    def _footing(self, feet: Array, ups: Array, asked: Array) -> tuple[Array, Array]:
        """(spots,) how poor the footing around each is, to 1; and (spots, 3) L away from edges."""
        missing, inward = np.zeros(len(feet)), np.zeros((len(feet), 3))
        feet, ups, reach = feet[asked], ups[asked], max(self.girth.stance + 0.1, LEAST_FOOTING)
        first = normalize(cross(ups, np.where(np.abs(ups[:, 2:]) > 0.7, X + 0.4 * Y, Z + 0.4 * X)))
        sides = SIDES @ np.stack([first, cross(ups, first)], axis=1)
        around, depth = feet[:, None] + reach * sides, (FOOTING_DEPTH + reach / 3) * ups[:, None]
        hits = _cast(
            self.terrain.walkable,
            *(each.reshape(-1, 3) for each in (around + depth, around - depth)),
        )
        void = ~hits.found.reshape(-1, len(SIDES))
        steps = np.abs(dot(hits.point.reshape(around.shape) - around, ups[:, None]))
        missing[asked] = np.where(void, 1, np.interp(steps / reach, UNEVEN, (0, 1))).mean(axis=1)
        inward[asked] = -(sides * void[..., None]).sum(axis=1)
        return missing, inward * reach / 3

    def _too_narrow(self, starts: Spots, ends: Spots) -> Array:
        """(links,) whether its back would hit what a ray slips past, as the bars of a railing."""
        if not len(starts):
            return np.zeros(0, bool)
        rise = max(self.girth.height - BACK - SKIN - self.lift, 0)
        starts, ends = (Spots(end.points + rise * end.ups, end.ups) for end in (starts, ends))
        ways = ends.points - starts.points
        convex = (dot(starts.ups, ends.ups) < FOLD) & (dot(ways, starts.ups) < 0)
        bends = np.where(convex[:, None], elbows(starts, ends), starts.points)
        first, second = norm(bends - starts.points), norm(ends.points - bends)
        # Balls in a row, which leave no room between them for a bar.
        counts = np.maximum(np.ceil((first + second) / BACK_SPACING).astype(int), 2) - 1
        link = np.repeat(np.arange(len(counts)), counts)
        place = np.arange(len(link)) - (np.cumsum(counts) - counts)[link] + 1
        along = place / (counts + 1)[link] * (first + second)[link]
        centers = np.where(
            (along < first[link])[:, None],
            starts.points[link] + normalize(bends - starts.points)[link] * along[:, None],
            bends[link] + normalize(ends.points - bends)[link] * (along - first[link])[:, None],
        )
        hits = self.terrain.solid.nearest(centers, BACK, np.zeros(len(link)))
        return np.asarray(np.bincount(link[hits.found], minlength=len(counts)) > 0)


@dataclass(frozen=True)
class OnGround(_OnFoot):
    """It keeps to floors, ramps and stairs, and stays upright."""

    @classmethod
    def of(cls, terrain: Terrain, girth: Girth) -> OnGround:
        return cls(terrain, girth, min(STEP, girth.height - SKIN) + SKIN)

    def spots_on(self, points: Array, normals: Array) -> tuple[Spots, Array]:
        """The spots over sampled surfaces, and the index of the sample that each is over."""
        floors = np.flatnonzero(np.abs(normals[:, 2]) > np.cos(STEEPEST))
        return Spots(points[floors] + self.lift * Z, np.tile(Z, (len(floors), 1))), floors

    def settle(self, spots: Spots) -> tuple[Spots, Array]:
        hits = _cast(self.terrain.solid, spots.points, spots.points - (self.lift + 2 * STEP) * Z)
        found = hits.supported & (np.abs(hits.normal[:, 2]) > np.cos(STEEPEST))
        return Spots(hits.point + self.lift * Z, spots.ups).where(found, spots), found

    def assess(self, spots: Spots) -> Going:
        return self._survey(spots, climbs=False)

    def tolls(self, starts: Spots, ends: Spots) -> Array:
        ways = ends.points - starts.points
        sheer = np.abs(ways[:, 2]) > STEP + np.tan(STEEPEST) * norm(ways[:, :2])
        return np.where(sheer, np.inf, CLIMBING_TOLL * np.abs(ways[:, 2]))

    def barred(self, starts: Spots, ends: Spots, clear: Array) -> Array:
        rises, solid = np.abs(ends.points - starts.points)[:, 2], self.terrain.solid
        barred, asked = np.zeros(len(clear), bool), np.flatnonzero(~clear)
        lines = np.stack([starts.points[asked], ends.points[asked]], axis=1)
        for height in (self.lift, self.girth.height):
            barred[asked] |= crosses(solid, lines + (height - self.lift) * Z, np.zeros(len(asked)))
        asked = np.flatnonzero(~clear & ~barred)
        barred[asked] = self._too_narrow(starts[asked], ends[asked])
        # A rise of more than a step must come in parts.
        if not len(steep := np.flatnonzero((rises > STEP) & ~barred)):
            return barred
        thirds = lerp(starts.points[steep, None], ends.points[steep, None], np.arange(4) / 3)
        settled, found = self.settle(Spots(thirds.reshape(-1, 3), np.tile(Z, (4 * len(steep), 1))))
        jumps = np.abs(np.diff(settled.points[:, 2].reshape(-1, 4))).max(axis=1, initial=0)
        barred[steep] = (jumps > STEP + SKIN) | ~found.reshape(-1, 4).all(axis=1)
        return barred


@dataclass(frozen=True)
class OnSurface(_OnFoot):
    """It clings to floors, walls and ceilings alike, and goes round their edges."""

    @classmethod
    def of(cls, terrain: Terrain, girth: Girth) -> OnSurface:
        return cls(terrain, girth, float(np.clip(girth.ride, *CLINGING_LIFTS)))

    def spots_on(self, points: Array, normals: Array) -> tuple[Spots, Array]:
        """The spots on both sides of sampled surfaces, and the index of each one's sample."""
        ups, samples = np.vstack([normals, -normals]), np.tile(np.arange(len(points)), 2)
        return Spots(points[samples] + self.lift * ups, ups), samples

    def settle(self, spots: Spots) -> tuple[Spots, Array]:
        points, ups, times = spots.points, spots.ups, np.zeros(len(spots))
        for _ in range(2):  # In a corner, to leave one face may be to come too near the other.
            hits = self.terrain.walkable.nearest(points, 2 * self.cell + self.lift, times)
            away = points - hits.point
            away = np.where(norm(away)[:, None] > SKIN, normalize(away), hits.normal)
            away *= np.where(dot(away, spots.ups) < -BESIDE, -1, 1)[:, None]
            settled = Spots(hits.point + self.lift * away, away).where(hits.found, spots)
            points, ups = settled.points, settled.ups
        return Spots(points, ups), hits.found

    def assess(self, spots: Spots) -> Going:
        return self._survey(spots, climbs=True)

    def tolls(self, starts: Spots, ends: Spots) -> Array:
        alike = dot(starts.ups, ends.ups)
        return np.where(alike < self.sharpest, np.inf, FOLD_TOLL * (1 - alike))

    def _crossed(self, starts: Spots, ends: Spots, clear: Array) -> tuple[Array, Array]:
        """(links,) whether each passes through a surface, and whether it leaves its own plane."""
        folded, barred = dot(starts.ups, ends.ups) < FOLD, np.zeros(len(clear), bool)
        aslant = np.abs(dot(normalize(ends.points - starts.points), starts.ups)) > BESIDE
        lines = np.stack([starts.points, elbows(starts, ends), ends.points], axis=1)
        for asked, own in ((folded, lines), (~folded & (aslant | ~clear), lines[:, ::2])):
            barred[asked] = crosses(self.terrain.solid, own[asked], np.zeros(asked.sum()))
        return barred, folded | aslant

    def barred(self, starts: Spots, ends: Spots, clear: Array) -> Array:
        barred, bent = self._crossed(starts, ends, clear)
        near = np.flatnonzero(~clear & ~barred)
        barred[near] = self._too_narrow(starts[near], ends[near])
        # The planner would jump a gap that is wider than the legs reach.
        first, last = (each.points - self.lift * each.ups for each in (starts, ends))
        wide = np.flatnonzero(bent & ~barred & (norm(last - first) > WIDEST_GAP))
        middles, now = (first[wide] + last[wide]) / 2, np.zeros(len(wide))
        barred[wide] = ~self.terrain.walkable.nearest(middles, WIDEST_GAP / 2, now).found
        return barred


def elbows(starts: Spots, ends: Spots) -> Array:
    """(links, 3) where each move leaves the plane of its start, to go round an edge."""
    return np.asarray(starts.points + project_on_plane(ends.points - starts.points, starts.ups))


def _cast(ground: Ground, starts: Array, ends: Array) -> Hits:
    return ground.cast(starts, ends, np.zeros(len(starts)))
