"""What a plan could not do, and when."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from . import limbs
from .anatomy import Anatomy
from .arcs import Arcs
from .clearance import pierces
from .clock import RATE, placed_at
from .footholds import Footholds
from .ground import NOTHING, Ground
from .rotations import Placement
from .signals import runs
from .stances import Stances
from .swings import legs_in_swing
from .track import Track
from .vectors import Array, norm, pack

SLIP = 0.001  # L by which a planted foot may miss its foothold unremarked.
FLURRY = 0.075  # Seconds. A quicker swing falls between frames, and the foot seems to skate.
SWING_CHECKS = np.linspace(0.1, 0.9, 9)  # Shares of a tight swing at which it is checked.


class Kind(Enum):
    STANDSTILL = auto()
    TOO_FAST = auto()
    FLURRY = auto()
    NO_FLOOR = auto()
    BODY_BLOCKED = auto()
    NO_FOOTHOLD = auto()
    OUT_OF_REACH = auto()
    LEG_BLOCKED = auto()


@dataclass(frozen=True)
class Trouble:
    kind: Kind
    start: float  # Seconds.
    end: float
    leg: int | None = None


def find_trouble(
    anatomy: Anatomy,
    track: Track,
    spine: Placement,
    stances: Stances,
    footholds: Footholds,
    swings: Arcs,
    ground: Ground,
) -> tuple[Trouble, ...]:
    """Checks the finished motion. The result is sorted by time."""
    of_body = {
        Kind.STANDSTILL: np.full(len(track.speed), np.ptp(track.homes, axis=0).max() < SLIP),
        Kind.TOO_FAST: track.held_back,
        Kind.NO_FLOOR: track.unsupported,
        Kind.BODY_BLOCKED: track.blocked,
    }
    found = [
        Trouble(kind, first / RATE, last / RATE)
        for kind, mask in of_body.items()
        for first, last in runs(mask)
    ]

    lift = np.minimum(stances.lift, len(track.speed) / RATE)
    bodies = placed_at(
        spine, pack(stances.land, stances.middle, lift), anatomy.mounts[stances.leg, None]
    )
    feet = replace(footholds.feet[:, None], roll=pack(0, 0, swings.rolls.push))
    joints = limbs.solve(anatomy, stances.leg[:, None], bodies, feet).joints
    in_air = footholds.surface == NOTHING
    slips = norm(joints[..., -1, :] - feet.point).max(axis=1) > SLIP
    through = np.zeros_like(in_air)
    through[footholds.awkward] = pierces(ground, joints[footholds.awkward]).any(axis=1)

    def of_legs(kind: Kind, mask: Array, starts: Array, ends: Array) -> list[Trouble]:
        rows = zip(
            starts[mask].tolist(), ends[mask].tolist(), stances.leg[mask].tolist(), strict=True
        )
        return [Trouble(kind, *row) for row in rows]

    found += of_legs(Kind.NO_FOOTHOLD, in_air, stances.land, lift)
    found += of_legs(Kind.OUT_OF_REACH, slips & ~in_air, stances.land, lift)
    found += of_legs(Kind.LEG_BLOCKED, through, stances.land, lift)

    left = np.roll(lift, 1)  # When the swing to each stance began.
    _, swung = legs_in_swing(
        anatomy, spine, stances, swings, np.flatnonzero(swings.tight), SWING_CHECKS
    )
    trips = np.zeros_like(swings.tight)
    trips[swings.tight] = pierces(ground, swung).any(axis=1)
    hurried = (left < stances.land) & (stances.land - left < FLURRY)
    found += of_legs(Kind.LEG_BLOCKED, trips, left, stances.land)
    found += of_legs(Kind.FLURRY, hurried, left, stances.land)
    return tuple(sorted(found, key=lambda trouble: trouble.start))
