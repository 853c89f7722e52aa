"""Finding files, and getting their bytes within the stated limits."""

import bz2
import glob
import gzip
import hashlib
import importlib.util
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from mcrisk.errors import InputError, Problem

MAX_BYTES = 500_000_000  # of one series, unpacked
MAX_SHEET_BYTES = 250_000_000  # of a workbook, unpacked: its cells take far more memory than text
MAX_FILES = 2000
MAX_ROWS = 12_000_000
MAX_COLUMNS = 2000
MAX_YEARS = 200

_STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_PVLIB = "pvlib:"
_SHRINK = "Keep only the columns and years that you need, or average to a longer step."


def refuse(where: str, what: str, remedy: str, file: str = "") -> InputError:
    return InputError(Problem(where, what, remedy, file))


class NoRows(InputError):
    """A file holds no row of values. Among the files of a series, it is passed over."""


def _natural(path: Path) -> list[Any]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", str(path))]


def _missing(entry: str, path: Path) -> Problem:
    import difflib

    if os.path.isdir(path):
        return Problem("file", f'"{entry}" is a folder', f'Name a file, or write "{entry}/*.csv".')
    if re.search(r"[\x00-\x1f]", entry):
        what = f"{entry!r} holds a control character, as a backslash in double quotes is an escape"
        return Problem("file", what, "Write the path with / or in single quotes.")
    if "://" in entry:
        return Problem("file", f'"{entry}" is an address', "Download the file and give its path.")
    names = {name.lower(): name for name in os.listdir(path.parent)} if os.path.isdir(path.parent) else {}
    near = difflib.get_close_matches(path.name.lower(), names, n=1, cutoff=0.7)
    hint = f'Did you mean "{names[near[0]]}"? ' if near else ""
    return Problem("file", f'no file matches "{entry}"', f"{hint}Paths are relative to the design.")


def _shipped(name: str) -> Path:
    """A weather file that pvlib carries, found without the second that importing it takes."""
    spec = importlib.util.find_spec("pvlib")
    return Path(spec.origin if spec and spec.origin else "").parent / "data" / name.removeprefix(_PVLIB)


def _leaves(pattern: str, base_dir: Path, within: Path) -> bool:
    """Whether a path or a glob leads out of a folder. Nothing outside is looked at to tell."""
    if pattern.startswith(_PVLIB):
        return not re.fullmatch(r"\w[\w.-]*", pattern.removeprefix(_PVLIB))
    if not Path(os.path.normpath(base_dir / pattern)).is_relative_to(within):
        return True
    # Step by step, as any folder on the way may be a link.
    whole = base_dir / pattern
    places, steps = ([within], whole.relative_to(within).parts) if whole.is_relative_to(within) else ([], ())
    for step in steps:
        if step == "**":
            trees = (found for place in places for found in os.walk(place))
            walked = [Path(top, name) for top, folders, names in trees for name in folders + names]
            places = [*places, *walked]
        elif glob.has_magic(step):
            places = [place / name for place in places for name in {step, *glob.glob(step, root_dir=place)}]
        else:
            places = [place / step for place in places]
        if not all(Path(os.path.realpath(place)).is_relative_to(within) for place in places):
            return True
    return not whole.is_relative_to(within)


def resolve_files(file: str | Sequence[str] | None, base_dir: Path, within: Path | None = None) -> list[Path]:
    """The files that a path, a glob or a list of them names, each once. Backslashes separate folders."""
    found: dict[Path, Path] = {}
    problems = []
    for entry in [file] if isinstance(file, str) else file or ():
        pattern = os.path.expanduser(entry.strip().replace("\\", "/").replace("\0", "\x01"))
        if within and _leaves(pattern, Path(base_dir), within):
            problems.append(
                Problem("file", f'"{entry}" is outside the design\'s folder', "Copy it into that folder.")
            )
            continue
        path = _shipped(pattern) if pattern.startswith(_PVLIB) else Path(base_dir, pattern)
        matches = [path]
        if not os.path.isfile(path):
            paths = (Path(base_dir, name) for name in glob.iglob(pattern, root_dir=base_dir, recursive=True))
            # Excel keeps a "~$" lock file beside an open workbook.
            matches = sorted((p for p in paths if p.is_file() and not p.name.startswith("~$")), key=_natural)
        if within and not pattern.startswith(_PVLIB):
            matches = [match for match in matches if match.resolve().is_relative_to(within)]
        if not matches:
            problems.append(_missing(entry, path))
        for match in matches:
            found.setdefault(match.resolve(), match)
    if len(found) > MAX_FILES:
        what = f"names {len(found):,} files, and the limit is {MAX_FILES:,}"
        problems.append(Problem("file", what, "Narrow the pattern, or join the files."))
    if problems:
        raise InputError(problems)
    return list(found.values())


def display_name(path: Path, base_dir: Path) -> str:
    """The path as the design gives it."""
    if path.parent == _shipped(""):
        return _PVLIB + path.name
    return (path.relative_to(base_dir) if path.is_relative_to(base_dir) else path).as_posix()


def too_large(limit: int, verb: str = "holds") -> InputError:
    return refuse("", f"{verb} more than the limit of {limit / 1e6:,.0f} MB", _SHRINK)


def too_many_rows() -> InputError:
    return refuse("", f"has more than the limit of {MAX_ROWS:,} rows", _SHRINK)


def _drain(stream: IO[bytes]) -> bytes:
    # Measure first, so that a refusal costs no memory.
    size = 0
    while chunk := stream.read(1 << 22):
        size += len(chunk)
        if size > MAX_BYTES:
            raise too_large(MAX_BYTES, "unpacks to")
    stream.seek(0)
    return stream.read()


def _from_zip(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and "__MACOSX" not in m.filename]
        if {"[Content_Types].xml", "mimetype"} & {m.filename for m in members}:
            if sum(m.file_size for m in members) > MAX_SHEET_BYTES:
                raise too_large(MAX_SHEET_BYTES, "unpacks to")
            return data
        if len(members) != 1:
            raise refuse("", f"is an archive of {len(members)} files", "Unpack it and name the files.")
        if members[0].file_size > MAX_BYTES:
            raise too_large(MAX_BYTES, "unpacks to")
        inner = archive.read(members[0])
    if inner.startswith(b"PK\x03\x04"):
        raise refuse("", "is an archive that holds a workbook or another archive", "Unpack it.")
    return inner


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", _OLD_WORKBOOK))


def read_file(path: Path) -> tuple[bytes, str]:
    """A file's bytes as they are stored, and their SHA-256."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise too_large(MAX_BYTES)
        data = path.read_bytes()
    except OSError as error:
        remedy = "Close it in other programs, and check its permissions."
        raise refuse("", f"cannot be read ({error.strerror})", remedy) from None
    return data, hashlib.sha256(data).hexdigest()


def hash_files(file: str | Sequence[str], base_dir: Path, within: Path | None) -> dict[str, str]:
    """The SHA-256 of each file, by the name that a result gives it."""
    return {
        display_name(path, base_dir): read_file(path)[1] for path in resolve_files(file, base_dir, within)
    }


def unpack(data: bytes) -> bytes:
    """The content of a compressed file; any other as it is."""
    try:
        for magic, opener in _STREAMS.items():
            if data.startswith(magic):
                with opener(io.BytesIO(data)) as stream:
                    data = _drain(stream)
                break
        return _from_zip(data) if data.startswith(b"PK\x03\x04") else data
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise refuse("", f"is damaged or locked ({error})", "Save or download it again.") from None


def for_key(error: InputError, key: str, file: str = "") -> list[Problem]:
    """The problems, each naming the file and the key that asked for it."""

    def where(problem: Problem) -> str:
        if problem.where in ("", "file"):
            return key
        return f"{problem.where} (for {key})" if problem.where.startswith("line") else problem.where

    return [replace(problem, where=where(problem), file=problem.file or file) for problem in error.problems]
