"""A results folder: one writer at a time, all of a result or none of it, and never over a user's file.

`.mcrisk/manifest.json` holds the hash of every file that mcrisk wrote, by command. A result is written to
`.mcrisk/staging` and then moved into place; once the staging folder has its own manifest the result counts
as finished, and whoever opens the folder next completes a move that was cut short.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Self

from mcrisk.errors import InputError, Problem

Content = bytes | Callable[[IO[bytes]], object]  # or a function that writes it
Manifest = dict[str, dict[str, str]]  # command → file → SHA-256


@contextmanager
def _disk_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "Free some space, close the file if it is open, or choose another --out."
        what = f"cannot be written ({error.strerror or error})"
        raise InputError(Problem("", what, remedy, str(error.filename2 or error.filename or path))) from None


def _write(path: Path, content: Content) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as stream:
        stream.write(content) if isinstance(content, bytes) else content(stream)
        stream.flush()
        os.fsync(stream.fileno())


def write_atomically(path: Path, content: Content) -> None:
    """The file appears whole or not at all."""
    partial = path.with_name(f".{path.name}.partial")
    with _disk_errors(path):
        try:
            _write(partial, content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def _hash(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _hashes(name: str, manifest: Manifest) -> set[str]:
    return {files[name] for files in manifest.values() if name in files}


def _is_open(path: Path) -> bool:
    """Excel and LibreOffice leave a mark beside a file that they have open, and Windows will not move it."""
    if any(path.with_name(mark).exists() for mark in (f"~${path.name}", f".~lock.{path.name}#")):
        return True
    try:
        os.rename(path, path)
    except PermissionError:
        return True
    return False


class Folder:
    """A context that holds the folder's lock."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(os.path.expanduser(path))
        self.private = self.path / ".mcrisk"
        self._staging = self.private / "staging"

    def __enter__(self) -> Self:
        from filelock import FileLock, Timeout

        self._lock = FileLock(self.private / "lock")
        with _disk_errors(self.path):
            self.private.mkdir(parents=True, exist_ok=True)
            try:
                self._lock.acquire(blocking=False)
            except Timeout:
                remedy = "Wait for it, or choose another --out."
                raise InputError(
                    Problem("", "another mcrisk is writing here", remedy, str(self.path))
                ) from None
            try:
                self._move_into_place()
            except BaseException:
                self._lock.release()
                raise
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def is_half_moved(self) -> bool:
        """Whether a finished result still waits to be moved into place."""
        return (self._staging / "manifest.json").exists()

    def manifest(self) -> Manifest:
        """What mcrisk wrote here. Without a readable manifest, nothing counts as its own."""
        try:
            return dict(json.loads((self.private / "manifest.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def _is_ours(self, name: str, manifest: Manifest) -> bool:
        path, hashes = self.path / name, _hashes(name, manifest)
        return bool(hashes) and path.is_file() and not path.is_symlink() and _hash(path) in hashes

    def _holds(self, path: Path) -> bool:
        return path.resolve().is_relative_to(self.path.resolve())

    def inside(self, name: str) -> Path:
        """The path of a file that a result names. A result from elsewhere must not lead out of its folder."""
        if not self._holds(path := self.path / name):
            what, remedy = f'names "{name}", which is outside it', "Restore it, or run the command again."
            raise InputError(Problem("", what, remedy, str(self.path)))
        return path

    def has_changed(self, name: str) -> bool:
        """Whether a file differs from what mcrisk wrote, if that is known, by more than its line ends."""
        hashes = _hashes(name, self.manifest())
        if not hashes or _hash(self.path / name) in hashes:
            return False
        return (
            hashlib.sha256((self.path / name).read_bytes().replace(b"\r\n", b"\n")).hexdigest() not in hashes
        )

    def obstacles(self, names: Iterable[str]) -> dict[str, Problem]:
        """Why some of these files cannot be replaced: they are not as mcrisk left them, or are open."""
        manifest, found = self.manifest(), {}
        for name in names:
            if not os.path.lexists(path := self.path / name):
                continue
            if not self._is_ours(name, manifest):
                what = "was not written by mcrisk, or has been changed since"
                found[name] = Problem("", what, "Move it, or choose another --out.", str(path))
            elif _is_open(path):
                remedy = "Close it; if it is closed, delete the ~$ or .~lock file that was left beside it."
                found[name] = Problem("", "is open in another program", remedy, str(path))
        return found

    def claim(self, names: Iterable[str]) -> None:
        """Refuse to go on if any of these files cannot be replaced."""
        if found := self.obstacles(names):
            raise InputError(found.values())

    def publish(self, owner: str, files: Mapping[str, Content], *, add: bool = False) -> None:
        """Replace a command's earlier files by these; with `add`, keep those that are not among them.

        If a file is in the way, the result waits in the staging folder until that is gone.
        """
        for name in files:
            if ".." in Path(name).parts:  # a saved summary names some figures
                self.inside(name)
        manifest = self.manifest()
        with _disk_errors(self.path):
            try:
                for name, content in files.items():
                    _write(self._staging / "files" / name, content)
                hashes = {name: _hash(self._staging / "files" / name) for name in files}
                kept = manifest.get(owner, {}) if add else {}
                others = {o: {n: h for n, h in fs.items() if n not in files} for o, fs in manifest.items()}
                updated = others | {owner: kept | hashes}
                write_atomically(self._staging / "manifest.json", json.dumps(updated, indent=1).encode())
            except BaseException:
                shutil.rmtree(self._staging, ignore_errors=True)
                raise
            self._move_into_place()

    def _move_into_place(self) -> None:
        if self.is_half_moved():
            old, new = self.manifest(), json.loads((self._staging / "manifest.json").read_bytes())
            staged = self._staging / "files"
            names = [p.relative_to(staged).as_posix() for p in sorted(staged.rglob("*")) if p.is_file()]
            if found := self.obstacles(names):
                remedy = (
                    f"The new result is kept: move or close this file, then run `mcrisk report {self.path}`."
                )
                raise InputError(replace(problem, remedy=remedy) for problem in found.values())
            for name in names:
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                (staged / name).replace(self.path / name)
            # A report of the result before would pass for one of this result.
            for owner, files in old.items():
                for name in [name for name in files if not _hashes(name, new)]:
                    if not self._remove(name, old):
                        new.setdefault(owner, {})[name] = files[name]
            write_atomically(self.private / "manifest.json", json.dumps(new, indent=1).encode())
            (self._staging / "manifest.json").unlink()
        shutil.rmtree(self._staging, ignore_errors=True)

    def _remove(self, name: str, manifest: Manifest) -> bool:
        """False if the file stays, being changed or open."""
        path = self.path / name
        if not (self._holds(path) and path.exists()):
            return True
        if not self._is_ours(name, manifest) or _is_open(path):
            return False
        path.unlink()
        with suppress(OSError):  # its folder goes too, unless something is left in it
            path.parent.rmdir()
        return True
