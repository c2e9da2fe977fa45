"""The exceptions that callers can catch."""

from collections.abc import Sequence
from typing import NamedTuple


class ErrorDetail(NamedTuple):
    """One thing that is wrong with the input, in `ModelError.faults`.

    Attributes:
        place: Where the error is: a file and a line, a key, or an argument.
        cause: What is wrong, and how to correct it.
    """

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


Fault = ErrorDetail  # its name in the first releases


class ModelError(ValueError):
    """Bad input: a model, a file or an argument. It is a `ValueError`.

    Attributes:
        place: Where the first error is.
        cause: What is wrong, and how to correct it.
        faults: All the errors that were found, each an `ErrorDetail`.

    Examples:
        >>> import bddrel
        >>> try:
        ...     bddrel.from_dict({"terminals": "all", "links": [{"from": "s", "to": "t", "reliability": 2}]})
        ... except bddrel.ModelError as error:
        ...     print(error.place)
        links[0].reliability
    """

    def __init__(self, place: str, cause: str, more: Sequence[ErrorDetail] = ()) -> None:
        super().__init__(place, cause, tuple(more))
        self.place = place
        self.cause = cause
        self.faults = (ErrorDetail(place, cause), *more)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class InconsistentBoundsError(RuntimeError):
    """Two intervals that must both hold the true value do not meet. This is a bug in bddrel."""


class CallbackError(BaseException):
    """Carries an exception from a caller's own function past the handlers that are meant for bddrel's exceptions."""


class CallbackErrorsUnwrapped:
    """A context that turns a `CallbackError` back into the caller's own exception."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, CallbackError):
            [own] = error.args
            context = own.__context__
            try:
                raise own
            finally:
                own.__context__ = context
