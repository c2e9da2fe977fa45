"""Single points of failure, against trying each state of each component."""

import random

import cases
import ends_oracle
import networkx as nx
import oracle
import pytest
from cases import MODELS
from mission_oracle import random_mission
from risk_oracle import with_risks
from scenario_oracle import blended_network

import bddrel
from bddrel.analyses.single_failures import single_failures
from bddrel.core.budget import Budget
from bddrel.systems.variants.common_structure import CommonStructure

SEEDS = range(4)


def assert_all_are_found(model):
    common = CommonStructure(model)
    system = common.system
    possible = [[n for n, chance in enumerate(own.probabilities) if chance] for own in common.structure.states]
    best = [own[-1] for own in possible]
    fatal = {
        component: state
        for component, own in enumerate(possible)
        for state in own
        if system.works(best) and not system.works([*best[:component], state, *best[component + 1 :]])
    }
    found, complete, works_at_best = single_failures(common, Budget())
    assert ({each.component: each.state for each in found}, complete, works_at_best) == (
        fatal,
        True,
        system.works(best),
    )


@pytest.mark.parametrize("kind", cases.ALL_KINDS)
def test_networks(kind):
    options = cases.ALL_KINDS[kind]
    for seed in SEEDS:
        for document in (
            cases.awkward_network(seed, **options),
            with_risks(cases.random_network(seed, **options), seed, awkward=seed % 2),
            blended_network(seed, scenarios=True, ranges=seed % 2, **options),
        ):
            assert_all_are_found(bddrel.from_dict(document))


@pytest.mark.parametrize("kind", ends_oracle.KINDS)
def test_several_sources_and_targets(kind):
    for seed in SEEDS:
        document = ends_oracle.random_ends(seed, **ends_oracle.KINDS[kind])
        assert_all_are_found(bddrel.from_dict(with_risks(document, seed) if seed % 2 else document))


@pytest.mark.parametrize("ground", ["diagrams", "trees", "links", "flows"])
def test_missions(ground):
    for seed in SEEDS:
        assert_all_are_found(bddrel.from_dict(random_mission(seed, ground)))


@pytest.mark.parametrize("file", ["emergency-cooling.xml", "pumping-station.yaml", "between-points.yaml"])
def test_other_kinds(file):
    assert_all_are_found(bddrel.load(MODELS / file))


def test_trees_that_are_not_monotone():
    for seed in range(5 * len(SEEDS)):
        chance, names, gates = random.Random(seed), list("abcde"), []
        for name in "vwxyz":
            inputs = chance.sample(names, 3)
            logic = [
                {"or": inputs},
                {"and": inputs},
                {"xor": inputs},
                {"not": inputs[0]},
                {"at_least": 2, "of": inputs},
            ]
            gates.append({"id": name, **chance.choice(logic)})
            names.append(name)
        events = [{"id": name, "unreliability": chance.choice([0, 0.1, 0.1, 0.1, 1])} for name in "abcde"]
        assert_all_are_found(bddrel.from_dict({"top": "z", "gates": gates, "events": events}))


@pytest.mark.parametrize("directed", [False, True])
def test_deep_dominators_agree_with_the_oracle(directed):
    for seed in SEEDS:
        graph = nx.gnm_random_graph(30, 60 if directed else 38, seed, directed)
        graph = graph.subgraph({0, *nx.descendants(graph, 0)})
        links = [{"from": a, "to": b, "directed": directed, "reliability": "0.9"} for a, b in graph.edges]
        if links:
            document = {"terminals": [0, *sorted(graph)[1:][-3:]], "links": links}
            fatal = [
                n for n in range(len(links)) if not oracle.works(document, [int(m != n) for m in range(len(links))])
            ]
            assert [
                each.component for each in single_failures(CommonStructure(bddrel.from_dict(document)), Budget()).found
            ] == fatal


def test_the_list_is_not_called_complete_when_the_time_ends():
    common, budget = CommonStructure(bddrel.load(MODELS / "fibre-ring.yaml")), Budget()
    budget.ended[0] = 1
    assert not single_failures(common, budget).complete
