"""What makes a report fit to file: whose it is, what qualifies its headline, and where it is signed."""

from collections.abc import Mapping

from bddrel.analyses.phrases import limit_text
from bddrel.analyses.result import REPORT_GAP, Result
from bddrel.core.text import counted
from bddrel.evidence.report.blocks import Headline, Paragraph, Section, Table
from bddrel.evidence.report.headline import Reportable
from bddrel.model.base import Model
from bddrel.model.filing import Override


def particulars_of(model: Model, given: Mapping[str, object]) -> dict[str, str]:
    """By label. What is `given` replaces the model's own, and an empty text takes that away."""
    texts = {key: model.filing.particulars.get(key, "") if own is None else str(own) for key, own in given.items()}
    return {key.replace("_", " ").capitalize(): text.strip() for key, text in texts.items() if text.strip()}


def override_lines(models: Mapping[str, Model], result: Reportable) -> list[str]:
    """In a comparison, one that is not the same for all designs has its design's name."""
    lines = {name: _overrides(model, result) for name, model in models.items()}
    shared = [line for line in next(iter(lines.values())) if all(line in own for own in lines.values())]
    return [*shared, *(f"{name}: {line}" for name, own in lines.items() for line in own if line not in shared)]


def _overrides(model: Model, result: Reportable) -> dict[str, None]:
    filing, own = model.filing, model.max_unreliability
    if isinstance(result, Result) and (judged := result.max_unreliability) is not None and judged != own:
        filing = filing.overridden(
            {"max_unreliability": Override(limit_text(judged), "" if own is None else limit_text(own))}
        )
    return dict.fromkeys(
        f"{key} = {value}" + (f", in place of {displaced}" if displaced else "")
        for key, (value, displaced) in filing.overrides.items()
    )


def caution_of(result: Reportable) -> str:
    cautions = ["The run was interrupted."] if result.stopped == "interrupted" else []
    if isinstance(result, Result) and result.stopped == "requirement" and result.relative_gap > REPORT_GAP:
        cautions.append("The run stopped at the verdict. Given a gap to reach, it would have narrowed the interval.")
    if isinstance(result, Result) and result.verdict and result.instant:
        cautions.append("The verdict rests on one instant. It says nothing of the average, or of the worst time.")
    if result.warnings:
        cautions.append(f"The run gave {counted(len(result.warnings), 'warning')}; see the section “Warnings”.")
    return " ".join(cautions)


def signature_section(particulars: Mapping[str, str], headline: Headline) -> Section:
    """It repeats what is signed for, in case its page is parted from the rest."""
    names = {"Prepared by": particulars.get("Author", ""), "Checked by": "", "Approved by": ""}
    rows = [(role, name, "", "") for role, name in names.items()]
    return Section(
        "Signatures",
        [
            Paragraph(f"{headline.finding} ({headline.figure})."),
            Table(("Role", "Name", "Signature", "Date"), rows, is_form=True),
        ],
    )
