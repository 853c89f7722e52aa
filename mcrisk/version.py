"""The version, and what tells two copies of the code apart."""

from functools import cache

__version__ = "0.2.0"


@cache
def code_digest() -> str:
    """A hash of the Python source of mcrisk and synth, which an edit changes though the version stays."""
    import hashlib
    from importlib import resources
    from pathlib import Path

    digest = hashlib.sha256()
    for package in ("mcrisk", "synth"):
        for file in sorted(Path(str(resources.files(package))).rglob("*.py"), key=Path.as_posix):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
