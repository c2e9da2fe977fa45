"""The opening and the end of a report: the document details, what qualifies the headline, and the signatures."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import PurePath

from bddrel.analyses.phrases import limit_text
from bddrel.analyses.reporting.content import Form, Headline, ReportContent, Section
from bddrel.core.errors import ModelError
from bddrel.core.tables import Table
from bddrel.core.text import counted
from bddrel.model.base import Model
from bddrel.model.build import with_overrides
from bddrel.model.metadata import Override
from bddrel.model.requirement import DOUBTFUL_WORDS
from bddrel.model.top_keys import AVERAGE_LIMITS, REQUIREMENTS
from bddrel.model.values import EXACT, BadValueError, probability


def document_details(model: Model, given: Mapping[str, object]) -> dict[str, str]:
    """The author, the organisation, the document number and the revision, by label, without those that are empty.

    A value in `given` replaces the model's own unless it is None, so an empty text removes that detail.
    """
    texts = {key: model.metadata.details.get(key, "") if own is None else str(own) for key, own in given.items()}
    return {key.replace("_", " ").capitalize(): text.strip() for key, text in texts.items() if text.strip()}


def report_title(given: str | None, name: str, model: Model) -> str:
    """The title that was given, or else the `name` of what was analysed, or else that of the model's file."""
    files = (PurePath(file).name for file in model.metadata.files if file != "-")
    return str(given or "").strip() or name or next(files, "Unnamed model")


def override_lines(models: Mapping[str, Model], requirement: Decimal | None) -> list[str]:
    """One line for each override. In a comparison, an override that not all designs share has its design's name."""
    return shared_first(
        {
            name: [
                line for key, own in _overrides(model, requirement).items() if (line := _override_line(model, key, own))
            ]
            for name, model in models.items()
        }
    )


def shared_first(lines: Mapping[str, Sequence[str]]) -> list[str]:
    """The lines that all designs have, and then each design's other lines after its name."""
    shared = [line for line in next(iter(lines.values())) if all(line in own for own in lines.values())]
    return [*shared, *(f"{name}: {line}" for name, own in lines.items() for line in own if line not in shared)]


def with_requirement_source(headline: Headline, models: Mapping[str, Model], requirement: Decimal | None) -> Headline:
    """The headline, with a sentence if a limit is not the model's own and replaces none."""
    given = (pair for model in models.values() for pair in _overrides(model, requirement).items())
    if not any(key in REQUIREMENTS and not own.replaced for key, own in given):
        return headline
    return headline._replace(explanation=f"The requirement was set for this run. {headline.explanation}")


def _overrides(model: Model, requirement: Decimal | None) -> Mapping[str, Override]:
    """One model's overrides. A `requirement` that is not the model's own is among them."""
    metadata, own = model.metadata, model.max_unreliability
    if requirement is not None and requirement != own:
        metadata = metadata.overridden(
            {"max_unreliability": Override(str(requirement), "" if own is None else str(own))}
        )
    return metadata.overrides


def _override_line(model: Model, key: str, override: Override) -> str:
    """An override in words. A requirement changes no figure, so it has a line only if it replaces a different one."""
    if key not in REQUIREMENTS:
        return f"{key} = {override.value}" + (f", in place of {override.replaced}" if override.replaced else "")
    value, replaced = map(_limit, override)
    if replaced in ("", value) or (key in AVERAGE_LIMITS and _has_limit(model, key, override.replaced)):
        return ""
    return f"{key} = {value}, in place of the model's own requirement of {replaced}"


def _has_limit(model: Model, key: str, text: str) -> bool:
    """Whether this text, which may name a unit, is the limit that the model has."""
    try:
        return with_overrides(model, **{key: text}).numbers()[key] == model.numbers()[key]
    except ModelError:
        return False


def _limit(text: str) -> str:
    """A limit in one spelling, if it is a plain probability."""
    try:
        return limit_text(EXACT.normalize(probability(text)))
    except BadValueError:
        return text


def caution_text(content: ReportContent) -> str:
    """The sentences that qualify the headline, or "" if there are none."""
    run = content.run
    cautions = [*(["The run was interrupted."] if run.stopped == "interrupted" else []), *content.cautions]
    cautions += [f"Warning: {text}." for text in run.warnings if DOUBTFUL_WORDS in text][:1]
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
