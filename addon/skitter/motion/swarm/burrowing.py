"""Bends members down into the holes that they come out of and leave by.

A hole needs no mesh: what is past its rim goes on under the ground, and shrinks to nothing there.
"""

import numpy as np

from ..math.filters import smoothstep
from ..math.rotations import Transform, axis_angle, multiply
from ..math.vectors import Array, Z, cross, dot, lerp
from ..swarming.population import Kind
from .bodies import Bodies

SLOPE = np.radians(45)  # At which a hole goes down.
RIM = 0.45  # L each way from the rim, over which a body tips.


def presence(kind: Kind, bodies: Bodies, sizes: Array) -> Array:
    """(times, members) the fraction of its size that each has; 0 while it is out of sight."""
    since, until = bodies.since.max(axis=-1) / sizes, bodies.until.min(axis=-1) / sizes
    left = np.minimum(since + kind.hidden[0], until + kind.hidden[1]) - 0.1
    return smoothstep(np.clip(left / (kind.growth - 0.1), 0, 1))


def burrowed(
    kind: Kind, bodies: Bodies, pieces: Transform, feet: Array, sizes: Array
) -> tuple[Transform, Array]:
    """The pieces and the (times, members, legs, 3) feet, bent and shrunk."""
    if not kind.afloat:
        ups, headings, mounts = bodies.pieces.rotate(Z), bodies.headings, kind.anatomy.mounts
        ahead = dot(feet - bodies.pieces.position[:, :, mounts], headings[:, :, mounts])
        rims = bodies.since[..., mounts] + ahead, bodies.until[..., mounts] - ahead
        feet = feet + _dive(*rims, ups[:, :, mounts], headings[:, :, mounts])

        rim = RIM * sizes[:, None]
        out, back = (np.clip(0.5 - each / (2 * rim), 0, 1) for each in (bodies.since, bodies.until))
        pitch = axis_angle(cross(headings, ups), SLOPE * (smoothstep(out) - smoothstep(back)))
        # A parabola joins the level to the slope.
        rims = np.minimum(bodies.since + rim, 0), np.minimum(bodies.until + rim, 0)
        dive = _dive(rims[0] - rim * out**2, rims[1] - rim * back**2, ups, headings)
        pieces = Transform(pieces.position + dive, multiply(pitch, pieces.rotation))
    size, center = presence(kind, bodies, sizes)[..., None], pieces.position.mean(2, keepdims=True)
    return Transform(lerp(center, pieces.position, size), pieces.rotation), lerp(center, feet, size)


def _dive(since: Array, until: Array, ups: Array, headings: Array) -> Array:
    """(..., 3) how far a point moves, as the part of a trail that is past a rim is turned down."""
    before, after = np.maximum(-since, 0)[..., None], np.maximum(-until, 0)[..., None]
    shortening = (1 - np.cos(SLOPE)) * (before - after)
    return np.asarray(headings * shortening - ups * np.sin(SLOPE) * (before + after))
