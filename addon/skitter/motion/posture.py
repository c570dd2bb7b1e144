"""How the body sits on its feet."""

from __future__ import annotations

import numpy as np

from .anatomy import REACH, Anatomy
from .clock import RATE
from .rotations import Placement, between
from .schedule import Stances
from .signals import ease, smooth
from .vectors import Array, Z, limit, mix, norm, pack, unit

FOLLOW = 0.5  # The share of the feet's plane that the body takes on, beyond its track.
MAX_SINK = 0.02  # L below the track, which must leave the belly clear.
MAX_RISE = 0.08  # L above it.
MAX_TILT = 0.1  # Slope against it.
CALM = 0.3  # Seconds each way over which the body answers to its feet.
MAX_STRETCH = 0.1  # L that the body leaves its line to keep a foot in reach.
STRETCH_TIME = 0.2  # Seconds each way over which it does so.
STRETCH_PASSES = 3


def hold_posture(anatomy: Anatomy, track: Placement, stances: Stances, points: Array) -> Placement:
    """(ticks,) the body, from rest space to plan space, for the (stances, 3) footholds."""
    stance, done = stances.at(np.arange(len(track.position)) / RATE)
    under_feet = mix(points[np.where(done < 1, stance - 1, stance)], points[stance], ease(done))
    feet = track.inverse()[:, None].carry(under_feet)
    on_track = _fit_plane(anatomy, feet)
    shift = _keep_in_reach(anatomy, on_track[:, None].carry(anatomy.hips), feet, done == 1)
    return track @ Placement(on_track.position + shift, on_track.rotation)


def _fit_plane(anatomy: Anatomy, feet: Array) -> Placement:
    """Raises and tilts the body toward the plane of (ticks, legs, 3) feet."""
    homes = anatomy.homes - anatomy.center
    plane = (feet[..., 2] - anatomy.homes[:, 2]) @ np.linalg.pinv(pack(1, *homes.T[:2])).T
    bounded = np.column_stack(
        [np.clip(FOLLOW * plane[:, 0], -MAX_SINK, MAX_RISE), limit(FOLLOW * plane[:, 1:], MAX_TILT)]
    )
    rise, across, along = smooth(bounded, CALM * RATE).T
    tilt = between(Z, unit(pack(-across, -along, 1)))
    return Placement.pinning(anatomy.center, anatomy.center + np.outer(rise, Z), tilt)


def _keep_in_reach(anatomy: Anatomy, hips: Array, feet: Array, planted: Array) -> Array:
    """(ticks, 3) a shift of the body toward the planted feet that it would leave behind."""
    shift = np.zeros((len(hips), 3))
    for _ in range(STRETCH_PASSES):
        spans = feet - hips - shift[:, None]
        excess = np.maximum(norm(spans) - REACH * anatomy.leg_lengths, 0) * planted
        if not excess.any():
            break
        pull = (unit(spans) * excess[..., None]).sum(axis=1)
        shift += smooth(limit(shift + pull, MAX_STRETCH) - shift, STRETCH_TIME * RATE)
    return shift
