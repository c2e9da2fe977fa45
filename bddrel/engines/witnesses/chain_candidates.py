"""Candidates for a chain witness, which bounds the reliability of a binary network from below."""

import heapq
import math
from collections.abc import Iterator
from contextlib import suppress
from time import monotonic

from bddrel.core.budget import Budget
from bddrel.engines.witnesses.neighbourhoods import ChainContext, EvaluatedStep, Neighbourhood
from bddrel.engines.witnesses.searched_network import SearchedNetwork
from bddrel.engines.witnesses.strategies import COST_GROWTH, Candidate, without_width
from bddrel_checker.chains import ChainStep
from bddrel_checker.limits import LimitError

LEAST_TURN = 0.2  # seconds
CHECKS_PER_TURN = 4  # so that checking takes a small part of the time
LEAST_GAIN = 1e-9  # of the bound, for another check to be worth its time


def chain_candidates(searched: SearchedNetwork, budget: Budget) -> Iterator[Candidate | None]:
    """Ever tighter chains. It yields None after a turn that brought no gain."""
    search, last_bound = _ChainSearch(ChainContext(searched, budget)), math.inf
    while search.queue and budget.seconds_left > COST_GROWTH * search.seconds:
        pause = monotonic() + max(LEAST_TURN, CHECKS_PER_TURN * search.seconds)
        while search.queue and monotonic() < pause and budget.seconds_left > COST_GROWTH * search.seconds:
            search.advance()
        bound = math.fsum(evaluated.failure_bound for evaluated in search.best)
        if bound < last_bound * (1 - LEAST_GAIN):
            last_bound = bound
            yield without_width({"type": "chain", "steps": [evaluated.step._asdict() for evaluated in search.best]})
        else:
            yield None


class _ChainSearch:
    """The best step so far for each target. The next attempt goes to the step that should gain most in a second."""

    def __init__(self, context: ChainContext) -> None:
        self.neighbourhoods = [Neighbourhood(context, target) for target in context.terminals[1:]]
        self.best = [EvaluatedStep(ChainStep(each.target, [], [], [], []), 1.0, 0.0) for each in self.neighbourhoods]
        self.queue = [(-math.inf, index) for index in range(len(self.neighbourhoods))]
        self.seconds = 0.0  # that checking all the best takes

    def advance(self) -> None:
        started, (_, index) = monotonic(), heapq.heappop(self.queue)
        neighbourhood = self.neighbourhoods[index]
        with suppress(LimitError):
            evaluated, known = neighbourhood.evaluate_and_grow(), self.best[index]
            if evaluated.failure_bound < known.failure_bound * (1 - LEAST_GAIN):
                self.best[index], self.seconds = evaluated, self.seconds + evaluated.seconds - known.seconds
            if not neighbourhood.is_finished:
                # About what the last draws could have missed.
                expected_gain = self.best[index].failure_bound / neighbourhood.draws
                heapq.heappush(self.queue, (-expected_gain / (monotonic() - started + 1e-6), index))
