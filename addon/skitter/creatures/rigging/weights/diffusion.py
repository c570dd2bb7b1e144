"""Smooths values over a surface, and carries them from its nodes back to the model's vertices."""

from collections.abc import Iterator

import numpy as np

from ....motion.math.vectors import Array, norm
from .surface import Surface

MOST_STEPS = 80  # Of conjugate gradients.
TOLERANCE = 1e-3  # In weight: the correction to any node at which they stop.
NEIGHBORS = 8  # Nodes that a vertex is interpolated from.
CANDIDATES = 6  # Bones that the vertices of one node may follow.
KERNEL = 0.45  # Of the nodes' spacing: the standard deviation of a node's influence.
VERTICES_AT_ONCE = 8192


def diffuse(surface: Surface, targets: Array, reach: Array) -> Array:
    """(nodes, bones) the smooth weights that keep nearest to `targets`, which has that shape.

    `reach` is (nodes,): the distance over which a step in the targets fades there.
    """
    count = len(targets)
    source, target = _both_ways(surface)
    share = surface.areas / np.bincount(source, minlength=count)
    lengths = np.maximum(norm(surface.points[source] - surface.points[target]), surface.spacing / 2)
    flow = np.where(source == target, 0, 2 * (share[source] + share[target]) / lengths**2)
    hold = surface.areas / reach**2
    diagonal = hold + np.bincount(source, flow, count)
    # Scaled to a unit diagonal, which is Jacobi's preconditioner.
    scale = np.sqrt(diagonal)
    coupling = (flow / scale[source] / scale[target]).astype(np.float32)[:, None]
    # The nth edges of all nodes are summed at once, which is faster than numpy's `reduceat`.
    rank = np.arange(len(source)) - np.searchsorted(source, source)
    order = np.argsort(rank, kind="stable")
    rounds = np.split(order, np.flatnonzero(np.diff(rank[order])) + 1)[1:]
    links = [(source[each], target[each], coupling[each]) for each in rounds]

    def apply(values: Array) -> Array:
        result = values.copy()
        for rows, columns, factors in links:
            result[rows] -= factors * values.take(columns, axis=0)
        return result

    values = (targets * scale[:, None]).astype(np.float32)
    residual = (targets * (hold / scale)[:, None]).astype(np.float32) - apply(values)
    direction, error = residual.copy(), np.einsum("nb,nb->b", residual, residual)
    for _ in range(MOST_STEPS):
        if (np.abs(residual).max(axis=1) < TOLERANCE * scale).all():
            break
        pushed = apply(direction)
        step = error / (np.einsum("nb,nb->b", direction, pushed) + 1e-30)
        values += step * direction
        residual -= step * pushed
        before, error = error, np.einsum("nb,nb->b", residual, residual)
        direction = residual + error / (before + 1e-30) * direction
    smooth = np.maximum(values / scale[:, None], 0) + 1e-6 * targets
    return smooth / smooth.sum(axis=1, keepdims=True)


def at_vertices(surface: Surface, weights: Array, vertices: Array) -> Iterator[tuple[slice, Array]]:
    """Runs of the vertices, each with its (run, bones) weights, from the (nodes, bones) ones.

    Each node extends its weights along their gradient, and nearby nodes are blended, so that a
    dense mesh shows no facets.
    """
    count, nodes = len(weights), np.arange(len(weights))
    source, target = _both_ways(surface)
    rank = np.arange(len(source)) - np.searchsorted(source, source)
    kept = rank < NEIGHBORS
    around, is_real = np.tile(nodes[:, None], NEIGHBORS), np.zeros((count, NEIGHBORS), bool)
    around[source[kept], rank[kept]], is_real[source[kept], rank[kept]] = target[kept], True

    spans = surface.points[around] - surface.points[:, None]
    scaled = spans / (np.square(spans).sum(axis=2, keepdims=True) + surface.spacing**2 / 16)
    # The damping keeps the gradient along the surface, where the neighbors say nothing across it.
    fit = np.linalg.solve(scaled.swapaxes(1, 2) @ spans + 0.05 * np.eye(3), scaled.swapaxes(1, 2))
    weights = weights.astype(np.float32)
    gradients = fit.astype(np.float32) @ (weights[around] - weights[:, None])  # (nodes, 3, bones)
    at_origin = weights - np.einsum("nk,nkb->nb", surface.points.astype(np.float32), gradients)
    planes = np.concatenate([gradients, at_origin[:, None]], axis=1).swapaxes(1, 2)
    bones = np.argsort(-weights, axis=1)[:, :CANDIDATES]
    local = planes[around[:, :, None], bones[:, None]].reshape(count, NEIGHBORS, -1)

    for start in range(0, len(vertices), VERTICES_AT_ONCE):
        run = slice(start, start + VERTICES_AT_ONCE)
        points, node = vertices[run], surface.node_of[run]
        gaps = np.square(points[:, None] - surface.points[around[node]]).sum(axis=2)
        pull = np.exp((gaps[:, :1] - gaps) / (2 * (KERNEL * surface.spacing) ** 2)) * is_real[node]
        pull = (pull / pull.sum(axis=1, keepdims=True)).astype(np.float32)
        plane = (pull[:, None] @ local[node]).reshape(len(node), -1, 4)
        values = np.einsum("vbk,vk->vb", plane[..., :3], points) + plane[..., 3]
        dense = np.zeros((len(node), weights.shape[1]), np.float32)
        np.put_along_axis(dense, bones[node], np.maximum(values, 0) + 1e-9, axis=1)
        yield run, dense / dense.sum(axis=1, keepdims=True)


def _both_ways(surface: Surface) -> tuple[Array, Array]:
    """The ends of the edges from each node in turn: one to itself, then the shortest first."""
    loops = np.tile(np.arange(len(surface.points))[:, None], 2)
    source, target = np.concatenate([loops, surface.edges, surface.edges[:, ::-1]]).T
    order = np.lexsort((norm(surface.points[source] - surface.points[target]), source))
    return source[order], target[order]
