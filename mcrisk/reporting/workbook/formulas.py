"""Lines of formulas that refer to one another, and their values.

A workbook must store each formula's value, as viewers and libraries do not calculate. So a formula is written
once, in Excel's own syntax with tokens for the lines, and is both addressed and evaluated from that. No text
of the user's is ever part of one.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

HEAD_ROWS = 4  # of a sheet by years: its title, two notes and the years
_TOKEN = re.compile(r"@(\d+)([a-z])")
# A token's letter: the first and the last year that it refers to, for a cell of year y with n the horizon.
_SPANS: dict[str, Callable[[int, int], tuple[int, int]]] = {
    "c": lambda y, n: (y, y),
    "p": lambda y, n: (y - 1, y - 1),
    "n": lambda y, n: (y + 1, y + 1),
    "z": lambda y, n: (0, 0),
    "a": lambda y, n: (0, n),
    "f": lambda y, n: (1, n),
    "l": lambda y, n: (y + 1, n),
}
_RANGES = "afl"


def _irr(flows: np.ndarray, guess: float) -> float:
    roots = np.roots(flows[::-1]) if flows.any() else np.zeros(0)
    rates = 1 / roots[(abs(roots.imag) < 1e-9) & (roots.real > 0)].real - 1
    return min(rates, key=lambda rate: abs(rate - guess), default=np.nan)


def _over(reduce: Any) -> Callable[..., Any]:
    """Like Excel's, these pass over text in a range, which is nan here."""
    return lambda *parts: reduce([reduce(part) if type(part) is np.ndarray else part for part in parts])


_FUNCTIONS: dict[str, Any] = {
    "IF": lambda test, then, otherwise: then if test else otherwise,
    "IFERROR": lambda value, otherwise: value if np.isfinite(value) else otherwise,
    "CHOOSE": lambda place, *values: values[int(place) - 1],
    "INDEX": lambda values, place: values[min(max(int(place), 1), len(values)) - 1],
    "ABS": abs,
    "MIN": _over(np.fmin.reduce),
    "MAX": _over(np.fmax.reduce),
    "SUM": _over(np.add.reduce),
    "SUMPRODUCT": lambda first, second=1: np.sum(first * second),
    "SUMIF": lambda keys, wanted, values: (wanted[:, None] == keys) @ values,
    "NPV": lambda rate, flows: flows @ (1 + rate) ** -np.arange(1.0, len(flows) + 1),
    "IRR": _irr,
}


@dataclass(eq=False)
class Line:
    """A row with a cell for each year, or a single cell. In a formula it stands for its cell of that year."""

    number: int
    sheet: str
    row: int
    label: str
    look: str
    is_single: bool
    formula: str = ""
    given: Any = None  # in place of a formula: its values, by case and year
    column: int = 1
    known: dict[tuple[int, int], Any] = field(default_factory=dict)
    code: Any = None

    def __str__(self) -> str:
        return f"@{self.number}{'z' if self.is_single else 'c'}"

    @property
    def before(self) -> str:
        """Its cell of the year before, and 0 in year 0."""
        return f"@{self.number}p"

    @property
    def after(self) -> str:
        return f"@{self.number}n"

    @property
    def whole(self) -> str:
        return f"@{self.number}a"

    @property
    def later(self) -> str:
        """Its cells of all later years."""
        return f"@{self.number}l"

    def discounted(self, rate: Any) -> str:
        """Its present value."""
        return f"(@{self.number}z+NPV({rate},@{self.number}f))"


def total(parts: Iterable[Any]) -> str:
    """A sum in brackets, where parts that are absent are left out."""
    texts = [str(part) for part in parts if part and part != "0"]
    return (
        texts[0]
        if len(texts) == 1 and _TOKEN.fullmatch(texts[0])
        else f"({'+'.join(texts)})"
        if texts
        else "0"
    )


def negative(formula: Any) -> str:
    """Of a token, a product or a sum in brackets."""
    return "0" if formula == "0" else f"-{formula}"


def product(*parts: Any) -> str:
    """A product, without its factors of 1. It is 0 if one is absent."""
    texts = [str(part or 0) for part in parts if part != "1"]
    return "0" if "0" in texts else "*".join(texts) or "1"


class Model:
    """Sheets of lines. `rows` has the next free row of each, counted from 0."""

    def __init__(self, years: int) -> None:
        self.years, self.lines, self.rows = years, list[Line](), dict[str, int]()
        self.headings: list[tuple[str, int, str]] = []
        self.year = Line(0, "", HEAD_ROWS - 1, "Year", "", False, given=[np.arange(years + 1.0)] * 2)
        self.lines.append(self.year)

    def _next_row(self, sheet: str, step: int = 1) -> int:
        self.rows[sheet] = self.rows.get(sheet, HEAD_ROWS) + step
        return self.rows[sheet] - 1

    def heading(self, sheet: str, text: str) -> None:
        self.headings.append((sheet, self._next_row(sheet, 1 + (sheet in self.rows)), text))

    def add(
        self, sheet: str, label: str, formula: Any = "", look: str = "money", single: bool = False
    ) -> Line:
        """A line below the last. Its formula may be set later, for lines that refer to one another."""
        self.lines.append(
            Line(len(self.lines), sheet, self._next_row(sheet), label, look, single, str(formula))
        )
        return self.lines[-1]

    def cell(self, sheet: str, label: str, formula: Any, look: str = "money") -> Line:
        """A line of one cell."""
        return self.add(sheet, label, formula, look, single=True)

    def elsewhere(self, sheet: str, row: int, column: int, value: float) -> Line:
        """A number that is written by other means."""
        self.lines.append(Line(len(self.lines), sheet, row, "", "", True, "", np.full((2, 1), value), column))
        return self.lines[-1]

    def address(self, line: Line, letter: str, year: int, sheet: str) -> str:
        """A token as Excel writes it in a cell of a sheet and a year."""
        first, last = _SPANS[letter](year, self.years)
        if not 0 <= first <= last <= self.years:
            return "0"
        there = "" if line.sheet in ("", sheet) else f"'{line.sheet}'!"
        held, row = "$" * (letter in "zaf"), f"{'$' * (letter in 'zaf' or not line.sheet)}{line.row + 1}"
        start, end = (f"{xl_col_to_name(line.column + place)}{row}" for place in (first, last))
        return f"{there}{held}{start}" + (f":${end}" if letter in _RANGES else "")

    def text(self, line: Line, year: int) -> str:
        """A cell's formula."""
        text = _TOKEN.sub(lambda t: self.address(self.lines[int(t[1])], t[2], year, line.sheet), line.formula)
        return "=" + re.sub(r"(?<=[\d)])[-+]0(?=[-+,)]|$)", "", text.replace("+-", "-"))  # for the eye

    def _look_up(self, number: int, letter: str, year: int, case: int) -> Any:
        line, (first, last) = self.lines[number], _SPANS[letter](year, self.years)
        if not 0 <= first <= last <= self.years:
            return np.float64(0)
        if letter in _RANGES:
            values = (self.value(line, case, place) for place in range(first, last + 1))
            return np.array([np.nan if isinstance(value, str) else value for value in values])
        return self.value(line, case, first)

    def value(self, line: Line, case: int = 0, year: int = 0) -> Any:
        """A cell's, with the switch on the mean (0) or on the P90 case (1)."""
        if line.given is not None:
            return line.given[case][year]
        if (case, year) not in line.known:
            if line.code is None:
                text = re.sub("(?<![<>])=", "==", line.formula).replace("^", "**")
                text = _TOKEN.sub(r"at(\1,'\2',year,case)", text)
                line.code = eval(f"lambda year, case: {text}", _FUNCTIONS | {"at": self._look_up})
            found = line.code(year, case)
            line.known[case, year] = found if isinstance(found, str) else np.float64(found)
        return line.known[case, year]

    def values(self, formula: Any, single: bool = False) -> np.ndarray:
        """Of any formula, by case and year."""
        line = Line(-1, "", 0, "", "", single, str(formula))
        years = range(1 if single else self.years + 1)
        return np.array([[self.value(line, case, year) for year in years] for case in (0, 1)])
