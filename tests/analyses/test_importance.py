"""Importance against the enumerator and closed forms."""

import json
import math
from collections import defaultdict
from fractions import Fraction

import networkx as nx
import oracle
import points_oracle
import pytest
from cases import ALL_KINDS, MODELS, awkward_network, network_of, random_network
from command_line import run

import bddrel
from bddrel.analyses.importance.analysis import importance
from bddrel.analyses.importance.measures import bracketed, conditional_probabilities, irrelevant_measures, measures_of
from bddrel.analyses.importance.ranking import MEASURES
from bddrel.core.bounds import UNKNOWN
from bddrel.core.budget import Budget
from bddrel.engines.sensitivity.conditionals import from_whole_diagram
from bddrel.engines.sensitivity.cut_drops import CutDrops
from bddrel.engines.sensitivity.failures import settled_failures
from bddrel.scheduler.contract import Situation, Workspace
from bddrel.scheduler.worker import Role


def all_measures(own, chances, unreliability):
    if own is None:
        return irrelevant_measures(chances, unreliability)
    return measures_of(conditional_probabilities(own, chances, unreliability), unreliability)


def true_measures(document):
    """Q, and each component's five measures by its id."""
    parts = document["links"] + document.get("nodes", [])
    laws = [sorted(oracle.outcomes(part, unlimited="from" not in part)) for part in parts]
    works, given = {}, defaultdict(Fraction)
    for capacities, probability in oracle.state_vectors(document):
        for index, law in enumerate(laws):
            for state, (capacity, _) in enumerate(law):
                forced = (*capacities[:index], capacity, *capacities[index + 1 :])
                if forced not in works:
                    works[forced] = oracle.works(document, forced)
                if not works[forced]:
                    given[index, state] += probability
    total = sum(p * given[0, state] for state, (_, p) in enumerate(laws[0]))
    measures = {}
    for index, (part, law) in enumerate(zip(parts, laws, strict=True)):
        down, up = given[index, 0], given[index, len(law) - 1]
        if total:
            shares = (total - up) / total, 1 - law[-1][1] * up / total
            measures[part["id"]] = down - up, *shares, down / total, total / up if up else math.inf
        else:
            measures[part["id"]] = down, 0, 0, math.inf if down else 1, 1
    return total, measures


def assert_digits(interval, truth, digits=9):
    assert interval.lower <= truth <= interval.upper
    assert interval.lower == truth or interval.upper - interval.lower <= 10**-digits * truth + 1e-200


@pytest.mark.parametrize("kind", ALL_KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_every_measure_holds_the_enumerated_value(kind, seed):
    document = random_network(seed, **ALL_KINDS[kind])
    model = bddrel.from_dict(document)
    total, truth = true_measures(document)
    result = importance(model)
    oracle.assert_exact(result, total)
    assert {component.id for component in result.components} == truth.keys()
    for component in result.components:
        for measure, value in zip([*MEASURES][:5], truth[component.id], strict=True):
            assert_digits(getattr(component, measure), value)
    if result.unreliability.lower < 1:
        for size, width in ((4, 100), (100, 2), (100, 1000)):
            failures = settled_failures(size, width, Workspace(model, Budget()))
            for number, part in enumerate(model.components):
                chances = part.states.probabilities
                own = bracketed(failures.given.get(number), chances, failures.probability, result.unreliability)
                for interval, value in zip(
                    all_measures(own, chances, result.unreliability), truth[part.id], strict=True
                ):
                    assert interval.lower <= value <= interval.upper
        assert_digits(failures.probability, total)


@pytest.mark.parametrize("kind", ["mixed-nodes", "k-terminal-arcs", "flow", "flow-nodes"])
@pytest.mark.parametrize("seed", range(6))
def test_awkward_components_have_their_true_measures_compiled_or_not(kind, seed):
    document = awkward_network(seed, **ALL_KINDS[kind])
    model, (total, truth) = bddrel.from_dict(document), true_measures(document)
    for compiled in (False, True):
        bounds, found = from_whole_diagram(model, Budget(compiled=compiled), math.inf)
        oracle.assert_exact(bounds, total)
        for part, own in zip(model.components, found, strict=True):
            measures = all_measures(own, part.states.probabilities, bounds.unreliability)
            assert all(value in interval for interval, value in zip(measures, truth[part.id], strict=True))


def test_links_that_always_carry_the_demand_have_no_importance():
    sure = {"capacity": {1: 0.3, 2: 0.7}}
    links = [{"id": ab, "from": ab[0], "to": ab[1], "reliability": 0.9} for ab in ("ab", "sa", "sb")]
    links += [{"id": ab, "from": ab[0], "to": ab[1], **sure} for ab in ("at", "bt")]
    model = bddrel.from_dict({"source": "s", "target": "t", "demand": 1, "links": links})
    for component in importance(model).components:
        assert_digits(component.birnbaum, Fraction(1, 10) if component.id[0] == "s" else 0)


def test_a_node_between_perfect_links_has_an_infinite_reduction_worth():
    document = network_of(nx.path_graph("sat"), "s", "t", nodes=[{"id": "a", "reliability": 0.999}])
    first = importance(bddrel.from_dict(document, reliability=1)).components[0]
    assert (first.id, first.risk_reduction_worth) == ("a", bddrel.Interval(math.inf, math.inf))


@pytest.mark.parametrize("compiled", [False, True])
def test_a_measure_far_below_q_keeps_its_digits(compiled):
    """One link in series with a complete graph, whose inner links matter only after five others have failed."""
    document = network_of(nx.complete_graph(5), "s", 4)
    document["links"].append({"from": "s", "to": "0"})
    for index, link in enumerate(document["links"]):
        link |= {"id": f"e{index}", "unreliability": "1e-9"}
    total, truth = true_measures(document)
    _, found = from_whole_diagram(bddrel.from_dict(document), Budget(compiled=compiled), math.inf)
    assert min(measures[0] for measures in truth.values()) < total * 1e-30
    for own, measures in zip(found, truth.values(), strict=True):
        assert_digits(own.excesses[0], measures[0], digits=11)


def test_a_long_ladder_of_parallel_pairs_matches_its_closed_form():
    q, stages = Fraction(1, 10**9), 80
    links = [{"from": stage, "to": stage + 1, "unreliability": "1e-9"} for stage in range(stages) for _ in range(2)]
    result = importance(bddrel.from_dict({"source": 0, "target": stages, "links": links}))
    for component in result.components:
        assert_digits(component.birnbaum, q * (1 - q * q) ** (stages - 1))
    assert [component.id for component in result.components[:3]] == ["0-1", "0-1#2", "1-2"]


def test_one_link_has_an_infinite_reduction_worth_in_valid_json():
    model = bddrel.from_dict({"source": "s", "target": "t", "links": [{"from": "s", "to": "t", "reliability": 0.9}]})
    result = importance(model)
    [link] = json.loads(json.dumps(result.to_dict(), allow_nan=False))["components"]
    assert link["risk_reduction_worth"] == {"lower": "Infinity", "upper": "Infinity"}
    assert_digits(result.components[0].risk_achievement_worth, 10)
    assert "infinite" in repr(result)


def test_a_worth_that_is_merely_huge_is_not_called_infinite():
    links = [{"id": "a", "from": "s", "to": "m", "unreliability": 0.1}]
    links += [{"from": "m", "to": "t", "unreliability": "1e-200"}] * 2
    first = importance(bddrel.from_dict({"source": "s", "target": "t", "links": links})).components[0]
    assert first.id == "a"
    assert 1e290 < first.risk_reduction_worth.lower < math.inf == first.risk_reduction_worth.upper


def test_without_the_whole_diagram_the_intervals_hold_and_find_the_weak_links(monkeypatch):
    model = bddrel.from_dict(network_of(nx.grid_2d_graph(5, 5), (0, 0), (4, 4), defaults={"unreliability": 1e-3}))
    exact = {component.id: component for component in importance(model).components}
    monkeypatch.setattr("bddrel.analyses.importance.conditioning.STATES_PER_SECOND", 0)
    monkeypatch.setattr("bddrel.engines.sensitivity.failures.FIRST_SIZE", 8)
    result = importance(model, gap=1e-6)
    assert (result.exact, result.stopped) == (False, "gap")
    for component in result.components:
        for measure in MEASURES:
            both = getattr(component, measure) & getattr(exact[component.id], measure)
            assert both.lower <= both.upper
    assert {component.id for component in result.components[:4]} == set(list(exact)[:4])
    assert result.components[0].birnbaum.relative_gap < 1e-5


@pytest.mark.parametrize("rank_by", ["birnbaum", "criticality"])
@pytest.mark.parametrize("terminals", [2, "all"])
def test_the_gap_applies_to_the_leading_rows(terminals, rank_by, monkeypatch):
    document = network_of(nx.grid_2d_graph(4, 5), (0, 0), (3, 4), defaults={"unreliability": 0.01})
    model = bddrel.from_dict(document, **({"terminals": "all"} if terminals == "all" else {}))
    exact = importance(model, rank_by=rank_by)
    monkeypatch.setattr("bddrel.analyses.importance.conditioning.STATES_PER_SECOND", 0)
    result = importance(model, gap=1e-3, leading=12, rank_by=rank_by, memory="200M")
    assert result.stopped == "gap"
    for found, truth in zip(result.components[:12], exact.components, strict=False):
        assert getattr(found, rank_by).upper == pytest.approx(getattr(truth, rank_by).upper, rel=2e-3)
        assert all(getattr(found, key).relative_gap <= 1e-3 for key in list(MEASURES)[:5])
    with pytest.raises(bddrel.ModelError, match="leading"):
        importance(model, leading=0)


def test_drops_whose_task_was_lost_are_taken_up_again():
    model = bddrel.from_dict(network_of(nx.grid_2d_graph(3, 3), (0, 0), (2, 2), defaults={"unreliability": 0.1}))
    drops, situation = CutDrops(model, range(12), 2), Situation(UNKNOWN, math.inf, compiled=False)
    portfolio = drops.term.portfolio(Role.STARTER)
    lister, first, second = portfolio.records
    lister.learn(lister.propose(situation)(Workspace(model, Budget())).notes, UNKNOWN)
    drops.want({0: [1e-9]})
    assert first.propose(situation)
    portfolio.busy.add(first)
    assert not second.propose(situation)
    portfolio.busy.remove(first)
    assert second.propose(situation)


def test_the_ranking_follows_the_chosen_measure():
    links = [{"id": "sound", "from": "s", "to": "m", "unreliability": 1e-6}]
    links += [{"id": f"worn{n}", "from": "m", "to": "t", "unreliability": 0.1} for n in range(2)]
    model = bddrel.from_dict({"source": "s", "target": "t", "links": links})
    assert importance(model).components[0].id == "sound"
    assert importance(model, rank_by="criticality").components[-1].id == "sound"


def test_what_has_no_importance_is_refused():
    flow = random_network(0, flow=True)
    with pytest.raises(bddrel.ModelError, match="single demand"):
        importance(bddrel.from_dict(flow, max_demand=9))
    with pytest.raises(bddrel.ModelError, match="one of birnbaum"):
        importance(bddrel.from_dict(flow), rank_by="size")
    with pytest.raises(bddrel.ModelError, match="nothing that fails"):
        importance(bddrel.load(MODELS / "project.yaml"))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("key", ["minpaths", "mincuts", "lower_points"])
def test_a_points_model_is_weighed_by_holding_each_component_in_each_state(key, seed):
    document = points_oracle.random_points(seed, [key])
    total, result = points_oracle.unreliability(document), importance(bddrel.from_dict(document), gap=0)
    oracle.assert_exact(result, total)
    ranked = {component.id: component for component in result.components}
    for part in document["components"]:
        capacities = [capacity for capacity, _ in oracle.outcomes(part)]
        down, up = (
            points_oracle.unreliability(
                document
                | {"components": [p | {"capacity": {c: 1}} if p is part else p for p in document["components"]]}
            )
            for c in (min(capacities), max(capacities))
        )
        own = ranked[part["id"]]
        assert down - up in own.birnbaum
        assert own.birnbaum.upper - own.birnbaum.lower <= 1e-9 * down + 1e-290
        assert not total or (down / total in own.risk_achievement_worth and 1 - up / total in own.criticality)


def test_the_command_ranks_and_reports(tmp_path):
    document = random_network(0, failing_nodes=2)
    arguments = ["importance", "--json", "--rank-by", "fussell-vesely", "--report", str(tmp_path / "report.md")]
    ran = run(*arguments, text=json.dumps(document))
    first, truth = json.loads(ran.stdout)["components"][0], true_measures(document)[1]
    assert_digits(bddrel.Interval(**first["fussell_vesely"]), max(measures[2] for measures in truth.values()))
    assert "Birnbaum" in (tmp_path / "report.md").read_text()
