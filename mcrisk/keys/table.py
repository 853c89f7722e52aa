"""What every table of a design has in common."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, Strict, model_validator

from mcrisk.errors import InputError, Problem

# Strict, so that `true` and "5" are not taken for numbers.
Number = Annotated[float, Strict()]
Whole = Annotated[int, Strict()]
Flag = Annotated[bool, Strict()]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Efficiency = Annotated[Number, Field(gt=0, le=1)]
Rate = Annotated[Number, Field(gt=-1, lt=1)]


class Usual(NamedTuple):
    """The range outside which a key's value is more likely a slip than meant. Of a list, its mean's.

    A `price` is in US dollars, but is only ever set against the design's other prices, so any currency will
    do; a `unit_price` is that for each kW of one unit. A `size` is for each kW of the mean load.
    """

    low: float
    high: float
    scale: Literal["plain", "price", "unit_price", "size"] = "plain"


POWER = Usual(0.005, 30, "size")


def key(description: str, default: Any = ..., *, usual: tuple[Any, ...] | None = None, **limits: Any) -> Any:
    """Declare a key. Its description and `Usual` range go into the reference and the JSON Schema."""
    extra: Any = usual and {"usual": list(Usual(*usual))}
    return Field(default, description=description, json_schema_extra=extra, **limits)


class Table(BaseModel):
    """A frozen TOML table that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
    # Where an inherited key has another usual range in this table.
    own_usual: ClassVar[dict[str, Usual]] = {}

    @classmethod
    def usual(cls, name: str) -> Usual | None:
        """A key's usual range; None if all that it takes is usual."""
        extra: Any = cls.model_fields[name].json_schema_extra
        return cls.own_usual.get(name) or (Usual(*extra["usual"]) if extra else None)

    def problems(self) -> Iterator[Problem]:
        """What is wrong between this table's keys. `where` is relative to the table."""
        yield from ()

    def doubts(self) -> Iterator[Problem]:
        """What is allowed between this table's keys, but likely a slip or a default that flatters."""
        yield from ()

    def idle(self, reason: str, remedy: str, *names: str) -> Iterator[Problem]:
        """As `unused`, for keys that are stated and not 0."""
        return self.unused(reason, remedy, *(name for name in names if getattr(self, name)))

    def given(self, *names: str) -> list[str]:
        """Those of `names` that the user wrote."""
        return [name for name in names if name in self.model_fields_set]

    def unused(self, reason: str, remedy: str, *names: str) -> Iterator[Problem]:
        """Refuse keys that would be accepted and then change nothing."""
        for name in self.given(*names):
            yield Problem(name, f"has no effect {reason}", remedy)

    @model_validator(mode="after")
    def _refuse_problems(self) -> Self:
        if problems := list(self.problems()):
            raise InputError(problems)
        return self
