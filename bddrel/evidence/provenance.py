"""Checks that a result or a certificate belongs to the model that is given with it."""

from dataclasses import replace
from decimal import Decimal
from typing import Protocol

from bddrel.core.errors import ModelError
from bddrel.core.text import shown
from bddrel.model.base import Model
from bddrel.model.document import sha256


class Traceable(Protocol):
    """A result or a certificate that records the name and the hash of its model."""

    @property
    def name(self) -> str: ...

    @property
    def sha256(self) -> str | None: ...


def check_origin(place: str, evidence: Traceable, model: Model, requirement: Decimal | None) -> None:
    """Check that `evidence` belongs to `model`, as it stands or with the evidence's own `requirement`.

    Otherwise raise a ModelError for the argument `place`. A result that a program built by hand has no hash, so only
    its name is checked.
    """
    if evidence.name != model.name:
        raise ModelError(place, f"it is of the model {shown(evidence.name)}, not of {shown(model.name)}")
    if evidence.sha256 in (None, sha256(model)):
        return
    if evidence.sha256 != sha256(replace(model, max_unreliability=requirement)):
        hashes = f"its SHA-256 is {evidence.sha256}, and this model's is {sha256(model)}"
        raise ModelError(place, f"it is of another model, or of this one with other overrides: {hashes}")
