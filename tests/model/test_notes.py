"""Notes on how a file was understood."""

import pickle

import bddrel
from bddrel.model.build import build
from bddrel.model.document import sha256
from bddrel.model.findings import Findings
from bddrel.model.summary import summary, summary_lines

DOCUMENT = {"source": "a", "target": "c", "links": [{"from": a, "to": b, "reliability": 0.9} for a, b in ("ab", "bc")]}
LASTING, PASSING = "Pressures are <not> read.", "The target is the last node."


def noted(**overrides):
    findings = Findings()
    findings.note(LASTING)
    findings.note(PASSING, until=("target",))
    return build(DOCUMENT, overrides, {}, findings)


def test_notes_are_outside_the_hash_and_equality():
    assert noted() == bddrel.from_dict(DOCUMENT)
    assert sha256(noted()) == sha256(bddrel.from_dict(DOCUMENT))


def test_a_note_lasts_until_an_override_makes_it_untrue():
    model = pickle.loads(pickle.dumps(noted()))
    assert bddrel.with_overrides(model, source="b").notes == (LASTING, PASSING)
    assert bddrel.with_overrides(model, target="b").notes == noted(target="b").notes == (LASTING,)


def test_check_and_the_report_show_notes(tmp_path):
    model = noted()
    assert summary(model)["notes"] == summary_lines(model)[-2:] == [LASTING, PASSING]
    bddrel.write_report(tmp_path / "report.html", model, bddrel.exact(model), time=0)
    assert "Pressures are &lt;not&gt; read." in (tmp_path / "report.html").read_text()
