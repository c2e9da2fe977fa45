"""A model's `save`, `to_networkx` and `plot`."""

import io
import warnings
from decimal import Decimal
from pathlib import Path

import networkx as nx
import pytest
from matplotlib.figure import Figure

import bddrel
from bddrel.model.document import sha256, to_dict

MODELS = Path(__file__).parents[2] / "models"
LAWS = [
    {"unreliability": Decimal("0.1000000000000000000001")},
    {"unreliability": {"lower": 0.1, "upper": 0.2}},
    {"weibull": {"shape": 2, "scale": 500}},
    {"lognormal": {"median": 900, "sigma": 0.5}},
    {"failure_rate": 1e-3, "repair_rate": 0.1},
    {"failure_rate": 1e-3, "failure_on_demand": 0.01},
    {"mttf": "2 years", "mttr": "4 h"},
    {"failure_rate_per_length": "300 FIT/km", "length": "80 km"},
]


def network(*ends, **keys):
    links = [{"from": tail, "to": head, "directed": way == ">"} for tail, way, head in ends]
    question = {} if keys.keys() & {"terminals", "targets"} else {"source": "s", "target": "t"}
    return bddrel.from_dict({"links": links, "defaults": {"unreliability": 0.1}, **question, **keys})


def unordered(model):
    document = to_dict(model)
    model.annotate(document)
    for link in document["links"]:
        if not link["directed"]:
            link["from"], link["to"] = sorted((link["from"], link["to"]))
    return document | {key: {entry["id"]: entry for entry in document.get(key, ())} for key in ("links", "nodes")}


NETWORKS = {
    "plain": (lambda: network("s-a", "t-a", name="plain", max_unreliability=0.5), nx.Graph),
    "parallel": (lambda: network("s-t", "t-s", "s-s"), nx.MultiGraph),
    "arcs": (lambda: network("s>t", "t>s"), nx.DiGraph),
    "mixed": (lambda: network("s>t", "s-t", "t-s", "t-a"), nx.MultiDiGraph),
    "nodes": (
        lambda: network(
            "s-1",
            "1-t",
            nodes=[{"id": "1", "reliability": 0.9, "x": 1, "y": 2}, {"id": "alone"}],
        ),
        nx.Graph,
    ),
    "quorum": (
        lambda: network("s-a", "a-t", sources=["s"], targets=["a", "t"], at_least=1),
        nx.Graph,
    ),
    "terminals": (lambda: network("s-a", "a-t", terminals="all"), nx.Graph),
    "supplies": (
        lambda: network(
            "s-a", "a-t", sources={"s": 5}, targets={"a": 1, "t": 2}, defaults={"capacity": 3, "reliability": 0.9}
        ),
        nx.Graph,
    ),
    "laws": (
        lambda: network(
            links=[{"from": "s", "to": "t", **law} for law in LAWS], time_unit="hours", mission_time=100, defaults={}
        ),
        nx.MultiGraph,
    ),
    "flow": (lambda: bddrel.load(MODELS / "bridge-flow.yaml"), None),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_a_graph_is_read_back_as_the_same_network(name):
    build, kind = NETWORKS[name]
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        graph = (model := build()).to_networkx()
    assert kind in (type(graph), None)
    assert ["directed=False" in str(each.message) for each in told] == [True] * (name == "mixed")
    assert unordered(bddrel.from_networkx(graph)) == unordered(model)


def test_a_graph_warns_of_dependence_and_needs_links():
    model = network("s-t", shared_risks=[{"id": "duct", "members": ["s-t"], "unreliability": 0.1}])
    with pytest.warns(UserWarning, match="cannot hold the model's shared_risks") as told:
        assert model.to_networkx().edges["s", "t"] == {"id": "s-t", "unreliability": 0.1}
    assert told[0].filename == __file__
    with pytest.warns(UserWarning, match="transit and customers"):
        network("s-a", "a-t", "s-t", nodes=[{"id": "a", "transit": False}, {"id": "t", "customers": 5}]).to_networkx()
    with pytest.raises(bddrel.ModelError, match="cannot be turned into a graph"):
        bddrel.load(MODELS / "project.yaml").to_networkx()


@pytest.mark.parametrize("name", ["bridge.yaml", "project.yaml", "survey-flight.yaml", "fibre-ring.yaml"])
@pytest.mark.parametrize("ending", ["yaml", "JSON"])
def test_a_saved_model_keeps_its_hash(name, ending, tmp_path):
    model = bddrel.load(MODELS / name)
    model.save(tmp_path / f"m.{ending}")
    assert sha256(bddrel.load(tmp_path / f"m.{ending}")) == sha256(model)


def test_a_refused_save_leaves_the_old_file(tmp_path):
    tree = bddrel.from_dict({"gates": [{"id": "top", "or": ["a"]}], "events": [{"id": "a", "unreliability": 0.25}]})
    tree.save(tmp_path / "m.xml")
    for name in ("m.xml", "m.csv", "nowhere/m.yaml"):
        with pytest.raises(bddrel.ModelError):
            network("s-t").save(tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == ["m.xml"]
    assert 0.25 in bddrel.exact(bddrel.load(tmp_path / "m.xml")).unreliability


@pytest.mark.parametrize("name", ["bridge.yaml", "emergency-cooling.xml", "pumping-station.yaml", "survey-flight.yaml"])
def test_a_model_is_drawn_on_the_given_axes_whose_figure_keeps_its_size(name):
    axes = Figure(figsize=(5, 4)).add_subplot()
    assert bddrel.load(MODELS / name).plot(ax=axes) is axes
    axes.figure.savefig(io.BytesIO(), format="svg")
    assert axes.texts
    assert tuple(axes.figure.get_size_inches()) == (5, 4)


def test_a_drawing_marks_cuts_and_refuses_what_it_cannot_draw(tmp_path):
    model = network("s-a", "a-t")
    model.plot(tmp_path / "m.svg", cuts=[["a-t"]])
    assert "cut 1" in (tmp_path / "m.svg").read_text()
    for cuts, message in ((["a-t"], "a list of ids"), ([["b"]], "no component 'b'")):
        with pytest.raises(bddrel.ModelError, match=message):
            model.plot(cuts=cuts)
    with pytest.raises(bddrel.ModelError, match="no drawing"):
        bddrel.load(MODELS / "between-points.yaml").plot()
