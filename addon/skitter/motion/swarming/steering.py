"""Moves a swarm step by step. Each member adds up its aim, mood, neighbors and fears."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..crowd.steering import STEERING_RATE
from ..ground.stuck_ground import PosedGround
from ..math.progress import Task
from ..math.vectors import TINY, Array, cross, dot, norm, normalize, project_on_plane
from ..model.settings import RandomStream
from .emission import Burrows, emit_times
from .jostling import Jostle, Jostling
from .population import Population
from .temperament import Moods, Temperament
from .threats import ALARM, Fear, Threat
from .trails import COLUMNS, Trails
from .walkway import Aims, Walkway

TURN_RATE = np.radians(220)  # A second, at most.
TURN_ON_THE_SPOT = np.radians(110)  # A second.
TURN_RADIUS = (0.45, 0.3)  # L of the tightest turn at speed, and more for each L of body.
AFLOAT_RADIUS = 2.5  # L of the tightest turn in air or water.
TURN_GAIN = 0.55  # The fraction of the way to its aim that a member turns in a step.
RESPONSE = (0.55, 0.2)  # The same for its speed: for a short body on land, and for any other.
CORNERING = ((1.1, 2.4), (1, 0.25))  # Radians off its aim, and the fraction of its speed it keeps.
PRESSING_ON = 0.85  # The fraction of a push against its aim that a member ignores.
FANNING = 0.7  # How far from their aims members head as they come out, against an aim of 1.
CATCH_UP = (-0.15, 0.3)  # The fractions by which a member slows if ahead, and hurries if behind.
CATCH_UP_SECONDS = 4.0  # In which it means to catch up.
PANIC_PACE = 1.9  # Multiple of its usual speed at which it bolts.
HEADROOM = 1.25  # Its top speed is at least this multiple of its usual one, so that it can dart.
CLEAR_OF_HOLE = 4.0  # L from a hole within which a member does not stop.
LEAD_IN_STEP = 0.35  # L.


@dataclass(frozen=True)
class Shot:
    """What the members are asked to do, other than where to go."""

    speeds: Array  # (steps,) L per second. Below zero they go the other way.
    emit_time: float | None = None  # Seconds over which they come out; None if they are out.
    under_way: bool = False  # Those that are out are moving already, and do not set off in turn.
    threats: Sequence[Threat] = ()
    moving_ground: PosedGround | None = None


class Steering:
    """Arrays are (members, ...)."""

    def __init__(self, population: Population, walkway: Walkway, shot: Shot) -> None:
        self._population, self._walkway, self._shot = population, walkway, shot
        count, formation = len(population), population.formation
        rng = np.random.default_rng([abs(formation.seed), RandomStream.SWARMING])
        emitted, wakes = shot.emit_time is not None, walkway.waits
        if shot.emit_time is not None:
            wakes = emit_times(walkway.trips, shot.emit_time, rng)
        self._burrows, self._mood = Burrows(population, wakes), Temperament(population, rng)
        sets_off = not (emitted or shot.under_way)
        self._delays = population.agents.lateness * formation.stagger * STEERING_RATE * sets_off
        radii = population.lengths(lambda kind: kind.capsule.radius)
        self._fear = Fear(shot.threats, radii, rng.uniform(*ALARM, count), shot.moving_ground)

        self._top = population.lengths(lambda kind: kind.top_speed)
        self._trailing = population.lengths(lambda kind: kind.trailing)
        self._nimble = population.traits(
            lambda k: not (k.afloat or k.trailing or k.anatomy.upright)
        )
        self._radius = TURN_RADIUS[0] * population.agents.size + TURN_RADIUS[1] * self._trailing
        self._radius += population.afloat * AFLOAT_RADIUS * population.agents.size
        aims = walkway.aims(0, np.full(count, shot.speeds[np.abs(shot.speeds).argmax()] < 0))
        fan = 0.01 + FANNING * aims.freedom * (1 if emitted else self._nimble / 2)
        self._headings = self._level(aims.directions + fan[:, None] * rng.normal(size=(count, 3)))
        self._speeds = np.minimum(abs(shot.speeds[0]) * population.paces, self._top)
        self._speeds *= shot.under_way
        self._lag = np.zeros(count)  # L by which each is behind.
        self._jostling = Jostling(population, walkway.points, self._headings)
        self.overlapping = np.zeros(len(shot.speeds), bool)  # (steps,) as in `Jostle`.

    def run(self) -> Task[Trails]:
        steps, emitted = len(self._shot.speeds), self._shot.emit_time is not None
        lead_in = 0 if emitted else math.ceil(self._trailing.max() / LEAD_IN_STEP)
        rows = np.empty((lead_in + steps, len(self._population), COLUMNS), np.float32)
        for row in range(lead_in):
            rows[row] = self._state()
            aims = self._walkway.aims(0, np.zeros(len(self._speeds), bool))
            self._headings = self._level(self._headings + aims.directions / 4)
            self._move(
                self._headings * (self._trailing * self._burrows.out(0) / lead_in)[:, None], 0
            )
        for step in range(steps):
            rows[lead_in + step] = self._state()
            self._step(step)
            yield (step + 1) / steps
        return Trails(rows, lead_in)

    def _state(self) -> Array:
        vectors = self._walkway.points, self._walkway.ups, self._headings
        numbers = self._jostling.piled, self._burrows.since, self._burrows.until
        return np.column_stack([*vectors, *numbers])

    def _step(self, step: int) -> None:
        walkway, burrows, speeds = self._walkway, self._burrows, self._shot.speeds
        now = step / STEERING_RATE
        asked = np.interp(step - self._delays, np.arange(len(speeds)), speeds, left=0)
        usual = np.minimum(np.abs(asked), self._top / HEADROOM) * self._population.paces
        if len(back := burrows.returning(now)):
            walkway.restart(back)
        burrows.sight_exit(walkway.to_exit())
        aims, out = walkway.aims(now, asked < 0), burrows.out(now)
        self._headings[back] = self._level(aims.directions)[back]

        points, ups, headings = walkway.points, walkway.ups, self._headings
        near_hole = np.minimum(burrows.since, burrows.until) < CLEAR_OF_HOLE
        moods = self._mood.step(points, now, near_hole | self._fear.alarmed)
        jostle = self._jostling.step(points, ups, headings * (self._speeds + 1e-3)[:, None], out)
        wishes, panic = self._fear.step(
            points, ups, headings, self._wishes(aims, moods, jostle), now
        )
        angles = self._turn(wishes, (usual * aims.paces > 0.05) | (panic > 0.1), out)

        calm = usual * moods.paces * jostle.pace * np.where(out, aims.paces, 1)
        calm *= self._catching_up(usual * aims.paces * out, aims)
        bolting = PANIC_PACE * np.maximum(usual, np.abs(speeds).max() / 2) * aims.footing
        wanted = np.minimum(calm + panic * np.maximum(bolting - calm, 0), self._top * aims.footing)
        wanted *= np.where(self._nimble, np.interp(angles, *CORNERING), 1)
        self._speeds += (wanted - self._speeds) * np.where(self._nimble, *RESPONSE)
        self._speeds *= burrows.awake(now)
        distances = burrows.climb(self._speeds / STEERING_RATE, now)[:, None]
        self._move((self._headings + project_on_plane(jostle.sidestep, ups)) * distances, now)
        self.overlapping[step] = jostle.overlapping

    def _wishes(self, aims: Aims, moods: Moods, jostle: Jostle) -> Array:
        """(members, 3) where each would head if it feared nothing."""
        ups, veers = self._walkway.ups, (moods.veers * aims.freedom)[:, None]
        wishes = project_on_plane(aims.directions, ups)
        wishes += self._headings * np.maximum(1 - norm(aims.directions), 0)[:, None]
        wishes = np.cos(veers) * wishes + np.sin(veers) * cross(ups, wishes)
        # Neighbors turn a member aside, but hardly back: a throng widens, and does not jam.
        own = normalize(wishes)
        aside = jostle.turn - PRESSING_ON * np.minimum(dot(jostle.turn, own), 0)[:, None] * own
        return np.asarray(wishes + aside * (moods.shyness * np.sqrt(aims.freedom))[:, None])

    def _catching_up(self, due: Array, aims: Aims) -> Array:
        """A multiple of each one's speed, by which it makes up for stops and detours.

        `due` is the L per second at which it should gain on its aim.
        """
        gained = self._speeds * dot(self._headings, normalize(aims.directions))
        self._lag += (due - gained) * norm(aims.directions) / STEERING_RATE
        self._lag = np.clip(
            self._lag, *np.outer(CATCH_UP, due * CATCH_UP_SECONDS * self._population.restlessness)
        )
        return np.asarray(1 + self._lag / np.maximum(due * CATCH_UP_SECONDS, TINY))

    def _turn(self, wishes: Array, lively: Array, out: Array) -> Array:
        """Turns those that are out toward their wishes. Returns the radians that they were off."""
        headings, lefts = self._headings, cross(self._walkway.ups, self._headings)
        angles = np.arctan2(dot(wishes, lefts), dot(wishes, headings)) * out
        standing = TURN_ON_THE_SPOT * self._nimble * lively
        most = np.clip(self._speeds / self._radius, standing, TURN_RATE) / STEERING_RATE
        turns = np.clip(TURN_GAIN * angles, -most, most)[:, None]
        self._headings = np.cos(turns) * headings + np.sin(turns) * lefts
        return np.abs(angles)

    def _move(self, moves: Array, seconds: float) -> None:
        """Moves them, and tips their headings as their ups tip."""
        before = self._walkway.ups
        self._walkway.advance(moves, seconds)
        ups = self._walkway.ups
        tipped = dot(self._headings, ups) / np.maximum(1 + dot(before, ups), 0.1)
        self._headings = self._level(self._headings - tipped[:, None] * (before + ups))

    def _level(self, directions: Array) -> Array:
        return normalize(project_on_plane(directions, self._walkway.ups))
