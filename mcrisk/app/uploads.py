"""Files that are dropped on the page."""

import os
import re
import secrets
from pathlib import Path
from typing import IO

from mcrisk.app.refusals import refuse

MAX_UPLOAD_BYTES = 200_000_000
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")  # on Windows


class Exists(Exception):
    """An upload would replace a file, and that was not asked for."""


def data_files(folder: Path) -> list[str]:
    """The files beside the design that it could read."""
    names = (entry.name for entry in os.scandir(folder) if entry.is_file(follow_symlinks=False))
    return sorted(name for name in names if not name.startswith(".") and not name.lower().endswith(".toml"))


def save(stream: IO[bytes], name: str, folder: Path, *, replace: bool) -> None:
    """Put a file beside the design, whole or not at all. The stream ends in an error if it is too long."""
    is_odd = re.search(r'[\x00-\x1f/\\:*?"<>|]|^[.~ ]|[. ]$', name) or _DEVICE.fullmatch(name)
    if is_odd or not 0 < len(name.encode(errors="replace")) <= 200:
        raise refuse(
            f'"{name}" cannot be the name of a file here', "Rename it, without a folder or a leading dot."
        )
    if name.lower().endswith(".toml"):
        raise refuse(f'"{name}" is a design, and not a series', "Copy it into the folder yourself.")
    path, partial = folder / name, folder / f".{secrets.token_hex(8)}.partial"

    def claim() -> None:
        if os.path.lexists(path) and not (replace and path.is_file()):
            raise Exists(name)

    claim()
    try:
        with partial.open("xb") as out:
            while chunk := stream.read(1 << 20):
                out.write(chunk)
            out.flush()
            os.fsync(out.fileno())
        claim()
        partial.replace(path)
    except OSError as error:
        raise refuse(f'"{name}" cannot be written ({error.strerror})', "Free some space.") from None
    finally:
        partial.unlink(missing_ok=True)
