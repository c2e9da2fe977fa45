"""`--report`: checking its path before the run, reserving time for the report, and writing it afterwards."""

import shlex
import sys
import threading
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cache
from typing import Any

import click

from bddrel.core.settings import LEAST_MEMORY, Settings
from bddrel.model.metadata import DETAIL_KEYS
from bddrel_cli.clock import elapsed
from bddrel_cli.option_groups import OptionGroup
from bddrel_cli.options import stacked
from bddrel_cli.output import warn
from bddrel_cli.paths import OUTPUT

REPORT_SHARE = 0.25
MOST_REPORT_SECONDS = 3.0
SECONDS_PER_COMPONENT = 1.5e-5  # on top of that, mostly for the model's hash
SECONDS_PER_MODEL = 0.25  # for its pictures
CUT_SHARE = 0.75  # of the time for searching
SINGLE_POINT_SECONDS_EACH = 1e-3  # reserved for each component
SINGLE_POINT_SHARE, MOST_SINGLE_POINT_SECONDS = 0.1, 10.0
PICTURE_OVERRUN = 0.5  # seconds after the limit, in which a picture may still be begun
MATPLOTLIB_BYTES = 40 * 2**20


def _checked_report_path(context: click.Context, parameter: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        from bddrel.evidence.report.file_format import check_report_path

        check_report_path(path)
    return path


def _document_details() -> dict[str, Any]:
    """The document details that options give. Only `report` needs them, so they are not passed to the commands."""
    context = click.get_current_context(silent=True)
    return context.meta.setdefault("document_details", {}) if context else {}


def _store_document_detail(context: click.Context, parameter: click.Parameter, text: str | None) -> None:
    if text is not None:
        _document_details()[str(parameter.name)] = text


report_option = stacked(
    OptionGroup.EVERYDAY.option(
        "--report",
        "report_path",
        type=OUTPUT,
        metavar="FILE",
        callback=_checked_report_path,
        help="Also write a report to this .html or .md file.",
    ),
    OptionGroup.DOCUMENT.option(
        "--title",
        metavar="TEXT",
        expose_value=False,
        callback=_store_document_detail,
        help="Give the report this title.  [default: the model's name, or else its file's]",
    ),
    *(
        OptionGroup.DOCUMENT.option(
            f"--{key.replace('_', '-')}",
            metavar="TEXT",
            expose_value=False,
            callback=_store_document_detail,
            help=f"Name this {key.replace('_', ' ')} in the report, in place of the model's.",
        )
        for key in DETAIL_KEYS
    ),
)


def reserving_time_for_report(settings: Settings, path: str | None, model: Any = None) -> Settings:
    """The limits for the run itself, when a report must follow within the same `--time`. A large model needs more."""
    if path is None:
        warn(f"--{key.replace('_', '-')} changes nothing without --report" for key in _document_details())
        return settings
    _preloading_thread()
    single_points = min(SINGLE_POINT_SHARE * settings.time, SINGLE_POINT_SECONDS_EACH * sum(_component_counts(model)))
    reserved = (
        _seconds_to_search_and_write(settings)
        + _seconds_to_describe(model)
        + min(single_points, MOST_SINGLE_POINT_SECONDS)
    )
    return replace(settings, time=max(settings.time / 2, settings.time - reserved), memory=_memory_left(settings))


def report(path: str | None, model: Any, result: Any, settings: Settings, **evidence: Any) -> None:
    """Write the report, if one was asked for. `settings` are the user's own, and `evidence` goes to `write_report`."""
    if path is None:
        return
    from bddrel.evidence.report.assembly import CUT_SECONDS, SINGLE_POINT_SECONDS, write_report
    from bddrel.scheduler.processes import stop_all

    stop_all()  # loading a large model into them would take from the report's time
    _preloading_thread().join()
    left = settings.time - elapsed()
    spare = max(0.0, left - _seconds_to_describe(model))
    searching = spare - min(_seconds_to_search_and_write(settings), spare) / 2
    for_cuts = min(CUT_SECONDS, CUT_SHARE * searching)
    command = shlex.join(["bddrel", *sys.argv[1:]])
    limits = {key: value for key, value in asdict(settings).items() if key in ("time", "memory", "jobs", "method")}
    limits |= {} if settings.exact else {"gap": settings.gap}
    searches: dict[str, Any] = {
        "time": for_cuts,
        "single_point_time": min(SINGLE_POINT_SECONDS, searching - for_cuts),
        "picture_time": max(0.0, left + PICTURE_OVERRUN),
        "memory": _memory_left(settings),
    }
    write_report(path, model, result, command=command, limits=limits, **searches | _document_details() | evidence)


@cache
def _preloading_thread() -> threading.Thread:
    """The thread that imports Matplotlib while the run goes on."""
    import numpy  # noqa: F401  # the run needs it too, and its circular imports are not safe from two threads at once

    from bddrel.charts.pictures import preload

    def quietly() -> None:
        with suppress(Exception):  # drawing will meet the same failure, and report it
            preload()

    thread = threading.Thread(target=quietly, daemon=True)
    thread.start()
    return thread


def _memory_left(settings: Settings) -> int | None:
    return settings.memory and max(LEAST_MEMORY, settings.memory - MATPLOTLIB_BYTES)


def _seconds_to_search_and_write(settings: Settings) -> float:
    return min(MOST_REPORT_SECONDS, REPORT_SHARE * settings.time)


def _seconds_to_describe(model: Any) -> float:
    return sum(SECONDS_PER_MODEL + SECONDS_PER_COMPONENT * size for size in _component_counts(model))


def _component_counts(model: Any) -> list[int]:
    """The number of components of one model, or of each design in a dictionary."""
    return [len(each.parts()) for each in (model.values() if isinstance(model, dict) else [model]) if each]
