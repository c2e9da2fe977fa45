"""Remembering what was worked out from an immutable object that is too large to hash."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

Subject = TypeVar("Subject")
T = TypeVar("T")


def once_for_each(function: Callable[[Subject], T]) -> Callable[[Subject], T]:
    """Keep the answer on the object, as `functools.cached_property` does. `dataclasses.replace` does not copy it."""
    key = f"_{function.__name__}"

    @wraps(function)
    def remembering(subject: Subject) -> T:
        if key not in vars(subject):
            vars(subject)[key] = function(subject)
        return vars(subject)[key]

    return remembering
