"""Finds the nodes that a question names."""

import csv
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.model import values
from bddrel.model.findings import Findings, suggestion
from bddrel.model.types import Link


def node_finder(node_ids: Collection[str]) -> Callable[[str], str]:
    """A function from a name as it was typed to the node that looks the same, or to that name if there is none."""
    by_typed_name = {values.as_typed(node): node for node in node_ids if not node.isascii()}

    def find(name: str) -> str:
        if name in node_ids:
            return name
        typed = values.as_typed(name)
        return typed if typed in node_ids else by_typed_name.get(typed, name)

    return find


def listed_nodes(texts: Iterable[str], node_ids: Collection[str]) -> list[str]:
    """The nodes that these texts name. Each text is one whole name, or names with commas between them, as in CSV."""
    find = node_finder(node_ids)
    nodes = []
    for text in texts:
        for names in splittings(text):
            found = [find(values.trimmed(name)) for name in names]
            if all(node in node_ids for node in found):
                break
        nodes += found
    return nodes


def splittings(text: str) -> Iterator[list[str]]:
    """The ways to read a text as names, in the order in which to try them."""
    yield [text]
    yield text.split(",")
    with suppress(csv.Error):
        yield next(csv.reader([text], skipinitialspace=True)) or [text]


def unknown_node_message(name: str, node_ids: Collection[str]) -> str:
    """The message for a name that is no node's, with a suggestion or a list of the nodes."""
    advice = suggestion(name, node_ids) or f"; the nodes are {some_of(list(node_ids), 8)}"
    return f"there is no node {shown(name)}{advice}"


def read_terminals(
    node_ids: Collection[str], links: tuple[Link, ...], settings: Mapping[str, Any], findings: Findings
) -> tuple[str, ...]:
    """Read the terminals, with the source first. The result means nothing if an error was noted."""
    given = _given(settings, next(iter(node_ids)))
    if None in given.values():
        return ()
    find = node_finder(node_ids)
    source, target = (find(given[key]) if key in given else None for key in ("source", "target"))
    listed = given.get("terminals")
    named = listed_nodes(listed, node_ids) if isinstance(listed, tuple) else []
    for key, nodes in (("source", [source]), ("target", [target]), ("terminals", named)):
        for node in nodes:
            if node is not None and node not in node_ids:
                findings.add_error((key,), unknown_node_message(node, node_ids))
    if listed is None:
        if source is None or target is None:
            missing = " and ".join(f"`{key}` (--{key})" for key in ("source", "target") if key not in given)
            findings.add_error(
                (), f"give {missing}, or `terminals` (--terminals); the nodes are {some_of(list(node_ids))}"
            )
            return ()
        if source == target:
            findings.add_error(("target",), f"the source and the target are both {shown(source)}; they must differ")
        return source, target
    if target is not None:
        findings.add_error(("target",), "give `target` or `terminals`, not both")
    if listed == "all":
        named = list(node_ids)
        if source is None and any(link.directed for link in links):
            findings.add_error(("terminals",), "with directed links, `terminals: all` needs a `source` (--source)")
    elif source is not None and source not in named:
        findings.add_error(
            ("source",), f"the source {shown(source)} is not among the terminals; add it, or give a target"
        )
    terminals = tuple(dict.fromkeys(named if source is None else (source, *named)))
    if len(terminals) < 2:
        findings.add_error(("terminals",), "give two or more different terminals, or `all`")
    return terminals


def _given(settings: Mapping[str, Any], first_node: str) -> dict[str, Any]:
    """The settings' source, target and terminals, with fallbacks for what they lack."""
    given = {key: settings[key] for key in ("source", "target", "terminals") if key in settings}
    if "terminals" in given or len(given) == 2:
        return given
    fallbacks = settings["fallbacks"]
    if fallbacks.get("terminals") == "all":
        return {"terminals": "all", "source": given.get("source", first_node)}
    if "terminals" in fallbacks:
        return {"terminals": fallbacks["terminals"]}
    return {key: fallbacks[key] for key in ("source", "target") if key in fallbacks} | given
