"""Standard streams that cannot stop a command, so that its files are written even when nobody reads its output."""

import errno
import io
import os
import sys
from typing import Any


class GuardedStream(io.RawIOBase):
    """A stream that passes bytes on to `raw`. After a write fails, it keeps the error and drops all further bytes."""

    def __init__(self, raw: Any) -> None:
        self.raw = raw
        self.failure: OSError | None = None

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self.raw is not None and self.raw.isatty()

    def fileno(self) -> int:
        return super().fileno() if self.raw is None else self.raw.fileno()

    def write(self, data: Any) -> int:
        if self.raw is None:
            self.failure = OSError(errno.EBADF, os.strerror(errno.EBADF))
        if self.failure is None:
            try:
                return self.raw.write(data)
            except OSError as error:
                self.failure = error
        return len(data)


def guard(name: str) -> GuardedStream:
    """Make `sys.stdout` or `sys.stderr` safe to write to. Either is None if it was closed when the process began."""
    stream = getattr(sys, name)
    guarded = GuardedStream(stream and getattr(stream.buffer, "raw", stream.buffer))
    encoding = stream.encoding if stream else "utf-8"
    setattr(sys, name, io.TextIOWrapper(io.BufferedWriter(guarded), encoding, "backslashreplace", line_buffering=True))
    return guarded
