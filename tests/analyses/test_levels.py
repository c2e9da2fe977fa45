"""Levels and their measures, against the papers' tables and the enumerator."""

import math
import random
import time
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import cases
import oracle
import pytest
from cases import MODELS

import bddrel
from bddrel.analyses.levels.compare import compare
from bddrel.analyses.levels.curve import ReliabilityCurve
from bddrel.analyses.levels.distribution import levels
from bddrel.analyses.levels.utilities import read_utilities
from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.interval import Interval
from bddrel.engines.flows import possible_flows
from bddrel.model.document import to_dict
from bddrel.scheduler.contract import Engine, TaskResult

UTILITIES = ["quadratic:0.1", "log:10"]
# Table 3 of the paper on lead times and utility: each arc's probabilities of capacity 0, 1, ...
TABLE_3 = {
    "A": "1189 7220 1591, 4378 4486 1136, 28 2627 7345, 938 3258 5804, 1728 8272, 20 9980, 814 5310 3876, "
    "4399 3873 1728, 37 505 7384 2074, 52 900 7643 1405",
    "B": "408 9069 523, 2660 6746 594, 2825 7170 5, 4537 5322 141, 3262 6738, 225 9775, 271 3177 6552, "
    "589 5410 4001, 334 1376 6862 1428, 161 2567 7200 72",
}


def chain(name):
    document = to_dict(bddrel.load(MODELS / "supply-chain.yaml")) | {"name": name}
    for link, row in zip(document["links"], TABLE_3[name].split(","), strict=True):
        link["capacity"] = [f"{entry}e-4" for entry in row.split()]
    return bddrel.from_dict(document)


def parallel(*capacities, reliability=0.9, **keys):
    links = [{"from": "s", "to": "t", "capacity": c, "reliability": reliability} for c in capacities]
    return {"source": "s", "target": "t", "demand": 1, "links": links, **keys}


def distribution(document):
    chances = Counter()
    for capacities, probability in oracle.state_vectors(document):
        chances[Fraction(oracle.max_flow(document, capacities))] += probability
    return chances


def expected(chances, function):
    return sum(p * Fraction(function(flow)) for flow, p in chances.items())


def wavy(flow):
    return (int(flow * 7) % 5 - 2) * 3


def assert_within(interval, truth, width=math.inf):
    assert Fraction(interval.lower) <= truth <= Fraction(interval.upper), (interval, float(truth))
    assert interval.upper - interval.lower <= width


def assert_printed(interval, figure, places):
    assert figure - 0.51 * 10**-places <= interval.lower <= interval.upper <= figure + 0.51 * 10**-places


def assert_measures(result, chances, width):
    mean = expected(chances, lambda x: x)
    assert_within(result.mean, mean, width)
    assert_within(result.variance, expected(chances, lambda x: (x - mean) ** 2), width)
    assert_within(result.utilities["wavy"], expected(chances, wavy), width)
    assert_within(result.utilities["quadratic:0.3"], expected(chances, lambda x: x - Fraction(3, 10) * x * x), width)
    assert_within(result.no_flow, chances[0], width)
    for level in result.levels:
        assert_within(level.probability, chances[Fraction(level.demand)], width)
        oracle.assert_holds(level, sum(p for flow, p in chances.items() if flow < level.demand))


@pytest.mark.parametrize(
    ("file", "table"),
    [
        ("supply-chain", [0.9584005464, 0.7291170396, 0.3620639232, 0.097438278, 0.008692992]),
        ("bridge-flow", [0.98892, 0.8830725, 0.611415, 0.20412]),
    ],
)
def test_published_levels(file, table):
    result = levels(bddrel.load(MODELS / f"{file}.yaml"))
    assert [level.demand for level in result.levels] == list(range(1, len(table) + 1))
    for level, figure in zip(result.levels, table, strict=True):
        assert_within(level.reliability, oracle.exact(figure), 1e-9)
    chances = dict(enumerate(oracle.exact(a) - oracle.exact(b) for a, b in zip([1, *table], [*table, 0], strict=True)))
    mean = expected(chances, lambda x: x)
    assert_within(result.mean, mean, 1e-9)
    assert_within(result.variance, expected(chances, lambda x: (x - mean) ** 2), 1e-8)
    if file == "supply-chain":
        assert_printed(result.mean, 2.1557127792, 10)
        assert_printed(result.variance, 1.0692785688, 10)


def test_chains_a_and_b():
    tables = {
        "A": [0.944608602552, 0.561762362539, 0.141637398419, 0.006923445648],
        "B": [0.961256437616, 0.626576832205, 0.040132484233, 0.000465779362],
    }
    measures = {
        "A": [1.654931809, 0.647747509, 1.316277129, 2.453345749],
        "B": [1.628431533, 0.393120552, 1.323940552, 2.451968761],
    }
    comparison = compare([chain("A"), chain("B")], UTILITIES, gap=0)
    for name, result in comparison.designs.items():
        for level, figure in zip(result.levels, tables[name], strict=True):
            assert_printed(level.reliability, figure, 11)
        for value, figure in zip(
            [result.mean, result.variance, *result.utilities.values()], measures[name], strict=True
        ):
            assert_printed(value, figure, 9)
    assert [comparison[key].best for key in ("mean", "variance", *UTILITIES)] == ["A", "B", "B", "A"]
    assert [measure.best for measure in comparison.measures if measure.name == "level"] == ["B", "B", "A", "A"]


@pytest.mark.parametrize("kind", cases.FLOW_KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_levels_are_the_flows_that_occur(kind, seed):
    document = cases.random_network(seed, **cases.FLOW_KINDS[kind])
    chances = distribution(document)
    result = levels(bddrel.from_dict(document), [wavy, "quadratic:0.3"], gap=0)
    assert [level.demand for level in result.levels] == sorted(flow for flow in chances if flow)
    assert (result.complete, result.exact) == (True, True)
    assert_measures(result, chances, 1e-9)


@pytest.mark.parametrize("capacities", [(155, 622, 2488), ("0.5", "1.25", "1e20")])
def test_sparse_capacities(capacities):
    document = parallel(*capacities)
    result = levels(bddrel.from_dict(document))
    assert [level.demand for level in result.levels] == sorted(distribution(document))[1:]
    assert_within(result.mean, Fraction(9, 10) * sum(map(oracle.exact, capacities)), 1e-10 * result.mean.upper)


@pytest.mark.parametrize("most_sums", [0, possible_flows.MOST_SUMS])
def test_probabilities_reveal_flows_that_the_search_missed(monkeypatch, most_sums):
    monkeypatch.setattr(possible_flows, "MOST_BOXES", 0)
    monkeypatch.setattr(possible_flows, "MOST_SUMS", most_sums)
    document = parallel(3, 10, 25)
    document["links"].append({"from": "t", "to": "idle", "capacity": 4, "reliability": 0.5})
    result = levels(bddrel.from_dict(document), [wavy, "quadratic:0.3"])
    assert [level.demand for level in result.levels] == [3, 10, 13, 25, 28, 35, 38]
    assert not result.complete
    assert_measures(result, distribution(document), 1e-8)


def test_no_time_still_gives_bounds():
    document = parallel(3, 10, 25)
    result = levels(bddrel.from_dict(document), [wavy, "quadratic:0.3"], time=1e-9)
    assert (result.stopped, result.exact, result.complete) == ("time", False, False)
    assert_measures(result, distribution(document), math.inf)


@pytest.mark.parametrize("seed", range(60))
def test_measures_hold_when_levels_are_only_bounded(seed):
    rng = random.Random(seed)
    possible = sorted(rng.sample(range(30), rng.randint(1, 9)))
    weights = [rng.choice([0, 1, 1, 50, 10**9]) for _ in possible[1:]] + [1]
    chances = {Fraction(flow, 4): Fraction(w, sum(weights)) for flow, w in zip(possible, weights, strict=True)}
    curve = ReliabilityCurve(possible_flows.PossibleFlows(frozenset(), possible), Fraction(1, 4))
    for demand in rng.sample(possible, rng.randint(0, len(possible))):
        fails, slack = float(sum(p for x, p in chances.items() if 4 * x < demand)), rng.choice([1e-12, 0.01, 0.5])
        curve.learn(demand, UNKNOWN & Bounds(Interval(fails * (1 - slack), min(1.0, fails * (1 + slack)))))
    mean = expected(chances, lambda x: x)
    utilities = read_utilities([wavy, "quadratic:0.2", "log:0.5"])
    assert_within(curve.mean(), mean)
    assert_within(curve.variance(), expected(chances, lambda x: (x - mean) ** 2))
    assert_within(curve.expectation(utilities["wavy"]), expected(chances, wavy))
    assert_within(curve.expectation(utilities["quadratic:0.2"]), expected(chances, lambda x: x - x * x / 5))
    logarithm = expected(chances, lambda x: Decimal(float(x) + 0.5).ln())
    assert_within(curve.expectation(utilities["log:0.5"]), logarithm)
    for demand in range(32):
        assert_within(curve.at(demand).reliability, sum(p for x, p in chances.items() if 4 * x >= demand))


def test_neighbours_tighten_each_other():
    curve = ReliabilityCurve(possible_flows.PossibleFlows(frozenset(), [0, 1, 2, 3]), Fraction(1))
    curve.learn(2)
    curve.learn(1, Bounds(Interval(0.25, 0.375)))
    curve.learn(3, Bounds(Interval(0.4375, 0.5)))
    assert curve.at(2).unreliability == Interval(0.25, 0.5)


def test_a_rare_loss_keeps_its_digits_in_the_variance():
    result = levels(bddrel.from_dict(parallel(1000, reliability="0." + "9" * 18)))
    assert_within(result.variance, 10**6 * Fraction(10**18 - 1, 10**36), 1e-22)


def test_a_binary_network_counts_disjoint_paths():
    result = levels(bddrel.load(MODELS / "bridge.yaml"))
    assert_within(result.levels[-1].reliability, Fraction(99, 100) ** 4, 1e-10)
    assert "carry 1 when up" in result.warnings[0]


def test_one_budget_covers_all_levels_and_each_has_a_turn(monkeypatch):
    """On a clock that only the tasks move."""
    clock, asked = [time.monotonic()], []

    class Slow(Engine):
        name = "slow"

        def propose(self, situation):
            def task(workspace):
                clock[0] += 5
                asked.append(workspace.problem.demand)
                return TaskResult(UNKNOWN & Bounds(Interval(0.1, 0.9)))

            return task

        def learn(self, notes, known):
            pass

    monkeypatch.setattr("bddrel.engines.network_plans._engines", lambda *_: [Slow()])
    for module in ("run", "worker"):
        monkeypatch.setattr(f"bddrel.scheduler.{module}.time", SimpleNamespace(monotonic=lambda: clock[0]))
    assert levels(bddrel.from_dict(parallel(1, 2)), time=600, memory="100M").stopped == "time"
    assert set(asked[:3]) == {1, 2, 3}
    assert 590 < 5 * len(asked) < 611
    assert 5 * min(Counter(asked).values()) > 150


def test_an_interrupt_keeps_the_levels_so_far():
    def interrupt(progress):
        if progress.exact:
            raise KeyboardInterrupt

    result = levels(bddrel.from_dict(parallel(1, 2)), memory="100M", on_progress=interrupt)
    assert (result.stopped, [level.exact for level in result.levels]) == ("interrupted", [False, True, False])


@pytest.mark.parametrize(
    ("utilities", "cause"),
    [
        ("cubic:1", "neither"),
        (["log"], "neither"),
        (["log:x"], "not a number"),
        (["log:0"], "no logarithm"),
        ([math.log], "at the flow 0"),
        ([lambda x: math.nan], "not a finite number"),
        ([lambda x: x, lambda x: -x], "two functions"),
    ],
)
def test_bad_utilities(utilities, cause):
    with pytest.raises(bddrel.ModelError, match=cause):
        levels(bddrel.from_dict(parallel(1)), utilities)


def test_levels_need_two_terminals():
    with pytest.raises(bddrel.ModelError, match="one source and one target"):
        levels(bddrel.load(MODELS / "bridge.yaml", terminals="all"))


def test_compare_at_demands_that_only_one_design_has():
    designs = {"one": parallel(10, demand=5), "two": parallel(4, 6, demand=5, max_demand=7)}
    comparison = compare({name: bddrel.from_dict(document) for name, document in designs.items()})
    assert [(m.of, m.best) for m in comparison.measures if m.name == "level"] == [(4, "two"), (6, None), (10, "one")]
    assert (comparison["mean"].outcome, comparison["variance"].best) == ("tied", "two")
    for name, document in designs.items():
        assert_within(comparison["unreliability"].values[name], oracle.unreliability(document), 1e-10)


def test_compare_other_kinds_by_unreliability():
    points = {"components": [{"id": "a", "reliability": 0.5}], "minpaths": [["a"]], "max_unreliability": 0.9}
    models = [bddrel.load(MODELS / "bridge.yaml"), bddrel.from_dict(points), bddrel.from_dict(parallel(1))]
    (measure,) = compare(models).measures
    assert measure.best == "Bridge #1"
    assert "Bridge #1  2.019502e-4    best" in repr(compare(models))
    assert_within(measure.values["design #2"], Fraction(1, 2), 1e-10)
    assert compare(models, time=1e-9)["unreliability"].outcome == "undecided"
    with pytest.raises(bddrel.ModelError, match="utilities need flow networks"):
        compare(models, UTILITIES)
    with pytest.raises(bddrel.ModelError, match="two or more"):
        compare(models[:1])
