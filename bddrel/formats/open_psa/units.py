"""Tracks the units that parameters and the mission time state.

A built-in converts its arguments if each of them has a unit. Arithmetic is never converted, since it may be the
author's own conversion. A unit that may matter and is not converted gets a warning.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element

from bddrel.core.text import shown, some_of
from bddrel.formats.open_psa.definitions import Definition, Definitions
from bddrel.formats.open_psa.grammar import BUILT_IN_ARGUMENTS, ElementError
from bddrel.formats.open_psa.timing import TimeSettings
from bddrel.model.quantities.units import QUANTITIES, RATE, SIZES, TIME, unit_of

_NOT_OF_TIME = ("", "bool", "int", "float", "demands")
_CONVERTED = "the times and rates of <{}> have different units, and are converted; SCRAM does not convert them"
_NOT_CONVERTED = (
    "the unit {} is not converted here, so the number is used as it stands. To have it converted, give a `unit` to "
    "every time and rate of the built-in, use no arithmetic on them, and give --time-unit or a --mission-time with "
    "its unit"
)


class _StatedUnit(NamedTuple):
    """The unit of a time or a rate, as a `unit` attribute states it."""

    time: str | None  # such as "years"; None for a unit that is not known
    is_rate: bool = False
    multiple: Fraction = Fraction(1)  # 1e-9 for FIT


class _UnitInfo(NamedTuple):
    """What is known of the units of an expression."""

    unit: _StatedUnit | None  # of its value; None for a bare number and for the result of arithmetic
    sources: dict[_StatedUnit, Element]  # where each unit in it is stated, unless a built-in has dealt with that unit
    warnings: dict[str, tuple[Element, str]]  # by topic; they count only if an event uses the expression
    is_mission_time: bool = False


_NO_UNITS = _UnitInfo(None, {}, {})


class UnitTracker:
    """Works out the units of expressions, to convert the arguments of built-ins and to warn of other units.

    Each of the `parameters` must come after the parameters that it uses. The methods raise `ElementError`.
    """

    def __init__(self, definitions: Definitions, parameters: Iterable[Definition], timing: TimeSettings) -> None:
        self._definitions, self._timing = definitions, timing
        self._parameters: dict[str, _UnitInfo] = {}
        self._warned_topics: set[str] = set()
        for parameter in parameters:
            info = self._info_of(parameter.body[0], parameter.scope)
            self._parameters[parameter.id] = self._with_stated_unit(info, parameter.element)

    def factors(self, built_in: Element, scope: str) -> list[Fraction]:
        """The factor for each argument of a built-in that brings all the arguments to one unit of time."""
        return self._conversion(built_in, [self._info_of(argument, scope) for argument in built_in])[0]

    def warn(self, expression: Element, scope: str) -> None:
        """Give the warnings about the units in the expression of a probability. Each topic is given only once."""
        info = self._info_of(expression, scope)
        warnings = info.warnings | self._unconverted_warning(info.sources)
        if info.unit and info.unit.time and not info.is_mission_time:
            element = info.sources[info.unit]
            warnings = {
                "probability": (element, f"a value in the unit {_unit_text(element)} is taken as a probability")
            }
        for topic, (element, text) in warnings.items():
            if topic not in self._warned_topics:
                self._warned_topics.add(topic)
                self._definitions.findings.warn(self._definitions.path(element), text)

    def _unconverted_warning(
        self, sources: dict[_StatedUnit, Element], *, has_bare: bool = False
    ) -> dict[str, tuple[Element, str]]:
        """The warning that a unit is not converted, by its topic.

        There is none if the units are the model's own, or are those of a rate and a time that cancel.
        """
        foreign = [each for unit, each in sources.items() if (unit.time, unit.multiple) != (self._timing.unit, 1)]
        cancel = len(sources) == 2 and len({(unit.time, unit.multiple) for unit in sources}) == 1
        if not foreign or (cancel and not has_bare and all(unit.time for unit in sources)):
            return {}
        return {"not converted": (foreign[0], _NOT_CONVERTED.format(_unit_text(foreign[0])))}

    def _info_of(self, element: Element, scope: str) -> _UnitInfo:
        if element.tag == "parameter":
            return self._with_stated_unit(
                self._parameters[self._definitions.parameters.find(element, scope).id], element
            )
        if element.tag == "system-mission-time":
            own = _StatedUnit(self._timing.unit)
            return self._with_stated_unit(
                _UnitInfo(own if self._timing.has_unit else None, {own: element}, {}, True), element
            )
        parts = [self._info_of(part, scope) for part in element]
        if not any(part.sources or part.warnings for part in parts):
            return _NO_UNITS
        warnings = {topic: warning for part in parts for topic, warning in part.warnings.items()}
        if element.tag in BUILT_IN_ARGUMENTS:
            return _UnitInfo(None, {}, warnings | self._conversion(element, parts)[1])
        return _UnitInfo(None, _all_sources(parts), warnings)

    def _with_stated_unit(self, info: _UnitInfo, element: Element) -> _UnitInfo:
        """The information, with the `unit` that the element gives to its value."""
        if (unit := _stated_unit(element)) is None:
            return info
        sources = {unit: element} | info.sources
        if info.is_mission_time:  # its value is the user's, which the model holds in its own unit
            return info._replace(sources=sources)
        if info.unit and info.unit != unit:
            cause = f"the value has two units, {_unit_text(info.sources[info.unit])} and {_unit_text(element)}"
            raise ElementError(element, f"{cause}; keep one")
        is_plain = all((each.time, each.multiple) == (unit.time, unit.multiple) for each in sources)
        return info._replace(unit=unit if is_plain else None, sources=sources)

    def _conversion(
        self, built_in: Element, arguments: Sequence[_UnitInfo]
    ) -> tuple[list[Fraction], dict[str, tuple[Element, str]]]:
        """The conversion factor for each argument of a built-in, and the warnings about its units, by topic."""
        keys = next((keys for keys in BUILT_IN_ARGUMENTS[built_in.tag] if len(keys) == len(arguments) - 1), ())
        quantities = [QUANTITIES.get(key) for key in (*keys, "mission_time")]
        factors, own = [Fraction(1)] * len(arguments), self._timing.unit
        units: dict[int, _StatedUnit] = {}
        others, warnings = [], {}
        for index, (quantity, argument) in enumerate(zip(quantities, arguments, strict=False)):
            if (unit := argument.unit) and unit.time and quantity is (RATE if unit.is_rate else TIME):
                units[index] = unit
            elif argument.sources or (quantity and not _is_zero(built_in[index])):
                others.append(argument)
                if unit and unit.time and keys:
                    fact = f"argument {index + 1} of <{built_in.tag}> has a unit that does not suit its place"
                    warnings["misplaced"] = built_in, f"{fact}, and is used as it stands"
        times = sorted({str(unit.time) for unit in units.values()})
        if others and times[1:]:
            cause = (
                f"<{built_in.tag}> has arguments in the units {some_of(times)}, and a time or a rate that could be in "
                "either unit"
            )
            advice = "give it a `unit` too; for the mission time, give --time-unit or a --mission-time with its unit"
            raise ElementError(built_in, f"{cause}; {advice}")
        for index, unit in units.items():
            ratio = SIZES[str(unit.time)] / SIZES[own] if times[1:] else Fraction(1)
            factors[index] = unit.multiple * (1 / ratio if unit.is_rate else ratio)
        if {*factors} != {1}:
            warnings["converted"] = built_in, _CONVERTED.format(built_in.tag)
        if others:
            parts = (arguments[index].sources.items() for index in units)
            stated = {_StatedUnit(unit.time, unit.is_rate): element for part in parts for unit, element in part}
            warnings |= self._unconverted_warning(
                _all_sources(others) | stated, has_bare=not all(each.sources for each in others)
            )
        return factors, warnings


def _stated_unit(element: Element) -> _StatedUnit | None:
    if (text := element.get("unit", "").strip()).lower() in _NOT_OF_TIME:
        return None
    for quantity in (TIME, RATE):
        if unit := unit_of(text, quantity):
            return _StatedUnit(unit.time, quantity.is_rate, unit.multiple)
    return _StatedUnit(None)


def _all_sources(infos: Iterable[_UnitInfo]) -> dict[_StatedUnit, Element]:
    return {unit: element for info in infos for unit, element in info.sources.items()}


def _is_zero(element: Element) -> bool:
    """Whether the element is the number 0, which is the same in every unit."""
    return element.tag in ("float", "int") and not element.get("value", "").strip("0. ")


def _unit_text(element: Element) -> str:
    return shown(element.get("unit"))
