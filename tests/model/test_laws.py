"""Laws as classes: what every shipped law needs, that a law is still a dict, and that a new law is one class."""

import copy
import json
import math
import pickle
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest
from deciding import read_model_of

import bddrel
from bddrel import ModelError
from bddrel.model.document import canonical_json
from bddrel.model.laws import LAW_KEYS, Behaviour, Key, Law, LifeLaw, as_law
from bddrel.model.laws.registry import LAWS
from bddrel_checker.instants import is_at_instant

ROOT = Path(__file__).parents[2]
EXAMPLES = {
    "fixed": {"reliability": 0.9},
    "stated availability": {"availability": 0.9},
    "known at one time": {"unreliability": 0.1, "only_at": 5},
    "exponential": {"mttf": 20},
    "availability at the mission time": {"failure_rate": 0.1, "repair_rate": 1},
    "steady-state availability": {"failure_rate": 0.1, "mttr": 1},
    "failure on demand and in time": {"failure_rate": 0.1, "failure_on_demand": 0.01},
    "Weibull": {"weibull": {"shape": 2, "scale": 9, "start": 1}},
    "lognormal": {"lognormal": {"median": 9, "sigma": 1}},
    "periodic test": {"periodic_test": {"failure_rate": 0.1, "interval": 3}},
    "latent failure": {"failure_rate": 0.1, "test_interval": 3},
    "fixed exposure": {"failure_rate": 0.1, "exposure_time": 2},
    "safety channel": {
        "dangerous_rate": 0.1,
        "diagnostic_coverage": 0.6,
        "mttr": 1,
        "test_interval": 3,
        "test_coverage": 0.9,
    },
    "standby group": {"standby": {"units": 4, "needed": 2, "failure_rate": 0.1, "start_failure": 0.1}},
    "capacity distribution": {"capacity": [0.1, 0.2, 0.7]},
    "lead time": {"lead_time": {"optimistic": 1, "likely": 2, "pessimistic": 5, "thresholds": [2, 3]}},
}
each_law = pytest.mark.parametrize("name", LAWS)


def one_link(law, **keys):
    link = {"id": "a", "from": "s", "to": "t", **law}
    return bddrel.from_dict({"source": "s", "target": "t", "links": [link], "mission_time": 5, "demand": 1, **keys})


def example(name):
    assert name in EXAMPLES, f"add an example of the law {name!r} to EXAMPLES"
    return one_link(EXAMPLES[name])


@each_law
def test_the_schema_and_the_manual_have_each_key_of_a_shipped_law(name):
    definitions = json.loads((ROOT / "bddrel/model/schema.json").read_text())["$defs"]
    manual = (ROOT / "docs/model-format.md").read_text()
    for key, declared in LAWS[name].KEYS.items():
        assert key in definitions["law"]["properties"], f"add `{key}` to `law` in bddrel/model/schema.json"
        parts = definitions.get(key, {}).get("properties", {})
        assert not declared.parts or declared.parts.keys() == parts.keys(), (
            f"add the parts of `{key}` to bddrel/model/schema.json"
        )
        assert f"`{key}" in manual, f"describe `{key}` in docs/model-format.md"


@each_law
def test_the_checker_agrees_with_each_shipped_law(name):
    assert LAWS[name].IS_CERTIFIABLE, f"add the law {name!r} to bddrel_checker/laws.py, and set IS_CERTIFIABLE"
    model = example(name)
    assert type(model.links[0].law) is LAWS[name]
    down, proved = model.links[0].states.probabilities[0], bddrel.certify(model).unreliability
    assert (proved.lower, proved.upper) == pytest.approx((down, down), rel=1e-9)


def with_each_range(keys, declared):
    """The keys with one number widened to a range, for each number that may be one."""
    for name, value in keys.items():
        if declared[name].worst_end and "dangerous_rate" not in keys:  # a channel takes no ranges
            yield keys | {name: {"lower": value / 2, "upper": value}}
        elif declared[name].parts:
            yield from (keys | {name: inner} for inner in with_each_range(value, declared[name].parts))


@pytest.mark.parametrize("keys", [ranged for keys in EXAMPLES.values() for ranged in with_each_range(keys, LAW_KEYS)])
def test_the_checker_takes_each_range_to_the_same_corners(keys):
    """If this fails for a new law, add its keys to the lists at the top of bddrel_checker/laws.py."""
    model = one_link(keys)
    found, proved = bddrel.exact(model).unreliability, bddrel.certify(model).unreliability
    assert (proved.lower, proved.upper) == pytest.approx((found.lower, found.upper), rel=1e-9)


@each_law
@pytest.mark.parametrize("other", [{"availability": 0.9}, {"failure_rate": 0.1}], ids=["steady", "life"])
def test_the_checker_knows_when_a_law_makes_q_true_of_one_instant(name, other):
    """If this fails for a new law, add its keys to the lists at the top of bddrel_checker/laws.py."""
    links = [{"from": "s", "to": "t", **keys} for keys in (EXAMPLES[name], other)]
    model = one_link({}, links=links)
    document = json.loads(canonical_json(model))
    assert is_at_instant(read_model_of(document), document) == (bddrel.exact(model).at_time is not None)


@each_law
def test_a_shipped_law_is_evaluated_once(name, monkeypatch):
    """It must round in contexts of its own, or large models would take twice as long to load."""
    law, times = example(name).links[0].law, []
    own = type(law).down_and_up
    monkeypatch.setattr(type(law), "down_and_up", lambda self, time: times.append(time) or own(self, time))
    law.states(Decimal(5))
    assert len(times) <= 1


@each_law
def test_a_law_has_a_hazard_that_fits_its_probabilities_or_refuses(name):
    law, begin, end = example(name).links[0].law, Decimal(2), Decimal(5)
    if law.behaviour not in (Behaviour.CONSTANT, Behaviour.LIFE):
        for question in (lambda: law.hazard_between(begin, end), law.life_curve, lambda: law.require_only_rises("")):
            with pytest.raises(ModelError):
                question()
        return
    if "standby" in law:  # a phase's stress on its units is no multiple of the group's hazard
        with pytest.raises(ModelError, match="has no hazard"):
            law.require_fit_for_mission()
        return
    before, after = (law.states(time).probabilities[-1] for time in (begin, end))
    assert after == pytest.approx(before * math.exp(-(law.hazard_between(begin, end) or 0)), rel=1e-14)


@each_law
def test_a_law_is_still_a_dict(name):
    model = example(name)
    law = model.links[0].law
    assert isinstance(law, dict)
    assert list(law) == list(EXAMPLES[name])
    assert (law, repr(law)) == (dict(law), repr(dict(law)))
    for twin in (copy.copy(law), copy.deepcopy(law), pickle.loads(pickle.dumps(law)), as_law(dict(law))):
        assert (type(twin), twin) == (type(law), law)
    assert model.states_of(dict(law)) == model.states_of(law) == model.links[0].states
    if name != "capacity distribution":  # JSON has no Decimals as keys
        assert json.dumps(law, default=str) == json.dumps(dict(law), default=str)


def test_a_plain_dict_serves_as_the_law_of_a_link(tmp_path):
    model, law = one_link({"reliability": 0.5}), {"failure_rate": Decimal("0.1")}
    link = model.links[0]._replace(law=law, states=model.states_of(law))
    for changed in (model.with_parts([link]), replace(model, links=(link,))):
        result = bddrel.bound(changed)
        assert result.unreliability.lower == pytest.approx(-math.expm1(-0.5))
        assert bddrel.mttf(changed).mttf.lower == pytest.approx(10, rel=1e-3)
        assert bddrel.with_overrides(changed, mission_time=0).links[0].states.probabilities == (0, 1)
        assert bddrel.with_overrides(changed, set={"a.mttr": 10}).links[0].states.probabilities == (0.5, 0.5)
        bddrel.write_report(tmp_path / "report.html", changed, result)


def test_a_key_can_be_set_on_a_law_from_the_defaults():
    model = bddrel.with_overrides(one_link({}, defaults={"failure_rate": 0.1}), set={"a.failure_on_demand": 0.5})
    assert model.links[0].law == {"failure_rate": Decimal("0.1"), "failure_on_demand": Decimal("0.5")}


PAIR = [{"id": "a", "reliability": 0.9}, {"id": "b", "reliability": 0.8}]
TWO_STATE_MODELS = {
    "block diagram": {"components": PAIR, "diagram": {"series": ["a", "b"]}},
    "fault tree": {"events": PAIR, "gates": [{"id": "top", "or": ["a", "b"]}]},
    "mission": {"components": PAIR, "phases": [{"id": "p", "duration": 1, "diagram": {"series": ["a", "b"]}}]},
    "path sets": {"components": PAIR, "minpaths": [["a", "b"]]},
    "cut sets": {"components": PAIR, "mincuts": [["a"], ["b"]]},
}


@pytest.mark.parametrize("capacity", [0, [0.1, 0.2, 0.7], [0, 0, 1]], ids=str)
@pytest.mark.parametrize("kind", TWO_STATE_MODELS)
def test_set_cannot_give_other_states_to_a_component_that_must_be_down_or_up(kind, capacity):
    with pytest.raises(ModelError, match=r"set\.a: .*(two states|not binary)"):
        bddrel.with_overrides(bddrel.from_dict(TWO_STATE_MODELS[kind]), set={"a.capacity": capacity})


@pytest.mark.parametrize("kind", ["path sets", "cut sets"])
def test_a_scenario_can_change_the_capacity_of_a_member_of_a_set_but_not_its_number_of_states(kind):
    def model(capacity):
        scenarios = [
            {"id": "x", "probability": 0.5, "laws": {"a": {"capacity": capacity}}},
            {"id": "y", "probability": 0.5},
        ]
        changes = {"components": [PAIR[0] | {"capacity": 2}, PAIR[1]], "scenarios": scenarios}
        return bddrel.from_dict(TWO_STATE_MODELS[kind] | changes)

    for result in (bddrel.exact(model(3)), bddrel.importance(model(3))):
        assert (result.unreliability.lower, result.unreliability.upper) == pytest.approx((0.28, 0.28))
    for capacity in (0, [0.1, 0.2, 0.7]):
        with pytest.raises(ModelError, match=r"scenarios\[0\]: 'a' is not binary"):
            model(capacity)


@pytest.mark.parametrize(
    ("base", "members", "cause"),
    [
        (LifeLaw, {"NAME": "Weibull", "KEYS": {"x": Key(str)}}, "already has the NAME"),
        (LifeLaw, {"NAME": "x", "KEYS": {"mttf": Key(str)}}, "another law declares `mttf`"),
        (LifeLaw, {"NAME": "x", "KEYS": {"x": Key.group(scale=Key(str))}}, "`scale` has another unit"),
        (LifeLaw, {"NAME": "x", "KEYS": {"duration": Key(str)}}, "`duration` has another unit"),
        (LifeLaw, {"NAME": "x", "FORMS": [("mttf", "mttr")]}, "already state the law SteadyState"),
        (LifeLaw, {"NAME": "x", "FORMS": [("mttf", "x")]}, "no law declares"),
        (LifeLaw, {"NAME": "x"}, "needs KEYS or FORMS"),
        (LifeLaw, {"KEYS": {"x": Key(str)}}, "needs a NAME"),
        (Law, {"NAME": "x", "KEYS": {"x": Key(str)}}, "a `behaviour`"),
    ],
)
def test_a_class_that_is_unclear_or_clashes_is_refused(base, members, cause):
    known = dict(LAWS)
    with pytest.raises(TypeError, match=cause):
        type("New", (base,), {"MEANING": "new", **members})
    assert known == LAWS


def test_new_laws_are_one_class_each():
    """They are defined in a process of their own, since a law stays known."""
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", Path(__file__).with_name("new_laws.py")]
    done = subprocess.run(command, capture_output=True, text=True, check=False, cwd=ROOT)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("kind", TWO_STATE_MODELS)
def test_a_single_capacity_leaves_a_two_state_component_as_it_was(kind):
    model = bddrel.from_dict(TWO_STATE_MODELS[kind])
    sized = bddrel.with_overrides(model, set={"a.capacity": 2})
    assert bddrel.exact(sized).unreliability == bddrel.exact(model).unreliability


def test_a_column_of_availabilities_is_not_taken_for_components_that_are_never_repaired(tmp_path):
    links, nodes, mission = (tmp_path / name for name in ("links.csv", "nodes.csv", "mission.json"))
    links.write_text("from,to,availability,failure_rate\ns,m,0.5,\nm,t,,0.1\n")
    question = {"source": "s", "target": "t", "mission_time": 1}
    with pytest.raises(bddrel.ModelError, match=r"a column gives availabilities.*mean time to failure"):
        bddrel.mttf(bddrel.load(links, **question))
    from_the_start = bddrel.load(links, columns={"availability": "reliability"}, **question)
    life = bddrel.mttf(from_the_start, gap=1e-6).mttf
    assert life.lower <= 5 <= life.upper <= 5.0001

    nodes.write_text("id,availability\nt,0.5\n")
    phases = [{"id": "p", "duration": 1, "source": "s", "target": "t"}]
    mission.write_text(json.dumps({"links": [{"from": "s", "to": "t", "failure_rate": 0.1}], "phases": phases}))
    with pytest.raises(bddrel.ModelError, match=r"a column gives availabilities.*during a mission"):
        bddrel.load(mission, nodes=nodes)
