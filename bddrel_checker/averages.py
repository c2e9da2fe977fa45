"""Checks the witnesses of an average: the mean and the peak of Q over the mission, and the failure frequency.

Each case has one witness, which gives an order of the variables. From it the checker builds the case's whole BDD. For a
network, the witness also lists cuts and paths, and then the network fails at least where a cut occurs, and at most
where no path does. The mission is cut at every test, and each such *stretch* at the certificate's `divisions`. Every
BDD is evaluated over every cell, with the arithmetic of `curves`, and the cases are combined cell by cell.

The failure intensity of a monotone system is the sum, over its variables, of each one's own intensity times the
probability that it is critical. It is given only if the model has no ranges, and each case's two BDDs are the same.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from bddrel_checker.arithmetic import CERTAIN, IMPOSSIBLE, ONE, ZERO, Enclosure, upward
from bddrel_checker.boundary import checked_points
from bddrel_checker.cases import Address, Case, Model, Split, case_of_witness, cases_of, combined, is_monotone
from bddrel_checker.curves import Curve, Intensity, Timed, timed
from bddrel_checker.diagrams import FALSE, TRUE, built_diagrams
from bddrel_checker.flights import service_life, timed_in_flights
from bddrel_checker.laws import LawContext, Varying
from bddrel_checker.limits import Limits
from bddrel_checker.models import PointsModel
from bddrel_checker.networks import Network
from bddrel_checker.parts import Parts
from bddrel_checker.reading import RejectedError, field, ids, number, only_keys, positive, require, without
from bddrel_checker.scan import Proved
from bddrel_checker.trees import Tree, tree_of

BYTES_PER_STRETCH, BYTES_PER_NODE = 300, 2000
SLIVER = Fraction(1, 10**25)  # of the mission: a stretch that may be no more than the rounding of two equal times

Input = tuple[Curve, Intensity | None]  # of one variable, which is true when its cause occurs


class Averages(NamedTuple):
    """What the witnesses prove."""

    mean: Enclosure
    peak: Enclosure
    failure_frequency: Enclosure | None


class _CaseDiagram:
    """The two BDDs between which a case's failure lies."""

    def __init__(self, model: Model, witness: Mapping[str, Any], limits: Limits) -> None:
        trees = _trees(model, witness, limits)
        order = ids(witness, "order", {*trees[0].components, *trees[0].risks})
        self.diagrams, tops, causes = built_diagrams(trees, order, set(), 0.0, limits)
        self.roots = tops[0][0], tops[-1][1]
        self.nodes = self.diagrams.nodes_under(self.roots)
        limits.reserve(BYTES_PER_NODE * len(self.nodes))
        self.chances: list[Enclosure] = []  # by variable
        for name in order:
            own = _down_of(trees[0], name)
            self.chances += [own if isinstance(own, Varying) else cause.chances.down for cause, _ in causes[name]]

    def evaluated(self, inputs: Sequence[Input], limits: Limits) -> dict[int, Curve]:
        """For each node, the probability that it is true."""
        diagrams, curves = self.diagrams, {FALSE: Curve.constant(IMPOSSIBLE), TRUE: Curve.constant(CERTAIN)}
        for node in self.nodes:
            limits.check()
            branches = curves[diagrams.if_true[node]], curves[diagrams.if_false[node]]
            curves[node] = inputs[diagrams.level[node]][0].choosing(*branches)
        return curves

    def intensity(self, inputs: Sequence[Input], curves: Mapping[int, Curve], limits: Limits) -> Enclosure | None:
        """The mean failure intensity in the cell. A variable is critical where it decides a node that is reached."""
        diagrams, total, reaching = self.diagrams, IMPOSSIBLE, {self.roots[0]: curves[TRUE]}
        if self.roots[0] != self.roots[1] or any(intensity is None for _, intensity in inputs):
            return None
        for node in reversed(self.nodes):
            limits.check()
            (down, intensity), here = inputs[diagrams.level[node]], reaching.pop(node)
            if_true, if_false = diagrams.if_true[node], diagrams.if_false[node]
            total += (
                intensity.mean_times(here.times(curves[if_true].less(curves[if_false]))) if intensity else IMPOSSIBLE
            )
            for child, chance in ((if_true, down), (if_false, down.complement())):
                if child > TRUE:
                    reaching[child] = here.times(chance).plus(reaching.get(child, curves[FALSE]))
        return total


def _down_of(parts: Parts, name: str) -> Enclosure | None:
    return parts.components[name].get(0) if name in parts.components else parts.risks[name].chances.down


def _trees(model: Model, witness: Mapping[str, Any], limits: Limits) -> list[Tree]:
    """A tree that fails only if the case does, and then one that fails whenever it does. They may be one."""
    require(witness.get("type") == "diagram", "an average takes only witnesses of the type `diagram`")
    only_keys(witness, ("type", "order", *(("cuts", "paths") if isinstance(model, Network) else ())))
    if isinstance(model, Network):
        return [
            tree_of(checked_points(model, field(witness, key, list), key == "paths", limits))
            for key in ("cuts", "paths")
        ]
    if isinstance(model, Tree | PointsModel):
        return [model if isinstance(model, Tree) else tree_of(model)]
    raise RejectedError("this kind of model has no average")


class Averager:
    """A model that was read for an average, with a diagram for each case that has a witness."""

    def __init__(self, case: Case, document: Mapping[str, Any], witnesses: Sequence[Any], limits: Limits) -> None:
        self.case, self.limits = case, limits
        self.flight_time = positive(document["flight_time"]) if "flight_time" in document else None
        self.diagrams: dict[Address, _CaseDiagram] = {}
        for witness in witnesses:
            address, model = case_of_witness(case, witness)
            self.diagrams[address] = _CaseDiagram(model, without(witness, *dict(address)), limits)
        self._laws: dict[str, Timed] = {}
        for _, model in cases_of(case):
            if not isinstance(model, Parts):
                raise RejectedError("this kind of model has no average")
            for own in (_down_of(model, name) for name in (*model.components, *model.risks)):
                if isinstance(own, Varying) and repr(own.law) not in self._laws:
                    self._laws[repr(own.law)] = self._timed(own)
        tests = {each for law in self._laws.values() for each in law.tests}
        self.end = service_life(document, tests) if self.flight_time else number(document.get("mission_time", "0"))
        require(self.end or all(law.is_constant for law in self._laws.values()), "an average needs a mission time")
        self.end = self.end or Fraction(1)
        limits.reserve(BYTES_PER_STRETCH * sum(max(0, (self.end - first) // interval) for first, interval in tests))
        instants = {first + n * step for first, step in tests for n in range(1 + (self.end - first) // step)}
        self.instants = sorted({Fraction(0), self.end, *instants})
        has_ranges = isinstance(case, Split) and case.key == "corner"
        is_whole = len(self.diagrams) == len(list(cases_of(case)))
        is_steady_demand = not isinstance(document.get("demand"), dict)
        self._has_frequency = (
            is_whole and is_steady_demand and not has_ranges and not self.flight_time and is_monotone(case, document)
        )

    def _timed(self, varying: Varying) -> Timed:
        context = LawContext(self.limits)
        return (
            timed_in_flights(varying.law, self.flight_time, context)
            if self.flight_time
            else timed(varying.law, context)
        )

    def averages(self, divisions: Sequence[Fraction]) -> Averages:
        """The bounds from cutting each stretch at these shares of its length."""
        mean, peak, frequency = IMPOSSIBLE, IMPOSSIBLE, IMPOSSIBLE if self._has_frequency else None
        for begin, end in pairwise(self.instants):
            for weight, first, last in self._cells(begin, end, divisions):
                curve, intensity = self._in_cell(first, last, (begin + end) / 2)
                mean += weight * curve.mean
                reached = curve.mean.low if end - begin > SLIVER * self.end else ZERO
                peak = Enclosure(max(peak.low, reached), max(peak.high, curve.values.high))
                frequency = frequency and intensity and frequency + weight * intensity
        return Averages(Enclosure(mean.low, min(ONE, mean.high)), peak, frequency)

    def _cells(
        self, begin: Fraction, end: Fraction, divisions: Sequence[Fraction]
    ) -> Iterator[tuple[Enclosure, Fraction, Fraction]]:
        """Each cell's share of the mission, and its first and last time. With flights, those are ends of flights."""
        times, flight = (
            {begin + share * (end - begin) for share in (Fraction(0), *divisions, Fraction(1))},
            self.flight_time,
        )
        for early, late in pairwise(sorted({time - time % flight for time in times} if flight else times)):
            yield Enclosure.of((late - early) / self.end), early + (flight or 0), late

    def _in_cell(self, *times: Fraction) -> tuple[Curve, Enclosure | None]:
        """Q over one cell, and the mean failure intensity in it."""
        of_laws = {}
        for key, law in self._laws.items():
            self.limits.check()
            of_laws[key] = law.over(*times)

        def as_input(chance: Enclosure) -> Input:
            if not isinstance(chance, Varying):
                return Curve.constant(chance), Intensity(IMPOSSIBLE, ZERO)
            (down, intensity), share = of_laws[repr(chance.law)], Enclosure.of(chance.share)
            shared = intensity and Intensity(share * intensity.mean, upward().multiply(share.high, intensity.spread))
            return Curve(share * down.values, share * down.mean), shared

        values, means, intensities = {}, {}, {}
        for address, diagram in self.diagrams.items():
            inputs = list(map(as_input, diagram.chances))
            curves = diagram.evaluated(inputs, self.limits)
            lower, upper = (curves[root] for root in diagram.roots)
            values[address] = Enclosure(lower.values.low, upper.values.high)
            means[address] = Enclosure(lower.mean.low, upper.mean.high)
            if self._has_frequency and (own := diagram.intensity(inputs, curves, self.limits)):
                intensities[address] = own
        curve = Curve(self._combined(values), self._combined(means))
        if not self._has_frequency or len(intensities) < len(self.diagrams):
            return curve, None
        most = max(own.high for own in intensities.values()) or ONE  # so that they combine as probabilities do
        scale = Enclosure(most, most)
        return curve, scale * self._combined({address: own / scale for address, own in intensities.items()})

    def _combined(self, chances: Mapping[Address, Enclosure]) -> Enclosure:
        """The model's probability of failing, from that of each case."""
        proved = {address: Proved(own.low, max(ZERO, ONE - own.high)) for address, own in chances.items()}
        fails, works = combined(self.case, proved)
        return Enclosure(fails, upward().subtract(ONE, works))
