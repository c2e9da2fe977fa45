"""Puts the capacities of a network's tables, and the flows that are asked of it, in one unit."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.model import values
from bddrel.model.faults import Findings, KeyPath
from bddrel.model.quantities.capacity_units import CAPACITY_UNIT, CapacityUnit, capacity_with_unit
from bddrel.model.values import BadValueError

_LISTS = ("links", "nodes", "shared_risks")
_POWER = {"power", "apparent power"}
_NAME_IT = "--column 'NAME=capacity (UNIT)' gives a column's unit"

_Converter = Callable[[Any, KeyPath], Any]


def asks_flow(settings: Mapping[str, Any]) -> bool:
    """Whether they give a demand, a supply or a need."""
    return any(amount is not None for amount in _flows(settings))


def in_one_capacity_unit(
    document: Any, overrides: Mapping[str, Any], findings: Findings
) -> tuple[Any, Mapping[str, Any]]:
    """The document and the overrides, with bare numbers only. The unit is the links', unless that needs rounding.

    The readers note a unit in each entry whose capacity has one, and in the document if its format has one.
    """
    if not isinstance(document, Mapping):
        return document, overrides
    with_units = [(path, entry) for path, entry in _entries(document, CAPACITY_UNIT) if _unit_in(entry)]
    of_format = _unit_in(document)
    if not (with_units or of_format):
        if "links" in document and (asked := _asked_units({"demand": overrides.get("demand")})):
            cause = f"the demand is in {shown(asked[0].text)}, but no capacity names a unit; give it as a bare number"
            raise findings.error(f"{cause}, in the unit of the capacities")
        return document, overrides
    document = {key: value for key, value in document.items() if key != CAPACITY_UNIT}
    named = {id(entry[CAPACITY_UNIT]): entry[CAPACITY_UNIT] for _, entry in with_units}
    units = _Units(of_format, list(named.values()), _asked_units({**document, **overrides}), findings)
    if bare := next((path for path, entry in _entries(document, "capacity") if CAPACITY_UNIT not in entry), None):
        units.check_bare_capacity(bare)
    factors = {key: unit.size / units.common.size for key, unit in named.items() if unit.size != units.common.size}
    for path, entry in with_units:
        if (factor := factors.get(id(entry.pop(CAPACITY_UNIT)))) and "capacity" in entry:
            entry["capacity"] = _times(entry["capacity"], factor, (*path, "capacity"), findings)
    findings.overridden = set(overrides)
    document |= _with_flows({key: value for key, value in document.items() if key not in overrides}, units.flow)
    overrides = _with_flows(overrides, units.flow)
    findings.raise_faults()
    return document, overrides


class _Units:
    """Those of a format, of the tables and of the question, and the `common` one to which all are converted."""

    def __init__(
        self, of_format: CapacityUnit | None, named: list[CapacityUnit], asked: list[CapacityUnit], findings: Findings
    ) -> None:
        self._findings, self._has_format = findings, bool(of_format)
        stated = [of_format, *named] if of_format else named
        self._texts = some_of(list(dict.fromkeys(unit.text for unit in stated)))
        every = [*stated, *asked]
        _check_kinds(every, findings)
        self.common = _common_unit(every, findings)
        is_plain = of_format or len({unit.size for unit in stated}) == 1
        self._of_bare = stated[0] if is_plain else None
        if others := list(dict.fromkeys(unit.text for unit in every if unit.size != self.common.size)):
            fact = f"numbers in {some_of(others)} are converted to {shown(self.common.text)}"
            if self._of_bare is self.common or {unit.size for unit in asked} == {self.common.size}:
                findings.note(f"The {fact}.")
            else:
                findings.warn((), f"{fact}, which is the unit of every flow in the results")

    def check_bare_capacity(self, path: KeyPath) -> None:
        if self._of_bare is not self.common:
            self._findings.fault(path, f"the capacity has no unit, and others are in {self._texts}; {_NAME_IT}")
        elif not self._has_format:
            self._findings.warn(path, f"capacities with no unit are taken in {self._texts}; {_NAME_IT}")

    def flow(self, amount: Any, path: KeyPath) -> Any:
        """As a bare number in the common unit."""
        number, unit = _split(amount) or (amount, self._of_bare)
        if unit:
            return _times(number, unit.size / self.common.size, path, self._findings)
        if isinstance(number, Mapping | list | tuple) or _needs_unit(number):
            cause = f"the number has no unit, and the capacities are in {self._texts}"
            self._findings.fault(path, f"{cause}; give it one, as in {shown(f'2 {self.common.text}')}")
        return number


def _asked_units(settings: Mapping[str, Any]) -> list[CapacityUnit]:
    return [split[1] for amount in _flows(settings) if (split := _split(amount))]


def _unit_in(entry: Mapping[str, Any]) -> CapacityUnit | None:
    unit = entry.get(CAPACITY_UNIT)
    return unit if isinstance(unit, CapacityUnit) else None


def _entries(document: Mapping[str, Any], key: str) -> Iterator[tuple[KeyPath, dict[str, Any]]]:
    """Each entry or law that has this key, with its path."""
    for name in _LISTS:
        if isinstance(entries := document.get(name), list):
            yield from (((name, n), e) for n, e in enumerate(entries) if type(e) is dict and key in e)
    if isinstance(types := document.get("types"), Mapping):
        yield from ((("types", name), law) for name, law in types.items() if type(law) is dict and key in law)
    for name in ("defaults", "node_defaults"):
        if type(law := document.get(name)) is dict and key in law:
            yield (name,), law


def _check_kinds(units: list[CapacityUnit], findings: Findings) -> None:
    kinds = {unit.kind: unit.text for unit in units}
    if kinds.keys() == _POWER:
        findings.warn((), f"{some_of(list(kinds.values()))} are both taken as power, as if the power factor were 1")
    elif len(kinds) > 1:
        raise findings.error(f"{some_of(list(kinds.values()))} are units that cannot be converted to one; {_NAME_IT}")


def _common_unit(units: list[CapacityUnit], findings: Findings) -> CapacityUnit:
    """The first in which the others have an exact decimal size."""
    for unit in units:
        if all(10**20 % (other.size / unit.size).denominator == 0 for other in units):
            return unit
    texts = some_of([unit.text for unit in units])
    raise findings.error(f"{texts} cannot be converted to one of them without rounding; give them all in one unit")


def _split(amount: Any) -> tuple[str, CapacityUnit] | None:
    return capacity_with_unit(amount) if isinstance(amount, str) else None


def _needs_unit(amount: Any) -> bool:
    try:
        return bool(values.number(amount))
    except BadValueError:  # a word such as `unlimited`, or a fault that its own reader tells of
        return False


def _times(capacity: Any, factor: Fraction, path: KeyPath, findings: Findings) -> Any:
    """A capacity, or each one of a distribution, times the factor."""
    if factor == 1:
        return capacity
    if values.is_sequence(capacity):
        capacity = dict(enumerate(capacity))
    if not isinstance(capacity, Mapping):
        is_number = _needs_unit(capacity)
        return str(values.EXACT.multiply(values.number(capacity), values.decimal_of(factor))) if is_number else capacity
    states = {_times(level, factor, path, findings): probability for level, probability in capacity.items()}
    if len(states) < len(capacity):
        findings.fault(path, "a capacity is given twice")
    return states


def _flows(settings: Mapping[str, Any]) -> list[Any]:
    amounts: list[Any] = []
    _with_flows(settings, lambda amount, _: amounts.append(amount))
    return amounts


def _with_flows(settings: Mapping[str, Any], convert: _Converter) -> dict[str, Any]:
    """The settings, with each demand, supply, need and changed capacity converted."""
    changed = dict(settings)
    for key, value in settings.items():
        if key in ("demand", "max_demand") or str(key).endswith(".capacity"):
            changed[key] = convert(value, (key,))
        elif key in ("sources", "targets", "set"):
            changed[key] = _with_amounts(value, key, convert)
    return changed


def _with_amounts(value: Any, key: str, convert: _Converter) -> Any:
    """For a map from names to amounts, or texts such as `A=100,B=20 kW`."""

    def is_flow(name: Any) -> bool:
        return key != "set" or str(name).strip().endswith(".capacity")

    def in_text(part: str) -> str:
        name, equals, amount = part.rpartition("=")
        return f"{name}={convert(amount, (key,))}" if equals and is_flow(name) else part

    if isinstance(value, Mapping):
        return {name: convert(amount, (key,)) if is_flow(name) else amount for name, amount in value.items()}
    if isinstance(value, list | tuple):
        return [_with_amounts(item, key, convert) for item in value]
    return ",".join(map(in_text, value.split(","))) if isinstance(value, str) else value
