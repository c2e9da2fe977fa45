"""What workers do for `cut_drops`: a pass over a network's cuts, and the narrowing of some drops."""

import time
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from bddrel.core.bounds import UNKNOWN
from bddrel.core.budget import OutOfTimeError
from bddrel.engines.flows.cut_search import SPARE_PATHS, CutSearch, ListedCuts, can_search
from bddrel.engines.graphs.link_risks import own_distribution
from bddrel.engines.graphs.merge_log import NumberedCapacity, logged_reduction
from bddrel.engines.sensitivity import critical_cuts
from bddrel.engines.sensitivity.merged_drops import MergedDrops
from bddrel.model.networks.network import Network
from bddrel.scheduler.contract import TaskResult, Workspace

TURN = 0.1  # seconds, after which a task begins no further drop


class Layout(NamedTuple):
    """How the steps of the reduced network stand to the user's components."""

    merged: MergedDrops
    steps: dict[int, range]  # of each part that is left after the reductions
    has_two_terminals: bool


class Listing(NamedTuple):
    """One pass over the cuts of the whole network."""

    found: ListedCuts
    unlisted: np.ndarray  # by state
    uppers: np.ndarray  # of the drops
    spare_paths: int


class Request(NamedTuple):
    """A drop to narrow."""

    step: int
    width: float
    seconds: float  # for searches of its own, or 0 to use the list of the whole network's cuts


class _Searches(NamedTuple):
    """What a worker keeps for one network."""

    layout: Layout
    search: CutSearch  # of the reduced network
    listing: CutSearch  # for the list of all its cuts


def spare_paths_for(network: Network) -> list[int]:
    """The numbers of spare paths that may suit the network. For a flow, only trying tells which does."""
    if network.demand is not None:
        return [SPARE_PATHS, 0]
    return [SPARE_PATHS if network.terminals[2:] else 0]


def _searches(workspace: Workspace) -> _Searches | None:
    """The searches of the workspace's network, or None if it can have none."""
    graph, merge_log = logged_reduction(workspace.problem, neutral=False)
    if not (graph.demand and graph.terminals[1:] and can_search(graph)):
        return None
    search, steps = CutSearch(graph, workspace.budget), {}
    for component, part in enumerate(map(own_distribution, graph.distributions)):
        if isinstance(part, NumberedCapacity):
            steps[part.number] = search.steps_above(component, 0)
    layout = Layout(MergedDrops(merge_log, workspace.problem), steps, len(graph.terminals) == 2)
    if layout.has_two_terminals:
        return _Searches(layout, search, search)
    return _Searches(layout, search, CutSearch(critical_cuts.with_perfect_parts_failing(graph), workspace.budget))


def list_cuts(
    threshold: float, spare_paths: int, lowest_states: np.ndarray | None, most_work: float, workspace: Workspace
) -> TaskResult:
    """One pass. Its notes are the layout in a first pass, the listing unless it gave up, and its seconds."""
    if not (searches := workspace.once("searches", partial(_searches, workspace))):
        return TaskResult(UNKNOWN)
    started, (layout, _, search), listing = time.monotonic(), searches, None
    if found := search.run(threshold, spare_paths, lowest_states, most_work):
        unlisted, uppers = critical_cuts.unlisted_by_state(search, found), critical_cuts.upper_bounds(search, found)
        listing = Listing(found, unlisted, uppers, spare_paths)
    return TaskResult(UNKNOWN, (layout if lowest_states is None else None, listing, time.monotonic() - started))


def narrow(requests: Sequence[Request], listing: Listing | None, spare_paths: int, workspace: Workspace) -> TaskResult:
    """The task that narrows drops until its turn is over. Its notes have each drop, or None, and its seconds."""
    searches, budget, results = workspace.once("searches", partial(_searches, workspace)), workspace.budget, []
    assert searches
    until = time.monotonic() + TURN
    for step, width, seconds in requests:
        started, drop = time.monotonic(), None
        if listing:
            drop = critical_cuts.listed_drop(searches.search, listing.found.cuts, listing.unlisted, step, width)
        else:
            search = copy(searches.search)
            search.budget = copy(budget)
            search.budget.deadline = min(budget.deadline, started + seconds)
            with suppress(OutOfTimeError):
                drop = critical_cuts.searched_drop(search, step, width, spare_paths)
        results.append((drop, time.monotonic() - started))
        if time.monotonic() >= until:
            break
    return TaskResult(UNKNOWN, results)
