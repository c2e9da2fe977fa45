"""Phased missions, against enumeration."""

import itertools
import math

import pytest
from mission_oracle import first_failures, parts_of, random_mission

import bddrel
from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.engines.missions import joint
from bddrel.engines.missions.from_phases import bounds_from_phases
from bddrel.formats.writing import yaml_text
from bddrel.model.document import sha256, to_dict
from bddrel.systems import system_of

GROUNDS = ["diagrams", "trees", "links", "flows"]
ENGINE = {"weibull": {"scale": "1500", "shape": "1.4"}}
FLIGHT = {
    "components": [
        {"id": "left", **ENGINE},
        {"id": "right", **ENGINE},
        {"id": "gear", "weibull": {"scale": "4000", "shape": "2"}},
        {"id": "nav", "failure_rate": "2e-4"},
    ],
    "phases": [
        {"id": "take-off", "duration": "0.2", "diagram": {"series": ["left", "right", "gear"]}},
        {"id": "cruise", "duration": "10", "diagram": {"series": [{"parallel": ["left", "right"]}, "nav"]}},
        {"id": "landing", "duration": "0.3", "diagram": {"series": ["left", "right", "gear"]}},
    ],
}


@pytest.fixture(autouse=True)
def no_workers(monkeypatch):
    monkeypatch.setattr("bddrel.scheduler.limits.Limits.workers", 0)


def assert_holds(result, firsts):
    assert sum(firsts) in result.unreliability
    assert 1 - sum(firsts) in result.reliability
    for phase, first, cumulative in zip(result.phases, firsts, itertools.accumulate(firsts), strict=True):
        assert first in phase.probability
        assert cumulative in phase.cumulative


def with_nav(**law):
    return FLIGHT | {"components": [*FLIGHT["components"][:3], {"id": "nav", **law}]}


def test_the_flight():
    result = bddrel.exact(bddrel.from_dict(FLIGHT))
    assert result.exact
    assert result.unreliability.lower == pytest.approx(0.00396285020360573, rel=1e-13, abs=0)
    assert_holds(result, first_failures(FLIGHT))
    assert [phase["id"] for phase in result.to_dict()["phases"]] == ["take-off", "cruise", "landing"]
    assert "landing   0.00191658346" in repr(result)


@pytest.mark.parametrize("ground", GROUNDS)
def test_each_phase_keeps_its_digits_and_the_document_reads_back(ground):
    for seed in range(6):
        document = random_mission(seed, ground)
        model, firsts = bddrel.from_dict(document), first_failures(document)
        result = bddrel.exact(model)
        assert result.exact
        assert_holds(result, firsts)
        assert all(p.probability.relative_gap < 1e-11 for p, first in zip(result.phases, firsts, strict=True) if first)
        assert sha256(bddrel.from_dict(to_dict(model))) == sha256(model)


@pytest.mark.parametrize("ground", GROUNDS)
def test_bounds_from_the_phases_and_from_a_few_cuts_hold(ground, monkeypatch):
    monkeypatch.setattr(joint, "FIRST_CUTS", 1)
    for seed in range(6, 10):
        document = random_mission(seed, ground)
        system, firsts = system_of(bddrel.from_dict(document)), first_failures(document)
        own = [bddrel.exact(phase.model) for phase in system.mission_problem.phases]
        tight = [Bounds(each.unreliability, each.reliability) for each in own]
        loose = [UNKNOWN & Bounds(each.unreliability * Interval(0.9, 1.2)) for each in own]
        found = [
            None,
            *filter(None, joint.by_likely_cuts(system.mission_problem, system.structure.distributions, Budget())),
        ]
        assert found[-1].whole
        for bounds, weights in itertools.product((tight, loose), found):
            mission, first, cumulative = bounds_from_phases(bounds, system.mission_problem.questions, weights)
            assert sum(firsts) in mission.unreliability
            assert 1 - sum(firsts) in mission.reliability
            assert all(map(Interval.__contains__, [*first, *cumulative], [*firsts, *itertools.accumulate(firsts)]))


def test_it_answers_when_the_whole_diagram_does_not_fit(monkeypatch):
    def too_large(*_):
        raise MemoryError

    monkeypatch.setattr("bddrel.engines.missions.mission_term.whole_joint", too_large)
    document, heard = random_mission(1, "links", size=5), []
    result = bddrel.bound(bddrel.from_dict(document), on_progress=heard.append)
    assert result.relative_gap <= 1e-9
    for each in [*heard, result]:
        assert_holds(each, first_failures(document))


@pytest.mark.parametrize("ground", GROUNDS)
def test_points_are_the_boundary_of_the_mission(ground):
    system = system_of(model := bddrel.from_dict(random_mission(4, ground, size=3 + (ground == "flows"))))
    listed = [part.states.capacities for part in system.components]
    works = {state: system.works(state) for state in itertools.product(*(range(len(own)) for own in listed))}
    for kind, step in (("lower", -1), ("upper", 1)):
        wanted = [
            state
            for state in works
            if works[state] == (kind == "lower")
            and all(
                works.get((*state[:n], state[n] + step, *state[n + 1 :])) != works[state] for n in range(len(state))
            )
        ]
        points = bddrel.points(model, kind, limit=None).points
        assert sorted(tuple(map(tuple.index, listed, point.values())) for point in points) == wanted
    cuts = system.likely_cuts(Budget())
    chances = [part.states.probabilities for part in system.components]
    can_occur = [cut for cut in wanted if all(any(own[: state + 1]) for own, state in zip(chances, cut, strict=True))]
    assert (cuts.finished, len(cuts.likeliest())) == (True, len(can_occur))


def test_a_cut_says_when():
    assert bddrel.points(bddrel.from_dict(FLIGHT), "upper").descriptions[:2] == [
        "nav down by cruise",
        "left down by landing",
    ]


def test_importance_compares_failing_at_once_with_lasting_throughout():
    document = random_mission(1, "diagrams")
    for each in bddrel.importance(bddrel.from_dict(document)).components:
        down, up = (sum(first_failures(document, {each.id: n})) for n in (0, len(document["phases"])))
        assert down - up in each.birnbaum
        assert each.birnbaum.upper - each.birnbaum.lower < 1e-12


def test_importance_holds_within_ranges():
    ranking = bddrel.importance(bddrel.from_dict(with_nav(failure_rate={"lower": "1e-4", "upper": "0.3"})))
    for each, rate in itertools.product(ranking.components, ("1e-4", "0.03", "0.3")):
        held = (None, {each.id: 0}, {each.id: 3})
        whole, down, up = (sum(first_failures(with_nav(failure_rate=rate), own)) for own in held)
        assert down - up in each.birnbaum
        assert 1 - up / whole in each.criticality


def test_scenarios_mix_the_phases():
    storm = {"id": "storm", "probability": "0.25", "laws": {"nav": {"unreliability": "0.1"}}}
    model = bddrel.from_dict(FLIGHT | {"scenarios": [{"id": "calm", "probability": "0.75"}, storm]})
    pairs = zip(first_failures(FLIGHT), first_failures(with_nav(unreliability="0.1")), strict=True)
    assert_holds(bddrel.exact(model), [(3 * calm + stormy) / 4 for calm, stormy in pairs])


def test_ranges_hold_for_each_phase_though_worse_laws_spare_the_later_ones():
    result = bddrel.exact(bddrel.from_dict(with_nav(failure_rate={"lower": "1e-4", "upper": "0.3"})))
    for rate in ("1e-4", "0.01", "0.3"):
        assert_holds(result, first_failures(with_nav(failure_rate=rate)))


def test_a_sweep_may_change_a_phase():
    rows = bddrel.sweep(bddrel.from_dict(FLIGHT), {"cruise.duration": [1, 100], "take-off.stress": [7]}).rows
    first, cruise, last = FLIGHT["phases"]
    for row, duration in zip(rows, ("1", "100"), strict=True):
        phases = [first | {"stress": "7"}, cruise | {"duration": duration}, last]
        assert_holds(row, first_failures(FLIGHT | {"phases": phases}))


def test_a_short_phase_late_in_life_keeps_its_digits():
    phases = [
        {"id": "wait", "duration": "1000", "diagram": "nav"},
        {"id": "fire", "duration": "1e-30", "stress": "3", "diagram": "nav"},
    ]
    for law in (ENGINE, {"lognormal": {"median": "2000", "sigma": "0.5"}}):
        document = {"components": [{"id": "nav", **law}], "phases": phases}
        result = bddrel.exact(bddrel.from_dict(document))
        assert_holds(result, first_failures(document))
        assert result.phases[1].probability.relative_gap < 1e-12


def test_phases_share_what_stands_at_the_top_and_nodes_may_fail():
    links = [{"from": "s", "to": "m", "capacity": 5, "reliability": 1}, {"from": "m", "to": "t", "capacity": 5}]
    phases = [{"id": "day", "duration": 2, "demand": 5}, {"id": "night", "duration": 1, "demand": 1, "target": "m"}]
    document = {"source": "s", "target": "t", "links": links, "nodes": [{"id": "m", "failure_rate": 0.1}]}
    result = bddrel.exact(bddrel.from_dict(document | {"phases": phases}, failure_rate=0.2))
    expected = [-math.expm1(-0.6), math.exp(-0.6) * -math.expm1(-0.1)]
    assert [phase.probability.lower for phase in result.phases] == pytest.approx(expected, rel=1e-12)


def test_a_file_that_convert_writes_is_the_same_mission(tmp_path):
    for ground in GROUNDS:
        model = bddrel.from_dict(random_mission(2, ground))
        (tmp_path / "m.yaml").write_text(yaml_text(model))
        assert sha256(bddrel.load(tmp_path / "m.yaml")) == sha256(model)


def with_phase(document, **keys):
    return document | {"phases": [{"id": "p", "duration": 1, **keys}]}


LINK = {"links": [{"from": "s", "to": "t", "failure_rate": 1}]}
NEGATING = {"events": parts_of(FLIGHT), "gates": [{"id": "g", "xor": ["left", "right"]}]}
REFUSED = {
    "for 'nav', `mttr` says that it is repaired": with_nav(mttf=100, mttr=2),
    "for 'fire', `repair_rate` says that it is repaired": FLIGHT
    | {"shared_risks": [{"id": "fire", "members": ["nav"], "failure_rate": 1, "repair_rate": 1}]},
    r"phases\[0\].top: a `not`, `xor`": with_phase(NEGATING, top="g"),
    r"phases\[0\].max_demand: with": with_phase(LINK, source="s", target="t", demand=1, max_demand=1),
    r"phases\[0\].target: there is no node 'x'": with_phase(LINK, source="s", target="x"),
    r"phases\[0\]: give `source`": with_phase(LINK),
    r"phases\[0\].diagram.series\[1\]: there is no component": with_phase(FLIGHT, diagram={"series": ["nav", "x"]}),
    r"phases\[0\]: `diagram` is missing": with_phase(FLIGHT),
    r"phases\[0\].top: unknown key": with_phase(FLIGHT, top="g"),
    r"phases\[0\].stress": with_phase(FLIGHT, diagram="nav", stress=-1),
    "the phases last 10.5 in all": FLIGHT | {"mission_time": 10},
    "from 1 to 1,000 phases": FLIGHT | {"phases": []},
    "`source` has no meaning for a mission over `components`": FLIGHT | {"source": "s"},
    "a mission needs `components`": {"phases": FLIGHT["phases"]},
}


@pytest.mark.parametrize("words", REFUSED)
def test_bad_missions_are_refused_with_the_place(words):
    with pytest.raises(bddrel.ModelError, match=words):
        bddrel.from_dict(REFUSED[words])


@pytest.mark.parametrize("analysis", [bddrel.mttf, bddrel.availability])
def test_a_mission_has_no_long_run(analysis):
    with pytest.raises(bddrel.ModelError, match="nothing after its last phase"):
        analysis(bddrel.from_dict(FLIGHT))


def test_only_the_phases_set_the_mission_time():
    with pytest.raises(bddrel.ModelError, match="lasts as long as its phases"):
        bddrel.sweep(bddrel.from_dict(FLIGHT), {"mission_time": [1]})


def test_the_report_tells_of_the_phases(tmp_path):
    model = bddrel.from_dict(FLIGHT)
    bddrel.write_report(tmp_path / "r.md", model, bddrel.bound(model))
    text = (tmp_path / "r.md").read_text()
    assert all(words in text for words in ("Has failed by its end", "nav down by cruise", "Stress"))
