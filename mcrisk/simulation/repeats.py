"""Tell when a year would be balanced and committed exactly as the one before, so that it need not be."""

from collections.abc import Iterator
from typing import Any

import numpy as np


def _contents(node: Any) -> Iterator[Any]:
    if isinstance(node, tuple):
        for item in node:
            yield from _contents(item)
    else:
        yield node.tobytes() if isinstance(node, np.ndarray) else node


class Repeats:
    """It compares all that a year's kernels are given, the state in which the last year ended included."""

    def __init__(self) -> None:
        self._hint: Any = None
        self._given: list[Any] | None = None

    def is_again(self, hint: tuple[np.ndarray, ...], given: tuple[Any, ...]) -> bool:
        """`hint` is a small part of what is `given`. Only where that repeats is the rest looked at."""
        before = self._hint, self._given
        self._hint = [values.tobytes() for values in hint]
        self._given = list(_contents(given)) if self._hint == before[0] else None
        return self._given is not None and self._given == before[1]
