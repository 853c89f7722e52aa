"""What a table of the design asks of its files."""

from dataclasses import dataclass

from mcrisk.inputs.quantities import QUANTITIES, Quantity
from mcrisk.keys.series import SeriesFile, Site


@dataclass(frozen=True)
class Request:
    """One quantity from the files of `spec`, whose dotted path is `key`."""

    spec: SeriesFile
    site: Site
    key: str
    quantity: str
    column: str | tuple[str, ...] | None
    column_key: str
    height_m: float | None
    required: bool

    @property
    def is_main(self) -> bool:
        return self.column_key == "column"

    @property
    def known(self) -> Quantity:
        return QUANTITIES[self.quantity]

    @property
    def where(self) -> str:
        """The key that names the column."""
        return f"{self.key}.{self.column_key}"

    @property
    def is_like_main(self) -> bool:
        """Whether the table's `unit` and `scale` are meant for it too, as for DNI or a second wind."""
        return self.is_main or self.known.dimension in ("irradiance", "speed")
