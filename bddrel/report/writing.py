"""`write_report`: from a model and a result to a file."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING

from bddrel.capacity.compare import named_designs
from bddrel.capacity.results import Comparison, Levels
from bddrel.errors import ModelError
from bddrel.files import write_atomically
from bddrel.model.build import collector_paused
from bddrel.model.types import Model, Network
from bddrel.provenance import check_origin
from bddrel.report import findings
from bddrel.report.blocks import Report, Section
from bddrel.report.cuts import likeliest_cuts
from bddrel.report.drawing import network_figure
from bddrel.report.endings import check_report_path
from bddrel.report.record import record_sections
from bddrel.report.rendering import rendered
from bddrel.report.subject import component_section, listed, model_sections
from bddrel.result import Result
from bddrel.studies.ranking import Importance
from bddrel.text import counted

if TYPE_CHECKING:
    from bddrel.certificates import Certificate

CUT_SECONDS = 1.5


def write_report(
    path: str | os.PathLike[str],
    model: Model | Iterable[Model] | Mapping[str, Model],
    result: Result | Levels | Comparison | Importance,
    *,
    certificate: "Certificate | None" = None,
    importance: Importance | None = None,
    command: str | None = None,
    limits: Mapping[str, object] | None = None,
    time: float = CUT_SECONDS,
) -> None:
    """Write one self-contained file: HTML or Markdown, by the ending of `path`.

    `result` is what `bound`, `exact`, `levels`, `compare` or `importance` gave for `model`; for `compare`, that
    is the list or map of models. `certificate` and `importance` each add a section. `command` and `limits`, such
    as `{"time": 60}`, are put on record. `time` bounds the search for the likeliest cuts, and 0 skips it.

    Raises ModelError if the file cannot be written, or the arguments do not belong together.
    """
    language = check_report_path(path)
    if not (isinstance(time, Real) and time >= 0):
        raise ModelError("time", f"{time!r} is not a number of seconds")
    if isinstance(result, Importance):
        result, importance = _bounds_of(result, model), result
    if not isinstance(result, Result | Levels | Comparison):
        raise ModelError("result", f"there is no report for a {type(result).__name__}")
    sections = [findings.result_section(result)]
    if certificate is not None:
        if not isinstance(result, Result):
            raise ModelError("certificate", "it goes with the result of `bound` or `exact`")
        check_origin("certificate", certificate, _one_model(model), certificate.max_unreliability)
        sections.append(findings.certificate_section(certificate, result))
    if isinstance(result, Comparison):
        if importance is not None:
            raise ModelError("importance", "it goes with one model, not with a comparison")
        kind, title = "Comparison of designs", listed(result.designs, " · ", 3)
        sections += _design_sections(named_designs(model), result, time)
    else:
        kind, title = "Flow level report" if isinstance(result, Levels) else "Reliability report", result.name
        with collector_paused():
            sections += _evidence(_one_model(model), result, importance, time)
    sections += record_sections(result, limits or {}, command)
    report = Report(kind, title or "Unnamed model", findings.headline_of(result), sections, _caution(result))
    write_atomically(path, rendered(report, language))


def _bounds_of(ranking: Importance, model: object) -> Result:
    return Result(
        ranking.name,
        ranking.unreliability,
        ranking.reliability,
        ranking.exact,
        ranking.stopped,
        ranking.seconds,
        max_unreliability=getattr(model, "max_unreliability", None),
        warnings=ranking.warnings,
        sha256=ranking.sha256,
    )


def _caution(result: Result | Levels | Comparison) -> str:
    cautions = ["The run was interrupted."] if result.stopped == "interrupted" else []
    if result.warnings:
        cautions.append(f"The run gave {counted(len(result.warnings), 'warning')}; see the section “Warnings”.")
    return " ".join(cautions)


def _design_sections(models: Mapping[str, Model], result: Comparison, seconds: float) -> Iterable[Section]:
    if len(models) != len(result.designs):
        raise ModelError("model", f"give the {len(result.designs)} models that were compared, in the same order")
    for model, (name, design) in zip(models.values(), result.designs.items(), strict=True):
        sections = _evidence(model, design, None, seconds / len(models))
        if isinstance(design, Levels):
            sections.insert(0, Section("Levels", findings.level_blocks(design)))
        yield from (replace(section, title=f"{name}: {section.title.lower()}") for section in sections)


def _one_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise ModelError("model", f"a {type(model).__name__} is not a model; use load, from_dict or from_networkx")
    return model


def _evidence(model: Model, result: Result | Levels, importance: Importance | None, seconds: float) -> list[Section]:
    check_origin("result", result, model, result.max_unreliability if isinstance(result, Result) else None)
    if importance is not None:
        check_origin("importance", importance, model, None)
    cuts = likeliest_cuts(model, result, seconds)
    drawn = cuts.members[: cuts.weighty]
    return [
        *model_sections(model, every_demand=isinstance(result, Levels)),
        Section("Network", [network_figure(model, drawn)] if isinstance(model, Network) else []),
        *([findings.history_section(result)] if result.history else []),
        cuts.section,
        *([findings.importance_section(importance)] if importance else []),
        component_section(model, {part for cut in cuts.members for part in cut}),
    ]
