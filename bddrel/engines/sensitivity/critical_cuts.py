"""Bounds on a network's drops from its likely cuts. See "From likely cuts" in docs/methods/studies.md.

A *drop* is how far Q falls when one component is raised by one state: the probability that the system fails in the
lower state and works in the higher. A drop has the number of the step of `flows.cut_search` between those states.
"""

import math
import sys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.distribution import Distribution
from bddrel.core.interval import ROUNDOFF, UNDERFLOW, ZERO, Interval
from bddrel.engines.flows.cut_search import CutSearch, ListedCuts, Scope, each_cut, joined_cuts
from bddrel.engines.flows.union import union_within
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.graphs.link_risks import risks_of, with_risks

LOG_ROUNDINGS = 1e9  # far more than a product of any length loses by being formed from logarithms
MOST_STAND_IN = 1e-3  # for the probability that a perfect component is down
ERROR_SOURCES = 4  # among which a wanted width is shared
FIRST_RATIO = 0.1  # of a search's threshold to what it may leave unlisted
LEAST_FACTOR, MOST_FACTOR = 0.01, 0.5  # from one threshold to the next


def with_perfect_parts_failing(graph: Graph) -> Graph:
    """A binary graph in which what never fails is down as often as the most reliable other component.

    A search of it also tells what follows if such a component is down, and its bounds hold for the true graph too.
    """
    downs = [own.probabilities[0] for own in graph.distributions if own.capacities == (0, 1)]
    down = min([*(each for each in downs if each > UNDERFLOW), MOST_STAND_IN])

    def failing(own: Distribution) -> Distribution:
        is_perfect = own.capacities == (0, 1) and own.probabilities[0] <= UNDERFLOW
        return with_risks(Distribution((0, 1), (down, 1 - down)), risks_of(own)) if is_perfect else own

    return replace(
        graph,
        links=replace(graph.columns, distributions=list(map(failing, graph.columns.distributions))),
        failing_nodes={node: failing(own) for node, own in graph.failing_nodes.items()},
        shared_risks=list(map(failing, graph.shared_risks)),
    )


def unlisted_by_state(search: CutSearch, found: ListedCuts) -> np.ndarray:
    """For each state of each component, a bound on the failures that are not listed, given that state.

    An event that does not depend on the component keeps its probability. Any other may be certain to involve it.
    """
    net, slack = search.residual.net, 2 * (search.steps.roundings + 8) * ROUNDOFF
    dependent = np.repeat(found.unlisted_with, np.diff(net.first_state, append=len(net.probabilities)))
    least = np.maximum(net.probabilities * (1 - slack) - UNDERFLOW, sys.float_info.min)
    with np.errstate(over="ignore"):
        bounds = np.minimum(found.unlisted + dependent / least, found.unlisted / least) * (1 + slack)
    bounds[net.first_state[1:] - 1] = found.unlisted  # in its best state, a component adds to no failure
    return np.minimum(1.0, bounds)


def upper_bounds(search: CutSearch, found: ListedCuts) -> np.ndarray:
    """An upper bound on every drop: the sum over the listed cuts that need just that step, and what is not listed."""
    cuts, steps = found.cuts, search.steps
    totals = np.roll(unlisted_by_state(search, found), 1)
    if len(cuts):
        # A component's steps in a cut are a run. The −1 after each cut is a run of its own, with the logarithm 0.
        logs = np.log(np.append(np.maximum(steps.downs, math.ulp(0.0)), 1.0))[cuts]
        owners = np.where(
            cuts < 0, -1 - np.arange(len(cuts)), search.residual.net.first_state.searchsorted(cuts, "right")
        )
        runs, ends = np.flatnonzero(np.append(True, owners[1:] != owners[:-1])), np.flatnonzero(cuts < 0)
        whole = np.add.reduceat(logs, np.append(0, ends[:-1] + 1))
        rest, is_member = np.exp(whole[ends.searchsorted(runs)] - np.add.reduceat(logs, runs)), cuts[runs] >= 0
        totals += np.bincount(cuts[runs[is_member]], rest[is_member], len(totals))
    return np.minimum(1.0, totals * (1 + 2 * (steps.roundings + LOG_ROUNDINGS) * ROUNDOFF) + UNDERFLOW)


def listed_drop(search: CutSearch, cuts: np.ndarray, unlisted: np.ndarray, step: int, width: float) -> Interval:
    """A drop from a list of the whole system's `cuts`, to about this `width` beyond what is `unlisted` by state."""
    [(component, state)] = search.high_states([step]).items()
    steps = search.steps.given_down(search.steps_above(component, state))
    numbers: np.ndarray = np.cumsum(cuts < 0) - (cuts < 0)  # of each entry's cut
    has_step, has_lower = (np.isin(numbers, numbers[cuts == each]) for each in (step, step - 1))
    others, own = cuts[~has_step], cuts[has_step & ~has_lower]
    leading, rest = _leading(each_cut(own), steps.of_cuts(own), width / 2, steps.roundings)
    both, excluded = np.append(others, joined_cuts(cut for cut, _ in leading)), int(np.count_nonzero(others < 0))
    listed = union_within(both, steps, width / 2, search.budget, excluded) if leading else ZERO
    at_lower, at_higher = unlisted[step - 1 : step + 1].tolist()
    return (listed + rest + Interval(-at_higher, at_lower)) & ANY_PROBABILITY


def searched_drop(search: CutSearch, step: int, width: float, spare_paths: int) -> Interval:
    """A drop of a two-terminal network, to about this `width`, from searches of its own.

    The first finds the cuts that cross the component in its lower state. Then, for each of those, another bounds the
    probability that the system works in the higher state although the rest of that cut has failed.
    """
    [(component, state)] = search.high_states([step]).items()
    arcs, allowed = search.arcs_of(component), width / ERROR_SOURCES
    crossing = _SearchToWidth(search, spare_paths)
    found = [crossing.run(Scope(crossed=arc, held={component: state}), allowed / len(arcs)) for arc in arcs]
    cuts = list(dict.fromkeys(tuple(sorted(cut)) for each in found for cut in each_cut(each.cuts)))
    leading, total = _leading(cuts, search.steps.of_cuts(joined_cuts(cuts)), allowed, search.steps.roundings)
    total += sum((Interval(0.0, each.unlisted) for each in found), ZERO)
    # A search's work grows as its width falls. The sum of the work is least if each width goes with 1 / √p.
    scale = allowed / (math.fsum(math.sqrt(probability) for _, probability in leading) or 1.0)
    working, earlier = _SearchToWidth(search, spare_paths), joined_cuts([])
    for cut, probability in leading:
        own_width = min(1.0, scale / math.sqrt(probability))
        others = working.run(Scope(at_most=search.high_states(cut), held={component: state + 1}), own_width)
        listed = union_within(np.append(others.cuts, earlier), search.steps.given_down(cut), own_width, search.budget)
        is_not_first = (listed + Interval(0.0, others.unlisted)) & ANY_PROBABILITY
        total += Interval.around(probability, search.steps.roundings) * is_not_first.complement()
        earlier = np.append(earlier, joined_cuts([cut]))
    return total & ANY_PROBABILITY


def _leading(
    cuts: Sequence[Sequence[int]], probabilities: np.ndarray, allowed: float, roundings: int
) -> tuple[list[tuple[Sequence[int], float]], Interval]:
    """The likeliest cuts with their probabilities, and bounds on that of the rest, which is at most `allowed`."""
    order = np.argsort(probabilities, kind="stable")
    sums = np.append(0.0, probabilities[order].cumsum())
    count = int(sums.searchsorted(allowed, "right")) - 1
    rest = Interval(0.0, Interval.around(min(1.0, sums[count]), roundings + count).upper)
    return [(cuts[number], float(probabilities[number])) for number in order[count:][::-1].tolist()], rest


class _SearchToWidth:
    """Runs searches that are alike, each until it leaves little enough unlisted. Each learns from the last."""

    def __init__(self, search: CutSearch, spare_paths: int) -> None:
        self.search, self.spare_paths, self.ratio = search, spare_paths, FIRST_RATIO

    def run(self, scope: Scope, width: float) -> ListedCuts:
        width = max(width, 2 * UNDERFLOW)
        threshold, lowest_states = width * self.ratio, None
        while True:
            found = self.search.run(threshold, self.spare_paths, lowest_states, math.inf, scope)
            assert found
            if found.unlisted <= 2 * width or found.memory_bound:
                self.ratio = min(FIRST_RATIO, threshold / width * (2 if found.unlisted < width / 2 else 1))
                return found
            factor = min(MOST_FACTOR, max(LEAST_FACTOR, (width / found.unlisted) ** 2))
            threshold, lowest_states = min(threshold * factor, found.likeliest_left_out), found.lowest_states
