"""The standard's four built-ins: `exponential`, `GLM`, `Weibull` and `periodic-test`.

Each has a value at a given time, and becomes a law of the model document if its time follows the mission time.
"""

from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction
from typing import Any

from bddrel.formats.open_psa.arithmetic import ONE, ZERO, IntervalArithmetic, RationalInterval
from bddrel.formats.open_psa.grammar import BUILT_IN_ARGUMENTS
from bddrel.model.laws import Behaviour, inspection
from bddrel.model.values import EXACT, BadValueError

_PROBABILITIES = ("failure_on_demand", "failure_at_test", "detection", "failure_after_repair")
_RATES = ("failure_rate", "repair_rate", "failure_rate_in_test")
_TIMES = ("scale", "start", "interval", "first_test", "test_duration")
_TEST_ERROR = Fraction(1, 10**30)  # far more than `inspection` loses
_TEST_UNDERFLOW = Fraction(1, 10**5000)


def named_arguments(tag: str, numbers: Sequence[RationalInterval]) -> dict[str, RationalInterval]:
    """A built-in's arguments by their keys in a model document, with `time` for the last. Their ranges are checked."""
    keys = next((keys for keys in BUILT_IN_ARGUMENTS[tag] if len(keys) == len(numbers) - 1), None)
    if keys is None:
        raise BadValueError(f"<{tag}> takes 4, 5 or 11 arguments, not {len(numbers):,}")
    arguments = dict(zip((*keys, "time"), numbers, strict=True))
    for position, (key, number) in enumerate(arguments.items(), 1):
        if key in ("scale", "shape", "interval"):
            requirement = "be above 0" if number.sign() <= 0 else ""
        elif key in _PROBABILITIES:
            requirement = "lie between 0 and 1" if number.high < 0 or number.low > 1 else ""
        else:
            requirement = "not be negative" if number.high < 0 and key != "available_in_test" else ""
        if requirement:
            raise BadValueError(f"argument {position} of <{tag}> ({key.replace('_', ' ')}) must {requirement}")
    if "test_duration" in arguments and arguments["test_duration"].low > arguments["interval"].high:
        raise BadValueError("a test cannot last longer than the interval between tests")
    return arguments


def behaviour_of(tag: str, arguments: Mapping[str, RationalInterval]) -> Behaviour:
    """How a built-in's probability changes with time."""
    if tag == "periodic-test":
        return Behaviour.TESTED
    return Behaviour.REPAIRED_FROM_START if tag == "GLM" and arguments["repair_rate"].high > 0 else Behaviour.LIFE


def law_of(
    tag: str, arguments: Mapping[str, RationalInterval], time_factor: RationalInterval, arithmetic: IntervalArithmetic
) -> dict[str, Any]:
    """The keys of the law that a built-in gives, where its time is `time_factor` times the mission time."""
    rescaled = {
        key: arithmetic.mul(number, time_factor)
        if key in _RATES
        else arithmetic.div(number, time_factor)
        if key in _TIMES
        else number
        for key, number in arguments.items()
        if key != "time"
    }
    if tag == "periodic-test":
        return {"periodic_test": _periodic_test(rescaled)}
    law = {key: number.probability() if key in _PROBABILITIES else number.decimal() for key, number in rescaled.items()}
    law = {key: number for key, number in law.items() if number or key == "failure_rate"}
    return {"weibull": law} if tag == "Weibull" else law


def value_of(tag: str, arguments: Mapping[str, RationalInterval], arithmetic: IntervalArithmetic) -> RationalInterval:
    """The probability that a built-in gives at its `time`."""
    time = arguments["time"]
    if tag == "periodic-test":
        test = _periodic_test({key: number for key, number in arguments.items() if key != "time"})
        down, up = inspection.down_and_up(test, time.decimal(ROUND_CEILING if "repair_rate" in test else ROUND_FLOOR))
        smaller = Fraction(min(down, up)) if min(down, up) > _TEST_UNDERFLOW else Fraction(0)
        error = smaller * _TEST_ERROR + (_TEST_UNDERFLOW if down and up else 0)
        enclosure = RationalInterval(smaller - error, smaller + error)
        return enclosure if down < up else ONE.minus(enclosure)
    if tag == "Weibull":
        age = arithmetic.div(time.minus(arguments["start"]), arguments["scale"])
        hazard = arithmetic.pow(age, arguments["shape"]) if age.sign() > 0 else ZERO
        return ONE.minus(arithmetic.function("exp", -hazard))
    at_start, rate = arguments.get("failure_on_demand", ZERO), arguments["failure_rate"]
    total_rate = arithmetic.add(rate, arguments.get("repair_rate", ZERO))
    decay = arithmetic.function("exp", -arithmetic.mul(total_rate, time))
    steady = arithmetic.div(rate, total_rate) if total_rate.sign() and "repair_rate" in arguments else ONE
    return arithmetic.add(arithmetic.mul(at_start, decay), arithmetic.mul(steady, ONE.minus(decay)))


def _periodic_test(arguments: Mapping[str, RationalInterval]) -> dict[str, Any]:
    """The `periodic_test` map of a model document.

    The probability jumps at a test. So times whose digits do not end are rounded in the direction that keeps such an
    instant on its own side of the jump.
    """
    rounding = ROUND_FLOOR if "repair_rate" in arguments else ROUND_CEILING
    test: dict[str, Any] = {}
    for key, number in arguments.items():
        if key == "available_in_test":
            test[key] = bool(number.sign())
        else:
            test[key] = number.probability() if key in _PROBABILITIES else number.decimal(rounding)
    if "test_duration" in test and any(
        RationalInterval.of(test[key]) != arguments[key] for key in _TIMES if key in test
    ):
        longer = EXACT.fma(test["test_duration"], Decimal("1e-33"), test["test_duration"])
        test["test_duration"] = min(longer, test["interval"])
    return test
