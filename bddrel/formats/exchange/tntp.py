"""TNTP, the format of road networks for traffic assignment: metadata in angle brackets, then one arc on each line."""

import io
import re
from collections.abc import Mapping
from typing import Any

from bddrel.core.text import counted, shown
from bddrel.formats.capacities import asks_flow
from bddrel.formats.exchange.fixed_format import DocumentBuilder, asks_lengths
from bddrel.formats.exchange.tntp_columns import TntpColumns
from bddrel.formats.options import ReadOptions
from bddrel.formats.size_limits import check_entries
from bddrel.model.findings import Findings

_METADATA = re.compile(r"<([^>]*)>(.*)")
_WHOLE_NUMBER = re.compile(r"[0-9]{1,18}")


def read_tntp(text: str, options: ReadOptions, settings: Mapping[str, Any], findings: Findings) -> dict[str, Any]:
    """The model document of a TNTP network. No route passes through a zone, which is a node below FIRST THRU NODE."""
    builder = DocumentBuilder(findings)
    counts, rows = _counts_and_rows(text, findings)
    wanted = [
        key for key, asked in (("capacity", asks_flow(settings)), ("length", asks_lengths(options, settings))) if asked
    ]
    if rows:
        _add_arcs(builder, rows, TntpColumns(text, [*rows.values()], wanted, findings), findings)
    _check_count(counts.get("NUMBER OF LINKS"), len(builder.links), findings)
    ends = {int(link[end]) for link in builder.links for end in ("from", "to")}
    if (stated := counts.get("NUMBER OF NODES", 0)) > len(ends):
        findings.warn(
            (), f"NUMBER OF NODES is {stated:,}, but only {len(ends):,} nodes have an arc; the others are left out"
        )
    zones = sorted(node for node in ends if node < counts.get("FIRST THRU NODE", 1) > 1)
    for zone in zones:
        builder.add_node(1, str(zone), transit=False)
    purpose = (
        "flow: an arc carries its capacity"
        if "capacity" in wanted
        else "connection: capacities count only with --demand"
    )
    findings.note(f"The TNTP file is read for {purpose}. Travel times, tolls and congestion are ignored.")
    if zones:
        findings.note(f"No route passes through the {counted(len(zones), 'zone')} below FIRST THRU NODE.")
    if not options.two_way and options.directed is not False:
        findings.note(
            "The two directions of a road are arcs that fail independently; --two-way one makes them one link."
        )
    return builder.document(options)


def _counts_and_rows(text: str, findings: Findings) -> tuple[dict[str, int], dict[int, str]]:
    """The numbers that the metadata state, and the arcs' rows by their lines."""
    counts: dict[str, int] = {}
    rows = {}
    for number, whole_line in enumerate(io.StringIO(text), 1):
        row = whole_line.partition("~")[0].rstrip("\n")
        line = row.strip()
        if metadata := _METADATA.match(line):
            name = " ".join(metadata[1].upper().replace("_", " ").replace("THROUGH", "THRU").split())
            value, where = metadata[2].strip(" \t;"), f"line {number}"
            if name in ("NUMBER OF LINKS", "FIRST THRU NODE") or (name == "NUMBER OF NODES" and value.isdigit()):
                count = int(_whole_number(value, where, findings))
                if counts.setdefault(name, count) != count:
                    raise findings.error(f"{name} is given twice, as {counts[name]:,} and {count:,}; keep one", where)
            elif "FIRST" in name or "THRU" in name:
                raise findings.error(
                    f"TNTP has no metadata called {shown(metadata[1])}; did you mean 'FIRST THRU NODE'?", where
                )
        elif line.lower().startswith(("origin", "node")):
            cause = "this TNTP file lists trips or nodes; give the network file, whose name ends in _net"
            raise findings.error(cause, f"line {number}")
        elif line.strip(";"):
            rows[number] = row
            check_entries(len(rows), "links", findings)
    return counts, rows


def _add_arcs(builder: DocumentBuilder, rows: Mapping[int, str], columns: TntpColumns, findings: Findings) -> None:
    for number, row in rows.items():
        values, where = columns.values(row, number), f"line {number}"
        tail, head = (
            _whole_number(values.pop("from"), where, findings),
            _whole_number(values.pop("to"), where, findings),
        )
        builder.add_link(number, tail, head, directed=True, **values)
    columns.report()


def _whole_number(text: str, where: str, findings: Findings) -> str:
    if not _WHOLE_NUMBER.fullmatch(text):
        raise findings.error(f"this is not valid TNTP: expected a whole number, but found {shown(text)}", where)
    return str(int(text))


def _check_count(stated: int | None, found: int, findings: Findings) -> None:
    if stated is not None and stated != found:
        fact = f"NUMBER OF LINKS is {stated:,}, but the TNTP file lists {found:,}"
        if found < stated:
            raise findings.error(f"{fact}; check that the file is not cut off, or correct the number")
        findings.warn((), f"{fact}, which are all read")
