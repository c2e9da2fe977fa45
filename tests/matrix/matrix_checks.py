"""For each command, what its answer for one cell of the matrix must be. A new command adds its check here."""

import copy
import itertools
import math
import re
from fractions import Fraction
from functools import cached_property, partial
from unittest import mock

import matrix_oracle as oracle
from matrix_models import FEATURES, NOT_MONOTONE, model_document
from matrix_oracle import Case

import bddrel
from bddrel.analyses.single_failures import single_failures
from bddrel.core.budget import Budget
from bddrel.model.document import sha256
from bddrel.model.networks.varying_demand import at_peak_demand
from bddrel.model.summary import summary
from bddrel.systems import variants_of
from bddrel.systems.variants.common_structure import CommonStructure

UNDERFLOW = 1e-290


class Cell:
    def __init__(self, kind, mix, family, seed, folder):
        self.kind, self.mix, self.family, self.folder = kind, mix, family, folder
        self.document = model_document(kind, mix, family, seed)

    @cached_property
    def model(self):
        return built(self.document)

    @cached_property
    def truths(self):
        return oracle.choices(self.document)

    @property
    def at_worst(self):
        return self.truths[min(1, len(self.truths) - 1)]

    def assert_holds(self, interval, measure, gap=1e-9):
        """The interval holds the `measure` of each `Truth`. With no ranges, it is within the `gap` too."""
        for truth in self.truths:
            assert interval.lower <= (value := measure(truth)) <= interval.upper, (interval, float(value))
        if gap and len(self.truths) == 1 and interval.lower < math.inf:
            assert interval.upper - interval.lower <= gap * interval.upper + UNDERFLOW, interval


def built(document):
    if "least_sum" not in document:
        return bddrel.from_dict(document)
    rest = {key: value for key, value in document.items() if key not in ("least_sum", "components")}
    return bddrel.from_function(document["components"], lambda at: sum(at.values()) >= document["least_sum"], **rest)


def unreliability(truth):
    return truth.unreliability


def assert_near(found, truth):
    assert abs(Fraction(found) - truth) <= 1e-9 * truth + UNDERFLOW, (found, float(truth))


def check_exact(cell):
    result = bddrel.exact(cell.model)
    assert result.exact
    cell.assert_holds(result.unreliability, unreliability)
    cell.assert_holds(result.reliability, lambda truth: 1 - truth.unreliability, gap=cell.kind != "flow range" and 1e-9)
    assert_near(result.unreliability.lower, cell.truths[0].unreliability)
    assert_near(result.unreliability.upper, cell.at_worst.unreliability)
    assert bool(result.loss_of_load) == cell.kind.startswith("varying")
    if losses := result.loss_of_load:
        shortfall = lambda case, state: sum(map(math.prod, case.shortfalls(state)))  # noqa: E731
        cell.assert_holds(losses.hours_per_year, lambda truth: 8760 * truth.unreliability)
        cell.assert_holds(losses.energy_not_served, lambda truth: 8760 * truth.expectation(shortfall), gap=1e-8)
    for number, phase in enumerate(result.phases):
        cell.assert_holds(phase.probability, lambda t, n=number: t.expectation(lambda c, s: c.failing_phase(s) == n))


def check_bound(cell):
    """The verdict is the true one, and says when it is of one instant."""
    result = bddrel.bound(cell.model, max_unreliability="0.05")
    cell.assert_holds(result.unreliability, unreliability, gap=None)
    assert result.verdict == _verdict(cell)
    is_instant = _is_of_one_instant(cell)
    assert any("one instant" in warning for warning in result.warnings) == is_instant
    assert ("at time 5" in result.text()) == is_instant == (result.to_dict()["at_time"] == 5)
    assert not (is_instant and "nreliability" in result.text())
    assert ("in the worst flight" in result.text()) == ("flight_time" in cell.document)


def _verdict(cell, measure=unreliability):
    verdicts = {"met" if measure(truth) <= Fraction("0.05") else "violated" for truth in cell.truths}
    return verdicts.pop() if len(verdicts) == 1 else "undecided"


def _is_of_one_instant(cell):
    laws = [law for _, case in cell.at_worst.cases for law in case.laws.values()]
    if "flight_time" in cell.document:
        return False
    lives = [law for law in laws if law.keys().isdisjoint(("mttr", "exposure_time"))]
    has_lives = any(law.keys() & {"failure_rate", "weibull", "standby"} for law in lives)
    can_recover = any("availability" in law for law in laws) or cell.kind in NOT_MONOTONE
    return any(law.keys() & {"periodic_test", "test_interval"} for law in laws) or (has_lives and can_recover)


def check_certificate(cell):
    model = bddrel.with_overrides(cell.model, max_unreliability="0.05")
    outcome = bddrel.verify(bddrel.certify(model, time=10), model)
    assert outcome.valid, outcome.reason
    assert outcome.verdict == _verdict(cell)
    assert outcome.unreliability.upper - outcome.unreliability.lower < 1 or "ranges" in cell.mix
    cell.assert_holds(outcome.unreliability, unreliability, gap=None)
    assert any("one instant" in warning for warning in outcome.warnings) == _is_of_one_instant(cell)


def check_sweep(cell):
    """Over the default law, which leaves some scenarios as they are."""
    is_fixed = cell.family in ("fixed", "channels")
    key, values = ("unreliability", ["0", "0.2"]) if is_fixed else ("failure_rate", ["0.01", "0.3"])
    if any("beta_detected" in group for group in cell.document.get("common_causes", ())):
        # The members must stay channels, so it sweeps a time that it has already
        [row] = bddrel.sweep(cell.model, {"mission_time": [5]}).rows
        cell.assert_holds(row.unreliability, unreliability)
        return
    rows = bddrel.sweep(cell.model, {key: values}).rows
    for value, row in zip(values, rows, strict=True):
        if row.error:
            raise bddrel.ModelError("row", row.error)
        document = copy.deepcopy(cell.document)
        with_rate = () if is_fixed else ("mttr", "test_interval", "exposure_time")
        kept = {name: own for name, own in document["defaults"].items() if name in ("capacity", *with_rate)}
        document["defaults"] = kept | {key: value}
        assert row.stopped in ("exact", "gap"), row
        for truth in oracle.choices(document)[:2]:
            assert row.unreliability.lower <= truth.unreliability <= row.unreliability.upper


def assert_measures_hold(cell, result, gap):
    cell.assert_holds(result.unreliability, unreliability, gap)
    names = cell.at_worst.cases[0][1].names
    assert {part.id for part in result.components} - {"a"} == set(names) - {"a"}
    for part in (part for part in result.components if part.id in names):
        held = {t: [t.mean(lambda c, end=end, n=part.id: c.held(n, end)) for end in (0, -1)] for t in cell.truths}
        cell.assert_holds(part.birnbaum, lambda t, q=held: q[t][0] - q[t][1], gap=cell.kind != "tree with not" and gap)
        if all(truth.unreliability for truth in cell.truths):
            cell.assert_holds(part.risk_achievement_worth, lambda t, q=held: q[t][0] / t.unreliability, gap=None)
            cell.assert_holds(part.criticality, lambda t, q=held: 1 - q[t][1] / t.unreliability, gap=None)


def check_importance(cell):
    result = bddrel.importance(cell.model)
    assert result.exact
    assert_measures_hold(cell, result, 1e-9)
    if cell.kind.startswith("varying") or not all(truth.unreliability for truth in cell.truths):
        return
    cuts = bddrel.cuts(cell.model, limit=None).sets
    if not any(own.capacities for own in cuts):  # with capacities, each scenario may have cut sets of its own
        for part in result.components:
            holding = [own.events for own in cuts if part.id in own.events]

            def share(truth, holding=holding):
                states = _states_by_name(cell, truth, {name for own in cuts for name in own.events})
                occurred = (p for p, _, at in states if any(not any(map(at.get, own)) for own in holding))
                return sum(occurred) / truth.unreliability

            cell.assert_holds(part.cut_set_fussell_vesely, share)


def _variables(cell, case, state, names):
    """A state as points give it: each variable's capacity or, in a mission, the number of phases that it lasts."""
    found = {}
    for name, value, own in zip(case.names, state, case.chances, strict=True):
        is_timed = "phases" in cell.document and len(own) > 1 and not isinstance(case.laws[name].get("capacity"), dict)
        found[name] = sum(map(bool, value)) if is_timed else value[0]
        if f"{name}.capacity" in names:
            found[f"{name}.capacity"] = max(own)[0] if is_timed else value[0]
            found[name] = found[name] if is_timed else len(value)
    return {name: found.get(name, math.inf) for name in names}  # a node that has no law is always up


def _covers(side, point, variables):
    if isinstance(point, list):
        return all(bool(variables[name]) == (side == "lower") for name in point)
    ample = {"a": point["a"]} if side == "upper" and variables.get("a") == math.inf and point["a"] else {}
    return all(own >= point[n] if side == "lower" else own <= point[n] for n, own in (variables | ample).items())


def check_points(cell):
    """The points cover just the states that work, or fail. None covers another, and each has its probability."""
    found = {side: bddrel.points(cell.model, side, limit=None) for side in ("lower", "upper")}
    own_names = cell.at_worst.cases[0][1].names
    names = next((list(p) for each in found.values() for p in each.points if isinstance(p, dict)), own_names)
    assert {name.removesuffix(".capacity") for name in names} == set(own_names)
    states = _states_by_name(cell, cell.at_worst, names)
    covered = {side: [False] * len(states) for side in found}
    for side, points in found.items():
        assert points.complete
        for point, probability in zip(points.points, points.probabilities, strict=True):
            own = [_covers(side, point, variables) for _, _, variables in states]
            assert_near(probability, sum(itertools.compress((chance for chance, *_ in states), own)))
            covered[side] = list(map(max, covered[side], own))
        for one, other in itertools.permutations(points.points, 2):
            assert not (set(one) <= set(other) if isinstance(one, list) else _covers(side, one, other))
    for (_, fails, _), lower, upper in zip(states, covered["lower"], covered["upper"], strict=True):
        assert fails != (lower and upper) if found["upper"].needs_both_kinds else fails == upper != lower


def check_polynomial(cell):
    result, case = bddrel.polynomial(cell.model), cell.at_worst.cases[0][1]
    values = [sorted({v for _, each in cell.at_worst.cases for v in each.chances[n]}) for n in range(len(case.names))]
    assert set(result.components) == {name for name, own in zip(case.names, values, strict=True) if own[1:]}
    failed = [0] * (len(result.components) + 1)
    for state in itertools.product(*values):
        failed[sum(value != own[-1] for value, own in zip(state, values, strict=True))] += case.fails(state)
    assert result.failed == failed


def check_bdd(cell):
    bdd = bddrel.to_bdd(cell.model)
    works = 0
    for values in bdd.manager.pick_iter(bdd.root):
        chances = (
            v.probability_true if values[v.name] else v.probability_false for v in bdd.variables if v.name in values
        )
        works += math.prod(chances)
    assert_near(works, 1 - cell.at_worst.unreliability)


def check_evaluator(cell):
    """Q is right for the model's own probabilities, and in every state, also in those that the model rules out."""
    evaluate, case = bddrel.evaluator(cell.model), cell.at_worst.cases[0][1]
    assert list(evaluate.components) == case.names
    for truth in cell.truths:
        [found] = evaluate([[float(own[0,]) for own in truth.cases[0][1].chances]])
        assert_near(found, truth.unreliability)
    states = list(itertools.product(*case.chances))
    assert evaluate([[value == (0,) for value in state] for state in states]).tolist() == list(map(case.fails, states))


def _flow(case, state):
    return oracle.flow(case.document, *oracle.ends(case.document), case.capacities(state))


def check_levels(cell):
    result = bddrel.levels(cell.model, {"bumpy": lambda flow: flow % 2})
    assert result.stopped in ("exact", "gap")
    assert result.complete
    occurring = {_flow(case, state) for truth in cell.truths for _, case in truth.cases for state, _ in case.outcomes}
    assert occurring - {0} == {level.demand for level in result.levels}

    def mean(value):
        return lambda truth: truth.expectation(lambda case, state: value(_flow(case, state)))

    for level in result.levels:
        cell.assert_holds(level.unreliability, mean(lambda flow, least=level.demand: flow < least))
        cell.assert_holds(level.probability, mean(lambda flow, own=level.demand: flow == own), gap=None)
    cell.assert_holds(result.mean, mean(int))
    cell.assert_holds(result.utilities["bumpy"], mean(lambda flow: flow % 2), gap=None)
    cell.assert_holds(result.variance, lambda t: mean(lambda flow: flow**2)(t) - mean(int)(t) ** 2, gap=None)


def check_compare(cell):
    """Against itself, where no design is best, and only single numbers tie."""
    result = bddrel.compare({"one": bddrel.with_overrides(cell.model, min_availability="95%"), "other": cell.model})
    assert result.verdicts == {"one": _verdict(cell), "other": None}
    assert [each.what for each in result.differences] == ["max unreliability"]
    measure = result["unreliability"]
    cell.assert_holds(measure.values["one"], unreliability)
    assert measure.best is None
    if len({truth.unreliability for truth in cell.truths}) > 1:
        assert measure.outcome == "undecided"
    elif "ranges" not in cell.mix and result.stopped == "exact":
        assert measure.outcome == "tied"


def check_loads(cell):
    result, (sources, targets), demand = (
        bddrel.loads(cell.model, max_unreliability="0.05"),
        oracle.ends(cell.document),
        oracle.demand(cell.document),
    )

    def is_unserved(name):
        need = min(targets[name], demand or 1)
        return lambda case, state: oracle.flow(cell.document, sources, {name: need}, case.capacities(state)) < need

    assert {row.id for row in result.targets} == set(targets)
    for row in result.targets:
        event = is_unserved(row.id)
        cell.assert_holds(row.unreliability, lambda truth, event=event: truth.expectation(event))
        assert row.verdict == _verdict(cell, lambda truth, event=event: truth.expectation(event))
        if cell.family == "repaired":
            often = lambda case, event=event: case.frequency(lambda state: event(case, state))  # noqa: E731
            cell.assert_holds(row.failure_frequency, lambda truth, often=often: truth.mean(often))

    def unserved(case, state):
        return max(0, demand - _flow(case, state)) if demand else sum(is_unserved(n)(case, state) for n in targets)

    cell.assert_holds(result.expected_unserved, lambda truth: truth.expectation(unserved), gap=1e-8)


def check_availability(cell):
    result = bddrel.availability(cell.model, min_availability="95%")
    assert result.verdict == _verdict(cell)
    cell.assert_holds(result.unavailability, unreliability)
    cell.assert_holds(result.failure_frequency, lambda truth: truth.mean(Case.frequency))


def check_mttf(cell):
    """The oracle's chain needs constant rates. For other lives, the B life must be the time at which Q is a tenth."""
    life = bddrel.mttf(cell.model, gap=0.1)
    if cell.family not in ("ageing", "spares"):
        cell.assert_holds(life.mttf, lambda truth: truth.mean(Case.mean_life), gap=0.2)
    elif "causes" not in cell.mix:  # a common cause shares out the hazard of a life, and not its probability
        for time, side in ((life.b_life.lower, -1), (life.b_life.upper, 1)):
            truths = oracle.choices(cell.document | {"mission_time": Fraction(time)}) if 0 < time < math.inf else []
            assert all(side * (truth.unreliability - Fraction(1, 10)) >= 0 for truth in truths), life


def _near(interval, value):
    """Whether the interval holds a quadrature's value, but for that value's own error."""
    error = 1e-9 * abs(value) + 1e-250
    return interval.lower - error <= value <= interval.upper + error


def _has_frequency(cell):
    laws = [law for _, case in cell.at_worst.cases for law in case.laws.values() if law.get("capacity", 1)]
    is_silent = any(law.keys() & {"availability", "exposure_time"} for law in laws)
    return not (is_silent or cell.kind in NOT_MONOTONE or cell.kind.startswith("varying") or cell.family == "flights")


def _assert_averages(cell, mean, peak, frequency):
    for truth in cell.truths:
        assert _near(mean, own := truth.average(Case.q_at)), (mean, own)
        assert peak.upper >= truth.over_time(Case.q_at).max() * (1 - 1e-12), peak
        if "flight_time" in cell.document:
            assert _near(peak, truth.over_time(Case.q_at).max())
        elif frequency:  # the oracle's differences of two doubles have an absolute error
            own = truth.average(Case.intensity_at)
            assert frequency.lower - 1e-15 <= own * (1 + 1e-8), (frequency, own)
            assert frequency.upper + 1e-15 >= own * (1 - 1e-8), (frequency, own)


@mock.patch("bddrel.analyses.average.on_diagram.FIRST_CELLS", 8)  # few cells are quicker, and a harder test
@mock.patch.multiple("bddrel.analyses.average.by_groups", CELLS=8, CELLS_PER_STRETCH=4)
def check_average(cell):
    """With its certificate and its report. Every other cell is bounded as if no diagram fitted."""
    model = bddrel.with_overrides(cell.model, max_unreliability="0.05")
    result = bddrel.average(model, gap=0.05)
    assert result.method == "diagram"
    assert (result.failure_frequency is not None) == _has_frequency(cell)
    _assert_averages(cell, result.mean, result.peak, result.failure_frequency)
    assert "ranges" in cell.mix or result.mean.width <= 0.05 * result.mean.upper + 1e-250
    verdicts = {"met" if truth.average(Case.q_at) <= 0.05 else "violated" for truth in cell.truths}
    assert result.verdict == (verdicts.pop() if len(verdicts) == 1 else "undecided")
    if len(cell.mix) == len(FEATURES):
        bddrel.write_report(cell.folder / "average.md", model, result)
        assert result.verdict.upper() in (cell.folder / "average.md").read_text("utf-8")
    if cell.kind != "function":
        with mock.patch("bddrel.evidence.certificates.average_attempt.MOST_PIECES", 2):
            outcome = bddrel.verify(bddrel.certify(model, result), model)
        assert outcome.valid, outcome.reason
        assert outcome.unreliability.width < 1 or "ranges" in cell.mix
        _assert_averages(cell, *map(outcome.average.get, ("mean", "peak", "failure_frequency")))
    if len(cell.mix) % 2:
        with mock.patch("bddrel.analyses.average.analysis.diagrams_fit", lambda *_: False):
            rough = bddrel.average(cell.model, gap=1)
        assert rough.method == "groups"
        _assert_averages(cell, rough.mean, rough.peak, rough.failure_frequency)


@mock.patch("bddrel.analyses.average.on_diagram.FIRST_CELLS", 8)
def check_average_importance(cell):
    result = bddrel.importance(cell.model, average=True, gap=0.05)
    names = cell.at_worst.cases[0][1].names
    assert {part.id for part in result.components} - {"a"} == set(names) - {"a"}
    for part, truth in itertools.product((own for own in result.components if own.id in names), cell.truths[:3]):
        q = truth.average(Case.q_at)
        down, up = (truth.average(partial(Case.q_at, held=part.id, end=end)) for end in (0, -1))
        error = 1e-9 * max(down, up)
        assert part.birnbaum.lower - error <= down - up <= part.birnbaum.upper + error, (part, down, up)
        if q > 1e-250:
            assert _near(part.risk_achievement_worth, down / q), (part, down / q)
            assert part.criticality.lower - 1e-9 <= 1 - up / q <= part.criticality.upper + 1e-9, (part, 1 - up / q)


def check_least(cell):
    bddrel.least(cell.model, "deadline", "0.5")


def check_check(cell):
    assert summary(cell.model)["sha256"] == sha256(cell.model)


def check_convert(cell):
    cell.model.save(cell.folder / "model.yaml")
    again = bddrel.load(cell.folder / "model.yaml")
    assert sha256(again) == sha256(cell.model)
    assert again.dependence.nodes_without_laws == cell.model.dependence.nodes_without_laws


def check_weak_points(cell):
    """Each cut fails the system in every scenario, and the single points of failure are just those that do so alone."""
    common, truth = CommonStructure(cell.model), cell.at_worst
    names = [part.id for part in common.components]
    states = _states_by_name(cell, truth, names)
    cuts = None if cell.model.non_coherence() else common.likely_cuts(Budget())
    for capacities, probability in cuts.likeliest() if cuts else ():
        within = [s for s in states if all(any(s[2][n] <= most for n in run) for run, most in capacities.items())]
        assert all(fails for _, fails, _ in within), capacities
        assert probability.lower <= sum(chance for chance, *_ in within) <= probability.upper, (capacities, probability)
    assert not (cuts and truth.unreliability) or cuts.likeliest()
    found, is_complete, works_at_best = single_failures(common, Budget())
    assert is_complete
    assert works_at_best or cell.model.non_coherence() or truth.unreliability == 1
    best = {name: max(variables[name] for *_, variables in states) for name in names}
    for _, fails, variables in states if works_at_best and not cell.model.non_coherence() else ():
        if len(lowered := [name for name in names if variables[name] != best[name]]) == 1:
            own = [common.components[f.component] for f in found], [f.state for f in found]
            fatal = {part.id: part.states.capacities[state] for part, state in zip(*own, strict=True)}
            assert fails == (variables[lowered[0]] <= fatal.get(lowered[0], -1))


def check_report(cell):
    if 0 < len(cell.mix) < len(FEATURES):  # reports are slow to draw, so the other mixes only show any refusal
        variants_of(cell.model), CommonStructure(at_peak_demand(cell.model))
        return
    bddrel.write_report(cell.folder / "report.md", cell.model, bddrel.exact(cell.model))
    text = (cell.folder / "report.md").read_text("utf-8")
    assert ("at time 5" in text) == _is_of_one_instant(cell)
    assert not (
        _is_of_one_instant(cell) and re.search("[Uu]nreliability Q|is the unreliability|Reliability report", text)
    )


def _states_by_name(cell, truth, names):
    return [
        (weight * chance, case.fails(state), _variables(cell, case, state, names))
        for weight, case in truth.cases
        for state, chance in case.outcomes
    ]


def check_cuts(cell):
    """In a coherent system, the sets cover just the states that fail, or work. Each has its probability, in order."""
    names = [part.id for part in CommonStructure(cell.model).components]
    for analysis, sign in ((bddrel.cuts, 1), (bddrel.paths, -1)):
        result, first = analysis(cell.model, limit=None), analysis(cell.model, limit=2)
        assert (result.complete, result.ranked, first.ranked) == (True, True, True)

        def covers(own, variables, sign=sign):
            limits = zip(own.events, own.capacities or [sign < 0] * len(own.events), strict=True)
            return all(sign * (variables[n] if own.capacities else bool(variables[n])) <= sign * c for n, c in limits)

        for truth in cell.truths[:2]:
            states = _states_by_name(cell, truth, names)
            chances = [sum(chance for chance, _, at in states if covers(own, at)) for own in result.sets]
            assert all(
                own.probability.lower <= p <= own.probability.upper for own, p in zip(result.sets, chances, strict=True)
            )
            for _, fails, variables in states if cell.kind != "tree with not" else ():
                assert any(covers(own, variables) for own in result.sets) == (fails == (sign > 0))
        for own, chance in zip(first.sets, sorted(chances, reverse=True), strict=False):
            assert_near(own.probability.upper if sign > 0 else own.probability.lower, chance)
