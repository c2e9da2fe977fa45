"""The value of an expression at the mission time, and the law that it follows as that time varies."""

import graphlib
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar
from xml.etree.ElementTree import Element

from bddrel.core.text import shown
from bddrel.formats.open_psa import built_ins, grammar
from bddrel.formats.open_psa.arithmetic import ONE, IntervalArithmetic, PrecisionError, RationalInterval
from bddrel.formats.open_psa.definitions import Definition, Definitions
from bddrel.formats.open_psa.grammar import ElementError
from bddrel.formats.open_psa.operations import apply_operator, histogram_mean
from bddrel.formats.open_psa.timing import TimeSettings
from bddrel.formats.open_psa.units import UnitTracker
from bddrel.model import values
from bddrel.model.circuits.gates import cycle_text
from bddrel.model.types import FrozenLaw
from bddrel.model.values import BadValueError

T = TypeVar("T")
_BITS = (200, 4_000)  # the higher precision is used only where the lower one cannot decide
_WITH_UNITS = ("define-parameter", "parameter", "system-mission-time")


class ExpressionValue(NamedTuple):
    """An expression's value, and how it depends on the mission time t.

    If it `varies` with t, at most one of `slope`, `growth` and `law` says how.
    """

    number: Callable[[], RationalInterval]  # at the mission time; computed for a law only if something needs it
    varies: bool = False
    slope: RationalInterval | None = None  # it is slope × t
    growth: RationalInterval | None = None  # it is exp(growth × t)
    law: dict[str, Any] | None = None


class ExpressionReader:
    """Turns expressions into laws and common-cause factors. Its methods raise `ElementError`."""

    def __init__(self, definitions: Definitions, timing: TimeSettings, histogram: str | None) -> None:
        parameters = _sorted_parameters(definitions)
        self._time = timing.mission_time
        has_units = any(each.get("unit") for tag in _WITH_UNITS for each in definitions.elements(tag))
        self._units = UnitTracker(definitions, parameters, timing) if has_units else None
        evaluation = partial(_Evaluation, definitions, parameters, self._time, self._units, histogram)
        self._evaluations = [cache(partial(evaluation, bits)) for bits in _BITS]

    def law(self, expression: Element, scope: str, *, is_frozen: bool = False) -> dict[str, Any]:
        """The keys of the law that the expression gives.

        An expression that varies with time, but not as any law does, becomes a fixed probability that holds `only_at`
        the mission time. With `is_frozen`, every expression does.
        """

        def keys(value: ExpressionValue) -> dict[str, Any]:
            if value.law and not is_frozen:
                return value.law
            only_at = {"only_at": self._time} if value.varies or is_frozen else {}
            return {"unreliability": value.number().probability(), **only_at}

        return self._evaluate(keys, expression, scope)

    def factor(self, expression: Element, scope: str) -> tuple[Decimal, bool]:
        """A probability, and whether it varies with the mission time."""
        return self._evaluate(lambda value: (value.number().probability(), value.varies), expression, scope)

    def _evaluate(self, read: Callable[[ExpressionValue], T], expression: Element, scope: str) -> T:
        """Apply `read` to the expression's value, at each precision in turn until one is enough."""
        if self._units:
            self._units.warn(expression, scope)
        for evaluation in self._evaluations:
            try:
                return read(evaluation().value(expression, scope))
            except BadValueError as error:
                raise ElementError(expression, error.cause) from None
            except PrecisionError:
                continue
        cause = (
            "a comparison, rounding or cancellation in this expression is too close to decide, even with 1,000 "
            "digits; simplify the expression"
        )
        raise ElementError(expression, cause)


def _sorted_parameters(definitions: Definitions) -> list[Definition]:
    """The parameters, each after those that it uses, so that a long chain needs no recursion."""
    names, uses = definitions.parameters, {}
    for parameter in names.by_id.values():
        if not parameter.body:
            raise ElementError(parameter.element, f"the parameter {shown(parameter.id)} has no expression")
        uses[parameter.id] = [names.find(each, parameter.scope).id for each in parameter.body[0].iter("parameter")]
    try:
        return [names.by_id[own] for own in graphlib.TopologicalSorter(uses).static_order()]
    except graphlib.CycleError as error:
        cycle = error.args[1][:0:-1]
        raise ElementError(names.by_id[cycle[0]].element, f"the parameters form a cycle: {cycle_text(cycle)}") from None


class _Evaluation:
    """Evaluates expressions at one precision."""

    def __init__(
        self,
        definitions: Definitions,
        parameters: Sequence[Definition],
        time: Decimal,
        units: UnitTracker | None,
        histogram: str | None,
        bits: int,
    ) -> None:
        self._names, self._histogram, self._arithmetic = definitions.parameters, histogram, IntervalArithmetic(bits)
        self._units, self._frozen_laws = units, definitions.findings.frozen_laws
        self._time = ExpressionValue(lambda: RationalInterval.of(time), varies=True, slope=ONE)
        self._parameters: dict[str, ExpressionValue | Exception] = {}  # an error counts only where the value is needed
        for parameter in parameters:
            try:
                self._parameters[parameter.id] = self.value(parameter.body[0], parameter.scope)
            except (ElementError, PrecisionError) as error:
                self._parameters[parameter.id] = error

    def value(self, element: Element, scope: str) -> ExpressionValue:
        try:
            return self._value(element, scope)
        except BadValueError as error:
            raise ElementError(element, error.cause) from None

    def _value(self, element: Element, scope: str) -> ExpressionValue:
        match tag := element.tag:
            case "float" | "int" | "bool":
                number = _literal(element)
                return ExpressionValue(lambda: number)
            case "system-mission-time":
                return self._time
            case "parameter":
                if isinstance(found := self._parameters[self._names.find(element, scope).id], Exception):
                    raise found.with_traceback(None)
                return found
            case "ite":
                return self._choice([(element[0], element[1])], element[2], scope)
            case "switch":
                return self._choice(_pairs(element[:-1], "case"), element[-1], scope)
            case "extern-function":
                raise BadValueError("extern functions are not supported, and no library is ever loaded")
            case "test-initiating-event" | "test-functional-event":
                raise BadValueError(f"<{tag}> needs an event tree, and event trees are not supported")
        parts = [element[0], *sum(_pairs(element[1:], "bin"), ())] if tag == "histogram" else list(element)
        arguments = [self.value(part, scope) for part in parts]
        if self._units and tag in grammar.BUILT_IN_ARGUMENTS:
            arguments = [*map(self._scaled, arguments, self._units.factors(element, scope))]
        numbers = [argument.number() for argument in arguments]
        if tag in grammar.BUILT_IN_ARGUMENTS:
            return self._built_in(tag, arguments, numbers)
        if tag == "histogram":
            number = histogram_mean(numbers, self._histogram, self._arithmetic)
        else:
            number = apply_operator(tag, numbers, self._arithmetic)
        if any(argument.varies for argument in arguments):
            return ExpressionValue(lambda: number, True, **self._time_dependence(tag, arguments, numbers))
        return ExpressionValue(lambda: number)

    def _scaled(self, value: ExpressionValue, factor: Fraction) -> ExpressionValue:
        if factor == 1:
            return value
        scale = partial(self._arithmetic.mul, RationalInterval.of(factor))
        number = scale(value.number())
        return ExpressionValue(lambda: number, value.varies, value.slope and scale(value.slope))

    def _choice(self, cases: Sequence[tuple[Element, Element]], otherwise: Element, scope: str) -> ExpressionValue:
        """The value of an <ite> or a <switch>. Only the branch that is taken is evaluated."""
        may_switch, taken = False, otherwise
        for condition, branch in cases:
            holds = self.value(condition, scope)
            may_switch |= holds.varies
            if holds.number().sign():
                taken = branch
                break
        value = self.value(taken, scope)
        return ExpressionValue(value.number, varies=True) if may_switch else value

    def _built_in(
        self, tag: str, arguments: Sequence[ExpressionValue], numbers: Sequence[RationalInterval]
    ) -> ExpressionValue:
        """The value of a built-in. It has a law if only its time varies, as a multiple of the mission time."""
        named = built_ins.named_arguments(tag, numbers)
        number = cache(partial(built_ins.value_of, tag, named, self._arithmetic))
        *parameters, time = arguments
        if any(each.varies for each in parameters):
            return ExpressionValue(number, varies=True)
        if time.slope is not None and time.slope.low > 0:
            return ExpressionValue(number, varies=True, law=built_ins.law_of(tag, named, time.slope, self._arithmetic))
        if not time.varies:
            self._frozen_laws.add(FrozenLaw(built_ins.behaviour_of(tag, named), named["time"].decimal()))
        return ExpressionValue(number, time.varies)

    def _time_dependence(
        self, tag: str, arguments: Sequence[ExpressionValue], numbers: Sequence[RationalInterval]
    ) -> dict[str, Any]:
        """The `slope`, `growth` or `law` of an operator's result, as keywords; empty if it has none of these forms.

        This tracks multiples of the mission time, and finds 1 − exp(−rate × time) where it is spelled out.
        """
        varying, last = [each for each in arguments if each.varies], arguments[-1]
        if tag == "exp":
            return {"growth": last.slope}
        if tag == "sub" and varying == [last] and numbers[:-1] == [ONE] and last.growth and last.growth.high <= 0:
            return {"law": {"failure_rate": (-last.growth).decimal()}}
        is_sum = tag in ("neg", "add", "sub") and len(varying) == len(arguments)
        is_product = len(varying) == 1 and (tag == "mul" or (tag == "div" and arguments[0].varies))
        if (is_sum or is_product) and all(each.slope for each in varying):
            slopes = [each.slope or number for each, number in zip(arguments, numbers, strict=True)]
            return {"slope": apply_operator(tag, slopes, self._arithmetic)}
        return {}


def _pairs(elements: Sequence[Element], tag: str) -> list[tuple[Element, Element]]:
    for element in elements:
        if element.tag != tag:
            raise ElementError(element, f"expected <{tag}>, not <{element.tag}>")
    return [(element[0], element[1]) for element in elements]


def _literal(element: Element) -> RationalInterval:
    if element.tag == "bool":
        return RationalInterval.of(grammar.boolean_value(element))
    text = grammar.attribute(element, "value")
    is_negative = text[0] in "-−" and text[1:2] not in ("", "+", "-")
    number = RationalInterval.of(values.number(text[is_negative:]))
    if element.tag == "int" and number.low.denominator != 1:
        raise BadValueError(f"{shown(text)} is not a whole number; write <float>")
    return -number if is_negative else number
