"""Answering one row of a study, wherever it runs. Rows that differ only in probabilities share a diagram."""

import threading
from collections.abc import Hashable
from dataclasses import dataclass, fields, replace
from time import monotonic
from typing import Any

from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.errors import InconsistentBoundsError
from bddrel.model.document import sha256, with_overrides
from bddrel.model.types import Model, Network
from bddrel.result import Result
from bddrel.scheduler.run import LEAST_PER_WORKER
from bddrel.settings import Settings
from bddrel.solve import solve
from bddrel.studies.structure import Structure, structure_of
from bddrel.studies.table import Row, Values

PROBABILITIES_ONLY = ("mission_time", "failure_rate")
# What a diagram may cost for each row that it serves, before bounding each row on its own is the better way.
STATES_PER_ROW, BYTES_PER_ROW = 4e6, 2**26
MOST_SHARING = 32  # rows: evaluating a larger diagram would cost more than bounding
GLANCE = 0.5  # seconds


@dataclass(frozen=True)
class Job:
    values: Values
    seconds: float
    sharing: int  # the rows that have the same diagram


def shape_of(values: Values) -> Hashable:
    """Equal for rows that have the same diagram."""
    return tuple(value for name, value in values.items() if name not in PROBABILITIES_ONLY)


def error_text(error: BaseException) -> str:
    """Why a row failed. Bounds that do not meet put every row in doubt, so that error is raised."""
    if isinstance(error, InconsistentBoundsError):
        raise error
    return "; ".join(str(error).splitlines()) or type(error).__name__


class Variants:
    """A model and the way to solve it. Each process that gets a copy keeps the last diagram that it shares."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self._kept: dict[Hashable, Structure | None] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Variants, (self.model, self.settings)

    def answer(self, job: Job, memory: int) -> Row:
        """With compiled kernels, in this process alone."""
        started = monotonic()
        model = with_overrides(self.model, **job.values)
        budget = Budget(started + job.seconds * job.sharing / 2, memory, compiled=True)
        if structure := self._structure(model, job, budget):
            return _evaluated(structure, model, job, started)
        seconds = max(job.seconds / 2, started + job.seconds - monotonic())
        return _row(solve(model, replace(self.settings, time=seconds, memory=memory, jobs=1, in_process=True)), job)

    def glance(self, job: Job, budget: Budget) -> Row | None:
        """With no compiled kernel, or None if the row is too hard for that."""
        started = monotonic()
        model = with_overrides(self.model, **job.values)
        if self._has_diagram(model):
            structure = self._structure(model, job, budget)
            return structure and _evaluated(structure, model, job, started)
        too_little_for_a_worker = min(budget.memory, LEAST_PER_WORKER - 1)
        result = solve(model, replace(self.settings, time=min(job.seconds, GLANCE), memory=too_little_for_a_worker))
        return None if result.stopped in ("time", "memory") else _row(result, job)

    def failed(self, job: Job, error: str) -> Row:
        return Row(self.model.name, ANY_PROBABILITY, ANY_PROBABILITY, False, None, 0.0, values=job.values, error=error)

    def _has_diagram(self, model: Model) -> bool:
        return isinstance(model, Network) and model.max_demand is None and self.settings.method == "auto"

    def _structure(self, model: Model, job: Job, budget: Budget) -> Structure | None:
        if not self._has_diagram(model):
            return None
        assert isinstance(model, Network)
        if job.sharing == 1:
            return _built(model, 1, budget)
        shape = shape_of(job.values)
        with self._lock:
            if shape not in self._kept:
                self._kept.clear()
                self._kept[shape] = _built(model, min(job.sharing, MOST_SHARING), budget)
            return self._kept[shape]


def _built(network: Network, rows: int, budget: Budget) -> Structure | None:
    budget.memory = min(budget.memory // 2, BYTES_PER_ROW * rows)
    try:
        return structure_of(network, budget, STATES_PER_ROW * rows)
    except (MemoryError, OutOfTimeError):
        return None


def _evaluated(structure: Structure, model: Model, job: Job, started: float) -> Row:
    assert isinstance(model, Network)
    bounds = structure.bounds(model)
    return Row(
        name=model.name,
        unreliability=bounds.unreliability,
        reliability=bounds.reliability,
        exact=True,
        stopped="exact",
        seconds=monotonic() - started,
        lower_method="frontier",
        upper_method="frontier",
        max_unreliability=model.max_unreliability,
        warnings=model.warnings,
        values=job.values,
        sha256=sha256(model),
    )


def _row(result: Result, job: Job) -> Row:
    own = {field.name: getattr(result, field.name) for field in fields(result) if field.compare}
    return Row(**own, values=job.values)
