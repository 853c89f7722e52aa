"""The design's file. Every edit is made on what is on disk now, keeps the comments, and is saved at once."""

import os
import re
import shutil
import threading
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from copy import deepcopy
from itertools import takewhile
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from mcrisk.app.refusals import refuse

Steps = tuple[str | int, ...]
Change = tuple[Steps, Any]  # None removes what is there

MAX_BYTES = 5_000_000
_MOST_UNDONE = 100
# Their keys are dotted paths, and their entries are written on one line.
PATH_TABLES: tuple[Steps, ...] = (("uncertainty",), ("optimise", "variables"))


def at(data: Any, steps: Steps) -> Any:
    """The value at some steps; None if there is none."""
    for step in steps:
        is_there = isinstance(data, list) and step in range(len(data))
        data = data[step] if is_there else data.get(step) if isinstance(data, dict) else None
    return data


def dotted(steps: Steps) -> str:
    return ".".join(map(str, steps))


def steps_of(path: str, data: Any) -> Steps:
    """Those of a number's dotted path, which may lead into a list."""
    steps: Steps = ()
    for step in path.split("."):
        steps += (int(step) if isinstance(at(data, steps), list) and step.isdecimal() else step,)
    return steps


def entries(data: Any, table: Steps, steps: Steps = ()) -> Iterator[tuple[str, Steps]]:
    """The paths in one of the PATH_TABLES, and the steps to each. TOML nests a path that is not in quotes."""
    found = at(data, table + steps)
    for name, value in found.items() if isinstance(found, dict) else ():
        if isinstance(value, dict) and value and all(isinstance(inner, dict) for inner in value.values()):
            yield from entries(data, table, (*steps, name))
        else:
            yield dotted((*steps, name)), (*table, *steps, name)


def leaves(data: Any, steps: Steps = (), *, lists: bool = False) -> Iterator[tuple[Steps, Any]]:
    """Every value that is no table, with its steps. With `lists`, the items of a list in its place."""
    if isinstance(data, dict) or (lists and isinstance(data, list)):
        for step, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from leaves(value, (*steps, step), lists=lists)
    else:
        yield steps, data


def _item(steps: Steps, value: Any, parent: Any) -> Any:
    """A new table gets a header, unless it belongs on one line."""
    if isinstance(value, list):
        return tomlkit.array(f"[{', '.join(as_line(item) for item in value)}]")
    is_inline = steps[:-1] in PATH_TABLES or steps[-1] == "rows"
    is_inline |= isinstance(parent, tomlkit.items.Array | tomlkit.items.InlineTable)
    return tomlkit.value(as_line(value)) if isinstance(value, dict) and is_inline else value


def as_line(value: Any) -> str:
    """A value as TOML on one line."""
    if isinstance(value, dict):
        pairs = ", ".join(
            f"{tomlkit.key(name).as_string()} = {as_line(item)}" for name, item in value.items()
        )
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_line, value))}]"
    return tomlkit.item(value).as_string()


def _assign(node: Any, steps: Steps, value: Any, make: Callable[[Steps, Any, Any], Any]) -> None:
    for depth, step in enumerate(steps[:-1], 1):
        if not isinstance(node, list) and step not in node:
            if value is None:
                return
            node[step] = make(steps[:depth], [] if isinstance(steps[depth], int) else {}, node)
        node = node[step]
    last = steps[-1]
    if value is None:
        if last in (range(len(node)) if isinstance(node, list) else node):
            del node[last]
    elif isinstance(node, list) and last == len(node):
        node.append(make(steps, value, node))
    else:
        node[last] = make(steps, value, node)


def _with_next_comments(old: str, new: str) -> str:
    """tomlkit takes the comments over a table for the end of the one before, and removes them with it."""
    before, after = old.splitlines(keepends=True), new.splitlines(keepends=True)
    pairs = zip(reversed(before), reversed(after), strict=False)
    same = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))
    kept, rest = after[: len(after) - same], after[len(after) - same :]
    gone = takewhile(lambda line: line.lstrip().startswith("#"), reversed(before[: len(before) - same]))
    is_header = next((line for line in rest if not line.startswith("#")), "").startswith("[")
    return "".join([*kept, *list(gone)[::-1], *rest]) if is_header else new


def _spaced(old: str, new: str) -> str:
    """With an empty line before each new header, which tomlkit leaves out at times."""
    return re.sub(
        r"(?m)(?<=[^\n]\n)^\[.*\]$", lambda line: line[0] if line[0] in old else f"\n{line[0]}", new
    )


def edited(text: str, changes: Sequence[Change]) -> str:
    """The text with the changes, and otherwise as it was."""
    expected = deepcopy(tomllib.loads(text))
    with suppress(TOMLKitError, tomllib.TOMLDecodeError, LookupError, TypeError, ValueError):
        for steps, value in changes:
            document, is_table = tomlkit.parse(text), isinstance(at(expected, steps), dict)
            _assign(expected, steps, deepcopy(value), lambda steps, value, parent: value)
            line = next(
                (steps[:end] for end in range(1, len(steps)) if _is_line(at(document, steps[:end]))), None
            )
            # A table on one line is written again whole, which keeps its spacing even.
            _assign(
                document, line or steps, tomlkit.value(as_line(at(expected, line))) if line else value, _item
            )
            new = tomlkit.dumps(document)
            text = _with_next_comments(text, new) if value is None and is_table else _spaced(text, new)
        # An empty list of tables has no text, and NaN is not equal to itself.
        said, meant = (
            {s: as_line(v) for s, v in leaves(of, lists=True)} for of in (tomllib.loads(text), expected)
        )
        if said == meant:
            return text
    raise refuse(
        "That cannot be changed here without harm to the file's text", "Change it on the File screen."
    )


def _is_line(item: Any) -> bool:
    return isinstance(item, tomlkit.items.InlineTable) and "\n" not in item.as_string()


class Document:
    """A design's file, which need not exist yet."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lock = threading.RLock()
        self._undone: list[tuple[str, str]] = []  # each earlier text, and what it became

    def stamp(self) -> tuple[int, ...]:
        """It changes whenever the file does."""
        try:
            found = self.path.lstat()
        except OSError:
            return ()
        return found.st_mtime_ns, found.st_ctime_ns, found.st_size, found.st_ino

    def _bytes(self) -> bytes:
        if self.path.is_symlink():
            raise refuse(f"{self.path.name} has become a link", "Start mcrisk app again.")
        try:
            with self.path.open("rb") as stream:
                content = stream.read(MAX_BYTES + 1)
        except FileNotFoundError:
            return b""
        except OSError as error:
            raise refuse(
                f"{self.path.name} cannot be read ({error.strerror})", "Check its permissions."
            ) from None
        if len(content) > MAX_BYTES:
            raise refuse(
                f"{self.path.name} is over {MAX_BYTES / 1e6:g} MB", "Keep series in files of their own."
            )
        return content

    def text(self) -> str:
        try:
            return self._bytes().decode("utf-8-sig").replace("\r\n", "\n")
        except UnicodeDecodeError:
            raise refuse(f"{self.path.name} is not UTF-8", "Save it as UTF-8 in your editor.") from None

    def data(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.text())
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise refuse(
                f"{self.path.name} is not valid TOML: {error}", "Correct it on the File screen."
            ) from None

    def _save(self, text: str) -> None:
        content = (text.replace("\n", "\r\n") if b"\r\n" in self._bytes() else text).encode(errors="replace")
        if len(content) > MAX_BYTES:
            raise refuse(
                f"The design would be over {MAX_BYTES / 1e6:g} MB", "Keep series in files of their own."
            )
        partial = self.path.with_name(f".{self.path.name}.partial")
        try:
            partial.unlink(missing_ok=True)
            with partial.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            with suppress(FileNotFoundError):
                shutil.copymode(self.path, partial)
            partial.replace(self.path)
        except OSError as error:
            remedy = "Free some space, or close the file in other programs."
            raise refuse(f"{self.path.name} cannot be written ({error.strerror})", remedy) from None

    def write(self, text: str) -> None:
        with self.lock:
            if (old := self.text()) != text:
                self._save(text)
                self._undone = [*self._undone[-_MOST_UNDONE:], (old, text)] if old else []

    def edit(self, changes: Sequence[Change]) -> None:
        with self.lock:
            self.data()
            self.write(edited(self.text(), changes))

    def can_undo(self) -> bool:
        """An edit that was made elsewhere since is never taken back."""
        return bool(self._undone) and self._undone[-1][1] == self.text()

    def undo(self) -> None:
        with self.lock:
            if self.can_undo():
                self._save(self._undone[-1][0])
                self._undone.pop()
