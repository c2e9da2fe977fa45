"""The work on a network's drops by `critical_cuts`: what is known of each, and which to narrow next.

One engine lists the cuts of the whole network, in passes. The others each take the drops that hold the wanted
components back most. The drops are those of the reduced network, and a `MergeLog` leads to the user's components.
"""

import math
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import OutOfTimeError
from bddrel.core.interval import UNDERFLOW, Interval
from bddrel.engines.flows.cut_search import SPARE_PATHS, CutSearch, ListedCuts, can_search
from bddrel.engines.graphs.link_risks import own_distribution
from bddrel.engines.graphs.merge_log import NumberedCapacity, logged_reduction
from bddrel.engines.sensitivity import critical_cuts
from bddrel.engines.sensitivity.merged_drops import MergedDrops
from bddrel.model.networks.network import Network
from bddrel.scheduler.contract import SMALL_MODEL, Engine, Plan, Situation, Task, TaskResult, Workspace
from bddrel.scheduler.subproblem import Subproblem

FIRST_THRESHOLD, TIGHTENING = 1e-4, 10.0
NARROWING = 6.0  # a task aims at a drop's width over this
STALLED = 0.8  # a drop is left alone once its own searches leave more than this share of its width
LEAST_SECONDS, MOST_GROWTH = 0.1, 10.0  # a task may take this long, or so many times what the last like it took
DROPS_PER_LIST = 5  # a pass over the whole network costs about as much as searches for so many drops
LEAST_PRIORITY, MOST_PRIORITY = 0.05, 5.0  # of that pass
MOST_IN_TASK = 200  # drops


class _Layout(NamedTuple):
    """How the steps of the reduced network stand to the user's components."""

    merged: MergedDrops
    steps: dict[int, range]  # of each part that is left after the reductions
    has_two_terminals: bool


class _Listing(NamedTuple):
    """One pass over the cuts of the whole network."""

    found: ListedCuts
    unlisted: np.ndarray  # by state
    uppers: np.ndarray  # of the drops
    seconds: float


class _Request(NamedTuple):
    """A drop to narrow."""

    step: int
    width: float
    seconds: float  # for searches of its own, or 0 to use the list of the whole network's cuts


class CutDrops:
    """Bounds on the drops of a monotone network's components, and the sub-problem that tightens them."""

    def __init__(self, network: Network, numbers: Sequence[int], cores: int) -> None:
        """`numbers` are those of the user's components among the network's."""
        self._numbers = numbers
        self._layout: _Layout | None = None
        # These arrays are by step.
        self._lowers = self._uppers = np.zeros(0)
        self._floors = np.zeros(0)  # the width that the list's unlisted cuts leave
        self._weights = np.zeros(0)  # one over the width that is wanted
        self._seconds = np.zeros(0)  # that its own searches took last
        self._had_list = np.zeros(0, bool)  # it has been bounded from the present list
        self._is_held = np.zeros(0, bool)  # a task has it, or its own searches can do no more
        self._listing: _Listing | None = None
        self._listers: list[_Lister] = []
        self.changes = 0  # how often the bounds have changed

        def engines() -> list[Engine]:
            self._listers.append(_Lister(self))
            return [self._listers[-1], *(_Narrower(self) for _ in range(cores))]

        self.term = Subproblem(Plan(lambda: network, engines, len(network.components) <= SMALL_MODEL))

    @property
    def has_work(self) -> bool:
        """Whether a task is under way, or there is more to do for the widths that are wanted."""
        is_busy = any(portfolio.busy for portfolio in self.term.portfolios.values())
        return is_busy or not any(lister.ended for lister in self._listers) or bool(self._requests())

    def drops(self, component: int) -> list[Interval] | None:
        """A component's drops from its lowest state up, or None if nothing is known of them yet."""
        return self._layout.merged.drops(self._numbers[component], self._drops_of_part) if self._layout else None

    def want(self, widths: Mapping[int, Sequence[float]]) -> None:
        """Aim at these widths for the drops of these components, in place of any that were wanted before."""
        if self._layout:
            weights = {self._numbers[n]: [1 / max(UNDERFLOW, width) for width in own] for n, own in widths.items()}
            self._weights[:] = 0.0
            for part, own in self._layout.merged.weights(weights).items():
                if part in self._layout.steps:
                    self._weights[self._layout.steps[part]] = np.minimum(own, 1 / UNDERFLOW) * len(own) ** 0.5
            needs = np.minimum(self._uppers - self._lowers, 2 * self._floors) * self._weights > 1
            for lister in self._listers:
                lister.serve(int(np.count_nonzero(needs)))

    def _drops_of_part(self, part: int) -> list[Interval] | None:
        assert self._layout
        steps = self._layout.steps.get(part)
        return None if steps is None else [Interval(self._lowers.item(step), self._uppers.item(step)) for step in steps]

    def _requests(self) -> list[_Request]:
        """What to do next for the drops that are too wide, the most useful first."""
        widths = self._uppers - self._lowers
        excesses, is_listed_enough = widths * self._weights, (widths > 2 * self._floors) & ~self._had_list
        can_search_alone = bool(self._layout and self._layout.has_two_terminals)
        steps = np.flatnonzero((excesses > 1) & ~self._is_held & (is_listed_enough | can_search_alone))
        steps = steps[np.argsort(-np.log(excesses[steps]) / (self._seconds[steps] + LEAST_SECONDS), kind="stable")]
        wanted = np.maximum(widths[steps] / NARROWING, 0.5 / self._weights[steps])
        return [
            _Request(step, self._floors[step] / 2 + 0.25 / self._weights[step], 0.0)
            if is_listed_enough[step]
            else _Request(step, width, max(LEAST_SECONDS, MOST_GROWTH * self._seconds[step]))
            for step, width in zip(steps[:MOST_IN_TASK].tolist(), wanted.tolist(), strict=False)
        ]

    def _take_listing(self, layout: _Layout | None, listing: _Listing) -> None:
        if layout and not self._layout:
            count = len(listing.uppers)
            self._layout, self._uppers, self._is_held = layout, np.ones(count), np.zeros(count, bool)
            self._lowers, self._seconds, self._weights = np.zeros((3, count))
        if not self._listing or listing.found.unlisted <= self._listing.found.unlisted:
            self._listing, self._floors = listing, listing.unlisted + np.roll(listing.unlisted, 1)
            self._had_list = np.zeros(len(listing.uppers), bool)
        self._uppers = np.minimum(self._uppers, listing.uppers)
        self._changed()

    def _take_drop(self, request: _Request, drop: Interval | None, seconds: float) -> None:
        step = request.step
        before = self._uppers[step] - self._lowers[step]
        if drop:
            self._lowers[step], self._uppers[step] = drop & Interval(self._lowers[step], self._uppers[step])
            self._changed()
        width = self._uppers[step] - self._lowers[step]
        if not request.seconds:  # this list has nothing more to give
            self._had_list[step] = True
        else:
            self._seconds[step] = seconds
        self._is_held[step] = bool(request.seconds and drop and width > STALLED * before)

    def _changed(self) -> None:
        assert self._layout
        self._layout.merged.forget()
        self.changes += 1


class _Lister(Engine):
    """Lists the cuts of the whole network, in passes with ever lower thresholds."""

    name, growth = "cuts", 3.0

    def __init__(self, drops: CutDrops) -> None:
        self.drops, self.threshold, self.seconds = drops, FIRST_THRESHOLD, 0.0

    def serve(self, drops: int) -> None:
        """Learn how many drops need a longer list. It serves them all, where searches of their own serve one each."""
        self.priority = min(MOST_PRIORITY, max(LEAST_PRIORITY, drops / DROPS_PER_LIST))

    def propose(self, situation: Situation) -> Task | None:
        if self.growth * self.seconds > situation.seconds_left:
            return None
        last = self.drops._listing
        return partial(_list_cuts, self.threshold, last.found.lowest_states if last else None)

    def learn(self, notes: tuple[_Layout | None, _Listing] | None, known: Bounds) -> None:
        if not notes:
            self.ended = "exhausted"
            return
        self.drops._take_listing(*notes)
        found, self.seconds = notes[1].found, notes[1].seconds
        self.threshold = found.likeliest_left_out / TIGHTENING
        self.ended = "memory" if found.memory_bound else "exhausted" if self.threshold < UNDERFLOW else None


class _Narrower(Engine):
    """Narrows the drops that matter most, a few in each task."""

    name = "cuts"

    def __init__(self, drops: CutDrops) -> None:
        self.drops, self.requests = drops, list[_Request]()

    def propose(self, situation: Situation) -> Task | None:
        self._release()  # the last task may have been lost with its worker
        requests = self.drops._requests()
        self.requests = requests[:1] if requests and requests[0].seconds else [r for r in requests if not r.seconds]
        self.drops._is_held[[request.step for request in self.requests]] = True
        if not self.requests:
            return None
        return partial(_narrow, self.requests, None if self.requests[0].seconds else self.drops._listing)

    def learn(self, notes: list[tuple[Interval | None, float]], known: Bounds) -> None:
        requests = self.requests
        self._release()
        for request, (drop, seconds) in zip(requests, notes, strict=False):
            self.drops._take_drop(request, drop, seconds)

    def _release(self) -> None:
        self.drops._is_held[[request.step for request in self.requests]] = False
        self.requests = []


class _Searches(NamedTuple):
    """What a worker keeps for one network."""

    layout: _Layout
    search: CutSearch  # of the reduced network
    listing: CutSearch  # for the list of all its cuts
    spare_paths: int


def _searches(workspace: Workspace) -> _Searches | None:
    """The searches of the workspace's network, or None if it can have none."""
    graph, merge_log = logged_reduction(workspace.problem, neutral=False)
    if not (graph.demand and graph.terminals[1:] and can_search(graph)):
        return None
    search, steps = CutSearch(graph, workspace.budget), {}
    for component, part in enumerate(map(own_distribution, graph.distributions)):
        if isinstance(part, NumberedCapacity):
            steps[part.number] = search.steps_above(component, 0)
    layout = _Layout(MergedDrops(merge_log, workspace.problem), steps, len(graph.terminals) == 2)
    if layout.has_two_terminals:
        return _Searches(layout, search, search, SPARE_PATHS if graph.demand > 1 else 0)
    listing = CutSearch(critical_cuts.with_perfect_parts_failing(graph), workspace.budget)
    return _Searches(layout, search, listing, SPARE_PATHS)


def _list_cuts(threshold: float, lowest_states: np.ndarray | None, workspace: Workspace) -> TaskResult:
    """The task of one pass. The first also brings the layout."""
    if not (searches := workspace.once("searches", partial(_searches, workspace))):
        return TaskResult(UNKNOWN)
    started, (layout, _, search, spare_paths) = time.monotonic(), searches
    found = search.run(threshold, spare_paths, lowest_states, math.inf)
    assert found
    unlisted, uppers = critical_cuts.unlisted_by_state(search, found), critical_cuts.upper_bounds(search, found)
    listing = _Listing(found, unlisted, uppers, time.monotonic() - started)
    return TaskResult(UNKNOWN, (layout if lowest_states is None else None, listing))


def _narrow(requests: Sequence[_Request], listing: _Listing | None, workspace: Workspace) -> TaskResult:
    """The task that narrows drops until its turn is over. Its notes have each drop, or None, and its seconds."""
    searches, budget, results = workspace.once("searches", partial(_searches, workspace)), workspace.budget, []
    assert searches
    until = time.monotonic() + LEAST_SECONDS
    for step, width, seconds in requests:
        started, drop = time.monotonic(), None
        if listing:
            drop = critical_cuts.listed_drop(searches.search, listing.found.cuts, listing.unlisted, step, width)
        else:
            search = copy(searches.search)
            search.budget = copy(budget)
            search.budget.deadline = min(budget.deadline, started + seconds)
            with suppress(OutOfTimeError):
                drop = critical_cuts.searched_drop(search, step, width, searches.spare_paths)
        results.append((drop, time.monotonic() - started))
        if time.monotonic() >= until:
            break
    return TaskResult(UNKNOWN, results)
