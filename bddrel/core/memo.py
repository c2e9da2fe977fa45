"""Remembering what was worked out from an immutable object that is too large to hash."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

Argument = TypeVar("Argument")
T = TypeVar("T")


def cached_on_argument(function: Callable[[Argument], T]) -> Callable[[Argument], T]:
    """A decorator that caches a function's result on its one argument, as `functools.cached_property` does.

    `dataclasses.replace` does not copy the cached result.
    """
    key = f"_{function.__name__}"

    @wraps(function)
    def remembering(argument: Argument) -> T:
        if key not in vars(argument):
            vars(argument)[key] = function(argument)
        return vars(argument)[key]

    return remembering
