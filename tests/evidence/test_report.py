"""Reports: what they say, that their cuts are cuts, and that names stay text."""

import base64
import math
import re
import time
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from html.parser import HTMLParser
from xml.etree import ElementTree

import cases
import networkx as nx
import oracle
import pytest
from cases import MODELS
from markdown_it import MarkdownIt

import bddrel
from bddrel.analyses.importance.analysis import importance
from bddrel.analyses.levels.compare import compare
from bddrel.analyses.levels.distribution import levels
from bddrel.analyses.result import Result, UnreliabilityAt
from bddrel.charts.marks import RISK_COLOURS
from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.engines.selection import cuts, network_cuts
from bddrel.evidence.certificates import Certificate
from bddrel.evidence.certificates.certificate import Witnesses
from bddrel.evidence.report.assembly import write_report
from bddrel.model.document import sha256, to_dict
from bddrel.systems import system_of

HOSTILE = [
    "<script>x</script>",
    '"><img src=x>',
    "]]>&amp;</svg>",
    "a|b`c`\\",
    "[x](http://y.z)",
    "[figure-1]",
    "**b** _i_ ~~s~~",
    "1. {{ 7*7 }} #",
    "- www.y.z",
]
OWN_TAGS = re.compile(
    "html|head|meta|title|style|body|header|section|div|span|figure|figcaption|pre|code|blockquote|strong|"
    "h1|h2|p|ul|li|table|thead|tbody|tr|th|td|svg|desc|rect|text|g|path|defs|use|clip[Pp]ath"
)


class Page(HTMLParser):
    """A report as a reader gets it: its tags, its text and its pictures."""

    def __init__(self, path):
        super().__init__()
        source = path.read_text("utf-8")
        self.tags, self.pieces, self.addresses = set(), [], []
        self.pictures = re.findall("<svg.*?</svg>", source, re.DOTALL)
        if path.suffix == ".md":
            self.pictures = [base64.b64decode(data).decode() for data in re.findall(r"base64,(\S+)", source)]
            markdown = MarkdownIt("commonmark").enable(["table", "strikethrough"])
            markdown.validateLink = lambda address: True
            source = markdown.render(source)
        self.feed(source)
        self.text = " ".join(" ".join(self.pieces).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.pieces.append(data)


@pytest.fixture(params=["html", "md"])
def read(request, tmp_path):
    def written(model, result, **keywords):
        path = tmp_path / f"report.{request.param}"
        write_report(path, model, result, **{"time": 30} | keywords)
        return Page(path)

    return written


def assert_in_order(page, *texts):
    places = [page.text.index(text) for text in texts]
    assert places == sorted(places)


def bounded(model, lower, upper, **fields):
    interval = Interval(lower, upper)
    history = (UnreliabilityAt(0.1, Interval(0.0, 1.0)), UnreliabilityAt(0.5, interval))
    return Result(model.name, interval, interval.complement(), False, "time", 1.0, history=history, **fields)


def test_the_verdict_comes_first_and_the_evidence_after(read):
    model = bddrel.load(MODELS / "bridge.yaml", max_unreliability="1e-3")
    page = read(model, bddrel.bound(model, gap=0), command="bddrel bound 'a b.yaml'", limits={"time": 60.0})
    wanted = [
        "Requirement Q ≤ 1e-3: MET",
        "2.01e-4 ≤ Q ≤ 2.02e-4",
        "Single points of failure There is none. The list is complete",
        "2.019502000e-4",
        sha256(model),
        "fail independently",
        "The whole network",
        "1 e1 (s – a), e2 (s – b) 1.000e-4 49.5%",
        "e3 (a – b), e4 (a – t), e5 (b – t) 5 reliability 0.99 0.01",
        "time 60 s",
        f"bddrel {bddrel.__version__}",
        "bddrel bound 'a b.yaml'",
        "Signatures",
    ]
    assert_in_order(page, *wanted)
    assert not re.search("Warnings|Bounds against time|these overrides|a year", page.text)


@pytest.mark.parametrize(("limit", "verdict"), [("2.5e-4", "UNDECIDED"), ("1e-5", "VIOLATED")])
def test_other_verdicts_and_a_share_that_is_only_bounded(read, limit, verdict):
    model = bddrel.load(MODELS / "bridge.yaml")
    page = read(model, bounded(model, 1.25e-4, 3e-4, max_unreliability=Decimal(limit), warnings=("Mind this",)))
    for text in (verdict, "33.3% to 80.1%", "gave 1 warning", "Warnings Mind this"):
        assert text in page.text
    assert any("requirement" in picture for picture in page.pictures)


@pytest.mark.parametrize(
    ("upper", "sentence"),
    [
        (2.5e-4, "proves all that the engines found. Each of the two supports"),
        (9e-4, "wider interval than the engines found. Each of the two supports"),
        (2e-3, "wider interval than the engines found. It leaves the requirement undecided, so the verdict rests on"),
    ],
)
def test_which_interval_supports_the_verdict(read, upper, sentence):
    model = bddrel.load(MODELS / "bridge.yaml")
    document = {"model": {"name": model.name, "sha256": sha256(model)}, "question": {}}
    document["unreliability"] = {"lower": 2e-4, "upper": upper}
    certificate = Certificate(document, Witnesses("2 cuts", "3 paths"))
    page = read(model, bounded(model, 2e-4, 3e-4, max_unreliability=Decimal("1e-3")), certificate=certificate)
    assert sentence in page.text
    assert "3 paths" in page.text


def test_names_stay_text(read):
    links = [{"id": f"{name}!", "from": HOSTILE[0], "to": name} for name in HOSTILE[2:]]
    links += [{"id": name, "from": name, "to": HOSTILE[1]} for name in HOSTILE[2:]]
    document = {"source": HOSTILE[0], "target": HOSTILE[1], "links": links, "defaults": {"reliability": 0.9}}
    model = bddrel.from_dict(document | {"name": " ".join(HOSTILE) + "\x1b\n\uffff."})
    flow = bddrel.from_dict(document | {"demand": 1, "links": [links[0], links[7]]})
    designs = dict.fromkeys(HOSTILE, flow)
    result = replace(bddrel.bound(model), warnings=tuple(HOSTILE))
    for page in (
        read(model, result, importance=importance(model), command="\n".join(HOSTILE), time=0.2),
        read(designs, compare(designs, {HOSTILE[0]: math.sqrt})),
    ):
        assert all(map(OWN_TAGS.fullmatch, page.tags - {"img"}))
        assert len(page.addresses) == (len(page.pictures) if "img" in page.tags else 0)
        assert all(address.startswith("data:image/svg+xml;base64,") for address in page.addresses)
        assert all(name in page.pieces for name in HOSTILE)
        elements = [element for picture in page.pictures for element in ElementTree.fromstring(picture).iter()]
        assert all(OWN_TAGS.fullmatch(element.tag.partition("}")[2]) for element in elements)
        assert set(HOSTILE[:2]) <= {element.text for element in elements}


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("bridge-flow", "a2 (a → t) ≤ 1, a6 (b → t) ≤ 1 0.1200 30.9%"),
        ("chain-a", "beta-distributed lead time"),
        ("between-points", "at or above some lower point and the state is at or below some upper point"),
        ("project", "is finished by the deadline of"),
    ],
)
def test_every_kind_of_model(read, file, text):
    model = bddrel.load(MODELS / f"{file}.yaml")
    assert text in read(model, bddrel.bound(model)).text


def test_the_pictures_of_one_page_share_no_id_and_refer_only_to_themselves(read):
    model = bddrel.load(MODELS / "survey-flight.yaml")
    pictures = read(model, bddrel.bound(model), importance=importance(model)).pictures
    ids = [re.findall(' id="(.*?)"', picture) for picture in pictures]
    assert len(pictures) >= 5
    assert len(set().union(*ids)) == sum(map(len, ids))
    for picture, own in zip(pictures, ids, strict=True):
        assert set(re.findall(r'(?:href="|url\()([^")]*)', picture)) <= {f"#{name}" for name in own}


def test_only_a_mission_loses_pictures_when_the_time_is_up(read):
    model = bddrel.load(MODELS / "bridge-flow.yaml")
    page = read(model, levels(model), importance=importance(model), picture_time=0)
    assert "left out" not in page.text
    model = bddrel.load(MODELS / "survey-flight.yaml")
    page = read(model, bddrel.bound(model), importance=importance(model), picture_time=0)
    assert len(page.pictures) == 4
    assert "A picture is left out here" in page.text


@pytest.mark.parametrize(("file", "member"), [("fibre-ring", "chord"), ("standby-power", None)])
def test_a_shared_risk_is_shaded_though_no_cut_has_it(tmp_path, file, member):
    document = to_dict(model := bddrel.load(MODELS / f"{file}.yaml"))
    risk = {"id": "$_flood$", "members": [member or model.parts()[0].id], "unreliability": 0.5}
    model = bddrel.from_dict(document | {"shared_risks": [risk]})
    write_report(tmp_path / "r.html", model, bounded(model, 0.0, 1.0), time=0)
    drawing = Page(tmp_path / "r.html").pictures[0]
    assert (">risk $_flood$<" in drawing, drawing.count(RISK_COLOURS[0]) > 1) == (True, True)


def test_levels_have_their_table_and_charts(read):
    model = bddrel.load(MODELS / "bridge-flow.yaml")
    page = read(model, levels(model))
    assert "4 0.2041200 0.7958800 0.2041200" in page.text
    assert "P(flow = d)" in page.pictures[0]


@pytest.mark.parametrize(
    ("reliability", "text"), [(0, "fails even with every"), (1, "There is none"), (0.5, "infinite")]
)
def test_one_link(read, reliability, text):
    links = [{"from": "s", "to": "t", "reliability": reliability}]
    model = bddrel.from_dict({"source": "s", "target": "t", "links": links})
    assert text in read(model, importance(model, rank_by="risk_reduction_worth")).text
    assert "mean flow" in read(model, levels(model)).text


def test_a_large_network_is_summarised(read, monkeypatch):
    monkeypatch.setattr(cuts, "CUTS_TRIED", 1)
    grid = nx.grid_2d_graph(45, 45)
    nx.add_path(grid, ["s", "a", "b", (0, 0)])
    model = bddrel.from_dict(cases.network_of(grid, "s", (44, 44), defaults={"unreliability": 0.01}))
    page = read(model, bounded(model, 0.03, 0.031))
    for text in ("of 2,028 nodes", "more 3,963 unreliability 0.01", "There are 3. The list is complete"):
        assert text in page.text
    assert re.search(r"1 any of 3 in series: .{,90} 0.02970 95.8% to 99.1%", page.text)
    assert len(page.text) < 20_000


@pytest.mark.parametrize("kind", cases.ALL_KINDS)
@pytest.mark.parametrize("condensed", [False, True])
def test_cuts_are_cuts_with_their_own_probability(monkeypatch, kind, condensed):
    if condensed:
        for name, value in {"MOST_LINKS": 0, "LARGE": 0, "NEAR_NODES": 3}.items():
            monkeypatch.setattr(network_cuts, name, value)
    checked = 0
    for seed in range(4):
        document = cases.random_network(seed, **cases.ALL_KINDS[kind])
        first = document["links"][0]
        document["links"][:1] = [first | {"to": "middle"}, first | {"id": "rest", "from": "middle"}]
        parts = [*document["links"], *document.get("nodes", [])]
        laws = {p["id"]: [pair for pair in oracle.outcomes(p, unlimited="to" not in p) if pair[1]] for p in parts}
        found = system_of(bddrel.from_dict(document)).likely_cuts(Budget())
        assert found.finished
        for cut in found.likeliest():
            chance = Fraction(1)
            for run, capacity in cut.capacities.items():
                chance *= 1 - math.prod(sum(p for c, p in laws[part] if c > capacity) for part in run)
            assert Fraction(cut.probability.lower) <= chance <= Fraction(cut.probability.upper)
            lowered = {run[-1]: Fraction(capacity) for run, capacity in cut.capacities.items()}
            assert not oracle.works(document, [lowered.get(part, max(law)[0]) for part, law in laws.items()])
            checked += 1
    assert checked


def test_a_result_of_another_model_is_refused(tmp_path):
    model, other = (bddrel.load(MODELS / f"{name}.yaml") for name in ("bridge", "bridge-flow"))
    with pytest.raises(bddrel.ModelError, match="not of 'Bridge'"):
        write_report(tmp_path / "r.html", model, bddrel.bound(other))
    assert not list(tmp_path.iterdir())


def test_the_search_for_cuts_sets_up_no_system_that_it_has_no_time_for(monkeypatch):
    """Setting one up cannot be interrupted, and the surroundings of a star's terminals are the whole star."""
    star = cases.network_of(nx.star_graph(4000), 1, 2, defaults={"unreliability": 0.1})
    monkeypatch.setattr(cuts, "SETUP_SECONDS_PER_COMPONENT", 1.0)
    found = system_of(bddrel.from_dict(star)).likely_cuts(Budget(time.monotonic() + 2000))
    assert (found.likeliest(), found.finished) == ([], False)


def test_a_run_and_its_report_hash_the_model_once(tmp_path, monkeypatch):
    hashed = []
    monkeypatch.setattr("bddrel.model.document.canonical_json", lambda model: hashed.append(model) or "")
    model = bddrel.from_dict(cases.network_of(nx.star_graph(3), 1, 2, defaults={"unreliability": 0.1}))
    bddrel.write_report(tmp_path / "report.md", model, bddrel.bound(model))
    assert hashed == [model]


def test_a_large_network_has_its_likeliest_cut_sets_with_proof(tmp_path):
    links = [{"from": f"{a}/{ring}", "to": f"{a + 1}/{ring}"} for ring in range(3) for a in range(140)]
    links += [{"from": end, "to": f"{a}/{ring}"} for ring in range(3) for end, a in (("s", 0), ("m", 70), ("t", 140))]
    links += [{"id": f"spare{n}", "from": "s", "to": f"0/{n}", "unreliability": 0.5} for n in range(3)]
    model = bddrel.from_dict({"source": "s", "target": "t", "links": links, "defaults": {"unreliability": 1e-4}})
    bddrel.write_report(tmp_path / "r.md", model, bddrel.exact(model), time=60, memory="200M")
    text = (tmp_path / "r.md").read_text("utf-8")
    assert "It is proved that no other is more likely than the last." in text
    assert re.search(
        r"\| 1 \| any of 71 in series.*; any of 71 in series.*; any of 71 in series.* \| 3\.54\d*e-7", text
    )
