"""The whole design, checked."""

from collections.abc import Iterator

from mcrisk.design.checks import between_tables
from mcrisk.design.tables import Tables
from mcrisk.errors import Problem


class Design(Tables):
    """A power system, its money, and what is uncertain about both."""

    def problems(self) -> Iterator[Problem]:
        return between_tables(self)
