"""The operators of Open-PSA's expressions, and the means of its random deviates."""

from collections.abc import Sequence
from functools import reduce

from bddrel.formats.open_psa import grammar
from bddrel.formats.open_psa.arithmetic import TWO, IntervalArithmetic, RationalInterval
from bddrel.model.values import BadValueError

_SIGNS = {"eq": (0,), "df": (-1, 1), "lt": (-1,), "gt": (1,), "leq": (-1, 0), "geq": (0, 1)}  # of the difference


def apply_operator(tag: str, numbers: Sequence[RationalInterval], arithmetic: IntervalArithmetic) -> RationalInterval:
    """The result of the operator, function or deviate with this tag, for these arguments."""
    if tag in grammar.FUNCTIONS:
        return arithmetic.function(tag, numbers[0])
    if tag in grammar.COMPARISONS:
        return RationalInterval.of(numbers[0].minus(numbers[1]).sign() in _SIGNS[tag])
    if tag in grammar.DEVIATES:
        return _deviate_mean(tag, numbers, arithmetic)
    match tag:
        case "add" | "sub" | "mul" | "div" | "mod" | "pow":
            return reduce(getattr(arithmetic, tag), numbers)
        case "pi":
            return arithmetic.pi()
        case "neg":
            return -numbers[0]
        case "abs":
            return abs(numbers[0])
        case "floor":
            return numbers[0].floor()
        case "ceil":
            return -(-numbers[0]).floor()
        case "min" | "max":
            return RationalInterval(*map(min if tag == "min" else max, zip(*numbers, strict=True)))
        case "mean":
            return arithmetic.div(reduce(arithmetic.add, numbers), RationalInterval.of(len(numbers)))
        case "not":
            return RationalInterval.of(not numbers[0].sign())
        case "and" | "or":
            return RationalInterval.of((all if tag == "and" else any)(number.sign() for number in numbers))
    raise BadValueError(f"expected an expression, not <{tag}>")


def _deviate_mean(tag: str, numbers: Sequence[RationalInterval], arithmetic: IntervalArithmetic) -> RationalInterval:
    def require(condition: bool, requirement: str) -> None:
        if not condition:
            raise BadValueError(f"<{tag}> needs {requirement}")

    first, second, *level = numbers
    if tag == "uniform-deviate":
        require(first.low <= second.high, "its lower bound first")
        return apply_operator("mean", numbers, arithmetic)
    if level:
        is_sound = first.high > 0 and second.high >= 1 and level[0].high > 0 and level[0].low < 1
        require(is_sound, "a mean above 0, an error factor of 1 or more, and a level between 0 and 1")
        return first
    if tag in ("gamma-deviate", "beta-deviate"):
        require(first.high > 0 and second.high > 0, "two numbers above 0")
        return arithmetic.mul(first, second) if tag == "gamma-deviate" else arithmetic.div(first, first.minus(-second))
    require(second.high >= 0, "a standard deviation that is not negative")
    if tag == "normal-deviate":
        return first
    return arithmetic.function("exp", arithmetic.add(first, arithmetic.div(arithmetic.mul(second, second), TWO)))


def histogram_mean(
    numbers: Sequence[RationalInterval], convention: str | None, arithmetic: IntervalArithmetic
) -> RationalInterval:
    """The mean of a <histogram>, by the `convention` "standard" or "scram".

    `numbers` are the lower bound, and then each bin's upper bound and second number.
    """
    if convention is None:
        raise BadValueError(
            "tools disagree on the mean of a <histogram>. Give --histogram standard if each bin's second number is a "
            "value, weighted by the bin's width, or --histogram scram if it is the weight of the bin's midpoint"
        )
    bins = list(zip([numbers[0], *numbers[1:-2:2]], numbers[1::2], strict=True))
    widths = [upper.minus(lower) for lower, upper in bins]
    if any(width.sign() <= 0 for width in widths):
        raise BadValueError("the bounds of a <histogram> must rise")
    if convention == "standard":
        samples, weights = numbers[2::2], widths
    else:
        samples, weights = [apply_operator("mean", ends, arithmetic) for ends in bins], list(numbers[2::2])
    if any(weight.high < 0 for weight in weights):
        raise BadValueError("the weights of a <histogram> must not be negative")
    total = reduce(arithmetic.add, map(arithmetic.mul, samples, weights))
    return arithmetic.div(total, reduce(arithmetic.add, weights))
