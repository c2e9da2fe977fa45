"""Turns the tables of a fault tree into a model document. A row gives a gate or an event, and its inputs or parent."""

import re
import unicodedata
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.formats.names import comparable_name
from bddrel.formats.number_patterns import is_number
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.columns import check_mapped_columns, is_user_mapped
from bddrel.formats.tables.rows import NumberedRow
from bddrel.formats.tables.side_table import RawTable
from bddrel.formats.trees.gate_types import (
    DATE_ADVICE,
    OPERATORS,
    GateType,
    gate_entry,
    gate_type,
    is_operator,
    unknown_type,
    vote_warnings,
)
from bddrel.formats.trees.headers import gives_laws
from bddrel.formats.trees.table_columns import TreeTable
from bddrel.formats.trees.tree_document import TreeDocument
from bddrel.model import values
from bddrel.model.findings import Findings, suggestion
from bddrel.model.values import BadValueError

_SEPARATOR = re.compile(r"[;,|\n]")
_NEGATION = re.compile(r"(?i)(?:not +|[!~¬] *)(.+)")
_NO_PARENT = ("0", "-1", "root", "null")
_HOUSE_TYPES = ("house", "true", "false")
_GATE_TYPES = (*OPERATORS, "gate", "top", "transfer")


@dataclass
class _Row:
    """One row of a table. Several may have the same name."""

    table: TreeTable
    row: NumberedRow
    name: str = ""
    types: list[GateType] = field(default_factory=list)  # the operator first
    law: dict[str, Any] = field(default_factory=dict)
    inputs: list[str] = field(default_factory=list)

    def cells(self, *roles: str) -> list[Any]:
        """The filled cells with these roles. Raises the `BadValueError` of one that cannot be read."""
        for role in roles:
            for cell in self.table.cells(self.row, role):
                if isinstance(cell, BadValueError):
                    is_vote = role in ("gate", "at_least") and "date" in cell.cause
                    raise BadValueError(f"the cell holds a date; {DATE_ADVICE}" if is_vote else cell.cause, role)
        return self.table.cells(self.row, *roles)

    def place(self, *keys: str | int) -> str:
        return self.table.place(self.row, keys)

    @property
    def is_gate(self) -> bool:
        return bool(self.types and self.types[0].name in _GATE_TYPES)


def read_tree_tables(
    raw_tables: Sequence[tuple[RawTable, int]], options: ReadOptions, overrides: Mapping[str, Any], findings: Findings
) -> dict[str, Any]:
    """The model document of some tables of gates and events. Each comes with the position of its header."""
    tables = [table for raw, position in raw_tables for table in _stacked_tables(raw, position, options, findings)]
    check_mapped_columns([header for table in tables for header in table.headers], options, findings)
    first = next((table for table in tables if table.indices("inputs", "parent")), None)
    if first is None:
        raise tables[0].lacks("the gates' inputs, or each row's `parent`", "inputs")
    if not any(table.indices("gate", "at_least") for table in tables):
        raise first.lacks("the gates' types, such as AND and OR", "gate")
    cells = (cell for table in tables for index in table.indices("inputs", "parent") for cell in table.column(index))
    mentioned = {name for cell in cells for piece in _pieces(cell) for name in (piece, *piece.split())}
    for table in tables:
        table.choose_names(mentioned)
    return _TreeReader(tables, options, findings).document(overrides)


def keys_in(text: Any, where: str, findings: Findings) -> Any:
    """The lists and maps that a cell gives in the syntax of a model file."""
    from bddrel.formats.yaml_text import read_yaml

    return read_yaml(f"value: {text}", Findings(f"{findings.origin}, {where}, in the cell"))["value"]


def _stacked_tables(raw: RawTable, position: int, options: ReadOptions, findings: Findings) -> Iterator[TreeTable]:
    """The table under the header, and any others that stand above or below it with headers of their own."""
    rows = raw.rows
    headers = [
        index
        for index, (_, cells) in enumerate(rows)
        if index == position
        or (cells != rows[position][1] and gives_laws(cells, options) and not any(map(is_operator, cells)))
    ]
    # A lone cell above a header is that table's title.
    starts = [0, *(index - (len(rows[index - 1][1]) == 1) for index in headers[1:]), len(rows)]
    for header, (start, end) in zip(headers, pairwise(starts), strict=True):
        yield TreeTable(raw._replace(rows=rows[start:end]), header - start, options, findings)


def _pieces(cell: Any) -> list[str]:
    """The whole cell, and the pieces between its separators, as comparable names."""
    if type(cell) is not str:
        return [", ".join(map(comparable_name, cell)) if isinstance(cell, list | tuple) else comparable_name(cell)]
    pieces = _SEPARATOR.split(_unwrapped(cell.strip(), ("[]", "{}")))
    return [values.as_typed(cell), *(_unwrapped(values.as_typed(piece).strip(), ("''", '""')) for piece in pieces)]


def _unwrapped(text: str, pairs: Sequence[str]) -> str:
    """The text without one of these pairs of signs around it. A lone prime stays, since it may mean NOT."""
    return text[1:-1].strip() if text[1:] and text[0] + text[-1] in pairs else text


class _TreeReader:
    """Gathers the rows that have the same name, and makes a gate or an event of them."""

    def __init__(self, tables: list[TreeTable], options: ReadOptions, findings: Findings) -> None:
        self._tables, self._options, self._findings = tables, options, findings
        self._tree = TreeDocument(findings)
        self._rows = [_Row(table, row) for table in tables for row in table.rows]
        self._names: dict[str, str] = {}  # by their comparable form
        self._by_name: dict[str, list[_Row]] = {}
        self._children: dict[str, list[_Row]] = {}  # by the parent that they name

    def document(self, overrides: Mapping[str, Any]) -> dict[str, Any]:
        row_errors = replace(self._findings, locate=lambda path: self._rows[int(path[0])].place(*path[1:]), _paths={})
        for step in (self._read_name, self._read_type, self._read_wiring):
            for index in range(len(self._rows)):
                row_errors.read(step, index, (index,))
            row_errors.raise_errors()
        for table in self._tables:
            events = [row for row in self._rows if row.table is table and not row.is_gate]
            for row, law in zip(events, table.read_laws([row.row for row in events], overrides), strict=True):
                row.law |= law
        self._check_unread_cells()
        self._check_spellings()
        self._check_shared_names()
        for name, rows in self._by_name.items():
            try:
                self._add(name, rows)
            except BadValueError as error:
                raise self._findings.error(error.cause, _defining(rows).place(*error.keys)) from None
        tops = {row.name for row in self._rows if any(kind.name == "top" for kind in row.types)}
        document = self._tree.finished(tops.pop() if len(tops) == 1 else None)
        for entry in (*document["gates"], *document["events"]):
            entry |= self._description(self._by_name.get(entry["id"], []))
        return document

    def _read_name(self, index: int) -> None:
        row, above = self._rows[index], self._rows[index - 1]
        if len(row.row[1]) > len(row.table.headers):
            raise BadValueError(
                f"the row has {len(row.row[1])} cells, not {len(row.table.headers)}; put quotes around any cell that "
                "contains the separator, such as a list of inputs or a number with a decimal comma"
            )
        if cells := row.cells("id"):
            name = values.name(cells[0])
            row.name = self._names.setdefault(values.as_typed(name), name)
        elif above.name and sum(cell != "" for cell in row.row[1]) == len(row.cells("inputs")):
            row.name = above.name  # it goes on with the inputs of the row above
        else:
            raise BadValueError("the row has no name", "id")
        self._by_name.setdefault(row.name, []).append(row)

    def _read_type(self, index: int) -> None:
        row = self._rows[index]
        for cell in row.cells("gate"):
            if comparable_name(cell) in self._options.context.types and not is_operator(cell):
                row.law["type"] = cell
            elif kind := gate_type(cell):
                row.types.append(kind)
            else:
                raise BadValueError(unknown_type(cell).cause, "gate")
        row.types.sort(key=lambda kind: (kind.name not in OPERATORS, kind.name == "event"))
        if len({kind[::2] for kind in row.types if kind.name in OPERATORS}) > 1:
            raise BadValueError(f"the row has two types, {some_of([kind.text for kind in row.types])}; keep one")
        _add_vote(row)
        for cell in row.cells("keys"):
            row.law |= values.mapping(keys_in(cell, row.place("keys"), self._findings))

    def _read_wiring(self, index: int) -> None:
        row = self._rows[index]
        for name in (name for cell in row.cells("inputs") for name in self._names_in(cell)):
            negated = name not in self._by_name and _NEGATION.fullmatch(name)
            if negated and negated[1] in self._names:
                name = self._tree.negation(self._names[negated[1]], row.place("inputs"))
            elif name not in self._by_name:
                advice = suggestion(name, self._by_name) or "; give it a row of its own"
                raise BadValueError(f"there is no gate or event {shown(name)}{advice}", "inputs")
            row.inputs.append(name)
        for name in (name for cell in row.cells("parent") for name in self._names_in(cell)):
            if name not in self._by_name and row.is_gate and name.casefold() in _NO_PARENT:
                continue
            if name not in self._by_name:
                advice = suggestion(name, self._by_name) or "; the top gate's parent must be empty"
                raise BadValueError(f"there is no gate {shown(name)}{advice}", "parent")
            self._children.setdefault(name, []).append(row)

    def _names_in(self, cell: Any) -> list[str]:
        """The names that a cell lists. A name may contain spaces, so they separate only names that are all known."""
        if isinstance(cell, list | tuple):
            return [name for item in cell for name in self._names_in(item)]
        whole, *pieces = _pieces(cell)
        names = []
        for piece in [whole] if whole in self._names else filter(None, pieces or [whole or str(cell)]):
            words = piece.split()
            is_list = piece not in self._names and sum(word not in self._names for word in words) < len(words) / 2
            names += words if is_list else [piece] * (piece in self._names or piece.casefold() != "none")
        return [self._names.get(name, name) for name in names]

    def _check_unread_cells(self) -> None:
        """Refuse what seems to be an input outside the columns of inputs, and warn of the gates' own probabilities."""
        used = {name for row in self._rows for name in row.inputs}
        with_laws = []
        for row in (row for row in self._rows if row.is_gate):
            table, cells = row.table, row.row[1]
            for index in range(min(table.indices("inputs"), default=len(cells)), len(cells)):
                if table.roles.get(index) not in (None, "description") or is_number(cells[index]):
                    continue
                name, header = self._names.get(comparable_name(cells[index])), table.headers[index]
                if name and self._may_be_input(name, used, row) and not is_user_mapped(header, self._options):
                    raise self._findings.error(
                        f"{shown(name)} seems to be an input, but stands under {shown(header)}; put quotes around a "
                        "list of inputs, or give --column NAME=inputs or --column NAME=ignore",
                        row.place(),
                    )
            if any(index < len(cells) and cells[index] != "" for index in table.laws) or row.law:
                if row.types[0].name == "inhibit":
                    cause = f"the INHIBIT gate {shown(row.name)} has a probability; give its condition a row of its own"
                    raise self._findings.error(f"{cause}, as an input", row.place())
                with_laws.append(row.name)
        if with_laws:
            fact = f"the numbers beside the gates {some_of(with_laws)} are not read"
            self._findings.warn((), f"{fact}, since a gate's probability follows from its inputs")

    def _check_spellings(self) -> None:
        """Refuse two spellings of an event's name. Where rows name their parents, nothing else would show the slip."""
        first: dict[str, _Row] = {}
        for row in (row for row in self._rows if row.cells("parent") and not row.is_gate):
            other = first.setdefault(unicodedata.normalize("NFKC", row.name).casefold().rstrip("."), row)
            if other.name != row.name:
                raise self._findings.error(
                    f"{shown(row.name)} may be the same event as {shown(other.name)} at {other.place()}; "
                    "spell them alike, or give them names that differ more",
                    row.place("id"),
                )

    def _check_shared_names(self) -> None:
        """Refuse two events with one name whose ids only number the rows, and warn of any others with one name."""
        first: dict[str, _Row] = {}
        for row in (row for row in self._rows if row.table.has_names_beside_ids and not row.is_gate):
            for name in map(comparable_name, row.table.cells(row.row, "description")):
                if (other := first.setdefault(name, row)).name == row.name:
                    continue
                fact = f"the events {shown(other.name)} and {shown(row.name)} are both called {shown(name)}"
                advice = "give them one id if they are one event, and otherwise --column NAME=description"
                if is_number(row.name) and is_number(other.name):
                    raise self._findings.error(f"{fact}; {advice}", row.place("id"))
                self._findings.warn((), f"{fact}, but are read as independent; {advice}")
                return

    def _may_be_input(self, name: str, used: set[str], row: _Row) -> bool:
        """Whether the row does not have the name already, nor is it a top or a parent, as a column `page` may give."""
        rows = self._by_name[name]
        if name in (row.name, *row.inputs) or any(row.name in other.inputs for other in rows):
            return False
        return name in used or not _defining(rows).is_gate

    def _add(self, name: str, rows: list[_Row]) -> None:
        """Add the gate or event that these rows define. A row that only repeats the name says nothing against it."""
        first, inputs = _defining(rows), self._inputs(name, rows)
        kind = first.types[0] if first.types else None
        if kind and kind.name in _HOUSE_TYPES and not inputs:
            for row in (row for row in rows if row is first or row.law or row.cells("state")):
                self._tree.add("gates", name, {"constant": _house_state(row)}, row.place())
        elif kind and kind.name == "transfer" and not inputs:
            raise BadValueError(f"the transfer {shown(name)} leads to no gate in this file; add that gate's rows")
        elif kind and first.is_gate:
            self._tree.add("gates", name, gate_entry(name, kind, inputs), partial(first.table.place, first.row))
            for warning in vote_warnings(kind):
                self._findings.warn((), warning)
        elif inputs:
            fact = f"its type is {shown(kind.text)}" if kind else "no type"
            raise BadValueError(f"{shown(name)} has inputs, but {fact}; give it one such as AND, OR or 2oo3", "gate")
        for row in rows:
            own = row.types[0] if row.types else None
            if row.cells("state") and not (kind and kind.name in _HOUSE_TYPES):
                cause = f"{shown(name)} has a state, but is no house event; make it one, or give --column NAME=ignore"
                raise self._findings.error(cause, row.place("state"))
            if own and own.name in OPERATORS:
                self._tree.add("gates", name, gate_entry(name, own, inputs), row.place())
            elif own and own.name in ("true", "false"):
                self._tree.add("gates", name, {"constant": _house_state(row)}, row.place())
            elif row.law and not row.is_gate and not (kind and kind.name in _HOUSE_TYPES):
                self._tree.add("events", name, row.law, partial(row.table.place, row.row))
        if name not in self._tree or (first.is_gate and any(r.types and r.types[0].name == "event" for r in rows)):
            self._tree.add("events", name, {}, next(row for row in rows if not row.is_gate).place())

    def _inputs(self, name: str, rows: list[_Row]) -> list[str]:
        """A gate's inputs: those that its rows list, or else the rows that name it as their parent."""
        listing = [row for row in rows if row.inputs]
        is_continued = all(len(row.inputs) == 1 for row in listing) or not any(r.cells("id") for r in listing[1:])
        if is_continued and listing[1:] and all(row.table is listing[0].table for row in listing):
            inputs = list(dict.fromkeys(name for row in listing for name in row.inputs))
        else:
            inputs = listing[0].inputs if listing else []
            for row in (row for row in listing if sorted(row.inputs) != sorted(inputs)):
                cause = f"{shown(name)} is also given at {listing[0].place()}, with other inputs; keep one of the rows"
                raise self._findings.error(cause, row.place("inputs"))
        children = {row.name: row for row in self._checked_children(name, rows)}
        for child, row in children.items() if inputs else ():
            if child not in inputs:
                cause = f"{shown(name)} is the parent of {shown(child)}, but does not list it among its inputs"
                raise self._findings.error(cause, row.place("parent"))
        return inputs or list(children)

    def _checked_children(self, name: str, rows: list[_Row]) -> list[_Row]:
        """The rows that name this gate as their parent. A gate that is used again may have a copy of them each time."""
        children, copies = self._children.get(name, []), defaultdict[int, dict[str, _Row]](dict)
        starts = sorted(row.row[0] for row in rows if row.types and row.types[0].name in OPERATORS)
        for child, count in Counter(row.name for row in children).items():
            if count > len(rows):
                cause = f"{shown(child)} stands twice under {shown(name)}; remove one row, or give each its own name"
                raise self._findings.error(cause, [row for row in children if row.name == child][-1].place("id"))
        for row in children if len({row.table for row in (*rows, *children)}) == 1 else ():
            copies[bisect(starts, row.row[0])][row.name] = row
        for one, other in pairwise(own for start, own in copies.items() if start):
            if one.keys() != other.keys():
                cause = f"the gate {shown(name)} is given twice, with other inputs; give each gate its own name"
                raise self._findings.error(cause, next(iter(other.values())).place("parent"))
        return children

    def _description(self, rows: list[_Row]) -> dict[str, str]:
        ordered = sorted(rows, key=_rank)
        cells = (cell for row in ordered for cell in row.table.cells(row.row, "description")[:1])
        texts = list(dict.fromkeys(str(cell) for cell in cells if not isinstance(cell, BadValueError)))
        if texts[1:] and not any(row.is_gate for row in rows):
            self._findings.warn(
                (), f"{shown(rows[0].name)} is described as {some_of(texts)}, but is read as one and the same event"
            )
        return {"description": texts[0]} if texts else {}


def _defining(rows: list[_Row]) -> _Row:
    """Of the rows that have one name, the first that says most about its type."""
    return min(rows, key=_rank)


def _rank(row: _Row) -> int:
    name = row.types[0].name if row.types else "event" if row.law else ""
    order = (OPERATORS, ("true", "false"), ("house",), ("event",), ("gate", "top"), ("transfer",), ("",))
    return next(rank for rank, names in enumerate(order) if name in names)


def _add_vote(row: _Row) -> None:
    """Complete the row's type with what the columns for k, n and the most inputs say."""
    kind = row.types[0] if row.types and row.types[0].name in OPERATORS else None
    for cell in row.cells("at_least"):
        vote = gate_type(cell) or GateType("vote", f"at least {cell}", _whole(cell, "at_least"))
        if kind and kind.least not in (None, vote.least):
            raise BadValueError(f"the gate is {shown(kind.text)}, but its vote is {shown(cell)}", "at_least")
        if kind and (vote.least or kind.name == "vote"):
            text = vote.text if vote.among and not kind.among else kind.text
            kind = kind._replace(text=text, least=vote.least, among=kind.among or vote.among)
        elif not kind and vote.least:  # programs write 0 for no vote
            kind = vote
    if not kind:
        return
    for cell in row.cells("count") if kind.name == "vote" and not kind.among else ():
        kind = kind._replace(among=_whole(cell, "count"))
    for cell in row.cells("at_most"):
        if kind.name != "vote":
            raise BadValueError(f"only a vote can have an upper limit, and the gate is {shown(kind.text)}", "at_most")
        kind = kind._replace(most=_whole(cell, "at_most"))
    row.types.insert(0, kind)


def _whole(cell: Any, role: str) -> int:
    if not re.fullmatch(r"\d{1,9}(?:[.,]0+)?", str(cell)):
        raise BadValueError(f"{shown(cell)} is not a whole number, or a vote such as 2oo3", role)
    return int(re.split("[.,]", str(cell))[0])


def _house_state(row: _Row) -> bool:
    """Whether a house event is true, as its type, its `state` or a probability of 0 or 1 says."""
    words = [*(kind.name for kind in row.types if kind.name in ("true", "false")), *row.cells("state")]
    words += [value if key == "unreliability" else key for key, value in row.law.items()]
    try:
        states = {values.flag(str(values.number(word).normalize()) if is_number(word) else word) for word in words}
    except BadValueError:
        states = set()
    if len(states) != 1:
        raise BadValueError(
            f"the house event {shown(row.name)} must be either true or false; "
            "say which in a column `state`, or give it the probability 1 or 0"
        )
    return states.pop()
