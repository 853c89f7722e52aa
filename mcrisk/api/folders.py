"""`new`, `load_result` and `report`: start a design, and go back to saved results."""

import os
from importlib import resources
from pathlib import Path

from mcrisk.api.result import Result
from mcrisk.design.paths import did_you_mean
from mcrisk.errors import InputError, Problem
from mcrisk.results import Folder, write_atomically


def new(folder: str | os.PathLike[str] = ".", *, example: str = "faial") -> Path:
    """Write a commented example to `design.toml` in a folder. It never overwrites a file.

    Parameters
    ----------
    folder : str or Path, default "."
        Where to put it.
    example : {"faial", "sand-point", "village", "cyclone-island", "river-island"}, default "faial"
        Which example to copy.

    Returns
    -------
    Path
        The new file.
    """
    files = resources.files("mcrisk").joinpath("examples").iterdir()
    examples = {file.name.removesuffix(".toml"): file for file in files if file.name.endswith(".toml")}
    if example not in examples:
        remedy = did_you_mean(example, sorted(examples))
        raise InputError(Problem("--example", f'"{example}" is unknown', remedy))
    path = Folder(folder).path / "design.toml"
    if os.path.lexists(path):
        raise InputError(Problem("", "exists already", "Name another folder: mcrisk new DIR.", str(path)))
    write_atomically(path, examples[example].read_bytes())
    return path


def load_result(folder: str | os.PathLike[str], kind: str | None = None) -> Result:
    """Read a saved result.

    Parameters
    ----------
    folder : str or Path
        What was given as `out`.
    kind : str, optional
        The command, such as "sweep", where the folder holds the results of several. Default: the run.

    Returns
    -------
    Result
        What that command returned.
    """
    return Result.load(folder, kind)


def report(folder: str | os.PathLike[str]) -> list[Path]:
    """Write the pages, figures and workbook of every result in a folder again.

    Parameters
    ----------
    folder : str or Path
        What was given as `out`.

    Returns
    -------
    list of Path
        The pages.
    """
    from mcrisk.reporting import render

    kinds = Result.kinds_in(folder) or [Result.load(folder).kind]  # loading nothing explains itself
    pages = []
    with Folder(folder) as locked:
        for kind in kinds:
            files = render(Result.load(folder, kind))
            locked.claim(files)
            locked.publish(kind, files, add=True)
            pages += [locked.path / name for name in files if name.endswith(".html")]
    return pages
