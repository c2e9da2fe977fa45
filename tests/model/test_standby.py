"""Standby groups, against matrix exponentials and linear systems at 40 digits."""

import math
import random

import pytest
import time_oracle
from time_oracle import MP

import bddrel
from bddrel import ModelError
from bddrel.model.document import sha256


def model_of(group, time=100, **more):
    parts = [{"id": "g", "standby": group}, *({"id": name, **law} for name, law in more.items())]
    return bddrel.from_dict({"components": parts, "diagram": {"series": ["g", *more]}, "mission_time": time})


def drawn_group(seed):
    rng = random.Random(seed)
    group = {"units": (units := rng.randint(1, 5)), "needed": rng.randint(1, units)}
    group |= {"failure_rate": rng.choice(["0.02", "1e-4", "1e-7"]), "dormant_rate": rng.choice([0, "1e-3"])}
    group |= {"start_failure": rng.choice([0, 0, "0.05", 1])}
    return group | rng.choice([{}, {"mttr": 8, "crews": rng.randint(1, 2)}, {"mttr": "0.5", "final": True}])


def holds(interval, truth):
    return interval.lower <= truth <= interval.upper


@pytest.mark.parametrize("seed", range(40))
def test_the_engines_and_the_checker_hold_the_chain(seed):
    model = model_of(group := drawn_group(seed))
    *up, down = time_oracle.standby_state(group, 100)
    result, proved = bddrel.exact(model), bddrel.verify(bddrel.certify(model), model)
    for found in (result, proved):
        assert holds(found.unreliability, down)
        assert found.unreliability.relative_gap < 1e-9
    assert holds(result.reliability, sum(up))
    if time_oracle.is_steady_group(group):
        frequency = time_oracle.down_and_intensity({"standby": group}, 0)[1]
        assert holds(found := bddrel.availability(model).failure_frequency, frequency)
        assert found.relative_gap < 1e-6


@pytest.mark.parametrize("seed", [seed for seed in range(16) if not time_oracle.is_steady_group(drawn_group(seed))])
def test_the_mean_life_of_a_group(seed):
    group = drawn_group(seed)
    gap = 0.1 if "mttr" in group and group["start_failure"] else 1e-3
    life = bddrel.mttf(model_of(group), gap=gap).mttf
    assert holds(life, time_oracle.standby_mean_life(group))
    assert life.relative_gap <= gap


def test_the_mean_life_of_a_group_that_is_repaired_and_may_not_start():
    group = {"units": 3, "failure_rate": "0.1", "start_failure": "0.2", "mttr": 2, "final": True}
    life = bddrel.mttf(model_of(group), gap=0.05).mttf
    assert holds(life, time_oracle.standby_mean_life(group))
    assert life.relative_gap <= 0.05


def test_the_mean_life_of_a_group_in_series_with_another_life():
    """The transform of an Erlang life gives it in closed form."""
    model = model_of({"units": 4, "failure_rate": 2}, other={"failure_rate": "0.5"})
    assert holds(life := bddrel.mttf(model, gap=1e-7).mttf, 2 * (1 - (MP.mpf(4) / 5) ** 4))
    assert life.relative_gap <= 1e-7


def test_a_tiny_probability_of_a_stiff_chain_keeps_its_digits():
    with MP.workdps(120):
        group = {"units": 12, "needed": 4, "failure_rate": "1e-7", "dormant_rate": "1e-7", "mttr": 1, "final": True}
        truth = time_oracle.standby_state(group, 10**6)[-1]
    model = model_of(group, 10**6)
    result = bddrel.exact(model)
    assert truth < 1e-50
    for found in (result.unreliability, bddrel.certify(model, result).unreliability):
        assert holds(found, truth)
        assert found.relative_gap < 1e-9


@pytest.mark.parametrize("repair", [{}, {"mttr": 1}])
def test_a_group_whose_running_units_never_fail_is_never_down(repair):
    model = model_of({"units": 2, "failure_rate": 0, "dormant_rate": 1, **repair})
    assert bddrel.exact(model).unreliability.upper == bddrel.certify(model).unreliability.upper == 0


def test_a_group_that_has_surely_failed_can_still_be_up():
    result = bddrel.exact(model_of({"units": 2, "failure_rate": 1}, "1e300"))
    assert result.reliability.lower == 0 < result.reliability.upper < 1e-290


def test_the_usual_values_do_not_change_the_hash_and_one_part_can_be_set():
    plain = {"units": 2, "failure_rate": "0.01"}
    assert sha256(model_of(plain)) == sha256(model_of(plain | {"needed": 1, "dormant_rate": 0, "final": False}))
    alone = bddrel.with_overrides(model_of(plain), set={"g.standby.units": 1})
    assert bddrel.exact(alone).unreliability.upper == pytest.approx(1 - math.exp(-1), rel=1e-12)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"units": "2.5"}, "not a whole number"),
        ({"needed": 3}, "more units are needed"),
        ({"units": 60}, "limit of 50"),
        ({"crews": 1}, "needs an `mttr`"),
        ({"final": True}, "needs an `mttr`"),
        ({"mttr": 0}, "above 0"),
        ({"spares": 1}, "spares"),
    ],
)
def test_a_bad_group_is_refused(change, cause):
    with pytest.raises(ModelError, match=cause):
        model_of({"units": 2, "failure_rate": 1} | change)


def test_units_are_converted_inside_a_group():
    given = model_of({"units": 2, "failure_rate": "8.76/year", "dormant_rate": "1e5 FIT", "mttr": "1 day"}, "1 h")
    plain = model_of({"units": 2, "failure_rate": "1e-3", "dormant_rate": "1e-4", "mttr": 24}, 1)
    assert sha256(given) == sha256(plain)
