"""How each member darts, stops and strays in its own time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..crowd.steering import STEERING_RATE
from ..math.vectors import Array, dot, normalize
from .population import Population

RUN_SECONDS = (0.45, 2.2)
STOP_SECONDS = (0.2, 1.0)
DART_RANGE = 0.5  # At full Darting, a run is up to e to this power quicker or slower than usual.
VEER = (0.2, 0.75)  # Radians that a heading strays by, with no Wander and with full Wander.
VEER_SECONDS = 0.9  # For which a veer lasts.
CURRENTS = 3  # Waves that pass through the swarm. Neighbors veer and hurry together in them.
CURRENT_LENGTHS = (9.0, 22.0)  # L.
SLOWEST = 0.65  # The fraction of its speed to which a current slows a member.
HUDDLING = 3.0  # How much closer they keep where a current slows them.
CURRENT_SECONDS = 7.0  # In which one passes.
CURRENT_STRENGTH = (0.9, 0.45)  # At full Wander: radians of veer, and the fraction of the speed.


class Moods(NamedTuple):
    paces: Array  # Multiples of each one's usual speed.
    veers: Array  # Radians off its aim.
    shyness: Array  # 0 to 1: how much it minds its neighbors.


class Temperament:
    """The moods of all members. Arrays are (members,)."""

    def __init__(self, population: Population, rng: np.random.Generator) -> None:
        self._rng, count = rng, len(population)
        self._restless, self._darting = (
            population.restlessness,
            population.darting * population.restlessness,
        )
        self._wander = population.formation.wander
        self._stop_chance = self._darting * (not population.afloat)
        resting = self._stop_chance * np.mean(STOP_SECONDS) / np.mean(RUN_SECONDS)
        self._run_pace = 1 + resting  # So that stops cost no ground.
        self._left = rng.uniform(0, RUN_SECONDS[1], count)  # Seconds of the present run or stop.
        self._pace, self._veer = self._new_paces(np.arange(count)), rng.normal(size=count)
        lengths = rng.uniform(*CURRENT_LENGTHS, (CURRENTS, 1))
        self._currents = 2 * np.pi * normalize(rng.normal(size=(CURRENTS, 3))) / lengths
        self._phases = rng.uniform(0, 2 * np.pi, CURRENTS)

    def step(self, points: Array, seconds: float, hurried: Array) -> Moods:
        """Those that are `hurried` never stop."""
        rng, stopped = self._rng, self._pace == 0
        self._left -= 1 / STEERING_RATE
        due = np.flatnonzero((self._left <= 0) | (stopped & hurried))
        stops = ~(stopped | hurried)[due] & (rng.random(len(due)) < self._stop_chance[due])
        spans = (rng.uniform(*each, len(due)) for each in (STOP_SECONDS, RUN_SECONDS))
        self._left[due] = np.where(stops, *spans)
        self._pace[due] = np.where(stops, 0, self._new_paces(due))
        self._veer[due[stops]] = rng.normal(size=stops.sum())  # It turns on the spot, and goes on.
        kept = np.exp(-1 / (VEER_SECONDS * STEERING_RATE))
        drift = kept * self._veer + np.sqrt(1 - kept**2) * rng.normal(size=len(points))
        self._veer = np.where(stopped, self._veer, drift)

        turns = dot(points[:, None], self._currents) + self._phases
        turns += 2 * np.pi * seconds / CURRENT_SECONDS
        sway, surge = (self._wander * wave(turns).mean(axis=1) for wave in (np.sin, np.cos))
        veer = (
            np.interp(self._wander, (0, 1), VEER) * np.maximum(self._wander, self._darting) ** 0.5
        )
        surge *= 2 * self._restless
        paces = self._pace * np.maximum(1 + CURRENT_STRENGTH[1] * surge, SLOWEST)
        shyness = np.clip(1 + HUDDLING * surge, 0.1, 1)
        return Moods(paces, veer * self._veer + 2 * CURRENT_STRENGTH[0] * sway, shyness)

    def _new_paces(self, members: Array) -> Array:
        darts = DART_RANGE * self._darting[members] * self._rng.uniform(-1, 1, len(members))
        return np.asarray(self._run_pace[members] * np.exp(darts))
