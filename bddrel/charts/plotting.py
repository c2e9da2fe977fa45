"""Puts a chart where the user wants it: on given axes, in a file, or on a new pyplot figure."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bddrel.charts.overlay import Overlay
from bddrel.charts.pictures import POINTS_PER_INCH, picture
from bddrel.charts.style import FONT_SIZE, LITERAL_TEXT, clipped
from bddrel.core.errors import ModelError
from bddrel.core.files import write_atomically
from bddrel.core.text import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FilePath = str | os.PathLike[str]

FORMATS = ("png", "svg")
SIZE = 576, 360  # points
LEAST_ROW, MARGINS = 13, 70  # points, for a chart of bars
LONGEST_TITLE = 70  # letters


def plot_format(path: FilePath) -> str:
    """The format of a plot at this path, `png` or `svg`. Raises ModelError for any other extension."""
    if not isinstance(path, str | os.PathLike):
        raise ModelError("path", f"expected a file's name, not {type(path).__name__}; give axes as `ax=`")
    extension = Path(path).suffix.lower()[1:]
    if extension not in FORMATS:
        raise ModelError(os.fspath(path), "a plot's name must end in .png or .svg")
    return extension


def plot_chart(
    draw: Callable[["Axes"], None], title: str, path: FilePath | None, axes: "Axes | None", label: Any, colour: Any
) -> "Axes":
    """Draw a chart that has scales and a title, in the place that `path` and `axes` choose."""
    from matplotlib.colors import is_color_like

    if colour is not None and not is_color_like(colour):
        raise ModelError("color", f'{shown(colour)} is not a colour; give one such as "red", "C1" or "#1f5fa8"')
    title = clipped(title, LONGEST_TITLE)

    def on_axes(axes: "Axes") -> None:
        overlay = Overlay.of(axes)
        overlay.label, overlay.colour = "" if label is None else str(label), colour
        draw(axes)
        if overlay.title is None and title:
            overlay.title = axes.set_title(title, **LITERAL_TEXT), title
        elif overlay.title and overlay.title[0].get_text() == overlay.title[1] != title:
            overlay.title[0].set_text("")  # it is the name of only one of the runs

    def on_figure(figure: "Figure") -> None:
        figure.set_layout_engine("constrained")
        on_axes(axes := figure.add_subplot())
        if Overlay.of(axes).bar_sets and (height := LEAST_ROW * len(axes.get_yticks()) + MARGINS) > SIZE[1]:
            figure.set_figheight(height / POINTS_PER_INCH)
            axes.tick_params(axis="y", labelsize=FONT_SIZE - 1)

    return draw_in_chosen_place(on_axes, on_figure, SIZE, path, axes)


def draw_in_chosen_place(
    on_axes: Callable[["Axes"], None],
    on_figure: Callable[["Figure"], None],
    size: tuple[float, float],
    path: FilePath | None,
    axes: "Axes | None",
) -> "Axes":
    """Draw on the `axes`, or to the file at `path`, or else on a new pyplot figure. Return the axes that were used.

    Only a file is drawn with bddrel's own Matplotlib settings. On a pyplot figure, restoring the user's settings
    afterwards would undo a notebook's start of its back end.
    """
    if axes is not None:
        if path is not None:
            raise ModelError("path", "give `path` or `ax`, not both; `ax.figure.savefig` saves your own figure")
        on_axes(axes)
        return axes
    figures: list[Figure] = []

    def fill(figure: "Figure") -> None:
        figures.append(figure)
        on_figure(figure)

    if path is None:
        from matplotlib import pyplot

        fill(pyplot.figure(figsize=(size[0] / POINTS_PER_INCH, size[1] / POINTS_PER_INCH)))
    else:
        write_atomically(path, picture(fill, *size, plot_format(path)))
    return figures[0].axes[0]
