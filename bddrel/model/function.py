"""Systems whose logic is a Python function that the caller gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from bddrel.core.errors import CallbackError, ModelError
from bddrel.core.text import shown
from bddrel.model.base import ComponentModel, Model
from bddrel.model.build import from_dict
from bddrel.model.findings import Findings
from bddrel.model.spelling import Spelling, compact_json, spelled_out
from bddrel.model.types import Component

Works = Callable[[dict[str, Any]], Any]


def from_function(components: Sequence[Mapping[str, Any]], works: Works, **keys: Any) -> Model:
    """Build the model of a system whose logic is a function of yours.

    Every analysis calls `works` in the caller's own thread, and passes on any exception that it raises. The model
    remembers the answers, so make a new one if `works` comes to mean something else. Its hash covers the function's
    name, and nothing of what the function does.

    Args:
        components: As in a model file.
        works: Given `{id: state}`, it says whether the system works. A state is 0 for down and 1 for up, or a capacity.
            It must be monotone: no higher state may turn it from true to false.
        **keys: Other keys of a model file, such as `name`, `mission_time`, `defaults` or `shared_risks`, or overrides
            as for `from_dict`.

    Returns:
        A model that no file can hold, and so has no certificate.

    Raises:
        ModelError: For bad components or keys. An analysis raises it if two answers contradict monotony.

    Examples:
        >>> import bddrel
        >>> pumps = [{"id": name, "unreliability": 0.1} for name in "abc"]
        >>> result = bddrel.bound(bddrel.from_function(pumps, lambda state: sum(state.values()) >= 2))
        >>> result.unreliability.text(3), result.work["calls"]
        ('[0.0279, 0.0281]', 8)
    """
    if not callable(works):
        raise ModelError("works", f"{shown(works)} is not a function; give one that takes {{id: state}}")
    own = {key: value for key, value in keys.items() if key in FunctionModel.top_keys() and value is not None}
    overrides = {key: value for key, value in keys.items() if key not in FunctionModel.top_keys()}
    return from_dict(own | {"components": components, "function": works}, **overrides)


class Callback:
    """The caller's function, with its answers so far. A model and all its variants share one such object."""

    def __init__(self, works: Works) -> None:
        self._works = works
        self.name: str = getattr(works, "__qualname__", type(works).__qualname__)
        self.calls = 0
        self.answers: dict[Any, Any] = {}  # what the engines keep

    def __call__(self, state: dict[str, Any]) -> bool:
        self.calls += 1
        try:
            answer = self._works(state)
        except Exception as error:
            raise CallbackError(error) from None
        if getattr(answer, "shape", ()) != () or answer not in (True, False):
            given = "None" if answer is None else shown(answer)
            raise ModelError("works", f"it returned {given}; it must return True or False")
        return bool(answer)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a model from a function stays in the process that made it")


@dataclass(frozen=True, kw_only=True, repr=False)
class FunctionModel(ComponentModel):
    """A system that works when the caller's function says so."""

    KEY, NOUN = "function", "a model from a function"
    KEYS = (*ComponentModel.KEYS, "function")
    CALLS_BACK = True

    function: Callback

    @classmethod
    def read_structure(
        cls, document: Mapping[str, Any], components: Sequence[Component], findings: Findings
    ) -> dict[str, Any]:
        if not callable(works := document["function"]):
            findings.add_error(("function",), "a file cannot name a function; use `bddrel.from_function` in Python")
        return {"function": works if isinstance(works, Callback) else Callback(works)}

    def body(self, spelled: Spelling) -> dict[str, Any]:
        return super().body(spelled) | {"function": self.function}

    def body_json(self) -> dict[str, str]:
        body = self.body(spelled_out) | {"function": self.function.name}
        return {key: compact_json(value) for key, value in body.items()}

    def work_done(self) -> dict[str, int]:
        return {"calls": self.function.calls}
