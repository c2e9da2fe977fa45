"""Models with flights, against a sum over every flight."""

import itertools
import math
import random
import re

import pytest

import bddrel
from bddrel import ModelError
from bddrel.model.document import sha256

GATES = [
    {"id": "top", "or": ["pair", "vote"]},
    {"id": "pair", "and": ["a", "b"]},
    {"id": "vote", "at_least": 2, "of": [*"bcd"]},
]


def tree(*laws, **keys):
    events = [{"id": name, **law} for name, law in zip("abcd", [*laws, *[{"unreliability": 0}] * 4], strict=False)]
    return bddrel.from_dict({"time_unit": "hours", "flight_time": 2, "gates": GATES, "events": events} | keys)


def q_of_flight(laws, flight, hours):
    def down(law):
        test = law.get("periodic_test") or {"interval": law.get("test_interval", hours)} | law
        age, first = flight * hours, test.get("first_test", test["interval"])
        while age > first:
            age, first = age - first, test["interval"]
        return -math.expm1(-test["failure_rate"] * law.get("exposure_time", age))

    chances = list(map(down, laws))
    return sum(
        math.prod(q if is_down else 1 - q for q, is_down in zip(chances, (a, b, c, d), strict=True))
        for a, b, c, d in itertools.product((0, 1), repeat=4)
        if (a and b) or b + c + d >= 2
    )


def holds(interval, truth):
    return interval.lower * (1 - 1e-12) <= truth <= interval.upper * (1 + 1e-12)


@pytest.mark.parametrize("gap", [0.05, 1e-9])
@pytest.mark.parametrize("seed", range(15))
def test_the_mean_and_the_worst_flight(seed, gap, monkeypatch):
    monkeypatch.setattr("bddrel.analyses.average.on_diagram.FIRST_CELLS", 1)
    rng = random.Random(seed)

    def law():
        rate, interval = rng.choice([1e-2, 1e-6, 1e-60]), 2 * rng.choice([1, 7, 20, 60, 500])
        staggered = {
            "periodic_test": {"failure_rate": rate, "interval": interval, "first_test": 2 * rng.randint(0, 30)}
        }
        more = rng.choice([{}, {"test_interval": interval}, {"test_interval": interval}, {"exposure_time": 0.25}])
        return staggered if rng.random() < 0.15 else {"failure_rate": rate, **more}

    laws, count = [law() for _ in "abcd"], rng.choice([1, 120, 333])
    flights = [q_of_flight(laws, flight, 2) for flight in range(1, count + 1)]
    result = bddrel.average(model := tree(*laws, mission_time=2 * count), gap=gap)
    proved = bddrel.verify(bddrel.certify(model, result), model).average
    truth = {"mean": sum(flights) / count, "peak": max(flights), "per_flight_hour": sum(flights) / count / 2}
    assert all(holds(getattr(result, key), own) and holds(proved[key], own) for key, own in truth.items())
    assert (result.open_gap <= gap, result.flights, result.sil, result.failure_frequency) == (True, count, None, None)
    try:
        worst = bddrel.exact(model)
    except ModelError as error:
        assert "use `average`" in str(error)
    else:
        assert holds(worst.unreliability, max(flights))
        assert "in the worst flight" in worst.text()


def test_the_service_life_ends_when_all_tests_fall_together():
    laws = [{"failure_rate": 1e-5, "test_interval": interval} for interval in (12, 20)]
    result = bddrel.average(model := tree(*laws))
    assert (result.flights, result.mission_time) == (30, 60)
    assert holds(bddrel.exact(model).unreliability, result.peak.midpoint)
    assert bddrel.average(bddrel.with_overrides(model, set={"a.test_interval": 14})).flights == 70


def test_no_command_answers_for_a_flight_that_never_happens():
    model = tree(*({"failure_rate": 1e-5, "test_interval": interval} for interval in (12, 20)), mission_time=50)
    with pytest.raises(ModelError, match="no flight was found"):
        bddrel.bound(model)


def test_the_figure_is_per_hour_in_any_unit_of_time():
    laws = {"failure_rate": "1e-4/FH"}, {"failure_rate": "2e-5/h", "test_interval": "500 FH"}
    models = [
        tree(*laws, time_unit=unit, flight_time="50 min", max_per_flight_hour="6e-7/FH")
        for unit in ("hours", "minutes", "years")
    ]
    truth = sum(
        q_of_flight(
            [
                {"failure_rate": 1e-4 / 60},
                {"failure_rate": 2e-5 / 60, "test_interval": 30000},
                *[{"failure_rate": 0}] * 2,
            ],
            n,
            50,
        )
        for n in range(1, 601)
    )
    for model in models:
        result = bddrel.average(model)
        assert holds(result.per_flight_hour, truth / 500)
        assert result.verdict == bddrel.verify(bddrel.certify(model, result), model).verdict == "met"


def test_the_unit_of_time_is_in_the_hash_and_is_not_guessed_silently():
    assert sha256(tree(time_unit="minutes")) != sha256(tree()) == sha256(tree(time_unit=None))
    assert "taken as hours" in bddrel.average(tree(time_unit=None)).warnings[-1]


def test_each_cut_set_names_its_latent_failures(tmp_path):
    laws = (
        {"failure_rate": 1e-3},
        {"failure_rate": 1e-3, "test_interval": 600},
        {"failure_rate": 1e-9, "exposure_time": 50},
    )
    result = bddrel.average(model := tree(*laws, {"failure_rate": 1e-9, "test_interval": 2}))
    assert [(set(cut.events), cut.latent) for cut in result.cut_sets] == [
        ({"a", "b"}, {"b": 600}),
        ({"b", "c"}, {"b": 600, "c": 50}),
        ({"b", "d"}, {"b": 600}),
        ({"c", "d"}, {"c": 50}),
    ]
    bddrel.write_report(tmp_path / "report.md", model, result)
    assert "b (600 hours)" in (tmp_path / "report.md").read_text("utf-8").replace("\\", "")


@pytest.mark.parametrize(
    ("law", "keys", "cause"),
    [
        ({"failure_rate": 1, "test_interval": 5}, {}, "middle of a flight.*such as 4 hours .2 flights. or 6"),
        ({"periodic_test": {"failure_rate": 1, "interval": 4, "first_test": 1}}, {}, "middle of a flight"),
        ({"periodic_test": {"failure_rate": 1, "interval": 4, "first_test": 2}}, {}, "give `mission_time`"),
        ({"periodic_test": {"failure_rate": 1, "interval": 4, "repair_rate": 2}}, {}, "before the next flight"),
        ({"failure_rate": 1}, {"mission_time": 7}, "whole number of flights"),
        ({"failure_rate": 1}, {"mission_time": 0}, "whole number of flights"),
        ({"failure_rate": 1}, {"flight_time": 0}, "above 0"),
        ({"failure_rate": 1}, {"max_failure_frequency": 1}, "the limit is `max_per_flight_hour`"),
        ({"failure_rate": 1}, {"max_per_flight_hour": "1e-9/year"}, "max_per_flight_hour"),
        ({"failure_rate": 1, "repair_rate": 1}, {}, "nothing is repaired during a flight"),
        ({"dangerous_undetected": 1, "mttr": 1, "test_interval": 4}, {}, "nothing is repaired during a flight"),
        ({"failure_rate": 1, "mttr": 1}, {}, "nothing is repaired during a flight"),
        ({"standby": {"units": 2, "failure_rate": 1, "mttr": 1, "final": True}}, {}, "nothing is repaired during"),
        ({"failure_rate": 1, "test_interval": "30 days"}, {"time_unit": None}, "has no unit of time"),
        ({"weibull": {"shape": 2, "scale": 9}}, {}, "as good as new"),
        ({"failure_rate": 1}, {"phases": [{"id": "p", "duration": 1, "top": "top"}]}, "no average over time"),
    ],
)
def test_what_has_no_meaning_is_refused(law, keys, cause):
    with pytest.raises(ModelError, match=cause):
        tree(law, **keys)


def test_open_psa_cannot_hold_flights(tmp_path):
    with pytest.raises(ModelError, match="no flights"):
        tree({"failure_rate": 1}).save(tmp_path / "tree.xml")


def test_a_new_mean_life_keeps_the_test_and_the_exposure():
    for more in ({"test_interval": 600}, {"exposure_time": 1}):
        model = tree({"failure_rate": "1e-6", **more}, {"unreliability": 1}, mission_time=1200)
        changed, same = (
            bddrel.with_overrides(model, set=own) for own in ({"a.mttf": "5e5"}, {"a.failure_rate": "2e-6"})
        )
        result = bddrel.average(changed)
        assert result.mean == bddrel.average(same).mean
        assert result.mean.midpoint in bddrel.certify(changed, result).unreliability


def test_a_rate_that_misses_the_default_test_gets_a_warning():
    model = tree({}, {"failure_rate": "1e-5"}, defaults={"failure_rate": "1e-6", "test_interval": 600})
    assert "does not take the default `test_interval`" in model.warnings[0]


def test_a_graph_keeps_the_flights_and_the_limit():
    link = {"from": "s", "to": "t", "failure_rate": "1e-6", "test_interval": 600}
    model = bddrel.from_dict({"links": [link]}, source="s", target="t", flight_time="3 h", max_per_flight_hour="1e-9")
    assert sha256(bddrel.from_networkx(model.to_networkx())) == sha256(model)


@pytest.mark.parametrize("flight", ["95 min", "2.3 h", "5000 s"])
@pytest.mark.parametrize("unit", ["hours", "days"])
def test_a_suggested_time_can_be_pasted(flight, unit):
    def model(interval):
        return tree({"failure_rate": "1e-6/h", "test_interval": interval}, flight_time=flight, time_unit=unit)

    with pytest.raises(ModelError, match="middle of a flight") as refusal:
        model("7501 FH")
    shorter, longer = re.search(r"such as (.+) \(.+ or (.+) \(", str(refusal.value)).groups()
    assert max(map(len, (shorter, longer))) < 20
    assert bddrel.average(model(longer)).flights == bddrel.average(model(shorter)).flights + 1


def test_the_longest_interval_can_be_pasted():
    def model(interval):
        keys = {"flight_time": "85 min", "mission_time": "8500 min", "max_per_flight_hour": "1.055e-5"}
        return tree({"failure_rate": "1e-6", "test_interval": interval}, {"unreliability": 1}, **keys)

    result = bddrel.longest(model("85 min"))
    assert "28.3333333 hours (20 flights, or exactly 1700 minutes), which" in result.text()
    assert bddrel.average(model("1700 minutes")).mean.midpoint == pytest.approx(result.average.mean.midpoint)
