"""Reading shared risks, common causes, scenarios, ranges and changes to one component."""

import json
from decimal import Decimal
from fractions import Fraction
from importlib.resources import files

import jsonschema
import pytest
from command_line import run

import bddrel
from bddrel.model.document import canonical_json, sha256, to_dict
from bddrel.model.variants import independent, weighted_scenarios

LINKS = [{"id": name, "from": "s", "to": "t"} for name in ("a", "b", "c.1")]
BASE = {"source": "s", "target": "t", "mission_time": 10, "defaults": {"unreliability": 0.1}, "links": LINKS}
ALL = ["a", "b", "c.1"]
RISK = {"id": "duct", "members": ["a", "t"], "failure_rate": 0.01}
GROUP = {"id": "g", "members": ALL, "mgl": [0.1, 0.3]}
CALM = {"id": "calm", "probability": 0.99}
STORM = {"id": "storm", "probability": 0.01, "defaults": {"unreliability": {"lower": 0.2, "upper": 0.3}}}
WHOLE = BASE | {"shared_risks": [RISK], "common_causes": [GROUP], "scenarios": [CALM, STORM]}
MANY = [{"id": f"e{n}", "from": "s", "to": "t"} for n in range(13)]


def laws(model):
    return {part.id: dict(part.law) for part in (*model.parts(), *model.dependence.shared_risks)}


@pytest.mark.parametrize(
    ("factors", "shares"),
    [
        ({"beta": 0.1}, {1: "0.9", 3: "0.1"}),
        ({"mgl": [0.1, 0.3]}, {1: "0.9", 2: "0.035", 3: "0.03"}),
        ({"mgl": [0.1]}, {1: "0.9", 2: "0.05"}),
        ({"alpha": [0.95, 0.04, 0.01]}, {1: "95/106", 2: "4/106", 3: "3/106"}),
        ({"phi": [0.7, 0.2, 0.1]}, {1: "0.7", 2: "0.2", 3: "0.1"}),
        ({"beta": 1}, {1: "0", 3: "1"}),
    ],
)
def test_a_common_cause_expands_as_in_open_psa(factors, shares):
    plain, risks = independent(bddrel.from_dict(BASE | {"common_causes": [{"id": "g", "members": ALL, **factors}]}))
    found = [(1, part.states) for part in plain.parts()] + [(len(risk.members), risk.states) for risk in risks]
    assert len(found) == sum({1: 3, 2: 3, 3: 1}[size] for size in shares)
    for size, states in found:
        down = Fraction(shares[size]) / 10
        assert states.probabilities == (float(down), float(1 - down))


@pytest.mark.parametrize(
    ("change", "place", "cause"),
    [
        ({"shared_risks": [RISK | {"members": ["a", "bb"]}]}, "shared_risks[0].members", "no component 'bb'; did"),
        ({"shared_risks": [RISK | {"members": ["a", "a"]}]}, "shared_risks[0].members", "listed twice"),
        ({"shared_risks": [RISK | {"members": []}]}, "shared_risks[0].members", "one member or more"),
        ({"shared_risks": [RISK | {"id": "a"}]}, "shared_risks[0].id", "already in use"),
        ({"shared_risks": [RISK | {"capacity": 2}]}, "shared_risks[0]", "no capacity"),
        ({"shared_risks": [{"id": "r", "members": ["a"]}]}, "shared_risks[0]", "no failure model is given"),
        ({"common_causes": [GROUP | {"beta": 0.1}]}, "common_causes[0]", "give one of"),
        ({"common_causes": [GROUP | {"mgl": [0.1, 1.5]}]}, "common_causes[0].mgl", "not a probability"),
        ({"common_causes": [GROUP | {"mgl": [0.1] * 3}]}, "common_causes[0].mgl", "from 1 to 2 factors"),
        ({"common_causes": [{"id": "g", "members": ALL, "alpha": [0.5, 0.2]}]}, "common_causes[0].alpha", "add up"),
        ({"common_causes": [GROUP, GROUP | {"id": "h"}]}, "common_causes[1].members", "already in the group 'g'"),
        (
            {"common_causes": [GROUP | {"members": ["a", "b", "t"]}]},
            "common_causes[0].members",
            "different failure models",
        ),
        (
            {"links": MANY, "common_causes": [{"id": "g", "members": [e["id"] for e in MANY], "mgl": [0.1] * 12}]},
            "common_causes[0]",
            "limit of 5,000",
        ),
        (
            {"common_causes": [GROUP], "scenarios": [CALM, STORM | {"laws": {"a": {"reliability": 0}}}]},
            "common_causes[0].members",
            "in the scenario 'storm'",
        ),
        ({"scenarios": [CALM, STORM | {"probability": 0.0099}]}, "scenarios", "add up to 0.9999"),
        ({"scenarios": [CALM, STORM | {"laws": {"z": {}}}]}, "scenarios[1].laws.z", "no component 'z'"),
        ({"scenarios": [CALM, STORM | {"laws": {"a": {"capacity": 2}}}]}, "scenarios[1].laws.a", "must give one"),
        ({"scenarios": [CALM, STORM | {"law": {}}]}, "scenarios[1].law", "did you mean 'laws'"),
        ({"defaults": {"mttf": {"lower": 2, "upper": 1}}}, "defaults.mttf", "reversed"),
        ({"defaults": {"mttf": {"lower": 2}}}, "defaults.mttf", "`upper` is missing"),
        ({"defaults": {"reliability": {"lower": 0, "upper": 200}}}, "defaults.reliability.upper", "not a probability"),
    ],
)
def test_an_error_is_told_with_its_place(change, place, cause):
    with pytest.raises(bddrel.ModelError) as caught:
        bddrel.from_dict(BASE | change)
    assert caught.value.place == place
    assert cause in caught.value.cause


@pytest.mark.parametrize("keep_defaults", [False, True])
def test_a_model_is_written_and_read_back_whole(keep_defaults):
    model = bddrel.from_dict(WHOLE)
    again = bddrel.from_dict(to_dict(model, keep_defaults=keep_defaults))
    assert again == model
    assert sha256(again) == sha256(model)
    jsonschema.validate(
        json.loads(canonical_json(model)), json.loads(files("bddrel.model").joinpath("schema.json").read_text())
    )


def test_every_part_of_the_dependence_is_in_the_hash():
    changes = [{}, {"shared_risks": [RISK | {"members": ["b", "t"]}]}, {"common_causes": [GROUP | {"mgl": [0.1]}]}]
    changes += [{"scenarios": [CALM, STORM | {"defaults": {"unreliability": 0.3}}]}, {"scenarios": []}]
    assert len({sha256(bddrel.from_dict(WHOLE | change)) for change in changes}) == len(changes)


@pytest.mark.parametrize(
    "overrides", [{"mission_time": 5}, {"unreliability": 0.2}, {"set": ["duct.mttf=7", "g.beta=0"]}]
)
def test_overrides_reach_the_dependence(overrides):
    assert bddrel.with_overrides(bddrel.from_dict(WHOLE), **overrides) == bddrel.from_dict(WHOLE, **overrides)
    assert (
        bddrel.from_dict(WHOLE, **overrides).dependence != bddrel.from_dict(WHOLE).dependence
        or "unreliability" in overrides
    )


def test_a_scenarios_defaults_replace_the_models_and_warn_of_what_they_leave():
    links = [LINKS[0] | {"capacity": 5}, LINKS[1] | {"unreliability": 0.5}]
    model = bddrel.from_dict(
        BASE
        | {"links": links, "demand": 1, "defaults": {"mttf": 9, "mttr": 1}}
        | {"scenarios": [CALM, STORM | {"defaults": {"mttf": 3}}]}
    )
    assert laws(weighted_scenarios(model)[1][1]) == {
        "a": {"mttf": 3, "mttr": 1, "capacity": 5},
        "b": {"unreliability": Decimal("0.5")},
    }
    assert any("failure models of their own" in warning and "'b'" in warning for warning in model.warnings)


@pytest.mark.parametrize(
    ("old", "change", "new"),
    [
        ({"mttf": 9, "mttr": 1, "capacity": 2}, "a.unreliability=1", {"unreliability": 1, "capacity": 2}),
        ({"mttf": 9, "mttr": 1}, "a.mttr=2", {"mttf": 9, "mttr": 2}),
        ({"mttf": 9, "mttr": 1}, "a.failure_rate=2", {"failure_rate": 2, "mttr": 1}),
        ({"failure_rate": 1, "repair_rate": 2}, "a.mttr=3", {"failure_rate": 1, "mttr": 3}),
        ({"reliability": 1, "capacity": 2}, "a.capacity=3", {"reliability": 1, "capacity": 3}),
        ({"weibull": {"shape": 1, "scale": 2}}, "a.weibull.shape=3", {"weibull": {"shape": 3, "scale": 2}}),
        ({"mttf": 9, "mttr": 1}, "a.mttr.upper=2", {"mttf": 9, "mttr": {"lower": 1, "upper": 2}}),
    ],
)
def test_set_changes_one_number_and_keeps_the_rest(old, change, new):
    assert laws(bddrel.from_dict(BASE | {"links": [LINKS[0] | old], "demand": 1}, set=change))["a"] == new


def test_a_length_and_a_repair_time_keep_a_link_with_its_defaults():
    defaults = {"failure_rate_per_length": 1, "mttr": 1}
    storm = STORM | {"defaults": {"mttr": 5}}
    document = BASE | {"links": [LINKS[0] | {"length": 2}], "defaults": defaults, "scenarios": [CALM, storm]}
    calm, stormy = (laws(each)["a"] for _, each in weighted_scenarios(bddrel.from_dict(document, set="a.length=3")))
    assert (calm, stormy) == ({"failure_rate": 3, "mttr": 1}, {"failure_rate": 3, "mttr": 5})


def test_a_scenarios_law_is_written_with_the_repairs_that_it_takes_from_the_defaults():
    storm = {"id": "storm", "probability": 0.01, "laws": {"a": {"failure_rate": 1}}}
    links = [LINKS[0] | {"reliability": 0.5}, LINKS[1] | {"mttf": 1}]
    model = bddrel.from_dict(BASE | {"links": links, "defaults": {"mttr": 1}, "scenarios": [CALM, storm]})
    assert to_dict(model)["scenarios"][1]["laws"] == {"a": laws(weighted_scenarios(model)[1][1])["a"]}


def test_set_reaches_a_perfect_node_and_an_id_with_a_dot():
    model = bddrel.with_overrides(bddrel.from_dict(BASE), set={"t.reliability": 0.5}, **{"c.1.unreliability": 1})
    assert Fraction(505, 1000) in bddrel.exact(model).unreliability


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("z.mttf=1", "no component 'z'"),
        ("a.mttf", "gives no value"),
        ("a=1", "names no key"),
        ("a.mtf=1", "did you mean 'mttf'"),
        ("a.length=1", "changes nothing"),
        ("a.reliability=200", "not a probability"),
        ("g.mttf=1", "only beta"),
        ("a.reliability=0.5", "different failure models"),
        (["a.mttf=1", "a.mttf=2"], "two values"),
    ],
)
def test_a_bad_change_is_refused(change, cause):
    with pytest.raises(bddrel.ModelError, match=cause):
        bddrel.from_dict(WHOLE, set=change)


def test_a_sweep_over_one_component_is_a_series_of_changes(tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(BASE))
    arguments = ["sweep", str(tmp_path / "m.json"), "--set", "b.reliability=0.5", "--over", "a.unreliability=0,0.5,1"]
    rows = json.loads(run(*arguments, "--json").stdout)["rows"]
    assert [row["unreliability"]["upper"] for row in rows] == pytest.approx([0, 0.025, 0.05], rel=1e-12)
