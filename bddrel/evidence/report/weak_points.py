"""The sections on the single points of failure, and on the most likely cut sets that a short search finds."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

from bddrel.analyses.phrases import cell_text
from bddrel.analyses.reporting.content import Emphasis, ReportBlock, Section
from bddrel.analyses.single_failures import SingleFailure, single_failures
from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.core.tables import Table
from bddrel.core.text import counted
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.selection.cuts import ROUNDINGS_PER_COMPONENT, Cut
from bddrel.evidence.report.model_sections import ReportedSystem
from bddrel.systems.variants.common_structure import CommonStructure
from bddrel.systems.wording import listed, number

CUTS_SHOWN = 10
LEAST_SHOWN, LEAST_DRAWN = 1e-20, 1e-4  # as a share of the probability of the most likely cut set
POINTS_SHOWN, POINTS_NAMED = 20, 1000  # in the table, and below it

_FAILS_ANYWAY = "The system fails even with every component in its best state."


def single_point_section(reported: ReportedSystem, budget: Budget) -> Section:
    common, title = reported.searched, f"Single points of failure{reported.title_suffix}"
    if common is None:
        return Section(title, [])
    if not common.components:
        return Section(title, ["No search was made, since this kind of model has no components that fail."])
    found, complete, works_at_best = single_failures(common, budget)
    if not works_at_best:
        return Section(title, [f"{_FAILS_ANYWAY} So no single point of failure can be named."])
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
        name = _condition(common, part.id, capacity, is_risk=reported.description.role(part) == "risk")
        return [
            name,
            kind,
            _probability(total),
            *_share(total, reported),
            " ".join(descriptions.get(part.id, "").split()),
        ]

    head = ["Single point", "Kind", "Probability", *(["Share of Q"] if reported.unreliability else []), "Description"]
    rows = list(map(row, found[:POINTS_SHOWN]))
    width = len(head) - (not any(own[-1] for own in rows))
    others = listed([common.components[point.component].id for point in found[POINTS_SHOWN:]], most=POINTS_NAMED)
    note = f"The table shows the most likely ones. The others are {others}." if others else ""
    return Table("", head[:width], [own[:width] for own in rows], note)


class CutSection(NamedTuple):
    """The section on the cut sets, and what the drawing and the list of components need to know of them."""

    members: Sequence[Sequence[str]]  # the ids in each cut set, the most likely first
    drawn_count: int  # how many of them are likely enough to be worth drawing
    section: Section


def cut_section(reported: ReportedSystem, budget: Budget) -> CutSection:
    common, title = reported.searched, f"Most likely cut sets{reported.title_suffix}"
    can_fail = not reported.unreliability or reported.unreliability.upper
    if common is None or (found := common.likely_cuts(budget if can_fail else Budget(0.0))) is None:
        return CutSection([], 0, Section(title, []))
    cuts, finished = (found.likeliest(), found.finished) if can_fail else ([], True)
    block: ReportBlock
    if not cuts:
        block = "There is no cut set." if finished else "No cut set was found in the time that the report was given."
    elif not cuts[0].capacities:
        cuts, block = [], _FAILS_ANYWAY
    else:
        count, cuts = len(cuts), _likely_enough(LEAST_SHOWN, cuts[:CUTS_SHOWN])
        block = _cut_table(reported, common, cuts, count, finished)
    members = [list(chain(*cut.capacities)) for cut in cuts]
    return CutSection(members, len(_likely_enough(LEAST_DRAWN, cuts)), Section(title, [block]))


def _likely_enough(share: float, cuts: list[Cut]) -> list[Cut]:
    """The cut sets whose probability is at least this share of the first one's."""
    return [cut for cut in cuts if cut.probability.upper >= share * cuts[0].probability.upper]


def _cut_table(
    reported: ReportedSystem, common: CommonStructure, cuts: Sequence[Cut], count: int, finished: bool
) -> Table:
    risks = (
        {part.id for part in common.components if reported.description.role(part) == "risk"}
        if reported.model.dependence
        else ()
    )

    def member(in_series: Sequence[str], capacity: Decimal) -> str:
        first, *others = in_series
        if others:
            return f"any of {len(in_series):,} in series ({first}{' … ' if others[1:] else ', '}{others[-1]})"
        return _condition(common, first, capacity, is_risk=first in risks)

    rows = [
        (
            str(rank),
            listed([member(*pair) for pair in cut.capacities.items()], most=24),
            _probability(cut.probability),
            *_share(cut.probability, reported),
        )
        for rank, cut in enumerate(cuts, 1)
    ]
    state = "as low as stated" if common.system.is_multistate else "down"
    which = f"the most likely of the {count:,} cut sets" if count > len(cuts) else "all the cut sets"
    if finished:
        scope = "That search was complete, so it missed no minimal cut set that can occur."
    else:
        scope = "That search was short, and a more likely cut set may exist."
    note = (
        f"The system fails whenever all the components of one cut set are {state}. "
        f"These are {which} that a search found. {scope}"
    )
    if reported.unreliability:
        note += " Cut sets can occur together, so their shares may add up to more than 100%."
    if reported.model.dependence.common_causes:
        note += " A member of a common-cause group counts here without the share of its failures that is common."
    if common.system.model.non_coherence():
        note += " This system is non-coherent. It can also fail because a state is too high, which no cut set shows."
    head = ("Cut set", "Components", "Probability", "Share of Q")[: len(rows[0])]
    if (model := reported.model).flight_time is None:
        return Table("", head, rows, note)
    from bddrel.analyses.average.latent_cuts import latent_text, latent_times

    latent = [latent_text(latent_times(model, common, chain(*cut.capacities)), model.time_unit) for cut in cuts]
    note += " A latent failure can stay hidden for longer than a flight. Each probability is at the longest exposures."
    return Table(
        "", (*head, "Latent, and for how long"), [(*row, own) for row, own in zip(rows, latent, strict=True)], note
    )


def _condition(common: CommonStructure, name: str, capacity: Decimal, *, is_risk: bool) -> str:
    """The words for the condition that a component is at or below a capacity."""
    if not common.system.is_multistate:
        return name
    level = f"{name}\u00a0{'≤' if capacity else '='}\u00a0{number(capacity)}"
    return common.structure.timing(Side.UPPER, name, capacity) or (name if is_risk else level)


def _probability(probability: Interval) -> str:
    return cell_text(probability, 4, exact=True) if probability.lower else "below 3e-300"


def _share(probability: Interval, reported: ReportedSystem) -> list[str]:
    """The cell with a probability as a percentage of Q. The list is empty if Q is not known."""
    if not (total := reported.unreliability):
        return []
    percent = probability / total * 100 & Interval(0.0, 100.0)
    if percent.lower > percent.upper:  # a non-coherent system may work although the cut set has occurred
        return [""]
    return [cell_text(percent, 3, exact=True).strip("[]").replace(", ", "% to ") + "%"]
