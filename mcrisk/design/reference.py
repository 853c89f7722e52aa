"""The schema for people and for editors: the design reference, and the JSON Schema."""

import json
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from mcrisk.design.assets import AnyAsset, Asset, Converted, Generator, Source
from mcrisk.design.paths import leaf_types, tables_in
from mcrisk.design.schema import Design
from mcrisk.keys.series import SeriesFile
from mcrisk.keys.table import Usual

_HEAD = """\
# Design reference

Every key of `design.toml`. Units are in the names, and rates and shares are fractions (0.05). Unknown keys
are refused, and so are keys that would have no effect. A number is named by its dotted path, such as
`assets.geo.capacity_kw`, or `assets.g1.cost_curve.1` within a list.

A value outside its usual range gets a [warning](warnings.md). Prices are only set against each other, so the
ranges in USD hold in any currency, and sizes against the mean load in kW.

For completion and checks in an editor, run `mcrisk schema > design.schema.json` and begin the design with
the line `#:schema design.schema.json`.

This page is generated: `python -m mcrisk.design.reference > docs/reference.md`.
"""
# Keys that several tables have are listed once, under these titles.
_SHARED: dict[type[BaseModel], str] = {
    SeriesFile: "Keys of a file",
    Asset: "Keys of every asset",
    Generator: "Keys of assets sized in kW",
    Converted: "Keys of sources and stores",
    Source: "Keys of sources",
}
_SCALES = {"plain": "", "price": " USD", "unit_price": " USD per kW", "size": " × load"}
_BOUNDS = {
    "ge": ("minimum", "≥"),
    "gt": ("exclusiveMinimum", ">"),
    "le": ("maximum", "≤"),
    "lt": ("exclusiveMaximum", "<"),
}


def json_schema() -> dict[str, Any]:
    """The JSON Schema of design.toml. It cannot hold the checks between keys: `mcrisk check` makes those."""

    def tidy(node: Any) -> Any:
        if isinstance(node, list):
            return [tidy(item) for item in node]
        if not isinstance(node, dict):
            return node
        # TOML has no null, and a table's default is its keys' defaults.
        kept = {k: v for k, v in node.items() if k != "default" or not (v is None or isinstance(v, dict))}
        return {_BOUNDS.get(key, (key,))[0]: tidy(value) for key, value in kept.items()}

    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **tidy(Design.model_json_schema())}


def _allowed(table: type[BaseModel], name: str) -> str:
    kinds = list(leaf_types(table.model_fields[name].annotation))
    if choices := [choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)]:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in choices)
    schema = table.model_json_schema()["properties"][name]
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
        yield "| Key | Takes | Usual | Default | Meaning |\n|---|---|---|---|---|"
    for name, field in own.items():
        plain = isinstance(field.default, int | float | str)
        default = "required" if field.is_required() else f"`{json.dumps(field.default)}`" if plain else ""
        usual = _usual(table.usual(name))
        yield f"| `{name}` | {_allowed(table, name)} | {usual} | {default} | {field.description} |"
    prefix = "" if table is Design else "assets.NAME." if table in _SHARED else f"{title.strip('`[]')}."
    for name, field in own.items():
        for inner in tables_in(field.annotation):
            if inner in seen or inner in _SHARED:
                continue
            if inner in get_args(get_args(AnyAsset)[0]):
                inner_title = f'`type = "{get_args(inner.model_fields["type"].annotation)[0]}"`'
            else:
                path = f"{'assets.NAME.' if issubclass(table, Asset) else prefix}{name}"
                origins = {get_origin(part) for part in (field.annotation, *get_args(field.annotation))}
                inner_title = (
                    f"`[[{path}]]`" if tuple in origins else f"`[{path}{'.NAME' * (dict in origins)}]`"
                )
            yield from _section(inner, inner_title, seen)


def markdown() -> str:
    """The text of docs/reference.md."""
    seen: set[type[BaseModel]] = set()
    sections: dict[type[BaseModel], str] = {Design: "Top level", **_SHARED}
    return (
        "\n".join(
            [_HEAD.rstrip(), *(line for t, title in sections.items() for line in _section(t, title, seen))]
        )
        + "\n"
    )


if __name__ == "__main__":
    print(markdown(), end="")
