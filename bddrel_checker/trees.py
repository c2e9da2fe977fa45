"""Reads fault trees, and turns reliability block diagrams (RBDs) and lists of points into equivalent fault trees.

A gate that is true is a failure, and the system fails when the top gate is true. Every gate except XOR is put into one
form, which counts its true inputs. So `diagrams` needs to know only these two forms.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from bddrel_checker.laws import UNLIMITED, LawContext
from bddrel_checker.models import Point, PointsModel
from bddrel_checker.parts import PART_KEYS, Parts, possible_states, read_parts
from bddrel_checker.reading import RejectedError, by_id, field, items, only_keys, quoted, require, typed, whole, without


class Below(NamedTuple):
    """A basic event, which is true when the component has less than this capacity."""

    component: str
    capacity: int = 1


Signal = str | int | Below  # a gate that the model does not name has a number


class Gate(NamedTuple):
    """A gate that is true when from `least` to `most` of its inputs are true or, with `parity`, an odd number."""

    inputs: list[Signal]
    least: int
    most: int = UNLIMITED
    parity: bool = False


@dataclass(frozen=True, eq=False)
class Tree(Parts):
    """A fault tree over components and risks."""

    gates: dict[Signal, Gate]  # each after its inputs; the last is the top

    def is_monotone(self) -> bool:
        """Whether the gates alone show that no failure can make the system work again.

        That is so if every path from the top to a basic event has an even number of negations, and passes no gate that
        can act in both directions, such as XOR.
        """
        signs: dict[Signal, set[bool]] = {next(reversed(self.gates)): {True}}
        for name, (inputs, least, most, parity) in reversed(self.gates.items()):
            passed = signs.get(name, set())
            if most < len(inputs) or (parity and len(inputs) > 1):
                passed = {not sign for sign in passed} | (passed if least else set())
            for signal in inputs:
                signs.setdefault(signal, set()).update(passed)
        return not any(False in own for signal, own in signs.items() if isinstance(signal, Below))


def read_tree(document: Mapping[str, Any], context: LawContext) -> Tree:
    is_diagram = "diagram" in document
    own_keys = ("components", "diagram") if is_diagram else ("events", "gates", "top")
    only_keys(document, (*PART_KEYS, *own_keys))
    laws = {name: (without(entry, "id"), 1) for name, entry in by_id(document, own_keys[0]).items()}
    parts = read_parts(laws, document, context, multistate=False)
    gates: dict[Signal, Gate] = {}
    if is_diagram:
        _add(gates, Gate([_block(document["diagram"], parts, gates)], 1))
    else:
        entries, top = by_id(document, "gates"), field(document, "top", str)
        require(top in entries, "`top` must name a gate")
        require(entries.keys().isdisjoint([*laws, *parts.risks]), "a gate's id is already in use")
        gates = _gates_under(
            {name: _gate(without(entry, "id"), entries, parts) for name, entry in entries.items()}, top
        )
    return Tree(possible_states(parts), gates, risks=parts.risks)


def tree_of(model: PointsModel) -> Tree:
    """The fault tree that fails exactly when the points model does."""
    gates: dict[Signal, Gate] = {}

    def missing(point: Point) -> Iterable[Signal]:
        for name, (least, most) in point.items():
            if least > min(model.components[name]):
                yield Below(name, least)
            if most < max(model.components[name]):
                yield _add(gates, Gate([Below(name, most + 1)], 0, 0))

    failures = []
    for points, needs_match in model.lists:
        missed = [_add(gates, Gate(list(missing(point)), 1)) for point in points]
        all_missed = _add(gates, Gate(missed, len(missed)))
        failures.append(all_missed if needs_match else _add(gates, Gate([all_missed], 0, 0)))
    _add(gates, Gate(failures, 1))
    return Tree(model.components, gates, risks=model.risks)


def _add(gates: dict[Signal, Gate], gate: Gate) -> Signal:
    """Add a gate that has no name, and return its number."""
    gates[len(gates)] = gate
    return len(gates) - 1


def _event(name: str, parts: Parts) -> Below:
    require(name in parts.components, f"the model does not define {quoted(name)}")
    return Below(name)


def _block(block: Any, parts: Parts, gates: dict[Signal, Gate]) -> Signal:
    """Add the gates of one block of an RBD. A block that needs k of its n members fails when n − k + 1 of them fail."""
    if isinstance(block, str):
        return _event(block, parts)
    keys = sorted(typed(block, dict, "a block"))
    require(keys in (["series"], ["parallel"], ["at_least", "of"]), f"no block has the keys {quoted(', '.join(keys))}")
    inputs = [_block(member, parts, gates) for member in field(block, keys[-1], list)]
    needed = whole(block["at_least"]) if "of" in block else 1 if "parallel" in block else len(inputs)
    return _add(gates, Gate(inputs, max(0, len(inputs) - needed + 1)))


def _gate(entry: Mapping[str, Any], gates: Mapping[str, Any], parts: Parts) -> Gate:
    def signals(names: list[str]) -> list[Signal]:
        return [name if name in gates else _event(name, parts) for name in names]

    match sorted(entry):
        case ["constant"]:
            return Gate([], int(not field(entry, "constant", bool)))
        case ["not"]:
            return Gate(signals([field(entry, "not", str)]), 0, 0)
        case ["and" | "or" | "xor" as key]:
            inputs = signals(items(entry, key, str))
            return Gate(inputs, len(inputs) if key == "and" else 1, parity=key == "xor")
        case ["at_least", "of"] | ["at_least", "at_most", "of"]:
            least, most = whole(entry["at_least"]), whole(entry.get("at_most", UNLIMITED))
            return Gate(signals(items(entry, "of", str)), least, most)
    raise RejectedError(f"no gate has the keys {quoted(', '.join(entry))}")


def _gates_under(gates: Mapping[Signal, Gate], top: Signal) -> dict[Signal, Gate]:
    """The top and the gates that it depends on, each after its inputs."""
    try:
        order = list(TopologicalSorter({name: gate.inputs for name, gate in gates.items()}).static_order())
    except CycleError:
        raise RejectedError("the gates form a cycle") from None
    used = {top}
    for name in reversed(order):
        if name in used and name in gates:
            used.update(gates[name].inputs)
    return {name: gates[name] for name in order if name in used and name in gates}
