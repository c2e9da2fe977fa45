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
from bddrel.core.pacing import Work
from bddrel.engines.diagrams.array_bdd import ArrayBdd, flatten
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.manager import BddManager, Function
from bddrel.engines.diagrams.vectors import Distributions, Point, Side
from bddrel.engines.missions.stages import Stages
from bddrel.engines.selection.likeliest import LikelyPoints

FIRST_TRY, GROWTH = 1.0, 3.0  # seconds for one phase's diagram, and how many times more each next try gets
FIRST_CUTS, CUTS_WANTED = 16, 400  # of each phase


class Weights(NamedTuple):
    """Of a mission whose phases fail only by the cuts that are known. With `whole`, that is the mission itself."""

    mission: Bounds
    first: Sequence[Interval]  # that a phase is the first to fail
    own: Sequence[Interval]  # that it fails, whatever the others do; empty if `whole`
    whole: bool


class Joint(NamedTuple):
    """Diagrams that serve for any probabilities."""

    works: ArrayBdd
    others: Sequence[ArrayBdd]  # false where each phase is the first to fail and then, unless `whole`, where it fails
    whole: bool

    def weights(self, stages: Stages, budget: Budget) -> Work[Weights]:
        encoding, weighed = Encoding(stages.distributions, self.works.encoding.first_level), []
        for flat in (self.works, *self.others):
            weighed.append((yield from replace(flat, encoding=encoding).bounds(budget)))
        mission, *others = weighed
        for outcome, chances in ((True, encoding.down), (False, encoding.up)):
            if _extreme_leaf(self.works, chances, worst=outcome) == outcome:
                mission = Bounds.certain(works=outcome)
        failures = [each.unreliability & Interval(0.0, mission.unreliability.upper) for each in others]
        return Weights(mission, failures[: len(stages.phases)], failures[len(stages.phases) :], self.whole)


def _extreme_leaf(flat: ArrayBdd, chances: Sequence[float], *, worst: bool) -> int:
    """In the worst state that can occur, given the `chances` of going down; or in the best, given those of going up."""
    node = flat.root
    while node > 1:
        node = (flat.low if bool(chances[flat.level[node]]) == worst else flat.high)[node]
    return node


def mission_bdd(stages: Stages, distributions: Distributions, budget: Budget) -> Work[ArrayBdd]:
    """True where the mission succeeds. Raises MemoryError if it does not fit."""
    space, phases = yield from _composed(stages, distributions, budget, math.inf)
    works = space.manager.true
    for phase in phases:
        works = yield from space.build(operator.and_, works, phase)
    return (yield from flatten(space, works))


def whole_joint(stages: Stages, distributions: Distributions, budget: Budget) -> Work[Joint]:
    """Raises MemoryError if it does not fit."""
    return (yield from _joined(*(yield from _composed(stages, distributions, budget, FIRST_TRY)), whole=True))


def _composed(
    stages: Stages, distributions: Distributions, budget: Budget, seconds: float
) -> Work[tuple[BddManager, list[Function]]]:
    """Each phase's own diagram, with "up" put as "lasts through this phase". The largest sets the order."""
    flats = {0: (yield from _in_tries(stages.phases[0].bdd, budget, seconds))}
    for phase in sorted(set(stages.questions) - {0}):
        build = partial(stages.phases[phase].bdd_along, list(flats[0].encoding.first_level))
        flats[phase] = yield from _in_tries(build, budget, seconds)
    order = [component for flat in sorted(flats.values(), key=len)[::-1] for component in flat.encoding.first_level]
    space = BddManager(Encoding(distributions, dict.fromkeys([*order, *range(len(stages.timed))])), budget.memory)
    phases = []
    for phase, question in enumerate(stages.questions):
        phases.append((yield from _in_phase(space, flats[question], stages, phase)))
    return space, phases


def _in_tries(build: Callable[[Budget], ArrayBdd], budget: Budget, seconds: float) -> Work[ArrayBdd]:
    """A phase's diagram is built without a pause, so it gets these seconds, and then tries again with more."""
    while True:
        own = Budget(
            min(budget.deadline, time.monotonic() + seconds), budget.memory, budget.compiled, ended=budget.ended
        )
        with suppress(OutOfTimeError):
            return build(own)
        yield
        budget.check()
        seconds *= GROWTH


def _in_phase(space: BddManager, flat: ArrayBdd, stages: Stages, phase: int) -> Work[Function]:
    manager = space.manager
    nodes = [manager.false, manager.true]

    @cache
    def test(level: int) -> Function:
        _, component, state = flat.encoding.variables[level]
        return space.branch(component, phase + 1 if stages.timed[component] else state, manager.true, manager.false)

    def node_of(level: int, low: int, high: int) -> Function:
        return manager.ite(test(level), nodes[high], nodes[low])

    for row in zip(flat.level[2:].tolist(), flat.low[2:].tolist(), flat.high[2:].tolist(), strict=True):
        nodes.append((yield from space.apply(node_of, *row)))
    return nodes[flat.root]


def _joined(space: BddManager, phases: Sequence[Function], *, whole: bool) -> Work[Joint]:
    so_far, others = space.manager.true, []
    for phase in phases:
        spared = yield from space.build(operator.or_, ~so_far, phase)
        others.append((yield from flatten(space, spared)))
        so_far = yield from space.build(operator.and_, so_far, phase)
    for phase in () if whole else phases:
        others.append((yield from flatten(space, phase)))
    return Joint((yield from flatten(space, so_far)), others, whole)


def by_likely_cuts(stages: Stages, distributions: Distributions, budget: Budget) -> Iterator[Weights | None]:
    """With twice as many of each phase's cuts each time. Raises MemoryError when they no longer fit."""
    quarries = [phase.point_search(Side.UPPER, budget) for phase in stages.phases]
    memory = budget.memory // (4 * len(quarries))
    searches = [LikelyPoints(point_search, Side.UPPER, budget, memory, CUTS_WANTED) for point_search in quarries]
    sources, order = list(map(iter, searches)), dict.fromkeys(c for q in quarries[::-1] for c in q.finder.order())
    cuts: list[dict[Point, None]] = [{} for _ in quarries]
    more, drawn = FIRST_CUTS, True
    while drawn:
        drawn = False
        for phase, source in enumerate(sources):
            for cut in islice(source, more):
                cuts[phase][stages.cut_of(phase, cut)], drawn = None, True
                yield None
        more = max(FIRST_CUTS, *map(len, cuts))
        members = {component: None for own in cuts for cut in own for component, _ in cut}
        space = BddManager(Encoding(distributions, (c for c in order | members if c in members)), budget.memory // 2)
        phases = []
        for own in cuts:
            phases.append((yield from space.with_points(Side.UPPER, space.manager.true, own, space.node_limit)))
        joint = yield from _joined(space, phases, whole=all(search.complete for search in searches))
        yield (yield from joint.weights(stages, budget))
