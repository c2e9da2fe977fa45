"""The chart of a sweep, which shows the band between the bounds on Q."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from bddrel.analyses.sweep.sweep_table import Row, common_q_and_r_labels, value_text
from bddrel.charts.intervals import bands, ranking

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_sweep(axes: "Axes", over: Sequence[str], rows: Sequence[Row], units: Mapping[str, str]) -> None:
    """Draw Q against the first parameter, with a band for each value of the others.

    A sweep over pairs of nodes or over types alone has no number to draw against, so its rows are in order of Q.
    """
    rows = [row for row in rows if not row.error]
    types = [name for name in over if name.endswith(".type")]
    if parameter := next((name for name in over if name not in ("source", "target", *types)), None):
        curves = defaultdict(list)
        for row in sorted(rows, key=lambda row: row.values[parameter]):
            others = (f"{_label(name)} {value_text(value)}" for name, value in row.values.items() if name != parameter)
            curves[", ".join(others)].append((float(row.values[parameter]), row.unreliability))
        bands(axes, curves)
        unit = f" ({units[parameter]})" if parameter in units else ""
        axes.set_xlabel(_label(parameter).capitalize() + unit)
    elif types:
        ranking(axes, [(", ".join(map(value_text, row.values.values())), row.unreliability) for row in rows])
        axes.set_xlabel(f"{', '.join(over)}, the least reliable first")
    else:
        ranking(axes, [(f"{row.values['source']} to {row.values['target']}", row.unreliability) for row in rows])
        axes.set_xlabel("Pairs of nodes, the least reliable first")
    axes.set_ylabel(f"{common_q_and_r_labels(rows)[0]}, between its bounds")


def _label(name: str) -> str:
    return name.replace("_", " ")
