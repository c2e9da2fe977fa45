"""The work on one network's levels: which demands to ask about, and what the answers come to."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from time import monotonic

from bddrel.capacity.curve import Curve
from bddrel.capacity.flows import flows_of
from bddrel.capacity.results import Level, Levels, MeanAt
from bddrel.capacity.turns import Question
from bddrel.capacity.utilities import Utility
from bddrel.core.bounds import Bounds
from bddrel.errors import ModelError
from bddrel.model import values
from bddrel.model.document import sha256, with_overrides
from bddrel.model.types import Model, Network
from bddrel.network.graph import capacity_unit
from bddrel.result import Result

SEARCH_SHARE = 0.2  # of the time, for finding the flows that can occur


class Study:
    def __init__(self, model: Model, utilities: Mapping[str, Utility], search_seconds: float) -> None:
        self.started = monotonic()
        self.network, self.utilities = _flow_network(model), utilities
        self.sha256 = sha256(model)
        self.curve = Curve(flows_of(self.network, self.started + search_seconds), capacity_unit(self.network))
        for utility in utilities.values():
            self.curve.expectation(utility)  # one that cannot be evaluated fails now, not after the run
        self.questions: dict[int, Question] = {}
        self.warnings = dict.fromkeys(self.network.warnings)
        self.methods: set[str] = set()
        self.history: list[MeanAt] = []

    def agenda(self) -> list[Question]:
        """Each known flow and the next that is possible, which shows whether others lie between; then those others."""
        flows = self.curve.flows
        if not self.questions:
            self._ask(_spread(sorted(flows.found)))
            self._ask(_spread([after for flow in sorted(flows.found) if (after := flows.after(flow))]))
            self._ask([flows.possible[-1]])
        for cell in self.curve.cells():
            if cell[1:] and self.curve.probability(cell[0], cell[-1]).lower > 0:
                self._ask(flows.within((cell[0] + cell[-1] + 1) // 2, cell[-1])[:1])
        return list(self.questions.values())

    def _ask(self, demands: Iterator[int] | Sequence[int]) -> None:
        for demand in demands:
            if demand not in self.questions and demand > self.curve.demands[0]:
                model = replace(self.network, demand=self._amount(demand), max_demand=None, max_unreliability=None)
                self.questions[demand] = Question(model, partial(self.curve.at, demand), partial(self._learn, demand))
                self.curve.learn(demand)

    def _learn(self, demand: int, result: Result) -> None:
        self.curve.learn(demand, Bounds(result.unreliability, result.reliability, result.exact))
        self.warnings |= dict.fromkeys(result.warnings)
        self.methods |= {method for method in (result.lower_method, result.upper_method) if method}
        seconds = monotonic() - self.started
        if not self.history or seconds > 1.05 * self.history[-1].seconds:
            self.history.append(MeanAt(seconds, self.curve.mean()))

    def _amount(self, flow: int) -> Decimal:
        return Decimal(values.number_text(values.number(flow * self.curve.unit)))

    def level(self, flow: int) -> Level:
        bounds = self.curve.at(flow)
        probability = self.curve.probability(flow, flow)
        return Level(self._amount(flow), bounds.reliability, bounds.unreliability, probability, bounds.exact)

    def occurring(self) -> list[int]:
        """The flows that a state was found for, or whose probability is proved to be above 0."""
        curve = self.curve
        proved = {cell[0] for cell in curve.cells() if curve.probability(cell[0], cell[0]).lower > 0}
        return sorted(curve.flows.found | proved)

    def result(self, stopped: str) -> Levels:
        occurring, mean, seconds = self.occurring(), self.curve.mean(), monotonic() - self.started
        return Levels(
            name=self.network.name,
            levels=tuple(self.level(flow) for flow in occurring if flow),
            no_flow=self.curve.probability(0, 0),
            complete=not self.curve.flows.possible[len(occurring) :],
            mean=mean,
            variance=self.curve.variance(),
            utilities={name: self.curve.expectation(utility) for name, utility in self.utilities.items()},
            exact=stopped == "exact",
            stopped=stopped,
            seconds=seconds,
            methods=tuple(sorted(self.methods)),
            warnings=tuple(self.warnings),
            history=(*self.history, MeanAt(seconds, mean)),
            sha256=self.sha256,
        )


def _flow_network(model: Model) -> Network:
    if not isinstance(model, Network) or len(model.terminals) > 2:
        raise ModelError("model", "levels need a network with one source and one target; use `bound` for this model")
    network = model if model.demand is not None else with_overrides(model, demand=1)
    assert isinstance(network, Network)
    return network


def _spread(values: Sequence[int]) -> Iterator[int]:
    """The middle first, then the quarters, and so on: if the time runs out, every value has a near neighbour."""
    parts = deque([values])
    while parts:
        if part := parts.popleft():
            middle = len(part) // 2
            yield part[middle]
            parts += part[:middle], part[middle + 1 :]
