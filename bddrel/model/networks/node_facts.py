"""What the nodes' entries give besides laws: customers, coordinates and `transit`."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from bddrel.model import values
from bddrel.model.findings import Findings
from bddrel.model.networks.coordinates import read_position
from bddrel.model.networks.terminals import node_finder
from bddrel.model.networks.zones import Zones
from bddrel.model.types import Link


def read_node_facts(
    document: Mapping[str, Any], node_ids: Collection[str], links: Sequence[Link], findings: Findings
) -> dict[str, Any]:
    """Read the values of a `Network`'s fields `customers`, `coordinates` and `zones`."""
    find, customers, coordinates, zones = node_finder(node_ids), {}, {}, set()
    for path, entry in findings.entries(document.get("nodes") or [], ("nodes",)):
        node = len(entry) > 1 and "id" in entry and find(findings.read(values.name, entry["id"], (*path, "id")) or "")
        if not node:
            continue
        if entry.get("customers") is not None:
            customers[node] = findings.read(values.amount, entry["customers"], (*path, "customers")) or values.ZERO
        if entry.get("transit") is not None and not findings.read(values.flag, entry["transit"], (*path, "transit")):
            zones.add(node)
        if position := read_position(entry, path, findings):
            coordinates[node] = position
    return {"customers": customers, "coordinates": coordinates, "zones": Zones.among(zones, links)}
