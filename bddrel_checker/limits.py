"""The time and memory that a check may use. A witness that needs more is rejected, so a limit never changes a bound."""

from time import monotonic

from bddrel_checker.reading import RejectedError

DEFAULT_SECONDS = 600.0
DEFAULT_MEMORY = 2**31


class LimitError(RejectedError):
    """The witness may be sound, but it is too large."""


class Limits:
    """A deadline for the whole check, and the bytes that one witness's tables and states may take."""

    def __init__(self, seconds: float = DEFAULT_SECONDS, memory: int = DEFAULT_MEMORY) -> None:
        self.seconds, self.deadline = seconds, monotonic() + seconds
        self.memory, self.reserved = memory, 0

    def check(self, passing_bytes: int = 0) -> None:
        """Raise LimitError if the time is up, or if the reserved bytes and these short-lived ones exceed the memory."""
        if monotonic() > self.deadline:
            raise LimitError(f"checking takes longer than the limit of {self.seconds:g} s")
        if self.reserved + passing_bytes > self.memory:
            raise LimitError(f"checking takes more memory than the limit of {self.memory / 2**20:,.0f} MiB")

    def reserve(self, size: int) -> None:
        """Count bytes that stay in use until the witness is finished. Call this before allocating them."""
        self.reserved += size
        self.check()
