"""The errors that a user can mend, and that the command line shows without a traceback."""

from collections.abc import Iterable
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong: where it is, what it is, and what to do about it."""

    where: str  # a dotted path, or a row
    what: str
    remedy: str
    file: str = ""

    def __str__(self) -> str:
        place = "".join(f"{part}: " for part in (self.file, self.where) if part)
        return f"{place}{self.what.rstrip('.')}. {self.remedy}".rstrip()


class InputError(ValueError):
    """A design, a data file or an argument cannot be used.

    Attributes
    ----------
    problems : tuple of Problem
        Every reason found, each with its `file`, `where`, `what` and `remedy`.
    """

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def in_file(self, file: str) -> "InputError":
        """The same problems, with `file` named in those that name none."""
        return InputError(replace(p, file=p.file or file) for p in self.problems)
