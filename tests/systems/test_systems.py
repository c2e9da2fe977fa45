"""Every kind of system keeps the protocol, and a kind that says only what works gets right answers by default."""

import itertools
from dataclasses import dataclass, fields
from fractions import Fraction

import oracle
import points_oracle
import pytest
from cases import ALL_KINDS, awkward_network, random_network
from project_oracle import random_project

import bddrel
from bddrel.core.budget import Budget
from bddrel.model import Network
from bddrel.systems import System, system_of

DOCUMENTS = {
    "nodes": random_network(1, arcs=0.4, failing_nodes=2),
    "rooted": random_network(2, **ALL_KINDS["k-terminal-arcs"]),
    "range": random_network(3, flow=True) | {"demand": 1, "max_demand": 2},
    "points": points_oracle.random_points(1, ["lower_points", "upper_points"]),
    "cuts": points_oracle.random_points(2, ["mincuts"]),
    "project": random_project(1, size=4, trade_off=True),
}


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_a_system_works_in_the_states_in_which_the_enumerator_does(kind):
    system = system_of(bddrel.from_dict(DOCUMENTS[kind]))
    states, works = points_oracle.states_and_test(DOCUMENTS[kind])
    for numbers in itertools.islice(itertools.product(*(range(len(own)) for own in states.values())), 0, None, 3):
        values = tuple(own[number][0] for own, number in zip(states.values(), numbers, strict=True))
        assert system.works(numbers) == works(values)


def test_a_fixed_component_is_certain_to_be_in_its_state():
    document = DOCUMENTS["nodes"]
    fixed = system_of(bddrel.from_dict(document)).fixed({1: 0, len(document["links"]): 1})

    def held(part, reliability):
        return {key: value for key, value in part.items() if "reliability" not in key} | {"reliability": reliability}

    links, nodes = document["links"].copy(), document["nodes"].copy()
    links[1], nodes[0] = held(links[1], 0), held(nodes[0], 1)
    oracle.assert_exact(bddrel.exact(fixed.model), oracle.unreliability(document | {"links": links, "nodes": nodes}))


@dataclass(frozen=True, kw_only=True, repr=False)
class Opaque(Network):
    """A network whose system keeps all but its structure function to itself."""


class OpaqueSystem(System, of=Opaque):
    def __init__(self, model):
        super().__init__(model)
        self.network = system_of(Network(**{field.name: getattr(model, field.name) for field in fields(model)}))

    def works(self, states):
        return self.network.works(states)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["mixed", "flow"])
def test_the_default_engines_hold_the_enumerated_values(kind, seed):
    document = awkward_network(seed + 1, **ALL_KINDS[kind])
    network = bddrel.from_dict(document)
    model = Opaque(**{field.name: getattr(network, field.name) for field in fields(network)})
    alone = {"memory": "200M"}  # a worker could not import this module
    oracle.assert_exact(bddrel.exact(model, **alone), oracle.unreliability(document))
    for side in ("lower", "upper"):
        assert bddrel.points(model, side, **alone).points == bddrel.points(network, side).points
    cuts = [system_of(each).likely_cuts(Budget()) for each in (model, network)]
    assert cuts[0].finished
    for own, expected in zip(*(each.likeliest() for each in cuts), strict=True):
        assert Fraction(own.probability.lower) <= Fraction(expected.probability.upper)
        assert Fraction(expected.probability.lower) <= Fraction(own.probability.upper)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (bddrel.certify, "no certificate"),
        (bddrel.levels, "one source and one target"),
        (lambda model: bddrel.sweep(model, all_pairs=True), "pairs of nodes"),
        (lambda model: bddrel.bound(model, method="frontier"), "use select"),
    ],
)
def test_what_a_kind_cannot_do_is_refused_with_the_reason(ask, cause):
    network = bddrel.from_dict(DOCUMENTS["nodes"])
    with pytest.raises(bddrel.ModelError, match=cause):
        ask(Opaque(**{field.name: getattr(network, field.name) for field in fields(network)}))
