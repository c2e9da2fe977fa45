"""Chooses which of a table's columns, or of a graph's attributes, are read."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.added_columns import unfitting_columns
from bddrel.formats.tables.columns import (
    LAW_COLUMN_KEYS,
    PROBABILITY_KEYS,
    InputColumn,
    column_of,
    comparable_header,
    is_user_mapped,
    mapped_meaning,
)
from bddrel.formats.tables.header_units import words_of
from bddrel.model.findings import Findings
from bddrel.model.laws import Behaviour
from bddrel.model.types import FrozenLaw

CellsByHeader = Callable[[str], Iterable[Any]]  # a column's cells, with "" or None for an empty one


def select_columns(
    headers: Sequence[str],
    options: ReadOptions,
    overrides: Mapping[str, object],
    findings: Findings,
    where: str,
    *,
    of_nodes: bool = False,
    cells: CellsByHeader = lambda _: (),
) -> dict[int, InputColumn]:
    """The columns to read, by position. A column that the user mapped wins over others with the same meaning."""
    found = {
        index: column
        for index, header in enumerate(headers)
        if (column := column_of(header, options, of_nodes=of_nodes))
        and not (column.key == "probability" and is_red_or_resistance(header, headers))
    }
    skipped = _skipped_columns(found.values(), options, cells, findings)
    found = {index: column for index, column in found.items() if column not in skipped}
    mapped = {column.key for column in found.values() if is_user_mapped(column.header, options)}
    keys = {column.key for column in found.values()}
    defaults = overrides.get("defaults")
    rate_keys = [*keys, *overrides, *(defaults if isinstance(defaults, Mapping) else ())]
    rate_keys += [key for law in options.context.types.values() if isinstance(law, Mapping) for key in law]
    unfitting = unfitting_columns(found.values(), rate_keys, options, cells)
    found = {index: column for index, column in found.items() if column not in unfitting}
    unwanted = {"ignore", "label" if "id" in keys else "", "" if "failure_rate_per_length" in rate_keys else "length"}
    if "directed" in keys:
        unwanted.add("undirected")
    chosen: dict[int, InputColumn] = {}
    first: dict[tuple[str, str], InputColumn] = {}
    for index, column in found.items():
        if column.key in unwanted or (column.key in mapped and not is_user_mapped(column.header, options)):
            continue
        if column.key == "probability":
            column = column._replace(key=probability_key(shown(column.header), options, findings, where))
        elif column.key == "level" and "state" not in keys:
            column = column._replace(key="state")
        other = first.setdefault((column.key, column.detail if column.key in ("state", "level") else ""), column)
        if other is column or column.key == "risks":
            chosen[index] = column._replace(key="id", detail="name") if column.key == "label" else column
        elif column.key != "label":
            both = f"{shown(other.header)} and {shown(column.header)} both give `{column.key}`"
            raise findings.error(f"{both}; remove one, or give --column NAME=ignore", where)
    for column in chosen.values():
        if column.key in PROBABILITY_KEYS and _is_availability(column.header, options):
            findings.frozen_laws.add(FrozenLaw(Behaviour.STATED_AVAILABILITY))
        if column.warning:
            findings.warn((), column.warning, hint=True)
        if column.key == "undirected" and options.directed is None and any(map(_is_empty, cells(column.header))):
            findings.warn(
                (), f"links with an empty cell under {shown(column.header)} are two-way, unless the file is directed"
            )
    return chosen


def _is_availability(header: str, options: ReadOptions) -> bool:
    """Whether the header, or the key that `--column` gives it, says that the components are repaired."""
    return "availability" in (mapped_meaning(header, options) or header).casefold()


def _skipped_columns(
    columns: Collection[InputColumn], options: ReadOptions, cells: CellsByHeader, findings: Findings
) -> list[InputColumn]:
    """The columns that are understood but not read.

    These are risks or types whose table was not given, capacities where no flow is asked about, and repeats of a law.
    """
    unmapped = [column for column in columns if not is_user_mapped(column.header, options)]
    risks = [column for column in unmapped if column.key == "risks" and not options.context.has_risks]
    if filled := [column.header for column in risks if _filled_rows(cells(column.header))]:
        findings.warn(
            (),
            f"the shared risks under {some_of(filled)} are left out, so the answer may be far too optimistic; "
            "give their failure models with --risks FILE, or give --column NAME=ignore",
        )
    types = [column for column in unmapped if column.key == "type"]
    typed = next((column for column in types if _names_a_type(cells(column.header), options)), None)
    flows = [column for column in unmapped if column.detail == "flow" and not options.context.asks_flow]
    read = [column for column in columns if column not in flows]
    return [*risks, *(column for column in types if column is not typed), *flows, *_repeated_laws(read, cells)]


def _names_a_type(cells: Iterable[Any], options: ReadOptions) -> bool:
    known = set(map(comparable_header, options.context.types))
    return bool(known) and any(comparable_header(cell).removesuffix(".0") in known for cell in cells)


def _repeated_laws(columns: Collection[InputColumn], cells: CellsByHeader) -> Iterator[InputColumn]:
    """The columns that only repeat a law. A data sheet often gives both an MTBF and FIT, and the plain unit is read."""
    capacities = [column for column in columns if column.key in ("capacity", "state")]
    if any(column.detail != "flow" for column in capacities):
        yield from (column for column in capacities if column.detail == "flow")
    for column in (column for column in columns if column.detail == "alternative"):
        rivals = {
            *(LAW_COLUMN_KEYS if column.key in LAW_COLUMN_KEYS else ()),
            "probability",
            *PROBABILITY_KEYS,
            column.key,
        }
        rivals |= {"mttr", "repair_rate"} if column.key in ("mttr", "repair_rate") else set()
        plain = [
            _filled_rows(cells(other.header))
            for other in columns
            if other.key in rivals and other.detail != "alternative"
        ]
        if plain and _filled_rows(cells(column.header)) <= set().union(*plain):
            yield column


def _filled_rows(cells: Iterable[Any]) -> set[int]:
    return {row for row, cell in enumerate(cells) if not _is_empty(cell)}


def _is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell)


def is_red_or_resistance(header: str, headers: Sequence[str]) -> bool:
    """Whether a header `r` is no probability: beside g and b it is red, and beside x with no y a resistance."""
    if words_of(header)[0] != "r":
        return False
    if header.swapcase() in headers:  # then its case tells which it goes with
        headers = [other for other in headers if other[:1].islower() == header[0].islower()]
    beside = {word for other in headers for word in words_of(other)[:1]}
    return {"g", "b"} <= beside or "reactance" in beside or ("x" in beside and "y" not in beside)


def probability_key(subject: str, options: ReadOptions, findings: Findings, where: str) -> str:
    """The key of an unlabelled probability, from `--probability-is`. Without that flag, the file is refused."""
    if options.probability_is is None:
        raise findings.error(
            f"{subject} could be the probability of working or of failing; "
            "say which with --probability-is reliability or --probability-is unreliability",
            where,
        )
    return options.probability_is.replace("-", "_")
