"""The opening and the end of a report: the document details, what qualifies the headline, and the signatures."""

from collections.abc import Mapping
from decimal import Decimal

from bddrel.analyses.phrases import limit_text
from bddrel.analyses.reporting.content import Form, Headline, ReportContent, Section
from bddrel.core.tables import Table
from bddrel.core.text import counted
from bddrel.model.base import Model
from bddrel.model.metadata import Override


def document_details(model: Model, given: Mapping[str, object]) -> dict[str, str]:
    """The author, the organisation, the document number and the revision, by label, without those that are empty.

    A value in `given` replaces the model's own unless it is None, so an empty text removes that detail.
    """
    texts = {key: model.metadata.details.get(key, "") if own is None else str(own) for key, own in given.items()}
    return {key.replace("_", " ").capitalize(): text.strip() for key, text in texts.items() if text.strip()}


def override_lines(models: Mapping[str, Model], requirement: Decimal | None) -> list[str]:
    """One line for each override. In a comparison, an override that not all designs share has its design's name."""
    lines = {name: _overrides(model, requirement) for name, model in models.items()}
    shared = [line for line in next(iter(lines.values())) if all(line in own for own in lines.values())]
    return [*shared, *(f"{name}: {line}" for name, own in lines.items() for line in own if line not in shared)]


def _overrides(model: Model, requirement: Decimal | None) -> dict[str, None]:
    """One model's lines, as an ordered set. A `requirement` that is not the model's own counts as an override."""
    metadata, own = model.metadata, model.max_unreliability
    if requirement is not None and requirement != own:
        metadata = metadata.overridden(
            {"max_unreliability": Override(limit_text(requirement), "" if own is None else limit_text(own))}
        )
    return dict.fromkeys(
        f"{key} = {value}" + (f", in place of {replaced}" if replaced else "")
        for key, (value, replaced) in metadata.overrides.items()
    )


def caution_text(content: ReportContent) -> str:
    """The sentences that qualify the headline, or "" if there are none."""
    run = content.run
    cautions = [*(["The run was interrupted."] if run.stopped == "interrupted" else []), *content.cautions]
    if run.warnings:
        cautions.append(f"The run gave {counted(len(run.warnings), 'warning')}; see the section “Warnings”.")
    return " ".join(cautions)


def signature_section(details: Mapping[str, str], headline: Headline) -> Section:
    """The form to sign. The section repeats the headline, in case its page is separated from the rest."""
    names = {"Prepared by": details.get("Author", ""), "Checked by": "", "Approved by": ""}
    rows = [(role, name, "", "") for role, name in names.items()]
    return Section(
        "Signatures",
        [
            f"{headline.finding} ({headline.value}).",
            Form(Table("", ("Role", "Name", "Signature", "Date"), rows)),
        ],
    )
