"""Converts the capacities of a network's tables, and the demands, supplies and needs, to one common unit."""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.model import values
from bddrel.model.findings import Findings, KeyPath
from bddrel.model.quantities.capacity_units import CAPACITY_UNIT, CapacityUnit, capacity_with_unit
from bddrel.model.values import BadValueError

_ENTRY_LISTS = ("links", "nodes", "shared_risks")
_POWER = {"power", "apparent power"}
_HOW_TO_GIVE_A_UNIT = "give a column's unit with --column 'NAME=capacity (UNIT)'"

_Converter = Callable[[Any, KeyPath], Any]


class ProfileDemand(dict[str, str]):
    """The distribution of the demand in a load profile. `bare` is the same without the `unit` of its header."""

    bare: dict[str, str]
    unit: str | None
    hours_per_year: int | Decimal

    @classmethod
    def of(cls, shares: dict[str, str], unit: str | None, hours_per_year: int | Decimal) -> "ProfileDemand":
        demand = cls({f"{amount} {unit}": share for amount, share in shares.items()} if unit else shares)
        demand.bare, demand.unit, demand.hours_per_year = shares, unit, hours_per_year
        return demand


def asks_flow(settings: Mapping[str, Any]) -> bool:
    """Whether the settings give a demand, a supply or a need, so that the question is about flow."""
    return any(amount is not None for amount in _flow_amounts(settings))


def in_one_capacity_unit(
    document: Any, overrides: Mapping[str, Any], fallbacks: Mapping[str, Any], findings: Findings
) -> tuple[Any, Mapping[str, Any], str | None]:
    """The document and the overrides, with every capacity and flow as a bare number in one unit, and its name.

    That unit is the links' own, unless converting to it would need rounding. The readers record a unit in each entry
    whose capacity has one, and in the document itself if its format has a fixed unit.
    """
    if not isinstance(document, Mapping):
        return document, overrides, None
    with_units = [(path, entry) for path, entry in _entries_with(document, CAPACITY_UNIT) if _unit_in(entry)]
    format_unit = _unit_in(document)
    if not (with_units or format_unit):
        if isinstance(profile := overrides.get("demand"), ProfileDemand) and profile.unit:
            findings.warn(
                (), f"no capacity names a unit, so they are taken to be in the profile's {shown(profile.unit)}"
            )
            return document, {**overrides, "demand": profile.bare}, profile.unit
        if "links" in document and (asked := _question_units({"demand": overrides.get("demand")})):
            cause = f"the demand is in {shown(asked[0].text)}, but no capacity names a unit; give it as a bare number"
            raise findings.error(f"{cause}, in the unit of the capacities")
        return document, overrides, None
    document = {key: value for key, value in document.items() if key != CAPACITY_UNIT}
    named = {id(entry[CAPACITY_UNIT]): entry[CAPACITY_UNIT] for _, entry in with_units}
    units = _CapacityUnits(format_unit, list(named.values()), _question_units({**document, **overrides}), findings)
    if any(map(_needs_unit, _flow_amounts(fallbacks))):
        units.warn_of_unconverted_flows()
    with_capacity = _entries_with({**document, **overrides}, "capacity")
    if bare := next((path for path, entry in with_capacity if CAPACITY_UNIT not in entry), None):
        units.check_bare_capacity(bare)
    factors = {key: unit.size / units.common.size for key, unit in named.items() if unit.size != units.common.size}
    for path, entry in with_units:
        if (factor := factors.get(id(entry.pop(CAPACITY_UNIT)))) and "capacity" in entry:
            entry["capacity"] = _scaled(entry["capacity"], factor, (*path, "capacity"), findings)
    findings.overridden = set(overrides)
    document |= _with_converted_flows(
        {key: value for key, value in document.items() if key not in overrides}, units.flow
    )
    overrides = _with_converted_flows(overrides, units.flow)
    findings.raise_errors()
    return document, overrides, units.common.text


class _CapacityUnits:
    """The units of a format, of the tables (`named`) and of the question (`asked`), and their `common` unit."""

    def __init__(
        self, format_unit: CapacityUnit | None, named: list[CapacityUnit], asked: list[CapacityUnit], findings: Findings
    ) -> None:
        self._findings, self._has_format = findings, bool(format_unit)
        stated = [format_unit, *named] if format_unit else named
        self._texts = some_of(list(dict.fromkeys(unit.text for unit in stated)))
        every = [*stated, *asked]
        _check_kinds(every, findings)
        self.common = _common_unit(every, findings)
        is_plain = format_unit or len({unit.size for unit in stated}) == 1
        self._unit_of_bare_numbers = stated[0] if is_plain else None
        if others := list(dict.fromkeys(unit.text for unit in every if unit.size != self.common.size)):
            fact = f"numbers in {some_of(others)} are converted to {shown(self.common.text)}"
            if self._unit_of_bare_numbers is self.common or {unit.size for unit in asked} == {self.common.size}:
                findings.note(f"The {fact}.")
            else:
                findings.warn((), f"{fact}, which is the unit of every flow in the results")

    def check_bare_capacity(self, path: KeyPath) -> None:
        """Report a capacity that has no unit: an error if its unit is in doubt, and otherwise at most a warning."""
        if self._unit_of_bare_numbers is not self.common:
            self._findings.add_error(
                path, f"this capacity has no unit, but other capacities are in {self._texts}; {_HOW_TO_GIVE_A_UNIT}"
            )
        elif not self._has_format:
            self._findings.warn(
                path, f"capacities with no unit are taken to be in {self._texts}; {_HOW_TO_GIVE_A_UNIT}"
            )

    def warn_of_unconverted_flows(self) -> None:
        """Say which unit a fallback or a swept value is in, if that is not plain from the capacities."""
        if self._unit_of_bare_numbers is not self.common:
            self._findings.warn(
                (), f"a flow that is swept, or given as a fallback, is taken to be in {shown(self.common.text)}"
            )

    def flow(self, amount: Any, path: KeyPath) -> Any:
        """A demand, a supply or a need, as a bare number in the common unit."""
        number, unit = _number_and_unit(amount) or (amount, self._unit_of_bare_numbers)
        if unit:
            return _scaled(number, unit.size / self.common.size, path, self._findings)
        if isinstance(number, Mapping | list | tuple) or _needs_unit(number):
            cause = f"the number has no unit, and the capacities are in {self._texts}"
            self._findings.add_error(path, f"{cause}; give it a unit, as in {shown(f'2 {self.common.text}')}")
        return number


def _question_units(settings: Mapping[str, Any]) -> list[CapacityUnit]:
    return [split[1] for amount in _flow_amounts(settings) if (split := _number_and_unit(amount))]


def _unit_in(entry: Mapping[str, Any]) -> CapacityUnit | None:
    unit = entry.get(CAPACITY_UNIT)
    return unit if isinstance(unit, CapacityUnit) else None


def _entries_with(document: Mapping[str, Any], key: str) -> Iterator[tuple[KeyPath, dict[str, Any]]]:
    """Each entry or law that has this key, with its path."""
    for name in _ENTRY_LISTS:
        if isinstance(entries := document.get(name), list):
            yield from (((name, n), e) for n, e in enumerate(entries) if type(e) is dict and key in e)
    if isinstance(types := document.get("types"), Mapping):
        yield from ((("types", name), law) for name, law in types.items() if type(law) is dict and key in law)
    for name in ("defaults", "node_defaults"):
        if type(law := document.get(name)) is dict and key in law:
            yield (name,), law
    for n, scenario in _maps_in(document.get("scenarios")):
        by_id = scenario.get("laws")
        laws = [scenario.get("defaults"), *(by_id.values() if isinstance(by_id, Mapping) else ())]
        yield from ((("scenarios", n), law) for law in laws if type(law) is dict and key in law)


def _maps_in(entries: Any) -> Iterator[tuple[int, Mapping[str, Any]]]:
    """Each map in a list, with its position. Anything else is left for the model's reader to refuse."""
    return (
        (n, entry) for n, entry in enumerate(entries if isinstance(entries, list) else ()) if isinstance(entry, Mapping)
    )


def _check_kinds(units: list[CapacityUnit], findings: Findings) -> None:
    """Refuse units of different quantities, such as MW and Gbps. Watts beside volt-amperes only get a warning."""
    kinds = {unit.kind: unit.text for unit in units}
    if kinds.keys() == _POWER:
        findings.warn((), f"{some_of(list(kinds.values()))} are both taken as power, as if the power factor were 1")
    elif len(kinds) > 1:
        raise findings.error(
            f"the units {some_of(list(kinds.values()))} cannot be converted to each other; {_HOW_TO_GIVE_A_UNIT}"
        )


def _common_unit(units: list[CapacityUnit], findings: Findings) -> CapacityUnit:
    """The first of the units in which all the others have an exact decimal size."""
    for unit in units:
        if all(10**20 % (other.size / unit.size).denominator == 0 for other in units):
            return unit
    texts = some_of([unit.text for unit in units])
    raise findings.error(
        f"the units {texts} cannot be converted to one of them without rounding; give all capacities in one unit"
    )


def _number_and_unit(amount: Any) -> tuple[str, CapacityUnit] | None:
    return capacity_with_unit(amount) if isinstance(amount, str) else None


def _needs_unit(amount: Any) -> bool:
    """Whether the amount is a number other than 0, so that its unit matters."""
    try:
        return bool(values.number(amount))
    except BadValueError:  # a word such as `unlimited`, or an error that its own reader reports
        return False


def _scaled(capacity: Any, factor: Fraction, path: KeyPath, findings: Findings) -> Any:
    """A capacity, or each one of a distribution, times the factor."""
    if factor == 1:
        return capacity
    if values.is_sequence(capacity):
        capacity = dict(enumerate(capacity))
    if not isinstance(capacity, Mapping):
        is_number = _needs_unit(capacity)
        return str(values.EXACT.multiply(values.number(capacity), values.decimal_of(factor))) if is_number else capacity
    states = {_scaled(level, factor, path, findings): probability for level, probability in capacity.items()}
    if len(states) < len(capacity):
        findings.add_error(path, "a capacity is given twice; keep one")
    return states


def _flow_amounts(settings: Mapping[str, Any]) -> list[Any]:
    """Each demand, supply, need and changed capacity in the settings."""
    amounts: list[Any] = []
    _with_converted_flows(settings, lambda amount, _: amounts.append(amount))
    return amounts


def _with_converted_flows(settings: Mapping[str, Any], convert: _Converter, place: KeyPath = ()) -> dict[str, Any]:
    """The settings at `place`, with each demand, supply, need and changed capacity converted, those of phases too."""
    changed = dict(settings)
    for key, value in settings.items():
        if key == "demand" and isinstance(value, Mapping):
            changed[key] = {convert(amount, (*place, key)): probability for amount, probability in value.items()}
        elif key in ("demand", "max_demand") or str(key).endswith(".capacity"):
            changed[key] = convert(value, (*place, key))
        elif key in ("sources", "targets", "set"):
            changed[key] = _with_converted_amounts(value, (*place, key), convert)
        elif key == "phases" and isinstance(value, list):
            phases = {n: _with_converted_flows(phase, convert, (key, n)) for n, phase in _maps_in(value)}
            changed[key] = [phases.get(n, phase) for n, phase in enumerate(value)]
    return changed


def _with_converted_amounts(value: Any, path: KeyPath, convert: _Converter) -> Any:
    """The value of `sources`, `targets` or `set`, with each amount of flow converted.

    The value may be a map from names to amounts, a text such as `A=100,B=20 kW`, or a list of these.
    """

    def is_flow(name: Any) -> bool:
        return path[-1] != "set" or str(name).strip().endswith(".capacity")

    def in_text(part: str) -> str:
        name, equals, amount = part.rpartition("=")
        return f"{name}={convert(amount, path)}" if equals and is_flow(name) else part

    if isinstance(value, Mapping):
        return {name: convert(amount, path) if is_flow(name) else amount for name, amount in value.items()}
    if isinstance(value, list | tuple):
        return [_with_converted_amounts(item, path, convert) for item in value]
    return ",".join(map(in_text, value.split(","))) if isinstance(value, str) else value
