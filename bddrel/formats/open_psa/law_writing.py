"""A law as an Open-PSA expression."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from xml.etree.ElementTree import Element

from bddrel.formats.open_psa.grammar import LAW_KEYS
from bddrel.model.laws import Law, Operation, naming
from bddrel.model.laws.ranges import any_ranged
from bddrel.model.values import EXACT, ZERO


def expression(own: str, law: Law) -> Element:
    """The probability of being down. Raises ModelError, naming the component `own`, if there is no such expression."""
    with naming(own):
        if any_ranged([law]):
            raise law.refusal("Open-PSA has no ranges; give single numbers (--set)")
        return _element(law.open_psa())


def _element(value: Operation | Decimal | bool) -> Element:
    if not isinstance(value, Operation):
        return number(value)
    tag, arguments = value
    if not isinstance(arguments, Mapping):
        return holding(tag, map(_element, arguments))
    keys = next(keys for keys in LAW_KEYS[tag] if arguments.keys() <= set(keys))
    return holding(tag, [*(_element(arguments.get(key, ZERO)) for key in keys), Element("system-mission-time")])


def number(value: Decimal | bool) -> Element:
    if isinstance(value, bool):
        return Element("bool", value=str(value).lower())
    value = EXACT.normalize(value)
    return Element("float", value=f"{value:f}" if -5 < value.adjusted() < 16 else f"{value:e}")


def holding(tag: str, children: Iterable[Element], **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.extend(list(children))
    return element
