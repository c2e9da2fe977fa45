"""What a planner needs: short headlines, verdicts on loads, availability and designs, and what designs differ in."""

import json
import random
import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from command_line import run
from test_report import Page, assert_in_order

import bddrel
from bddrel.analyses.reporting.headlines import availability_text, bounds_text
from bddrel.core.interval import Interval

LINKS = [{"id": name, "from": name[0], "to": name[1], "mttf": "9999 h", "mttr": "1 h"} for name in ("ga", "ab")]
FEEDER = {"sources": ["g"], "targets": ["a", "b"], "links": LINKS}  # down 52.56 and 105.1 minutes a year


@pytest.fixture(autouse=True)
def _in_a_folder_without_pictures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("bddrel.evidence.report.pictures.inline_svg", lambda *arguments, key: "<svg></svg>")


def saved(name="feeder.json", **keys):
    Path(name).write_text(json.dumps(FEEDER | keys))
    return name


def report(*arguments):
    run(*arguments, "--report", "r.html")
    return Page(Path("r.html"))


def test_headlines_hold_the_value_and_agree_with_the_verdict():
    generator, per_year = random.Random(1), {"seconds": 31_536_000, "minutes": 525_600, "hours": 8760}
    for _ in range(300):
        upper = 10 ** generator.uniform(-12, 0)
        q = Interval(upper * (1 - generator.choice([1e-12, 1e-3, 0.5])), upper)
        limit = Decimal(upper * (1 + 10 ** generator.uniform(-12, 0)))
        least, most = map(Decimal, bounds_text("Q", q, limit=limit).split(" ≤ Q ≤ "))
        assert least <= q.lower <= q.upper <= most <= limit
        found = re.search(r"([\d.]+)%.* (\S+) (\w+) a year", availability_text(q, limit))
        for share in (1 - Fraction(found[1]) / 100, Fraction(found[2]) / per_year[found[3]]):
            assert Fraction(upper) <= share <= min(Fraction(limit), Fraction(upper * 1.021))


@pytest.mark.parametrize(
    ("lower", "upper", "limit", "text"),
    [
        (2.471278e-5, 2.47128e-5, None, "Availability at least 99.9975%; down at most 13 minutes a year"),
        (0.00195, 0.00395, None, "Availability 99.6% to 99.81%; down 17 to 35 hours a year"),
        (0.999e-5, 1.001e-5, Decimal("1e-5"), "Availability 99.99899% to 99.999002%; down 5.2 to 5.3 minutes a year"),
        (0.0, 0.0, None, "Availability at least 100%; down at most 0 seconds a year"),
    ],
)
def test_an_availability_has_few_digits(lower, upper, limit, text):
    assert availability_text(Interval(lower, upper), limit) == text


@pytest.mark.parametrize("law", [{"failure_rate": 1e-3}, {"failure_rate": 1e-3, "repair_rate": 1}])
def test_only_a_long_run_unavailability_is_shown_as_a_downtime(law):
    path = saved(links=[{"from": "g", "to": "a", **law}, LINKS[1]], mission_time=5, time_unit="h")
    assert "down at most" not in report("bound", path).text
    for command in ("bound", "loads"):
        assert run(command, path, "--max-downtime", "5 min/year").exit_code == 2


def test_the_title_is_the_flag_or_the_name_or_the_file_and_is_outside_the_hash():
    assert "<h1>feeder.json</h1>" in (report("bound", saved()) and Path("r.html").read_text("utf-8"))
    digest = bddrel.bound(bddrel.from_dict(FEEDER)).sha256
    assert_in_order(report("bound", saved(), "--title", "North <feed>"), "North <feed>", digest)


@pytest.mark.parametrize("command", ["bound", "loads", "availability", "average"])
def test_a_requirement_is_an_override_only_in_place_of_a_different_one(command):
    def text(**keys):
        return report(command, saved(mission_time="1 year", **keys), "--min-availability", "99.9%").text

    assert "these overrides" not in text() + text(max_unreliability="0.10%")
    assert "Requirement availability ≥ 99.9%" in text()
    assert "max_unreliability = 1e-3, in place of the model's own requirement of 1e-4" in text(min_availability=0.9999)


@pytest.mark.parametrize(("limit", "is_other"), [("8.76/year", False), ("1e-3", False), ("1e-3/year", True)])
def test_a_limit_on_the_frequency_is_the_same_in_any_unit(limit, is_other):
    path = saved(mission_time="100 h", max_failure_frequency="1e-3/h")
    assert ("these overrides" in report("average", path, "--max-failure-frequency", limit).text) == is_other


def test_a_limit_that_lets_the_system_fail_is_named_in_the_headline():
    page = report("bound", saved(), "--max-unreliability", "99.999%")
    assert_in_order(page, "MET", "--min-availability 99.999%", "Single points of failure")


@pytest.mark.parametrize(("minutes", "verdicts", "code"), [(106, "met met", 0), (60, "violated met", 1)])
def test_a_flag_sets_the_exit_code_and_the_file_only_the_verdict(minutes, verdicts, code):
    limit, worst = f"{minutes} min/year", verdicts.split()[0]
    for command in ("loads", "availability"):
        by_flag = run(command, saved(), "--max-downtime", limit, "--json")
        by_file = run(command, saved(max_downtime=limit), "--json")
        assert (by_flag.exit_code, by_file.exit_code) == (code, 0)
        assert json.loads(by_flag.stdout)["verdict"] == json.loads(by_file.stdout)["verdict"] == worst
        assert ("exit code" in by_file.stderr) == bool(code)
    rows = bddrel.loads(bddrel.from_dict(FEEDER), max_downtime=limit).to_csv().splitlines()
    assert [row.split(",")[-1] for row in rows] == ["verdict", *verdicts.split()]


def test_a_limit_within_the_ranges_is_undecided_at_once():
    path = saved(links=[LINKS[0] | {"mttr": {"lower": "1 h", "upper": "3 h"}}, LINKS[1]])
    for command in ("loads", "availability"):
        assert run(command, path, "--max-downtime", "150 min/year").exit_code == 3


def test_the_work_goes_past_the_gap_until_the_verdict_is_decided(monkeypatch):
    monkeypatch.setattr("bddrel.analyses.availability.frequency.MOST_DIAGRAMS", 0)
    ends = [((x, y), (x + step, y + 1 - step)) for x in range(10) for y in range(10) for step in (0, 1)]
    links = [{"from": str(tail), "to": str(head)} for tail, head in ends if max(head) < 10]
    grid = bddrel.from_dict({"links": links}, source="(0, 0)", target="(9, 9)", mttf=4, mttr=1)
    for analysis in (bddrel.loads, bddrel.availability):  # Q is 0.1179675, and the first upper bound is 0.11798
        assert analysis(grid, max_unreliability="0.117968", gap=0.5, jobs=1).verdict == "met"


def test_a_comparison_opens_with_the_verdicts_and_the_differences():
    ring = [LINKS[0] | {"mttr": "2 h"}, LINKS[1], LINKS[1] | {"id": "gb", "from": "g"}]
    paths = saved("old.json"), saved("new.json", links=ring)
    outcome = run("compare", *paths, "--min-availability", "99.999%")
    assert "MET by new.json; VIOLATED by old.json" in outcome.stdout.splitlines()[0]
    assert (outcome.exit_code, run("compare", *paths, "--max-unreliability", "1e-12").exit_code) == (0, 1)
    assert [tuple(each.values()) for each in json.loads(run("compare", *paths, "--json").stdout)["differences"]] == [
        ("new.json", "changed", "link ga", "MTTF 9999 h, MTTR 1 h", "MTTF 9999 h, MTTR 2 h"),
        ("new.json", "added", "link gb", "", "from g, to b, MTTF 9999 h, MTTR 1 h"),
    ]
    page = report("compare", *paths, "--min-availability", "99.999%")
    assert_in_order(page, "MET by new.json", "What differs", "link gb", "Single points of failure: old.json")
    assert page.text.count("Components fail independently") == 1


def test_a_large_block_diagram_is_given_in_full_as_a_table():
    pairs = [[f"pump-number-{n}", f"valve-number-{n}"] for n in range(8)]
    diagram = {"at_least": 2, "of": [{"series": pair} for pair in pairs]}
    components = [{"id": name, "unreliability": 0.1} for pair in pairs for name in pair]
    Path("m.json").write_text(json.dumps({"components": components, "diagram": diagram}))
    rows = [f"(block {number}) all {', '.join(pair)}" for number, pair in enumerate(pairs, 2)]
    assert_in_order(report("bound", "m.json"), "the first block", "(block 1) at least 2 (block 2), (block 3)", *rows)


def test_a_planner_finds_percents_and_minutes_and_can_recheck_the_hash(tmp_path):
    for name, mttr in (("today", "1 h"), ("sooner", "30 min")):
        link = {"from": "s", "to": "t", "mttf": "9999 h", "mttr": mttr}
        bddrel.from_dict({"source": "s", "target": "t", "links": [link]}).save(tmp_path / f"{name}.yaml")
    today, report, limit = tmp_path / "today.yaml", tmp_path / "report.md", ("--max-downtime", "30 min/year")
    run("loads", today, *limit, "--report", report)
    assert "| t | 99.9899% | 1.000e-4 | 52.56 |" in report.read_text("utf-8")
    assert json.loads(run("check", today, *limit, "--json").stdout)["sha256"] in report.read_text("utf-8")
    run("compare", today, tmp_path / "sooner.yaml", "--report", report)
    assert all(f"down at most {minutes} minutes a year" in report.read_text("utf-8") for minutes in (53, "26.3"))
    assert "cut_set_fussell_vesely_upper" in run("importance", today, "--csv").stdout


def test_an_unread_rate_in_a_table_of_types_is_named(tmp_path):
    (types := tmp_path / "types.csv").write_text("type,Cuts per km-year,mttr\naerial,0.004,8\n")
    (links := tmp_path / "links.csv").write_text("from,to,type,length\ns,t,aerial,5\n")
    with pytest.raises(bddrel.ModelError, match="does not use 'Cuts per km-year'"):
        bddrel.load(links, types=types, terminals="all")


def test_a_strict_check_takes_the_requirement_of_the_run(tmp_path):
    model, proof = Path(__file__).parents[2] / "models" / "fibre-ring.yaml", tmp_path / "proof.json"
    run("bound", model, "--max-downtime", "5 min/year", "--certificate", proof)
    assert run("verify", proof, model, "--strict").exit_code == 1
    assert run("verify", proof, model, "--strict", "--max-downtime", "5 min/year").exit_code == 0
