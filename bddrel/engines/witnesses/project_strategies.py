"""Witnesses for a project."""

import math
from collections.abc import Iterator
from decimal import Decimal

from bddrel.core.budget import Budget
from bddrel.engines.witnesses.strategies import Candidate, Strategy, Witness, with_width
from bddrel.model.values import EXACT, number_text
from bddrel_checker.models import Project
from bddrel_checker.reading import AMOUNT_SCALE

FIRST_CELLS = 16


def project_strategies(project: Project, budget: Budget) -> Iterator[Strategy]:
    """A scan of the activities as they are, and scans with their outcomes rounded each way."""
    witness = {"type": "schedule", "order": _activity_order(project, budget)}
    yield Strategy([with_width(witness)], _schedule_phrase)
    for direction, side in (("up", "works"), ("down", "fails")):
        yield Strategy(_rounded(project, witness, direction), _schedule_phrase, side, delay=0.5)


def _schedule_phrase(witness: Witness) -> str:
    rounding = f", with outcomes rounded {witness['rounding']['direction']}" if "rounding" in witness else ""
    return f"a scan of the activities{rounding}"


def _activity_order(project: Project, budget: Budget) -> list[str]:
    """The order of the scan. Next is the ready activity that leaves the fewest others part-way through waiting."""
    followers: dict[str, list[str]] = {name: [] for name in project.after}
    for name, earlier in project.after.items():
        for other in earlier:
            followers[other].append(name)
    lacking = {name: len(earlier) for name, earlier in project.after.items()}
    ready = [name for name, count in lacking.items() if not count]
    order: list[str] = []

    def growth(name: str) -> int:
        return sum(lacking[other] == len(project.after[other]) for other in followers[name]) - bool(project.after[name])

    while ready:
        budget.check()
        order.append(min(reversed(ready), key=growth))
        ready.remove(order[-1])
        for other in followers[order[-1]]:
            lacking[other] -= 1
            if not lacking[other]:
                ready.append(other)
    return order


def _rounded(project: Project, witness: dict, direction: str) -> Iterator[Candidate]:
    """Candidates with the outcomes rounded to ever finer grids, until the rounding changes nothing."""
    spans, finest = {}, {}
    for measure in ("duration", "cost"):
        values = [[getattr(outcome, measure) for outcome in outcomes] for outcomes in project.outcomes.values()]
        spans[measure] = sum(max(row) - min(row) for row in values)
        finest[measure] = math.gcd(*(value for row in values for value in row)) or AMOUNT_SCALE
    cells = FIRST_CELLS
    while True:
        units = {
            key: unit * max(1, min(spans[key] // cells, AMOUNT_SCALE**2 - 1) // unit) for key, unit in finest.items()
        }
        if units == finest:
            return
        texts = {key: number_text(EXACT.divide(Decimal(unit), AMOUNT_SCALE)) for key, unit in units.items()}
        yield with_width(witness | {"rounding": {"direction": direction, **texts}})
        cells *= 2
