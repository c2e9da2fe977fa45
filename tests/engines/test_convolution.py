"""The convolution of parallel links, against the enumerator and against sums in exact fractions."""

import random
from collections import Counter
from fractions import Fraction
from itertools import accumulate, islice

import oracle
import pytest
from cases import FLOW_KINDS, awkward_network, flow_law, random_network

import bddrel
from bddrel.core.budget import Budget
from bddrel.core.distribution import Distribution
from bddrel.core.pacing import finish
from bddrel.engines.flows.convolution import convolution_bounds, parallel_groups_of
from bddrel.engines.flows.lower_tail import LowerTail
from bddrel.engines.graphs.graph import graph_of
from bddrel.engines.graphs.reduce import reduce


@pytest.fixture(autouse=True)
def every_interval_is_yielded(monkeypatch):
    monkeypatch.setattr("bddrel.core.pacing.STEP_SECONDS", 0)


def found_for(graph, budget=None):
    return filter(None, convolution_bounds(parallel_groups_of(graph), graph, budget or Budget()))


def parallel_links(capacities, demand, unreliability):
    links = [{"from": "s", "to": "t", "capacity": c, "unreliability": unreliability} for c in capacities]
    return {"source": "s", "target": "t", "demand": demand, "links": links}


def at_most(amounts):
    """For amounts whose probabilities are in sixteenths, that of each sum or a smaller one."""
    counts = Counter({0: 1})
    for amount in amounts:
        before, counts = counts, Counter()
        for value, probability in amount.pairs():
            counts.update({total + value: count * int(16 * probability) for total, count in before.items()})
    return [Fraction(count, 16 ** len(amounts)) for count in accumulate(counts[i] for i in range(max(counts) + 1))]


@pytest.mark.parametrize("seed", range(30))
def test_parallel_groups_in_series_get_all_their_digits(seed):
    rng = random.Random(seed)
    pairs = [("s", "a"), ("s", "a"), ("a", "s"), ("a", "t"), ("a", "t"), ("t", "a"), ("t", "b")]
    links = [{"from": a, "to": b, "directed": rng.random() < 0.3, **flow_law(rng)} for a, b in pairs]
    nodes = [{"id": rng.choice("satb"), **flow_law(rng)}]
    document = {"source": "s", "target": "t", "demand": rng.randint(1, 4), "links": links, "nodes": nodes}
    found = list(found_for(graph_of(bddrel.from_dict(document))))
    for bounds in found:
        oracle.assert_holds(bounds, oracle.unreliability(document))
    assert found[-1].gap < 1e-11 or oracle.unreliability(document) in (0, 1)


@pytest.mark.parametrize("make", [random_network, awkward_network])
def test_only_groups_in_series_are_convolved(make):
    convolved = 0
    for seed in range(15):
        for options in FLOW_KINDS.values():
            document = make(seed, **options)
            whole = graph_of(bddrel.from_dict(document))
            for graph in filter(parallel_groups_of, (whole, reduce(whole))):
                convolved += 1
                for bounds in found_for(graph):
                    oracle.assert_holds(bounds, oracle.unreliability(document))
    assert 0 < convolved < 45


@pytest.mark.parametrize("seed", range(6))
def test_rounded_sums_hold_in_the_middle_and_in_the_tail(seed):
    rng = random.Random(seed)
    choices = [(1 / 16, 15 / 16), (0.5, 0.5), (15 / 16, 1 / 16), (0.25, 0.25, 0.5)][: seed + 1]
    amounts = [
        Distribution((0, *sorted(rng.sample(range(1, 60), len(own) - 1))), own)
        for own in rng.choices(choices, k=rng.choice([3, 40, 80]))
    ]
    truths = at_most(amounts)
    for limit in (0, *rng.sample(range(len(truths) - 1), 5)):
        event = LowerTail(amounts, limit, 0)
        for unit, tolerance in [(50, 0.1), (7, 0.5), (7, 1e-3), (2, 1e-6), (1, 0.5), (1, 1e-18)]:
            found = finish(event.probability(unit, tolerance, Budget(compiled=seed > 1)), Budget())
            assert Fraction(found.lower) <= truths[limit] <= Fraction(found.upper)
        assert found.relative_gap < 1e-10


@pytest.mark.parametrize("share", [0.01, 0.5, 0.99])
def test_capacities_beyond_machine_words(share):
    rng = random.Random(0)
    capacities = [rng.randrange(10**22) for _ in range(9)]
    document = parallel_links(capacities, int(share * sum(capacities)), 0.01)
    *_, bounds = islice(found_for(graph_of(bddrel.from_dict(document)), Budget(compiled=True)), 4)
    oracle.assert_holds(bounds, oracle.unreliability(document))
    assert bounds.gap < 1e-2


def test_bounds_come_before_the_memory_runs_out():
    document = parallel_links([10**9 + 7**power for power in range(10)], 8 * 10**9, 0.1)
    found = []
    with pytest.raises(MemoryError):
        found.extend(found_for(graph_of(bddrel.from_dict(document)), Budget(memory=10**6)))
    oracle.assert_holds(found[-1], oracle.unreliability(document))


@pytest.mark.parametrize("demand", [8000, 9900, 10700])
def test_auto_convolves_many_parallel_links(demand):
    model = bddrel.from_dict(parallel_links([1 + index % 10 for index in range(2000)], demand, 0.1))
    result = bddrel.bound(model, gap=1e-6, jobs=1)
    assert max(result.unreliability.relative_gap, result.reliability.relative_gap) <= 1e-6
