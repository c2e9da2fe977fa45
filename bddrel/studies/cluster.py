"""Rows on a Dask cluster, which runs a row again elsewhere if its worker is lost."""

import asyncio
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any

from bddrel.errors import ModelError
from bddrel.scheduler.memory import DEFAULT_SHARE, default_limit
from bddrel.settings import LEAST_MEMORY
from bddrel.studies.table import Row
from bddrel.studies.variants import Job, Variants, error_text
from bddrel.text import shown

CONNECT_SECONDS = 10


class Cluster:
    """A context manager. It closes the client only if it opened it."""

    def __init__(self, variants: Variants, scheduler: str | None, client: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise ModelError(
                "scheduler", "Dask is not installed; install bddrel with its extra, bddrel[dask]"
            ) from None
        if client is not None and not isinstance(client, distributed.Client):
            raise ModelError("client", f"a {type(client).__name__} is not a client of Dask's `distributed`")
        self.variants = variants
        self.cleanup = ExitStack()
        if client is None:
            try:
                client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, TypeError) as error:
                raise ModelError("scheduler", f"no Dask scheduler answers at {shown(scheduler)}: {error}") from None
            self.cleanup.callback(client.close)
        self.client = client

    def __enter__(self) -> "Cluster":
        return self

    def __exit__(self, *_: object) -> None:
        self.cleanup.close()

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Row]]:
        """Each job's number and row, as they finish."""
        from distributed import as_completed

        # Unlike scattered data, a task's result can be made again when its worker is lost.
        variants = self.client.submit(_copy, self.variants, pure=False)
        futures = self.client.map(_answer, jobs, variants=variants, pure=False)
        self.cleanup.callback(_release, [variants, *futures])
        numbers = {future.key: number for number, future in enumerate(futures)}
        for future in as_completed(futures, loop=self.client.loop):
            number = numbers[future.key]
            try:
                row = future.result()
            except (Exception, asyncio.CancelledError) as error:
                row = self.variants.failed(jobs[number], error_text(error))
            future.release()
            yield number, row


def _release(futures: list[Any]) -> None:
    """The cluster drops the rows that nobody waits for."""
    for future in futures:
        future.release()


def _copy(variants: Variants) -> Variants:
    return variants


def _answer(job: Job, variants: Variants) -> Row:
    from distributed import get_worker

    worker = get_worker()
    limit = worker.memory_manager.memory_limit
    shared = min(int(DEFAULT_SHARE * limit), default_limit()) if limit else default_limit()
    return variants.answer(job, variants.settings.memory or max(LEAST_MEMORY, shared // worker.state.nthreads))
