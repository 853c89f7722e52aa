"""The pieces of all the files of a series. What one file shows of its dialect holds for the others."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from mcrisk.errors import InputError, Problem
from mcrisk.inputs import files
from mcrisk.inputs.cells import Ints
from mcrisk.inputs.columns import Lacking
from mcrisk.inputs.dates import AmbiguousDates, Orders, close_orders
from mcrisk.inputs.files import NoRows, display_name, for_key, refuse, resolve_files
from mcrisk.inputs.lines import cell_kind, is_data, used
from mcrisk.inputs.loading import Source, describe, load
from mcrisk.inputs.notes import Notes, some
from mcrisk.inputs.pieces import Piece, Shared, joined, read_pieces, stamps_of
from mcrisk.inputs.request import Request
from mcrisk.inputs.rows import select_rows
from mcrisk.inputs.stamps import Stamps
from mcrisk.inputs.table import read_table

_MOST_PROBLEMS = 10
_MOST_HEADERS = 200
_OPEN = AmbiguousDates, NoRows, Lacking


def _like(source: Source, lead: Source) -> Source:
    """A table without a header or titles of its own takes those of the one that it continues."""
    table, model = source.table, lead.table
    is_bare = not table.head and model.has_header and len(table.names) <= len(model.names)
    # Rows of the first file may be shorter than its header, too.
    is_bare &= len(table.names) == len(model.names) or (model.body.widths == len(table.names)).sum() > 5
    if is_bare and all(
        table.kind(i) in (model.kind(i), "empty") or model.kind(i) == "empty" for i in range(len(table.names))
    ):
        sample = [(row + [""] * len(model.names))[: len(model.names)] for row in table.sample]
        table = replace(table, header=model.header, sample=sample, has_header=True)
    elif (
        table.names == model.names
        and table.header.titles != model.header.titles
        and all(line in model.header.titles for line in table.header.titles)
    ):
        table = replace(table, header=model.header)
    else:
        return source
    return replace(source, table=table, layout=lead.layout)


def _next_header(source: Source, stamps: Stamps) -> int | None:
    """The row at which another header begins, as in files that were joined after a logger was changed."""
    table = source.table
    of_time = {table.header.own[index].lower() for index in stamps.columns} - {""}
    known = [cells[: used(cells)] for cells in table.head]
    for row in np.flatnonzero(~stamps.is_row[:-1])[:5000].tolist():
        cells = table.cells(row)
        is_names = of_time & {cell.lower().lstrip("#") for cell in cells} and "number" not in map(
            cell_kind, cells
        )
        is_new = row and is_names and used(cells) > 1 and cells[: used(cells)] not in known
        below = range(row + 1, min(row + 5, len(table.body)))
        if is_new and any(map(is_data, map(table.cells, below))):
            return row
    return None


def _sections(source: Source, request: Request, shared: Shared) -> Iterator[Source]:
    """The parts of a file that each stand under a header."""
    for _ in range(_MOST_HEADERS):
        stamps = stamps_of(source, request, shared)
        if stamps is None or stamps.is_row.all() or (row := _next_header(source, stamps)) is None:
            yield source
            return
        table, body = source.table, source.table.body
        yield replace(source, table=table.only(np.arange(row)))
        rest = read_table(body.line(row, len(body) - 1), int(body.lines[row]))
        rest = replace(rest, header=replace(rest.header, titles=table.header.titles))
        rest, layout = describe(rest)
        source = replace(source, table=rest, layout=layout if layout.is_published else source.layout)
    raise refuse("", f"changes its header more than {_MOST_HEADERS} times", "Give it one header.")


def _keys(wall_s: Ints) -> Ints:
    """One for each row, also in the hour that comes twice."""
    order = np.argsort(wall_s, kind="stable")
    again = np.zeros(len(wall_s), np.int64)
    again[order[1:]] = np.diff(wall_s[order]) == 0
    return 2 * wall_s + again


def _on_one_line(parts: list[Piece]) -> list[Piece]:
    """Series on the rows of them all. Some may take turns, so only a row with fewer than usual is a gap."""
    if all(np.array_equal(part.wall_s, parts[0].wall_s) for part in parts):
        return parts
    keys = [_keys(part.wall_s) for part in parts]
    every, first, present = np.unique(np.concatenate(keys), return_index=True, return_counts=True)
    stamps, offsets = parts[0].stamps, [part.offset_s for part in parts if part.offset_s is not None]
    stamps = stamps and replace(stamps, offset_s=np.concatenate(offsets)[first] if offsets else None)
    values = np.tile(np.where(present < np.bincount(present).argmax(), np.nan, 0.0), (len(parts), 1))
    for row, key, part in zip(values, keys, parts, strict=True):
        row[np.searchsorted(every, key)] += part.values
    return [
        replace(p, wall_s=every // 2, values=row, stamps=stamps) for p, row in zip(parts, values, strict=True)
    ]


def _of_file(source: Source, request: Request, shared: Shared, notes: Notes) -> list[Piece]:
    pieces = []
    for section in _sections(source, request, shared):
        if section.table.grows_at:
            notes.warnings.append(
                f"From {section.table.grows_at}, the rows of {source.name} have a column that the header "
                "lacks. It is taken to be the last; if it is not, give those rows a header of their own."
            )
        tables = select_rows(section.table, request) if request.spec.rows else {"": section.table}
        parts = [replace(section, table=table) for table in tables.values()]
        found = [
            read_pieces(part, stamps_of(part, request, shared), request, shared, notes) for part in parts
        ]
        for alike in zip(*found, strict=True):
            column = alike[0].column + f" of {' + '.join(tables)}" * (len(tables) > 1)
            pieces.append(joined(_on_one_line(list(alike)), "sum", column, request, notes))
    return pieces


def _common_order(shown: list[Orders]) -> str | None:
    """The only order of day, month and year that fits every file."""
    fitting = set.intersection(*map(set, shown))
    spans = {
        name: (min(each[name][0] for each in shown), max(each[name][1] for each in shown)) for name in fitting
    }
    return next(iter(left)) if len(left := close_orders(spans)) == 1 else None


@dataclass
class _Gathering:
    """The files of a series, as far as they are read."""

    request: Request
    notes: Notes
    names: dict[Path, str]
    found: dict[Path, list[Piece]] = field(default_factory=dict)
    errors: dict[Path, InputError] = field(default_factory=dict)
    shared: Shared = field(default_factory=Shared)
    lead: Source | None = None
    rows: int = 0

    def load(self, path: Path) -> Source:
        return load(path, self.names[path], self.request.spec.sheet, self.request.site)

    def lead_first(self) -> list[Path]:
        """The longest file shows most, unless only the first has a header."""
        paths = list(self.names)
        lead = max(paths, key=lambda path: path.stat().st_size)
        with suppress(InputError):  # it is reported when the file's turn comes
            if lead != paths[0] and len(self.load(paths[0]).table.head) > len(self.load(lead).table.head):
                lead = paths[0]
        return [lead, *(path for path in paths if path != lead)]

    def read(self, path: Path) -> None:
        self.errors.pop(path, None)
        try:
            source = self.load(path)
            if self.lead is None:
                self.lead, self.shared.decimal = source, source.table.decimal
            self.found[path] = _of_file(_like(source, self.lead), self.request, self.shared, self.notes)
            self.rows += sum(len(piece.values) for piece in self.found[path])
            if self.rows > files.MAX_ROWS:
                raise files.too_many_rows()
        except InputError as error:
            self.errors[path] = error
            # Other files may yet make up for the rest.
            sure = [] if isinstance(error, _OPEN) else self.problems(_OPEN)
            if len(sure) >= _MOST_PROBLEMS or (sure and "limit" in error.problems[-1].what):
                raise InputError(sure) from None

    def settle_dates(self) -> None:
        """Read again the files whose dates are ambiguous, if the others show their order."""
        unclear = {
            path: error.orders for path, error in self.errors.items() if isinstance(error, AmbiguousDates)
        }
        stamps = (piece.stamps for pieces in self.found.values() for piece in pieces)
        shown = [*unclear.values(), *(each.orders for each in stamps if each and each.orders)]
        self.shared.date_order = _common_order(shown) if unclear else None
        for path in unclear if self.shared.date_order else ():
            self.read(path)
        for path in () if self.shared.date_order else list(unclear)[1:]:
            del self.errors[path]  # one refusal speaks for all

    def problems(self, passed: tuple[type, ...]) -> list[Problem]:
        errors = ((self.errors.get(path), name) for path, name in self.names.items())
        real = [(error, name) for error, name in errors if error and not isinstance(error, passed)]
        return [
            problem for error, name in real for problem in for_key(error, f"{self.request.key}.file", name)
        ]


def gather(request: Request, base_dir: Path, within: Path | None, notes: Notes) -> list[Piece]:
    """The pieces, in the order of their files."""
    try:
        if not (paths := resolve_files(request.spec.file, base_dir, within)):
            raise refuse("", "is missing", "Name the file that holds the series.")
    except InputError as error:
        raise InputError(for_key(error, f"{request.key}.file")) from None
    state = _Gathering(request, notes, {path: display_name(path, base_dir) for path in paths})
    for path in state.lead_first():
        state.read(path)
    state.settle_dates()
    if problems := state.problems((NoRows, Lacking) if state.found else ()):
        raise InputError(problems[:_MOST_PROBLEMS])
    pieces = [piece for path in paths for piece in state.found.get(path, ())]
    if pieces and (lacking := [state.names[path] for path in paths if not state.found.get(path)]):
        notes.warnings.append(f"No {request.known.label} in {some(lacking[:8], len(lacking))}.")
    return pieces
