"""Guaranteed bounds on network reliability.

`__all__` is the public surface. Its names load on first use, so that importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bddrel.boundary.bdd import Bdd as Bdd
    from bddrel.boundary.bdd import to_bdd as to_bdd
    from bddrel.boundary.points import points as points
    from bddrel.boundary.result import Points as Points
    from bddrel.capacity.compare import compare as compare
    from bddrel.capacity.levels import levels as levels
    from bddrel.capacity.results import Comparison as Comparison
    from bddrel.capacity.results import Levels as Levels
    from bddrel.certificates import Certificate as Certificate
    from bddrel.certificates import Verification as Verification
    from bddrel.certificates import certify as certify
    from bddrel.certificates import verify as verify
    from bddrel.errors import InconsistentBoundsError as InconsistentBoundsError
    from bddrel.errors import ModelError as ModelError
    from bddrel.formats import from_networkx as from_networkx
    from bddrel.formats import load as load
    from bddrel.interval import Interval as Interval
    from bddrel.model.build import from_dict as from_dict
    from bddrel.model.document import with_overrides as with_overrides
    from bddrel.model.types import Model as Model
    from bddrel.report.writing import write_report as write_report
    from bddrel.result import Result as Result
    from bddrel.solve import bound as bound
    from bddrel.solve import exact as exact
    from bddrel.studies.importance import importance as importance
    from bddrel.studies.mttf import MeanLife as MeanLife
    from bddrel.studies.mttf import mttf as mttf
    from bddrel.studies.ranking import Importance as Importance
    from bddrel.studies.sweep import sweep as sweep
    from bddrel.studies.table import SweepTable as SweepTable

__version__ = "0.1.0"

_NAMES_BY_MODULE = {
    "boundary.bdd": ["Bdd", "to_bdd"],
    "boundary.points": ["points"],
    "boundary.result": ["Points"],
    "capacity.compare": ["compare"],
    "capacity.levels": ["levels"],
    "capacity.results": ["Comparison", "Levels"],
    "certificates": ["Certificate", "Verification", "certify", "verify"],
    "errors": ["InconsistentBoundsError", "ModelError"],
    "formats": ["from_networkx", "load"],
    "interval": ["Interval"],
    "model.build": ["from_dict"],
    "model.document": ["with_overrides"],
    "model.types": ["Model"],
    "report.writing": ["write_report"],
    "result": ["Result"],
    "solve": ["bound", "exact"],
    "studies.importance": ["importance"],
    "studies.mttf": ["MeanLife", "mttf"],
    "studies.ranking": ["Importance"],
    "studies.sweep": ["sweep"],
    "studies.table": ["SweepTable"],
}
_HOMES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bddrel' has no attribute {name!r}")
    return getattr(import_module(f"bddrel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
