"""EPANET's input files: a water network as it stands at the start of a simulation."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.formats.exchange.epanet_sections import (
    LINK_SECTIONS,
    NODE_SECTIONS,
    RowsById,
    Sections,
    check_known,
    number_at,
    option_values,
    read_patterns,
    read_sections,
    rows_by_id,
)
from bddrel.formats.exchange.epanet_statuses import open_link_directions
from bddrel.formats.exchange.fixed_format import (
    SOURCE_OVERRIDES,
    TARGET_OVERRIDES,
    DocumentBuilder,
    asks_lengths,
    note_terminals,
    signed_number,
    type_keys,
)
from bddrel.formats.node_coordinates import coordinate_keys
from bddrel.formats.options import ReadOptions
from bddrel.model import limits
from bddrel.model.findings import Findings

_LENGTH_UNITS = {  # by the unit of flow
    **dict.fromkeys(("CFS", "GPM", "MGD", "IMGD", "AFD"), "ft"),
    **dict.fromkeys(("LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI"), "m"),
}


def read_epanet(text: str, options: ReadOptions, settings: Mapping[str, Any], findings: Findings) -> dict[str, Any]:
    """The model document of an EPANET file. Reservoirs and tanks are sources, and junctions with demand are targets."""
    sections = read_sections(text, findings)
    if "demand" in settings or "max_demand" in settings:
        raise findings.error(
            "an EPANET file has no capacities, because its flows follow from hydraulics; "
            "leave out the demand, and ask about connection"
        )
    builder = DocumentBuilder(findings)
    nodes = rows_by_id(sections, NODE_SECTIONS, findings)
    in_degrees = "DEGREES" in map(str.upper, option_values(sections["BACKDROP"], "UNIT"))
    coordinates = {
        cells[0]: coordinate_keys(cells[1], cells[2], in_degrees) for _, cells in sections["COORDINATES"] if cells[2:]
    }
    for name, (_, row) in nodes.items():
        builder.add_node(row.line, name, **coordinates.get(name, {}))
    findings.note(
        "The EPANET file is read for connection, not for hydraulics: pressures, flows and all changes after the "
        "start are ignored. Check valves, pumps, and PRVs and PSVs that regulate pressure are one-way links."
    )
    _add_links(builder, sections, nodes, asks_lengths(options, settings), options, findings)
    sources = [name for name, (section, _) in nodes.items() if section != "JUNCTIONS"]
    targets, inflows = _demands(sections, findings)
    note_terminals(
        "sources",
        len(sources),
        "reservoirs and tanks",
        ". Any one of them is enough, and none runs dry",
        settings,
        findings,
    )
    note_terminals("targets", len(targets), "junctions with demand", "", settings, findings)
    if inflows:
        findings.note(f"Junctions with a negative demand are not sources: {some_of(inflows)}.", until=SOURCE_OVERRIDES)
    if settings.keys().isdisjoint(SOURCE_OVERRIDES):
        _warn_of_empty_tanks(sections, findings)
    if settings.keys().isdisjoint(TARGET_OVERRIDES):
        _warn_of_emitters(sections, {*targets}, findings)
    title = " ".join(sections["TITLE"][0].cells)[: limits.NAME_LENGTH // 10] if sections["TITLE"] else ""
    return builder.document(options, name=title, sources=sources, targets=targets)


def _add_links(
    builder: DocumentBuilder,
    sections: Sections,
    nodes: RowsById,
    with_lengths: bool,
    options: ReadOptions,
    findings: Findings,
) -> None:
    """Add the pipes, pumps and valves that are open at the start."""
    links = rows_by_id(sections, LINK_SECTIONS, findings)
    is_one_way = open_link_directions(sections, nodes, links, findings)
    unit = _length_unit(sections, findings) if with_lengths else ""
    types = type_keys(("pipe", "pump", "valve"), options, findings)
    without_length = []
    for name, (section, row) in links.items():
        for end in row.cells[1:3]:
            check_known(end, nodes, "node", row, findings)
        if name not in is_one_way:
            continue
        keys: dict[str, Any] = {"id": name, "directed": is_one_way[name], **types[section[:-1].lower()]}
        if with_lengths:
            keys["length"] = f"{row.cells[3] if section == 'PIPES' else 0} {unit}"
            without_length += [name] * (section != "PIPES" and "type" not in keys)
        builder.add_link(row.line, row.cells[1], row.cells[2], **keys)
    if without_length:
        fact = (
            "pumps and valves have no length, so with a failure rate per length these never fail: "
            f"{some_of(without_length)}"
        )
        findings.warn((), f"{fact}; use --types FILE to give a failure model to each of the types pipe, pump and valve")


def _length_unit(sections: Sections, findings: Findings) -> str:
    """The unit of the pipes' lengths, which follows from the file's unit of flow."""
    flow, *_ = option_values(sections["OPTIONS"], "UNIT") or ["GPM"]
    if flow.upper() not in _LENGTH_UNITS:
        cause = f"the UNITS {shown(flow)} in [OPTIONS] do not tell whether lengths are in feet or metres"
        raise findings.error(f"{cause}; write one of {', '.join(_LENGTH_UNITS)}")
    return _LENGTH_UNITS[flow.upper()]


def _demands(sections: Sections, findings: Findings) -> tuple[list[str], list[str]]:
    """The junctions that draw water in some demand category, and the junctions that feed water in.

    A junction's rows in [DEMANDS] replace the demand in its own row.
    """
    demands = {cells[0]: [(line, cells[2:4])] if cells[2:] else [] for line, cells in sections["JUNCTIONS"]}
    storage_nodes = {cells[0]: None for _, cells in sections["RESERVOIRS"] + sections["TANKS"]}
    listed = defaultdict(list)
    for row in sections["DEMANDS"]:
        if row.cells[0] not in storage_nodes and (row.cells[0] in demands or row.cells[0].upper() != "MULTIPLY"):
            check_known(row.cells[0], demands, "junction", row, findings)
            listed[row.cells[0]].append((row.line, row.cells[1:3]))
    default_pattern = option_values(sections["OPTIONS"], "PATT") or ["1"]
    negative_patterns = {
        name
        for name, own in read_patterns(sections).items()
        if any(number_at([text], 0) < 0 for text in own if "-" in text)
    }
    targets, inflows = {}, {}
    for name, entries in (demands | listed).items():
        for line, (text, *pattern) in entries:
            amount = signed_number(text, "the demand", line, findings)
            if amount > 0 or (amount < 0 and (pattern or default_pattern)[0] in negative_patterns):
                targets[name] = True
            if amount < 0:
                inflows[name] = True
    return [*targets], [*inflows]


def _warn_of_empty_tanks(sections: Sections, findings: Findings) -> None:
    tanks = (cells for _, cells in sections["TANKS"] if number_at(cells, 5) > 0)  # with no diameter, it is a reservoir
    if empty := [cells[0] for cells in tanks if number_at(cells, 2) <= number_at(cells, 3)]:
        fact = f"these tanks start empty, at their minimum level, but still count as sources: {some_of(empty)}"
        findings.warn((), f"{fact}; to leave them out, name the other sources with --sources")


def _warn_of_emitters(sections: Sections, targets: Collection[str], findings: Findings) -> None:
    if others := [cells[0] for _, cells in sections["EMITTERS"] if number_at(cells, 1) > 0 and cells[0] not in targets]:
        fact = f"these junctions draw water only through an emitter, so they are not targets: {some_of(others)}"
        findings.warn((), f"{fact}; to count them, name all the targets with --targets")
