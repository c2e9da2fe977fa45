import pytest

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget, OutOfTimeError


def test_a_memory_share_keeps_its_memory_and_follows_its_budget_in_all_else():
    whole = Budget(memory=1000)
    share = whole.with_memory_share(0.2)
    whole.memory, whole.known = 10, Bounds.certain(works=True)
    share.check()
    share.used("nodes", 7)
    assert (share.memory, share.known, whole.work) == (200, whole.known, {"nodes": 7})
    whole.end()
    with pytest.raises(OutOfTimeError):
        share.check()
