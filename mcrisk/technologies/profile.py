"""Any renewable source with a recorded output."""

from collections.abc import Iterator
from typing import Any, Literal

from mcrisk.errors import Problem
from mcrisk.keys.series import SeriesFile
from mcrisk.parts import Floats, Renewable, Resources


class Profile(SeriesFile, Renewable):
    """Any renewable source whose output per installed kW is in a file, replayed as recorded."""

    type: Literal["profile"]

    def problems(self) -> Iterator[Problem]:
        yield from Renewable.problems(self)
        yield from SeriesFile.problems(self)
        if self.file is None:
            yield Problem("file", "is missing", "Name the file that holds the output per installed kW.")

    def files(self, path: str) -> dict[str, tuple[Any, str]]:
        return {path: (self, "profile")}

    def profile(self, resources: Resources, name: str) -> Floats:
        return resources.series[f"assets.{name}"]
