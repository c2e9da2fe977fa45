"""The phases' diagrams over one set of variables, and from them the chance of failing first in each phase."""

import math
import operator
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from typing import NamedTuple

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.interval import Interval
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.backends import DdFunction
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.manager import BddManager
from bddrel.engines.diagrams.system_bdd import SystemBdd, flatten, unflatten
from bddrel.engines.diagrams.vectors import Distributions, Point, Side
from bddrel.engines.missions.problem import MissionProblem
from bddrel.engines.selection.likeliest import LikelyPoints

FIRST_TRY, GROWTH = 1.0, 3.0  # seconds for one phase's diagram, and how many times more each next try gets
FIRST_CUTS, CUTS_WANTED = 16, 400  # of each phase


class MissionProbabilities(NamedTuple):
    """The failure probabilities of a mission whose phases fail only by the known cuts.

    With `whole`, that is the mission itself.
    """

    mission: Bounds
    first: Sequence[Interval]  # that a phase is the first to fail
    own: Sequence[Interval]  # that it fails, whatever the others do; empty if `whole`
    whole: bool


class JointBdds(NamedTuple):
    """A mission's diagrams over one set of variables. They serve for any probabilities."""

    works: SystemBdd
    others: Sequence[SystemBdd]  # false where each phase is the first to fail and then, unless `whole`, where it fails
    whole: bool

    def evaluate(self, problem: MissionProblem, budget: Budget) -> Pausable[MissionProbabilities]:
        encoding, results = Encoding(problem.distributions, self.works.encoding.first_level), []
        for bdd in (self.works, *self.others):
            results.append((yield from replace(bdd, encoding=encoding).bounds(budget)))
        mission, *others = results
        for outcome, chances in ((True, encoding.down), (False, encoding.up)):
            if _extreme_leaf(self.works, chances, worst=outcome) == outcome:
                mission = Bounds.certain(works=outcome)
        failures = [each.unreliability & Interval(0.0, mission.unreliability.upper) for each in others]
        return MissionProbabilities(
            mission, failures[: len(problem.phases)], failures[len(problem.phases) :], self.whole
        )


def _extreme_leaf(bdd: SystemBdd, chances: Sequence[float], *, worst: bool) -> int:
    """The leaf of the `worst` state that can occur, or of the best. `chances` are those of down, or those of up."""
    node = bdd.root
    while node > 1:
        node = (bdd.low if bool(chances[bdd.level[node]]) == worst else bdd.high)[node]
    return node


def mission_bdd(problem: MissionProblem, distributions: Distributions, budget: Budget) -> Pausable[SystemBdd]:
    """The diagram that is true where the mission succeeds. Raises MemoryError if it does not fit."""
    manager, phases = yield from _composed(problem, distributions, budget, math.inf)
    works = manager.dd.true
    for phase in phases:
        works = yield from manager.build(operator.and_, works, phase)
    return (yield from flatten(manager, works))


def whole_joint(problem: MissionProblem, distributions: Distributions, budget: Budget) -> Pausable[JointBdds]:
    """The diagrams of the whole mission. Raises MemoryError if they do not fit."""
    return (yield from _joined(*(yield from _composed(problem, distributions, budget, FIRST_TRY)), whole=True))


def _composed(
    problem: MissionProblem, distributions: Distributions, budget: Budget, seconds: float
) -> Pausable[tuple[BddManager, list[DdFunction]]]:
    """One manager with each phase's diagram in it. The largest diagram sets the order of the variables."""
    bdds = {0: (yield from _in_tries(problem.phases[0].bdd, budget, seconds))}
    for phase in sorted(set(problem.questions) - {0}):
        build = partial(problem.phases[phase].bdd_along, list(bdds[0].encoding.first_level))
        bdds[phase] = yield from _in_tries(build, budget, seconds)
    order = [component for bdd in sorted(bdds.values(), key=len)[::-1] for component in bdd.encoding.first_level]
    manager = BddManager(Encoding(distributions, dict.fromkeys([*order, *range(len(problem.timed))])), budget.memory)
    phases = []
    for phase, question in enumerate(problem.questions):
        phases.append((yield from _in_phase(manager, bdds[question], problem, phase)))
    return manager, phases


def _in_tries(build: Callable[[Budget], SystemBdd], budget: Budget, seconds: float) -> Pausable[SystemBdd]:
    """A phase's diagram. It is built without a pause, so it gets these seconds, and then tries again with more."""
    while True:
        own = Budget(
            min(budget.deadline, time.monotonic() + seconds), budget.memory, budget.compiled, ended=budget.ended
        )
        with suppress(OutOfTimeError):
            return build(own)
        yield
        budget.check()
        seconds *= GROWTH


def _in_phase(manager: BddManager, bdd: SystemBdd, problem: MissionProblem, phase: int) -> Pausable[DdFunction]:
    """A phase's own diagram over the mission's variables, where "up" means "lasts through this phase"."""
    dd = manager.dd

    @cache
    def test(level: int) -> DdFunction:
        _, component, state = bdd.encoding.variables[level]
        return manager.branch(component, phase + 1 if problem.timed[component] else state, dd.true, dd.false)

    return (yield from unflatten(manager, bdd, test))


def _joined(manager: BddManager, phases: Sequence[DdFunction], *, whole: bool) -> Pausable[JointBdds]:
    so_far, others = manager.dd.true, []
    for phase in phases:
        spared = yield from manager.build(operator.or_, ~so_far, phase)
        others.append((yield from flatten(manager, spared)))
        so_far = yield from manager.build(operator.and_, so_far, phase)
    for phase in () if whole else phases:
        others.append((yield from flatten(manager, phase)))
    return JointBdds((yield from flatten(manager, so_far)), others, whole)


def by_likely_cuts(
    problem: MissionProblem, distributions: Distributions, budget: Budget
) -> Iterator[MissionProbabilities | None]:
    """Ever better probabilities from the phases' likeliest cuts, twice as many each time, and None at each pause.

    Raises MemoryError when the cuts no longer fit.
    """
    point_searches = [phase.point_search(Side.UPPER, budget) for phase in problem.phases]
    memory = budget.memory // (4 * len(point_searches))
    searches = [LikelyPoints(point_search, Side.UPPER, budget, memory, CUTS_WANTED) for point_search in point_searches]
    sources = list(map(iter, searches))
    order = dict.fromkeys(c for each in point_searches[::-1] for c in each.finder.order())
    cuts: list[dict[Point, None]] = [{} for _ in point_searches]
    more, drawn = FIRST_CUTS, True
    while drawn:
        drawn = False
        for phase, source in enumerate(sources):
            for cut in islice(source, more):
                cuts[phase][problem.cut_of(phase, cut)], drawn = None, True
                yield None
        more = max(FIRST_CUTS, *map(len, cuts))
        members = {component: None for own in cuts for cut in own for component, _ in cut}
        manager = BddManager(Encoding(distributions, (c for c in order | members if c in members)), budget.memory // 2)
        phases = []
        for own in cuts:
            phases.append((yield from manager.with_points(Side.UPPER, manager.dd.true, own, manager.node_limit)))
        joint = yield from _joined(manager, phases, whole=all(search.complete for search in searches))
        yield (yield from joint.evaluate(problem, budget))
