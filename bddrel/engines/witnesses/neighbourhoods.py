"""The neighbourhood of a chain's step: the nodes through which the step may reach its target.

A neighbourhood grows by its cuts. A cut of the neighbourhood that is no cut of the network shows a missing detour.
"""

import heapq
import math
import random
from collections import Counter, defaultdict
from collections.abc import Container
from time import monotonic
from typing import NamedTuple

from bddrel.core.budget import Budget
from bddrel.engines.witnesses.cut_sampling import sampled_cuts
from bddrel.engines.witnesses.forgetting_order import forgetting_order
from bddrel.engines.witnesses.searched_network import SearchedNetwork
from bddrel_checker.binary import leads
from bddrel_checker.chains import MOST_TIED, Chain, ChainStep, CutTable
from bddrel_checker.limits import Limits
from bddrel_checker.partial_cuts import FAR, IN, NEAR

GROWTH, LEAST_GROWTH = 1.3, 6  # of a neighbourhood between two attempts: a factor, and so many nodes more
FIRST_ENTRIES, MOST_ENTRIES = 2**11, 2**20  # of one table
FIRST_DRAWS, MORE_DRAWS, MOST_DRAWS = 8, 3, 10**7
MOST_PLACES = 10**5  # of all nodes in all the cuts of one attempt
MOST_IDLE = 2  # attempts that can draw no more, and find no detour to add
MOST_CONDITIONED = 8
MOST_RISKS = 7  # of one component, that a step names
INSIDE_DISCOUNT = 0.05  # of a link's length, what counts if it leads from a node of the neighbourhood


class EvaluatedStep(NamedTuple):
    """A step of a chain, with what the checker makes of it."""

    step: ChainStep
    failure_bound: float  # at least the probability that the step fails
    seconds: float  # that it takes to check


class ChainContext:
    """What the neighbourhoods of all the steps share: the network, and the order of its terminals."""

    def __init__(self, searched: SearchedNetwork, budget: Budget) -> None:
        self.chain, self.budget = Chain(searched.network), budget
        self.terminals = [searched.node_ids[terminal] for terminal in searched.graph.terminals]
        self.position = dict.fromkeys(self.chain.at, math.inf) | {node: n for n, node in enumerate(self.terminals)}
        self.arcs_into = {
            node: [
                (name, other, self._length(name, other))
                for name, other in ends.items()
                if leads(searched.network, name, other)
            ]
            for node, ends in self.chain.at.items()
        }
        self.rng = random.Random(0)

    def best_path(self, target: str, neighbourhood: Container[str], down: Container[str]) -> list[str] | None:
        """The inner nodes of a reliable path from an earlier terminal that avoids `down`, or None if there is none.

        It has few nodes outside the neighbourhood.
        """
        position, distances, onward, heap = self.position[target], {target: 0.0}, {target: target}, [(0.0, target)]
        while heap:
            distance, node = heapq.heappop(heap)
            if self.position[node] < position:
                inner = []
                while (node := onward[node]) != target:
                    inner.append(node)
                return inner
            if distance == distances[node] and not (node in down and node in self.chain.failing):
                for link, other, length in self.arcs_into[node]:
                    is_inside = other in neighbourhood or self.position[other] < position
                    further = distance + length * (INSIDE_DISCOUNT if is_inside else 1)
                    if further < distances.get(other, math.inf) and link not in down:
                        distances[other], onward[other] = further, node
                        heapq.heappush(heap, (further, other))
        return None

    def _length(self, link: str, start: str) -> float:
        """The length of a link for `best_path`: the likelier it is to be down, the longer."""
        down = self.chain.down[link] + (self.chain.down[start] if start in self.chain.failing else 0.0)
        down += sum(self.chain.down[risk] for risk in self.chain.network.exposure.get(link, ()))
        return 1 / max(-math.log(max(down, 1e-20)), 0.01)


class Neighbourhood:
    """The nodes of one step, which are the keys of `benefit`, and what has been learnt about its cuts."""

    def __init__(self, context: ChainContext, target: str) -> None:
        self.context, self.chain, self.target, self.position = context, context.chain, target, context.position[target]
        self.benefit: dict[str, float] = {}  # of each node: the most that it was seen to take off the bound
        self.risk_costs: dict[str, float] = {}  # of each shared risk: the most that its members were seen to add
        self.true_cuts: set[frozenset[str]] = set()  # cuts that no detour avoids
        self.to_condition: list[str] = []  # the components that are most worth conditioning on
        self.draws, self.entries, self.idle_attempts = FIRST_DRAWS, FIRST_ENTRIES, 0

    def evaluate_and_grow(self) -> EvaluatedStep:
        """Evaluate the step as it is, and prepare a better one."""
        if not self.benefit:
            self.benefit = dict.fromkeys(self.context.best_path(self.target, (), ()) or (), 1.0)
        step, size, budget = self._step(), len(self.benefit), self.context.budget
        beside = (other for node in (step.target, *step.nodes) for other in self.chain.at.get(node, {}).values())
        reached, started = set(filter(self._is_earlier, beside)), monotonic()
        bound, tables = self.chain.evaluate(step, reached, Limits(budget.seconds_left, budget.memory))
        evaluated = EvaluatedStep(step, float(bound), monotonic() - started)
        if drawn := self._add_detours(evaluated, tables, goal=GROWTH * size + LEAST_GROWTH):
            if drawn * size < MOST_PLACES and self.draws < MOST_DRAWS:
                self.draws *= MORE_DRAWS
            else:
                self.idle_attempts += len(self.benefit) == size
        self.entries *= 2 if sum(node in self.chain.at for node in step.nodes) < size else 1
        return evaluated

    @property
    def is_finished(self) -> bool:
        return self.entries > MOST_ENTRIES or self.idle_attempts == MOST_IDLE

    def _add_detours(self, evaluated: EvaluatedStep, tables: list[list[CutTable]], goal: float) -> int:
        """Draw cuts, and add a detour round each. Return their number, or 0 if the nodes reached the `goal` first."""
        shares, drawn, bound = defaultdict[str, list[float]](list), 0, evaluated.failure_bound
        for place, share in sampled_cuts(self.chain, evaluated.step, tables, self.draws, self.context.rng):
            self.context.budget.check()
            cut, drawn = self._cut(place | {self.target: FAR}), drawn + 1
            for name in cut:
                shares[name].append(share)
                for risk in self.chain.network.exposure.get(name, ()):
                    self.risk_costs[risk] = max(self.risk_costs.get(risk, 0.0), bound * sum(shares[name]))
            if cut not in self.true_cuts:
                if (path := self.context.best_path(self.target, self.benefit, cut)) is None:
                    self.true_cuts.add(cut)
                for node in path or ():
                    self.benefit[node] = max(self.benefit.get(node, 0.0), bound * share)
                if len(self.benefit) >= goal:
                    return 0
        # Cuts that share a component are counted as if they did not, unless the step conditions on it.
        losses = sorted((-(sum(own) - max(own)) * self.chain.down[name], name) for name, own in shares.items())
        self.to_condition = [name for loss, name in losses[:MOST_CONDITIONED] if -loss * self.draws > 1]
        return drawn

    def _cut(self, place: dict[str, int]) -> frozenset[str]:
        """The links and nodes of the cut that puts the nodes in these places."""
        arcs_across = (arc for node, side in place.items() if side == FAR for arc in self.context.arcs_into[node])
        links = (link for link, other, _ in arcs_across if place.get(other) == NEAR or self._is_earlier(other))
        return frozenset([*links, *(node for node, side in place.items() if side == IN)])

    def _is_earlier(self, node: str) -> bool:
        return self.context.position[node] < self.position

    def _step(self) -> ChainStep:
        """The step through as many of the nodes as its tables have room for."""
        neighbours = {
            node: set(filter(self.benefit.__contains__, self.chain.at[node].values())) for node in self.benefit
        }
        ties = {node: set(near) for node, near in neighbours.items() if self._needs_tie(node)}
        exposed = self._risk_groups() if self.chain.network.risks else []
        for group in (*ties.values(), *exposed):
            for node in group:
                neighbours.setdefault(node, set()).update(group - {node})
        benefit = dict.fromkeys(neighbours, 0.0) | self.risk_costs | self.benefit
        nodes, largest = forgetting_order(neighbours, benefit, self.chain.failing, self.entries, self.context.budget)
        room = (MOST_ENTRIES // largest).bit_length() - 1
        return ChainStep(self.target, nodes, [], [node for node in nodes if node in ties], self.to_condition[:room])

    def _risk_groups(self) -> list[set[str]]:
        """For each component of the step that shares risks with others: its nodes, and the likeliest of those risks."""
        beside = (other for node in (self.target, *self.benefit) for other in self.chain.at[node].values())
        members = self.chain.members(
            ChainStep(self.target, [*self.benefit], [], [], []), set(filter(self._is_earlier, beside))
        )
        exposure = self.chain.network.exposure
        counts = Counter(risk for name in members for risk in exposure[name])
        named = {risk for risk, count in counts.items() if count > 1}
        for name in members:
            own = sorted(filter(named.__contains__, exposure[name]), key=self.chain.down.__getitem__, reverse=True)
            named.difference_update(own[MOST_RISKS:])
        return [{*ends, *named.intersection(exposure[name])} for name, ends in members.items()]

    def _needs_tie(self, node: str) -> bool:
        """Whether the step should tie the node. Nodes on arcs are the ones that make a cut count twice."""
        links, at, position = self.chain.network.links, self.chain.at[node].items(), self.context.position
        own = [links[name] for name, other in at if other in self.benefit or position[other] <= self.position]
        return len(own) <= MOST_TIED and sum(not link.directed for link in own) < min(2, len(own))
