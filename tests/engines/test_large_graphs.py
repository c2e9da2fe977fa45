"""What is done for a large graph, tried on small ones."""

import pickle
import random

import networkx as nx
import oracle
import pytest
from cases import ALL_KINDS, awkward_network, network_of, random_network

import bddrel
from bddrel.core.budget import Budget
from bddrel.core.distribution import Distribution
from bddrel.engines.frontier.scan_tasks import scan_minor
from bddrel.engines.graphs import regions, resistors
from bddrel.engines.graphs.columns import GraphLink, LinkColumns
from bddrel.engines.graphs.graph import graph_of
from bddrel.engines.graphs.parallels import parallel_to_earlier, with_opposite_arcs_joined
from bddrel.engines.graphs.reduce import reduce
from bddrel.scheduler.contract import Workspace

IN_THIS_PROCESS = "100M"  # too little memory for a worker, which would not be patched
CAPACITIES = [Distribution((0, 1), (q, 1 - q)) for q in (0.5, 0.25, 0.25)]  # the last two are equal, but not one object


@pytest.fixture
def all_as_columns(monkeypatch):
    monkeypatch.setattr("bddrel.engines.graphs.graph.MOST_LISTED", -1)


def random_links(seed):
    rng = random.Random(seed)
    return [GraphLink(*rng.sample(range(3), 2), rng.random() < 0.7, rng.choice(CAPACITIES)) for _ in range(30)]


def test_columns_read_as_a_list_does():
    links = random_links(0)
    columns = pickle.loads(pickle.dumps(LinkColumns.of(links)))
    assert list(columns) == [columns[index] for index in range(len(columns))] == links
    assert (list(columns[2::3]), columns[-1], list(reversed(columns))) == (links[2::3], links[-1], links[::-1])
    assert list(columns[:2].without_unused_distributions().followed_by(columns[5:])) == links[:2] + links[5:]
    assert [type(field) for field in columns[0]] == [int, int, bool, Distribution]


@pytest.mark.parametrize("seed", range(10))
def test_parallel_links_and_opposite_arcs_are_all_found(seed):
    def as_arcs(links):
        return sorted([link._replace(directed=True) for link in links] + [back(k) for k in links if not k.directed])

    def back(link):
        return GraphLink(link.head, link.tail, True, link.capacity)

    links = random_links(seed)
    ways = [link[:2] if link.directed else set(link[:2]) for link in links]
    assert parallel_to_earlier(LinkColumns.of(links)).tolist() == [
        way in ways[:index] for index, way in enumerate(ways)
    ]
    joined = list(with_opposite_arcs_joined(LinkColumns.of(links)))
    assert as_arcs(joined) == as_arcs(links)
    assert not [link for link in joined if link.directed and back(link) in joined]


@pytest.mark.parametrize("make", [random_network, awkward_network])
@pytest.mark.parametrize("kind", ALL_KINDS)
def test_every_engine_takes_columns(kind, make, all_as_columns):
    document = make(100, **ALL_KINDS[kind])
    model = bddrel.from_dict(document)
    assert isinstance(reduce(graph_of(model)).links, LinkColumns)
    for method in ("auto", "select", "decompose"):
        oracle.assert_exact(bddrel.exact(model, method=method, memory=IN_THIS_PROCESS), oracle.unreliability(document))


def test_parallel_links_of_too_many_states_to_merge_keep_their_sum():
    links = [{"from": "s", "to": "t", "capacity": 2**power, "reliability": 0.9} for power in range(10)]
    links[3:8] = [link | {"from": "t", "to": "s"} for link in links[3:8]]
    document = {"source": "s", "target": "t", "demand": 700, "links": links}
    assert len(reduce(graph_of(bddrel.from_dict(document))).links) == 2
    oracle.assert_exact(bddrel.exact(bddrel.from_dict(document)), oracle.unreliability(document))


def reduced(graph, source, target):
    return reduce(graph_of(bddrel.from_dict(network_of(graph, source, target, defaults={"unreliability": 0.01}))))


def test_the_preconditioned_iteration_gives_the_same_voltages(monkeypatch):
    graph = reduced(nx.grid_2d_graph(20, 20), (3, 4), (15, 17))
    factored = resistors.Resistors(graph).voltage_drops
    for name, value in (("MOST_FACTORED", 10), ("MOST_WITHOUT_COARSE_GRID", 10), ("MOST_AT_ONE_DISTANCE", 0)):
        monkeypatch.setattr(resistors, name, value)
    assert resistors.Resistors(graph).voltage_drops == pytest.approx(factored, abs=1e-4 * factored.max())


@pytest.mark.parametrize(
    ("region", "graph", "source", "target"),
    [
        ("corridor", nx.grid_2d_graph(12, 12), (0, 0), (11, 11)),
        ("paths", nx.random_regular_graph(3, 1500, seed=1), 0, 1),
    ],
)
def test_a_region_that_searches_only_near_itself_bounds_as_well(region, graph, source, target, monkeypatch):
    def upper():
        workspace = Workspace(reduced(graph, source, target), Budget())
        return scan_minor(region, 120, 500, workspace).bounds.unreliability.upper

    everywhere = upper()
    monkeypatch.setattr(regions, "MOST_SEARCHED", 800 if region == "paths" else 0)
    assert everywhere / 2 < upper() < 2 * everywhere < 0.01


def test_a_corridor_that_searches_near_itself_still_comes_to_hold_every_link(monkeypatch):
    monkeypatch.setattr(regions, "MOST_SEARCHED", 0)
    mesh = nx.grid_2d_graph(5, 5)
    nx.add_path(mesh, [(0, 0), *range(30), (4, 4)])
    graph = graph_of(bddrel.from_dict(network_of(mesh, (0, 0), (4, 4), defaults={"unreliability": 0.01})))
    assert len(regions.REGIONS["corridor"](resistors.Resistors(graph)).links(1000, Budget())) == len(graph.links)


def test_scans_alone_take_a_huge_network(monkeypatch):
    monkeypatch.setattr("bddrel.engines.network_plans.MOST_BACKED_UP_LINKS", 0)
    monkeypatch.setattr("bddrel.engines.selection.of_networks.select", None)  # a call would bring a warning
    document = network_of(nx.grid_2d_graph(12, 12), (0, 0), (11, 11), defaults={"unreliability": 0.01})
    result = bddrel.bound(bddrel.from_dict(document), gap=1e-4, memory=IN_THIS_PROCESS)
    assert (result.stopped, result.warnings) == ("gap", ())
