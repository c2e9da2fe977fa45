"""Flow trees: those that are grown hold at any threshold, and whatever one says, what it proves is true."""

import itertools
import random
from fractions import Fraction

import ends_oracle
import networkx as nx
import oracle
import pytest
import scenario_oracle
from cases import ALL_KINDS, awkward_network, network_of, random_network
from deciding import WIDE, assert_holds, canonical, decide, decide_canonical, read_model_of, shuffled
from mixed_cases import exposed_network, mission

import bddrel
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.engines.witnesses import flow_tree_candidates as candidates
from bddrel.engines.witnesses.flow_tree_growth import FlowTrees
from bddrel.engines.witnesses.network_strategies import network_strategies
from bddrel.engines.witnesses.searched_network import SearchedNetwork, constant_outcome
from bddrel_checker.arithmetic import rounding_down
from bddrel_checker.branches import Arcs, Branch
from bddrel_checker.cases import cases_of
from bddrel_checker.limits import Limits
from bddrel_checker.networks import Network


@pytest.fixture(autouse=True)
def arithmetic():
    with rounding_down(50):
        yield


def plain_network(kind, seed):
    document = (awkward_network if seed % 2 else random_network)(seed, **ALL_KINDS[kind])
    return document, oracle.unreliability(document)


def spread_network(_, seed):
    """With capacities so fine and a slack so large that losses are rounded."""
    rng = random.Random(seed)
    ends = ("sa", "sa", "sb", "ab", "at", "bt", "st")
    links = [
        {"from": a, "to": b, "capacity": rng.randint(20, 400), "unreliability": rng.choice([0.3, 0.01])}
        for a, b in ends
    ]
    links[seed % 7] = {"from": "s", "to": "b", "capacity": {0: 0.1, 33.5: 0.1, 150: 0.3, 290: 0.5}}
    document = {"source": "s", "target": "t", "demand": rng.randint(150, 400), "links": links}
    return document, oracle.unreliability(document)


MODELS = [
    *((plain_network, kind) for kind in ("mixed-nodes", "k-terminal-arcs", "flow", "flow-mixed", "flow-nodes")),
    *((exposed_network, kind) for kind in ("mixed-nodes", "k-terminal-nodes", "flow-nodes")),
    *((ends_oracle.case, kind) for kind in ("all-mixed", "some-mixed", "needs-mixed", "together")),
    (spread_network, ""),
]
SEEDS = range(4)


def grown(document, threshold, spare_paths=0, width=WIDE, *, reduce=False):
    """A witness for each case of the model that is a network with a demand."""
    witnesses = []
    for address, case in cases_of(read_model_of(document)):
        if isinstance(case, Network) and case.demand:
            searched = SearchedNetwork(case, Budget(), reduce=reduce and constant_outcome(case, Budget()) is None)
            trees = FlowTrees(Arcs(searched.network, Limits()), lambda _: threshold, spare_paths, Budget())
            witnesses.append(trees.witness() | {"width": width} | searched.common_keys | dict(address))
    return witnesses


@pytest.mark.parametrize(("make", "kind"), MODELS)
def test_a_grown_tree_holds_at_any_threshold_and_a_whole_one_is_exact(make, kind):
    for seed in SEEDS:
        document, truth = make(kind, seed)
        for spare_paths, threshold, width in ((0, 0.2, WIDE), (3, 0.03, 2), (1, 1e-3, WIDE), (0, 1e-5, 1)):
            assert_holds(decide(document, *grown(document, threshold, spare_paths, width, reduce=width > 1)), truth)
        assert_holds(decide(document, *grown(document, 0.0, seed, reduce=seed > 1)), truth, exact=True)


def random_walk(rng, branch):
    """A path between pinned nodes or a cycle, which pays no heed to capacities. It may be empty."""
    start = node = rng.choice(sorted(branch.near if rng.random() < 0.8 else branch.far))
    path = []
    while ways := [
        (arc, end) for arc, end in branch.arcs.exits[node] if arc not in path and (arc > 0 or -arc in branch.flow)
    ]:
        arc, node = rng.choice(ways)
        path.append(arc)
        if node in branch.far or (node in branch.near and (start in branch.far or rng.random() < 0.2)):
            return path
    return []


def random_branches(rng, branch, heading, depth):
    """The lines of a tree with any flows and any splits."""
    arcs, line = branch.arcs, [heading]
    if rng.random() < 0.5:
        branch.clear()
        line.append("clear")
    for _ in range(rng.randint(1, 6)):
        if path := random_walk(rng, branch):
            amount = min([rng.randint(1, arcs.demand), *(branch.flow[-arc] for arc in path if arc < 0)])
            branch.send(amount, path)
            line.append(" ".join(map(str, [amount, *path])))
    if branch.is_cut(from_far=(side := rng.choice(["near", "far"])) == "far"):
        yield "; ".join([*line, side])
        return
    yield "; ".join(line)
    for arc in shuffled(rng, [*branch.flow, rng.randrange(1, len(arcs.causes_of))])[: max(0, 5 - 2 * depth)]:
        (tail, head), place = arcs.ends[arc], rng.randrange(len(arcs.causes_of[arc]))
        high = branch.high_state(arcs.causes_of[arc][place])
        if high and tail != head and tail not in branch.far and head not in branch.near:
            state = rng.randint(1, high)
            child = branch.split(arc, place, state)
            yield from random_branches(rng, child, f"{depth + 1} {arc} {place} {state}", depth + 1)


def test_a_tree_with_any_flows_and_any_splits_holds():
    lower = upper = 0
    for (make, kind), seed in itertools.product(MODELS, SEEDS):
        rng, (document, truth) = random.Random(seed), make(kind, seed)
        model, network = canonical(document), read_model_of(document)
        for _ in range(5 * bool(network.demand)):
            arcs, trees = Arcs(network, Limits()), []
            for name in shuffled(rng, arcs.targets):
                near = {arcs.source, *(arcs.targets[tree["target"]] for tree in trees)}
                lines = random_branches(rng, Branch(arcs, near, {arcs.targets[name]}), "0", 0)
                trees.append({"target": name, "branches": list(lines)})
            order = shuffled(rng, [cause.name for cause in arcs.causes])
            decision = decide_canonical(model, {"type": "flow_tree", "trees": trees, "order": order, "width": WIDE})
            assert_holds(decision, truth)
            lower, upper = lower + (decision.unreliability[0] > 0), upper + (decision.unreliability[1] < 1)
    assert min(lower, upper) > 40


def mutated(rng, lines):
    lines, index = list(lines), rng.randrange(len(lines))
    parts = lines[index].split("; ")
    words = parts[place := rng.randrange(len(parts))].split(" ")
    word = rng.choice([-1, 0, 1, 2, rng.randint(-12, 12), 10**400, "near", "far", "clear", ""])
    words[rng.randrange(len(words))] = str(word)
    changed = rng.choice([[" ".join(words)], [], [parts[place]] * 2, [parts[place], "near"]])
    line = "; ".join([*parts[:place], *changed, *parts[place + 1 :]])
    lines[index : index + 1] = rng.choice([[line], [line], [line], [], [lines[index]] * 2, [rng.choice(lines)]])
    return lines


def test_a_changed_tree_is_rejected_or_still_holds():
    outcomes = []
    for (make, kind), seed in itertools.product(MODELS, SEEDS[:2]):
        rng, (document, truth) = random.Random(seed), make(kind, seed)
        model = canonical(document)
        for witness, _ in itertools.product(grown(document, 1e-4, seed), range(12)):
            *others, last = witness["trees"]
            trees = [*others, last | {"branches": mutated(rng, last["branches"])}]
            if (decision := decide_canonical(model, witness | {"trees": trees})).valid:
                assert_holds(decision, truth)
            assert "contradict" not in (decision.reason or "")
            outcomes.append(decision.valid)
    assert 50 < sum(outcomes) < len(outcomes) - 50


@pytest.mark.parametrize("threshold", [0.02, 0.0])
def test_trees_serve_a_range_of_flows_a_varying_demand_scenarios_ranges_and_phases(threshold):
    flow, is_whole = random_network(1, **ALL_KINDS["flow-nodes"]), not threshold
    ranged = flow | {"demand": 1, "max_demand": 2}
    assert_holds(decide(ranged, *grown(ranged, threshold)), oracle.unreliability(ranged), exact=is_whole)
    varying = flow | {"demand": {1: 0.75, 2: 0.25}}
    truth = (3 * oracle.unreliability(flow | {"demand": 1}) + oracle.unreliability(flow | {"demand": 2})) / 4
    assert_holds(decide(varying, *grown(varying, threshold)), truth, exact=is_whole)
    for ranges in (False, True):
        blended = scenario_oracle.blended_network(1, scenarios=True, ranges=ranges, **ALL_KINDS["flow"])
        truth = scenario_oracle.unreliability(scenario_oracle.chosen(blended, random.Random(0)))
        assert_holds(decide(blended, *grown(blended, threshold)), truth, exact=is_whole and not ranges)
    phased, truth = mission("flows", 1)
    assert_holds(decide(phased, *grown(phased, threshold)), truth)


# Its arcs are 1: a→b, 2: b→a, 3: a→t, 4: t→a, 5: b→t, 6: t→b, 7: s→a, 8: a→s, 9: s→b and 10: b→s.
BRIDGE = {
    "source": "s",
    "target": "t",
    "links": [{"id": a + b, "from": a, "to": b, "unreliability": 0.1} for a, b in ("sa", "sb", "ab", "at", "bt")],
}


def tree_of(*lines, target="t", order=("sa", "sb")):
    return {"type": "flow_tree", "trees": [{"target": target, "branches": [*lines]}], "order": [*order], "width": 9}


def test_the_example_of_the_manual():
    decision = decide(BRIDGE, tree_of("0; 1 7 3", "1 7 0 1; clear; 1 9 5", "2 9 0 1; clear; near"))
    assert decision.unreliability == pytest.approx((0.01, 1 - 0.99 * 0.99 * 0.9), rel=1e-10)


def test_a_bound_that_underflows_is_not_taken_for_zero():
    links = [{"from": "s", "to": "t", "unreliability": "1e-200"}] * 3
    document = {"source": "s", "target": "t", "links": links}
    [witness] = grown(document, 1.0, spare_paths=2)
    with rounding_down(400):
        root = Branch(arcs := Arcs(read_model_of(document), Limits()), {arcs.source}, {arcs.targets["t"]})
        for arc in (1, 3, 5):
            root.send(1, [arc])
        assert Fraction("1e-600") <= root.bound() < 1e-299
    assert_holds(decide(document, witness), Fraction("1e-600"))


@pytest.mark.parametrize(
    ("witness", "reason"),
    [
        (tree_of(), "must begin with its root"),
        (tree_of("1 7 0 1"), "must begin with its root"),
        (tree_of("0", "0"), "has no parent"),
        (tree_of("0", "2 7 0 1"), "has no parent"),
        (tree_of("0", "1 7 0 1", "2 9 0 1; near", "3 1 0 1"), "has no parent"),
        (tree_of("0", target="a"), "one tree for each terminal"),
        (tree_of("0") | {"trees": []}, "one tree for each terminal"),
        (tree_of("0; 1 7"), "a cycle, or join pinned nodes"),
        (tree_of("0; 1 7 5"), "has a gap"),
        (tree_of("0; 1 -8 3"), "takes back more"),
        (tree_of("0; -1 7 3"), "needs an amount"),
        (tree_of("0; 1 7 11"), "arc that is not known"),
        (tree_of("0; 1.5 7 3"), "expected whole numbers"),
        (tree_of("0; near"), "branch 1 of a tree ends in no cut"),
        (tree_of("0; 1 7 3; 1 9 5; far"), "ends in no cut"),
        (tree_of("0", "1 8 0 1"), "no cut can cross"),
        (tree_of("0", "1 -7 0 1"), "arc or cause is not known"),
        (tree_of("0", "1 7 1 1"), "arc or cause is not known"),
        (tree_of("0", "1 7 0 1", "2 7 0 1"), "must lower the high state"),
        (tree_of("0", "1 7 0 1", "2 9 0 1; near", order=["sa"]), "`order` lacks a component"),
    ],
)
def test_what_breaks_a_rule_is_rejected(witness, reason):
    assert reason in decide(BRIDGE, witness).reason


GRID = network_of(nx.grid_2d_graph(5, 5), (0, 0), (4, 4), defaults={"unreliability": 0.05})


def test_a_tree_keeps_to_the_limits_of_the_check_and_of_the_search(monkeypatch):
    [witness] = grown(GRID, 1e-4)
    assert "more memory than the limit" in decide(GRID, witness, limits=Limits(memory=100_000)).reason
    monkeypatch.setattr(candidates, "MOST_BYTES", 5000)
    witnesses = [each(9) for each in candidates.flow_tree_candidates(read_model_of(GRID), Budget()) if each]
    assert 2500 < len("".join(witnesses[-1]["trees"][0]["branches"])) < 10_000
    (budget := Budget()).end()
    with pytest.raises(OutOfTimeError):
        FlowTrees(Arcs(read_model_of(GRID), Limits()), lambda _: 0.0, 0, budget)


def test_the_search_ends_at_a_tree_that_is_too_deep(monkeypatch):
    monkeypatch.setattr("bddrel.engines.witnesses.flow_tree_growth.MOST_DEPTH", 1)
    found = list(candidates.flow_tree_candidates(read_model_of(BRIDGE), Budget()))
    assert len(found) < 6
    assert_holds(decide(BRIDGE, *(each(9) for each in found if each)), oracle.unreliability(BRIDGE))


def test_a_certificate_can_rest_on_a_flow_tree_alone(monkeypatch):
    def only_flow_trees(network, budget):
        strategies = network_strategies(network, budget)
        return [each for each in strategies if each.candidates.__name__ == "flow_tree_candidates"]

    monkeypatch.setattr("bddrel.engines.witnesses.search.network_strategies", only_flow_trees)
    document, truth = spread_network("", 0)
    certificate = bddrel.certify(model := bddrel.from_dict(document))
    assert certificate.witnesses.upper.startswith("a tree of ")
    assert certificate.unreliability.lower <= truth <= certificate.unreliability.upper <= truth * (1 + 2e-6)
    assert bddrel.verify(certificate.to_dict(), model).valid
