"""The names in a network's drawing are readable, and those that matter are always there."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from cases import MODELS
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import bddrel


def ring(count, name="site {}", *, placed=True, **question):
    """A ring of sites, most of which crowd round the middle of the map."""
    spots = np.random.default_rng(1).normal(size=(count, 2)) ** 3
    ids = [name.format(number) for number in range(count)]
    links = [{"id": f"L{n}", "from": ids[n - 1], "to": ids[n]} for n in range(count)]
    nodes = [{"id": own, "x": x, "y": y} for own, (x, y) in zip(ids, spots.tolist(), strict=True)] if placed else []
    return bddrel.from_dict({"links": links, "nodes": nodes}, reliability=0.9, sources=ids[:2], targets=ids[-2:])


def drawn(model, **options):
    figure = Figure(figsize=(10, 7), dpi=300)
    FigureCanvasAgg(figure)
    return model.plot(ax=figure.add_axes((0, 0, 1, 1)), **options)


@pytest.mark.parametrize(
    "model",
    [ring(50), ring(40, "Substation by the old WATERWORKS {}"), ring(50, placed=False), ring(900)],
    ids=["map", "long names", "no coordinates", "large"],
)
def test_labels_stay_apart_and_inside_and_the_cuts_sites_are_named(model):
    axes = drawn(model, cuts=[["L5", "L9"], ["L20", "L30"]])
    axes.apply_aspect()
    boxes = [text.get_window_extent().padded(-2) for text in axes.texts]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert all(axes.bbox.contains(*corner) for box in boxes for corner in box.corners())
    numbers = {text.get_text().split()[-1] for text in axes.texts}
    assert {"0", "4", "5", "8", "9", "19", "20", "29", "30"} <= numbers


def test_sources_and_targets_differ_in_shape_and_in_grey():
    source, target = drawn(ring(5)).get_legend().legend_handles
    assert source.get_marker() != target.get_marker()
    assert np.mean(to_rgb(source.get_markerfacecolor())) - np.mean(to_rgb(target.get_markerfacecolor())) > 0.5


def test_the_caller_chooses_the_names():
    model = bddrel.from_networkx(nx.path_graph(4), source=0, target=3, reliability=0.9)
    cases = ((None, "0123"), (True, "0123"), (False, ""), ([1, "2"], "12"), ({1: "a", 3: "$"}, "a$"))
    for names, expected in cases:
        assert {text.get_text() for text in drawn(model, names=names).texts} == set(expected)
    for names, message in (([7], "no node '7'"), ("1", "a list of nodes")):
        with pytest.raises(bddrel.ModelError, match=message):
            drawn(model, names=names)
    with pytest.raises(bddrel.ModelError, match="only a network"):
        drawn(bddrel.load(MODELS / "pumping-station.yaml"), names=False)


def test_a_summary_of_a_large_network_shows_the_nodes_to_name():
    assert [text.get_text() for text in drawn(ring(400, placed=False), names=["site 200"]).texts][-1] == "site 200"


def test_the_loads_chart_names_many_loads():
    star = bddrel.from_networkx(nx.star_graph(40), terminals="all", source=0, reliability=0.9)
    axes = bddrel.loads(star, jobs=1).plot(ax=Figure().add_subplot())
    assert {label.get_text() for label in axes.get_yticklabels()} == set(map(str, range(1, 41)))
