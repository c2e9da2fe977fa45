"""Passes over a BDD's arrays. `array_bdd` gives the layout."""

from numpy import ndarray


def fill_masses(
    level: ndarray, low: ndarray, high: ndarray, down: ndarray, up: ndarray, mass: ndarray, start: int, stop: int
) -> None:
    """Shannon's expansion of the nodes from `start` to `stop`, given the `mass` of all earlier ones."""
    for node in range(start, stop):
        variable = level[node]
        mass[node] = down[variable] * mass[low[node]] + up[variable] * mass[high[node]]


def draw(
    level: ndarray, low: ndarray, high: ndarray, up: ndarray, mass: ndarray, root: int, randoms: ndarray, truth: ndarray
) -> None:
    """Follow one path to the leaf that has mass, each as often as it is likely, and set its variables in `truth`."""
    node = root
    while node > 1:
        variable = level[node]
        rises = randoms[variable] * mass[node] < up[variable] * mass[high[node]]
        truth[variable] = rises
        node = high[node] if rises else low[node]
