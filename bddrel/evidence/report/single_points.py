"""The section on the single points of failure."""

from collections.abc import Sequence
from decimal import Decimal

from bddrel.analyses.phrases import cell_text, share_text
from bddrel.analyses.reporting.content import Emphasis, ReportBlock, Section
from bddrel.analyses.single_failures import SingleFailure, single_failures
from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.core.tables import Table
from bddrel.core.text import counted
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.selection.cuts import ROUNDINGS_PER_COMPONENT
from bddrel.evidence.report.model_sections import ReportedSystem
from bddrel.model.types import Component, Link
from bddrel.systems.variants.common_structure import CommonStructure
from bddrel.systems.wording import listed, number

POINTS_SHOWN, POINTS_NAMED = 20, 1000  # in the table, and below it

FAILS_ANYWAY = "The system fails even with every component in its best state."


def single_point_section(reported: ReportedSystem, budget: Budget) -> Section:
    common, title = reported.searched, f"Single points of failure{reported.title_suffix}"
    if common is None:
        return Section(title, [])
    if not common.components:
        return Section(title, ["No search was made, since this kind of model has no components that fail."])
    found, complete, works_at_best = single_failures(common, budget)
    if not works_at_best:
        return Section(title, [f"{FAILS_ANYWAY} So no single point of failure can be named."])
    candidates = "component, shared risk and common cause" if reported.model.dependence else "component"
    if complete:
        finding = f"There {'are' if found[1:] else 'is'} {f'{len(found):,}' if found else 'none'}."
        scope = f"The list is complete: every {candidates} that can fail was considered."
    else:
        finding = f"{counted(len(found), 'was', 'were')} found." if found else "None was found."
        scope = "The list is NOT complete: the time ran out before the search ended, so there may be others."
    meaning = "A single point of failure makes the system fail by itself, while everything else is in its best state."
    blocks: list[ReportBlock] = [Emphasis(f"{finding} {scope}"), meaning]
    return Section(title, [*blocks, _point_table(reported, common, found)] if found else blocks)


def _point_table(reported: ReportedSystem, common: CommonStructure, found: Sequence[SingleFailure]) -> Table:
    descriptions, shared = reported.model.metadata.by_id(), {risk.id for risk in reported.model.dependence.shared_risks}

    def row(point: SingleFailure) -> list[str]:
        part, kind = common.components[point.component], reported.description.role(common.components[point.component])
        kind = "shared risk" if part.id in shared else "common cause" if kind == "risk" else kind
        kind = "standby group" if "standby" in part.law else kind
        capacity = common.structure.states[point.component].capacities[point.state]
        total = Interval.around(point.probability, ROUNDINGS_PER_COMPONENT + 2 * len(common.structure.cases))
        name = condition_text(reported, common, part, capacity)
        return [
            name,
            kind,
            probability_text(total),
            *([share_text(total, reported.unreliability)] if reported.unreliability else []),
            " ".join(descriptions.get(part.id, "").split()),
        ]

    head = ["Single point", "Kind", "Probability", *(["Share of Q"] if reported.unreliability else []), "Description"]
    rows = list(map(row, found[:POINTS_SHOWN]))
    width = len(head) - (not any(own[-1] for own in rows))
    others = listed([common.components[point.component].id for point in found[POINTS_SHOWN:]], most=POINTS_NAMED)
    note = f"The table shows the most likely ones. The others are {others}." if others else ""
    return Table("", head[:width], [own[:width] for own in rows], note)


def condition_text(reported: ReportedSystem, common: CommonStructure, part: Link | Component, capacity: Decimal) -> str:
    """The words for the condition that a component is at or below a capacity. A link is named with its ends."""
    is_risk = reported.description.role(part) == "risk"
    name = part.id if is_risk else reported.description.label(part)
    if not common.system.is_multistate:
        return name
    if timing := common.structure.timing(Side.UPPER, part.id, capacity):
        return name + timing.removeprefix(part.id)
    return name if is_risk else f"{name}\u00a0{'≤' if capacity else '='}\u00a0{number(capacity)}"


def probability_text(probability: Interval) -> str:
    return cell_text(probability, 4, exact=True) if probability.lower else "below 3e-300"
