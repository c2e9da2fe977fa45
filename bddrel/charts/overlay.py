"""What the runs that are plotted on the same axes share: the scales, the rows, the colours and the legend."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from bddrel.charts.style import PALETTE, clipped, legend
from bddrel.core.interval import Interval

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.text import Text

LINE_STYLES = ("-", "--", ":", "-.")


class Overlay:
    """The runs on one pair of axes so far, and the `label` and `colour` that the user gave the latest."""

    def __init__(self) -> None:
        self.label = ""
        self.colour: Any = None
        self.title: tuple[Text, str] | None = None  # as the first run that has a name wrote it
        self.values: dict[str, list[float]] = defaultdict(list)  # that the axis `x` or `y` must hold
        self.logarithmic: set[str] = set()
        self.points: list[tuple[float, Interval]] = []  # of all bands
        self.rows: dict[str, int] = {}  # the place of each name on an axis of names
        self.bar_sets = 0
        self.refits: list[Callable[[], None]] = []  # each fits what was drawn to the scales as they are by then
        self._curves = 0
        self._names: dict[Artist, str] = {}

    @classmethod
    def of(cls, axes: "Axes") -> "Overlay":
        """The overlay of these axes, which is kept on them. It starts afresh if they were cleared."""
        title, overlay = vars(axes).get("_bddrel_overlay", (None, None))
        if title is not axes.title:  # clearing makes a new one
            vars(axes)["_bddrel_overlay"] = axes.title, (overlay := cls())
        return overlay

    def __reduce__(self) -> tuple[Any, ...]:
        return Overlay, ()  # so that the user's figure still pickles

    def styles(self, count: int) -> list[dict[str, Any]]:
        """The line styles of the latest run's curves: the next colours, or else the user's with different dashes."""
        if self.colour is not None:
            return [{"color": self.colour, "linestyle": LINE_STYLES[own % len(LINE_STYLES)]} for own in range(count)]
        self._curves += count
        return [{"color": PALETTE[own % len(PALETTE)]} for own in range(self._curves - count, self._curves)]

    def add_rows(self, names: Sequence[str]) -> None:
        for name in names:
            self.rows.setdefault(name, len(self.rows))

    def name(self, artist: "Artist", name: str = "", *, shared: bool = False) -> None:
        """Put an artist in the legend, after the run's label. One that is `shared` by the runs is listed once."""
        name = name if shared else ", ".join(filter(None, (self.label, name)))
        if name and not (shared and name in self._names.values()):
            self._names[artist] = name
            artist.set_label(clipped(name, 60).replace("$", r"\$"))  # for a legend that the user makes later

    def finish(self, axes: "Axes", **placing: Any) -> None:
        """Fit all runs to the scales, and list them in the legend with whatever the user has labelled."""
        for refit in self.refits:
            refit()
        if self._names:
            legend(axes, dict(zip(*axes.get_legend_handles_labels(), strict=True)) | self._names, **placing)
