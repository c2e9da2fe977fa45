"""`least` against the enumeration of a project's outcomes."""

import itertools
import json
import math
from collections import Counter
from fractions import Fraction

import pytest
from command_line import run
from oracle import exact
from project_oracle import duration_and_cost, random_project, succeeds

import bddrel


def reliabilities(document, limit):
    """R at each value of the limit at which it rises."""
    others, chances = {key: value for key, value in document.items() if key != limit}, Counter()
    for outcomes in itertools.product(*(activity["outcomes"] for activity in document["activities"])):
        if succeeds(others, outcomes):
            total = duration_and_cost(document, outcomes)[limit == "budget"]
            chances[total] += math.prod(exact(outcome["probability"]) for outcome in outcomes)
    totals = sorted(+chances)
    return dict(zip(totals, itertools.accumulate(chances[total] for total in totals), strict=True))


def coins(heads, count=2):
    outcomes = [{"cost": 10, "probability": heads}, {"cost": 25, "probability": str(1 - Fraction(heads))}]
    return {"budget": 0, "activities": [{"id": f"a{number}", "outcomes": outcomes} for number in range(count)]}


@pytest.mark.parametrize("limit", ["budget", "deadline"])
@pytest.mark.parametrize("seed", range(6))
def test_the_least_value_lies_within_the_answer(seed, limit):
    document = random_project(seed, size=4)
    goal = ["0.31", "0.77", "1"][seed % 3]
    truth = next((total for total, r in reliabilities(document, limit).items() if r >= Fraction(goal)), None)
    answer = bddrel.least(bddrel.from_dict(document), limit, goal, memory="100M")
    assert (answer.lower, answer.upper, answer.stopped) == (truth, truth, "exact")
    assert answer.reachable == (truth is not None)


def test_a_reliability_that_just_equals_the_goal_reaches_it():
    project = bddrel.from_dict(coins("0.7"))
    assert [bddrel.least(project, "budget", goal).upper for goal in ("0.49", "0.49000000000000000001")] == [20, 35]


def test_a_tie_that_the_bounds_cannot_decide_gives_a_range():
    done = run("least", "budget", "--reliability", "0.5", "--json", text=json.dumps(coins("0.5", count=61)))
    answer, truth = json.loads(done.stdout), 31 * 10 + 30 * 25
    assert (done.exit_code, answer["stopped"], answer["reachable"]) == (3, "exhausted", True)
    assert answer["least"] == {"lower": truth, "upper": truth + 15}


def test_with_no_time_nothing_is_claimed():
    answer = bddrel.least(bddrel.from_dict(coins("0.7")), "budget", 0.9, time=1e-9)
    assert (answer.lower, answer.upper, answer.reachable, answer.stopped) == (0, None, None, "time")
    assert "0 or more" in repr(answer)


@pytest.mark.parametrize(
    ("arguments", "code", "told"),
    [
        (["budget", "--reliability", "90%"], 0, "Least budget 35"),
        (["deadline", "--reliability", "0.9"], 1, "none is enough"),
        (["budget", "--reliability", "0"], 2, "ask for a reliability above 0"),
        (["budget", "--reliability", "2"], 2, "not a probability"),
        (["budget", "--reliability", "0.9", "--budget", "5"], 2, "leave it out"),
    ],
)
def test_the_command(arguments, code, told):
    done = run("least", *arguments, text=json.dumps(coins("0.7")))
    assert (done.exit_code, told in " ".join(done.output.split())) == (code, True)


def test_only_a_project_is_taken():
    network = bddrel.from_dict({"source": "s", "target": "t", "links": [{"from": "s", "to": "t", "reliability": 0.9}]})
    with pytest.raises(bddrel.ModelError, match="only a project"):
        bddrel.least(network, "budget", 0.9)
