"""Seeded random projects, and their unreliability by enumeration in exact fractions. It imports nothing from bddrel."""

import itertools
import math
import random
from fractions import Fraction
from functools import cache

import oracle

exact = cache(oracle.exact)

LAWS = [[1], [0.3, 0.7], [0.2, 0.5, 0.3], [0.25, 0.25, 0.5], [1e-9, 0.999999999], [0.4, 0, 0.6]]


def duration_and_cost(document, outcomes):
    chosen = {activity["id"]: (activity, o) for activity, o in zip(document["activities"], outcomes, strict=True)}
    finishes = {}
    while len(finishes) < len(chosen):
        for name, (activity, outcome) in chosen.items():
            if name not in finishes and all(other in finishes for other in activity["after"]):
                start = max((finishes[other] for other in activity["after"]), default=0)
                finishes[name] = start + exact(outcome["duration"])
    return max(finishes.values()), sum(exact(outcome["cost"]) for outcome in outcomes)


def succeeds(document, outcomes):
    totals = zip(("deadline", "budget"), duration_and_cost(document, outcomes), strict=True)
    return all(key not in document or total <= exact(document[key]) for key, total in totals)


def project_unreliability(document):
    every = itertools.product(*(activity["outcomes"] for activity in document["activities"]))
    failing = (outcomes for outcomes in every if not succeeds(document, outcomes))
    return sum((math.prod(exact(o["probability"]) for o in outcomes) for outcomes in failing), Fraction(0))


def random_project(seed, *, size=7, trade_off=False):
    """Limits are the totals of random outcomes, so ties occur. With `trade_off`, a longer duration costs no more."""
    rng = random.Random(seed)
    duration, cost = (rng.choice([(9, ""), (9, ""), (900, "e-2"), (10**23, "e-9")]) for _ in range(2))
    activities = []
    for index in range(size):
        law = rng.choice(LAWS)
        durations = rng.sample(range(9), len(law)) if trade_off else [rng.randint(0, duration[0]) for _ in law]
        costs = [rng.randint(0, cost[0]) for _ in law]
        if trade_off:
            durations, costs = sorted(durations), sorted(costs, reverse=True)
        outcomes = [
            {"duration": f"{d}{duration[1]}", "cost": f"{c}{cost[1]}", "probability": p}
            for d, c, p in zip(durations, costs, law, strict=True)
        ]
        after = [f"a{other}" for other in range(index) if rng.random() < 0.35]
        activities.append({"id": f"a{index}", "after": after, "outcomes": rng.sample(outcomes, len(outcomes))})
    document = {"activities": rng.sample(activities, size)}
    for index, key in enumerate(("deadline", "budget")):
        total = duration_and_cost(document, [rng.choice(a["outcomes"]) for a in document["activities"]])[index]
        if seed % 5 != index:
            document[key] = f"{int(total * 10**9)}e-9"
    return document
