"""`sweep`: the bounds for many values of a model's parameters, or for all pairs of its nodes."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING, Any

from bddrel.analyses.bound import BoundsHistory, goal_of, q_status, quick_answer
from bddrel.analyses.sweep.grid import changes_structure, in_model_units, read_axes, rows_of, units_of
from bddrel.analyses.sweep.sweep_table import Row, RowValues, SweepTable
from bddrel.core.bounds import ANY_PROBABILITY, UNKNOWN
from bddrel.core.budget import Budget
from bddrel.core.errors import ModelError
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import DEFAULT_TIME, Settings, cluster_of, memory_bytes
from bddrel.engines.sensitivity.diagram_cache import DiagramCache
from bddrel.model.base import Model
from bddrel.model.build import with_overrides
from bddrel.model.document import sha256
from bddrel.scheduler.formula import Series, Term, TermStatus
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.memory import default_limit
from bddrel.scheduler.run import run
from bddrel.systems import Unreliability, any_system_of

if TYPE_CHECKING:
    from bddrel.engines.frontier.all_pairs import PairTables

RowListener = Callable[[Row, int, int], None]

FEWEST_PAIRS = 20  # fewer are answered one by one before NumPy could load
MOST_WARNINGS = 5  # from the rows, each of which has all its own
SCHEDULER_START_SECONDS, SCHEDULED_ROW_SECONDS = 0.25, 1e-3  # about the least that each takes


def sweep(
    model: Model,
    over: Mapping[str, Any] | None = None,
    *,
    all_pairs: bool = False,
    average: bool = False,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    method: str = "auto",
    max_unreliability: float | str | Decimal | None = None,
    scheduler: str | None = None,
    client: Any = None,
    on_progress: RowListener | None = None,
    progress: bool = False,
) -> SweepTable:
    """Bound the unreliability for every combination of some values, or for all pairs of nodes.

    Rows share the cores. A row that fails has an `error`, and the others go on. Ctrl-C returns the finished rows.

    Args:
        model: Any model.
        over: A map from names to lists of values, or to ranges such as "1e-9:1e-5:5:log". A name is `mission_time`,
            `flight_time`, `demand`, `at_least`, `deadline`, `budget`, the default law's `failure_rate`, `unreliability`
            or `reliability`, or `ID.KEY` for a component or a type. Values may have units, and the table gives them in
            the model's.
        all_pairs: Whether to take each pair of nodes as the source and the target.
        average: Whether each row is the `average` over the mission. Its `unreliability` is then the mean of Q, it also
            has that `average`, and its verdict is on all of the model's requirements.
        time: The most seconds for each row.
        gap: The relative gap at which each row stops, as for `bound`.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.
        jobs: The most cores to use. The default is all.
        method: One method by its name, as for `bound`, or "auto" for all that suit the model.
        max_unreliability: A requirement on Q to judge, in place of the model's.
        scheduler: The address of a Dask scheduler, whose cluster then does the work. There `memory` is for each task.
        client: A Dask client, in place of that address.
        on_progress: A function that is given each finished `Row`, the number finished and the number in all.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        A row for each combination, in the order asked for.

    Raises:
        ModelError: For a bad argument, or values that suit neither the first row nor the last.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "failure_rate": 1e-3}
        >>> model = bddrel.from_dict({"source": "s", "target": "t", "mission_time": 1, "links": [link]})
        >>> [row.unreliability.text(3) for row in bddrel.sweep(model, {"mission_time": [10, 1000]}).rows]
        ['[0.00995, 0.00996]', '[0.632, 0.633]']
    """
    started = monotonic()
    settings = Settings(time, gap, memory_bytes(memory), jobs, method, cluster=cluster_of(scheduler, client))
    system = any_system_of(model)
    if not isinstance(over, Mapping | None):
        raise ModelError("over", 'give a map from names to values, such as {"demand": [1, 2]}')
    if max_unreliability is not None:
        model = with_overrides(model, max_unreliability=max_unreliability)
    model, axes = in_model_units(model, read_axes((over or {}).items()))
    asked = rows_of(system, axes, all_pairs)
    _check_ends(model, asked)
    bar = ProgressBar(progress, math.inf, "keeps the finished rows")
    table = _RowRunner(model, asked, settings, bar.following(_status, on_progress))
    bar.status, bar.count = lambda: "no row yet", lambda: (len(table.finished), len(asked))
    limits = replace(Limits.starting_now(settings, model.CALLS_BACK), deadline=math.inf)
    from_run: tuple[str, ...]
    with bar:
        if average:
            kind, from_run = _run_averages(table), ()
        else:
            kind, from_run = SweepTable, tuple(run(Series(table.terms(), in_turn=True), limits).warnings)
    rows = tuple(table.finished[place] for place in sorted(table.finished))
    seconds, warnings = monotonic() - started, (*_warnings(model, rows), *from_run)
    table_of_rows = kind(model.name, tuple(asked[0]), rows, len(asked), seconds, warnings, sha256=sha256(model))
    return replace(table_of_rows, time_unit=model.time_unit, units=units_of(model, axes))


class _RowRunner:
    """The work on a sweep's rows, and the rows that are finished."""

    def __init__(
        self, model: Model, asked: list[RowValues], settings: Settings, on_progress: RowListener | None
    ) -> None:
        self.model, self.asked, self.settings, self.on_progress = model, asked, settings, on_progress
        self.finished: dict[int, Row] = {}  # by place
        self._quick_seconds = SCHEDULER_START_SECONDS

    def terms(self) -> Iterator[Term]:
        """A term for each row that needs the scheduler. Rows with the same structure come together, to share work."""
        groups: dict[Hashable, list[int]] = defaultdict(list)
        for place, values in enumerate(self.asked):
            groups[tuple(value for name, value in values.items() if changes_structure(name))].append(place)
        tables = self._pair_tables()
        for places in groups.values():
            diagram_cache = DiagramCache(len(places), len(places) * self.settings.time / 2) if len(places) > 1 else None
            for place in places:
                try:
                    variant = with_overrides(self.model, **self.asked[place])
                    unreliability = Unreliability(variant)
                    listener = partial(self._on_status, place, BoundsHistory(variant))
                    status = (tables and unreliability.among_all_pairs(tables)) or self._quick_answer(unreliability)
                    term = None if status else unreliability.term(self.settings, self.settings.time, diagram_cache)
                except ModelError as error:
                    self._fail(place, map(str, error.faults))
                    continue
                if status:
                    listener(status)
                elif term:
                    yield term.with_goal(goal_of(self.settings, variant.max_unreliability), listener)

    def _pair_tables(self) -> "PairTables | None":
        """What the rows share if they are many pairs of nodes. It may take half of the time of all the rows."""
        if "source" not in self.asked[0] or len(self.asked) < FEWEST_PAIRS or self.settings.method != "auto":
            return None
        from bddrel.engines.frontier.all_pairs import PairTables

        deadline = monotonic() + len(self.asked) * self.settings.time / 2
        return PairTables(Budget(deadline, (self.settings.memory or default_limit()) // 2))

    def _quick_answer(self, unreliability: Unreliability) -> TermStatus | None:
        """A row's exact answer without the scheduler, or None.

        It stops trying once these tries have cost more than shared diagrams and several cores would.
        """
        if self._quick_seconds <= 0:
            return None
        started = monotonic()
        status = quick_answer(unreliability, self.settings)
        self._quick_seconds += (SCHEDULED_ROW_SECONDS if status else 0.0) - (monotonic() - started)
        return status

    def _on_status(self, place: int, history: BoundsHistory, status: TermStatus) -> None:
        if status.stopped and status.warnings and status.bounds == UNKNOWN:
            self._fail(place, status.warnings)
        elif status.stopped:
            self.finish(place, Row(**vars(history.result(status)), values=self.asked[place]))

    def _fail(self, place: int, causes: Iterable[str]) -> None:
        unknown = ANY_PROBABILITY, ANY_PROBABILITY
        values, error = self.asked[place], "; ".join(causes)
        self.finish(place, Row(self.model.name, *unknown, False, None, 0.0, values=values, error=error))

    def finish(self, place: int, row: Row) -> None:
        if "source" in row.values:
            row = replace(
                row, nodes=tuple(self.model.node_objects[str(row.values[end])] for end in ("source", "target"))
            )
        self.finished[place] = row
        if self.on_progress:
            self.on_progress(row, len(self.finished), len(self.asked))


def _run_averages(table: _RowRunner) -> type[SweepTable]:
    """Finish each row with its average, and return the class of their table."""
    from bddrel.analyses.average.analysis import Averaging
    from bddrel.analyses.sweep.averages import AverageSweepTable, average_rows

    if table.settings.method != "auto" or table.settings.cluster is not None:
        raise ModelError("average", "an average takes no other method, and does not run on a cluster")
    Averaging(table.model, table.settings)  # a model that has no average is an error of the whole sweep
    average_rows(table.model, table.asked, table.settings, table.finish)
    return AverageSweepTable


def _status(row: Row, finished: int, planned: int) -> str:
    return f"{row.label}: {row.error or q_status(row)}"


def _check_ends(model: Model, asked: list[RowValues]) -> None:
    """Check the first and the last row. Values that suit neither of them are an error of the whole sweep."""
    try:
        with_overrides(model, **asked[-1])
    except ModelError:
        with_overrides(model, **asked[0])


def _warnings(model: Model, rows: tuple[Row, ...]) -> tuple[str, ...]:
    own = list(dict.fromkeys(warning for row in rows for warning in row.warnings if warning not in model.warnings))
    rest = [f"{len(own) - MOST_WARNINGS:,} more warnings are in the rows' JSON"] if own[MOST_WARNINGS:] else []
    return (*model.warnings, *own[:MOST_WARNINGS], *rest)
