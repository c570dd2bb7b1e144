"""The creature's travel through time, before its steps move it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .anatomy import Anatomy
from .clock import RATE, placed_at, rate_of
from .ground import Ground
from .rotations import Placement, about, between, invert, multiply, rotate
from .route import Route
from .signals import index_at, sample, sample_placements, smooth
from .stations import survey_line
from .style import Cues, Style
from .vectors import Array, Y, Z, mix, norm, pack, unit

STEADY = 0.2  # Seconds each way. The faster the body goes, the more this rounds its line.
FACING_STEP = np.pi / 4  # The ground is surveyed for each facing, to the nearest of these.
CLINGING = (
    0.5,
    0.75,
)  # Cosines of the slopes between which even an upright creature starts to cling.
LONG_BODY = 0.5  # L from center to hip at which an upright body takes the whole tilt of the ground.


@dataclass(frozen=True)
class Track:
    """Every array has a row a tick. Placements go from rest space to plan space."""

    root: Placement  # (ticks,)
    spine: Placement  # (ticks, parts of the spine)
    plumb: Array  # (ticks, parts of the spine, 4) how the legs hang from each.
    homes: Array  # (ticks, legs, 3) where the feet would like to be.
    speed: Array  # L per second.
    held_back: Array  # The route asks for more than the top speed.
    unsupported: Array  # There is no floor under the route.
    blocked: Array  # The body passes through a surface.

    def hanging(self, anatomy: Anatomy, leg: Array, times: Array) -> Placement:
        """Carries each leg's hip to where it is then, and its home to where that is."""
        mount = anatomy.mounts[leg]
        hips = placed_at(self.spine, times, mount).carry(anatomy.hips[leg])
        return Placement.pinning(
            anatomy.hips[leg], hips, unit(sample(self.plumb, times * RATE, mount))
        )


def lay_track(anatomy: Anatomy, route: Route, ground: Ground, cues: Cues, style: Style) -> Track:
    angles = np.arange(8) if cues.heading is not None else np.round(cues.facing / FACING_STEP) % 8
    stations = survey_line(
        anatomy, route.line, ground, np.unique(angles) * FACING_STEP, style.spine_bend
    )
    progress, held_back = route.progress(stations.marks, stations.distances)
    here = index_at(stations.distances, progress)
    facing = cues.facing
    if cues.heading is not None:
        facing = facing + cues.heading - sample(stations.headings, here)
    facing = facing[:, None]

    # Each part of the spine rides the station that is as far along the way as it is along the body.
    # The first column is the center. Sideways, they all ride the same one.
    ahead = style.spine_bend * np.append(0, anatomy.spine) * np.cos(facing)
    seats = sample_placements(
        stations.placements, index_at(stations.distances, progress[:, None] + ahead)
    )
    turn = about(Z, facing)
    pivots = anatomy.center - rotate(invert(turn), Y) * ahead[..., None]
    centers = smooth(seats.carry(anatomy.center), STEADY * RATE, "continue")
    square = unit(smooth(multiply(seats.rotation, turn), STEADY * RATE, "continue"))
    body, plumb, sink = _stand_up(anatomy, square, style.upright)
    placements = Placement.pinning(pivots, centers - sink[..., None] * Z, body)

    spine, plumb = placements[:, 1:], plumb[:, 1:]
    hips = spine[:, anatomy.mounts].carry(anatomy.hips)
    passed = here.astype(np.intp)
    return Track(
        root=placements[:, 0],
        spine=spine,
        plumb=plumb,
        homes=hips + rotate(plumb[:, anatomy.mounts], anatomy.homes - anatomy.hips),
        speed=norm(rate_of(centers[:, 0])),
        held_back=held_back,
        unsupported=stations.unsupported[passed],
        blocked=stations.blocked[passed],
    )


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
