"""`verify`: reads a model as its certificate says that it was read, and hands both to the checker."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from bddrel.analyses.base_result import AnalysisResult
from bddrel.analyses.columns import Columns, interval_columns, json_value, value_columns
from bddrel.analyses.meaning import instant_of, meaning_of, verdict_warnings
from bddrel.analyses.phrases import gap_text, interval_text, q_and_r_labels, requirement_text
from bddrel.analyses.views import View
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.errors import ModelError
from bddrel.core.interval import Interval
from bddrel.core.settings import Settings, memory_bytes
from bddrel.core.tables import label_table
from bddrel.core.text import printable, shown, some_of
from bddrel.evidence.certificates.certificate import Certificate
from bddrel.evidence.certificates.overrides import FOR_READING_ONLY, recordable_overrides, split_off_side_tables
from bddrel.formats.loading import FilePath, load
from bddrel.formats.options import SIDE_TABLES
from bddrel.model.base import Model
from bddrel.model.build import with_overrides
from bddrel.model.components.meaning import frozen_instant_error
from bddrel.model.document import canonical_json
from bddrel.model.quantities.units import QUANTITIES
from bddrel.model.values import brief, is_rounded, number_text
from bddrel_checker.certificate import PROVES_NOTHING, Decision, check, question_of, sha256
from bddrel_checker.limits import DEFAULT_MEMORY, DEFAULT_SECONDS, Limits
from bddrel_checker.reading import read_json


@dataclass(frozen=True, repr=False)
class Verification(AnalysisResult):
    """What `verify` found. Its intervals and verdict are the checker's own, and hold even if `valid` is False.

    Attributes:
        reason: Why the certificate was rejected, or None.
        unreliability: The bounds on Q that the checker derived.
        reliability: The bounds on R that the checker derived.
        verdict: "met", "violated" or "undecided", or None when there is no requirement.
        model: The model that was checked, with the overrides applied. None if the overrides do not fit it.
        overrides: The overrides that were applied.
        question: What the model asks, such as its source and target.
        sha256: The model's hash.
        warnings: The model's warnings, and any reason why the certificate may prove less than it seems to.
        average: For a certificate of an average, the figures that the checker derived, by their names in `Average`.
            `unreliability` is then the mean of Q.

    Examples:
        >>> import bddrel
        >>> pipe = {"source": "s", "target": "t", "links": [{"from": "s", "to": "t"}]}
        >>> certificate = bddrel.certify(bddrel.from_dict(pipe, unreliability=0.5))
        >>> bddrel.verify(certificate, bddrel.from_dict(pipe, unreliability=0.1)).valid
        False
    """

    reason: str | None
    unreliability: Interval = ANY_PROBABILITY
    reliability: Interval = ANY_PROBABILITY
    verdict: str | None = None
    model: Model | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    question: Mapping[str, Any] = field(default_factory=dict)
    sha256: str | None = None
    warnings: tuple[str, ...] = ()
    average: Mapping[str, Interval] = field(default_factory=dict)

    _KEYS = ("valid", "reason", "unreliability", "reliability", "verdict", "warnings")

    @property
    def valid(self) -> bool:
        """Whether the checker accepts the certificate. `bool(verification)` gives the same."""
        return self.reason is None

    def __bool__(self) -> bool:
        return self.valid

    def to_dict(self) -> dict[str, Any]:
        """What `bddrel verify --json` prints."""
        return super().to_dict() | {
            "model": self.model and {"name": self.model.name, "sha256": self.sha256},
            "question": dict(self.question),
            "overrides": dict(self.overrides),
            "relative_gap": self.unreliability.relative_gap,
            **({"average": json_value(self.average)} if self.average else {}),
        }

    def _columns(self) -> Columns:
        outcome = value_columns([self], "sha256", "valid", "reason", "verdict")
        return outcome + interval_columns([self], "unreliability", "reliability")

    def _view(self, limit: int | None) -> View:
        lines = []
        if self.model:
            question = (_question_text(key, value) for key, value in self.question.items())
            changes = (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in self.overrides.items())
            lines += [
                ("Model", self.model.name or "(no name)"),
                ("SHA-256", self.sha256 or ""),
                ("Question", ", ".join(question) or "the one that the model's structure defines"),
                ("Overrides", ", ".join(changes) or "none"),
            ]
        if self.valid and self.average and self.model:
            from bddrel.analyses.average.wording import proved_lines

            lines += proved_lines(self.model, self.average)
        elif self.valid:
            instant = instant_of(self.model) if self.model else None
            q, r = q_and_r_labels(meaning_of(self.model) if self.model else "reliability", instant)
            lines += [
                (q, interval_text(self.unreliability, limit=self.model.max_unreliability if self.model else None)),
                (r, interval_text(self.reliability)),
                ("Relative gap", gap_text(self.unreliability.relative_gap)),
            ]
            if self.verdict and self.model and (required := self.model.max_unreliability) is not None:
                lines.append(("Requirement", requirement_text(required, self.verdict, instant)))
        return [label_table(lines)]

    @property
    def _title(self) -> str:
        title = "The certificate is VALID" if self.valid else f"The certificate is REJECTED: {self.reason}"
        if self.valid and self.overrides:
            title += ", for the model with the overrides below"
        if self.valid and self.unreliability == ANY_PROBABILITY:
            title += f", but {PROVES_NOTHING}"
        return title


def _question_text(key: str, value: Any) -> str:
    if key == "demand" and isinstance(value, dict):
        return f"a demand that takes {len(value):,} values"
    if key in QUANTITIES and is_rounded(number := Decimal(value)):
        return f"{key} about {number_text(brief(number))}"
    return f"{key} {some_of(list(value)) if isinstance(value, list | dict) else shown(value)}"


def verify(
    certificate: Certificate | Mapping[str, Any] | str | os.PathLike[str],
    model: Model | FilePath | Sequence[FilePath],
    *,
    time: float = DEFAULT_SECONDS,
    memory: int | str | None = None,
    strict: bool = False,
    **overrides: Any,
) -> Verification:
    """Recheck a certificate, with a checker that shares no code with the engines.

    A model's file is read with the overrides that the certificate records. If these change the model, the outcome has a
    warning.

    Args:
        certificate: A `Certificate`, its `to_dict()`, or the path of its file.
        model: The model, or the path of its file, or the paths of several Open-PSA files.
        time: A certificate that needs more seconds than this is rejected.
        memory: A certificate that needs more memory is rejected. The default is 2G.
        strict: Whether to reject a certificate whose own overrides change the model.
        **overrides: As for `load`. They replace the certificate's overrides of the same names.

    Returns:
        The outcome, which is true if the certificate is valid. A rejection raises nothing.

    Raises:
        ModelError: For a bad argument, or a file that cannot be read.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "unreliability": 0.1}
        >>> model = bddrel.from_dict({"source": "s", "target": "t", "links": [link, link]})
        >>> outcome = bddrel.verify(bddrel.certify(model), model)
        >>> outcome.valid, outcome.unreliability.text(3)
        (True, '[0.00999, 0.0101]')

    References:
        McConnell et al. (2011), "Certifying algorithms".
    """
    limits = Settings(time, memory=memory_bytes(memory))
    content = _certificate_content(certificate)
    overrides, tables = split_off_side_tables(overrides)
    tables = {key: os.fspath(table) if isinstance(table, os.PathLike) else table for key, table in tables.items()}
    from_caller = recordable_overrides(overrides) | tables
    from_certificate = content.get("overrides") if isinstance(content, dict) else None
    try:
        applied = recordable_overrides(from_certificate if isinstance(from_certificate, dict) else {}) | from_caller
    except ModelError as error:
        return Verification(f"the certificate's {error}")
    missing_tables = _missing_tables_text(content, from_caller)
    try:
        checked, applied = _model_with_overrides(model, content, applied, from_caller)
    except ModelError as error:
        if missing_tables:
            raise ModelError("model", f"{missing_tables}; without that, {error.faults[0]}") from None
        if applied == from_caller or _read_again(model, from_caller) is None:
            raise
        return Verification(f"the certificate's overrides do not fit this model: {error.faults[0]}")
    document = json.loads(canonical_json(checked))
    change = _override_warning([key for key in applied if key not in from_caller], checked, model, from_caller)
    if change and strict:
        decision = Decision(change)
    else:
        decision = check(content, document, Limits(limits.time, limits.memory or DEFAULT_MEMORY))
    # The checker cannot tell that a fixed probability holds at one instant only. The model's file can.
    has_said_so = decision.is_at_instant and decision.verdict is not None and instant_of(checked) is not None
    on_verdict = verdict_warnings(checked)[has_said_so:] if decision.valid and not decision.average else ()
    if decision.average and decision.valid and (cause := frozen_instant_error(checked)):
        decision = replace(decision, reason=cause)
    return Verification(
        decision.reason and "; ".join(filter(None, (missing_tables, decision.reason))),
        Interval(*decision.unreliability),
        Interval(*decision.reliability),
        decision.verdict,
        checked,
        applied,
        question_of(document),
        sha256(document),
        tuple(dict.fromkeys([*checked.warnings, *decision.warnings(change), *on_verdict])),
        {key: Interval(*ends) for key, ends in (decision.average or {}).items() if ends},
    )


def _certificate_content(certificate: Any) -> Any:
    """The certificate's JSON data, from a `Certificate`, a map or the path of a file."""
    if isinstance(certificate, Certificate):
        return certificate.to_dict()
    if isinstance(certificate, Mapping):
        return dict(certificate)
    if not isinstance(certificate, str | os.PathLike):
        raise ModelError("certificate", f"expected a certificate or its path, not {shown(certificate)}")
    place = printable(os.fspath(certificate))
    try:
        return read_json(Path(certificate))
    except OSError as error:
        raise ModelError(place, f"cannot read the certificate: {error.strerror or error}") from None
    except ValueError as error:
        cause = f"this is not a certificate; give the certificate's JSON file before MODEL: {error}"
        raise ModelError(place, cause) from None


def _missing_tables_text(content: Any, from_caller: Mapping[str, Any]) -> str | None:
    """A message about the side tables that the certificate used and the caller did not give, or None.

    A certificate says which side tables it used, but only the caller may name their files.
    """
    used = content.get("tables") if isinstance(content, dict) else None
    flags = [
        f"--{key.replace('_', '-')} FILE"
        for key in SIDE_TABLES
        if isinstance(used, list) and key in used and key not in from_caller
    ]
    return f"the certificate was made with {' and '.join(flags)}, which you must give too" if flags else None


def _model_with_overrides(
    model: Any, content: Any, overrides: dict[str, Any], from_caller: dict[str, Any]
) -> tuple[Model, dict[str, Any]]:
    """The model to check, and the overrides that were applied to it.

    A model that is already built may have had the certificate's overrides. Its hash shows that, and none is applied.
    """
    if not isinstance(model, Model):
        return load(model, **overrides), overrides
    with suppress(KeyError, TypeError):
        if not from_caller and content["model"]["sha256"] == sha256(json.loads(canonical_json(model))):
            return model, {}
    overrides = {key: value for key, value in overrides.items() if key not in FOR_READING_ONLY} | from_caller
    return with_overrides(model, **overrides) if overrides else model, overrides


def _override_warning(keys: list[str], checked: Model, model: Any, from_caller: dict[str, Any]) -> str | None:
    """A message that the certificate's overrides of these `keys` change the model, or None if they do not."""
    if not keys:
        return None
    unchanged = _read_again(model, from_caller)
    if unchanged is not None and canonical_json(unchanged) == canonical_json(checked):
        return None
    verb = "decide what the model is" if unchanged is None else "change the model"
    return f"the certificate's own overrides {verb}: {', '.join(keys)}; if you mean them, give them yourself"


def _read_again(model: Any, overrides: dict[str, Any]) -> Model | None:
    """The model with only these overrides. None if it cannot be read without others, or came through a pipe."""
    with suppress(ModelError):
        if isinstance(model, Model):
            return with_overrides(model, **overrides) if overrides else model
        paths = model if isinstance(model, list | tuple) else [model]
        if all(isinstance(path, str | os.PathLike) and path != "-" and Path(path).is_file() for path in paths):
            return load(model, **overrides)
    return None
