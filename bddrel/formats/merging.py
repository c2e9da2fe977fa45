"""Merges the entries of a side table into a model document, so that errors still name where each was written."""

import re
from collections.abc import Mapping
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.formats.names import comparable_name
from bddrel.formats.tables.side_table import LocatedEntries
from bddrel.model.components.law_keys import overlaid
from bddrel.model.findings import Findings, KeyPath, suggestion
from bddrel.model.laws import LAW_KEYS
from bddrel.model.quantities.capacity_units import CAPACITY_UNIT


def link_end_names(document: Mapping[str, Any]) -> set[str]:
    """The names of all the nodes at which the document's links end, in comparable form."""
    ends = (link.get(key) for link in entries_under(document, "links") for key in ("from", "to"))
    return {end if type(end) is str and end.isascii() else comparable_name(end) for end in ends}


def with_nodes(document: Mapping[str, Any], listed: LocatedEntries, findings: Findings) -> dict[str, Any]:
    """The document with the listed nodes merged in.

    A name that almost matches a node's name is refused, since that node would be left without its law. So is a list in
    which no name matches.
    """
    if "links" not in document:
        raise findings.error("a table of `nodes` can be used only with a network, and this model has no links")
    known = link_end_names(document) | {comparable_name(node.get("id")) for node in entries_under(document, "nodes")}
    positions = positions_by_name(listed, findings)
    unlisted = {_loose_spelling(name): name for name in sorted(known - positions.keys())}
    for name, position in positions.items():
        if name not in known and (_loose_spelling(name) in unlisted or (known and known.isdisjoint(positions))):
            advice = suggestion(
                name, [unlisted[_loose_spelling(name)]] if _loose_spelling(name) in unlisted else sorted(known)
            )
            raise findings.error(f"no link ends at node {shown(name)}{advice}", listed.locate((position, "id")))
    return with_merged_entries(document, "nodes", listed, findings)


def _loose_spelling(name: str) -> str:
    """The name without case, spaces, leading zeros or a final `.0`."""
    return re.sub(r"\s|^0+(?=\d)|(?<=\d)\.0+$", "", name).casefold()


def positions_by_name(listed: LocatedEntries, findings: Findings) -> dict[str, int]:
    """The position of each entry, by its name. A missing or repeated name is refused."""
    positions: dict[str, int] = {}
    for position, entry in enumerate(listed.entries):
        if not (name := comparable_name(entry.get("id"))):
            raise findings.error("the name is missing", listed.locate((position,)))
        if positions.setdefault(name, position) != position:
            raise findings.error(f"{shown(name)} is listed twice; keep one", listed.locate((position, "id")))
    return positions


def with_merged_entries(
    document: Mapping[str, Any], key: str, listed: LocatedEntries, findings: Findings
) -> dict[str, Any]:
    """The document with the listed entries merged into its list under `key`.

    A listed entry replaces the parts that it gives of the entry with the same id. If there is no such entry, it is
    appended.
    """
    entries = [dict(entry) for _, entry in findings.entries(document.get(key) or [], (key,))]
    findings.raise_errors()
    indices = {comparable_name(entry.get("id")): index for index, entry in enumerate(entries)}
    origins: dict[Any, int] = {}
    lost: list[str] = []
    for name, position in positions_by_name(listed, findings).items():
        new, index = listed.entries[position], indices.get(name, len(entries))
        if index == len(entries):
            entries.append(dict(new))
        else:
            old = entries[index]
            law = overlaid({} if "type" in new else {k: old[k] for k in old if k in LAW_KEYS}, new)
            keeps_capacity = "capacity" in law and "capacity" not in new
            if "capacity" in old and "capacity" not in law:
                lost.append(name)
            others = {k: old[k] for k in old if k not in LAW_KEYS and (k != CAPACITY_UNIT or keeps_capacity)}
            entries[index] = others | law | {"id": old["id"]}
        origins[index] = position
    if lost:
        findings.warn(
            (),
            f"the capacities that the file gives to {some_of(lost)} are left out, because a table replaces their "
            "failure models",
        )
    locate = findings.locate

    def locate_listed(path: KeyPath) -> str:
        is_listed = path[0] == key and path[1:] and path[1] in origins
        return listed.locate((origins[path[1]], *path[2:])) if is_listed else locate(path)

    findings.locate = locate_listed
    return {**document, key: entries}


def entries_under(document: Mapping[str, Any], key: str) -> list[Mapping[str, Any]]:
    """The maps in the document's list under `key`. Anything else is skipped, and reported when the model is built."""
    entries = document.get(key)
    return (
        [e for e in entries if type(e) is dict or isinstance(e, Mapping)] if isinstance(entries, list | tuple) else []
    )
