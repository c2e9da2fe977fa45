"""Scenarios and ranges through every analysis, against the enumerator."""

import json
import math
import random
from fractions import Fraction

import oracle
import pytest
import scenario_oracle
from cases import ALL_KINDS
from command_line import run
from scenario_oracle import blended_network, chosen, in_scenarios, parts

import bddrel
from bddrel.analyses.importance.ranking import MEASURES

KINDS = ["mixed-nodes", "k-terminal-arcs", "flow-nodes"]
BLENDS = [
    {"scenarios": True, "ranges": False},
    {"scenarios": False, "ranges": True},
    {"scenarios": True, "ranges": True},
]
PAIR = {"source": "s", "target": "t", "links": [{"id": name, "from": "s", "to": "t"} for name in "ab"]}
ROUGH = PAIR | {"defaults": {"unreliability": {"lower": 0.1, "upper": 0.2}}}


def choices(document, seed):
    rng = random.Random(seed)
    return [chosen(document, rng) for _ in range(3)]


def holds(interval, truth):
    return interval.lower <= truth <= interval.upper


@pytest.mark.parametrize("blend", BLENDS, ids=str)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("seed", "method"), list(enumerate(["auto", "auto", "frontier", "select", "decompose"])))
def test_the_interval_holds_for_every_choice(kind, seed, method, blend):
    document = blended_network(seed, **blend, **ALL_KINDS[kind])
    result = bddrel.bound(bddrel.from_dict(document), method=method, gap=1e-10)
    for choice in choices(document, seed):
        oracle.assert_holds(result, scenario_oracle.unreliability(choice))
    assert (result.corners.open_gap if result.corners else result.relative_gap) <= 1e-10 or result.exact


@pytest.mark.as_shipped
@pytest.mark.parametrize("seed", range(6))
def test_a_tiny_model_is_answered_at_once_and_alike(seed):
    document = blended_network(seed, scenarios=True, ranges=False, **ALL_KINDS["mixed-nodes"])
    oracle.assert_exact(bddrel.exact(bddrel.from_dict(document)), scenario_oracle.unreliability(document))


def true_measures(document):
    cases = [(weight, plain) for weight, plain in in_scenarios(document) if weight]
    total = scenario_oracle.unreliability(document)
    for place, part in enumerate(parts(document)):
        down = up = involved = Fraction(0)
        for weight, plain in cases:
            law = sorted(oracle.outcomes(parts(plain)[place], unlimited="from" not in part))
            held = [
                sum(
                    p
                    for v, p in oracle.state_vectors(plain)
                    if not oracle.works(plain, (*v[:place], c, *v[place + 1 :]))
                )
                for c in (law[0][0], law[-1][0])
            ]
            down, up = down + weight * held[0], up + weight * held[1]
            involved += weight * (oracle.unreliability(plain) - law[-1][1] * held[1])
        if total:
            yield (
                part["id"],
                (down - up, 1 - up / total, involved / total, down / total, total / up if up else math.inf),
            )


@pytest.mark.parametrize("blend", BLENDS, ids=str)
@pytest.mark.parametrize(("seed", "kind"), [(0, "mixed"), (2, "undirected"), (3, "flow")])
def test_importance_holds_for_every_choice(seed, kind, blend):
    document = blended_network(seed, **blend, **ALL_KINDS[kind])
    found = {each.id: each for each in bddrel.importance(bddrel.from_dict(document)).components}
    truths = list(true_measures(choices(document, seed)[0]))
    assert truths
    for name, truth in truths:
        for measure, value in zip([*MEASURES][:5], truth, strict=True):
            interval = getattr(found[name], measure)
            assert holds(interval, value)
            assert (
                blend["ranges"] or interval.lower == value or interval.upper - interval.lower <= 1e-9 * value + 1e-200
            )


def test_narrow_ranges_leave_birnbaum_narrow():
    links = [{"id": "a", "from": "s", "to": "m"}, {"id": "b", "from": "s", "to": "m"}]
    links.append({"id": "c", "from": "m", "to": "t", "unreliability": {"lower": 0.001, "upper": 0.002}})
    model = bddrel.from_dict(PAIR | {"links": links}, unreliability=1e-6)
    birnbaum = bddrel.importance(model).components[1].birnbaum
    assert holds(birnbaum, 0.998e-6)
    assert holds(birnbaum, 0.999e-6)
    assert birnbaum.relative_gap < 0.002


@pytest.mark.parametrize("blend", BLENDS, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_levels_hold_for_every_choice(seed, blend):
    document = blended_network(seed, **blend, **ALL_KINDS["flow"])
    levels, choice = bddrel.levels(bddrel.from_dict(document)), choices(document, seed)[0]
    flows = [
        (oracle.max_flow(plain, vector), weight * p)
        for weight, plain in in_scenarios(choice)
        for vector, p in oracle.state_vectors(plain)
    ]
    assert holds(levels.mean, sum(flow * p for flow, p in flows))
    assert blend["ranges"] or {level.demand for level in levels.levels} == {flow for flow, p in flows if flow and p}
    for level in levels.levels:
        assert holds(level.unreliability, sum(p for flow, p in flows if flow < level.demand))


def test_a_cut_has_its_probability_over_all_scenarios(tmp_path):
    storm = {"id": "storm", "probability": 0.5, "defaults": {"unreliability": 0.3}}
    model = bddrel.from_dict(PAIR | {"scenarios": [{"id": "calm", "probability": 0.5}, storm]}, unreliability=0.1)
    cuts = bddrel.points(model, "upper")
    assert (cuts.points, cuts.probabilities) == ([["a", "b"]], [pytest.approx(0.05)])
    bddrel.write_report(tmp_path / "r.md", model, bddrel.bound(model))
    text = (tmp_path / "r.md").read_text()
    assert "| 1 | a (s\u00a0–\u00a0t), b (s\u00a0–\u00a0t) | 0.05000 | 100% |" in text
    assert "Exactly one of 2 scenarios holds" in text
    assert "| storm | scenario | a, b: unreliability 0.3 | probability 0.5 |" in text
    for independent_only in (cuts.to_model, lambda: bddrel.to_bdd(model)):
        with pytest.raises(bddrel.ModelError, match="cannot hold the model's scenarios"):
            independent_only()


def test_points_have_the_capacities_of_every_scenario():
    derated = {"id": "hot", "probability": 0.25, "laws": {"a": {"capacity": 1}}}
    document = PAIR | {"defaults": {"capacity": 2, "reliability": 0.5}, "demand": 3}
    paths = bddrel.points(bddrel.from_dict(document | {"scenarios": [{"id": "cool", "probability": 0.75}, derated]}))
    assert (paths.points, paths.probabilities) == ([{"a": 1, "b": 2}], [pytest.approx(0.25)])


def test_the_width_of_the_inputs_is_told_apart_from_the_gap():
    result = bddrel.bound(bddrel.from_dict(ROUGH))
    ranges = result.to_dict()["ranges"]
    assert holds(result.corners.best, Fraction(1, 100))
    assert holds(result.corners.worst, Fraction(4, 100))
    assert ranges["input_width"] == pytest.approx(0.03)
    assert ranges["open_gap"] < 1e-12 < result.relative_gap


@pytest.mark.parametrize(
    ("limit", "verdict", "code"), [(0.041, "met", 0), (0.02, "undecided", 3), (0.009, "violated", 1)]
)
def test_a_verdict_holds_for_all_choices_or_is_not_given(limit, verdict, code, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(ROUGH))
    arguments = ["bound", str(tmp_path / "m.json"), "--max-unreliability", str(limit), "--json"]
    invoked = run(*arguments)
    assert (json.loads(invoked.stdout)["verdict"], invoked.exit_code) == (verdict, code)


def test_ranges_need_a_monotone_system():
    with pytest.raises(bddrel.ModelError, match="no interval is sure to hold within ranges"):
        bddrel.bound(bddrel.from_dict(ROUGH, demand=1, max_demand=1))


@pytest.mark.parametrize(
    ("law", "best", "worst"),
    [
        ({"reliability": {"lower": 0.8, "upper": 0.9}}, 0.1, 0.2),
        ({"mttf": {"lower": 9, "upper": 99}, "mttr": {"lower": 1, "upper": 3}}, 0.01, 0.25),
        ({"failure_rate": {"lower": 0, "upper": 1}}, 0, -math.expm1(-1)),
        ({"failure_rate": 1, "repair_rate": {"lower": 1, "upper": 3}}, -math.expm1(-4) / 4, -math.expm1(-2) / 2),
        ({"failure_rate_per_length": {"lower": 1, "upper": 2}, "length": 0.5}, -math.expm1(-0.5), -math.expm1(-1)),
        ({"weibull": {"shape": 2, "scale": {"lower": 1, "upper": 2}}}, -math.expm1(-0.25), -math.expm1(-1)),
    ],
)
def test_each_range_has_its_worst_end(law, best, worst):
    document = PAIR | {"mission_time": 1, "links": [{"from": "s", "to": "t", **law}]}
    interval = bddrel.exact(bddrel.from_dict(document)).unreliability
    assert (interval.lower, interval.upper) == pytest.approx((best, worst), rel=1e-12)


def test_a_life_mixes_over_scenarios_and_spans_the_ranges():
    hard = {"id": "hard", "probability": 0.5, "defaults": {"failure_rate": {"lower": 2, "upper": 3}}}
    document = PAIR | {"links": PAIR["links"][:1], "scenarios": [{"id": "easy", "probability": 0.5}, hard]}
    life = bddrel.mttf(bddrel.from_dict(document, failure_rate=1, mission_time=1), gap=1e-4, share="62.5%")
    assert (life.mttf.lower, life.mttf.upper) == pytest.approx((2 / 3, 3 / 4), rel=2e-4)
    assert life.mttf.lower <= 2 / 3
    assert life.b_life.upper == pytest.approx(math.log(2), rel=2e-4)  # R = (1/2 + 1/4) / 2
    assert life.b_life.lower < math.log(2) * 0.9


@pytest.mark.parametrize("law", [{"failure_rate": 2}, {"mttf": 0.5}, {"weibull": {"shape": 1, "scale": 0.5}}])
def test_a_common_cause_shares_out_the_hazard_of_a_life(law):
    document = PAIR | {"defaults": law, "common_causes": [{"id": "g", "members": ["a", "b"], "beta": 0.25}]}
    life = bddrel.mttf(bddrel.from_dict(document, mission_time=1), gap=1e-2)
    assert holds(life.mttf, 2 / 2 - 1 / (2 * 1.75))
    assert life.relative_gap <= 1e-2
    assert any("hazard" in warning for warning in life.warnings)
