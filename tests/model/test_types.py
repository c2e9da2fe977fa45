"""Component types, node defaults, default repairs, and the risks that links name."""

import pytest

from bddrel import ModelError, from_dict, with_overrides

TYPES = {"fibre": {"failure_rate_per_length": "2/km/h", "mttr": 3, "description": "buried"}, 7: {"reliability": 0.5}}


def path(*laws, **keys):
    links = [{"from": n, "to": n + 1, **law} for n, law in enumerate(laws)]
    return {"source": 0, "target": len(laws), "links": links, **keys}


def laws_of(parts):
    return [part.law for part in parts]


@pytest.mark.parametrize(
    ("entry", "law"),
    [
        ({"length": 5}, {"failure_rate": 10, "mttr": 3}),
        ({"length": 5, "mttr": 1}, {"failure_rate": 10, "mttr": 1}),
        ({"length": 5, "repair_rate": 1}, {"failure_rate": 10, "repair_rate": 1}),
        ({"mttf": 9}, {"mttf": 9, "mttr": 3}),
        ({"reliability": 1}, {"reliability": 1}),
        ({"type": "7"}, {"reliability": 0.5}),
    ],
)
def test_an_entry_replaces_a_part_of_its_type(entry, law):
    assert laws_of(from_dict(path({"type": "fibre", **entry}, types=TYPES, mission_time=1)).links) == [law]


def test_all_that_has_a_law_may_have_a_type():
    typed = [{"id": "a", "type": 7}]
    risks = {"types": TYPES, "shared_risks": [{"id": "r", "type": 7, "members": ["a"]}]}
    for own in (
        path({"type": 7}, nodes=typed),
        {"components": typed, "diagram": "a"},
        {"events": typed, "gates": [{"id": "g", "or": ["a"]}]},
    ):
        model = from_dict(own | risks)
        assert all(law == {"reliability": 0.5} for law in laws_of([*model.parts(), *model.dependence.shared_risks]))


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (path({"type": "fiber"}, types=TYPES), r"links\[0\].type: .*did you mean 'fibre'"),
        (path({"type": "fibre"}), "--types"),
        (path({"reliability": 1}, types={"idle": {"mtff": 1}}), "types.idle.mtff"),
        (path({"reliability": 1}, nodes=[{"id": 0, "mttr": 1}]), "`mttr` goes with"),
        (path({"mttr": 1}, defaults={"reliability": 1}), "`mttr` goes with"),
        (path({"reliability": 1}, node_defaults={"mttf": 1}), "node_defaults: `mttf` needs a mission time"),
        (path({"reliability": 1, "risks": ["duct"]}), "the risk 'duct' has no failure model"),
    ],
)
def test_errors(document, message):
    with pytest.raises(ModelError, match=message):
        from_dict(document)


def test_node_defaults_serve_the_nodes_that_give_no_law():
    nodes = [{"id": 0, "reliability": 1}, {"id": 1, "mttr": 5}, {"id": 2}]
    document = path({}, {}, {}, defaults={"reliability": 1}, nodes=nodes, node_defaults={"mttf": 9, "mttr": 1})
    usual = {"mttf": 9, "mttr": 1}
    assert laws_of(from_dict(document).nodes) == [{"reliability": 1}, {"mttf": 9, "mttr": 5}, usual, usual]
    flagged = from_dict(document | {"nodes": nodes[:1]}, node_unreliability=0.25)
    assert laws_of(flagged.nodes) == [{"reliability": 1}, *[{"unreliability": 0.25}] * 3]
    with pytest.raises(ModelError, match="only when the model is read"):
        with_overrides(flagged, node_reliability=1)


def test_a_default_repair_time():
    model = from_dict(path({"failure_rate": 2}, {"mttf": 4, "mttr": 1}, {"reliability": 1}), mttr=3)
    assert laws_of(model.links) == [{"failure_rate": 2, "mttr": 3}, {"mttf": 4, "mttr": 1}, {"reliability": 1}]
    assert with_overrides(model, mttr=5).links[0].law == {"failure_rate": 2, "mttr": 5}
    model = from_dict(path({}, {"mttr": 1}), failure_rate=2, mttr=3)
    assert laws_of(with_overrides(model, failure_rate=4).links) == [{"failure_rate": 4, "mttr": t} for t in (3, 1)]


def test_links_name_their_risks():
    risks = [{"id": 1, "unreliability": 0.5}, {"id": "duct", "unreliability": 0.5, "members": ["1-2"]}]
    model = from_dict(path({"risks": [1, "duct"]}, {"risks": "duct"}, shared_risks=risks), reliability=1)
    assert {risk.id: risk.members for risk in model.dependence.shared_risks} == {
        "risk 1": ("0-1",),
        "duct": ("1-2", "0-1"),
    }
