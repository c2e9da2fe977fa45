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
from bddrel.formats.open_psa.arithmetic import ONE, Arithmetic, Number, UndecidedError
from bddrel.formats.open_psa.definitions import Definition, Definitions
from bddrel.formats.open_psa.grammar import ElementError
from bddrel.formats.open_psa.operations import histogram_mean, operate
from bddrel.formats.open_psa.timing import Timing
from bddrel.formats.open_psa.units import Units
from bddrel.model import values
from bddrel.model.circuits.gates import round_trip
from bddrel.model.types import FrozenLaw
from bddrel.model.values import BadValueError

T = TypeVar("T")
_BITS = (200, 4_000)  # the second is for what the first leaves in doubt
_WITH_UNITS = ("define-parameter", "parameter", "system-mission-time")


class Value(NamedTuple):
    """One that `varies` with the mission time t has at most one of the three known forms."""

    number: Callable[[], Number]  # at the mission time; a law's is worked out only if something needs it
    varies: bool = False
    slope: Number | None = None  # it is slope × t
    growth: Number | None = None  # it is exp(growth × t)
    law: dict[str, Any] | None = None


class Expressions:
    """Its methods raise ElementError."""

    def __init__(self, definitions: Definitions, timing: Timing, histogram: str | None) -> None:
        parameters = _in_order(definitions)
        self._time = timing.mission_time
        has_units = any(each.get("unit") for tag in _WITH_UNITS for each in definitions.all(tag))
        self._units = Units(definitions, parameters, timing) if has_units else None
        evaluation = partial(_Evaluation, definitions, parameters, self._time, self._units, histogram)
        self._evaluations = [cache(partial(evaluation, bits)) for bits in _BITS]

    def law(self, expression: Element, scope: str, *, is_frozen: bool = False) -> dict[str, Any]:
        """A document's keys. What follows none of its laws holds `only_at` the mission time."""

        def keys(value: Value) -> dict[str, Any]:
            if value.law and not is_frozen:
                return value.law
            only_at = {"only_at": self._time} if value.varies or is_frozen else {}
            return {"unreliability": value.number().probability(), **only_at}

        return self._settled(keys, expression, scope)

    def factor(self, expression: Element, scope: str) -> tuple[Decimal, bool]:
        """A probability, and whether it varies with the mission time."""
        return self._settled(lambda value: (value.number().probability(), value.varies), expression, scope)

    def _settled(self, read: Callable[[Value], T], expression: Element, scope: str) -> T:
        if self._units:
            self._units.warn(expression, scope)
        for evaluation in self._evaluations:
            try:
                return read(evaluation().value(expression, scope))
            except BadValueError as error:
                raise ElementError(expression, error.cause) from None
            except UndecidedError:
                continue
        cause = "a comparison, rounding or cancellation in this expression is too close to call, even with 1,000 digits"
        raise ElementError(expression, cause)


def _in_order(definitions: Definitions) -> list[Definition]:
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
        raise ElementError(names.by_id[cycle[0]].element, f"the parameters form a cycle: {round_trip(cycle)}") from None


class _Evaluation:
    """At one precision."""

    def __init__(
        self,
        definitions: Definitions,
        parameters: Sequence[Definition],
        time: Decimal,
        units: Units | None,
        histogram: str | None,
        bits: int,
    ) -> None:
        self._names, self._histogram, self._arithmetic = definitions.parameters, histogram, Arithmetic(bits)
        self._units, self._frozen_laws = units, definitions.findings.frozen_laws
        self._time = Value(lambda: Number.of(time), varies=True, slope=ONE)
        self._parameters: dict[str, Value | Exception] = {}  # a fault counts only where the value is needed
        for parameter in parameters:
            try:
                self._parameters[parameter.id] = self.value(parameter.body[0], parameter.scope)
            except (ElementError, UndecidedError) as error:
                self._parameters[parameter.id] = error

    def value(self, element: Element, scope: str) -> Value:
        try:
            return self._value(element, scope)
        except BadValueError as error:
            raise ElementError(element, error.cause) from None

    def _value(self, element: Element, scope: str) -> Value:
        match tag := element.tag:
            case "float" | "int" | "bool":
                number = _literal(element)
                return Value(lambda: number)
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
                raise BadValueError(f"<{tag}> needs an event tree, and those are not supported")
        parts = [element[0], *sum(_pairs(element[1:], "bin"), ())] if tag == "histogram" else list(element)
        arguments = [self.value(part, scope) for part in parts]
        if self._units and tag in grammar.LAW_KEYS:
            arguments = [*map(self._scaled, arguments, self._units.factors(element, scope))]
        numbers = [argument.number() for argument in arguments]
        if tag in grammar.LAW_KEYS:
            return self._built_in(tag, arguments, numbers)
        if tag == "histogram":
            number = histogram_mean(numbers, self._histogram, self._arithmetic)
        else:
            number = operate(tag, numbers, self._arithmetic)
        if any(argument.varies for argument in arguments):
            return Value(lambda: number, True, **self._form(tag, arguments, numbers))
        return Value(lambda: number)

    def _scaled(self, value: Value, factor: Fraction) -> Value:
        if factor == 1:
            return value
        scale = partial(self._arithmetic.mul, Number.of(factor))
        number = scale(value.number())
        return Value(lambda: number, value.varies, value.slope and scale(value.slope))

    def _choice(self, cases: Sequence[tuple[Element, Element]], otherwise: Element, scope: str) -> Value:
        """Only the branch that is taken is evaluated."""
        may_switch, taken = False, otherwise
        for condition, branch in cases:
            holds = self.value(condition, scope)
            may_switch |= holds.varies
            if holds.number().sign():
                taken = branch
                break
        value = self.value(taken, scope)
        return Value(value.number, varies=True) if may_switch else value

    def _built_in(self, tag: str, arguments: Sequence[Value], numbers: Sequence[Number]) -> Value:
        named = built_ins.named_arguments(tag, numbers)
        number = cache(partial(built_ins.value_of, tag, named, self._arithmetic))
        *parameters, time = arguments
        if any(each.varies for each in parameters):
            return Value(number, varies=True)
        if time.slope is not None and time.slope.low > 0:
            return Value(number, varies=True, law=built_ins.law_of(tag, named, time.slope, self._arithmetic))
        if not time.varies:
            self._frozen_laws.add(FrozenLaw(built_ins.behaviour_of(tag, named), named["time"].decimal()))
        return Value(number, time.varies)

    def _form(self, tag: str, arguments: Sequence[Value], numbers: Sequence[Number]) -> dict[str, Any]:
        """Follows multiples of the mission time, and 1 − exp(−rate × time) where it is spelled out."""
        varying, last = [each for each in arguments if each.varies], arguments[-1]
        if tag == "exp":
            return {"growth": last.slope}
        if tag == "sub" and varying == [last] and numbers[:-1] == [ONE] and last.growth and last.growth.high <= 0:
            return {"law": {"failure_rate": (-last.growth).decimal()}}
        is_sum = tag in ("neg", "add", "sub") and len(varying) == len(arguments)
        is_product = len(varying) == 1 and (tag == "mul" or (tag == "div" and arguments[0].varies))
        if (is_sum or is_product) and all(each.slope for each in varying):
            slopes = [each.slope or number for each, number in zip(arguments, numbers, strict=True)]
            return {"slope": operate(tag, slopes, self._arithmetic)}
        return {}


def _pairs(elements: Sequence[Element], tag: str) -> list[tuple[Element, Element]]:
    for element in elements:
        if element.tag != tag:
            raise ElementError(element, f"expected <{tag}>, not <{element.tag}>")
    return [(element[0], element[1]) for element in elements]


def _literal(element: Element) -> Number:
    if element.tag == "bool":
        return Number.of(grammar.truth(element))
    text = grammar.attribute(element, "value")
    is_negative = text[0] in "-−" and text[1:2] not in ("", "+", "-")
    number = Number.of(values.number(text[is_negative:]))
    if element.tag == "int" and number.low.denominator != 1:
        raise BadValueError(f"{shown(text)} is not a whole number; write <float>")
    return -number if is_negative else number
