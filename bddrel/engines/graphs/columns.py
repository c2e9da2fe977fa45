"""A graph's links, one at a time (`GraphLink`) or all together as arrays (`LinkColumns`)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any, NamedTuple, Self

import numpy as np

from bddrel.core.distribution import Distribution


class GraphLink(NamedTuple):
    """A link of a `Graph`, between two numbered nodes."""

    tail: int
    head: int
    directed: bool
    capacity: Distribution


@dataclass(frozen=True, eq=False)
class LinkColumns(Sequence[GraphLink]):
    """A sequence of links that is stored as arrays, at 13 bytes a link. A `GraphLink` is made only on request."""

    tails: np.ndarray
    heads: np.ndarray
    directed: np.ndarray
    distribution_index: np.ndarray  # each link's place in `distributions`
    distributions: Sequence[Distribution]  # the capacities, which many links may share

    @classmethod
    def of(cls, links: Sequence[GraphLink]) -> "LinkColumns":
        if isinstance(links, LinkColumns):
            return links
        tails, heads, directed, capacities = zip(*links, strict=True) if links else ((), (), (), ())
        ends = np.array(tails, np.int32), np.array(heads, np.int32)
        return cls(*ends, np.array(directed, np.bool_), *index_distinct(capacities))

    def __len__(self) -> int:
        return len(self.tails)

    def __getitem__(self, index: Any) -> Any:
        """One link for a number; new columns for a slice, a mask or an array of numbers."""
        if isinstance(index, slice | np.ndarray):
            return LinkColumns(
                self.tails[index],
                self.heads[index],
                self.directed[index],
                self.distribution_index[index],
                self.distributions,
            )
        capacity = self.distributions[self.distribution_index.item(index)]
        return GraphLink(self.tails.item(index), self.heads.item(index), self.directed.item(index), capacity)

    def __iter__(self) -> Iterator[GraphLink]:
        fields = zip(self.tails.tolist(), self.heads.tolist(), self.directed.tolist(), self.capacities(), strict=True)
        return map(tuple.__new__, repeat(GraphLink), fields)  # twice as quick as calling the class

    def capacities(self) -> Iterator[Distribution]:
        return map(self.distributions.__getitem__, self.distribution_index.tolist())

    def per_link(self, values: Sequence[Any], dtype: Any = float) -> np.ndarray:
        """An array with a value for each link, from a value for each of the `distributions`."""
        return np.array(values, dtype)[self.distribution_index]

    def among(self, marks: np.ndarray) -> "LinkColumns":
        """The links whose two ends are both true in the mask of nodes."""
        return self if marks.all() else self[marks[self.tails] & marks[self.heads]]

    def followed_by(self, others: "LinkColumns") -> "LinkColumns":
        return LinkColumns(
            np.concatenate([self.tails, others.tails]),
            np.concatenate([self.heads, others.heads]),
            np.concatenate([self.directed, others.directed]),
            np.concatenate([self.distribution_index, others.distribution_index + len(self.distributions)]),
            [*self.distributions, *others.distributions],
        )

    def without_unused_distributions(self) -> Self:
        used = np.bincount(self.distribution_index, minlength=len(self.distributions)) > 0
        places = np.cumsum(used, dtype=np.int32) - 1
        return replace(
            self,
            distribution_index=places[self.distribution_index],
            distributions=[self.distributions[kind] for kind in np.flatnonzero(used).tolist()],
        )


def index_distinct(values: Iterable[Any]) -> tuple[np.ndarray, list[Any]]:
    """Each value's place among the distinct objects, and the list of those objects.

    They are compared by identity, since equal `NumberedCapacity` objects stand for different components.
    """
    values = list(values)
    identities = list(map(id, values))
    distinct = dict(zip(identities, values, strict=True))
    places = dict(zip(distinct, range(len(distinct)), strict=True))
    return np.fromiter(map(places.__getitem__, identities), np.int32, len(values)), list(distinct.values())
