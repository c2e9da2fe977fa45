"""The inside of a worker process."""

import gc
import os
import pickle
import queue
import sys
import threading
import traceback
from typing import Any

import numpy as np
from numba.core import event

from bddrel.core.budget import Budget
from bddrel.engines.engine import Workspace
from bddrel.kernels import layers, load_kernels
from bddrel.kernels.compiling import discard_cache
from bddrel.scheduler.memory import resident
from bddrel.scheduler.messages import COMPILING, DISCARD_CACHE, END, STARTED, Assignment, Begin, carry_out

LEAST_MEMORY = 2**22
HEADROOM = 2**25  # for modules and kernels that load during a task


def serve() -> None:
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what libraries print must not reach the pipe

    def tell(message: Any) -> None:
        pickle.dump(message, pipe)
        pipe.flush()

    class Compiling(event.Listener):
        def on_start(self, _: event.Event) -> None:
            tell(COMPILING)

        def on_end(self, _: event.Event) -> None:
            pass

    tell(STARTED)
    if DISCARD_CACHE in os.environ:
        discard_cache()
    event.register("numba:compile", Compiling())
    inbox: queue.SimpleQueue[tuple[Assignment, Workspace]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(inbox,), daemon=True).start()
    _load_numba()
    gc.freeze()
    gc.enable()
    while True:
        assignment, workspace = inbox.get()
        if not workspace.budget.ended[0]:
            workspace.budget.deadline = assignment.deadline
            tell(carry_out(assignment, workspace, max(LEAST_MEMORY, assignment.memory - resident() - HEADROOM)))
        del assignment, workspace


def _load_numba() -> None:
    """The first kernel brings in the rest of Numba. Doing that now uses the time in which the owner gets ready."""
    load_kernels(layers, True).hash_rows(np.zeros((0, 1), np.uint64), np.zeros(0, np.uint32))


def _listen(inbox: queue.SimpleQueue[tuple[Assignment, Workspace]]) -> None:
    """Read in a thread of its own, so that the end of a run, or of the owner, is noticed in the middle of a task."""
    workspace = Workspace(None, Budget(compiled=True))
    try:
        while True:
            message = pickle.load(sys.stdin.buffer)
            if isinstance(message, Assignment):
                inbox.put((message, workspace))
            elif isinstance(message, Begin):
                workspace = Workspace(message.problem, Budget(compiled=True))
            elif message == END:
                workspace.budget.end()
                workspace = Workspace(None, Budget(compiled=True))
    except EOFError:
        os._exit(0)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)
