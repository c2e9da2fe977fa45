"""`write_report`: from a model and a result to a file."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from numbers import Real
from time import monotonic
from typing import TYPE_CHECKING

from bddrel.analyses.availability.measures import Availability
from bddrel.analyses.importance.ranking import Importance
from bddrel.analyses.levels.comparison import Comparison, named_designs
from bddrel.analyses.levels.level_table import Levels
from bddrel.analyses.loads.load_table import Loads
from bddrel.analyses.mttf.measures import MeanLife
from bddrel.analyses.result import Result
from bddrel.core.budget import Budget
from bddrel.core.errors import CallbackErrorsUnwrapped, ModelError
from bddrel.core.files import write_atomically
from bddrel.evidence.bounds_in import bounds_in
from bddrel.evidence.provenance import check_origin
from bddrel.evidence.report import cover, outcome
from bddrel.evidence.report.blocks import Report, Section
from bddrel.evidence.report.certificate_section import certificate_section
from bddrel.evidence.report.drawings import drawing_section
from bddrel.evidence.report.endings import check_report_path
from bddrel.evidence.report.figures import drawn
from bddrel.evidence.report.headline import Reportable, headline_of
from bddrel.evidence.report.record import record_sections
from bddrel.evidence.report.rendering import rendered
from bddrel.evidence.report.subject import component_sections, model_sections, subject_of
from bddrel.evidence.report.weak_points import cut_section, single_point_section
from bddrel.model.base import Model
from bddrel.model.build import checked_model, collector_paused
from bddrel.model.filing import PARTICULARS
from bddrel.systems.wording import listed

if TYPE_CHECKING:
    from bddrel.evidence.certificates import Certificate

CUT_SECONDS, SINGLE_POINT_SECONDS = 1.5, 15.0

_KINDS = {
    Comparison: "Comparison of designs",
    Levels: "Flow level report",
    Loads: "Report on each target",
    Availability: "Steady-state availability report",
    MeanLife: "Mean life report",
}


def write_report(
    path: str | os.PathLike[str],
    model: Model | Iterable[Model] | Mapping[str, Model],
    result: Result | Levels | Comparison | Importance | Loads | Availability | MeanLife,
    *,
    certificate: "Certificate | None" = None,
    certificate_path: str | os.PathLike[str] | None = None,
    importance: Importance | None = None,
    loads: Loads | None = None,
    author: str | None = None,
    organisation: str | None = None,
    document_number: str | None = None,
    revision: str | None = None,
    command: str | None = None,
    limits: Mapping[str, object] | None = None,
    time: float = CUT_SECONDS,
    single_point_time: float = SINGLE_POINT_SECONDS,
    picture_time: float = math.inf,
) -> None:
    """Write a report as one self-contained file.

    With a requirement, `bound` stops as soon as that is decided, perhaps with a very wide interval. Give it a `gap`,
    such as 1e-3, for a result that is to be reported.

    Args:
        path: Its ending, `.html` or `.md`, chooses the format.
        model: The model of the result; for `compare`, the same list or map of models.
        result: What `bound`, `exact`, `levels`, `compare`, `importance`, `loads`, `availability` or `mttf` gave.
        certificate: From `certify`, for a section with its interval, its SHA-256 and the command to recheck it.
        certificate_path: Where you have saved that, for the command.
        importance: From `importance`, for a section of its own.
        loads: From `loads`, for a section of its own.
        author: In place of the model's.
        organisation: In place of the model's.
        document_number: In place of the model's.
        revision: In place of the model's.
        command: A line that reproduces the run, for the record.
        limits: Those of the run, such as `{"time": 60}`, for the record.
        time: The most seconds for finding the likeliest cuts; 0 skips that.
        single_point_time: The same, for the single points of failure.
        picture_time: The seconds after which pictures beyond the fourth are left out.

    Raises:
        ModelError: If the file cannot be written, or the arguments do not belong together.

    Examples:
        >>> import bddrel, pathlib, tempfile
        >>> model = bddrel.from_dict({"terminals": "all", "links": [{"from": "s", "to": "t", "reliability": 0.9}]})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "link.md")
        ...     bddrel.write_report(path, model, bddrel.bound(model), author="A. Nowak", revision="B")
        ...     "Q = 0.1000000000" in path.read_text("utf-8")
        True
    """
    language = check_report_path(path)
    for name, seconds in (("time", time), ("single_point_time", single_point_time), ("picture_time", picture_time)):
        if not (isinstance(seconds, Real) and seconds >= 0):
            raise ModelError(name, f"{seconds!r} is not a number of seconds")
    deadline = monotonic() + picture_time
    if isinstance(result, Importance):
        importance, result = result, bounds_in(result, checked_model(model))
    if not isinstance(result, Reportable):
        raise ModelError("result", f"there is no report for a {type(result).__name__}")
    models = named_designs(model) if isinstance(result, Comparison) else {result.name: checked_model(model)}
    first = next(iter(models.values()))
    given = dict(zip(PARTICULARS, (author, organisation, document_number, revision), strict=True))
    particulars = cover.particulars_of(first, given)
    bounds = bounds_in(result, first) if isinstance(result, Availability) else result

    findings = [outcome.result_section(result)]
    if certificate is not None:
        if not isinstance(bounds, Result):
            raise ModelError("certificate", "it goes with the result of `bound`, `exact` or `availability`")
        check_origin("certificate", certificate, first, certificate.max_unreliability)
        findings.append(certificate_section(certificate, certificate_path, first, bounds))
    if loads is not None:
        check_origin("loads", loads, checked_model(model), None)
        findings.append(Section("Each target on its own", outcome.load_blocks(loads)))
    with collector_paused(), CallbackErrorsUnwrapped():
        if isinstance(result, Comparison):
            if importance is not None:
                raise ModelError("importance", "it goes with one model, not with a comparison")
            sections = [*findings, *_design_sections(models, result, time, single_point_time)]
        else:
            sections = _sections(first, result, findings, importance, time, single_point_time)
    headline = headline_of(bounds)
    report = Report(
        kind=_KINDS.get(type(result)) or f"{getattr(result, 'measure', '').capitalize()} report",
        title=listed(result.designs if isinstance(result, Comparison) else models, " · ", 3) or "Unnamed model",
        particulars=list(particulars.items()),
        headline=headline,
        overrides=cover.override_lines(models, result),
        caution=cover.caution_of(result),
        sections=[
            *drawn(sections, deadline),
            *record_sections(result, limits or {}, command),
            cover.signature_section(particulars, headline),
        ],
    )
    write_atomically(path, rendered(report, language))


def _design_sections(models: Mapping[str, Model], result: Comparison, *seconds: float) -> Iterator[Section]:
    if len(models) != len(result.designs):
        raise ModelError("model", f"give the {len(result.designs)} models that were compared, in the same order")
    for model, (name, design) in zip(models.values(), result.designs.items(), strict=True):
        findings = [Section("Levels", outcome.level_blocks(design))] if isinstance(design, Levels) else []
        sections = _sections(model, design, findings, None, *(each / len(models) for each in seconds))
        yield from (replace(section, title=f"{name}: {section.title.lower()}") for section in sections)


def _sections(
    model: Model,
    result: Result | Levels | Loads | Availability | MeanLife,
    findings: list[Section],
    importance: Importance | None,
    cut_seconds: float,
    single_point_seconds: float,
) -> list[Section]:
    """All that concerns one model."""
    check_origin("result", result, model, result.max_unreliability if isinstance(result, Result) else None)
    if importance is not None:
        check_origin("importance", importance, model, None)
    subject = subject_of(model, result)
    single_points = single_point_section(subject, Budget(monotonic() + single_point_seconds))
    cuts = cut_section(subject, Budget(monotonic() + cut_seconds))
    return [
        single_points,
        *findings,
        *model_sections(subject),
        drawing_section(subject.system, cuts.members[: cuts.weighty]),
        *([outcome.history_section(result)] if isinstance(result, Result | Levels) and result.history else []),
        cuts.section,
        *([outcome.importance_section(importance)] if importance else []),
        *component_sections(subject, {part for cut in cuts.members for part in cut}),
    ]
