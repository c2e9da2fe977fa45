"""The standard's four laws: their values, and the laws of a document that they come to as the mission time varies."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction
from typing import Any

from bddrel.formats.open_psa.arithmetic import ONE, ZERO, Arithmetic, Number
from bddrel.formats.open_psa.grammar import LAW_KEYS
from bddrel.model.laws import Behaviour, inspection
from bddrel.model.values import EXACT, BadValueError

_PROBABILITIES = ("failure_on_demand", "failure_at_test", "detection", "failure_after_repair")
_RATES = ("failure_rate", "repair_rate", "failure_rate_in_test")
_TIMES = ("scale", "start", "interval", "first_test", "test_duration")
_TEST_ERROR = Fraction(1, 10**30)  # far more than `inspection` loses
_TEST_UNDERFLOW = Fraction(1, 10**5000)


def named_arguments(tag: str, numbers: Sequence[Number]) -> dict[str, Number]:
    """By the keys of a document, and `time`."""
    keys = next((keys for keys in LAW_KEYS[tag] if len(keys) == len(numbers) - 1), None)
    if keys is None:
        raise BadValueError(f"<{tag}> takes 4, 5 or 11 arguments, not {len(numbers):,}")
    arguments = dict(zip((*keys, "time"), numbers, strict=True))
    for position, (key, number) in enumerate(arguments.items(), 1):
        if key in ("scale", "shape", "interval"):
            demand = "be above 0" if number.sign() <= 0 else ""
        elif key in _PROBABILITIES:
            demand = "lie between 0 and 1" if number.high < 0 or number.low > 1 else ""
        else:
            demand = "not be negative" if number.high < 0 and key != "available_in_test" else ""
        if demand:
            raise BadValueError(f"argument {position} of <{tag}> ({key.replace('_', ' ')}) must {demand}")
    if "test_duration" in arguments and arguments["test_duration"].low > arguments["interval"].high:
        raise BadValueError("a test cannot last longer than the interval between tests")
    return arguments


def behaviour_of(tag: str, arguments: Mapping[str, Number]) -> Behaviour:
    """How a built-in's probability changes with time."""
    if tag == "periodic-test":
        return Behaviour.TESTED
    return Behaviour.REPAIRED_FROM_START if tag == "GLM" and arguments["repair_rate"].high > 0 else Behaviour.LIFE


def law_of(tag: str, arguments: Mapping[str, Number], pace: Number, arithmetic: Arithmetic) -> dict[str, Any]:
    """When its time is `pace` times the mission time."""
    paced = {
        key: arithmetic.mul(number, pace)
        if key in _RATES
        else arithmetic.div(number, pace)
        if key in _TIMES
        else number
        for key, number in arguments.items()
        if key != "time"
    }
    if tag == "periodic-test":
        return {"periodic_test": _test(paced)}
    law = {key: number.probability() if key in _PROBABILITIES else number.decimal() for key, number in paced.items()}
    law = {key: number for key, number in law.items() if number or key == "failure_rate"}
    return {"weibull": law} if tag == "Weibull" else law


def value_of(tag: str, arguments: Mapping[str, Number], arithmetic: Arithmetic) -> Number:
    time = arguments["time"]
    if tag == "periodic-test":
        test = _test({key: number for key, number in arguments.items() if key != "time"})
        down, up = inspection.down_and_up(test, time.decimal(ROUND_CEILING if "repair_rate" in test else ROUND_FLOOR))
        smaller = Fraction(min(down, up)) if min(down, up) > _TEST_UNDERFLOW else Fraction(0)
        error = smaller * _TEST_ERROR + (_TEST_UNDERFLOW if down and up else 0)
        enclosure = Number(smaller - error, smaller + error)
        return enclosure if down < up else ONE.minus(enclosure)
    if tag == "Weibull":
        age = arithmetic.div(time.minus(arguments["start"]), arguments["scale"])
        hazard = arithmetic.pow(age, arguments["shape"]) if age.sign() > 0 else ZERO
        return ONE.minus(arithmetic.function("exp", -hazard))
    at_start, rate = arguments.get("failure_on_demand", ZERO), arguments["failure_rate"]
    both = arithmetic.add(rate, arguments.get("repair_rate", ZERO))
    left = arithmetic.function("exp", -arithmetic.mul(both, time))
    steady = arithmetic.div(rate, both) if both.sign() and "repair_rate" in arguments else ONE
    return arithmetic.add(arithmetic.mul(at_start, left), arithmetic.mul(steady, ONE.minus(left)))


def _test(arguments: Mapping[str, Number]) -> dict[str, Any]:
    """The law jumps at a test. Times that do not terminate are rounded to keep such an instant on its own side."""
    rounding = ROUND_FLOOR if "repair_rate" in arguments else ROUND_CEILING
    test: dict[str, Any] = {}
    for key, number in arguments.items():
        if key == "available_in_test":
            test[key] = bool(number.sign())
        else:
            test[key] = number.probability() if key in _PROBABILITIES else number.decimal(rounding)
    if "test_duration" in test and any(Number.of(test[key]) != arguments[key] for key in _TIMES if key in test):
        longer = EXACT.fma(test["test_duration"], Decimal("1e-33"), test["test_duration"])
        test["test_duration"] = min(longer, test["interval"])
    return test
