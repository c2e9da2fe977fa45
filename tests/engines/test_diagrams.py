"""Systems given by their points, against enumeration."""

import pickle

import oracle
import pytest
from points_oracle import random_points, unreliability

from bddrel.core.budget import Budget
from bddrel.core.pacing import finish
from bddrel.engines.diagrams.point_lists import diagram_of, point_lists_of
from bddrel.engines.diagrams.system_bdd import flatten, unflatten
from bddrel.engines.selection.of_lists import evaluate_points, select_points
from bddrel.model.build import from_dict

PAPERS_LAWS = [(0.2, 0.5, 0.3), (0.1, 0.7, 0.2), (0.2, 0.5, 0.3), (0.3, 0.5, 0.2), (0.35, 0.4, 0.25)]
PAPERS_EXAMPLE = {
    "components": [{"id": f"a{i}", "capacity": dict(enumerate(law, 1))} for i, law in enumerate(PAPERS_LAWS)],
    "lower_points": [[1, 2, 1, 2, 1], [2, 3, 2, 1, 1], [1, 2, 1, 1, 2]],
    "upper_points": [[3, 2, 3, 3, 3], [3, 3, 3, 2, 3]],
}


@pytest.mark.parametrize("engine", [evaluate_points, select_points])
@pytest.mark.parametrize("keys", ["lower_points", "upper_points", "lower_points upper_points", "minpaths", "mincuts"])
def test_every_interval_holds_the_truth(engine, keys, monkeypatch):
    monkeypatch.setattr("bddrel.core.pacing.STEP_SECONDS", 0)
    for seed in range(10):
        document = random_points(seed, keys.split())
        truth = unreliability(document)
        system = pickle.loads(pickle.dumps(point_lists_of(from_dict(document))))
        found = list(filter(None, engine(system, Budget(compiled=seed == 0))))
        for bounds in found:
            oracle.assert_holds(bounds, truth)
        oracle.assert_exact(found[-1], truth)


def test_the_corrected_example_between_boundary_points():
    *_, bounds = evaluate_points(point_lists_of(from_dict(PAPERS_EXAMPLE)), Budget())
    oracle.assert_exact(bounds, 1 - oracle.exact("0.77894"))


def test_a_flattened_diagram_turns_back_into_itself():
    manager, root = diagram_of(point_lists_of(from_dict(PAPERS_EXAMPLE)), Budget())
    bdd = finish(flatten(manager, root), Budget())
    assert len(bdd) > 2
    assert finish(unflatten(manager, bdd), Budget()) == root
