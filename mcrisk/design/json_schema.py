"""The schema for editors."""

from typing import Any

from mcrisk.design.per_kwh import PER_KWH, PER_MWH
from mcrisk.design.schema import Design

_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def json_schema() -> dict[str, Any]:
    """The JSON Schema of design.toml. It cannot hold the checks between keys: `mcrisk check` makes those."""

    def tidy(node: Any) -> Any:
        if isinstance(node, list):
            return [tidy(item) for item in node]
        if not isinstance(node, dict):
            return node
        # TOML has no null, and a table's default is its keys' defaults.
        kept = {k: v for k, v in node.items() if k != "default" or not (v is None or isinstance(v, dict))}
        for key in [key for key in kept.get("properties", ()) if key.endswith(PER_MWH)]:
            other = key.replace(PER_MWH, PER_KWH)
            kept["properties"] = kept["properties"] | {
                other: {"type": "number", "description": f"{key}, per kWh."}
            }
            if key in kept.get("required", ()):
                kept["required"] = [name for name in kept["required"] if name != key]
                kept["anyOf"] = [{"required": [name]} for name in (key, other)]
        return {_BOUNDS.get(key, key): tidy(value) for key, value in kept.items()}

    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **tidy(Design.model_json_schema())}
