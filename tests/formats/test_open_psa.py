"""Reading Open-PSA XML. Expressions and formulas are written here as `add(1, t)`, and spelled out by `xml`."""

import ast
import itertools
import json
import math
from decimal import Decimal

import mpmath
import pytest
from cases import MODELS
from click.testing import CliRunner
from reading import read

import bddrel
from bddrel import ModelError
from bddrel_cli.main import main

MP = mpmath.MPContext()
MP.dps = 60


def xml(text, reference="parameter"):
    def spelled(node):
        if isinstance(node, ast.Call):
            tag = node.func.id.rstrip("_").replace("_", "-")
            keys = "".join(f' {each.arg}="{each.value.value}"' for each in node.keywords)
            return f"<{tag}{keys}>{''.join(map(spelled, node.args))}</{tag}>"
        if isinstance(node, ast.Name):
            return "<system-mission-time/>" if node.id == "t" else f'<{reference} name="{node.id}"/>'
        return f'<float value="{ast.get_source_segment(text, node)}"/>'

    return spelled(ast.parse(text, mode="eval").body)


def gate(name, formula):
    return f'<define-gate name="{name}">{xml(formula, "event")}</define-gate>'


def event(name, expression="0.1"):
    return f'<define-basic-event name="{name}">{xml(expression)}</define-basic-event>'


def parameter(name, expression):
    return f'<define-parameter name="{name}">{xml(expression)}</define-parameter>'


def group(model, factors, distribution="0.1", name="g"):
    members = "".join(f'<basic-event name="{own}"/>' for own in "abc")
    parts = f"<members>{members}</members><distribution>{xml(distribution)}</distribution>{xml(factors)}"
    return f'<define-CCF-group name="{name}" model="{model}">{parts}</define-CCF-group>'


def document(*lines):
    """The first is on line 2."""
    return "\n".join(["<opsa-mef>", *lines, "</opsa-mef>"])


def tree(*lines, **options):
    return read("tree.xml", document(*lines), **options)


def single(expression, *others, mission_time=100, **options):
    return tree(gate("top", "a"), event("a", expression), *others, mission_time=mission_time, **options)


def down(model):
    return model.components[0].states.probabilities[0]


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        ("b", lambda a, b, c: b),
        ("nand(a, nor(b, c))", lambda a, b, c: not (a and not (b or c))),
        ("xor(a, b, c)", lambda a, b, c: a ^ b ^ c),
        ("iff(a, b)", lambda a, b, c: a == b),
        ("iff(a, b, c)", lambda a, b, c: (a == b) == c),
        ("imply(a, and_(not_(a), not_(b)))", lambda a, b, c: not a),
        ("atleast(a, a, b, c, min=3)", lambda a, b, c: 2 * a + b + c >= 3),
        ("cardinality(a, b, c, min=0, max=1)", lambda a, b, c: a + b + c <= 1),
        ("cardinality(a, b, c, min=2, max=9)", lambda a, b, c: a + b + c >= 2),
        ("or_(and_(a, on), and_(b, off), and_(c, constant(value='false')))", lambda a, b, c: a),
    ],
)
def test_gates(formula, holds):
    houses = (
        '<define-house-event name="on"><constant value="true"/></define-house-event><define-house-event name="off"/>'
    )
    model = tree(gate("top", formula), houses, *map(event, "abc"))
    for state in itertools.product([False, True], repeat=3):
        assert model.circuit.fails(state) == holds(*state)


@pytest.mark.parametrize(
    ("expression", "truth"),
    [
        ("div(sub(add(1, 2, 3), 1, 2), mul(2, 3), 2)", 0.25),
        ("mean(min(0.1, 0.2), max(0.1, abs(neg(0.3))), pow(2, -1))", MP.mpf("0.3")),
        ("div(add(floor(mul(div(1, 49), 49)), ceil(log10(1000)), floor(-0.5), mod(17, 5)), 8)", 0.625),
        ("ite(eq(add(0.1, 0.2), sqrt(0.09)), 0.5, div(1, 0))", 0.5),
        ("switch(case(or_(lt(2, 1), df(1, 1)), 1), case(and_(geq(1, 1), not_(gt(1, 1))), 0.25), 0)", 0.25),
        ("mul(sin(1), cos(1), tan(0.5), tanh(2), div(pi(), 4))", MP.sin(2) * MP.tan(0.5) * MP.tanh(2) * MP.pi / 8),
        ("mul(asin(-0.5), acos(0.5), atan(-1), sinh(1), div(1, cosh(-1)))", MP.pi**3 / 72 * MP.tanh(1)),
        ("pow(log(2), 1.5)", MP.log(2) ** 1.5),
        ("sub(1, exp(-1e-200))", MP.mpf("1e-200")),
        ("sub(1, exp(-100))", 1 - MP.exp(-100)),
        ("mul(sub(sqrt(add(1e40, 1)), 1e20), 1e19)", MP.mpf("0.05")),
        ("exponential(1e-30, 24)", MP.mpf("24e-30")),
        ("GLM(0.5, 1, 3, 0.25)", 0.25 + 0.25 * MP.exp(-1)),
        ("Weibull(10, 2, 5, 25)", 1 - MP.exp(-4)),
        ("sub(1, periodic_test(1, 30, 10, 70))", MP.exp(-30)),
        ("periodic_test(1e-3, div(100, 7), 0, 100)", 1 - MP.exp(-MP.mpf(1) / 70)),
        ("uniform_deviate(0.25, 0.75)", 0.5),
        ("add(normal_deviate(0.25, 1), gamma_deviate(2, 0.125), beta_deviate(1, 7))", 0.625),
        ("mul(lognormal_deviate(0.5, 3, 0.95), lognormal_deviate(-3, 2))", MP.exp(-1) / 2),
    ],
)
def test_both_states_keep_their_digits(expression, truth):
    model = single(expression)
    for found, exact in zip(model.components[0].states.probabilities, (truth, 1 - truth), strict=True):
        assert abs(found - exact) <= 2**-52 * exact
    assert any("counts as its mean" in text for text in model.warnings) == ("deviate" in expression)


@pytest.mark.parametrize("time", [100, 101])
def test_the_ends_of_a_test_whose_interval_does_not_terminate(time):
    test = "periodic_test(1e-3, 0, 1, div(100, 7), 0, 0, 1, 0, 1, 0, {})"
    assert down(single(test.format(time))) > 0.99
    with pytest.raises(ModelError, match="cannot tell on which side"):  # a law keeps only the rounded times
        single(test.format("t"), mission_time=time)


def test_what_underflows_can_still_occur():
    assert down(single("exp(-1e9)")) == math.ulp(0)


@pytest.mark.parametrize(
    "expression",
    [
        "exponential(p, mul(20, t))",
        "sub(1, exp(mul(neg(p), t)))",
        "GLM(0.1, p, 0.01, div(t, 3))",
        "Weibull(200, 1.5, 50, add(t, t))",
        "periodic_test(p, 70, 20, ite(gt(p, 0), t, 1))",
        "periodic_test(p, 0.01, 0.1, 70, 25, 0.1, 12, 1, 0.9, 0.1, mul(t, 3))",
    ],
)
def test_a_law_of_the_mission_time_stays_one(expression):
    later = bddrel.with_overrides(single(expression, parameter("p", "1e-3")), mission_time=250)
    fixed = single(expression.replace("t)", "250)").replace("t,", "250,"), parameter("p", "1e-3"))
    assert list(fixed.components[0].law) == ["unreliability"]
    assert down(later) == pytest.approx(down(fixed), rel=1e-15, abs=0)


@pytest.mark.parametrize(
    "expression",
    [
        "mul(1e-3, t)",
        "exponential(1e-3, add(t, 1))",
        "exponential(mul(1e-5, t), t)",
        "exponential(1e-3, div(1, t))",
        "exponential(1e-5, mul(t, t))",
        "mul(0.5, exponential(1e-3, t))",
        "sub(1, exp(mul(-1e-3, t)), 0.01)",
        "ite(gt(t, 150), 0.5, exponential(1e-3, t))",
        "switch(case(gt(t, 150), 0.5), 0.1)",
    ],
)
def test_any_other_function_of_time_refuses_a_change(expression):
    model = single(expression)
    assert down(single(expression, mission_time=200)) != down(model)
    with pytest.raises(ModelError, match="only at the mission time 100"):
        bddrel.with_overrides(model, mission_time=200)
    with pytest.raises(ModelError, match="only at one mission time"):
        bddrel.mttf(model)


def test_the_default_mission_time_gets_a_warning():
    model = single("exponential(1e-4, t)", mission_time=None)
    assert model.mission_time == 8760
    assert "taken as 8760" in model.warnings[0]
    assert single("0.5", mission_time=None).mission_time is None


def test_times_are_in_hours_unless_the_user_says_otherwise():
    rate = f'<define-parameter name="p" unit="years-1">{xml("1e-4")}</define-parameter>'
    in_hours = single("exponential(p, t)", rate)
    assert "'years-1' is not converted" in in_hours.warnings[0]
    assert bddrel.with_overrides(in_hours, mission_time="2 days").mission_time == 48
    in_years = single("exponential(p, t)", rate, time_unit="years", mission_time=None)
    assert (in_years.mission_time, len(in_years.warnings)) == (1, 1)
    assert down(single("mul(0.1, t)", time_unit="years", mission_time="4 months")) == pytest.approx(1 / 30)


def test_a_histogram_is_read_as_the_user_says():
    histogram = "histogram(0, bin(0.25, 0.125), bin(1, 0.375))"
    assert [down(single(histogram, histogram=way)) for way in ("standard", "scram")] == [0.3125, 0.5]


def test_private_names_hide_public_ones():
    inner = gate("fails", "or_(a, b)") + event("a", "q") + parameter("q", "0.2")
    deeper = f'<define-component name="Drive">{event("motor", "q")}</define-component>'
    top = '<define-gate name="top"><label> No\n flow </label><and><gate name="A.fails"/><event name="a"/>'
    model = tree(
        f'<define-fault-tree name="T">{top}<event name="T.A.Drive.motor"/></and></define-gate>',
        f'<define-component name="A" role="private">{inner}{deeper}</define-component></define-fault-tree>',
        f"<model-data>{event('a', 'q')}{event('b')}{parameter('q', '0.3')}</model-data>",
    )
    assert {gate.id: gate.inputs for gate in model.gates} == {
        "top": ("T.A.fails", "a", "T.A.Drive.motor"),
        "T.A.fails": ("T.A.a", "b"),
    }
    assert [part.states.probabilities[0] for part in model.components] == [0.2, 0.3, 0.3, 0.1]
    assert (model.name, model.metadata.by_id()) == ("T", {"top": "No flow"})


@pytest.mark.parametrize(
    ("model", "factors", "key", "numbers"),
    [
        ("beta-factor", "factor(0.1)", "beta", "0.1"),
        ("MGL", "factors(factor(0.1), factor(0.2))", "mgl", "0.1 0.2"),
        ("alpha-factor", "factors(factor(0.1, level=2), factor(0.4, level=1))", "alpha", "0.8 0.2"),
        ("phi-factor", "factors(factor(0.7), factor(0.2), factor(0.1))", "phi", "0.7 0.2 0.1"),
    ],
)
def test_common_causes(model, factors, key, numbers):
    found = tree(gate("top", "and_(a, b, c)"), group(model, factors, "exponential(0.5, t)", name="a"))
    assert found.dependence.common_causes == (("a group", ("a", "b", "c"), key, tuple(map(Decimal, numbers.split()))),)
    assert [part.law for part in found.components] == [{"failure_rate": Decimal("0.5")}] * 3


def test_a_factor_that_varies_ties_its_group_to_the_mission_time():
    model = tree(gate("top", "and_(a, b, c)"), group("beta-factor", "factor(div(t, 1e6))"))
    with pytest.raises(ModelError, match="only at the mission time 8760"):
        bddrel.with_overrides(model, mission_time=1)


def test_a_long_chain_of_parameters():
    assert down(single("p2000", parameter("p0", "0.5"), *(parameter(f"p{n + 1}", f"p{n}") for n in range(2000)))) == 0.5


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("1.5", "'a': 1.5 is not a probability"),
        ("neg(1e-9)", "is not a probability"),
        ("div(1, sub(0.3, 0.1, 0.2))", "divides by 0"),
        ("log(0)", "above 0"),
        ("exp(exp(1e3))", "too large"),
        ("pow(10, 1e18)", "too large"),
        ("mod(0.3, 0.1)", "tools disagree"),
        ("ite(gt(sin(pi()), 0), 1, 0)", "too close to decide"),
        ("floor(mul(sqrt(0.5), sqrt(2)))", "too close to decide"),
        ("histogram(0, bin(1, 0.5))", "--histogram standard"),
        ("exponential(-1, t)", r"argument 1 of <exponential> \(failure rate\) must not be negative"),
        ("exponential(1)", "takes 2 arguments, not 1"),
        ("periodic_test(1, 2, t)", "4, 5 or 11 arguments"),
        ("weibull(1, 1, 1, t)", "did you mean 'Weibull'"),
        ("float(value='NaN')", "not a number"),
        ("extern_function(name='f')", "extern functions are not supported"),
        ("test_initiating_event(name='i')", "needs an event tree"),
        ("p", "there is no parameter 'p'"),
    ],
)
def test_a_bad_expression_is_refused_with_its_line(expression, cause):
    with pytest.raises(ModelError, match=rf"tree.xml, line 3: .*{cause}"):
        single(expression)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (gate("g", "or_(a, h)") + gate("h", "not_(g)"), "cycle: g -> h -> g"),
        (parameter("p", "q") + parameter("q", "r") + parameter("r", "p"), "cycle: (p -> q -> r -> p|q -> r|r -> p)"),
        (gate("g", "or_(a, A)"), "no event 'A'; did you mean 'a'"),
        (gate("g", "gate(name='a')"), "'a' is a basic event, not a gate"),
        (gate("a", "top"), "'a' is defined twice, first at line 3"),
        (group("MGL", "factor(0.1)"), "a common-cause group defines its members"),
        (gate("other", "a"), "several tops"),
        (gate("g", "atleast(a, top, min=3)"), "`min` is 3"),
        (gate("g", "or_(a, min=2)"), "<or> has no attribute 'min'"),
        ('<define-gate name="g"><event name="a"/><event name="top"/></define-gate>', "more than one formula"),
        ('<define-house-event name="h">true</define-house-event>', "cannot hold the text"),
        ('<define-substitution name="s"/>', "substitutions are not supported"),
        ('<define-fault-tree name="f"><define-substitution/></define-fault-tree>', "substitutions are not supported"),
        ('<define-alignment name="s"/>', "alignments are not supported"),
        ('<include file="more.xml"/>', "never opened"),
        ('<define-rule><x:include xmlns:x="http://www.w3.org/2001/XInclude"/></define-rule>', "never opened"),
        (gate("g", "not_(" * 60 + "a" + ")" * 60), "nested deeper"),
    ],
)
def test_a_bad_definition_is_refused_with_its_line(line, cause):
    with pytest.raises(ModelError, match=rf"tree.xml, line 4: .*{cause}"):
        single("0.1", line)


@pytest.mark.parametrize(
    ("factors", "cause"),
    [
        ("factor(0.1, level=3)", "level 2 has no factor"),
        ("factor(0.1, level=4)", "no level 4"),
        ("factors(factor(0.1), factor(0.1, level=2))", "two factors"),
    ],
)
def test_bad_levels(factors, cause):
    with pytest.raises(ModelError, match=f"line 3: .*{cause}"):
        tree(gate("top", "a"), group("MGL", factors))


@pytest.mark.parametrize("doctype", ['[<!ENTITY more SYSTEM "more.xml">]', 'SYSTEM "mef.dtd"'])
def test_entities_are_refused(doctype):
    with pytest.raises(ModelError, match="entities"):
        read("a.xml", f"<!DOCTYPE opsa-mef {doctype}>" + document(gate("top", "a"), event("a"), "&more;"))


@pytest.mark.parametrize("start", ["", "<?xml version='1.0'?><!-- <graphml> -->", '<!DOCTYPE opsa-mef SYSTEM "a.dtd">'])
def test_the_root_tells_the_format_and_an_event_tree_is_named(start):
    model = read(
        "a.graphml", start + document(gate("top", "a"), event("a"), "<define-event-tree><x/></define-event-tree>")
    )
    assert "line 4: event trees are not supported" in model.warnings[0]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gates.xml").write_text(document(gate("both", "and_(a, b)"), gate("either", "or_(a, b)")))
    (tmp_path / "data.xml").write_text(document(*(event(own, "exponential(0.5, t)") for own in "ab")))
    return lambda words: CliRunner().invoke(main, words.split())


@pytest.mark.as_shipped
def test_commands_take_several_files(run):
    def answer(command):
        return json.loads(run(f"{command} gates.xml data.xml --top either --json").stdout)

    assert answer("exact --mission-time 2")["unreliability"]["upper"] == pytest.approx(-math.expm1(-2), rel=1e-12)
    rows = answer("sweep --over mission-time=1,3 --jobs 1")["rows"]
    assert [row["unreliability"]["upper"] for row in rows] == pytest.approx([-math.expm1(-1), -math.expm1(-3)])


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ("gates.xml", "gates.xml, line 2: there is no event 'a'; if another file defines it"),
        ("data.xml", "no gate uses an event"),
        ("data.xml gates.xml", "gates.xml, line 3: there are several tops"),
        ("data.xml ./data.xml", "./data.xml, line 2: 'a' is defined twice, first at data.xml, line 2"),
        ("gates.xml gates.xml", "named twice"),
        (f"gates.xml {MODELS / 'bridge.yaml'}", "bridge.yaml: this file is not Open-PSA XML"),
    ],
)
def test_errors_name_their_file(run, files, message):
    done = run(f"check {files}")
    assert (done.exit_code, message in done.output) == (2, True), done.output


def test_a_file_of_event_trees_alone_says_so():
    with pytest.raises(ModelError, match="note that event trees are not supported"):
        tree('<define-event-tree name="e"/>')


def test_lines_are_found_among_other_markup():
    start = '\n<?xml version="1.0"?>\n<!DOCTYPE opsa-mef [<!NOTATION n SYSTEM "<a>"><!-- <b> -->]>\n'
    others = "<!-- <c>\n<d/> --><?e <f/> ?><label><![CDATA[<g>\n]]></label>"
    for bad, cause in ((event("b", "2"), "not a probability"), (gate("other", "a"), "several tops")):
        with pytest.raises(ModelError, match=f"line 10: .*{cause}"):
            read("a.xml", start + document(gate("top", "a"), others, event("a"), bad))


def test_nothing_hides_among_attributes():
    with pytest.raises(ModelError, match="line 4: expected <attribute>"):
        single("0.1", f"<attributes>{event('b')}</attributes>")
    text = document(gate("top", "a"), event("a")).replace("<opsa-mef>", '<opsa-mef name="n" mission-time="9">')
    assert "not read: 'mission-time'" in read("a.xml", text).warnings[0]
