"""Whether a result or a certificate is of the model that it is given with."""

from dataclasses import replace
from decimal import Decimal
from typing import Protocol

from bddrel.core.errors import ModelError
from bddrel.core.text import shown
from bddrel.model.base import Model
from bddrel.model.document import sha256


class Traceable(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def sha256(self) -> str | None: ...


def check_origin(place: str, answer: Traceable, model: Model, requirement: Decimal | None) -> None:
    """Raise ModelError unless `answer` is of `model`, as it stands or with the answer's own `requirement`.

    A result that a program built by hand has no hash, and is known by its name alone.
    """
    if answer.name != model.name:
        raise ModelError(place, f"it is of the model {shown(answer.name)}, not of {shown(model.name)}")
    if answer.sha256 in (None, sha256(model)):
        return
    if answer.sha256 != sha256(replace(model, max_unreliability=requirement)):
        hashes = f"its SHA-256 is {answer.sha256}, and this model's is {sha256(model)}"
        raise ModelError(place, f"it is of another model, or of this one with other overrides: {hashes}")
