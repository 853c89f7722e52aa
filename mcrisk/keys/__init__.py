"""What the tables of a design are made of: keys that declare their unit and what they move."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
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


def _key(
    moves: str,
    about: str,
    default: Any = ...,
    unit: str = "",
    *,
    rule: str = "",
    usual: Any = None,
    fixed: bool = False,
    **limits: Any,
) -> Any:
    """Declare a key: `physics` if it can change the ledger, `money` if it only prices it, else `setting`.

    In its `unit`, ¤ is the design's currency. `rule` names one of `design.effects.RULES`, for a key that
    moves more, or less, in some designs. `usual` is a `Usual` range; by default a price's, if it is of money.
    A `fixed` number can be set or swept, but neither drawn nor chosen by the optimiser.
    """
    usual = usual and [*usual, "price" if "¤" in unit else "plain"][:3]
    declared = {"moves": moves, "rule": rule, "unit": unit, "usual": usual, "fixed": fixed}
    extra: Any = {name: value for name, value in declared.items() if value}
    return Field(default, description=about, json_schema_extra=extra, **limits)


physics, money, setting = partial(_key, "physics"), partial(_key, "money"), partial(_key, "setting")


class Table(BaseModel):
    """A frozen TOML table that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
    # Where an inherited key has another usual range in this table.
    own_usual: ClassVar[dict[str, Usual]] = {}
    # The keys that a form shows first, beside the required ones. Without any, it shows all.
    common: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def hints(cls) -> dict[str, Any]:
        """What the JSON Schema tells a form about the table."""
        return {"common": list(cls.common)} if cls.common else {}

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: Any) -> Any:
        found = handler(core_schema)
        handler.resolve_ref_schema(found).update(cls.hints())
        return found

    @classmethod
    def declared(cls, name: str) -> Any:
        """What a key `moves` and, where it has them, its `rule`, its `unit` and its `usual` range."""
        return cls.model_fields[name].json_schema_extra or {"moves": "physics"}

    @classmethod
    def usual(cls, name: str) -> Usual | None:
        """A key's usual range; None if all that it takes is usual."""
        usual = cls.declared(name).get("usual")
        return cls.own_usual.get(name) or (usual and Usual(*usual))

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

    def rising(self, *names: str) -> Iterator[Problem]:
        """Refuse keys that are not each above the one before."""
        stated = [(name, value) for name in names if (value := getattr(self, name)) is not None]
        for (lower, low), (higher, high) in pairwise(stated):
            if high <= low:
                yield Problem(higher, f"{high:g} is not above {lower} ({low:g})", "Raise it.")

    @model_validator(mode="after")
    def _refuse_problems(self) -> Self:
        if problems := list(self.problems()):
            raise InputError(problems)
        return self
