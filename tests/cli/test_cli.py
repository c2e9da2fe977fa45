"""The commands' output, exit codes and handling of files."""

import json
from pathlib import Path

import pytest
from cases import MODELS
from command_line import run

import bddrel
from bddrel.model.document import sha256

BRIDGE = str(MODELS / "bridge.yaml")
BRIDGE_Q = 2 * 0.01**2 + 2 * 0.01**3 - 5 * 0.01**4 + 2 * 0.01**5


def test_json_is_one_document_and_a_pipe_gets_no_progress():
    done = run("bound", "--json", text=Path(BRIDGE).read_text())
    result = json.loads(done.stdout)
    assert (done.exit_code, done.stderr) == (0, "")
    assert (result["format"], result["exact"], result["stopped"], result["verdict"]) == (1, True, "exact", None)
    assert result["unreliability"]["lower"] < BRIDGE_Q < result["unreliability"]["upper"]


@pytest.mark.parametrize(
    ("arguments", "verdict", "code"),
    [
        (["--max-unreliability", "1e-3"], "met", 0),
        (["--max-unreliability", "1e-4"], "violated", 1),
        (["--max-unreliability", "0.5", "--source", "a", "--target", "b", "--reliability", "0"], "violated", 1),
        (["--max-unreliability", "0.5", "--reliability", "0.5"], "undecided", 3),
    ],
)
def test_the_verdict_sets_the_exit_code(arguments, verdict, code):
    done = run("bound", BRIDGE, "--json", *arguments)
    assert (json.loads(done.stdout)["verdict"], done.exit_code) == (verdict, code)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bound", "missing.yaml"], "missing.yaml"),
        (["bound", BRIDGE, "--target", "tt"], "did you mean"),
        (["bound", BRIDGE, "--time", "-1"], "seconds"),
        (["bound", BRIDGE, "--memory", "4"], "4G"),
        (["bound", BRIDGE, "--method", "seeds", "--cut", "e1,e9"], "e9"),
        (["bound", BRIDGE, "--method", "seeds", "--cut", "e1,e3"], "cut"),
        (["exact", MODELS / "between-points.yaml", "--method", "frontier"], "use select"),
    ],
)
def test_bad_input_exits_2_with_its_cause(arguments, message):
    done = run(*arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_ctrl_c_while_reading_still_prints_a_document(monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("bddrel_cli.answer._read_in_time", interrupted)
    done = run("bound", BRIDGE, "--json")
    result = json.loads(done.stdout)
    assert (done.exit_code, result["stopped"], result["unreliability"]) == (
        130,
        "interrupted",
        {"lower": 0, "upper": 1},
    )


@pytest.mark.parametrize("ending", ["yaml", "json"])
def test_convert_writes_the_same_model(tmp_path, ending):
    table, converted = tmp_path / "links.csv", tmp_path / f"model.{ending}"
    table.write_text("from,to,MTBF,MTTR\nNO,010,1000,2\n010,on,500,2\n")
    assert run("convert", table, "--source", "NO", "--target", "on", "-o", converted).exit_code == 0
    assert bddrel.load(converted) == bddrel.load(table, source="NO", target="on")
    assert json.loads(run("check", converted, "--json").stdout)["sha256"] == sha256(bddrel.load(converted))


def test_examples_are_copied_but_never_over_a_changed_file(tmp_path):
    assert run("examples", "--copy", tmp_path).exit_code == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(path.name for path in MODELS.glob("[!_]*"))
    (tmp_path / "bridge.yaml").write_text("mine")
    assert run("examples", "--copy", tmp_path).exit_code == 2
    assert (tmp_path / "bridge.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "links"), [("aircraft", 171), ("arpanet3", 96), ("dodecahedron", 30), ("chain-a", 10), ("chain-b", 10)]
)
def test_the_example_networks_are_exact(name, links):
    model = bddrel.load(MODELS / f"{name}.yaml")
    assert (len(model.links), model.warnings) == (links, ())
    assert bddrel.exact(model).exact
