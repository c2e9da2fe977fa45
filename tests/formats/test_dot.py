"""DOT files: the data that could be lost, and the count that comes before parsing."""

import random

import pytest
from reading import failure_probabilities, read

from bddrel import ModelError
from bddrel.formats.exchange.dot_parser import DotParser
from bddrel.formats.exchange.dot_size import check_dot_size
from bddrel.model import limits
from bddrel.model.findings import Findings


def drawing(text, **options):
    return read("a.dot", text, unreliability=0.125, **options)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("graph { a -- b; edge [pf=0.5] }", "line 1: the attribute 'pf' is a default that applies to no edge"),
        ("graph { a -- b; { node [mttf=5] a } }", "'mttf' is a default that applies to no node"),
        ("graph { a -- b; node [pf=0.5]; a; b -- c }", "does not apply to a node that was named before it"),
        ("graph { {a b} [pf=0.5]; a -- b }", "comes after a subgraph"),
        ("graph { subgraph cluster { reliability=0.5; a -- b } }", "belongs to a subgraph"),
        ("strict graph { a -- b [pf=0.5]\nb -- a [pf=0.1] }", "line 2: the attribute 'pf' is given again"),
        ("graph { a -- b [pf=0.5, pf=0.1] }", "given again"),
        ("graph { a [pf=0.5]; a -- b; a [pf=0.1] }", "given again"),
        ("graph { a -- b [label=0.5] }", "the edge's label '0.5' is not read as a failure model"),
        ('graph { a -- b [pf=0.1]; b -- c [xlabel="p = 95%"] }', "xlabel"),
        ('graph { a [label="Pump\\nMTBF: 900 h"]; a -- b }', "the node's label"),
    ],
)
def test_a_law_that_is_lost_is_named(text, words):
    assert any(words in warning for warning in drawing(text).warnings)


@pytest.mark.parametrize(
    "text",
    [
        "graph { a -- b [color=red, color=blue]; edge [style=bold]; node [shape=box]; a; {a b} [rank=same] }",
        'graph { a -- b [label="0.5 km"]; b -- c [label="10.0.0.1"]; c -- a [label=12]; a [label="v1.2"] }',
        "strict graph { a -- b [pf=0.5, label=0.5]; b -- a [pf=0.5]; b -- c }",
        "graph { subgraph cluster { label=West; rank=same; a -- b } }",
    ],
)
def test_a_plain_drawing_gives_no_warning(text):
    assert drawing(text).warnings == ()


def test_a_shape_that_is_a_number_is_of_a_weibull_life():
    model = read("a.dot", "graph { a -- b [shape=2, scale=10] }", mission_time=10)
    assert failure_probabilities(model.links) == [pytest.approx(0.6321205588)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("graph {\ns -- pump-1 -- t }", "line 2: write the name 'pump-1' in double quotes"),
        ("graph { a -- b [head_reliability=0.5] }", "looks like a failure model"),
    ],
)
def test_what_would_be_misread_is_refused(text, message):
    with pytest.raises(ModelError, match=message):
        drawing(text)


def random_graph(rng):
    kind, joint = rng.choice([("graph", "--"), ("digraph", "->")])

    def name():
        return rng.choice(["n{}", '"n{}"', "n{}:port:s", '"x -- {{ {}"', "<<b>{}</b>>"]).format(rng.randrange(9))

    def end(depth):
        if depth < 2 and rng.random() < 0.3:
            return rng.choice(["", "subgraph ", f"subgraph s{rng.getrandbits(40)} "]) + block(depth + 1)
        return ", ".join(name() for _ in range(rng.choice([1, 1, 2])))

    def statement(depth):
        extra = rng.choice(["", ' [label="a] -- b", c=<x[>]', "; rank = same", " /* a -- b */", "; edge [c=1] // {\n"])
        return f" {joint} ".join(end(depth) for _ in range(rng.randint(1, 3))) + extra

    def block(depth):
        return "{" + rng.choice([" ", ";"]).join(statement(depth) for _ in range(rng.randint(1, 3))) + "}"

    return f"{rng.choice(['', 'strict '])}{kind} {rng.choice(['', 'G'])} {block(0)}"


@pytest.mark.parametrize("seed", range(40))
def test_the_quick_count_agrees_with_the_parser(seed, monkeypatch):
    text = random_graph(random.Random(seed))
    graph = DotParser(text, bool, Findings())
    size = max(len(graph.nodes), len(graph.edges))
    if "strict" not in text:  # there, the pairs of one product are counted before they are merged
        monkeypatch.setattr(limits, "ENTRIES", size)
        check_dot_size(text, Findings())
    monkeypatch.setattr(limits, "ENTRIES", size - 1)
    with pytest.raises(ModelError, match="limit"):
        check_dot_size(text, Findings())


def test_repeated_edges_of_a_strict_graph_count_once(monkeypatch):
    monkeypatch.setattr(limits, "ENTRIES", 3)
    assert len(drawing("strict graph { a -- b -- a -- b -- c -- b }").links) == 2


@pytest.mark.parametrize("text", ["edge [a=1, b=2, c=3] u -- v -- u -- v", "u [a=1, b=2" + ", c=3" * 9 + "]"])
def test_too_many_values_are_found_before_parsing(text, monkeypatch):
    monkeypatch.setattr(limits, "VALUES", 10)
    with pytest.raises(ModelError, match="values"):
        check_dot_size(f"graph {{ {text} }}", Findings())
