"""What an assessor needs of a report: its document details, overrides, single points, certificate and gap."""

import hashlib
import json
import re
import shlex
import shutil
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest
from cases import MODELS
from click.testing import CliRunner
from test_report import HOSTILE, OWN_TAGS, Page, assert_in_order, bounded

import bddrel
from bddrel.analyses.result import REPORT_GAP
from bddrel_cli.main import main

pytestmark = pytest.mark.as_shipped


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_ring(tmp_path, monkeypatch):
    shutil.copy(MODELS / "fibre-ring.yaml", tmp_path / "my ring.yaml")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("bddrel.evidence.report.pictures.inline_svg", lambda *arguments, key: "<svg></svg>")


def run(line):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


def read(model, result, ending="html", **keywords):
    bddrel.write_report(f"r.{ending}", model, result, **keywords)
    return Page(Path(f"r.{ending}"))


@pytest.mark.parametrize("command", ["bound --max-unreliability 1e-5", "availability"])
def test_the_certificate_is_rechecked_by_the_command_shown(command):
    flags = "--set chord.mttr=24 --target east --revision B --certificate c.json --report r.md"
    assert run(f"{command} 'my ring.yaml' {flags}").exit_code == 0
    page, digest = Page(Path("r.md")), hashlib.sha256(Path("c.json").read_bytes()).hexdigest()
    assert_in_order(
        page,
        "Revision: B",
        "Availability at least 99.999796%; down at most 1.07 minutes a year",
        "target = east, in place of hospital",
        "chord.mttr = 24, in place of 8",
        "There is 1. The list is complete",
        "entry-duct shared risk 2.000e-6 98.4%",
        digest,
    )
    assert "mission time" not in page.text
    [recheck] = re.findall("bddrel (verify .*)", Path("r.md").read_text("utf-8"))
    assert run(recheck).exit_code == 0


def test_a_certificate_of_availability_needs_steady_laws():
    link = {"from": "s", "to": "t", "failure_rate": 0.001, "repair_rate": 0.009}
    Path("m.json").write_text(json.dumps({"terminals": "all", "links": [link], "max_unreliability": 0.5}))
    refused = run("availability m.json --certificate c.json")
    assert (refused.exit_code, "steady-state failure models" in refused.stderr) == (2, True)
    assert run("availability m.json --report r.md").exit_code == 0
    assert_in_order(Page(Path("r.md")), "Q = 0.1 ", "s-t link 0.1000 100%", "stands for the steady state")
    assert "MET" not in Page(Path("r.md")).text


def test_a_mean_life_has_a_report():
    Path("m.json").write_text('{"terminals": "all", "links": [{"from": "s", "to": "t", "failure_rate": 0.001}]}')
    assert run("mttf m.json --gap 1e-4 --report r.md").exit_code == 0
    assert_in_order(Page(Path("r.md")), "999 ≤ MTTF ≤ 1,010", "near the B10 life", "The mission time is 105,")


@pytest.mark.parametrize(
    ("flags", "gap"), [("", None), ("--report r.md", REPORT_GAP), ("--report r.md --gap 0.5", 0.5)]
)
def test_with_a_report_the_run_goes_on_after_the_verdict(monkeypatch, flags, gap):
    gaps = []
    monkeypatch.setattr(
        "bddrel.analyses.bound.solve",
        lambda model, settings, **_: gaps.append(settings.gap) or bounded(model, 1e-6, 3e-6),
    )
    assert run(f"bound 'my ring.yaml' --max-unreliability 1e-3 {flags}").exit_code == 0
    assert gaps == [gap]


def test_a_library_caller_is_told_of_a_run_that_stopped_at_its_verdict():
    model = bddrel.load("my ring.yaml", max_unreliability="1e-3")
    result = bounded(model, 1e-6, 1.0, max_unreliability=Decimal("1e-7"))
    page = read(model, replace(result, stopped="requirement"), single_point_time=0)
    assert_in_order(page, "VIOLATED", "The requirement was set for this run", "stopped at the verdict", "NOT complete")


@pytest.mark.parametrize("ending", ["html", "md"])
def test_document_details_and_descriptions_stay_text(ending):
    links = [{"id": f"e{n}", "from": "s", "to": "t", "description": text} for n, text in enumerate(HOSTILE)]
    heading = {"description": HOSTILE[0], "author": "The model's", "document_number": '"}</style><img src=x>'}
    model = bddrel.from_dict({"terminals": "all", "links": links, **heading}, reliability=0.5)
    page = read(model, bddrel.bound(model), ending, author=HOSTILE[4], organisation=HOSTILE[1], time=0)
    assert all(map(OWN_TAGS.fullmatch, page.tags - {"img"}))
    assert all(address.startswith("data:") for address in page.addresses)
    assert all(text in page.pieces for text in HOSTILE)
    assert "The model's" not in page.text
    assert_in_order(page, heading["document_number"], "reliability = 0.5", f"Prepared by {HOSTILE[4]} Checked by")


def test_importance_leaves_out_what_cannot_fail_and_spans_decades():
    model = bddrel.load("my ring.yaml", set={"ex-north.unreliability": 0})
    page = read(model, bddrel.importance(model))
    assert_in_order(page, "The axis is logarithmic", "8 of 8 components, ranked by Birnbaum, leaving out 1 that cannot")


@pytest.mark.parametrize("analysis", [bddrel.bound, bddrel.importance, bddrel.availability])
def test_a_report_does_not_ask_for_more_time_when_only_the_ranges_are_left(analysis):
    pump = {"id": "a", "mttf": {"lower": 10, "upper": 100}, "mttr": 1}
    model = bddrel.from_dict({"components": [pump], "diagram": {"series": ["a"]}, "max_unreliability": 0.05})
    text = read(model, analysis(model)).text.lower()
    assert "more time cannot" in text and "more time may" not in text
