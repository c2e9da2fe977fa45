"""The exit codes of the commands."""

from bddrel_cli.output import warn

ANSWERED = 0  # and the requirement is met, or the certificate holds
REJECTED = 1  # the requirement is violated, or the certificate is rejected
BAD_INPUT = 2  # or an output that cannot be written
UNDECIDED = 3  # or not exact within the limits
FAILED = 70  # in any other way
INTERRUPTED = 130


def for_stop_reason(stopped: str | None) -> int:
    """The exit code of a command that checks no requirement, given the reason why its work stopped."""
    return INTERRUPTED if stopped == "interrupted" else ANSWERED


def for_asked_verdict(stopped: str | None, verdict: str | None, *, by_flag: bool) -> int:
    """The exit code of a command that shows any verdict, but fails only on a requirement that a flag gives."""
    if not by_flag and for_verdict(verdict) != ANSWERED:
        warn([f"the model's requirement is {verdict}, but only one that an option gives sets this command's exit code"])
    if stopped == "interrupted" or not by_flag:
        return for_stop_reason(stopped)
    return for_verdict(verdict or "undecided")


def for_verdict(verdict: str | None) -> int:
    return {"violated": REJECTED, "undecided": UNDECIDED}.get(verdict or "", ANSWERED)
