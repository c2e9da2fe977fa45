"""The phases of a mission. Each is read as a model of its own, which shares its components with the others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

from bddrel.core.text import some_of
from bddrel.model import limits, values
from bddrel.model.base import Model, Reading
from bddrel.model.circuits.trees import BlockDiagram, FaultTree
from bddrel.model.findings import Findings, KeyPath
from bddrel.model.missions.phase_laws import Exposure
from bddrel.model.networks.network import Network
from bddrel.model.spelling import spelled_out
from bddrel.model.top_keys import QUESTION_KEYS, read_settings
from bddrel.model.values import ONE, ZERO

# By the key that a mission's document has: the kind of each phase, and the keys of a phase's question.
PHASE_KINDS: dict[str, tuple[type[Model], tuple[str, ...]]] = {
    "links": (Network, QUESTION_KEYS),
    "gates": (FaultTree, ("top",)),
    "components": (BlockDiagram, ("diagram",)),
}
PHASE_QUESTION_KEYS = tuple(key for _, keys in PHASE_KINDS.values() for key in keys)
_PHASE_KEYS = ("id", "duration", "stress", "description")


class Phase(NamedTuple):
    """One phase of a mission: its duration and stress, and the question that must hold at its end."""

    id: str
    exposure: Exposure
    question: Mapping[str, Any]  # as the canonical document has it
    model: Model  # with that question; in a `Mission`, its components have their states at the mission's end

    @property
    def spell(self) -> Exposure:
        """`exposure`, by its name in the first releases."""
        return self.exposure


def read_phases(document: Mapping[str, Any], reading: Reading) -> tuple[Phase, ...]:
    """Read a document's `phases`. Raises ModelError with all the errors that were found."""
    findings = reading.findings
    kind, question_keys = _phase_kind(document, reading)
    id_paths: dict[str, KeyPath] = {}
    entries = list(findings.entries(document["phases"], ("phases",)))
    if not 0 < len(entries) <= limits.PHASES:
        findings.raise_errors()
        findings.add_error(("phases",), f"a mission has from 1 to {limits.PHASES:,} phases")
    headings = [_heading(entry, path, question_keys, id_paths, findings) for path, entry in entries]
    findings.raise_errors()
    phases: list[Phase] = []
    for (path, entry), (own_id, exposure) in zip(entries, headings, strict=True):
        own = {key: entry[key] for key in question_keys if entry.get(key) is not None}
        phase_reading = _phase_reading(
            reading, path, {key: document[key] for key in question_keys if key in document}, own
        )
        if kind is BlockDiagram and "diagram" not in own | dict(document):
            findings.add_error(path, "`diagram` is missing")
            findings.raise_errors()
        is_first = not phases or kind is BlockDiagram
        model = (
            kind.read({**document, **own}, phase_reading)
            if is_first
            else phases[0].model.reread(_same_laws(phase_reading))
        )
        _check_monotone(model, phase_reading.findings)
        if kind is Network and cast(Network, model).zones.stated:  # each phase would have links of its own
            findings.add_error(("nodes",), "a mission cannot have nodes with `transit: false`")
        keys = model.heading() if kind is Network else model.body(spelled_out)
        phases.append(Phase(own_id, exposure, {key: keys[key] for key in question_keys if key in keys}, model))
    findings.raise_errors()
    return tuple(phases)


def reread_phases(old: Sequence[Phase], reading: Reading) -> tuple[Phase, ...]:
    """The phases that `read_phases` would have read with other overrides."""
    phases: list[Phase] = []
    for index, phase in enumerate(old):
        phase_reading = _phase_reading(reading, ("phases", index), phase.question, {})
        model = phase.model.with_parts(phases[0].model.parts()) if phases else phase.model
        phases.append(phase._replace(model=model.reread(_same_laws(phase_reading) if phases else phase_reading)))
    return tuple(phases)


def _phase_kind(document: Mapping[str, Any], reading: Reading) -> tuple[type[Model], tuple[str, ...]]:
    """The class of each phase's model, and the keys of a phase's question."""
    findings = reading.findings
    if not (present := [key for key in PHASE_KINDS if key in document]):
        findings.add_error((), "a mission needs `components` (for diagrams), `gates` (for fault trees) or `links`")
        findings.raise_errors()
    kind, question_keys = PHASE_KINDS[present[0]]
    foreign_keys = [key for key in document if key not in (*kind.top_keys(), "phases")]
    for key in [*foreign_keys, *(key for key in reading.overrides if key not in kind.OVERRIDES)]:
        findings.add_error((key,), f"`{key}` has no meaning for a mission over `{present[0]}`")
    findings.raise_errors()
    return kind, question_keys


def _heading(
    entry: Mapping[str, Any],
    path: KeyPath,
    question_keys: Sequence[str],
    id_paths: dict[str, KeyPath],
    findings: Findings,
) -> tuple[str, Exposure]:
    """Read a phase's id, duration and stress."""
    findings.check_keys(entry, (*_PHASE_KEYS, *question_keys), path)
    own_id, duration = findings.new_id(entry, path, id_paths), findings.required(values.number, entry, "duration", path)
    stress = findings.read(values.number, entry.get("stress", ONE), (*path, "stress"))
    return own_id, Exposure(duration or ZERO, stress or ZERO)


@dataclass
class _PhaseFindings(Findings):
    """Findings that place each error or warning about a question in the phase that asks it."""

    phase: KeyPath = ()
    own_keys: tuple[str, ...] = ()

    def add_error(self, path: KeyPath, cause: str) -> None:
        super().add_error(self._moved(path), cause)

    def warn(self, path: KeyPath, text: str, *, hint: bool = False) -> None:
        super().warn(self._moved(path), text, hint=hint)

    fault = add_error

    def _moved(self, path: KeyPath) -> KeyPath:
        return (*self.phase, *path) if not path or path[0] in self.own_keys else path


def _phase_reading(reading: Reading, path: KeyPath, shared: Mapping[str, Any], own: Mapping[str, Any]) -> Reading:
    """The reading of one phase, whose `own` keys override the `shared` ones at the top of the document."""
    findings = _PhaseFindings(**vars(reading.findings), phase=path, own_keys=tuple(own))
    question = read_settings(shared, own, {}, findings)
    left_out = (*QUESTION_KEYS, "max_unreliability")
    settings = {key: value for key, value in reading.settings.items() if key not in left_out}
    settings |= {key: question[key] for key in (*QUESTION_KEYS, "stated", "fallbacks") if key in question}
    overrides = {**reading.overrides, "top": shared.get("top"), **own}
    return reading._replace(settings=settings, overrides=overrides, findings=findings)


def _same_laws(reading: Reading) -> Reading:
    """The reading without the overrides that change laws, which the first phase has applied already."""
    return reading._replace(
        overrides={key: value for key, value in reading.overrides.items() if key in PHASE_QUESTION_KEYS}
    )


def _check_monotone(model: Model, findings: Findings) -> None:
    """Note an error for a non-coherent phase, which might work at its end and yet have failed on the way."""
    reason = "but each phase must be coherent, so that no failure can help it"
    if "max_demand" in model.numbers():
        findings.add_error(("max_demand",), f"with `max_demand` a failure can make the network work again, {reason}")
    if negated := model.negated():
        findings.add_error(("top",), f"a `not`, `xor` or `at_most` gate lies over {some_of(negated, 3)}, {reason}")
