"""The elements that are understood, and what each may hold. Any other is refused, or named in a warning."""

import sys
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from bddrel.core.text import counted, printable, shown
from bddrel.model.findings import suggestion

ROOT = "opsa-mef"
CONTAINERS = ("define-fault-tree", "define-component", "model-data")
EVENT_KINDS = ("gate", "basic-event", "house-event")
FUNCTIONS = ("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
COMPARISONS = ("eq", "df", "lt", "gt", "leq", "geq")
DEVIATES = ("uniform-deviate", "normal-deviate", "lognormal-deviate", "gamma-deviate", "beta-deviate", "histogram")
# The arguments of each form of each built-in, by their keys in a model document. One more follows: the time.
BUILT_IN_ARGUMENTS: dict[str, list[tuple[str, ...]]] = {
    "exponential": [("failure_rate",)],
    "GLM": [("failure_on_demand", "failure_rate", "repair_rate")],
    "Weibull": [("scale", "shape", "start")],
    "periodic-test": [
        ("failure_rate", "interval", "first_test"),
        ("failure_rate", "repair_rate", "interval", "first_test"),
        (
            *("failure_rate", "failure_rate_in_test", "repair_rate", "interval", "first_test", "failure_at_test"),
            *("test_duration", "available_in_test", "detection", "failure_after_repair"),
        ),
    ],
}
GROUP_KEYS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}
# The standard has no place for these. The files that bddrel writes have them among the root's <attributes>.
MISSION_TIME, TIME_UNIT = "bddrel-mission-time", "bddrel-time-unit"
REMARKS = ("label", "attributes")
# These ask other questions, and cannot change the probability of a gate.
IGNORED = {
    **dict.fromkeys(("define-event-tree", "define-rule"), "event trees"),
    **dict.fromkeys(("define-initiating-event", "define-initiating-event-group"), "initiating events"),
    **dict.fromkeys(("define-consequence", "define-consequence-group"), "consequences"),
    **dict.fromkeys(("define-extern-library", "define-extern-function"), "extern functions"),
}
_INCLUDES = ("include", "{http://www.w3.org/2001/XInclude}include")
_REFUSED = {
    **dict.fromkeys(
        _INCLUDES,
        "a file that a model names is never opened; remove this element, and give all the model's files together",
    ),
    "define-substitution": "substitutions are not supported, and they would change the probability",
    **dict.fromkeys(
        ("define-alignment", "define-mission"), "alignments are not supported, and they would change the probability"
    ),
}
_ANY = sys.maxsize


class ElementError(Exception):
    """An error in the input, with the XML element that has it."""

    def __init__(self, element: Element, cause: str) -> None:
        self.element, self.cause = element, cause


class _ElementRule(NamedTuple):
    """How many elements an element may hold, and which attributes it may have."""

    least: int
    most: int
    attributes: frozenset[str]


def _rules(tags: str | tuple[str, ...], least: int, most: int, attributes: str = "") -> dict[str, _ElementRule]:
    rule = _ElementRule(least, most, frozenset(attributes.split()))
    return dict.fromkeys(tags.split() if isinstance(tags, str) else tags, rule)


_RULES = {
    **_rules(CONTAINERS, 0, _ANY, "name role"),
    **_rules("define-gate define-basic-event define-house-event", 0, _ANY, "name role"),
    **_rules("define-parameter", 0, _ANY, "name role unit"),
    **_rules("define-CCF-group", 0, _ANY, "name role model"),
    **_rules("label pi", 0, 0),
    **_rules("attributes", 0, _ANY),
    **_rules("attribute", 0, 0, "name value type"),
    **_rules(EVENT_KINDS, 0, 0, "name"),
    **_rules("event", 0, 0, "name type"),
    **_rules("constant bool int float", 0, 0, "value"),
    **_rules("parameter", 0, 0, "name unit"),
    **_rules("system-mission-time", 0, 0, "unit"),
    **_rules("atleast", 1, _ANY, "min"),
    **_rules("cardinality", 1, _ANY, "min max"),
    **_rules("factor", 1, 1, "level"),
    **_rules("and or xor iff nand nor add sub mul div min max mean switch members factors periodic-test", 1, _ANY),
    **_rules((*FUNCTIONS, "not", "neg", "abs", "ceil", "floor", "distribution"), 1, 1),
    **_rules((*COMPARISONS, *DEVIATES, "imply", "mod", "pow", "case", "bin", "exponential"), 2, 2),
    **_rules("lognormal-deviate", 2, 3),
    **_rules("histogram", 2, _ANY),
    **_rules("ite", 3, 3),
    **_rules("GLM Weibull", 4, 4),
    # These are refused only where a value needs them.
    **_rules("extern-function test-initiating-event test-functional-event", 0, _ANY, "name state"),
}


def element_errors(root: Element) -> Iterator[ElementError]:
    """The errors that each element has on its own. Whether it may stand where it does is checked when it is read."""
    for part in root:
        if part.tag in IGNORED:
            yield from (_unknown(element) for element in part.iter() if element.tag in _INCLUDES)
            continue
        if part.tag in _REFUSED or part.tag not in _RULES:
            yield _unknown(part)
            continue
        for element in part.iter():
            if (rule := _RULES.get(element.tag)) is None:
                yield _unknown(element)
                break  # what it holds is likely to be unknown too
            if not rule.least <= len(element) <= rule.most:
                yield ElementError(element, f"<{element.tag}> takes {_range_text(rule)}, not {len(element):,}")
            if element.tag == "attributes":
                strays = (child for child in element if child.tag != "attribute")
                yield from (ElementError(each, f"expected <attribute>, not {shown(each.tag)}") for each in strays)
            if not rule.attributes.issuperset(element.keys()):
                # Those in a namespace, such as xml:lang, are for other programs.
                for key in (key for key in element.attrib if key not in rule.attributes and "}" not in key):
                    cause = f"<{element.tag}> has no attribute {shown(key)}{suggestion(key, rule.attributes)}"
                    yield ElementError(element, cause)
            if element.text and not element.text.isspace() and element.tag != "label":
                yield ElementError(element, f"<{element.tag}> cannot hold the text {shown(element.text.strip())}")


def _unknown(element: Element) -> ElementError:
    name = printable(element.tag.rpartition("}")[2][:60])
    if element.tag in _REFUSED:
        return ElementError(element, f"<{name}>: {_REFUSED[element.tag]}")
    return ElementError(element, f"the element <{name}> is not supported here{suggestion(name, _RULES)}")


def _range_text(rule: _ElementRule) -> str:
    if rule.least == rule.most:
        return counted(rule.least, "argument")
    return f"{rule.least} or {'more' if rule.most == _ANY else rule.most} arguments"


def first_level(model: str, size: int) -> int:
    """The level of the first factor of a common-cause group with `size` members."""
    return {"beta-factor": size, "MGL": 2}.get(model, 1)


def attribute(element: Element, key: str) -> str:
    """The trimmed text of an attribute that the element must have."""
    if not (text := element.get(key, "").strip()):
        raise ElementError(element, f"<{element.tag}> needs a `{key}` attribute")
    return text


def whole_number(element: Element, key: str) -> int:
    text = attribute(element, key)
    if not (text.isascii() and text.removeprefix("+").isdecimal() and len(text) < 20):
        raise ElementError(element, f"`{key}` must be a whole number, not {shown(text)}")
    return int(text)


def boolean_value(element: Element) -> bool:
    text = attribute(element, "value")
    if text.lower() not in ("true", "false", "1", "0"):
        raise ElementError(element, f"expected true or false, not {shown(text)}")
    return text.lower() in ("true", "1")
