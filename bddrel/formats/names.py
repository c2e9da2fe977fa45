"""The form in which the readers compare the names of nodes, risks and types."""

from typing import Any

from bddrel.model import values
from bddrel.model.values import BadValueError


def comparable_name(value: Any) -> str:
    """The value as a name, spelled so that names that look alike are equal.

    It is empty if the value is not a valid name. That error is reported later, when the model is built.
    """
    try:
        return values.as_typed(values.name(value))
    except BadValueError:
        return ""
