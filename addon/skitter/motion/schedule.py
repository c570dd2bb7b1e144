"""When each leg lifts and lands: a stride wheel, turned by how far the home positions travel."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .anatomy import Anatomy
from .clock import RATE
from .rotations import Placement
from .signals import index_at, sample
from .style import Style
from .vectors import Array, norm

STRIDE = 0.33  # L a cycle when creeping.
STRIDE_GAIN = 0.24  # Added L a cycle, for each L per second.
MIN_STRIDE = 0.12  # L a cycle, however cramped the legs are.
DUTY_BY_SPEED = ((1.0, 3.0), (0.6, 0.5))  # L per second; the share of a cycle that a foot is down.
SLOWEST_SWING = 0.4  # Seconds. A foot lands by then, even if the body has stopped.
RIPPLE = 0.06  # Cycles from the first to the last lift within a set of legs.
FIRST_LIFT = 0.02  # Cycles before anything lifts, so that a walk starts with every foot down.


@dataclass(frozen=True)
class Stances:
    """Each time that a foot is down, sorted by leg and then by time.

    A leg's first stance lands at time 0, and its last never lifts. Any other is reached by a swing
    from the stance before it in these arrays.
    """

    leg: Array  # (stances,)
    land: Array  # (stances,) seconds.
    middle: Array  # (stances,) seconds; when half of the stance's travel is done.
    lift: Array  # (stances,) seconds; infinite for a leg's last.

    @cached_property
    def swung_to(self) -> Array:
        """Indices of the stances that a swing leads to."""
        return np.flatnonzero(np.diff(self.leg) == 0) + 1

    @cached_property
    def _bounds(self) -> list[int]:
        return list(np.searchsorted(self.leg, np.arange(self.leg[-1] + 2)))

    def current(self, leg: int, times: Array) -> Array:
        """For each time, the stance that this leg is in or is swinging to."""
        first, stop = self._bounds[leg : leg + 2]
        return first + np.searchsorted(self.lift[first:stop], times)

    def swing_times(self, stance: Array, done: Array) -> Array:
        """When the swings to these stances are this far along."""
        return self.lift[stance - 1] * (1 - done) + self.land[stance] * done

    def at(self, times: Array) -> tuple[Array, Array]:
        """(times, legs) current stances, and how much of the swing to each is done, up to 1."""
        stance = np.stack([self.current(leg, times) for leg in range(self.leg[-1] + 1)], axis=-1)
        swinging = (times[:, None] < self.land[stance]) & (self.land[stance] > 0)
        lifted = np.where(swinging, self.lift[stance - 1], -1.0)
        done = (times[:, None] - lifted) / (self.land[stance] - lifted)
        return stance, np.where(swinging, done, 1.0)


def schedule_steps(anatomy: Anatomy, track: Placement, style: Style) -> Stances:
    """An alternating gait: each leg steps against its neighbors and its opposite."""
    homes = track[:, None].carry(anatomy.homes)
    speed = np.insert(norm(np.diff(homes, axis=0)).max(axis=1) * RATE, 0, 0)
    duty = np.interp(speed, *DUTY_BY_SPEED)
    stride = np.minimum((STRIDE + STRIDE_GAIN * speed) * style.stride, 2 * anatomy.room / duty)
    # The wheel never quite stops, so that each turn of it has one time.
    wheel = np.cumsum(speed / np.maximum(stride, MIN_STRIDE) / RATE + 1e-10)
    # From rest, feet are in mid-stance already: the first half turn is done in half the distance.
    wheel += np.minimum(wheel, 0.25)

    ripple = RIPPLE * anatomy.ranks / max(anatomy.ranks.max(), 1)
    phases = FIRST_LIFT + ripple + (anatomy.ranks + anatomy.sides) % 2 / 2
    legs = [_stances_of(leg, phase, wheel, duty) for leg, phase in enumerate(phases)]
    return Stances(*map(np.concatenate, zip(*legs, strict=True)))


def _stances_of(leg: int, phase: float, wheel: Array, duty: Array) -> tuple[Array, ...]:
    turns = np.arange(phase, wheel[-1], 1.0)
    lift = index_at(wheel, turns)
    due = turns + 1 - sample(duty, lift)
    land = np.where(due < wheel[-1], index_at(wheel, due), np.inf)
    land = np.insert(np.minimum(land, lift + SLOWEST_SWING * RATE), 0, 0)
    middle = index_at(wheel, (sample(wheel, land) + np.append(turns, wheel[-1])) / 2)
    middle[0] = 0  # The creature starts in its rest stance.
    return np.full(len(land), leg), land / RATE, middle / RATE, np.append(lift, np.inf) / RATE
