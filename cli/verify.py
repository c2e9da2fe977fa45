"""`bddrel verify`."""

import sys
from typing import Any

import click

from bddrel.core.errors import ModelError
from bddrel.core.files import write_atomically
from bddrel_checker.limits import DEFAULT_SECONDS
from bddrel_cli import exit_codes
from bddrel_cli.model_input import ModelPath, model_argument, model_options
from bddrel_cli.option_groups import GroupedCommand, OptionGroup
from bddrel_cli.options import average_only_limit_options, json_option, requirement_options, take_requirements
from bddrel_cli.output import print_json, warn
from bddrel_cli.paths import INPUT, OUTPUT


@click.command(cls=GroupedCommand)
@click.argument("certificate", type=INPUT)
@model_argument
@OptionGroup.EVERYDAY.option(
    "--time",
    type=float,
    default=DEFAULT_SECONDS,
    metavar="SECONDS",
    help="Reject the certificate if the check takes longer than this.  [default: 600]",
)
@OptionGroup.RESOURCES.option(
    "--memory", metavar="SIZE", help="Reject the certificate if the check needs more memory than this.  [default: 2G]"
)
@OptionGroup.EVERYDAY.option(
    "--strict",
    is_flag=True,
    help="Reject the certificate if it records options that change MODEL and that you have not given here.",
)
@OptionGroup.EVERYDAY.option(
    "--canonical",
    type=OUTPUT,
    metavar="F.json",
    help="Also write the canonical model, which is what the checker reads.",
)
@requirement_options()
@average_only_limit_options
@json_option
@model_options
def verify(
    certificate: str,
    model_path: ModelPath,
    time: float,
    memory: str | None,
    strict: bool,
    canonical: str | None,
    as_json: bool,
    reading: dict[str, Any],
    **requirements: Any,
) -> None:
    """Check CERTIFICATE against MODEL, with a checker that shares no code with the engines.

    MODEL is read with the options that the certificate records, and you get a warning if they change it. The exit code
    is 0 if the certificate is valid, whether or not its bounds meet the requirement, and 1 if it is rejected.
    """
    from bddrel.evidence import certificates
    from bddrel.model.document import canonical_json

    if model_path in (None, "-") and (sys.stdin is None or sys.stdin.isatty()):
        raise ModelError("MODEL", "name the model file after the certificate, or pipe it in")
    reading |= take_requirements(requirements)
    outcome = certificates.verify(
        certificate, "-" if model_path is None else model_path, time=time, memory=memory, strict=strict, **reading
    )
    if outcome.model:
        warn(outcome.warnings)
        if canonical is not None:
            write_atomically(canonical, canonical_json(outcome.model))
    if as_json:
        print_json(outcome.to_dict())
    else:
        click.echo(repr(outcome))
    raise SystemExit(exit_codes.ANSWERED if outcome.valid else exit_codes.REJECTED)
