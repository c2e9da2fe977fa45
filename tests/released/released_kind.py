"""A kind of model as the released manual told how to write one. It needs a process of its own, as it stays known."""

from dataclasses import dataclass

import bddrel
from bddrel.model import values
from bddrel.model.base import ComponentModel
from bddrel.systems import System


@dataclass(frozen=True, kw_only=True, repr=False)
class Vote(ComponentModel):
    KEY, NOUN = "quorum", "a vote"
    KEYS = (*ComponentModel.KEYS, "quorum")

    quorum: int

    @classmethod
    def read_structure(cls, document, components, findings):
        if not (quorum := findings.required(values.number, document, "quorum", ())):
            findings.fault(("quorum",), "it must be above 0")
        findings.raise_faults()
        return {"quorum": quorum}

    def body(self, spelled):
        return super().body(spelled) | {"quorum": self.quorum}


class VoteSystem(System, of=Vote):
    def works(self, states):
        return sum(states) >= self.model.quorum

    def question(self):
        return f"At least {self.model.quorum} are up."


components = [{"id": name, "unreliability": 0.5} for name in "abc"]
try:
    bddrel.from_dict({"components": components, "quorum": 0})
except bddrel.ModelError as error:
    print(error)
model = bddrel.from_dict({"components": components, "quorum": 2})
result = bddrel.bound(model)
print(result.unreliability.text(3))
bddrel.write_report("vote.md", model, result)
