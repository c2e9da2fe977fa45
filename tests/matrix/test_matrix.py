"""Every kind of model but projects, with every mix of ranges, scenarios, risks and causes, through every command.

Each cell agrees with the oracle, or is refused for the reason that `refusal` expects. A new kind joins in
`matrix_models`, a new law in its families, and a new command in `matrix_checks`. MATRIX_SEEDS=20 searches further.
"""

import os
import random

import matrix_checks
import pytest
from deciding import assert_holds, canonical, decide_canonical, read_model_of, shuffled
from matrix_checks import Cell
from matrix_models import FAMILIES, FEATURES, KINDS, MIXES, NOT_MONOTONE

import bddrel
from bddrel.scheduler.portfolio import EnginePortfolio
from bddrel.systems.variants.structure_function import StructureFunction
from bddrel_checker.cases import cases_of

SEEDS = range(int(os.environ.get("MATRIX_SEEDS", 1)))
WITHOUT_CORNERS = ("convert", "certificate", "check", "evaluator")  # commands that need no best and worst corner
AT_ONE_TIME = ("exact", "bound", "sweep", "importance", "compare", "loads", "report")
WITH_ONE_DEMAND = ("compare", "points", "polynomial", "bdd", "evaluator", "levels", "loads", "availability", "mttf")
WITH_ONE_DEMAND += ("weak_points", "cuts")
CHECKS = {
    name.removeprefix("check_"): check for name, check in vars(matrix_checks).items() if name.startswith("check_")
}


def refusal(cell, command):
    """A pattern for the reason, if the command must refuse the cell."""
    kind, family, is_mission = cell.kind, cell.family, cell.kind.startswith("mission")
    laws = [law for _, case in cell.at_worst.cases for law in case.laws.values()]
    states = {}
    for case in (case for _, case in cell.at_worst.cases):
        for name, own in zip(case.names, case.chances, strict=True):
            states.setdefault(name, set()).update(own)
    is_repaired = any(law.keys() & {"mttr", "availability", "periodic_test", "test_interval"} for law in laws)
    has_flights, varies = family == "flights" and not is_mission, kind.startswith("varying")
    has_spares = any("standby" in law for law in laws)
    has_lives = has_spares or any(
        law.keys() & {"failure_rate", "weibull"} and "exposure_time" not in law for law in laws
    )
    can_gain = kind in NOT_MONOTONE
    is_network = KINDS[kind][0] == "links" and not is_mission
    rules = [
        (is_mission and is_repaired, "nothing is repaired during a mission"),
        (is_mission and has_spares, "has no hazard"),
        (has_flights and command == "certificate" and kind != "function", "only for its average"),
        (has_flights and command in ("availability", "mttf"), "mended between flights"),
        (has_flights and can_gain and command in AT_ONE_TIME, "worst flight|within ranges"),
        (can_gain and "ranges" in cell.mix and command == "certificate", "ranges need a monotone system"),
        (can_gain and "ranges" in cell.mix and command not in WITHOUT_CORNERS, "within ranges"),
        (kind == "function" and command in ("certificate", "convert"), "a function of yours|your own function"),
        (is_mission and command in ("average", "average_importance"), "no average"),
        (varies and command == "evaluator" and "scenarios" in cell.mix, "cannot hold scenarios"),
        (varies and command in WITH_ONE_DEMAND, "needs one demand"),
        (command == "importance" and can_gain and kind != "tree with not", "cannot be ranked"),
        (command == "points" and kind == "tree with not", "not monotone"),
        (command == "cuts" and can_gain and kind != "tree with not", "use `points`"),
        (command == "polynomial" and any(len(own) > 2 for own in states.values()), "just up or down"),
        (command == "bdd" and {"ranges", "scenarios"} & set(cell.mix), "one probability for each state"),
        (command == "evaluator" and "scenarios" in cell.mix, "cannot hold scenarios"),
        (command == "evaluator" and is_mission, "in which phase"),
        (command == "evaluator" and any(len(own) != 2 or (0,) not in own for own in states.values()), "either up"),
        (command == "least", "only a project"),
        (command == "levels" and kind not in ("two terminals", "flow", "flow range", "supplies and needs"), "levels"),
        (command == "loads" and not is_network, "has no targets"),
        (command in ("availability", "mttf") and is_mission, "asks nothing after its last phase"),
        (command in ("loads", "availability", "mttf") and can_gain, "work again|not monotone"),
        (
            command == "availability" and family != "repaired",
            "has no repair|no steady state|not say how often|stays down",
        ),
        (command == "mttf" and is_repaired, "is repaired"),
        (command == "mttf" and not has_lives, "no component ages"),
        (command == "mttf" and family == "spares" and "causes" in cell.mix, "cannot be shared out"),
    ]
    return next((pattern for applies, pattern in rules if applies), None)


@pytest.mark.as_shipped
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("mix", MIXES, ids=lambda mix: "+".join(mix) or "plain")
@pytest.mark.parametrize("kind", KINDS)
def test_each_command_is_right_or_refuses(kind, mix, seed, tmp_path):
    family = FAMILIES[(list(KINDS).index(kind) + MIXES.index(mix) + seed) % len(FAMILIES)]
    cell = Cell(kind, mix, family, seed, tmp_path)
    for command, check in CHECKS.items():
        try:
            if pattern := refusal(cell, command):
                with pytest.raises(bddrel.ModelError, match=pattern):
                    check(cell)
            else:
                check(cell)
        except BaseException as error:
            error.add_note(f"{command} of {cell.document}")
            raise


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_engine_holds_on_its_own(kind, seed, tmp_path, monkeypatch):
    """In a run, the first engine to be exact hides the others, and any crash of theirs."""
    monkeypatch.setattr("bddrel.analyses.bound.quick_answer", lambda *_: None)
    cell, whole_portfolio = (
        Cell(kind, FEATURES[1:] if seed % 2 else FEATURES[2:3], "fixed", seed, tmp_path),
        EnginePortfolio.__init__,
    )
    place, sizes = 0, [1]

    def one_engine(portfolio, engines):
        sizes.append(len(engines))
        whole_portfolio(portfolio, [engines[place % len(engines)]])

    monkeypatch.setattr(EnginePortfolio, "__init__", one_engine)
    while place < max(sizes):
        result = bddrel.bound(cell.model, time=0.3, memory="200M")  # too little memory for a worker process
        cell.assert_holds(result.unreliability, matrix_checks.unreliability, gap=None)
        place += 1


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("mix", [FEATURES[2:], FEATURES], ids="+".join)
@pytest.mark.parametrize("kind", [kind for kind in KINDS if KINDS[kind][0] == "links" and kind != "flow range"])
def test_a_network_is_answered_from_its_cuts_without_a_diagram(kind, mix, seed, tmp_path, monkeypatch):
    cell = Cell(kind, mix, "fixed", seed, tmp_path)
    whole = None if refusal(cell, "cuts") else bddrel.cuts(cell.model, limit=4)
    monkeypatch.setattr("bddrel.analyses.importance.conditioning.Conditioning.try_exactly", lambda *_: False)
    monkeypatch.setattr("bddrel.engines.sensitivity.failures.settled_failures", _too_large)
    monkeypatch.setattr(StructureFunction, "family", _too_large)
    if whole and StructureFunction(cell.model).can_rank_cuts:
        found = bddrel.cuts(cell.model, limit=4, memory="200M")  # too little memory for a worker process
        assert found.ranked
        chances = [[own.probability.upper for own in result.sets] for result in (found, whole)]
        assert chances[0] == pytest.approx(chances[1], rel=1e-9, abs=1e-290)
    if not kind.startswith("mission"):
        matrix_checks.assert_measures_hold(cell, bddrel.importance(cell.model, gap=1e-2, time=2, memory="200M"), None)


def _too_large(*_):
    raise MemoryError


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", [kind for kind in KINDS if KINDS[kind][0] == "links" and kind != "flow range"])
def test_no_list_of_cuts_or_paths_proves_a_false_bound(kind, seed, tmp_path):
    """The lists may name all that the checker knows, such as the links by which it joins the sources."""
    cell, rng = Cell(kind, FEATURES[2:], "lives", seed, tmp_path), random.Random(seed)
    document, (_, model), *_ = canonical(cell.document), *cases_of(read_model_of(cell.document))
    phases = getattr(model, "phases", [model])
    names = list({name: None for phase in phases for name in (*phase.components, *phase.risks)})
    accepted = 0
    for side in ("cuts", "paths") * 100:
        lists = [
            [{name: str(rng.choice([0, 0, 1, 3]) if side == "cuts" else 3) for name in some} for some in points]
            for phase in phases
            for points in [[rng.sample(list(phase.components), rng.randint(1, 4)) for _ in range(rng.randint(0, 1))]]
        ]
        witness = {"type": "diagram", side: lists, "order": shuffled(rng, names), "tolerance": "0"}
        if (decision := decide_canonical(document, witness)).valid:
            assert_holds(decision, cell.at_worst.unreliability)
            accepted += any(lists)
    assert accepted > 5


@pytest.mark.parametrize("feature", ["scenarios", "shared_risks", "common_causes"])
def test_a_project_takes_no_dependence(feature):
    project = {"activities": [{"id": "a", "outcomes": [{"duration": 1, "probability": 1}]}], "deadline": 1}
    with pytest.raises(bddrel.ModelError, match=feature):
        bddrel.from_dict(project | {feature: []})
