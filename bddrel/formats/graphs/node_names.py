"""Decides whether a graph's nodes are named by their labels or by their ids."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.formats.options import ReadOptions
from bddrel.model import limits, values
from bddrel.model.findings import Findings
from bddrel.model.networks.ends import named_in
from bddrel.model.networks.terminals import listed_nodes, node_finder

LABELS = ("label", "name", "Label", "Name")


def label_of(attributes: Mapping[Any, Any]) -> str:
    """The label or name among the attributes, trimmed and shortened, or "" if there is none."""
    label = next((attributes[key] for key in LABELS if isinstance(attributes.get(key), str | int)), "")
    return values.trimmed(str(label))[: limits.NAME_LENGTH // 2]


def node_names(
    labels: Mapping[str, str],
    prefers_labels: bool,
    options: ReadOptions,
    settings: Mapping[str, Any],
    findings: Findings,
) -> dict[str, str]:
    """A map from each node's id to its name in the model. `labels` maps each id to its label.

    The names are the labels, unless the terminals are given as ids. If the terminals fit both, `prefers_labels`
    decides. A label that several nodes share gets `#` and the id added.
    """
    by_id = {node_id: node_id for node_id in labels}
    if options.node_names == "id":
        return by_id
    counts = Counter(map(values.as_typed, labels.values()))
    by_label = {
        node_id: label if counts[values.as_typed(label)] == 1 else f"{label}#{node_id}"
        for node_id, label in labels.items()
    }
    label_owners = {label: node_id for node_id, label in by_label.items()}
    terminals = _terminal_names(settings, {*by_id, *label_owners, *labels.values()})
    as_ids = sum(terminal in by_id for terminal in terminals)
    as_labels = sum(terminal in label_owners or values.as_typed(terminal) in counts for terminal in terminals)
    if options.node_names is None:
        if as_ids == as_labels == len(terminals) and any(label_owners.get(t) != t for t in terminals):
            chosen, other = ("labels", "id") if prefers_labels else ("ids", "label")
            findings.warn(
                (), f"the terminals were read as node {chosen}; if they are node {other}s, give --node-names {other}"
            )
            as_ids += not prefers_labels
        if as_ids > as_labels:
            return by_id
    for spelling in map(values.as_typed, terminals):
        if counts[spelling] > 1:
            choices = some_of(
                [by_label[node_id] for node_id, label in labels.items() if values.as_typed(label) == spelling]
            )
            raise findings.error(f"{counts[spelling]} nodes have the label {shown(spelling)}; choose among {choices}")
    return by_label


def _terminal_names(settings: Mapping[str, Any], known: Collection[str]) -> list[str]:
    """The names of all the terminals, sources and targets that the settings give."""
    listed = settings.get("terminals")
    if isinstance(listed, str):
        listed = [] if listed.strip().lower() == "all" else [listed]
    ends = [values.trimmed(str(settings[key])) for key in ("source", "target") if settings.get(key) is not None]
    others = listed_nodes(map(str, listed), known) if isinstance(listed, list | tuple) else []
    others += [node for key in ("sources", "targets") for node in named_in(settings.get(key), known)]
    return [*map(node_finder(known), ends), *others]
