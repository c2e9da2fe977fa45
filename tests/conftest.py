"""Every compiled kernel checks its indices in the tests, in this process and in those that it starts."""

import os
from pathlib import Path

# Numba's cache does not tell checked code from unchecked, so the tests have a cache of their own.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = str(Path(__file__).parent.parent / ".numba_cache")
