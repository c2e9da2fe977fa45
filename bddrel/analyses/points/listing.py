"""`points`: from a model to its boundary points."""

from dataclasses import replace
from time import monotonic

from bddrel.analyses.points.finding import DEFAULT_LIMIT, Wanted, find_points
from bddrel.analyses.points.point_list import Points
from bddrel.core.errors import ModelError
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.engines.diagrams.vectors import Side
from bddrel.model.base import Model
from bddrel.model.document import sha256
from bddrel.model.flights import EXPOSURE_WARNING
from bddrel.scheduler.limits import Limits
from bddrel.systems.variants.structure_function import StructureFunction


def points(
    model: Model,
    kind: str = "lower",
    *,
    limit: int | None = DEFAULT_LIMIT,
    max_order: int | None = None,
    time: float = DEFAULT_TIME,
    memory: int | str | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> Points:
    """Count a model's minpaths, mincuts or boundary points exactly, and list the likeliest.

    Lower points (minpaths) are the least states in which the model works. Upper points (mincuts) are the greatest in
    which it fails or, if it has a `max_demand` or `upper_points` or is a project, in which it works. States with
    probability 0 count like any other.

    Args:
        model: Any model.
        kind: "lower" or "upper".
        limit: The most points to list. None lists as many as the limits allow.
        max_order: The most members of a listed minpath or mincut. Larger ones are still counted.
        time: The most seconds to take.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.
        jobs: The most cores to use. The default is all.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        The count and the list. If the diagram does not fit the limits, `count` is None and the list holds the likeliest
        that a search found.

    Raises:
        ModelError: For a bad argument, a fault tree that is not monotone, or a project whose costs give it no such
            points.

    Examples:
        >>> import bddrel
        >>> links = [{"id": name, "from": "s", "to": "t", "unreliability": 0.5} for name in "ab"]
        >>> cuts = bddrel.points(bddrel.from_dict({"source": "s", "target": "t", "links": links}), "upper")
        >>> cuts.count, cuts.points, cuts.probabilities
        (1, [['a', 'b']], [0.25])

    References:
        Rauzy (1993), "New algorithms for fault trees analysis".
    """
    if kind not in ("lower", "upper"):
        raise ModelError("kind", f"{kind!r} is neither 'lower' nor 'upper'")
    wanted = Wanted.checked(side := Side[kind.upper()], limit, ("max_order", max_order))
    started, function = monotonic(), StructureFunction(model)
    limits = Limits.starting_now(Settings(time, memory=memory_bytes(memory), jobs=jobs), model.CALLS_BACK)
    function.check_has_points()
    if max_order is not None and not function.structure.binary:
        raise ModelError(
            "max_order", "only minimal path sets and minimal cut sets have an order, and this model is multistate"
        )
    identity = sha256(model)
    with ProgressBar(progress, time, "gives up") as bar:
        bar.status = lambda: f"finding the {kind} points"
        found = find_points(function, wanted, limits)
    return replace(
        Points.of(model.name, function.structure, side, found, monotonic() - started),
        sha256=identity,
        max_order=max_order,
        warnings=(*model.warnings, *[EXPOSURE_WARNING] * (model.flight_time is not None)),
    )
