"""Decides which ends of a map's lines are the same node. A map that leaves this in doubt is refused."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from bddrel.formats.node_coordinates import EARTH_RADIUS
from bddrel.model import limits, values
from bddrel.model.findings import Findings, KeyPath

Position = tuple[float, float]

_NEAR_SHARE = 1e-4  # of the map's extent; a gap so small cannot be seen on it
_NEAR_METRES = 1.0
_ROUND_OFF = 1e-6  # metres, as between the longitudes 180 and −180
_OR_NAME_THE_ENDS = "or give all lines `from` and `to` properties"


def snap_line_ends(
    routes: Sequence[Sequence[Position]],
    points: Sequence[Position],
    paths: Sequence[KeyPath],
    in_degrees: bool,
    snap: str | None,
    findings: Findings,
) -> dict[Position, Position]:
    """A map from each end of a route, and from each of the `points`, to the position that stands for its node.

    Positions within the distance `snap` are one node. Without `snap`, positions that nearly meet are refused. `paths`
    tell where each route is in the file.
    """
    index_of = {
        at: index for index, at in enumerate(dict.fromkeys([*(r[i] for r in routes for i in (0, -1)), *points]))
    }
    positions = list(index_of)
    ends = np.array([[index_of[route[0]], index_of[route[-1]]] for route in routes])
    tree = KDTree(_metric_points(positions, in_degrees))
    near = max(_NEAR_METRES * in_degrees, _NEAR_SHARE * float(np.linalg.norm(tree.maxes - tree.mins)))
    reach = _ROUND_OFF * in_degrees
    if snap is not None:
        near = reach = reach + min(float(findings.read(values.number, snap, ("snap",)) or 0), 1e12)
        findings.raise_errors()
    if tree.count_neighbors(tree, near) > limits.VALUES:
        raise findings.error("too many line ends lie close together; give a smaller --snap")
    node = _first_in_group(len(positions), tree.query_pairs(reach))
    unit = " m" if in_degrees else ""

    linked = {frozenset(pair) for pair in node[ends].tolist()}
    is_end = np.isin(node, node[ends])
    for one, other in sorted(tree.query_pairs(near)):
        if (
            node[one] != node[other]
            and (is_end[one] or is_end[other])
            and frozenset(node[[one, other]].tolist()) not in linked
        ):
            gap = np.linalg.norm(tree.data[one] - tree.data[other])
            raise findings.error(
                f"the positions {positions[one]} and {positions[other]} are {gap:.2g}{unit} apart, and may be meant "
                "as one node; give --snap DISTANCE to join all ends within that distance, give --snap 0 to join "
                f"none, {_OR_NAME_THE_ENDS}"
            )
    if touch := next(_mid_line_ends(routes, np.array(positions)[is_end], near, in_degrees), None):
        fact = f"another line ends in the middle of this one, at {touch[1]}"
        if snap is None:
            advice = f"split this line there if they join, give --snap 0 if they do not, {_OR_NAME_THE_ENDS}"
            raise findings.error(f"{fact}; {advice}", findings.locate(paths[touch[0]]))
        findings.warn(paths[touch[0]], f"{fact}; lines join only at their ends, so these two are not joined")
    return {at: positions[node[index]] for at, index in index_of.items()}


def _metric_points(positions: Sequence[Position], in_degrees: bool) -> np.ndarray:
    """The positions as points between which short distances are true. Degrees become metres on a sphere."""
    if not in_degrees:
        return np.array(positions)
    longitude, latitude = np.radians(positions).T
    axes = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
    return 1000 * EARTH_RADIUS * np.column_stack(axes)


def _first_in_group(count: int, pairs: set[tuple[int, int]]) -> np.ndarray:
    """For each of `count` items, the first item of the group that the `pairs` join it to."""
    rows, columns = np.array([*pairs], dtype=int).reshape(-1, 2).T
    _, group = connected_components(coo_array((np.ones(len(pairs)), (rows, columns)), (count, count)), directed=False)
    return np.unique(group, return_index=True)[1][group]


def _mid_line_ends(
    routes: Sequence[Sequence[Position]], ends: np.ndarray, near: float, in_degrees: bool
) -> Iterator[tuple[int, Position]]:
    """Pairs of a route's index and a line end that lies on that route, away from the route's own ends.

    A route's segments are taken to be straight on the map.
    """
    tree = KDTree(ends)
    for index, route in enumerate(routes):
        points = np.array(route)
        shrinkage = max(np.cos(np.radians(points[:, 1].mean())), 1e-3)
        scale = np.radians(1000 * EARTH_RADIUS) * np.array([shrinkage, 1]) if in_degrees else np.ones(2)
        low, high = points.min(0), points.max(0)
        others = ends[tree.query_ball_point((low + high) / 2, np.hypot(*(high - low)) / 2 + near / scale[0])]
        others = others[(np.linalg.norm((others[:, None] - points[[0, -1]]) * scale, axis=2) > 2 * near).all(1)]
        for start, stop in itertools.pairwise(points) if len(others) else ():
            step, offsets = (stop - start) * scale, (others - start) * scale
            along = np.clip(offsets @ step / (step @ step or 1), 0, 1)
            if not in_degrees or abs(stop[0] - start[0]) < 360:
                for x, y in others[np.hypot(*(offsets - along[:, None] * step).T) <= near].tolist():
                    yield index, (x, y)
