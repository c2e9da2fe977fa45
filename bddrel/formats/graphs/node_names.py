"""Whether a graph's nodes go by their labels or by their ids."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.formats.options import ReadOptions
from bddrel.model import limits, values
from bddrel.model.faults import Findings
from bddrel.model.networks.ends import named_in
from bddrel.model.networks.terminals import listed_nodes, node_finder

LABELS = ("label", "name", "Label", "Name")


def label_of(attributes: Mapping[Any, Any]) -> str:
    label = next((attributes[key] for key in LABELS if isinstance(attributes.get(key), str | int)), "")
    return values.trimmed(str(label))[: limits.NAME_LENGTH // 2]


def node_names(
    labels: Mapping[str, str],
    prefers_labels: bool,
    options: ReadOptions,
    settings: Mapping[str, Any],
    findings: Findings,
) -> dict[str, str]:
    """Each node's name by its id, as `labels` is: its label, or its id if the terminals are given so."""
    by_id = {own: own for own in labels}
    if options.node_names == "id":
        return by_id
    counts = Counter(map(values.look, labels.values()))
    by_label = {own: label if counts[values.look(label)] == 1 else f"{label}#{own}" for own, label in labels.items()}
    label_owners = {label: own for own, label in by_label.items()}
    terminals = _terminal_names(settings, {*by_id, *label_owners, *labels.values()})
    as_ids = sum(terminal in by_id for terminal in terminals)
    as_labels = sum(terminal in label_owners or values.look(terminal) in counts for terminal in terminals)
    if options.node_names is None:
        if as_ids == as_labels == len(terminals) and any(label_owners.get(t) != t for t in terminals):
            chosen, other = ("labels", "id") if prefers_labels else ("ids", "label")
            findings.warn((), f"the terminals were read as {chosen}; give --node-names {other} if they are not")
            as_ids += not prefers_labels
        if as_ids > as_labels:
            return by_id
    for look in map(values.look, terminals):
        if counts[look] > 1:
            choices = some_of([by_label[own] for own, label in labels.items() if values.look(label) == look])
            raise findings.error(f"{counts[look]} nodes have the label {shown(look)}; choose among {choices}")
    return by_label


def _terminal_names(settings: Mapping[str, Any], known: Collection[str]) -> list[str]:
    listed = settings.get("terminals")
    if isinstance(listed, str):
        listed = [] if listed.strip().lower() == "all" else [listed]
    ends = [values.trimmed(str(settings[key])) for key in ("source", "target") if settings.get(key) is not None]
    others = listed_nodes(map(str, listed), known) if isinstance(listed, list | tuple) else []
    others += [node for key in ("sources", "targets") for node in named_in(settings.get(key), known)]
    return [*map(node_finder(known), ends), *others]
