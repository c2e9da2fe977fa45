"""What `bound` and `exact` share: reading the model within the time limit, solving it, and printing the result."""

import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bddrel.analyses.phrases import STOP_REASONS
from bddrel.analyses.result import REPORT_GAP, Result
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.progress_bar import on_terminal
from bddrel.core.settings import Settings
from bddrel.model.base import Model
from bddrel_cli import exit_codes
from bddrel_cli.certifying import certificate_option, make_certificate, print_answer, reserving_time_for_certificate
from bddrel_cli.clock import elapsed
from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.options import json_option, method_option, remaining, requirement_options, stacked, take_requirements
from bddrel_cli.output import warn
from bddrel_cli.reporting import report, report_option, reserving_time_for_report

if TYPE_CHECKING:
    from bddrel.evidence.certificates import Certificate

LEAST_READING_SECONDS = 0.5  # allowed even when the time limit is shorter
LARGE_FILE = 2**14  # bytes: some hundreds of links
LARGE_XML = 2**18  # some thousands of gates

answer_options = stacked(
    model_argument,
    method_option,
    requirement_options(),
    report_option,
    certificate_option,
    json_option,
    model_options,
)


def answer(
    settings: Settings,
    *,
    model_path: ModelPath,
    reading: dict[str, Any],
    report_path: str | None,
    certificate_path: str | None,
    as_json: bool,
    **requirements: str | None,
) -> None:
    """Read and solve the model, print the result, write the report and the certificate, and exit."""
    reading |= take_requirements(requirements)
    _start_workers_early(model_path, settings)
    try:
        model, stopped = _read_in_time(model_path, reading, settings.time), "time"
    except KeyboardInterrupt:
        model, stopped = None, "interrupted"
    if model is None:
        unread = (f"{STOP_REASONS[stopped]} before the model had been read",)
        result = Result("", ANY_PROBABILITY, ANY_PROBABILITY, False, stopped, elapsed(), warnings=unread)
        certificate = None
    else:
        if report_path and model.max_unreliability is not None and settings.gap is None and not settings.exact:
            settings = replace(settings, gap=REPORT_GAP)
        limits = reserving_time_for_report(settings, report_path, model)
        result, certificate = _solve(model, limits, reading if certificate_path else None)
    warn(result.warnings[len(model.warnings) if model else 0 :])
    print_answer(result, certificate, as_json)
    if model is None or result.stopped == "interrupted":
        warn(f"{path} was not written" for path in (report_path, certificate_path) if path)
    else:
        if certificate and certificate_path:
            certificate.save(certificate_path)
        report(report_path, model, result, settings, certificate=certificate, certificate_path=certificate_path)
    raise SystemExit(_exit_code(result, settings, was_read=model is not None))


def _solve(model: Model, settings: Settings, overrides: dict[str, Any] | None) -> tuple[Result, "Certificate | None"]:
    """The result and its certificate, both within the time limit. If `overrides` is None, no certificate is made."""
    from bddrel.analyses.bound import solve

    limits = settings if overrides is None else reserving_time_for_certificate(settings)
    result = replace(solve(model, remaining(limits), progress=on_terminal()), seconds=elapsed())
    if overrides is None or result.stopped == "interrupted":
        return result, None
    try:
        return result, make_certificate(model, result, settings, overrides)
    except KeyboardInterrupt:
        return replace(result, stopped="interrupted"), None


def _start_workers_early(path: ModelPath, settings: Settings) -> None:
    """Start the worker processes if the file is large, so that they load while it is read.

    With `--memory` they are not started, since their number then depends on the size of the model.
    """
    with suppress(OSError, ValueError):
        large = LARGE_XML if str(path).lower().endswith(".xml") else LARGE_FILE
        if isinstance(path, str) and settings.memory is None and Path(path).stat().st_size > large:
            from bddrel.scheduler.limits import Limits

            Limits.starting_now(settings).start_workers(1 if settings.exact else settings.cores)


def _read_in_time(path: ModelPath, reading: dict[str, Any], seconds: float) -> Model | None:
    """The model, or None if it has not been read when the time limit passes."""
    from bddrel.model.document import sha256

    models: list[Model] = []
    errors: list[Exception] = []

    def read() -> None:
        try:
            model = read_model(path, reading)
            sha256(model)  # the result needs it, and for a large model it could overrun the limit
            models.append(model)
        except Exception as error:
            errors.append(error)

    reader = threading.Thread(target=read, daemon=True)
    reader.start()
    reader.join(max(LEAST_READING_SECONDS, seconds - elapsed()) if seconds < threading.TIMEOUT_MAX / 2 else None)
    if errors:
        raise errors[0]
    return models[0] if models else None


def _exit_code(result: Result, settings: Settings, *, was_read: bool) -> int:
    if result.stopped == "interrupted":
        return exit_codes.INTERRUPTED
    if result.verdict == "violated":
        return exit_codes.REJECTED
    if not was_read or result.verdict == "undecided" or (settings.exact and not result.exact):
        return exit_codes.UNDECIDED
    return exit_codes.ANSWERED
