"""The objects that a caller gave as a network's nodes, such as 3 or (0, 1). The model itself has only their ids."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bddrel.model import values

if TYPE_CHECKING:
    from bddrel.model.base import Model


class NodeObjects(dict[str, Hashable]):
    """A map from a node's id to the caller's object. It lists those that differ, and gives any other id back."""

    def __missing__(self, node_id: str) -> Hashable:
        return node_id

    def id_of(self, node: Any) -> Any:
        """The id of one of the objects. Anything else, such as an id, comes back as it is."""
        return self._ids.get(node, node) if isinstance(node, Hashable) else node

    @cached_property
    def _ids(self) -> dict[Hashable, str]:
        return {node: node_id for node_id, node in self.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker process cannot import the classes of the caller's script, and some objects do not pickle at all.
        return NodeObjects, ({node_id: node for node_id, node in self.items() if _is_plain(node)},)

    def __deepcopy__(self, memo: Any) -> "NodeObjects":
        return self


def with_terminals_replaced(settings: Mapping[str, Any], new: Callable[[Any], Any]) -> dict[str, Any]:
    """Overrides or other settings, with `new(node)` in place of each source, target and terminal."""
    result = {key: new(value) if key in ("source", "target") else value for key, value in settings.items()}
    for key in ("terminals", "sources", "targets"):
        nodes: Any = settings.get(key)
        if isinstance(nodes, dict) and key != "terminals":
            result[key] = {new(node): amount for node, amount in nodes.items()}
        elif isinstance(nodes, Iterable) and not isinstance(nodes, str):
            listed = list(map(new, nodes))
            result[key] = sorted(listed, key=str) if isinstance(nodes, set | frozenset) else listed
    return result


def with_node_objects(model: "Model", document: Mapping[str, Any], *others: Any) -> "Model":
    """The model with the objects that its document, or else the `others`, give as nodes."""
    if "links" not in document:
        return model
    ends = [link.get(end) for link in document["links"] for end in ("from", "to")]
    ends += [node.get("id") for node in document.get("nodes") or ()]
    objects = NodeObjects()
    for node in (*others, *ends):
        if not isinstance(node, str):
            try:
                hash(node)
                objects.setdefault(str(node) if type(node) is int else values.name(node), node)
            except (TypeError, values.BadValueError):  # such a node has only its id
                continue
    return replace(model, node_objects=objects)


def _is_plain(node: Any) -> bool:
    if type(node) in (tuple, frozenset):
        return all(map(_is_plain, node))
    return type(node) in (int, float, str) or type(node).__module__ == "numpy"
