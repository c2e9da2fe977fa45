"""Diagrams as tables with a row (level, low, high) for each node, the two leaves first."""

import numpy as np

from bddrel.engines.diagrams.family_kernels import LEVEL, LOW


def reachable(table: np.ndarray, root: int) -> tuple[np.ndarray, int]:
    """The leaves and the nodes below `root`, from the bottom level up, and the root's new row."""
    order = np.argsort(-table[:, LEVEL], kind="stable")
    used = np.zeros(len(table), bool)
    used[[0, 1, root]] = True
    for rows in reversed(runs(table[order, LEVEL])):
        nodes = order[rows]
        used[table[nodes[used[nodes]], LOW:]] = True
    order = order[used[order]]
    places = np.zeros(len(table), np.int32)
    places[order] = np.arange(len(order))
    return np.column_stack([table[order, LEVEL], places[table[order, LOW:]]]), int(places[root])


def runs(values: np.ndarray) -> list[slice]:
    """The slices over which `values` stays the same."""
    ends = [0, *(np.flatnonzero(np.diff(values)) + 1).tolist(), len(values)]
    return list(map(slice, ends, ends[1:]))
