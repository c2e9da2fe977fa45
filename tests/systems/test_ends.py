"""Several sources and targets, under every method and in every analysis, against enumeration."""

import itertools
import math
import random
from fractions import Fraction

import ends_oracle
import networkx as nx
import oracle
import pytest
from cases import network_of
from ends_oracle import KINDS, case

import bddrel
from bddrel.core.bounds import UNKNOWN
from bddrel.core.budget import Budget
from bddrel.core.settings import METHODS
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.frontier.spec import Simplified
from bddrel.engines.selection.likeliest import likeliest
from bddrel.engines.targets import counting, quorum
from bddrel.engines.targets.target_graph import TargetGraph
from bddrel.model.networks.joined_ends import with_one_source
from bddrel.scheduler.contract import ConstantSystemError, Workspace
from bddrel.scheduler.limits import Limits
from bddrel.systems import system_of
from bddrel.systems.quorum import QuorumSystem

QUORUMS = [kind for kind in KINDS if kind.startswith("some")]


def holds(interval, truth, slack=1e-8):
    return (
        Fraction(interval.lower)
        <= truth
        <= Fraction(interval.upper)
        <= truth * (1 + slack) + 1e-13 * (not truth) + 1e-250
    )


def alone(document, target):
    targets = document["targets"]
    rest = {key: value for key, value in document.items() if key != "at_least"}
    return rest | {"targets": {target: targets[target]} if isinstance(targets, dict) else [target]}


@pytest.mark.parametrize("kind", KINDS)
def test_every_method_holds_the_truth(kind):
    for seed, method in enumerate(METHODS):
        document, truth = case(kind, seed)
        model = bddrel.from_dict(document)
        result = bddrel.bound(model, method=method, jobs=1)
        oracle.assert_holds(result, truth)
        assert method == "seeds" or holds(result.unreliability, truth)
        assert result.warnings == model.warnings


@pytest.mark.as_shipped
@pytest.mark.parametrize("kind", KINDS)
def test_exact_is_exact(kind):
    for seed in range(4):
        document, truth = case(kind, seed)
        oracle.assert_exact(bddrel.exact(bddrel.from_dict(document), jobs=1), truth)


@pytest.mark.parametrize("kind", ["all-nodes", "one", "some-nodes", "some-mixed"])
def test_points_are_those_of_the_users_own_components(kind, seed=1):
    document, _ = case(kind, seed)
    model = bddrel.from_dict(document)
    system, ids = system_of(model), [part.id for part in model.parts()]
    works = {v: ends_oracle.works(document, v) for v in itertools.product((0, 1), repeat=len(ids))}
    for side, member in (("lower", 1), ("upper", 0)):
        extreme = {
            frozenset(name for name, state in zip(ids, v, strict=True) if state == member)
            for v in works
            if works[v] == member
            and all(works[(*v[:n], 1 - member, *v[n + 1 :])] != member for n in range(len(v)) if v[n] == member)
        }
        assert set(map(frozenset, bddrel.points(model, side, limit=None, jobs=1).points)) == extreme
        assert set(map(frozenset, searched(system, side))) == extreme
    for cut in system.likely_cuts(Budget()).likeliest():
        down = {name for member in cut.capacities for name in member}
        assert down <= set(ids)
        assert not works[
            tuple(
                int(n not in down and bool(p.states.probabilities[1])) for n, p in zip(ids, model.parts(), strict=True)
            )
        ]


def searched(system, side):
    side = Side[side.upper()]
    found = likeliest(system.point_search(side, Budget()), system.structure, system.works, side, 10**6, Budget())
    return [[system.structure.ids[component] for component, _ in point] for point in found.points]


@pytest.mark.parametrize("kind", ["all-mixed", "some-nodes", "needs-mixed"])
def test_importance_ranks_the_users_own_components(kind, seed=0):
    document, _ = case(kind, seed)
    parts, vectors = document["links"] + document["nodes"], oracle.state_vectors(document)
    found = {each.id: each.birnbaum for each in bddrel.importance(bddrel.from_dict(document), jobs=1).components}
    assert set(found) == {part["id"] for part in parts}
    last, worst, *_, best = len(parts) - 1, *(c for c, _ in sorted(oracle.outcomes(parts[-1], unlimited=True)))
    gain = sum(
        p * (ends_oracle.works(document, (*v[:last], best)) - ends_oracle.works(document, (*v[:last], worst)))
        for v, p in vectors
    )
    assert found[parts[-1]["id"]].lower <= gain <= found[parts[-1]["id"]].upper <= gain + 1e-9


def test_a_large_quorum_is_weighed_as_a_flow(monkeypatch):
    monkeypatch.setattr(QuorumSystem, "is_small", False)
    monkeypatch.setattr(Limits, "workers", 0)
    test_importance_ranks_the_users_own_components("some-mixed")


def test_levels_are_of_the_flow_that_the_targets_take():
    document, _ = case("needs-mixed", 0)
    assert holds(
        bddrel.levels(bddrel.from_dict(document), jobs=1).mean, ends_oracle.expectation(document, ends_oracle.served)
    )


@pytest.mark.parametrize("kind", QUORUMS)
def test_minors_narrow_scans_and_markov_bound_a_quorum(kind, seeds=range(4)):
    for seed in seeds:
        document, truth = case(kind, seed)
        targets = TargetGraph.of(with_one_source(bddrel.from_dict(document)), document["at_least"])
        workspace, bounds = Workspace(targets, Budget()), UNKNOWN
        try:
            for region, size in itertools.product(quorum.REGION_NAMES, (2, 4)):
                bounds &= quorum._scan_minor(region, size, 100, workspace).bounds
            bounds &= quorum._scan_whole(2, 0, workspace).bounds
            for found in [*quorum._markov(workspace, Budget()), *quorum._chain(workspace, Budget())]:
                bounds &= found or UNKNOWN
        except ConstantSystemError as settled:
            bounds = settled.bounds
        oracle.assert_holds(bounds, truth)


@pytest.mark.parametrize("seed", range(12))
def test_a_counting_scan_that_joins_nodes_holds(seed, monkeypatch):
    rng, graph = random.Random(seed), nx.gnm_random_graph(7, 10, seed)
    links = [{"from": f"n{a}", "to": f"n{b}", "unreliability": rng.choice([0.01, 0.1, 0.5])} for a, b in graph.edges]
    source, *others = rng.sample(sorted(ends_oracle.nodes_of({"links": links})), 6)
    document = {"links": links, "sources": [source], "targets": others, "at_least": 2 + seed % 3}
    document |= {"nodes": [{"id": source, "unreliability": 0.1}]} if seed % 4 == 0 else {}
    targets = TargetGraph.of(with_one_source(bddrel.from_dict(document)), document["at_least"])
    truth, workspace = ends_oracle.unreliability(document), Workspace(targets, Budget(compiled=seed == 0))
    joined = []
    monkeypatch.setattr(counting, "Simplified", lambda *rows: joined.append(rows[1].any()) or Simplified(*rows))
    for width in (1, 2, 3, 5, 8, 13):
        oracle.assert_holds(quorum._scan_whole(width, 0, workspace).bounds, truth)
    assert any(joined)


def test_the_targets_of_a_large_network_share_one_search():
    document = network_of(nx.grid_2d_graph(4, 30), (0, 0), (3, 29), defaults={"unreliability": 0.01})
    corners = bddrel.exact(bddrel.from_dict(document)).unreliability
    source, target = document.pop("source"), document.pop("target")
    result = bddrel.loads(bddrel.from_dict(document, sources=[source], targets="all"), gap=1e-5)
    assert (result.stopped, len(result.targets), "cuts" in result.methods) == ("gap", 119, True)
    (next(row for row in result.targets if row.id == target).unreliability & corners).checked()


def test_a_quorum_of_spokes_is_binomial():
    """Too many links to enumerate, and a quota on either side of a half."""
    links = [{"from": "hub", "to": n, "unreliability": 0.25} for n in range(30)]
    for needed in (3, 26):
        model = bddrel.from_dict({"links": links}, sources="hub", targets="all", at_least=needed)
        truth = sum(math.comb(30, up) * Fraction(3**up, 4**30) for up in range(needed))
        oracle.assert_exact(bddrel.exact(model, jobs=1, method="frontier"), truth)


@pytest.mark.parametrize("kind", KINDS)
def test_loads_hold_each_targets_own_truth(kind, seeds=(1, 3)):
    for seed in seeds:
        document, _ = case(kind, seed)
        result = bddrel.loads(
            bddrel.from_dict(document), jobs=1, method=("auto", "frontier")[seed == 1 and kind == "one"]
        )
        truths = {target: ends_oracle.unreliability(alone(document, target)) for target in document["targets"]}
        assert all(holds(target.unreliability, truths[target.id]) for target in result.targets)
        assert sorted(target.id for target in result.targets) == sorted(truths)
        assert all(truths[a.id] * (1 + 1e-7) + 1e-250 >= truths[b.id] for a, b in itertools.pairwise(result.targets))
        unserved = sum(truths.values())
        if (demand := ends_oracle.demand_of(document)) is not None:
            unserved = ends_oracle.expectation(
                document, lambda d, v, most=demand: max(0, most - ends_oracle.served(d, v))
            )
        assert holds(result.expected_unserved, unserved)
        assert result.stopped in ("exact", "gap")


@pytest.mark.parametrize("kind", ["all-nodes", "some-mixed", "needs-mixed"])
def test_shared_risks_take_down_links_sources_and_targets(kind, seed=2):
    document, spared = case(kind, seed)
    members = [document["links"][0], document["nodes"][0]]
    struck = {
        key: [
            {k: v for k, v in part.items() if k in ("id", "from", "to")} | {"reliability": 0}
            if part in members
            else part
            for part in document[key]
        ]
        for key in ("links", "nodes")
    }
    risk = {"id": "storm", "members": [part["id"] for part in members], "unreliability": 0.25}
    model = bddrel.from_dict(document | {"shared_risks": [risk]})
    assert holds(
        bddrel.bound(model, jobs=1).unreliability, (3 * spared + ends_oracle.unreliability(document | struck)) / 4
    )
    for target in bddrel.loads(model, jobs=1).targets:
        own = [ends_oracle.unreliability(alone(each, target.id)) for each in (document, document | struck)]
        assert holds(target.unreliability, (3 * own[0] + own[1]) / 4)


def test_loads_under_scenarios_and_ranges_span_the_corners():
    links = [{"from": str(a), "to": str(b)} for a, b in nx.cycle_graph(5).edges]
    base = {"links": links, "terminals": ["0", "1", "2", "3"]}
    storm = [
        {"id": "calm", "probability": 0.9},
        {"id": "storm", "probability": 0.1, "defaults": {"unreliability": 0.5}},
    ]
    ranged = base | {"defaults": {"unreliability": {"lower": 0.1, "upper": 0.2}}, "scenarios": storm}
    worst = bddrel.loads(bddrel.from_dict(ranged), jobs=1).targets[0]

    def own(q):
        return (1 - (1 - q) ** 2) * (1 - (1 - q) ** 3)

    assert worst.id == "2"
    assert [worst.unreliability.lower, worst.unreliability.upper] == pytest.approx(
        [0.9 * own(q) + 0.1 * own(0.5) for q in (0.1, 0.2)], rel=1e-8
    )
