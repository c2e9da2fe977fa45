"""A limit on Q that is given as a reliability, an availability or a downtime."""

from decimal import Decimal
from fractions import Fraction

import pytest

import bddrel
from bddrel.model.document import sha256


def pair(law=(("mttf", "9999 h"), ("mttr", "1 h")), **keys):
    return {"source": "s", "target": "t", "links": [{"from": "s", "to": "t", **dict(law)}] * 2, **keys}


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("min_availability", "99.999%"),
        ("min_availability", 0.99999),
        ("min_availability", "99.999 %"),
        ("max_downtime", "5.256 min/year"),
        ("max_downtime", "0.0876 hours a year"),
        ("max_downtime", "315.36s per yr"),
    ],
)
def test_each_form_gives_the_same_model_from_a_file_or_an_override(key, value):
    plain, other = bddrel.from_dict(pair(max_unreliability="1e-5")), pair(max_downtime="1 h/year")
    models = [
        bddrel.from_dict(pair(**{key: value})),
        bddrel.from_dict(other, **{key: value}),
        bddrel.with_overrides(bddrel.from_dict(other), **{key: value}),
    ]
    assert {sha256(model) for model in models} == {sha256(plain)}


@pytest.mark.parametrize(
    ("keys", "share"),
    [
        ({"max_downtime": "5 min/year"}, Fraction(5, 525_600)),
        ({"max_downtime": "7 min/year"}, Fraction(7, 525_600)),
        ({"min_availability": "1/3"}, Fraction(2, 3)),
        ({"min_availability": "2/3"}, Fraction(1, 3)),
    ],
)
def test_a_limit_that_does_not_terminate_is_rounded_to_the_strict_side(keys, share):
    assert 0 < share - Fraction(bddrel.from_dict(pair(**keys)).max_unreliability) < share / 10**30


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (pair(max_downtime=5), "a time and a period"),
        (pair(max_downtime="5 min"), "a time and a period"),
        (pair(max_downtime="5 m/year"), "a time and a period"),
        (pair(max_downtime="5 min/month"), "for a year"),
        (pair(max_downtime="400 days/year"), "more than all"),
        (pair(min_availability=99.9), "add %"),
        (pair(min_availability="99%", max_unreliability=0.1), "give only one"),
        (pair({"failure_rate": 1e-3}, mission_time=1, max_downtime="5 min/year"), "repaired"),
        (pair({"unreliability": 1e-3}, max_downtime="5 min/year"), "repaired"),
    ],
)
def test_a_requirement_that_has_no_meaning_is_refused(document, cause):
    with pytest.raises(bddrel.ModelError, match=cause):
        bddrel.from_dict(document)


def test_a_limit_that_was_meant_for_the_other_side_has_a_warning_until_it_is_replaced():
    mistaken = bddrel.from_dict(pair(), max_unreliability="99.999%")
    assert "--min-availability 99.999%" in mistaken.warnings[0]
    assert "--max-unreliability" in bddrel.from_dict(pair(min_availability=1e-5)).warnings[0]
    assert not bddrel.with_overrides(mistaken, min_availability="99.999%").warnings


def test_a_certificate_records_the_limit_that_a_downtime_gives():
    overrides = {"max_downtime": "5.256 min/year"}
    certificate = bddrel.certify(bddrel.from_dict(pair(), **overrides), overrides=overrides)
    assert certificate.max_unreliability == Decimal("1e-5")
    assert bddrel.verify(certificate, bddrel.from_dict(pair())).verdict == "met"


def test_a_saved_model_keeps_the_form_of_its_requirement(tmp_path):
    bddrel.from_dict(pair(max_downtime="5 min/year")).save(tmp_path / "m.yaml")
    assert "max_downtime: 5 min/year" in (tmp_path / "m.yaml").read_text("utf-8")


def test_a_reliability_is_not_judged_on_an_availability():
    """The pair is up with a probability of 0.9999 or so, and yet is certain to fail in a long enough mission."""
    with pytest.raises(bddrel.ModelError, match="not whether it never fails"):
        bddrel.from_dict(pair(min_reliability=0.99))
    link = {"source": "s", "target": "t", "links": [{"from": "s", "to": "t", "reliability": 0.9}]}
    assert bddrel.from_dict(link, min_reliability="99.999 %").max_unreliability == Decimal("1e-5")


def test_a_reliability_is_not_judged_on_a_mean():
    """R is 98.5% at the end of the mission, while the mean of Q is below 1%."""
    link = {"source": "s", "target": "t", "links": [{"from": "s", "to": "t", "failure_rate": 1.5e-4}]}
    with pytest.raises(bddrel.ModelError, match="whether the system lasts the mission"):
        bddrel.average(bddrel.from_dict(link, mission_time=100, min_reliability="99%"))
