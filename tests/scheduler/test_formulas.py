"""Formulas of sub-problems: where the time goes, and when a term ends."""

from collections import Counter
from dataclasses import replace

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.core.settings import Settings
from bddrel.scheduler.contract import Engine, Plan, TaskResult
from bddrel.scheduler.formula import Formula, Series, Term, within
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.run import TermQueue, run, run_term
from bddrel.scheduler.subproblem import Subproblem
from bddrel.scheduler.worker import Assignment, Reply, Role, WorkerState

IN_A_THREAD = Settings(memory=2**26)


class Halving(Engine):
    """Halves its interval round 1/4 with each task, until it has had its `tasks`."""

    name = "halving"

    def __init__(self, tasks=60):
        self.done, self.tasks = 0, tasks

    def propose(self, situation):
        slack = 0.25 / 2**self.done
        return lambda workspace: TaskResult(UNKNOWN & Bounds(Interval(0.25 - slack, 0.25 + slack)))

    def learn(self, notes, known):
        self.done += 1
        self.ended = "exhausted" if self.done == self.tasks else None


def halving(tasks=60):
    return Plan(int, lambda: [Halving(tasks)], small=True)


class Weighted(Term):
    def __init__(self, *pairs):
        super().__init__()
        self.pairs = pairs

    def open_terms(self, worker_count):
        return self.pairs


def turns_of(formula: Formula, count):
    terms, turns = TermQueue(formula), Counter()
    for _ in range(count):
        terms.refresh(1)
        first = terms.ranked(Counter())[0]
        first.spent += 1
        turns[first] += 1
    return turns


def test_time_goes_to_terms_by_what_their_width_costs_even_when_nested():
    a, b, c = (Subproblem(halving()) for _ in range(3))
    turns = turns_of(Weighted((a, 1.0), (Weighted((b, 1e-9), (c, 3e-9)), 4.0)), 500)
    assert [round(turns[each], -1) for each in (a, b, c)] == [100, 100, 300]


def test_each_term_of_a_series_stops_at_its_own_goal():
    terms = [Subproblem(halving()).with_goal(within(gap)) for gap in (1e-2, 1e-6)] + [Subproblem(halving(3))]
    assert run(Series(terms), Limits.starting_now(IN_A_THREAD)) == (None, [])
    assert [term.status.stopped for term in terms] == ["gap", "gap", "exhausted"]
    assert 1e-3 < terms[0].status.bounds.gap <= 1e-2
    assert 1e-7 < terms[1].status.bounds.gap <= 1e-6


def test_a_series_in_turn_makes_a_term_only_when_the_last_has_stopped():
    made = []

    def terms():
        for _ in range(5):
            assert all(term.status.stopped for term in made)
            made.append(Subproblem(halving(4)))
            yield made[-1]

    run(Series(terms(), in_turn=True), Limits.starting_now(IN_A_THREAD))
    assert len(made) == 5


def test_a_plan_that_ends_short_gives_way_to_its_fallback():
    term = Subproblem(replace(halving(2), fallback=halving())).with_goal(within(1e-3))
    assert run_term(term, Limits.starting_now(IN_A_THREAD)).stopped == "gap"


def test_a_term_ends_when_its_own_time_is_spent_by_workers_that_count():
    term = Subproblem(halving(), seconds=10)
    for role, stopped in ((Role.STARTER, None), (Role.STARTER, None), (Role.COMPILED, None), (Role.COMPILED, "time")):
        [engine] = term.portfolio(role).records
        term.handle_reply(Reply(0, TaskResult(UNKNOWN), 6.0), engine, role)
        assert term.status.stopped == stopped


def test_a_term_ends_when_no_task_fits_in_its_own_time(monkeypatch):
    monkeypatch.setattr(Halving, "propose", lambda engine, situation: None)
    assert run_term(Subproblem(halving(), seconds=1e6), Limits.starting_now(IN_A_THREAD)).stopped == "time"


def test_a_worker_short_of_memory_empties_the_workspaces_that_wait():
    free = [100]
    state = WorkerState(Budget, lambda memory: free[0])

    def turn(key):
        def task(workspace):
            return TaskResult(UNKNOWN, workspace.once("made", object))

        assignment = Assignment(0, key, None, task, UNKNOWN, float("inf"), float("inf"), 0, 1)
        return state.run_task(assignment, state.workspace_for(assignment)).result.notes

    first, second = turn(1), turn(2)
    assert turn(1) is first
    free[0] = 10
    assert turn(2) is second
    assert turn(1) is not first
