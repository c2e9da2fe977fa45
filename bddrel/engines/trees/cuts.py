"""Likely minimal cut sets and path sets of a monotone circuit, found without its diagram."""

import heapq
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.engines.diagrams.vectors import Distributions, Side
from bddrel.engines.selection.black_box import BlackBoxFinder
from bddrel.engines.selection.likeliest import PointSearch
from bddrel.engines.trees.logic import ALL, FALSE, TRUE, Logic, logic_of, members
from bddrel.engines.trees.rewriting import lowered_size, merged, open_counts
from bddrel.model.circuits.circuit import Circuit

MOST_SETS = 48  # kept for each gate
STEPS = 1e6  # that the sets of a large circuit may take, about

PricedSets = list[tuple[float, int]]  # −log of the probability, and the variables as a mask; the likeliest first


def point_search_of(circuit: Circuit, distributions: Distributions, side: Side, budget: Budget) -> PointSearch:
    """A search for one side's sets, which starts from likely ones. Finding those takes half of the time at most."""
    logic, masks = merged(logic_of(circuit, {})), set[int]()
    prices = [0.0, *(-math.log(distribution[side]) for distribution in distributions.probabilities)]
    own = Budget(time.monotonic() + budget.seconds_left / 2, ended=budget.ended)
    with suppress(OutOfTimeError):
        masks.update(mask for _, mask in _likely_sets(logic, prices, side, own))
        for mask in _ones_and_pairs(logic, prices, side, own):
            masks.add(mask)
    smallest_first = sorted(masks, key=lambda mask: (mask.bit_count(), mask))
    known_points = [tuple((signal - 1, int(side)) for signal in members(mask)) for mask in smallest_first]
    return PointSearch(BlackBoxFinder(distributions, IncrementalCircuit(circuit).works), known_points)


class IncrementalCircuit:
    """Evaluates a circuit again and again, going only through the gates whose inputs have changed."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit, self._states = circuit, np.ones(circuit.variables, int)
        self._values = circuit.values([False] * circuit.variables)
        self._counts = [sum(self._values[each] for each in node.inputs) for node in circuit.nodes]
        self._fed = defaultdict(list)
        for number, node in enumerate(circuit.nodes):
            for signal in node.inputs:
                self._fed[signal].append(number)

    def works(self, states: np.ndarray) -> bool:
        (first_node, nodes, top), values, counts = self._circuit, self._values, self._counts
        waiting = np.flatnonzero(states != self._states).tolist()
        self._states[:] = states
        while waiting:
            signal = heapq.heappop(waiting)
            if signal < first_node or nodes[signal - first_node].holds(counts[signal - first_node]) != values[signal]:
                values[signal] = not values[signal]
                for number in self._fed[signal]:
                    counts[number] += 1 if values[signal] else -1
                    heapq.heappush(waiting, first_node + number)
        return not values[top]


def _ones_and_pairs(logic: Logic, prices: list[float], side: Side, budget: Budget) -> Iterator[int]:
    """The likeliest sets of one, and then of two, which `_likely_sets` can lose among the many of a wide gate."""
    steps = lowered_size(logic) + len(logic.gates)
    if steps > STEPS:
        return
    live = logic.live_gates(logic.uses())

    def completing(chosen: int) -> int:
        """The variables that make a set with `chosen`. Bit i of a value is for the state in which i is added."""
        values = [0] * len(logic.gates)
        values[1 : logic.first_gate] = [(-1 if each == chosen else 1 << each) ^ -side for each in variables]
        for signal in live:
            need, literals = logic.gates[signal]
            need = need or len(literals)
            reached = [-1] + [0] * need
            for seen, literal in enumerate(literals, 1):
                for count in open_counts(need, seen, len(literals)):
                    reached[count] |= reached[count - 1] & (values[literal >> 1] ^ -(literal & 1))
            values[signal] = reached[need]
        return (values[logic.top >> 1] ^ -(logic.top & 1 ^ side)) & (1 << logic.first_gate) - 2

    def likeliest(mask: int) -> list[int]:
        return heapq.nsmallest(MOST_SETS, members(mask), key=prices.__getitem__)

    variables = range(1, logic.first_gate)
    alone = completing(0)
    yield from (1 << each for each in likeliest(alone))
    others = sorted((each for each in variables if not alone >> each & 1), key=prices.__getitem__)
    for first in others[: int(STEPS / steps)]:
        budget.check()
        yield from (1 << first | 1 << second for second in likeliest(completing(first) & ~alone))


def _likely_sets(logic: Logic, prices: list[float], side: Side, budget: Budget) -> PricedSets:
    """Likely cut sets (UPPER) or path sets (LOWER) of the top, from keeping only the likeliest sets at each gate."""
    wanted = {logic.top ^ side}
    live = logic.live_gates(logic.uses())
    for signal in reversed(live):
        for negated in (0, 1):
            if 2 * signal + negated in wanted:
                wanted.update(literal ^ negated for literal in logic.gates[signal][1])
    wires = sum(len(logic.gates[signal][1]) for signal in live)
    most = max(2, min(MOST_SETS, int(STEPS / 8 / (1 + wires))))
    sets: dict[int, PricedSets] = {FALSE: [], TRUE: [(0.0, 0)]}
    sets |= {2 * signal + side: [(prices[signal], 1 << signal)] for signal in range(1, logic.first_gate)}

    def either(*choices: PricedSets) -> PricedSets:
        kept: PricedSets = []
        for price, mask in sorted({mask: (price, mask) for each in choices for price, mask in each}.values()):
            if all(other & ~mask for _, other in kept):
                kept.append((price, mask))
                if len(kept) == most:
                    break
        return kept

    def both(ones: PricedSets, others: PricedSets) -> PricedSets:
        pairs = [(one, other) for rank, one in enumerate(ones, 1) for other in others[: 2 * most // rank]]
        return either([(p + q - sum(prices[each] for each in members(a & b)), a | b) for (p, a), (q, b) in pairs])

    for literal in sorted(each for each in wanted if each >> 1 >= logic.first_gate):
        need, literals = logic.gates[literal >> 1]
        inputs = [sets[each ^ literal & 1] for each in literals]
        need = len(inputs) if need == ALL else need
        need = len(inputs) - need + 1 if literal & 1 else need
        if need == 1:
            sets[literal] = either(*inputs)
            continue
        if need < len(inputs) and need * len(inputs) > most**2:  # too many ways to try
            inputs = sorted(inputs, key=lambda each: each[:1] or [(math.inf, 0)])[:need]
        reached: list[PricedSets] = [sets[TRUE]] + [[]] * need
        for seen, own in enumerate(inputs, 1):
            for count in open_counts(need, seen, len(inputs)):
                budget.check()
                reached[count] = either(reached[count], both(reached[count - 1], own))
        sets[literal] = reached[need]
    return sets[logic.top ^ side]
