"""The tables that a MATPOWER case defines, found without running its MATLAB code.

Statements are followed only as far as is needed to be sure of the wanted columns. A statement that may change those
columns is refused, unless it only scales them by a known positive number, as cases do that list their loads in kW.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from bddrel.core.errors import ModelError
from bddrel.core.text import shown
from bddrel.formats.exchange.matlab_text import ARITHMETIC, CONTINUATION, statements, value_of, without_spaces
from bddrel.formats.size_limits import check_entries
from bddrel.model import limits
from bddrel.model.findings import Findings

_ASSIGNMENT = re.compile(r"([^=]*+)(?<![<>~!])=(?!=)\s*(.*)", re.DOTALL)
_FUNCTION = re.compile(r"function\s*(?:(\w+)\s*=|\[\s*(\w+)\s*\]\s*=|(\[[^]]*\])\s*=)?\s*(\w*)")
_FORMULA_SIGN = re.compile(r"[^0-9\s.,;eE+-]|[-+]\s")
_UNSAFE_CALL = re.compile(r"\b(?:eval|evalc|evalin|assignin)\b")
_EQUALS = re.compile(r"(?<![<>~!=])=(?!=)")
_NAMED_ARGUMENT = re.compile(r"[(,]\s*+\w++\s*+=")
_SECOND_STATEMENT = re.compile(r"[^[{]*[\w)]\s+[A-Za-z]")
_EMPTY = re.compile(r"[][()\s,;']*")  # assigning it deletes
_HARMLESS_CALL = re.compile(r"(?:disp|fprintf|printf|warning|error|format|clc)\b")
_LOOP_WORDS = ("for", "parfor", "while", "switch", "try")
_BLOCK_WORDS = (
    *(*_LOOP_WORDS, "if", "elseif", "else", "case", "otherwise", "catch"),
    *("end", "endif", "endfor", "endparfor", "endwhile", "endswitch", "end_try_catch", "endfunction"),
)


def _numbered(names: str, first: int = 1) -> dict[str, Decimal]:
    return {name: Decimal(number) for number, name in enumerate(names.split(), first)}


# What MATPOWER's own functions return, in their order, which is not always that of the columns.
_OUTPUTS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_brch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
}


class CaseRow(NamedTuple):
    """A row of one of the case's tables, with the line where it stands."""

    line: int
    values: tuple[Decimal, ...]  # of the wanted columns


@dataclass
class _CaseTable:
    """A table as the file spells it, with the changes that later statements make to it."""

    line: int
    text: str
    constants: Mapping[str, Decimal]  # as they were when it was defined
    scales: dict[int, Decimal] = field(default_factory=dict)  # by column
    changed: set[Decimal | None] = field(default_factory=set)  # the columns to which code assigns

    def cells(self) -> Iterator[tuple[int, str, list[str]]]:
        """For each row: its line's number and text, and its cells."""
        line = self.line
        for text in self.text.replace(",", " ").split("\n"):
            for cells in filter(None, map(str.split, text.split(";"))):
                yield line, text, cells
            line += 1 + text.count(CONTINUATION)


class MatpowerCase:
    """The tables of a MATPOWER case file.

    `wanted` maps the name of each table that is needed to its needed columns, counted from 1.
    """

    def __init__(self, text: str, wanted: Mapping[str, tuple[int, ...]], findings: Findings) -> None:
        self.name = ""
        self.other_fields: dict[str, None] = {}  # the fields that get a value, but are not wanted
        self._wanted, self._findings = wanted, findings
        self._prefix = "mpc."  # empty in version 1, where each table is a variable
        self._tables: dict[str, _CaseTable] = {}
        self._constants = {"Inf": Decimal("Infinity"), "inf": Decimal("Infinity")}
        self._blocks: list[bool | None] = []  # whether each open block runs; None if that is not known
        self._read(statements(text, findings))

    def _read(self, code: Iterator[tuple[int, str]]) -> None:
        is_in_main = False
        for index, (line, statement) in enumerate(code):
            word = _first_word(statement)
            if word == "function" and not index:
                self._read_heading(statement)
                is_in_main = True
            elif word == "function":
                # One that lies inside the main function shares its variables, so any call could change them.
                if _skip_function(code) and is_in_main:
                    raise self._refusal(statement, line)
            elif word == "return" and all(self._blocks):
                break
            elif _is_unsafe(statement) and (word in _BLOCK_WORDS or False not in self._blocks):
                raise self._refusal(statement, line)
            elif word in _BLOCK_WORDS:
                is_in_main &= bool(self._blocks) or not word.startswith("end")
                self._apply_block_word(word, statement, line)
            elif False not in self._blocks:
                self._apply_statement(statement, line)

    def has(self, name: str) -> bool:
        return name in self._tables

    def rows(self, name: str) -> Iterator[CaseRow]:
        """The wanted columns of each row of a table, with any scaling applied."""
        if name not in self._tables:
            raise self._findings.error(f"this is not a MATPOWER case: it does not define `{self._prefix}{name}`")
        table, columns = self._tables[name], self._wanted[name]
        check_entries(len(re.findall(r"[^\s;][^\n;]*+", table.text)), f"rows in `{name}`", self._findings)
        known: dict[str, Decimal | None] = {}
        has_formula = lru_cache(1)(_FORMULA_SIGN.search)  # many rows may share a line
        width = 0
        for line, text, cells in table.cells():
            width = width or max(len(cells), *columns)
            if len(cells) != width:
                raise self._findings.error(
                    f"the row has {len(cells)} values, but this table needs {width} in each row", f"line {line}"
                )
            # Any other formula could stand for several columns, or for a part of one.
            for cell in cells if has_formula(text) else [cells[column - 1] for column in columns]:
                if cell not in known:
                    known[cell] = value_of(cell, table.constants)
                if known[cell] is None and (cell.lower() != "nan" or cell in [cells[c - 1] for c in columns]):
                    raise self._findings.error(f"expected a number, not {shown(cell)}", f"line {line}")
            found = [known[cells[column - 1]] or Decimal(0) for column in columns]
            for column, scale in table.scales.items():
                found[columns.index(column)] = ARITHMETIC.multiply(found[columns.index(column)], scale)
            yield CaseRow(line, tuple(found))

    def other_column(self, name: str, column: int) -> list[Decimal | None]:
        """The values of a column that is not wanted: 0 if the table lacks it, and None where they are not known."""
        table = self._tables[name]
        texts = (cells[column - 1] if len(cells) >= column else "0" for _, _, cells in table.cells())
        return [None if column in table.changed else value_of(text, table.constants) for text in texts]

    def _read_heading(self, statement: str) -> None:
        """Take the case's name, and the variable that holds its tables, from the `function` line."""
        if heading := _FUNCTION.match(statement):
            self._prefix = "" if heading[3] else f"{heading[1] or heading[2] or 'mpc'}."
            self.name = heading[4]

    def _apply_block_word(self, word: str, statement: str, line: int) -> None:
        """Open, continue or close a block, for a statement that begins with `if`, `for`, `end` or the like."""
        rest, blocks = statement[len(word) :].strip(), self._blocks
        # Another statement may follow with no comma between them.
        is_followed = rest if word in ("else", "try", "otherwise", "end") else _SECOND_STATEMENT.match(rest)
        if is_followed or len(_EQUALS.findall(rest)) > (word in ("for", "parfor")):
            raise self._refusal(statement, line)
        if len(blocks) > limits.NESTING:
            raise self._findings.error(limits.TOO_DEEP, f"line {line}")
        if word == "if":
            condition = value_of(rest, self._constants)
            blocks.append(None if condition is None else bool(condition))
        elif word in _LOOP_WORDS:
            blocks.append(None)
            self._constants.clear()  # a loop may change them before it comes round again
        elif word.startswith("end"):
            del blocks[-1:]
        elif blocks:
            blocks[-1] = None

    def _apply_statement(self, statement: str, line: int) -> None:
        """Record what an ordinary statement assigns, or refuse it if its effect on the wanted columns is not known."""
        if statement == "define_constants":
            for outputs in _OUTPUTS.values():
                self._set_constants({name: number if all(self._blocks) else None for name, number in outputs.items()})
            return
        assignment = _ASSIGNMENT.fullmatch(statement)
        if not assignment:
            if not _HARMLESS_CALL.match(statement):
                raise self._refusal(statement, line)
            return
        target, formula = without_spaces(assignment[1]), assignment[2]
        # Octave lets an assignment stand inside another, and a word before a name is a command, such as `global`.
        is_chained = "=" in formula and _EQUALS.search(_NAMED_ARGUMENT.sub("", formula))
        if is_chained or (re.match(r"[\w.]+,", target) and not _HARMLESS_CALL.match(statement)):
            raise self._refusal(statement, line)
        names = re.findall(r"[\w.]+", assignment[1]) if target.startswith("[") else re.findall(r"^[\w.]*", target)
        for name in names:
            self._constants.pop(name, None)
            table = name.removeprefix(self._prefix) if name.startswith(self._prefix) else ""
            if table in self._wanted:
                if not self._apply_to_table(
                    table, target.removeprefix(name), formula, line + assignment[1].count(CONTINUATION)
                ):
                    raise self._refusal(statement, line)
            elif name.rstrip(".") == self._prefix.rstrip(".") and (
                self._tables or formula not in ("struct", "struct()")
            ):
                raise self._refusal(statement, line)
            elif self._prefix and table and (name != target or not re.fullmatch(r"''|\[\s*\]|\{\s*\}", formula)):
                self.other_fields[table.partition(".")[0]] = None
        if not all(self._blocks):
            return
        if returned := _OUTPUTS.get(formula.removesuffix("()")):
            self._set_constants(dict(zip(_output_names(assignment[1]), returned.values(), strict=False)))
        elif names == [target]:
            self._set_constants({target: value_of(formula, self._constants)})

    def _set_constants(self, values: Mapping[str, Decimal | None]) -> None:
        """Record the values of variables, and forget each variable whose value is None."""
        for name, value in values.items():
            if value is None:
                self._constants.pop(name, None)
            else:
                self._constants[name] = value

    def _apply_to_table(self, name: str, index: str, formula: str, line: int) -> bool:
        """Apply `name(index) = formula`, and return whether the wanted columns are still known after it."""
        if not index:
            literal = re.fullmatch(r"\[([^][]*+)\]", formula)
            if literal and all(self._blocks):
                self._tables[name] = _CaseTable(line, literal[1], dict(self._constants))
            return bool(literal) and all(self._blocks)
        subscripts = re.fullmatch(r"\((.*),(\w+|\[[\w,]*\])\)", index)
        if not subscripts or name not in self._tables or _EMPTY.fullmatch(formula):
            return False
        columns = [value_of(column, self._constants) for column in re.findall(r"\w+", subscripts[2])]
        self._tables[name].changed.update(columns)
        touched = [column for column in self._wanted[name] if column in columns]
        if None in columns or not touched:
            return None not in columns
        # One number or name alone, since `x / 2 * 3` and `x * 2 + 1` are not x by a factor.
        scaling = re.fullmatch(
            rf"{re.escape(self._prefix + name + index)}\.?([*/])([\w.]+|[\d.]+[eE]-\d+|\([^()]*\))",
            without_spaces(formula),
        )
        factor = scaling and value_of(f"1{scaling[1]}{scaling[2]}", self._constants)
        if not (factor and factor.is_finite() and factor > 0 and subscripts[1] == ":" and all(self._blocks)):
            return False
        scales = self._tables[name].scales
        scales |= {column: ARITHMETIC.multiply(scales.get(column, 1), factor) for column in touched}
        return True

    def _refusal(self, statement: str, line: int) -> ModelError:
        return self._findings.error(
            f"the code {shown(' '.join(statement[:200].split()))} may change what is read from this MATPOWER case, "
            "and files are never run; load the case in MATPOWER, write it out with savecase, and give that file",
            f"line {line}",
        )


def _first_word(statement: str) -> str:
    return re.split(r"\W", statement, maxsplit=1)[0]


def _is_unsafe(statement: str) -> bool:
    """Whether the statement runs a text as code. The plain test comes first, as it is quicker on a large table."""
    return ("eval" in statement or "assignin" in statement) and bool(_UNSAFE_CALL.search(statement))


def _output_names(target: str) -> list[str]:
    """The names before `=`, with `~` for each output that is skipped. There are none unless all are that plain."""
    names = re.findall(r"~|[^][\s,~]+", target)
    return names if all(name == "~" or name.isidentifier() for name in names) else []


def _skip_function(code: Iterator[tuple[int, str]]) -> bool:
    """Skip the rest of a function, and return whether it has an `end` of its own."""
    depth = 1
    for _, statement in code:
        word = _first_word(statement)
        depth += (word in ("function", "if", *_LOOP_WORDS)) - (word in _BLOCK_WORDS and word.startswith("end"))
        if not depth:
            return True
    return False
