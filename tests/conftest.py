"""Every compiled kernel checks its indices in the tests, in this process and in those that it starts."""

import os
from pathlib import Path

import pytest

# Numba's cache does not tell checked code from unchecked, so the tests have a cache of their own.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = str(Path(__file__).parent.parent / ".numba_cache")


@pytest.fixture(autouse=True)
def engines_take_tiny_networks(request, monkeypatch):
    """Whatever can be enumerated is tiny, and would otherwise never reach the scheduler and its engines."""
    if not request.node.get_closest_marker("as_shipped"):
        monkeypatch.setattr("bddrel.engines.tiny_scan.MOST_COMPONENTS", -1)
