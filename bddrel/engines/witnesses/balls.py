"""The nodes through which a step of a chain may reach its target.

A ball grows by mending: a cut of the ball that is no cut of the network shows where a detour is missing.
"""

import heapq
import math
import random
from collections import Counter, defaultdict
from collections.abc import Container
from time import monotonic
from typing import NamedTuple

from bddrel.core.budget import Budget
from bddrel.engines.witnesses.forgetting import forgetting_order
from bddrel.engines.witnesses.placements import drawn_placements
from bddrel.engines.witnesses.subject import Subject
from bddrel_checker.binary import leads
from bddrel_checker.chains import MOST_TIED, Chain, ChainStep, CutTable
from bddrel_checker.limits import Limits
from bddrel_checker.partial_cuts import FAR, IN, NEAR

GROWTH, LEAST_GROWTH = 1.3, 6  # of a ball between two attempts: a factor, and so many nodes more
FIRST_ENTRIES, MOST_ENTRIES = 2**11, 2**20  # of one table
FIRST_DRAWS, MORE_DRAWS, MOST_DRAWS = 8, 3, 10**7
MOST_PLACES = 10**5  # of all nodes in all the cuts of one attempt
MOST_IDLE = 2  # attempts that can draw no more, and find nothing to mend
MOST_CONDITIONED = 8
MOST_RISKS = 7  # of one component, that a step names
INSIDE = 0.05  # of a link's length, what counts if it leads from a node of the ball


class Tried(NamedTuple):
    step: ChainStep
    risk: float
    seconds: float  # that it takes to check


class Surroundings:
    """What the balls of all steps share."""

    def __init__(self, subject: Subject, budget: Budget) -> None:
        self.chain, self.budget = Chain(subject.network), budget
        self.terminals = [subject.node_ids[terminal] for terminal in subject.graph.terminals]
        self.turn = dict.fromkeys(self.chain.at, math.inf) | {node: turn for turn, node in enumerate(self.terminals)}
        self.ways_in = {
            node: [
                (name, other, self._length(name, other))
                for name, other in ends.items()
                if leads(subject.network, name, other)
            ]
            for node, ends in self.chain.at.items()
        }
        self.rng = random.Random(0)

    def way(self, target: str, ball: Container[str], down: Container[str]) -> list[str] | None:
        """The inner nodes of a reliable way from an earlier terminal, with few nodes outside the ball."""
        turn, distances, onward, heap = self.turn[target], {target: 0.0}, {target: target}, [(0.0, target)]
        while heap:
            distance, node = heapq.heappop(heap)
            if self.turn[node] < turn:
                inner = []
                while (node := onward[node]) != target:
                    inner.append(node)
                return inner
            if distance == distances[node] and not (node in down and node in self.chain.failing):
                for link, other, length in self.ways_in[node]:
                    further = distance + length * (INSIDE if other in ball or self.turn[other] < turn else 1)
                    if further < distances.get(other, math.inf) and link not in down:
                        distances[other], onward[other] = further, node
                        heapq.heappush(heap, (further, other))
        return None

    def _length(self, link: str, start: str) -> float:
        down = self.chain.down[link] + (self.chain.down[start] if start in self.chain.failing else 0.0)
        down += sum(self.chain.down[risk] for risk in self.chain.network.exposure.get(link, ()))
        return 1 / max(-math.log(max(down, 1e-20)), 0.01)


class Ball:
    def __init__(self, around: Surroundings, target: str) -> None:
        self.around, self.chain, self.target, self.turn = around, around.chain, target, around.turn[target]
        self.worth: dict[str, float] = {}  # of each node: the most that it was seen to take off the risk
        self.harm: dict[str, float] = {}  # of each shared risk: the most that its members were seen to add
        self.real: set[frozenset[str]] = set()  # cuts that no detour mends
        self.costly: list[str] = []  # the components that are most worth conditioning on
        self.draws, self.entries, self.idle = FIRST_DRAWS, FIRST_ENTRIES, 0

    def attempt(self) -> Tried:
        """Evaluate the ball as it is, and prepare a better one."""
        if not self.worth:
            self.worth = dict.fromkeys(self.around.way(self.target, (), ()) or (), 1.0)
        step, size, budget = self._step(), len(self.worth), self.around.budget
        beside = (other for node in (step.target, *step.nodes) for other in self.chain.at.get(node, {}).values())
        reached, started = set(filter(self._is_earlier, beside)), monotonic()
        risk, tables = self.chain.evaluate(step, reached, Limits(budget.seconds_left, budget.memory))
        tried = Tried(step, float(risk), monotonic() - started)
        if drawn := self._mend(tried, tables, goal=GROWTH * size + LEAST_GROWTH):
            if drawn * size < MOST_PLACES and self.draws < MOST_DRAWS:
                self.draws *= MORE_DRAWS
            else:
                self.idle += len(self.worth) == size
        self.entries *= 2 if sum(node in self.chain.at for node in step.nodes) < size else 1
        return tried

    @property
    def is_finished(self) -> bool:
        return self.entries > MOST_ENTRIES or self.idle == MOST_IDLE

    def _mend(self, tried: Tried, tables: list[list[CutTable]], goal: float) -> int:
        """Add a detour for each cut that is drawn. Return how many there were, or 0 if the `goal` came first."""
        shares, drawn = defaultdict[str, list[float]](list), 0
        for place, share in drawn_placements(self.chain, tried.step, tables, self.draws, self.around.rng):
            self.around.budget.check()
            cut, drawn = self._cut(place | {self.target: FAR}), drawn + 1
            for name in cut:
                shares[name].append(share)
                for risk in self.chain.network.exposure.get(name, ()):
                    self.harm[risk] = max(self.harm.get(risk, 0.0), tried.risk * sum(shares[name]))
            if cut not in self.real:
                if (way := self.around.way(self.target, self.worth, cut)) is None:
                    self.real.add(cut)
                for node in way or ():
                    self.worth[node] = max(self.worth.get(node, 0.0), tried.risk * share)
                if len(self.worth) >= goal:
                    return 0
        # Cuts that share a component are counted as if they did not, unless the step conditions on it.
        losses = sorted((-(sum(own) - max(own)) * self.chain.down[name], name) for name, own in shares.items())
        self.costly = [name for loss, name in losses[:MOST_CONDITIONED] if -loss * self.draws > 1]
        return drawn

    def _cut(self, place: dict[str, int]) -> frozenset[str]:
        ways_across = (way for node, side in place.items() if side == FAR for way in self.around.ways_in[node])
        links = (link for link, other, _ in ways_across if place.get(other) == NEAR or self._is_earlier(other))
        return frozenset([*links, *(node for node, side in place.items() if side == IN)])

    def _is_earlier(self, node: str) -> bool:
        return self.around.turn[node] < self.turn

    def _step(self) -> ChainStep:
        neighbours = {node: set(filter(self.worth.__contains__, self.chain.at[node].values())) for node in self.worth}
        ties = {node: set(near) for node, near in neighbours.items() if self._needs_tie(node)}
        exposed = self._exposed() if self.chain.network.risks else []
        for group in (*ties.values(), *exposed):
            for node in group:
                neighbours.setdefault(node, set()).update(group - {node})
        worth = dict.fromkeys(neighbours, 0.0) | self.harm | self.worth
        nodes, largest = forgetting_order(neighbours, worth, self.chain.failing, self.entries, self.around.budget)
        room = (MOST_ENTRIES // largest).bit_length() - 1
        return ChainStep(self.target, nodes, [], [node for node in nodes if node in ties], self.costly[:room])

    def _exposed(self) -> list[set[str]]:
        """For each component that shares risks within the ball: its nodes, and the likeliest of those risks."""
        beside = (other for node in (self.target, *self.worth) for other in self.chain.at[node].values())
        members = self.chain.members(
            ChainStep(self.target, [*self.worth], [], [], []), set(filter(self._is_earlier, beside))
        )
        exposure = self.chain.network.exposure
        counts = Counter(risk for name in members for risk in exposure[name])
        named = {risk for risk, count in counts.items() if count > 1}
        for name in members:
            own = sorted(filter(named.__contains__, exposure[name]), key=self.chain.down.__getitem__, reverse=True)
            named.difference_update(own[MOST_RISKS:])
        return [{*ends, *named.intersection(exposure[name])} for name, ends in members.items()]

    def _needs_tie(self, node: str) -> bool:
        """Nodes on arcs are the ones that make a cut count twice."""
        links, at = self.chain.network.links, self.chain.at[node].items()
        own = [links[name] for name, other in at if other in self.worth or self.around.turn[other] <= self.turn]
        return len(own) <= MOST_TIED and sum(not link.directed for link in own) < min(2, len(own))
