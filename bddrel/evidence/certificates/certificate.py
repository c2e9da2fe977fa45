"""A certificate, as `certify` makes it."""

import copy
import hashlib
import json
import os
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from bddrel.analyses.phrases import gap_text, interval_text
from bddrel.core.files import write_atomically
from bddrel.core.interval import Interval


class Witnesses(NamedTuple):
    """A short phrase for the witness that proves each bound on Q."""

    lower: str
    upper: str


@dataclass(frozen=True, repr=False)
class Certificate:
    """Evidence for bounds on a model's unreliability, from `certify`, which `verify` rechecks.

    Its intervals and its verdict are those that its witnesses prove. The engines may have found narrower intervals.

    Attributes:
        witnesses: A short phrase for what proves the `lower` bound on Q, and one for the `upper`.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "unreliability": 0.1}
        >>> model = bddrel.from_dict({"source": "s", "target": "t", "links": [link, link]})
        >>> bddrel.certify(bddrel.with_overrides(model, max_unreliability=0.02)).verdict
        'met'
    """

    _document: dict[str, Any]
    witnesses: Witnesses

    @property
    def name(self) -> str:
        """The model's name."""
        return self._document["model"]["name"]

    @property
    def sha256(self) -> str:
        """The model's hash."""
        return self._document["model"]["sha256"]

    @property
    def file_sha256(self) -> str:
        """The hash of the file that `save` writes."""
        return hashlib.sha256(self._text().encode()).hexdigest()

    @property
    def overrides(self) -> dict[str, Any]:
        """The overrides that the certificate records, with which `verify` reads the model."""
        return copy.deepcopy(self._document.get("overrides", {}))

    @property
    def max_unreliability(self) -> Decimal | None:
        """The requirement, if there is one."""
        limit = self._document["question"].get("max_unreliability")
        return None if limit is None else Decimal(limit)

    @property
    def unreliability(self) -> Interval:
        """The bounds on Q that the certificate proves or, if it is of an average, those on the mean of Q."""
        return Interval(**self._document["average"]["mean"] if self.average else self._document["unreliability"])

    @property
    def reliability(self) -> Interval:
        """The bounds on R that the certificate proves, or those on its mean."""
        return self.unreliability.complement() if self.average else Interval(**self._document["reliability"])

    @property
    def average(self) -> dict[str, Interval]:
        """What it proves of an average, by the names of the figures of `Average`. Empty if it is not of one."""
        return {key: Interval(**ends) for key, ends in self._document.get("average", {}).items() if ends}

    @property
    def verdict(self) -> str | None:
        """`met`, `violated` or `undecided`, or None when there is no requirement."""
        return self._document["verdict"]

    def to_dict(self) -> dict[str, Any]:
        """The document that docs/certificates.md describes."""
        return copy.deepcopy(self._document)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate as JSON.

        Args:
            path: The file, which appears whole or not at all.

        Raises:
            ModelError: If the file cannot be written.
        """
        write_atomically(path, self._text())

    def _text(self) -> str:
        return json.dumps(self._document, indent=1, allow_nan=False) + "\n"

    def __repr__(self) -> str:
        interval = self.unreliability
        verdict = f", requirement {self.verdict}" if self.verdict else ""
        gap = gap_text(interval.relative_gap)
        name, text = "mean Q" if self.average else "Q", interval_text(interval, limit=self.max_unreliability)
        return f"<Certificate: {name} in {text}, relative gap {gap}{verdict}>"
