"""The parts that the reports of several results build in the same way."""

from collections.abc import Sequence
from decimal import Decimal

from bddrel.analyses.phrases import PRECISION_LINE
from bddrel.analyses.reporting.content import MOST_REPORT_ROWS, ReportBasis
from bddrel.core.tables import Table, label_table
from bddrel.model.base import Model
from bddrel.model.build import with_overrides

_SHOWN_ELSEWHERE = ("Requirement", "Method", PRECISION_LINE[0])


def summary_table(lines: Sequence[tuple[str, str]]) -> Table:
    """A result's `lines()`, without those that the headline or the section on the method already shows."""
    return label_table([line for line in lines if line[0] not in _SHOWN_ELSEWHERE])


def report_table(table: Table) -> Table:
    """A result's table with at most `MOST_REPORT_ROWS` rows, and with `≥` in its head in place of `>=`."""
    note = f"These are the first {MOST_REPORT_ROWS} of {len(table.rows):,} rows; the JSON output has them all."
    head = [heading.replace(">=", "≥") for heading in table.head]
    return Table("", head, table.rows[:MOST_REPORT_ROWS], note if table.rows[MOST_REPORT_ROWS:] else "")


def stand_in_basis(model: Model, mission_time: Decimal, reason: str) -> ReportBasis:
    """The basis for a result that has no mission time, although the probabilities in a report's tables need one.

    `reason` says how the time was chosen, as in "is near the B10 life".
    """
    remark = (
        f"The result does not depend on a mission time. The mission time below {reason}, and is used only for the "
        "tables of this report."
    )
    return ReportBasis(stand_in=with_overrides(model, mission_time=mission_time), remark=remark)
