"""Laws: the failure models of components. Defining a law's class makes it known, and importing this defines ours."""

# In this order, messages list their keys.
# isort: off
from bddrel.model.laws import stated, constant_rates, weibull, lognormal, periodic_test  # noqa: F401
from bddrel.model.laws import latent, channel, standby, multistate  # noqa: F401

# isort: on
from bddrel.model.laws.keys import Key
from bddrel.model.laws.law import Behaviour, ConstantLaw, Law, LawRefusalError, LifeLaw, naming
from bddrel.model.laws.law_results import LifeCurve, Operation, Repair
from bddrel.model.laws.registry import LAW_KEYS, LawKeys, as_law, as_laws, gives_capacity, is_multistate
from bddrel.model.laws.stated import PERFECT

__all__ = [
    "LAW_KEYS",
    "PERFECT",
    "Behaviour",
    "ConstantLaw",
    "Key",
    "Law",
    "LawKeys",
    "LawRefusalError",
    "LifeCurve",
    "LifeLaw",
    "Operation",
    "Repair",
    "as_law",
    "as_laws",
    "gives_capacity",
    "is_multistate",
    "naming",
]
