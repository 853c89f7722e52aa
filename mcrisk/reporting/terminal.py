"""Results in the terminal. Everything is printed as `Text`, so that no user's words are read as markup."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from mcrisk.reporting import pages, shading
from mcrisk.reporting.digits import stated
from mcrisk.reporting.document import Table
from mcrisk.reporting.pages import basis, check
from mcrisk.reporting.words import printable
from mcrisk.results import Folder, Saved
from mcrisk.results.saved import page_name

_WIDTH = 110  # longer lines are hard to read
_PLAIN = str.maketrans("−–·“”₂", '--|""2')


class _Printer:
    def __init__(self) -> None:
        self._console = Console()
        self.encoding = self._console.encoding
        if not self._console.is_terminal:
            self._console.width = _WIDTH

    def _text(self, words: str, style: str = "") -> Text:
        # An old code page has no − or ₂, and a lost minus sign would turn a loss into a gain.
        if not (encoding := self.encoding).startswith("utf"):
            words = words.translate(_PLAIN).encode(encoding, "replace").decode(encoding)
        return Text(printable(words), style)

    def line(self, words: str = "", style: str = "") -> None:
        self._console.print(self._text(words, style), soft_wrap=True)

    def lines(self, texts: Iterable[str], prefix: str = "", style: str = "") -> None:
        for index, words in enumerate(texts):
            if index == 0:
                self.line()
            self.line(prefix + words, style)

    def pairs(self, rows: list[tuple[str, str, str]]) -> None:
        grid = Grid.grid(padding=(0, 2))
        for label, value, detail in rows:
            grid.add_row(self._text(label), self._text(value, "bold"), self._text(detail))
        if rows:
            self.line()
            self._console.print(grid, width=min(self._console.width, _WIDTH))

    def table(self, table: Table) -> None:
        if not table.rows:
            return
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=bool(table.head))
        for index, name in enumerate(table.head or [""] * len(table.rows[0])):
            grid.add_column(
                self._text(name), justify="left" if index < table.words else "right", overflow="fold"
            )
        for row in table.rows:
            grid.add_row(*map(self._text, row))
        self.line()
        self.line(table.title, "bold")
        self._console.print(grid)
        if table.note:
            self.line(table.note)


def show(result: Saved, folder: Path) -> None:
    """Print a result's answer, its warnings, and where the rest is."""
    out, lead, summary = _Printer(), pages.lead(result), result.summary
    out.line(lead.verdict, "bold")
    out.line(f"{pages.title(result)} · {pages.scope(result)}")
    rows = [(fact.label, fact.value, fact.detail) for fact in (*lead.facts, *lead.about)]
    if lead.drivers:
        rows.append(("Main drivers", "", "; ".join(f"{name} {share}" for name, _, share in lead.drivers)))
    out.pairs(rows)
    for table in (*lead.tables, *lead.printed):
        out.table(table)
    out.lines(lead.remarks)
    out.lines(summary["warnings"], "Warning: ", "yellow")
    page = Folder(folder).path / page_name(result.kind)
    out.lines([f"Report: {page}" if page.exists() else f"Results: {folder}"])


def _keys(table: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """When an event comes first, and then the rest by dotted paths."""
    for key in sorted(table, key=lambda key: key not in ("rate_per_year", "year", "probability", "share")):
        if isinstance(table[key], dict):
            yield from _keys(table[key], f"{prefix}{key}.")
        else:
            yield f"{prefix}{key} = {stated(table[key])}"


def show_pictures(inputs: Sequence[dict[str, Any]]) -> None:
    """Print the picture of each series that `check` read."""
    if inputs:
        out = _Printer()
        out.lines(shading.lines(inputs, shading.glyphs_for(out.encoding)))


def show_check(found: dict[str, Any], folder: Path | None = None) -> None:
    """Print what `check` understood. `folder` is where it wrote its page."""
    out = _Printer()
    out.line(f"{found['name']}: the design is valid.", "bold")
    for words in check.terms(found):
        out.line(words)
    out.table(check.assets(found))
    rows = [[name, "; ".join(_keys(event))] for name, event in found["events"].items()]
    out.table(Table("Events", ["Name", "Keys"], rows, words=2))
    out.table(basis.uncertain(found))
    out.table(basis.records(found["inputs"]))
    out.table(basis.models(found["models"]))
    show_pictures(found["inputs"])
    out.lines(basis.repairs(found["inputs"]), "Repaired: ")
    out.lines(found["warnings"], "Warning: ", "yellow")
    if folder is not None:
        out.lines([f"Report: {Folder(folder).path / page_name('check')}"])
    elif found["inputs"]:
        out.lines(["With --out DIR, check also writes a page that maps every day and hour."])
