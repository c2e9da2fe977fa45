"""Phased missions: one set of components, and a question for each of several stretches of time.

In the canonical document each phase has its `id`, `duration`, `stress` and its whole question, spelled as a model of
that kind spells it. No question stands at the top, and nor does a `mission_time`.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from decimal import Context, Decimal
from functools import cache, cached_property, reduce
from typing import Any, Self, cast

from bddrel.core.text import counted, shown, some_of
from bddrel.model import values
from bddrel.model.base import Model, Reading
from bddrel.model.circuits.trees import CircuitModel
from bddrel.model.components.law_summary import law_summary
from bddrel.model.components.meaning import availability_column_error
from bddrel.model.findings import Findings
from bddrel.model.laws import LawKeys, as_law, is_multistate
from bddrel.model.laws.states import DOWN_OR_UP
from bddrel.model.missions.phase_laws import Exposure, phase_chances, unfit_for_mission
from bddrel.model.missions.phases import PHASE_KINDS, PHASE_QUESTION_KEYS, Phase, read_phases, reread_phases
from bddrel.model.spelling import Spelling, compact_json
from bddrel.model.top_keys import AVERAGE_LIMITS, shared_fields
from bddrel.model.types import Component, Link, States
from bddrel.model.values import EXACT, ZERO

_ROUGHLY = Context(prec=30)  # durations that were converted may each be rounded
_COUNTED = ("phases", "nodes", "links", "gates", "events", "components")


@dataclass(frozen=True, kw_only=True, repr=False)
class Mission(Model):
    """A phased mission, which succeeds when each phase's model works at the end of that phase. Nothing is repaired."""

    KEY, NOUN = "phases", "a mission"
    KEYS = (*dict.fromkeys(key for kind, _ in PHASE_KINDS.values() for key in kind.KEYS), "phases")
    OVERRIDES = tuple({key for kind, _ in PHASE_KINDS.values() for key in kind.OVERRIDES} - {*PHASE_QUESTION_KEYS})
    FALLBACKS = {"mission_time": 1}  # noqa: RUF012  # so that lives can be read; `states_of` makes no use of it

    phases: tuple[Phase, ...]

    @classmethod
    def read(cls, document: Mapping[str, Any], reading: Reading) -> "Mission":
        findings = reading.findings
        _refuse_mission_time(reading)
        mission = cls(phases=read_phases(document, reading), **shared_fields(reading.settings))._timed()
        stated, total = (
            _ROUGHLY.plus(time or ZERO) for time in (reading.settings["mission_time"], mission.mission_time)
        )
        if document.get("mission_time") is not None and stated != total:
            cause = f"the phases last {total:f} in all, and that is the mission time; remove this one"
            findings.add_error(("mission_time",), cause)
        findings.raise_errors()
        return mission

    def reread(self, reading: Reading) -> "Mission":
        _refuse_mission_time(reading)
        return replace(self, phases=reread_phases(self.phases, reading), **shared_fields(reading.settings))._timed()

    def own_settings(self) -> Mapping[str, Mapping[str, Any]]:
        return {phase.id: phase.exposure._asdict() for phase in self.phases}

    def with_own_changes(self, changes: Mapping[str, Any], findings: Findings) -> tuple[Model, dict[str, Any]]:
        others, phases = dict(changes), []
        for phase in self.phases:
            given = {key: others.pop(name) for key in Exposure._fields if (name := f"{phase.id}.{key}") in changes}
            read = {key: findings.read(values.number, value, ("set", phase.id, key)) for key, value in given.items()}
            phases.append(phase._replace(exposure=phase.exposure._replace(**cast(Any, read))))
        findings.raise_errors()
        return replace(self, phases=tuple(phases))._timed(), others

    def check_laws(self, findings: Findings) -> None:
        self.phases[0].model.check_laws(findings)
        if any(phase.model.demand_distribution() for phase in self.phases):
            findings.add_error(("phases",), "each phase needs one `demand`, and not a distribution")
        if cause := availability_column_error(findings.frozen_laws, "nothing is repaired during a mission"):
            findings.add_error(("phases",), cause)
        owners: list[Any] = [*self.parts(), *self.dependence.shared_risks]
        laws = [(owner.id, owner.law) for owner in owners]
        laws += [pair for scenario in self.dependence.scenarios for pair in scenario.laws.items()]
        unfit: dict[str, dict[str, None]] = {}
        for name, law in laws:
            if cause := unfit_for_mission(law):
                unfit.setdefault(cause, {})[name] = None
        for cause, names in unfit.items():
            findings.add_error((), f"for {some_of(list(names))}, {cause}")

    def _timed(self) -> Self:
        """The mission with its total time, and with the components' states at its end."""

        @cache
        def at_end(capacities: tuple[Decimal, ...], chances: tuple[float, ...]) -> States:
            return States(capacities, down_and_up(chances, len(self.phases) - 1))

        def timed(part: Link | Component) -> Link | Component:
            if not is_timed(part) or unfit_for_mission(part.law):  # `check_laws` tells of those that are unfit
                return part
            return part._replace(states=at_end(part.states.capacities, self.chances(part.law)))

        ends = [p._replace(model=p.model.with_parts(list(map(timed, p.model.parts())))) for p in self.phases]
        total = reduce(EXACT.add, (phase.exposure.duration for phase in self.phases), ZERO)
        return replace(self, phases=tuple(ends), mission_time=total)

    def chances(self, law: LawKeys) -> tuple[float, ...]:
        """The probabilities that a two-state component with this law lasts through exactly 0, 1, … of the phases."""
        if id(law) not in self._chances:
            self._chances[id(law)] = law, phase_chances(as_law(law), [phase.exposure for phase in self.phases])
        return self._chances[id(law)][1]

    @cached_property
    def _chances(self) -> dict[int, tuple[LawKeys, tuple[float, ...]]]:
        """The cache of `chances`. It is keyed by the law's identity, so it is not pickled."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def states_of(self, law: LawKeys) -> States:
        return States(DOWN_OR_UP, down_and_up(self.chances(law), len(self.phases) - 1))

    def fails_in_phases(self, part: Link | Component) -> bool:
        return is_timed(part)

    def parts(self) -> Sequence[Link | Component]:
        return self.phases[0].model.parts()

    def with_parts(self, parts: Sequence[Any]) -> Self:
        return replace(self, phases=tuple(each._replace(model=each.model.with_parts(parts)) for each in self.phases))

    def spare_ids(self) -> Iterable[str]:
        return self.phases[0].model.spare_ids()

    def numbers(self) -> dict[str, Decimal]:
        return {key: value for key, value in super().numbers().items() if key != "mission_time"}

    def body(self, spelled: Spelling) -> dict[str, Any]:
        return _without_question(self.phases[0].model.body(spelled)) | {"phases": self._entries()}

    def body_json(self) -> dict[str, str]:
        return _without_question(self.phases[0].model.body_json()) | {"phases": compact_json(self._entries())}

    def _entries(self) -> list[dict[str, Any]]:
        return [{"id": phase.id, **phase.exposure._asdict(), **phase.question} for phase in self.phases]

    def structure_warnings(self) -> Iterable[str]:
        if not self._is_over_links:
            unused = [set(cast(CircuitModel, phase.model).unused()) for phase in self.phases]
            not_needed = [part.id for part in self.parts() if all(part.id in own for own in unused)]
            return [f"no phase depends on {some_of(not_needed)}"] if not_needed else []
        return self.phases[0].model.structure_warnings()

    def question_warnings(self) -> Iterable[str]:
        first_in: dict[str, str] = {}
        for phase in self.phases if self._is_over_links else ():
            for text in phase.model.question_warnings():
                first_in.setdefault(text, phase.id)
        return [f"in the phase {shown(name)}, {text}" for text, name in first_in.items()]

    @property
    def _is_over_links(self) -> bool:
        return self.phases[0].model.KEY == "links"

    def annotate(self, document: dict[str, Any]) -> None:
        self.phases[0].model.annotate(document)
        for phase, entry in zip(self.phases, document["phases"], strict=True):
            if "diagram" in entry:
                phase.model.annotate(entry)

    def summary(self) -> dict[str, Any]:
        own = self.phases[0].model.summary()
        counts = {key: own[key] for key in _COUNTED if key in own}
        timing = {
            "phases": len(self.phases),
            "mission_time": values.number_text(values.brief(self.mission_time or ZERO)),
        }
        return {"kind": "phased mission", **timing, **counts, **law_summary(self.parts())}

    def sizes(self) -> list[str]:
        return [counted(count, key[:-1]) for key, count in self.summary().items() if key in _COUNTED]


def is_timed(part: Link | Component) -> bool:
    """Whether a component is up until it fails. Any other has one capacity from the start of a mission to its end."""
    return len(part.states.capacities) == 2 and not is_multistate(part.law)


def down_and_up(chances: Sequence[float], index: int) -> tuple[float, float]:
    """The probabilities of being down and up at the end of the phase with this index, from `Mission.chances`."""
    down, up = math.fsum(chances[: index + 1]), math.fsum(chances[index + 1 :])
    return min(1.0, down) if up else 1.0, min(1.0, up) if down else 1.0


def _refuse_mission_time(reading: Reading) -> None:
    for key in reading.settings.keys() & {"flight_time", *AVERAGE_LIMITS}:
        reading.findings.add_error((key,), f"a phased mission has no average over time, so `{key}` has no meaning")
    if "mission_time" in reading.overrides:
        cause = "a mission lasts as long as its phases do; change one of those, as in PHASE.duration=10"
        reading.findings.add_error(("mission_time",), f"{cause} with --set or --over")
        reading.findings.raise_errors()


def _without_question(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key not in PHASE_QUESTION_KEYS}
