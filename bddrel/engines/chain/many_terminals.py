"""A network with many terminals as a formula: the network itself, and those steps of its chain that need a scan.

See docs/methods/chain.md.
"""

import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.engines.chain.growth import ChainGrowth, StepBounds, step_graph
from bddrel.engines.chain.inequalities import harris_bound, union_of_independent
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.network_plans import chain_step_plan
from bddrel.engines.prepare import reduced_graph
from bddrel.scheduler.contract import Ending, Engine, Plan, Situation, Task, TaskResult, Workspace
from bddrel.scheduler.formula import Term, TermStatus, WeightedTerms
from bddrel.scheduler.subproblem import Subproblem

NAME = "chain"
TURN = 0.3  # seconds, for one task
MEMORY_SHARE = 0.2
EAGER_ROUNDS, EAGER_PRIORITY = 3, 1000.0  # the engine has this priority for so many rounds
AFFORDABLE_STEPS = 40  # if more steps than this make up most of the gap, scanning each on its own is slow to pay
MAIN_SHARE = 0.9  # the share of the stalled steps' gaps that counts as most of it


class ManyTerminals(Term):
    """The term of a binary network with more than two terminals.

    The network gets a `ChainEngine` beside its usual engines. A step on which growth stalls becomes a sub-problem of
    its own, and what that finds tightens Harris's bound.
    """

    def __init__(self, plan: Plan, seconds: float) -> None:
        """`plan` is the network's usual plan."""
        super().__init__()
        self.seconds = seconds
        self.whole = Subproblem(self._with_chain_engine(plan), seconds).with_goal(listener=self._update_from_whole)
        self.graph: Graph | None = None  # reduced
        self.steps: StepBounds | None = None
        self.scans: dict[int, Subproblem] = {}  # by step

    def open_terms(self, worker_count: int) -> WeightedTerms:
        """The network and the scans of steps. Those weigh as much as they could still take off the upper bound."""
        known = self.whole.status.bounds
        if not (self.steps and self.graph):
            return [(self.whole, 1.0)]
        lowers, uppers, stalled = self.steps
        gaps = np.where(stalled, uppers - lowers, 0.0)
        ranked = np.argsort(-gaps, kind="stable")[: np.count_nonzero(gaps)]
        possible_gain = known.unreliability.upper - max(
            known.unreliability.lower, union_of_independent(lowers).unreliability.lower
        )
        if not len(ranked) or possible_gain <= 0:
            return [(self.whole, 1.0), *((scan, 0.0) for scan in self.scans.values())]
        main_steps = 1 + np.searchsorted(gaps[ranked].cumsum(), MAIN_SHARE * gaps.sum())
        weight = min(possible_gain, gaps.sum()) / known.width * min(1.0, AFFORDABLE_STEPS / main_steps) ** 2
        fresh = worker_count - sum(not (scan.spent or scan.status.stopped) for scan in self.scans.values())
        for step in [step for step in ranked[: len(self.scans) + worker_count].tolist() if step not in self.scans][
            : max(0, fresh)
        ]:
            plan = chain_step_plan(partial(step_graph, self.graph, step))
            self.scans[step] = Subproblem(plan).with_goal(listener=partial(self._update_from_step, step))
        shares = {step: math.sqrt(uppers[step] - lowers[step]) for step in self.scans}
        scale = 2 * weight / (sum(shares.values()) or 1.0)
        return [(self.whole, 1.0), *((scan, scale * shares[step]) for step, scan in self.scans.items())]

    def learn(self, graph: Graph | None, found: StepBounds) -> None:
        """Take in the bounds that growth `found`, and the reduced graph if it is not known yet."""
        self.graph = self.graph or graph
        own = self.steps or found
        self.steps = StepBounds(
            np.maximum(own.lowers, found.lowers), np.minimum(own.uppers, found.uppers), own.stalled | found.stalled
        )

    def _with_chain_engine(self, plan: Plan) -> Plan:
        if plan.fallback:
            return replace(plan, fallback=self._with_chain_engine(plan.fallback))
        starters = plan.starters
        return replace(
            plan,
            engines=lambda: [*plan.engines(), ChainEngine(self)],
            starters=starters and (lambda: [*starters(), ChainEngine(self)]),
        )

    def _update_from_whole(self, status: TermStatus) -> None:
        warnings = [text for scan in self.scans.values() for text in scan.status.warnings]
        self.status = replace(status, warnings=[*status.warnings, *warnings])
        self.publish(status.stopped)

    def _update_from_step(self, step: int, status: TermStatus) -> None:
        assert self.steps
        (lowers, uppers, _), found = self.steps, status.bounds.unreliability
        lowers[step], uppers[step] = max(lowers[step], found.lower), min(uppers[step], found.upper)
        self.whole.tighten(harris_bound(uppers), NAME)
        if not self.status.stopped and self.whole.spent + sum(s.spent for s in self.scans.values()) >= self.seconds:
            self.whole.publish("time")


class ChainEngine(Engine):
    """The `chain` engine, whose tasks run `ChainGrowth`.

    It has a high priority for its first rounds, since in a large network no other engine is of use so soon.
    """

    name, stays, priority = NAME, True, EAGER_PRIORITY

    def __init__(self, chain: ManyTerminals) -> None:
        self.chain = chain

    def propose(self, situation: Situation) -> Task:
        return partial(_grow, self.chain.steps)

    def learn(self, notes: tuple[Graph | None, StepBounds, int, Ending | None], known: Bounds) -> None:
        graph, steps, rounds, self.ended = notes
        self.priority = EAGER_PRIORITY if rounds < EAGER_ROUNDS else 1.0
        self.chain.learn(graph, steps)


def _grow(known: StepBounds | None, workspace: Workspace) -> TaskResult:
    """The engine's task: go on growing for one turn, with the upper bounds that are `known` from the steps' scans."""
    graph = reduced_graph(workspace)
    growth = workspace.once(NAME, lambda: ChainGrowth(graph, workspace.budget.with_memory_share(MEMORY_SHARE)))
    rounds, until, found = workspace.once((NAME, "rounds"), growth.rounds), time.monotonic() + TURN, UNKNOWN
    if known:
        np.minimum(growth.steps.uppers, known.uppers, out=growth.steps.uppers)
    ending: Ending | None = "exhausted"
    try:
        for bounds in rounds:
            workspace.budget.check()
            found &= bounds or UNKNOWN
            if time.monotonic() >= until:
                ending = None
                break
    except MemoryError:
        ending = "memory"
    steps = StepBounds(*(array.copy() for array in growth.steps))
    return TaskResult(found & harris_bound(steps.uppers), (None if known else graph, steps, growth.round, ending))
