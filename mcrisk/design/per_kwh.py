"""Prices that are written per kWh. They are converted as they are read, so that each keeps one name."""

from collections.abc import Iterator
from typing import Any

from mcrisk.errors import Problem

PER_KWH, PER_MWH = "price_per_kwh", "price_per_mwh"
# The keys of a distribution or a range that are in the unit of its path.
_AMOUNTS = ("mean", "std", "low", "mode", "high", "values", "step")


def renamed(path: str) -> str:
    """A key or a dotted path, per MWh."""
    return path.replace(PER_KWH, PER_MWH)


def scaled(value: Any) -> Any:
    """A price per kWh, a list of them or their distribution, per MWh. The rest is left to the schema."""
    if isinstance(value, dict):
        return {key: scaled(item) if key in _AMOUNTS else item for key, item in value.items()}
    if isinstance(value, list):
        return [scaled(item) for item in value]
    return float(f"{1e3 * value:.15g}") if type(value) in (int, float) else value


def setting(path: str, value: Any) -> tuple[str, Any]:
    """A path and its new value, per MWh."""
    if PER_KWH not in path:
        return path, value
    is_amount = path.rstrip('"').endswith(PER_KWH) or any(
        f".{key}" in path.partition(PER_KWH)[2] for key in _AMOUNTS
    )
    return renamed(path), scaled(value) if is_amount else value


def convert(node: Any, where: str = "") -> Iterator[Problem]:
    """Change plain TOML data in place, and yield what is stated in both units."""
    if isinstance(node, list):
        for index, item in enumerate(node):
            if isinstance(item, str) and item.endswith(PER_KWH):  # a correlation or an acknowledgement
                node[index] = renamed(item)
            yield from convert(item, f"{where}{index}.")
    elif isinstance(node, dict):
        entries = list(node.items())
        if any(str(key).endswith(PER_KWH) for key in node):
            stated = set(node)
            node.clear()  # and filled again, in the same order
            for key, value in entries:
                if not str(key).endswith(PER_KWH):
                    node[key] = value
                elif renamed(key) in stated:
                    yield Problem(
                        where + key, f"cannot be used together with {renamed(key)}", "Keep one of them."
                    )
                else:
                    node[renamed(key)] = scaled(value)
        for key, value in node.items():
            yield from convert(value, f"{where}{key}.")
