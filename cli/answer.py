"""What `bound` and `exact` share: reading against the clock, solving, and telling the answer."""

import math
import threading
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import click
from bddrel_cli import exit_codes
from bddrel_cli.model_input import model_argument, model_options, read_model
from bddrel_cli.options import elapsed, json_option, limit_options, method_option, remaining, stacked
from bddrel_cli.output import live_bounds, print_json, warn

from bddrel.engines.bounds import ANY_PROBABILITY
from bddrel.model.types import Model
from bddrel.result import Result
from bddrel.settings import Settings

GRACE = 0.5  # seconds for reading, when the time limit is too short even for that

answer_options = stacked(
    model_argument,
    limit_options,
    method_option,
    click.option("--max-unreliability", metavar="Q", help="Judge the requirement that unreliability is at most Q."),
    json_option,
    model_options,
)


def answer(
    settings: Settings, *, model_path: str | None, reading: dict[str, Any], max_unreliability: str | None, as_json: bool
) -> None:
    if max_unreliability is not None:
        reading["max_unreliability"] = max_unreliability
    model = _read_in_time(model_path, reading, settings.time)
    if model is None:
        late = ("the time was up before the model had been read",)
        result = Result("", ANY_PROBABILITY, ANY_PROBABILITY, False, "time", elapsed(), warnings=late)
    else:
        from bddrel.solve import solve

        with live_bounds(settings.time) as on_progress:
            result = replace(solve(model, remaining(settings), on_progress), seconds=elapsed())
    warn(result.warnings[len(model.warnings) if model else 0 :])
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(repr(result))
    raise SystemExit(_exit_code(result, settings) if model else exit_codes.UNDECIDED)


def _read_in_time(path: str | None, reading: dict[str, Any], seconds: float) -> Model | None:
    future: Future[Model] = Future()

    def read() -> None:
        try:
            future.set_result(read_model(path, reading))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=read, daemon=True).start()
    try:
        return future.result(max(GRACE, seconds - elapsed()) if math.isfinite(seconds) else None)
    except TimeoutError:
        return None


def _exit_code(result: Result, settings: Settings) -> int:
    if result.stopped == "interrupted":
        return exit_codes.INTERRUPTED
    if result.verdict == "violated":
        return exit_codes.REJECTED
    if result.verdict == "undecided" or (settings.exact and not result.exact):
        return exit_codes.UNDECIDED
    return exit_codes.ANSWERED
