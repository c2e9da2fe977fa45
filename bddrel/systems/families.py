"""What only some kinds of system have. A system class inherits those that apply, and an analysis asks for one."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from bddrel.core.errors import ModelError
from bddrel.core.settings import Settings
from bddrel.model.networks.network import Network
from bddrel.scheduler.formula import Term, TermStatus
from bddrel.systems.system import System

if TYPE_CHECKING:
    from bddrel.engines.frontier.all_pairs import PairTables

NO_SINGLE_FLOW = "levels need a flow network, or one source and one target; use `bound` for this model"


class HasFlow(ABC):
    """A network that has a largest flow, for `levels`, `compare` and `loads`."""

    @abstractmethod
    def flow_network(self) -> Network:
        """A network with one source and one target that has the same largest flow.

        Raises ModelError if the question of this network gives it no single flow.
        """

    @abstractmethod
    def flow_route(self) -> str:
        """Where the flow goes, in words: "from … to …"."""


def carries_flow(system: System) -> bool:
    """Whether the system's own question is about a flow, and not only about a connection."""
    return isinstance(system, HasFlow) and system.is_multistate


class HasCutNetwork(ABC):
    """A network whose likeliest cut sets can be put in order without a diagram."""

    @abstractmethod
    def cut_network(self) -> Network:
        """A network with plain terminals that has the same cut sets, by the ids of their components."""


class HasTargets(ABC):
    """A network whose targets can each be asked about, for `loads`."""

    @abstractmethod
    def target_terms(self, settings: Settings) -> Sequence[Term] | None:
        """A term for each of the model's `loads`, or None if they cannot share their work."""


class HasNodePairs(ABC):
    """A network in which any two nodes can be the source and the target, for `sweep --all-pairs`."""

    @abstractmethod
    def node_pairs(self) -> tuple[int, Iterable[dict[str, str]]]:
        """The number of choices of a source and a target, and those choices as overrides."""

    def among_all_pairs(self, tables: "PairTables") -> TermStatus | None:
        """The exact answer from work that all pairs share, or None."""
        return None


class Scale(NamedTuple):
    """The values of a limit at which R can change: the multiples of `unit`, from 0 to `steps` of them."""

    unit: Fraction
    steps: int
    denominator: int  # R is always a whole multiple of 1 / denominator


class HasLimits(ABC):
    """A project with a budget and a deadline, for `least`."""

    @abstractmethod
    def scale(self, limit: str) -> Scale:
        """The values of the `budget` or the `deadline` at which R can change. R never falls as that limit rises."""


class HasPhases:
    """A mission. It asks nothing after its last phase, and each phase has a question of its own."""


def require_no_phases(system: System, wanted: str) -> None:
    """Raise ModelError for a mission, which has no answer for all times. `wanted` names the measure that needs one."""
    if isinstance(system, HasPhases):
        raise ModelError("model", f"a mission asks nothing after its last phase, so it has no {wanted}")
