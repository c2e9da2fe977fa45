"""The click types of arguments that name files. They refuse an output that would replace an input or another output."""

import os
import stat
import sys
from collections.abc import Hashable
from contextlib import suppress
from pathlib import Path

import click

from bddrel.core.errors import ModelError
from bddrel.core.files import check_writable


class _File(click.ParamType):
    """A path that is read or `written`. With `dash_is_stream`, `-` stands for standard input or output."""

    name = "file"

    def __init__(self, *, written: bool, dash_is_stream: bool = False) -> None:
        self.written, self.dash_is_stream = written, dash_is_stream

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        assert ctx
        if value == "-" and self.dash_is_stream:
            return value
        if self.written:
            check_writable(value)
        if (file := _identity(value)) is not None:
            # For each file so far, the name under which it is written, or None if it is only read.
            outputs = ctx.meta.setdefault(__name__, {_standard_input(): None})
            if file in outputs and (output := value if self.written else outputs[file]):
                raise ModelError(output, "this command also reads or writes that file; choose another name")
            outputs[file] = value if self.written else None
        return value


INPUT = _File(written=False)
INPUT_OR_DASH = _File(written=False, dash_is_stream=True)
OUTPUT = _File(written=True)
OUTPUT_OR_DASH = _File(written=True, dash_is_stream=True)


def _identity(path: str) -> Hashable | None:
    """A key that is the same for all names of one file, whether or not it exists yet."""
    with suppress(OSError, ValueError):
        real = Path(os.path.realpath(path))  # where it would be written
        if real.exists():
            return _inode(status) if (status := real.stat()).st_ino else real  # some network drives have no inodes
        folder = real.parent.stat()
        return folder.st_dev, folder.st_ino, real.name.casefold()  # many file systems ignore case
    return None


def _standard_input() -> Hashable | None:
    with suppress(AttributeError, OSError, ValueError):
        return _inode(os.fstat(sys.stdin.fileno()))
    return None


def _inode(status: os.stat_result) -> tuple[int, int] | None:
    """The device and inode of a regular file. None for a pipe or a device, since writing to those replaces nothing."""
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
