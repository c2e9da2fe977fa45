"""`sweep`: the bounds for many values of a model's parameters, or for all pairs of its nodes."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from decimal import Decimal
from time import monotonic
from typing import Any

from bddrel.errors import ModelError
from bddrel.model.document import sha256, with_overrides
from bddrel.model.types import Model
from bddrel.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.studies.cluster import Cluster
from bddrel.studies.grid import read_axes, rows_of
from bddrel.studies.pool import Pool
from bddrel.studies.table import Row, SweepTable, Values
from bddrel.studies.variants import Job, Variants, shape_of

MOST_WARNINGS = 5  # from the rows, each of which has all its own


def sweep(
    model: Model,
    over: Mapping[str, Any] | None = None,
    *,
    all_pairs: bool = False,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    method: str = "auto",
    max_unreliability: float | str | Decimal | None = None,
    scheduler: str | None = None,
    client: Any = None,
    on_progress: Callable[[Row, int, int], None] | None = None,
) -> SweepTable:
    """Bound the unreliability for every combination of the values in `over`, and with `all_pairs` of two nodes.

    `over` maps `mission_time`, `failure_rate`, `demand`, `deadline` or `budget` to a list of values, or to a range
    such as "1e-9:1e-5:5:log". `time` is for each row, and the other limits are as for `bound`. Rows run on all
    cores, or on the Dask cluster of a `scheduler` address or a `client`; there `memory` is for each row.
    `on_progress` is given each row, the number finished and the number in all. A row that fails has an `error`.
    Ctrl-C returns the finished rows.

    Raises ModelError for a bad argument.

    >>> import bddrel
    >>> link = {"from": "s", "to": "t", "failure_rate": 1e-3}
    >>> model = bddrel.from_dict({"source": "s", "target": "t", "mission_time": 1, "links": [link]})
    >>> [row.unreliability.text(3) for row in bddrel.sweep(model, {"mission_time": [10, 1000]}).rows]
    ['[0.00995, 0.00996]', '[0.632, 0.633]']
    """
    started = monotonic()
    settings = Settings(time, gap, memory_bytes(memory), jobs, method)
    if not isinstance(model, Model):
        raise ModelError("model", f"a {type(model).__name__} is not a model; use load, from_dict or from_networkx")
    if not isinstance(over, Mapping | None):
        raise ModelError("over", 'give a map from names to values, such as {"demand": [1, 2]}')
    if max_unreliability is not None:
        model = with_overrides(model, max_unreliability=max_unreliability)
    asked = rows_of(model, read_axes((over or {}).items()), all_pairs)
    _check_ends(model, asked)
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for place, values in enumerate(asked):
        groups[shape_of(values)].append(place)
    places = [place for group in groups.values() for place in group]
    work = [Job(asked[place], time, len(group)) for group in groups.values() for place in group]
    finished: dict[int, Row] = {}
    with suppress(KeyboardInterrupt), _runner(Variants(model, settings), scheduler, client) as runner:
        for number, row in runner.run(work):
            finished[places[number]] = row
            if on_progress:
                on_progress(row, len(finished), len(asked))
    rows = tuple(finished[place] for place in sorted(finished))
    seconds, warnings = monotonic() - started, _warnings(model, rows)
    return SweepTable(model.name, tuple(asked[0]), rows, len(asked), seconds, warnings, sha256=sha256(model))


def _runner(variants: Variants, scheduler: str | None, client: Any) -> Pool | Cluster:
    if scheduler is None and client is None:
        return Pool(variants)
    if scheduler is not None and client is not None:
        raise ModelError("scheduler", "give a scheduler's address or a client, not both")
    if variants.settings.jobs is not None:
        raise ModelError("jobs", "a cluster's own workers and threads decide how many rows run at once; leave it out")
    return Cluster(variants, scheduler, client)


def _check_ends(model: Model, asked: list[Values]) -> None:
    """What suits neither the first row nor the last is a fault of the whole sweep."""
    try:
        with_overrides(model, **asked[-1])
    except ModelError:
        with_overrides(model, **asked[0])


def _warnings(model: Model, rows: tuple[Row, ...]) -> tuple[str, ...]:
    own = list(dict.fromkeys(warning for row in rows for warning in row.warnings if warning not in model.warnings))
    rest = [f"{len(own) - MOST_WARNINGS:,} more warnings are in the rows' JSON"] if own[MOST_WARNINGS:] else []
    return (*model.warnings, *own[:MOST_WARNINGS], *rest)
