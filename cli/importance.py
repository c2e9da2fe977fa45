"""`bddrel importance`."""

from dataclasses import replace
from typing import Any

import click

from bddrel.analyses.base_result import ROWS_SHOWN
from bddrel.analyses.importance.ranking import MEASURES
from bddrel.core.settings import Settings
from bddrel_cli import exit_codes
from bddrel_cli.clock import elapsed
from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.options import gap_option, json_option, limit_options, run_arguments
from bddrel_cli.output import print_result, warn
from bddrel_cli.reporting import report, report_option, sparing_time_for_report


@click.command()
@model_argument
@click.option(
    "--rank-by",
    type=click.Choice([key.replace("_", "-") for key in MEASURES]),
    default="birnbaum",
    show_default=True,
)
@click.option(
    "--limit",
    type=click.IntRange(min=1),
    default=ROWS_SHOWN,
    show_default=True,
    metavar="N",
    help="Rows of the table. JSON has all components.",
)
@gap_option
@limit_options
@report_option
@json_option
@model_options
def importance(
    model_path: ModelPath,
    reading: dict[str, Any],
    rank_by: str,
    limit: int,
    report_path: str | None,
    as_json: bool,
    **limits: Any,
) -> None:
    """Rank MODEL's links and nodes. Q(down) and Q(up) are the unreliability with one of them held down or up.

    \b
    Birnbaum        Q(down) - Q(up)
    Criticality     (Q - Q(up)) / Q: the share of Q that making it perfect removes
    Fussell-Vesely  the probability that it is not up, given that the system has failed
    RAW             Q(down) / Q, the risk achievement worth
    RRW             Q / Q(up), the risk reduction worth
    """
    from bddrel.analyses.importance.weighing import importance

    settings = Settings(**limits)
    model = read_model(model_path, reading)
    arguments = run_arguments(sparing_time_for_report(settings, report_path, model))
    result = replace(importance(model, rank_by=rank_by.replace("-", "_"), **limits | arguments), seconds=elapsed())
    warn(result.warnings, told=model.warnings)
    print_result(result, as_json, limit)
    report(report_path, model, result, settings)
    raise SystemExit(exit_codes.after(result.stopped))
