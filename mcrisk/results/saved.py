"""What a command found: a summary, tables, arrays and designs; and how these become files."""

import json
import math
import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Self

import numpy as np

from mcrisk.errors import InputError, Problem
from mcrisk.results.folder import Content, Folder

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
KINDS = ("run", "simulate", "synth", "sweep", "sensitivity", "compare", "optimise", "pareto", "plan")

# A spreadsheet would run a cell that begins with one of these. A quote in front keeps it text.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def plain(value: Any) -> Any:
    """A value as strict JSON holds it: numpy's types as Python's, nan and infinities as None."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def summary_name(kind: str) -> str:
    """Each command has its own summary, so that several can share a folder."""
    return "summary.json" if kind == "run" else f"{kind}.json"


def page_name(kind: str) -> str:
    """And its own page."""
    return "report.html" if kind == "run" else f"{kind}.html"


def report_names(kind: str) -> list[str]:
    """The files of a command's report, apart from its figures."""
    return [page_name(kind), *(["report.xlsx"] if kind == "run" else [])]


def is_of_report(name: str) -> bool:
    """Whether a file is one that `mcrisk report` can write again."""
    return name.endswith((".html", ".xlsx", ".svg", ".png"))


def _map_text(table: "pd.DataFrame", change: Any) -> "pd.DataFrame":
    texts = {name: table[name].map(change) for name in table.select_dtypes(exclude=["number", "bool"])}
    return table.assign(**texts).rename(columns=change)


def _quote(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def _unquote(cell: Any) -> Any:
    return cell.removeprefix("'") if isinstance(cell, str) else cell


def _write_csv(table: "pd.DataFrame", stream: IO[bytes]) -> None:
    _map_text(table, _quote).to_csv(stream, index=False, lineterminator="\n", encoding="utf-8")


def write_arrays(arrays: Mapping[str, np.ndarray], stream: IO[bytes]) -> None:
    """An .npz file. `np.savez` takes names as keywords, which users' names could collide with."""
    with zipfile.ZipFile(stream, "w") as archive:
        for name, values in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.ascontiguousarray(values), allow_pickle=False)


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    """The arrays of an .npz file."""
    with np.load(path, allow_pickle=False) as archive:
        return {name: archive[name] for name in archive.files}


@dataclass(repr=False, eq=False)
class Saved:
    """Each table is a .csv file, each array an .npy, each set of arrays an .npz, each design a .toml."""

    summary: dict[str, Any]
    tables: dict[str, "pd.DataFrame"] = field(default_factory=dict)
    arrays: dict[str, Any] = field(default_factory=dict)
    designs: dict[str, str] = field(default_factory=dict)

    @property
    def kind(self) -> str:
        """The command that made it."""
        return str(self.summary["kind"])

    def files(self) -> dict[str, Content]:
        """Every file of the result, by name. The summary lists the others."""
        files: dict[str, Content] = {f"{n}.csv": partial(_write_csv, t) for n, t in self.tables.items()}
        for name, values in self.arrays.items():
            if isinstance(values, np.ndarray):
                files[f"{name}.npy"] = partial(np.save, arr=values, allow_pickle=False)
            else:
                files[f"{name}.npz"] = partial(write_arrays, values)
        files |= {f"{name}.toml": text.encode() for name, text in self.designs.items()}
        texts = {n: list(t.select_dtypes(exclude=["number", "bool"])) for n, t in self.tables.items()}
        summary = self.summary | {"files": list(files), "text_columns": texts}
        summary["table_shapes"] = {name: table.shape for name, table in self.tables.items()}
        return files | {summary_name(self.kind): json.dumps(summary, indent=1, ensure_ascii=False).encode()}

    @classmethod
    def kinds_in(cls, folder: str | os.PathLike[str]) -> list[str]:
        """The commands whose results are in a folder."""
        if (place := Folder(folder)).is_half_moved():
            with place:
                pass
        return [kind for kind in KINDS if (place.path / summary_name(kind)).is_file()]

    @classmethod
    def load(cls, folder: str | os.PathLike[str], kind: str | None = None) -> Self:
        """A saved result: that of `kind`, else the run, else the first there is."""
        place, found = Folder(folder), cls.kinds_in(folder)
        if not found or (kind is not None and kind not in found):
            what = f"holds no result of `mcrisk {kind}`" if kind else "holds no results"
            raise InputError(Problem("", what, "Name the folder that --out was set to.", str(folder)))
        kind = kind or found[0]
        path = place.path / summary_name(kind)
        try:
            summary = json.loads(path.read_bytes())
            if summary["format"] > FORMAT:
                raise InputError(
                    Problem("format", "is newer than this mcrisk reads", "Upgrade it.", str(path))
                )
            saved, texts = cls(summary), summary.pop("text_columns")
            shapes = summary.pop("table_shapes", None) or _known_shapes(summary)
            files = {name: place.inside(name) for name in summary.pop("files")}
            if saved.kind != kind or place.has_changed(path.name):
                raise _changed(path)
            for name, path in files.items():
                stem, _, suffix = name.rpartition(".")
                # A design is there to be edited, and no figure comes from it.
                if suffix != "toml" and place.has_changed(name):
                    raise _changed(path)
                if suffix == "csv":
                    table = saved.tables[stem] = _read_csv(path, texts[stem])
                    if any(a != b for a, b in zip(table.shape, shapes.get(stem, ()), strict=False)):
                        raise _changed(path)
                elif suffix == "toml":
                    saved.designs[stem] = path.read_text(encoding="utf-8")
                else:
                    saved.arrays[stem] = read_arrays(path) if suffix == "npz" else np.load(path)
        except InputError:
            raise
        except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile) as error:
            what = f"is missing or damaged ({type(error).__name__}: {error})"
            raise InputError(Problem("", what, "Restore it, or run the command again.", str(path))) from None
        return saved


def _changed(path: Path) -> InputError:
    what = "is damaged, or has been changed since mcrisk wrote it: cut, edited or saved again"
    return InputError(Problem("", what, "Restore it, or move it away and run the command again.", str(path)))


def _known_shapes(summary: Mapping[str, Any]) -> dict[str, list[int]]:
    """The rows, and perhaps columns, of the tables of a run of 0.1.0, whose summary does not give them."""
    if summary["kind"] != "run":
        return {}
    years, cases = summary["years"], 1 + summary["has_baseline"]
    columns = 1 + len(summary["metrics"]) + len(summary["design"].get("uncertainty", ()))
    rows = {"years": [cases * years], "cash": [cases * (years + 1)], "fan": [years + 1]}
    return rows | {"trials": [summary["trials"], columns]}


def _read_csv(path: Path, texts: list[str]) -> "pd.DataFrame":
    """A folder may be copied without its manifest, so the file is also checked for itself."""
    import pandas as pd

    with path.open("rb") as stream:
        stream.seek(-1, os.SEEK_END)
        if stream.read() != b"\n":
            raise _changed(path)
    types = dict.fromkeys(map(_quote, texts), str)
    table = pd.read_csv(path, dtype=types, keep_default_na=False, na_values=[""])
    if set(table.select_dtypes(exclude=["number", "bool"])) != types.keys() and len(table):
        raise _changed(path)
    return _map_text(table, _unquote)
