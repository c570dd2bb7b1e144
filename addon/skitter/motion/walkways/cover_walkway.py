"""A walkway over a net. The nodes around a member blend into a smooth surface, on which it moves.

It needs no rays, and a member can leave the net neither at an edge nor through a wall.
"""

from __future__ import annotations

import numpy as np

from ..math.vectors import Array, clamp_length, dot, norm, normalize, project_on_plane
from ..model.settings import RandomStream
from ..swarming.population import Population
from ..swarming.trails import LONG_OUT
from ..swarming.walkway import Aims
from .itinerary import Itinerary
from .net import Net
from .seams import Closures, Seams

BLEND = 1.0  # Cells over which the nodes blend.
TETHER = 1.1  # Cells from the nearest node that a member may be.
EDGE = (0.35, 0.8)  # Cells from the middle of its nodes, between which it turns back from an edge.
FOLDS = (
    (0.55, 0.95),
    (0.25, 1.0),
)  # The agreement of their ups, and the room that it leaves to stray.
TIPPING = (
    (0.12, 0.45),
    (1.0, 0.45),
)  # Radians that a body has to tip, and the pace that it allows.
MOST_TIP = 0.33  # Radians by which a body tips in a step.
PURPOSE = 0.65  # The fraction by which a member strays, until it has got to its first goal.
RUSH = 1.15  # Multiple of its speed at which it goes until then.
CLIMB = 0.45  # The steepest slope at which a member flies or swims.


class CoverWalkway:
    def __init__(
        self,
        net: Net,
        weights: Array,
        population: Population,
        mouths: Array | None,
        seams: Seams | None = None,
    ) -> None:
        """`weights` are as in `Itinerary`. Members start at `mouths`, or else on the cover."""
        self._net, self._seams, count = net, seams, len(population)
        self._all_open = Closures(net.links, np.zeros(len(net), int))
        rng = np.random.default_rng([abs(population.formation.seed), RandomStream.ITINERARY])
        self.itinerary = itinerary = Itinerary(net, weights, rng)
        goals = itinerary.scatter(count)
        itinerary.start(goals.copy())
        self._nodes = goals if mouths is None else rng.choice(mouths, count)
        self._heights = population.lengths(lambda kind: kind.ride) - net.lift
        self._paces = population.paces
        self.speed = 1.0  # L per second that members usually go at, by which trips are timed.
        self._centers, self.ups = net.points[self._nodes], net.ups[self._nodes]
        self._climb, self.waits = np.zeros(count), np.full(count, -1.0)
        self.advance(net.cell * rng.uniform(-0.4, 0.4, (count, 3)), 0)

    @property
    def trips(self) -> Array:
        """(members,) L from where each is to its goal's region, about."""
        trips = self.itinerary.fields[self.itinerary.regions(), self._nodes]
        return np.asarray(np.nan_to_num(trips, posinf=0))

    def to_exit(self) -> Array:
        return np.full(len(self._nodes), LONG_OUT)

    def restart(self, members: Array) -> None:
        raise AssertionError("Nobody leaves a cover.")

    def aims(self, seconds: float, backward: Array) -> Aims:
        net, itinerary, nodes = self._net, self.itinerary, self._nodes
        itinerary.update(nodes, self._centers, self.speed * self._paces, seconds)
        around = net.links[nodes]
        field = np.minimum(itinerary.fields[itinerary.regions()[:, None], around], 1e9)
        descent = np.clip((field[:, :1] - field) / net.costs[nodes], 0, 2) ** 3
        ways = normalize(net.points.take(around, axis=0) - net.points[nodes, None])
        downhill = np.einsum("mk,mki->mi", descent, ways)
        straight = net.points[itinerary.goals] - self._centers
        directions = np.where(itinerary.is_near(nodes)[:, None], straight, downhill)
        danger = self._closures(seconds).danger[around]
        if (fleeing := danger[:, 0] > 0).any():
            safer = (danger[:, :1] - danger)[fleeing]
            directions[fleeing] = np.einsum("mk,mki->mi", safer, ways[fleeing])
        self._climb = np.clip(dot(normalize(directions), self.ups), -CLIMB, CLIMB) * (not net.lift)
        directions = normalize(project_on_plane(directions, self.ups))
        edge = np.interp(norm(self._inward) / net.cell, EDGE, (0, 1.5))
        directions = normalize(directions + edge[:, None] * normalize(self._inward))
        return Aims(
            directions,
            self._ease * np.where(itinerary.roaming, 1, RUSH),
            self._ease,
            self._freedom * np.where(itinerary.roaming, 1, PURPOSE),
        )

    def _closures(self, seconds: float) -> Closures:
        return self._seams.at(seconds) if self._seams else self._all_open

    def advance(self, moves: Array, seconds: float) -> None:
        net, links = self._net, self._closures(seconds).links
        centers = self._centers + moves + (self._climb * norm(moves))[:, None] * self.ups
        rows, around = np.arange(len(centers)), links[self._nodes]
        nearest = norm(net.points.take(around, axis=0) - centers[:, None]).argmin(axis=1)
        self._nodes = nodes = around[rows, nearest]
        anchors, around = net.points[nodes], links[nodes]
        centers = anchors + clamp_length(centers - anchors, TETHER * net.cell)

        offsets, ups = net.points.take(around, axis=0) - centers[:, None], net.ups.take(around, 0)
        weights = np.exp(-dot(offsets, offsets) / (BLEND * net.cell) ** 2)
        weights[:, 1:] *= around[:, 1:] != nodes[:, None]
        weights /= weights.sum(axis=1, keepdims=True)
        up, middle = (np.einsum("mk,mki->mi", weights, each) for each in (ups, offsets))
        self._freedom, new = np.interp(norm(up), *FOLDS), normalize(up + 0.05 * self.ups)
        self._ease = np.interp(norm(new - self.ups), *TIPPING)
        # The nodes' own planes keep a body off an outer edge, and their mean off an inner one.
        rise = np.maximum((weights * dot(offsets, ups)).sum(axis=1), dot(middle, new))
        moving = (norm(moves) / net.cell * 4).clip(0, 1)[:, None]  # So that none creeps at rest.
        self.ups = normalize(self.ups + clamp_length(moving * (new - self.ups), MOST_TIP))
        self._centers = centers + moving * rise[:, None] * new * bool(net.lift)
        self._inward = project_on_plane(middle, self.ups)
        self.points = self._centers + self._heights[:, None] * self.ups
