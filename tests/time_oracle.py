"""Laws over time by Markov chains and matrix exponentials, and averages by quadrature. It imports nothing from bddrel.

A law is a dict as in a model file, with no ranges and no units. The arithmetic is mpmath's, at 40 digits.
"""

import itertools
import math
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np

MP = mpmath.MPContext()
MP.dps = 40


def real(number):
    number = Fraction(str(number) if isinstance(number, float) else number)
    return MP.mpf(number.numerator) / number.denominator


def standby_rates(group):
    """The rate from each number of failed units to each other, by following each spare that is tried."""
    units, needed = int(group["units"]), int(group.get("needed", 1))
    down, no_start = units - needed + 1, real(group.get("start_failure", 0))
    rates = MP.zeros(down + 1)

    def replace_a_unit(origin, failed, rate):
        if failed == down:
            rates[origin, down] += rate
        else:
            rates[origin, failed] += rate * (1 - no_start)
            replace_a_unit(origin, failed + 1, rate * no_start)

    for failed in range(down):
        replace_a_unit(failed, failed + 1, needed * real(group["failure_rate"]))
        rates[failed, failed + 1] += (units - needed - failed) * real(group.get("dormant_rate", 0))
    for failed in range(1, down + (not group.get("final"))) if "mttr" in group else ():
        rates[failed, failed - 1] = min(failed, int(group.get("crews", units))) / real(group["mttr"])
    for state in range(down + 1):
        rates[state, state] = -sum(rates[state, :])
    return rates


def is_steady_group(group):
    return "mttr" in group and not group.get("final")


def standby_state(group, time):
    rates, size = standby_rates(group), int(group["units"]) - int(group.get("needed", 1)) + 2
    if not is_steady_group(group):
        return list(MP.expm(rates * real(time))[0, :])
    balance = rates.T
    balance[0, :] = MP.ones(1, size)
    return list(MP.lu_solve(balance, MP.matrix([1] + [0] * (size - 1))))


def standby_mean_life(group):
    rates = standby_rates(group)
    up = rates.rows - 1
    return MP.lu_solve(-rates[:up, :up], MP.ones(up, 1))[0]


def periodic_test_of(law):
    """The law's `periodic_test` with all its times, or None."""
    if "periodic_test" in law:
        return {"first_test": law["periodic_test"]["interval"], **law["periodic_test"]}
    if "test_interval" in law:
        return {
            "failure_rate": law.get("failure_rate"),
            **dict.fromkeys(("interval", "first_test"), law["test_interval"]),
        }
    return None


def _tested(test, time):
    """The states are working, failed, in repair, and then working and failed while being tested."""
    rate, time = real(test["failure_rate"]), Fraction(time)
    first, interval, duration = (Fraction(str(test.get(key, 0))) for key in ("first_test", "interval", "test_duration"))
    tests = max(0, math.ceil((time - first) / interval))
    since = time - first - (tests - 1) * interval if tests else time
    is_available = test.get("available_in_test", True)
    has_intensity = is_available and not real(test.get("failure_at_test", 0))
    if "repair_rate" not in test or not tests:
        return -MP.expm1(-rate * real(since)), rate * MP.exp(-rate * real(since)) if has_intensity else None
    state, rate_in_test = (
        _before_test(tuple(test.items()), tests),
        real(test.get("failure_rate_in_test", test["failure_rate"])),
    )
    moves, begin, end = _moves(tuple(test.items()))
    if since <= duration:
        state = state * begin * moves(since)
    else:
        state = state * begin * moves(duration) * end * moves(since - duration)
    down = state[1] + state[2] + state[4] + state[3] * (not is_available)
    return down, rate * state[0] + rate_in_test * state[3] if has_intensity else None


@cache
def _moves(items):
    test = {"detection": 1, "failure_at_test": 0, "failure_after_repair": 0, **dict(items)}
    rate, repair, found, broken, badly = (
        real(test[key])
        for key in ("failure_rate", "repair_rate", "detection", "failure_at_test", "failure_after_repair")
    )
    in_test, rates, begin, end = (
        real(test.get("failure_rate_in_test", test["failure_rate"])),
        *(MP.zeros(5) for _ in "abc"),
    )
    rates[0, 0], rates[0, 1], rates[3, 3], rates[3, 4] = -rate, rate, -in_test, in_test
    rates[2, 0], rates[2, 1], rates[2, 2] = repair * (1 - badly), repair * badly, -repair
    begin[0, 3], begin[0, 4], begin[1, 4], begin[2, 2] = 1 - broken, broken, 1, 1
    end[0, 0], end[1, 1], end[2, 2], end[3, 0], end[4, 1], end[4, 2] = 1, 1, 1, 1, 1 - found, found
    return cache(lambda time: MP.expm(rates * real(time))), begin, end


@cache
def _before_test(items, number):
    test, (moves, begin, end) = dict(items), _moves(items)
    first, interval, duration = (Fraction(str(test.get(key, 0))) for key in ("first_test", "interval", "test_duration"))
    if number == 1:
        return moves(first)[0, :]
    return _before_test(items, number - 1) * begin * moves(duration) * end * moves(interval - duration)


def channel_rates(law):
    if "dangerous_rate" not in law:
        return Fraction(str(law["dangerous_undetected"])), Fraction(str(law.get("dangerous_detected", 0)))
    rate, coverage = Fraction(str(law["dangerous_rate"])), Fraction(str(law["diagnostic_coverage"]))
    return rate * (1 - coverage), rate * coverage


def is_channel(law):
    return "dangerous_rate" in law or "dangerous_undetected" in law


def _channel(law, time):
    (undetected, detected), coverage = channel_rates(law), Fraction(str(law.get("test_coverage", 1)))
    repair = 1 / Fraction(str(law["mttr"]))
    modes = [
        {
            "periodic_test": {
                "failure_rate": undetected * coverage,
                "interval": law["test_interval"],
                "repair_rate": repair,
            }
        },
        {"failure_rate": undetected * (1 - coverage)},
        {"failure_rate": detected, "repair_rate": repair},
    ]
    down = -MP.expm1(sum(MP.log1p(-down_and_intensity(mode, time)[0]) for mode in modes))
    return down, real(undetected + detected) * (1 - down)


_KNOWN = {}


def down_and_intensity(law, time):
    """The probability of being down, and the expected failures in a unit of time, or None if the law does not say."""
    if (key := (repr(law), time)) not in _KNOWN:
        _KNOWN[key] = _down_and_intensity({key: own for key, own in law.items() if key != "capacity"}, time)
    return _KNOWN[key]


def _down_and_intensity(law, time):
    if is_channel(law):
        return _channel(law, time)
    if test := periodic_test_of(law):
        return _tested(test, time)
    if group := law.get("standby"):
        state, rates = standby_state(group, time), standby_rates(group)
        return state[-1], sum(chance * rates[n, rates.rows - 1] for n, chance in enumerate(state[:-1]))
    t = real(time)
    if life := law.get("weibull"):
        shape, scale, age = real(life["shape"]), real(life["scale"]), t - real(life.get("start", 0))
        hazard = (age / scale) ** shape if age > 0 else 0
        return -MP.expm1(-hazard), hazard and shape * hazard / age * MP.exp(-hazard)
    if life := law.get("lognormal"):
        z = MP.log(t / real(life["median"])) / real(life["sigma"])
        return MP.ncdf(z), MP.npdf(z) / (t * real(life["sigma"]))
    law = {key: real(number) for key, number in law.items()}
    if "unreliability" in law:
        return law["unreliability"], 0
    if "availability" in law:
        return 1 - law["availability"], None
    rate = law["failure_rate"]
    if "exposure_time" in law:
        return -MP.expm1(-rate * law["exposure_time"]), None
    if "mttr" in law:
        return rate * law["mttr"] / (1 + rate * law["mttr"]), rate / (1 + rate * law["mttr"])
    both, at_start = rate + law.get("repair_rate", 0), law.get("failure_on_demand", 0)
    down = at_start * MP.exp(-both * t) - (both and rate / both * MP.expm1(-both * t))
    return down, rate * (1 - down)


def in_flight(law, flight, flight_time):
    """The time at which the law is as at the end of this flight."""
    return flight * flight_time if periodic_test_of(law) else flight_time


def jumps(laws, end):
    """0, the `end`, and each time between them at which some law is not smooth."""
    times = {Fraction(0), Fraction(end)}
    for law in laws:
        times.add(Fraction(str(law.get("weibull", {}).get("start", 0))))
        if test := periodic_test_of(law):
            first, interval, duration = (
                Fraction(str(test.get(key, 0))) for key in ("first_test", "interval", "test_duration")
            )
            times |= {first + n * interval + late for n in range(math.ceil(end / interval)) for late in (0, duration)}
    return sorted(time for time in times if time <= end)


def quadrature(laws, end, order=16):
    """Times and weights for a mean, by Gauss and Legendre. The times crowd towards each jump, as u² does towards 0."""
    places, weights = np.polynomial.legendre.leggauss(order)
    return [
        (begin + (stop - begin) * Fraction(((u + 1) / 2) ** 2), float((stop - begin) / end) * weight * (u + 1) / 2)
        for begin, stop in itertools.pairwise(jumps(laws, end))
        for u, weight in zip(places.tolist(), weights.tolist(), strict=True)
    ]
