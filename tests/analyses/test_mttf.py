"""The mean time to failure against closed forms and the enumerator."""

import itertools
import json
import math
import random
from fractions import Fraction
from functools import cache

import mpmath
import oracle
import pytest
from cases import ALL_KINDS, random_network
from command_line import run

import bddrel
from bddrel.analyses.mttf.mean_life import mttf
from bddrel.analyses.mttf.quadrature import Quadrature
from bddrel.core.interval import Interval
from bddrel.model.laws import LifeCurve


def parallel(*laws):
    return {"source": "s", "target": "t", "mission_time": 1, "links": [{"from": "s", "to": "t", **law} for law in laws]}


def assert_tight(result, truth):
    assert result.mttf.lower < truth < result.mttf.upper
    assert result.stopped == "gap"
    assert result.relative_gap <= 1e-9


@pytest.mark.parametrize("kind", ["mixed-nodes", "all-terminal", "k-terminal-arcs", "flow-nodes"])
def test_exponential_lives_match_the_markov_chain(kind):
    document, rng = random_network(4, **ALL_KINDS[kind]) | {"mission_time": 1}, random.Random(kind)
    parts = document["links"] + document.get("nodes", [])
    for part in parts:
        for key in ("reliability", "unreliability", "capacity"):
            part.pop(key, None)
        part |= {"failure_rate": rng.choice(["1e-7", "3e-5", "0.002"])} | ({"capacity": 4} if "flow" in kind else {})
    rates = [Fraction(part["failure_rate"]) for part in parts]

    @cache
    def life(state):
        if not oracle.works(document, state):
            return 0
        up = [index for index, capacity in enumerate(state) if capacity]
        return (1 + sum(rates[i] * life((*state[:i], 0, *state[i + 1 :])) for i in up)) / sum(rates[i] for i in up)

    assert_tight(mttf(bddrel.from_dict(document)), life((4,) * len(parts)))


@pytest.mark.parametrize("shape", [0.2, 1.5, 12])
def test_weibull_lives_match_the_gamma_function(shape):
    model = bddrel.from_dict(parallel(*[{"weibull": {"shape": shape, "scale": 500}}] * 2))
    assert_tight(mttf(model), 500 * mpmath.gamma(1 + 1 / shape) * (2 - 2 ** (-1 / shape)))


def test_many_parallel_lives_make_a_harmonic_sum():
    assert_tight(mttf(bddrel.from_dict(parallel(*[{"mttf": 10}] * 60))), sum(Fraction(10, k) for k in range(1, 61)))


@pytest.mark.parametrize(("count", "error"), list(itertools.product([1, 400], [0.05, 1e-4])))
def test_the_rule_keeps_its_error_even_when_coarse(count, error):
    rule = Quadrature([LifeCurve(1.0, 0.0)] * count, error)
    chances = [-math.expm1(count * math.log1p(-min(math.exp(-math.exp(u)), 1 - 2**-53))) for u in rule.places]
    brackets = rule.brackets({point: Interval(r, r) for point, r in enumerate(chances)}, Interval(1, 1))
    interval = rule.integral(*brackets, Interval(1, 1))
    assert sum(1 / k for k in range(1, count + 1)) in interval
    assert interval.relative_gap < 2.01 * error


def test_a_component_that_does_not_age_keeps_its_first_state():
    document = parallel({"failure_rate": 0.5})
    assert_tight(mttf(bddrel.from_dict(document | {"nodes": [{"id": "t", "reliability": "1e-20"}]})), 2e-20)
    assert mttf(bddrel.from_dict(document | {"nodes": [{"id": "t", "reliability": 0}]})).mttf == Interval(0, 0)
    lasting = mttf(bddrel.from_dict(parallel({"failure_rate": 0.5}, {"reliability": 0.1})))
    assert json.loads(json.dumps(lasting.to_dict(), allow_nan=False))["mttf"]["lower"] == "Infinity"


def test_an_interrupt_keeps_an_interval_that_holds():
    def interrupt(result):
        if result.relative_gap < 0.5:
            raise KeyboardInterrupt

    result = mttf(bddrel.from_dict(parallel({"failure_rate": 0.5})), on_progress=interrupt)
    assert result.stopped == "interrupted"
    assert 1 < result.mttf.lower < 2 < result.mttf.upper < 4


def test_the_command_needs_no_mission_time():
    document = {"source": "s", "target": "t", "links": [{"from": "s", "to": "t"}]}
    ran = run("mttf", "--failure-rate", "1e-3", "--json", text=json.dumps(document))
    assert 1000 in Interval(**json.loads(ran.stdout)["mttf"])


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (parallel({"failure_rate": 1, "repair_rate": 5}), "is repaired"),
        (parallel({"mttf": 1, "mttr": 5}), "is repaired"),
        (parallel({"reliability": 0.9}), "no component ages"),
        (parallel({"failure_rate": 1}) | {"demand": 1, "max_demand": 1}, "no single life"),
        (parallel({"weibull": {"shape": 1e-4, "scale": 1}}), "too extreme"),
    ],
)
def test_a_model_with_no_life_to_speak_of_is_refused(document, cause):
    with pytest.raises(bddrel.ModelError, match=cause):
        mttf(bddrel.from_dict(document))


@pytest.mark.parametrize(
    ("law", "share", "truth"),
    [
        ({"failure_rate": 2e-9}, 0.1, -math.log(0.9) / 2e-9),
        ({"weibull": {"shape": 3, "scale": 7, "start": 100}}, "50%", 100 + 7 * math.log(2) ** (1 / 3)),
        ({"failure_rate": 1, "failure_on_demand": 0.2}, 0.1, 0),
    ],
)
def test_the_b_life_is_when_that_share_has_failed(law, share, truth):
    document = {"source": "s", "target": "t", "mission_time": 1, "links": [{"from": "s", "to": "t", **law}]}
    b_life = bddrel.mttf(bddrel.from_dict(document), share=share, gap=1e-4).b_life
    assert truth in b_life
    assert b_life.relative_gap <= 1e-4


def test_a_share_that_never_fails_has_no_end():
    links = [{"from": "s", "to": "t", "failure_rate": 1}, {"from": "s", "to": "t", "reliability": 0.95}]
    life = bddrel.mttf(bddrel.from_dict({"source": "s", "target": "t", "mission_time": 1, "links": links}))
    assert life.b_life.upper == math.inf
    assert life.b_life.lower > 1e20
