"""The section on the most likely cut sets: from the diagram of all of them, or else from a search."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from itertools import chain
from time import monotonic
from typing import NamedTuple

from bddrel.analyses.cuts.listing import cuts_from_diagram
from bddrel.analyses.cuts.minimal_sets import MOST_DESCRIBED, MOST_REPORTED, MinimalSets, descriptions_text
from bddrel.analyses.phrases import orders_text, share_text
from bddrel.analyses.reporting.content import ReportBlock, Section
from bddrel.core.budget import Budget
from bddrel.core.settings import Settings
from bddrel.core.tables import Table, table_of_filled_columns
from bddrel.engines.selection.cuts import Cut, FoundCuts, can_set_up
from bddrel.evidence.report.model_sections import ReportedSystem
from bddrel.evidence.report.single_points import FAILS_ANYWAY, condition_text, probability_text
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.one_off import run_one_off
from bddrel.systems.variants.common_structure import CommonStructure
from bddrel.systems.wording import listed

SHOWN_OF_SEARCH, SHOWN_OF_DIAGRAM = 10, 50
MEMBERS_SHOWN = 24
SENDING_COST = 3  # of setting up a search in a worker process, over that in this one
LEAST_SHOWN, LEAST_DRAWN = 1e-20, 1e-4  # as a share of the probability of the most likely cut set


class SearchLimits(NamedTuple):
    """What a report's searches may take."""

    cut_seconds: float
    single_point_seconds: float
    memory: int | None  # bytes, or None for the default


class CutSection(NamedTuple):
    """The section on the cut sets, and what the drawing and the list of components need to know of them."""

    members: Sequence[Sequence[str]]  # the ids in each cut set, the most likely first
    drawn_count: int  # how many of them are likely enough to be worth drawing
    section: Section


def cut_section(
    reported: ReportedSystem,
    given: MinimalSets | None,
    limits: SearchLimits,
    spare_seconds: float,
) -> CutSection:
    """The section with the `given` sets, or with those that are found within the limits.

    The `spare_seconds` go only to a list that is proved to have the likeliest.
    """
    common, title = reported.searched, f"Most likely cut sets{reported.title_suffix}"
    search_seconds = limits.cut_seconds
    if common is None:
        return CutSection([], 0, Section(title, []))
    if given is None and reported.description.COUNTS_CUT_SETS and search_seconds:
        budget = Budget(monotonic() + spare_seconds + search_seconds / 2)
        given = cuts_from_diagram(reported.description.model, SHOWN_OF_DIAGRAM, budget)
        search_seconds /= 2
    if given:
        cuts, blocks = _of_list(reported, common, given)
    elif reported.unreliability and not reported.unreliability.upper:
        cuts, blocks = [], ["There is no cut set."]
    else:
        cuts, blocks = _of_search(reported, common, _searched(common, search_seconds, spare_seconds, limits.memory))
    members = [list(chain(*cut.capacities)) for cut in cuts]
    return CutSection(members, len(_likely_enough(LEAST_DRAWN, cuts)), Section(title, blocks))


def _searched(common: CommonStructure, seconds: float, spare_seconds: float, memory: int | None) -> FoundCuts | None:
    """All the cut sets if they are few, or else those that are proved to be the likeliest, or else some likely ones."""
    if not (seconds and common.can_rank_cuts):
        return common.likely_cuts(Budget(monotonic() + seconds))
    rank, ranking_seconds = partial(CommonStructure.ranked_cuts, limit=SHOWN_OF_SEARCH), seconds / 2 + spare_seconds
    if common.system.is_small:
        found = common.likely_cuts(Budget(monotonic() + seconds / 2))
        return found if found and found.finished else rank(common, Budget(monotonic() + ranking_seconds)) or found
    limits, ranked = Limits.starting_now(Settings(ranking_seconds, memory=memory, jobs=1)), None
    if can_set_up(SENDING_COST * len(common.components), Budget(limits.deadline)):
        ranked = run_one_off(rank, common, limits, small=False)
    return ranked or common.likely_cuts(Budget(monotonic() + seconds / 2))


def _of_list(
    reported: ReportedSystem, common: CommonStructure, found: MinimalSets
) -> tuple[list[Cut], list[ReportBlock]]:
    cuts = []
    for events, probability, capacities, _ in found.sets[:MOST_REPORTED]:
        members = zip(events, capacities or [Decimal(0)] * len(events), strict=True)
        cuts.append(Cut({(name,): capacity for name, capacity in members}, probability))
    if cuts and not cuts[0].capacities:
        return [], [FAILS_ANYWAY]
    counts = found.counts_by_order
    orders = f" By their order, which is their number of events: {orders_text(counts)}." if counts else ""
    opening = f"{found._count_sentence}{orders} {found._list_sentence(len(cuts))}"
    return cuts, [opening, *([_table(reported, common, cuts, found._remarks)] if cuts else [])]


def _of_search(
    reported: ReportedSystem, common: CommonStructure, found: FoundCuts | None
) -> tuple[list[Cut], list[ReportBlock]]:
    if found is None:
        return [], ["The cut sets were not found in the time that the report was given. `bddrel cuts` may list them."]
    if not (every := found.likeliest()):
        return [], [
            "There is no cut set." if found.finished else "No cut set was found in the time that the report was given."
        ]
    if not every[0].capacities:
        return [], [FAILS_ANYWAY]
    cuts = _likely_enough(LEAST_SHOWN, every[:SHOWN_OF_SEARCH])
    which = f"the most likely of the {len(every):,} cut sets" if len(every) > len(cuts) else "all the cut sets"
    remarks = [f"These are {which} that a search found."]
    if found.finished:
        remarks.append("That search was complete, so it missed no minimal cut set that can occur.")
    elif found.is_ranked:
        remarks = [
            "These are the most likely minimal cut sets. It is proved that no other is more likely than the last."
        ]
    else:
        remarks.append("That search was short, and a more likely cut set may exist.")
    if common.system.model.non_coherence():
        remarks.append(
            "This system is non-coherent. It can also fail because a state is too high, which no cut set shows."
        )
    return cuts, [_table(reported, common, cuts, remarks)]


def _likely_enough(share: float, cuts: list[Cut]) -> list[Cut]:
    """The cut sets that can occur, and whose probability is at least this share of the first one's."""
    return [cut for cut in cuts if cut.probability.upper and cut.probability.upper >= share * cuts[0].probability.upper]


def _table(reported: ReportedSystem, common: CommonStructure, cuts: Sequence[Cut], remarks: Sequence[str]) -> Table:
    model, total = reported.model, reported.unreliability
    wanted = {name for cut in cuts for name in chain(*cut.capacities)}
    parts = {part.id: part for part in common.components if part.id in wanted}
    is_short = all(sum(map(len, cut.capacities)) <= MOST_DESCRIBED for cut in cuts)
    descriptions = model.metadata.by_id() if is_short else {}

    def member(in_series: Sequence[str], capacity: Decimal) -> str:
        if not in_series[1:]:
            return condition_text(reported, common, parts[in_series[0]], capacity)
        first, last = (reported.description.label(parts[in_series[end]]) for end in (0, -1))
        return f"any of {len(in_series):,} in series: {first}{' … ' if in_series[2:] else ' or '}{last}"

    def row(rank: int, cut: Cut) -> dict[str, str]:
        members = [member(*pair) for pair in cut.capacities.items()]
        return {
            "Cut set": str(rank),
            "Components": listed(members, "; " if any(own[1:] for own in cut.capacities) else ", ", MEMBERS_SHOWN),
            "Probability": probability_text(cut.probability),
            "Share of Q": share_text(cut.probability, total) if total else "",
            "Latent, and for how long": _latent(reported, common, cut),
            "Descriptions": descriptions_text([*chain(*cut.capacities)], descriptions),
        }

    rows = [row(*pair) for pair in enumerate(cuts, 1)]
    note = " ".join([*_meaning(reported, common), *remarks])
    return table_of_filled_columns("", rows, note)


def _latent(reported: ReportedSystem, common: CommonStructure, cut: Cut) -> str:
    if (model := reported.model).flight_time is None:
        return ""
    from bddrel.analyses.average.latent_cuts import latent_text, latent_times

    return latent_text(latent_times(model, common, chain(*cut.capacities)), model.time_unit)


def _meaning(reported: ReportedSystem, common: CommonStructure) -> list[str]:
    """The sentences that say how to read the table."""
    model, state = reported.model, "as low as stated" if common.system.is_multistate else "down"
    is_sure = common.structure.two_sided or not model.non_coherence()
    sentences = {
        f"The system fails whenever all the components of one cut set are {state}.": is_sure,
        "Cut sets can occur together, so their shares may add up to more than 100%.": reported.unreliability,
        "A member of a common-cause group counts here without the share of its failures that is common.": (
            model.dependence.common_causes
        ),
        "A latent failure can stay hidden for longer than a flight. Each probability is at the longest exposures.": (
            model.flight_time is not None
        ),
    }
    return [sentence for sentence, applies in sentences.items() if applies]
