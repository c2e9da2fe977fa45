"""Writes a fault tree or a block diagram as Open-PSA XML, in the part of the standard that SCRAM reads."""

import random
import re
from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from bddrel.core.errors import ModelError
from bddrel.core.text import printable, shown, some_of
from bddrel.formats.open_psa import grammar
from bddrel.formats.open_psa.law_writing import element_with, law_expression, literal
from bddrel.model.base import Model
from bddrel.model.causes.common_causes import CommonCause
from bddrel.model.circuits.circuit import Circuit, Node
from bddrel.model.laws import Behaviour, Law
from bddrel.model.top_keys import REQUIREMENTS
from bddrel.model.values import ZERO, number_text

Reference = tuple[str, str]  # a tag and a name

# The letters are those of the larger scripts that every version of XML allows in a name.
_WORD = re.compile("[0-9A-Za-z_À-ÖØ-öø-ÿΑ-ΡΣ-Ωά-ώЁА-яёぁ-んァ-ヶ一-龥]+")
_PHI_ERROR = Fraction(1, 10_000)  # allowed in the sum of the phi factors; SCRAM refuses more


def open_psa_text(model: Model) -> tuple[str, list[str]]:
    """The file's text, and warnings about what it does not keep. Raises `ModelError` for what it cannot hold."""
    if (logic := model.named_circuit()) is None:
        raise ModelError("model", f"only a fault tree or a block diagram can be written as Open-PSA, not {model.NOUN}")
    if model.dependence.scenarios:
        raise ModelError("model", "Open-PSA has no scenarios; write a separate model for each scenario")
    if model.flight_time is not None:
        raise ModelError("flight_time", "Open-PSA has no flights, so the file would describe another system")
    risks, groups = model.dependence.shared_risks, model.dependence.common_causes
    laws = {event.id: event.law for event in model.parts()} | {risk.id: risk.law for risk in risks}
    writer = _XmlWriter(model.name, laws, [*logic.node_ids, *(group.id for group in groups)], logic.descriptions)

    causes = {part.id: [part.id] for part in model.parts()}
    for risk in risks:
        for member in risk.members:
            causes[member].append(risk.id)
    effects = logic.circuit.effects()
    signals = [writer.any_of(ids if effect else ids[:1]) for ids, effect in zip(causes.values(), effects, strict=False)]
    fingerprints = _fingerprints(logic.circuit)
    for model_id, node in zip(logic.node_ids, logic.circuit.nodes, strict=True):
        writer.fingerprints |= {signals[signal]: fingerprints[signal] for signal in node.inputs}
        signals.append(writer.node(model_id, node, [signals[signal] for signal in node.inputs]))
    if (top := signals[logic.circuit.top])[0] != "gate":
        writer.gate("top", _reference_element(top))

    members = {member for group in groups for member in group.members}
    for model_id, law in laws.items():
        if model_id not in members:
            writer.event(model_id, law)
    for group in groups:
        writer.group(group, laws[group.members[0]])
    is_timed = any(law.needs_mission_time and law.behaviour != Behaviour.ONE_TIME for law in laws.values())
    return writer.text(model, is_timed=is_timed), _loss_warnings(model, laws)


def _fingerprints(circuit: Circuit) -> list[bytes]:
    """Each signal's values in some random states. Signals with the same function match, and few others do."""
    rng = random.Random(0)
    states = ([rng.random() < chance for _ in range(circuit.variables)] for chance in (0.02, 0.2, 0.5, 0.5, 0.9) * 12)
    return list(map(bytes, zip(*map(circuit.values, states), strict=True)))


def _loss_warnings(model: Model, laws: Mapping[str, Law]) -> list[str]:
    warnings = []
    if frozen := [model_id for model_id, law in laws.items() if law.behaviour == Behaviour.ONE_TIME]:
        warnings.append(
            f"these probabilities are written as fixed, though they hold only at this mission time: {some_of(frozen)}"
        )
    required = (key for key in REQUIREMENTS if key in model.numbers())
    return [*warnings, *(f"Open-PSA has no requirements, so `{key}` is left out" for key in required)]


class _XmlWriter:
    """Collects the definitions of an Open-PSA file, and gives each a legal name of its own."""

    def __init__(
        self, title: str, events: Collection[str], other_ids: Sequence[str], descriptions: Mapping[str, str]
    ) -> None:
        self._descriptions, ids = descriptions, [*events, *other_ids]
        self._names = {model_id: model_id for model_id in ids if model_id == _legal_name(model_id)}
        self._taken = dict.fromkeys(self._names, 1)  # each with the last number that was tried after it
        self._names |= {model_id: self._new_name(model_id) for model_id in ids if model_id not in self._names}
        self._events = events
        self.fingerprints: dict[Reference, bytes] = {}
        self._tree = Element("define-fault-tree", name=_legal_name(title or "system"))
        self._gates: list[Element] = []
        self._groups: list[Element] = []
        self._data = Element("model-data")
        _add_label(self._tree, title if title != _legal_name(title) else "")

    def any_of(self, events: Sequence[str]) -> Reference:
        """A reference to the OR of a component's own event and its shared risks, or to the event if it has none."""
        references = [("basic-event", self._names[model_id]) for model_id in events]
        return self.gate(f"{events[0]}-or-risk", self._vote("", 1, references)) if events[1:] else references[0]

    def node(self, model_id: str, node: Node, inputs: Sequence[Reference]) -> Reference:
        """Define the gate or house event for one node of the model's circuit, and return a reference to it."""
        name = self._new_name(model_id) if model_id in self._events else self._names[model_id]
        if not inputs:
            self._data.append(self._definition("house-event", name, model_id, _constant(node.holds(0))))
            return "house-event", name
        formula = self._parity_formula(name, inputs) if node.parity else self._count_formula(name, node, inputs)
        self._gates.append(self._definition("gate", name, model_id, formula))
        return "gate", name

    def gate(self, stem: str, formula: Element) -> Reference:
        """Define a helper gate that the model does not have, with a new name that begins with `stem`."""
        self._gates.append(element_with("define-gate", [formula], name=(name := self._new_name(stem))))
        return "gate", name

    def event(self, model_id: str, law: Law) -> None:
        self._data.append(
            self._definition("basic-event", self._names[model_id], model_id, law_expression(model_id, law))
        )

    def group(self, group: CommonCause, law: Law) -> None:
        model = next(name for name, key in grammar.GROUP_KEYS.items() if key == group.factor_model)
        first = grammar.first_level(model, len(group.members))
        if group.factor_model == "phi" and abs(sum(map(Fraction, group.factors), Fraction(0)) - 1) > _PHI_ERROR:
            raise ModelError("model", f"to be written as Open-PSA, the factors of {shown(group.id)} must add up to 1")
        factors = [*group.factors, ZERO] if first == len(group.factors) == 1 else group.factors
        definition = self._definition(
            "CCF-group",
            self._names[group.id],
            group.id,
            element_with(
                "members", (_reference_element(("basic-event", self._names[model_id])) for model_id in group.members)
            ),
            element_with("distribution", [law_expression(group.members[0], law)]),
            element_with(
                "factors", (element_with("factor", [literal(f)], level=str(n)) for n, f in enumerate(factors, first))
            ),
        )
        definition.set("model", model)
        self._groups.append(definition)

    def text(self, model: Model, *, is_timed: bool) -> str:
        """The finished file. If `is_timed`, it records the mission time."""
        root, flags = Element(grammar.ROOT), ["--probability true"]
        if is_timed and model.mission_time is not None:
            timing = {grammar.MISSION_TIME: number_text(model.mission_time), grammar.TIME_UNIT: model.time_unit}
            stated = (Element("attribute", name=name, value=value) for name, value in timing.items() if value)
            root.append(element_with("attributes", stated))
            flags.append(f"--mission-time {timing[grammar.MISSION_TIME]}")
        flags += ["--ccf true"] if self._groups else []
        self._tree.extend(reversed(self._gates))  # the top first
        root.extend([self._tree, *self._groups, self._data])
        indent(root)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n<?scram {" ".join(flags)}?>\n{tostring(root, "unicode")}\n'

    def _count_formula(self, name: str, node: Node, inputs: Sequence[Reference]) -> Element:
        """The formula for "between `node.least` and `node.most` of the inputs"."""
        if node.most >= len(inputs):
            return self._vote(name, node.least, inputs)
        too_many = self.gate(name, self._vote(name, node.most + 1, inputs)) if inputs[1:] else inputs[0]
        few_enough = _formula("not", [too_many])
        if not node.least:
            return few_enough
        return _formula("and", [self.gate(name, self._vote(name, node.least, inputs)), self.gate(name, few_enough)])

    def _vote(self, name: str, least: int, inputs: Sequence[Reference]) -> Element:
        """The formula for "at least `least` of the inputs". Any helper gates are named after `name`."""
        if not least:  # true, but its inputs must not become tops
            self._data.append(
                element_with("define-house-event", [_constant(True)], name=(always := self._new_name(name)))
            )
            return self._vote(name, 1, [("house-event", always), *inputs])
        if least in (1, len(inputs)):
            distinct = list(dict.fromkeys(inputs))
            return (
                _formula("or" if least == 1 else "and", distinct) if distinct[1:] else _reference_element(distinct[0])
            )
        unlike: dict[bytes, Reference] = {}
        duplicates = []
        for each in inputs:
            if self.fingerprints[each] in unlike:
                duplicates.append(each)
            unlike.setdefault(self.fingerprints[each], each)
        if duplicates:
            return _reference_element(self._vote_with_duplicates(name, least, list(unlike.values()), duplicates))
        return _formula("atleast", inputs, min=str(least))

    def _vote_with_duplicates(
        self, name: str, least: int, unlike: Sequence[Reference], duplicates: Sequence[Reference]
    ) -> Reference:
        """A gate for "at least `least` of the inputs", where some inputs may be the same function as others.

        SCRAM miscounts an <atleast> with two such inputs, so the duplicates are added one at a time.
        """

        def counts(added: int) -> range:
            return range(max(1, least - len(duplicates) + added), min(least, len(unlike) + added) + 1)

        def joined(needed: int, *inputs: Reference) -> Reference:
            return self.gate(name, self._vote(name, needed, inputs)) if inputs[1:] else inputs[0]

        reached = {count: joined(count, *unlike) for count in counts(0)}
        for added, duplicate in enumerate(duplicates, 1):
            before, reached = reached, {}
            for count in counts(added):
                with_duplicate = joined(2, duplicate, before[count - 1]) if count > 1 else duplicate
                reached[count] = joined(1, with_duplicate, before[count]) if count in before else with_duplicate
        return reached[least]

    def _parity_formula(self, name: str, inputs: Sequence[Reference]) -> Element:
        """The formula for "an odd number of the inputs", as a tree of <xor> with two inputs each."""
        distinct: dict[Reference, None] = {}
        for each in inputs:  # a repeat passes through a gate of its own
            distinct[self.gate(name, _reference_element(each)) if each in distinct else each] = None
        left = deque(distinct)
        while len(left) > 2:
            left.append(self.gate(name, _formula("xor", [left.popleft(), left.popleft()])))
        return _formula("xor", left) if len(left) == 2 else _reference_element(left[0])

    def _definition(self, kind: str, name: str, model_id: str, *body: Element) -> Element:
        """A <define-…> element. Its label holds the description, and the model's id if the name differs from that."""
        definition = Element(f"define-{kind}", name=name)
        _add_label(
            definition,
            ": ".join(filter(None, (model_id if model_id != name else "", self._descriptions.get(model_id)))),
        )
        definition.extend(body)
        return definition

    def _new_name(self, text: str) -> str:
        stem = name = _legal_name(text)
        while name in self._taken:
            self._taken[stem] += 1
            name = f"{stem}-{self._taken[stem]}"
        self._taken[name] = 1
        return name


def _legal_name(text: str) -> str:
    name = "-".join(_WORD.findall(text))
    return name if name and not name[0].isdigit() else f"_{name}"


def _add_label(element: Element, text: str) -> None:
    if text.strip():
        SubElement(element, "label").text = printable(" ".join(text.split()))


def _reference_element(reference: Reference) -> Element:
    return Element(reference[0], name=reference[1])


def _formula(tag: str, inputs: Iterable[Reference], **attributes: str) -> Element:
    return element_with(tag, map(_reference_element, inputs), **attributes)


def _constant(value: bool) -> Element:
    return Element("constant", value=str(value).lower())
