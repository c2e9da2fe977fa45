"""The rows that a sweep is asked for."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from decimal import Context, Decimal
from functools import partial
from typing import Any

from bddrel.analyses.sweep.sweep_table import RowValues
from bddrel.core.errors import ModelError
from bddrel.core.text import shown
from bddrel.model import values
from bddrel.model.base import Model
from bddrel.model.components.component_types import read_type_name
from bddrel.model.findings import Findings, path_text, suggestion
from bddrel.model.given import type_name
from bddrel.model.laws.registry import LAWS
from bddrel.model.quantities.conversion import converted
from bddrel.model.quantities.units import QUANTITIES, Measurement, Quantity, measurement_of, size_of, unit_text
from bddrel.model.quantities.walk import key_set_by
from bddrel.model.values import EXACT, BadValueError
from bddrel.systems import System
from bddrel.systems.families import HasNodePairs, HasPhases

Axis = list[Decimal | Measurement | str]  # the text is the name of a type

READERS = {
    "mission_time": values.number,
    "flight_time": values.positive,
    "failure_rate": values.number,
    **dict.fromkeys(("reliability", "unreliability"), values.probability),
    "at_least": values.number,
    **dict.fromkeys(("demand", "deadline", "budget"), values.amount),
}
MOST_ROWS = 1_000_000
_WORKING, _SHOWN = Context(prec=30), Context(prec=12)


def changes_structure(name: str) -> bool:
    """Whether this parameter can change the diagram. Rows that differ only in other parameters can share one."""
    key = name.rpartition(".")[2]
    return key not in ("mission_time", "flight_time") and not any(
        key in law.KEYS for law in LAWS.values() if not law.IS_MULTISTATE
    )


def read_axes(over: Iterable[tuple[str, Any]]) -> dict[str, Axis]:
    """Each parameter's values, given as a list or as the text of `--over`."""
    axes: dict[str, Axis] = {}
    for given_name, given in over:
        owner, dot, key = str(given_name).strip().rpartition(".")
        name = owner + dot + key.replace("-", "_")
        if not dot and name not in READERS:
            known = [known.replace("_", "-") for known in READERS]
            advice = suggestion(given_name, known) or f"; choose from {', '.join(known)} and ID.KEY"
            raise ModelError("over", f"{shown(given_name)} cannot be swept{advice}")
        if name in axes:
            raise ModelError("over", f"{shown(given_name)} is given twice; put all its values in one list")
        try:
            read = partial(_value, READERS.get(name, values.ratio), QUANTITIES.get(key_set_by(name)))
            if key == "type":
                axes[name] = list(map(type_name, given.split(",") if isinstance(given, str) else _listed(given, None)))
            else:
                axes[name] = list(map(read, _listed(given, QUANTITIES.get(key_set_by(name)))))
        except BadValueError as error:
            raise ModelError(f"over {given_name}", error.cause) from None
        if not axes[name]:
            raise ModelError(f"over {given_name}", "give one or more values")
    return axes


def in_model_units(model: Model, axes: Mapping[str, Axis]) -> tuple[Model, dict[str, list[Decimal | str]]]:
    """The model, and the values in the model's units. A model with no unit takes one from all the values."""
    texts = {name: [v if isinstance(v, Measurement) else str(v) for v in axis] for name, axis in axes.items()}
    findings = Findings(locate=lambda path: f"over {path[1]}" if path[0] == "set" else path_text(path))
    for name, axis in axes.items():
        for value in axis if name.endswith(".type") else ():
            read_type_name(value, model.metadata.given.types, ("set", name), findings)
    plain = converted({}, {"set": texts}, {}, findings, model)
    bare = {
        name: [
            EXACT.normalize(Decimal(new)) if isinstance(old, Measurement) else old
            for old, new in zip(axes[name], axis, strict=True)
        ]
        for name, axis in plain.overrides["set"].items()
    }
    return replace(model, warnings=tuple(dict.fromkeys((*model.warnings, *findings.warnings))), **plain.units), bare


def units_of(model: Model, names: Iterable[str]) -> dict[str, str]:
    """The unit of each parameter that has one, such as `hours` or `per hour`."""
    quantities = {name: quantity for name in names if (quantity := QUANTITIES.get(key_set_by(name)))}
    return {name: text for name, q in quantities.items() if (text := unit_text(q, model.time_unit, model.length_unit))}


def rows_of(system: System, axes: Mapping[str, list[Decimal | str]], all_pairs: bool) -> list[RowValues]:
    """Every combination of the values. The last parameter changes fastest."""
    if not axes and not all_pairs:
        raise ModelError("over", "give values to sweep (--over NAME=V1,V2), or ask for all pairs (--all-pairs)")
    count = math.prod(map(len, axes.values()))
    pairs: Iterable[dict[str, str]] = [{}]
    if all_pairs:
        if isinstance(system, HasPhases):
            raise ModelError("all_pairs", "each phase of a mission names its own nodes")
        if not isinstance(system, HasNodePairs):
            raise ModelError("all_pairs", "only a network has pairs of nodes")
        pair_count, pairs = system.node_pairs()
        count *= pair_count
    if count > MOST_ROWS:
        raise ModelError("over", f"that makes {count:,} rows, and a sweep takes at most {MOST_ROWS:,}")
    return [
        {**pair, **dict(zip(axes, combination, strict=True))}
        for pair in pairs
        for combination in itertools.product(*axes.values())
    ]


def _value(read: Callable[[Any], Decimal], quantity: Quantity | None, given: Any) -> Decimal | Measurement:
    value = (measurement_of(given, quantity) if quantity and isinstance(given, str) else None) or given
    return Measurement(read(value.number), value.unit) if isinstance(value, Measurement) else read(value)


def _listed(given: Any, quantity: Quantity | None) -> Iterable[Any]:
    if isinstance(given, str):
        return [value for item in given.split(",") for value in (_spaced(item, quantity) if ":" in item else [item])]
    return itertools.islice(given, MOST_ROWS + 1) if isinstance(given, Iterable) else [given]


def _spaced(text: str, quantity: Quantity | None) -> list[Decimal | Measurement]:
    """The values of FIRST:LAST:COUNT, evenly spaced, or with `:log` in equal ratios."""
    fields = [field.strip() for field in text.split(":")]
    if len(fields) < 3 or fields[3:] not in ([], ["log"]):
        raise BadValueError(f"{shown(text)} is not a range; write FIRST:LAST:COUNT or FIRST:LAST:COUNT:log")
    start, end = (_value(values.number, quantity, field) for field in fields[:2])
    if isinstance(start, Measurement) and isinstance(end, Measurement) and quantity:
        factor = size_of(end.unit, quantity) / size_of(start.unit, quantity)
        first, last = start.number, _WORKING.multiply(end.number, values.number(factor))
    elif isinstance(start, Measurement) or isinstance(end, Measurement):
        raise BadValueError(f"only one end of {shown(text)} has a unit; give both one, as in 1 year:10 years:10")
    else:
        first, last = start, end
    count = values.number(fields[2])
    if count != int(count) or not 2 <= count <= MOST_ROWS:
        raise BadValueError(f"the third number of {shown(text)} counts the values: from 2 to {MOST_ROWS:,}")
    if fields[3:] and not (first and last):
        raise BadValueError(f"{shown(text)} starts or ends at 0, which no ratio reaches")

    def between(step: int) -> Decimal:
        share = _WORKING.divide(step, count - 1)
        if fields[3:]:
            return _WORKING.multiply(first, _WORKING.power(_WORKING.divide(last, first), share))
        return _WORKING.fma(_WORKING.subtract(last, first), share, first)

    inner = [_SHOWN.normalize(between(step)) for step in range(1, int(count) - 1)]
    return [
        start,
        *(Measurement(value, start.unit) if isinstance(start, Measurement) else value for value in inner),
        end,
    ]
