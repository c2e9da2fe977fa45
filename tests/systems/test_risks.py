"""Shared risks and common causes, through every engine and analysis, against an enumerator."""

import itertools
import math
from fractions import Fraction
from functools import cache

import networkx as nx
import points_oracle
import pytest
from cases import ALL_KINDS, awkward_network, network_of, random_network
from risk_oracle import Enumerator, assert_within, with_risks

import bddrel
from bddrel.core.bounds import UNKNOWN
from bddrel.core.budget import Budget
from bddrel.core.settings import Settings
from bddrel.engines.chain.growth import ChainGrowth
from bddrel.engines.diagrams.family import Family
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.flows.likely_cuts import LikelyCuts
from bddrel.engines.frontier.scanning import scan
from bddrel.engines.frontier.specs import spec_for
from bddrel.engines.graphs.graph import graph_of
from bddrel.engines.graphs.link_order import order_of
from bddrel.engines.network_plans import network_plan
from bddrel.engines.prepare import reduced_graph
from bddrel.engines.risk_cases import ByCases
from bddrel.engines.sensitivity.failures import settled_failures
from bddrel.scheduler.contract import ConstantSystemError, Situation, Workspace
from bddrel.scheduler.formula import Term
from bddrel.systems import Unreliability, description_of, system_of

KINDS = list(ALL_KINDS)


@pytest.fixture(autouse=True)
def small_networks_are_searched_for_fatal_risks(monkeypatch):
    monkeypatch.setattr("bddrel.engines.graphs.risk_reductions.FEW_LINKS", 6)


@cache
def case(seed):
    """A model of each kind in turn, its enumerator, and its Q. Every third is awkward."""
    awkward = seed % 3 == 2
    document = (awkward_network if awkward else random_network)(seed, **ALL_KINDS[KINDS[seed % len(KINDS)]])
    del document["links"][(6 if "demand" in document else 8) : -1]
    ends = {link[end] for link in document["links"] for end in ("from", "to")}
    if not ends >= {*document.get("terminals", ()), document.get("source"), document.get("target")} - {*"al", None}:
        return case(seed + 3 * len(KINDS))
    document["nodes"] = [node for node in document.get("nodes", []) if node["id"] in ends]
    enumerator = Enumerator(with_risks(document, seed, awkward=awkward))
    return bddrel.from_dict(enumerator.document), enumerator, enumerator.unreliability()


def assert_holds(bounds, truth, tolerance=None):
    assert_within(bounds.unreliability, truth, tolerance)
    assert_within(bounds.reliability, 1 - truth, tolerance)


def scanned(graph, width):
    return scan(spec_for(graph, order_of(graph, range(graph.node_count)).links), width, Budget()).bounds


class Idle(Term):
    def open_terms(self, worker_count):
        return ()


def workspace_of(model):
    return Workspace(graph_of(system_of(model).model), Budget())


@pytest.mark.parametrize("seed", range(14))
def test_every_engine_holds_the_truth_and_every_method_reaches_it(seed):
    model, _, truth = case(seed)
    network, workspace = system_of(model).model, workspace_of(model)
    try:
        reduced_graph(workspace)
    except ConstantSystemError as settled:
        assert_holds(settled.bounds, truth, 0)
        return
    engines = network_plan(network, Settings()).engines()
    if len(network.terminals) == 2:
        engines += [LikelyCuts(0), LikelyCuts(2)]
    for engine in engines:
        found = UNKNOWN
        for _ in range(20):
            if engine.ended or found.exact or not (task := engine.propose(Situation(found, math.inf, False))):
                break
            bounds, notes = task(workspace)
            assert_holds(bounds, truth)
            engine.learn(notes, found := found & bounds)
        if engine.name in ("frontier", "select", "decompose"):
            assert_holds(found, truth, 1e-9)


@pytest.mark.parametrize("seed", range(14))
def test_a_narrow_scan_holds_the_truth(seed):
    model, _, truth = case(seed)
    graph = workspace_of(model).problem
    for width in (1, 2, 5):
        assert_holds(scanned(graph, width), truth)
    assert_holds(scanned(graph, math.inf), truth, 1e-9)


@pytest.mark.as_shipped
@pytest.mark.parametrize("seed", [seed for seed in range(14) if "flow" not in KINDS[seed % len(KINDS)]])
def test_a_tiny_network_is_answered_at_once(seed):
    model, _, truth = case(seed)
    assert_holds(system_of(model).at_once(Budget()).bounds, truth, 1e-12)


@pytest.mark.parametrize("seed", [seed for seed in range(14) if "terminal" in KINDS[seed % len(KINDS)]])
def test_the_chain_holds_the_truth(seed):
    model, _, truth = case(seed)
    try:
        graph = reduced_graph(workspace_of(model))
    except ConstantSystemError:
        assert truth in (0, 1)
        return
    for bounds in filter(None, itertools.islice(ChainGrowth(graph, Budget()).rounds(), 60)):
        assert_holds(bounds, truth)


@pytest.mark.parametrize("is_monotone", [True, False])
@pytest.mark.parametrize("seed", [0, 1, 2, 5])
def test_the_cases_hold_the_truth_at_every_stage(seed, is_monotone):
    model, _, truth = case(seed)
    system, heard = system_of(model), []
    risks = {
        n: part.states.probabilities
        for n, part in enumerate(system.components)
        if description_of(model).role(part) == "risk"
    }
    answers = {}

    def given(occurring):
        fixed = system.fixed({risk: int(risk not in occurring) for risk in risks})
        answers[term := Idle()] = scanned(graph_of(fixed.model), math.inf)
        return term

    formula = ByCases(Idle(), risks, given, is_monotone=is_monotone).with_goal(
        listener=lambda s: heard.append(s.bounds)
    )
    while waiting := [term for term, _ in formula.open_terms(1) if term in answers and not term.status.stopped]:
        waiting[-1].status.bounds = answers[waiting[-1]]
        waiting[-1].publish()
    for bounds in heard:
        assert_holds(bounds, truth)
    assert_holds(heard[-1], truth, 1e-9)


def test_a_large_network_under_a_few_wide_risks_is_taken_by_cases():
    """Two strands of links, each with a risk over it all and one over every third link of both."""
    strands = [["s", *(f"{name}{n}" for n in range(119)), "t"] for name in "ab"]
    links = [{"id": f"{a}-{b}", "from": a, "to": b} for nodes in strands for a, b in itertools.pairwise(nodes)]
    groups = [links[:120], links[120:], links[::3]]
    risks = [{"id": f"r{n}", "members": [k["id"] for k in own], "unreliability": 0.25} for n, own in enumerate(groups)]
    document = {"source": "s", "target": "t", "links": links, "defaults": {"reliability": 0.999}, "shared_risks": risks}
    model, strand = bddrel.from_dict(document), Fraction(3, 4) * Fraction(999, 1000) ** 120
    assert type(Unreliability(model).term(Settings())) is ByCases
    assert_holds(bddrel.bound(model, jobs=1), 1 - Fraction(3, 4) * (1 - (1 - strand) ** 2), 1e-9)


def test_risks_that_are_fatal_or_as_one_with_a_component_are_gone_before_any_engine():
    document = network_of(nx.grid_2d_graph(4, 4), (0, 0), (3, 3), defaults={"unreliability": 0.1})
    ends = {frozenset((link["from"], link["to"])): f"e{n}" for n, link in enumerate(document["links"])}
    document["links"] = [link | {"id": name} for link, name in zip(document["links"], ends.values(), strict=True)]
    across = [ends[frozenset((str((1, row)), str((2, row))))] for row in range(4)]
    groups = {"fatal": across, "one": across[:1], "site": ["(1, 1)"], "duct": across[1:3], "twin": across[1:3]}
    document["shared_risks"] = [{"id": name, "members": own, "unreliability": 0.5} for name, own in groups.items()]
    graph = reduced_graph(workspace_of(bddrel.from_dict(document)))
    assert [law.probabilities for law in graph.shared_risks] == [(0.75, 0.25)]


def test_a_scan_keeps_more_outages_than_one_word_holds():
    """A row of pairs of parallel links. A storm takes one of each pair, and each pair's duct takes both."""
    pairs = [[{"id": f"{side}{n}", "from": n, "to": n + 1} for side in "ab"] for n in range(70)]
    risks = [{"id": f"duct{n}", "members": [f"a{n}", f"b{n}"], "unreliability": 0.001} for n in range(70)]
    risks.append({"id": "storm", "members": [f"a{n}" for n in range(70)], "unreliability": 0.5})
    links = [link | {"unreliability": 0.01} for pair in pairs for link in pair]
    model = bddrel.from_dict({"source": 0, "target": 70, "links": links, "shared_risks": risks})
    works = Fraction(999, 1000) ** 70 * (Fraction(99, 100) ** 70 + Fraction(9999, 10000) ** 70) / 2
    assert_holds(scanned(workspace_of(model).problem, math.inf), 1 - works, 1e-9)


def test_a_risk_ages_and_can_be_swept():
    links = [{"id": name, "from": "s", "to": "t", "failure_rate": 1} for name in "ab"]
    risks = [{"id": "duct", "members": ["a", "b"], "failure_rate": 2}]
    model = bddrel.from_dict({"source": "s", "target": "t", "mission_time": 1, "links": links, "shared_risks": risks})
    assert_within(bddrel.mttf(model, gap=1e-4, jobs=1).mttf, Fraction(2, 3) - Fraction(1, 4), 1e-4)
    for rate, row in zip((0, 3), bddrel.sweep(model, {"duct.failure_rate": [0, 3]}, jobs=1).rows, strict=True):
        assert row.reliability.lower == pytest.approx(math.exp(-rate) * (1 - math.expm1(-1) ** 2), rel=1e-12)


def test_seeds_refuses_risks():
    with pytest.raises(bddrel.ModelError, match="seeds cannot take shared risks"):
        bddrel.bound(case(11)[0], method="seeds")


def test_a_report_names_a_risk_in_its_cuts_and_draws_its_members(tmp_path):
    links = [{"id": name, "from": "s", "to": "t", "unreliability": 1e-3} for name in "ab"]
    risks = [{"id": "duct", "members": ["a", "b"], "unreliability": 1e-4}]
    model = bddrel.from_dict({"source": "s", "target": "t", "links": links, "shared_risks": risks})
    assert bddrel.points(model, "upper").points == [["duct"], ["a", "b"]]
    bddrel.write_report(tmp_path / "report.md", model, bddrel.exact(model), time=60)
    text = (tmp_path / "report.md").read_text("utf-8")
    assert "| 1 | duct | 1.000e-4 |" in text and "Shading shows the members" in text


@pytest.mark.parametrize("seed", range(0, 14, 3))
def test_risks_are_ranked_with_the_components(seed):
    model, enumerator, truth = case(seed)
    system, ranking = system_of(model), bddrel.importance(model, jobs=1)
    assert_holds(ranking, truth, 1e-9)
    assert {part.id for part in ranking.components if part.kind == "risk"} == enumerator.members.keys()
    found = settled_failures(4, 3, Workspace(system.model, Budget())) if 0 < truth < 1 else None
    for part in sorted(ranking.components, key=lambda part: part.kind != "risk")[:3]:
        down, up = (enumerator.unreliability(**{part.id: end(enumerator.laws[part.id])}) for end in (min, max))
        assert_within(part.birnbaum, down - up)
        if found and (given := found.given.get(system.structure.ids.index(part.id))):
            assert given[0].lower <= down and given[-1].lower <= up


def assert_points_are_extreme(model, enumerator):
    """Each cut is a failure that no better state shares."""
    system = system_of(model)
    ids = system.structure.ids
    levels = [list(enumerator.laws[name]) for name in ids]

    def works(states):
        return enumerator.works({name: own[state] for name, own, state in zip(ids, levels, states, strict=True)})

    cuts = Family(system.bdd(Budget()), system.structure, Side.UPPER, Budget())
    for point, _ in itertools.islice(cuts.in_order(), 30):
        states = system.structure.distributions.vector_of(Side.UPPER, point).tolist()
        assert not works(states) and not system.works(states)
        for component, state in point:
            better = [*states[:component], state + 1, *states[component + 1 :]]
            assert works(better) and system.works(better)


def probability_of(bdd):
    chances = {variable.name: variable for variable in bdd.variables}

    @cache
    def chance(node):
        if node in (bdd.manager.true, bdd.manager.false):
            return float(node == bdd.manager.true)
        low, high = (~node.low, ~node.high) if node.negated else (node.low, node.high)
        return chances[node.var].probability_false * chance(low) + chances[node.var].probability_true * chance(high)

    try:
        return chance(bdd.root)
    finally:
        chance.cache_clear()


@pytest.mark.parametrize("seed", range(1, 14, 2))
def test_the_diagram_and_its_cuts_have_the_risks(seed):
    model, enumerator, truth = case(seed)
    assert probability_of(bddrel.to_bdd(model)) == pytest.approx(float(1 - truth), rel=1e-9, abs=1e-290)
    assert_points_are_extreme(model, enumerator)


@pytest.mark.parametrize("seed", [11, 13])
def test_flow_levels_and_ranges(seed):
    model, enumerator, _ = case(seed)
    flows = [(enumerator.flow(dict(zip(enumerator.parts, s, strict=True))), p) for s, p in enumerator.outcomes()]
    result = bddrel.levels(model, jobs=1)
    assert [level.demand for level in result.levels] == sorted({flow for flow, _ in flows} - {0})
    for level in result.levels:
        assert_holds(level, sum(chance for flow, chance in flows if flow < level.demand), 1e-8)
    for least, most in ((1, 1), (2, 3)):
        ranged = bddrel.with_overrides(model, demand=least, max_demand=most)
        assert_holds(bddrel.exact(ranged, jobs=1), sum(chance for flow, chance in flows if not least <= flow <= most))


@pytest.mark.parametrize("seed", range(8))
def test_given_points_under_risks(seed):
    lists = [["lower_points"], ["mincuts"], ["lower_points", "upper_points"], ["minpaths"]][seed % 4]
    enumerator = Enumerator(with_risks(points_oracle.random_points(seed, lists), seed, awkward=seed > 3))
    model, truth = bddrel.from_dict(enumerator.document), enumerator.unreliability()
    assert_holds(bddrel.exact(model, jobs=1), truth, 1e-9)
    assert probability_of(bddrel.to_bdd(model)) == pytest.approx(float(1 - truth), rel=1e-9, abs=1e-290)
    if "upper_points" not in lists:
        assert_holds(bddrel.exact(model, method="select", jobs=1), truth, 1e-9)
        assert_points_are_extreme(model, enumerator)


@pytest.mark.parametrize("seed", range(6))
def test_several_sources_and_targets_under_risks(seed):
    document = dict(case([0, 2, 3, 4, 12, 13][seed])[1].document)
    nodes = sorted({link[end] for link in document["links"] for end in ("from", "to")})
    del document["source"], document["target"]
    if "demand" in document:
        document |= {"sources": {nodes[0]: 2, nodes[1]: 1}, "targets": {nodes[-1]: 1, nodes[-2]: 1}, "demand": 2}
    else:
        document |= {"sources": nodes[:2], "targets": nodes[-3:], "at_least": 1 + seed % 3}
    model, enumerator = bddrel.from_dict(document), Enumerator(document)
    assert_holds(bddrel.exact(model, jobs=1), enumerator.unreliability(), 1e-9)
    assert_points_are_extreme(model, enumerator)
