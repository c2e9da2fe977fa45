"""The drawings of block diagrams and missions."""

from xml.etree import ElementTree

from cases import MODELS

import bddrel
from bddrel.analyses.reporting.content import ReportBasis
from bddrel.core.budget import Budget
from bddrel.evidence.report.drawings import drawing_sections
from bddrel.evidence.report.model_sections import reported_system
from bddrel.evidence.report.pictures import with_pictures_drawn


def drawing(model, cuts=()):
    """The section's title, its captions, and the words in its pictures."""
    [section] = with_pictures_drawn(
        drawing_sections(reported_system(model, ReportBasis()), cuts, Budget()), float("inf")
    )
    pictures = [ElementTree.fromstring(figure.svg) for figure in section.blocks]
    words = [element.text for picture in pictures for element in picture.iter() if element.tag.endswith("}text")]
    return section.title, " ".join(figure.caption for figure in section.blocks), words


def events(count):
    return [{"id": f"e{n}", "unreliability": 0.01} for n in range(count)]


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
