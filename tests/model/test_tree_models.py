"""Reading fault trees and block diagrams."""

import json
from importlib.resources import files
from random import Random

import jsonschema
import pytest
import tree_oracle as oracle

import bddrel
from bddrel.formats.writing import json_text, yaml_text
from bddrel.model.document import sha256

EVENTS = "defaults: {unreliability: 0.1}\nevents: [{id: a}, {id: b}]\ngates:\n"  # the first gate is on line 4
BLOCKS = "defaults: {unreliability: 0.1}\ncomponents: [{id: a}, {id: b}]\ndiagram:\n"


def load(tmp_path, text, **overrides):
    (tmp_path / "model.yaml").write_text(text, "utf-8")
    return bddrel.load(tmp_path / "model.yaml", **overrides)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (EVENTS + "- {id: t, or: [a, g]}\n- {id: g, and: [h, b]}\n- {id: h, not: g}", 5, "cycle: g -> h -> g"),
        (EVENTS + "- {id: t, or: [a, t]}", 4, "cycle: t -> t"),
        (EVENTS + "- id: t\n  or:\n  - a\n  - B", 7, "no gate or event 'B'; did you mean 'b'"),
        (EVENTS + "- {id: t, or: [a]}\n- {id: t, or: [b]}", 5, "'t' is already used at line 4"),
        (EVENTS + "- {id: a, or: [b]}", 4, "'a' is already used at line 2"),
        (EVENTS + "- {id: s, or: [a]}\n- {id: t, or: [b]}", 5, "several tops.*'s', 't'.*--top"),
        (EVENTS + "- {id: t, or: [a]}\ntop: a", 5, "no gate 'a'"),
        (EVENTS + "- {id: t, at_least: 3, of: [a, b]}", 4, "from 1 to 2"),
        (EVENTS + "- {id: t, at_least: 0, of: [a, b]}", 4, "from 1 to 2"),
        (EVENTS + "- {id: t, at_least: 1.5, of: [a, b]}", 4, "whole number"),
        (EVENTS + "- {id: t, at_least: 2, at_most: 1, of: [a, b]}", 4, "`at_most` is '1'"),
        (EVENTS + "- {id: t, at_least: 1}", 4, "`of` is missing"),
        (EVENTS + "- {id: t, or: [a], of: [b]}", 4, "goes with `at_least`"),
        (EVENTS + "- {id: t, or: [a], and: [b]}", 4, "both `and` and `or`"),
        (EVENTS + "- {id: t, and: []}", 4, "lists nothing"),
        (EVENTS + "- {id: t, not: [a, b]}", 4, "expected a name"),
        (EVENTS + "- {id: t, or: [a, {and: [a, b]}]}", 4, "an id of its own"),
        ("gates: [{id: t, or: [a]}]\nevents:\n- {id: a, unreliability: 1.5}", 3, "between 0 and 1"),
        ("gates: [{id: t, or: [a]}]\nevents:\n- {id: a, capacity: [0.5, 0.5]}", 3, "two states"),
        (BLOCKS + "  series:\n  - a\n  - c", 6, "no component 'c'"),
        (BLOCKS + "  series:\n  - [a, b]", 5, "`series` or `parallel`"),
        (BLOCKS + "  {at_least: 3, of: [a, b]}", 4, "from 1 to 2"),
        (BLOCKS + "  {series: [a], parallel: [b]}", 4, "keep one"),
    ],
)
def test_an_error_is_told_with_its_line(text, line, cause, tmp_path):
    with pytest.raises(bddrel.ModelError, match=cause) as error:
        load(tmp_path, text)
    assert f"line {line}" in error.value.place


def test_a_diagram_that_holds_itself_is_refused():
    block = {"series": ["a"]}
    block["series"].append(block)
    with pytest.raises(bddrel.ModelError, match="nested deeper"):
        bddrel.from_dict({"components": [{"id": "a", "reliability": 0.9}], "diagram": block})


def test_the_top_can_be_chosen_and_the_rest_is_warned_of(tmp_path):
    text = EVENTS + "- {id: t, and: [a, g]}\n- {id: g, or: [b]}\n"
    whole, part = load(tmp_path, text), load(tmp_path, text, top="g")
    assert (whole.top, whole.warnings) == ("t", ())
    assert [warning.rpartition(": ")[2] for warning in part.warnings] == ["'t'", "'a'"]
    assert bddrel.with_overrides(whole, top="g") == part
    assert bddrel.with_overrides(part, top="t").warnings == ()
    assert sha256(whole) != sha256(part)
    assert 0.1 in bddrel.exact(part).unreliability


def test_what_is_written_reads_back_and_fits_the_schema(tmp_path):
    schema = json.loads(files("bddrel.model").joinpath("schema.json").read_text("utf-8"))
    for seed in range(8):
        model = bddrel.from_dict(oracle.random_diagram(Random(seed)) if seed % 2 else oracle.some_tree(seed))
        assert load(tmp_path, yaml_text(model)) == model
        jsonschema.Draft202012Validator(schema).validate(json.loads(json_text(model)))
