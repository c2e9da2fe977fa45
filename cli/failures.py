"""The message and the exit code for each kind of failure. Python and click would exit 1, which means "violated"."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import click
from click.exceptions import Exit, NoArgsIsHelpError

from bddrel.core.errors import InconsistentBoundsError, ModelError
from bddrel.core.text import failure_text, printable
from bddrel_cli import exit_codes


@contextmanager
def failures_reported() -> Iterator[None]:
    """Turn any exception into a message on standard error and an exit code."""
    try:
        yield
    except (Exit, NoArgsIsHelpError):
        raise
    except click.UsageError as error:
        raise click.UsageError(printable(error.format_message()), error.ctx) from None
    except ModelError as error:
        raise _exit_with(exit_codes.BAD_INPUT, *(f"error: {input_error}" for input_error in error.faults)) from None
    except KeyboardInterrupt:
        raise _exit_with(exit_codes.INTERRUPTED, "interrupted") from None
    except MemoryError:
        raise _exit_with(exit_codes.FAILED, "error: there is not enough memory") from None
    except InconsistentBoundsError as error:
        message = f"internal error: {error}. No result can be trusted; please report this."
        raise _exit_with(exit_codes.FAILED, message) from None
    except Exception as error:
        raise _exit_with(exit_codes.FAILED, f"internal error: {failure_text(error)}") from None


def fail_if_a_library_exits() -> None:
    """Make the exit code FAILED if a library calls C's `exit`, as OpenBLAS does with the code 1 when memory is short.

    The command itself leaves by `os._exit`, which skips this handler.
    """
    with suppress(ImportError, OSError, TypeError, AttributeError):  # as on Windows
        import ctypes

        libc = ctypes.CDLL(None)
        libc.__cxa_atexit(libc._exit, ctypes.c_void_p(exit_codes.FAILED), None)


def code_for_lost_output(failure: OSError, code: int) -> int:
    """The exit code in place of `code`, when standard output could not be written."""
    if not isinstance(failure, BrokenPipeError):  # a reader such as `head` has left on purpose
        click.echo(f"error: cannot write to standard output: {failure.strerror}", err=True)
    return code if code in (exit_codes.FAILED, exit_codes.INTERRUPTED) else exit_codes.BAD_INPUT


def _exit_with(code: int, *lines: str) -> Exit:
    """Print the lines on standard error, and return the exception that exits with the code."""
    click.echo("\n".join(map(printable, lines)), err=True)
    return Exit(code)
