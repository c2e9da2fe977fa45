"""Types, units and descriptions as they were given: in `convert`, in `--set ID.type` and in the table of components."""

import json
import random
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest
from command_line import run

import bddrel
from bddrel import ModelError, from_dict, load, with_overrides
from bddrel.evidence.report.model_sections import ReportedSystem, component_sections
from bddrel.formats.writing import json_text, yaml_text
from bddrel.model.document import sha256
from bddrel.model.variants import corner
from bddrel.systems import description_of

ROOT = Path(__file__).parents[2]
EXAMPLES = [path for path in sorted((ROOT / "models").iterdir()) if path.suffix in (".yaml", ".xml")]
LINKS = """id,from,to,type,length (km),Description
L01,a,b,aerial,12.5,Over the ridge
L02,b,c,buried,3,
L03,a,c,aerial,40,
"""
TYPES = """type,failure rate (per km per year),mttr (h),description
aerial,0.05,6,Overhead line
buried,0.002,2 days,Cable in a duct
"""


@pytest.fixture
def feeder(tmp_path):
    def read(links=LINKS, **overrides):
        (tmp_path / "links.csv").write_text(links)
        (tmp_path / "types.csv").write_text(TYPES)
        return load(tmp_path / "links.csv", types=tmp_path / "types.csv", source="a", target="c", **overrides)

    return read


def rows(model):
    table = description_of(model).inventory(()).table
    return {row[0].split()[0]: dict(zip(table.head, row, strict=True)) for row in table.rows}


def other_descriptions(model):
    sections = component_sections(ReportedSystem(model, description_of(model), "", None), ())
    return [row for table in sections[1].blocks for row in table.rows]


def saved(model, path):
    model.save(path)
    again = load(path)
    assert sha256(again) == sha256(model)
    return again


def test_a_table_keeps_its_types_lengths_units_and_descriptions(feeder, tmp_path):
    model = feeder()
    text = yaml_text(model)
    assert "  aerial: {failure_rate_per_length: 0.05 per km per year, mttr: 6 h, description: " in text
    assert "  - {id: L02, from: b, to: c, type: buried, length: 3 km}\n" in text
    assert rows(model)["L02"] == {
        "Component": "L02 (b\u00a0–\u00a0c)",
        "Description": "Cable in a duct",
        "Type": "buried",
        "Length": "3 km",
        "Failure model": "failure rate 0.002 per km per year, MTTR 2 days",
        "P(down)": f"{48 / (48 + 8760 / 0.006):.5e}".replace("e-0", "e-"),
    }
    assert rows(model)["L01"]["Description"] == model.metadata.by_id()["L01"] == "Over the ridge"
    assert rows(saved(model, tmp_path / "m.yaml")) == rows(model) and not other_descriptions(model)


def test_set_type_is_the_table_with_that_type(feeder):
    edited = feeder(LINKS.replace("c,aerial", "c,buried"))
    for model in (feeder(set=["L03.type=buried"]), with_overrides(feeder(), set={"L03.type": "buried"})):
        assert sha256(model) == sha256(edited) and rows(model) == rows(edited)
        assert model.metadata.overrides["L03.type"] == ("buried", "aerial")
        assert model.metadata.by_id()["L03"] == "Cable in a duct"
    changes = {"buried.mttr": "1 week", "L03.length": "2 miles"}
    at_once = feeder(set={**changes, "L03.type": "buried"})
    assert sha256(at_once) == sha256(with_overrides(edited, set=changes)) == sha256(with_overrides(model, set=changes))
    assert rows(at_once)["L03"]["Length"] == "2 miles" and rows(at_once)["L03"]["Failure model"].endswith("1 week")


def test_set_type_replaces_a_failure_model_of_the_components_own(feeder):
    model = with_overrides(feeder(set={"L01.mttr": "1 h"}), set={"L01.type": "buried"})
    assert sha256(model) == sha256(feeder(LINKS.replace("b,aerial", "b,buried")))
    assert any("replaces the component's own 'mttr'" in text for text in model.warnings)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("L01.type=subsea", "there is no type 'subsea'; the types are 'aerial', 'buried'"),
        ("aerial.type=buried", "only a component can be given another type"),
        ("b.type=buried", "needs a `length`"),
        ("L01.type.name=buried", "type"),
    ],
)
def test_a_bad_change_of_type_is_refused(feeder, change, cause):
    with pytest.raises(ModelError, match=cause):
        feeder(set=[change])


def test_a_change_of_type_does_not_lose_a_capacity():
    types = {"big": {"reliability": 0.9, "capacity": 5}, "plain": {"reliability": 0.8}}
    links = [{"id": "p", "from": "s", "to": "t", "type": "big"}, {"id": "q", "from": "s", "to": "t", "capacity": 2}]
    model = from_dict({"types": types, "links": links}, source="s", target="t", demand=2, reliability=0.5)
    assert with_overrides(model, set={"q.type": "big"}).links[1].law["capacity"] == 2
    with pytest.raises(ModelError, match="lose its capacity"):
        with_overrides(model, set={"p.type": "plain"})


def test_a_sweep_over_types(feeder, tmp_path):
    table = bddrel.sweep(feeder(), {"L01.type": "aerial, buried"})
    for row, links in zip(table.rows, (LINKS, LINKS.replace("b,aerial", "b,buried")), strict=True):
        assert row.unreliability.upper == pytest.approx(bddrel.exact(feeder(links)).unreliability.upper, rel=1e-9)
    assert [row.values["L01.type"] for row in table.rows] == ["aerial", "buried"]
    with pytest.raises(ModelError, match="there is no type 'subsea'"):
        bddrel.sweep(feeder(), {"L01.type": ["aerial", "subsea"]})


def test_a_certificate_records_a_change_of_type(feeder, tmp_path):
    edited = sha256(feeder(LINKS.replace("b,aerial", "b,buried")))
    feeder().save(path := tmp_path / "m.yaml")
    assert run("bound", path, "--set", "L01.type=buried", "--certificate", tmp_path / "c.json").exit_code == 0
    verified = run("verify", tmp_path / "c.json", path)
    assert verified.exit_code == 0 and edited in verified.output


def test_a_model_whose_laws_were_replaced_shows_and_saves_those(tmp_path):
    types = {"pump": {"failure_rate": {"lower": "1/year", "upper": "2/year"}, "mttr": "1 day"}}
    model = from_dict({"types": types, "components": [{"id": "p", "type": "pump"}], "diagram": "p"})
    assert rows(model)["p"]["Failure model"] == "failure rate 1/year to 2/year, MTTR 1 day"
    worst = saved(corner(model, worst=True), tmp_path / "m.yaml")
    assert rows(worst)["p"]["Failure model"] == "failure rate 2/year, MTTR 1 day" and "Type" not in rows(worst)["p"]


def test_each_of_many_events_has_a_row():
    events = [{"id": f"e{n}", "type": "relay"} for n in range(2100)]
    events[7]["description"] = "The odd one"
    gates = [{"id": "top", "or": [event["id"] for event in events], "description": "No signal"}]
    types = {"relay": {"unreliability": "0.1%", "description": "A relay sticks"}}
    model = from_dict({"types": types, "events": events, "gates": gates})
    found = rows(model)
    assert len(found) == 2100 and found["e7"]["Description"] == "The odd one"
    assert list(found["e2099"].values()) == ["e2099", "A relay sticks", "relay", "unreliability 0.1%", "0.001"]
    assert not other_descriptions(model)


def test_blocks_keep_their_ids_and_descriptions_outside_the_hash(tmp_path):
    components = [{"id": name, "reliability": 0.9} for name in "abc"]
    pair = {"parallel": ["b", "c"]}
    labelled = {"series": ["a", {**pair, "id": "pumps", "description": "Either pump"}]}
    model = from_dict({"components": components, "diagram": labelled})
    assert sha256(model) == sha256(from_dict({"components": components, "diagram": {"series": ["a", pair]}}))
    mission = from_dict({"components": components, "phases": [{"id": "p", "duration": 1, "diagram": labelled}]})
    for own in (model, mission):
        table = description_of(saved(own, tmp_path / "m.json")).tables()[-1]
        assert table.rows == [["(block 1)", "all", "a, pumps", ""], ["pumps", "any one", "b, c", "Either pump"]]
    with pytest.raises(ModelError, match="already has the id 'a'"):
        from_dict({"components": components, "diagram": {**pair, "id": "a"}})


def test_a_table_of_nodes_gives_descriptions(feeder, tmp_path):
    (tmp_path / "nodes.csv").write_text("id,mttf (years),mttr (h),Remarks\nb,30,4,Hill hut\nc,,,Town\n")
    model = feeder(nodes=tmp_path / "nodes.csv", columns={"Remarks": "description"})
    assert rows(model)["b"]["Description"] == "Hill hut" and other_descriptions(model) == [("c", "node", "Town")]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_every_example_is_saved_with_its_hash(path, tmp_path):
    fallbacks = {"reliability": 0.9, "terminals": "all", "mission_time": 100}
    saved(load(path, fallbacks=fallbacks), tmp_path / "m.yaml")


def random_model(rng):
    def time():
        return f"{rng.randint(1, 90)} {rng.choice(['h', 'days', 'years', 'min'])}"

    def rate():
        return rng.choice(
            ["0.3/year", "170 FIT", "2 per 1000 h", "1/3 per year", {"lower": "1 FIT", "upper": "7/year"}]
        )

    def law():
        return rng.choice(
            [
                {"failure_rate": rate()},
                {"failure_rate": rate(), "mttr": time()},
                {"mttf": time(), "mttr": time()},
                {"failure_rate_per_length": rng.choice(["0.07/km/year", "30 FIT/mile"]), "length": "7 km"},
                {"weibull": {"shape": 1.5, "scale": time()}},
                {"reliability": rng.choice([0.9, "99.5%", "2/3"])},
            ]
        )

    def entry():
        typed = {"type": rng.choice("xyz")}
        return rng.choice([law(), typed, typed, typed | law(), typed | {"length": "3 miles"}, {}, {"length": "90 m"}])

    def change():
        key, value = rng.choice([*law().items(), ("type", "y"), ("type", "z"), ("weibull.scale", time())])
        return {f"{rng.choice(['l0', 'l1', 'a', 'x', 'y', 'duct'])}.{key}": value}

    links = [{"id": f"l{n}", "from": ends[0], "to": ends[1], **entry()} for n, ends in enumerate(("sa", "at", "st"))]
    twins = [{"id": name, "from": "s", "to": "t", "failure_rate": "3/year"} for name in ("t1", "t2")]
    document = {"source": "s", "target": "t", "mission_time": time(), "types": {name: law() for name in "xyz"}}
    document |= {"links": links + twins, "defaults": rng.choice([law(), {"type": "z"}])}
    scenario = {"id": "storm", "probability": 0.1, "laws": {"l2": law()}, "defaults": law()}
    extras = {
        "time_unit": rng.choice(["years", "hours"]),
        "nodes": [{"id": "a", **entry()}],
        "node_defaults": rng.choice([law(), {"type": "y"}, {"mttr": time()}]),
        "shared_risks": [{"id": "duct", "members": ["l0", "a"], **rng.choice([law(), {"type": "x"}])}],
        "common_causes": [{"id": "both", "members": ["t1", "t2"], "beta": 0.1}],
        "scenarios": [scenario, {"id": "calm", "probability": 0.9}],
    }
    document |= {key: value for key, value in extras.items() if rng.random() < 0.4}
    flags = [{}, {"mttr": time()}, {"failure_rate": "0.7/year"}, {"mission_time": time()}]
    model = from_dict(document, **rng.choice(flags)) if rng.random() < 0.8 else from_dict(document, set=change())
    for _ in range(rng.randint(0, 5)):
        with suppress(ModelError):
            model = with_overrides(model, **rng.choice(flags), set=change())
    return model


def test_random_models_are_saved_as_given_with_their_hash(tmp_path):
    schema = jsonschema.Draft202012Validator(json.loads((ROOT / "bddrel/model/schema.json").read_text()))
    models = []
    for seed in range(80):
        with suppress(ModelError):
            models.append(random_model(random.Random(seed)))
    assert len(models) > 50
    for number, model in enumerate(models):
        again = saved(model, tmp_path / ("m.yaml", "m.json")[number % 2])
        assert again.metadata.given.types and again.metadata.given.type_names.keys() >= {
            name for name in model.metadata.given.type_names if name in ("l0", "l1", "l2")
        }
        assert rows(again) == rows(model)
        if number < 5:
            schema.validate(json.loads(json_text(model)))


def test_set_type_is_the_edited_file_in_random_models():
    compared = 0
    for seed in range(120):
        try:
            document = json.loads(json_text(random_model(random.Random(seed))), parse_float=str)
            model, link = from_dict(document), document["links"][2]
            link["type"] = "x"
            edited = from_dict(document)
        except ModelError:
            continue
        if link.keys() <= {"id", "from", "to", "type", "length"}:
            assert sha256(with_overrides(model, set={"l2.type": "x"})) == sha256(edited)
            compared += 1
    assert compared > 30


def test_a_record_that_is_wrong_is_not_written(feeder, tmp_path):
    model = feeder()
    given = model.metadata.given
    swapped = replace(given, types=dict(zip(given.types, reversed(given.types.values()), strict=True)))
    wrong = replace(model, filing=replace(model.metadata, given=swapped))
    assert not saved(wrong, tmp_path / "m.yaml").metadata.given.type_names and "Type" not in rows(wrong)["L01"]
