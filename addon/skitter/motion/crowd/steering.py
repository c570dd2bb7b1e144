"""Moves members along their strip. They steer around one another, and wait where they cannot.

Nobody is ever pushed: each moves only forward, and sideways only as far as its steering takes it.
So every trajectory is one that a creature can walk.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..math.progress import Task
from ..math.vectors import Array, dot
from ..model.settings import RandomStream
from .agents import Capsule, Group
from .avoidance import COMFORT, HEADWAY, LOOKAHEAD, Avoidance, NeighborPairs, Spheres
from .nav_strip import NavStrip
from .neighbors import pairs_within

STEERING_RATE = 12.0  # Steps of the simulation a second.
MAX_SLOPE = 0.5  # L sideways for each L along the strip, for a round body.
HOMING_GAIN = 0.12  # The slope that a member steers for each L that it is off its own line.
TURN_DISTANCE = 0.8  # L of travel in which a short member takes a new heading.
LINE_NOISE = (1.5, 14.0)  # At full wander: L that a line drifts sideways, and its wavelength in L.
SPEED_NOISE = (0.35, 2.5)  # At full wander: the fraction that speed varies, and over what seconds.
LEAD_PACE = 1.1  # The least pace of a member that starts in the leader's way.


@dataclass(frozen=True)
class Leader:
    """A creature that keeps to the middle of the strip and gives way to nobody."""

    capsule: Capsule
    u: Array  # (steps,)


@dataclass(frozen=True)
class Trajectories:
    """Where the members are on the strip. Arrays are (steps, members)."""

    u: Array
    v: Array
    slope: Array  # The change of v for each L of u.
    overlapping: Array  # (steps,) some two bodies overlap.


class Steering:
    def __init__(
        self, strip: NavStrip, group: Group, slots: Array, heights: Array, leader: Leader | None
    ) -> None:
        members, capsule, formation = group.members, group.capsule, group.formation
        self.strip, self.group, self.leader = strip, group, leader
        self.start_u, self.goal_v = slots.T
        self.heights = heights  # (members,) L above the strip.
        self.radius, self.reach = capsule.radius * members.size, capsule.reach * members.size
        self.core = 1 - capsule.leg_margin / capsule.radius  # The fraction that is trunk.
        self.spheres = members.size[:, None] * capsule.spheres
        self.max_slope = MAX_SLOPE * math.sqrt(2 * capsule.radius / capsule.length)
        self.u, self.v = self.start_u.copy(), self.goal_v.copy()
        self.slope, self.speed = np.zeros((2, len(members)))
        self.leader_gap = self.radius + (leader.capsule.radius if leader else -np.inf)
        self.in_front = (np.abs(self.goal_v) < self.leader_gap) & (self.start_u > 0)
        rng = np.random.default_rng([abs(formation.seed), RandomStream.WANDER])
        self.noise = rng.random((len(members), 4)).T

    def run(self, speeds: Array, distance: float) -> Task[Trajectories]:
        """Moves all at (steps,) signed `speeds` in L per second, each for up to `distance` L."""
        steps, members, formation = np.arange(len(speeds)), self.group.members, self.group.formation
        paces = np.maximum(members.paces(formation), LEAD_PACE * self.in_front)
        delays = members.lateness * formation.stagger * STEERING_RATE * ~self.in_front
        goals = np.minimum(self.start_u + distance, self.strip.u[-1])
        rows, overlapping, top = [], [], self.group.top_speed * members.size
        for step in steps.tolist():
            rows.append(np.array([self.u, self.v, self.slope], np.float32))
            surge = _wave(step / STEERING_RATE / SPEED_NOISE[1], *self.noise[:2])
            surge *= SPEED_NOISE[0] * formation.wander
            wanted = np.interp(step - delays, steps, speeds, left=0) * paces
            wanted *= 1 + np.where(self.in_front, np.abs(surge), surge)
            room = (self.strip.u[0] - self.u) / HEADWAY, (goals - self.u) / HEADWAY
            overlapping.append(self._advance(step, np.clip(np.clip(wanted, -top, top), *room)))
            yield (step + 1) / len(steps)
        u, v, slope = np.stack(rows, axis=1)
        return Trajectories(u, v, slope, np.array(overlapping))

    def _advance(self, step: int, wanted: Array) -> bool:
        """Moves all by one step, at up to `wanted` L per second. Returns whether any overlap."""
        sign, strip = np.where(wanted < 0, -1, 1), self.strip
        spheres = self._spheres(sign)
        avoidance = Avoidance(len(sign), self.core)
        self._avoid_members(spheres, avoidance)
        drift = _wave(self.u / LINE_NOISE[1], *self.noise[2:])
        goal_v = self.goal_v + LINE_NOISE[0] * self.group.formation.wander * drift
        goal_v = self._avoid_leader(step, spheres, sign, goal_v, avoidance)
        goal_v = np.clip(goal_v, *strip.limits_at(self.u + sign * LOOKAHEAD))
        steer = HOMING_GAIN * (goal_v - self.v) + avoidance.push[1] - avoidance.push[0]
        steer = sign * np.clip(steer, -self.max_slope, self.max_slope)

        self.speed = np.minimum(np.abs(wanted), avoidance.speed)
        du = self.speed / STEERING_RATE / np.hypot(strip.cost_at(self.u, self.v), self.slope)
        turning = np.minimum(du / (TURN_DISTANCE + self.reach), 1)
        slope = self.slope + (steer - self.slope) * turning
        self.u = self.u + sign * du
        v = self.v + np.clip(sign * slope * du, -avoidance.clearance[0], avoidance.clearance[1])
        v = np.clip(v, *strip.limits_at(self.u))
        # A member that is stopped from moving sideways does not face that way either.
        went = sign * (v - self.v) / np.maximum(du, 1e-9)
        self.slope, self.v = np.clip(went, slope - turning, slope + turning), v
        return avoidance.overlapping

    def _spheres(self, sign: Array) -> Spheres:
        count, each = self.spheres.shape
        u, v, slope = (values[:, None] for values in (self.u, self.v, self.slope))
        ahead = self.spheres * sign[:, None]
        frames = self.strip.frames_at(*self.strip.advance(u, v, slope, ahead))
        center = frames.center + frames.up * self.heights[:, None, None]
        vectors = center, frames.forward * sign[:, None, None], frames.left
        owner = np.repeat(np.arange(count), each)
        foremost = np.arange(count * each) % each == each - 1
        return Spheres(owner, foremost, *(values.reshape(-1, 3) for values in vectors))

    def _avoid_members(self, spheres: Spheres, avoidance: Avoidance) -> None:
        first, second = pairs_within(spheres.center, 2 * COMFORT * self.radius.max() + LOOKAHEAD)
        strangers = spheres.owner[first] != spheres.owner[second]
        one = np.concatenate([first[strangers], second[strangers]])
        other = np.roll(one, len(one) // 2)
        them = spheres.owner[other]
        contact = self.radius[spheres.owner[one]] + self.radius[them]
        pairs = NeighborPairs(spheres, one, spheres.center[other], contact)
        # Of two that are in each other's way, the one that heads more squarely at the other waits.
        blocked, miss = (np.roll(each, len(one) // 2) for each in (pairs.blocked, pairs.miss))
        pairs.blocked &= ~blocked | (pairs.miss + 1e-6 * (one < other) < miss)
        alignment = dot(spheres.forward[one], spheres.forward[other]).clip(0)
        avoidance.avoid(pairs, self.speed[them] * alignment)

    def _avoid_leader(
        self, step: int, spheres: Spheres, sign: Array, goal_v: Array, avoidance: Avoidance
    ) -> Array:
        """Keeps those ahead of the leader out of its lane. Returns the v that each aims for."""
        if not (leader := self.leader):
            return goal_v
        u, capsule = leader.u[step], leader.capsule
        pace = abs(u - leader.u[max(step - 1, 0)]) * STEERING_RATE
        rows, contact = np.arange(len(spheres.owner)), self.leader_gap[spheres.owner]
        for center in self.strip.frames_at(u + capsule.spheres, 0 * capsule.spheres).center:
            avoidance.avoid(NeighborPairs(spheres, rows, center, contact), np.full(len(rows), pace))

        ahead = sign * (self.u - u) > -(self.leader_gap / 2 + self.reach + capsule.reach)
        ahead &= ~self.in_front
        side = np.where(self.v < 0, -1, 1)
        near = ahead & (np.abs(self.v) < 1.1 * self.leader_gap)
        avoidance.clearance[(side[near] < 0).astype(np.intp), near] = 0
        right, left = self.strip.limits_at(self.u + sign * LOOKAHEAD / 2)
        avoidance.speed[ahead & (np.where(side < 0, -right, left) < 0.9 * self.leader_gap)] = 0
        return np.where(ahead, side * np.maximum(side * goal_v, COMFORT * self.leader_gap), goal_v)


def _wave(turns: Array | float, rate: Array, phase: Array) -> Array:
    return np.sin(2 * np.pi * (turns * (0.6 + 0.8 * rate) + phase))
