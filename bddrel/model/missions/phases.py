"""The phases of a mission. Each is read as a model of its own, which shares its components with the others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

from bddrel.core.text import some_of
from bddrel.model import limits, values
from bddrel.model.base import Model, Reading
from bddrel.model.circuits.trees import BlockDiagram, FaultTree
from bddrel.model.faults import Findings, KeyPath
from bddrel.model.missions.phase_laws import Exposure
from bddrel.model.networks.network import Network
from bddrel.model.spelling import spelled_out
from bddrel.model.top_keys import QUESTION_KEYS, read_settings
from bddrel.model.values import ONE, ZERO

# By the key that a mission's document has: the kind of each phase, and the keys of a phase's question.
GROUNDS: dict[str, tuple[type[Model], tuple[str, ...]]] = {
    "links": (Network, QUESTION_KEYS),
    "gates": (FaultTree, ("top",)),
    "components": (BlockDiagram, ("diagram",)),
}
ASKING = tuple(key for _, keys in GROUNDS.values() for key in keys)
_PHASE_KEYS = ("id", "duration", "stress", "description")


class Phase(NamedTuple):
    id: str
    exposure: Exposure
    question: Mapping[str, Any]  # as the canonical document has it
    model: Model  # that asks it; in a `Mission`, its components have their states at the mission's end


def read_phases(document: Mapping[str, Any], reading: Reading) -> tuple[Phase, ...]:
    """Raises ModelError with the faults found."""
    findings = reading.findings
    kind, asking = _ground_of(document, reading)
    id_paths: dict[str, KeyPath] = {}
    entries = list(findings.entries(document["phases"], ("phases",)))
    if not 0 < len(entries) <= limits.PHASES:
        findings.raise_faults()
        findings.fault(("phases",), f"a mission has from 1 to {limits.PHASES:,} phases")
    headings = [_heading(entry, path, asking, id_paths, findings) for path, entry in entries]
    findings.raise_faults()
    phases: list[Phase] = []
    for (path, entry), (own_id, exposure) in zip(entries, headings, strict=True):
        own = {key: entry[key] for key in asking if entry.get(key) is not None}
        asked = _asking(reading, path, {key: document[key] for key in asking if key in document}, own)
        if kind is BlockDiagram and "diagram" not in own | dict(document):
            findings.fault(path, "`diagram` is missing")
            findings.raise_faults()
        is_first = not phases or kind is BlockDiagram
        model = kind.read({**document, **own}, asked) if is_first else phases[0].model.reread(_same_laws(asked))
        _check_monotone(model, kind, asked.findings)
        if kind is Network and cast(Network, model).zones.stated:  # each phase would have links of its own
            findings.fault(("nodes",), "a mission cannot have nodes with `transit: false`")
        keys = model.heading() if kind is Network else model.body(spelled_out)
        phases.append(Phase(own_id, exposure, {key: keys[key] for key in asking if key in keys}, model))
    findings.raise_faults()
    return tuple(phases)


def reread_phases(old: Sequence[Phase], reading: Reading) -> tuple[Phase, ...]:
    phases: list[Phase] = []
    for index, phase in enumerate(old):
        asked = _asking(reading, ("phases", index), phase.question, {})
        model = phase.model.with_parts(phases[0].model.parts()) if phases else phase.model
        phases.append(phase._replace(model=model.reread(_same_laws(asked) if phases else asked)))
    return tuple(phases)


def _ground_of(document: Mapping[str, Any], reading: Reading) -> tuple[type[Model], tuple[str, ...]]:
    findings = reading.findings
    if not (present := [key for key in GROUNDS if key in document]):
        findings.fault((), "a mission needs `components` (for diagrams), `gates` (for fault trees) or `links`")
        findings.raise_faults()
    kind, asking = GROUNDS[present[0]]
    strays = [key for key in document if key not in (*kind.top_keys(), "phases")]
    for key in [*strays, *(key for key in reading.overrides if key not in kind.OVERRIDES)]:
        findings.fault((key,), f"`{key}` has no meaning for a mission over `{present[0]}`")
    findings.raise_faults()
    return kind, asking


def _heading(
    entry: Mapping[str, Any], path: KeyPath, asking: Sequence[str], id_paths: dict[str, KeyPath], findings: Findings
) -> tuple[str, Exposure]:
    findings.check_keys(entry, (*_PHASE_KEYS, *asking), path)
    own_id, duration = findings.new_id(entry, path, id_paths), findings.required(values.number, entry, "duration", path)
    stress = findings.read(values.number, entry.get("stress", ONE), (*path, "stress"))
    return own_id, Exposure(duration or ZERO, stress or ZERO)


@dataclass
class _PhaseFindings(Findings):
    """Takes what is said of a question to the phase that asks it."""

    phase: KeyPath = ()
    own_keys: tuple[str, ...] = ()

    def fault(self, path: KeyPath, cause: str) -> None:
        super().fault(self._moved(path), cause)

    def warn(self, path: KeyPath, text: str, *, hint: bool = False) -> None:
        super().warn(self._moved(path), text, hint=hint)

    def _moved(self, path: KeyPath) -> KeyPath:
        return (*self.phase, *path) if not path or path[0] in self.own_keys else path


def _asking(reading: Reading, path: KeyPath, shared: Mapping[str, Any], own: Mapping[str, Any]) -> Reading:
    """For one phase, whose `own` keys override the `shared` ones."""
    findings = _PhaseFindings(**vars(reading.findings), phase=path, own_keys=tuple(own))
    question = read_settings(shared, own, {}, findings)
    left_out = (*QUESTION_KEYS, "max_unreliability")
    settings = {key: value for key, value in reading.settings.items() if key not in left_out}
    settings |= {key: question[key] for key in (*QUESTION_KEYS, "stated", "fallbacks") if key in question}
    overrides = {**reading.overrides, "top": shared.get("top"), **own}
    return reading._replace(settings=settings, overrides=overrides, findings=findings)


def _same_laws(reading: Reading) -> Reading:
    return reading._replace(overrides={key: value for key, value in reading.overrides.items() if key in ASKING})


def _check_monotone(model: Model, kind: type[Model], findings: Findings) -> None:
    """Else a phase that works at its end might not have worked all through."""
    reason = "and a phase must be one that no failure can help"
    if "max_demand" in model.numbers():
        findings.fault(("max_demand",), f"with `max_demand` a failure can make the network work again, {reason}")
    if kind is FaultTree and (negated := cast(FaultTree, model).negated()):
        findings.fault(("top",), f"a `not`, `xor` or `at_most` gate lies over {some_of(negated, 3)}, {reason}")
