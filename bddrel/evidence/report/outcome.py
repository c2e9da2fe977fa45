"""The sections that tell what was found."""

from functools import partial

from bddrel.analyses.importance.ranking import MEASURES, Importance
from bddrel.analyses.levels.comparison import Comparison
from bddrel.analyses.levels.level_table import Levels
from bddrel.analyses.loads.load_table import Loads
from bddrel.analyses.phrases import PRECISION_LINE, cell_text
from bddrel.analyses.result import Result
from bddrel.charts.intervals import spans_decades
from bddrel.core.text import counted
from bddrel.evidence.report import figures
from bddrel.evidence.report.blocks import Block, Facts, Figure, Paragraph, Section, Table
from bddrel.evidence.report.headline import Reportable

MOST_LEVELS = 200
MOST_RANKED = 20


def result_section(result: Reportable) -> Section:
    blocks: list[Block]
    if isinstance(result, Result):
        blocks = [_facts(result)]
        blocks += [_phase_table(result)] if result.phases else []
    elif isinstance(result, Levels):
        blocks = [_facts(result), *level_blocks(result)]
    elif isinstance(result, Loads):
        blocks = load_blocks(result)
    elif isinstance(result, Comparison):
        blocks = [_table(result), _comparison_figure(result), _facts(result)]
    else:
        blocks = [_facts(result)]
    return Section("Result", blocks)


def _facts(result: Reportable) -> Facts:
    """Without what the headline or the record tells."""
    return Facts([line for line in result.lines() if line[0] not in ("Requirement", "Method", PRECISION_LINE[0])])


def _phase_table(result: Result) -> Table:
    cell = partial(cell_text, exact=result.is_one_number)
    rows = [(phase.id, cell(phase.probability), cell(phase.cumulative)) for phase in result.phases]
    note = "The mission fails in the first phase whose question is not met. Those probabilities add up to Q."
    return Table(("Phase", "Fails in it", "Has failed by its end"), rows, note)


def level_blocks(result: Levels) -> list[Block]:
    return [_table(result), *([figures.levels_figure(result)] if result.levels else [])]


def load_blocks(result: Loads) -> list[Block]:
    _, head, rows = result.table(MOST_LEVELS)
    meaning = "is not reached" if result.demand is None else "cannot get its need, with the other targets absent"
    note = f"Q is the probability that the target {meaning}."
    if result.targets[MOST_LEVELS:]:
        note += f" These are the worst {MOST_LEVELS} of {len(result.targets):,}; JSON and CSV have them all."
    return [_facts(result), figures.loads_figure(result), Table(head, rows, note)]


def _table(result: Levels | Comparison) -> Table:
    _, head, rows = result.table()
    note = f"The first {MOST_LEVELS} of {len(rows):,} rows; the JSON output has them all." if rows[MOST_LEVELS:] else ""
    return Table([title.replace(">=", "≥") for title in head], rows[:MOST_LEVELS], note)


def _comparison_figure(result: Comparison) -> Figure:
    flows = {name: design for name, design in result.designs.items() if isinstance(design, Levels)}
    if flows:
        return figures.designs_figure(flows)
    risk = result["unreliability"]
    return figures.bar_figure(list(risk.values.items()), risk.label, "Shorter is better.", logarithmic=True)


def history_section(result: Result | Levels) -> Section:
    block: Block
    if len({bounds for _, bounds in result.history}) < 2:
        block = Paragraph(f"The bounds came in one step, {result.history[0].seconds:.2f} s into the run.")
    else:
        block = figures.history_figure(result)
    return Section("Bounds against time", [block])


def importance_section(importance: Importance) -> Section:
    # Given that the system has failed, only what never fails is sure to be up.
    can_fail = [
        part for part in importance.components if part.fussell_vesely.upper or not importance.unreliability.upper
    ]
    top, title, exact = can_fail[:MOST_RANKED], MEASURES[importance.ranked_by], importance.is_one_number
    if not top:
        return Section("Importance", [Paragraph("No component was ranked.")])
    rows = [
        (part.id, *(cell_text(getattr(part, key), 4 if exact else 3, exact=exact) for key in MEASURES)) for part in top
    ]
    perfect = len(importance.components) - len(can_fail)
    note = (
        f"{len(top):,} of {counted(len(can_fail), 'component')}, ranked by {title}"
        f"{f', leaving out {perfect:,} that cannot fail' if perfect else ''}. With "
        f"Q(down) and Q(up) the un{importance.measure} when the component is held in its lowest and its highest state, "
        "Birnbaum is Q(down) − Q(up), criticality is (Q − Q(up)) / Q, risk achievement worth (RAW) is Q(down) / Q, "
        "and risk reduction worth (RRW) is Q / Q(up). Fussell-Vesely is the chance that it is not up, given that "
        "the system fails."
    )
    ranked = [(part.id, getattr(part, importance.ranked_by)) for part in top]
    remark = "Where the intervals overlap, the order is not proved."
    figure = figures.bar_figure(ranked, title, remark, logarithmic=spans_decades(ranked))
    return Section("Importance", [figure, Table(("Component", *MEASURES.values()), rows, note)])
