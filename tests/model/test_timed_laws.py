"""Periodic tests, lognormal lives, start times and failures on demand, against direct sums at 150 digits."""

import random

import mpmath
import pytest

import bddrel
from bddrel.model.document import sha256, to_dict

MP = mpmath.MPContext()
MP.dps = 150


def single(law, time, *others):
    """Any one failure fails it."""
    components = [{"id": f"c{n}", **each} for n, each in enumerate([law, *others])]
    return bddrel.from_dict(
        {"components": components, "minpaths": [[c["id"] for c in components]], "mission_time": time}
    )


def assert_states(law, time, down, up):
    model = single(law, time)
    for found, truth in zip(model.components[0].states.probabilities, (down, up), strict=True):
        assert abs(found - truth) <= 2**-52 * truth or (0 < truth < 1e-300 and 0 < found < 1e-300), (law, time)
    assert bddrel.from_dict(to_dict(model)) == model


def stepped(test, time):
    """Test by test, with the exponential of the generator."""
    number = {key: MP.mpf(value) for key, value in test.items()}
    rate, repair, botched = number["failure_rate"], number["repair_rate"], number["failure_after_repair"]
    generator = MP.matrix([[-rate, rate, 0], [0, 0, 0], [repair * (1 - botched), repair * botched, -repair]])
    start, state = number["first_test"], MP.matrix([[1, 0, 0]]) * MP.expm(generator * min(time, number["first_test"]))
    while number["first_test"] < time and start <= time:
        spent = min(time - start, number["test_duration"])
        passed = state[0] * (1 - number["failure_at_test"]) * MP.exp(-number["failure_rate_in_test"] * spent)
        broken = state[0] - passed + state[1]
        if (
            time - start <= number["test_duration"]
            and time - start < number["interval"]
            and not test["available_in_test"]
        ):
            passed, broken = 0, broken + passed
        tested = MP.matrix([[passed, broken * (1 - number["detection"]), broken * number["detection"]]])
        state = tested + MP.matrix([[0, 0, state[2]]]) * MP.expm(generator * spent)
        state *= MP.expm(generator * (min(time - start, number["interval"]) - spent))
        start += number["interval"]
    return state[1] + state[2], state[0]


@pytest.mark.parametrize("seed", range(25))
def test_periodic_tests_follow_their_chain(seed):
    pick = random.Random(seed).choice
    rates = ["1e-40", "1e-9", "0.01", "0.01", "0.0100000000000000000001", "3"]
    test = {key: pick(rates) for key in ("failure_rate", "repair_rate", "failure_rate_in_test")}
    test |= {key: pick(["0", "1e-30", "0.25", "1"]) for key in ("failure_at_test", "detection", "failure_after_repair")}
    test |= {"interval": 10, "first_test": pick([0, 4]), "test_duration": pick([0, 2, 10])}
    test["available_in_test"] = pick([True, False])
    time = pick([4, 10, 15, 16, 24, 29])
    assert_states({"periodic_test": test}, time, *stepped(test, time))


@pytest.mark.parametrize(("time", "exposed"), [(0, 0), (3, 3), (4, 1), (13, 10), ("1e30", 7)])
def test_instant_repair_leaves_the_time_since_the_last_test(time, exposed):
    alive = MP.exp(-MP.mpf("1e-25") * exposed)
    assert_states({"periodic_test": {"failure_rate": "1e-25", "interval": 10, "first_test": 3}}, time, 1 - alive, alive)


def test_a_billion_tests_lose_no_digits():
    law = {"periodic_test": {"failure_rate": "1e-3", "repair_rate": "0.5", "interval": 10}}
    assert_states(law, 10**10 + 5, *single(law, 10_005).components[0].states.probabilities)
    with pytest.raises(bddrel.ModelError, match="more than 1,000,000,000,000 tests"):
        single(law, "1e20")


@pytest.mark.parametrize("sigma", ["1e-30", "0.5", "40"])
@pytest.mark.parametrize("time", ["1e-4", "100", "100.0000000000000000000000000001", "1e6"])
def test_lognormal(time, sigma):
    z = max(-99, min(MP.log(MP.mpf(time) / 100) / MP.mpf(sigma), 99))
    assert_states({"lognormal": {"median": 100, "sigma": sigma}}, time, MP.ncdf(z), MP.ncdf(-z))


@pytest.mark.parametrize("time", ["0", "50", "50.00000000000000000000000000000000000001", "80", "900"])
def test_a_weibull_ages_from_its_start(time):
    alive = MP.exp(-((max(MP.mpf(time) - 50, 0) / 100) ** 2.5))
    assert_states({"weibull": {"shape": 2.5, "scale": 100, "start": 50}}, time, 1 - alive, alive)


def test_a_start_at_zero_keeps_the_hash():
    life = {"shape": 2, "scale": 9}
    assert sha256(single({"weibull": life | {"start": 0}}, 1)) == sha256(single({"weibull": life}, 1))


@pytest.mark.parametrize("demand", ["0", "1e-40", "0.3", "1"])
@pytest.mark.parametrize(("failure", "repair"), [("0", "0"), ("0", "2"), ("1e-30", "0"), ("2", "1e-30"), ("2", "2")])
def test_failure_on_demand(demand, failure, repair):
    both = MP.mpf(failure) + MP.mpf(repair)
    left = MP.exp(-both * 30)
    down = MP.mpf(demand) * left + (MP.mpf(failure) / both * (1 - left) if both else 0)
    assert_states({"failure_on_demand": demand, "failure_rate": failure, "repair_rate": repair}, 30, down, 1 - down)


LATE = {"weibull": {"shape": 1, "scale": 10, "start": 5}}


@pytest.mark.parametrize(
    ("laws", "mean"),
    [
        ([{"lognormal": {"median": 100, "sigma": 1.5}}], 100 * MP.exp(1.125)),
        ([{"weibull": {"shape": 0.5, "scale": 10, "start": 1e6}}], 1e6 + 20),
        ([{"failure_rate": 0.5, "failure_on_demand": 0.25}], 1.5),
        ([LATE, {"failure_rate": 0.1}], 10 - 5 * MP.exp(-0.5)),
        ([LATE, {"weibull": {"shape": 1, "scale": 10, "start": 15}}], 15 - 5 * MP.exp(-1)),
    ],
)
@pytest.mark.as_shipped
def test_mean_lives(laws, mean):
    for gap in (0.5, 1e-5):
        found = bddrel.mttf(single(laws[0], 1, *laws[1:]), gap=gap, jobs=1).mttf
        assert found.lower <= mean <= found.upper
        assert found.relative_gap <= gap


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        ({"periodic_test": {"failure_rate": 1, "interval": 1}}, "is repaired"),
        ({"failure_rate": 1, "repair_rate": 1, "failure_on_demand": 0.1}, "is repaired"),
        ({"unreliability": 0.1, "only_at": 1}, "only at one mission time"),
    ],
)
def test_what_is_no_life_has_no_mean(law, cause):
    with pytest.raises(bddrel.ModelError, match=cause):
        bddrel.mttf(single(law, 1, LATE))


def test_a_probability_known_at_one_time_refuses_another():
    model = single({"unreliability": 0.1, "only_at": 7}, 7)
    assert bddrel.with_overrides(model, mission_time="7.0") == model
    with pytest.raises(bddrel.ModelError, match="only at the mission time 7"):
        bddrel.with_overrides(model, mission_time=8)


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        ({"periodic_test": {"failure_rate": 1}}, "`interval` is missing"),
        ({"periodic_test": {"failure_rate": 1, "interval": 1, "detection": 0.5}}, "needs a `repair_rate`"),
        ({"periodic_test": {"failure_rate": 1, "repair_rate": 1, "interval": 1, "test_duration": 2}}, "longer"),
        ({"lognormal": {"mu": 1, "sigma": 1}}, "exp.mu."),
        ({"reliability": 0.5, "failure_on_demand": 0.1}, "goes with `failure_rate`"),
        ({"failure_rate": 0.5, "only_at": 1}, "goes with `unreliability`"),
        ({"failure_rate": 1, "lognormal": {"median": 1, "sigma": 1}}, "two failure models"),
    ],
)
def test_bad_laws_are_refused(law, cause):
    with pytest.raises(bddrel.ModelError, match=cause):
        single(law, 1)
