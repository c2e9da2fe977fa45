"""A result class that the package has never seen gets its text, its JSON and its report from its own methods."""

from dataclasses import dataclass, replace

import pytest
from cases import MODELS
from test_report import HOSTILE, Page, assert_in_order

import bddrel
from bddrel.analyses.base_result import AnalysisResult
from bddrel.analyses.columns import interval_columns
from bddrel.analyses.phrases import interval_text, stop_line
from bddrel.analyses.reporting.content import ReportBasis, ReportContent, Section
from bddrel.analyses.reporting.headlines import interval_headline
from bddrel.analyses.reporting.pictures import bar_picture
from bddrel.core.tables import Table, label_table
from bddrel.model.document import sha256


@dataclass(frozen=True, repr=False)
class Average(AnalysisResult):
    """The least that a result with a report needs."""

    name: str
    sha256: str
    mean: bddrel.Interval
    stopped: str
    seconds: float
    warnings: tuple[str, ...] = ()

    _KEYS = ("name", "sha256", "mean", "stopped", "seconds", "warnings")

    def _view(self, limit):
        return [label_table([("Mean Q", interval_text(self.mean)), stop_line(self.seconds, self.stopped)])]

    def _columns(self):
        return interval_columns([self], "mean")

    def _report(self, model):
        return ReportContent(self, "Average report", interval_headline("mean Q", self.mean), self._view(None))


class RichAverage(Average):
    """A result that uses the optional parts of a report, with text that must not become markup."""

    def _report(self, model):
        table = Table("", ["Name"], [[text] for text in HOSTILE], note=HOSTILE[0])
        q = bddrel.Result(self.name, self.mean, self.mean.complement(), False, self.stopped, self.seconds)
        return ReportContent(
            self,
            "Average report",
            interval_headline("mean Q", self.mean),
            [HOSTILE[1], "", table, bar_picture([("all flights", self.mean)], "Mean Q")],
            sections=[Section("Each flight", ["There is one flight."])],
            methods=["The mean is a finite sum."],
            cautions=["The worst flight may be worse."],
            basis=ReportBasis(self.mean, remark="All flights are alike."),
            q_bounds=q,
        )


@pytest.fixture
def model():
    return bddrel.load(MODELS / "bridge.yaml")


@pytest.fixture(params=["html", "md"])
def path(request, tmp_path):
    return tmp_path / f"report.{request.param}"


def average(model, kind=Average):
    return kind(model.name, sha256(model), bddrel.Interval(2**-13, 2**-12), "time", 1.0, ("Mind this",))


def test_it_has_text_json_and_csv(model):
    result = average(model)
    assert "Mean Q   [1.220e-4, 2.442e-4]" in result.text()
    assert result.to_dict()["mean"] == {"lower": 2**-13, "upper": 2**-12}
    assert result.to_csv().startswith("mean_lower,mean_upper\n")


def test_the_smallest_one_has_a_whole_report(model, path):
    bddrel.write_report(path, model, average(model), time=30)
    wanted = ["Average report", "1.22e-4 ≤ mean Q ≤ 2.45e-4", "gave 1 warning", "Single points of failure", "Mean Q"]
    assert_in_order(Page(path), *wanted, sha256(model), "1 e1 (s – a), e2 (s – b) 1.000e-4", "Mind this", "Signatures")


def test_the_optional_parts_of_its_report_are_shown_as_text(model, path):
    bddrel.write_report(path, model, average(model, RichAverage), certificate=bddrel.certify(model), time=30)
    page = Page(path)
    assert_in_order(page, "worst flight", "Each flight There is one flight", "The certificate")
    assert_in_order(page, "The certificate", "All flights are alike", "Share of Q", "a finite sum")
    assert set(HOSTILE) <= set(page.pieces)
    assert "script" not in page.tags
    assert "all flights" in page.pictures[0]


def test_its_report_checks_the_model_and_the_certificate(model, path):
    with pytest.raises(bddrel.ModelError, match="another model"):
        bddrel.write_report(path, model, replace(average(model), sha256="0" * 64))
    with pytest.raises(bddrel.ModelError, match="certificate"):
        bddrel.write_report(path, model, average(model), certificate=bddrel.certify(model))
    assert not path.exists()


@pytest.mark.parametrize("make", [bddrel.polynomial, lambda model: "a text"])
def test_a_result_that_defines_no_report_is_refused(model, path, make):
    with pytest.raises(bddrel.ModelError, match="there is no report for"):
        bddrel.write_report(path, model, make(model))
