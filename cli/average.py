"""`bddrel average`."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from bddrel.core.errors import ModelError
from bddrel.core.settings import Settings
from bddrel_cli import exit_codes
from bddrel_cli.certifying import certificate_option, make_certificate, print_answer, reserving_time_for_certificate
from bddrel_cli.clock import elapsed
from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.option_groups import GroupedCommand, OptionGroup
from bddrel_cli.options import (
    average_limit_options,
    gap_option_with_default,
    json_option,
    limit_options,
    run_arguments,
    take_requirements,
)
from bddrel_cli.output import warn
from bddrel_cli.paths import OUTPUT
from bddrel_cli.reporting import report, report_option, reserving_time_for_report
from bddrel_cli.table_files import check_table_files

if TYPE_CHECKING:
    from bddrel.analyses.average.measures import Average
    from bddrel.analyses.importance.ranking import Importance
    from bddrel.model.base import Model

RANKING_SHARE, MOST_RANKING_SECONDS, RANKING_GAP = 0.1, 10.0, 1e-5


@click.command(cls=GroupedCommand)
@model_argument
@average_limit_options
@limit_options
@gap_option_with_default("1e-6")
@OptionGroup.EVERYDAY.option(
    "--plot", "plot_path", type=OUTPUT, metavar="FILE", help="Also draw Q against time, in this .png or .svg file."
)
@report_option
@certificate_option
@json_option
@model_options
def average(
    model_path: ModelPath,
    reading: dict[str, Any],
    plot_path: str | None,
    report_path: str | None,
    certificate_path: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Compute bounds on the mean and the peak of Q over the mission time of MODEL, and on its failure frequency.

    For a safety function, these are PFDavg with its SIL band, and PFH. With a `flight_time`, the result is the average
    probability per flight hour, the worst flight, and the latent failures of the leading cut sets. The exit code is 1
    if a requirement is violated, and 3 if one is undecided.
    """
    from bddrel.analyses.average.analysis import average

    reading |= take_requirements(options)
    settings = Settings(**options)
    check_table_files(None, plot_path, as_json)
    model = read_model(model_path, reading)
    own = reserving_time_for_report(settings, report_path, model)
    ranking_seconds = min(MOST_RANKING_SECONDS, RANKING_SHARE * own.time) if report_path else 0
    own = replace(own, time=own.time - ranking_seconds)
    arguments = run_arguments(reserving_time_for_certificate(own) if certificate_path else own)
    result, certificate = replace(average(model, **options | arguments), seconds=elapsed()), None
    if certificate_path and result.stopped != "interrupted":
        try:
            certificate = make_certificate(model, result, own, reading)
        except KeyboardInterrupt:
            result = replace(result, stopped="interrupted")
    ranking = _ranking(model, result, replace(own, time=ranking_seconds)) if report_path else None
    if ranking and ranking.stopped == "interrupted":
        result = replace(result, stopped="interrupted")
    warn(result.warnings, already_printed=model.warnings)
    print_answer(result, certificate, as_json)
    if result.stopped == "interrupted":
        warn(f"{path} was not written" for path in (plot_path, report_path, certificate_path) if path)
        raise SystemExit(exit_codes.INTERRUPTED)
    if plot_path:
        result.plot(plot_path)
    if certificate and certificate_path:
        certificate.save(certificate_path)
    evidence = {"certificate": certificate, "certificate_path": certificate_path, "importance": ranking}
    report(report_path, model, result, settings, **evidence)
    raise SystemExit(exit_codes.for_verdict(result.verdict))


def _ranking(model: "Model", result: "Average", settings: Settings) -> "Importance | None":
    """The components by their share of the mean, for the report. None if no diagram is built in the time."""
    from bddrel.analyses.average.importance import average_importance

    if result.method == "diagram" and result.stopped != "interrupted":
        with suppress(ModelError):
            return average_importance(model, replace(settings, gap=RANKING_GAP), "criticality")
    return None
