"""Every law's bounds over a cell hold the oracle's values and means, both in the library and in the checker."""

import json
import random
from fractions import Fraction

import numpy as np
import pytest
import time_oracle

import bddrel
from bddrel.analyses.average.over_time import OverTime
from bddrel.core.budget import Budget
from bddrel.core.cell_bounds import CellBounds, shannon
from bddrel.model.document import canonical_json
from bddrel_checker.arithmetic import rounding_down
from bddrel_checker.curves import timed
from bddrel_checker.laws import LawContext, spelled_out
from bddrel_checker.limits import Limits

END = 10
TEST = {"failure_rate": "0.3", "interval": 4, "first_test": 1, "repair_rate": 2}
LAWS = {
    "life": {"failure_rate": "0.3"},
    "never fails": {"failure_rate": 0},
    "tiny": {"failure_rate": "1e-200"},
    "repaired": {"failure_rate": "0.3", "repair_rate": 5},
    "on demand": {"failure_rate": "0.01", "repair_rate": 1, "failure_on_demand": "0.9"},
    "steady": {"failure_rate": "0.3", "mttr": 2},
    "exposed": {"failure_rate": "0.3", "exposure_time": 2},
    "latent": {"failure_rate": "0.3", "test_interval": 3},
    "tested": {"periodic_test": TEST},
    "rare and tested": {"periodic_test": TEST | {"failure_rate": "1e-12"}},
    "equal rates": {"periodic_test": TEST | {"repair_rate": "0.3"}},
    "slow repair": {"periodic_test": TEST | {"repair_rate": "0.01", "first_test": 0}},
    "never repaired": {"periodic_test": TEST | {"repair_rate": 0}},
    "long test": {"periodic_test": TEST | {"test_duration": 1, "failure_rate_in_test": 2, "detection": "0.7"}},
    "always in test": {"periodic_test": TEST | {"test_duration": 4, "failure_after_repair": "0.2"}},
    "harmful test": {"periodic_test": TEST | {"test_duration": 1, "failure_at_test": "0.1"}},
    "out of service": {"periodic_test": TEST | {"test_duration": 1, "available_in_test": False}},
    "channel": {
        "dangerous_rate": "0.5",
        "diagnostic_coverage": "0.6",
        "mttr": "0.5",
        "test_interval": 4,
        "test_coverage": "0.8",
    },
    "wearing": {"weibull": {"shape": 3, "scale": 6, "start": 2}},
    "infant": {"weibull": {"shape": "0.5", "scale": 30}},
    "lognormal": {"lognormal": {"median": 4, "sigma": "0.5"}},
    "spares": {"standby": {"units": 3, "failure_rate": "0.5", "start_failure": "0.1"}},
    "array": {"standby": {"units": 3, "failure_rate": "0.2", "mttr": 1, "final": True, "start_failure": "0.3"}},
    "crews": {"standby": {"units": 3, "failure_rate": "0.2", "mttr": 1, "crews": 1, "start_failure": "0.3"}},
}


def model_of(law):
    return bddrel.from_dict({"components": [{"id": "a", **law}], "diagram": {"series": ["a"]}, "mission_time": END})


def truth(law, first, last):
    """The probabilities of being down at some times in a cell, their mean, and the mean intensity or None."""
    places, weights = np.polynomial.legendre.leggauss(14)
    shares, weights = ((places + 1) / 2) ** 2, weights * (places + 1) / 2
    found = [time_oracle.down_and_intensity(law, first + (last - first) * Fraction(u)) for u in shares.tolist()]
    down, often = zip(*found, strict=True)
    down = np.array(down, float)
    return down, down @ weights, None if None in often else np.array(often, float) @ weights


def assert_within(lower, value, upper):
    assert float(lower) * (1 - 1e-7) <= np.min(value)
    assert np.max(value) <= float(upper) * (1 + 1e-7)


@pytest.mark.parametrize("name", LAWS)
def test_a_law_is_enclosed_over_each_cell(name):
    law, over_time = LAWS[name], OverTime(model_of(LAWS[name]), Budget())
    whole, rng = over_time.timeline.whole_stretches(), random.Random(name)
    cells = whole.split(2).joined(whole.split(64))
    cells = cells.taken(np.array([0, *rng.sample(range(2 * whole.size), 2), *rng.sample(range(cells.size), 2)]))
    with np.errstate(all="ignore"):
        [curves] = over_time.curves(cells).own
    [entry] = json.loads(canonical_json(model_of(law)))["components"]
    with rounding_down(250):
        checked = timed(spelled_out({key: own for key, own in entry.items() if key != "id"}), LawContext(Limits()))
        for place, ends in enumerate(cells.exact_times()):
            first, last = map(Fraction, ends)
            values, mean, intensity = truth(law, first, last)
            down, up, often = (own and np.broadcast_to(own.rows, (4, cells.size))[:, place] for own in curves)
            proved, proved_often = checked.over(first, last, (first + last) / 2)
            assert_within(down[0], values, down[3])
            assert_within(down[1], mean, down[2])
            assert_within(up[1] - 1e-9, 1 - mean, up[2] + 1e-9)
            assert_within(proved.values.low, values, proved.values.high)
            assert_within(proved.mean.low, mean, proved.mean.high)
            assert (intensity is None) == (often is None) == (proved_often is None)
            if intensity is not None:
                assert_within(often[1] / END, intensity, often[2] / END)
                assert_within(proved_often.mean.low, intensity, proved_often.mean.high)


@pytest.mark.parametrize("name", LAWS)
def test_the_average_of_a_law_is_tight_and_true(name):
    law, result = LAWS[name], bddrel.average(model_of(LAWS[name]), gap=1e-5)
    times = time_oracle.quadrature([law], END, 24)
    mean = sum(weight * float(time_oracle.down_and_intensity(law, time)[0]) for time, weight in times)
    assert result.stopped == "gap"
    assert_within(result.mean.lower, mean, result.mean.upper)
    assert result.mean.width <= 1e-5 * result.mean.upper + 1e-260


@pytest.mark.parametrize("seed", range(20))
def test_the_arithmetic_holds_for_any_functions(seed):
    """Steps in step with each other, or against each other, reach the limit of Grüss's inequality."""
    rng = np.random.default_rng(seed)
    values = np.sort(rng.random((3, 2)))[:, rng.integers(2, size=6)] if seed % 2 else rng.random((3, 6))
    chance, first, second = ([Fraction(x) for x in row[:: rng.choice([1, -1])]] for row in values)

    def bounds(function):
        mean = float(sum(function) / len(function))
        return CellBounds.rounded(np.array([[float(min(function))], [mean], [mean], [float(max(function))]]))

    def assert_holds(found, function):
        low, mean_low, mean_high, high = found.rows[:, 0].tolist()
        assert low <= min(function) <= max(function) <= high
        assert mean_low <= sum(function) / len(function) <= mean_high

    assert_holds(bounds(first) * bounds(second), [a * b for a, b in zip(first, second, strict=True)])
    mixed = [p * a + (1 - p) * b for p, a, b in zip(chance, first, second, strict=True)]
    assert_holds(shannon(bounds(chance), bounds([1 - p for p in chance]), bounds(first), bounds(second)), mixed)
