"""Ever longer cut sums, of the likeliest cuts that the engines' own searches find."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from bddrel.core.budget import Budget
from bddrel.engines.chain.growth import ChainGrowth, step_graph
from bddrel.engines.flows.cut_search import CutSearch
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.witnesses.covers import covers
from bddrel.engines.witnesses.subject import Subject, search_graph
from bddrel.engines.witnesses.tracks import Draft, Witness, without_width

FIRST_CUTS, MOST_CUTS = 200, 2**17
MOST_SEARCHES = 24  # steps of the chain that are searched through the whole network
FIRST_SHARE, FALL = 1e-4, 10.0  # of the known cuts' probability: what a cut needs; each effort divides it
FIRST_WORK, MORE_WORK = 3e7, 3  # for all those searches, and what each effort multiplies that by
FIRST_ROUNDS, EFFORTS = 6, 6
WIDE_SEARCHES, TRIALS_PER_SEARCH = 4, 50  # at the first effort: wide risks to search under, and to try alone
NEGLIGIBLE = 1e-9

Cuts = dict[tuple[int, ...], int]  # from the components of each to a terminal that it cuts off


def cut_drafts(subject: Subject, budget: Budget) -> Iterator[Draft]:
    """At most twice as many cuts each time. When they run out, the search starts again with more effort."""
    wanted = FIRST_CUTS + 2 * len(subject.graph.terminals)
    for effort in range(EFFORTS):
        if not (found := search_graph(partial(_likeliest_cuts, effort), subject.graph, budget)):
            return
        cuts, are_all = found
        named = _named(subject, cuts)
        if subject.network.risks:
            named += _given_wide_risks(subject, effort, budget)
            named = list(islice(covers(subject.network, named, FIRST_SHARE / FALL ** (effort + 2), budget), MOST_CUTS))
        yield without_width({"type": "cut_sum", "cuts": named[:wanted]})
        while wanted < len(named):
            wanted *= 2
            yield without_width({"type": "cut_sum", "cuts": named[:wanted]})
        if are_all and not subject.network.risks:
            return


def _named(subject: Subject, cuts: Cuts) -> list[Witness]:
    return [
        {"terminal": subject.node_ids[terminal], "down": [subject.component_ids[part] for part in parts]}
        for parts, terminal in cuts.items()
    ]


def _given_wide_risks(subject: Subject, effort: int, budget: Budget) -> list[Witness]:
    """The graph misjudges a risk with many members. So the likeliest of these are each taken to have occurred."""
    network, searches = subject.network, WIDE_SEARCHES * 2**effort
    wide = [name for name, risk in network.risks.items() if len(risk.members) > 2]
    cuts: list[Witness] = []
    for name in sorted(wide, key=lambda name: -network.risks[name].chances.down.high)[: TRIALS_PER_SEARCH * searches]:
        budget.check()
        members = network.risks[name].members
        if (terminal := subject.cut_off(members)) is not None:
            cuts.append({"terminal": terminal, "down": [name]})
        elif searches:
            searches -= 1
            found, _ = search_graph(partial(_likeliest_cuts, 0), subject.graph_without(members), budget) or ({}, False)
            for cut in _named(subject, found):
                cuts.append(cut | {"down": [name, *(part for part in cut["down"] if part not in members)]})
    return cuts


def _likeliest_cuts(effort: int, graph: Graph, budget: Budget) -> tuple[Cuts, bool]:
    """The likeliest first, and whether there are no others that matter."""
    search, share = _Search(graph, budget), FIRST_SHARE / FALL**effort
    if len(graph.terminals) > MOST_SEARCHES:
        search.grow(share, FIRST_ROUNDS + effort)
    search.cross(share, FIRST_WORK * MORE_WORK**effort)
    ranked = sorted(search.cuts, key=search.chance, reverse=True)[:MOST_CUTS]
    return {cut: search.cuts[cut] for cut in ranked}, search.doubts.sum() <= NEGLIGIBLE * search.known()


class _Search:
    def __init__(self, graph: Graph, budget: Budget) -> None:
        self.graph, self.budget = graph, budget
        self.cuts: Cuts = {}
        self.doubts = np.ones(len(graph.terminals))  # what each step's cuts leave open
        self.doubts[0] = 0.0
        self.down = [
            0.0 if distribution.capacities[0] else distribution.probabilities[0] for distribution in graph.distributions
        ]

    def chance(self, cut: tuple[int, ...]) -> float:
        return math.prod(map(self.down.__getitem__, cut))

    def known(self) -> float:
        return math.fsum(map(self.chance, self.cuts))

    def grow(self, share: float, most_rounds: int) -> None:
        """Note the cuts that lie near their terminals, until the steps that are not searched leave little open."""
        growth, results = ChainGrowth(self.graph, self.budget), 0
        lowers, uppers = growth.steps.lowers, growth.steps.uppers
        for bounds in growth.rounds():
            self.budget.check()
            if bounds is not None:
                results += 1  # a round gives two
                left_open = np.sort(uppers - lowers)[:-MOST_SEARCHES].sum()
                if left_open <= FALL * share * lowers.sum() or results >= 2 * most_rounds - 1:
                    break
        for step, groups in growth.cuts.items():
            for rows in groups:
                self.cuts |= dict.fromkeys(map(tuple, np.sort(rows).tolist()), self.graph.terminals[step])
        self.doubts[1:] = (uppers - lowers)[1:]

    def cross(self, share: float, most_work: float) -> None:
        """Note the cuts of the steps most in doubt, down to those that have this share of the probability of all."""
        steps = (1 + np.argsort(-self.doubts[1:], kind="stable")[:MOST_SEARCHES]).tolist()
        searches = {step: CutSearch(step_graph(self.graph, step), self.budget) for step in steps}
        doubts, threshold = self.doubts, 1.0
        while threshold > (least := share * self.known()):
            threshold = max(least, min(threshold, float(doubts[steps].max())) / FALL**2)
            for step in [step for step in steps if doubts[step] > threshold]:
                if not (found := searches[step].run(threshold, spare_paths=1, lowest_states=None, most_work=most_work)):
                    return
                doubts[step], most_work = found.unlisted, most_work - found.work
                parts = np.searchsorted(searches[step].residual.net.first_state, found.cuts, "right") - 1
                for cut in np.split(parts, np.flatnonzero(found.cuts < 0) + 1)[:-1]:
                    self.cuts[tuple(sorted(cut[:-1].tolist()))] = self.graph.terminals[step]
