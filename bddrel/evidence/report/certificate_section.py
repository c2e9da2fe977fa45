"""The section that compares a certificate's interval with the engines', and says how to recheck the certificate."""

import os
import shlex
from decimal import Decimal
from typing import TYPE_CHECKING

from bddrel.analyses.phrases import USUAL_DIGITS, gap_text, interval_text, q_and_r_labels, verdict_on
from bddrel.analyses.reporting.content import CommandLine, ReportBlock, Section
from bddrel.analyses.result import Result
from bddrel.core.interval import Interval
from bddrel.core.tables import Table, label_table
from bddrel.formats.options import SIDE_TABLES
from bddrel.model.base import Model
from bddrel.systems.wording import listed

if TYPE_CHECKING:
    from bddrel.analyses.average.measures import Average
    from bddrel.evidence.certificates import Certificate


def certificate_section(
    certificate: "Certificate", path: str | os.PathLike[str] | None, model: Model, result: Result
) -> Section:
    limit, proved = result.max_unreliability, certificate.unreliability
    sources = [
        ("The engines", result.unreliability_text(USUAL_DIGITS), result.unreliability),
        ("The certificate", interval_text(proved, USUAL_DIGITS, limit=limit), proved),
    ]
    rows = [
        (source, text, gap_text(q.relative_gap) if "," in text else "exact", verdict_on(q, limit) or "no requirement")
        for source, text, q in sources
    ]
    q_label, _ = q_and_r_labels(result.measure, result.instant)
    lower, upper = certificate.witnesses
    facts = [("Q's lower bound by", lower), ("Q's upper bound by", upper), ("File's SHA-256", certificate.file_sha256)]
    return Section(
        "Certificate",
        [
            Table("", ("Proved by", q_label, "Relative gap", "Verdict"), rows),
            _support_text(result, proved, limit),
            label_table(facts),
            *_recheck_blocks(certificate, path, model),
        ],
    )


def average_certificate_section(
    certificate: "Certificate", path: str | os.PathLike[str] | None, model: Model, result: "Average"
) -> Section:
    from bddrel.analyses.average.wording import proved_lines

    if certificate.verdict is None or certificate.verdict == result.verdict == "undecided":
        support = ""
    elif certificate.verdict == result.verdict:
        support = " It supports the verdict on its own."
    elif certificate.verdict == "undecided":
        support = " It leaves the requirement undecided, so the verdict rests on the engines alone."
    else:
        support = f" The engines left the requirement undecided, but it shows that it is {certificate.verdict}."
    facts = [("Proved by", certificate.witnesses.upper), ("File's SHA-256", certificate.file_sha256)]
    return Section(
        "Certificate",
        [
            f"The certificate proves the figures below, with a checker that shares no code with the engines.{support}",
            label_table([*proved_lines(model, certificate.average, "≤"), *facts]),
            *_recheck_blocks(certificate, path, model),
        ],
    )


def _recheck_blocks(certificate: "Certificate", path: str | os.PathLike[str] | None, model: Model) -> list[ReportBlock]:
    """The `verify` command that rechecks the certificate, and a paragraph about that command.

    `verify` takes the overrides from the certificate, but never an override that names a file.
    """
    overrides, recorded = model.metadata.overrides, certificate.overrides
    files = [name for name in model.metadata.files if name != "-"] or ["MODEL"]
    words = ["CERTIFICATE" if path is None else os.fspath(path), *files]
    words = [f"./{word}" if word.startswith("-") else word for word in words]
    words += [f"--{key.replace('_', '-')}={overrides[key].value}" for key in SIDE_TABLES if key in overrides]
    known = {*recorded, *SIDE_TABLES}
    missing = [key for key in overrides if key not in known and not ("." in key and "set" in known)]
    text = "This command derives the certificate's interval again from the model, and uses none of the engines."
    if missing:
        text += f" The certificate does not record these overrides, so give them too: {listed(missing)}."
    elif recorded:
        text += " It applies the overrides that the certificate records, and warns that it has done so."
    return [text, CommandLine(shlex.join(["bddrel", "verify", *words]))]


def _support_text(result: Result, proved: Interval, limit: Decimal | None) -> str:
    """The sentences that say which interval is narrower, and which of the two supports the verdict."""
    if proved & result.unreliability == proved:
        width = "The certificate proves all that the engines found."
    else:
        width = "The certificate proves a wider interval than the engines found."
    verdict = verdict_on(proved, limit)
    if verdict is None or verdict == result.verdict == "undecided":
        return width
    if verdict == result.verdict:
        return f"{width} Each of the two supports the verdict on its own."
    if verdict == "undecided":
        return f"{width} It leaves the requirement undecided, so the verdict rests on the engines alone."
    return f"The engines left the requirement undecided, but the certificate shows that it is {verdict}."
