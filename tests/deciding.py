"""What the checker makes of witnesses that a test writes."""

import json
from fractions import Fraction

import bddrel
from bddrel.model.document import canonical_json
from bddrel_checker.arithmetic import rounding_down
from bddrel_checker.cases import read_model
from bddrel_checker.certificate import check, question_of, sha256
from bddrel_checker.limits import Limits

WIDE = 10**6


def canonical(document):
    return json.loads(canonical_json(bddrel.from_dict(document)))


def decide(document, *witnesses, limits=None):
    return decide_canonical(canonical(document), *witnesses, limits=limits)


def decide_canonical(document, *witnesses, limits=None):
    """What the witnesses prove, under a claim that cannot be wrong."""
    certificate = {
        "format": 1,
        "model": {"name": document.get("name", ""), "sha256": sha256(document)},
        "question": question_of(document),
        "overrides": {},
        "unreliability": {"lower": 0, "upper": 1},
        "reliability": {"lower": 0, "upper": 1},
        "verdict": None,
        "digits": 120,
        "witnesses": list(witnesses),
    }
    return check(certificate, document, limits or Limits())


def assert_holds(decision, truth, *, exact=False):
    assert decision.valid, decision.reason
    for (lower, upper), value in ((decision.unreliability, truth), (decision.reliability, 1 - truth)):
        assert Fraction(lower) <= value <= Fraction(upper)
        assert not exact or upper - lower <= 3e-11 * value + 1e-110


def minor(links, others="deleted", *, levels=1, width=WIDE, risks=True):
    return {"type": "minor", "others": others, "links": links, "levels": levels, "width": width, "risks": risks}


def shuffled(rng, items):
    return rng.sample(list(items), len(items))


def read_model_of(document):
    with rounding_down(50):
        return read_model(canonical(document), Limits())
