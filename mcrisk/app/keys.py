"""The keys of a design as its JSON Schema gives them, and their values as people type them."""

import math
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import mcrisk
from mcrisk.app.document import Steps, as_line, at

_WORDS = {
    "kw": "kW", "kwh": "kWh", "mwh": "MWh", "opex": "O&M", "om": "O&M", "co2": "CO₂", "l": "litre",
    "soc": "state of charge", "dist": "distribution", "std": "standard deviation",
    "timezone": "time zone",
    **{word: word.upper() for word in ("pv", "cv", "dscr", "ghi", "dni", "dhi", "ppa", "dc", "ac", "noct")},
}  # fmt: skip
# The unit stands beside the field.
_UNIT_ENDING = re.compile(
    r"(?<!_per)(?<!_per_kw)(?<!_per_kwh)_(kw|kwh|mwh|kg|m|ms|m3|m3s|km2|deg|h|s|c|min|years|kwh_m2_day)$"
)


@cache
def schema() -> dict[str, Any]:
    return mcrisk.schema()


def label(name: str) -> str:
    """A key or a type in plain words."""
    name = name.replace("end_value", "salvage_value")
    text = " ".join(_WORDS.get(word, word) for word in _UNIT_ENDING.sub("", name).split("_"))
    return text[:1].upper() + text[1:]


def _forms(node: dict[str, Any]) -> Iterator[dict[str, Any]]:
    if "$ref" in node:
        yield schema()["$defs"][node["$ref"].rpartition("/")[2]]
    elif "properties" not in node and (inner := node.get("anyOf") or node.get("oneOf")):
        for each in inner:
            yield from _forms(each)
    elif node.get("type") != "null":
        yield node


@dataclass(frozen=True)
class Key:
    """A node of the schema, which may take one of several forms."""

    node: dict[str, Any]

    def form(self, *types: str) -> dict[str, Any] | None:
        return next((form for form in _forms(self.node) if form.get("type") in types), None)

    @property
    def tables(self) -> list[dict[str, Any]]:
        return [form for form in _forms(self.node) if "properties" in form]

    def table(self, value: Any) -> dict[str, Any] | None:
        """The one that a value is. Of several, its `type` tells."""
        if len(self.tables) < 2:
            return next(iter(self.tables), None)
        wanted = value.get("type") if isinstance(value, dict) else None
        return next((form for form in self.tables if form["properties"]["type"]["const"] == wanted), None)

    @property
    def item(self) -> "Key | None":
        """What the entries of a list, or of a table of names, are."""
        form = self.form("array") or self.form("object") or {}
        inner = form.get("items") or next(iter(form.get("prefixItems", ())), form.get("additionalProperties"))
        return Key(inner) if isinstance(inner, dict) else None

    @property
    def choices(self) -> list[Any]:
        listed = [
            choice for form in _forms(self.node) for choice in form.get("enum", [form.get("const")]) if choice
        ]
        return [True, False] if self.form("boolean") else listed

    @property
    def is_number(self) -> bool:
        return self.form("number", "integer") is not None

    def can_be_swept(self, steps: Steps) -> bool:
        return self.node.get("moves") != "setting" and steps[0] != "simulation"

    def can_vary(self, steps: Steps) -> bool:
        """Whether it can be drawn, or chosen by the optimiser."""
        return self.can_be_swept(steps) and not self.node.get("fixed")

    def within(self, value: float) -> float:
        """The nearest value that the key takes."""
        form = self.form("number", "integer") or {}
        low = form.get("minimum", form.get("exclusiveMinimum", -math.inf))
        value = min(max(value, low), form.get("maximum", form.get("exclusiveMaximum", math.inf)))
        return round(value) if form.get("type") == "integer" else tidy(value)

    def shown(self, value: Any) -> str:
        """A value as the text of its field. A list needs no brackets, unless the key also takes a text."""
        if value is None or isinstance(value, str):
            return value or ""
        is_bare = isinstance(value, list | dict) and value and not self.form("string", "number")
        if (
            is_bare
            and isinstance(value, list)
            and all(isinstance(v, str) and re.fullmatch(r"[\w.-]+", v) for v in value)
        ):
            return ", ".join(value)
        return as_line(value)[1:-1].strip() if is_bare else as_line(value)

    def parsed(self, text: str) -> Any:
        """The reverse. What cannot be read stays text, to be saved and then refused beside its field."""
        text, item = text.strip(), self.item
        if not text:
            return None
        if found := [choice for choice in self.choices if self.shown(choice) == text]:
            return found[0]
        if self.is_number and (value := _number(text, self.node.get("unit"))) is not None:
            return value
        if item is None or (self.form("string") and not text.startswith("[")):
            return text
        if item.is_number and self.form("array") and "," not in text:
            text = ", ".join(text.split())  # pasted from a spreadsheet
        start, end = "[]" if self.form("array") else "{}"
        is_nested = item.form("array") is not None and start == "[" and not re.match(r"\[\s*\[", text)
        with suppress(tomllib.TOMLDecodeError, RecursionError):
            whole = text if text.startswith(start) and not is_nested else start + text + end
            return tomllib.loads(f"value = {whole}")["value"]
        return [part.strip() for part in text.split(",")] if start == "[" and item.form("string") else text


def tidy(value: float, digits: int = 4) -> float:
    """Rounded, and whole if it can be."""
    value = float(f"{value:.{digits}g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _number(text: str, unit: str | None) -> float | None:
    """A comma may be a decimal mark or part thousands, so it is never read."""
    found = re.fullmatch(
        r"([-+]?(?:\d+(?: \d{3})*\.?\d*|\.\d+)(?:e[-+]?\d\d?)?) *(%?)", text.replace("−", "-").lower()
    )
    if not found or (found[2] and unit not in ("share", "1/year")):
        return None
    value = float(found[1].replace(" ", ""))
    return tidy(value / 100 if found[2] else value, 15)


def key_at(steps: Steps, data: Any) -> Key | None:
    """The key that some steps lead to in a design; None if there is no such."""
    key, value = Key(schema()), data
    for depth, step in enumerate(steps):
        table = key.table(value)
        if table is not None and step in table["properties"]:
            key = Key(table["properties"][step])
        elif table is None and key.item is not None:
            key = Key(
                key.item.node
                | {name: key.node[name] for name in ("unit", "moves", "fixed") if name in key.node}
            )
        elif table is None or not isinstance(value, dict) or depth == len(steps) - 1:
            return None
        # What is left is a dotted path that TOML has nested, which leads on to the same table.
        value = at(value, (step,))
    return key
