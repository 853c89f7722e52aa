"""Read a design, and change its values with every check applied."""

import copy
import hashlib
import json
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from mcrisk.design import paths, per_kwh
from mcrisk.design.checks import between_tables
from mcrisk.design.encoding import decode_text, is_code_page
from mcrisk.design.messages import explain
from mcrisk.design.schema import Design
from mcrisk.design.tables import Origin
from mcrisk.errors import InputError, Problem
from mcrisk.technologies import AnyAsset

MAX_DESIGN_BYTES = 5_000_000

DesignLike = Design | Mapping[str, Any] | str | PathLike[str]


def load_design(
    design: DesignLike,
    settings: Mapping[str, Any] | None = None,
    *,
    within: str | PathLike[str] | None = None,
) -> Design:
    """Load a design and check its keys. Its data files are not read yet.

    Parameters
    ----------
    design : str, Path, dict or Design
        A TOML file, the same tables as a dict, or another design. Files that a dict names are relative to
        the current folder.
    settings : dict, optional
        Dotted paths and their new values, in the keys' own units. None removes a key, and setting an
        uncertain input fixes it.
    within : str or Path, optional
        A folder outside which neither the design nor any file that it names is read, not even by a link.

    Returns
    -------
    Design
        It is frozen, and has each table and key as an attribute: `design.finance.years`.

    Raises
    ------
    InputError
        If a key cannot be used. It lists every such key.
    """
    fence = None if within is None else Path(within).resolve()
    if isinstance(design, Design):
        if not (settings or fence):
            return design
        data, origin = as_data(design), design.origin
    elif isinstance(design, Mapping):
        data, origin = copy.deepcopy(dict(design)), Origin(Path.cwd())
    else:
        file = Path(os.path.expanduser(design))
        if fence and not file.resolve().is_relative_to(fence):
            raise InputError(Problem("", f"is outside {fence}", "Copy it into that folder.", str(design)))
        data, origin = _read(file)
    origin = replace(origin, within=fence or origin.within)
    if "uncertainty" in data:
        data["uncertainty"] = paths.flatten_path_table(data["uncertainty"])
    if isinstance(sizing := data.get("optimise"), dict) and "variables" in sizing:
        sizing["variables"] = paths.flatten_path_table(sizing["variables"])
    problems = [] if isinstance(design, Design) else list(per_kwh.convert(data))
    for written, given in (settings or {}).items():
        path, value = per_kwh.setting(written, _plain(given))
        problems += per_kwh.convert(value, f"{path}.")
        try:
            paths.assign(data, path, value)
        except InputError as error:
            problems += error.problems
        if _fix(data, path):
            note = f"{path} is set to {value}, so its distribution under [uncertainty] is not used."
            origin = replace(origin, notes=(*origin.notes, note))
    try:
        checked = Design.model_validate(data)
    except ValidationError as error:
        problems += explain(error, Design)
        if any(detail["loc"] for detail in error.errors()):
            problems += _between_valid_tables(data)
    if problems:
        raise InputError(problems).in_file(origin.label)
    checked._origin = origin
    return checked


def as_data(design: Design) -> dict[str, Any]:
    """What the user stated, as plain TOML data."""
    return design.model_dump(mode="json", exclude_unset=True, exclude_none=True)


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """`PATH=VALUE` words as a mapping. A value is TOML, or bare text; an empty one removes the key."""
    parsed: dict[str, Any] = {}
    for setting in settings:
        path, equals, text = (part.strip() for part in setting.partition("="))
        if not (path and equals):
            what = f'"{setting}" is not PATH=VALUE'
            raise InputError(Problem("--set", what, "Write it as finance.years=25."))
        try:
            parsed[path] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            parsed[path] = text or None
    return parsed


def _plain(value: Any) -> Any:
    """numpy's numbers and arrays, and tuples, as TOML would give them."""
    return json.loads(json.dumps(value, default=lambda v: v.tolist() if hasattr(v, "tolist") else str(v)))


def _fix(data: dict[str, Any], path: str) -> bool:
    """Drop the distribution of a path that was set, with its correlations. True if it had one."""
    if not isinstance(data.get("uncertainty"), dict) or data["uncertainty"].pop(path, None) is None:
        return False
    if isinstance(pairs := data.get("correlations"), list):
        data["correlations"] = [
            p for p in pairs if not (isinstance(p, dict) and path in p.get("between", ()))
        ]
    return True


def _read(file: Path) -> tuple[dict[str, Any], Origin]:
    def refuse(where: str, what: str, remedy: str) -> InputError:
        return InputError(Problem(where, what, remedy, str(file)))

    try:
        with file.open("rb") as stream:
            content = stream.read(MAX_DESIGN_BYTES + 1)
    except OSError as error:
        remedy = "Check the name, or make a design with `mcrisk new`."
        raise refuse("", f"cannot be read ({error.strerror})", remedy) from None
    if len(content) > MAX_DESIGN_BYTES:
        raise refuse("", f"is over {MAX_DESIGN_BYTES / 1e6:g} MB", "Keep series in files of their own.")
    # Text pasted from a page or a chat brings no-break spaces and code fences along.
    text = re.sub(r"(?m)^```(toml)?$", "", _windows_paths(decode_text(content)).replace("\xa0", " "))
    if not text.strip():
        raise refuse("", "is empty", "`mcrisk new` writes a design to start from.")
    try:
        data = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        place = re.search(r"\(at line (\d+), column \d+\)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        raise refuse(
            f"line {place[1]}" if place else "",
            f"is not valid TOML: {error}" + (f": {line[:80]}" if line else ""),
            'Write key = value, with text in straight "quotes" and numbers like 1234.5.',
        ) from None
    if isinstance(version := data.get("format"), int) and version > 1:
        raise refuse("format", f"{version} is newer than this mcrisk reads", "Upgrade mcrisk.")
    notes = _guessed_letters(data) if is_code_page(content) else ()
    return data, Origin(file.resolve().parent, str(file), text, hashlib.sha256(content).hexdigest(), notes)


def _guessed_letters(data: dict[str, Any]) -> tuple[str, ...]:
    """A note on the first text that another code page would spell otherwise. Comments do not matter."""
    texts = re.findall(r'"(?:[^"\\]|\\.)*"', json.dumps(data, default=str, ensure_ascii=False))
    note = "The design is not UTF-8, and is read as Windows-1252: if {} is garbled, save it as UTF-8."
    return tuple(note.format(text) for text in texts if not text.isascii())[:1]


def _windows_paths(text: str) -> str:
    r"""Read `file = "data\new.csv"` as a path: TOML would take `\n` for a line break."""

    def slashes(string: re.Match[str]) -> str:
        if re.search(r"\\u[0-9a-fA-F]{4}", string[0]) and not re.search(r"\\(?!u[0-9a-fA-F]{4})", string[0]):
            return string[0]  # a program's escapes of non-ASCII letters
        return re.sub(r"\\{1,2}", "/", re.sub(r'^"\\{2,4}', '"//', string[0]))

    def strings(assignment: re.Match[str]) -> str:
        return re.sub(r'"[^"\n]*"', slashes, assignment[0])

    return re.sub(r'file\s*=\s*("[^"\n]*"|\[(?:"[^"\n]*"|[^\]"])*\])', strings, text)


def _between_valid_tables(data: dict[str, Any]) -> list[Problem]:
    """So that one faulty table does not hide the faults between the others."""
    tables: dict[str, Any] = {"assets": {}}
    broken = {name for name, field in Design.model_fields.items() if field.is_required() and name not in data}
    for name in data.keys() & Design.model_fields.keys():
        if name == "assets" and isinstance(data[name], dict):
            adapter: TypeAdapter[Any] = TypeAdapter(AnyAsset)
            for asset, table in data[name].items():
                try:
                    tables[name][asset] = adapter.validate_python(table)
                except ValidationError:
                    broken.add(f"assets.{asset}")
            continue
        try:
            tables[name] = TypeAdapter(Design.model_fields[name].rebuild_annotation()).validate_python(
                data[name]
            )
        except ValidationError:
            broken.add(name)
    partial = Design.model_construct(**{"load": None, "finance": None, **tables})
    return list(between_tables(partial, frozenset(broken)))
