"""The `cuts` engine, which bounds Q of a two-terminal network from its likely cuts. See docs/methods/flows.md.

A *pass* lists the cuts above a threshold (`cut_search`), and bounds the probability U that a listed cut fails
(`union`). Then U ≤ Q ≤ U + the search's bound on the unlisted cuts. Each pass has a lower threshold than the last.
"""

import math
import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.interval import UNDERFLOW, Interval
from bddrel.engines.flows.cut_search import NO_HURRY, CutSearch, Hurry, ListedCuts, can_search
from bddrel.engines.flows.union import UnionBounds, union_probability
from bddrel.engines.prepare import reduced_graph
from bddrel.engines.risk_cases import MOST_WIDE_RISKS, WIDE_RISK
from bddrel.scheduler.contract import Ending, Engine, Situation, Task, TaskResult, Workspace

PRIORITY_WITH_WIDE_RISKS = 20.0  # no corridor avoids many wide shared risks, and this engine is slow to show its worth
GROWTH = 3.0  # what each pass should cost, in units of the one before
LEAST_GROWTH = 1.3  # a pass that can grow less than this in the time left is not started
OVERRUN = 3.0  # a pass that takes so many times its planned work is given up, and tried again in the next task
HURRY = 1.5  # a long pass hurries after so many times its planned work, or with so many times the last one's time left
FIRST_WORK = {True: 1e6, False: 1e4}  # the least limit on a pass's work, compiled or not
# A pass takes all the cores if the last took so long, and its interval was at most so many times as wide as the best.
SECONDS_FOR_ALL_CORES, LEADING = 0.2, 1.1
# Such a pass has this priority. So has one with spare paths that is this close, since it is slow to show its worth.
LEADING_PRIORITY, CLOSE = 5.0, 10.0
SHORTEST_TASK = 0.02  # seconds
SAFE_SHARE = 0.75  # of the time left, for one pass: a pass that overruns gives nothing
UNION_STEP = 10.0  # the factor from one of the union's thresholds to the next
UNION_COST = 4.0  # roughly how many times more work the next threshold takes
NEGLIGIBLE = 0.02  # the union is fine enough when it leaves out less than this share of the unlisted bound


@dataclass(frozen=True)
class CutPass:
    """What one pass did and found, from which the next pass is planned."""

    threshold: float = 0.1  # the search followed the branches whose bound was at least this
    union_threshold: float = 1e-3
    exponent: float = 1.0  # the search's work grows as this power of one over the threshold
    work: float = 0.0  # of the search
    union_work: float = 0.0  # the work that the union was allowed, if it left out more than the search; else 0
    unlisted: float = 1.0  # as in `ListedCuts`, and so is the next
    lowest_states: np.ndarray | None = None
    width: float = 1.0  # of its interval for Q
    seconds: float = 0.0
    given_up: bool = False  # whether the search ran out of work, so that the next pass keeps its threshold
    ending: Ending | None = None
    wide_risks: int = 0  # how many wide shared risks the reductions left


class LikelyCuts(Engine):
    """The engine that proposes passes, each up to GROWTH times as long as the last.

    `spare_paths` give each flow a slack. They pay where a flow is spread over the network, and only cost time where it
    follows a few routes.
    """

    name = "cuts"
    growth = GROWTH

    def __init__(self, spare_paths: int) -> None:
        self.spare_paths = spare_paths
        self.last = CutPass()

    def propose(self, situation: Situation) -> Task | None:
        room = SAFE_SHARE * situation.seconds_left / self.last.seconds if self.last.seconds else math.inf
        is_last = self.wants_all and room < GROWTH * (1 + GROWTH)  # two more passes would not fit
        growth = room if is_last else min(GROWTH, room)
        return partial(run_cut_passes, self.spare_paths, self.last, growth) if growth >= LEAST_GROWTH else None

    def learn(self, notes: CutPass, known: Bounds) -> None:
        self.last, self.ended = notes, notes.ending
        if notes.wide_risks > MOST_WIDE_RISKS and not self.spare_paths:
            self.priority = PRIORITY_WITH_WIDE_RISKS
        else:
            self.wants_all = notes.width <= LEADING * known.width and notes.seconds > SECONDS_FOR_ALL_CORES
            is_close = self.spare_paths and notes.width <= CLOSE * known.width
            self.priority = LEADING_PRIORITY if self.wants_all or is_close else 1.0


def run_cut_passes(spare_paths: int, last: CutPass, growth: float, workspace: Workspace) -> TaskResult:
    """The engine's task: one pass, or several if they are very short."""
    graph = reduced_graph(workspace)
    if not can_search(graph):
        return TaskResult(UNKNOWN, replace(last, ending="exhausted"))
    search = workspace.once("cut search", lambda: CutSearch(graph, workspace.budget))
    wide_risks = sum(len(members) >= WIDE_RISK for members in graph.members)
    bounds, until = UNKNOWN, time.monotonic() + SHORTEST_TASK
    while True:
        started = time.monotonic()
        found, last = _next_pass(search, spare_paths, last, growth)
        bounds &= found
        if last.ending or time.monotonic() >= until:
            return TaskResult(bounds, replace(last, seconds=time.monotonic() - started, wide_risks=wide_risks))


def _next_pass(search: CutSearch, spare_paths: int, last: CutPass, growth: float) -> tuple[Bounds, CutPass]:
    """Search with a threshold that should take `growth` times the work of the `last` pass, and bound Q."""
    reduction = 1.0 if last.given_up else growth ** (1 / last.exponent)
    threshold = min(last.threshold, last.unlisted) / reduction
    most_work = max(FIRST_WORK[search.budget.compiled], OVERRUN * growth * last.work)
    # Equal components make the work rise in jumps. A long pass that meets one is finished at the last threshold.
    is_long = last.seconds > SECONDS_FOR_ALL_CORES and not last.given_up
    hurry = Hurry(last.threshold, HURRY * growth * last.work, HURRY * last.seconds) if is_long else NO_HURRY
    if is_long and growth > GROWTH:  # the last pass, which only the time limits
        hurry, most_work = hurry._replace(work=math.inf), math.inf
    found = search.run(threshold, spare_paths, last.lowest_states, most_work, hurry=hurry)
    if not found:
        return UNKNOWN, replace(last, threshold=threshold, exponent=1.0, work=most_work / OVERRUN, given_up=True)
    union_work = max(found.work, growth * last.union_work, FIRST_WORK[search.budget.compiled] / 10)
    union, union_threshold = _refined_union(found, search, last.union_threshold, union_work)
    search.budget.used("cuts", (found.cuts < 0).sum())
    union_lags = union.left_out > found.unlisted
    probability = (union.probability + Interval(0.0, found.unlisted)) & UNKNOWN.unreliability

    # Equal components make the work rise in jumps, so one pass with no more work says little.
    measured = math.log(found.work / last.work) / math.log(reduction) if last.work and reduction > 1 else 0.0
    if hurry.is_due(found.work, search.budget):  # the next pass must not go further than this one meant to
        threshold, measured = math.sqrt(threshold * last.threshold), 2 * measured
    exponent = min(2.0, max(0.25, 0.7 * last.exponent, measured))
    ending: Ending | None = None
    if found.unlisted + union.left_out <= max(2 * UNDERFLOW, (probability.upper - probability.lower) / 4):
        ending = "exhausted"  # the interval's width is mostly rounding, so no pass could narrow it
    elif (found.memory_bound and found.unlisted > 0.9 * last.unlisted) or (union_lags and union_threshold <= UNDERFLOW):
        ending = "memory"
    done = CutPass(
        threshold, union_threshold, exponent, found.work, union_work * union_lags, found.unlisted, found.lowest_states
    )
    return UNKNOWN & Bounds(probability), replace(done, ending=ending, width=probability.width)


def _refined_union(
    found: ListedCuts, search: CutSearch, threshold: float, fair_work: float
) -> tuple[UnionBounds, float]:
    """The probability that a listed cut fails, and the threshold at which it was bounded.

    The threshold is lowered for as long as that narrows the interval more than a longer search would.
    """
    evaluate = partial(union_probability, found.cuts, search.steps, most_work=OVERRUN * fair_work, budget=search.budget)
    while not (union := evaluate(threshold)):
        threshold *= UNION_STEP
    while threshold > UNDERFLOW:
        share_of_work = union.work / fair_work
        if share_of_work > 0.5 or union.left_out < found.unlisted * max(NEGLIGIBLE, UNION_COST * share_of_work):
            break
        lower = min(threshold, union.left_out) / UNION_STEP
        if not (finer := evaluate(lower)):
            break
        union, threshold = finer, lower
    return union, threshold
