"""Every answer carries its model's hash, and evidence is made only of answers that belong together."""

import json

import cases
import pytest

import bddrel
from bddrel.model.document import canonical_json, sha256, to_dict
from bddrel.model.values import number_text

LINK = {"from": "s", "to": "t", "failure_rate": 1e-3}
PAIR = {"name": "pair", "source": "s", "target": "t", "mission_time": 1, "links": [LINK, LINK]}


@pytest.fixture
def models():
    return bddrel.from_dict(PAIR), bddrel.from_dict(PAIR, mission_time=1000)


@pytest.mark.parametrize("ask", ["bound", "exact", "levels", "importance", "mttf", "points"])
def test_an_answer_has_the_hash_of_its_model(models, ask):
    answer = getattr(bddrel, ask)(models[0])
    assert answer.sha256 == answer.to_dict()["sha256"] == sha256(models[0])


def test_a_row_has_the_hash_of_its_own_variant(models):
    table = bddrel.sweep(models[0], {"mission_time": [1000]})
    assert [table.sha256, table.rows[0].sha256] == list(map(sha256, models))


@pytest.mark.parametrize(
    "evidence",
    [
        lambda model, other: {"result": bddrel.bound(other, max_unreliability=0.5)},
        lambda model, other: {"result": bddrel.levels(other)},
        lambda model, other: {"result": bddrel.importance(other)},
        lambda model, other: {"result": bddrel.sweep(model, {"mission_time": [5]}).rows[0]},
        lambda model, other: {"result": bddrel.bound(model), "importance": bddrel.importance(other)},
        lambda model, other: {"result": bddrel.bound(model), "certificate": bddrel.certify(other)},
    ],
)
def test_a_report_refuses_what_is_of_another_model_of_the_same_name(tmp_path, models, evidence):
    with pytest.raises(bddrel.ModelError, match="of another model"):
        bddrel.write_report(tmp_path / "report.html", models[0], **evidence(*models))
    assert not list(tmp_path.iterdir())


def test_a_report_refuses_designs_in_another_order(tmp_path, models):
    with pytest.raises(bddrel.ModelError, match="of another model"):
        bddrel.write_report(tmp_path / "report.html", models[::-1], bddrel.compare(models))


def test_a_certificate_refuses_the_result_of_another_model(models):
    with pytest.raises(bddrel.ModelError, match="of another model"):
        bddrel.certify(models[0], bddrel.bound(models[1]))


def test_a_requirement_given_to_the_call_makes_no_other_model(tmp_path, models):
    result = bddrel.bound(models[0], max_unreliability=0.5)
    bddrel.write_report(tmp_path / "report.md", models[0], result, certificate=bddrel.certify(models[0], result))
    assert "MET" in (tmp_path / "report.md").read_text("utf-8")


@pytest.mark.parametrize("kind", cases.ALL_KINDS)
def test_the_canonical_text_is_the_document_with_sorted_keys(kind):
    document = cases.random_network(3, **cases.ALL_KINDS[kind])
    document["links"][0]["id"] = '"%s" é\\'
    document["nodes"] = [*document.get("nodes", []), {"id": "alone"}]
    model = bddrel.from_dict(document)
    assert canonical_json(model) == json.dumps(
        to_dict(model), sort_keys=True, separators=(",", ":"), default=number_text
    )
