"""Each target's Q, the cut sets in order and the drops of importance from the cut search, against the enumerators."""

import math
import random
from fractions import Fraction
from functools import cache
from itertools import pairwise, product

import ends_oracle
import networkx as nx
import oracle
import pytest
import risk_oracle
from cases import ALL_KINDS, awkward_network, network_of, random_network

import bddrel
from bddrel.core.bounds import UNKNOWN
from bddrel.core.budget import Budget
from bddrel.engines.flows.ranked_cuts import WantedCuts, ranked_cuts
from bddrel.engines.sensitivity import critical_cuts, drop_tasks
from bddrel.engines.targets.target_cuts import TargetPass, run_target_pass
from bddrel.engines.targets.target_graph import TargetGraph
from bddrel.model.networks.joined_ends import with_one_source
from bddrel.scheduler.contract import Workspace
from bddrel.systems import system_of

THRESHOLDS = (2.0, 0.1, 1e-2, 1e-4, 0.0)


def assert_within(interval, truth, *, is_tight=False):
    assert Fraction(interval.lower) <= truth <= Fraction(interval.upper)
    assert not is_tight or interval.upper - interval.lower <= 1e-9


@cache
def small_network(kind, seed):
    """Odd seeds have awkward components, and every third has shared risks."""
    document = (awkward_network if seed % 2 else random_network)(seed, **ALL_KINDS[kind])
    del document["links"][5 if "demand" in document else 7 :]
    ends = {link[end] for link in document["links"] for end in ("from", "to")}
    named = {*oracle.terminals_of(document), *(node["id"] for node in document.get("nodes", []))}
    document["links"] += [document["links"][0] | {"id": f"to-{node}", "to": node} for node in sorted(named - ends)]
    if seed % 3 == 0:
        document = risk_oracle.with_risks(document, seed, awkward=seed % 2)
        document.pop("common_causes", None)
        del document["shared_risks"][2:]
    return system_of(bddrel.from_dict(document)).model, risk_oracle.Enumerator(document)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", ["all", "all-nodes", "all-mixed", "some", "some-nodes", "some-mixed"])
def test_one_search_bounds_each_target(kind, seed):
    document, _ = ends_oracle.case(kind, seed)
    lost = dict.fromkeys(document["targets"], Fraction(0))
    for capacities, probability in oracle.state_vectors(document):
        for target in lost.keys() - ends_oracle.reached(document, capacities):
            lost[target] += probability
    truths = list(lost.values())
    workspace = Workspace(TargetGraph.of(with_one_source(bddrel.from_dict(document))), Budget(compiled=seed == 0))
    for threshold, shares in product(THRESHOLDS, (1, 2)):
        is_open = [threshold == 0 or random.Random(seed + target).random() < 0.8 for target in range(len(truths))]
        found = {}
        for share in range(shares):
            found |= run_target_pass(TargetPass(share, shares, threshold), is_open, workspace).notes[1]
        for target, truth in enumerate(truths):
            assert target in found or truth == 1 or not is_open[target]
            assert_within(found.get(target, UNKNOWN).unreliability, truth, is_tight=not threshold and target in found)


@pytest.mark.parametrize("seed", [0, 3, 6, 9])
@pytest.mark.parametrize("kind", ["all-terminal", "all-terminal-nodes", "all-terminal-arcs"])
def test_one_search_bounds_each_target_under_shared_risks(kind, seed):
    network, truth = small_network(kind, seed)
    workspace, (source, *targets) = Workspace(TargetGraph.of(network), Budget()), network.terminals
    alone = [truth.document | {"terminals": [source, target]} for target in targets]
    truths = [risk_oracle.Enumerator(document).unreliability() for document in alone]
    for threshold in THRESHOLDS:
        found = run_target_pass(TargetPass(0, 1, threshold), [True] * len(targets), workspace).notes[1]
        for target, bounds in found.items():
            assert_within(bounds.unreliability, truths[target], is_tight=not threshold)


def true_cut_sets(truth):
    """The probability of each greatest state that fails, by the ids and the states of its members."""
    states = {name: sorted(law) for name, law in truth.laws.items()}

    def works(numbers):
        return truth.works({name: states[name][number] for name, number in zip(states, numbers, strict=True)})

    verdicts = {numbers: works(numbers) for numbers in product(*(range(len(own)) for own in states.values()))}
    cuts = {}
    for numbers in (each for each, verdict in verdicts.items() if not verdict):
        raised = ((*numbers[:place], number + 1, *numbers[place + 1 :]) for place, number in enumerate(numbers))
        if all(verdicts.get(each, True) for each in raised):
            members = [(name, n) for name, n in zip(states, numbers, strict=True) if n + 1 < len(states[name])]
            chances = (sum(truth.laws[name][state] for state in states[name][: n + 1]) for name, n in members)
            cuts[frozenset(members)] = math.prod(chances)
    return cuts


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ALL_KINDS)
def test_the_ranked_cut_sets_are_the_likeliest_minimal_ones(kind, seed):
    network, truth = small_network(kind, seed)
    cuts, ids = true_cut_sets(truth), [part.id for part in network.components]
    for wanted in (*map(WantedCuts, (1, 3, 1000)), WantedCuts(4, most_members=2), WantedCuts(1000, cutoff=0.0031)):
        points, is_final = ranked_cuts([(1.0, network)], wanted, Budget(compiled=seed == 0))
        found = [frozenset((ids[component], state) for component, state in point) for point in points]
        suitable = (p for cut, p in cuts.items() if len(cut) <= wanted.most_members and p >= wanted.cutoff)
        best = [float(p) for p in sorted(suitable, reverse=True)[: wanted.limit]]
        assert is_final or network.demand == 0
        assert len(set(found)) == len(found)
        assert [float(cuts[cut]) for cut in found] == pytest.approx(best, rel=1e-11, abs=1e-290)


class RunsOut(Budget):
    """A budget whose time is up after so many checks."""

    def __init__(self, checks):
        super().__init__()
        self.checks = checks

    def check(self):
        self.checks -= 1
        self.ended[0] = self.checks < 0
        super().check()


def test_a_ranking_that_is_cut_short_lists_only_what_it_has_proved():
    document = network_of(nx.grid_2d_graph(3, 4), (0, 0), (2, 3))
    for number, link in enumerate(document["links"]):
        link["unreliability"] = 0.01 + 0.37 * number % 0.3
    network = bddrel.from_dict(document)
    whole = ranked_cuts([(1.0, network)], WantedCuts(20), Budget())
    partial = [ranked_cuts([(1.0, network)], WantedCuts(20), RunsOut(checks)) for checks in range(0, 150, 10)]
    assert all(points == whole.points[: len(points)] for points, _ in partial)
    assert any(points and not is_final for points, is_final in partial)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ALL_KINDS)
def test_each_way_to_the_drops_holds(kind, seed):
    network, truth = small_network(kind, seed)
    workspace = Workspace(network, Budget(compiled=seed == 0))
    if not (searches := drop_tasks._searches(workspace)):
        assert truth.unreliability() == 0
        return
    true_drops = []
    for part in network.components:
        held = [truth.unreliability(**{part.id: capacity}) for capacity in sorted(truth.laws[part.id])]
        true_drops.append([lower - higher for lower, higher in pairwise(held)])
    (merged, steps, has_two_terminals), search = searches.layout, searches.search

    def assert_holds(drop_at, *, is_tight=False):
        merged.forget()
        for component, truths in enumerate(true_drops):
            drops = merged.drops(component, lambda part: list(map(drop_at, steps[part])) if part in steps else None)
            for drop, value in zip(drops, truths, strict=True):
                assert_within(drop, value, is_tight=is_tight)

    for threshold, spare_paths in product(THRESHOLDS, drop_tasks.spare_paths_for(network)):
        _, listing, _ = drop_tasks.list_cuts(threshold, spare_paths, None, math.inf, workspace).notes
        cuts, unlisted, uppers = listing.found.cuts, listing.unlisted, listing.uppers
        assert_holds(lambda step, uppers=uppers: bddrel.Interval(0.0, uppers[step]))
        arguments = {"search": search, "cuts": cuts, "unlisted": unlisted, "width": threshold}
        assert_holds(
            lambda step, own=arguments: critical_cuts.listed_drop(step=step, **own),
            is_tight=(seed, threshold) == (2, 0),
        )
        if has_two_terminals:
            arguments = {"search": search, "width": 10 * threshold, "spare_paths": spare_paths}
            assert_holds(
                lambda step, own=arguments: critical_cuts.searched_drop(step=step, **own), is_tight=not threshold
            )
