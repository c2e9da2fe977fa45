"""The units that parameters and the mission time state.

A built-in converts its arguments where each of them has a unit. Arithmetic is never converted, since it may be the
author's own conversion. A unit that may matter and is not converted gets a warning.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element

from bddrel.core.text import shown, some_of
from bddrel.formats.open_psa.definitions import Definition, Definitions
from bddrel.formats.open_psa.grammar import LAW_KEYS, ElementError
from bddrel.formats.open_psa.timing import Timing
from bddrel.model.quantities.units import QUANTITIES, RATE, SIZES, TIME, unit_of

_NOT_OF_TIME = ("", "bool", "int", "float", "demands")
_CONVERTED = "the times and rates of <{}> have different units, and are converted; SCRAM does not convert them"
_NOT_CONVERTED = (
    "the unit {} converts nothing here, so the number is used as it stands. To have it converted, give a `unit` to "
    "every time and rate of the built-in, use no arithmetic on them, and give --time-unit or a --mission-time with "
    "its unit"
)


class _Unit(NamedTuple):
    time: str | None  # such as "years"; None for a unit that is not known
    is_rate: bool = False
    multiple: Fraction = Fraction(1)  # 1e-9 for FIT


class _Measure(NamedTuple):
    """What is known of the units of an expression."""

    unit: _Unit | None  # of its value; None for a bare number and for the result of arithmetic
    inside: dict[_Unit, Element]  # the units that it is made of and that no built-in has dealt with, and their places
    warnings: dict[str, tuple[Element, str]]  # by topic; they count only if an event uses the expression
    is_mission_time: bool = False


_BARE = _Measure(None, {}, {})


class Units:
    """Its methods raise ElementError. Each of the `parameters` comes after those that it uses."""

    def __init__(self, definitions: Definitions, parameters: Iterable[Definition], timing: Timing) -> None:
        self._definitions, self._timing = definitions, timing
        self._parameters: dict[str, _Measure] = {}
        self._told: set[str] = set()
        for parameter in parameters:
            measure = self._measure(parameter.body[0], parameter.scope)
            self._parameters[parameter.id] = self._labelled(measure, parameter.element)

    def factors(self, built_in: Element, scope: str) -> list[Fraction]:
        """What each of its arguments must be multiplied by, so that all are in one unit of time."""
        return self._conversion(built_in, [self._measure(argument, scope) for argument in built_in])[0]

    def warn(self, expression: Element, scope: str) -> None:
        """Tell what became of the units under the expression of a probability."""
        measure = self._measure(expression, scope)
        warnings = measure.warnings | self._doubts(measure.inside)
        if measure.unit and measure.unit.time and not measure.is_mission_time:
            element = measure.inside[measure.unit]
            warnings = {"probability": (element, f"a value in the unit {_text(element)} is taken as a probability")}
        for topic, (element, text) in warnings.items():
            if topic not in self._told:
                self._told.add(topic)
                self._definitions.findings.warn(self._definitions.path(element), text)

    def _doubts(self, inside: dict[_Unit, Element], *, has_bare: bool = False) -> dict[str, tuple[Element, str]]:
        """A warning, unless the units are the model's, or are those of a rate and a time that cancel."""
        foreign = [each for unit, each in inside.items() if (unit.time, unit.multiple) != (self._timing.unit, 1)]
        cancel = len(inside) == 2 and len({(unit.time, unit.multiple) for unit in inside}) == 1
        if not foreign or (cancel and not has_bare and all(unit.time for unit in inside)):
            return {}
        return {"not converted": (foreign[0], _NOT_CONVERTED.format(_text(foreign[0])))}

    def _measure(self, element: Element, scope: str) -> _Measure:
        if element.tag == "parameter":
            return self._labelled(self._parameters[self._definitions.parameters.find(element, scope).id], element)
        if element.tag == "system-mission-time":
            own = _Unit(self._timing.unit)
            return self._labelled(_Measure(own if self._timing.has_unit else None, {own: element}, {}, True), element)
        parts = [self._measure(part, scope) for part in element]
        if not any(part.inside or part.warnings for part in parts):
            return _BARE
        warnings = {topic: warning for part in parts for topic, warning in part.warnings.items()}
        if element.tag in LAW_KEYS:
            return _Measure(None, {}, warnings | self._conversion(element, parts)[1])
        return _Measure(None, _all_inside(parts), warnings)

    def _labelled(self, measure: _Measure, element: Element) -> _Measure:
        """The measure, with the `unit` that the element gives to its value."""
        if (unit := _stated_unit(element)) is None:
            return measure
        inside = {unit: element} | measure.inside
        if measure.is_mission_time:  # its value is the user's, which the model holds in its own unit
            return measure._replace(inside=inside)
        if measure.unit and measure.unit != unit:
            cause = f"the value has two units, {_text(measure.inside[measure.unit])} and {_text(element)}"
            raise ElementError(element, f"{cause}; keep one")
        is_plain = all((each.time, each.multiple) == (unit.time, unit.multiple) for each in inside)
        return measure._replace(unit=unit if is_plain else None, inside=inside)

    def _conversion(
        self, built_in: Element, arguments: Sequence[_Measure]
    ) -> tuple[list[Fraction], dict[str, tuple[Element, str]]]:
        """The factor of each argument, and the warnings."""
        keys = next((keys for keys in LAW_KEYS[built_in.tag] if len(keys) == len(arguments) - 1), ())
        quantities = [QUANTITIES.get(key) for key in (*keys, "mission_time")]
        factors, own = [Fraction(1)] * len(arguments), self._timing.unit
        units: dict[int, _Unit] = {}
        others, warnings = [], {}
        for index, (quantity, argument) in enumerate(zip(quantities, arguments, strict=False)):
            if (unit := argument.unit) and unit.time and quantity is (RATE if unit.is_rate else TIME):
                units[index] = unit
            elif argument.inside or (quantity and not _is_zero(built_in[index])):
                others.append(argument)
                if unit and unit.time and keys:
                    fact = f"argument {index + 1} of <{built_in.tag}> has a unit that does not suit its place"
                    warnings["misplaced"] = built_in, f"{fact}, and is used as it stands"
        times = sorted({str(unit.time) for unit in units.values()})
        if others and times[1:]:
            cause = f"<{built_in.tag}> has units of {some_of(times)}, and a time or a rate that could be in either"
            mend = "give it a `unit` too; for the mission time, give --time-unit or a --mission-time with its unit"
            raise ElementError(built_in, f"{cause}; {mend}")
        for index, unit in units.items():
            ratio = SIZES[str(unit.time)] / SIZES[own] if times[1:] else Fraction(1)
            factors[index] = unit.multiple * (1 / ratio if unit.is_rate else ratio)
        if {*factors} != {1}:
            warnings["converted"] = built_in, _CONVERTED.format(built_in.tag)
        if others:
            parts = (arguments[index].inside.items() for index in units)
            stated = {_Unit(unit.time, unit.is_rate): element for part in parts for unit, element in part}
            warnings |= self._doubts(_all_inside(others) | stated, has_bare=not all(each.inside for each in others))
        return factors, warnings


def _stated_unit(element: Element) -> _Unit | None:
    if (text := element.get("unit", "").strip()).lower() in _NOT_OF_TIME:
        return None
    for quantity in (TIME, RATE):
        if unit := unit_of(text, quantity):
            return _Unit(unit.time, quantity.is_rate, unit.multiple)
    return _Unit(None)


def _all_inside(measures: Iterable[_Measure]) -> dict[_Unit, Element]:
    return {unit: element for measure in measures for unit, element in measure.inside.items()}


def _is_zero(element: Element) -> bool:
    """Zero is the same in every unit."""
    return element.tag in ("float", "int") and not element.get("value", "").strip("0. ")


def _text(element: Element) -> str:
    return shown(element.get("unit"))
