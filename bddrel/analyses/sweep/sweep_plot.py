"""A sweep's picture: the band between the bounds on Q."""

import io
import os
import warnings
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bddrel.analyses.sweep.sweep_table import Row, value_text
from bddrel.core.errors import ModelError
from bddrel.core.files import write_atomically
from bddrel.core.text import printable

FORMATS = ("png", "svg")
MOST_IN_LEGEND = 12
MOST_NAMED_PAIRS = 30
MOST_MARKED = 40
LOG_FROM = 200  # the ratio of an axis's ends


def plot_format(path: str | os.PathLike[str]) -> str:
    ending = Path(path).suffix.lower()[1:]
    if ending not in FORMATS:
        raise ModelError(os.fspath(path), "a plot's name must end in .png or .svg")
    return ending


def write_plot(path: str | os.PathLike[str], title: str, over: Sequence[str], rows: Sequence[Row]) -> None:
    """Q against the first parameter, with a band for each value of the others. Pairs alone stand in order of Q."""
    kind = plot_format(path)
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    rows = [row for row in rows if not row.error]
    parameters = [name for name in over if name not in ("source", "target")]
    picture = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(8, 5), layout="constrained")
        axes = figure.subplots()
        if parameters:
            _curves(axes, parameters[0], rows)
        else:
            _pairs(axes, rows)
        if _spans_orders([row.unreliability.upper for row in rows]):
            axes.set_yscale("log")
        axes.set_ylabel("Unreliability Q, between its bounds")
        axes.set_title(printable(title), parse_math=False)
        axes.grid(alpha=0.3)
        figure.savefig(picture, format=kind, dpi=150)
    write_atomically(path, picture.getvalue())


def _curves(axes: Any, parameter: str, rows: Sequence[Row]) -> None:
    curves: dict[str, list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.values[parameter]):
        others = (f"{_words(name)} {value_text(value)}" for name, value in row.values.items() if name != parameter)
        curves[", ".join(others)].append(row)
    for label, curve in curves.items():
        _band(axes, [float(row.values[parameter]) for row in curve], curve, printable(label))
    if _spans_orders([float(row.values[parameter]) for row in rows]):
        axes.set_xscale("log")
    axes.set_xlabel(_words(parameter).capitalize())
    if any(curves) and len(curves) <= MOST_IN_LEGEND:
        for text in axes.legend().get_texts():
            text.set_parse_math(False)


def _pairs(axes: Any, rows: Sequence[Row]) -> None:
    ranked = sorted(rows, key=lambda row: -row.unreliability.upper)
    places = range(1, len(ranked) + 1)
    _band(axes, places, ranked, "")
    axes.set_xlabel("Pairs of nodes, the least reliable first")
    if len(ranked) <= MOST_NAMED_PAIRS:
        names = [printable(f"{row.values['source']} to {row.values['target']}")[:40] for row in ranked]
        axes.set_xticks(places, names, rotation=90, parse_math=False)


def _band(axes: Any, places: Sequence[float], rows: Sequence[Row], label: str) -> None:
    lower, upper = [row.unreliability.lower for row in rows], [row.unreliability.upper for row in rows]
    style = {"marker": "." if len(rows) <= MOST_MARKED else "", "linewidth": 1.2}
    [line] = axes.plot(places, upper, label=label, **style)
    axes.plot(places, lower, color=line.get_color(), **style)
    axes.fill_between(places, lower, upper, color=line.get_color(), alpha=0.25, linewidth=0, gid="band")


def _spans_orders(numbers: Sequence[float]) -> bool:
    return bool(numbers) and 0 < LOG_FROM * min(numbers) <= max(numbers)


def _words(name: str) -> str:
    return name.replace("_", " ")
