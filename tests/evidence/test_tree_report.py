"""A report holds the whole of a fault tree: its pages, its probabilities, and its cut sets."""

import itertools
import random
import re
from xml.etree import ElementTree

import pytest
import tree_oracle as oracle
from matplotlib.figure import Figure

import bddrel
from bddrel.analyses.gate_probabilities import gate_probabilities
from bddrel.charts.fault_tree import TreePage
from bddrel.core.budget import Budget
from bddrel.engines.outlines.tree import COLUMNS, MOST_PAGES, PAGE_HEIGHT, tree_outline

ODD = "$a$ <b>&"


def large_tree(seed, gate_count=80):
    """Gates that are used twice, gates with more inputs than a page holds, and long descriptions."""
    rng, gates = random.Random(seed), []
    events = [
        {"id": f"e{n}", "unreliability": 0.01, "description": "word " * rng.choice([0, 3, 60])} for n in range(150)
    ]
    for n in range(gate_count):
        below = [f"g{m}" for m in (2 * n + 1, 2 * n + 2, rng.randint(n + 1, 3 * gate_count)) if m < gate_count]
        own = [event["id"] for event in rng.sample(events, 140 if n == 3 else rng.choice([1, 1, 2, 9]))]
        gates.append(
            {"id": f"g{n}", "or": list(dict.fromkeys(below + own)), "description": "Word " * rng.randint(0, 9)}
        )
    return {"gates": gates, "events": events, "top": "g0"}


def branches(branch):
    return [branch, *(own for child in branch.branches for own in branches(child))]


@pytest.mark.parametrize("seed", range(4))
def test_each_gate_is_drawn_once_with_all_its_inputs(seed):
    outline, drawn = tree_outline(bddrel.from_dict(document := large_tree(seed))), {}
    for number, page in enumerate(outline.pages, 1):
        for subtree in page:
            assert subtree.column + subtree.top.columns(subtree.rows) <= COLUMNS
            assert subtree.y + subtree.height <= PAGE_HEIGHT
            for own in branches(subtree.top):
                assert (own is subtree.top and subtree.is_continued) or outline.page_of[own.gate.id] == number
                drawn.setdefault(own.gate.id, []).extend([*own.leaves, *(child.gate.id for child in own.branches)])
    assert outline.is_whole
    assert {name: sorted(own) for name, own in drawn.items()} == {g["id"]: sorted(g["or"]) for g in document["gates"]}


def test_no_two_boxes_overlap():
    outline = tree_outline(bddrel.from_dict(large_tree(0)))
    for number in range(1, len(outline.pages) + 1):
        boxes = []
        for path in ElementTree.fromstring(TreePage(outline, number, [], {}).svg("t", "")).findall("{*}path"):
            if size := re.fullmatch(r"M -[\d.]+,0 L ([\d.]+),0 [\d.]+,([\d.]+) \S+ Z", path.get("d")):
                x, y = map(float, re.findall(r"[\d.]+", path.get("transform")))
                boxes.append((x - float(size[1]), x + float(size[1]), y, y + float(size[2])))
        assert len(boxes) > 1
        for one, other in itertools.combinations(boxes, 2):
            assert one[1] < other[0] or other[1] < one[0] or one[3] < other[2] or other[3] < one[2]


@pytest.mark.parametrize("seed", range(20))
def test_each_gate_and_event_has_its_probability(seed):
    document = oracle.some_tree(seed, chances=[*oracle.CHANCES, "0", "1"])
    document["shared_risks"] = [{"id": "r", "members": ["e0", "e2"], "unreliability": "0.05"}] * (seed % 2)
    found = gate_probabilities(model := bddrel.from_dict(document), Budget())
    assert found.keys() == {*model.ids, *(gate.id for gate in model.gates_under_top())}
    for name, probability in found.items():
        truth = oracle.unreliability(document | {"top": name})
        assert probability.lower <= truth <= probability.upper
        assert probability.upper - probability.lower <= 1e-9 * truth + 1e-290


def test_a_gates_probability_holds_over_ranges_scenarios_and_common_causes():
    events = [{"id": name, "unreliability": {"lower": 0.1, "upper": 0.2}} for name in "abc"]
    gates = [{"id": "top", "or": ["pair", "c"]}, {"id": "pair", "and": ["a", "b"]}]
    scenarios = [
        {"id": "calm", "probability": 0.7},
        {"id": "storm", "probability": 0.3, "laws": {"c": {"unreliability": 1}}},
    ]
    causes = [{"id": "both", "members": ["a", "b"], "beta": 0.1}]
    model = bddrel.from_dict({"gates": gates, "events": events, "scenarios": scenarios, "common_causes": causes})
    for name in ("top", "pair"):
        found, alone = gate_probabilities(model, Budget())[name], bddrel.exact(bddrel.with_overrides(model, top=name))
        assert [found.lower, found.upper] == pytest.approx(
            [alone.unreliability.lower, alone.unreliability.upper], rel=1e-9
        )


def report(model, tmp_path, **times):
    bddrel.write_report(tmp_path / "report.html", model, bddrel.exact(model), **times)
    return (tmp_path / "report.html").read_text("utf-8")


def test_every_transfer_is_a_link_to_its_page(tmp_path):
    text = report(bddrel.from_dict(large_tree(1)), tmp_path)
    links = re.findall(r'<a href="#([^"]+-(\d+))"><text[^>]*>(?:to|from|continued from) page T(\d+)<', text)
    assert len(links) > 30
    assert all(text.count(f' id="{target}"') == 1 and linked == named for target, linked, named in links)
    assert "The whole tree is drawn" in text


def test_a_small_tree_has_each_sort_of_gate_and_its_cut_sets(tmp_path):
    gates = [
        {"id": "top", "or": ["odd", "switch", ODD], "description": "No <i>flow"},
        {"id": "odd", "xor": ["e0", "both"]},
        {"id": "both", "and": ["no", "e1"]},
        {"id": "no", "not": "vote"},
        {"id": "vote", "at_least": 2, "of": ["e0", "e1", "e2"]},
        {"id": "switch", "constant": False},
    ]
    events = [{"id": name, "unreliability": 0.1} for name in ("e0", "e1", "e2", ODD)]
    text = report(bddrel.from_dict({"gates": gates, "events": events}), tmp_path)
    picture = ElementTree.fromstring(re.search("<svg.*?</svg>", text, re.DOTALL)[0])
    words = {element.text for element in picture.findall(".//{*}text")}
    assert {"top", "No <i>flow", "OR", "XOR", "NOT", "2/3", "FALSE", ODD, "0.0280", "0.100", "cut 1"} <= words
    assert ("There are 3 minimal cut sets" in text, "<i>" in text, "<b>" in text) == (True, False, False)


def test_past_the_most_pages_the_table_has_the_rest(tmp_path):
    gates = [{"id": f"g{n}", "or": [f"e{n}", f"g{n + 1}" if n < 599 else "e600"]} for n in range(600)]
    events = [{"id": f"e{n}", "unreliability": 1e-4} for n in range(601)]
    text = report(bddrel.from_dict({"gates": gates, "events": events}), tmp_path, time=0, single_point_time=0)
    assert text.count("<svg") == MOST_PAGES
    assert all(
        words in text for words in ("of its 600 gates", "in the table", "e599, e600", "For 599 gates, that was not")
    )


def test_a_plot_has_the_first_page_and_marks_the_transfer_over_a_deep_cut():
    gates = [{"id": f"g{n}", "or": [f"e{n}", f"g{n + 1}" if n < 99 else "e100"]} for n in range(100)]
    model = bddrel.from_dict({"gates": gates, "events": [{"id": f"e{n}", "unreliability": 0.1} for n in range(101)]})
    words = {text.get_text() for text in model.plot(ax=Figure().add_subplot(), cuts=[["e90"]]).texts}
    assert ({"g0", "cut 1"} <= words, "e90" in words) == (True, False)
