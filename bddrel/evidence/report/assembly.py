"""`write_report`, which puts the sections of a report in order and writes them to a file."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from time import monotonic
from typing import TYPE_CHECKING

from bddrel.analyses.base_result import AnalysisResult
from bddrel.analyses.reporting.content import ReportContent, Section
from bddrel.core.budget import Budget
from bddrel.core.errors import CallbackErrorsUnwrapped, ModelError
from bddrel.core.files import write_atomically
from bddrel.core.settings import memory_bytes
from bddrel.evidence.provenance import check_origin
from bddrel.evidence.report import cover
from bddrel.evidence.report.certificate_section import average_certificate_section, certificate_section
from bddrel.evidence.report.cut_sets import SearchLimits, cut_section
from bddrel.evidence.report.designs import design_sections
from bddrel.evidence.report.drawings import drawing_sections
from bddrel.evidence.report.file_format import check_report_path
from bddrel.evidence.report.model_sections import component_sections, model_sections, reported_system
from bddrel.evidence.report.pictures import with_pictures_drawn
from bddrel.evidence.report.record import record_sections
from bddrel.evidence.report.rendering import Report, rendered
from bddrel.evidence.report.single_points import single_point_section
from bddrel.model.base import Model
from bddrel.model.build import checked_model, collector_paused
from bddrel.model.metadata import DETAIL_KEYS

if TYPE_CHECKING:
    from bddrel.analyses.importance.ranking import Importance
    from bddrel.analyses.loads.load_table import Loads
    from bddrel.evidence.certificates import Certificate

CUT_SECONDS, SINGLE_POINT_SECONDS = 1.5, 15.0
MOST_SPARE_SECONDS = 6.0


def write_report(
    path: str | os.PathLike[str],
    model: Model | Iterable[Model] | Mapping[str, Model],
    result: AnalysisResult,
    *,
    certificate: "Certificate | None" = None,
    certificate_path: str | os.PathLike[str] | None = None,
    importance: "Importance | None" = None,
    loads: "Loads | None" = None,
    title: str | None = None,
    author: str | None = None,
    organisation: str | None = None,
    document_number: str | None = None,
    revision: str | None = None,
    command: str | None = None,
    limits: Mapping[str, object] | None = None,
    time: float = CUT_SECONDS,
    single_point_time: float = SINGLE_POINT_SECONDS,
    picture_time: float = math.inf,
    memory: int | str | None = None,
) -> None:
    """Write a report as one self-contained file.

    If the model has a requirement, `bound` stops as soon as the requirement is decided, perhaps with a very wide
    interval. So give `bound` a `gap`, such as 1e-3, for a result that is to be reported.

    Args:
        path: The file to write. Its extension, `.html` or `.md`, chooses the format.
        model: The model of the result. For `compare`, give the same list or map of models.
        result: The result of `bound`, `exact`, `average`, `longest`, `levels`, `compare`, `importance`, `cuts`,
            `paths`, `loads`, `availability` or `mttf`.
        certificate: A certificate from `certify`. A section gives its interval, its hash and the command to recheck it.
        certificate_path: The file in which you saved the certificate, for that command.
        importance: The result of `importance`, for a section of its own.
        loads: The result of `loads`, for a section of its own.
        title: The title, in place of the model's name or else that of its file.
        author: The author, in place of the one that the model gives.
        organisation: The organisation, in place of the one that the model gives.
        document_number: The document number, in place of the one that the model gives.
        revision: The revision, in place of the one that the model gives.
        command: A command line that reproduces the run, for the record.
        limits: The limits that the run had, such as `{"time": 60}`, for the record.
        time: The most seconds to search for the most likely cut sets. 0 skips that search.
        single_point_time: The most seconds to search for single points of failure. 0 skips that search. What is left
            goes to the probabilities of a tree's gates, and to proving which cut sets are the most likely.
        picture_time: The seconds after which any picture beyond the fourth is left out.
        memory: What the search for a large network's cut sets may take: bytes, or text such as "4G". The default is
            half of what is available.

    Raises:
        ModelError: If the file cannot be written, or the arguments do not belong together.

    Examples:
        >>> import bddrel, pathlib, tempfile
        >>> model = bddrel.from_dict({"terminals": "all", "links": [{"from": "s", "to": "t", "reliability": 0.9}]})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "link.md")
        ...     bddrel.write_report(path, model, bddrel.bound(model), author="A. Nowak", revision="B")
        ...     "Q = 0.1" in path.read_text("utf-8")
        True
    """
    language = check_report_path(path)
    for name, seconds in (("time", time), ("single_point_time", single_point_time), ("picture_time", picture_time)):
        if not (isinstance(seconds, Real) and seconds >= 0):
            raise ModelError(name, f"{seconds!r} is not a number of seconds")
    deadline, searches = monotonic() + picture_time, SearchLimits(time, single_point_time, memory_bytes(memory))
    if not isinstance(result, AnalysisResult):
        raise _no_report(result)
    models = result._models(model)
    first = next(iter(models.values()))
    content = _content_of(result, first)
    given = dict(zip(DETAIL_KEYS, (author, organisation, document_number, revision), strict=True))
    details = cover.document_details(first, given)

    findings = [Section("Result", content.blocks), *content.sections]
    if certificate is not None:
        check_origin("certificate", certificate, first, certificate.max_unreliability)
        if certificate.average and result._average:
            findings.append(average_certificate_section(certificate, certificate_path, first, result._average))
        elif content.q_bounds and not certificate.average:
            findings.append(certificate_section(certificate, certificate_path, first, content.q_bounds))
        else:
            wanted = (
                "the result of `average`"
                if certificate.average
                else "a result with bounds on Q, such as that of `bound` or `exact`"
            )
            raise ModelError("certificate", f"it needs {wanted}")
    if loads is not None:
        check_origin("loads", loads, checked_model(model), loads.max_unreliability)
        findings.append(Section("Each target on its own", loads._target_blocks()))
    if importance is not None and not content.importance:
        if content.designs:
            raise ModelError("importance", "it needs a report on one model, so leave it out of a comparison")
        check_origin("importance", importance, first, None)
        content = content._replace(importance=importance._ranking_blocks())
    with collector_paused(), CallbackErrorsUnwrapped():
        if content.designs:
            sections, methods = _design_sections(models, content, searches)
            sections = [*content.sections, findings[0], *sections]
        else:
            sections, methods = _sections(first, content, findings, searches), []
    report = Report(
        kind=content.kind,
        title=cover.report_title(title, content.run.name, first),
        details=details,
        headline=cover.with_requirement_source(content.headline, models, content.requirement),
        overrides=cover.override_lines(models, content.requirement),
        caution=cover.caution_text(content),
        sections=[
            *with_pictures_drawn(sections, deadline),
            *record_sections(content.run, [*content.methods, *methods], limits or {}, command),
            cover.signature_section(details, content.headline),
        ],
    )
    write_atomically(path, rendered(report, language))


def _content_of(result: AnalysisResult, model: Model) -> ReportContent:
    if (content := result._report(model)) is None:
        raise _no_report(result)
    return content


def _no_report(result: object) -> ModelError:
    return ModelError("result", f"there is no report for a {type(result).__name__}")


def _design_sections(
    models: Mapping[str, Model], comparison: ReportContent, searches: SearchLimits
) -> tuple[list[Section], list[str]]:
    """The sections and the methods of each design in a comparison. The designs share the seconds equally."""
    count = len(comparison.designs)
    if len(models) != count:
        raise ModelError("model", f"give the {count} models that were compared, in the same order")
    reported, methods = {}, list[str]()
    for model, (name, design) in zip(models.values(), comparison.designs.items(), strict=True):
        content = _content_of(design, model)
        check_origin("result", content.run, model, content.requirement)
        reported[name] = reported_system(model, content.basis)
        methods += content.methods
    each = SearchLimits(searches.cut_seconds / count, searches.single_point_seconds / count, searches.memory)
    return design_sections(reported, each), methods


def _sections(
    model: Model, content: ReportContent, findings: Sequence[Section], searches: SearchLimits
) -> list[Section]:
    """All the sections that concern one model, in order. The `findings` follow the single points of failure."""
    check_origin("result", content.run, model, content.requirement)
    reported = reported_system(model, content.basis)
    end = monotonic() + searches.single_point_seconds
    single_points = single_point_section(reported, Budget(end))
    # The proof of the cut sets' order and the probabilities of a tree's gates share the time that is left over.
    spare = min(max(0.0, end - monotonic()) / 2, MOST_SPARE_SECONDS)
    cuts = cut_section(reported, content.cut_sets, searches, spare)
    return [
        single_points,
        *findings,
        *([cuts.section] if content.cut_sets else []),
        *model_sections(reported),
        *drawing_sections(reported, cuts.members[: cuts.drawn_count], Budget(monotonic() + spare)),
        Section("Bounds against time", content.history),
        *([] if content.cut_sets else [cuts.section]),
        Section("Importance", content.importance),
        *component_sections(reported, {part for cut in cuts.members for part in cut}),
    ]
