"""Turns a channel of a safety function into three simpler laws, and shares out its rates in a common-cause group."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from bddrel_checker.reading import number, only_keys, positive, probability, without

Law = Mapping[str, Any]

_WITH_EITHER_RATES = ("mttr", "test_interval", "test_coverage")


def is_channel(law: Law) -> bool:
    return "dangerous_undetected" in law or "dangerous_rate" in law


def rates_of(channel: Law) -> tuple[Fraction, Fraction]:
    """The rates of undetected and of detected dangerous failures."""
    if "dangerous_rate" in channel:
        only_keys(channel, ("dangerous_rate", "diagnostic_coverage", *_WITH_EITHER_RATES))
        rate, coverage = number(channel["dangerous_rate"]), probability(channel.get("diagnostic_coverage"))
        return rate * (1 - coverage), rate * coverage
    only_keys(channel, ("dangerous_undetected", "dangerous_detected", *_WITH_EITHER_RATES))
    return number(channel["dangerous_undetected"]), number(channel.get("dangerous_detected", "0"))


def modes_of(channel: Law) -> list[Law]:
    """The independent modes, any of which takes the channel down: found by a test, never found, and detected."""
    (undetected, detected), coverage = rates_of(channel), probability(channel.get("test_coverage", "1"))
    interval, mttr = positive(channel.get("test_interval")), number(channel.get("mttr"))
    repair = {"repair_rate": 1 / mttr} if mttr else {}
    test = {"failure_rate": coverage * undetected, "interval": interval, "first_test": interval, **repair}
    modes: list[Law] = [{"periodic_test": test}]
    if missed := (1 - coverage) * undetected:
        modes.append({"failure_rate": missed})
    if detected and repair:
        modes.append({"failure_rate": detected, **repair})
    return modes


def with_shares(channel: Law, of_undetected: Fraction, of_detected: Fraction) -> Law:
    """The channel with these shares of its two rates."""
    undetected, detected = rates_of(channel)
    rates = {"dangerous_undetected": of_undetected * undetected, "dangerous_detected": of_detected * detected}
    return without(channel, "dangerous_rate", "diagnostic_coverage") | rates
