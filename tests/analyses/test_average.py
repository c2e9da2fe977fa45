"""`average` on safety functions and other models over continuous time. `tests/matrix` takes it through every kind."""

import json
import math
from decimal import Decimal
from pathlib import Path

import pytest
import time_oracle
from command_line import run

import bddrel
from bddrel import ModelError
from bddrel.model.document import sha256

CHANNEL = {"dangerous_undetected": "2e-6", "dangerous_detected": "3e-6", "mttr": 24, "test_interval": 4380}
BY_COVERAGE = {"dangerous_rate": "5e-6", "diagnostic_coverage": "60%", "mttr": 24, "test_interval": 4380}
LATENT = {"failure_rate": "1e-5", "test_interval": 1000}


def vote(needed, size, law=CHANNEL, factors=None, **keys):
    ids = [f"c{number}" for number in range(size)]
    causes = {"common_causes": [{"id": "all", "members": ids, **factors}]} if factors else {}
    parts = {"types": {"unit": law}, "components": [{"id": name, "type": "unit"} for name in ids]}
    document = {"time_unit": "hours", "mission_time": 10950, "diagram": {"at_least": needed, "of": ids}}
    return bddrel.from_dict(document | parts | causes | keys)


def holds(interval, truth):
    return interval.lower * (1 - 1e-9) <= truth <= interval.upper * (1 + 1e-9)


@pytest.mark.parametrize(("needed", "size"), [(1, 2), (2, 3)])
def test_a_voted_group_with_a_common_cause(needed, size):
    """The binomial distribution gives Q and the intensity, and many more points follow the repairs."""
    law = CHANNEL | {"test_coverage": "0.9"}
    own = law | {"dangerous_undetected": "1.8e-6", "dangerous_detected": "2.85e-6"}
    common = law | {"dangerous_undetected": "2e-7", "dangerous_detected": "1.5e-7"}
    mean = frequency = 0
    for time, weight in time_oracle.quadrature([law], 10950, 48):
        (q, w), (q_all, w_all) = (map(float, time_oracle.down_and_intensity(each, time)) for each in (own, common))
        fails = sum(math.comb(size, up) * (1 - q) ** up * q ** (size - up) for up in range(needed))
        critical = math.comb(size - 1, needed - 1) * (1 - q) ** (needed - 1) * q ** (size - needed)
        mean += weight * (q_all + (1 - q_all) * fails)
        frequency += weight * (w_all * (1 - fails) + (1 - q_all) * size * w * critical)
    result = bddrel.average(model := vote(needed, size, law, {"beta": "0.1", "beta_detected": "0.05"}))
    assert (result.stopped, result.sil) == ("gap", 3)
    assert holds(result.mean, mean)
    assert holds(result.failure_frequency, frequency)
    assert max(own.relative_gap for own in (result.mean, result.peak, result.failure_frequency)) <= 1e-6
    assert holds(result.peak, bddrel.exact(bddrel.with_overrides(model, mission_time=8760)).unreliability.upper)


def test_a_tiny_lognormal_frequency_is_not_lost_to_underflow():
    """A single life fails at most once, so its frequency is its Q at the end, over the time."""
    model = vote(1, 1, {"lognormal": {"median": "1e99", "sigma": 7}}, mission_time=1)
    assert holds(bddrel.average(model, gap=1e-3).failure_frequency, bddrel.exact(model).unreliability.upper)


def test_a_diagnostic_coverage_splits_the_dangerous_rate():
    first, second = (bddrel.average(vote(1, 2, law, {"beta": "0.1"})).mean for law in (CHANNEL, BY_COVERAGE))
    assert first == second


def test_the_peak_of_a_tree_that_is_not_monotone_lies_inside_the_mission():
    events = [{"id": name, "failure_rate": "1e-3"} for name in "ab"]
    model = bddrel.from_dict({"gates": [{"id": "top", "xor": ["a", "b"]}], "events": events}, mission_time=5000)
    result = bddrel.average(model)
    assert holds(result.peak, 0.5)
    assert holds(result.mean, (1 - 2 * math.exp(-5) + math.exp(-10)) / 5)
    assert result.open_gap <= 1e-6
    assert result.failure_frequency is None
    with pytest.raises(ModelError, match="a repair can fail this system too"):
        bddrel.average(model, max_failure_frequency=1)


def test_the_peak_is_that_of_the_sum_over_the_scenarios():
    late = {"c0": {"periodic_test": {"failure_rate": "1e-5", "interval": 1000, "first_test": 500}}}
    scenarios = [{"id": "early", "probability": "0.5"}, {"id": "late", "probability": "0.5", "laws": late}]
    peak = bddrel.average(vote(1, 1, LATENT, scenarios=scenarios)).peak
    assert holds(peak, 1 - (math.exp(-0.01) + math.exp(-0.005)) / 2)


@pytest.mark.parametrize(
    ("q", "sil"), [("0.2", 0), ("0.05", 1), ("0.005", 2), ("5e-4", 3), ("1e-9", 4), ("0.01", None)]
)
def test_the_sil_band(q, sil):
    result = bddrel.average(vote(1, 1, {"unreliability": q}))
    assert result.sil == sil
    assert "architecture, are not judged" in result.text()


def test_every_limit_counts_in_the_verdict():
    model = vote(1, 1, max_unreliability="0.01")
    assert bddrel.average(model).verdict == "met"
    assert bddrel.average(model, max_failure_frequency="1/year").verdict == "met"
    result = bddrel.average(model, max_failure_frequency="1000 FIT")
    assert [own.verdict for own in result.requirements] == ["met", "violated"]
    assert result.verdict == "violated"


def test_a_limit_close_to_the_mean_is_decided_whatever_the_gap():
    mean = bddrel.average(vote(1, 2), gap=1e-8).mean
    assert bddrel.average(vote(1, 2), gap=0.1, max_unreliability=mean.upper * (1 + 1e-7)).verdict == "met"
    assert bddrel.average(vote(1, 1, {"unreliability": "0.01"}), max_unreliability="0.01").verdict == "undecided"


def test_other_commands_say_what_they_do_not_judge():
    warnings = bddrel.bound(vote(1, 1, max_unreliability=1, max_failure_frequency="1e-9")).warnings
    assert "`average` gives its mean and its peak" in warnings[0]
    assert warnings[1] == "`max_failure_frequency` is not judged here; use `average`"


def test_ranges_that_straddle_the_limit():
    law = {"failure_rate": {"lower": "1e-6", "upper": "1e-5"}, "test_interval": 1000}
    result = bddrel.average(vote(1, 1, law), max_unreliability="1e-3")
    assert (result.verdict, result.stopped) == ("undecided", "ranges")
    assert result.open_gap <= 1e-6 < result.relative_gap


@pytest.mark.parametrize("law", [LATENT, {"weibull": {"shape": 2, "scale": 1e5}}])
def test_without_a_diagram_the_gap_still_closes(law, monkeypatch):
    truth = bddrel.average(model := vote(2, 3, law))
    monkeypatch.setattr("bddrel.analyses.average.analysis.diagrams_fit", lambda *_: False)
    result = bddrel.average(model, gap=0.1)
    assert (result.method, result.stopped) == ("groups", "gap")
    assert "only a rough upper bound" in result.warnings[-1]
    assert all(
        holds(getattr(result, key), getattr(truth, key).midpoint) for key in ("mean", "peak", "failure_frequency")
    )
    with pytest.raises(ModelError, match="needs a whole diagram"):
        bddrel.importance(model, average=True)


def test_ctrl_c_and_the_time_limit_give_the_bounds_so_far():
    def interrupt(result):
        raise KeyboardInterrupt

    truth, stopped = bddrel.average(vote(1, 2)).mean.midpoint, bddrel.average(vote(1, 2), on_progress=interrupt)
    assert stopped.stopped == "interrupted"
    assert holds(stopped.mean, truth)
    assert stopped.relative_gap < 0.1
    assert holds((hurried := bddrel.average(vote(1, 2), time=1e-6)).mean, truth)
    assert hurried.stopped == "time"


def test_a_file_that_took_a_test_at_one_time_has_no_average(tmp_path):
    test = "".join(f'<float value="{number}"/>' for number in (1e-4, 720, 720, 721))
    (path := tmp_path / "tree.xml").write_text(
        '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><or><basic-event name="a"/></or></define-gate>'
        f'<define-basic-event name="a"><periodic-test>{test}</periodic-test></define-basic-event>'
        "</define-fault-tree></opsa-mef>"
    )
    with pytest.raises(ModelError, match=r"other times|only at"):
        bddrel.average(bddrel.load(path, mission_time=5000))


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (lambda: vote(1, 1, mission_time=0), "mission time above 0"),
        (lambda: vote(1, 1, LATENT | {"test_interval": "1e-3"}), "different times"),
        (lambda: vote(1, 1, {"failure_rate": "1e30"}), "too extreme"),
        (lambda: vote(1, 1, {"weibull": {"shape": "1e-400", "scale": 1}}), "too extreme"),
        (lambda: vote(1, 1, {"weibull": {"shape": "0.5", "scale": 1, "start": "1e-400"}}), "too extreme"),
        (lambda: vote(1, 1, LATENT, time_unit=None, max_failure_frequency="1e-3/year"), "has no unit of time"),
        (
            lambda: bddrel.with_overrides(vote(1, 1, BY_COVERAGE), set={"c0.dangerous_undetected": 1}),
            "give `dangerous_det",
        ),
        (lambda: vote(1, 1, max_per_flight_hour="1e-9"), "needs a `flight_time`"),
        (lambda: vote(1, 1, max_unreliability="1e-9/FH"), "is `max_per_flight_hour`"),
        (lambda: vote(1, 2, LATENT, {"beta": "0.1", "beta_detected": "0.1"}), "is for channels"),
        (lambda: vote(1, 3, CHANNEL, {"mgl": ["0.1", "0.2"]}), "takes `beta` and `beta_detected`"),
        (lambda: vote(1, 1, CHANNEL | {"mttr": {"lower": 1, "upper": 2}}), "takes no ranges"),
        (lambda: vote(1, 1, CHANNEL | {"dangerous_detected": {"lower": 0, "upper": 1}}), "takes no ranges"),
        (lambda: vote(1, 1, {"dangerous_undetected": 1, "test_interval": 1}), "`mttr` is missing"),
        (lambda: vote(1, 1, CHANNEL | {"diagnostic_coverage": "0.5"}), "goes with `dangerous_rate`"),
        (lambda: bddrel.load(Path(__file__).parents[2] / "models/project.yaml"), "no mission time"),
    ],
)
def test_what_has_no_meaning_is_refused(model, cause):
    with pytest.raises(ModelError, match=cause):
        bddrel.average(model())


def test_a_detection_below_one_may_be_meant_as_a_coverage():
    test = {"failure_rate": "1e-5", "interval": 1000, "repair_rate": 1}
    assert not vote(1, 1, {"periodic_test": test}).warnings
    assert "test_coverage" in vote(1, 1, {"periodic_test": test | {"detection": "0.9"}}).warnings[0]


def test_setting_beta_keeps_the_factor_of_the_detected_failures():
    model = vote(1, 2, factors={"beta": "0.1", "beta_detected": "0.05"})
    changed = bddrel.with_overrides(model, set={"all.beta": "0.2"})
    assert sha256(changed) == sha256(vote(1, 2, factors={"beta": "0.2", "beta_detected": "0.05"}))
    changed = bddrel.with_overrides(model, set={"all.beta_detected": 0})
    assert sha256(changed) == sha256(vote(1, 2, factors={"beta": "0.1", "beta_detected": 0}))


def test_a_sweep_gives_each_rows_average():
    model = vote(1, 2, max_unreliability="1e-4")
    table = bddrel.sweep(model, {"unit.test_interval": ["6 months", "2 years", 0]}, average=True, gap=1e-4)
    assert [row.verdict for row in table.rows] == ["met", "violated", None]
    assert "above 0" in table.rows[2].error
    for row in table.rows[:2]:
        alone = bddrel.average(bddrel.with_overrides(model, **row.values))
        assert holds(row.unreliability, alone.mean.midpoint)
        assert row.to_dict()["mean"] == row.unreliability.to_dict()
    assert table.to_csv().startswith("unit.test_interval,mean_lower,mean_upper,peak_lower")
    assert "Mean Q (PFDavg)" in table.text()


def test_importance_on_the_average_is_tight():
    """In a pair, Birnbaum's measure of one is the other's own mean, and a system that has failed has both down."""
    result = bddrel.importance(vote(1, 2, LATENT), average=True)
    alone = bddrel.average(vote(1, 1, LATENT), gap=1e-9).mean.midpoint
    for part in result.components:
        assert holds(part.birnbaum, alone)
        assert holds(part.fussell_vesely, 1)
        assert max(part.birnbaum.relative_gap, part.fussell_vesely.relative_gap) < 1e-5


def test_the_longest_interval_is_the_longest_of_all_multiples():
    other = {"components": [{"id": "c0", "type": "unit"}, {"id": "c1", **CHANNEL, "test_interval": 2190}]}
    model = vote(1, 2, CHANNEL, max_unreliability="1.1e-5", **other)
    result = bddrel.longest(model, "unit", step="1 month")
    verdicts = {
        Decimal(730 * months): bddrel.average(
            bddrel.with_overrides(model, set={"c0.test_interval": 730 * months}), gap=1
        ).verdict
        for months in range(1, 16)
    }
    assert result.tried == verdicts
    assert result.longest == max(interval for interval, verdict in verdicts.items() if verdict == "met")
    assert result.tried_all == (730, 10950)
    assert (result.verdict, result.average.verdict) == ("met", "met")


def test_a_shorter_interval_that_fails_is_named():
    """Tests that fall together are worse than a longer interval whose tests fall apart."""
    other = {"components": [{"id": "c0", "type": "unit"}, {"id": "c1", **LATENT}], "mission_time": 20000}
    result = bddrel.longest(vote(1, 2, LATENT, max_unreliability="3.1e-5", **other), "c0", step=100)
    assert result.tried[1000] == "violated"
    assert result.longest > 1000
    assert "do not round down; not 1000 hours. All that were tried up to 900 hours meet it" in result.text()


def test_when_no_interval_is_short_enough():
    result = bddrel.longest(vote(1, 1, CHANNEL | {"test_coverage": "0.5"}), step=730, max_unreliability="1e-3")
    assert (result.longest, result.verdict) == (None, "violated")
    with pytest.raises(ModelError, match="give a limit"):
        bddrel.longest(vote(1, 1))


def test_the_commands_write_their_files_and_exit_by_the_verdict(tmp_path):
    vote(1, 2, name="<b>Trip</b>").save(model := tmp_path / "model.yaml")
    report, proof, plot = tmp_path / "report.html", tmp_path / "proof.json", tmp_path / "q.svg"
    done = run(
        "average",
        model,
        "--max-unreliability",
        "1e-5",
        "--report",
        report,
        "--certificate",
        proof,
        "--plot",
        plot,
        "--json",
    )
    answer, text = json.loads(done.stdout), report.read_text("utf-8")
    assert (done.exit_code, answer["verdict"], answer["certificate"]["verdict"]) == (1, "violated", "violated")
    assert all(
        words in text for words in ("Q over time", "A limit applies to the mean", "not judged", "supports the verdict")
    )
    assert "<b>Trip" not in text
    assert plot.read_text().count("<svg") == 1
    assert "mean Q <= 1e-5 is VIOLATED" in run("verify", proof, model).stdout
    done = run("longest", model, "--max-unreliability", "1e-5", "--step", "3 months", "--report", report)
    assert (done.exit_code, "Longest test interval" in report.read_text("utf-8")) == (0, True)
    done = run("importance", model, "--average", "--report", report)
    assert (done.exit_code, "each Q is the mean" in report.read_text("utf-8")) == (0, True)


def test_a_hopeless_search_ends_with_a_decided_interval():
    model = vote(1, 1, CHANNEL | {"test_coverage": "0.5"}, mission_time="30 years", max_unreliability="1e-3")
    result = bddrel.longest(model, gap=0.1)
    assert (result.verdict, result.average.verdict, min(result.tried)) == ("violated", "violated", 27)
    assert "test_coverage" in str(result)


def test_several_names_may_be_given_with_commas():
    model = vote(1, 2, LATENT, max_unreliability="1e-3")
    assert bddrel.longest(model, "c0, c1", step=3650).over == ("c0.test_interval", "c1.test_interval")
    with pytest.raises(ModelError, match="over: there is no component 'c7'"):
        bddrel.longest(model, "c0,c7")


@pytest.mark.parametrize(("law", "is_said"), [(CHANNEL, True), (CHANNEL | {"dangerous_detected": 0}, False)])
def test_the_result_says_that_detected_failures_count(law, is_said):
    assert ("no shutdown on detection" in str(bddrel.average(vote(1, 2, law), gap=0.1))) == is_said


def test_the_report_ranks_by_the_mean_and_says_when_its_cut_sets_are_taken(tmp_path):
    vote(1, 2, factors={"beta": "0.1"}).save(model := tmp_path / "model.yaml")
    report = tmp_path / "report.md"
    assert run("average", model, "--report", report).exit_code == 0
    text = report.read_text("utf-8")
    assert "each Q is the mean over the mission" in text
    assert "Most likely cut sets, with probabilities at the end of the mission" in text
    assert "row counts only its own failures" in text
    assert "without the share of its failures that is common" in text
