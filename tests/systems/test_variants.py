"""A model's plain variants, and the rules by which a measure combines over them."""

from fractions import Fraction

import pytest

import bddrel
from bddrel import Interval
from bddrel.analyses.importance.conditioning import AllAtOnce, conditioning_of
from bddrel.core.settings import Settings
from bddrel.systems import description_of, system_of, variants_of
from bddrel.systems.variants.expansion import hull, weighted_sum

RANGE = {"unreliability": {"lower": "0.125", "upper": "0.25"}}
CALM, STORM = {"id": "calm", "probability": "0.75"}, {"id": "storm", "probability": "0.25"}


def link(law, **keys):
    return bddrel.from_dict(
        {"source": "s", "target": "t", "links": [{"id": "a", "from": "s", "to": "t", **law}]} | keys
    )


def with_both():
    return link(RANGE, scenarios=[CALM, STORM | {"laws": {"a": {"unreliability": "0.5"}}}])


def down(model):
    return Interval.of(Fraction(model.parts()[0].states.probabilities[0]))


def test_there_is_a_variant_for_each_scenario_at_each_corner():
    variants = variants_of(with_both())
    assert [each.lower for each in variants.map(down)] == [0.125, 0.25, 0.5, 0.5]
    assert [each.lower for each in variants.distinct().map(down)] == [0.125, 0.25, 0.5]


@pytest.mark.parametrize("distinct", [False, True])
def test_a_monotone_measure_combines_in_either_order(distinct):
    variants = variants_of(with_both())
    values = (variants.distinct() if distinct else variants).map(down)
    for combined in (
        values.over_ranges(hull).over_scenarios(weighted_sum),
        values.over_scenarios(weighted_sum).over_ranges(hull),
    ):
        found = combined.only("Q")
        assert 7 / 32 * (1 - 1e-12) <= found.lower <= 7 / 32 and 5 / 16 <= found.upper <= 5 / 16 * (1 + 1e-12)


def test_a_measure_is_refused_over_whatever_it_gave_no_rule_for():
    values = variants_of(with_both()).map(down)
    with pytest.raises(bddrel.ModelError, match="a median cannot be given for a model with ranges"):
        values.over_scenarios(weighted_sum).only("a median")
    with pytest.raises(bddrel.ModelError, match="a median cannot be given for a model with scenarios"):
        values.over_ranges(hull).only("a median")
    assert variants_of(link({"unreliability": "0.5"})).map(down).only("a median") == Interval(0.5, 0.5)


@pytest.mark.parametrize("keys", [RANGE, {"scenarios": [CALM, STORM]}])
def test_only_a_plain_model_has_a_system(keys):
    model = link(keys) if keys is RANGE else link({"unreliability": "0.5"}, **keys)
    with pytest.raises(bddrel.ModelError, match="no single system"):
        system_of(model)


def test_a_range_leaves_a_network_its_own_way_to_importance():
    assert {type(conditioning_of(variant, Settings())) for variant in variants_of(with_both())} == {AllAtOnce}


def test_a_range_leaves_a_mission_its_table_and_its_certificate():
    phases = [{"id": "climb", "duration": 1, "diagram": "a"}, {"id": "cruise", "duration": 2, "diagram": "a"}]
    mission = bddrel.from_dict({"components": [{"id": "a", **RANGE}], "phases": phases})
    [table] = description_of(mission).tables()
    assert [row[0] for row in table.rows] == ["climb", "cruise"]
    assert bddrel.certify(mission).unreliability == Interval(0.125, 0.25)


def test_a_cut_that_names_a_risk_marks_its_members_under_scenarios_too():
    risks = [{"id": "fire", "members": ["a"], "unreliability": "0.01"}]
    description = description_of(link(RANGE, scenarios=[CALM, STORM], shared_risks=risks))
    assert description.affected_by(["fire"]) == ["a"]
    assert description.outline(["fire"]).risks == {"fire": ("a",)}
