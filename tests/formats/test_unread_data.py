"""What could make a system worse is used, refused or named in a warning: MATPOWER, TNTP, SNDlib and RelNet files."""

import pytest
from reading import read, shape

from bddrel import ModelError

GRID = """function mpc = pair
mpc.bus = [1 3 0; 2 1 5; 3 1 0];
mpc.gen = [1 0 0 0 0 1 1 1 9 0];
mpc.branch = [1 2 0 0 0 9 0 0 0 0 1 0 0; 1 3 0 0 0 9 0 0 0 0 1 0 0; 3 2 0 0 0 9 0 0 0 0 1 0 0];
"""
BRANCH_NAMES = "[F, T, R, X, B, RA, RB, RC, TAP, SHIFT, ON, PF, QF, PT, QT, SF, ST, ANGMIN] = idx_brch; "


def grid(more="", text=GRID, **options):
    return read("a.m", text + more, unreliability=0.1, **options)


@pytest.mark.parametrize(
    "code",
    [
        "[~, ~, ~, ~, ~, ~, ~, ~, ~, ~, ON] = idx_brch; mpc.branch(1, ON) = 0;",
        "[F T ~ ~ ~ RA ~ ~ ~ ~ ON] = idx_brch(); mpc.branch(1, ON) = 0;",
        "[~, ~, ~, ~, ~, KIND] = idx_bus; mpc.bus(3, KIND) = 4;",
        "[c(1), c(2), R] = idx_brch; mpc.branch(1, R) = 0;",
        BRANCH_NAMES + "k = PF - 3; mpc.branch(1, k) = 0;",
        "ANGMIN = 3; define_constants; k = ANGMIN - 1; mpc.branch(1, k) = 0;",
        "x = mpc.branch(1, 11) = 0;",
        "mpc.branch(:, 3) = ([]);",
        "disp(eval('mpc.branch(1, 11) = 0'))",
        "if evalc('mpc.branch(1, 11) = 0'), end",
        "if (nargin) outage_script, end",
        "k = 3; parfor k = 11:11, mpc.branch(1, k) = 0; end",
        "x = open_it(); function y = open_it(), mpc.branch(1, 11) = 0; y = 1; end, end",
    ],
)
def test_code_that_takes_a_part_out_of_service_is_refused(code):
    with pytest.raises(ModelError, match=r"line 5: the code .* never run"):
        grid(code)


def test_a_script_goes_on_after_a_function():
    script = GRID.partition("\n")[2] + "function y = twice(x)\nif x, y = 2 * x; end\nend\n"
    assert len(grid(text=script).links) == 3
    with pytest.raises(ModelError, match="line 7: the code"):
        grid("mpc.branch(1, 11) = 0;", script)


@pytest.mark.parametrize(
    "code",
    [
        "[~, ~, R] = idx_brch; mpc.branch(1, R) = 0;",
        BRANCH_NAMES + "mpc.branch(:, ANGMIN) = -30;",
        "x = sort(y, Direction='descend');",
        "function y = other(mpc)\nmpc.branch(1, 11) = 0;",
        "end\nfunction y = other(mpc)\nmpc.branch(1, 11) = 0;\nend",
        "mpc.gencost = [2 0 0]; mpc.bus_name = {'a'}; mpc.note = 'b'; mpc.if.lims = [1 -5 5];",
    ],
)
def test_harmless_code_gives_no_warning(code):
    assert (grid(code), grid(code).warnings) == (grid(), ())


def test_skipped_outputs_keep_the_place_of_a_column_that_is_scaled():
    code = "[~, ~, ~, ~, ~, ~, LOAD] = idx_bus; mpc.bus(:, LOAD) = mpc.bus(:, LOAD) * 3;"
    assert grid(code, demand="loads").demand == 15


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("3 1 0]", "3 1 0; 4 4 2]", "their loads do not count: '4'"),
        ("9 0];", "9 0; 3 0 0 0 0 1 1 1 0 -2];", "dispatchable loads"),
        ("9 0];", "9 0; 3 0 0 0 0 1 1 1 0 0]; mpc.gen(2, 10) = -2;", "dispatchable loads"),
        ("mpc.gen", "mpc.if.lims = [1 -5 5]; mpc.outage_rate = [1; 2; 3];\nmpc.gen", "'if', 'outage_rate'"),
        ("1 0 0];", "1 0 0];\n%{\nmpc.branch(1, 11) = 0;", "never closed"),
    ],
)
def test_loads_and_limits_that_are_not_read_are_named(old, new, words):
    assert words in grid(text=GRID.replace(old, new), demand="loads").warnings[0]


NAMES = ["init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type"]
LAYOUTS = {
    "tabs": lambda cells: "\t" + "\t".join(cells) + "\t;",
    "tabs and spaces": lambda cells: " \t".join(f"{cell:>6}" for cell in cells) + " \t;",
    "bare tabs": "\t".join,
    "two tabs": lambda cells: "\t\t".join(cells) + "\t;",
    "spaces": lambda cells: " ".join(cells) + " ;",
    "columns": lambda cells: "".join(f"{cell:>16}" for cell in cells) + " ;",
}
PER_LENGTH = {"failure_rate_per_length": 1, "mission_time": 1}


def roads(layout, empty=(), header=True, **options):
    """`empty` has the row and the column of each empty cell."""
    rows = [[str(n), str(n + 1), f"{n}00", f"{n}.5", "7", "0.15", "4", "50", "0", "1"] for n in (1, 2, 3)]
    for row, column in empty:
        rows[row][column] = ""
    lines = ["~" + LAYOUTS[layout](NAMES).removeprefix(" ")] * header + [*map(LAYOUTS[layout], rows)]
    return read("a.tntp", "<NUMBER OF LINKS> 3\n" + "\n".join(lines), source=1, target=4, **options)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("rows", [[], [0], [2], [0, 1], [0, 1, 2]])
def test_an_empty_cell_that_is_not_read_changes_nothing(layout, header, rows):
    for column in range(2, 10):
        empty = [(row, column) for row in rows]
        assert shape(roads(layout, empty, header, reliability=0.9)) == "1>2 2>3 3>4"
        if column > 3:
            model = roads(layout, empty, header, demand=1, **PER_LENGTH)
            laws = [(link.law["capacity"], link.law["failure_rate"]) for link in model.links]
            assert (laws, model.warnings) == ([(100, 1.5), (200, 2.5), (300, 3.5)], ())


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("rows", [[0], [2], [0, 1]])
def test_an_empty_cell_never_takes_the_next_value(layout, header, rows):
    for column in range(4):
        with pytest.raises(ModelError, match=r"line \d: "):
            roads(layout, [(row, column) for row in rows], header, demand=1, **PER_LENGTH)


@pytest.mark.parametrize(
    ("layout", "header"), [*((name, True) for name in LAYOUTS), ("tabs", False), ("two tabs", False)]
)
def test_an_empty_column_never_takes_the_next_one(layout, header):
    with pytest.raises(ModelError, match="empty"):
        roads(layout, [(row, 2) for row in range(3)], header, demand=1, reliability=0.9)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("rows", [[0], [0, 1, 2]])
def test_a_length_is_found_after_an_empty_capacity(layout, rows):
    model = roads(layout, [(row, 2) for row in rows], **PER_LENGTH)
    assert [link.law["failure_rate"] for link in model.links] == [1.5, 2.5, 3.5]


def test_a_header_with_no_tabs_tells_the_order():
    text = "~ Init node Term node Length (km) Capacity ;\n1 2 5 300 ;"
    assert read("a.tntp", text, source=1, target=2, demand=1, reliability=0.9).links[0].law["capacity"] == 300


def test_a_zone_is_known_by_another_spelling():
    text = "<FIRST_THROUGH_NODE> 3\n1 2 1 1 ;\n2 3 1 1 ;"
    assert read("a.tntp", text, source=1, target=3, reliability=0.9) == read(
        "a.tntp", text.replace("_THROUGH_", " THRU "), source=1, target=3, reliability=0.9
    )


SNDLIB = "NODES (\n1\n2\n)\nLINKS (\nA ( 1 2 ) 5 0 0 0 ( )\n{})\n"
SNDLIB_XML = (
    '<network><networkStructure><nodes><node id="1"/><node id="2"/></nodes><links><link id="A"><source>1</source>'
    "<target>2</target>{}</link></links></networkStructure>{}</network>"
)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.tntp", "<NUMBER OF NODES> 3\n1 2 1 1 ;", "only 2 nodes have an arc"),
        ("a.tntp", "1 2 1 1 ;\n1 2 0.0 1 ;", "line 2: an arc with the capacity 0"),
        ("a.tntp", "1 2 1 1 7 ;\n1 2 1 1 ;", "line 2: a row has too few values"),
        ("a.tntp", "~ from to capacity length reliability\n1 2 1 1 0.5 ;", "not read: 'reliability'"),
        ("a.sndlib", SNDLIB.format("B ( 1 2 ) 0.00 0 0 0 ( 9 9 )\n"), "count as built: 'B'"),
        ("a.sndlib", SNDLIB.format(")\nADMISSIBLE_PATHS (\nD (\nP ( A )\n)\n"), "every route counts"),
        ("a.sndlib", SNDLIB.format(")\nDEMANDS (\nD ( 1 2 ) 1 5.0 3\n"), "every route counts"),
        ("a.sndlib", SNDLIB.format(")\nFAILURES (\nA 0.5\n"), "'FAILURES' is not a section of SNDlib"),
        ("a.xml", SNDLIB_XML.format("<availability>0.5</availability>", ""), "not read: 'availability'"),
        ("a.xml", SNDLIB_XML.format("", "<demands><demand><maxPathLength/></demand></demands>"), "every route counts"),
        ("a.relnet", "e 1 2 0.5\ne 2 1 0.5", "--two-way one"),
    ],
    ids=lambda value: value[-24:],
)
def test_what_is_not_read_is_named(name, text, words):
    assert words in read(name, text, source=1, target=2, reliability=0.9).warnings[0]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.tntp", "<FIRST THRU NODE> 3\n<FIRST THRU NODE> 1\n1 2 1 1 ;", "line 2: .* given twice"),
        ("a.tntp", "<FIRST TRHU NODE> 3\n1 2 1 1 ;", "did you mean"),
        ("a.tntp", "1\t2\t10\t1\t;\n1\t2\t1", "line 2: .* cut off"),
        ("a.tntp", "1 2 10 1 7 ;\n1 2 1 7 ;", "line 2: .* which cells are empty"),
        ("a.tntp", "~ from to length time\n1 2 10 1 ;", "one column `capacity`"),
        ("a.tntp", "~ first node, last node, its length, its capacity\n1 2 10 1 ;", "does not fit"),
        ("a.xml", SNDLIB_XML.format("<target>1</target>", ""), "more than one <target>"),
    ],
    ids=lambda value: value[-24:],
)
def test_what_could_be_read_two_ways_is_refused(name, text, message):
    with pytest.raises(ModelError, match=message):
        read(name, text, source=1, target=2, reliability=0.9, demand=1)


def test_spaces_that_only_line_up_values_are_no_empty_cells():
    text = f"~ {' '.join(NAMES)}\n1   2   100   5 ;"
    assert read("a.tntp", text, source=1, target=2, demand=1, reliability=0.9).links[0].law["capacity"] == 100


@pytest.mark.parametrize(
    ("name", "text", "capacity"), [("a.m", GRID, 9), ("a.tntp", "1 2 7 1 ;", 7), ("a.sndlib", SNDLIB.format(""), 5)]
)
def test_a_need_that_is_given_asks_for_the_capacities(name, text, capacity):
    assert read(name, text, source=1, targets="2=4", reliability=0.9).links[0].law["capacity"] == capacity
