"""The sections that tell how the result was reached, and how to reach it again."""

import platform
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version

import bddrel
from bddrel.analyses.availability.measures import Availability
from bddrel.analyses.levels.comparison import Comparison
from bddrel.analyses.levels.level_table import Levels
from bddrel.analyses.loads.load_table import Loads
from bddrel.analyses.mttf.measures import MeanLife
from bddrel.evidence.report.blocks import Block, Bullets, Code, Facts, Paragraph, Section
from bddrel.evidence.report.headline import Reportable

_METHODS = {
    "frontier": "builds the network's decision diagram link by link; the probability of any states dropped is the gap",
    "select": "evaluates a decision diagram of chosen paths for the upper bound on Q, and of chosen cuts for the lower",
    "decompose": "splits the states into disjoint boxes that work, fail or are left undecided",
    "states": "asks the function about the likeliest undecided states; the probability of those left is the gap",
    "diagram": "evaluates a decision diagram of the whole system",
    "modules": "simplifies the gates, and evaluates each independent part by a decision diagram or by elimination",
    "truncation": "keeps two decision diagrams for each gate, with unlikely states false in one and true in the other",
    "phases": "bounds each phase of the mission on its own, and evaluates a decision diagram of their likely cuts",
    "cuts": "evaluates a list of the likely cuts, and adds a bound on all the others for the upper bound on Q",
    "convolution": "adds up the capacities of parallel links, and allows for having rounded them",
    "seeds": "evaluates a decision diagram of lower boundary points, found from minimal cuts",
    "cases": "bounds the system in each likely case of which shared risks occur, and weighs those",
    "chain": "bounds the chance that no earlier terminal reaches each terminal, and weighs the cuts that this finds",
    "growth": "follows each way in which the set of nodes that reach a target can grow, and bounds the unlikely ways",
    "markov": "bounds each target on its own, and applies Markov's inequality to the number that are not reached",
    "contraction": "evaluates a network with some links made perfect, which can only be more reliable",
    **dict.fromkeys(
        ("corridor", "paths", "detours", "mending"),
        "evaluates a network with some links deleted, which can only be less reliable",
    ),
}
_GUARANTEE = (
    "Nothing is sampled, and the intervals are not confidence intervals. They allow for floating-point rounding, "
    "but not for error in the model or its data."
)
_LIBRARIES = {"dd": "dd", "numpy": "NumPy", "numba": "Numba"}


def record_sections(result: Reportable, limits: Mapping[str, object], command: str | None) -> list[Section]:
    method: list[Block] = [Paragraph(_GUARANTEE)]
    if entries := list(dict.fromkeys(_methods(result))):
        method.append(Bullets(entries))
    facts = [
        ("Limits", ", ".join(_limit(key, value) for key, value in limits.items()) or "not recorded"),
        ("Versions", ", ".join(_versions())),
        ("Platform", f"{platform.system()} on {platform.machine()}"),
        ("Written", f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"),
    ]
    again = "A run that is stopped by time may give another interval, which holds the same true value."
    return [
        Section("Warnings", [Bullets(result.warnings) if result.warnings else Paragraph("None.")]),
        Section("Method, limits and versions", [*method, Facts(facts)]),
        Section("To reproduce", [Code(command), Paragraph(again)] if command else []),
    ]


def _methods(result: Reportable) -> Iterator[str]:
    if isinstance(result, Comparison):
        for design in result.designs.values():
            yield from _methods(design)
    elif isinstance(result, Availability):
        yield "The failure frequency sums each component's own, times the probability that it is critical."
    elif isinstance(result, MeanLife):
        yield "The mean life is the integral of R over time, which is bounded from R's intervals at chosen times."
    elif isinstance(result, Loads):
        yield from (_method("Some bounds", name) for name in result.methods)
    elif isinstance(result, Levels):
        yield "Each level is bounded on its own, and by its neighbours. Measures are summed in exact fractions."
        yield from (_method("Levels", name) for name in result.methods)
    elif result.lower_method and result.lower_method == result.upper_method:
        yield _method("Both bounds", result.lower_method)
    else:
        sides = {"The lower bound on Q": result.lower_method, "The upper bound on Q": result.upper_method}
        yield from (_method(side, name) for side, name in sides.items() if name)


def _method(what: str, name: str) -> str:
    return f"{what} came from the “{name}” method" + (f", which {_METHODS[name]}." if name in _METHODS else ".")


def _limit(key: str, value: object) -> str:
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
