"""Results in the terminal. Everything is printed as `Text`, so that no user's words are read as markup."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from mcrisk.reporting import pages
from mcrisk.reporting.digits import counted, number, percent, stated
from mcrisk.reporting.document import Table
from mcrisk.reporting.pages import basis
from mcrisk.reporting.words import printable
from mcrisk.results import Folder, Saved
from mcrisk.results.saved import page_name

_WIDTH = 110  # longer lines are hard to read
_PLAIN = str.maketrans("−–·“”₂", '--|""2')


class _Printer:
    def __init__(self) -> None:
        self._console = Console()
        if not self._console.is_terminal:
            self._console.width = _WIDTH

    def _text(self, words: str, style: str = "") -> Text:
        # An old code page has no − or ₂, and a lost minus sign would turn a loss into a gain.
        if not (encoding := self._console.encoding).startswith("utf"):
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


def show_check(found: dict[str, Any]) -> None:
    """Print what `check` understood."""
    out = _Printer()
    out.line(f"{found['name']}: the design is valid.", "bold")
    rate = found["discount_rate"]
    rate = "the WACC of the loans as a run sizes them" if rate is None else f"{percent(rate)} % nominal"
    out.line(
        f"{counted(found['trials'], 'trial')} of {counted(found['years'], 'year')}, "
        f"discounted at {rate}, "
        f"{'against the system without its new assets' if found['has_baseline'] else 'with no baseline'}."
    )
    out.line(found["needs"]["text"])
    rows = [
        [
            a["asset"],
            a["type"],
            a["status"] + ", if it comes" * a["is_conditional"],
            stated(a["sizes"]),
            number(a["first_purchase"] or None),
        ]
        for a in found["assets"]
    ]
    head = ["Name", "Type", "Status", "Size", f"Investment ({found['currency']})"]
    out.table(Table("Assets", head, rows, words=4))
    rows = [[name, "; ".join(_keys(event))] for name, event in found["events"].items()]
    out.table(Table("Events", ["Name", "Keys"], rows, words=2))
    out.table(basis.uncertain(found))
    out.table(basis.records(found["inputs"]))
    out.table(basis.models(found["models"]))
    out.lines(basis.repairs(found["inputs"]), "Repaired: ")
    out.lines(found["warnings"], "Warning: ", "yellow")
