"""How the most likely cut sets and the shared risks are marked in a drawing."""

from collections.abc import Collection, Mapping, Sequence

from bddrel.charts.style import PALETTE, RED, clipped

CUT_COLOURS = (RED, *PALETTE[1:4])
RISK_COLOURS = ("#fbe36b", "#a4def2", "#f7c2e4", "#c8e6a5")


def cut_ranks(cuts: Sequence[Collection[str]], risks: Mapping[str, Sequence[str]]) -> dict[str, list[int]]:
    """For each component, the positions in `cuts` of the cut sets that it is in. A risk stands for its members."""
    ranks: dict[str, list[int]] = {}
    for rank, cut in enumerate(cuts):
        for part in {member: None for name in cut for member in risks.get(name, [name])}:
            ranks.setdefault(part, []).append(rank)
    return ranks


def shaded_risks(risks: Mapping[str, Sequence[str]]) -> list[tuple[str, str, frozenset[str]]]:
    """The legend's label, the colour and the members of each of the first few risks."""
    pairs = zip(risks.items(), RISK_COLOURS, strict=False)
    return [(f"risk {clipped(name, 28)}".replace("$", r"\$"), colour, frozenset(own)) for (name, own), colour in pairs]


def name_with_cut_numbers(name: str, ranks: Sequence[int]) -> str:
    """A label such as "pump (1, 3)", for a component in the first and the third cut set."""
    numbers = ", ".join(str(rank + 1) for rank in ranks)
    return f"{name} ({numbers})" if name and numbers else name or numbers
