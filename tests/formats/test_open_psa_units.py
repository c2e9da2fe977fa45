"""The units of an Open-PSA file are converted, refused, or named in a warning."""

import math

import pytest
from test_open_psa import down, gate, parameter, single, tree, xml

import bddrel
from bddrel import ModelError


def measured(name, expression, unit):
    return f'<define-parameter name="{name}" unit="{unit}">{xml(expression)}</define-parameter>'


# Each is defined in hours, and under a name in capitals in another unit.
IN_HOURS = {"rate": "1e-5", "repair": "1e-3", "life": "87600", "period": "4380", "first": "876", "test": "8.76"}
PARAMETERS = [
    *(measured(name, value, "hours-1" if name in ("rate", "repair") else "hours") for name, value in IN_HOURS.items()),
    measured("RATE", "0.0876", "years-1"),
    measured("FIT", "10000", "fit"),
    measured("REPAIR", "8.76", "years-1"),
    measured("LIFE", "10", "years"),
    measured("PERIOD", "0.5", "years"),
    measured("FIRST", "36.5", "days"),
    measured("TEST", "0.001", "years"),
    measured("UNSURE", "uniform_deviate(0, 0.1752)", "years-1"),
    measured("ODD", "10", "cycles"),
    parameter("ALIAS", "LIFE"),
]


def model_of(expression, mission_time="1.3 years", **options):
    return single(expression, *PARAMETERS, mission_time=mission_time, **options)


@pytest.mark.parametrize(
    ("mixed", "plain"),
    [
        ("exponential(rate, LIFE)", "exponential(rate, life)"),
        ("exponential(RATE, life)", "exponential(rate, life)"),
        ("exponential(rate, ALIAS)", "exponential(rate, life)"),
        ("exponential(FIT, LIFE)", "exponential(rate, life)"),
        ("exponential(FIT, 1000)", "exponential(rate, 1000)"),
        ("exponential(RATE, t)", "exponential(rate, t)"),
        ("exponential(UNSURE, t)", "exponential(rate, t)"),
        ("exponential(RATE, system_mission_time(unit='years'))", "exponential(rate, t)"),
        ("mul(0.5, exponential(rate, LIFE))", "mul(0.5, exponential(rate, life))"),
        ("GLM(0.01, FIT, REPAIR, t)", "GLM(0.01, rate, repair, t)"),
        ("Weibull(LIFE, 2, 0, t)", "Weibull(life, 2, 0, t)"),
        ("Weibull(life, 2, FIRST, PERIOD)", "Weibull(life, 2, first, period)"),
        ("periodic_test(rate, PERIOD, FIRST, t)", "periodic_test(rate, period, first, t)"),
        ("periodic_test(RATE, repair, PERIOD, 0, t)", "periodic_test(rate, repair, period, 0, t)"),
        (
            "periodic_test(rate, FIT, REPAIR, PERIOD, first, 0.1, TEST, 1, 0.9, 0.1, t)",
            "periodic_test(rate, rate, repair, period, first, 0.1, test, 1, 0.9, 0.1, t)",
        ),
    ],
)
def test_a_built_in_converts_its_arguments(mixed, plain):
    model = model_of(mixed)
    assert model.components[0].law == model_of(plain).components[0].law
    assert "different units, and are converted" in model.warnings[0]


@pytest.mark.parametrize(
    ("expression", "options", "hazard"),
    [
        ("exponential(RATE, t)", {"mission_time": None}, 0.0876),
        ("exponential(rate, t)", {"mission_time": 10, "time_unit": "years"}, 0.876),
        ("exponential(RATE, t)", {"mission_time": 100, "time_unit": "hours"}, 0.001),
        ("exponential(FIT, t)", {"mission_time": 100}, 0.001),
    ],
)
def test_the_mission_time_is_converted_where_its_unit_is_certain(expression, options, hazard):
    assert down(model_of(expression, **options)) == pytest.approx(-math.expm1(-hazard), rel=1e-14, abs=0)


def test_a_converted_law_follows_the_mission_time():
    later = bddrel.with_overrides(model_of("exponential(RATE, t)"), mission_time="20 years")
    assert down(later) == pytest.approx(-math.expm1(-1.752), rel=1e-14, abs=0)


@pytest.mark.parametrize(
    "expression",
    [
        "exponential(RATE, LIFE)",
        "exponential(RATE, mul(2, PERIOD))",
        "sub(1, exp(neg(mul(RATE, LIFE))))",
        "exponential(mul(2, rate), t)",
        "exponential(rate, system_mission_time(unit='years'))",
        "exponential(1e-5, life)",
    ],
)
def test_units_that_agree_give_no_warning(expression):
    assert [text for text in model_of(expression).warnings if "unit" in text] == []


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("exponential(1e-5, LIFE)", "'years' is not converted"),
        ("exponential(RATE, 10)", "'years-1' is not converted"),
        ("exponential(RATE, t)", "'years-1' is not converted"),
        ("exponential(rate, system_mission_time(unit='years'))", "'years' is not converted"),
        ("exponential(rate, mul(LIFE, 8760))", "'years' is not converted"),
        ("exponential(div(1, LIFE), t)", "'years' is not converted"),
        ("exponential(mul(1e-9, FIT), t)", "'fit' is not converted"),
        ("exponential(rate, ODD)", "'cycles' is not converted"),
        ("sub(1, exp(neg(mul(rate, LIFE))))", "'years' is not converted"),
        ("mul(RATE, t)", "'years-1' is not converted"),
        ("exponential(life, t)", "argument 1 of <exponential> has a unit that does not suit"),
        ("rate", "the unit 'hours-1' is taken as a probability"),
    ],
)
def test_a_unit_that_is_not_converted_is_named(expression, words):
    assert any(words in text for text in model_of(expression, mission_time=10).warnings)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("GLM(0, rate, REPAIR, t)", "could be in either"),
        ("Weibull(LIFE, 2, 5, life)", "could be in either"),
        ("exponential(rate, parameter(name='life', unit='years'))", "two units, 'hours' and 'years'"),
    ],
)
def test_units_in_conflict_are_refused(expression, cause):
    with pytest.raises(ModelError, match=f"line 3: .*{cause}"):
        model_of(expression, mission_time=10)


def test_a_common_cause_group_is_converted_too():
    members = '<members><basic-event name="a"/><basic-event name="b"/></members>'
    parts = f"{members}<distribution>{xml('exponential(rate, LIFE)')}</distribution>{xml('factor(0.1)')}"
    group = f'<define-CCF-group name="g" model="beta-factor">{parts}</define-CCF-group>'
    law = tree(gate("top", "and_(a, b)"), group, *PARAMETERS).components[0].law
    assert float(law["unreliability"]) == pytest.approx(-math.expm1(-0.876))
