"""EPANET and MATPOWER files."""

import pytest
from reading import failure_probabilities, read, shape

import bddrel
from bddrel import ModelError

WATER = """[TITLE]
Name: two streets
[JUNCTIONS]
a 0 1
b 0 0 ; a hydrant
c 0 2 day
[RESERVOIRS]
r 9
[TANKS]
t 9 1 0 2 5 0
[PIPES]
1 a b 100 9 9 0 Open
2 b c 200 9 9 CV
3 c t 300 9 9
4 a c 400 9 9 0 closed
[PUMPS]
5 r a HEAD lift
[VALVES]
6 a t 9 PRV 30 0
7 b t 9 TCV 30 0
"""
GRID = """function mpc = grid
mpc.version = '2';  % it's 100% [
mpc.bus = [
  1 3 0 0 0 0 1 1 0 12/sqrt(3)
  2 1 30 0 0 0 1 1 0 NaN; 3 1 -5 0 0 0 1 1 0 1;
  4, 1, 50, 0, 0, 0, ... the rest
    1, 1, 0, 1;
  5 4 9 0 0 0 1 1 0 1;
];
mpc.gen = [1 0 0 0 0 1 1 1 50 0; 1 0 0 0 0 1 1 1 100/2 0; 2 0 0 0 0 1 1 0 9 0; 4 0 0 0 0 1 1 1 0 0];
mpc.branch = [
  1 2 0 0 0 60 0 0 0 0 1;
  2 1 0 0 0 60 0 0 0 0 1;
% 1 3 0 0 0 60 0 0 0 0 1;
  2 3 0 0 0 0 0 0 0 0 1;
  3 4 0 0 0 0 0 0 0 0 1;
  1 4 0 0 0 60 0 0 0 0 0;
  4 5 0 0 0 60 0 0 0 0 1;
];
mpc.bus_name = {'a];'; 'b%'};
"""
BUSES = "[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, ...\n PD, QD] = idx_bus;\n"


def water(more="", **options):
    return read("a.txt", f"{WATER}{more}\n[END]\n[PIPES]\n8 r c 1 1 1", **{"unreliability": 0.1, **options})


def grid(more="", **options):
    return read("a.txt", GRID + more, unreliability=0.1, **options)


def test_a_water_network_and_its_question():
    model = water()
    assert (model.name, shape(model)) == ("Name: two streets", "a-b b>c c-t r>a a>t b-t")
    assert model.ends[:2] == (("r", "t"), ("a", "c"))
    assert "not for hydraulics" in model.notes[0]


@pytest.mark.parametrize(
    ("more", "links"),
    [
        ("[STATUS]\n4 OPEN\n1 Closed", "b>c c-t a-c r>a a>t b-t"),
        ("[STATUS]\n5 0\n6 open\n4 1", "a-b b>c c-t a-t b-t"),
        ("[STATUS]\n5 closed\n5 1.2\n6 open\n6 20\n7 closed", "a-b b>c c-t r>a a>t"),
        ("[PUMPS]\n8 r b POWER 5 SPEED 0", "a-b b>c c-t r>a a>t b-t"),
    ],
)
def test_statuses(more, links):
    assert shape(water(more)) == links


def test_listed_demands_replace_the_junctions_own():
    model = water("[DEMANDS]\na 0\nb 0\nb 3 night\nc -1")
    assert model.ends[:2] == (("r", "t"), ("b",))
    assert any("negative demand" in note for note in model.notes)


@pytest.mark.parametrize(
    "more", ["[CONTROLS]\nLINK 4 OPEN AT TIME 1", "[RULES]\nIF TANK t LEVEL < 1\nTHEN PIPE 4 STATUS IS OPEN"]
)
def test_a_closed_link_that_controls_may_open_gets_a_warning(more):
    assert any("controls act on '4'" in warning for warning in water(more).warnings)


def test_a_note_on_the_question_goes_with_its_part():
    for model in (water(targets="b"), bddrel.with_overrides(water(), target="b")):
        assert [note[:11] for note in model.notes if note.startswith("The ")] == ["The EPANET ", "The sources"]


@pytest.mark.parametrize(("units", "metres"), [("", 0.3048), ("[OPTIONS]\nUnits LPS", 1)])
def test_pipes_lengths_are_in_the_files_units(units, metres):
    model = water(units, unreliability=None, failure_rate_per_length="1/year/km", mission_time="1 year")
    hazard = model.links[0].law["failure_rate"] * model.mission_time
    assert float(hazard) == pytest.approx(0.1 * metres)
    assert any("pumps and valves have no length" in warning for warning in model.warnings)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("[PIPES]\n8 a x 1 1 1", "line 22: there is no node 'x'"),
        ("[PIPES]\n1 a b 1 1 1", "already used at line 12"),
        ("[PIPES]\n8 a b 1 1 1 0 Shut", "not 'SHUT'"),
        ("[PIPS]\n8 a b 1 1 1", "did you mean 'PIPES'"),
        ("[STATUS]\n2 closed", "check valve"),
        ("[STATUS]\n1 3 closed", "row of its own"),
        ("[DEMANDS]\na 1,5", "decimal point"),
        ("[DEMANDS]\na 0\nc 0", "no junctions with demand"),
    ],
)
def test_bad_water_networks(more, message):
    with pytest.raises(ModelError, match=message):
        water(more)


def test_types_give_each_kind_of_link_its_law():
    types = {"Pumps": {"unreliability": 0.5}, "valve": {"unreliability": 0.25}, "transformer": {"unreliability": 0.75}}
    assert failure_probabilities(water(types=types).links) == [0.1, 0.1, 0.1, 0.5, 0.25, 0.25]
    model = read("a.m", GRID.replace("2 3 0 0 0 0 0 0 0", "2 3 0 0 0 0 0 0 1"), unreliability=0.1, types=types)
    assert failure_probabilities(model.links) == [0.1, 0.1, 0.75, 0.1]


def test_a_water_network_has_no_capacities():
    with pytest.raises(ModelError, match="hydraulics"):
        water(demand=3)


def test_a_grid_and_its_question():
    model = grid()
    assert (model.node_ids, shape(model)) == (("1", "2", "3", "4"), "1-2 2-1 2-3 3-4")
    assert model.ends[:4] == (("1",), ("2", "4"), {}, {})
    assert all(any(word in note for note in model.notes) for word in ("not a load flow", "type 4", "Pmax", "negative"))


@pytest.mark.parametrize(
    ("options", "reliability"),
    [
        ({"demand": "loads"}, 0.9**4),
        ({"demand": "loads", "targets": "2"}, 0.99),
        ({"demand": 30}, 0.99),
        ({"demand": 110, "source": 1, "target": 4}, 0.9**4),
        ({"demand": 110, "target": 4}, 0),
        ({"demand": 50_000, "source": 2, "target": 4}, 0.81),
    ],
)
def test_flows_in_a_grid(options, reliability):
    assert bddrel.exact(grid(**options)).reliability.lower == pytest.approx(reliability)


@pytest.mark.parametrize(
    "code",
    [
        "define_constants\nmpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);",
        "mpc.branch(1, 6) = 5; mpc.gencost(1, :) = []; x = mpc.bus(1, 3)';",
        "fixed = 0;\nif fixed\n mpc.branch(1, 11) = 0;\nend\nend",
        "%{\nmpc.bus = [];\n%{\n%}\nmpc.gen = [];\n%}",
        "return\nmpc.bus = [];",
    ],
)
def test_code_that_changes_nothing_that_is_read(code):
    assert grid(code) == grid()


def test_loads_may_be_scaled():
    code = "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) / 1e3;\npf = 0.85;\nmpc.bus(:, PD) = mpc.bus(:, PD) * pf;"
    assert float(grid(BUSES + code, demand="loads").demand) == 0.068


@pytest.mark.parametrize(
    "code",
    [
        "mpc.branch(1, 11) = 0",
        "mpc.branch(1, 6) = 5",
        "mpc.branch(:, 3) = []",
        "mpc.branch(end + 1, :) = row",
        "mpc.branch(1, column) = 0",
        "mpc.branch(3) = 0",
        "mpc.gen = vertcat(mpc.gen, more)",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * 0",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * 2 + 1",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * unknown",
        "mpc.bus(1, PD) = mpc.bus(1, PD) * 2",
        "QD = 3; mpc.bus(:, QD) = 0",
        "if nargin, mpc.bus(:, PD) = 0; end",
        "if 0, x = 1; else mpc.bus(:, PD) = 0; end",
        "if 0, x = 1; else, mpc.bus(:, PD) = 0; end",
        "if nargin mpc.bus(:, PD) = 0; end",
        "for QD = 3:4, mpc.bus(:, QD) = 0; end",
        "mpc = scale_load(2, mpc)",
        "[mpc.bus, x] = other()",
        "mpc.(name) = 1",
        "x = eval('mpc.bus = []')",
        "other_script",
    ],
)
def test_code_that_may_change_what_is_read_is_refused(code):
    with pytest.raises(ModelError, match=r"line 23: the code .* never run"):
        grid(BUSES + code, demand=1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 4 0 0 0 0", "3 4 0 0 0", "line 16: the row has 10 values, but this table needs 11"),
        ("3 4 0 0 0 0", "3 4 0 1 - 0", "line 16: expected a number, not '-'"),
        ("3 4 0 0 0 0", "3 7 0 0 0 0", "line 16: there is no bus '7'"),
        ("5 4 9", "4 4 9", "line 8: a bus needs a whole number that no other bus has"),
        ("];\nmpc.bus_name", "", "cut off"),
        ("mpc.bus_name", "mpc.bus3p = [1 1];\nx", "three-phase"),
    ],
)
def test_bad_grids(old, new, message):
    with pytest.raises(ModelError, match=message):
        read("a.m", GRID.replace(old, new), unreliability=0.1)


def test_the_first_version_of_the_format_and_dc_lines():
    text = GRID.replace("function mpc", "function [baseMVA, bus, gen, branch]").replace("mpc.", "")
    assert read("a.m", text, unreliability=0.1) == grid()
    assert "1 DC line is left out" in grid("mpc.dcline = [1 4 1; 1 3 0];").warnings[0]
