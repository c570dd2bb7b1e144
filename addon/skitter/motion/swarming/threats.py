"""What members keep away from: something that they flee, or a creature that walks among them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..crowd.steering import STEERING_RATE
from ..ground.stuck_ground import PosedGround
from ..math.filters import sample
from ..math.vectors import Array, cross, dot, norm, normalize, transform_points

ALARM = (1.4, 3.6)  # L from its outline within which the boldest turns away, and the most timid.
STARTLE = 0.8  # L from it within which a member bolts.
FORESIGHT = (0, 0.35, 0.7)  # Seconds ahead at which members see a moving threat coming.
PROBE = 0.3  # L ahead and aside at which a member feels which way leads away.
CALMING = 0.6  # Seconds in which a panic halves.
RETREAT = 2.5  # How strongly a member at its outline turns away, against an aim of 1.


@dataclass(frozen=True)
class Threat:
    """A rounded box that may move. Arrays are (steps, ...), or (1, ...) if it stays."""

    to_local: Array  # (steps, 4, 4) rigid, to the axes of the box.
    core: Array  # (steps, 3) half the sides of the box before it is rounded. A sphere has none.
    radius: Array  # (steps,) L around that core.
    frightens: bool = True  # Or else members only step around it.

    @classmethod
    def ball(cls, centers: Array, radius: float, frightens: bool = True) -> Threat:
        to_local = np.tile(np.eye(4), (len(centers), 1, 1))
        to_local[:, :3, 3] = -centers
        return cls(to_local, np.zeros((1, 3)), np.array([radius]), frightens)

    @property
    def extent(self) -> float:
        """L from its center to its outline, at most."""
        return float(norm(self.core).max() + self.radius.max())

    def gaps(self, points: Array, seconds: float) -> Array:
        """(...) L from (..., 3) points to its outline; below zero inside."""
        row = np.array(seconds * STEERING_RATE)
        local = np.abs(transform_points(sample(self.to_local, row), points)) - sample(
            self.core, row
        )
        inside = np.minimum(local.max(axis=-1), 0)
        return np.asarray(norm(np.maximum(local, 0)) + inside - sample(self.radius, row))


class Flight(NamedTuple):
    directions: Array  # (members, 3) their aims, led around every threat.
    panic: Array  # (members,) 0 to 1.


class Fear:
    """Leads members around threats. One that is overrun bolts, and takes a while to calm down."""

    def __init__(
        self, threats: Sequence[Threat], radii: Array, alarms: Array, ground: PosedGround | None
    ) -> None:
        """`radii` and `alarms` are (members,) L. A moving `ground` carries them to threats."""
        self._threats, self._radii, self._alarms, self._ground = threats, radii, alarms, ground
        self._bolt, self._sides = np.zeros((len(radii), 3)), np.zeros((len(threats), len(radii)))

    @property
    def alarmed(self) -> Array:
        return np.asarray(norm(self._bolt) > 0.05)

    def step(self, points: Array, ups: Array, headings: Array, aims: Array, now: float) -> Flight:
        if not self._threats:
            return Flight(aims, np.zeros(len(points)))
        lefts, self._bolt = (
            cross(ups, headings),
            self._bolt * 0.5 ** (1 / (CALMING * STEERING_RATE)),
        )
        probes = points[:, None] + PROBE * np.stack([0 * ups, headings, lefts], axis=1)
        if ground := self._ground:
            probes = ground.moved(ground.holds(points), probes, np.full(len(points), now))
        for threat, sides in zip(self._threats, self._sides, strict=True):
            gaps = np.min([threat.gaps(probes, now + ahead) for ahead in FORESIGHT], axis=0)
            slopes, gap = gaps[:, 1:] - gaps[:, :1], gaps[:, 0] - self._radii
            away = normalize(slopes[:, :1] * headings + slopes[:, 1:] * lefts)
            alarm = np.clip(1 - gap / (self._alarms if threat.frightens else ALARM[0]), 0, 1)
            # What led toward it leads around it. A member keeps to the side that it first took.
            around = cross(ups, away)
            undecided = (alarm == 0) | (dot(aims, away) > 0) | (sides == 0)
            sides[undecided] = np.where(dot(around, headings + aims) < 0, -1, 1)[undecided]
            around *= sides[:, None]
            inward = np.maximum(-dot(aims, away), 0) * np.minimum(2 * alarm, 1)
            aims = aims + inward[:, None] * (away + around) + RETREAT * alarm[:, None] ** 2 * away
            if threat.frightens:
                fright = np.clip(1 - gap / STARTLE, 0, 1)
                bolts = fright > norm(self._bolt)
                self._bolt[bolts] = (away * fright[:, None])[bolts]
        return Flight(aims + RETREAT * self._bolt, norm(self._bolt))
