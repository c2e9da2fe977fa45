"""Systems given by their points, against enumeration."""

import itertools
import math
import operator
import pickle
import random

import oracle
import pytest

from bddrel.core.budget import Budget
from bddrel.core.pacing import finish
from bddrel.model.build import from_dict
from bddrel.pointsets.flat import flatten, unflatten
from bddrel.pointsets.listed import diagram_of, point_system_of
from bddrel.selection.points import evaluate_points, select_points

PAPERS_LAWS = [(0.2, 0.5, 0.3), (0.1, 0.7, 0.2), (0.2, 0.5, 0.3), (0.3, 0.5, 0.2), (0.35, 0.4, 0.25)]
PAPERS_EXAMPLE = {
    "components": [{"id": f"a{i}", "capacity": dict(enumerate(law, 1))} for i, law in enumerate(PAPERS_LAWS)],
    "lower_points": [[1, 2, 1, 2, 1], [2, 3, 2, 1, 1], [1, 2, 1, 1, 2]],
    "upper_points": [[3, 2, 3, 3, 3], [3, 3, 3, 2, 3]],
}


def random_points(seed, keys):
    rng = random.Random(seed)
    if keys[0].startswith("min"):
        parts = [{"id": f"c{i}", "unreliability": rng.choice([0.3, 0.1, 1e-9, 0.5, 0.2, 0, 1])} for i in range(7)]
        lists = {key: [[p["id"] for p in rng.sample(parts, rng.randint(2, 4))] for _ in range(6)] for key in keys}
    else:
        laws = [[0.1, 0.2, 0.7], [0.25, 0, 0.25, 0.5], [0.001, 0.099, 0.4, 0.5]]
        parts = [{"id": f"c{i}", "capacity": rng.choice(laws)} for i in range(5)]
        values = {"lower_points": [0, 0, 1, 2], "upper_points": [0, 1, 2, 2, 2]}
        lists = {key: [rng.choices(values[key], k=5) for _ in range(8)] * 2 for key in keys}
    return {"components": parts, **lists}


def unreliability(document):
    parts = document["components"]

    def works(state):
        up = {part["id"] for part, capacity in zip(parts, state, strict=True) if capacity}
        return (
            any(all(map(operator.ge, state, point)) for point in document.get("lower_points", [state]))
            and any(all(map(operator.le, state, point)) for point in document.get("upper_points", [state]))
            and any(up.issuperset(path) for path in document.get("minpaths", [[]]))
            and all(up.intersection(cut) for cut in document.get("mincuts", []))
        )

    vectors = (zip(*pairs, strict=True) for pairs in itertools.product(*map(oracle.outcomes, parts)))
    return sum(math.prod(probabilities) for state, probabilities in vectors if not works(state))


@pytest.mark.parametrize("engine", [evaluate_points, select_points])
@pytest.mark.parametrize("keys", ["lower_points", "upper_points", "lower_points upper_points", "minpaths", "mincuts"])
def test_every_interval_holds_the_truth(engine, keys, monkeypatch):
    monkeypatch.setattr("bddrel.core.pacing.STEP_SECONDS", 0)
    for seed in range(10):
        document = random_points(seed, keys.split())
        truth = unreliability(document)
        system = pickle.loads(pickle.dumps(point_system_of(from_dict(document))))
        found = list(filter(None, engine(system, Budget(compiled=seed == 0))))
        for bounds in found:
            oracle.assert_holds(bounds, truth)
        oracle.assert_exact(found[-1], truth)


def test_the_corrected_example_between_boundary_points():
    *_, bounds = evaluate_points(point_system_of(from_dict(PAPERS_EXAMPLE)), Budget())
    oracle.assert_exact(bounds, 1 - oracle.exact("0.77894"))


def test_a_flattened_diagram_turns_back_into_itself():
    space, root = diagram_of(point_system_of(from_dict(PAPERS_EXAMPLE)), Budget())
    flat = finish(flatten(space, root), Budget())
    assert len(flat) > 2
    assert finish(unflatten(space, flat), Budget()) == root
