"""Guaranteed bounds on network reliability.

`__all__` is the public surface. Its names load on first use, so that importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bddrel.analyses.availability.measures import Availability as Availability
    from bddrel.analyses.availability.steady_state import availability as availability
    from bddrel.analyses.average.analysis import average as average
    from bddrel.analyses.average.latent_cuts import LatentCut as LatentCut
    from bddrel.analyses.average.longest import longest as longest
    from bddrel.analyses.average.longest_interval import LongestInterval as LongestInterval
    from bddrel.analyses.average.measures import Average as Average
    from bddrel.analyses.bdd import Bdd as Bdd
    from bddrel.analyses.bdd import Variable as Variable
    from bddrel.analyses.bdd import to_bdd as to_bdd
    from bddrel.analyses.bound import bound as bound
    from bddrel.analyses.bound import exact as exact
    from bddrel.analyses.cuts.listing import cuts as cuts
    from bddrel.analyses.cuts.listing import paths as paths
    from bddrel.analyses.cuts.minimal_sets import MinimalSet as MinimalSet
    from bddrel.analyses.cuts.minimal_sets import MinimalSets as MinimalSets
    from bddrel.analyses.evaluator import Evaluator as Evaluator
    from bddrel.analyses.evaluator import evaluator as evaluator
    from bddrel.analyses.importance.analysis import importance as importance
    from bddrel.analyses.importance.ranking import ComponentImportance as ComponentImportance
    from bddrel.analyses.importance.ranking import Importance as Importance
    from bddrel.analyses.least.search import least as least
    from bddrel.analyses.least.threshold import Threshold as Threshold
    from bddrel.analyses.levels.compare import compare as compare
    from bddrel.analyses.levels.comparison import Comparison as Comparison
    from bddrel.analyses.levels.comparison import Measure as Measure
    from bddrel.analyses.levels.distribution import levels as levels
    from bddrel.analyses.levels.level_table import Level as Level
    from bddrel.analyses.levels.level_table import Levels as Levels
    from bddrel.analyses.loads.each_load import loads as loads
    from bddrel.analyses.loads.indices import Indices as Indices
    from bddrel.analyses.loads.load_table import Loads as Loads
    from bddrel.analyses.loads.load_table import TargetLoad as TargetLoad
    from bddrel.analyses.loss_of_load import LossOfLoad as LossOfLoad
    from bddrel.analyses.mttf.mean_life import mttf as mttf
    from bddrel.analyses.mttf.measures import MeanLife as MeanLife
    from bddrel.analyses.points.listing import points as points
    from bddrel.analyses.points.point_list import Points as Points
    from bddrel.analyses.polynomial.counting import polynomial as polynomial
    from bddrel.analyses.polynomial.counts import Polynomial as Polynomial
    from bddrel.analyses.result import Phases as Phases
    from bddrel.analyses.result import Result as Result
    from bddrel.analyses.sweep.sweep_table import Row as Row
    from bddrel.analyses.sweep.sweep_table import SweepTable as SweepTable
    from bddrel.analyses.sweep.tabulation import sweep as sweep
    from bddrel.core.errors import ErrorDetail as ErrorDetail
    from bddrel.core.errors import Fault as Fault
    from bddrel.core.errors import InconsistentBoundsError as InconsistentBoundsError
    from bddrel.core.errors import ModelError as ModelError
    from bddrel.core.interval import Interval as Interval
    from bddrel.evidence.certificates import Certificate as Certificate
    from bddrel.evidence.certificates import Verification as Verification
    from bddrel.evidence.certificates import certify as certify
    from bddrel.evidence.certificates import verify as verify
    from bddrel.evidence.report.assembly import write_report as write_report
    from bddrel.formats import from_networkx as from_networkx
    from bddrel.formats import from_pandas as from_pandas
    from bddrel.formats import load as load
    from bddrel.model.base import Model as Model
    from bddrel.model.build import from_dict as from_dict
    from bddrel.model.build import with_overrides as with_overrides
    from bddrel.model.function import from_function as from_function
    from bddrel.scheduler.formula import PhaseFailure as PhaseFailure

__version__ = "0.1.0"

_NAMES_BY_MODULE = {
    "analyses.availability.measures": ["Availability"],
    "analyses.availability.steady_state": ["availability"],
    "analyses.average.analysis": ["average"],
    "analyses.average.latent_cuts": ["LatentCut"],
    "analyses.average.longest": ["longest"],
    "analyses.average.longest_interval": ["LongestInterval"],
    "analyses.average.measures": ["Average"],
    "analyses.bdd": ["Bdd", "Variable", "to_bdd"],
    "analyses.bound": ["bound", "exact"],
    "analyses.cuts.listing": ["cuts", "paths"],
    "analyses.cuts.minimal_sets": ["MinimalSet", "MinimalSets"],
    "analyses.evaluator": ["Evaluator", "evaluator"],
    "analyses.importance.ranking": ["ComponentImportance", "Importance"],
    "analyses.importance.analysis": ["importance"],
    "analyses.least.search": ["least"],
    "analyses.least.threshold": ["Threshold"],
    "analyses.levels.compare": ["compare"],
    "analyses.levels.comparison": ["Comparison", "Measure"],
    "analyses.levels.distribution": ["levels"],
    "analyses.levels.level_table": ["Level", "Levels"],
    "analyses.loads.each_load": ["loads"],
    "analyses.loads.indices": ["Indices"],
    "analyses.loads.load_table": ["Loads", "TargetLoad"],
    "analyses.loss_of_load": ["LossOfLoad"],
    "analyses.mttf.mean_life": ["mttf"],
    "analyses.mttf.measures": ["MeanLife"],
    "analyses.points.listing": ["points"],
    "analyses.points.point_list": ["Points"],
    "analyses.polynomial.counting": ["polynomial"],
    "analyses.polynomial.counts": ["Polynomial"],
    "analyses.result": ["Phases", "Result"],
    "analyses.sweep.sweep_table": ["Row", "SweepTable"],
    "analyses.sweep.tabulation": ["sweep"],
    "core.errors": ["ErrorDetail", "Fault", "InconsistentBoundsError", "ModelError"],
    "core.interval": ["Interval"],
    "evidence.certificates": ["Certificate", "Verification", "certify", "verify"],
    "evidence.report.assembly": ["write_report"],
    "formats": ["from_networkx", "from_pandas", "load"],
    "model.base": ["Model"],
    "model.build": ["from_dict", "with_overrides"],
    "model.function": ["from_function"],
    "scheduler.formula": ["PhaseFailure"],
}
_HOMES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bddrel' has no attribute {name!r}")
    return getattr(import_module(f"bddrel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
