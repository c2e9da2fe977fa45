"""`--certificate`: given its part of the time, made after the run, and told with the answer."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from bddrel.analyses.phrases import interval_text
from bddrel.analyses.result import Result
from bddrel.core.live import on_terminal
from bddrel.core.settings import Settings
from bddrel.model.base import Model
from bddrel_cli.options import remaining
from bddrel_cli.output import print_json
from bddrel_cli.paths import OUTPUT

if TYPE_CHECKING:
    from bddrel.analyses.availability.measures import Availability
    from bddrel.evidence.certificates import Certificate

CERTIFICATE_SHARE, MOST_CERTIFICATE_SECONDS = 0.5, 60.0

certificate_option = click.option(
    "--certificate", "certificate_path", type=OUTPUT, metavar="F.json", help="Also write a certificate, for `verify`."
)


def sparing_time_for_certificate(settings: Settings) -> Settings:
    return replace(settings, time=settings.time - min(CERTIFICATE_SHARE * settings.time, MOST_CERTIFICATE_SECONDS))


def certified(model: Model, result: Result, settings: Settings, overrides: dict[str, Any]) -> "Certificate":
    from bddrel.evidence.certificates import certify
    from bddrel.scheduler.workers import dismiss_all

    if settings.memory:
        dismiss_all()  # their memory is the certificate's now
    left = remaining(settings)
    seconds = min(left.time, MOST_CERTIFICATE_SECONDS)
    return certify(model, result, overrides=overrides, time=seconds, memory=left.memory, progress=on_terminal())


def print_answer(result: "Result | Availability", certificate: "Certificate | None", as_json: bool) -> None:
    if as_json:
        proved = certificate and {"unreliability": certificate.unreliability.to_dict(), "verdict": certificate.verdict}
        print_json(result.to_dict() | ({"certificate": proved} if proved else {}))
        return
    click.echo(repr(result))
    if certificate:
        interval = interval_text(certificate.unreliability, limit=certificate.max_unreliability)
        verdict = f", so the requirement is {certificate.verdict}" if certificate.verdict else ""
        width = 1 + max(len(label) for label, _ in result.lines())
        click.echo(f"  {'Certificate':<{width}} proves Q in {interval}{verdict}")
