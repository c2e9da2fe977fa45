"""Selection, decomposition and seed vectors, against the enumerator."""

from contextlib import suppress
from functools import cache

import networkx as nx
import oracle
import pytest
from cases import ALL_KINDS, awkward_network, network_of, random_network

from bddrel.core.budget import Budget
from bddrel.core.errors import ModelError
from bddrel.core.pacing import finish
from bddrel.engines.diagrams import backends, manager
from bddrel.engines.diagrams.subsets import accepting
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.flows.decompose import decompose
from bddrel.engines.flows.network_points import NetworkPointFinder
from bddrel.engines.graphs.graph import graph_of
from bddrel.engines.seeds import SeedSearch, seeds
from bddrel.engines.selection.candidates import ExhaustiveSearch
from bddrel.engines.selection.flow_splicing import KnownFlows
from bddrel.engines.selection.of_networks import select
from bddrel.engines.selection.point_selection import Selection
from bddrel.model.build import from_dict

SEEDS = range(3)
SUPPLY_CHAIN = [
    (1, 2, [0.2, 0.3, 0.2, 0.3]),
    (1, 3, [0.1, 0.6, 0.3]),
    (2, 4, [0.1, 0.4, 0.5]),
    (3, 4, [0.1, 0.2, 0.3, 0.4]),
    (2, 5, [0.2, 0.8]),
    (3, 6, [0.2, 0.8]),
    (4, 5, [0.1, 0.2, 0.7]),
    (4, 6, [0.05, 0.25, 0.7]),
    (5, 7, [0.1, 0.2, 0.3, 0.4]),
    (6, 7, [0.1, 0.2, 0.2, 0.3, 0.2]),
]
PAPERS_CUTS = [[0, 1], [8, 9], [2, 3, 4, 5], [4, 5, 6, 7]]


@pytest.fixture(autouse=True)
def every_interval_is_yielded(monkeypatch):
    monkeypatch.setattr("bddrel.core.pacing.STEP_SECONDS", 0)


@cache
def case(kind, seed):
    document = random_network(seed, **ALL_KINDS[kind])
    return graph_of(from_dict(document)), oracle.unreliability(document)


def supply_chain(demand):
    links = [{"from": str(a), "to": str(b), "capacity": law} for a, b, law in SUPPLY_CHAIN]
    return graph_of(from_dict({"source": "1", "target": "7", "directed": True, "demand": demand, "links": links}))


def last_of(steps, truth=None):
    found = [bounds for bounds in steps if bounds]
    for bounds in found if truth is not None else ():
        oracle.assert_holds(bounds, truth)
    return found[-1]


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("kind", ALL_KINDS)
def test_every_interval_holds_the_truth(kind, compiled):
    budget = Budget(compiled=compiled)
    for seed in SEEDS[: 2 if compiled else None]:
        graph, truth = case(kind, seed)
        oracle.assert_exact(last_of(select(graph, budget), truth), truth)
        oracle.assert_exact(last_of(decompose(graph, budget), truth), truth)
        last_of(decompose(graph, budget, alpha=0.05), truth)
        last_of(seeds(graph, budget, cuts=2), truth)
        last_of(seeds(graph, budget), truth)


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_selection_falls_back_on_autoref(kind, monkeypatch):
    monkeypatch.setattr(backends, "find_spec", lambda name: None)
    assert manager.best_backend() is backends.Autoref
    for seed in SEEDS[:2]:
        graph, truth = case(kind, seed)
        oracle.assert_exact(last_of(select(graph, Budget()), truth), truth)


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_points_are_minimal_or_maximal(kind):
    for seed in SEEDS:
        document, graph = random_network(seed, **ALL_KINDS[kind]), case(kind, seed)[0]
        # Stating the graph's own capacities keeps its unit out of the comparison.
        document |= {"demand": graph.demand} if "demand" in document else {}
        selection = Selection(NetworkPointFinder(graph, Budget()))
        finish(selection.run(Budget()), Budget())

        def works(states, document=document, graph=graph):
            return oracle.works(document, [d.capacities[s] for d, s in zip(graph.distributions, states, strict=True)])

        assert any(selection.found.values())
        for side in Side:
            for point in selection.found[side]:
                states = [dict(point).get(c, s) for c, s in enumerate(selection.finder.distributions.unbounded(side))]
                assert works(states) == (side is Side.LOWER)
                for component, state in point:
                    moved = state - 1 if side is Side.LOWER else state + 1
                    assert works([*states[:component], moved, *states[component + 1 :]]) == (side is Side.UPPER)


@pytest.mark.parametrize(("side", "count"), [(Side.LOWER, 18), (Side.UPPER, 44)])
def test_the_search_finds_every_point(side, count):
    search = ExhaustiveSearch(NetworkPointFinder(supply_chain(2), Budget()), side, None, 2**30)
    assert len(set(search.candidates()) - {None}) == count
    assert search.complete


@pytest.mark.parametrize(
    ("demand", "seed_count", "point_count", "reliability"),
    [
        (1, 4, 6, 0.9584005464),
        (2, 9, 18, 0.7291170396),
        (3, 12, 23, 0.3620639232),
        (4, 8, 13, 0.097438278),
        (5, 3, 3, 0.008692992),
    ],
)
def test_four_cuts_settle_the_supply_chain(demand, seed_count, point_count, reliability):
    seeding = SeedSearch(supply_chain(demand), Budget())
    counts = []
    for cut in PAPERS_CUTS:
        finish(seeding.add_cut(cut), Budget())
        counts.append(seeding.seed_count)
    assert (counts[1], len(seeding.points)) == (seed_count, point_count)
    bounds = last_of(seeds(supply_chain(demand), Budget(), PAPERS_CUTS))
    assert bounds.exact
    assert bounds.reliability.lower == pytest.approx(reliability, rel=1e-10)


def two_terminal_cases():
    documents = [random_network(seed, **options) for options in ALL_KINDS.values() for seed in SEEDS]
    for document in documents + [awkward_network(seed, **options) for options in ALL_KINDS.values() for seed in SEEDS]:
        graph = graph_of(from_dict(document))
        if len(set(graph.terminals)) == 2 and graph.demand and "max_demand" not in document:
            yield graph, oracle.unreliability(document)


def test_spliced_flows_cover_only_states_that_work_and_at_last_all_of_them():
    budget, gained = Budget(), 0
    for graph, truth in two_terminal_cases():
        finder = NetworkPointFinder(graph, budget)
        points = list(
            dict.fromkeys(p for p in ExhaustiveSearch(finder, Side.LOWER, None, 2**30).candidates() if p is not None)
        )
        flows = KnownFlows(finder, finder.order())
        for some in filter(None, (points[::2], points[1::2])):
            for point in some:
                finish(flows.add(point), budget)
            layers = finish(flows.layers(), budget)
            found = [
                finish(finish(accepting(finder.distributions, layers, w), budget).bounds(budget), budget)
                for w in (2, 5, 10**4)
            ]
            for bounds in found:
                oracle.assert_holds(bounds.from_worse_system(), truth)
            gained += found[0].reliability.upper < found[-1].reliability.lower
        if points:
            oracle.assert_exact(found[-1], truth)
    assert gained > 5


def test_a_flow_through_a_component_with_no_place_is_left_out():
    finder = NetworkPointFinder(supply_chain(2), Budget())
    point = finish(finder.point(Side.LOWER, finder.distributions.worst, finder.distributions.best), Budget())
    flows = KnownFlows(finder, [component for component, _ in point[1:]])
    finish(flows.add(point), Budget())
    assert not flows.moves


@pytest.mark.parametrize("engine", [select, seeds])
def test_every_interval_holds_on_awkward_networks(engine):
    for graph, truth in two_terminal_cases():
        last_of(engine(graph, Budget()), truth)


@pytest.mark.parametrize("engine", [select, seeds])
def test_a_grid_of_flows_comes_within_a_twentieth(engine):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5))
    document = network_of(grid, 0, 24, defaults={"capacity": [0.05, 0.1, 0.25, 0.6]}, demand=3)
    steps = filter(None, engine(graph_of(from_dict(document)), Budget(compiled=True)))
    assert 0.10655724527212629 in next(bounds for bounds in steps if bounds.gap <= 0.05).unreliability


@pytest.mark.parametrize("cuts", [[[0, 1], [2, 3]], [[0, 1, 10]], [[0, 1, -1]], [], 0])
def test_bad_cuts_are_refused(cuts):
    with pytest.raises(ModelError):
        list(seeds(supply_chain(2), Budget(), cuts))


@pytest.mark.parametrize("backend", [backends.Cudd, backends.Autoref])
def test_selection_gives_bounds_before_it_runs_out_of_memory(backend, monkeypatch):
    if backend is backends.Cudd:
        pytest.importorskip("dd.cudd")
    monkeypatch.setattr(manager, "best_backend", lambda: backend)
    graph = graph_of(from_dict(network_of(nx.dodecahedral_graph(), 0, 15, defaults={"unreliability": 0.1})))
    found = []
    with pytest.raises(MemoryError):
        found.extend(filter(None, select(graph, Budget(memory=400_000))))
    assert 0 < found[-1].unreliability.lower < 2.879601253393e-3 < found[-1].unreliability.upper < 1


@pytest.mark.parametrize("engine", [select, decompose, seeds])
def test_capacities_beyond_machine_words(engine):
    links = [{"from": "s", "to": "t", "capacity": {0: 0.1, 1: 0.2, 10**20: 0.7}}] * 3
    document = {"source": "s", "target": "t", "demand": 10**20 + 1, "links": links}
    truth = oracle.unreliability(document)
    oracle.assert_exact(last_of(engine(graph_of(from_dict(document)), Budget(compiled=True)), truth), truth)


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_bounds_hold_when_some_components_get_no_variables(kind, monkeypatch):
    monkeypatch.setattr("bddrel.engines.selection.point_finder.variable_limit", lambda memory: 5)
    graph, truth = case(kind, 0)
    for steps in (select(graph, Budget()), seeds(graph, Budget(), 3)):
        found = []
        with suppress(MemoryError):
            found.extend(steps)
        last_of(found, truth)
