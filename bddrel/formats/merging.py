"""Entries from another table, merged into a document so that a fault still names the place where each was written."""

import re
from collections.abc import Mapping
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.formats.names import comparable_name
from bddrel.formats.tables.side_table import LocatedEntries
from bddrel.model.components.law_keys import overlaid
from bddrel.model.faults import Findings, KeyPath, suggestion
from bddrel.model.laws import LAW_KEYS
from bddrel.model.quantities.capacity_units import CAPACITY_UNIT


def link_end_names(document: Mapping[str, Any]) -> set[str]:
    ends = (link.get(key) for link in entries_under(document, "links") for key in ("from", "to"))
    return {end if type(end) is str and end.isascii() else comparable_name(end) for end in ends}


def with_nodes(document: Mapping[str, Any], listed: LocatedEntries, findings: Findings) -> dict[str, Any]:
    """A name that is nearly a node's is refused, since that node would go without its law."""
    if "links" not in document:
        raise findings.error("`nodes` has a meaning only for a network")
    known = link_end_names(document) | {comparable_name(node.get("id")) for node in entries_under(document, "nodes")}
    positions = positions_by_name(listed, findings)
    unlisted = {_loosely(name): name for name in sorted(known - positions.keys())}
    for name, position in positions.items():
        if name not in known and (_loosely(name) in unlisted or (known and known.isdisjoint(positions))):
            mend = suggestion(name, [unlisted[_loosely(name)]] if _loosely(name) in unlisted else sorted(known))
            raise findings.error(f"no link ends at node {shown(name)}{mend}", listed.locate((position, "id")))
    return merged(document, "nodes", listed, findings)


def _loosely(name: str) -> str:
    return re.sub(r"\s|^0+(?=\d)|(?<=\d)\.0+$", "", name).casefold()


def positions_by_name(listed: LocatedEntries, findings: Findings) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, entry in enumerate(listed.entries):
        if not (name := comparable_name(entry.get("id"))):
            raise findings.error("the name is missing", listed.locate((position,)))
        if positions.setdefault(name, position) != position:
            raise findings.error(f"{shown(name)} is listed twice", listed.locate((position, "id")))
    return positions


def merged(document: Mapping[str, Any], key: str, listed: LocatedEntries, findings: Findings) -> dict[str, Any]:
    """What is listed replaces that part of an entry with the same id, or else follows the document's own."""
    entries = [dict(entry) for _, entry in findings.entries(document.get(key) or [], (key,))]
    findings.raise_faults()
    places = {comparable_name(entry.get("id")): place for place, entry in enumerate(entries)}
    origins: dict[Any, int] = {}
    lost: list[str] = []
    for name, position in positions_by_name(listed, findings).items():
        new, place = listed.entries[position], places.get(name, len(entries))
        if place == len(entries):
            entries.append(dict(new))
        else:
            old = entries[place]
            law = overlaid({} if "type" in new else {k: old[k] for k in old if k in LAW_KEYS}, new)
            keeps_capacity = "capacity" in law and "capacity" not in new
            if "capacity" in old and "capacity" not in law:
                lost.append(name)
            others = {k: old[k] for k in old if k not in LAW_KEYS and (k != CAPACITY_UNIT or keeps_capacity)}
            entries[place] = others | law | {"id": old["id"]}
        origins[place] = position
    if lost:
        findings.warn(
            (), f"the capacities that the file gives {some_of(lost)} are left out, as a table replaces their laws"
        )
    locate = findings.locate

    def locate_listed(path: KeyPath) -> str:
        is_listed = path[0] == key and path[1:] and path[1] in origins
        return listed.locate((origins[path[1]], *path[2:])) if is_listed else locate(path)

    findings.locate = locate_listed
    return {**document, key: entries}


def entries_under(document: Mapping[str, Any], key: str) -> list[Mapping[str, Any]]:
    entries = document.get(key)
    return (
        [e for e in entries if type(e) is dict or isinstance(e, Mapping)] if isinstance(entries, list | tuple) else []
    )
