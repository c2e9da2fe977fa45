"""`--set TYPE.KEY` gives the model that editing the type in the file would."""

import copy

import pytest

import bddrel
from bddrel import ModelError
from bddrel.model.document import sha256

DOCUMENT = {
    "source": "s",
    "target": "t",
    "time_unit": "hours",
    "mission_time": 1000,
    "types": {
        "valve": {"failure_rate": "1e-4", "test_interval": 100},
        "cable": {"failure_rate_per_length": "1e-5", "mttr": 5},
        "usual": {"failure_rate": "1e-5", "test_interval": 200},
        "pair": {"standby": {"units": 2, "failure_rate": "1e-3"}},
        "unused": {"reliability": 1},
    },
    "defaults": {"type": "usual"},
    "links": [
        {"from": "s", "to": "a", "type": "valve"},
        {"id": "own", "from": "s", "to": "a", "type": "valve", "test_interval": 50},
        {"id": "rate", "from": "s", "to": "a", "type": "valve", "failure_rate": "1e-3"},
        {"id": "other", "from": "s", "to": "a", "type": "valve", "unreliability": "0.1"},
        {"from": "a", "to": "t", "type": "cable", "length": 7},
        {"from": "a", "to": "t"},
        {"id": "sooner", "from": "a", "to": "t", "test_interval": 20},
    ],
    "nodes": [{"id": "a", "type": "pair"}],
    "shared_risks": [{"id": "fire", "members": ["own", "rate"], "type": "valve"}],
    "scenarios": [
        {"id": "calm", "probability": "0.9"},
        {"id": "storm", "probability": "0.1", "defaults": {"failure_rate": "0.01"}},
    ],
}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("valve.test_interval", "2 weeks"),
        ("valve.failure_rate", "2e-4"),
        ("cable.failure_rate_per_length", "3e-5"),
        ("cable.mttr", 9),
        ("usual.test_interval", 400),
        ("pair.standby.units", 3),
    ],
)
def test_a_change_to_a_type_is_as_in_the_file(name, value):
    edited, (*path, key) = copy.deepcopy(DOCUMENT), name.split(".")
    entry = edited["types"]
    for step in path:
        entry = entry[step]
    entry[key] = value
    on_reading, later = (
        bddrel.from_dict(DOCUMENT, set={name: value}),
        bddrel.with_overrides(bddrel.from_dict(DOCUMENT), set={name: value}),
    )
    assert sha256(on_reading) == sha256(later) == sha256(bddrel.from_dict(edited)) != sha256(bddrel.from_dict(DOCUMENT))
    assert name in later.metadata.overrides


def test_a_component_keeps_its_own_value_and_a_warning_names_it():
    model = bddrel.from_dict(DOCUMENT, set={"s-a.test_interval": 10, "valve.test_interval": 500})
    model = bddrel.with_overrides(model, set={"valve.test_interval": 250})
    assert [link.law.get("test_interval") for link in model.links[:4]] == [10, 50, 250, None]
    assert any("keep their own value" in warning and "'own'" in warning for warning in model.warnings)


@pytest.mark.parametrize(
    ("name", "cause"), [("unused.reliability", "nothing would change"), ("valv.test_interval", "did you mean 'valve'")]
)
def test_a_change_that_reaches_nothing_is_refused(name, cause):
    with pytest.raises(ModelError, match=cause):
        bddrel.from_dict(DOCUMENT, set={name: 1})


def test_a_default_interval_that_would_reach_nothing_is_refused():
    link = {"from": "s", "to": "t", "failure_rate": 1}
    for key in ("defaults", "node_defaults"):
        with pytest.raises(ModelError, match="needs a default `failure_rate`"):
            bddrel.from_dict({"links": [link], key: {"test_interval": 1}}, source="s", target="t", mission_time=5)
