"""Write reference.md from the schema, and api.md from the docstrings. Run: python docs/generate.py"""

import inspect
import json
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

import mcrisk
import synth
from mcrisk.design import Design
from mcrisk.design.effects import RULES
from mcrisk.design.paths import leaf_types, tables_in
from mcrisk.keys import Usual
from mcrisk.keys.series import SeriesFile
from mcrisk.parts import Asset, Converted, Generator, Renewable
from mcrisk.technologies import TECHNOLOGIES

_REFERENCE = """\
# Design reference

This page lists every key of `design.toml`. Unknown keys are refused, and so are keys that would have no
effect. A number is named by its dotted path, such as `assets.geo.capacity_kw`, or `assets.g1.cost_curve.1`
within a list. The [glossary](glossary.md) explains the terms.

- **Unit.** Money is in the design's `currency`. Rates and shares are fractions, so 5 % is written 0.05.
- **Moves.** A key that moves *physics* is simulated again for each value that is drawn or swept. One that
  moves only *money* is [repriced](risk.md#repricing), and a *setting* steers a study or its report.
- **Usual.** A value outside its usual range gets a [warning](warnings.md). Prices are only set against each
  other, so the ranges in USD hold in any currency, and sizes against the mean load in kW.

For completion and checks in an editor, run `mcrisk schema > design.schema.json` and begin the design with
the line `#:schema design.schema.json`.

`python docs/generate.py` writes this page from the schema.
"""
_API = """\
# Python API

These are the stable names of `mcrisk` and of [`synth`](synth.md). [Commands and results](results.md)
describes the tables that they return. `python docs/generate.py` writes this page from the docstrings.
"""
# Keys that several tables have are listed once, under these titles.
_SHARED: dict[type[BaseModel], str] = {
    SeriesFile: "Keys of a file",
    Asset: "Keys of every asset",
    Generator: "Keys of assets sized in kW",
    Converted: "Keys of sources and storage",
    Renewable: "Keys of sources",
}
_SCALES = {"plain": "", "price": " USD", "unit_price": " USD per kW", "size": " × load"}
_BOUNDS = {
    "ge": ("minimum", "≥"),
    "gt": ("exclusiveMinimum", ">"),
    "le": ("maximum", "≤"),
    "lt": ("exclusiveMaximum", "<"),
}


@cache
def _properties(table: type[BaseModel]) -> dict[str, Any]:
    return table.model_json_schema()["properties"]


def _allowed(table: type[BaseModel], name: str) -> str:
    kinds = list(leaf_types(table.model_fields[name].annotation))
    if choices := [choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)]:
        return "number, or " * (float in kinds) + ", ".join(f"`{json.dumps(choice)}`" for choice in choices)
    schema = _properties(table)[name]
    options = [option for option in schema.get("anyOf", [schema]) if option.get("type") != "null"]
    words = {
        "array": "list",
        "object": "table",
        "string": "text",
        "integer": "whole",
        "boolean": "true, false",
    }
    limits: dict[str, float] = {}
    for part in (*options, schema):
        limits |= {
            sign: part[k] for short, (long, sign) in _BOUNDS.items() for k in (long, short) if k in part
        }
    named = " or ".join(dict.fromkeys(words.get(kind := o.get("type", "object"), kind) for o in options))
    return " ".join([named, *(f"{sign} {limit:,.10g}" for sign, limit in limits.items() if abs(limit) < 1e9)])


def _usual(usual: Usual | None) -> str:
    return f"{usual.low:,.10g} to {usual.high:,.10g}{_SCALES[usual.scale]}" if usual else ""


def _section(table: Any, title: str, seen: set[type[BaseModel]]) -> Iterator[str]:
    seen.add(table)
    shared = [base for base in _SHARED if issubclass(table, base) and base is not table]
    inherited = {name for base in shared for name in base.model_fields}
    own = {name: field for name, field in table.model_fields.items() if name not in inherited | {"type"}}
    links = ", ".join(f"[{_SHARED[b].lower()}](#{_SHARED[b].lower().replace(' ', '-')})" for b in shared)
    about = " ".join((table.__doc__ or "").split()) + (f" Also the {links}." if links else "")
    about += "".join(f" The usual `{name}` is {_usual(usual)}." for name, usual in table.own_usual.items())
    yield f"\n## {title}\n\n{about}\n"
    if own:
        yield "| Key | Unit | Takes | Usual | Default | Moves | Meaning |\n|---|---|---|---|---|---|---|"
    for name, field in own.items():
        plain = isinstance(field.default, int | float | str)
        default = "required" if field.is_required() else f"`{json.dumps(field.default)}`" if plain else ""
        usual = _usual(table.usual(name))
        declared = table.declared(name)
        unit = declared.get("unit", "").replace("¤", "currency")
        moves = ", ".join([declared["moves"], *([RULES[declared["rule"]]] if "rule" in declared else [])])
        cells = f"`{name}`", unit, _allowed(table, name), usual, default, moves, field.description
        yield f"| {' | '.join(cells)} |"
    prefix = "" if table is Design else "assets.NAME." if table in _SHARED else f"{title.strip('`[]')}."
    for name, field in own.items():
        for inner in tables_in(field.annotation):
            if inner in seen or inner in _SHARED:
                continue
            if inner in TECHNOLOGIES:
                inner_title = f'`type = "{get_args(inner.model_fields["type"].annotation)[0]}"`'
            else:
                path = f"{'assets.NAME.' if issubclass(table, Asset) else prefix}{name}"
                origins = {get_origin(part) for part in (field.annotation, *get_args(field.annotation))}
                inner_title = (
                    f"`[[{path}]]`" if tuple in origins else f"`[{path}{'.NAME' * (dict in origins)}]`"
                )
            yield from _section(inner, inner_title, seen)


def reference() -> str:
    seen: set[type[BaseModel]] = set()
    sections = {Design: "Top level", **_SHARED}
    lines = (line for table, title in sections.items() for line in _section(table, title, seen))
    return "\n".join([_REFERENCE.rstrip(), *lines, ""])


def _call(name: str, function: Any) -> str:
    """The signature without its annotations, which the docstring gives in words."""
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return f"```text\n{name}{found.replace(parameters=bare, return_annotation=found.empty)}\n```"


def _entry(name: str, thing: Any, depth: int, shared: str) -> Iterator[str]:
    text = inspect.getdoc(thing).replace(
        shared, "out, settings, …\n    See [shared options](#shared-options)."
    )
    about, *parts = re.split(r"\n\n(\w+)\n-+\n", text)
    yield f"{'#' * depth} `{name}`"
    if "Parameters" in parts:
        yield _call(name, thing)
    yield about
    for title, entries in zip(parts[::2], parts[1::2], strict=True):
        yield f"**{title}**\n\n{_bullets(entries)}"
    for member, method in inspect.getmembers(thing, inspect.isroutine) if inspect.isclass(thing) else ():
        if "\nParameters\n" in (inspect.getdoc(method) or "") and member[0] != "_":
            yield from _entry(f"{name}.{member}", method, depth + 1, shared)


def _bullets(entries: str) -> str:
    found = re.findall(r"^(\S.*?)(?: : (.*))?((?:\n    .*)+)", entries, re.MULTILINE)
    return "\n".join(
        f"- `{name}`{f' ({kind})' if kind else ''}: {' '.join(text.split())}" for name, kind, text in found
    )


def api() -> str:
    from mcrisk.api.job import Options

    shared = inspect.getdoc(Options)
    blocks = [
        _API.rstrip(),
        "## Shared options",
        "Every function that computes takes these.",
        _bullets(shared),
    ]
    for package in (mcrisk, synth):
        blocks.append(f"## The package `{package.__name__}`")
        for name in sorted(set(package.__all__) - {"__version__"}, key=str.swapcase):
            blocks += _entry(f"{package.__name__}.{name}", getattr(package, name), 3, shared)
    return "\n\n".join(blocks) + "\n"


PAGES = {"reference.md": reference, "api.md": api}

if __name__ == "__main__":
    for page, write in PAGES.items():
        Path(__file__).with_name(page).write_text(write(), encoding="utf-8", newline="\n")
