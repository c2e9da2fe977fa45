"""The search for the witnesses of a whole model, over all its cases: corners, scenarios, phases and demands."""

import heapq
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from time import monotonic
from typing import Any

from bddrel.core.budget import Budget
from bddrel.engines.witnesses.boundary_candidates import mission_strategies
from bddrel.engines.witnesses.network_strategies import network_strategies
from bddrel.engines.witnesses.points_strategies import points_strategies
from bddrel.engines.witnesses.project_strategies import project_strategies
from bddrel.engines.witnesses.strategies import MOST_SECONDS, CaseSearch, Strategy, Witness, rounding_noise
from bddrel.engines.witnesses.tree_strategies import tree_strategies
from bddrel_checker.arithmetic import ZERO
from bddrel_checker.cases import Address, Case, Mission, Model, cases_of, combined
from bddrel_checker.models import PointsModel, Project
from bddrel_checker.networks import Network
from bddrel_checker.scan import Proved
from bddrel_checker.trees import Tree

ALL_SECONDS = 200.0  # for checking one witness of each case; a check is allowed 600
MOST_PHRASES = 3
MOST_FILTERED = 100  # cases; with more, the witnesses that add nothing are kept too
_LABELS = {
    "corner": "at {}",
    "scenario": "in the scenario “{}”",
    "phase": "in the phase “{}”",
    "excess": "above the largest demand",
}


class WitnessSearch:
    """The searches for all the cases. The next turn goes to the case whose gap costs most for the time it has had."""

    def __init__(self, whole: Case, budget: Budget) -> None:
        models, self.whole, self.budget = dict(cases_of(whole)), whole, budget
        seconds = min(MOST_SECONDS, ALL_SECONDS / len(models))
        self.cases = {address: CaseSearch(model, budget, seconds) for address, model in models.items()}
        self.proved: dict[Address, Proved] = {}

    def run(
        self, cost: Callable[[Address, float], float], is_useful: Callable[[Address, Strategy], bool]
    ) -> Iterator[None]:
        """Search, and yield after each witness. `cost` tells what a case's gap takes from the answer."""

        def steps(address: Address, search: CaseSearch) -> Iterator[bool]:
            for _ in search.run(strategies_for(search.model, self.budget), partial(is_useful, address)):
                yield True

        queue = [
            (-cost(at, 1.0) / 1e-9, place, 0.0, at, steps(at, own))
            for place, (at, own) in enumerate(self.cases.items())
        ]
        heapq.heapify(queue)
        while queue:
            started, (_, place, spent, address, running) = monotonic(), heapq.heappop(queue)
            if next(running, False):
                search, spent = self.cases[address], spent + monotonic() - started
                self.proved[address] = search.proved
                if search.gap > rounding_noise():
                    heapq.heappush(queue, (-cost(address, search.gap) / (spent + 1e-3), place, spent, address, running))
                yield

    def chosen_witnesses(self) -> tuple[list[Witness], list[str]]:
        """The witnesses that add to the bounds, each once, and a phrase for what proves each side of the whole."""
        kept, whole = dict(self.proved), combined(self.whole, self.proved)
        witnesses: dict[int, Witness] = {}
        phrases: list[list[str]] = [[], []]
        for address, search in self.cases.items():
            label = ", ".join(_LABELS[key].format(value) for key, value in address)
            for side, checked in sorted(search.best.items()):
                if len(kept) <= MOST_FILTERED:
                    fewer = kept | {address: kept[address]._replace(**{side: ZERO})}
                    if (less := combined(self.whole, fewer)) == whole:
                        kept = fewer
                        continue
                    phrases[less.fails == whole.fails].append(checked.phrase + f" ({label})" * bool(label))
                witnesses[id(checked)] = checked.witness | dict(address)
        many = f"witnesses for {len(kept):,} cases"
        are_many = len(kept) > MOST_FILTERED
        return [*witnesses.values()], [
            many if are_many or own[MOST_PHRASES:] else "; ".join(own) or "none" for own in phrases
        ]


def strategies_for(case: Model, budget: Budget) -> Iterable[Strategy]:
    """The strategies that suit a case, by the form in which the checker has read it."""
    makers: dict[type, Callable[[Any, Budget], Iterable[Strategy]]] = {
        Network: network_strategies,
        PointsModel: lambda points, _: points_strategies(points),
        Project: project_strategies,
        Tree: lambda tree, _: tree_strategies(tree, [tree], budget),
        Mission: _any_mission_strategies,
    }
    return makers[type(case)](case, budget)


def _any_mission_strategies(mission: Any, budget: Budget) -> Iterable[Strategy]:
    """The strategies for a mission of trees, or for one of networks."""
    phases = mission.phases
    if isinstance(phases[0], Tree):
        return tree_strategies(mission, phases, budget)
    return mission_strategies(phases, budget)
