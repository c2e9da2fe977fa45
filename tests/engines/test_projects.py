"""The engines for projects, against the enumerator."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from cases import MODELS
from oracle import assert_exact, assert_holds
from project_oracle import project_unreliability, random_project

import bddrel
from bddrel.core.budget import Budget
from bddrel.core.pacing import finish
from bddrel.engines.projects import cost_methods, project_bounds
from bddrel.engines.projects.cost_pairs import bounds_by_pairs
from bddrel.engines.projects.deadline import deadline_diagram
from bddrel.engines.projects.dominance import dominance_runs
from bddrel.engines.projects.enclosure import enclose
from bddrel.engines.projects.meet_in_the_middle import join_halves
from bddrel.engines.projects.schedule import narrow_schedules, schedule_of
from bddrel.engines.projects.spectrum import CostSpectrum, combined_bounds
from bddrel.engines.projects.split import best_splits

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
            enclosure = finish(enclose(deadline_diagram, schedule, width), Budget())
            rounded += enclosure.worse.rounded
            for pairs in (2, 10**4):
                found = [finish(bounds_by_pairs(schedule, d, pairs), Budget()) for d in enclosure.sides]
                assert_holds(enclosure.joined(found), truth)
    assert rounded > 10


@pytest.mark.parametrize("compiled", [False, True])
def test_every_step_of_a_run_that_starts_narrow_holds(monkeypatch, compiled):
    monkeypatch.setattr(project_bounds, "FIRST_WIDTH", 2)
    monkeypatch.setattr(project_bounds, "HALF_WIDTH_FACTOR", 2)
    monkeypatch.setattr(cost_methods, "FIRST_PAIRS", 2)
    for seed in range(30):
        model, truth = case(seed)
        for bounds in filter(None, project_bounds._progress(schedule_of(model), Budget(compiled=compiled))):
            assert_holds(bounds, truth)
            if bounds.exact:
                break
        assert bounds.exact


@pytest.mark.parametrize("compiled", [False, True])
def test_the_spectrum_encloses_the_truth_and_closes_on_whole_costs(compiled):
    completed = 0
    for schedule, truth in binding_cases(60):
        diagram = finish(deadline_diagram(schedule, 10**4, round_up=True), Budget())
        spectrum = CostSpectrum(schedule, diagram, Budget(compiled=compiled))
        for count in (0, 32, 512):
            finish(spectrum.extend(count), Budget())
            assert_holds(bounds := spectrum.bounds(), truth)
        if spectrum.complete:
            completed += 1
            assert bounds.reliability.upper - bounds.reliability.lower < 1e-11
    assert completed > 10


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("columns", range(6))
def test_the_runs_hold_each_pair_that_fits_once(columns, compiled, monkeypatch):
    monkeypatch.setattr("bddrel.engines.projects.dominance.VISITS_PER_PAUSE", 50)
    random, budget = np.random.default_rng(columns), Budget(compiled=compiled)
    for values in (1, 3, 1000):
        ready, due = random.integers(values, size=(40, columns)), random.integers(values, size=(60, columns))
        counts, passed = np.zeros((40, 60), int), []
        for entry in np.concatenate(finish(dominance_runs(ready, due, random.random(100), budget), budget)):
            if entry < 0:
                counts[passed, -entry - 2] += 1
            else:
                passed = [*passed, entry - 2] if entry else []
        assert (counts == (ready[:, None] <= due).all(axis=2)).all()


def joined_halves_of(schedule, budget, widths):
    halves = finish(best_splits(finish(narrow_schedules(schedule, 1e3), budget), 4), budget)[schedule.deadline % 4]
    return [finish(enclose(join_halves, halves, width, budget), budget) for width in widths]


@pytest.mark.parametrize("compiled", [False, True])
def test_the_joined_halves_give_the_probability_of_being_on_time(compiled):
    gaps = []
    for seed in range(60):
        document = {key: value for key, value in random_project(seed).items() if key != "budget"}
        schedule, truth = schedule_of(bddrel.from_dict(document)), project_unreliability(document)
        narrow, wide = (each.on_time() for each in joined_halves_of(schedule, Budget(compiled=compiled), (2, 10**4)))
        assert_holds(narrow, truth)
        assert_holds(wide, truth)
        assert wide.width < 1e-12
        gaps.append(narrow.width)
    assert sum(gap > 1e-6 for gap in gaps) > 5


def test_a_narrow_diagram_lends_its_frequencies_to_a_tighter_enclosure():
    budget, closed = Budget(compiled=True), 0
    for schedule, truth in binding_cases(60):
        base = CostSpectrum(schedule, finish(deadline_diagram(schedule, 2, round_up=True), budget), budget)
        finish(base.extend(512), budget)
        for joined in joined_halves_of(schedule, budget, (2, 3, 10**4)):
            worse, better = (CostSpectrum(schedule, side, budget) for side in (joined.worse, joined.better))
            for count in (0, 32, 512):
                for spectrum in (worse, better):
                    finish(spectrum.extend(count), budget)
                assert_holds(bounds := combined_bounds(base, worse, better)[0], truth)
        closed += bounds.width < 1e-10 and base.on_time.rounded
    assert closed > 3


def test_thirty_activities_with_irregular_costs_reach_a_small_gap():
    """Activity i costs 2^i more in its costly outcome, so the 2^30 totals are equally likely."""
    activities = [
        {"id": i, "outcomes": [{"cost": 0, "probability": 0.5}, {"cost": 2**i, "probability": 0.5}]} for i in range(30)
    ]
    result = bddrel.bound(bddrel.from_dict({"activities": activities, "budget": 700_000_000}), gap=1e-3)
    assert_holds(result, 1 - Fraction(700_000_001, 2**30))
    assert result.relative_gap <= 1e-3
