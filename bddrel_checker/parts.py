"""Reads the components and the risks, which every kind of model except a project consists of.

Components and risks are all independent of each other. Dependence arises only because a risk takes several components
down at once. A common-cause group is turned into such risks: one for each set of members that can fail together.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from itertools import accumulate, combinations, pairwise
from operator import mul
from typing import Any, NamedTuple

from bddrel_checker.arithmetic import IMPOSSIBLE, Chances, Enclosure, above, double_above
from bddrel_checker.channels import is_channel, modes_of, rates_of, with_shares
from bddrel_checker.laws import Law, LawContext, States, chances_of_law, states_of, two_states, with_share
from bddrel_checker.reading import by_id, field, ids, probability, quoted, require, without

PART_KEYS = (
    "format",
    "name",
    "max_unreliability",
    "max_failure_frequency",
    "mission_time",
    "shared_risks",
    "common_causes",
)
MOST_EVENTS = 10**5  # of a common cause


class Risk(NamedTuple):
    """An independent event with two states. When it is down, all its members have capacity 0."""

    chances: Chances
    members: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Parts:
    """The components of a model, each with the probabilities of its own states, and the risks that they share."""

    components: dict[str, States]
    risks: dict[str, Risk] = dataclass_field(default_factory=dict, kw_only=True)

    @cached_property
    def exposure(self) -> dict[str, list[str]]:
        """For each component that is a member of a risk, the ids of its risks."""
        exposure = defaultdict(list)
        for name, risk in self.risks.items():
            for member in risk.members:
                exposure[member].append(name)
        return dict(exposure)

    def risks_of(self, components: Iterable[str]) -> list[str]:
        """The ids of all risks that have one of these components as a member."""
        return list(dict.fromkeys(risk for name in components for risk in self.exposure.get(name, ())))

    def down_with_split_risks(self, down: float, copies: Iterable[tuple[str, int]]) -> float:
        """An upper bound on a component's probability of being down, when its risks are split among their members.

        `down` is its own probability, and `copies` gives each of its risks with the number k of members that share it.

        A risk is equivalent to k independent copies that must all occur, each with the k-th root of its probability. If
        each member goes down with one copy alone, the members are independent, and a monotone system can only fail more
        often.
        """
        for name, count in copies:
            down = above(down + _root(self.risks[name].chances.down.high, count))
        return min(1.0, down)


@cache
def _root(chance: Decimal, degree: int) -> float:
    """An upper bound on the root of this degree."""
    return double_above(Enclosure(chance, chance).power(Fraction(1, degree)).high)


def read_parts(
    laws: Mapping[str, tuple[Law, int]], document: Mapping[str, Any], context: LawContext, *, multistate: bool
) -> Parts:
    """Read the components and risks. `laws` has each component's law, and its capacity if the law gives none.

    The result has every state of each component, including states that cannot occur.
    """
    shared = by_id(document, "shared_risks")
    require(context.replaced.keys() <= {*laws, *shared}, "a scenario replaces a failure model that does not exist")
    laws = {**laws, **{name: (law, laws[name][1]) for name, law in context.replaced.items() if name in laws}}
    known: dict[tuple[str, int], States] = {}
    components = {}
    for name, (law, plain) in laws.items():
        context.limits.check()
        if (key := (repr(law), plain)) not in known:
            require(
                multistate or law.keys().isdisjoint(("capacity", "lead_time")), "a capacity needs a demand or points"
            )
            known[key] = states_of(law, plain, context)
        components[name] = known[key]
    risks = []
    for name, entry in shared.items():
        context.limits.check()
        chances = chances_of_law(context.replaced.get(name, without(entry, "id", "members")), context)
        risks.append((name, Risk(chances, tuple(ids(entry, "members", laws)))))
    grouped: set[str] = set()
    for name, entry in by_id(document, "common_causes").items():
        members = ids(entry, "members", laws)
        require(
            len(members) >= 2 and grouped.isdisjoint(members),
            "a common-cause group needs two or more members, none of them in another group",
        )
        grouped.update(members)
        own_laws = [without(laws[member][0], "capacity") for member in members]
        first, *others = (
            (rates_of(law), modes_of(law)) if is_channel(law) else chances_of_law(law, context) for law in own_laws
        )
        require(all(other == first for other in others), f"the members of {quoted(name)} have different failure models")
        for size, chances in _events(own_laws[0], without(entry, "id", "members"), len(members), context):
            if size == 1:
                components |= {member: two_states(*laws[member], chances) for member in members}
            elif chances.down.high:
                require(math.comb(len(members), size) <= MOST_EVENTS, f"{quoted(name)} has too many events")
                context.limits.reserve(100 * size * math.comb(len(members), size))
                risks += [(f"{name}[{','.join(some)}]", Risk(chances, some)) for some in combinations(members, size)]
    require(len({*laws, *dict(risks)}) == len(laws) + len(risks), "a risk's id is already in use")
    return Parts(components, risks={name: risk for name, risk in risks if risk.chances.down.high})


def _events(law: Law, factors: Mapping[str, Any], size: int, context: LawContext) -> Iterator[tuple[int, Chances]]:
    """For each k, the chances of the event that takes down one set of k members of a common-cause group.

    It has a share of the members' probability of being down or, if they are channels, shares of their two rates.
    """
    shares = _common_cause_shares(without(factors, "beta_detected"), size)
    require("beta" in factors or not (is_channel(law) or "beta_detected" in factors), "this group needs a `beta`")
    detected = _common_cause_shares({"beta": factors["beta_detected"]}, size) if "beta_detected" in factors else shares
    for k, share in shares.items():
        if is_channel(law):
            yield (
                k,
                chances_of_law(with_shares(law, share, detected[k]), context) if share or detected[k] else Chances(),
            )
        else:
            yield k, with_share(chances_of_law(law, context), share)


def _common_cause_shares(factors: Mapping[str, Any], size: int) -> dict[int, Fraction]:
    """For each k, the fraction of a member's probability of being down that belongs to one set of k members."""
    if factors.keys() == {"beta"}:
        return {1: 1 - probability(factors["beta"]), size: probability(factors["beta"])}
    require(len(factors) == 1 and factors.keys() <= {"mgl", "alpha", "phi"}, "a common cause's factors are not known")
    [kind] = factors
    parts = list(map(probability, field(factors, kind, list)))
    if kind == "mgl":
        parts = [a - b for a, b in pairwise([*accumulate(parts, mul, initial=Fraction(1)), Fraction(0)])]
    require(any(parts) and len(parts) <= size, "a common cause has too many factors, or none")
    if kind == "alpha":
        mean = sum(k * part for k, part in enumerate(parts, 1))
        parts = [k * part / mean for k, part in enumerate(parts, 1)]
    return {k: part if kind == "phi" else part / math.comb(size - 1, k - 1) for k, part in enumerate(parts, 1)}


def possible_states(parts: Parts) -> dict[str, States]:
    """The components without the states that cannot occur. A member of a risk always keeps the capacity 0."""
    kept = {name: {c: chance for c, chance in own.items() if chance.high} for name, own in parts.components.items()}
    return kept | {name: {0: IMPOSSIBLE} | kept[name] for name in parts.exposure}
