"""Documents become models with the right probabilities, or are refused with the place and the cause."""

import json
import math
import random
from decimal import Decimal
from importlib.resources import files

import jsonschema
import mpmath
import pytest
import yaml
from cases import ALL_KINDS, MODELS, random_network

from bddrel.core.errors import ModelError
from bddrel.model import base, points, project
from bddrel.model.build import from_dict, with_overrides
from bddrel.model.causes.reading import GROUP_KEYS, SCENARIO_KEYS
from bddrel.model.circuits import trees
from bddrel.model.document import canonical_json, sha256, to_dict
from bddrel.model.laws import LAW_KEYS, Law, as_law
from bddrel.model.networks import links, network

SCHEMA = json.loads(files("bddrel.model").joinpath("schema.json").read_text())


def one_link(law, **keys):
    return {"source": "s", "target": "t", "links": [{"from": "s", "to": "t", **law}], **keys}


def activity(own_id, *after):
    return {"id": own_id, "after": list(after), "outcomes": [{"duration": 1}]}


@pytest.mark.parametrize(
    ("law", "down"),
    [
        ({"reliability": "0." + "9" * 300}, "1e-300"),
        ({"reliability": 1e-40}, "1 - mpf('1e-40')"),
        ({"failure_rate": 1e-30}, "-expm1(-mpf('1e-29'))"),
        ({"failure_rate": 2e-12}, "-expm1(-mpf('2e-11'))"),
        ({"failure_rate": 60}, "-expm1(-600)"),
        ({"failure_rate_per_length": 0.01, "length": 3}, "-expm1(-mpf('0.3'))"),
        ({"weibull": {"shape": 2.5, "scale": 3000}}, "-expm1(-(mpf(1) / 300) ** 2.5)"),
        ({"mttf": 1e15, "mttr": 3}, "3 / mpf(10**15 + 3)"),
        ({"failure_rate": 1e-15, "mttr": 3}, "3 / mpf(10**15 + 3)"),
        ({"failure_rate": 0.125, "repair_rate": 0.5}, "-expm1(-6.25) / 5"),
    ],
)
def test_down_and_up_each_keep_every_digit(law, down):
    with mpmath.workdps(400):
        q = mpmath.mpf(down) if down == "1e-300" else eval(down, vars(mpmath).copy())
        assert from_dict(one_link(law, mission_time=10)).links[0].states.probabilities == (float(q), float(1 - q))


def test_only_an_impossible_state_has_probability_zero():
    laws = ({"reliability": 1}, {"unreliability": "1e-900"}, {"failure_rate": 1e99})
    found = [from_dict(one_link(law, mission_time=1)).links[0].states.probabilities for law in laws]
    assert found == [(0, 1), (math.ulp(0), 1), (1, math.ulp(0))]


def test_lead_time_matches_the_checked_figures():
    law = {"lead_time": {"optimistic": 2, "likely": 3, "pessimistic": 11, "thresholds": [3, 7, 9]}}
    found = from_dict(one_link(law, demand=1)).links[0].states.probabilities
    assert [round(p, 4) for p in found] == [0.0031, 0.0504, 0.6876, 0.2590]


def test_round_off_is_normalised_with_a_warning():
    model = from_dict(one_link({"capacity": [0.333, 0.333, 0.333]}, demand=1))
    assert model.links[0].states.probabilities == (1 / 3,) * 3
    assert "0.999" in model.warnings[0]


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_the_canonical_document_reads_back_and_fits_the_schema(kind):
    for seed in range(5):
        model = from_dict(random_network(seed, **ALL_KINDS[kind]))
        document = json.loads(canonical_json(model))
        jsonschema.Draft202012Validator(SCHEMA).validate(document)
        assert from_dict(to_dict(model)) == from_dict(document) == model
        assert sha256(from_dict(document)) == sha256(model)


def schema_keys(name):
    definition = SCHEMA["$defs"][name]
    return {
        *definition["properties"],
        *(schema_keys(definition["$ref"].split("/")[-1]) if "$ref" in definition else ()),
    }


def test_the_schema_has_the_validators_keys():
    keys = {
        "network": network.Network.top_keys(),
        "points_model": points.PointsModel.top_keys(),
        "fault_tree": trees.FaultTree.top_keys(),
        "block_diagram": trees.BlockDiagram.top_keys(),
        "project": project.Project.top_keys(),
        "link": [*links.LINK_KEYS, "type", *LAW_KEYS],
        "component": [*base.COMPONENT_KEYS, "type", *LAW_KEYS],
        "node": [*links.NODE_KEYS, "type", *LAW_KEYS],
        "shared_risk": [*GROUP_KEYS, "type", *LAW_KEYS],
        "scenario": SCENARIO_KEYS,
        "activity": project.ACTIVITY_KEYS,
        "outcome": project.OUTCOME_KEYS,
    }
    assert {name: schema_keys(name) for name in keys} == {name: set(own) for name, own in keys.items()}


@pytest.mark.parametrize("path", sorted(MODELS.glob("*.yaml")), ids=lambda path: path.name)
def test_each_example_fits_the_schema_and_an_unknown_key_does_not(path):
    document, validator = (
        json.loads(json.dumps(yaml.safe_load(path.read_text()))),
        jsonschema.Draft202012Validator(SCHEMA),
    )
    validator.validate(document)
    assert not validator.is_valid(document | {"linkz": []})


@pytest.mark.parametrize(
    "overrides", [{"mission_time": 7}, {"failure_rate": 0.5}, {"demand": 2}, {"source": "t", "target": "s"}]
)
def test_overriding_later_equals_overriding_at_once(overrides):
    document = one_link({}, defaults={"failure_rate": 0.1}, mission_time=1, nodes=[{"id": "s", "failure_rate": 1}])
    assert with_overrides(from_dict(document), **overrides) == from_dict(document, **overrides) != from_dict(document)


def test_a_link_and_a_failing_node_never_share_an_id():
    model = from_dict(one_link({"id": "s", "reliability": 1}, nodes=[{"id": "s", "reliability": 0.5}]))
    assert [part.id for part in model.components] == ["link s", "s"]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (one_link({"reliability": math.nan}), r"links\[0\].reliability: 'nan'"),
        (one_link({"reliabilty": 1}), "did you mean 'reliability'"),
        (one_link({"reliability": 2}, target="T"), "between 0 and 1.*\n.*did you mean 't'"),
        (one_link({"reliability": 1, "failure_rate": 1}), "two failure models"),
        (one_link({"failure_rate": 1}), "mission_time"),
        (one_link({"capacity": [0.5, 0.5]}), "give `demand`"),
        (one_link({"capacity": [0.5, 0.4]}, demand=1), "add up to 0.9"),
        (one_link({"reliability": 1}, format=2), "newer"),
        ({"components": [{"id": 1, "reliability": 1}], "lower_points": [[1, 2]]}, r"the point \[1, 2\]"),
        ({"activities": [activity("a", "b"), activity("b", "a")]}, "cycle: 'a' after 'b' after 'a'"),
        ({"activities": [activity("a", "z")]}, "no activity 'z'"),
    ],
)
def test_errors_name_their_cause(document, message):
    with pytest.raises(ModelError, match=message):
        from_dict(document)


@pytest.mark.parametrize("key", ["reliability", "unreliability", "failure_rate"])
def test_the_short_way_to_a_lone_law_agrees_with_the_long(key):
    rng = random.Random(key)
    numbers = [Decimal(rng.randint(1, 999_999)).scaleb(-rng.randint(6, 40)) for _ in range(300)]
    for number in [Decimal(0), Decimal(1), Decimal("0.03125"), *numbers]:
        law = as_law({key: number})
        short, long = law.quick_states(Decimal(1)), Law.states(law, Decimal(1))
        assert short.probabilities == pytest.approx(long.probabilities, rel=2**-52, abs=0)


def test_a_node_with_a_law_and_no_id_is_refused():
    with pytest.raises(ModelError, match="`id` is missing"):
        from_dict({"links": [{"from": "s", "to": "t"}], "nodes": [{"reliability": 1}]}, terminals="all", reliability=1)


def long_list(seed):
    """More distinct laws than are compared by value, of several kinds, with their numbers as text."""
    rng = random.Random(seed)
    kinds = ["reliability", "unreliability capacity", "failure_rate", "length", "mttf mttr", "mttf", "capacity length"]
    entries = []
    for index in range(400):
        entry = {"from": f"n{rng.randrange(60)}", "to": f"é{rng.randrange(60)}"}
        entry |= rng.choice([{}, {"id": f"e{index}"}, {"directed": rng.choice([True, "no", None])}])
        entries.append(entry | {key: f"0.{rng.randrange(1, 10**6):06}" for key in rng.choice(kinds).split()})
    keys = {"defaults": {"failure_rate_per_length": "0.01"}, "mission_time": "2", "demand": "1"}
    return {"source": entries[0]["from"], "target": entries[0]["to"], "links": entries, **keys}


def read_one_by_one(document):
    return from_dict(document | {"links": tuple(document["links"])})


def test_a_long_list_reads_by_columns_as_it_does_link_by_link():
    document = long_list(1)
    quick, slow = from_dict(document), read_one_by_one(document)
    assert (quick.node_ids, quick.warnings, to_dict(quick)) == (slow.node_ids, slow.warnings, to_dict(slow))
    assert to_dict(quick, keep_defaults=True) == to_dict(slow, keep_defaults=True)
    for one, other in zip(quick.links, slow.links, strict=True):
        assert one.states.capacities == other.states.capacities
        assert one.states.probabilities == pytest.approx(other.states.probabilities, rel=2**-52, abs=0)
    assert canonical_json(quick) == base.compact_json(to_dict(quick))


@pytest.mark.parametrize(
    "error",
    [
        {"reliability": "1.5"},
        {"reliability": ""},
        {"mttr": "1"},
        {"reliability": "1", "mttf": "1"},
        {"weibull": "1"},
        {"relability": "1"},
        {"reliability": "1", "to": " "},
        {"reliability": "1", "id": "twice"},
        {"reliability": "1", "id": ["a"]},
        {"reliability": "1", "directed": "maybe"},
        {},
    ],
)
def test_an_error_late_in_a_long_list_is_told_alike(error):
    document = long_list(2)
    document["links"] += [{"from": "a", "to": "b"} | error] * 2
    messages = []
    for read in (from_dict, read_one_by_one):
        with pytest.raises(ModelError, match=r"links\[40[01]\]") as caught:
            read(document)
        messages.append(str(caught.value))
    assert messages[0] == messages[1]
