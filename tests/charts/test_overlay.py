"""Runs that are plotted on the same axes all stay in view, each with its own colour and name."""

import pickle

import pytest
from cases import MODELS
from matplotlib.colors import same_color
from matplotlib.figure import Figure

import bddrel
from bddrel.charts import intervals
from bddrel.core.interval import Interval

ANALYSES = {
    "bridge.yaml": bddrel.bound,
    "bridge-flow.yaml": bddrel.levels,
    "pumping-station.yaml": bddrel.importance,
    "island-grid.yaml": bddrel.loads,
    "tank-overfill.yaml": bddrel.average,
    "aircraft.yaml": lambda model: bddrel.sweep(model, {"mission_time": [1, 10]}),
}


def legend_of(axes):
    legend = axes.get_legend()
    colours = (own.get_facecolor() if hasattr(own, "get_xy") else own.get_color() for own in legend.legend_handles)
    return dict(zip((text.get_text().removesuffix(", Q") for text in legend.texts), colours, strict=True))


@pytest.mark.parametrize("name", ANALYSES)
def test_each_run_is_in_the_legend_with_its_colour(name):
    result, axes = ANALYSES[name](bddrel.load(MODELS / name)), Figure().add_subplot()
    axes.plot([], [], label="own")
    result.plot(ax=axes, label="_old $", color="teal")
    result.plot(ax=axes, label="new", colour="C3")
    legend = legend_of(axes)
    assert same_color([legend["_old $"], legend["new"]], ["teal", "C3"])
    assert "own" in legend
    pickle.dumps(axes.figure)
    axes.clear()
    assert "new" not in legend_of(result.plot(ax=axes, label="afresh"))
    with pytest.raises(bddrel.ModelError, match="not a colour"):
        result.plot(ax=axes, color="tael")


def test_the_scales_hold_every_run_and_zero_stays_on_the_axis():
    axes = Figure().add_subplot()
    intervals.convergence(axes, [(1, Interval(0, 1)), (9, Interval(0.1, 0.2))], 9, logarithmic=True)
    intervals.convergence(axes, [(1, Interval(1e-6, 1e-5))], 2, logarithmic=True)
    assert (axes.get_ylim(), axes.get_xlim()[1] > 9) == ((1e-6, 1), True)
    assert list(axes.lines[0].get_ydata()) == [1e-6, 0.1, 0.1]
    assert axes.lines[0].get_color() != axes.lines[2].get_color()


def test_bars_of_one_name_lie_side_by_side_whatever_their_order():
    axes = Figure().add_subplot()
    for rows in ({"a": 0.5, "b": 0.25}, {"b": 4, "a": 2}):
        intervals.bars(axes, [(name, Interval(x, x)) for name, x in rows.items()], limit=1)
    assert [label.get_text() for label in axes.get_yticklabels()] == ["a", "b"]
    first, second = (
        [y for x, y in bar.get_xy() if x == end] for bar, end in zip(axes.patches[1::2], (0.25, 4), strict=True)
    )
    assert (first, second) == (pytest.approx([0.68, 1]), pytest.approx([1, 1.32]))
    assert axes.get_xlim()[1] > 4


def test_the_title_goes_if_it_names_only_one_run():
    model, axes = bddrel.load(MODELS / "bridge.yaml"), Figure().add_subplot()
    assert bddrel.bound(model).plot(ax=axes).get_title() == model.name
    assert not bddrel.bound(bddrel.load(MODELS / "aircraft.yaml")).plot(ax=axes).get_title()
