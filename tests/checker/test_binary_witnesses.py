"""Reductions, chains and cut sums: whatever they say, what they prove is true."""

import itertools
import random
from fractions import Fraction

import networkx as nx
import oracle
import pytest
from cases import BINARY_KINDS, ROOTED_KINDS, awkward_network, binary_law, network_of, random_network
from deciding import assert_holds, decide, minor, read_model_of, shuffled

from bddrel_checker.arithmetic import rounding_down
from bddrel_checker.limits import Limits
from bddrel_checker.reductions import Reduction

KINDS = BINARY_KINDS | ROOTED_KINDS


def sparse_network(seed, *, arcs=0.0, failing_nodes=0, terminals=2):
    """A ring with a tail and some chords, twins and opposite arcs: every reduction finds a use."""
    rng = random.Random(seed)
    ends = [("0", "1"), ("1", "2"), ("2", "3"), ("3", "4"), ("4", "0"), ("5", rng.choice("01234"))]
    ends.append((rng.choice("012345"), rng.choice("012345")))
    links = [{"from": a, "to": b, "directed": rng.random() < arcs, **binary_law(rng)} for a, b in ends]
    for link in rng.sample(links, 3 - failing_nodes):
        links.append(link | {"from": link["to"], "to": link["from"]} if rng.random() < 0.7 else link)
    return {
        "links": [link | {"id": f"e{index}"} for index, link in enumerate(shuffled(rng, links))],
        "nodes": [{"id": node, **binary_law(rng)} for node in rng.sample("012345", failing_nodes)],
        "terminals": rng.sample("012345", 6 if terminals == "all" else terminals),
    }


def networks(kind, count):
    for seed, make in itertools.product(range(count), (random_network, sparse_network, awkward_network)):
        document = make(seed, **KINDS[kind])
        yield random.Random(seed), document, oracle.unreliability(document)


def nodes_of(network):
    return sorted({*network.terminals, *(end for link in network.links.values() for end in link[:2])})


def randomly_reduced(rng, document):
    """The nodes that were removed, and what is left."""
    network = read_model_of(document)
    with rounding_down(50):
        reduction = Reduction(network)
        tried = rng.choices(nodes_of(network), k=rng.choice([0, 3, 40]))
        return [node for node in tried if reduction.remove(node)], reduction.network()


def random_chain(rng, network):
    source, *targets = network.terminals
    left = [node for node in nodes_of(network) if node != source]
    steps = []
    for target in shuffled(rng, sorted({*targets, *rng.sample(left, rng.choice([0, 0, 1]))})):
        left.remove(target)
        omitted = rng.sample(sorted(network.links), min(len(network.links), rng.choice([0, 0, 1])))
        nodes = shuffled(rng, left)[rng.choice([0, 0, 1]) :]
        tied, conditioned = nodes[rng.choice([0, 0, 2, 9]) :], shuffled(rng, network.components)[: rng.randint(0, 5)]
        steps.append({"target": target, "nodes": nodes, "omitted": omitted, "tied": tied, "conditioned": conditioned})
    return {"type": "chain", "steps": steps}


def chain_of(*steps, tied="", conditioned=()):
    rest = {"omitted": [], "tied": list(tied), "conditioned": list(conditioned)}
    return {"type": "chain", "steps": [{"target": target, "nodes": list(nodes)} | rest for target, nodes in steps]}


def cut_sum_of(terminal, *cuts):
    return {"type": "cut_sum", "cuts": [{"terminal": terminal, "down": cut} for cut in cuts]}


def lettered(*ends, unreliability="0.1", **keys):
    links = [{"id": pair, "from": pair[0], "to": pair[1], "unreliability": unreliability} for pair in ends]
    return {"links": links, **(keys if "terminals" in keys else {"source": "s", "target": "t", **keys})}


BRIDGE = lettered("sa", "sb", "ab", "at", "bt")


@pytest.mark.parametrize("kind", KINDS)
def test_any_reductions_that_are_accepted_keep_the_value(kind):
    removals = 0
    for rng, document, truth in networks(kind, 10):
        for _ in range(3):
            removed, left = randomly_reduced(rng, document)
            whole = minor(shuffled(rng, left.links)) | {"reductions": removed}
            assert_holds(decide(document, whole), truth, exact=True)
            removals += len(removed)
    assert removals > 20


@pytest.mark.parametrize("kind", KINDS)
def test_any_chain_holds(kind):
    informative = 0
    for rng, document, truth in networks(kind, 8):
        removed, left = randomly_reduced(rng, document)
        plain, reduced = random_chain(rng, read_model_of(document)), random_chain(rng, left) | {"reductions": removed}
        for witness in (plain, reduced):
            assert_holds(decision := decide(document, witness), truth)
            informative += decision.unreliability[1] < 1
    assert informative > 8


@pytest.mark.parametrize("kind", KINDS)
def test_a_cut_is_accepted_just_when_it_is_one_and_any_sum_of_them_holds(kind):
    informative = 0
    for rng, document, truth in networks(kind, 3):
        names = [part["id"] for part in (*document["links"], *document.get("nodes", []))]
        network = read_model_of(document)
        source, *targets = network.terminals
        can_work = {name for name, states in network.components.items() if max(states)}
        cuts = []
        for _ in range(25):
            down, terminal = rng.sample(names, rng.randint(0, 5)), rng.choice(targets)
            pair = {"links": document["links"], "nodes": document.get("nodes", []), "terminals": [source, terminal]}
            if oracle.works(pair, [int(name in can_work and name not in down) for name in names]):
                assert "cut 1 is no cut" in decide(document, cut_sum_of(terminal, down)).reason
            else:
                cuts += [{"terminal": terminal, "down": down}] * rng.randint(1, 2)
        assert_holds(decision := decide(document, {"type": "cut_sum", "cuts": shuffled(rng, cuts)}), truth)
        informative += decision.unreliability[0] > 0
    assert informative > 4


def test_a_ring_of_terminals_reduces_to_one_link():
    document = lettered("ab", "bc", "cd", "de", "ea", terminals=list("abcde"))
    truth = 1 - Fraction(9, 10) ** 5 - 5 * Fraction(1, 10) * Fraction(9, 10) ** 4
    assert_holds(decide(document, minor(["ab"]) | {"reductions": list("cde")}), truth, exact=True)


def test_a_chain_is_exact_on_links_in_series_and_parallel():
    document = lettered("sa", "ab", "bt", "sc", "ct", "cd", "st", nodes=[{"id": "c", "reliability": "0.7"}])
    upper = decide(document, chain_of(("t", "dabc"))).unreliability[1]
    assert upper == pytest.approx(float(oracle.unreliability(document)), rel=1e-11)


@pytest.mark.parametrize("kind", ["undirected", "arcs", "mixed-nodes"])
def test_a_step_that_conditions_on_every_component_is_exact(kind):
    for rng, document, truth in networks(kind, 3):
        network = read_model_of(document)
        nodes = shuffled(rng, sorted({*nodes_of(network)} - {*network.terminals}))
        witness = chain_of((network.terminals[1], nodes), tied=nodes, conditioned=shuffled(rng, network.components))
        assert_holds(decision := decide(document, witness), truth)
        assert decision.unreliability[1] <= truth * (1 + 2e-11) + 1e-110


def test_a_tied_node_on_an_arc_that_leads_back_across_a_cut_is_counted_once():
    document = lettered("sa", "ab", "bt", "bc", "ca", unreliability="0.001", directed=True)
    loose, tied = (decide(document, chain_of(("t", "abc"), tied=tied)) for tied in ("", "c"))
    assert_holds(tied, truth := oracle.unreliability(document))
    assert tied.unreliability[1] < 1.01 * truth < 1.3 * truth < loose.unreliability[1]


def test_rare_failures_leave_little_between_a_chain_and_a_cut_sum():
    document = lettered("sa", "sb", "ab", "at", "bt", unreliability="1e-9")
    decision = decide(document, chain_of(("t", "ab")), cut_sum_of("t", ["sa", "sb"], ["at", "bt"]))
    assert_holds(decision, oracle.unreliability(document))
    assert decision.unreliability == pytest.approx((2e-18, 2e-18), rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("witness", "reason"),
    [
        (chain_of(("a", "b")), "do not reach every terminal"),
        (chain_of(("a", ""), ("a", ""), ("t", "")), "must be a node not yet reached"),
        (chain_of(("s", ""), ("t", "")), "must be a node not yet reached"),
        (chain_of(("x", ""), ("t", "")), "must be a node not yet reached"),
        (chain_of(("t", "at")), "names a step's target or an earlier one"),
        (chain_of(("t", "sa")), "names a step's target or an earlier one"),
        (chain_of(("t", "aa")), "names something twice"),
        (chain_of(("t", "a"), tied="b"), "`tied` names 'b'"),
        (chain_of(("t", "a"), conditioned="a"), "`conditioned` names 'a'"),
        (cut_sum_of("a", ["sa", "ab", "at"]), "must be a terminal"),
        (cut_sum_of("s", []), "must be a terminal"),
        (cut_sum_of("t", ["a", "b"]), "which the model does not have"),
        (minor([]) | {"reductions": ["a"]}, "no reduction removes the node 'a'"),
        (minor([]) | {"reductions": ["t"]}, "no reduction removes the node 't'"),
        (minor([]) | {"reductions": ["x"]}, "no reduction removes the node 'x'"),
    ],
)
def test_what_breaks_a_rule_is_rejected(witness, reason):
    assert reason in decide(BRIDGE, witness).reason


@pytest.mark.parametrize("witness", [chain_of(("t", "ab")), cut_sum_of("t"), minor([]) | {"reductions": []}])
def test_a_flow_takes_them_only_if_each_link_carries_the_whole_demand(witness):
    flow = BRIDGE | {"links": [link | {"capacity": 2} for link in BRIDGE["links"]]}
    assert "the whole demand or nothing" in decide(flow | {"demand": 3}, witness).reason
    assert_holds(decide(flow | {"demand": 2}, witness), oracle.unreliability(BRIDGE))
    ranged = flow | {"demand": 2, "max_demand": 2}
    assert_holds(decide(ranged, witness), oracle.unreliability(ranged))
    assert "the whole demand or nothing" in decide(ranged, witness | {"excess": True}).reason


def test_a_step_that_is_too_wide_meets_a_stated_limit():
    def complete(size):
        document = network_of(nx.complete_graph(size), 0, 1, defaults={"unreliability": 0.5})
        return document, chain_of(("1", map(str, range(2, size))))

    assert "a tied node has more than 7" in decide(complete(9)[0], chain_of(("1", "2345678"), tied="2")).reason
    assert "a table of more than" in decide(*complete(40)).reason
    assert "more memory than the limit of 1 MiB" in decide(*complete(20), limits=Limits(memory=2**20)).reason
    assert "longer than the limit of 0.2 s" in decide(*complete(24), limits=Limits(seconds=0.2)).reason
