"""Charts show both ends of each interval, names stay text, and a picture owes nothing to Matplotlib's settings."""

import math
import os
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import pytest
from cases import MODELS
from matplotlib.figure import Figure

import bddrel
from bddrel.charts import intervals
from bddrel.charts.network import network
from bddrel.charts.pictures import inline_svg, picture
from bddrel.core.interval import Interval
from bddrel.engines.graphs.drawn_graph import DrawnGraph, DrawnLink, DrawnNode

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

NAMES = ["$a^$", "_b", "<c>&\\", "日本", "d\x1b--"]
SPELLED = {"$a^$", "_b", "<c>&\\", "日本", "d\\x1b--"}
WIDE = Interval(1e-4, 1e-2)
RING = DrawnGraph(
    list(map(DrawnNode, NAMES)),
    [DrawnLink(f"e{index}", index, (index + 1) % 5, directed=index < 2) for index in range(5)],
    True,
    NAMES[:2],
    frozenset(NAMES[2:3]),
    5,
)
CHARTS_WITH_NAMES = {
    "bars": lambda axes: intervals.bars(axes, [(name, WIDE) for name in NAMES], logarithmic=True),
    "bands": lambda axes: intervals.bands(axes, {name: [(1, WIDE), (2, WIDE)] for name in NAMES}),
    "ranking": lambda axes: intervals.ranking(axes, [(name, WIDE) for name in NAMES]),
    "network": lambda axes: network(axes, RING, []),
}


def svg_of(chart):
    return inline_svg(lambda figure: chart(figure.add_subplot()), 720, 400, "<caption>\x00", "key")


def texts_of(chart):
    return set(ElementTree.fromstring(svg_of(chart)).itertext())


@pytest.mark.parametrize("chart", CHARTS_WITH_NAMES.values(), ids=CHARTS_WITH_NAMES)
def test_names_stay_text(chart):
    assert SPELLED | {"<caption>\\x00"} <= texts_of(chart)


@pytest.mark.parametrize("chart", CHARTS_WITH_NAMES.values(), ids=CHARTS_WITH_NAMES)
def test_a_picture_neither_reads_nor_changes_the_settings(chart):
    plain = svg_of(chart)
    odd = {"text.usetex": True, "svg.fonttype": "path", "font.size": 40, "savefig.bbox": "tight", "lines.linewidth": 9}
    with matplotlib.rc_context(odd):
        before = dict.copy(matplotlib.rcParams)
        assert svg_of(chart) == plain
        assert dict.copy(matplotlib.rcParams) == before
    assert len(plain) < 20_000


def test_both_bounds_are_drawn_and_zero_lies_on_a_logarithmic_axis():
    axes = Figure().add_subplot()
    intervals.convergence(axes, [(1, Interval(0, 1)), (2, WIDE)], 3, logarithmic=True, limit=1e-6)
    lower, upper, requirement = (list(line.get_ydata()) for line in axes.lines)
    assert axes.get_ylim() == (1e-6, 1)
    assert (lower, upper, requirement) == ([1e-6, 1e-4, 1e-4], [1, 1e-2, 1e-2], [1e-6, 1e-6])


def test_a_demand_between_two_levels_is_as_good_as_the_higher():
    [line] = intervals.staircases(Figure().add_subplot(), [[(1, Interval(0.9, 1)), (3, WIDE)]], logarithmic=False)
    assert line.get_path().vertices.tolist()[-3:] == [[1, 0.9], [1, 1e-4], [3, 1e-4]]


def test_a_bar_is_dark_to_the_lower_bound_over_pale_to_the_upper():
    axes = Figure().add_subplot()
    intervals.bars(axes, [("a", WIDE)])
    assert [bar.get_xy()[:, 0].max() for bar in axes.patches] == [WIDE.upper, WIDE.lower]


@pytest.mark.parametrize("logarithmic", [False, True])
@pytest.mark.parametrize("ends", [(0, 0), (0, 5e-324), (1e-270, 1), (1, 1), (1e299, 1e308), (math.inf, math.inf)])
def test_extreme_values_give_finite_shapes(ends, logarithmic):
    svg = svg_of(lambda axes: intervals.bars(axes, [("a", Interval(*ends))], logarithmic=logarithmic))
    assert "nan" not in svg
    assert "inf" not in svg


def test_a_network_numbers_its_cuts():
    texts = texts_of(lambda axes: network(axes, RING, [["e0", "e2"], ["e0", NAMES[2]]]))
    assert {"e0 (1, 2)", "e2 (1)", "e3", f"{NAMES[2]} (2)", "cut 1", "cut 2", "node that can fail"} <= texts


def test_a_png_is_the_same_each_time():
    first, second = (picture(lambda f: network(f.add_subplot(), RING, []), 400, 300, "png") for _ in range(2))
    assert first == second
    assert first.startswith(b"\x89PNG")


def test_a_sweep_with_no_rows_has_empty_axes(tmp_path):
    for over in (("source", "target"), ("mission_time",)):
        bddrel.SweepTable("none", over, (), 1, 0.0).plot(tmp_path / "none.svg")
        assert "none" in ElementTree.parse(tmp_path / "none.svg").getroot().itertext()


def test_matplotlib_loads_only_to_draw_and_pyplot_never(tmp_path):
    script = f"""
import sys, bddrel, bddrel.analyses.sweep.sweep_plot, bddrel.evidence.report.assembly
model = bddrel.load({str(MODELS / "bridge.yaml")!r})
result = bddrel.bound(model)
print("matplotlib" in sys.modules)
bddrel.write_report("r.html", model, result)
print("matplotlib" in sys.modules, "matplotlib.pyplot" in sys.modules)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.split() == ["False", "True", "False"]


def test_the_command_draws_with_no_font_cache_and_settings_that_matplotlib_refuses(tmp_path):
    (tmp_path / "settings").mkdir()
    (tmp_path / "settings" / "matplotlibrc").write_bytes(b"# caf\xe9\n")
    environment = os.environ | {"MPLCONFIGDIR": str(tmp_path / "settings"), "MPLBACKEND": "no such"}
    command = [sys.executable, "-c", "from bddrel_cli.main import run; run()", "bound", MODELS / "bridge.yaml"]
    subprocess.run([*command, "--report", "r.html"], cwd=tmp_path, env=environment, check=True, capture_output=True)
    assert "<svg" in (tmp_path / "r.html").read_text("utf-8")
