"""Witnesses for an average: for each case, an order of its variables and, for a network, lists of cuts and paths."""

from collections.abc import Iterator
from functools import singledispatch

from bddrel.core.budget import Budget
from bddrel.engines.witnesses.boundary_candidates import cuts_and_paths
from bddrel.engines.witnesses.strategies import Witness
from bddrel.engines.witnesses.tree_strategies import orders_of_events
from bddrel_checker.cases import Case, Model, cases_of
from bddrel_checker.models import PointsModel
from bddrel_checker.networks import Network
from bddrel_checker.trees import Tree, tree_of


def average_witnesses(case: Case, budget: Budget) -> Iterator[list[Witness]]:
    """Choices of one witness for each case. For a tree each is another order, and for a network it has longer lists."""
    cases = [(dict(address), _witnesses(model, budget)) for address, model in cases_of(case)]
    latest: list[Witness] = [{}] * len(cases)
    while True:
        found = [next(witnesses, None) for _, witnesses in cases]
        if not any(found):
            return
        latest = [own | address if own else old for own, old, (address, _) in zip(found, latest, cases, strict=True)]
        yield [witness for witness in latest if witness]


@singledispatch
def _witnesses(model: Model, budget: Budget) -> Iterator[Witness]:
    """The witnesses to try for one case. A kind that has no average has none."""
    return iter(())


@_witnesses.register
def _of_tree(tree: Tree, budget: Budget) -> Iterator[Witness]:
    return ({"type": "diagram", "order": order} for order in orders_of_events(tree, budget))


@_witnesses.register
def _of_points(model: PointsModel, budget: Budget) -> Iterator[Witness]:
    return _witnesses(tree_of(model), budget)


@_witnesses.register
def _of_network(network: Network, budget: Budget) -> Iterator[Witness]:
    """A demand of 0 is always met, and takes no witness."""
    return ({"type": "diagram", **lists} for lists in (cuts_and_paths(network, budget) if network.demand else ()))
