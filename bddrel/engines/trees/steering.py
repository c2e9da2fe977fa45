"""Guesses that steer a truncation. They decide how tight its bounds are, and never whether they hold."""

from collections.abc import Iterator, Sequence

from bddrel.engines.trees.logic import Chances, Logic
from bddrel.engines.trees.orders import ORDERS, most_shared_first, smallest_first

WEIGHT_EXPONENT = 0.5  # the power to which a guessed weight is taken, since gates that share events fail together


def signal_weights(logic: Logic, chances: Sequence[Chances]) -> list[float]:
    """A guess at how much an error in each signal changes the top, from pretending that all inputs are independent."""
    trues = [0.0] * (2 * len(logic.gates))
    for signal, (_, inputs) in enumerate(logic.gates):
        false, true = chances[signal] if signal < logic.first_gate else (0.0, 1.0)
        for literal in inputs:
            false, true = false + true * trues[literal ^ 1], true * trues[literal]
        trues[2 * signal], trues[2 * signal + 1] = true, false
    weights = [0.0] * len(logic.gates)
    weights[logic.top >> 1] = 1.0
    for signal in reversed(range(logic.first_gate, len(logic.gates))):
        for literal in logic.gates[signal][1]:
            weights[literal >> 1] += weights[signal] * (trues[2 * signal] + 1e-300) / (trues[literal] + 1e-300)
    return [max(1e-12, min(1.0, weight)) ** WEIGHT_EXPONENT for weight in weights]


def candidate_orders(logic: Logic, chances: Sequence[Chances]) -> Iterator[list[int]]:
    """Orders of the variables for a truncation to compare. Some may be equal.

    With rare initiating events first, most of the probability lies where a single sequence is left, and there an OR of
    sequences costs nothing. Likely ones would multiply the work instead, so the plain orders take part too.
    """
    plain = {}
    for order_of in ORDERS:
        plain[order_of] = order_of(logic)
        yield plain[order_of]
    first, weights = _initiating_events(logic, chances), signal_weights(logic, chances)
    for order_of in (smallest_first, most_shared_first):
        yield sorted(plain[order_of], key=lambda variable: variable not in first)
    yield sorted(plain[most_shared_first], key=lambda variable: -weights[variable])


def _initiating_events(logic: Logic, chances: Sequence[Chances]) -> set[int]:
    """The variables that an AND near the top needs in their rarer state, as a sequence needs its initiating event.

    A gate is near the top if only one path leads from it to the top.
    """
    uses, near, found = logic.uses(), {logic.top >> 1}, set()
    for signal in reversed(logic.live_gates(uses)):
        for literal in logic.gates[signal][1] if signal in near else ():
            own = literal >> 1
            if own < logic.first_gate and chances[own][~literal & 1] < chances[own][literal & 1]:
                found.add(own)
            elif uses[own] == 1:
                near.add(own)
    return found
