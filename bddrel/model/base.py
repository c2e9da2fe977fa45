"""What every kind of model supplies to the code that reads, varies and writes model files.

A model is validated once, when it is built, and never changes. Its `System` answers the questions about it.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self
from warnings import warn

from bddrel.core.errors import ErrorDetail, ModelError
from bddrel.core.text import counted
from bddrel.model.causes.dependence import DEPENDENCE_KEYS, INDEPENDENT, Dependence
from bddrel.model.circuits.circuit import NamedCircuit
from bddrel.model.components.law_reader import LawReader, time_of_states
from bddrel.model.components.law_summary import law_summary
from bddrel.model.findings import Findings, KeyPath
from bddrel.model.laws import LawKeys, as_law
from bddrel.model.metadata import DocumentMetadata
from bddrel.model.node_objects import NodeObjects
from bddrel.model.spelling import Spelling, compact_json, spelled_out
from bddrel.model.top_keys import AVERAGE_LIMITS, COMMON_KEYS, LAW_OVERRIDES, REQUIREMENTS, UNIT_KEYS, shared_fields
from bddrel.model.types import Component, Link, States, with_law_objects

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from networkx import Graph

KINDS: dict[str, type["Model"]] = {}  # by `KEY`
COMPONENT_KEYS = ("id", "description")
_SAME_METHODS = (("structure_warnings", "slips"), ("question_warnings", "question_slips"))
_LIMITS = ("demand", "max_demand", "deadline", "budget")
_NUMBERS = ("mission_time", "flight_time", *_LIMITS, *REQUIREMENTS)


class Reading(NamedTuple):
    """What a kind's class needs while it builds a model: the settings, the overrides, and where to note errors."""

    settings: Mapping[str, Any]  # the single values at the top of the document, with the overrides applied
    overrides: Mapping[str, Any]
    law_reader: LawReader
    findings: Findings

    @property
    def laws_change(self) -> bool:
        """Whether an override can change some component's law or its probabilities."""
        return not self.overrides.keys().isdisjoint(LAW_OVERRIDES)


class Load(NamedTuple):
    """One of the targets that a network serves, with what that target needs."""

    id: str
    need: Decimal | None  # in a flow network
    customers: Decimal | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Model:
    """A validated description of a system, which never changes.

    It comes from `load`, `from_dict`, `from_networkx`, `from_pandas` or `from_function`, and `with_overrides` makes
    others from it. `save`, `to_networkx` and `plot` hand it on. Its other methods are for adding a kind of model.

    Attributes:
        name: Its name, which may be empty.
        mission_time: The time at which components' lives are judged, or None. With flights, the service life.
        flight_time: The length of each flight, or None if it has no flights.
        time_unit: The unit of every time and rate in it, such as "hours", or None. Only with flights is it in the hash.
        length_unit: The unit of its lengths, or None.
        max_unreliability: Its requirement on Q, or None.
        max_per_flight_hour: Its requirement on the average probability per flight hour, or None.
        max_failure_frequency: Its requirement on the mean frequency of failures, or None.
        dependence: Its `shared_risks`, `common_causes` and `scenarios`.
        defaults: The failure model of the components that gave none.
        warnings: What is valid, but probably a mistake.
        notes: How its file was understood.
        filing: Its metadata: the author, the descriptions and the overrides. `metadata` is the same object.
        node_objects: A map from a node's id to the object that you gave for it, such as from "3" to 3. It lists those
            that differ, and gives any other id back.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "unreliability": 0.1}
        >>> model = bddrel.from_dict({"source": "s", "target": "t", "links": [link, link]})
        >>> model
        <Network: 2 nodes, 2 links, from 's' to 't'>
        >>> model.to_networkx().number_of_edges()
        2
    """

    KEY: ClassVar[str]  # a document that has this key is of this kind
    NOUN: ClassVar[str]  # for messages, such as "a network"
    KEYS: ClassVar[tuple[str, ...]]  # all the keys that may stand at the top of its document
    OVERRIDES: ClassVar[tuple[str, ...]]  # the names of the overrides that it takes
    FALLBACKS: ClassVar[Mapping[str, Any]] = {}  # the fallbacks that its documents are always read with
    CALLS_BACK: ClassVar[bool] = False  # it holds a function of the caller's, so no other process or file can have it

    name: str = ""
    mission_time: Decimal | None = None
    flight_time: Decimal | None = None
    time_unit: str | None = field(default=None, compare=False)
    length_unit: str | None = field(default=None, compare=False)
    # The kind and the name of each unit that its numbers name, except for a kind that has a `time_unit` or the like.
    units_named: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    max_unreliability: Decimal | None = None
    max_per_flight_hour: Decimal | None = None
    max_failure_frequency: Decimal | None = None
    dependence: Dependence = INDEPENDENT
    warnings: tuple[str, ...] = field(default=(), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    filing: DocumentMetadata = field(default=DocumentMetadata(), compare=False)
    defaults: LawKeys = field(default_factory=dict, compare=False)
    node_objects: NodeObjects = field(default_factory=NodeObjects, compare=False)

    def __init_subclass__(cls) -> None:
        if "KEY" in vars(cls):
            KINDS[cls.KEY] = cls
        for names in _SAME_METHODS:  # a kind may define either name, and a program may call either
            if defined := [vars(cls)[name] for name in names if name in vars(cls)]:
                for name in names:
                    setattr(cls, name, defined[0])

    @property
    def metadata(self) -> DocumentMetadata:
        """The document's details, descriptions and overrides. The field that holds them is called `filing`."""
        return self.filing

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a model file, as `bddrel convert` does. It appears whole or not at all.

        Args:
            path: A name that ends in .yaml, .yml or .json. A fault tree or a block diagram may also go to Open-PSA
                .xml, with a warning of anything that this format does not keep. A fault tree may go to .xlsx.

        Raises:
            ModelError: If the file cannot be written, or its format cannot hold this model.
        """
        from bddrel.formats.writing import save

        _warn_caller(save(self, path))

    def to_networkx(self, *, node_objects: bool = False) -> "Graph":
        """A network as a NetworkX graph, from which `from_networkx` reads the same network.

        Edges and nodes have their failure models as attributes, each edge has its link's `id`, and the graph's own
        attributes hold the question. A graph keeps no order of links, so the hash may differ. It cannot hold shared
        risks, common causes, scenarios or phases, and leaves them out with a warning. It also warns of nodes' `transit`
        and `customers`, which are not read back.

        Args:
            node_objects: Whether the nodes are the objects that the model was built from, such as 3, and not their ids.

        Returns:
            A `Graph`, or a `DiGraph` if any link is one-way, and their `Multi` kinds if links run side by side. In a
            directed graph, a two-way link is one edge with `directed=False`.

        Raises:
            ModelError: If the model has no links.
        """
        from bddrel.formats.graphs.networkx_writing import graph_of

        graph, warnings = graph_of(self, node_objects=node_objects)
        _warn_caller(warnings)
        return graph

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        ax: "Axes | None" = None,
        cuts: Iterable[Iterable[str]] = (),
        names: bool | Iterable[Any] | Mapping[Any, str] | None = None,
    ) -> "Axes":
        """Draw its network, fault tree, block diagram or row of phases, as a report does.

        Of a fault tree, this is the report's first page. Any other large model is summarised.

        Args:
            path: A .png or .svg file to write. No window opens.
            ax: Matplotlib axes to draw on. With neither, it draws on a new pyplot figure.
            cuts: Lists of ids, of which the first four are marked, such as `points(model, "upper").points`.
            names: Which nodes of a network to name. By default, the terminals, the sites of the cuts, and the others
                whose names fit beside them. True names all that there is room for, with lines to those further off,
                and False none. A list names only those nodes, and a map gives each its own label.

        Returns:
            The axes.

        Raises:
            ModelError: For a bad argument, or a kind of model that has no drawing.
        """
        from bddrel.analyses.drawing import plot_model

        return plot_model(self, path, ax, cuts, names)

    @classmethod
    def has_parts(cls) -> bool:
        """Whether this kind of model has components with laws."""
        return cls.parts is not Model.parts

    @classmethod
    def top_keys(cls) -> tuple[str, ...]:
        """The keys that may stand at the top of its document: its `KEYS`, and those of every kind with components."""
        return (
            (*cls.KEYS, "length_unit", "types", "flight_time", *AVERAGE_LIMITS, *DEPENDENCE_KEYS)
            if cls.has_parts()
            else cls.KEYS
        )

    @classmethod
    def read(cls, document: Mapping[str, Any], reading: Reading) -> "Model":
        """Build a model of this kind from its document. Raises ModelError with all the errors that were found."""
        raise NotImplementedError

    def reread(self, reading: Reading) -> "Model":
        """The model that `read` would have built with other overrides."""
        raise NotImplementedError

    def parts(self) -> Sequence[Link | Component]:
        """The links and components that have a law, in the order in which engines number them."""
        return ()

    def with_parts(self, parts: Sequence[Any]) -> Self:
        """The model with these in place of its `parts`, in the same order. Their laws and states are taken as given."""
        raise NotImplementedError

    def spare_ids(self) -> Iterable[str]:
        """The ids of what has no law but can be given one, such as a perfect node. `with_parts` takes those last."""
        return ()

    def negated(self) -> list[str]:
        """The components that lie under a negating gate, so that their failure might make the system work again."""
        return []

    def non_coherence(self) -> ErrorDetail | None:
        """Why a failure can make this system work again. None if the system is monotone."""
        return None

    def require_monotone(self, otherwise: str) -> None:
        """Check that the system is monotone. If it is not, raise ModelError with `otherwise` as the consequence."""
        if reason := self.non_coherence():
            raise ModelError(reason.place, f"{reason.cause}, so {otherwise}")

    def states_of(self, law: LawKeys) -> States:
        """The states of a shared risk, or of any component, that had this law in this model. A plain dict will do."""
        return (own := as_law(law)).states(time_of_states(own, self.mission_time, self.flight_time))

    def fails_in_phases(self, part: Link | Component) -> bool:
        """Whether this component's state is the number of phases that it lasts, and not its capacity."""
        return False

    def own_settings(self) -> Mapping[str, Mapping[str, Any]]:
        """The values that `set` can change and that belong to no law, such as a phase's duration, by id and key."""
        return {}

    def with_own_changes(self, changes: Mapping[str, Any], findings: Findings) -> tuple["Model", dict[str, Any]]:
        """Make those changes of the form ID.KEY that are to `own_settings`. Return the model and the other changes."""
        return self, dict(changes)

    def check_laws(self, findings: Findings) -> None:
        """Note an error for each law that this kind cannot have, whether of a component, a risk or a scenario."""

    def named_circuit(self) -> NamedCircuit | None:
        """The model's logic as a circuit over its `parts`, or None unless it is made of gates or blocks."""
        return None

    def demand_distribution(self) -> Mapping[Decimal, Decimal]:
        """The probability of each demand, if the demand varies. Otherwise it is empty."""
        return {}

    def loads(self) -> Sequence[Load]:
        """The targets that the model serves. Raises ModelError unless it is a network."""
        raise ModelError("model", f"{self.NOUN} has no targets, which only a network has; use `bound` for this model")

    def serving(self, load: Load) -> "Model":
        """The model with this load as its only target, and with no requirement."""
        raise NotImplementedError

    def heading(self, overrides: Iterable[str] = ()) -> dict[str, Any]:
        """The single values at the top of its document, in the form that lets these overrides apply."""
        return ({"name": self.name} if self.name else {}) | self.numbers()

    def units(self) -> dict[str, str]:
        """The `time_unit` and `length_unit` of its document, where it has them."""
        return {key: unit for key in UNIT_KEYS if (unit := getattr(self, key))}

    def numbers(self) -> dict[str, Decimal]:
        """The numbers of its question that it has, such as `mission_time` and `demand`."""
        return {key: value for key in _NUMBERS if (value := getattr(self, key, None)) is not None}

    def body(self, spelled: Spelling) -> dict[str, Any]:
        """The lists and the structure of its canonical document. `spelled` gives the keys of each law."""
        raise NotImplementedError

    def body_json(self) -> dict[str, str]:
        """Each value of `body` in canonical JSON."""
        return {key: compact_json(value) for key, value in self.body(spelled_out).items()}

    def annotate(self, document: dict[str, Any]) -> None:
        """Add to its canonical document what a model file keeps besides, outside the hash."""

    def structure_warnings(self) -> Iterable[str]:
        """Warnings about what is valid but probably not meant, which no override can change."""
        return ()

    def question_warnings(self) -> Iterable[str]:
        """Warnings about what is valid but probably not meant, which an override can bring or take away."""
        return ()

    slips, question_slips = structure_warnings, question_warnings  # their names in the first releases

    def summary(self) -> dict[str, Any]:
        """The facts that `bddrel check` prints, beginning with `kind`."""
        raise NotImplementedError

    def facts(self) -> list[str]:
        """The model's size and its question, in a few words each."""
        return self.sizes() + [f"{key} {value:f}" for key, value in self.numbers().items() if key in _LIMITS]

    def sizes(self) -> list[str]:
        """The model's size in a few words for each count, such as "5 links"."""
        return []

    def work_done(self) -> dict[str, int]:
        """Counts of the work that all analyses so far have asked of the model itself, such as calls of a function."""
        return {}

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return f"<{type(self).__name__}{name}: {', '.join(self.facts())}>"


@dataclass(frozen=True, kw_only=True, repr=False)
class ComponentModel(Model):
    """The base class of a kind that lists its `components`, and says with further keys when the system works."""

    KEYS: ClassVar[tuple[str, ...]] = (*COMMON_KEYS, "mission_time", "defaults", "components")
    OVERRIDES: ClassVar[tuple[str, ...]] = (*REQUIREMENTS, *LAW_OVERRIDES)
    LIST: ClassVar[str] = "components"  # the key that lists them

    components: tuple[Component, ...]

    @classmethod
    def read(cls, document: Mapping[str, Any], reading: Reading) -> "Model":
        findings = reading.findings
        id_paths: dict[str, KeyPath] = {}
        components = tuple(
            Component(findings.new_id(entry, path, id_paths), *reading.law_reader.read(entry, COMPONENT_KEYS, path))
            for path, entry in findings.entries(document.get(cls.LIST, []), (cls.LIST,))
        )
        if not components:
            findings.raise_errors()
            findings.add_error((cls.LIST,), f"the model has no {cls.LIST}")
            findings.raise_errors()
        own = cls.read_structure(document, components, findings)
        findings.raise_errors()
        return cls(components=components, **own, **shared_fields(reading.settings))

    @classmethod
    def read_structure(
        cls, document: Mapping[str, Any], components: Sequence[Component], findings: Findings
    ) -> dict[str, Any]:
        """Read the kind's own keys, and return the values of its own fields. Errors go to `findings`."""
        raise NotImplementedError

    def reread(self, reading: Reading) -> "Model":
        components = reading.law_reader.reread(self.components, self.LIST) if reading.laws_change else self.components
        reading.findings.raise_errors()
        return replace(self, components=components, **shared_fields(reading.settings))

    def parts(self) -> Sequence[Component]:
        return self.components

    def with_parts(self, parts: Sequence[Any]) -> Self:
        return replace(self, components=tuple(with_law_objects(parts)))

    def body(self, spelled: Spelling) -> dict[str, Any]:
        return {self.LIST: [{"id": part.id, **spelled(part.law)} for part in self.components]}

    def summary(self) -> dict[str, Any]:
        kind = self.NOUN.partition(" ")[2]
        return {"kind": kind, self.LIST: len(self.components), **law_summary(self.components)}

    def sizes(self) -> list[str]:
        return [counted(len(self.components), "component")]


def _warn_caller(warnings: Iterable[str]) -> None:
    for text in warnings:
        warn(text, stacklevel=3)
