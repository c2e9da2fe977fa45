"""Every measure of the models of `matrix_models`, by enumeration. It imports nothing from bddrel.

Sums and products are exact fractions. Only exponentials are rounded, to 40 digits or more. Averages over time are
quadratures in doubles.
"""

import itertools
import math
import random
from fractions import Fraction
from functools import cache, cached_property

import mpmath
import numpy as np
import time_oracle
from mission_oracle import block_works

MP = mpmath.MPContext()
MP.dps = 50
_NOT_LAW = ("id", "from", "to", "directed", "members")


def choices(document):
    """The `Truth` at the best ends of the ranges, at the worst, and between them. With no ranges there is one."""
    if "lower'" not in repr(document):
        return [Truth(document, None)]
    rng = random.Random(0)
    between = [lambda: rng.choice([0, 1, Fraction(1, 3)]), lambda: Fraction(1, 2)]
    return [Truth(document, badness) for badness in (lambda: 0, lambda: 1, *between)]


class Truth:
    """A model with one choice within its ranges. `badness` gives 0 for a range's best end, and 1 for its worst."""

    def __init__(self, document, badness):
        scenarios = document.get("scenarios", [{"probability": 1}])
        self.document, cases = document, [(Fraction(each["probability"]), each) for each in scenarios]
        self.cases = [(weight, Case(document, each, badness)) for weight, each in cases]

    @cached_property
    def times(self):
        """Times with their weights in a mean. With flights, the times are the numbers of the flights."""
        end = self.document.get("mission_time", 1)
        if "mission_time" not in self.document:
            return [(1, 1)]
        if "flight_time" in self.document:
            return [(flight, 1 / end) for flight in range(1, end + 1)]
        return time_oracle.quadrature([law for _, case in self.cases for law in case.laws.values()], end, 12)

    def over_time(self, measure):
        """The values of `measure(case, times)` at the `times`, over all scenarios."""
        return sum(float(weight) * measure(case, tuple(time for time, _ in self.times)) for weight, case in self.cases)

    def average(self, measure):
        return float(self.over_time(measure) @ [weight for _, weight in self.times])

    def mean(self, measure):
        """Over the scenarios."""
        return sum(weight * measure(case) for weight, case in self.cases)

    def expectation(self, value):
        """Of `value(case, state)`."""
        return self.mean(lambda case: sum(chance * value(case, state) for state, chance in case.outcomes))

    @cached_property
    def unreliability(self):
        return self.expectation(Case.fails)


class Case:
    """One scenario: independent variables, each of which is a component or a risk.

    A variable's value is its capacity at the end of each phase. A state gives each variable a value, in their order.
    """

    def __init__(self, document, scenario, badness):
        self.document, self.phases = document, document.get("phases", [document])
        parts = document.get("links") or document.get("events") or document["components"]
        defaults = _overlaid(document["defaults"], scenario.get("defaults", {}))
        laws = {}
        for part in [*parts, *document.get("nodes", ()), *document.get("shared_risks", ())]:
            own = {key: value for key, value in part.items() if key not in _NOT_LAW} or defaults
            laws[part["id"]] = _chosen(_overlaid(own, scenario.get("laws", {}).get(part["id"], {})), badness)
        self.laws, self.shares = laws, dict.fromkeys(laws, Fraction(1))
        self.members = {risk["id"]: risk["members"] for risk in document.get("shared_risks", ())}
        for group in document.get("common_causes", ()):
            (first, second), beta = group["members"], Fraction(group["beta"])
            event = f"{group['id']}[{first},{second}]"
            laws[second], laws[event] = laws[first], {k: v for k, v in laws[first].items() if k != "capacity"}
            self.shares |= {first: 1 - beta, second: 1 - beta, event: beta}
            self.members[event] = group["members"]
            if time_oracle.is_channel(laws[first]):
                detected = Fraction(group.get("beta_detected", beta))
                for name, shares in {
                    first: (1 - beta, 1 - detected),
                    second: (1 - beta, 1 - detected),
                    event: (beta, detected),
                }.items():
                    rates = zip(("dangerous_undetected", "dangerous_detected"), shares, strict=True)
                    laws[name], self.shares[name] = laws[name] | {key: laws[name][key] * own for key, own in rates}, 1
        self.names = list(laws)
        self.chances = [self._histories(name) for name in self.names]
        self.fails, self._curves = cache(self.fails), cache(self._curves)

    def _histories(self, name):
        """The probability of each of a variable's values, from the worst to the best."""
        law, count = self.laws[name], len(self.phases)
        if isinstance(law.get("capacity"), dict):
            return {(capacity,) * count: Fraction(chance) for capacity, chance in sorted(law["capacity"].items())}
        if not (full := law.get("capacity", math.inf if name == "a" else 1)):
            return {(0,) * count: Fraction(1)}
        exposures = [(each.get("duration", each.get("mission_time", 0)), each.get("stress", 1)) for each in self.phases]
        if "flight_time" in self.document:  # the last flight is the worst
            exposures = [(time_oracle.in_flight(law, self.document["mission_time"], 1), 1)]
        down = [0, *(self.shares[name] * _down(law, exposures[: n + 1]) for n in range(count)), 1]
        return {(full,) * n + (0,) * (count - n): down[n + 1] - down[n] for n in range(count + 1)}

    @cached_property
    def outcomes(self):
        return _product(self.chances)

    def capacities(self, state, phase=0):
        """What each component and node can carry, with the risks applied."""
        own = {name: value[phase] for name, value in zip(self.names, state, strict=True)}
        return own | {member: 0 for risk, members in self.members.items() if not own[risk] for member in members}

    def failing_phase(self, state):
        """The first phase whose question is not met, or None."""
        failing = (n for n, asks in enumerate(self.phases) if not works(self.document, asks, self.capacities(state, n)))
        return next(failing, None)

    def fails(self, state):
        """Whether the system fails in this state or, if the demand varies, the probability that it does."""
        if isinstance(self.document.get("demand"), dict):
            return sum(chance for lack, chance in self.shortfalls(state) if lack > 0)
        return self.failing_phase(state) is not None

    def shortfalls(self, state):
        """By how much the flow misses each demand, with the probability of that demand."""
        carried = flow(self.document, *ends(self.document), self.capacities(state))
        return [(max(0, Fraction(own) - carried), Fraction(chance)) for own, chance in self.document["demand"].items()]

    def _curves(self, name, times):
        """A variable's probabilities of its values at these times, and its failure intensity."""
        law, own = self.laws[name], self.chances[self.names.index(name)]
        if len(own) == 1 or isinstance(law.get("capacity"), dict):
            return np.outer(list(map(float, own.values())), np.ones(len(times))), 0
        times = [time_oracle.in_flight(law, n, 1) for n in times] if "flight_time" in self.document else times
        down, often = zip(*(time_oracle.down_and_intensity(law, time) for time in times), strict=True)
        down, share = [each * time_oracle.real(self.shares[name]) for each in down], float(self.shares[name])
        return np.array([down, [1 - each for each in down]], float), None if None in often else share * np.array(
            often, float
        )

    def q_at(self, times, held=None, end=0):
        """Q at these times, perhaps with one variable `held` in its worst state (0) or its best (-1)."""
        total = np.array([float(self.fails(state)) for state in itertools.product(*self.chances)])[:, None]
        for name in self.names:
            chances = self._curves(name, times)[0]
            total = total.reshape(len(chances), -1, total.shape[-1])
            total = total[end] if name == held else (total * chances[:, None]).sum(axis=0)
        return total[0] * np.ones(len(times))

    def intensity_at(self, times):
        """The system's failure intensity. It raises TypeError if some law has none."""
        return sum(self._curves(n, times)[1] * (self.q_at(times, n) - self.q_at(times, n, -1)) for n in self.names)

    def held(self, name, end, event=None):
        """The probability of failing, or of the `event`, with one variable in its worst state (0) or its best (-1)."""
        chances = [{list(own)[end]: 1} if n == name else own for n, own in zip(self.names, self.chances, strict=True)]
        return sum(chance * (event or self.fails)(state) for state, chance in _product(chances))

    def frequency(self, event=None):
        """Of failures in the steady state: each variable's own, times the probability that it is critical."""
        total = 0
        for name, law in self.laws.items():
            if "mttr" in law:
                own = self.shares[name] * law["failure_rate"] / (1 + law["failure_rate"] * law["mttr"])
                total += own * (self.held(name, 0, event) - self.held(name, -1, event))
        return total

    def mean_life(self):
        """By the chain of failures, in which a common cause shares out the rates."""
        rates = [self.shares[name] * self.laws[name].get("failure_rate", 0) for name in self.names]

        @cache
        def left(state):
            if self.fails(state):
                return 0
            steps = [
                (rate, (*state[:n], (0,), *state[n + 1 :])) for n, rate in enumerate(rates) if rate and state[n][0]
            ]
            lives = [(rate, left(after)) for rate, after in steps]
            if not lives or any(life == math.inf for _, life in lives):
                return math.inf
            return (1 + sum(rate * life for rate, life in lives)) / sum(rate for rate, _ in lives)

        is_ageing = ["failure_rate" in self.laws[name] for name in self.names]
        at_start = [{max(own): 1} if ages else own for own, ages in zip(self.chances, is_ageing, strict=True)]
        lives = [(chance, left(state)) for state, chance in _product(at_start)]
        return math.inf if any(life == math.inf for _, life in lives) else sum(p * life for p, life in lives)


def works(document, question, capacity):
    """Whether a question is met with these capacities."""
    if "links" in document:
        return _network_works(document, question, capacity)
    if "gates" in document:
        return not _occurs(question["top"], {gate["id"]: gate for gate in document["gates"]}, capacity)
    if "diagram" in question:
        return block_works(question["diagram"], capacity)
    own = [capacity[part["id"]] for part in document["components"]]
    tests = {
        "least_sum": lambda least: sum(own) >= least,
        "minpaths": lambda paths: any(all(map(capacity.get, path)) for path in paths),
        "mincuts": lambda cuts: all(any(map(capacity.get, cut)) for cut in cuts),
        "lower_points": lambda points: any(all(map(int.__ge__, own, point)) for point in points),
        "upper_points": lambda points: any(all(map(int.__le__, own, point)) for point in points),
    }
    return all(test(document[key]) for key, test in tests.items() if key in document)


def ends(question):
    """Each source's supply, and each target's need."""
    terminals = question.get("terminals") or [question.get("source"), question.get("target")]
    sides = question.get("sources", terminals[:1]), question.get("targets", terminals[1:])
    return [side if isinstance(side, dict) else dict.fromkeys(side, math.inf) for side in sides]


def demand(question):
    """None for a question of connection."""
    needs = sum(ends(question)[1].values())
    return question.get("demand", None if needs == math.inf else needs)


def _network_works(document, question, capacity):
    sources, targets = ends(question)
    if least := demand(question):
        return least <= flow(document, sources, targets, capacity) <= question.get("max_demand", math.inf)
    reached = sum(flow(document, sources, {target: 1}, capacity) > 0 for target in targets)
    return reached >= question.get("at_least", len(targets))


def flow(document, sources, targets, capacity):
    arcs = [(link["from"], link["to"], link["directed"], capacity[link["id"]]) for link in document["links"]]
    return _least_cut(tuple(arcs), tuple(sources.items()), tuple(targets.items()), capacity.get("a", 1) > 0)


@cache
def _least_cut(arcs, sources, targets, is_a_up):
    """The largest flow is the least capacity of a cut. Only the node `a` can fail."""
    nodes = [*"stb", *"a" * is_a_up]
    cuts = []
    for sides in itertools.product((True, False), repeat=len(nodes)):
        near = dict(zip(nodes, sides, strict=True))
        cut = [supply for node, supply in sources if near.get(node) is False]
        cut += [need for node, need in targets if near.get(node)]
        for tail, head, is_directed, capacity in arcs:
            crossing = near.get(tail), near.get(head)
            cut += [capacity] * (crossing == (True, False) or (crossing == (False, True) and not is_directed))
        cuts.append(sum(cut))
    return min(cuts)


def _occurs(name, gates, capacity):
    if name not in gates:
        return not capacity[name]
    [(kind, inputs)] = [(key, value) for key, value in gates[name].items() if key not in ("id", "at_least")]
    inputs = [inputs] if kind == "not" else inputs
    count = sum(_occurs(each, gates, capacity) for each in inputs)
    least = {"and": len(inputs), "or": 1}.get(kind, gates[name].get("at_least"))
    return not count if kind == "not" else count % 2 == 1 if kind == "xor" else count >= least


def _product(chances):
    """The states that can occur, with their probabilities."""
    states = [((), Fraction(1))]
    for own in chances:
        states = [((*state, value), chance * p) for state, chance in states for value, p in own.items() if p]
    return states


def _overlaid(law, change):
    """A new law of two states keeps a single capacity."""
    kept = {"capacity": law["capacity"]} if "capacity" in law and not isinstance(law["capacity"], dict) else {}
    return kept | change if change else law


def _chosen(law, badness):
    def number(key, value):
        if key == "weibull":
            return _chosen(value, badness)
        if not isinstance(value, dict):
            return Fraction(value)
        best, worst = map(Fraction, list(value.values())[:: -1 if key in ("availability", "scale") else 1])
        return best + (worst - best) * badness()

    return {
        key: value if key in ("capacity", "periodic_test", "standby") else number(key, value)
        for key, value in law.items()
    }


def _down(law, exposures):
    """The probability of being down after these phases, each a duration and a stress."""
    if law.keys() & {"test_interval", "exposure_time", "standby"}:
        down, _ = time_oracle.down_and_intensity(law, sum(duration for duration, _ in exposures))
        return Fraction(MP.nstr(down, 40))
    if "availability" in law:
        return 1 - law["availability"]
    if "mttr" in law:
        return law["failure_rate"] * law["mttr"] / (1 + law["failure_rate"] * law["mttr"])
    if "unreliability" in law:
        return law["unreliability"]
    if test := law.get("periodic_test"):
        time, interval = sum(duration for duration, _ in exposures), test["interval"]
        law, exposures = {"failure_rate": Fraction(test["failure_rate"])}, [(time % interval or interval, 1)]
    age = hazard = 0
    for duration, stress in exposures:
        hazard += stress * (_hazard(law, age + duration) - _hazard(law, age))
        age += duration
    return Fraction(MP.nstr(-MP.expm1(-hazard), 50))


def _hazard(life, age):
    """The cumulative hazard of a life up to this age."""

    def real(fraction):
        return MP.mpf(fraction.numerator) / fraction.denominator

    if weibull := life.get("weibull"):
        return real(age / weibull["scale"]) ** real(weibull["shape"])
    return real(life["failure_rate"] * age)
