"""Validated, immutable models. Defining a law or a kind makes it known, so importing this brings in our own."""

from bddrel.model import laws
from bddrel.model.circuits.trees import BlockDiagram, FaultTree
from bddrel.model.function import FunctionModel
from bddrel.model.missions.mission import Mission
from bddrel.model.networks.network import Network
from bddrel.model.points import PointsModel
from bddrel.model.project import Project

__all__ = ["BlockDiagram", "FaultTree", "FunctionModel", "Mission", "Network", "PointsModel", "Project", "laws"]
