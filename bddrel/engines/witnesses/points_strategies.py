"""Witnesses for a model that is given by its lists of points."""

from collections import Counter
from collections.abc import Iterator

from bddrel.engines.witnesses.strategies import Strategy, with_width
from bddrel_checker.models import PointsModel


def points_strategies(model: PointsModel) -> Iterator[Strategy]:
    """Scans of the components in three orders: the model's, as the points name them, and the most named first."""
    named = Counter(
        name
        for points, _ in model.lists
        for point in points
        for name, (least, most) in point.items()
        if least > min(model.components[name]) or most < max(model.components[name])
    )
    for order in dict.fromkeys([(*model.components,), (*named,), (*dict(named.most_common()),)]):
        witness = {"type": "components", "order": list(dict.fromkeys([*order, *model.components]))}
        yield Strategy([with_width(witness)], lambda _: "a scan of the given points")
