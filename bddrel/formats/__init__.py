"""Readers that turn users' files and graphs into models."""

from bddrel.formats.graph import from_networkx
from bddrel.formats.loading import load

__all__ = ["from_networkx", "load"]
