"""Results that are kept for as long as the thing that they were worked out from."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

Thing = TypeVar("Thing")
Found = TypeVar("Found")


def remembered(find: Callable[[Thing], Found]) -> Callable[[Thing], Found]:
    """For a function of one immutable thing. Its result must not refer to that, or neither is ever freed."""
    kept = WeakKeyDictionary[Thing, Found]()

    @wraps(find)
    def recall(thing: Thing) -> Found:
        if thing not in kept:
            kept[thing] = find(thing)
        return kept[thing]

    return recall
