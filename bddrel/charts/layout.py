"""Chooses where to draw a network's nodes: at their coordinates, or else by stress majorisation.

Stress majorisation is by Gansner, Koren and North. Here it starts from a classical scaling of the hop counts.
"""

import numpy as np

from bddrel.engines.graphs.drawn_graph import DrawnGraph

ROUNDS = 150
GROUP_DISTANCE = 2.5  # hops, which leaves room for the group's label


def positions(outline: DrawnGraph) -> np.ndarray:
    """One row (x, y) for each vertex, in hops. The drawing is wider than it is high, with the source on the left."""
    distances = _distances(outline)
    count = len(distances)
    centring = np.eye(count) - 1 / count
    sizes, directions = np.linalg.eigh(-0.5 * centring @ distances**2 @ centring)
    points = directions[:, :-3:-1] * np.sqrt(np.maximum(sizes[:-3:-1], 0))
    points += np.random.default_rng(0).normal(0, 0.05, points.shape)  # separates nodes with the same neighbours

    weights = (1 - np.eye(count)) / (distances + np.eye(count)) ** 2
    inverse = np.linalg.pinv(np.diag(weights.sum(1)) - weights, hermitian=True)
    for _ in range(ROUNDS):
        x, y = points.T
        pulls = weights * distances / (np.hypot(x[:, None] - x, y[:, None] - y) + 1e-9)
        points = inverse @ (pulls.sum(1)[:, None] * points - pulls @ points)

    spreads, axes = np.linalg.eigh(points.T @ points)
    along = axes[:, 1]
    if len(outline.terminals) == 2 and (spreads[0] > 0.3 * spreads[1] or count <= 20):
        target = [vertex.id for vertex in outline.vertices].index(outline.terminals[1])
        along = points[target] - points[0] + 1e-9
    along = along / np.hypot(*along) * (1 if along @ points[0] <= 0 else -1)
    return points @ np.array([along, [-along[1], along[0]]]).T


def map_positions(outline: DrawnGraph) -> np.ndarray:
    """One row (x, y) for each vertex, with y downward. A vertex with no coordinates lies among its neighbours."""
    known = np.array([place is not None for place in outline.places])
    given = np.array([place[:2] for place in outline.places if place])
    if all(place.in_degrees for place in outline.places if place):
        if np.ptp(given[:, 0] % 360) < np.ptp(given[:, 0]) / 2:  # it lies across the antimeridian
            given[:, 0] %= 360
        given[:, 0] *= np.cos(np.radians(given[:, 1].mean()))
    points = np.tile(given.mean(0), (len(known), 1))
    points[known] = given
    ends = np.array([(link.tail, link.head) for link in outline.edges], dtype=int).reshape(-1, 2)
    own, other = np.concatenate([ends, ends[:, ::-1]]).T
    own, other = own[~known[own]], other[~known[own]]
    for _ in range(ROUNDS):
        sums = points.copy()
        np.add.at(sums, own, points[other])
        points = sums / (1 + np.bincount(own, minlength=len(known)))[:, None]
    return points * (1, -1)


def _distances(outline: DrawnGraph) -> np.ndarray:
    """The matrix of hop counts between vertices. Vertices that are not connected are one more than the most apart."""
    count = len(outline.vertices)
    distances = np.full((count, count), np.inf)
    for link_id, tail, head, _ in outline.edges:
        distances[tail, head] = distances[head, tail] = 1 if link_id else GROUP_DISTANCE
    np.fill_diagonal(distances, 0)
    for via in range(count):
        np.minimum(distances, distances[:, via, None] + distances[via], out=distances)
    apart = np.isinf(distances)
    distances[apart] = distances[~apart].max() + 1
    return distances
