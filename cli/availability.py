"""`bddrel availability`."""

from dataclasses import replace
from typing import Any

import click

from bddrel.core.errors import ModelError
from bddrel.core.settings import Settings
from bddrel_cli import exit_codes
from bddrel_cli.certifying import certificate_option, make_certificate, print_answer, reserving_time_for_certificate
from bddrel_cli.clock import elapsed
from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.option_groups import GroupedCommand
from bddrel_cli.options import (
    gap_option_with_default,
    json_option,
    limit_options,
    requirement_options,
    run_arguments,
    take_requirements,
)
from bddrel_cli.output import warn
from bddrel_cli.reporting import report, report_option, reserving_time_for_report


@click.command(cls=GroupedCommand)
@model_argument
@requirement_options("the unavailability")
@limit_options
@gap_option_with_default("1e-6")
@report_option
@certificate_option
@json_option
@model_options
def availability(
    model_path: ModelPath,
    reading: dict[str, Any],
    report_path: str | None,
    certificate_path: str | None,
    as_json: bool,
    **limits: Any,
) -> None:
    """Compute bounds on how long and how often the repairable system in MODEL is down, in the steady state.

    The result has the unavailability, the minutes of downtime per year, the failure frequency, and the mean up and down
    times. Every component that can fail needs an `mttr` or a `repair_rate`. A certificate proves only the
    unavailability, and needs an `mttr` in place of every `repair_rate`.

    The requirement is the model's own, unless an option gives one. Only one that an option gives sets the exit code:
    1 if it is violated, and 3 if it is undecided.
    """
    from bddrel.analyses.availability.measures import unavailability_bounds
    from bddrel.analyses.availability.steady_state import availability
    from bddrel.model.components.meaning import depends_on_time

    required = take_requirements(limits)
    reading |= required
    settings = Settings(**limits)
    if "mission_time" in reading:
        raise ModelError("--mission-time", "the steady state does not depend on the mission time; leave it out")
    model = read_model(model_path, reading, mission_time=1)
    if "mission_time" in model.metadata.assumed and not depends_on_time(model):
        model = replace(model, mission_time=None)  # as `verify` will read it
    if certificate_path and depends_on_time(model):
        raise ModelError(
            "--certificate",
            "a certificate needs steady-state failure models; give `mttr` in place of each `repair_rate`",
        )
    own = reserving_time_for_report(settings, report_path, model)
    arguments = run_arguments(reserving_time_for_certificate(own) if certificate_path else own)
    result, certificate = replace(availability(model, **limits | arguments), seconds=elapsed()), None
    if certificate_path and result.stopped != "interrupted":
        try:
            certificate = make_certificate(model, unavailability_bounds(result), own, reading)
        except KeyboardInterrupt:
            result = replace(result, stopped="interrupted")
    warn(result.warnings, already_printed=model.warnings)
    print_answer(result, certificate, as_json)
    if result.stopped == "interrupted":
        warn(f"{path} was not written" for path in (report_path, certificate_path) if path)
        raise SystemExit(exit_codes.INTERRUPTED)
    if certificate and certificate_path:
        certificate.save(certificate_path)
    report(report_path, model, result, settings, certificate=certificate, certificate_path=certificate_path)
    raise SystemExit(exit_codes.for_asked_verdict(result.stopped, result.verdict, by_flag=bool(required)))
