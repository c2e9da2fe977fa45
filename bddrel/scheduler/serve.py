"""The inside of a worker process."""

import gc
import os
import pickle
import queue
import sys
import threading
import traceback
from functools import partial
from typing import Any

import numpy as np
from numba.core import event

from bddrel.core.budget import Budget
from bddrel.core.compiling import KERNELS_LOADED, discard_cache
from bddrel.core.kernels import load_kernels
from bddrel.scheduler import start_kernels
from bddrel.scheduler.contract import Workspace
from bddrel.scheduler.desk import Desk
from bddrel.scheduler.memory import resident
from bddrel.scheduler.messages import COMPILING, DISCARD_CACHE, END, STARTED, Assignment, Drop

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
    desk = Desk(partial(Budget, compiled=True), KERNELS_LOADED)
    threading.Thread(target=_listen, args=(desk, inbox), daemon=True).start()
    # The first kernel brings in the rest of Numba. Doing that now uses the time in which the owner gets ready.
    load_kernels(start_kernels, True).size_of(np.zeros(0))
    gc.freeze()
    gc.enable()
    while True:
        assignment, workspace = inbox.get()
        tell(desk.carry_out(assignment, workspace, partial(_free_memory, assignment.memory)))
        del assignment, workspace


def _free_memory(share: int) -> int:
    return max(LEAST_MEMORY, share - resident() - HEADROOM)


def _listen(desk: Desk, inbox: queue.SimpleQueue[tuple[Assignment, Workspace]]) -> None:
    """Read in a thread of its own, so that the end of a run, or of the owner, is noticed in the middle of a task."""
    try:
        while True:
            message = pickle.load(sys.stdin.buffer)
            if isinstance(message, Assignment):
                inbox.put((message, desk.accept(message)))
            elif isinstance(message, Drop):
                desk.drop(message.key)
            elif message == END:
                desk.clear()
    except EOFError:
        os._exit(0)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)
