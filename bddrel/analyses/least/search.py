"""`least`: bisection for the budget or deadline at which a project reaches a reliability."""

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from time import monotonic
from typing import Any

from bddrel.analyses.least.threshold import Threshold
from bddrel.core.bounds import Bounds
from bddrel.core.errors import ModelError
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.core.text import shown
from bddrel.model import values
from bddrel.model.base import Model
from bddrel.model.document import sha256
from bddrel.scheduler.formula import Formula, Term, TermStatus, WeightedTerms, combined_stop_reason
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.run import RunResult, run
from bddrel.systems import Unreliability, any_system_of
from bddrel.systems.families import HasLimits

LIMITS = ("budget", "deadline")
# The share of the time, and the seconds, that a value has before others are tried.
TIME_SHARE_ALONE, MOST_SECONDS_ALONE = 0.02, 1.0


def least(
    model: Model,
    limit: str,
    reliability: float | str | Decimal,
    *,
    time: float = DEFAULT_TIME,
    memory: int | str | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> Threshold:
    """Find the least budget, or the least deadline, at which a project's R is at least `reliability`.

    Args:
        model: A project. Its other limit stands, and its own value of this one plays no part.
        limit: "budget" or "deadline".
        reliability: The goal, above 0 and at most 1.
        time: The most seconds to take. Ctrl-C also returns what is proved so far.
        memory: What the run may add to this process and its workers, such as "4G".
        jobs: The cores that may be used.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        Two values between which the answer is certain to lie. They are equal unless the bounds could not decide.

    Raises:
        ModelError: For a bad argument, or a model that is not a project.

    Examples:
        >>> import bddrel
        >>> outcomes = [{"cost": 10, "probability": 0.7}, {"cost": 25, "probability": 0.3}]
        >>> project = bddrel.from_dict({"budget": 0, "activities": [{"id": x, "outcomes": outcomes} for x in "ab"]})
        >>> answer = bddrel.least(project, "budget", 0.9)
        >>> answer.upper, answer.exact, answer.reliability.text(3)
        (Decimal('35'), True, '[0.909, 0.911]')

    References:
        Huang, Huang and Lin (2019), "Reliability evaluation for a stochastic flow network based on upper and lower
        boundary vectors".
    """
    settings = Settings(time, memory=memory_bytes(memory), jobs=jobs)
    limits = Limits.starting_now(settings)
    if limit not in LIMITS:
        raise ModelError("limit", f"{shown(limit)} is neither budget nor deadline")
    try:
        goal = values.probability(reliability)
    except values.BadValueError as error:
        raise ModelError("reliability", error.cause) from None
    if not goal:
        raise ModelError("reliability", f"every {limit} gives at least 0; ask for a reliability above 0")
    search = _Bisection(model, limit, goal, settings)
    with ProgressBar(progress, time) as bar:
        bar.status = search.status
        return search.result(run(search, limits))


class _Bisection(Formula):
    """The formula for `least`, whose terms are steps of the project's scale.

    The steps up to `short` miss the goal, and those from `enough` on reach it. A step whose R is very near the goal may
    never be decided, so the search goes on at both sides of it.
    """

    def __init__(self, model: Model, limit: str, goal: Decimal, settings: Settings) -> None:
        self.started, system = monotonic(), any_system_of(model)
        if not isinstance(system, HasLimits):
            raise ModelError("model", f"only a project has a {limit}, and this is {model.NOUN}")
        self.scale = system.scale(limit)
        self.model, self.limit, self.goal, self.settings = model, limit, goal, settings
        self.short, self.enough = -1, self.scale.steps + 1
        self.terms: dict[int, Term] = {}
        self._due: dict[int, float] = {}  # when each has had its chance alone
        self._ask(self.scale.steps)

    def open_terms(self, worker_count: int) -> WeightedTerms:
        if not (undecided := self._undecided()):
            self._ask((self.short + self.enough) // 2)
        else:
            for edge, known in ((undecided[0], self.short), (undecided[-1], self.enough)):
                if self.terms[edge].status.stopped or monotonic() > self._due[edge]:
                    self._ask((edge + known) // 2)
        return [(self.terms[step], 1.0) for step in self._undecided()]

    def status(self) -> str:
        most = f"at most {self._amount(self.enough):f}" if self.enough <= self.scale.steps else "unknown"
        return f"the least {self.limit} is {most}"

    def _undecided(self) -> list[int]:
        return sorted(step for step in self.terms if self.short < step < self.enough)

    def _ask(self, step: int) -> None:
        if self.short < step < self.enough and step not in self.terms:
            change: dict[str, Any] = {self.limit: self._amount(step)}
            term = Unreliability(replace(self.model, **change)).term(self.settings)
            self.terms[step] = term.with_goal(self._decided, partial(self._on_status, step))
            self._due[step] = monotonic() + min(MOST_SECONDS_ALONE, TIME_SHARE_ALONE * self.settings.time)

    def _decided(self, bounds: Bounds) -> str | None:
        return None if self._reaches(bounds) is None else "requirement"

    def _reaches(self, bounds: Bounds) -> bool | None:
        """Whether R reaches the goal, or None if the bounds do not decide that.

        R is a whole multiple of 1 / denominator, which often decides a tie that rounding would leave open.
        """
        works, fails, parts = bounds.reliability, bounds.unreliability, self.scale.denominator
        fewest = math.ceil(parts * max(Fraction(works.lower), 1 - Fraction(fails.upper)))
        most = math.floor(parts * min(Fraction(works.upper), 1 - Fraction(fails.lower)))
        needed = parts * Fraction(self.goal)
        return fewest >= needed or (False if most < needed else None)

    def _on_status(self, step: int, status: TermStatus) -> None:
        if (reaches := self._reaches(status.bounds)) is None:
            return
        if reaches:
            self.enough = min(self.enough, step)
        else:
            self.short = max(self.short, step)
        for other, term in self.terms.items():
            if not self.short < other < self.enough:
                term.status.stopped = term.status.stopped or "requirement"

    def _amount(self, step: int) -> Decimal:
        unit = self.scale.unit
        return Decimal(values.number_text(values.EXACT.divide(step * unit.numerator, unit.denominator)))

    def result(self, outcome: RunResult) -> Threshold:
        top, reliabilities = self.scale.steps, {s: t.status.bounds.reliability for s, t in self.terms.items()}
        ending = combined_stop_reason(self.terms[step].status.stopped for step in self._undecided())
        stopped = outcome.cut_short or ("exhausted" if ending == "exact" else ending)
        own_warnings = (text for term in self.terms.values() for text in term.status.warnings)
        return Threshold(
            name=self.model.name,
            limit=self.limit,
            goal=self.goal,
            lower=self._amount(self.short + 1) if self.short < top else None,
            upper=self._amount(self.enough) if self.enough <= top else None,
            reliability=reliabilities.get(self.enough),
            reliability_below=reliabilities.get(self.short, Bounds.certain(works=False).reliability),
            stopped="exact" if self.enough == self.short + 1 else stopped,
            seconds=monotonic() - self.started,
            warnings=tuple(dict.fromkeys([*self.model.warnings, *own_warnings, *outcome.warnings])),
            sha256=sha256(self.model),
        )
