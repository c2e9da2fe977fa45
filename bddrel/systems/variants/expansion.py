"""The plain variants of a model: one for each scenario, at the best and at the worst corner of its ranges.

An analysis answers its question for each variant. It then states how its measure combines, with one rule over the
ranges and one over the scenarios. `Variants.only` refuses a model whose ranges or scenarios were given no rule.

| the measure is                               | over scenarios  | over ranges                                |
| -------------------------------------------- | --------------- | ------------------------------------------ |
| a probability or a mean that is monotone     | `weighted_sum`  | `hull` of the two corners                  |
| the mean of something else                   | `weighted_sum`  | from the enclosures of its parts           |
| a ratio or a difference                      | from its parts  | from its parts                             |
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from time import monotonic
from typing import Generic, TypeVar

from bddrel.core.errors import ModelError
from bddrel.core.interval import ONE, ZERO, Interval
from bddrel.model.base import Model
from bddrel.model.build import checked_model
from bddrel.model.flights import require_a_worst_flight
from bddrel.model.networks.varying_demand import at_peak_demand, with_demand_as_link
from bddrel.model.variants import corner, corners, has_ranges, midpoint, weighted_scenarios
from bddrel.scheduler.formula import combined_stop_reason
from bddrel.systems.system import System, system_of

T = TypeVar("T")
U = TypeVar("U")
LEAST_SECONDS = 1e-3


@dataclass(frozen=True)
class Variants(Generic[T]):
    """One value for each variant of a model, such as the variant's model, its system or its answer.

    Attributes:
        weights: The probability of each scenario that can occur. A model without scenarios has one, of weight 1.
        scenarios: For each of those, the values at the best and at the worst corner, or one value if it has no ranges.
    """

    weights: Sequence[Interval]
    scenarios: Sequence[Sequence[T]]

    def __iter__(self) -> Iterator[T]:
        return (value for ends in self.scenarios for value in ends)

    def __len__(self) -> int:
        return sum(map(len, self.scenarios))

    @property
    def first(self) -> T:
        """The value of the first variant, for whatever is the same in all of them."""
        return self.scenarios[0][0]

    def map(self, function: Callable[[T], U]) -> "Variants[U]":
        return Variants(self.weights, [list(map(function, ends)) for ends in self.scenarios])

    def with_values(self, values: Iterable[U]) -> "Variants[U]":
        """The same variants with other values, given in the order of iteration."""
        remaining = iter(values)
        return self.map(lambda _: next(remaining))

    def distinct(self) -> "Variants[T]":
        """The variants with only one corner for each scenario whose two corners are equal, which saves work."""
        return Variants(self.weights, [ends[:1] if ends[0] == ends[-1] else ends for ends in self.scenarios])

    def over_ranges(self, rule: Callable[..., T], *facts: Sequence[object]) -> "Variants[T]":
        """The variants with each pair of corners combined by `rule(best, worst)`.

        Each of `facts` has an entry for each scenario, which the rule is given as a further argument.
        """
        rows = zip(self.scenarios, *facts, strict=True)
        return Variants(self.weights, [[rule(*ends, *own)] if ends[1:] else ends for ends, *own in rows])

    def over_scenarios(self, rule: Callable[[Sequence[Interval], Sequence[T]], T]) -> "Variants[T]":
        """The variants with the scenarios combined at each corner by `rule(weights, values)`."""
        if not self.scenarios[1:]:
            return self
        places = (0, -1) if len(self) > len(self.scenarios) else (0,)
        return Variants([ONE], [[rule(self.weights, [ends[place] for ends in self.scenarios]) for place in places]])

    def only(self, measure: str) -> T:
        """The one value that is left. Raises ModelError, which names the `measure`, if several are."""
        if len(self) > 1:
            left = "scenarios" if self.scenarios[1:] else "ranges"
            raise ModelError("model", f"{measure} cannot be given for a model with {left}")
        return self.first

    def monotone_mean(self, value: Callable[[T], Interval]) -> Interval:
        """A probability or a mean that is never negative, and that only rises or only falls as components get worse."""
        return self.map(value).over_ranges(hull).over_scenarios(weighted_sum).only("a mean")

    def run_in_turn(self, work: Callable[[T, float], str], deadline: float) -> str:
        """Call `work(value, seconds)` for each variant, with an equal share of the time that is left.

        `work` returns why it stopped, and this method returns why all of them did.
        """
        endings: list[str] = []
        try:
            for done, value in enumerate(self):
                endings.append(work(value, max(LEAST_SECONDS, (deadline - monotonic()) / (len(self) - done))))
                if endings[-1] == "interrupted":
                    return "interrupted"
        except KeyboardInterrupt:
            return "interrupted"
        return combined_stop_reason(endings)


def variants_of(model: Model) -> Variants[Model]:
    """The plain models of `model`. They have no ranges and no scenarios, but may have shared risks and common causes.

    A demand that varies has become one more link of each.

    Raises ModelError if `model` is not a model, has ranges and is not monotone, or has flights and no worst one.
    """
    if checked_model(model).flight_time is not None:
        require_a_worst_flight(model)
    return variants_over_time(model)


def variants_over_time(model: Model) -> Variants[Model]:
    """`variants_of`, for an analysis that takes the laws at times of its own, and not the model's states."""
    return _by_scenario(corners(_with_checked_ranges(model))).map(with_demand_as_link)


def worst_variants_of(model: Model) -> Variants[Model]:
    """The plain models of `model` with every range at its worst end. Raises as `variants_of` does."""
    return _by_scenario([corner(model, worst=True) if has_ranges(_with_checked_ranges(model)) else model])


def midpoint_variants_of(model: Model) -> Variants[Model]:
    """The plain models of `model` with every range at its middle. Raises as `variants_of` does.

    Every state that some choice within the ranges allows can occur there, and that is not so at either corner.
    """
    return _by_scenario([midpoint(model) if has_ranges(_with_checked_ranges(model)) else model])


def any_system_of(model: Model) -> System:
    """The system of one variant of `model`, for a question to which all the variants give the same answer."""
    return system_of(worst_variants_of(at_peak_demand(model)).first)


def _with_checked_ranges(model: Model) -> Model:
    """The model, if its corners bound it. That is so for a monotone system, and for any system without ranges."""
    if has_ranges(checked_model(model)):
        model.require_monotone("no interval is sure to hold within ranges; give a single value in place of each range")
    return model


def _by_scenario(models: Sequence[Model]) -> Variants[Model]:
    """The variants of one model's corners."""
    expanded = list(map(weighted_scenarios, models))
    weights = [weight for weight, _ in expanded[0]]
    return Variants(weights, [[model for _, model in ends] for ends in zip(*expanded, strict=True)])


def hull(*intervals: Interval) -> Interval:
    """The smallest interval that holds all of these."""
    return Interval(min(each.lower for each in intervals), max(each.upper for each in intervals))


def weighted_sum(weights: Sequence[Interval], values: Sequence[Interval]) -> Interval:
    """The expectation of a quantity that is never negative, from its value in each scenario."""
    if any(value.lower == math.inf for value in values):
        return max(values, key=lambda value: value.lower)
    return sum(map(Interval.__mul__, weights, values), ZERO)
