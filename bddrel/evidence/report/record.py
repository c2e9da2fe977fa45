"""The sections that record the run: its warnings, its methods, its limits and versions, and how to repeat it."""

import platform
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version

import bddrel
from bddrel.analyses.reporting.content import Bullets, CommandLine, FinishedRun, ReportBlock, Section
from bddrel.core.tables import label_table

_GUARANTEE = (
    "Nothing is sampled, and the intervals are not confidence intervals. They allow for floating-point rounding, "
    "but not for errors in the model or in its data. Single numbers are rounded to the nearest last digit, intervals "
    "outward and gaps upward."
)
_LIBRARIES = {"dd": "dd", "numpy": "NumPy", "numba": "Numba"}


def record_sections(
    run: FinishedRun, methods: Sequence[str], limits: Mapping[str, object], command: str | None
) -> list[Section]:
    method_blocks: list[ReportBlock] = [_GUARANTEE, *([Bullets(list(dict.fromkeys(methods)))] if methods else [])]
    facts = [
        *([("Limits", ", ".join(_limit_text(key, value) for key, value in limits.items()))] if limits else []),
        ("Versions", ", ".join(_versions())),
        ("Platform", f"{platform.system()} on {platform.machine()}"),
        ("Written", f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"),
    ]
    remark = "A run that is stopped by its time limit may give a different interval, which holds the same true value."
    return [
        Section("Warnings", [Bullets(run.warnings)] if run.warnings else []),
        Section("Method, limits and versions", [*method_blocks, label_table(facts)]),
        Section("To reproduce", [CommandLine(command), "" if run.stopped == "exact" else remark] if command else []),
    ]


def _limit_text(key: str, value: object) -> str:
    if value is None:
        return {"gap": "the default gap", "jobs": "all cores"}.get(key, f"the default {key} limit")
    if key == "memory" and isinstance(value, int):
        return f"memory {value / 2**20:,.0f} MiB"
    text = f"{value:g}" if isinstance(value, float) else value
    return f"{key} {text}{' s' if key == 'time' else ''}"


def _versions() -> Iterator[str]:
    yield f"bddrel {bddrel.__version__}"
    yield f"Python {platform.python_version()}"
    for package, name in _LIBRARIES.items():
        try:
            yield f"{name} {version(package)}"
        except PackageNotFoundError:
            yield f"{name} of unknown version"
