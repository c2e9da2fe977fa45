"""The engine that lists likely cuts, in passes that each go further. See docs/methods/flows.md."""

import math
import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.interval import UNDERFLOW, Interval
from bddrel.engines.flows.cut_search import CutSearch, ListedCuts
from bddrel.engines.flows.residual import LARGEST_COMPILED_DEMAND
from bddrel.engines.flows.union import UnionBounds, union_probability
from bddrel.engines.prepare import reduced_graph
from bddrel.scheduler.contract import Ending, Engine, Finding, Situation, Task, Workspace
from bddrel.scheduler.risk_cases import MOST_WIDE_RISKS, WIDE_RISK

SPARE_PATHS = 8
PRIORITY_AMID_RISKS = 20.0  # no corridor gets round many wide ones, and this engine is slow to show its worth
GROWTH = 3.0  # what each pass should cost, in units of the one before
LEAST_GROWTH = 1.3
OVERRUN = 3.0  # a pass that takes so many times what it should is given up, and tried again in its next turn
FIRST_WORK = {True: 1e6, False: 1e4}  # compiled, or not
SHORTEST_TASK = 0.02  # seconds
SAFE_SHARE = 0.75  # of the time left, for one pass: one that overruns gives nothing
UNION_STEP = 10.0  # from one of the union's thresholds to the next
UNION_COST = 4.0  # how many times more work that takes, roughly
NEGLIGIBLE = 0.02  # of the search's doubt


@dataclass(frozen=True)
class CutPass:
    """What the next pass goes by."""

    threshold: float = 0.1
    union_threshold: float = 1e-3
    exponent: float = 1.0  # the search's work grows as this power of one over the threshold
    work: float = 0.0  # of the search
    union_work: float = 0.0  # what the union is owed, if it left more in doubt than the search
    doubt: float = 1.0
    floors: np.ndarray | None = None
    seconds: float = 0.0
    given_up: bool = False
    ending: Ending | None = None
    wide_risks: int = 0  # that the reductions left


class LikelyCuts(Engine):
    """Spare paths pay where a flow is spread over the network, and cost where it follows a few routes."""

    name = "cuts"
    growth = GROWTH

    def __init__(self, spare_paths: int) -> None:
        self.spare_paths = spare_paths
        self.last = CutPass()

    def propose(self, situation: Situation) -> Task | None:
        growth = min(GROWTH, SAFE_SHARE * situation.seconds_left / self.last.seconds) if self.last.seconds else GROWTH
        return partial(run_cut_passes, self.spare_paths, self.last, growth) if growth >= LEAST_GROWTH else None

    def learn(self, notes: CutPass, known: Bounds) -> None:
        self.last, self.ended = notes, notes.ending
        if notes.wide_risks > MOST_WIDE_RISKS and not self.spare_paths:
            self.priority = PRIORITY_AMID_RISKS


def run_cut_passes(spare_paths: int, last: CutPass, growth: float, workspace: Workspace) -> Finding:
    """One pass, or several short ones."""
    graph = reduced_graph(workspace)
    if sum(capacities[-1] for capacities, _ in graph.distributions) > LARGEST_COMPILED_DEMAND:  # as a flow could be
        return Finding(UNKNOWN, replace(last, ending="exhausted"))
    search = workspace.once("cut search", lambda: CutSearch(graph, workspace.budget))
    wide_risks = sum(len(members) >= WIDE_RISK for members in graph.members)
    bounds, until = UNKNOWN, time.monotonic() + SHORTEST_TASK
    while True:
        started = time.monotonic()
        found, last = _next_pass(search, spare_paths, last, growth)
        bounds &= found
        if last.ending or time.monotonic() >= until:
            return Finding(bounds, replace(last, seconds=time.monotonic() - started, wide_risks=wide_risks))


def _next_pass(search: CutSearch, spare_paths: int, last: CutPass, growth: float) -> tuple[Bounds, CutPass]:
    fall = 1.0 if last.given_up else growth ** (1 / last.exponent)
    threshold = min(last.threshold, last.doubt) / fall
    most_work = max(FIRST_WORK[search.budget.compiled], OVERRUN * growth * last.work)
    found = search.run(threshold, spare_paths, last.floors, most_work)
    if not found:
        return UNKNOWN, replace(last, threshold=threshold, exponent=1.0, work=most_work / OVERRUN, given_up=True)
    union_work = max(found.work, growth * last.union_work, FIRST_WORK[search.budget.compiled] / 10)
    listed, union_threshold = _union_of(found, search, last.union_threshold, union_work)
    search.budget.used("cuts", (found.cuts < 0).sum())
    lags = listed.doubt > found.unlisted
    probability = (listed.probability + Interval(0.0, found.unlisted)) & UNKNOWN.unreliability

    # Like components make the work rise in steps, so one flat stretch says little.
    measured = math.log(found.work / last.work) / math.log(fall) if last.work and fall > 1 else 0.0
    exponent = min(2.0, max(0.25, 0.7 * last.exponent, measured))
    ending: Ending | None = None
    if found.unlisted + listed.doubt <= max(2 * UNDERFLOW, (probability.upper - probability.lower) / 4):
        ending = "exhausted"  # the width is mostly rounding
    elif (found.cramped and found.unlisted > 0.9 * last.doubt) or (lags and union_threshold <= UNDERFLOW):
        ending = "memory"
    done = CutPass(threshold, union_threshold, exponent, found.work, union_work * lags, found.unlisted, found.floors)
    return UNKNOWN & Bounds(probability), replace(done, ending=ending)


def _union_of(found: ListedCuts, search: CutSearch, threshold: float, fair_work: float) -> tuple[UnionBounds, float]:
    """Go on while a finer one would narrow the interval more than a longer search. Also give the last threshold."""
    evaluate = partial(union_probability, found.cuts, search.steps, most_work=OVERRUN * fair_work, budget=search.budget)
    while not (listed := evaluate(threshold)):
        threshold *= UNION_STEP
    while threshold > UNDERFLOW:
        share_of_work = listed.work / fair_work
        if share_of_work > 0.5 or listed.doubt < found.unlisted * max(NEGLIGIBLE, UNION_COST * share_of_work):
            break
        lower = min(threshold, listed.doubt) / UNION_STEP
        if not (finer := evaluate(lower)):
            break
        listed, threshold = finer, lower
    return listed, threshold
