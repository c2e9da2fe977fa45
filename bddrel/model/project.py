"""Builds a `Project`."""

import graphlib
from collections.abc import Collection, Mapping
from typing import Any

from bddrel.model import laws, limits, values
from bddrel.model.findings import Findings, KeyPath, suggestion
from bddrel.model.settings import shared_fields
from bddrel.model.states import share
from bddrel.model.types import Activity, Outcome, Project
from bddrel.text import shown

ACTIVITY_KEYS = ("id", "after", "outcomes", "description")
OUTCOME_KEYS = ("duration", "cost", "probability")
_CYCLE_SHOWN = 12


def read_project(document: Mapping[str, Any], settings: Mapping[str, Any], findings: Findings) -> Project:
    entries = list(findings.entries(document["activities"], ("activities",)))
    outcomes = [list(findings.entries(entry.get("outcomes", []), (*path, "outcomes"))) for path, entry in entries]
    # Durations or costs may be left out, but only everywhere: one that is missing among others is a slip.
    measures = {key for group in outcomes for _, outcome in group for key in ("duration", "cost") if key in outcome}
    id_paths: dict[str, KeyPath] = {}
    activities = []
    for (path, entry), group in zip(entries, outcomes, strict=True):
        findings.check_keys(entry, ACTIVITY_KEYS, path)
        after = findings.read(_predecessors, entry.get("after"), (*path, "after")) or ()
        own_id = findings.new_id(entry, path, id_paths)
        activities.append(Activity(own_id, after, _outcomes(group, measures, (*path, "outcomes"), findings)))
    if not activities:
        findings.raise_faults()
        findings.fault(("activities",), "the project has no activities")
    for (path, _), activity in zip(entries, activities, strict=True):
        for other in activity.after:
            if other not in id_paths:
                findings.fault((*path, "after"), f"there is no activity {shown(other)}{suggestion(other, id_paths)}")
    _check_for_cycle(activities, id_paths, findings)
    return assemble_project(tuple(activities), settings, findings)


def assemble_project(activities: tuple[Activity, ...], settings: Mapping[str, Any], findings: Findings) -> Project:
    findings.raise_faults()
    deadline, budget = settings.get("deadline"), settings.get("budget")
    return Project(activities=activities, deadline=deadline, budget=budget, **shared_fields(settings))


def _predecessors(value: Any) -> tuple[str, ...]:
    if value is None:
        return ()
    return tuple(dict.fromkeys(map(values.name, [value] if isinstance(value, str | int) else values.sequence(value))))


def _outcomes(
    entries: list[tuple[KeyPath, Mapping[str, Any]]], measures: Collection[str], path: KeyPath, findings: Findings
) -> tuple[Outcome, ...]:
    if not 1 <= len(entries) <= limits.STATES:
        findings.fault(path, f"an activity needs from 1 to {limits.STATES:,} `outcomes`, not {len(entries):,}")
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
    total = findings.read(laws.total_of, [stated for _, _, stated in rows], path)
    if total is None:
        return ()
    if warning := laws.round_off_warning(total):
        findings.warn(path, warning)
    return tuple(Outcome(duration, cost, share(stated, total), stated) for duration, cost, stated in rows)


def _check_for_cycle(activities: list[Activity], id_paths: Mapping[str, KeyPath], findings: Findings) -> None:
    try:
        graphlib.TopologicalSorter({activity.id: activity.after for activity in activities}).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        chain = " after ".join(map(shown, cycle[:_CYCLE_SHOWN])) + (" after ..." if cycle[_CYCLE_SHOWN:] else "")
        findings.fault((*id_paths[cycle[0]], "after"), f"the activities form a cycle: {chain}; remove one of these")
