"""Writing output files, so that each appears whole or not at all."""

import contextlib
import os
import stat
from pathlib import Path

from bddrel.core.errors import ModelError
from bddrel.core.text import printable


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise `ModelError` now if `write_atomically` is bound to fail later."""
    try:
        cause = _why_unwritable(Path(path))
    except (OSError, ValueError) as error:
        raise _write_error(path, getattr(error, "strerror", None) or str(error)) from None
    if cause:
        raise _write_error(path, cause)


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write bytes, or text as UTF-8. On failure, raise `ModelError` and leave any earlier file as it was."""
    check_writable(path)
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise _write_error(path, error.strerror or str(error)) from None


def _is_stream(path: Path) -> bool:
    """Whether the path is a pipe or a device, which must be written into and not replaced."""
    return path.exists() and not path.is_file()


def _why_unwritable(path: Path) -> str | None:
    if path.is_dir():
        return "it is a folder"
    if path.exists() and not os.access(path, os.W_OK):
        return "it is read-only"
    if _is_stream(path):
        return None
    folder = Path(os.path.realpath(path)).parent
    if not folder.is_dir():
        return "its folder does not exist"
    return None if os.access(folder, os.W_OK | os.X_OK) else "its folder is read-only"


def _replace(path: Path, data: bytes) -> None:
    temporary = path.with_name(f".bddrel-{os.urandom(8).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            if path.exists():
                temporary.chmod(stat.S_IMODE(path.stat().st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _write_error(path: str | os.PathLike[str], cause: str) -> ModelError:
    return ModelError(printable(os.fspath(path)), f"cannot write the file: {cause}")
