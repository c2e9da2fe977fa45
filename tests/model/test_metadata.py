"""What a model keeps for its report, outside its hash."""

import pytest
from cases import MODELS

import bddrel
from bddrel.formats.writing import json_text, yaml_text
from bddrel.model.document import sha256

PLAIN = {
    "source": "s",
    "target": "t",
    "defaults": {"reliability": 0.9},
    "links": [{"from": "s", "to": 7}, {"id": "b", "from": 7, "to": "t"}],
    "shared_risks": [{"id": "duct", "members": ["b"], "unreliability": 0.01}],
}
DESCRIBED = PLAIN | {
    "description": "Two spans.\nOne duct.",
    "author": "A. Nowak",
    "revision": 3,
    "links": [PLAIN["links"][0] | {"description": "West span"}, PLAIN["links"][1]],
    "nodes": [{"id": 7, "description": "Hut"}],
    "shared_risks": [PLAIN["shared_risks"][0] | {"description": "Under the road"}],
}


@pytest.mark.parametrize("text_of", [yaml_text, json_text])
def test_details_and_descriptions_are_outside_the_hash_and_are_written_back(tmp_path, text_of):
    model = bddrel.from_dict(DESCRIBED)
    assert sha256(model) == sha256(bddrel.from_dict(PLAIN))
    (tmp_path / "model").write_text(text_of(bddrel.with_overrides(model, set={"b.reliability": 0.5})))
    again = bddrel.load(tmp_path / "model").metadata
    assert again.by_id() == {"s-7": "West span", "7": "Hut", "duct": "Under the road"}
    assert (again.description, again.details) == (DESCRIBED["description"], {"author": "A. Nowak", "revision": "3"})
    assert not again.overrides


def test_a_detail_is_a_single_value():
    with pytest.raises(bddrel.ModelError, match="author"):
        bddrel.from_dict(PLAIN | {"author": ["A", "B"]})


def test_overrides_are_remembered_with_what_they_replaced():
    model = bddrel.from_dict(PLAIN, target=7, max_unreliability="1e-3", **{"duct.unreliability": 1})
    model = bddrel.with_overrides(model, target="t", unreliability="0.2", set=["b.reliability=0.5"])
    assert model.metadata.overrides == {
        "target": ("t", "t"),
        "max_unreliability": ("1e-3", ""),
        "duct.unreliability": ("1", "0.01"),
        "unreliability": ("0.2", "defaults: (reliability: 0.9)"),
        "b.reliability": ("0.5", "0.9"),
    }


@pytest.mark.parametrize(
    ("file", "overrides", "wanted"),
    [
        ("bridge.yaml", {"directed": True, "encoding": "utf-8"}, {"directed": ("true", "")}),
        ("bridge.yaml", {"terminals": "all"}, {"terminals": ("all", "source: s, target: t")}),
        ("fibre-ring.yaml", {"mttr": 2}, {"mttr": ("2", "the default 8")}),
        ("fibre-ring.yaml", {"chord.reliability": 1}, {"chord.reliability": ("1", "mttf: 100000, mttr: 8")}),
        ("survey-flight.yaml", {"climb.stress": 9}, {"climb.stress": ("9", "5")}),
        ("emergency-cooling.xml", {"mission_time": "2 days"}, {"mission_time": ("2 days", "")}),
        (
            "river-grid.m",
            {"demand": "loads", "reliability": 0.9, "two_way": "one"},
            {"demand": ("loads", ""), "reliability": ("0.9", ""), "two_way": ("one", "")},
        ),
    ],
)
def test_overrides_that_a_reader_takes_are_remembered_too(file, overrides, wanted):
    assert bddrel.load(MODELS / file, **overrides).metadata.overrides == wanted


def test_the_first_releases_names_still_work():
    model = bddrel.from_dict(DESCRIBED)
    assert model.filing is model.metadata
    assert model.filing.particulars == model.metadata.details
    network = bddrel.from_dict(
        {"links": [{"from": "a", "to": "A"}] * 2, "source": "a", "target": "A"}, reliability=1, demand=1
    )
    assert (*network.slips(), *network.question_slips()) == network.warnings

    class Older(type(network)):
        def slips(self):
            return ["mine", *super().slips()]

    assert list(network.recast(Older).structure_warnings()) == ["mine", network.warnings[0]]
