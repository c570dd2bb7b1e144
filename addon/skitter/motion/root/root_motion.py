"""The creature's travel through time, before its steps move it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..ground.queries import Ground, closest
from ..math.clock import RATE, placed_at, rate_of
from ..math.filters import on_leash, sample, smooth
from ..math.rotations import Placement, about, between, invert, multiply, rotate
from ..math.vectors import TINY, Array, X, Y, Z, mix, norm, pack, unit
from ..model.anatomy import Anatomy
from ..model.settings import Cues, Leap, Style
from ..path.body_path import Surveyor
from ..path.route import Outset, Paced, Route
from ..path.slowdown import Care
from .jumps import Flight, fly
from .moving_platforms import EVERY, Ride, take_ride
from .traversal import Journey, Traveler

RIDES = 4  # The most tries at a timing that fits the moving ground which it meets.
IN_TIME = 0.05  # L between two tries at which they agree.
UNDERFOOT = 0.6  # L from its home within which a foot goes by the motion of the ground.
TREMOR = 0.05  # L that moving ground may shift under a foot without calling for a step.
CLINGING = (
    0.5,
    0.75,
)  # Cosines of the slopes between which even an upright creature starts to cling.
STANCE_EASE = 0.3  # Seconds each way over which even a sudden change of stance is spread.
WIDEST = 0.6  # The share of their room that feet may give up to a wide stance.
LONG_BODY = 0.5  # L from center to hip at which an upright body takes the whole tilt of the ground.


@dataclass(frozen=True)
class Track:
    """Every array has a row a tick. Placements go from rest space to plan space."""

    root: Placement  # (ticks,)
    spine: Placement  # (ticks, parts of the spine)
    plumb: Array  # (ticks, parts of the spine, 4) how the legs hang from each.
    homes: Array  # (ticks, legs, 3) where the feet would like to be.
    lift: Array  # L by which the animator has raised the spine, and not the root.
    shifts: Array  # (ticks, legs, 3) of the homes against the hips, in rest space.
    treads: Array  # (ticks, legs, 3) how far those have gone over the ground, on foot.
    speed: Array  # L per second, likewise.
    marks: Array  # Where it is on its line.
    care: Array  # How many times slower than its pace it goes there.
    flights: tuple[Flight, ...]
    airborne: Array
    squash: Array  # The share of its height that the body loses to a landing.
    refused: tuple[Leap, ...]
    held_back: Array  # The route asks for more than the top speed.
    unsupported: Array  # There is no floor under the route.
    blocked: Array  # The body passes through a surface.

    @property
    def duration(self) -> float:
        return len(self.speed) / RATE

    def hanging(self, anatomy: Anatomy, leg: Array, times: Array) -> Placement:
        """Carries each leg's hip to where it is then, and its home to where that is."""
        mount = anatomy.mounts[leg]
        hips = placed_at(self.spine, times, mount).carry(anatomy.hips[leg])
        return Placement.pinning(
            anatomy.hips[leg], hips, unit(sample(self.plumb, times * RATE, mount))
        )


def lay_track(surveyor: Surveyor, route: Route, care: Care, cues: Cues, style: Style) -> Track:
    anatomy, terrain = surveyor.anatomy, surveyor.terrain
    journey = _journey(surveyor, route, care, cues)
    seats = journey.seats
    facing = seats.facing[:, None]
    ahead = style.spine_bend * np.append(0, anatomy.spine) * np.cos(facing)
    pivots = anatomy.center - rotate(about(Z, -facing), Y) * ahead[..., None]
    body, plumb, sink = _stand_up(anatomy, seats.square, style.upright)
    walking = Placement.pinning(pivots, seats.centers - sink[..., None] * Z, body)
    hips = walking[:, 1 + anatomy.mounts].carry(anatomy.hips)
    lift, wider = _stance(anatomy, cues)
    homes = hips + rotate(plumb[:, 1 + anatomy.mounts], anatomy.homes + wider - anatomy.hips)

    flights, offsets, squash = fly(anatomy, seats.centers[:, 0], journey.spans, cues.gravity)
    placements = Placement(walking.position + offsets[:, None], walking.rotation)
    airborne = np.zeros(len(homes), bool)
    for flight in flights:
        airborne[flight.start + 1 : flight.end + 1] = True
    treads, speed = _on_foot(terrain.footing, homes, seats.centers[:, 0], airborne)
    raised = rotate(plumb[:, 1:], Z) * lift[:, None, None]
    return Track(
        root=placements[:, 0],
        spine=Placement(placements.position[:, 1:] + raised, placements.rotation[:, 1:]),
        plumb=plumb[:, 1:],
        homes=homes + offsets[:, None],
        lift=lift,
        shifts=wider - lift[:, None, None] * Z,
        treads=treads,
        speed=speed,
        marks=seats.marks,
        care=care.at(seats.marks),
        flights=flights,
        airborne=airborne,
        squash=squash,
        refused=tuple(journey.refused),
        held_back=seats.held_back,
        unsupported=seats.unsupported,
        blocked=seats.blocked,
    )


def _stance(anatomy: Anatomy, cues: Cues) -> tuple[Array, Array]:
    """(ticks,) L by which the body is raised, and (ticks, legs, 3) by which the feet stand out."""
    count = len(cues.facing)
    lift, wider = (
        smooth(np.broadcast_to(each, count), STANCE_EASE * RATE)
        for each in (anatomy.lift_for(cues.ride), np.subtract(cues.width, 1))
    )
    across = (anatomy.homes - anatomy.center) * X
    wider = np.minimum(wider, WIDEST * anatomy.room / max(np.abs(across).max(), TINY))
    return lift, wider[:, None, None] * across


def _journey(surveyor: Surveyor, route: Route, care: Care, cues: Cues) -> Journey:
    """Where ground moves, timing decides what is met, and that the timing: so they take turns."""
    terrain = surveyor.terrain

    def travel(ride: Ride) -> Journey:
        return Traveler(surveyor, route, ride, care, cues).travel()

    if not terrain.solid.moves:
        return travel(Ride.still(len(cues.facing)))
    walked, _ = route.progress(route.line.marks, route.line.marks, Outset())
    for _ in range(RIDES):
        ride = take_ride(terrain.footing, route.line, walked, free=isinstance(route, Paced))
        journey = travel(ride)
        walked = journey.seats.marks - ride.carried
        if np.abs(journey.seats.marks - ride.marks).max() < IN_TIME:
            break
    return journey


def _on_foot(ground: Ground, homes: Array, centers: Array, airborne: Array) -> tuple[Array, Array]:
    """Treads and speed, as in `Track`: the travel, less that of flights and of the ground."""
    points = np.concatenate([centers[:, None], homes], axis=1)
    strides = np.diff(points, axis=0, prepend=points[:1])
    if ground.moves:
        flow = _flow(ground, homes)
        strides -= np.concatenate([flow.mean(axis=1, keepdims=True), flow], axis=1)
    travel = np.cumsum(strides * ~airborne[:, None, None], axis=0)
    if ground.moves:
        travel = np.stack([on_leash(each, TREMOR) for each in travel.swapaxes(0, 1)], axis=1)
        travel = smooth(travel, 2 * EVERY)
    return travel[:, 1:], norm(rate_of(travel[:, 0]))


def _flow(ground: Ground, homes: Array) -> Array:
    """(ticks, legs, 3) how far the ground under each foot has moved since the tick before."""
    times = np.arange(0, len(homes), EVERY)[:, None] / RATE
    hits = closest(ground, homes[::EVERY], UNDERFOOT, times)
    found = hits[hits.found]
    now = np.broadcast_to(times, hits.found.shape)[hits.found]
    before, after = (
        ground.carry(found.patch, found.point[:, None], now, now + way * EVERY / RATE / 2)[:, 0]
        for way in (-1, 1)
    )
    flow = np.zeros_like(hits.point)
    flow[hits.found] = (after - before) / EVERY
    # A foot with nothing under it goes by the others.
    shared = flow.sum(axis=1) / np.maximum(hits.found.sum(axis=1), 1)[:, None]
    flow = np.where(hits.found[..., None], flow, shared[:, None])
    return sample(flow, (np.arange(len(homes)) - 0.5) / EVERY)


def _stand_up(anatomy: Anatomy, square: Array, upright: float) -> tuple[Array, Array, Array]:
    """Lets the legs hang toward gravity, from rotations that are square to the ground.

    Returns the rotations of the body and of the legs, and how far the body sinks to keep them down.
    The body keeps as much of the ground's tilt as its hips are far apart.
    """
    normal = rotate(square, Z)
    share = upright * np.interp(normal[..., 2], CLINGING, (0, 1))
    up = unit(mix(normal, Z, share))
    plumb = multiply(between(normal, up), square)
    across, along, level = np.moveaxis(rotate(invert(plumb), normal), -1, 0)
    wide, long = np.clip(anatomy.levers / LONG_BODY, 0, 1)
    tilt = between(Z, unit(pack(wide * across, long * along, level)))
    return (
        multiply(plumb, tilt),
        plumb,
        anatomy.center[2] * (1 - level) / np.maximum(normal[..., 2], CLINGING[0]),
    )
