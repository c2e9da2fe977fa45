"""An EPANET network is read as it stands at the start, and a warning names what may make it worse."""

import pytest
from reading import read, shape

import bddrel
from bddrel import ModelError

# The junction `c` is fed by the pipe 1, and also through the link X that each test adds.
NETWORK = """[JUNCTIONS]
a 0 0
b 0 0
c 0 4
[RESERVOIRS]
r 9
[TANKS]
t 9 3 1 6 5 0
[PIPES]
1 r c 10 9 9
2 t a 10 9 9
3 b c 10 9 9
"""
PIPE, PUMP = "[PIPES]\nX a b 10 9 9\n", "[PUMPS]\nX a b HEAD lift "
CONTROL, VALVE = f"{PIPE}[CONTROLS]\n", "[VALVES]\nX a b 9 "
RULE = "[RULES]\nRULE 1\nIF TANK t LEVEL ABOVE 2\n"


def water(more, **options):
    return read("a.inp", f"{NETWORK}{more}\n[END]", **{"unreliability": 0.5, **options})


def unreliability(model):
    return bddrel.exact(model).unreliability.upper


@pytest.mark.parametrize(
    ("more", "word"),
    [
        (CONTROL + "LINK X CLOSED AT TIME 0", "control"),
        (CONTROL + "pipe X 0 at time 0:00:00 hours", "control"),
        (CONTROL + "LINK X OPEN AT TIME 0\nLINK X CLOSED AT CLOCKTIME 12 AM", "control"),
        (CONTROL + "LINK X CLOSED AT CLOCKTIME 6:30 PM\n[TIMES]\nStart ClockTime 18.5", "control"),
        (CONTROL + "LINK X CLOSED IF NODE t ABOVE 3", "control"),
        (CONTROL + "LINK X CLOSED IF TANK t BELOW 3.5", "control"),
        (PUMP + "PATTERN p\n[PATTERNS]\np 0 1", "pattern"),
        (PUMP + "Patt p\n[PATTERNS]\np 1 1\np 0\n[TIMES]\nPattern Timestep 0:30\nPattern Start 150 min", "pattern"),
        (PUMP + "\n[CONTROLS]\nLINK X 0.0 AT TIME 0", "control"),
        (VALVE + "FCV 0", "FCV"),
        (VALVE + "pcv 0 0", "PCV"),
        (VALVE + "FCV 5\n[STATUS]\nX 0", "FCV"),
        (VALVE + "FCV 0\n[STATUS]\nX OPEN\nX ACTIVE", "FCV"),
        (VALVE + "FCV 5\n[CONTROLS]\nLINK X 0 AT TIME 0", "FCV"),
    ],
)
def test_a_link_that_is_closed_at_the_start_is_absent(more, word):
    model = water(more)
    assert unreliability(model) == pytest.approx(0.5)
    assert any(word in warning and "'X'" in warning for warning in model.warnings)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (CONTROL + "LINK X CLOSED AT TIME 5", "can close"),
        (CONTROL + "LINK X CLOSED AT CLOCKTIME 12 PM", "can close"),
        (CONTROL + "LINK X CLOSED AT TIME 0\nLINK X OPEN AT TIME 0", "can close"),
        (CONTROL + "LINK X CLOSED IF NODE t ABOVE 3.5", "can close"),
        (CONTROL + "LINK X CLOSED IF NODE a BELOW 20", "can close"),
        (CONTROL + "LINK X SHUT AT TIME 0", "can close"),
        (CONTROL + "LINK x CLOSED AT TIME 0", "no link 'x'"),
        (PIPE + RULE + "THEN PIPE 1 STATUS IS OPEN\nAND PIPE X STATUS IS CLOSED", "can close"),
        (PUMP + "\n" + RULE + "THEN PUMP X SETTING IS 1\nELSE PUMP X SETTING = 0", "can close"),
        (PUMP + "PATTERN p\n[PATTERNS]\np 1 0", "can close"),
        (PUMP + "PATTERN missing", "can close"),
        (PUMP + "SPED 0", "is not read"),
        (VALVE + "PRV 9\n[STATUS]\nX OPEN\n[CONTROLS]\nLINK X 9 AT TIME 1", "restrict"),
        (VALVE + "PRV 0", "almost no water"),
        (VALVE + "TCV 1e9", "almost no water"),
        ("[PIPES]\nX a b 10 0.0001 9", "almost no water"),
        (PIPE + "[STATUS]\nX 0", "write CLOSED"),
        (PIPE + "[STATUS] X CLOSED", "line below"),
        (PIPE + "[END]\n[STATUS]\nX CLOSED", "after [END]"),
        (PIPE + "[EMITTERS]\nb 2", "emitter"),
        (PIPE + "[STATUS]\nX CLOSED\n[CONTROLS]\nLINK X OPEN IF NODE t BELOW 4", "opens"),
    ],
)
def test_a_link_in_doubt_counts_with_a_warning(more, words):
    model = water(more)
    assert unreliability(model) == pytest.approx(0.5 * 7 / 8)
    assert any(words in warning for warning in model.warnings)


@pytest.mark.parametrize(
    "more",
    [
        CONTROL + "LINK X OPEN AT TIME 5",
        CONTROL + "LINK X CLOSED AT TIME 0 DISABLED",
        PIPE + RULE + "THEN PIPE X STATUS IS CLOSED\nDISABLED",
        PUMP + "PATTERN p\n[PATTERNS]\np 1 0.5\nother 0",
        VALVE + "FCV 0\n[STATUS]\nX OPEN",
        VALVE + "FCV 0\n[STATUS]\nX 5",
        VALVE + "TCV 0",
        VALVE + "GPV curve\n[EMITTERS]\nc 1",
    ],
)
def test_what_closes_nothing_gives_no_warning(more):
    model = water(more)
    assert (len(model.links), model.warnings) == (4, ())


def test_a_valve_that_a_control_makes_active_is_one_way():
    assert shape(water(VALVE + "PRV 9\n[STATUS]\nX OPEN\n[CONTROLS]\nLINK X 9 AT TIME 0")).endswith("a>b")


def test_an_empty_tank_is_named():
    more = PIPE + "u a c 1 9 9\n[TANKS]\nlow 9 1 1 6 5 0"
    assert "start empty, at their minimum level, but still count as sources: 'low'" in water(more).warnings[0]
    assert not any("empty" in warning for warning in water(more, sources="r").warnings)


def test_a_negative_demand_with_a_negative_multiplier_draws_water():
    assert water(PIPE + "[DEMANDS]\na -1 p\nb -1\n[PATTERNS]\np 1 -1").ends[1] == ("a", "c")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("[PIPES]\nX a b 10 9 9 Closed,", "line 14: a pipe's status"),
        (VALVE + "TCV 1 0 Closed", r"line 14: .* close the valve in \[STATUS\]"),
        ("[OPTIONS]\nUnits L/s", "feet or metres"),
    ],
)
def test_what_could_be_read_two_ways_is_refused(more, message):
    with pytest.raises(ModelError, match=message):
        water(more, unreliability=None, failure_rate_per_length="1/year/km", mission_time="1 year")
