"""The gates of a fault tree: reading them, choosing the top, and wiring them into a circuit."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from bddrel.core.text import counted, printable, shown, some_of
from bddrel.model import values
from bddrel.model.circuits.circuit import Circuit, Node
from bddrel.model.findings import Findings, KeyPath, suggestion
from bddrel.model.values import BadValueError

OPERATORS = ("and", "or", "xor", "not", "at_least", "constant")
GATE_KEYS = ("id", "description", *OPERATORS, "at_most", "of")
_MOST_NAMED = 12  # gates of a cycle


class Gate(NamedTuple):
    """A gate of a fault tree. A true gate or event is a failure, and `xor` is true for an odd number of true inputs."""

    id: str
    operator: str  # one of OPERATORS
    inputs: tuple[str, ...] = ()
    least: int = 0  # of `at_least`; of a `constant`, 1 if it is true
    most: int | None = None  # `at_most`

    def entry(self) -> dict[str, Any]:
        """The gate as a document has it."""
        if self.operator == "constant":
            return {"id": self.id, "constant": bool(self.least)}
        if self.operator == "at_least":
            most = {} if self.most is None else {"at_most": self.most}
            return {"id": self.id, "at_least": self.least, **most, "of": list(self.inputs)}
        return {"id": self.id, self.operator: self.inputs[0] if self.operator == "not" else list(self.inputs)}

    def node(self, signals: Mapping[str, int]) -> Node:
        """The gate as a node of a circuit, given the signal of each of its inputs."""
        inputs = tuple(map(signals.__getitem__, self.inputs))
        count = len(inputs)
        match self.operator:
            case "and":
                return Node(inputs, count, count)
            case "or":
                return Node(inputs, 1, count)
            case "xor":
                return Node(inputs, 1, count, parity=True)
            case "not":
                return Node(inputs, 0, 0)
            case "constant":
                return Node((), 1 - self.least, 0)
        return Node(inputs, self.least, count if self.most is None else self.most)


class CycleError(Exception):
    """The gates with these `ids` form a cycle."""

    def __init__(self, ids: list[str]) -> None:
        self.ids = ids


def read_gates(items: Any, events: Sequence[str], findings: Findings, events_key: str = "events") -> tuple[Gate, ...]:
    """Read a document's `gates`, over the events listed under `events_key`. Raises ModelError for any errors so far."""
    paths: dict[str, KeyPath] = {own: (events_key, index) for index, own in enumerate(events)}
    gates = []
    for path, entry in findings.entries(items, ("gates",)):
        findings.check_keys(entry, GATE_KEYS, path)
        own = findings.new_id(entry, path, paths)
        try:
            gates.append((path, _gate(own, entry)))
        except BadValueError as error:
            findings.reject(path, error)
    for path, gate in gates:
        for index, name in enumerate(gate.inputs):
            if name not in paths:
                cause = f"there is no gate or event {shown(name)}{suggestion(name, paths)}"
                findings.add_error((*path, *_place_of_input(gate, index)), cause)
        if gate.operator in ("xor", "at_least") and (repeated := repeated_names(gate.inputs)):
            findings.warn(path, f"{shown(gate.id)} lists {some_of(repeated)} more than once, and each time counts")
    findings.raise_errors()
    if not gates:
        findings.add_error(("gates",), "the tree has no gates")
    found = {gate.id: gate for _, gate in gates}
    try:
        inputs_first(found, found)
    except CycleError as cycle:
        findings.add_error(paths[cycle.ids[0]], f"the gates form a cycle: {cycle_text(cycle.ids)}")
    findings.raise_errors()
    return tuple(found.values())


def read_top(value: Any, gates: Sequence[Gate], findings: Findings, path: KeyPath = ("top",)) -> str:
    """The id of the top gate: the one that `value` names or, if that is None, the only one that is no gate's input.

    It is empty after an error.
    """
    if value is None:
        tops = top_candidates(gates)
        if len(tops) == 1:
            return tops[0].id
        names = [gate.id for gate in tops]
        findings.add_error(
            ("gates", gates.index(tops[1])),
            f"there are several tops, since {counted(len(tops), 'gate')} are inputs of no other gate: "
            f"{some_of(names, 8)}; choose one with `top` (--top)",
        )
        return ""
    top, ids = findings.read(values.name, value, path), dict.fromkeys(gate.id for gate in gates)
    if top is not None and top not in ids:
        findings.add_error(path, f"there is no gate {shown(top)}{suggestion(top, ids)}")
        return ""
    return top or ""


def top_candidates(gates: Sequence[Gate]) -> list[Gate]:
    """The gates that are no gate's input. A constant is an unused switch, so it counts only if nothing else does."""
    fed = {name for gate in gates for name in gate.inputs}
    free = [gate for gate in gates if gate.id not in fed]
    return [gate for gate in free if gate.operator != "constant"] or free


def inputs_first(gates: Mapping[str, Gate], tops: Iterable[str]) -> list[Gate]:
    """The gates at and under `tops`, each after its inputs. Raises CycleError."""
    done: dict[str, Gate] = {}
    trail = {"": iter(tops)}  # from the top down, each with the inputs that are still to be seen
    while trail:
        own = next(reversed(trail))
        for name in trail[own]:
            if name in gates and name not in done:
                if name in trail:
                    ids = list(trail)
                    raise CycleError(ids[ids.index(name) :])
                trail[name] = iter(gates[name].inputs)
                break
        else:
            trail.popitem()
            if own:
                done[own] = gates[own]
    return list(done.values())


def gates_circuit(gates: Iterable[Gate], top: str, events: Sequence[str]) -> Circuit:
    """The gates under `top` as a circuit, in the order of `inputs_first`. Variable i is `events[i]`."""
    signals = {own: signal for signal, own in enumerate(events)}
    nodes: list[Node] = []
    for gate in inputs_first({gate.id: gate for gate in gates}, [top]):
        signals[gate.id] = len(events) + len(nodes)
        nodes.append(gate.node(signals))
    return Circuit(len(events), tuple(nodes), signals[top])


def read_count(entry: Mapping[str, Any], key: str, least: int, most: int) -> int:
    """Read the whole number under `key`, where `of` lists `most` things."""
    try:
        count = values.number(entry[key])
    except BadValueError as error:
        raise BadValueError(error.cause, key) from None
    if not least <= count <= most or count != int(count):
        cause = f"`{key}` is {shown(entry[key])}; with {most:,} listed in `of`, it must be a whole number from {least}"
        raise BadValueError(f"{cause} to {most:,}", key)
    return int(count)


def read_members(entry: Mapping[str, Any], key: str) -> Sequence[Any]:
    """Read the list under `key`, which must not be empty."""
    if key not in entry:
        raise BadValueError(f"`{key}` is missing")
    try:
        members = values.sequence(entry[key])
    except BadValueError as error:
        raise BadValueError(error.cause, key) from None
    if not members:
        raise BadValueError(f"`{key}` lists nothing", key)
    return members


def only_key(entry: Collection[str], keys: Sequence[str], noun: str) -> str:
    """The one of these `keys` that the entry has. Raises BadValueError if it has none, or several."""
    given = [key for key in keys if key in entry]
    if len(given) > 1:
        raise BadValueError(f"{noun} has both `{given[0]}` and `{given[1]}`; keep one", given[1])
    if not given:
        raise BadValueError(f"{noun} needs one of {', '.join(f'`{key}`' for key in keys)}")
    return given[0]


def repeated_names(names: Sequence[str]) -> list[str]:
    """The names that occur more than once."""
    if len(set(names)) == len(names):
        return []
    first = {name: index for index, name in reversed(list(enumerate(names)))}
    return list(dict.fromkeys(name for index, name in enumerate(names) if first[name] != index))


def _gate(own: str, entry: Mapping[str, Any]) -> Gate:
    if "at_most" in entry and entry.keys().isdisjoint(OPERATORS):
        entry = {**entry, "at_least": 0}
    operator = only_key(entry, OPERATORS, "a gate")
    if operator == "at_least":
        inputs = _names(read_members(entry, "of"), "of")
        if "at_most" not in entry:
            return Gate(own, operator, inputs, read_count(entry, operator, 1, len(inputs)))
        least = read_count(entry, operator, 0, len(inputs))
        return Gate(own, operator, inputs, least, read_count(entry, "at_most", least, len(inputs)))
    for key in ("of", "at_most"):
        if key in entry:
            raise BadValueError(f"`{key}` goes with `at_least`, not with `{operator}`", key)
    if operator not in ("not", "constant"):
        return Gate(own, operator, _names(read_members(entry, operator), operator))
    value = entry[operator]
    try:
        if operator == "constant":
            return Gate(own, operator, least=int(values.flag(value)))
        return Gate(own, operator, (values.name(value[0] if values.is_sequence(value) and len(value) == 1 else value),))
    except BadValueError as error:
        raise BadValueError(error.cause, operator) from None


def _names(items: Sequence[Any], key: str) -> tuple[str, ...]:
    names: list[str] = []
    try:
        for item in items:
            names.append(values.name(item))
    except BadValueError as error:
        advice = "; give that gate an entry and an id of its own" if isinstance(items[len(names)], Mapping) else ""
        raise BadValueError(error.cause + advice, key, len(names)) from None
    return tuple(names)


def _place_of_input(gate: Gate, index: int) -> KeyPath:
    return ("not",) if gate.operator == "not" else ("of" if gate.operator == "at_least" else gate.operator, index)


def cycle_text(ids: Sequence[str]) -> str:
    """A cycle of ids as text, such as "a -> b -> a". The middle of a long one is left out."""
    names = [printable(own[:60]) for own in (*ids, ids[0])]
    if len(ids) > _MOST_NAMED:
        names[_MOST_NAMED - 2 : -2] = [f"({len(ids) - _MOST_NAMED + 1:,} more)"]
    return " -> ".join(names)
