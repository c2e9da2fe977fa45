"""Grows the trees of the witness `flow_tree`, by following each branch whose bound reaches a threshold.

This is the search of docs/methods/flows.md. It is made on the checker's own branches, so that it can be written down.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator

from bddrel.core.budget import Budget
from bddrel.engines.witnesses.branch_flows import BranchFlow, arc_prices
from bddrel.engines.witnesses.strategies import Witness
from bddrel_checker.branches import Arcs, Branch, Load

MOST_DEPTH = 100
BYTES_PER_ARC = 200  # at each depth
BYTES_PER_LINE = 9  # in a file, beside its text


class FlowTrees:
    """The trees of one network. The constructor grows them."""

    def __init__(self, arcs: Arcs, threshold: Callable[[int], float], spare_paths: int, budget: Budget) -> None:
        """`threshold` is given the `size` so far. Each flow gets up to so many `spare_paths` beyond the demand."""
        self.arcs, self.threshold, self.spare_paths = arcs, threshold, spare_paths
        self.budget, self.prices = budget, arc_prices(arcs)
        self.most_depth = min(MOST_DEPTH, budget.memory // (BYTES_PER_ARC * len(arcs.causes_of)))
        self.size = 0  # in bytes
        self.unlisted = 0.0  # roughly the sum of the bounds of the branches that were not followed
        self.largest = 0.0  # of those bounds
        self.masses = defaultdict[int, float](float)  # by cause: the sum of the probabilities of its listed cuts
        self.trees: list[Witness] = []
        near = {arcs.source}
        sure = [min((arcs.causes[cause].capacities[0] for cause in causes), default=0) for causes in arcs.causes_of]
        for name, target in arcs.targets.items():
            self.trees.append({"target": name, "branches": []})
            self._grow(BranchFlow(Branch(arcs, set(near), {target}), sure.copy(), self.prices, budget), 0, "0")
            near.add(target)

    def witness(self) -> Witness:
        """The witness, but for its width. The causes that matter most come first in its order."""
        causes = sorted(self.masses, key=self.masses.__getitem__, reverse=True)
        return {"type": "flow_tree", "trees": self.trees, "order": [self.arcs.causes[cause].name for cause in causes]}

    def _grow(self, flow: BranchFlow, depth: int, heading: str) -> None:
        """Complete the flow of a branch, write the branch down, and grow those of its children that matter."""
        arcs, branch, mass = self.arcs, flow.branch, float(flow.branch.mass)
        while branch.value < arcs.demand:
            if side := flow.augment(arcs.demand - branch.value):
                self._write(heading, *flow.changes, side)
                for cause in branch.high:
                    self.masses[cause] += mass
                return
        for _ in range(self.spare_paths):
            if flow.augment(arcs.demand):
                break
        self._write(heading, *flow.changes)
        threshold = self.threshold(self.size) if depth < self.most_depth else math.inf
        for chance, cause, loads in reversed(list(self._chances(branch))):
            if mass * chance <= threshold:
                self.unlisted, self.largest = self.unlisted + mass * chance, max(self.largest, mass * chance)
                continue
            for arc, amount, _ in loads:
                causes = arcs.causes_of[arc]
                place, state = causes.index(cause), bisect_left(arcs.causes[cause].capacities, amount)
                child = BranchFlow(branch.split(arc, place, state), flow.sure.copy(), self.prices, self.budget)
                child.take_back(arc, cause)
                self._grow(child, depth + 1, f"{depth + 1} {arc} {place} {state}")
                flow.sure[arc] = min(arcs.causes[each].capacities[branch.low.get((arc, each), 0)] for each in causes)

    def _chances(self, branch: Branch) -> Iterator[tuple[float, int, list[Load]]]:
        """The causes with their loads, from the last to split off to the first.

        Each has the chance that it has a loss, and that this and the losses of the later causes exceed the slack.
        """
        arcs, loads = self.arcs, branch.loads()
        unit, tail = branch.no_losses()

        def rank(cause: int) -> tuple[int, int]:
            """Large losses come first. So do arcs at pinned nodes, which the other branches then may pass freely."""
            arc, amount, low = loads[cause][0]
            units = -((int(arcs.causes[cause].capacities[low]) - amount) // unit)
            start, end = arcs.ends[arc]
            return -min(units, len(tail) - 1), -(start in branch.near) - (end in branch.far)

        for cause in sorted(loads, key=rank)[::-1]:
            tail[-1] = 0.0  # leaves out that the later causes exceed the slack while this one has no loss
            tail = branch.with_losses(tail, unit, cause, loads[cause])
            yield tail[-1], cause, loads[cause]

    def _write(self, *parts: str) -> None:
        self.trees[-1]["branches"].append(line := "; ".join(parts))
        self.size += len(line) + BYTES_PER_LINE
