"""What the tables of demand and weather have in common."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

from pydantic import Field

from mcrisk.errors import Problem
from mcrisk.keys import NonNegative, Number, physics
from mcrisk.keys.series import SeriesFile

Spread = Annotated[Number, Field(ge=0, le=0.5)]
Trend = Annotated[Number, Field(ge=-0.5, le=0.5)]
Monthly = Annotated[tuple[NonNegative, ...], Field(min_length=12, max_length=12)]


def trend(of: str, usual: float) -> Any:
    """The key `trend_per_decade`."""
    about = f"Change of {of} in ten years, compounded from year 1: −0.03 is 3 % less."
    return physics(about, 0.0, "share", rule="scales", usual=(-usual, usual))


class Resource(SeriesFile):
    """A table whose `model` defaults to "fitted" with a file, and to `stated_model` without."""

    stated_model: ClassVar[str]

    @property
    def chosen_model(self) -> str:
        """The model in use, whether written or not."""
        return getattr(self, "model", None) or ("fitted" if self.file else self.stated_model)

    def stated(self, *names: str) -> list[str]:
        """Those of `names` that hold a value."""
        return [name for name in names if getattr(self, name) is not None]

    def only_with(self, model: str, *names: str) -> Iterator[Problem]:
        """Refuse keys that belong to another model."""
        if self.chosen_model != model:
            remedy = f'Write model = "{model}", or remove it.'
            yield from self.unused(f'with the model "{self.chosen_model}"', remedy, *names)

    def needs_file(self, *models: str) -> Iterator[Problem]:
        """Refuse these models without a record."""
        if self.chosen_model in models and not self.file:
            remedy = f'Give `file`, or write model = "{self.stated_model}".'
            yield Problem("model", f'"{self.chosen_model}" needs a record', remedy)

    def file_or(self, *names: str) -> Iterator[Problem]:
        """These keys stand in for a file: all are needed without one, and none is used with one."""
        if self.file:
            yield from self.unused("with a file, from which it is found", "Remove one of the two.", *names)
            return
        for name in names:
            if getattr(self, name) is None:
                yield Problem(name, "is missing", "Give it, or give a record as `file`.")
