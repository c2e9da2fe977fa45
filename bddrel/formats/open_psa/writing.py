"""A fault tree or block diagram as Open-PSA XML, in the part of the standard that SCRAM reads."""

import random
import re
from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from bddrel.core.errors import ModelError
from bddrel.core.text import printable, shown, some_of
from bddrel.formats.open_psa import grammar
from bddrel.formats.open_psa.law_writing import expression, holding, number
from bddrel.model.base import Model
from bddrel.model.causes.common_causes import CommonCause
from bddrel.model.circuits.circuit import Circuit, Node
from bddrel.model.laws import Behaviour, Law
from bddrel.model.values import ZERO, number_text

Reference = tuple[str, str]  # a tag and a name

# The letters are those of the larger scripts that every version of XML allows in a name.
_WORD = re.compile("[0-9A-Za-z_À-ÖØ-öø-ÿΑ-ΡΣ-Ωά-ώЁА-яёぁ-んァ-ヶ一-龥]+")
_PHI_ERROR = Fraction(1, 10_000)  # in their sum; SCRAM refuses more


def open_psa_text(model: Model) -> tuple[str, list[str]]:
    """The file, and warnings about what it does not keep. Raises ModelError for what it cannot hold."""
    if (logic := model.named_circuit()) is None:
        raise ModelError("model", f"only a fault tree or a block diagram can be written as Open-PSA, not {model.NOUN}")
    if model.dependence.scenarios:
        raise ModelError("model", "Open-PSA has no scenarios; write a model for each")
    risks, groups = model.dependence.shared_risks, model.dependence.common_causes
    laws = {event.id: event.law for event in model.parts()} | {risk.id: risk.law for risk in risks}
    writer = _Writer(model.name, laws, [*logic.node_ids, *(group.id for group in groups)], logic.descriptions)

    causes = {part.id: [part.id] for part in model.parts()}
    for risk in risks:
        for member in risk.members:
            causes[member].append(risk.id)
    effects = logic.circuit.effects()
    signals = [writer.any_of(ids if effect else ids[:1]) for ids, effect in zip(causes.values(), effects, strict=False)]
    looks = _looks(logic.circuit)
    for own, node in zip(logic.node_ids, logic.circuit.nodes, strict=True):
        writer.looks |= {signals[signal]: looks[signal] for signal in node.inputs}
        signals.append(writer.node(own, node, [signals[signal] for signal in node.inputs]))
    if (top := signals[logic.circuit.top])[0] != "gate":
        writer.gate("top", _referring(top))

    members = {member for group in groups for member in group.members}
    for own, law in laws.items():
        if own not in members:
            writer.event(own, law)
    for group in groups:
        writer.group(group, laws[group.members[0]])
    is_timed = any(law.needs_mission_time and law.behaviour != Behaviour.ONE_TIME for law in laws.values())
    return writer.text(model, is_timed=is_timed), _losses(model, laws)


def _looks(circuit: Circuit) -> list[bytes]:
    """Each signal's values in some states. Signals that are the same function look alike, and few others do."""
    rng = random.Random(0)
    states = ([rng.random() < chance for _ in range(circuit.variables)] for chance in (0.02, 0.2, 0.5, 0.5, 0.9) * 12)
    return list(map(bytes, zip(*map(circuit.values, states), strict=True)))


def _losses(model: Model, laws: Mapping[str, Law]) -> list[str]:
    warnings = []
    if frozen := [own for own, law in laws.items() if law.behaviour == Behaviour.ONE_TIME]:
        warnings.append(f"written as fixed, though they hold only at this mission time: {some_of(frozen)}")
    if model.max_unreliability is not None:
        warnings.append("Open-PSA has no requirements, so `max_unreliability` is left out")
    return warnings


class _Writer:
    def __init__(
        self, title: str, events: Collection[str], other_ids: Sequence[str], descriptions: Mapping[str, str]
    ) -> None:
        self._descriptions, ids = descriptions, [*events, *other_ids]
        self._names = {own: own for own in ids if own == _legal(own)}
        self._taken = dict.fromkeys(self._names, 1)  # each with the last number that was tried after it
        self._names |= {own: self._new_name(own) for own in ids if own not in self._names}
        self._events = events
        self.looks: dict[Reference, bytes] = {}
        self._tree = Element("define-fault-tree", name=_legal(title or "system"))
        self._gates: list[Element] = []
        self._groups: list[Element] = []
        self._data = Element("model-data")
        _label(self._tree, title if title != _legal(title) else "")

    def any_of(self, events: Sequence[str]) -> Reference:
        references = [("basic-event", self._names[own]) for own in events]
        return self.gate(f"{events[0]}-or-risk", self._vote("", 1, references)) if events[1:] else references[0]

    def node(self, own: str, node: Node, inputs: Sequence[Reference]) -> Reference:
        name = self._new_name(own) if own in self._events else self._names[own]
        if not inputs:
            self._data.append(self._defined("house-event", name, own, _constant(node.holds(0))))
            return "house-event", name
        formula = self._parity(name, inputs) if node.parity else self._count(name, node, inputs)
        self._gates.append(self._defined("gate", name, own, formula))
        return "gate", name

    def gate(self, stem: str, formula: Element) -> Reference:
        """One that the model does not have."""
        self._gates.append(holding("define-gate", [formula], name=(name := self._new_name(stem))))
        return "gate", name

    def event(self, own: str, law: Law) -> None:
        self._data.append(self._defined("basic-event", self._names[own], own, expression(own, law)))

    def group(self, group: CommonCause, law: Law) -> None:
        model = next(name for name, key in grammar.GROUP_KEYS.items() if key == group.factor_model)
        first = grammar.first_level(model, len(group.members))
        if group.factor_model == "phi" and abs(sum(map(Fraction, group.factors), Fraction(0)) - 1) > _PHI_ERROR:
            raise ModelError("model", f"to be written as Open-PSA, the factors of {shown(group.id)} must add up to 1")
        factors = [*group.factors, ZERO] if first == len(group.factors) == 1 else group.factors
        definition = self._defined(
            "CCF-group",
            self._names[group.id],
            group.id,
            holding("members", (_referring(("basic-event", self._names[own])) for own in group.members)),
            holding("distribution", [expression(group.members[0], law)]),
            holding("factors", (holding("factor", [number(f)], level=str(n)) for n, f in enumerate(factors, first))),
        )
        definition.set("model", model)
        self._groups.append(definition)

    def text(self, model: Model, *, is_timed: bool) -> str:
        root, flags = Element(grammar.ROOT), ["--probability true"]
        if is_timed and model.mission_time is not None:
            timing = {grammar.MISSION_TIME: number_text(model.mission_time), grammar.TIME_UNIT: model.time_unit}
            stated = (Element("attribute", name=name, value=value) for name, value in timing.items() if value)
            root.append(holding("attributes", stated))
            flags.append(f"--mission-time {timing[grammar.MISSION_TIME]}")
        flags += ["--ccf true"] if self._groups else []
        self._tree.extend(reversed(self._gates))  # the top first
        root.extend([self._tree, *self._groups, self._data])
        indent(root)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n<?scram {" ".join(flags)}?>\n{tostring(root, "unicode")}\n'

    def _count(self, name: str, node: Node, inputs: Sequence[Reference]) -> Element:
        if node.most >= len(inputs):
            return self._vote(name, node.least, inputs)
        too_many = self.gate(name, self._vote(name, node.most + 1, inputs)) if inputs[1:] else inputs[0]
        few_enough = _formula("not", [too_many])
        if not node.least:
            return few_enough
        return _formula("and", [self.gate(name, self._vote(name, node.least, inputs)), self.gate(name, few_enough)])

    def _vote(self, name: str, least: int, inputs: Sequence[Reference]) -> Element:
        if not least:  # true, but its inputs must not become tops
            self._data.append(holding("define-house-event", [_constant(True)], name=(always := self._new_name(name))))
            return self._vote(name, 1, [("house-event", always), *inputs])
        if least in (1, len(inputs)):
            distinct = list(dict.fromkeys(inputs))
            return _formula("or" if least == 1 else "and", distinct) if distinct[1:] else _referring(distinct[0])
        unlike: dict[bytes, Reference] = {}
        twins = []
        for each in inputs:
            if self.looks[each] in unlike:
                twins.append(each)
            unlike.setdefault(self.looks[each], each)
        if twins:
            return _referring(self._vote_with_twins(name, least, list(unlike.values()), twins))
        return _formula("atleast", inputs, min=str(least))

    def _vote_with_twins(
        self, name: str, least: int, unlike: Sequence[Reference], twins: Sequence[Reference]
    ) -> Reference:
        """SCRAM miscounts an <atleast> with two inputs that come to the same, so those are added one at a time."""

        def counts(added: int) -> range:
            return range(max(1, least - len(twins) + added), min(least, len(unlike) + added) + 1)

        def joined(needed: int, *inputs: Reference) -> Reference:
            return self.gate(name, self._vote(name, needed, inputs)) if inputs[1:] else inputs[0]

        reached = {count: joined(count, *unlike) for count in counts(0)}
        for added, twin in enumerate(twins, 1):
            before, reached = reached, {}
            for count in counts(added):
                with_twin = joined(2, twin, before[count - 1]) if count > 1 else twin
                reached[count] = joined(1, with_twin, before[count]) if count in before else with_twin
        return reached[least]

    def _parity(self, name: str, inputs: Sequence[Reference]) -> Element:
        distinct: dict[Reference, None] = {}
        for each in inputs:  # a repeat passes through a gate of its own
            distinct[self.gate(name, _referring(each)) if each in distinct else each] = None
        left = deque(distinct)
        while len(left) > 2:
            left.append(self.gate(name, _formula("xor", [left.popleft(), left.popleft()])))
        return _formula("xor", left) if len(left) == 2 else _referring(left[0])

    def _defined(self, kind: str, name: str, own: str, *body: Element) -> Element:
        definition = Element(f"define-{kind}", name=name)
        _label(definition, ": ".join(filter(None, (own if own != name else "", self._descriptions.get(own)))))
        definition.extend(body)
        return definition

    def _new_name(self, text: str) -> str:
        stem = name = _legal(text)
        while name in self._taken:
            self._taken[stem] += 1
            name = f"{stem}-{self._taken[stem]}"
        self._taken[name] = 1
        return name


def _legal(text: str) -> str:
    name = "-".join(_WORD.findall(text))
    return name if name and not name[0].isdigit() else f"_{name}"


def _label(element: Element, text: str) -> None:
    if text.strip():
        SubElement(element, "label").text = printable(" ".join(text.split()))


def _referring(reference: Reference) -> Element:
    return Element(reference[0], name=reference[1])


def _formula(tag: str, inputs: Iterable[Reference], **attributes: str) -> Element:
    return holding(tag, map(_referring, inputs), **attributes)


def _constant(value: bool) -> Element:
    return Element("constant", value=str(value).lower())
