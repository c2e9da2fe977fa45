"""Guaranteed bounds on network reliability.

`__all__` is the public surface. Its names load on first use, so that importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bddrel.errors import ModelError
    from bddrel.interval import Interval

__version__ = "0.1.0"

__all__ = [
    "Interval",
    "ModelError",
]

_HOMES = {
    "Interval": "interval",
    "ModelError": "errors",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bddrel' has no attribute {name!r}")
    return getattr(import_module(f"bddrel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
