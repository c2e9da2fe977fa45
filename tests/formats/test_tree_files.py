"""Fault trees in tables, workbooks, Galileo and FTAP, and the files that are not read."""

import csv
import datetime
import io
import math
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import tree_oracle
from reading import read, read_with_tables, shape

import bddrel
from bddrel import ModelError
from bddrel.model.document import sha256

MODELS = Path(__file__).parents[2] / "models"
HEADER = "Name,Type,Inputs,Probability\n"
EVENTS = "a,basic,,0.1\nb,basic,,0.2\nc,basic,,0.3\n"


def q_of(model):
    return bddrel.exact(model).unreliability.upper


def text_of(rows, separator=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(rows)
    return stream.getvalue()


def book_of(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def simple_gates(document):
    """Each gate as its id, its count of inputs that must occur, and its inputs."""
    for gate in document["gates"]:
        inputs = gate.get("and") or gate.get("or") or gate["of"]
        yield gate["id"], gate.get("at_least", len(inputs) if "and" in gate else 1), inputs


def files_of(document):
    """A monotone tree in each layout and format."""
    gates = [(own, f"{least}oo{len(inputs)}", inputs) for own, least, inputs in simple_gates(document)]
    events = [(event["id"], event["unreliability"]) for event in document["events"]]
    in_cell = [(own, kind, "; ".join(inputs)) for own, kind, inputs in gates]
    yield "cell.csv", HEADER + text_of([*in_cell, *((own, "", "", q) for own, q in events)])
    across = [(own, kind.replace("oo", "/"), "", *inputs) for own, kind, inputs in gates]
    yield "across.tsv", text_of([("ID", "Gate", "Q", "Inputs"), *((own, "BE", q) for own, q in events), *across], "\t")
    rows = [(own, kind.replace("oo", " of "), "") for own, kind, _ in gates]
    rows += [(own, "", q.replace(".", ",")) for own, q in events]
    parents = {row[0]: [own for own, _, inputs in gates if row[0] in inputs] or ["-"] for row in rows}
    rows = [(*row, parent) for row in rows for parent in parents[row[0]]]
    yield "parents.csv", text_of([("My tree",), ("Event", "Logic", "Probability", "Parent"), *rows], ";")
    long = [(own, kind, name) for own, kind, inputs in gates for name in inputs]
    yield "stacked.csv", text_of([("Gate", "Type", "Input"), *long, ("Events",), ("Event", "Probability"), *events])
    sheets = {"Logic": [("Gate", "Type", "Inputs"), *in_cell], "Data": [("Event", "Unavailability"), *events]}
    yield "two.xlsx", book_of(**sheets)
    lines = [f'"{own}" {kind.replace("oo", "of")} {" ".join(inputs)};' for own, kind, inputs in gates]
    yield "galileo", "\n".join(['toplevel "top";', *lines, *(f'"{own}" prob={q};' for own, q in events)])
    lines = [f"{own} {least} {inputs[0]}\n   {' '.join(inputs[1:])}" for own, least, inputs in simple_gates(document)]
    yield "ftap", "\n".join([*lines, "ENDTREE", "PROCESS top", "IMPORT", *(f" {q} {own}" for own, q in events)])


@pytest.mark.parametrize("seed", [1, 3, 5, 7])
def test_every_layout_gives_the_enumerated_answer(seed):
    document = tree_oracle.some_tree(seed, monotone=True)
    right = float(tree_oracle.unreliability(document))
    for name, content in files_of(document):
        assert q_of(read(name, content, top="top")) == pytest.approx(right, rel=1e-9, abs=0), name


@pytest.mark.parametrize(
    ("rows", "right"),
    [
        ("T,NAND,a b", 0.98),
        ("T,NOR,a b", 0.72),
        ("T,XOR,a|b", 0.26),
        ("T,AND gate,a; NOT b", 0.08),
        ("T,Inhibit,a b", 0.02),
        ("T,OR,a\n,,b", 0.28),
        ("T,AND,a on\non,house,,1", 0.1),
        ("T,OR,a off\noff,House event,,FALSE", 0.1),
        ("T,AND,a u\nu,Undeveloped,,50%", 0.05),
        ("T,AND,a G\nG,transfer\nG,OR,b c", 0.044),
        ("T,AND,a b\na,,,1e-1", 0.02),
    ],
)
def test_types_of_gates_and_events(rows, right):
    assert q_of(read("t.csv", f"{HEADER}{rows}\n{EVENTS}")) == pytest.approx(right, rel=1e-9)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("T,2oo3,a b", "line 2.*has 2 inputs, not 3"),
        ("T,02-Mar,a b c", "line 2, column 'Type'.*date"),
        ("T,MAYBE,a b", "line 2, column 'Type'.*'MAYBE' is not known"),
        ("T,PAND,a b", "'PAND' gate 'T' is a dynamic"),
        ("T,XOR,a b c", "odd number or exactly one"),
        ("T,INHIBIT,a", "condition"),
        ("T,INHIBIT,a b,0.5", "INHIBIT gate 'T' has a probability"),
        ("T,OR,a;d", "line 2, column 'Inputs'.*no gate or event 'd'"),
        ("T,OR,a;-b", "no gate or event '-b'"),
        ("T,OR,a G\nG,AND,b T", "line 2.*cycle"),
        ("T,OR,a b\nU,OR,b c", "line 3.*several tops"),
        ("T,OR,a b\nT,OR,b c", "line 3.*also given at line 2"),
        ("T,OR,a b\nT,AND,a b", "line 3.*also given at line 2"),
        ("T,OR,a b\na,basic,,0.2", "line 4.*'a' is also given at line 3"),
        ("T,OR,a b\na,OR,b c", "'a' is also given"),
        ("T,OR,a h\nh,house", "house event 'h'"),
        ("T,OR,a h\nh,house,,0.5", "house event 'h'"),
        ("T,OR,a G\nG,transfer", "transfer 'G'"),
        ("T,OR,a G\nG,,b c", "line 3.*no type"),
        ("T,OR,a G\nG,AND", "line 3.*no inputs"),
        ("T,OR,a,b", "'b' seems to be an input"),
        ("T,OR,a d\nd,basic,,1.5", "line 3, column 'Probability'.*not a probability"),
    ],
)
def test_errors_in_a_table_have_their_place(rows, message):
    with pytest.raises(ModelError, match=message):
        read("t.csv", f"{HEADER}{rows}\n{EVENTS}")


def test_columns_of_failure_models():
    table = "Name,Type,Inputs,{}\nT,OR,a\na,basic,,{}\n"
    assert q_of(read("t.csv", table.format("Reliability", 0.9))) == pytest.approx(0.1)
    assert q_of(read("t.csv", table.format("Event probability (%)", 2))) == pytest.approx(0.02)
    by_rate = read("t.csv", table.format("Rate (per year)", 2), mission_time="1 year")
    assert q_of(by_rate) == pytest.approx(-math.expm1(-2))
    timed = "ID,Type,Inputs,Q,Rate,Mission time\nT,AND,a b\na,,,0.5,,24\nb,,,,0.01,24\n"
    assert q_of(read("t.csv", timed)) == pytest.approx(-math.expm1(-0.24) / 2)
    with pytest.raises(ModelError, match="working or of failing"):
        read("t.csv", table.format("R", 0.9))
    with pytest.raises(ModelError, match="looks like a failure model"):
        read("t.csv", table.format("Failure figure", 0.9), unreliability=0.5)
    grouped = read("t.csv", table.format("Q,CCF group", "0.1,pumps"))
    assert "common causes in it are left out" in grouped.warnings[0]


def test_own_headers_types_and_descriptions():
    table = "Nr;Art;Unter;Was\nT;UND;a, b;Alles\na;pump;;Pumpe\nb;pump\n"
    columns = {"Nr": "id", "Art": "gate", "Unter": "inputs", "Was": "description"}
    model = read_with_tables(table, types="type,unreliability\npump,0.1\n", columns=columns)
    assert q_of(model) == pytest.approx(0.01)
    assert model.metadata.by_id() == {"T": "Alles", "a": "Pumpe"}


def test_a_frame_and_a_vote_in_its_own_column():
    rows = [("T", "vote", 2, ["a", "b", "c"], None), *((name, None, None, None, 0.5) for name in "abc")]
    frame = pd.DataFrame(rows, columns=["id", "gate", "k", "inputs", "probability"])
    assert q_of(bddrel.from_pandas(frame)) == pytest.approx(0.5)


def test_rows_that_name_their_parents():
    table = "ID,Parent,Gate,Q{}\nT,,AND\nG,T,OR\na,G,,0.1\nb,G,,0.2\n{}\n"
    assert q_of(read("t.csv", table.format("", "a,T"))) == pytest.approx(0.1)
    for header, row, message in (
        ("", "A,T,,0.1", "line 6.*'A' may be the same event as 'a'"),
        ("", "c,U,,0.1", "line 6, column 'Parent'.*no gate 'U'"),
        ("", "c,a,,0.1", "line 4.*'a' has inputs"),
        (",Negated", "c,T,,0.1,yes", "seems to negate"),
        (",State", "c,T,,0.1,true", "no house event"),
    ):
        with pytest.raises(ModelError, match=message):
            read("t.csv", table.format(header, row))


def test_events_that_name_their_parents_on_a_first_sheet():
    events = [("Event", "Parent", "Probability"), ("a", "T", 0.1), ("b", "T", 0.2)]
    book = book_of(Events=events, Gates=[("Gate", "Type", "Parent"), ("T", "AND")])
    assert q_of(read("t.xlsx", book)) == pytest.approx(0.02)


def test_a_vote_that_became_a_date():
    rows = [("Gate", "Type", "Inputs"), ("T", datetime.date(2025, 3, 2), "a b c")]
    with pytest.raises(ModelError, match=r"sheet 'Gates', row 2, column 'Type'.*2oo3"):
        read("t.xlsx", book_of(Gates=rows))


def test_links_and_trees_are_told_apart():
    assert shape(read("t.csv", "from,to,type,parent\na,b,or,x\n", reliability=0.9)) == "a-b"
    assert shape(read("t.csv", "parent,child\nchild,and\n", reliability=0.9)) == "parent-child child-and"
    matrix = ",input,gate,type\ninput,0,1,0\ngate,1,0,1\ntype,0,1,0\n"
    assert shape(read("t.csv", matrix, reliability=0.9)) == "input-gate gate-type"
    tree = "ID,Type,Input 1,Input 2\nT,or,source,target\nsource\ntarget\n"
    assert q_of(read("t.csv", tree, unreliability=0.5)) == pytest.approx(0.75)


def galileo(gate, *units, more=""):
    events = "".join(f'"u{number}" {unit};\n' for number, unit in enumerate(units))
    names = " ".join(f'"u{number}"' for number in range(len(units)))
    return read("t.dft", f'toplevel "S"; // top\n"S" {gate} {names};\n{events}{more}', mission_time=1)


def test_spare_gates():
    assert q_of(galileo("csp", "lambda=1", "lambda=1", "lambda=1")) == pytest.approx(1 - 2.5 / math.e)
    warm = galileo("wsp", "lambda=1 dorm=0", "lambda=1 dorm=0.5")
    assert q_of(warm) == pytest.approx(1 - 3 * math.exp(-1) + 2 * math.exp(-1.5))
    assert q_of(galileo("hsp", "lambda=1", "lambda=2 repl=1")) == pytest.approx(math.expm1(-1) * math.expm1(-2))


@pytest.mark.parametrize(
    ("gate", "second", "more", "message"),
    [
        ("csp", "lambda=2", "", "same rate"),
        ("csp", "prob=0.1", "", "same rate"),
        ("wsp", "lambda=1", "", "no `dorm`"),
        ("csp", "lambda=1 dorm=0.5", "", "programs differ"),
        ("hsp", "lambda=1", '"R" hsp "x" "u1"; "x" lambda=1;', "shared spare"),
        ("csp", "lambda=1", '"R" or "S" "u0";', "shares 'u0'"),
        ("csp", 'or "x"', '"x" lambda=1;', "is a gate"),
        ("pand<=", "lambda=1", "", "line 2.*`pand`"),
        ("and", "lambda=1", '"D" pdep=0.5 "u0" "u1";', "line 5.*`pdep`"),
        ("and", "lambda=1 cov=0.9", "", "line 4.*'cov'"),
        ("and", "lambda=1 repair=2", "", "'repair'"),
        ("2of3", "lambda=1", "", "2 inputs, not 3"),
        ("and", "lambda=1", '"x" lambda=1', "cut off"),
    ],
)
def test_galileo_refuses_by_name(gate, second, more, message):
    with pytest.raises(ModelError, match=message):
        galileo(gate, "lambda=1", second, more=more)


def test_ftap():
    text = "T * a -G\nU + a b\nG + b c\nENDTREE\nPROCESS T\nIMPORT\n 0.1 a\n 0.2 b\n 0.3 c\nLIMIT 0.5\n*XEQ\n"
    assert q_of(read("t.ftp", text)) == pytest.approx(0.056)
    assert q_of(read("t.ftp", text.replace("PROCESS T", "PROCESS T U"), top="U")) == pytest.approx(0.28)
    for old, new, message in (
        ("PROCESS T", "PROCESS T U", "line 5.*several tops"),
        ("LIMIT 0.5", "TRUE a", "line 10.*'TRUE'"),
        (" 0.3 c\n", "", "line 3.*no gate or event 'c'"),
        (" 0.3 c", " 0.3 b", "'b' is also given"),
        ("ENDTREE", "", "no line ENDTREE"),
    ):
        with pytest.raises(ModelError, match=message):
            read("t.ftp", text.replace(old, new))


def awkward_tree():
    names = ["=1+1", "a, b", "007", "not x", "basic"]
    laws = [
        {"unreliability": "0.123456789012345678901"},
        {"failure_rate": "2/year", "mttr": "8 h"},
        {"standby": {"units": 2, "failure_rate": "1e-3/h"}},
        {"type": "pump"},
        {"type": "pump"},
    ]
    return {
        "name": "=A1",
        "mission_time": "2 years",
        "types": {"pump": {"reliability": {"lower": 0.9, "upper": 0.95}}},
        "gates": [{"id": "@top", "at_least": 2, "of": names, "description": "=SUM(A:A)"}],
        "events": [{"id": name, **law} for name, law in zip(names, laws, strict=True)],
        "common_causes": [{"id": "pumps", "members": names[3:], "beta": 0.1}],
    }


def test_a_workbook_gives_back_the_same_tree(tmp_path):
    models = [bddrel.from_dict(tree_oracle.some_tree(seed)) for seed in (1, 2, 4, 8)]
    models += [bddrel.load(MODELS / name) for name in ("trim-runaway.yaml", "standby-power.yaml")]
    for model in (*models, bddrel.from_dict(awkward_tree())):
        model.save(tmp_path / "t.xlsx")
        again = bddrel.load(tmp_path / "t.xlsx")
        assert (sha256(again), again.metadata.by_id()) == (sha256(model), model.metadata.by_id())
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "t.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if str(cell.value).startswith("=")} == {"s"}


def test_what_a_workbook_cannot_hold_is_refused(tmp_path):
    commented = {"gates": [{"id": "T", "or": ["# 1"]}], "events": [{"id": "# 1", "unreliability": 0.1}]}
    for model, message in ((bddrel.load(MODELS / "bridge.yaml"), "only a fault"), (bddrel.from_dict(commented), "# 1")):
        with pytest.raises(ModelError, match=message):
            model.save(tmp_path / "t.xlsx")
    assert not any(tmp_path.iterdir())


def test_an_error_in_a_file_that_is_read_is_not_blamed_on_its_format():
    with pytest.raises(ModelError, match=r"line 3.*not a probability"):
        read("t.csv", "Table 1\nfrom,to,reliability\na,b,7\n")
    with pytest.raises(ModelError, match="line 1"):
        read("t.psa", "<!-- A fault tree --><opsa-mef><oops/></opsa-mef>")


def archive(*names):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as file:
        for name in names:
            file.writestr(name, "x")
    return stream.getvalue()


OTHER_FILES = [
    ("a.pdf", b"%PDF-1.7\n", "a PDF"),
    ("a", b"\x89PNG\r\n\x1a\n\0", "an image"),
    ("a.mdb", b"\0\1\0\0Standard Jet DB\0", "an Access database"),
    ("a.caf", b"\1\0\0\7\0\0\3\3", "a CAFTA file"),
    ("a.rsa", "FTR\nID TOP x y z\n", "a RiskSpectrum"),
    ("a.json", '{"version": "1", "saphiresolveinput": {}}', "SAPHSOLVE"),
    ("a.txt", "DEMO, COOL =\nCOOL OR A B\n", "SAPHIRE MAR-D"),
    ("a.txt", "plant.ped\nS NULL 0\n", "OpenFTA"),
    ("a.txt", "TOP = A AND B\nA = 0.1\n", "Boolean equations"),
    ("a.docx", archive("[Content_Types].xml", "word/document.xml"), "a Word document"),
    ("a.ods", archive("mimetype", "content.xml"), "an .ods"),
    ("a.zip", archive("links.csv"), "a zip archive"),
    ("a.xls", "<html><body><table></table></body></html>", "an HTML page"),
    ("a.xml", '<?xml version="1.0"?><FaultTree/>', "another program's XML"),
    ("a.txt", "Dear all\nThe plant fails if the pump stops, or if a valve sticks.\n", "plain prose"),
    ("a.csv", "Name,Type,Probability\nT,AND,\na,basic,0.1\n", "a fault tree, but.*inputs"),
    ("a.csv", "Name,Parent,Probability\nT,,\na,T,0.1\n", "a fault tree, but.*types"),
    ("a.csv", "Event,Probability,Note\na,0.1,\n", "events or components"),
]


@pytest.mark.parametrize(("name", "content", "what"), OTHER_FILES, ids=[what for _, _, what in OTHER_FILES])
def test_a_file_that_is_not_read_is_told_what_it_is(name, content, what):
    with pytest.raises(ModelError, match=f"seems to .*{what}"):
        read(name, content)


PARENTS = "ID,Parent,Gate,Probability\nT,,AND,\n"
TWICE = PARENTS + "A,T,OR,\nB,T,OR,\nP,A,OR,\nx,P,,0.1\nP,B,OR,\n"
NAMED = "ID,Parent ID,Name,Type,Probability\n1,,Top,AND,\n2,1,Power,basic,0.1\n3,1,Power,basic,0.1\n"


def loaded(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return bddrel.load(tmp_path / name, **({"unreliability": 0.1} if name.endswith("ftp") else {}))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("prime.csv", HEADER + "T,AND,a; b',\n" + EVENTS, "there is no gate or event"),
        ("twice.csv", PARENTS + "pump,T,,0.1\npump,T,,0.1\n", "stands twice under 'T'"),
        ("gates.csv", TWICE + "y,P,,0.1\n", "given twice, with other inputs"),
        ("rows.csv", NAMED, "both called 'Power'"),
        ("vote.ftp", "T + G A\n  G 2 B C D\nENDTREE\n", "may be a vote"),
    ],
)
def test_what_could_be_another_tree_is_refused(name, text, cause, tmp_path):
    with pytest.raises(ModelError, match=cause):
        loaded(tmp_path, name, text)


@pytest.mark.parametrize(
    ("name", "text", "warning"),
    [
        ("comment.csv", PARENTS + "# 1 pump,T,,0.1\nb,T,,0.1\n", "line 3 begins with #"),
        ("names.csv", NAMED.replace("\n2,", "\nE2,"), "read as independent"),
        ("vote.csv", "Name,Type,Inputs,Voting,Q\nT,VOTE,a;b,1oo2,\na,,,,0.1\nb,,,,0.1\n", "needs 1 to work"),
        ("words.csv", HEADER + "T,1 out of 3,a;b;c,\n" + EVENTS, "needs 1 to work"),
        ("vote.dft", "toplevel T; T 1oo2 a b; a prob=0.1; b prob=0.1;", "needs 1 to work"),
    ],
)
def test_what_is_probably_meant_has_a_warning(name, text, warning, tmp_path):
    assert warning in " ".join(loaded(tmp_path, name, text).warnings)


def test_a_copied_subtree_and_a_quoted_list_are_read(tmp_path):
    assert q_of(loaded(tmp_path, "copy.csv", TWICE + "x,P,,0.1\n")) == pytest.approx(0.1, rel=1e-9)
    listed = HEADER + "T,AND,\"['a', 'b', 'c']\",\n" + EVENTS
    assert q_of(loaded(tmp_path, "list.csv", listed)) == pytest.approx(0.006, rel=1e-9)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ({"Settings": [["Setting", "Value (years)"], ["Mission time", 1]]}, "must be Value"),
        ({"More gates": [["Name", "Type", "Inputs"], ["T", "OR", "b"]]}, "with other inputs"),
    ],
)
def test_a_sheet_that_would_change_the_tree_unseen_is_refused(rows, cause, tmp_path):
    book = openpyxl.Workbook()
    first = [["Name", "Type", "Inputs", "Q"], ["T", "OR", "a"], ["a", "basic", None, 0.1], ["b", "basic", None, 0.1]]
    for title, own in ({"Tree": first} | rows).items():
        sheet = book.create_sheet(title)
        for row in own:
            sheet.append(row)
    book.save(tmp_path / "tree.xlsx")
    with pytest.raises(ModelError, match=cause):
        bddrel.load(tmp_path / "tree.xlsx")
