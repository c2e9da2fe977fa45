"""Ranges, scenarios and risks, where they meet missions and analyses. Each case has a closed form."""

import math
import pickle
from fractions import Fraction

import pytest
from risk_oracle import assert_within

import bddrel
from bddrel.core.budget import Budget
from bddrel.systems.variants.common_structure import CommonStructure
from bddrel.systems.variants.structure_function import StructureFunction

CALM = {"id": "calm", "probability": 0.75}
ENDS = {"source": "s", "target": "t"}


def link(name, ends="st", **law):
    return {"id": name, "from": ends[0], "to": ends[1], **law}


def storm(**keys):
    return {"scenarios": [CALM, {"id": "storm", "probability": 0.25, **keys}]}


@pytest.mark.parametrize(
    "defaults",
    [{"periodic_test": {"failure_rate": 0.1, "interval": 9}}, {"mttr": 2}, {"availability": 0.9}],
)
def test_a_mission_refuses_repair_that_a_scenarios_defaults_bring(defaults):
    mission = {"components": [{"id": "a"}], "phases": [{"id": "p", "duration": 4, "diagram": {"series": ["a"]}}]}
    with pytest.raises(bddrel.ModelError, match="nothing is repaired during a mission"):
        bddrel.from_dict(mission | storm(defaults=defaults), failure_rate=1e-6)


def line_in_two_phases(demands, **keys):
    phases = [{"id": name, "duration": 5, "demand": own} for name, own in zip(("day", "night"), demands, strict=True)]
    return bddrel.from_dict(ENDS | {"defaults": {"capacity": 4, "failure_rate": 0.01}, "phases": phases} | keys)


def test_a_sweep_shares_no_diagram_between_a_life_and_a_capacity_that_is_drawn_once():
    model = line_in_two_phases([4, 4], links=[link("a")], **storm(laws={"a": {"capacity": {0: 0.5, 4: 0.5}}}))
    for rate, row in zip((0.01, 0.02), bddrel.sweep(model, {"failure_rate": [0.01, 0.02]}).rows, strict=True):
        assert row.unreliability.upper == pytest.approx(0.125 - 0.75 * math.expm1(-10 * rate), rel=1e-9)


def test_a_capacity_that_scenarios_change_is_a_member_of_a_missions_cuts(tmp_path):
    model = line_in_two_phases([2, 4], links=[link("a")], **storm(laws={"a": {"capacity": 3}}))
    cuts = bddrel.points(model, "upper")
    assert cuts.descriptions == ["a.capacity <= 3", "a down by night"]
    assert cuts.probabilities == pytest.approx([0.25, -math.expm1(-0.1)], rel=1e-9)
    bddrel.write_report(tmp_path / "report.md", model, bddrel.exact(model))
    text = (tmp_path / "report.md").read_text("utf-8")
    assert "There are 2." in text
    assert "even with every component in its best state" not in text


@pytest.mark.parametrize("law", [{"unreliability": 1}, {"capacity": 1}])
def test_a_cut_of_one_scenario_names_what_that_scenario_has_lost(law):
    links = [link(name, capacity=2, unreliability=0.1) for name in "ab"]
    system = CommonStructure(bddrel.from_dict(ENDS | {"demand": 2, "links": links} | storm(laws={"b": law})))
    cuts = system.likely_cuts(Budget()).likeliest()
    assert cuts
    assert all(set(cut.capacities) == {("a",), ("b",)} for cut in cuts)


def test_levels_count_a_flow_that_occurs_at_neither_corner():
    links = [
        link("a", capacity=2, unreliability={"lower": 0, "upper": 0.5}),
        link("b", capacity=5, unreliability={"lower": 0.5, "upper": 1}),
    ]
    result = bddrel.levels(
        bddrel.from_dict(ENDS | {"demand": 1, "links": links}), {"five": lambda flow: int(flow == 5)}
    )
    assert [level.demand for level in result.levels] == [2, 5, 7]
    assert_within(result.utilities["five"], Fraction(1, 4))


@pytest.mark.parametrize("question", [{}, {"demand": 1}])
def test_ranges_that_overlap_are_no_tie(question):
    ranges = {"old": {"lower": 0.01, "upper": 0.3}, "new": {"lower": 0.2, "upper": 0.4}}
    designs = {name: ENDS | question | {"links": [link("a", unreliability=own)]} for name, own in ranges.items()}
    result = bddrel.compare({name: bddrel.from_dict(document) for name, document in designs.items()})
    assert {measure.outcome for measure in result.measures} == {"undecided"}


def hut_on_the_way(**keys):
    links = [link("in", "sh"), link("out", "ht")]
    risks = [{"id": "fire", "members": ["h"], "unreliability": 0.2}]
    return bddrel.from_dict(ENDS | {"links": links, "shared_risks": risks} | keys, unreliability=0.1)


def test_a_node_that_has_no_law_is_in_no_count(tmp_path):
    hut_on_the_way().save(tmp_path / "hut.yaml")
    for model in (hut_on_the_way(), bddrel.load(tmp_path / "hut.yaml")):
        assert bddrel.polynomial(model).failed == [0, 3, 3, 1]
        assert bddrel.points(model, "upper").points == [["fire"], ["in"], ["out"]]
        assert pickle.loads(pickle.dumps(StructureFunction(model))).structure.ids == ("in", "out", "fire")


def test_a_search_for_points_leaves_out_a_node_that_has_no_law(monkeypatch):
    def does_not_fit(*_):
        raise MemoryError

    monkeypatch.setattr("bddrel.analyses.points.finding._family", does_not_fit)
    found = [bddrel.points(hut_on_the_way(), side, memory="200M").points for side in ("lower", "upper")]
    assert found == [[["in", "out", "fire"]], [["fire"], ["in"], ["out"]]]


def test_a_node_is_counted_once_anything_gives_it_a_law():
    stated = hut_on_the_way(nodes=[{"id": "h", "reliability": 1}])
    changed = bddrel.with_overrides(hut_on_the_way(), set="h.unreliability=0.5")
    for model in (stated, changed, hut_on_the_way(**storm(laws={"h": {"unreliability": 0.5}}))):
        assert "h" in bddrel.polynomial(model).components


TWO_OF_THREE = {"sources": ["s"], "targets": [*"xyz"], "at_least": 2}
FEEDS = [link("trunk", "sh", unreliability=0.5), *(link(end, "h" + end, unreliability="1e-20") for end in "xyz")]
CUTS = {
    "components": [{"id": part["id"], "unreliability": part["unreliability"]} for part in FEEDS],
    "mincuts": [["trunk"], [*"xy"], [*"xz"], [*"yz"]],
}


@pytest.mark.parametrize("document", [TWO_OF_THREE | {"links": FEEDS}, CUTS])
def test_an_exact_importance_has_its_digits_beside_a_large_q(document):
    result, q = bddrel.importance(bddrel.from_dict(document)), Fraction("1e-20")
    assert result.exact
    assert_within(result.components[-1].birnbaum, q * (1 - q), 1e-9)


def test_importance_by_differences_is_not_called_exact_without_its_digits(monkeypatch):
    monkeypatch.setattr("bddrel.analyses.importance.conditioning.Conditioning.try_exactly", lambda *_: False)
    result, q = bddrel.importance(bddrel.from_dict(CUTS), gap=0), Fraction("1e-20")
    assert (result.exact, result.stopped) == (False, "exhausted")
    assert_within(result.components[-1].birnbaum, q * (1 - q))
