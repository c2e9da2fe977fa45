"""Boundary points by enumerating every state that a model document lists. It imports nothing from bddrel."""

import itertools
import math
import operator
import random

import oracle
from oracle import exact
from project_oracle import succeeds


def states_and_test(document):
    """For each id its ascending (value, probability) pairs, and whether the model works with given values."""
    if "activities" in document:
        activities = document["activities"]
        by_duration = [{exact(o["duration"]): o for o in activity["outcomes"]} for activity in activities]
        states = {
            activity["id"]: sorted((duration, exact(o["probability"])) for duration, o in outcomes.items())
            for activity, outcomes in zip(activities, by_duration, strict=True)
        }
        return states, lambda values: succeeds(document, [o[v] for o, v in zip(by_duration, values, strict=True)])
    if "components" in document:
        states = {part["id"]: sorted(oracle.outcomes(part)) for part in document["components"]}
        return states, lambda values: meets_lists(document, dict(zip(states, values, strict=True)))
    states = {link["id"]: sorted(oracle.outcomes(link)) for link in document["links"]}
    unlimited = "demand" in document
    states |= {node["id"]: sorted(oracle.outcomes(node, unlimited=unlimited)) for node in document.get("nodes", [])}
    return states, lambda values: oracle.works(document, values)


def meets_lists(document, state):
    tests = {
        "lower_points": lambda points: any(all(v >= p[i] for i, v in enumerate(state.values())) for p in points),
        "upper_points": lambda points: any(all(v <= p[i] for i, v in enumerate(state.values())) for p in points),
        "minpaths": lambda paths: any(all(state[name] for name in path) for path in paths),
        "mincuts": lambda cuts: all(any(state[name] for name in cut) for cut in cuts),
    }
    return all(test(document[key]) for key, test in tests.items() if key in document)


def verdicts(document):
    """The ids' states, and whether the model works for each vector of values."""
    states, works = states_and_test(document)
    return states, {v: works(v) for v in itertools.product(*([value for value, _ in s] for s in states.values()))}


def boundary_points(document, states, works, kind):
    """A map from each point, as values, to its probability. Each is compared with all the others."""
    two_sided = bool(document.keys() & {"activities", "upper_points", "max_demand"})
    sign = 1 if kind == "lower" else -1
    members = [vector for vector, verdict in works.items() if verdict == (kind == "lower" or two_sided)]
    extreme = []
    for vector in sorted(members, reverse=kind == "upper"):
        if not any(all(sign * a <= sign * b for a, b in zip(other, vector, strict=True)) for other in extreme):
            extreme.append(vector)
    return {
        vector: math.prod(
            sum(p for value, p in pairs if sign * value >= sign * own)
            for own, pairs in zip(vector, states.values(), strict=True)
        )
        for vector in extreme
    }


def reliability(states, works):
    chances = [dict(pairs) for pairs in states.values()]
    return sum(math.prod(c[v] for c, v in zip(chances, vector, strict=True)) for vector in works if works[vector])


def random_points_model(seed):
    rng = random.Random(seed)
    names = [f"c{i}" for i in range(5)]
    if seed % 2:
        document = {"components": [{"id": name, "reliability": rng.choice([0, 0.3, 0.9, 1])} for name in names]}
        for key in rng.choice([["minpaths"], ["mincuts"], ["minpaths", "mincuts"]]):
            document[key] = [rng.sample(names, rng.randint(1, 3)) for _ in range(4)]
        return document
    laws = [[0.1, 0.2, 0.7], [0.5, 0, 0.5], [0, 0.4, 0.6], {1: 0.25, 2: 0.75}]
    document = {"components": [{"id": name, "capacity": rng.choice(laws)} for name in names]}
    for key in rng.choice([["lower_points"], ["upper_points"], ["lower_points", "upper_points"]]):
        values = [0, 0, 1, 2] if key == "lower_points" else [1, 2, 2, 3]
        document[key] = [rng.choices(values, k=5) for _ in range(4)]
    return document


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
