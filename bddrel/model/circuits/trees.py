"""Fault trees and reliability block diagrams: two ways to write a Boolean circuit over two-state components."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, cast

from bddrel.core.errors import ErrorDetail
from bddrel.core.text import counted, shown, some_of
from bddrel.model.base import ComponentModel, Model, Reading
from bddrel.model.circuits.blocks import BlockOrId, blocks_in, diagram_circuit, diagram_entry, read_diagram, read_labels
from bddrel.model.circuits.circuit import LOWERS, Circuit, NamedCircuit
from bddrel.model.circuits.gates import Gate, gates_circuit, inputs_first, read_gates, read_top
from bddrel.model.findings import Findings
from bddrel.model.laws import gives_capacity
from bddrel.model.spelling import Spelling
from bddrel.model.types import Component


@dataclass(frozen=True, kw_only=True, repr=False)
class CircuitModel(ComponentModel):
    """The base class of models whose logic is a Boolean circuit over two-state components."""

    @property
    def circuit(self) -> Circuit:
        """The circuit, whose top is true when the system has failed. Variable i is true when component i is down."""
        raise NotImplementedError

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return tuple(component.id for component in self.components)

    @cached_property
    def effects(self) -> Sequence[int]:
        return self.circuit.effects()

    def check_laws(self, findings: Findings) -> None:
        """Note an error for each component that is not simply down or up.

        A file's entries are checked as they are read, so a capacity can only have come from `set`. A single
        capacity above 0 does no harm, since the component is still either down or up.
        """
        for part in self.components:
            if gives_capacity(part.law) and (len(part.states.capacities) != 2 or part.states.capacities[0]):
                findings.add_error(("set", part.id), _no_capacity(self.LIST))

    def chances(self) -> list[tuple[float, float]]:
        """For each variable of the circuit, the probabilities that it is false and that it is true."""
        return [(part.states.probabilities[1], part.states.probabilities[0]) for part in self.components]

    def unused(self) -> list[str]:
        """The ids of the components that are not under the top."""
        return [own for own, effect in zip(self.ids, self.effects, strict=False) if not effect]

    def negated(self) -> list[str]:
        return [own for own, effect in zip(self.ids, self.effects, strict=False) if effect & LOWERS]

    def non_coherence(self) -> ErrorDetail | None:
        if negated := self.negated():
            gate = f"a `not`, `xor` or `at_most` gate lies over {some_of(negated, 3)}"
            return ErrorDetail("gates", f"the tree is non-coherent (not monotone, since {gate})")
        return None


@dataclass(frozen=True, kw_only=True, repr=False)
class FaultTree(CircuitModel):
    """A fault tree, which fails when its `top` gate is true.

    Its `components` are the basic events. An event that is down has occurred.
    """

    KEY, NOUN, LIST = "gates", "a fault tree", "events"
    KEYS = (*(key for key in ComponentModel.KEYS if key != "components"), "top", "gates", "events")
    OVERRIDES = (*ComponentModel.OVERRIDES, "top")

    gates: tuple[Gate, ...]  # as the document lists them, with those that are not under the top
    top: str

    @classmethod
    def read(cls, document: Mapping[str, Any], reading: Reading) -> Model:
        return super().read({**document, "top": reading.overrides.get("top", document.get("top"))}, reading)

    @classmethod
    def read_structure(
        cls, document: Mapping[str, Any], components: Sequence[Component], findings: Findings
    ) -> dict[str, Any]:
        _check_two_states(components, cls.LIST, findings)
        gates = read_gates(document["gates"], [event.id for event in components], findings)
        return {"gates": gates, "top": read_top(document["top"], gates, findings)}

    def reread(self, reading: Reading) -> Model:
        top = read_top(reading.overrides.get("top", self.top), self.gates, reading.findings)
        return replace(cast(Self, super().reread(reading)), top=top)

    @cached_property
    def circuit(self) -> Circuit:
        return gates_circuit(self.gates, self.top, self.ids)

    def gates_under_top(self) -> list[Gate]:
        """The gates that are the nodes of `circuit`, in the same order. The top comes last."""
        return inputs_first({gate.id: gate for gate in self.gates}, [self.top])

    def named_circuit(self) -> NamedCircuit:
        return NamedCircuit(self.circuit, [gate.id for gate in self.gates_under_top()], self.metadata.by_id())

    def body(self, spelled: Spelling) -> dict[str, Any]:
        return {"top": self.top, "gates": [gate.entry() for gate in self.gates], **super().body(spelled)}

    def question_warnings(self) -> Iterable[str]:
        unused_gates = []
        if len(self.circuit.nodes) < len(self.gates):
            used = {gate.id for gate in self.gates_under_top()}
            unused_gates = [gate.id for gate in self.gates if gate.id not in used]
        place = f"under the top gate {shown(self.top)}"
        return [_unused(ids, noun, place) for ids, noun in ((unused_gates, "gate"), (self.unused(), "event")) if ids]

    def summary(self) -> dict[str, Any]:
        kind, count, *laws = super().summary().items()
        own = {"top": self.top, "gates": len(self.gates), "negated_events": len(self.negated())}
        return dict([kind, count, *own.items(), *laws])

    def sizes(self) -> list[str]:
        return [counted(len(self.gates), "gate"), counted(len(self.components), "event"), f"top {shown(self.top)}"]


@dataclass(frozen=True, kw_only=True, repr=False)
class BlockDiagram(CircuitModel):
    """A reliability block diagram (RBD). An id that stands in its `diagram` more than once is one component."""

    KEY, NOUN = "diagram", "a block diagram"
    KEYS = (*ComponentModel.KEYS, "diagram")

    diagram: BlockOrId
    labels: tuple[Mapping[str, str], ...] = field(default=(), compare=False)  # as `read_labels` gives them

    @classmethod
    def read_structure(
        cls, document: Mapping[str, Any], components: Sequence[Component], findings: Findings
    ) -> dict[str, Any]:
        _check_two_states(components, cls.LIST, findings)
        ids = dict.fromkeys(part.id for part in components)
        diagram = read_diagram(document["diagram"], ids, findings)
        findings.raise_errors()
        return {"diagram": diagram, "labels": read_labels(document["diagram"], ids, findings)}

    def labelled_diagram(self) -> Any:
        """The diagram as a model file has it, with its blocks' ids and descriptions."""
        entry = diagram_entry(self.diagram)
        for (_, block), label in zip(blocks_in(entry), self.labels, strict=False):
            logic = dict(block)
            block.clear()
            block |= {**label, **logic}
        return entry

    def annotate(self, document: dict[str, Any]) -> None:
        if "diagram" in document:  # a mission has it in a phase
            document["diagram"] = self.labelled_diagram()

    @cached_property
    def circuit(self) -> Circuit:
        return diagram_circuit(self.diagram, self.ids)

    def named_circuit(self) -> NamedCircuit:
        count = len(self.circuit.nodes)
        return NamedCircuit(
            self.circuit, [f"block-{count - index}-fails" for index in range(count)], self.metadata.by_id()
        )

    def body(self, spelled: Spelling) -> dict[str, Any]:
        return super().body(spelled) | {"diagram": diagram_entry(self.diagram)}

    def structure_warnings(self) -> Iterable[str]:
        return [_unused(ids, "component", "in the diagram")] if (ids := self.unused()) else []

    def summary(self) -> dict[str, Any]:
        kind, count, *laws = super().summary().items()
        return dict([kind, count, ("blocks", len(self.circuit.nodes)), *laws])

    def sizes(self) -> list[str]:
        return [*super().sizes(), counted(len(self.circuit.nodes), "block")]


@dataclass(frozen=True, kw_only=True, repr=False)
class DerivedCircuitModel(CircuitModel):
    """A model that is given directly as a circuit. It is derived from another model, and no file holds one."""

    NOUN = "a fault tree or block diagram"

    wiring: Circuit

    @property
    def circuit(self) -> Circuit:
        return self.wiring


def _check_two_states(components: Sequence[Component], key: str, findings: Findings) -> None:
    """Note an error for each component, listed under `key`, that is not simply up or down."""
    for index, component in enumerate(components):
        if gives_capacity(component.law):
            findings.add_error((key, index), _no_capacity(key))


def _no_capacity(key: str) -> str:
    return f"{key} here have two states and no capacity; give a probability, rate or life"


def _unused(ids: Sequence[str], noun: str, place: str) -> str:
    verbs = ("is", "has") if len(ids) == 1 else ("are", "have")
    return f"{counted(len(ids), noun)} {verbs[0]} not {place}, and {verbs[1]} no effect: {some_of(ids)}"
