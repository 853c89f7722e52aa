"""The errors that the page shows."""

from dataclasses import asdict
from typing import Any

from mcrisk.errors import InputError, Problem


def refuse(what: str, remedy: str, where: str = "") -> InputError:
    return InputError(Problem(where, what, remedy))


def as_data(error: BaseException) -> list[dict[str, Any]]:
    """Any error as problems that JSON can hold."""
    if isinstance(error, InputError):
        return [asdict(problem) for problem in error.problems]
    if isinstance(error, MemoryError):
        return [asdict(Problem("", "The memory ran out", "Use fewer trials."))]
    what = f"mcrisk failed: {type(error).__name__}: {error}"
    return [asdict(Problem("", what, "The same command with --debug shows where."))]
