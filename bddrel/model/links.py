"""Reads a network's links and nodes."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.model import values
from bddrel.model.base import Reading
from bddrel.model.faults import Findings, KeyPath, suggestion
from bddrel.model.law_book import LawBook
from bddrel.model.types import Component, Link

LINK_KEYS = dict.fromkeys(("id", "from", "to", "directed", "description"))
NODE_KEYS = ("id", "description")
_new_link: Callable[[tuple], Link] = partial(tuple.__new__, Link)  # twice as quick as calling the class
# What stands for `from` and `to` in other programs' files.
_END_KEYS = {"source": "from", "target": "to"}


def read_links_and_nodes(
    document: Mapping[str, Any], reading: Reading
) -> tuple[Collection[str], tuple[Link, ...], tuple[Component, ...]]:
    """The ids of all nodes, the links, and the nodes that have a law."""
    settings, overrides, book, findings = reading
    nodes: list[Component] = []
    node_paths: dict[str, KeyPath] = {}
    for path, entry in findings.entries(document.get("nodes") or [], ("nodes",)):
        node = Component(findings.new_id(entry, path, node_paths), *book.read(entry, NODE_KEYS, path, node=True))
        if node.law and node.id:
            nodes.append(node)
    directed = bool(settings.get("directed"))
    links, id_paths = _read_links(document["links"], directed, book, findings)
    if "directed" in overrides and (contrary := [link.id for link in links if link.directed != directed]):
        findings.warn(("directed",), f"it overrules what these links say: {some_of(contrary)}")
        links = [link._replace(directed=directed) for link in links]
    node_ids = dict.fromkeys([end for link in links for end in (link.tail, link.head)])
    if spellings := _one_spelling_each(node_ids, node_paths, findings):
        links = [_respelled(link, spellings, id_paths.get(link.id) == ("links", i)) for i, link in enumerate(links)]
        node_ids = dict.fromkeys(spellings.get(node, node) for node in node_ids)
    for node in [node for node in nodes if node.id not in node_ids][:3]:
        findings.warn(node_paths[node.id], f"no link ends at node {shown(node.id)}{suggestion(node.id, node_ids)}")
    node_ids |= dict.fromkeys([*(node.id for node in nodes), *node_paths])
    node_ids.pop("", None)
    if not node_ids:
        findings.raise_faults()
        findings.fault(("links",), "the network has no links")
        findings.raise_faults()
    named_links = _with_distinct_ids(links, id_paths, {node.id for node in nodes}, findings)
    return node_ids, named_links, tuple(nodes)


def _read_links(
    entries: Any, directed: bool, book: LawBook, findings: Findings
) -> tuple[list[Link], dict[str, KeyPath]]:
    """The links, named after their ends where they have no id, and where each id that the user gave stands."""
    links = []
    id_paths: dict[str, KeyPath] = {}
    names: dict[str, str] = {}  # also makes a node's links share one string

    def end(entry: Mapping[str, Any], key: str, path: KeyPath) -> str:
        given = entry.get(key)
        if type(given) is not str:
            return findings.required(values.name, entry, key, path) or ""
        known = names[given] = findings.read(values.name, given, (*path, key)) or ""
        return known

    for path, entry in findings.entries(entries, ("links",)):
        if "source" in entry:
            findings.fault(path, "a link's ends are `from` and `to`, not `source` and `target`")
            entry = {_END_KEYS.get(key, key): value for key, value in entry.items()}
        own_id = "" if entry.get("id") is None else findings.new_id(entry, path, id_paths)
        one_way = entry.get("directed")
        one_way = directed if one_way is None else bool(findings.read(values.flag, one_way, (*path, "directed")))
        tail, head = entry.get("from"), entry.get("to")
        tail = (type(tail) is str and names.get(tail)) or end(entry, "from", path)
        head = (type(head) is str and names.get(head)) or end(entry, "to", path)
        law, states = book.read(entry, LINK_KEYS, path)
        links.append(_new_link((own_id or f"{tail}-{head}", tail, head, one_way, law, states)))
    return links, id_paths


def _one_spelling_each(ends: Collection[str], declared: Mapping[str, KeyPath], findings: Findings) -> dict[str, str]:
    """What to call the ends that look just like another node, as a name pasted with a no-break space does."""
    alike: dict[str, list[str]] = {}
    for node in dict.fromkeys(node for node in (*declared, *ends) if not node.isascii()):
        look = values.look(node)
        if look != node:
            alike.setdefault(look, [look] if look in ends or look in declared else []).append(node)
    spellings = {}
    for names in alike.values():
        kept, *others = sorted(names, key=lambda name: name not in declared)
        for other in others:
            spellings[other] = kept
            if other in declared:
                both = f"{shown(ascii(kept)[1:-1])} and {shown(ascii(other)[1:-1])}"
                findings.fault(declared[other], f"the nodes {both} look the same; make them one, or rename one")
    return spellings


def _respelled(link: Link, spellings: Mapping[str, str], has_own_id: bool) -> Link:
    tail, head = spellings.get(link.tail, link.tail), spellings.get(link.head, link.head)
    return link._replace(id=link.id if has_own_id else f"{tail}-{head}", tail=tail, head=head)


def _with_distinct_ids(
    links: list[Link], id_paths: Mapping[str, KeyPath], node_ids: set[str], findings: Findings
) -> tuple[Link, ...]:
    """Tell apart the links that are named after the same ends, and keep links' ids apart from failing nodes'."""
    if len({link.id for link in links} | node_ids) == len(links) + len(node_ids):
        return tuple(links)
    taken = id_paths.keys() | node_ids
    repeats: dict[str, int] = {}
    renamed = []
    for index, link in enumerate(links):
        is_own = id_paths.get(link.id) == ("links", index)
        if is_own and link.id not in node_ids:
            continue
        new_id = stem = f"link {link.id}" if is_own else link.id
        while new_id in taken:
            repeats[stem] = repeats.get(stem, 1) + 1
            new_id = f"{stem}#{repeats[stem]}"
        taken.add(new_id)
        if new_id != link.id:
            links[index] = link._replace(id=new_id)
        if is_own:
            renamed.append(new_id)
    if renamed:
        findings.warn((), f"links that have the id of a failing node are called {some_of(renamed)} in results")
    return tuple(links)
