"""What a reading has to tell the user, and how it words times and counts."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mcrisk.inputs.cells import Ints


@dataclass
class Notes:
    """`repairs` say what was done to the data; `warnings` what the user should look into."""

    repairs: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)  # warnings too, which come after what the data show
    dated: bool = True  # False where the year is a stand-in

    def when(self, seconds: int | np.integer) -> str:
        moment = np.datetime64(int(seconds), "s").item()
        return f"{moment:%Y-%m-%d %H:%M}" if self.dated else f"{moment.day} {moment:%b %H:%M}"

    def at(self, seconds: Ints) -> str:
        return some([self.when(second) for second in seconds[:3]], len(seconds))


def count(number: int | np.integer, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(shown: Sequence[str], total: int) -> str:
    return ", ".join(shown) + (f" and {total - len(shown):,} more" if total > len(shown) else "")


def duration(seconds: float) -> str:
    for size, name in ((86400, "day"), (3600, "h"), (60, "min")):
        if seconds >= size * (2 if name == "day" else 1):
            return f"{round(seconds / size, 1):g} {name}{'s' if name == 'day' else ''}"
    return f"{seconds:g} s"


def runs(mask: NDArray[np.bool_]) -> tuple[Ints, Ints]:
    """Where each stretch of True starts, and where it has ended."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]
