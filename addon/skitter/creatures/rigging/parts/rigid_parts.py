"""The rigid parts of a model, and where they meet."""

from dataclasses import dataclass

import numpy as np

from ....motion.math.vectors import Array, cross, norm
from ..model import Model
from ..weights.skin import Weights
from ..weights.surface import surface_of

SAMPLES = 600  # Points that stand for the surface of a part.
MOST_PARTS = 300  # Only so many of the largest are looked at.
# Fractions of a part's size.
TOUCH = 0.06  # Its surface touches another part where it is this much further than at the nearest.
ORIGIN_NEAR = 0.25  # An origin this near to where it meets another part is their joint.


@dataclass(frozen=True, eq=False)
class Part:
    """A connected piece of one object."""

    points: Array  # (SAMPLES, 3) spread evenly over it.
    area: float
    bone: int  # The one that it follows.
    object: int

    @property
    def size(self) -> float:
        return float(np.ptp(self.points, axis=0).max())


def is_all_rigid(weights: Weights) -> bool:
    """Whether every vertex follows one bone alone."""
    return bool((weights.weights[:, 0] > 1 - 1e-6).all())


def parts_of(model: Model, weights: Weights) -> list[Part]:
    """The parts of a model that `is_all_rigid`, with the largest first."""
    origin, size = model.vertices.min(axis=0), np.ptp(model.vertices, axis=0).max()
    surface = surface_of((model.vertices - origin) / size, model.triangles, model.objects)
    labels = surface.pieces[surface.node_of[model.triangles[:, 0]]]
    a, b, c = model.vertices[model.triangles.T]
    areas = norm(cross(b - a, c - a)) / 2
    totals, rng, parts = np.bincount(labels, areas), np.random.default_rng(0), []
    for label in np.argsort(-totals)[: min(MOST_PARTS, np.count_nonzero(totals))]:
        own = np.flatnonzero(labels == label)
        shares = (np.arange(SAMPLES) + 0.5) / SAMPLES * totals[label]
        corners = model.triangles[own[np.searchsorted(np.cumsum(areas[own]), shares)]]
        mixes = rng.dirichlet(np.ones(3), SAMPLES)
        points, first = np.einsum("ni,nij->nj", mixes, model.vertices[corners]), corners[0, 0]
        bone, number = int(weights.bones[first, 0]), int(model.objects[first])
        parts.append(Part(points, float(totals[label]), bone, number))
    return parts


def joint_of(model: Model, part: Part, carriers: list[Part]) -> Array:
    """(3,) where a part turns on the nearest of these: its origin, or else where they meet.

    If its object is parented to one of theirs, only those count.
    """
    carriers = [c for c in carriers if c.object == model.parents[part.object]] or carriers
    gaps = np.array([_gaps(part.points, carrier.points) for carrier in carriers]).min(axis=0)
    touching = part.points[gaps < gaps.min() + TOUCH * part.size]
    origin = model.origins[part.object]
    # An origin that others have too was left by applying transforms.
    is_own = np.count_nonzero(norm(model.origins - origin) < 1e-4 * part.size) == 1
    is_own &= all(carrier.object != part.object for carrier in carriers)
    # One that was set to the middle of the geometry tells nothing.
    middle = (part.points.min(axis=0) + part.points.max(axis=0)) / 2
    meeting = touching.mean(axis=0)
    gap = norm(np.vstack([touching, meeting]) - origin).min()
    is_near = gap < min(ORIGIN_NEAR * part.size, norm(origin - middle))
    return origin if is_own and is_near else meeting


def _gaps(points: Array, others: Array) -> Array:
    """(points,) the distance from each to the nearest of the others."""
    points, others = points - points[0], others - points[0]
    squares = np.square(others).sum(axis=1) - 2 * points @ others.T
    return np.sqrt(np.maximum(squares.min(axis=1) + np.square(points).sum(axis=1), 0))


def follow_parents(model: Model, weights: Weights) -> Weights:
    """Gives a small object, such as a lamp, the bone of the rigid object that it is parented to.

    An object is small if it has no children, and is not the largest that follows its bone.
    """
    rows = [np.flatnonzero(model.objects == number) for number in range(len(model.parents))]
    bones, sizes = np.full(len(rows), -1), np.zeros(len(rows))
    for number, own in enumerate(rows):
        if len(own) and not np.ptp(weights.bones[own, 0]):
            bones[number] = weights.bones[own[0], 0]
            sizes[number] = np.ptp(model.vertices[own], axis=0).max()
    followed = weights.bones.copy()
    for number, parent in enumerate(model.parents.tolist()):
        is_small = (
            number not in model.parents and sizes[number] < sizes[bones == bones[number]].max()
        )
        if parent >= 0 and is_small and min(bones[number], bones[parent]) >= 0:
            # It must sit on that parent, which may only be what holds the whole model together.
            points = model.vertices[rows[parent]]
            reach = sizes[number]
            center = model.vertices[rows[number]].mean(axis=0)
            if (
                (center > points.min(axis=0) - reach) & (center < points.max(axis=0) + reach)
            ).all():
                followed[rows[number], 0] = bones[parent]
    return Weights(followed, weights.weights)
