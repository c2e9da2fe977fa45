"""`levels`: from a flow network to the distribution of its largest flow."""

from collections.abc import Sequence

from bddrel.analyses.bound import ResultListener
from bddrel.analyses.levels.level_formula import SEARCH_SHARE, LevelFormula
from bddrel.analyses.levels.level_table import Levels
from bddrel.analyses.levels.utilities import Utilities, read_utilities
from bddrel.analyses.phrases import status_text
from bddrel.core.progress_bar import NOTHING_YET, ProgressBar
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.model.base import Model
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.run import run


def levels(
    model: Model,
    utilities: Utilities = (),
    *,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    method: str = "auto",
    cuts: int | Sequence[Sequence[str]] | None = None,
    on_progress: ResultListener | None = None,
    progress: bool = False,
) -> Levels:
    """Bound the probability of each flow that can occur, the flow's mean and variance, and expected utilities.

    The model's own demand and requirement play no part. Ctrl-C returns the intervals so far.

    Args:
        model: A flow network.
        utilities: A list of utilities whose expectations are wanted, or a map from names to them. Each is "quadratic:B"
            for x − B x², "log:B" for ln(x + B), or a function of the flow. A function's value is taken as exact, unless
            it returns an `Interval`.
        time: The most seconds for all levels together.
        gap: The relative gap at which each level stops. The default is 1e-9.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.
        jobs: The most cores to use. The default is all.
        method: One method by its name, as for `bound`, or "auto" for all that suit the model.
        cuts: How many cuts to use, or the ids in each. Every level is then bounded from just those and their seed
            vectors.
        on_progress: A function that is given the `Result` of the level under way, at each tightening.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        The distribution of the largest flow, and its measures.

    Raises:
        ModelError: For a bad argument, or a model that carries no flow.

    Examples:
        >>> import bddrel
        >>> links = [{"from": "s", "to": "t", "capacity": c, "reliability": 0.9} for c in (155, 622)]
        >>> result = bddrel.levels(bddrel.from_dict({"source": "s", "target": "t", "demand": 1, "links": links}))
        >>> [int(level.demand) for level in result.levels], result.mean.text(6)
        ([155, 622, 777], '[699.299, 699.301]')

    References:
        Lisnianski and Levitin (2003), Multi-State System Reliability.

        Satitsatian and Kapur (2006), "An algorithm for lower reliability bounds of multistate two-terminal networks".
    """
    method = "seeds" if cuts is not None and method == "auto" else method
    settings = Settings(time, gap, memory_bytes(memory), jobs, method, cuts=cuts)
    limits = Limits.starting_now(settings)
    with ProgressBar(progress, time) as bar:
        formula = LevelFormula(model, read_utilities(utilities), settings, on_progress, SEARCH_SHARE * time)
        bar.status = lambda: status_text("Mean flow", formula.history[-1].mean) if formula.history else NOTHING_YET
        return formula.result(run(formula, limits))
