"""Ever tighter chains. Time goes to the steps that stand to gain most from it."""

import heapq
import math
from collections.abc import Iterator
from contextlib import suppress
from time import monotonic

from bddrel.core.budget import Budget
from bddrel.engines.witnesses.balls import Ball, Surroundings, Tried
from bddrel.engines.witnesses.subject import Subject
from bddrel.engines.witnesses.tracks import COST_GROWTH, Draft, without_width
from bddrel_checker.chains import ChainStep
from bddrel_checker.limits import LimitError

LEAST_TURN = 0.2  # seconds
CHECKS_PER_TURN = 4  # so that checking takes a small part of the time
LEAST_GAIN = 1e-9  # of a risk, for another check to be worth its time


def chain_drafts(subject: Subject, budget: Budget) -> Iterator[Draft | None]:
    search, drafted = _Search(Surroundings(subject, budget)), math.inf
    while search.queue and budget.seconds_left > COST_GROWTH * search.seconds:
        pause = monotonic() + max(LEAST_TURN, CHECKS_PER_TURN * search.seconds)
        while search.queue and monotonic() < pause and budget.seconds_left > COST_GROWTH * search.seconds:
            search.advance()
        if (risk := math.fsum(tried.risk for tried in search.best)) < drafted * (1 - LEAST_GAIN):
            drafted = risk
            yield without_width({"type": "chain", "steps": [tried.step._asdict() for tried in search.best]})
        else:
            yield None


class _Search:
    def __init__(self, around: Surroundings) -> None:
        self.balls = [Ball(around, target) for target in around.terminals[1:]]
        self.best = [Tried(ChainStep(ball.target, [], [], [], []), 1.0, 0.0) for ball in self.balls]
        self.queue = [(-math.inf, index) for index in range(len(self.balls))]
        self.seconds = 0.0  # that checking all the best takes

    def advance(self) -> None:
        started, (_, index) = monotonic(), heapq.heappop(self.queue)
        ball = self.balls[index]
        with suppress(LimitError):
            tried, known = ball.attempt(), self.best[index]
            if tried.risk < known.risk * (1 - LEAST_GAIN):
                self.best[index], self.seconds = tried, self.seconds + tried.seconds - known.seconds
            if not ball.is_finished:
                hope = self.best[index].risk / ball.draws  # about what the last draws could have missed
                heapq.heappush(self.queue, (-hope / (monotonic() - started + 1e-6), index))
