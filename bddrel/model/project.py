"""Projects: activities with uncertain durations and costs."""

import graphlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from bddrel.core.errors import ErrorDetail
from bddrel.core.text import counted, shown
from bddrel.model import limits, values
from bddrel.model.base import Model, Reading
from bddrel.model.findings import Findings, KeyPath, suggestion
from bddrel.model.laws.multistate import round_off_warning, total_of
from bddrel.model.laws.states import share
from bddrel.model.spelling import Spelling
from bddrel.model.top_keys import COMMON_KEYS, shared_fields
from bddrel.model.types import Activity, Outcome

ACTIVITY_KEYS = ("id", "after", "outcomes", "description")
OUTCOME_KEYS = ("duration", "cost", "probability")
_CYCLE_SHOWN = 12


@dataclass(frozen=True, kw_only=True, repr=False)
class Project(Model):
    """A project, which succeeds when it is finished by the deadline and within the budget."""

    KEY, NOUN = "activities", "a project"
    KEYS = (*COMMON_KEYS, "deadline", "budget", "activities")
    OVERRIDES = ("max_unreliability", "deadline", "budget")

    activities: tuple[Activity, ...]
    deadline: Decimal | None = None
    budget: Decimal | None = None

    @classmethod
    def read(cls, document: Mapping[str, Any], reading: Reading) -> "Project":
        return cls(activities=_read_activities(document, reading.findings)).reread(reading)

    def reread(self, reading: Reading) -> "Project":
        reading.findings.raise_errors()
        limits: dict[str, Any] = {key: reading.settings.get(key) for key in ("deadline", "budget")}
        return Project(activities=self.activities, **limits, **shared_fields(reading.settings))

    def non_coherence(self) -> ErrorDetail:
        return ErrorDetail("model", "a project has activities that take time and money, and nothing that fails")

    def body(self, spelled: Spelling) -> dict[str, Any]:
        def entry(activity: Activity) -> dict[str, Any]:
            rows = ((outcome.duration, outcome.cost, outcome.stated_probability) for outcome in activity.outcomes)
            outcomes = [dict(zip(OUTCOME_KEYS, row, strict=True)) for row in rows]
            return {"id": activity.id, "after": list(activity.after), "outcomes": outcomes}

        return {"activities": list(map(entry, self.activities))}

    def question_warnings(self) -> Iterable[str]:
        outcomes = [outcome for activity in self.activities for outcome in activity.outcomes]
        if self.deadline is None and self.budget is None:
            yield "the project has no `deadline` and no `budget`, so it cannot fail"
        if self.deadline is not None and not any(outcome.duration for outcome in outcomes):
            yield "the deadline changes nothing: no activity has a duration"
        if self.budget is not None and not any(outcome.cost for outcome in outcomes):
            yield "the budget changes nothing: no activity has a cost"

    def summary(self) -> dict[str, Any]:
        outcomes = sum(len(activity.outcomes) for activity in self.activities)
        return {"kind": "project", "activities": len(self.activities), "outcomes": outcomes}

    def sizes(self) -> list[str]:
        return [counted(len(self.activities), "activity", "activities")]


def _read_activities(document: Mapping[str, Any], findings: Findings) -> tuple[Activity, ...]:
    entries = list(findings.entries(document["activities"], ("activities",)))
    outcomes = [list(findings.entries(entry.get("outcomes", []), (*path, "outcomes"))) for path, entry in entries]
    # Durations or costs may be left out, but only everywhere: one that is missing among others is a mistake.
    measures = {key for group in outcomes for _, outcome in group for key in ("duration", "cost") if key in outcome}
    id_paths: dict[str, KeyPath] = {}
    activities = []
    for (path, entry), group in zip(entries, outcomes, strict=True):
        findings.check_keys(entry, ACTIVITY_KEYS, path)
        after = findings.read(_predecessors, entry.get("after"), (*path, "after")) or ()
        own_id = findings.new_id(entry, path, id_paths)
        activities.append(Activity(own_id, after, _outcomes(group, measures, (*path, "outcomes"), findings)))
    if not activities:
        findings.raise_errors()
        findings.add_error(("activities",), "the project has no activities")
    for (path, _), activity in zip(entries, activities, strict=True):
        for other in activity.after:
            if other not in id_paths:
                findings.add_error(
                    (*path, "after"), f"there is no activity {shown(other)}{suggestion(other, id_paths)}"
                )
    _check_for_cycle(activities, id_paths, findings)
    return tuple(activities)


def _predecessors(value: Any) -> tuple[str, ...]:
    if value is None:
        return ()
    return tuple(dict.fromkeys(map(values.name, [value] if isinstance(value, str | int) else values.sequence(value))))


def _outcomes(
    entries: list[tuple[KeyPath, Mapping[str, Any]]], measures: Collection[str], path: KeyPath, findings: Findings
) -> tuple[Outcome, ...]:
    """Read one activity's outcomes, or return none after an error. `measures` are the keys that the project uses."""
    if not 1 <= len(entries) <= limits.STATES:
        findings.add_error(path, f"an activity needs from 1 to {limits.STATES:,} `outcomes`, not {len(entries):,}")
        return ()
    implied = {key: 0 for key in ("duration", "cost") if key not in measures}
    if len(entries) == 1:
        implied["probability"] = 1
    readers = dict(zip(OUTCOME_KEYS, (values.amount, values.amount, values.probability), strict=True))
    rows: list[list[Any]] = []
    for here, entry in entries:
        findings.check_keys(entry, OUTCOME_KEYS, here)
        rows.append([findings.required(reader, {**implied, **entry}, key, here) for key, reader in readers.items()])
    if any(None in row for row in rows):
        return ()
    total = findings.read(total_of, [stated for _, _, stated in rows], path)
    if total is None:
        return ()
    if warning := round_off_warning(total):
        findings.warn(path, warning)
    return tuple(Outcome(duration, cost, share(stated, total), stated) for duration, cost, stated in rows)


def _check_for_cycle(activities: list[Activity], id_paths: Mapping[str, KeyPath], findings: Findings) -> None:
    try:
        graphlib.TopologicalSorter({activity.id: activity.after for activity in activities}).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        chain = " after ".join(map(shown, cycle[:_CYCLE_SHOWN])) + (" after ..." if cycle[_CYCLE_SHOWN:] else "")
        findings.add_error((*id_paths[cycle[0]], "after"), f"the activities form a cycle: {chain}; remove one of these")
