"""How an interval is printed: as one number only where that is right for all of it, and never against the verdict."""

import random
from decimal import Decimal
from fractions import Fraction

import pytest
from cases import MODELS

import bddrel
from bddrel.analyses.phrases import EXACT_NOTE, interval_text, verdict_on
from bddrel.core.interval import Interval


def test_a_figure_is_right_for_the_whole_interval_and_has_its_verdict():
    chance, singles = random.Random(0), 0
    for _ in range(3000):
        middle = float(f"{chance.choice([1, chance.uniform(1, 10)]):.{chance.randrange(13)}f}e-{chance.randrange(12)}")
        interval = Interval(*(middle * (1 + sign * 10 ** -chance.uniform(1, 16)) for sign in (-1, 1)))
        near = Decimal(f"{middle * (1 + chance.choice([-1, 0, 1]) * 10 ** -chance.uniform(1, 16)):.15e}")
        limit = chance.choice([None, near])
        text = interval_text(interval, chance.choice([4, 7, 12]), exact=chance.random() < 0.8, limit=limit)
        ends = list(map(Decimal, text.strip("[]").split(", ")))
        slack = 0 if ends[1:] else Fraction(10) ** ends[0].as_tuple().exponent / 2
        assert Fraction(ends[0]) - slack <= interval.lower <= interval.upper <= Fraction(ends[-1]) + slack
        assert verdict_on(Interval(ends[0], ends[-1]), limit) == verdict_on(interval, limit)
        singles += len(ends) == 1
    assert singles > 1000


@pytest.mark.parametrize(
    ("limit", "text"),
    [(None, "0.01000000000"), ("0.0100001", "0.01000000000"), ("0.01", "[0.00999999999999, 0.0100000000001]")],
)
def test_a_requirement_that_rounding_leaves_open_shows_the_interval(limit, text):
    links = [{"from": "s", "to": "t", "unreliability": 0.1}] * 2
    model = bddrel.from_dict({"source": "s", "target": "t", "links": links}, max_unreliability=limit)
    assert dict(bddrel.exact(model).lines())["Unreliability Q"] == text


@pytest.mark.parametrize(
    "call",
    [bddrel.exact, bddrel.levels, bddrel.importance, bddrel.loads, bddrel.availability],
    ids=lambda c: c.__name__,
)
def test_an_exact_result_has_no_interval_unless_the_model_has_ranges(call):
    model = bddrel.load(MODELS / "fibre-ring.yaml")
    text = repr(call(model))
    assert ("[" in text, text.count(EXACT_NOTE)) == (False, 1)
    ranged = bddrel.with_overrides(model, set={"chord.mttr.upper": "8.0000000001"})
    assert "[" in repr(call(ranged))


def test_the_best_design_is_seen_to_be_best():
    designs = {q: bddrel.load(MODELS / "bridge.yaml", set={"e1.unreliability": q}) for q in ("0.01", "0.0100000001")}
    (_, first, finding), (_, second, _) = bddrel.compare(designs).table().rows
    assert (finding, Decimal(first) < Decimal(second)) == ("best", True)
