"""The drawings of fault trees, block diagrams and missions."""

from xml.etree import ElementTree

from cases import MODELS

import bddrel
from bddrel.evidence.report.drawings import drawing_section
from bddrel.evidence.report.pictures import with_pictures_drawn
from bddrel.systems import description_of

ODD = "$a$ <b>&"


def drawing(model, cuts=()):
    """The section's title, its captions, and the words in its pictures."""
    [section] = with_pictures_drawn([drawing_section(description_of(model), cuts)], float("inf"))
    pictures = [ElementTree.fromstring(figure.svg) for figure in section.blocks]
    words = [element.text for picture in pictures for element in picture.iter() if element.tag.endswith("}text")]
    return section.title, " ".join(figure.caption for figure in section.blocks), words


def events(count):
    return [{"id": f"e{n}", "unreliability": 0.01} for n in range(count)]


def test_a_small_tree_is_drawn_whole_with_each_sort_of_gate():
    gates = [
        {"id": "top", "or": ["odd", "no", "switch", ODD]},
        {"id": "odd", "xor": ["e0", "vote"]},
        {"id": "no", "not": "vote"},
        {"id": "vote", "at_least": 2, "of": ["e0", "e1", "e2"]},
        {"id": "switch", "constant": False},
    ]
    model = bddrel.from_dict({"gates": gates, "events": [*events(3), {"id": ODD, "unreliability": 0.1}]})
    title, caption, words = drawing(model, [[ODD], ["e1", "e2"]])
    assert (title, caption.startswith("The whole tree")) == ("Fault tree", True)
    assert {"top", "OR", "XOR", "NOT", "2/3", "switch: false", ODD, "cut 1", "cut 2"} <= set(words)


def test_of_a_long_chain_the_top_is_drawn_and_a_deep_cut_marks_the_gate_over_it():
    gates = [{"id": f"g{n}", "or": [f"e{n}", f"g{n + 1}" if n < 2999 else "e3000"]} for n in range(3000)]
    _, caption, words = drawing(bddrel.from_dict({"gates": gates, "events": events(3001)}), [["e2500"]])
    assert "The top of the tree: 6 of 3,000 gates" in caption
    assert {"g0", "g6", "cut 1"} <= set(words)


def test_a_wide_vote_shows_its_marked_members_and_counts_the_rest():
    diagram = {"at_least": 50, "of": [f"e{n}" for n in range(100)]}
    risk = {"id": "flood", "members": ["e70"], "unreliability": 0.1}
    model = bddrel.from_dict({"components": events(100), "diagram": diagram, "shared_risks": [risk]})
    title, caption, words = drawing(model, [["flood"]])
    assert (title, caption.startswith("Part of the diagram")) == ("Block diagram", True)
    assert {"50/100", "e70", "85 more", "cut 1"} <= set(words)


def test_a_long_series_takes_several_lines():
    names = [f"e{n}" for n in range(20)]
    _, caption, words = drawing(bddrel.from_dict({"components": events(20), "diagram": {"series": names}}))
    assert caption.startswith("The whole diagram")
    assert words == names


def test_a_mission_shows_its_phases_and_what_each_asks():
    title, caption, words = drawing(bddrel.load(MODELS / "survey-flight.yaml"), [["camera"]])
    assert (title, "In “landing”." in caption) == ("Mission", True)
    assert {"climb", "6.5", "parachute", "cut 1"} <= set(words)
