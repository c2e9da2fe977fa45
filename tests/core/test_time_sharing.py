import pytest

from bddrel.core.time_sharing import TimeSharing


class Simulation:
    """Methods named by letters, on a clock that moves only during their turns."""

    def __init__(self, **delays):
        self.now = 0.0
        self.sharing = TimeSharing(delays, lambda: self.now)

    def turns(self, count, prices=None, lengths=None, **choice):
        order = ""
        for _ in range(count):
            order += (method := self.sharing.start_turn(**choice))
            self.now += (lengths or {}).get(method, 1.0)
            self.sharing.charge(method, (prices or {}).get(method, 1.0) * self.sharing.end_turn())
        return order


def test_equal_methods_alternate_in_the_order_given():
    assert Simulation(b=0, a=0).turns(4) == "baba"


def test_a_delayed_method_waits_for_the_others():
    assert Simulation(a=0, b=2.5).turns(6) == "aaabab"


def test_time_is_shared_in_inverse_proportion_to_the_prices_however_long_the_turns():
    simulation = Simulation(a=0, b=0)
    simulation.turns(5000, prices={"b": 4}, lengths={"b": 7})
    assert simulation.sharing.spent["a"] / simulation.sharing.spent["b"] == pytest.approx(4, rel=0.01)


def test_a_method_catches_up_when_its_handicap_is_lifted():
    simulation = Simulation(a=0, b=0)
    assert simulation.turns(8, handicap={"a": 1, "b": 3}.get) == "abaaabaa"
    assert simulation.turns(5) == "bbbba"


def test_a_turn_can_be_kept_for_some_methods():
    assert Simulation(a=0, b=0, c=0).turns(3, among="cb") == "cbc"


def test_a_method_removed_during_its_turn_gets_no_other_but_its_time_is_counted():
    simulation = Simulation(a=0, b=0)
    sharing = simulation.sharing
    sharing.remove(method := sharing.start_turn())
    simulation.now += 2
    sharing.charge(method, sharing.end_turn())
    assert simulation.turns(3) == "bbb"
    assert (list(sharing), sharing.spent) == (["b"], {"a": 2, "b": 3})
    sharing.remove("b")
    assert not sharing
