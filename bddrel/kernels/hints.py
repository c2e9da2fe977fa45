"""Hints to the processor, which change no result. Uncompiled, they do nothing."""

from typing import Any


def prefetch(array: Any, index: Any) -> None:
    """Start loading `array[index]` into the cache."""
