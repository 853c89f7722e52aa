"""Dotted paths: the one way to name a number of a design."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel

from mcrisk.errors import InputError, Problem

Model = TypeVar("Model", bound=BaseModel)

# Their own keys are dotted paths, which must stay whole.
_PATH_TABLES = ("uncertainty", "optimise.variables")
_PATH_TABLE_KEYS = {"dist", "mean", "std", "low", "mode", "high", "values", "probabilities", "step"}


def split(path: str) -> list[str]:
    """The steps of a path, such as `uncertainty`, `assets.geo.capex_per_kw`, `high`."""
    path = path.replace('"', "")
    for table in _PATH_TABLES:
        if path.startswith(f"{table}."):
            inner = path.removeprefix(f"{table}.")
            head, _, last = inner.rpartition(".")
            return [*table.split("."), *([head, last] if last in _PATH_TABLE_KEYS else [inner])]
    return path.split(".")


def flatten_path_table(table: Any) -> Any:
    """Read `assets.geo.capacity_kw = {…}`, which TOML nests, as if its key were quoted."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for name, value in table.items():
        if isinstance(value, dict) and value and all(isinstance(v, dict) for v in value.values()):
            flat |= {f"{name}.{inner}": v for inner, v in flatten_path_table(value).items()}
        else:
            flat[name] = value
    return flat


def did_you_mean(word: str, known: Any, otherwise: str = "") -> str:
    """The nearest known word as a question, else a list of them all."""
    known = list(known)
    near = get_close_matches(word.lower(), known, n=1, cutoff=0.65)
    near = near or [name for name in known if name.startswith(f"{word.lower()}_")]
    return f"Did you mean {near[0]}?" if near else otherwise or f"Choose from: {', '.join(known)}."


def name_problems(table: str, name: str) -> Iterator[Problem]:
    """Of what a user has called an entry of a table."""
    if not name.strip() or not name.isprintable() or set(name) & set('."'):
        yield Problem(f"{table}.{name!r}", "cannot be part of a dotted path", 'Rename it without . or ".')


def children(node: Any) -> dict[str, Any]:
    """What lies one step below a table or a list."""
    if isinstance(node, BaseModel):
        return {name: getattr(node, name) for name in type(node).model_fields}
    if isinstance(node, tuple | list):
        return {str(index): item for index, item in enumerate(node)}
    return node if isinstance(node, dict) else {}


def numbers(node: Any, prefix: str = "") -> Iterator[tuple[str, float]]:
    """The path and value of every real number below a table."""
    for name, child in children(node).items():
        if isinstance(child, float):
            yield prefix + name, child
        yield from numbers(child, f"{prefix}{name}.")


def get(root: BaseModel, path: str) -> Any:
    """The value at a path. An unknown path is an InputError that suggests a known one."""
    node: Any = root
    steps = split(path)
    for depth, step in enumerate(steps):
        found = children(node)
        if step not in found:
            parent = ".".join(steps[:depth]) or "the design"
            remedy = did_you_mean(step, found) if found else f"Give {parent} as a table first."
            raise InputError(Problem(path, f"{parent} has no {step}", remedy))
        node = found[step]
    return node


def leaf_types(annotation: Any) -> Iterator[Any]:
    """The plain types that an annotation admits, looking through unions and containers."""
    origin = get_origin(annotation)
    if origin is Annotated:
        yield from leaf_types(get_args(annotation)[0])
    elif origin in (Union, UnionType, tuple, list, dict):
        for argument in get_args(annotation):
            yield from leaf_types(argument)
    else:
        yield annotation


def tables_in(annotation: Any) -> list[type[BaseModel]]:
    """The tables that an annotation admits."""
    return [t for t in leaf_types(annotation) if isinstance(t, type) and issubclass(t, BaseModel)]


def _key_of(root: BaseModel, path: str) -> tuple[Any, str]:
    """The table and the key that hold a path, which may lead on into a list."""
    steps = split(path)
    owner: Any = None
    while not isinstance(owner, BaseModel):
        name = steps.pop()
        owner = get(root, ".".join(steps)) if steps else root
    return owner, name


def declared(root: BaseModel, path: str) -> dict[str, Any]:
    """What the key at a path declares. One in a table that the design lacks is taken to move physics."""
    try:
        owner, name = _key_of(root, path)
    except InputError:
        return {"moves": "physics"}
    return owner.declared(name)


def is_given(root: BaseModel, path: str) -> bool:
    """Whether a path's value is stated, and not a default."""
    owner, name = _key_of(root, path)
    return name in owner.model_fields_set


def number_type(root: BaseModel, path: str) -> type:
    """`int` or `float`, as the key at a path takes. Any other key is an InputError."""
    value = get(root, path)
    owner, name = _key_of(root, path)
    kinds = set(leaf_types(type(owner).model_fields[name].annotation)) & {int, float}
    if not kinds or isinstance(value, bool) or not isinstance(value, int | float | None):
        hint = f"Name one of its numbers, such as {path}.1." if isinstance(value, tuple) else "Name a number."
        raise InputError(Problem(path, "is not a number", hint))
    return float if float in kinds else int


def replace(root: Model, values: Mapping[str, Any]) -> Model:
    """A copy with other values, unchecked and quick. Finance passes arrays of trials through it."""
    for path, value in values.items():
        root = _replace(root, split(path), value)
    return root


def _replace(node: Any, steps: list[str], value: Any) -> Any:
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if isinstance(node, BaseModel):
        return node.model_copy(update={step: _replace(getattr(node, step), rest, value)})
    if isinstance(node, dict):
        return {**node, step: _replace(node.get(step), rest, value)}
    index = int(step)
    return (*node[:index], _replace(node[index], rest, value), *node[index + 1 :])


def assign(document: dict[str, Any], path: str, value: Any) -> None:
    """Set a value in plain TOML data, adding tables as needed. None removes the key."""
    node: Any = document
    steps = split(path)
    for depth, step in enumerate(steps):
        parent = ".".join(steps[:depth])
        place: Any = step
        if isinstance(node, list) and step.isdecimal() and int(step) < len(node):
            place = int(step)
        elif not isinstance(node, dict):
            raise InputError(Problem(path, f"{parent} has no {step}", f"Set {parent} as a whole."))
        if depth < len(steps) - 1:
            if parent == "assets" and step not in node and steps[-1] != "type":
                raise InputError(Problem(path, f"there is no asset {step}", did_you_mean(step, node)))
            node = node[place] if isinstance(node, list) else node.setdefault(place, {})
        elif value is not None:
            node[place] = value
        elif isinstance(node, list) or place in node:
            del node[place]
