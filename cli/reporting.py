"""`--report`: checked before the run, given its part of the time, and written afterwards."""

import shlex
import sys
from dataclasses import asdict, replace
from typing import Any

import click

from bddrel.core.settings import Settings
from bddrel_cli.clock import elapsed
from bddrel_cli.paths import OUTPUT

REPORT_SHARE = 0.25
MOST_REPORT_SECONDS = 3.0
SECONDS_PER_COMPONENT = 1.5e-5  # on top of that, mostly for the model's hash


def _checked(context: click.Context, parameter: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        from bddrel.evidence.report.endings import check_report_path

        check_report_path(path)
    return path


report_option = click.option(
    "--report",
    "report_path",
    type=OUTPUT,
    metavar="FILE",
    callback=_checked,
    help="Also write a report: a .html or .md file.",
)


def sparing_time_for_report(settings: Settings, path: str | None, model: Any = None) -> Settings:
    """The limits for the run itself, when a report must follow within the same `--time`. A large model needs more."""
    if path is None:
        return settings
    spared = _searching_and_writing(settings) + _describing(model)
    return replace(settings, time=max(settings.time / 2, settings.time - spared))


def report(path: str | None, model: Any, result: Any, settings: Settings, **evidence: Any) -> None:
    """Write the report, if one was asked for. `settings` are the user's own, and `evidence` goes to `write_report`."""
    if path is None:
        return
    from bddrel.evidence.report.assembly import write_report
    from bddrel.scheduler.workers import dismiss_all

    dismiss_all()  # loading a large model into them would take from the report's time
    seconds = min(_searching_and_writing(settings), max(0.0, settings.time - elapsed() - _describing(model)))
    command = shlex.join(["bddrel", *sys.argv[1:]])
    limits = {key: value for key, value in asdict(settings).items() if key in ("time", "memory", "jobs", "method")}
    limits |= {} if settings.exact else {"gap": settings.gap}
    write_report(path, model, result, command=command, limits=limits, time=seconds / 2, **evidence)


def _searching_and_writing(settings: Settings) -> float:
    return min(MOST_REPORT_SECONDS, REPORT_SHARE * settings.time)


def _describing(model: Any) -> float:
    """For one model, or a map of designs."""
    models = model.values() if isinstance(model, dict) else [model]
    return SECONDS_PER_COMPONENT * sum(len(each.parts()) for each in models if each)
