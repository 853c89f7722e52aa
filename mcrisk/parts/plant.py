"""Several assets together."""

from typing import Any, TypeVar

from mcrisk.parts.asset import Asset
from mcrisk.parts.operating import Store

Kind = TypeVar("Kind")


class Plant:
    """Assets, and the parts that they are, by name and in the design's order.

    `site` is the design, if it is to be asked which resources there are. Unless sizes are yet to be chosen, a
    store that holds nothing counts as a source.
    """

    def __init__(self, assets: dict[str, Asset], site: Any = None, *, is_sized: bool = True) -> None:
        self.assets = assets
        self.parts: dict[str, Any] = {name: asset.part() for name, asset in assets.items()}
        for name, store in self.of(Store).items():
            if site and store.resource and getattr(site, store.resource) is None:
                self.parts[name] = store.closed()
            elif is_sized:
                self.parts[name] = store.as_source()

    def of(self, kind: type[Kind]) -> dict[str, Kind]:
        """The parts of one kind."""
        return {name: part for name, part in self.parts.items() if isinstance(part, kind)}
