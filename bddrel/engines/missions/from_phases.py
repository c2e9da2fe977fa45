"""A mission's bounds, from the bounds on each phase and from some cuts. See docs/methods/missions.md."""

from collections.abc import Collection, Sequence

from bddrel.core.bounds import ANY_PROBABILITY, UNKNOWN, Bounds
from bddrel.core.interval import ZERO, Interval
from bddrel.engines.missions.joint import MissionProbabilities


def bounds_from_phases(
    own: Sequence[Bounds], questions: Sequence[int], probabilities: MissionProbabilities | None
) -> tuple[Bounds, list[Interval], list[Interval]]:
    """The mission's bounds, and for each phase the chance of failing first in it, and of failing by its end."""
    latest: dict[int, Bounds] = {}  # a phase that works shows that earlier ones with its question did
    best, by_end = UNKNOWN, []
    for bounds, question in zip(own, questions, strict=True):
        latest[question] = bounds
        best &= bounds.from_better_system()
        by_end.append(bounds if len(latest) == 1 else best & _as_if_independent(latest.values()))
    mission, first = by_end[-1], [Interval(0.0, bounds.unreliability.upper) for bounds in own]
    if probabilities:
        missed = [ZERO] * len(own) if probabilities.whole else list(map(_missed, own, probabilities.own))
        mission &= _with_missed(probabilities, [missed[n] for n in {q: n for n, q in enumerate(questions)}.values()])
        earlier = ZERO
        for phase, (found, own_missed) in enumerate(zip(probabilities.first, missed, strict=True)):
            first[phase] &= found if probabilities.whole else found + own_missed - earlier
            earlier += own_missed
    before, cumulative = ZERO, []
    for phase, bounds in enumerate([*by_end[:-1], mission]):
        total = bounds.unreliability & Interval(0.0, mission.unreliability.upper)
        first[phase] = (first[phase] & (total - before)).checked()
        cumulative.append(before := (total & (before + first[phase])).checked())
    return mission, first, cumulative


def _as_if_independent(phases: Collection[Bounds]) -> Bounds:
    """An upper bound on Q. By Harris's inequality, the phases all work at least as often as independent ones would."""
    fails, spared, works = 0.0, 1.0, 1.0
    for bounds in phases:
        most = bounds.unreliability.upper
        fails, spared, works = fails + spared * most, spared * (1 - most), works * bounds.reliability.lower
    if not fails:
        return Bounds.certain(works=True)
    roundings = 3 * len(phases)
    return Bounds(Interval.spanning(0.0, fails, roundings), Interval(Interval.around(works, roundings).lower, 1.0))


def _missed(own: Bounds, found: Interval) -> Interval:
    """The chance that a phase fails, but by none of the cuts found."""
    return Interval(0.0, max(0.0, (own.unreliability - found).upper))


def _with_missed(probabilities: MissionProbabilities, missed: Sequence[Interval]) -> Bounds:
    """The mission's bounds, from the failures by the cuts found and from what those cuts may have `missed`."""
    if probabilities.whole:
        return probabilities.mission
    found, total = probabilities.mission, sum(missed, ZERO)
    return Bounds((found.unreliability + total) & ANY_PROBABILITY, (found.reliability - total) & ANY_PROBABILITY)
