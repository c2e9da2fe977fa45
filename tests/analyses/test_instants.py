"""A Q that is true of one instant says so wherever it is printed, and any verdict on it has a warning."""

import json
import math

import pytest
from command_line import run

import bddrel

LIFE, TESTED = {"failure_rate": 0.01}, {"periodic_test": {"failure_rate": 0.01, "interval": 24}}


def pair(first, second, gate="or", **keys):
    events = [{"id": "a", **first}, {"id": "b", **second}]
    question = {"mission_time": 25, "max_unreliability": 0.9, "top": "top", "gates": [{"id": "top", gate: ["a", "b"]}]}
    return bddrel.from_dict({"events": events, **question, **keys})


STORM = {"scenarios": [{"id": "calm", "probability": 0.5}, {"id": "storm", "probability": 0.5, "laws": {"a": TESTED}}]}
OF_ONE_INSTANT = {
    "a test": pair(TESTED, TESTED),
    "repairs beside a life": pair(LIFE | {"repair_rate": 1}, LIFE),
    "a steady state beside a life": pair(LIFE | {"mttr": 1}, LIFE),
    "repairs from the start": pair(LIFE | {"repair_rate": 1}, {"unreliability": 0}),
    "a gate that negates": pair(LIFE, LIFE, "xor"),
    "a value for one time": pair({"unreliability": 0.1, "only_at": 25}, LIFE),
    "a test in a scenario": pair(LIFE, LIFE, **STORM),
    "a test of a risk": pair(LIFE, LIFE, shared_risks=[{"id": "r", "members": ["a"], **TESTED}]),
}
OF_ALL_TIMES = {
    "lives": pair(LIFE, LIFE | {"failure_on_demand": 0.1}),
    "a repair rate of 0": pair(LIFE | {"repair_rate": 0}, LIFE),
    "a steady state": pair(LIFE | {"mttr": 1}, {"availability": 0.9}, "xor"),
    "fixed probabilities": pair({"reliability": 0.9}, {"reliability": 0.9}, "xor"),
}


def instant_warnings(result):
    return [warning for warning in result.warnings if "one instant" in warning]


@pytest.mark.parametrize("name", [*OF_ONE_INSTANT, *OF_ALL_TIMES])
def test_the_library_and_the_checker_agree_on_what_is_of_one_instant(name):
    model, is_instant = (OF_ONE_INSTANT | OF_ALL_TIMES)[name], name in OF_ONE_INSTANT
    for result in (bddrel.bound(model), bddrel.verify(bddrel.certify(model), model)):
        assert result.verdict == "met"
        assert len(instant_warnings(result)) == is_instant
        assert ("Unavailability Q at time 25" in result.text()) == ("MET at time 25" in result.text()) == is_instant


def test_with_no_requirement_there_is_the_label_and_no_warning():
    result = bddrel.bound(pair(TESTED, TESTED, max_unreliability=None, time_unit="hours"))
    assert (result.warnings, result.at_time, result.measure) == ((), 25, "availability")
    assert "Q at time 25 hours" in result.text()


def test_every_analysis_names_the_instant_and_none_an_unreliability():
    links = [{"from": "s", "to": "t", "capacity": 1, **law} for law in (TESTED, LIFE)]
    model = bddrel.from_dict({"source": "s", "target": "t", "demand": 1, "mission_time": 25, "links": links})
    results = [analysis(model) for analysis in (bddrel.exact, bddrel.importance, bddrel.levels, bddrel.loads)]
    assert {result.to_dict()["at_time"] for result in results} == {25}
    comparison = bddrel.compare([model, model])
    assert len(instant_warnings(comparison)) == 1
    for result in (*results, comparison):
        assert "at time 25" in result.text()
        assert "nreliability" not in result.text()
    table = bddrel.sweep(model, {"mission_time": [23, 25]}, max_unreliability=0.01)
    assert "Unavailability Q at time t" in table.text()
    assert ([row.verdict for row in table.rows], len(instant_warnings(table))) == (["violated", "met"], 1)


@pytest.mark.parametrize("command", ["bound", "importance"])
def test_a_report_warns_beside_its_verdict(command, tmp_path):
    OF_ONE_INSTANT["a test"].save(tmp_path / "loop.yaml")
    run(command, tmp_path / "loop.yaml", "--report", tmp_path / "loop.md")
    text = (tmp_path / "loop.md").read_text("utf-8")
    assert "MET at time 25" in text
    assert "the verdict rests on one instant" in text.rpartition(" Warnings\n")[2]


def test_saifi_and_saidi_say_what_they_leave_out():
    links = [{"from": "s", "to": "t", "failure_rate": "0.1/year", "mttr": "5 h"}]
    result = bddrel.loads(bddrel.from_dict({"sources": ["s"], "targets": ["t"], "links": links}))
    assert "leave out breakers and switching" in result.text()
    assert "breakers and switching" in json.dumps(result.to_dict())


def test_an_availability_is_a_fixed_probability_of_what_is_repaired(tmp_path):
    model = pair({"availability": "99%"}, {"unavailability": {"lower": 0, "upper": 0.5}}, mission_time=None)
    model.save(tmp_path / "model.yaml")
    result = bddrel.exact(bddrel.load(tmp_path / "model.yaml"))
    assert (result.unreliability.lower, result.unreliability.upper) == pytest.approx((0.01, 0.505), rel=1e-9)
    assert (result.measure, result.at_time) == ("availability", None)
    single = bddrel.with_overrides(model, set="b.availability=0.5")
    with pytest.warns(UserWarning, match="no requirements"):
        single.save(tmp_path / "model.xml")
    assert math.isclose(bddrel.exact(bddrel.load(tmp_path / "model.xml")).unreliability.upper, 0.505)
    with pytest.raises(bddrel.ModelError, match="does not say how often it fails"):
        bddrel.availability(single)
