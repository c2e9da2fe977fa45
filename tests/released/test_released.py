"""What the releases promised still holds. Commits acd9417 and 98df302 wrote every data file in this folder."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
import surface

import bddrel

HERE = Path(__file__).parent
NAMES = sorted(path.name.removesuffix(".certificate.json") for path in HERE.glob("*.certificate.json"))
pytestmark = pytest.mark.as_shipped


def test_nothing_has_left_the_public_surface():
    assert not sorted(set((HERE / "surface.txt").read_text().splitlines()) - surface.listing())


@pytest.mark.parametrize("name", NAMES)
def test_a_model_keeps_its_hash_and_its_answer_and_its_certificate_verifies(name):
    path, certificate = HERE / f"{name}.model.json", HERE / f"{name}.certificate.json"
    claim = json.loads(certificate.read_text())
    assert bddrel.verify(certificate, path).valid
    result = bddrel.exact(bddrel.load(path, **claim["overrides"]))
    assert result.sha256 == claim["model"]["sha256"]
    for end, value in claim["not_proved"]["unreliability"].items():
        assert getattr(result.unreliability, end) == pytest.approx(value, rel=1e-10, abs=0)


def test_a_result_gives_its_table_as_a_tuple_of_three():
    table = bddrel.levels(bddrel.load(HERE / "flow.model.json")).table()
    assert isinstance(table, tuple)
    assert table == (table.title, table.head, table.rows) == pickle.loads(pickle.dumps(table))


def test_renamed_attributes_inside_a_model_keep_their_released_names():
    mission = bddrel.load(HERE / "mission.model.json")
    assert mission.phases[0].spell == mission.phases[0].exposure
    assert mission.filing.particulars == {}
    links, risks = [{"from": "s", "to": "t", "reliability": 1}], [{"id": "r", "members": ["t"], "reliability": 1}]
    network = bddrel.from_dict({"source": "s", "target": "t", "links": links, "shared_risks": risks})
    assert network.dependence.lawless == {"t"}
    assert bddrel.Fault is bddrel.ErrorDetail


def test_a_kind_that_follows_the_released_manual_still_works(tmp_path):
    done = subprocess.run([sys.executable, HERE / "released_kind.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "quorum: it must be above 0\n[0.499, 0.501]\n", done.stderr
    assert "At least 2 are up." in (tmp_path / "vote.md").read_text("utf-8")
