"""Laws that bddrel does not ship, and their tests. `test_laws.py` runs this file in a process of its own."""

import math
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import ClassVar

import pytest

import bddrel
import bddrel.formats.tables.columns  # so that the laws below come after the tables' own headers
from bddrel import ModelError
from bddrel.model import values
from bddrel.model.laws import Behaviour, ConstantLaw, Key, Law, LifeLaw, Repair
from bddrel.model.laws.states import failed_and_alive
from bddrel.model.quantities.units import RATE, TIME
from bddrel.model.values import BadValueError


class Brief(ConstantLaw):
    """Shares `failure_rate` with other laws."""

    NAME, MEANING = "brief", "at risk for a short time"
    KEYS: ClassVar = {"time_at_risk": Key(values.positive, TIME, worst_end="upper")}
    FORMS = (("failure_rate", "time_at_risk"),)

    def down_and_up(self, time):
        return failed_and_alive(self["failure_rate"] * self["time_at_risk"])


class Wear(LifeLaw):
    """Has a map for its value, and no `life_curve`."""

    NAME, MEANING = "wear", "a rate that rises"
    KEYS: ClassVar = {
        "wear": Key.group(failure_rate=Key(values.ratio, RATE), doubling=Key(values.positive, TIME, worst_end="lower"))
    }

    def hazard_between(self, begin, end):
        return self["wear"]["failure_rate"] * (end - begin) * (1 + (begin + end) / 2 / self["wear"]["doubling"])


class Cycling(Law):
    """Has two keys of its own, which it checks together, and an optional key of another law."""

    NAME, MEANING = "cycling", "down for a part of each cycle"
    KEYS: ClassVar = {"cycle_time": Key(values.positive, TIME), "down_time": Key(values.positive, TIME)}
    OPTIONAL = ("mttr",)
    behaviour = Behaviour.STEADY_STATE

    def validate(self, mission_time):
        if self["down_time"] >= self["cycle_time"]:
            raise BadValueError("it must be shorter than the cycle", "down_time")

    def down_and_up(self, time):
        return self["down_time"] / self["cycle_time"], (self["cycle_time"] - self["down_time"]) / self["cycle_time"]

    def steady_repair(self):
        return Repair(1 / Fraction(self["cycle_time"] - self["down_time"]), self["down_time"])


class Silent(LifeLaw):
    """Says nothing but its probabilities."""

    NAME, MEANING = "silent", "no more than a probability"
    KEYS: ClassVar = {"silent": Key(values.positive, TIME, in_tables=False)}

    def down_and_up(self, time):
        return time / (time + self["silent"]), self["silent"] / (time + self["silent"])


class Gompertz(LifeLaw):
    """Has the textbook's formula, in which digits cancel."""

    NAME, MEANING = "Gompertz", "a rate that grows exponentially"
    KEYS: ClassVar = {"gompertz": Key.group(rate=Key(values.ratio, RATE), growth=Key(values.ratio, RATE))}

    def hazard_between(self, begin, end):
        rate, growth = self["gompertz"]["rate"], self["gompertz"]["growth"]
        return rate / growth * ((growth * end).exp() - (growth * begin).exp())


class Careless(Law):
    """Subtracts from 1, which leaves 0 of a small probability."""

    NAME, MEANING = "careless", "an exponential life"
    KEYS: ClassVar = {"careless": Key(values.ratio, RATE)}
    behaviour = Behaviour.LIFE

    def down_and_up(self, time):
        up = (-self["careless"] * time).exp()
        return 1 - up, up


BRIEF, WEAR = {"failure_rate": 0.1, "time_at_risk": 2}, {"wear": {"failure_rate": 0.1, "doubling": 10}}
CYCLING, SILENT = {"cycle_time": 10, "down_time": 1}, {"silent": 15}


def block(law, **keys):
    return bddrel.from_dict({"components": [{"id": "a", **law}], "diagram": "a", **keys})


def link(law, **keys):
    return bddrel.from_dict({"links": [{"id": "a", "from": "s", "to": "t", **law}], "terminals": "all", **keys})


def down(model):
    return pytest.approx(model.parts()[0].states.probabilities[0], rel=1e-14, abs=0)


def mission(law):
    return block(law, phases=[{"id": "p", "duration": 2}, {"id": "q", "duration": 3}])


@pytest.mark.parametrize(
    ("law", "truth"), [(BRIEF, -math.expm1(-0.2)), (WEAR, -math.expm1(-0.625)), (CYCLING, 0.1), (SILENT, 0.25)]
)
def test_bounds_files_graphs_and_reports(law, truth, tmp_path):
    with localcontext(prec=2):
        model = link(law, mission_time=5)
    result = bddrel.bound(model)
    assert result.unreliability.lower == down(model) == truth
    model.save(tmp_path / "model.yaml")
    assert bddrel.load(tmp_path / "model.yaml") == model == bddrel.from_networkx(model.to_networkx())
    bddrel.write_report(tmp_path / "report.html", model, result)
    assert model.links[0].law.MEANING in (tmp_path / "report.html").read_text()


def test_units_ranges_set_and_sweeps():
    model = link({"wear": {"failure_rate": "0.1/h", "doubling": "600 min"}}, mission_time="5 h")
    assert model.links[0].law == {"wear": {"failure_rate": Decimal("0.1"), "doubling": 10}}
    assert down(bddrel.with_overrides(model, set={"a.wear.doubling": "150 min"})) == -math.expm1(-1)
    [row] = bddrel.sweep(model, {"a.wear.doubling": ["150 min"]}).rows
    assert row.unreliability.lower == pytest.approx(-math.expm1(-1))
    ranged = link({"wear": {"failure_rate": 0.1, "doubling": {"lower": 2.5, "upper": 10}}}, mission_time=5)
    found = bddrel.exact(ranged).unreliability
    assert (found.lower, found.upper) == pytest.approx((-math.expm1(-0.625), -math.expm1(-1)))


def test_a_new_rate_keeps_the_keys_that_go_with_it():
    assert down(bddrel.with_overrides(block(BRIEF), set={"a.failure_rate": 1})) == -math.expm1(-2)
    by_default = block({}, defaults={"failure_rate": 1}, mission_time=9)
    assert down(bddrel.with_overrides(by_default, set={"a.time_at_risk": 2})) == -math.expm1(-2)
    assert down(link({"failure_rate_per_length": 0.5, "length": 2, "time_at_risk": 2})) == -math.expm1(-2)


def test_tables(tmp_path):
    (table := tmp_path / "links.csv").write_text(
        "from,to,failure rate (1/h),Time at risk (min),wear failure_rate (1/day),wear.doubling [h],T,down_time (h)\n"
        "s,a,0.1,120,,,,\na,b,,,2.4,10,,\nb,t,,,,,10,1\n"
    )
    model = bddrel.load(table, terminals="all", mission_time="5 h", columns={"T": "cycle_time (h)"})
    assert [each.law for each in model.links] == [
        link(law, mission_time=5).links[0].law for law in (BRIEF, WEAR, CYCLING)
    ]
    assert not [text for text in model.warnings if "column" in text]


def test_missions_and_the_steady_state():
    assert down(mission(WEAR)) == -math.expm1(-0.625)
    assert down(mission(BRIEF)) == -math.expm1(-0.2)
    assert bddrel.availability(block(CYCLING)).failure_frequency.lower == pytest.approx(0.1)
    assert bddrel.bound(block(CYCLING)).measure == "availability"


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        ({"time_at_risk": 1, "mttf": 1}, "`time_at_risk` goes with `failure_rate`"),
        (BRIEF | {"mttr": 1}, "`mttr` and `time_at_risk` cannot be in one failure model"),
        (WEAR | {"mttf": 1}, "two failure models"),
        (WEAR, "`wear` needs a mission time"),
        ({"cycle_time": 1}, "`down_time` is missing"),
        ({"cycle_time": 1, "down_time": 2}, "down_time: it must be shorter"),
        ({"cycle_tim": 1}, "did you mean 'cycle_time'"),
    ],
)
def test_bad_keys_are_refused(law, cause):
    with pytest.raises(ModelError, match=cause):
        block(law)


def test_each_law_of_a_long_list_is_validated():
    links = [{"from": "s", "to": "t", "cycle_time": "300", "down_time": str(n)} for n in range(1, 301)]
    with pytest.raises(ModelError, match=r"links\[299\]\.down_time"):
        bddrel.from_dict({"links": links, "terminals": "all"})


def test_what_a_law_does_not_define_is_refused(tmp_path):
    model = block(SILENT, mission_time=5)
    questions = {
        "for 'a', the silent failure model has no hazard": lambda: mission(SILENT),
        "for 'r', the silent failure model has no hazard": lambda: bddrel.bound(
            block(BRIEF, phases=[{"id": "p", "duration": 1}], shared_risks=[{"id": "r", "members": ["a"], **SILENT}])
        ),
        "for 'a', the silent failure model is not exponential": lambda: bddrel.mttf(model),
        "for 'a', the failure model has no repair": lambda: bddrel.availability(model),
        "for 'a', Open-PSA has no silent": lambda: model.save(tmp_path / "tree.xml"),
        "the checker does not know the silent failure model": lambda: bddrel.certify(model),
        "nothing is repaired during a mission": lambda: mission(CYCLING),
    }
    for cause, question in questions.items():
        with pytest.raises(ModelError, match=cause):
            question()


def in_phases(law):
    phases = [{"id": name, "duration": "2.5", "diagram": "a"} for name in "pq"]
    return bddrel.from_dict({"components": [{"id": "a", **law}], "phases": phases})


def at_time_five(law):
    return bddrel.from_dict({"components": [{"id": "a", **law}], "diagram": "a", "mission_time": 5})


@pytest.mark.parametrize("built", [at_time_five, in_phases])
@pytest.mark.parametrize("growth", ["1e-20", "1e-37", "1e-50", "1e-200"])
def test_a_hazard_whose_digits_cancel_is_still_right(built, growth):
    found = bddrel.exact(built({"gompertz": {"rate": "0.01", "growth": growth}})).unreliability
    assert (found.lower, found.upper) == pytest.approx((-math.expm1(-0.05),) * 2, rel=1e-12, abs=0)


def test_a_probability_whose_digits_cancel_is_still_right():
    found = bddrel.exact(at_time_five({"careless": "1e-60"})).unreliability
    assert found.lower <= Fraction(5, 10**60) <= found.upper <= 5.00001e-60


@pytest.mark.parametrize("growth", ["1e20", "0"])
def test_a_hazard_that_is_not_a_number_is_refused(growth):
    with pytest.raises(ModelError, match="cannot compute its hazard"):
        bddrel.exact(in_phases({"gompertz": {"rate": "0.01", "growth": growth}}))
