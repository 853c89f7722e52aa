"""From a file's bytes to its table and layout. The same content is parsed once."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from mcrisk.design.encoding import decode_text
from mcrisk.errors import Problem
from mcrisk.inputs import formats
from mcrisk.inputs.files import NoRows, is_workbook, read_file, refuse, unpack
from mcrisk.inputs.formats import Layout
from mcrisk.inputs.legends import with_statements
from mcrisk.inputs.table import Table, read_table
from mcrisk.inputs.workbook import sheet_text
from mcrisk.keys.series import Site

CACHE_BYTES = 150_000_000
_TYPOGRAPHY = {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u200b": "", "−": "-", "’": "'"}
_NO_SHEETS = "is not a workbook, so `sheet` has no effect", "Remove the key."
_cache: dict[tuple, tuple[Table, Layout]] = {}


@dataclass(frozen=True)
class Source:
    """A file, or the part of one that stands under one header."""

    name: str
    digest: str  # the file's SHA-256
    table: Table
    layout: Layout


def _decoded(data: bytes, sheet: str | None, min_rows: int) -> str:
    if is_workbook(data):
        text = sheet_text(data, sheet, min_rows=min_rows)
    else:
        formats.refuse_binary(data)
        if sheet is not None:
            raise refuse("", *_NO_SHEETS)
        text = decode_text(data).rstrip("\0")
    if not text or text.isspace():
        raise NoRows(Problem("", "is empty", "Save or download it again."))
    return text


def _plain(text: str) -> str:
    formats.refuse_text(text)
    text = text.replace("\0", "\ufffd")  # zeros pad the cells
    if "<br />\n" in text[:2000]:  # as Weather Underground ends its lines
        text = text.replace("<br />", "")
    if not text.isascii():
        for fancy, plain in _TYPOGRAPHY.items():
            text = text.replace(fancy, plain)
    # A spreadsheet that holds whole lines in its first column puts each in quotes.
    if re.match(r'"[^"\n]+,""[^\n]*"\n"[^"\n]+,""', text[:10_000]):
        text = re.sub(r'(?m)^"|"$', "", text).replace('""', '"')
    return text


def to_text(data: bytes, sheet: str | None, *, min_rows: int = 24) -> str:
    """The text of a file or of a workbook's sheet, with typographic spaces and signs made plain."""
    return _plain(_decoded(data, sheet, min_rows))


def describe(table: Table, layout: Layout | None = None) -> tuple[Table, Layout]:
    """A table with all that its format and its own words say of it."""
    table, layout = formats.recognise(table, layout)
    return table, with_statements(table, layout)


def load(path: Path, name: str, sheet: str | None, site: Site) -> Source:
    """A file's table. The site picks the point of a grid."""
    data, digest = read_file(path)
    key = digest, sheet, site.latitude, site.longitude, site.timezone
    if (entry := _cache.pop(key, None)) is None:
        data = unpack(data)
        workbook, converted = is_workbook(data), formats.from_bytes(data, site)
        if converted and sheet is not None:
            raise refuse("", *_NO_SHEETS)
        text = "" if converted else _decoded(data, sheet, 24)
        del data
        text, layout = converted or formats.from_text(text, site) or (_plain(text), None)
        table, layout = describe(read_table(text), layout)
        entry = table, replace(layout, format="workbook") if workbook and layout.format == "table" else layout
    while _cache and sum(table.body.nbytes for table, _ in _cache.values()) > CACHE_BYTES:
        del _cache[next(iter(_cache))]
    _cache[key] = entry
    return Source(name, digest, *entry)


def forget_files() -> None:
    """Free the memory of the parsed files."""
    _cache.clear()
