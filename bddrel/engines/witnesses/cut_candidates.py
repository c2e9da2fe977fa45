"""Candidates for a cut sum, which bounds Q from below. The engines' own searches find the likeliest cuts for it."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from bddrel.core.budget import Budget
from bddrel.engines.chain.growth import ChainGrowth, step_graph
from bddrel.engines.flows.cut_search import CutSearch
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.witnesses.event_cuts import event_cuts
from bddrel.engines.witnesses.searched_network import SearchedNetwork, search_graph
from bddrel.engines.witnesses.strategies import Candidate, Witness, without_width

FIRST_CUTS, MOST_CUTS = 200, 2**17
MOST_SEARCHES = 24  # steps of the chain that are searched through the whole network
FIRST_SHARE, SHARE_DIVISOR = 1e-4, 10.0  # of the known cuts' probability: what a cut needs; each effort divides it
FIRST_WORK, MORE_WORK = 3e7, 3  # for all those searches, and what each effort multiplies that by
FIRST_ROUNDS, EFFORTS = 6, 6
WIDE_SEARCHES, TRIALS_PER_SEARCH = 4, 50  # at the first effort: wide risks to search under, and to try alone
NEGLIGIBLE = 1e-9

_CutTerminals = dict[tuple[int, ...], int]  # from the components of each cut to a terminal that it cuts off


def cut_candidates(searched: SearchedNetwork, budget: Budget) -> Iterator[Candidate]:
    """Cut sums, each with at most twice the cuts of the last. When those run out, a harder search follows."""
    wanted = FIRST_CUTS + 2 * len(searched.graph.terminals)
    for effort in range(EFFORTS):
        if not (found := search_graph(partial(_likeliest_cuts, effort), searched.graph, budget)):
            return
        cuts, are_all = found
        named = _named(searched, cuts)
        if searched.network.risks:
            named += _given_wide_risks(searched, effort, budget)
            named = list(
                islice(
                    event_cuts(searched.network, named, FIRST_SHARE / SHARE_DIVISOR ** (effort + 2), budget), MOST_CUTS
                )
            )
        yield without_width({"type": "cut_sum", "cuts": named[:wanted]})
        while wanted < len(named):
            wanted *= 2
            yield without_width({"type": "cut_sum", "cuts": named[:wanted]})
        if are_all and not searched.network.risks:
            return


def _named(searched: SearchedNetwork, cuts: _CutTerminals) -> list[Witness]:
    """The cuts as a witness spells them."""
    return [
        {"terminal": searched.node_ids[terminal], "down": [searched.component_ids[part] for part in parts]}
        for parts, terminal in cuts.items()
    ]


def _given_wide_risks(searched: SearchedNetwork, effort: int, budget: Budget) -> list[Witness]:
    """Cuts that include a likely risk with many members. The graph misjudges such risks, so each is tried apart."""
    network, searches = searched.network, WIDE_SEARCHES * 2**effort
    wide = [name for name, risk in network.risks.items() if len(risk.members) > 2]
    cuts: list[Witness] = []
    for name in sorted(wide, key=lambda name: -network.risks[name].chances.down.high)[: TRIALS_PER_SEARCH * searches]:
        budget.check()
        members = network.risks[name].members
        if (terminal := searched.cut_off(members)) is not None:
            cuts.append({"terminal": terminal, "down": [name]})
        elif searches:
            searches -= 1
            found, _ = search_graph(partial(_likeliest_cuts, 0), searched.graph_without(members), budget) or ({}, False)
            for cut in _named(searched, found):
                cuts.append(cut | {"down": [name, *(part for part in cut["down"] if part not in members)]})
    return cuts


def _likeliest_cuts(effort: int, graph: Graph, budget: Budget) -> tuple[_CutTerminals, bool]:
    """The cuts of a graph, the likeliest first, and whether there are no others that matter."""
    search, share = _CutCollector(graph, budget), FIRST_SHARE / SHARE_DIVISOR**effort
    if len(graph.terminals) > MOST_SEARCHES:
        search.add_near_cuts(share, FIRST_ROUNDS + effort)
    search.add_far_cuts(share, FIRST_WORK * MORE_WORK**effort)
    ranked = sorted(search.cuts, key=search.chance, reverse=True)[:MOST_CUTS]
    return {cut: search.cuts[cut] for cut in ranked}, search.unlisted.sum() <= NEGLIGIBLE * search.total_probability()


class _CutCollector:
    """Collects the likely cuts of a graph, for each step of the chain of its terminals."""

    def __init__(self, graph: Graph, budget: Budget) -> None:
        self.graph, self.budget = graph, budget
        self.cuts: _CutTerminals = {}
        self.unlisted = np.ones(len(graph.terminals))  # for each step, the probability that its listed cuts leave open
        self.unlisted[0] = 0.0
        self.down = [
            0.0 if distribution.capacities[0] else distribution.probabilities[0] for distribution in graph.distributions
        ]

    def chance(self, cut: tuple[int, ...]) -> float:
        return math.prod(map(self.down.__getitem__, cut))

    def total_probability(self) -> float:
        return math.fsum(map(self.chance, self.cuts))

    def add_near_cuts(self, share: float, most_rounds: int) -> None:
        """Add the cuts that lie near their terminals, until the steps that will not be searched leave little open."""
        growth, results = ChainGrowth(self.graph, self.budget), 0
        lowers, uppers = growth.steps.lowers, growth.steps.uppers
        for bounds in growth.rounds():
            self.budget.check()
            if bounds is not None:
                results += 1  # a round gives two
                left_open = np.sort(uppers - lowers)[:-MOST_SEARCHES].sum()
                if left_open <= SHARE_DIVISOR * share * lowers.sum() or results >= 2 * most_rounds - 1:
                    break
        for step, groups in growth.cuts.items():
            for rows in groups:
                self.cuts |= dict.fromkeys(map(tuple, np.sort(rows).tolist()), self.graph.terminals[step])
        self.unlisted[1:] = (uppers - lowers)[1:]

    def add_far_cuts(self, share: float, most_work: float) -> None:
        """Search the whole network for the steps that leave most open, down to cuts with this share of the total."""
        steps = (1 + np.argsort(-self.unlisted[1:], kind="stable")[:MOST_SEARCHES]).tolist()
        searches = {step: CutSearch(step_graph(self.graph, step), self.budget) for step in steps}
        unlisted, threshold = self.unlisted, 1.0
        while threshold > (least := share * self.total_probability()):
            threshold = max(least, min(threshold, float(unlisted[steps].max())) / SHARE_DIVISOR**2)
            for step in [step for step in steps if unlisted[step] > threshold]:
                if not (found := searches[step].run(threshold, spare_paths=1, lowest_states=None, most_work=most_work)):
                    return
                unlisted[step], most_work = found.unlisted, most_work - found.work
                parts = np.searchsorted(searches[step].residual.net.first_state, found.cuts, "right") - 1
                for cut in np.split(parts, np.flatnonzero(found.cuts < 0) + 1)[:-1]:
                    self.cuts[tuple(sorted(cut[:-1].tolist()))] = self.graph.terminals[step]
