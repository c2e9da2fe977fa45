"""A law as an Open-PSA expression."""

from collections.abc import Iterable
from decimal import Decimal
from xml.etree.ElementTree import Element

from bddrel.core.errors import ModelError
from bddrel.core.text import shown
from bddrel.formats.open_psa.grammar import LAW_KEYS
from bddrel.model.components.laws import stated_down
from bddrel.model.components.ranges import any_ranged
from bddrel.model.types import Law
from bddrel.model.values import EXACT, ONE, ZERO

_INSTANT = Decimal("1e-50")  # of the interval between tests: far too short to show in a probability


def expression(own: str, law: Law) -> Element:
    """The probability of being down. Raises ModelError, naming the component `own`, if there is no such expression."""
    if any_ranged([law]) or "lognormal" in law:
        missing = "lognormal life" if "lognormal" in law else "ranges"
        raise ModelError("model", f"Open-PSA has no {missing}; give {shown(own)} another law (--set)")
    if (stated := stated_down(law)) is not None:
        return number(stated)
    if "mttr" in law:
        down = law["mttr"] if "mttf" in law else EXACT.multiply(law["mttr"], law["failure_rate"])
        return holding("div", map(number, (down, EXACT.add(down, law.get("mttf", ONE)))))
    if "mttf" in law:
        return _timed("exponential", [holding("div", map(number, (ONE, law["mttf"])))])
    if "weibull" in law:
        return _built_in("Weibull", law["weibull"])
    if "periodic_test" in law:
        return _periodic_test(own, law["periodic_test"])
    at_start, repair = law.get("failure_on_demand", ZERO), law.get("repair_rate", ZERO)
    if law["failure_rate"] or not (at_start or repair):
        return _built_in("GLM" if at_start or repair else "exponential", law)
    # SCRAM takes no GLM that never fails.
    unmended = holding("sub", [number(ONE), _timed("exponential", [number(repair)])])
    return holding("mul", [number(at_start), unmended]) if at_start and repair else number(at_start)


def _periodic_test(own: str, test: Law) -> Element:
    """SCRAM wants a failure rate above 0 and, in the longest form, a duration above 0."""
    if not test["failure_rate"]:
        if "test_duration" in test:
            raise ModelError("model", f"to be written as Open-PSA, {shown(own)} needs a `failure_rate` above 0")
        return number(ZERO)
    if test.get("test_duration") == ZERO:
        instant = EXACT.multiply(test["interval"], _INSTANT)
        test = {**test, "test_duration": instant, "failure_rate_in_test": test["failure_rate"]}
    return _built_in("periodic-test", test)


def _built_in(tag: str, numbers: Law) -> Element:
    keys = next((keys for keys in LAW_KEYS[tag] if numbers.keys() <= set(keys)), LAW_KEYS[tag][0])
    return _timed(tag, [number(numbers.get(key, ZERO)) for key in keys])


def _timed(tag: str, arguments: Iterable[Element]) -> Element:
    return holding(tag, [*arguments, Element("system-mission-time")])


def number(value: Decimal | bool) -> Element:
    if isinstance(value, bool):
        return Element("bool", value=str(value).lower())
    value = EXACT.normalize(value)
    return Element("float", value=f"{value:f}" if -5 < value.adjusted() < 16 else f"{value:e}")


def holding(tag: str, children: Iterable[Element], **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.extend(list(children))
    return element
