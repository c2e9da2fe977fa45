"""A module for each kind of model, with its system and its description.

Defining those two classes makes a kind known, so importing this package brings in all the kinds that ship.
"""

from bddrel.systems import function, mission, network, points, project, quorum, supply, trees
from bddrel.systems.description import Description, description_of
from bddrel.systems.system import System, system_of
from bddrel.systems.variants.expansion import Variants, any_system_of, variants_of
from bddrel.systems.variants.unreliability import Unreliability

__all__ = [
    "Description",
    "System",
    "Unreliability",
    "Variants",
    "any_system_of",
    "description_of",
    "function",
    "mission",
    "network",
    "points",
    "project",
    "quorum",
    "supply",
    "system_of",
    "trees",
    "variants_of",
]
