"""Reads a network's links and nodes."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from itertools import chain
from types import NoneType
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.model import limits, values
from bddrel.model.base import Reading
from bddrel.model.components.law_keys import with_node_defaults
from bddrel.model.components.law_reader import LawReader
from bddrel.model.findings import Findings, KeyPath, suggestion
from bddrel.model.laws.registry import gives_probabilities
from bddrel.model.types import Component, Link
from bddrel.model.values import BadValueError

LINK_KEYS = dict.fromkeys(("id", "from", "to", "directed", "risks", "description"))
NODE_KEYS = ("id", "customers", "transit", "x", "y", "longitude", "latitude", "description")
_new_link: Callable[[tuple], Link] = partial(tuple.__new__, Link)  # twice as quick as calling the class
# What stands for `from` and `to` in other programs' files.
_END_KEYS = {"source": "from", "target": "to"}
# The links, named after their ends where they have no id; those ends; and where each id that the user gave stands.
_Listed = tuple[list[Link], dict[str, None], dict[str, KeyPath]]


def read_links_and_nodes(
    document: Mapping[str, Any], reading: Reading
) -> tuple[Collection[str], tuple[Link, ...], tuple[Component, ...]]:
    """Read a network's graph. Return the ids of all nodes, the links, and the nodes that have a law."""
    settings, overrides, law_reader, findings = reading
    nodes: list[Component] = []
    node_paths: dict[str, KeyPath] = {}
    defaults = settings["node_defaults"]
    for path, given in findings.entries(document.get("nodes") or [], ("nodes",)):
        entry = with_node_defaults(given, defaults) if defaults else given
        node = Component(findings.new_id(entry, path, node_paths), *law_reader.read(entry, NODE_KEYS, path, node=True))
        if node.law and node.id:
            nodes.append(node)
    directed = bool(settings.get("directed"))
    entries = document["links"]
    links, node_ids, id_paths = _usual_links(entries, directed, law_reader) or _any_links(
        entries, directed, law_reader, findings
    )
    if "directed" in overrides and (contrary := [link.id for link in links if link.directed != directed]):
        findings.warn(("directed",), f"it overrules what these links say: {some_of(contrary)}")
        links = [link._replace(directed=directed) for link in links]
    if spellings := _one_spelling_each(node_ids, node_paths, findings):
        links = [_respelled(link, spellings, id_paths.get(link.id) == ("links", i)) for i, link in enumerate(links)]
        node_ids = dict.fromkeys(spellings.get(node, node) for node in node_ids)
    for node in [node for node in nodes if node.id not in node_ids][:3]:
        findings.warn(node_paths[node.id], f"no link ends at node {shown(node.id)}{suggestion(node.id, node_ids)}")
    if gives_probabilities(defaults) or "capacity" in defaults:
        unlisted = [name for name in node_ids if name and name not in node_paths]
        law_and_states = law_reader.read(defaults, (), ("node_defaults",), node=True) if unlisted else ()
        nodes += [Component(name, *law_and_states) for name in unlisted]
    node_ids |= dict.fromkeys([*(node.id for node in nodes), *node_paths])
    node_ids.pop("", None)
    if not node_ids:
        findings.raise_errors()
        findings.add_error(("links",), "the network has no links")
        findings.raise_errors()
    named_links = _with_distinct_ids(links, id_paths, {node.id for node in nodes}, findings)
    return node_ids, named_links, tuple(nodes)


def _usual_links(entries: Any, directed: bool, law_reader: LawReader) -> _Listed | None:
    """Read the links a column at a time, which is far quicker than `_any_links`.

    Return None unless everything but their laws is plainly valid.
    """
    if type(entries) is not list or len(entries) > limits.ENTRIES or set(map(type, entries)) != {dict}:
        return None
    keys = set(chain.from_iterable(entries))
    tails, heads, ids, ways = (
        [entry.get(key) for entry in entries] if key in keys else [None] * len(entries)
        for key in ("from", "to", "id", "directed")
    )
    if "source" in keys or set(map(type, chain(tails, heads))) != {str}:
        return None
    names: dict[str, str] = {}  # also makes a node's links share one string
    ends: list[Any] = [*chain.from_iterable(zip(tails, heads, strict=True))]
    ends = list(map(names.setdefault, ends, ends))
    own_ids = [own for own in ids if own is not None]
    if not (values.are_names(names) and values.are_names(own_ids) and len(set(own_ids)) == len(own_ids)):
        return None
    if not set(map(type, ways)) <= {bool, str, NoneType}:
        return None
    try:
        one_way = {way: directed if way is None else values.flag(way) for way in set(ways)}
    except BadValueError:
        return None
    columns = ids, ends[::2], ends[1::2], ways, law_reader.read_all(entries, LINK_KEYS, "links")
    links = [
        _new_link((own or f"{tail}-{head}", tail, head, one_way[way], law, states))
        for own, tail, head, way, (law, states) in zip(*columns, strict=True)
    ]
    return links, dict.fromkeys(names), {own: ("links", index) for index, own in enumerate(ids) if own}


def _any_links(entries: Any, directed: bool, law_reader: LawReader, findings: Findings) -> _Listed:
    """Read the links one by one, and note each error."""
    links = []
    id_paths: dict[str, KeyPath] = {}
    for path, entry in findings.entries(entries, ("links",)):
        if "source" in entry:
            findings.add_error(path, "a link's ends are `from` and `to`, not `source` and `target`")
            entry = {_END_KEYS.get(key, key): value for key, value in entry.items()}
        own_id = "" if entry.get("id") is None else findings.new_id(entry, path, id_paths)
        one_way = entry.get("directed")
        one_way = directed if one_way is None else bool(findings.read(values.flag, one_way, (*path, "directed")))
        tail = findings.required(values.name, entry, "from", path) or ""
        head = findings.required(values.name, entry, "to", path) or ""
        links.append(Link(own_id or f"{tail}-{head}", tail, head, one_way, *law_reader.read(entry, LINK_KEYS, path)))
    return links, dict.fromkeys([end for link in links for end in (link.tail, link.head)]), id_paths


def _one_spelling_each(ends: Collection[str], declared: Mapping[str, KeyPath], findings: Findings) -> dict[str, str]:
    """The name to use for each end that looks just like another node, as a name with a no-break space does."""
    alike: dict[str, list[str]] = {}
    for node in dict.fromkeys(node for node in (*declared, *ends) if not node.isascii()):
        typed = values.as_typed(node)
        if typed != node:
            alike.setdefault(typed, [typed] if typed in ends or typed in declared else []).append(node)
    spellings = {}
    for names in alike.values():
        kept, *others = sorted(names, key=lambda name: name not in declared)
        for other in others:
            spellings[other] = kept
            if other in declared:
                both = f"{shown(ascii(kept)[1:-1])} and {shown(ascii(other)[1:-1])}"
                findings.add_error(declared[other], f"the nodes {both} look the same; make them one, or rename one")
    return spellings


def _respelled(link: Link, spellings: Mapping[str, str], has_own_id: bool) -> Link:
    tail, head = spellings.get(link.tail, link.tail), spellings.get(link.head, link.head)
    return link._replace(id=link.id if has_own_id else f"{tail}-{head}", tail=tail, head=head)


def _with_distinct_ids(
    links: list[Link], id_paths: Mapping[str, KeyPath], node_ids: set[str], findings: Findings
) -> tuple[Link, ...]:
    """The links, renamed where two are named after the same ends, or where one has the id of a failing node."""
    if len({*node_ids, *(link.id for link in links)}) == len(links) + len(node_ids):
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
