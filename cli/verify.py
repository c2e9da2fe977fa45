"""`bddrel verify`."""

import sys
from typing import Any

import click

from bddrel.core.errors import ModelError
from bddrel.core.files import write_atomically
from bddrel_checker.limits import DEFAULT_SECONDS
from bddrel_cli import exit_codes
from bddrel_cli.model_input import ModelPath, model_argument, model_options
from bddrel_cli.options import json_option
from bddrel_cli.output import print_json, warn
from bddrel_cli.paths import INPUT, OUTPUT


@click.command()
@click.argument("certificate", type=INPUT)
@model_argument
@click.option("--time", type=float, default=DEFAULT_SECONDS, metavar="SECONDS", help="Reject it after.  [default: 600]")
@click.option("--memory", metavar="SIZE", help="Reject it if it needs more.  [default: 2G]")
@click.option("--strict", is_flag=True, help="Reject it if flags that it records, and you do not give, change MODEL.")
@click.option("--canonical", type=OUTPUT, metavar="F.json", help="Also write the model as the checker reads it.")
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
) -> None:
    """Recheck CERTIFICATE against MODEL, with a checker that shares no code with the engines.

    MODEL is read with the flags that the certificate records, with a warning if they change it. It exits 0 if the
    certificate holds, whatever its verdict, and 1 if it is rejected.
    """
    from bddrel.evidence import certificates
    from bddrel.model.document import canonical_json

    if model_path in (None, "-") and (sys.stdin is None or sys.stdin.isatty()):
        raise ModelError("MODEL", "name the model file after the certificate, or pipe it in")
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
