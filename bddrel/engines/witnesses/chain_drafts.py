"""Ever tighter chains. Each step has a growing ball of nodes, and time goes to the steps that gain most."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from time import monotonic

from bddrel.core.budget import Budget
from bddrel.engines.witnesses.forgetting import forgetting_order
from bddrel.engines.witnesses.subject import Subject
from bddrel.engines.witnesses.tracks import COST_GROWTH, Draft, without_width
from bddrel_checker.binary import leads
from bddrel_checker.chains import MOST_TIED, Chain, Step
from bddrel_checker.limits import LimitError, Limits

BALL_GROWTH = 1.3
FIRST_ENTRIES, MOST_ENTRIES = 2**11, 2**20  # of one table
MOST_FRUITLESS_PATHS = 20
FADING = 3  # what a step's hope is divided by, each time that it gains less
LEAST_TURN = 0.1  # seconds
LEAST_GAIN = 1e-9  # of the whole risk, for another check to be worth its time


def chain_drafts(subject: Subject, budget: Budget) -> Iterator[Draft | None]:
    search, drafted = _Search(_Balls(subject, budget)), math.inf
    while search.queue and budget.seconds_left > COST_GROWTH * search.seconds:
        pause = monotonic() + max(LEAST_TURN, COST_GROWTH * search.seconds)
        while search.queue and monotonic() < pause and budget.seconds_left > COST_GROWTH * search.seconds:
            search.advance()
        if (risk := math.fsum(search.risks)) < drafted * (1 - LEAST_GAIN):
            drafted = risk
            yield without_width({"type": "chain", "steps": [step._asdict() for step in search.best]})
        else:
            yield None


class _Search:
    """The best of each step so far."""

    def __init__(self, balls: "_Balls") -> None:
        self.balls, count = balls, len(balls.targets)
        self.growing = [balls.steps(index) for index in range(count)]
        self.best = [Step(target, [], [], []) for target in balls.targets]
        self.risks, self.hopes, self.costs = [1.0] * count, [1.0] * count, [0.0] * count
        self.queue = [(-math.inf, index) for index in range(count)]
        self.seconds = 0.0  # that checking them all takes

    def advance(self) -> None:
        started, (_, index) = monotonic(), heapq.heappop(self.queue)
        with suppress(StopIteration, LimitError):
            step, found = next(self.growing[index]), monotonic()
            risk, known, cost = self.balls.risk(index, step), self.risks[index], monotonic() - found
            if risk < known * (1 - LEAST_GAIN):
                self.seconds += cost - self.costs[index]
                self.best[index], self.risks[index], self.costs[index] = step, risk, cost
            self.hopes[index] = min(risk, known, max(known - risk, self.hopes[index] / FADING))
            heapq.heappush(self.queue, (-self.hopes[index] / (monotonic() - started + 1e-6), index))


class _Balls:
    def __init__(self, subject: Subject, budget: Budget) -> None:
        self.chain, self.budget = Chain(subject.network), budget
        order = [subject.node_ids[terminal] for terminal in subject.graph.terminals]
        self.targets = order[1:]
        self.turn = dict.fromkeys(self.chain.at, len(order)) | {node: index for index, node in enumerate(order, -1)}
        self.ways_in = {
            node: [
                (name, other, self._length(name, other))
                for name, other in ends.items()
                if leads(subject.network, name, other)
            ]
            for node, ends in self.chain.at.items()
        }

    def risk(self, index: int, step: Step) -> float:
        around = (other for node in (step.target, *step.nodes) for other in self.chain.at[node].values())
        reached = {node for node in around if self.turn[node] < index}
        return float(self.chain.risk(step, reached, Limits(self.budget.seconds_left, self.budget.memory)))

    def steps(self, index: int) -> Iterator[Step]:
        """A larger ball each time, and larger tables whenever the last ball had to be thinned."""
        entries, size, ball, paths = FIRST_ENTRIES, 0.0, Counter[str](), self._paths(index)
        while entries <= MOST_ENTRIES:
            is_whole = True
            for path in paths:
                ball.update(path)
                if len(ball) >= size:
                    is_whole, size = False, BALL_GROWTH * len(ball) + 2
                    break
            yield (step := self._step(index, ball, entries))
            if len(step.nodes) < len(ball):
                entries *= 2
            elif is_whole:
                return

    def _length(self, link: str, start: str) -> float:
        down = self.chain.down[link] + (self.chain.down[start] if start in self.chain.failing else 0.0)
        return 1 / max(-math.log(max(down, 1e-20)), 0.01)

    def _paths(self, index: int) -> Iterator[list[str]]:
        """The inner nodes of reliable ways from earlier terminals, which avoid each other's links and nodes."""
        target, uses, crowding, fruitless = self.targets[index], Counter[str](), Counter[str](), 0
        while fruitless < MOST_FRUITLESS_PATHS:
            self.budget.check()
            distances, onward, heap = {target: 0.0}, {}, [(0.0, target)]
            while self.turn[(nearest := heapq.heappop(heap))[1]] >= index:
                distance, node = nearest
                for link, other, length in self.ways_in[node] if distance == distances[node] else ():
                    further = distance + length * ((1 + uses.get(link, 0)) ** 2 + crowding.get(other, 0) / 2)
                    if further < distances.get(other, math.inf):
                        distances[other], onward[other] = further, (link, node)
                        heapq.heappush(heap, (further, other))
            path, node = [], nearest[1]
            while node != target:
                link, node = onward[node]
                uses[link] += 1
                path.append(node)
            path.pop()
            fruitless = fruitless + 1 if all(node in crowding for node in path) else 0
            crowding.update(path)
            yield path

    def _step(self, index: int, ball: Counter[str], entries: int) -> Step:
        at, links = self.chain.at, self.chain.network.links
        neighbours = {node: {other for other in at[node].values() if other in ball} for node in ball}
        ties = {}
        for node, near in neighbours.items():
            # Nodes on one-way links are the ones that make cuts count twice.
            own = [links[name] for name, other in at[node].items() if other in ball or self.turn[other] <= index]
            if len(own) <= MOST_TIED and sum(not link.directed for link in own) < min(2, len(own)):
                ties[node] = set(near)
        for near in ties.values():
            for node in near:
                neighbours[node] |= near - {node}
        worth = {node: uses - joined / len(ball) for joined, (node, uses) in enumerate(ball.items())}
        nodes = forgetting_order(neighbours, worth, self.chain.failing, entries, self.budget)
        return Step(self.targets[index], nodes, [], [node for node in nodes if node in ties])
