"""`--certificate`: reserving time for the certificate, making it after the run, and printing what it proves."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from bddrel.analyses.columns import json_value
from bddrel.analyses.phrases import interval_text
from bddrel.analyses.result import Result
from bddrel.core.progress_bar import on_terminal
from bddrel.core.settings import Settings
from bddrel.model.base import Model
from bddrel_cli.option_groups import OptionGroup
from bddrel_cli.options import remaining
from bddrel_cli.output import print_json
from bddrel_cli.paths import OUTPUT

if TYPE_CHECKING:
    from bddrel.analyses.availability.measures import Availability
    from bddrel.analyses.average.measures import Average
    from bddrel.evidence.certificates import Certificate

CERTIFICATE_SHARE, MOST_CERTIFICATE_SECONDS = 0.5, 60.0

certificate_option = OptionGroup.EVERYDAY.option(
    "--certificate",
    "certificate_path",
    type=OUTPUT,
    metavar="F.json",
    help="Also write a certificate: a proof of the bounds that `bddrel verify` checks independently.",
)


def reserving_time_for_certificate(settings: Settings) -> Settings:
    """The limits for the run itself, when a certificate must follow within the same `--time`."""
    return replace(settings, time=settings.time - min(CERTIFICATE_SHARE * settings.time, MOST_CERTIFICATE_SECONDS))


def make_certificate(
    model: Model, result: "Result | Average", settings: Settings, overrides: dict[str, Any]
) -> "Certificate":
    """Make a certificate for the result, in the time and memory that are left."""
    from bddrel.evidence.certificates import certify
    from bddrel.scheduler.processes import stop_all

    if settings.memory:
        stop_all()  # the certificate needs the workers' memory
    left = remaining(settings)
    seconds = min(left.time, MOST_CERTIFICATE_SECONDS)
    return certify(model, result, overrides=overrides, time=seconds, memory=left.memory, progress=on_terminal())


def print_answer(result: "Result | Availability | Average", certificate: "Certificate | None", as_json: bool) -> None:
    """Print the result, followed by what its certificate proves."""
    if as_json:
        proved = certificate and {"unreliability": certificate.unreliability.to_dict(), "verdict": certificate.verdict}
        if certificate and certificate.average:
            proved = {**json_value(certificate.average), "verdict": certificate.verdict}
        print_json(result.to_dict() | ({"certificate": proved} if proved else {}))
        return
    click.echo(repr(result))
    if certificate:
        figures = {"Q": interval_text(certificate.unreliability, limit=certificate.max_unreliability)}
        if certificate.average:
            from bddrel.analyses.average.wording import proved_figures

            figures = proved_figures(certificate.average, certificate.to_dict()["question"])
        claims = " and ".join(f"{name} in {text}" for name, text in figures.items())
        verdict = f", so the requirement is {certificate.verdict}" if certificate.verdict else ""
        width = 1 + max(len(label) for label, _ in result.lines())
        if "\n\n" in repr(result):  # it ends with a table
            click.echo()
        click.echo(f"  {'Certificate':<{width}} proves {claims}{verdict}")
