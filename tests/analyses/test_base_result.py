"""What every result can do: text, HTML, CSV, a data frame and a chart."""

import csv
import io
import math
import sys
from html.parser import HTMLParser

import matplotlib
import pandas
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import bddrel

pytestmark = pytest.mark.as_shipped
NASTY = "=<b>$\\frac$</b>&"
LINKS = [{"id": NASTY, "from": "s", "to": NASTY}, {"id": "007", "from": "s", "to": "t"}, {"from": NASTY, "to": "t"}]


def network(**keys):
    ends = {} if "targets" in keys else {"source": "s", "target": "t"}
    return bddrel.from_dict({"name": NASTY, "links": LINKS, "mission_time": 1, "defaults": {"mttf": 9}} | ends | keys)


def flow(size=2):
    return network(demand=1, defaults={"capacity": size, "reliability": 0.9})


def mission():
    phases = [{"id": name, "duration": 1, "diagram": {"series": ["a"]}} for name in (NASTY, "cruise")]
    return bddrel.from_dict({"components": [{"id": "a", "failure_rate": 0.1}], "phases": phases})


def project():
    return bddrel.from_dict({"name": NASTY, "budget": 1, "activities": [{"id": "a", "outcomes": [{"cost": 2}]}]})


REPAIRED = {"mttf": "99 h", "mttr": "1 h"}
CALLS = {  # with the number of rows
    "bound": (lambda: bddrel.bound(network(), max_unreliability=0.5), 1),
    "levels": (lambda: bddrel.levels(flow()), 3),
    "compare": (lambda: bddrel.compare({NASTY: flow(), "large": flow(4)}), 12),
    "cuts": (lambda: bddrel.points(network(), "upper"), 2),
    "capacities": (lambda: bddrel.points(flow()), 2),
    "importance": (lambda: bddrel.importance(network()), 3),
    "sweep": (lambda: bddrel.sweep(network(), {"mission_time": [1, 2]}), 2),
    "loads": (lambda: bddrel.loads(network(sources=["s"], targets=[NASTY, "t"], defaults=REPAIRED)), 2),
    "polynomial": (lambda: bddrel.polynomial(network()), 4),
    "least": (lambda: bddrel.least(project(), "budget", 0.5), 1),
    "mttf": (lambda: bddrel.mttf(network(), gap=1e-2), 1),
    "availability": (lambda: bddrel.availability(network(defaults=REPAIRED)), 1),
    "verify": (lambda: bddrel.verify(bddrel.certify(network()), network()), 1),
    "phases": (lambda: bddrel.exact(mission()).phases, 2),
}


@pytest.fixture(scope="module")
def answers():
    return {name: call() for name, (call, _) in CALLS.items()}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.words = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.words += data.split()


@pytest.mark.parametrize("name", CALLS)
def test_html_says_what_the_text_does_and_names_stay_text(answers, name):
    page = Page(answers[name]._repr_html_())
    assert page.words == repr(answers[name]).split()
    assert NASTY in " ".join(page.words)
    assert {"table"} <= page.tags <= {"div", "p", "strong", "table", "thead", "tbody", "tr", "th", "td"}


@pytest.mark.parametrize("name", CALLS)
def test_the_data_frame_and_the_csv_agree(answers, name):
    frame = answers[name].to_pandas()
    head, *rows = csv.reader(io.StringIO(answers[name].to_csv()))
    assert [word.removeprefix("'") for word in head] == list(frame.columns)
    assert len(rows) == len(frame) == CALLS[name][1]
    assert not [cell for row in (head, *rows) for cell in row if cell.startswith("=")]
    for place, column in enumerate(head):
        if column.endswith(("lower", "upper")):
            assert frame[column].dtype == float
            assert [float(row[place]) for row in rows] == list(frame[column])


def test_data_frames_keep_names_numbers_and_infinities(answers):
    frame, first = answers["importance"].to_pandas(), answers["importance"].components[0]
    assert {NASTY, "007"} < set(frame["id"])
    assert (frame["birnbaum_lower"][0], frame["birnbaum_upper"][0]) == (first.birnbaum.lower, first.birnbaum.upper)
    assert frame["risk_reduction_worth_upper"][0] == math.inf
    assert answers["levels"].to_pandas()["demand"].tolist() == [0, 2, 4]
    assert pandas.api.types.is_numeric_dtype(answers["sweep"].to_pandas()["mission_time"])
    assert "unreliability_lower" in bddrel.SweepTable("none", ("demand",), (), 1, 0.0).to_pandas()


def test_without_pandas_the_error_says_what_to_do(answers, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        answers["bound"].to_pandas()


@pytest.mark.parametrize("name", ["bound", "levels", "importance", "sweep", "loads"])
def test_a_chart_goes_on_the_given_axes(answers, name):
    axes = Figure().add_subplot()
    assert answers[name].plot(ax=axes) is axes
    axes.figure.savefig(io.BytesIO(), format="svg")
    assert axes.has_data()
    assert axes.get_title() == NASTY


def test_a_chart_goes_to_pyplot_or_a_file_and_leaves_the_settings_alone(answers, tmp_path):
    pyplot.switch_backend("agg")
    with matplotlib.rc_context({"axes.facecolor": "red"}):
        before, result = dict(matplotlib.rcParams), answers["bound"]
        assert result.plot(tmp_path / "q.svg").has_data()
        assert (tmp_path / "q.svg").read_text().count("<svg") == 1
        assert not pyplot.get_fignums()
        axes = result.plot()
        assert axes is pyplot.gca()
        assert axes.get_facecolor() == (1, 0, 0, 1)
        assert dict(matplotlib.rcParams) == before
    pyplot.close("all")
    with pytest.raises(bddrel.ModelError, match="give axes as"):
        result.plot(axes)
    with pytest.raises(bddrel.ModelError, match="not both"):
        result.plot(tmp_path / "q.svg", ax=axes)
