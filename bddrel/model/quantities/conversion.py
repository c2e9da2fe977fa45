"""Puts every time, rate and length of a document in the model's units, so that its readers see only bare numbers.

A number is multiplied by an exact fraction. A product of more than 40 digits is rounded, once, and what the model
then holds is what its document and its hash hold. docs/model-format.md tells why the bounds still hold.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from functools import partial
from itertools import repeat
from operator import is_, itemgetter
from typing import Any, NamedTuple

from bddrel.core.text import shown, some_of
from bddrel.model import values
from bddrel.model.base import Model
from bddrel.model.document import to_dict
from bddrel.model.findings import Findings, KeyPath
from bddrel.model.notes import Note
from bddrel.model.quantities.durations import TIMEDELTA
from bddrel.model.quantities.units import (
    QUANTITIES,
    SIZES,
    TIME,
    Measurement,
    Unit,
    may_name_unit,
    measurement_of,
    size_of,
    unit_name,
    unit_text,
)
from bddrel.model.quantities.walk import PathOfValue, with_changed_numbers
from bddrel.model.values import EXACT, ZERO, BadValueError

_KEPT = Context(prec=40, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
_COMMON_UNITS = {"time": "hours", "length": "km"}  # of a model whose laws name several
_QUESTION_KEYS = ("mission_time", "flight_time", "deadline", "max_failure_frequency")
# Those who give these keys mostly mean hours by a bare number, whatever unit they name for another.
_USUALLY_IN_HOURS = {"flight_time", "test_interval", "exposure_time", "max_failure_frequency"}
_LONG_LISTS = ("links", "nodes", "components", "events")
_HAS_TIMEDELTA = ("time", "Timedelta")  # among the units that a model names


class Converted(NamedTuple):
    """A document, its overrides and its fallbacks with bare numbers, and the units that those numbers are in."""

    document: Mapping[str, Any]
    overrides: Mapping[str, Any]
    fallbacks: Mapping[str, Any]
    units: Mapping[str, Any]  # the values of the model's fields for them
    notes: Sequence[str]
    measurements: Mapping[tuple[str, Decimal], Measurement]  # as `Given` keeps them


def converted(
    document: Mapping[str, Any],
    overrides: Mapping[str, Any],
    fallbacks: Mapping[str, Any],
    findings: Findings,
    model: Model | None = None,
) -> Converted:
    """Choose the model's units, and convert every number that has a unit. Raises ModelError if that is not possible.

    With a `model` that is already built, the document is empty, and the model's units stay. A fallback names no unit,
    and may be bare in any model. So may a Decimal that overrides a built model's number.
    """
    survey = _UnitSurvey(findings, model)
    survey.read_stated(document, overrides)
    document = survey.parsed(document, "file", replaced=overrides.keys())
    overrides = survey.parsed(overrides, "overrides")
    fallbacks = survey.parsed(fallbacks, "fallbacks", replaced={*document, *overrides} & set(_QUESTION_KEYS))
    if model and survey.names_new_kind():
        survey.parsed(to_dict(model, keep_defaults=True), "model", replaced=overrides.keys())
    findings.raise_errors()
    units = survey.chosen_units()
    if not survey.has_measurements:
        return Converted(document, overrides, fallbacks, units, (), {})
    conversion = _Conversion(units["time_unit"], units["length_unit"], findings)
    document, overrides, fallbacks = (
        with_changed_numbers(part, conversion.bare) for part in (document, overrides, fallbacks)
    )
    findings.raise_errors()
    return Converted(
        document, overrides, fallbacks, units, [*conversion.notes(), *survey.notes], conversion.measurements
    )


def time_in(unit: str, time: Any) -> Decimal:
    """Read a time, and convert it to this unit if it names another. Raises BadValueError."""
    measurement = (measurement_of(time, TIME) if isinstance(time, str) else None) or time
    if type(measurement) is not Measurement:
        return values.number(time)
    factor = size_of(measurement.unit, TIME) / SIZES[unit]
    number = values.number(measurement.number)
    return number if factor == 1 else _times([number], factor)[0]


def _times(numbers: Iterable[Decimal], factor: Fraction) -> list[Decimal]:
    top, bottom = (repeat(Decimal(whole)) for whole in factor.as_integer_ratio())
    return list(map(_KEPT.divide, map(EXACT.multiply, numbers, top), bottom))


def _by_unit(items: Sequence[Any]) -> Iterable[Sequence[int]]:
    """For each unit, the positions of the measurements that have it."""
    kinds = set(map(type, items))
    if kinds == {Measurement} and all(map(is_, map(itemgetter(1), items), repeat(items[0].unit))):
        return [range(len(items))]
    positions: dict[int, list[int]] = {}
    for position, item in enumerate(items) if Measurement in kinds else ():
        if type(item) is Measurement:
            positions.setdefault(id(item.unit), []).append(position)
    return positions.values()


class _Column(NamedTuple):
    """All the values that one key has in one list of a document."""

    key: str
    items: Sequence[Any]
    place: PathOfValue
    source: str  # file, overrides, or model for one that is built


@dataclass
class _UnitSurvey:
    """Finds the units that a model names, and the numbers that name none, and chooses the model's units."""

    findings: Findings
    model: Model | None
    has_measurements: bool = False
    notes: list[str] = field(default_factory=list)
    _stated: dict[str, str] = field(default_factory=dict)
    _named: dict[tuple[str, str], None] = field(default_factory=dict)
    _leading: dict[tuple[str, str], None] = field(default_factory=dict)  # those from which the model's is chosen
    _in_file: set[str] = field(default_factory=set)  # the kinds that it names
    _keys_with_units: set[str] = field(default_factory=set)
    _columns: list[_Column] = field(default_factory=list)

    def read_stated(self, document: Mapping[str, Any], overrides: Mapping[str, Any]) -> None:
        """Read `time_unit` and `length_unit`, and check that the overrides agree with the document."""
        if self.model:
            self._named = dict.fromkeys(self.model.units_named)
        for kind in _COMMON_UNITS:
            key, read = f"{kind}_unit", partial(unit_name, kind=kind)
            own, given = (
                None if part.get(key) is None else self.findings.read(read, part[key], (key,))
                for part in (document, overrides)
            )
            own = self._kept(kind) or own
            if own and given and own != given:
                self.findings.add_error((key,), f"the model's numbers are in {own}, and cannot be read in {given}")
            if given:
                self._named = {named: None for named in self._named if named[0] != kind}
            if (own or given) and kind not in dict(self._named.keys()):
                self._stated[kind] = own or given or ""

    def _kept(self, kind: str) -> str | None:
        """The unit of this kind that the built model has, if there is such a model."""
        return getattr(self.model, f"{kind}_unit", None)

    def names_new_kind(self) -> bool:
        """Whether a unit is named of a kind, time or length, for which the built model has none."""
        return self.has_measurements and not all(self._kept(kind) for kind, _ in self._named)

    def parsed(self, part: Mapping[str, Any], source: str, replaced: Collection[str] = ()) -> Mapping[str, Any]:
        """The document with a `Measurement` for each text that has a unit, and without the numbers that are `replaced`.

        A file's replaced numbers still tell what its bare numbers are in.
        """
        unused = {key: part[key] for key in _QUESTION_KEYS if key in replaced and key in part}
        if source == "file":
            with_changed_numbers(unused, partial(self._parse, "replaced"))
        return with_changed_numbers(
            {key: value for key, value in part.items() if key not in unused}, partial(self._parse, source)
        )

    def _parse(self, source: str, key: str, items: Sequence[Any], place: PathOfValue) -> Sequence[Any]:
        kinds = set(map(type, items))
        texts = items if kinds == {str} else [item for item in items if isinstance(item, str)]
        if may_name_unit(" ".join(texts)):
            quantity, measurements = QUANTITIES[key], {}
            for text in dict.fromkeys(texts):
                try:
                    measurements[text] = measurement_of(text, quantity) or text
                except BadValueError as error:
                    if source != "replaced":
                        self.findings.reject(place(items.index(text)), error)
            items = [measurements.get(item, item) if isinstance(item, str) else item for item in items]
            kinds = set(map(type, items))
        if Measurement in kinds:
            self.has_measurements = True
            for positions in _by_unit(items):
                self._name(key, items[positions[0]].unit, source)
        if source not in ("replaced", "fallbacks"):
            self._columns.append(_Column(key, items, place, source))
        return items

    def _name(self, key: str, unit: Unit, source: str) -> None:
        """Record that a number under this key names this unit."""
        for kind, name in (("time", unit.time), ("length", unit.length)):
            if name and kind not in self._stated and source != "fallbacks":
                self._named[kind, name] = None
                self._keys_with_units.add(key)
                if unit is TIMEDELTA:
                    self._named[_HAS_TIMEDELTA] = None
                if source in ("file", "replaced"):
                    self._in_file.add(kind)
                # So a file has one unit whatever the question, and a rate per length keeps its digits.
                leads = {"time": source == "file" and key not in _QUESTION_KEYS, "length": key != "length"}
                if leads[kind]:
                    self._leading[kind, name] = None

    def chosen_units(self) -> dict[str, Any]:
        """The values of the model's fields `time_unit`, `length_unit` and `units_named`."""
        time, length = (self._stated.get(kind) or self._implied(kind) for kind in _COMMON_UNITS)
        self.findings.raise_errors()
        return {"time_unit": time, "length_unit": length, "units_named": tuple(self._named)}

    def _implied(self, kind: str) -> str | None:
        """The model's unit of time or of length where none is stated, from the units that its numbers name."""
        names = [named[1] for named in self._named if named[0] == kind and named != _HAS_TIMEDELTA]
        leading = [name for of, name in self._leading if of == kind]
        if not names:
            return None
        if len(names) > 1 and (unknown := [name for name in names if name not in SIZES]):
            raise self.findings.error(
                f"{some_of(names)} are different units of {kind}, and {shown(unknown[0])} is not known, so it is not "
                "converted; --column 'NAME=KEY (UNIT)' gives a column's unit"
            )
        kept = self._kept(kind)
        unit = kept or (choice[0] if len(choice := leading or names) == 1 else _COMMON_UNITS[kind])
        bare = list(self._bare(kind))
        if unit not in SIZES:
            if bare:
                self.findings.warn(
                    (),
                    f"the unit {shown(unit)} is not known, so nothing is converted, and numbers with no unit of {kind} "
                    "are taken in it too; --column 'NAME=KEY (UNIT)' gives a column's unit",
                )
            return None
        has_timedelta = kind == "time" and _HAS_TIMEDELTA in self._named
        reason = "a Timedelta does not tell which is meant" if has_timedelta else f"the model names {some_of(names)}"
        is_by_habit = not _USUALLY_IN_HOURS.isdisjoint([*self._keys_with_units, *(key for key, _, _ in bare)])
        is_doubtful = kind == "time" and unit != "hours" and is_by_habit and not kept
        for _, path, _ in bare if len(names) > 1 or has_timedelta or is_doubtful else ():
            self.findings.add_error(
                path,
                f"the number has no unit of {kind}, and {reason}; give it a unit, "
                f"or give `{kind}_unit` (--{kind}-unit) for all bare numbers",
            )
        if len(names) == 1 and not kept:
            self._note_bare_numbers(kind, unit, bare)
        return unit

    def _note_bare_numbers(self, kind: str, unit: str, bare: Sequence[tuple[str, KeyPath, str]]) -> None:
        """Note that bare numbers are taken in this unit, and warn where that may not be what was meant."""
        keys = list(dict.fromkeys(key for key, _, _ in bare))
        fact = f"with no unit are taken in {unit}, the one unit of {kind} that the model names"
        if keys:
            self.notes.append(f"The numbers of {', '.join(f'`{key}`' for key in keys)} {fact}.")
        is_foreign = kind not in self._in_file and any(source != "overrides" for _, _, source in bare)
        # Repairs and lives are seldom in the same unit, unless it is hours.
        is_of_repairs = self._keys_with_units - {"length"} == {"mttr"} and unit != "hours" and kind == "time"
        if is_foreign or (is_of_repairs and set(keys) - {"mttr"}) or ("mttr" in keys and SIZES[unit] > SIZES["days"]):
            self.findings.warn((), f"numbers {fact}; `{kind}_unit` (--{kind}-unit) can say otherwise")

    def _bare(self, kind: str) -> Iterator[tuple[str, KeyPath, str]]:
        """The first number of each column that names no unit of this kind, and needs one."""
        for key, items, place, source in self._columns:
            if kind in QUANTITIES[key].kinds:
                index = Unit._fields.index(kind)
                unnamed = (n for n, item in enumerate(items) if type(item) is not Measurement or not item[1][index])
                if (position := next((n for n in unnamed if self._needs_unit(items[n], kind)), None)) is not None:
                    yield key, place(position), source

    def _needs_unit(self, item: Any, kind: str) -> bool:
        if type(item) is Decimal and self._kept(kind):
            return False
        try:
            return bool(values.ratio(item.number if type(item) is Measurement else item))
        except BadValueError:  # its own reader reports that
            return False


@dataclass
class _Conversion:
    """Converts measurements to the model's units of time and length, and keeps an example of each for the notes."""

    time: str | None
    length: str | None
    findings: Findings
    measurements: dict[tuple[str, Decimal], Measurement] = field(default_factory=dict)
    _counts: dict[tuple[str, str | None, str | None], int] = field(default_factory=dict)
    _examples: dict[tuple[str, str | None, str | None], str] = field(default_factory=dict)

    def bare(self, key: str, items: Sequence[Any], place: PathOfValue) -> Sequence[Any]:
        """One key's values, with each measurement as a bare number. Those are texts, which are read soonest in bulk."""
        if not (groups := _by_unit(items)):
            return items
        result = [item[0] if type(item) is Measurement else item for item in items]
        for group in groups:
            first = items[group[0]]
            if (factor := self._factor(key, first.unit, place(group[0]))) == 1:
                continue
            given = [result[position] for position in group]
            numbers = set(map(type, given)) == {str} and values.usual_numbers(given)
            read = values.ratio if QUANTITIES[key].is_rate else values.number
            numbers = numbers or [self.findings.read(read, result[n], place(n)) or ZERO for n in group]
            products = _times(numbers, factor)
            for position, product in zip(group, map(str, products), strict=True):
                result[position] = product
            self._count(key, first, products[0], len(group))
        for item, number in () if place(0)[0] in _LONG_LISTS else zip(items, result, strict=True):
            # A model with no unit may yet be given one, and the number would then mean something else.
            if type(item) is Measurement and all(getattr(self, kind) for kind in QUANTITIES[key].kinds):
                with suppress(BadValueError):  # its own reader reports that
                    self.measurements[key, values.ratio(number)] = item
        return result

    def _factor(self, key: str, unit: Unit, path: KeyPath) -> Fraction:
        size = Fraction(1)
        for name, own in ((unit.time, self.time), (unit.length, self.length)):
            if name in SIZES and own:
                size *= SIZES[name] / SIZES[own]
            elif name and own:
                self.findings.add_error(path, f"the unit {shown(name)} is not known, so it is not converted to {own}")
        return unit.multiple * (1 / size if QUANTITIES[key].is_rate else size)

    def _count(self, key: str, first: Measurement, number: Decimal, count: int) -> None:
        group = key, first.unit.time, first.unit.length
        self._counts[group] = self._counts.get(group, 0) + count
        if group not in self._examples:
            unit = unit_text(QUANTITIES[key], self.time, self.length)
            short = values.brief(EXACT.normalize(number))
            spelled = f"{short:f}" if -5 < short.adjusted() < 12 else f"{short:e}"
            about = "" if short == number else "about "
            self._examples[group] = f"Units are converted: {key.replace('_', ' ')} {first} is {about}{spelled} {unit}"

    def notes(self) -> Iterator[str]:
        for group, example in self._examples.items():
            others = f", and likewise {self._counts[group] - 1:,} more" if self._counts[group] > 1 else ""
            yield Note(f"{example}{others}.", [key for key in _QUESTION_KEYS if key == group[0]])
