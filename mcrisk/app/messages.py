"""Errors and warnings, each with the key that it belongs beside."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

_ACKNOWLEDGE = " If it is meant, list the key under warnings.acknowledged."


@dataclass(frozen=True)
class Message:
    path: str
    text: str
    is_error: bool
    can_acknowledge: bool = False


def plain(path: str) -> str:
    """A price per kWh is checked under its name per MWh."""
    return path.replace('"', "").replace("price_per_kwh", "price_per_mwh")


def of_problem(problem: Mapping[str, str], design_name: str) -> Message:
    where, file = problem["where"], problem["file"]
    place = [] if not file or file.replace("\\", "/").rpartition("/")[2] == design_name else [file]
    if line := re.fullmatch(r"(line \d+)(?: \(for (.+)\))?", where):
        place, where = [*place, line[1]], line[2] or ""
    what = problem["what"].rstrip(".")
    text = ": ".join([*place, what]) + f". {problem['remedy']}"
    return Message(plain(where), text if place else text[:1].upper() + text[1:], True)


def of_warning(text: str, tables: Iterable[str]) -> Message:
    """A warning begins with its key, if it has one."""
    found = re.match(r'([a-z_]+)((?:\.(?:"[^"]*"|[^:]+?))*)(?:: |(?= has no effect))', text)
    path, rest = (
        (plain(found[1] + found[2]), text[found.end() :]) if found and found[1] in tables else ("", text)
    )
    rest = rest.strip().removesuffix(_ACKNOWLEDGE)
    return Message(path, rest[:1].upper() + rest[1:], False, text.endswith(_ACKNOWLEDGE))


class Messages:
    """Each is handed out for the nearest field or table that asks; `left` are those that none has."""

    def __init__(self, messages: Iterable[Message]) -> None:
        self.every = list(dict.fromkeys(messages))
        self._placed: set[Message] = set()

    def add(self, messages: Iterable[Message]) -> None:
        self.every = list(dict.fromkeys([*self.every, *messages]))

    def take(self, path: str) -> list[Message]:
        """Those of a path, and of what lies under it and has not asked. So the inner ones must ask first."""
        path = plain(path)
        found = [m for m in self.left() if m.path == path or m.path.startswith(f"{path}.")]
        self._placed.update(found)
        return found

    def left(self) -> list[Message]:
        return [message for message in self.every if message not in self._placed]
