"""The colours of all pictures, and the helpers that put a user's text safely into a picture."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bddrel.core.text import printable

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK, GREY, SILVER, FAINT, PAPER = "#1c2530", "#667180", "#9aa4b1", "#dde2e8", "#ffffff"
BLUE, PALE_BLUE, RED = "#1f5fa8", "#cfe0f3", "#c2301c"
PALETTE = (BLUE, "#d9730d", "#1b8a6b", "#8d4bb0", RED, GREY, "#2aa7c9", "#8c564b", "#d667b3", "#9a9c1c", INK, "#f0b429")
FONT_SIZE = 11

LITERAL_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}  # a name with a dollar sign is not a formula


def clipped(name: str, letters: int) -> str:
    """A user's text made printable, and cut short with an ellipsis if it has more than so many `letters`."""
    name = printable(name)
    return name if len(name) <= letters else name[: letters - 1] + "…"


def shortened(name: str, letters: int) -> str:
    """As `clipped`, but cut in the middle, since the names of sites often differ only at the end."""
    name = printable(name)
    return name if len(name) <= letters else f"{name[: letters // 2]}…{name[1 - letters + letters // 2 :]}"


def legend(owner: "Axes | Figure", names: Mapping["Artist", str], **placing: Any) -> None:
    """Add a legend that shows each artist's name as plain text."""
    # The names go in afterwards, since Matplotlib would drop one that starts with an underscore.
    texts = owner.legend(list(names), ["name"] * len(names), **placing).get_texts()
    for text, name in zip(texts, names.values(), strict=True):
        text.set(text=clipped(name, 60), **LITERAL_TEXT)
