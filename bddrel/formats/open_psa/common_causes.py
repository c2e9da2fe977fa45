"""Reads Open-PSA's common-cause groups."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any
from xml.etree.ElementTree import Element

from bddrel.core.text import shown
from bddrel.formats.open_psa.arithmetic import RationalInterval
from bddrel.formats.open_psa.definitions import Definition, Definitions
from bddrel.formats.open_psa.expressions import ExpressionReader
from bddrel.formats.open_psa.grammar import GROUP_KEYS, ElementError, attribute, first_level, whole_number
from bddrel.model.laws.multistate import ROUND_OFF


def read_group(
    group: Definition, definitions: Definitions, expressions: ExpressionReader
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The group's entry for `common_causes`, and the law of its members."""
    model, members = attribute(group.element, "model"), definitions.members[group.id]
    if model not in GROUP_KEYS:
        raise ElementError(
            group.element, f"a common-cause group's `model` must be one of {', '.join(GROUP_KEYS)}, not {shown(model)}"
        )
    parts = {"factors" if part.tag == "factor" else part.tag: part for part in group.body}
    if parts.keys() != {"members", "distribution", "factors"} or len(group.body) != len(parts):
        raise ElementError(
            group.element, "a common-cause group must hold one each of <members>, <distribution> and <factors>"
        )
    listed = list(parts["factors"]) if parts["factors"].tag == "factors" else [parts["factors"]]
    least = first_level(model, len(members))
    factors = [expressions.factor(each[0], group.scope) for each in _by_level(listed, least, len(members))]
    numbers = [number for number, _ in factors]
    law = expressions.law(parts["distribution"][0], group.scope, is_frozen=any(varies for _, varies in factors))
    key, group_id, total = GROUP_KEYS[model], group.id, sum(map(Fraction, numbers))
    if key == "alpha" and total and abs(total - 1) > ROUND_OFF:
        text = f"the factors add up to {float(total):.6g} and not to 1; only their proportions count"
        definitions.findings.warn(definitions.path(group.element), text)
        numbers = [RationalInterval.of(Fraction(number) / total).probability() for number in numbers]
    while group_id in definitions.events.by_id:  # a document has one name space for both
        group_id += " group"
    return {"id": group_id, "members": members, key: numbers[0] if key == "beta" else numbers}, law


def _by_level(factors: Sequence[Element], least: int, most: int) -> list[Element]:
    """The <factor> elements in the order of their levels, which must run from `least` with no gap or repeat."""
    found: dict[int, Element] = {}
    level = least - 1
    for factor in factors:
        if factor.tag != "factor":
            raise ElementError(factor, f"expected <factor>, not <{factor.tag}>")
        level = whole_number(factor, "level") if "level" in factor.attrib else level + 1
        if level in found:
            raise ElementError(factor, f"level {level} has two factors; keep one")
        if not least <= level <= most:
            levels = f"only the level {most}" if least == most else f"the levels {least} to {most}"
            raise ElementError(factor, f"this group has {levels}, and no level {level}")
        found[level] = factor
    for level in range(least, max(found)):
        if level not in found:
            raise ElementError(found[max(found)], f"level {level} has no factor, though a higher level has one")
    return [found[level] for level in sorted(found)]
