"""The sections of an EPANET file, as rows of values."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from bddrel.core.text import shown
from bddrel.formats.exchange.fixed_format import numbered_lines
from bddrel.formats.size_limits import check_entries
from bddrel.model.findings import Findings, suggestion

NODE_SECTIONS, LINK_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS"), ("PIPES", "PUMPS", "VALVES")
# How many values a row must have, in each section that is read.
_LEAST_VALUES = {
    **{"JUNCTIONS": 1, "RESERVOIRS": 1, "TANKS": 1, "PIPES": 6, "PUMPS": 4, "VALVES": 6, "DEMANDS": 2, "STATUS": 2},
    **dict.fromkeys(("CONTROLS", "RULES", "PATTERNS", "EMITTERS", "TIMES", "OPTIONS"), 0),
    **dict.fromkeys(("TITLE", "COORDINATES", "BACKDROP"), 0),
}
_SECTIONS = [
    *_LEAST_VALUES,
    *("TAGS", "CURVES", "ENERGY", "LEAKAGE", "QUALITY", "SOURCES", "REACTIONS", "MIXING"),
    *("REPORT", "ROUGHNESS", "VERTICES", "LABELS", "END"),
]
_WORD = re.compile(r'"([^"]*)"|(\S+)')


class SectionRow(NamedTuple):
    """One line of a section, split into its values."""

    line: int
    cells: list[str]


Sections = Mapping[str, list[SectionRow]]
RowsById = Mapping[str, tuple[str, SectionRow]]  # the section and row of each node or link, by its id


def read_sections(text: str, findings: Findings) -> Sections:
    """The rows of each section that is read, up to [END]. A section that the file lacks has no rows."""
    sections: dict[str, list[SectionRow]] = defaultdict(list)
    name, lines = "", numbered_lines(text, ";")
    for number, line in lines:
        if line.startswith("["):
            name = _section_name(line, number, findings)
            if name == "END":
                break
        elif name in _LEAST_VALUES:
            cells = [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()
            if len(cells) < _LEAST_VALUES[name]:
                cause = (
                    f"a row of EPANET's [{name}] needs at least {_LEAST_VALUES[name]} values, but this one has "
                    f"{len(cells)}"
                )
                raise findings.error(cause, f"line {number}")
            sections[name].append(SectionRow(number, cells))
            check_entries(len(sections[name]), f"rows in [{name}]", findings)
    if not any(sections[section] for section in LINK_SECTIONS):
        raise findings.error("this is not an EPANET network: it has no [PIPES], [PUMPS] or [VALVES]")
    if name != "END":
        findings.warn((), "the file has no [END] line; check that it is not cut off")
    elif late := next((number for number, line in lines if line.startswith("[") and line.upper() != "[END]"), None):
        findings.warn((), f"line {late}: sections after [END] are not read; to use them, move [END] below them")
    return sections


def _section_name(line: str, number: int, findings: Findings) -> str:
    """The name in a section's heading.

    A misspelt name is refused, since the section's links would be lost. Other programs' sections only get a warning.
    """
    name, _, rest = line[1:].partition("]")
    name = name.strip().upper()
    if name in ("CONDUITS", "OUTFALLS", "SUBCATCHMENTS"):
        raise findings.error("this is a SWMM drainage model, not an EPANET file", f"line {number}")
    if name not in _SECTIONS:
        if advice := suggestion(name, _SECTIONS):
            raise findings.error(f"EPANET has no section {shown(name)}{advice}", f"line {number}")
        findings.warn((), f"line {number}: {shown(name)} is not a section of EPANET, so it is not read")
    elif rest and name in _LEAST_VALUES and name != "TITLE":
        findings.warn((), f"line {number}: {shown(rest.strip())} is not read; put it on the line below [{name}]")
    return name


def rows_by_id(sections: Sections, names: tuple[str, ...], findings: Findings) -> RowsById:
    """The section and the row of each id in the named sections. An id that is used twice is refused."""
    found: dict[str, tuple[str, SectionRow]] = {}
    for section in names:
        for row in sections[section]:
            first = found.setdefault(row.cells[0], (section, row))[1]
            if first is not row:
                raise findings.error(
                    f"the id {shown(row.cells[0])} is already used at line {first.line}; ids must differ",
                    f"line {row.line}",
                )
    return found


def check_known(name: str, known: Mapping[str, Any], noun: str, row: SectionRow, findings: Findings) -> None:
    if name not in known:
        raise findings.error(f"there is no {noun} {shown(name)}{suggestion(name, known)}", f"line {row.line}")


def option_values(rows: list[SectionRow], *keywords: str) -> list[str]:
    """The values of the last row that begins with these keywords, or an empty list.

    As in EPANET, only the start of each keyword counts.
    """
    count = len(keywords)
    for _, cells in reversed(rows):
        if cells[count:] and all(map(str.startswith, map(str.upper, cells), keywords)):
            return cells[count:]
    return []


def read_patterns(sections: Sections) -> dict[str, list[str]]:
    """The multipliers of each pattern, which may run over several rows."""
    found: dict[str, list[str]] = {}
    for _, (name, *multipliers) in sections["PATTERNS"]:
        found.setdefault(name, []).extend(multipliers)
    return found


def number_at(cells: list[str], index: int) -> float:
    """The number in a cell, or NaN if there is none, so that every comparison with it is false."""
    try:
        return float(cells[index])
    except (IndexError, ValueError):
        return float("nan")
