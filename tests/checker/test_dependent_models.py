"""The checker on shared risks, common causes, scenarios and ranges: whatever a witness says, what it proves is true."""

import itertools
import math
import random
from fractions import Fraction

import pytest
from deciding import WIDE, assert_holds, canonical, decide, decide_canonical, minor, read_model_of, shuffled
from mixed_cases import exposed_network

from bddrel_checker.arithmetic import rounding_down
from bddrel_checker.reductions import Reduction

SEEDS = range(4)


@pytest.mark.parametrize("kind", ["mixed-nodes", "k-terminal-nodes", "all-terminal-arcs", "flow-nodes"])
def test_any_minor_holds_under_risks_and_the_whole_is_exact(kind):
    for seed in SEEDS:
        rng, (document, truth) = random.Random(seed), exposed_network(kind, seed)
        names, levels = [link["id"] for link in document["links"]], read_model_of(document).demand // 10**24
        assert_holds(decide(document, minor(shuffled(rng, names), levels=levels)), truth, exact=True)
        for others, width in itertools.product(("deleted", "contracted"), (1, 2, 5, WIDE)):
            links = shuffled(rng, names)[rng.choice([0, 0, 1, 3]) :]
            assert_holds(decide(document, minor(links, others, levels=rng.randint(1, 4), width=width)), truth)


@pytest.mark.parametrize("kind", ["undirected", "mixed-nodes", "k-terminal-nodes", "all-terminal", "k-terminal-arcs"])
def test_reductions_chains_and_cut_sums_hold_under_risks(kind):
    informative = 0
    for seed in SEEDS:
        rng, (document, truth) = random.Random(seed), exposed_network(kind, seed)
        network = read_model_of(document)
        with rounding_down(120):
            reduction = Reduction(network)
            removed = [node for node in shuffled(rng, reduction.at) * 2 if reduction.remove(node)]
            left = reduction.network()
        assert_holds(decide(document, minor(list(left.links)) | {"reductions": removed}), truth, exact=True)
        nodes = sorted({end for link in network.links.values() for end in link[:2]})
        for _ in range(4):
            reached, steps = [network.terminals[0]], []
            for target in network.terminals[1:]:
                reached.append(target)
                risks = shuffled(rng, network.risks)[rng.randint(0, 1) :]
                conditioned = [*risks[:1], *shuffled(rng, network.components)[:1]][rng.randint(0, 2) :]
                inner = [name for name in (*nodes, *risks) if name not in (*reached, *conditioned)]
                tied = [node for node in nodes if node in inner and rng.random() < 0.3]
                steps.append(
                    {
                        "target": target,
                        "nodes": shuffled(rng, inner),
                        "omitted": [],
                        "tied": tied,
                        "conditioned": conditioned,
                    }
                )
            assert_holds(decision := decide(document, {"type": "chain", "steps": steps}), truth)
            informative += 1 - decision.reliability[0] < 2 * truth
        events = [*network.components, *network.risks]
        cuts = [{"terminal": network.terminals[-1], "down": rng.sample(events, rng.randint(1, 3))} for _ in range(12)]
        good = [cut for cut in cuts if decide(document, {"type": "cut_sum", "cuts": [cut]}).valid]
        assert_holds(decide(document, {"type": "cut_sum", "cuts": good}), truth)
    assert informative >= 8


PAIR = {
    "source": "s",
    "target": "t",
    "links": [{"id": name, "from": "s", "to": "t", "unreliability": 0.1} for name in "ab"],
}
DUCT = {"shared_risks": [{"id": "duct", "members": ["a", "b"], "unreliability": 0.01}]}


def test_no_witness_can_leave_a_risk_out():
    document, truth = PAIR | DUCT, Fraction("0.0199")
    paths = {"type": "diagram", "paths": [[["a"], ["b"]]], "order": ["duct", "a", "b"], "tolerance": "0"}
    assert_holds(
        decide(
            document, paths, {"type": "cut_sum", "cuts": [{"terminal": "t", "down": c} for c in (["duct"], ["a", "b"])]}
        ),
        truth,
        exact=True,
    )
    assert "lacks a component or a risk" in decide(document, paths | {"order": ["a", "b"]}).reason
    assert (
        "needs a `diagram`" in decide(document, {"type": "paths", "points": [["a"]], "order": ["a"], "width": 9}).reason
    )
    step = {"target": "t", "nodes": [], "omitted": [], "tied": [], "conditioned": []}
    assert_holds(decide(document, {"type": "chain", "steps": [step]}), truth)
    twice = step | {"nodes": ["duct"], "conditioned": ["duct"]}
    assert "a risk twice" in decide(document, {"type": "chain", "steps": [twice]}).reason


@pytest.mark.parametrize(
    ("factors", "shares"),
    [
        ({"beta": 0.1}, ("0.9", 0, "0.1")),
        ({"mgl": [0.2, 0.25]}, ("0.8", "0.075", "0.05")),
        ({"mgl": [0.2]}, ("0.8", "0.1", 0)),
        ({"alpha": [0.8, 0.15, 0.05]}, ("0.64", "0.12", "0.12")),
        ({"phi": [0.7, 0.2, 0.1]}, ("0.7", "0.2", "0.1")),
    ],
)
def test_common_causes(factors, shares):
    links = [{"id": name, "from": "s", "to": "t", "unreliability": 0.1} for name in "abc"]
    document = PAIR | {"links": links, "common_causes": [{"id": "g", "members": [*"abc"], **factors}]}
    one, two, three = (Fraction(share) / 10 for share in shares)
    by_pairs = (1 - two) ** 3 * one**3 + 3 * two * (1 - two) ** 2 * one + 3 * two**2 * (1 - two) + two**3
    assert_holds(decide(document, minor([*"abc"])), three + (1 - three) * by_pairs, exact=True)


def ranged(key, lower, upper):
    return {key: {"lower": lower, "upper": upper}}


@pytest.mark.parametrize(
    "law",
    [
        ranged("reliability", 0.8, 0.9),
        ranged("unreliability", 0.1, 0.2),
        ranged("mttf", 10, 20) | ranged("mttr", 1, 2),
        ranged("failure_rate", 0.1, 0.2) | ranged("mttr", 1, 2),
        ranged("failure_rate", 0.1, 0.2) | ranged("repair_rate", 1, 2) | {"failure_on_demand": 0.5},
        {"weibull": {"shape": 2, **ranged("scale", 5, 9)}},
    ],
)
def test_the_corners_of_ranges_are_the_extremes(law):
    def choices(value):
        if not isinstance(value, dict):
            return [value]
        if "lower" in value:
            return list(value.values())
        return [dict(zip(value, each, strict=True)) for each in itertools.product(*map(choices, value.values()))]

    def link(own):
        return {"source": "s", "target": "t", "mission_time": 2, "links": [{"from": "s", "to": "t", **own}]}

    ends = [decide(link(own), minor(["s-t"])).unreliability for own in choices(law)]
    best, worst = (minor(["s-t"]) | {"corner": corner} for corner in ("best", "worst"))
    assert decide(link(law), best, worst).unreliability == (min(ends)[0], max(ends)[1])
    assert decide(link(law), best).unreliability == (min(ends)[0], 1)
    assert decide(link(law), worst).unreliability == (0, max(ends)[1])
    assert "`corner` must name" in decide(link(law), minor(["s-t"])).reason


def test_ranges_are_refused_where_a_failure_can_help():
    events = [{"id": "a", "unreliability": 0.1}, {"id": "b", "unreliability": 0.1}]
    gates = [{"id": "top", "and": ["a", "x"]}]
    negations = [{"not": "b"}, {"xor": ["a", "b"]}, {"at_least": 1, "at_most": 1, "of": ["a", "b"]}]
    documents = [{"events": events, "gates": [*gates, {"id": "x", **gate}]} for gate in negations]
    documents += [PAIR | {"demand": 1, "max_demand": 1}, {"components": events, "upper_points": [[0, 1]]}]
    for document in map(canonical, documents):
        parts = document.get("events") or document.get("links") or document["components"]
        parts[1] |= ranged("unreliability", "0.1", "0.2")
        assert "ranges need a monotone system" in decide_canonical(document).reason


def test_scenarios_are_weighed_with_their_own_laws_risks_and_capacities():
    storm = {"a": {"capacity": 2, "unreliability": 0.5}, "duct": {"unreliability": 0.2}}
    scenarios = [{"id": "calm", "probability": 0.75}, {"id": "storm", "probability": 0.25, "laws": storm}]
    links = [link | {"capacity": 1} for link in PAIR["links"]]
    document = PAIR | DUCT | {"links": links, "demand": 2, "scenarios": scenarios}
    calm, stormy = (minor(["a", "b"], levels=2) | {"scenario": name} for name in ("calm", "storm"))
    truth = Fraction(3, 4) * (1 - Fraction("0.99") * Fraction("0.81")) + Fraction(1, 4) * Fraction("0.6")
    assert_holds(decide(document, calm, stormy), truth, exact=True)
    lower, upper = decide(document, calm).unreliability
    assert upper - lower == pytest.approx(0.25)
    for wrong in ({"scenario": "fog"}, {"scenario": []}, {"corner": "best"}, {"excess": True}):
        assert not decide(document, calm | wrong).valid


def test_a_risk_may_not_have_the_name_of_a_link_that_joins_a_source_in_another_phase():
    """The risk cannot occur in the first phase, so that phase on its own sees no clash."""
    links = [{"id": "a", "from": "s", "to": "t", "unreliability": "0.001"}]
    phases = [
        {"id": "p", "duration": 0, "sources": ["s"], "targets": ["t"]},
        {"id": "q", "duration": 10, "source": "s", "target": "t"},
    ]
    risks = [{"id": "r", "members": ["a"], "failure_rate": "0.1"}]
    document = canonical({"links": links, "phases": phases, "shared_risks": risks})

    def decision(name):
        document["shared_risks"][0]["id"] = name
        paths = {"type": "diagram", "paths": [[["a"]]] * 2, "order": ["a", name], "tolerance": "0"}
        return decide_canonical(document, paths)

    assert decision("r").unreliability[1] == pytest.approx(1 - 0.999 * math.exp(-1))
    assert not (clashing := decision(" from s")).valid and "a name stands for two things" in clashing.reason
