"""Steady-state measures against closed forms, a Markov chain and the enumerator."""

import itertools
import json
import math
import random
from fractions import Fraction

import numpy as np
import oracle
import pytest
from cases import BINARY_KINDS, ROOTED_KINDS, random_network
from command_line import run
from scenario_oracle import chosen, parts

import bddrel

KINDS = BINARY_KINDS | ROOTED_KINDS | {"flow": {"flow": True, "arcs": 0.3}}
PAIR = {"source": "s", "target": "t", "links": [{"id": name, "from": "s", "to": "t"} for name in "ab"]}


@pytest.fixture(params=["diagram", "tilts"])
def route(request, monkeypatch):
    if request.param == "tilts":
        monkeypatch.setattr("bddrel.analyses.availability.frequency.Frequencies._from_diagram", lambda *_: False)
    return request.param


def repaired_network(seed, **options):
    """With components that are perfect, dead, mostly down, or almost never."""
    document, rng = random_network(seed, **options), random.Random(seed)
    for part in parts(document):
        for key in ("reliability", "unreliability", "capacity"):
            part.pop(key, None)
        part |= {"capacity": rng.randint(1, 4)} if "demand" in document else {}
        usual = {"mttf": rng.choice([1, 30, 1000, 10**9]), "mttr": rng.choice([1, 2, 24])}
        part |= {"reliability": rng.choice([0, 1])} if rng.random() < 0.1 else usual
    return document


def truth_of(document):
    """The unavailability, and the flow of probability from the states that work to those that do not."""
    plain = {
        **document,
        "links": [dict(p) for p in document["links"]],
        "nodes": [dict(p) for p in document.get("nodes", [])],
    }
    for part in parts(plain):
        if "mttf" in part:
            part["unreliability"] = Fraction(part["mttr"]) / (part["mttf"] + part["mttr"])
    works = {vector: oracle.works(plain, vector) for vector, _ in oracle.state_vectors(plain)}
    frequency = sum(
        p / Fraction(part["mttf"])
        for vector, p in oracle.state_vectors(plain)
        for place, part in enumerate(parts(plain))
        if works[vector] and "mttf" in part and not works[(*vector[:place], 0, *vector[place + 1 :])]
    )
    return oracle.unreliability(plain), frequency


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_the_measures_hold_the_enumerated_values(seed, kind, route):
    document = repaired_network(seed, **KINDS[kind])
    result, (down, frequency) = bddrel.availability(bddrel.from_dict(document), gap=1e-3), truth_of(document)
    assert down in result.unavailability
    assert down * 525_600 in result.downtime_minutes_per_year
    assert frequency in result.failure_frequency
    if frequency:
        assert down / frequency in result.mean_down_time
        assert (1 - down) / frequency in result.mean_up_time
        assert result.relative_gap <= (1e-9 if route == "diagram" else 1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_measures_hold_for_every_choice_within_ranges(seed, route):
    document, rng = repaired_network(seed), random.Random(seed)
    del document["links"][-1]
    for part in rng.sample([part for part in parts(document) if "mttf" in part], 3):
        part |= {key: {"lower": part[key], "upper": part[key] * rng.choice([1, 3])} for key in ("mttf", "mttr")}
    result = bddrel.availability(bddrel.from_dict(document), gap=1e-3)
    for _ in range(3):
        down, frequency = truth_of(chosen(document, rng))
        assert down in result.unavailability
        assert frequency in result.failure_frequency


def test_a_markov_chain_of_two_links_and_their_duct_agrees(route):
    failures, repairs = np.array([0.1, 0.02, 0.003]), np.array([1.0, 0.25, 0.05])
    states = list(itertools.product([0, 1], repeat=3))
    rates = np.zeros((8, 8))
    for (row, state), part in itertools.product(enumerate(states), range(3)):
        other = states.index((*state[:part], 1 - state[part], *state[part + 1 :]))
        rates[row, other] = failures[part] if state[part] else repairs[part]
    balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T[:-1], np.ones(8)])
    shares = np.linalg.solve(balance, np.eye(8)[-1])
    up = np.array([bool((a or b) and duct) for a, b, duct in states])
    links = [PAIR["links"][0] | {"mttf": 10, "mttr": 1}, PAIR["links"][1] | {"failure_rate": 0.02, "repair_rate": 0.25}]
    duct = {"id": "duct", "members": ["a", "b"], "failure_rate": 0.003, "mttr": 20}
    model = bddrel.from_dict(PAIR | {"links": links, "shared_risks": [duct], "mission_time": 1})
    result = bddrel.availability(model, gap=1e-4)
    assert result.unavailability.upper == pytest.approx(shares[~up].sum(), rel=1e-4)
    assert result.failure_frequency.upper == pytest.approx(shares[up] @ rates[up][:, ~up].sum(axis=1), rel=1e-4)


def test_two_out_of_three_has_its_closed_form_as_a_tree_and_as_a_diagram(route):
    events = [{"id": name, "mttf": 9, "mttr": 1} for name in "abc"]
    tree = {"events": events, "gates": [{"id": "top", "at_least": 2, "of": list("abc")}]}
    for document in (tree, {"components": events, "diagram": {"at_least": 2, "of": list("abc")}}):
        result = bddrel.availability(bddrel.from_dict(document), gap=1e-4)
        assert Fraction(28, 1000) in result.unavailability
        assert Fraction(3 * 2 * 81, 9 * 1000) in result.failure_frequency
        assert result.relative_gap <= 1e-4


def test_common_causes_and_scenarios_keep_the_unavailability_of_bound():
    document = PAIR | {
        "defaults": {"mttf": 9, "mttr": 1},
        "common_causes": [{"id": "g", "members": ["a", "b"], "beta": 0.5}],
    }
    out = {"id": "idle", "probability": 0.5, "defaults": {"reliability": 1}}
    model = bddrel.from_dict(document | {"scenarios": [{"id": "busy", "probability": 0.5}, out]})
    result, own = bddrel.availability(model), Fraction(1, 20)
    assert (own + (1 - own) * own**2) / 2 in result.unavailability & bddrel.bound(model).unreliability
    assert (own * (1 - own**2) + 2 * own**2 * (1 - own)) / 2 in result.failure_frequency


def test_a_system_that_never_fails_is_up_for_ever():
    result = bddrel.availability(bddrel.from_dict(PAIR, reliability=1))
    assert (result.failure_frequency.upper, result.mean_down_time.upper, result.mean_up_time.lower) == (0, 0, math.inf)
    assert result.to_dict()["mean_up_time"]["lower"] == "Infinity"


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        ({"reliability": 0.9}, "for 'a', the failure model has no repair"),
        ({"failure_rate": 1}, "for 'a', the failure model has no repair"),
        ({"weibull": {"shape": 1, "scale": 1, "start": 5}}, "for 'a', the failure model has no repair"),
        ({"mttf": 1, "mttr": 0}, "a repair takes no time"),
    ],
)
def test_a_component_with_no_repair_is_refused(law, cause, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(PAIR | {"defaults": law}))
    invoked = run("availability", str(tmp_path / "m.json"))
    assert invoked.exit_code == 2
    assert cause in invoked.output


def test_the_command_answers_in_the_models_unit(tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(PAIR | {"time_unit": "days", "defaults": {"mttf": 99, "mttr": "24 h"}}))
    answer = json.loads(run("availability", str(tmp_path / "m.json"), "--json").stdout)
    expected = {"downtime_minutes_per_year": 52.56, "failure_frequency": 2e-4, "failures_per_year": 0.073}
    expected |= {"unavailability": 1e-4, "mean_down_time": 0.5, "mean_up_time": 4999.5}
    assert {key: answer[key]["upper"] for key in expected} == pytest.approx(expected, rel=1e-12)
    assert answer["time_unit"] == "days"


@pytest.mark.parametrize(("seed", "kind"), [(1, "k-terminal-nodes"), (4, "all-terminal-arcs")])
def test_each_target_has_its_own_frequency(seed, kind, route):
    document = repaired_network(seed, **KINDS[kind])
    result = bddrel.loads(bddrel.from_dict(document), gap=1e-3)
    source, whole = oracle.terminals_of(document)[0], {k: v for k, v in document.items() if k != "terminals"}
    truths = [truth_of(whole | {"source": source, "target": row.id}) for row in result.targets]
    for row, (down, frequency) in zip(result.targets, truths, strict=True):
        assert down in row.unreliability
        assert frequency in row.failure_frequency
        assert not frequency or down / frequency in row.mean_down_time
    assert result.open_gap <= 1e-3
    assert sum(frequency for _, frequency in truths) / len(truths) in result.indices.failure_frequency
    assert (result.indices.weighted_by, result.indices.saifi) == ("targets", None)


@pytest.mark.parametrize(
    ("nodes", "weights"), [([], (3, 1)), ([{"id": "a", "customers": 1}, {"id": "b", "customers": 9}], (1, 9))]
)
def test_a_feeders_indices_are_weighted_by_customers_or_else_by_need(nodes, weights):
    links = [{"from": "g", "to": "a"}, {"from": "a", "to": "b"}]
    defaults = {"mttf": "364 days", "mttr": "1 day", "capacity": 4}
    document = {"sources": ["g"], "targets": {"a": 3, "b": 1}, "links": links, "nodes": nodes, "defaults": defaults}
    answer, up = bddrel.loads(bddrel.from_dict(document)).to_dict(), 364 / 365
    yearly, down = np.array([1, 2 * up]), np.array([1 - up, 1 - up**2])
    expected = {"saifi": np.average(yearly, weights=weights), "saidi": 525_600 * np.average(down, weights=weights)}
    expected |= {"caidi": expected["saidi"] / expected["saifi"] / 1440, "energy_not_served": 8760 * down @ (3, 1)}
    assert {key: answer[key]["upper"] for key in expected} == pytest.approx(expected, rel=1e-9)


def test_loads_says_why_it_has_no_frequencies():
    links = [PAIR["links"][0] | {"mttf": 9, "mttr": 1}, PAIR["links"][1] | {"reliability": 0.5}]
    result = bddrel.loads(bddrel.from_dict(PAIR | {"links": links}))
    assert result.indices is None
    assert "for 'b', the failure model has no repair" in result.warnings[-1]
