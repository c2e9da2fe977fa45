"""The `diagram` of a reliability block diagram: reading it, and wiring it into a circuit."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from bddrel.core.text import shown, some_of
from bddrel.model import limits, values
from bddrel.model.circuits.circuit import Circuit, Node
from bddrel.model.circuits.gates import only_key, read_count, read_members, repeated_names
from bddrel.model.findings import Findings, KeyPath, suggestion
from bddrel.model.metadata import prose
from bddrel.model.values import BadValueError

ARRANGEMENTS = ("series", "parallel", "at_least")
_LABEL_KEYS = ("id", "description")


class Block(NamedTuple):
    """A group in a block diagram, which works when `least` of its members work."""

    arrangement: str  # one of ARRANGEMENTS
    least: int
    members: tuple["Block | str", ...]


BlockOrId = Block | str  # a component stands as its id


def read_diagram(value: Any, ids: Collection[str], findings: Findings, path: KeyPath = ("diagram",)) -> BlockOrId:
    """Read a diagram over the components with these ids. The result means nothing if an error was noted."""
    known, seen = dict.fromkeys(ids), 0

    def read(item: Any, here: KeyPath, depth: int) -> BlockOrId:
        nonlocal seen
        seen += 1
        if depth > limits.NESTING or seen > limits.ENTRIES:
            findings.add_error(path, limits.TOO_DEEP if seen <= limits.ENTRIES else "the diagram has too many blocks")
            findings.raise_errors()
        try:
            if not isinstance(item, Mapping):
                return _component(item, known)
            findings.check_keys(item, (*ARRANGEMENTS, "of", *_LABEL_KEYS), here)
            arrangement = only_key(item, ARRANGEMENTS, "a block")
            key = "of" if arrangement == "at_least" else arrangement
            if key != "of" and "of" in item:
                raise BadValueError(f"`of` goes with `at_least`, not with `{key}`", "of")
            listed = read_members(item, key)
            members = tuple(read(member, (*here, key, index), depth + 1) for index, member in enumerate(listed))
            if key != "of":
                return Block(arrangement, len(members) if key == "series" else 1, members)
            if repeated := repeated_names([member for member in members if member and isinstance(member, str)]):
                findings.warn(here, f"`of` lists {some_of(repeated)} more than once, and each time counts")
            return Block(arrangement, read_count(item, arrangement, 1, len(members)), members)
        except BadValueError as error:
            findings.reject(here, error)
            return ""

    return read(value, path, 0)


def read_labels(value: Any, ids: Collection[str], findings: Findings) -> tuple[dict[str, str], ...]:
    """The `id` and the `description` of each block of a valid diagram, as far as it has them, from the top down."""
    labels = []
    named: dict[str, Any] = {}
    for path, block in blocks_in(value):
        name = "" if block.get("id") is None else findings.read(values.name, block["id"], (*path, "id"))
        if name and (name in ids or named.setdefault(name, block) != block):  # one block may stand in several places
            findings.add_error((*path, "id"), f"a component or another block already has the id {shown(name)}")
        texts = name, prose(block.get("description"))
        labels.append({key: text for key, text in zip(_LABEL_KEYS, texts, strict=True) if text})
    return tuple(labels)


def blocks_in(entry: Any, path: KeyPath = ("diagram",)) -> Iterator[tuple[KeyPath, Any]]:
    """Each block of a diagram as a valid document has it, with its path. A block comes before its members."""
    if isinstance(entry, Mapping):
        yield path, entry
        for key in entry.keys() & {"series", "parallel", "of"}:
            for index, member in enumerate(entry[key] if values.is_sequence(entry[key]) else ()):
                yield from blocks_in(member, (*path, key, index))


def diagram_entry(diagram: BlockOrId) -> Any:
    """The diagram as a document has it."""
    if isinstance(diagram, str):
        return diagram
    members = list(map(diagram_entry, diagram.members))
    if diagram.arrangement == "at_least":
        return {"at_least": diagram.least, "of": members}
    return {diagram.arrangement: members}


def diagram_circuit(diagram: BlockOrId, ids: Sequence[str]) -> Circuit:
    """The diagram as a circuit, whose variable i is true when `ids[i]` is down.

    A block of n members that needs k of them fails when n − k + 1 fail.
    """
    variables = {own: signal for signal, own in enumerate(ids)}
    nodes: list[Node] = []

    def wire(block: BlockOrId) -> int:
        if isinstance(block, str):
            return variables[block]
        nodes.append(Node.at_least(len(block.members) - block.least + 1, map(wire, block.members)))
        return len(ids) + len(nodes) - 1

    top = wire(diagram)
    return Circuit(len(ids), tuple(nodes), top)


def _component(item: Any, known: Collection[str]) -> str:
    if values.is_sequence(item):
        raise BadValueError("a list alone does not say how its members are joined; put it under `series` or `parallel`")
    own = values.name(item)
    if own not in known:
        raise BadValueError(f"there is no component {shown(own)}{suggestion(own, known)}")
    return own
