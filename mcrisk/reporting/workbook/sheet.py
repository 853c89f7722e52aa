"""One worksheet, and the looks of its cells."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from mcrisk.reporting.words import printable

TITLES = {"project": "With the project", "baseline": "Without the project"}
FORMATS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "head": {"bold": True, "bottom": 1, "bg_color": "#E3E8ED"},
    "column": {"bold": True, "bottom": 1, "bg_color": "#E3E8ED", "align": "right", "text_wrap": True},
    "bold": {"bold": True},
    "left": {"align": "left"},
    "money": {"num_format": "#,##0"},
    "total": {"num_format": "#,##0", "bold": True, "top": 1},
    "figure": {"num_format": "#,##0.00"},
    "rate": {"num_format": "0.000%"},
    "factor": {"num_format": "0.0000"},
    "input": {"align": "left", "font_color": "#0000FF", "bg_color": "#FFF9E5"},
    "switch": {"align": "right", "font_color": "#0000FF", "bg_color": "#FFF9E5", "border": 1},
}


class Sheet:
    """Written row by row. A string is always text: only `formula` writes one that is computed."""

    def __init__(self, book: Any, formats: Mapping[str, Any], name: str, widths: Sequence[float]) -> None:
        self.sheet, self.formats, self.name, self.row = book.add_worksheet(name), formats, name, 0
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)

    def add(self, cells: Iterable[Any] = (), look: str = "", rest: str = "") -> None:
        for column, cell in enumerate(cells):
            style = self.formats.get(rest if column and rest else look)
            if isinstance(cell, str):
                self.sheet.write_string(self.row, column, printable(cell), style)
            elif cell is not None:
                self.sheet.write_number(self.row, column, cell, style)
        self.row += 1

    def formula(self, label: str, text: str, values: Iterable[float], look: str = "total") -> int:
        """A row of formulas, in which @ is each one's own column. Returns the row's number."""
        self.sheet.write_string(self.row, 0, printable(label), self.formats[look])
        for column, value in enumerate(values, 1):
            own = text.replace("@", xl_col_to_name(column))
            self.sheet.write_formula(self.row, column, own, self.formats[look], float(value))
        self.row += 1
        return self.row
