"""The base classes of all results. A result describes itself once, and gets its text, HTML, JSON and CSV from that."""

import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from bddrel.analyses.columns import Columns, as_csv, as_data_frame, json_value
from bddrel.analyses.views import View, notebook_html, terminal_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

    from bddrel.analyses.average.measures import Average
    from bddrel.analyses.reporting.content import ReportContent
    from bddrel.model.base import Model

FORMAT = 1  # the version of every JSON document
ROWS_SHOWN = 20
RANKING_DIGITS = 9  # values that agree in this many digits keep the model's order


def largest_first(*values: float) -> tuple[float, ...]:
    """A sort key that puts the rows with the largest values first, and ignores differences that are only rounding."""
    return tuple(-float(f"{value:.{RANKING_DIGITS}g}") for value in values)


class AnalysisResult(ABC):
    """A result that prints itself, shows as HTML in a notebook, and becomes JSON, CSV, a data frame or a report.

    A subclass sets `_KEYS`, and defines `_view` and `_columns`. If it defines `_report`, it has a report too.
    These names start with an underscore because they are for the rest of the package, and not for its users.
    """

    _KEYS: ClassVar[Sequence[str]] = ()  # the attributes that go into its JSON
    _ROWS_SHOWN: ClassVar[int] = ROWS_SHOWN  # by `repr` and in a notebook

    @abstractmethod
    def _view(self, limit: int | None) -> View:
        """The sentences and tables that a person reads, with at most `limit` rows in any table that can be long."""

    @abstractmethod
    def _columns(self) -> Columns:
        """The columns of the CSV and of the data frame."""

    def _node_columns(self) -> Columns:
        """Further columns of the data frame alone, with the caller's own node objects."""
        return []

    def _report(self, model: "Model") -> "ReportContent | None":
        """What a report shows of this result, or None if it has no report. `model` is the first of its `_models`."""
        return None

    @property
    def _average(self) -> "Average | None":
        """The average over time that this result is about, if it is about one. A certificate is then of that."""
        return None

    def _models(self, given: Any) -> dict[str, "Model"]:
        """The checked models by name, from what the caller of `write_report` gave as the model of this result."""
        from bddrel.model.build import checked_model

        return {self._title: checked_model(given)}

    @property
    def _title(self) -> str:
        """The line above the view."""
        return getattr(self, "name", "")

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, which is what its command prints with `--json`."""
        return {"format": FORMAT} | {key: json_value(getattr(self, key)) for key in self._KEYS}

    def text(self, limit: int | None = None) -> str:
        """The result as its command prints it.

        Args:
            limit: The most rows of a long table. None gives all.
        """
        return terminal_text(self._title, self._view(limit))

    def to_csv(self) -> str:
        """The rows and columns of `to_pandas` as CSV. Text that starts like a formula gets an apostrophe in front."""
        return as_csv(self._columns())

    def to_pandas(self) -> "DataFrame":
        """A data frame with all the rows of its table, or one row if it has no table.

        An interval takes two columns, such as `unreliability_lower` and `unreliability_upper`. If you gave nodes as
        objects other than text, the last columns hold those: `node`, or `source_node` and `target_node`.

        Raises:
            ImportError: If pandas is not installed.
        """
        return as_data_frame(self._columns(), self._node_columns())

    def __repr__(self) -> str:
        return terminal_text(self._title, self._view(self._ROWS_SHOWN))

    def _repr_html_(self) -> str:
        return notebook_html(self._title, self._view(self._ROWS_SHOWN))


class PlottableResult(AnalysisResult):
    """A result that also has a chart."""

    @abstractmethod
    def _draw(self, axes: "Axes") -> None:
        """Draw the chart on these axes, without a title."""

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        ax: "Axes | None" = None,
        label: str | None = None,
        color: Any = None,
        colour: Any = None,
    ) -> "Axes":
        """Draw the result's chart, which shows both ends of every interval.

        Runs that are plotted on the same axes share the scales and the legend, and their bars lie side by side.

        Args:
            path: A .png or .svg file to write, in bddrel's own style. No window opens.
            ax: Matplotlib axes to draw on. With neither, the chart goes on a new pyplot figure, in your style.
            label: The run's name in the legend.
            color: Any Matplotlib colour. By default each run on the axes gets the next of bddrel's own.
            colour: Another spelling of `color`.

        Returns:
            The axes.

        Raises:
            ModelError: If the file cannot be written, the colour is unknown, or both `path` and `ax` are given.
        """
        from bddrel.charts.plotting import plot_chart

        return plot_chart(self._draw, self._title, path, ax, label, colour if color is None else color)
