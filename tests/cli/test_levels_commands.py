"""`bddrel levels` and `bddrel compare`."""

import json

import pytest
from cases import MODELS
from command_line import run

A, B, BRIDGE = (str(MODELS / f"{name}.yaml") for name in ("chain-a", "chain-b", "bridge"))
NO_DEMAND = '{source: s, target: t, links: [{from: s, to: t, capacity: {0: 0.25, 2.5: 0.75}}], name: "\\e[2J"}'


def test_levels_need_no_demand():
    outcome = run("levels", "--json", "--utility", "quadratic:0.20", text=NO_DEMAND)
    document = json.loads(outcome.stdout)
    assert (outcome.exit_code, document["format"], [level["demand"] for level in document["levels"]]) == (0, 1, [2.5])
    values = [document["levels"][0]["reliability"], document["mean"], document["utilities"]["quadratic:0.20"]]
    for value, truth in zip(values, (0.75, 1.875, 0.9375), strict=True):
        assert truth - 1e-12 < value["lower"] <= truth <= value["upper"] < truth + 1e-12


def test_the_table_is_safe_in_a_terminal():
    text = run("levels", text=NO_DEMAND).stdout
    assert text.startswith("\\x1b[2J\n")
    assert "1.875000000" in text


def test_compare_names_the_best(tmp_path):
    report = tmp_path / "both.md"
    outcome = run(
        "compare", A, B, "--utility", "quadratic:0.1", "--utility", "log:10", "--json", "--report", str(report)
    )
    best = {m["utility"]: m["best"] for m in json.loads(outcome.stdout)["measures"] if m["measure"] == "utility"}
    assert best == {"quadratic:0.1": "Supply chain B", "log:10": "Supply chain A"}
    assert "Most likely cut sets at demand 2: Supply chain B" in report.read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["compare", A], "two or more"),
        (["compare", "-", BRIDGE], "give this design a `demand`"),
        (["levels", A, "--utility", "log"], "neither"),
        (["levels", A, "--time", "0"], "above 0"),
        (["levels", "absent.yaml", "--report", "r.pdf"], "must end in .html or .md"),
        (["levels", "absent.yaml", "--report", "absent/r.html"], "folder does not exist"),
    ],
)
def test_bad_usage(arguments, cause):
    outcome = run(*arguments, text=NO_DEMAND)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert cause in outcome.stderr
