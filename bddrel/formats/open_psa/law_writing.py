"""Writes a law as an Open-PSA expression."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from xml.etree.ElementTree import Element

from bddrel.formats.open_psa.grammar import BUILT_IN_ARGUMENTS
from bddrel.model.laws import Law, Operation, naming
from bddrel.model.laws.ranges import any_ranged
from bddrel.model.values import EXACT, ZERO


def law_expression(component_id: str, law: Law) -> Element:
    """The expression for the probability that a component has failed.

    Raises `ModelError`, which names the component, if Open-PSA has no such expression.
    """
    with naming(component_id):
        if any_ranged([law]):
            raise law.refusal("Open-PSA has no ranges; give single numbers, for example with --set")
        return _element(law.open_psa())


def _element(value: Operation | Decimal | bool) -> Element:
    if not isinstance(value, Operation):
        return literal(value)
    tag, arguments = value
    if not isinstance(arguments, Mapping):
        return element_with(tag, map(_element, arguments))
    keys = next(keys for keys in BUILT_IN_ARGUMENTS[tag] if arguments.keys() <= set(keys))
    return element_with(tag, [*(_element(arguments.get(key, ZERO)) for key in keys), Element("system-mission-time")])


def literal(value: Decimal | bool) -> Element:
    if isinstance(value, bool):
        return Element("bool", value=str(value).lower())
    value = EXACT.normalize(value)
    return Element("float", value=f"{value:f}" if -5 < value.adjusted() < 16 else f"{value:e}")


def element_with(tag: str, children: Iterable[Element], **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.extend(list(children))
    return element
