"""The two `dd` managers, each with a cap on its nodes. An operation that passes the cap raises one of OVERFLOWS."""

import sys
from importlib.util import find_spec
from typing import Any

DdFunction = Any  # a BDD in either manager

OVERFLOWS = (ValueError, RuntimeError)
MOST_VARIABLES = 20_000  # CUDD recurses on the C stack, once for each
BYTES_PER_VARIABLE = 2400  # CUDD's empty table for one level


def variable_limit(memory: int) -> int:
    """The most variables that a manager can have in this many bytes."""
    return min(MOST_VARIABLES, memory // (4 * BYTES_PER_VARIABLE))


class Cudd:
    """The manager in C, which `dd` ships for some platforms only."""

    BYTES_PER_NODE = 48
    MOST_NODES = 8_000_000  # an operation cannot be interrupted, and takes time in proportion

    def __init__(self, names: list[str], memory: int) -> None:
        from dd import cudd

        cache_slots = min(2**18, max(2**10, memory // 512))
        self.manager = cudd.BDD(memory_estimate=min(memory, 2**28), initial_cache_size=min(cache_slots, 2**14))
        self.manager.configure(reordering=False, max_cache_hard=cache_slots, min_hit=5)  # let the cache grow
        self.manager.declare(*names)
        self._overhead = 2**18 + 32 * cache_slots + BYTES_PER_VARIABLE * len(names)

    def allow(self, nodes: int) -> None:
        """Set the cap, as a number of nodes."""
        self.manager.configure(max_memory=self._overhead + self.BYTES_PER_NODE * nodes)

    def allow_bytes(self, size: int) -> None:
        """Set the cap in bytes. A quarter may go to the cache, since with a small one an operation may never end."""
        self.manager.configure(max_memory=size, max_cache_hard=size // 128, min_hit=0)

    def tidy(self) -> bool:
        """Free the dead nodes, and tell whether an operation that overflowed is worth another try."""
        return False  # it has done so by itself


class Autoref:
    """The pure Python manager."""

    BYTES_PER_NODE = 800
    MOST_NODES = 800_000

    def __init__(self, names: list[str], memory: int) -> None:
        from dd import autoref, bdd

        class Capped(bdd.BDD):
            """A manager that refuses a new node past its `cap`, and stays usable."""

            cap = sys.maxsize

            def find_or_add(self, *node: int) -> int:
                # Its own `max_nodes` raises halfway through adding a node.
                if len(self) > self.cap:
                    raise RuntimeError("too many nodes")
                return super().find_or_add(*node)

        self.manager: Any = autoref.BDD()
        self._nodes: Any = self.manager.true.manager  # a `dd.bdd.BDD`; `autoref` cannot be given a subclass
        self._nodes.__class__ = Capped  # type: ignore[type-abstract]
        self.manager.declare(*names)
        # It recurses through two Python calls for each level, which take no room on the C stack.
        sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + 2 * len(names)))

    def allow(self, nodes: int) -> None:
        self._nodes.cap = nodes

    def allow_bytes(self, size: int) -> None:
        self.allow(size // self.BYTES_PER_NODE)

    def tidy(self) -> bool:
        self.manager.collect_garbage()
        return True


def best_backend() -> type[Cudd] | type[Autoref]:
    """CUDD if it is installed, and otherwise the pure Python manager. This loads `dd`, which loads NetworkX."""
    return Cudd if find_spec("dd.cudd") else Autoref
