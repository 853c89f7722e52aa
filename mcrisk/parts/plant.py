"""Several assets together."""

from typing import Any, TypeVar

from mcrisk.parts.asset import Asset

Kind = TypeVar("Kind")


class Plant:
    """Assets, and the parts that they are, by name and in the design's order."""

    def __init__(self, assets: dict[str, Asset]) -> None:
        self.assets = assets
        self.parts: dict[str, Any] = {name: asset.part() for name, asset in assets.items()}

    def of(self, kind: type[Kind]) -> dict[str, Kind]:
        """The parts of one kind."""
        return {name: part for name, part in self.parts.items() if isinstance(part, kind)}
