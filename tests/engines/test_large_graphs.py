"""What is done for a large graph, tried on small ones."""

import pickle
import random

import oracle
import pytest
from cases import ALL_KINDS, awkward_network, random_network

import bddrel
from bddrel.core.distribution import Distribution
from bddrel.engines.graphs.columns import Edge, LinkColumns
from bddrel.engines.graphs.graph import graph_of
from bddrel.engines.graphs.parallels import repeated, with_opposite_arcs_joined
from bddrel.engines.graphs.reduce import reduce

IN_THIS_PROCESS = "100M"  # too little memory for a worker, which would not be patched
LAWS = [Distribution((0, 1), (q, 1 - q)) for q in (0.5, 0.25, 0.25)]  # the last two are equal, but not one object


@pytest.fixture
def all_as_columns(monkeypatch):
    monkeypatch.setattr("bddrel.engines.graphs.graph.MOST_LISTED", -1)


def tangle(seed):
    rng = random.Random(seed)
    return [Edge(*rng.sample(range(3), 2), rng.random() < 0.7, rng.choice(LAWS)) for _ in range(30)]


def test_columns_read_as_a_list_does():
    links = tangle(0)
    columns = pickle.loads(pickle.dumps(LinkColumns.of(links)))
    assert list(columns) == [columns[index] for index in range(len(columns))] == links
    assert (list(columns[2::3]), columns[-1], list(reversed(columns))) == (links[2::3], links[-1], links[::-1])
    assert list(columns[:2].without_idle_laws().followed_by(columns[5:])) == links[:2] + links[5:]
    assert [type(field) for field in columns[0]] == [int, int, bool, Distribution]


@pytest.mark.parametrize("seed", range(10))
def test_parallel_links_and_opposite_arcs_are_all_found(seed):
    def as_arcs(links):
        return sorted([link._replace(directed=True) for link in links] + [back(k) for k in links if not k.directed])

    def back(link):
        return Edge(link.head, link.tail, True, link.capacity)

    links = tangle(seed)
    ways = [link[:2] if link.directed else set(link[:2]) for link in links]
    assert repeated(LinkColumns.of(links)).tolist() == [way in ways[:index] for index, way in enumerate(ways)]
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
