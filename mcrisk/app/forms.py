"""Forms from the schema: a field for each key, with its unit, its help and its messages."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

from mcrisk.app import charts
from mcrisk.app.document import PATH_TABLES, Steps, at, dotted, entries
from mcrisk.app.keys import Key, key_at, label
from mcrisk.app.messages import Message, Messages, plain

UNCERTAIN, SIZED = PATH_TABLES
_NO_UNITS = ("factor", "count")


def element_id(path: str) -> str:
    """Users' names may hold any letter, and an id may not."""
    safe = "".join(
        letter if letter.isascii() and (letter.isalnum() or letter == "_") else "-" for letter in plain(path)
    )
    return f"k-{safe}" + f"-{hashlib.sha256(path.encode()).hexdigest()[:6]}" * (
        safe != plain(path).replace(".", "-")
    )


@dataclass
class Part:
    """A "field", a "table" of parts, or "entries" that are each a table."""

    kind: str
    steps: Steps
    label: str
    help: str = ""
    is_there: bool = False
    is_common: bool = False
    is_needed: bool = False
    messages: list[Message] = field(default_factory=list)
    parts: list["Part"] = field(default_factory=list)
    # Of a field:
    text: str = ""
    unit: str = ""
    default: str = ""
    choices: list[str] = field(default_factory=list)
    is_number: bool = False
    can_vary: bool = False
    takes_table: bool = False
    # Of a table that may be absent, and of entries:
    is_optional: bool = False
    is_named: bool = False
    preview: charts.Histogram | None = None

    @property
    def path(self) -> str:
        return dotted(self.steps)

    @property
    def id(self) -> str:
        return element_id(self.path)

    @property
    def json(self) -> str:
        return json.dumps(self.steps)

    @property
    def name(self) -> str:
        return str(self.steps[-1]) if self.steps else ""

    @property
    def is_file(self) -> bool:
        return self.kind == "field" and (self.name == "file" or self.name.endswith("_file"))

    @property
    def is_rare(self) -> bool:
        """Whether it is hidden until all keys are asked for."""
        return not (
            self.is_common
            or self.is_there
            or self.messages
            or any(not part.is_rare for part in self.parts if self.kind == "field")
        )


class Forms:
    """The parts of one design."""

    def __init__(self, data: dict[str, Any], messages: Messages) -> None:
        self.data, self.messages = data, messages
        self._listed: list[Steps] = []  # the PATH_TABLES that the screen shows whole
        self.varied = {table: {plain(p): steps for p, steps in entries(data, table)} for table in PATH_TABLES}

    def part(self, steps: Steps, key: Key | None = None) -> Part:
        key, value = key or key_at(steps, self.data) or Key({}), at(self.data, steps)
        if key.tables and (isinstance(value, dict) or (value is None and not key.is_number)):
            return self._table(steps, key, value)
        item = key.item
        if item and item.tables and isinstance(value, list | dict | None):
            return self._entries(steps, key, item, value)
        return self._field(steps, key, value)

    def _unit(self, key: Key) -> str:
        unit = key.node.get("unit", "")
        return "" if unit in _NO_UNITS else unit.replace("¤", str(self.data.get("currency", "EUR")))

    def _field(self, steps: Steps, key: Key, value: Any) -> Part:
        node = key.node
        part = Part("field", steps, label(str(steps[-1])), node.get("description", ""), value is not None)
        part.text, part.default = (
            key.shown(value),
            key.shown(node.get("default") if node.get("default") != [] else None),
        )
        part.unit = self._unit(key)
        part.choices = (
            [key.shown(choice) for choice in key.choices]
            if not key.form("string") or len(key.choices) > 1
            else []
        )
        part.is_number, part.takes_table = key.is_number, bool(key.tables)
        part.can_vary = key.is_number and key.can_vary(steps)
        for table, known in self.varied.items():
            if (entry := known.get(plain(part.path))) and table not in self._listed:
                part.parts.append(self.varied_part(table, entry, part.unit))
            part.can_vary &= entry is None
        part.messages = self.messages.take(part.path)
        return part

    def varied_part(self, table: Steps, steps: Steps, unit: str) -> Part:
        """A number's distribution, with its preview, or its range for the optimiser."""
        key, value = key_at((*table, "any"), self.data), at(self.data, steps)
        assert key is not None
        part = self._table(steps, key, value if isinstance(value, dict) else {})
        part.label, part.help, part.is_optional = (
            "Uncertain" if table == UNCERTAIN else "Chosen by the optimiser",
            "",
            True,
        )
        wanted = key.tables[0].get("keys_by_dist", {}).get(str(at(value, ("dist",))))
        part.parts = [
            p
            for p in part.parts
            if wanted is None or p.name in ("dist", *wanted[0], *wanted[1]) or (not p.is_rare and p.is_there)
        ]
        for inner in part.parts:
            inner.unit, inner.is_common = unit if inner.unit == "its path's" else inner.unit, True
        part.preview = charts.histogram(value) if table == UNCERTAIN else None
        return part

    def _table(self, steps: Steps, key: Key, value: dict[str, Any] | None) -> Part:
        form = key.table(value)
        part = Part("table", steps, label(str(steps[-1])), key.node.get("description", ""), value is not None)
        part.is_optional = "anyOf" in key.node or key.is_number
        if form is not None and (part.is_there or not part.is_optional):
            first = [*form.get("common", ()), *form.get("required", ())]
            keys, stated = form["properties"], value or {}
            # A price may be written per kWh in place of per MWh.
            spare = {
                name if name not in stated else plain(name) for name in keys if plain(name) != name
            } - set(stated)
            names = [name for name in keys if name not in spare and "const" not in keys[name]]
            for name in sorted(
                names, key=lambda name: first.index(plain(name)) if plain(name) in first else len(first)
            ):
                twin = {"unit": "¤/kWh", "moves": "money"} if plain(name) != name else {}
                inner = self.part((*steps, name), Key(keys[name] | twin))
                inner.is_common = plain(name) in first or "common" not in form
                inner.is_needed = name in form.get("required", ())
                part.parts.append(inner)
        for name in [name for name in value or () if form is None or name not in form["properties"]]:
            part.parts.append(
                self._field(
                    (*steps, name), Key({"description": "Empty it to remove it."}), at(value, (name,))
                )
            )
        part.messages = self.messages.take(part.path)
        return part

    def _entries(self, steps: Steps, key: Key, item: Key, value: Any) -> Part:
        part = Part("entries", steps, label(str(steps[-1])), key.node.get("description", ""), bool(value))
        part.is_named = key.form("object") is not None
        for name in value if isinstance(value, dict) else range(len(value or ())):
            inner = self.part((*steps, name), item)
            inner.label, inner.help, inner.is_optional = (
                name if isinstance(name, str) else f"Entry {name + 1}",
                "",
                True,
            )
            part.parts.append(inner)
        part.messages = self.messages.take(part.path)
        return part

    def all_varied(self, table: Steps) -> list[Part]:
        """Every entry of one of the PATH_TABLES, under the path of its number."""
        self._listed.append(table)
        found = []
        for path, steps in entries(self.data, table):
            key = key_at(tuple(path.split(".")), self.data) or Key({})
            found.append(part := self.varied_part(table, steps, self._unit(key)))
            part.label = path
        return found
