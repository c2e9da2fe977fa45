from fractions import Fraction
from functools import cache

import pytest
from cases import MODELS
from oracle import assert_exact, assert_holds
from project_oracle import project_unreliability, random_project

import bddrel
from bddrel.core.budget import Budget
from bddrel.core.pacing import finish
from bddrel.engines.projects import project_bounds
from bddrel.engines.projects.deadline import deadline_diagram
from bddrel.engines.projects.schedule import schedule_of
from bddrel.engines.projects.spectrum import Spectrum
from bddrel.engines.projects.spending import follow_spending

PROJECT = MODELS / "project.yaml"


@cache
def case(seed):
    document = random_project(seed)
    return bddrel.from_dict(document), project_unreliability(document)


def binding_cases(count):
    for seed in range(count):
        schedule = schedule_of(case(seed)[0])
        if 0 <= schedule.spare < schedule.most_extra_cost:
            yield schedule, case(seed)[1]


@pytest.mark.parametrize(
    ("deadline", "budget", "reliability"),
    [
        (130, 110000, 0.576659696010),
        (135, 116000, 0.914918979002),
        (140, 112000, 0.876044991199),
        (140, 120000, 0.952148842023),
    ],
)
def test_the_example_project(deadline, budget, reliability):
    result = bddrel.exact(bddrel.load(PROJECT, deadline=deadline, budget=budget))
    assert result.exact
    assert result.reliability.lower == pytest.approx(reliability, rel=2e-12)


def test_the_example_project_with_time_to_spare():
    result = bddrel.exact(bddrel.load(PROJECT, deadline=1000, budget=110000))
    assert result.reliability.lower == pytest.approx(0.811503, rel=1e-6)


def test_a_method_that_cannot_take_a_project_names_one_that_can():
    with pytest.raises(bddrel.ModelError, match="use frontier or auto"):
        bddrel.bound(bddrel.load(PROJECT), method="seeds")


@pytest.mark.parametrize("seed", range(60))
def test_small_projects_are_exact(seed):
    model, truth = case(seed)
    assert_exact([bounds for bounds in project_bounds.project_bounds(model, Budget()) if bounds][-1], truth)


def test_rounded_diagrams_and_dropped_pairs_enclose_the_truth():
    rounded = 0
    for schedule, truth in binding_cases(60):
        for width in (2, 4):
            enclosure = finish(project_bounds._enclose(schedule, width), Budget())
            rounded += enclosure.worse.rounded
            for pairs in (2, 10**4):
                found = [finish(follow_spending(schedule, d, pairs), Budget()) for d in enclosure.diagrams]
                assert_holds(enclosure.joined(found), truth)
    assert rounded > 10


def test_every_step_of_a_run_that_starts_narrow_holds(monkeypatch):
    for name in ("FIRST_WIDTH", "FIRST_PAIRS"):
        monkeypatch.setattr(project_bounds, name, 2)
    for seed in range(30):
        model, truth = case(seed)
        for bounds in filter(None, project_bounds._progress(schedule_of(model), Budget())):
            assert_holds(bounds, truth)
            if bounds.exact:
                break
        assert bounds.exact


@pytest.mark.parametrize("compiled", [False, True])
def test_the_spectrum_encloses_the_truth_and_closes_on_whole_costs(compiled):
    completed = 0
    for schedule, truth in binding_cases(60):
        diagram = finish(deadline_diagram(schedule, 10**4, round_up=True), Budget())
        spectrum = Spectrum(schedule, diagram, Budget(compiled=compiled))
        for count in (0, 32, 512):
            finish(spectrum.extend(count), Budget())
            assert_holds(bounds := spectrum.bounds(), truth)
        if spectrum.complete:
            completed += 1
            assert bounds.reliability.upper - bounds.reliability.lower < 1e-11
    assert completed > 10


def test_thirty_activities_with_irregular_costs_reach_a_small_gap():
    """Activity i costs 2^i more in its dear outcome, so the 2^30 totals are equally likely."""
    activities = [
        {"id": i, "outcomes": [{"cost": 0, "probability": 0.5}, {"cost": 2**i, "probability": 0.5}]} for i in range(30)
    ]
    result = bddrel.bound(bddrel.from_dict({"activities": activities, "budget": 700_000_000}), gap=1e-3)
    assert_holds(result, 1 - Fraction(700_000_001, 2**30))
    assert result.relative_gap <= 1e-3
