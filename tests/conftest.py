"""In the tests, and in the processes that they start, kernels check their indices and an engine's crash is an error."""

import os
from pathlib import Path

import pytest

# Numba's cache does not tell checked code from unchecked, so the tests have a cache of their own.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = str(Path(__file__).parent.parent / ".numba_cache")
# A user would get a warning and a wider interval, which still holds, so no comparison with an oracle would notice.
os.environ["BDDREL_RAISE_ENGINE_ERRORS"] = "1"


@pytest.fixture(autouse=True)
def engines_take_tiny_networks(request, monkeypatch):
    """Whatever can be enumerated is tiny, and would otherwise never reach the scheduler and its engines."""
    if not request.node.get_closest_marker("as_shipped"):
        monkeypatch.setattr("bddrel.engines.tiny_scan.MOST_COMPONENTS", -1)
