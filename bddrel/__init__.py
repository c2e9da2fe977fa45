"""Guaranteed bounds on network reliability.

`__all__` is the public surface. Its names load on first use, so that importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bddrel.errors import ModelError
    from bddrel.formats import from_networkx, load
    from bddrel.interval import Interval
    from bddrel.model.build import from_dict
    from bddrel.model.types import Model
    from bddrel.result import Result
    from bddrel.solve import bound, exact

__version__ = "0.1.0"

__all__ = [
    "Interval",
    "Model",
    "ModelError",
    "Result",
    "bound",
    "exact",
    "from_dict",
    "from_networkx",
    "load",
]

_HOMES = {
    "Interval": "interval",
    "Model": "model.types",
    "ModelError": "errors",
    "Result": "result",
    "bound": "solve",
    "exact": "solve",
    "from_dict": "model.build",
    "from_networkx": "formats",
    "load": "formats",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bddrel' has no attribute {name!r}")
    return getattr(import_module(f"bddrel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
