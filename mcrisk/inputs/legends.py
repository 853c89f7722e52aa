"""What a file says about itself outside its header: in title rows, a legend, or a column of units."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mcrisk.inputs.dates import ZONES
from mcrisk.inputs.formats import Layout
from mcrisk.inputs.lines import cell_kind, is_data
from mcrisk.inputs.numbers import is_number, scalar
from mcrisk.inputs.quantities import means, words
from mcrisk.inputs.table import Table
from mcrisk.inputs.units import Unit, find_unit, is_unit
from mcrisk.keys.series import parse_zone

UNIT_LABEL = re.compile(
    r"(\w+ )?(units?|uo ?m|unites?|einheit|masseinheit|unidad(es|e)?|unita|eenheid|enhet)"
    r"( (of|de|di) (measure|measurement|mesure|medida|misura))?"
)
ZONE_LABEL = re.compile(
    r"(\w+ ){0,2}(time ?zone|tz|zeitzone|fuseau horaire|zona horaria|fuso horario|tijdzone|(utc|gmt) offset|"
    r"offset from (utc|gmt)|time (reference|standard|basis))"
    r"( offset)?( cd| h| hours| hrs| min| minutes| s| seconds| name)?"
)
_FOOTER_LINES = 80
_ABOUT_ANOTHER = re.compile(
    r"(?i)\b(?:of|for|from|by|if|when|where|whether|means|indicat\w*|marks?|shows?)\b|\b\d+ ?[=:]"
)
_SUMMARY = re.compile(
    r"\b(total|sum|peak|max|maximum|min|minimum|capacity|rated|rating|installed|contract\w*|size|annual)\b"
)
_OFFSET = r"(?:UTC|GMT)(?![A-Za-z])(?: ?[-+] ?\d\d?(?::?\d\d)?)?"
_IANA = r"(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US)/[\w/+-]+"
_SHORT = "|".join(name.upper() for name in ZONES if name not in ("z", "utc", "gmt", "wet", "west"))
_OF_TIME = re.compile(r"\b(times?|timestamps?|stamps?|hours?|dates?|clock|zeit\w*|heures?|horas?)\b")
_NOT_THE_ROWS = re.compile(
    r"\b(creat|export|generat|download|print|updat|retriev|convert|add\b|subtract|not\b)"
)
_SPAN = (
    r"(?:the |each |its |their |an? )?(?:\d+ \w+ )?(?:time |averaging |measurement |integration |trading )?"
    r"(?:period|interval|hour|half hour|step)s?\b"
)
_STAMPS = {
    "end": rf"\bend(?:s|ing)? (?:of )?{_SPAN}|\b{_SPAN} end(?:ing|s)?\b|\b(?:preceding|previous) {_SPAN}|"
    r"\b(?:stamps?|stamped|timestamps?) (?:\w+ ){0,4}end\b|\bfin d[eu] (?:la |l )?(?:periode|intervalle)\b|"
    r"\b(?:intervall|perioden)ende\b|\bende des intervalls\b|\bfin(?:al)? del? (?:periodo|intervalo)\b",
    "start": rf"\b(?:start|beginning)s? (?:of )?{_SPAN}|\b{_SPAN} (?:start|starting|beginning)\b",
    "middle": rf"\b(?:middle|centre|center|midpoint) of {_SPAN}",
}


def _lines(table: Table) -> list[list[str]]:
    """The lines above the header and below the rows. A line's cells are its parts, if it has any."""
    if "lines" not in table.memo:
        footer: list[list[str]] = []
        for row in range(len(table.body) - 1, max(len(table.body) - 1 - _FOOTER_LINES, 0), -1):
            if is_data(cells := table.cells(row)) and cell_kind(cells[0]) != "text":
                break
            footer.insert(0, cells)
        lines = [
            [" ".join(cells)] if table.delimiter == " " else cells for cells in table.header.titles + footer
        ]
        table.memo["lines"] = [
            [cell[:500].strip("#*/ ") for cell in cells[:60]] for cells in lines if any(cells)
        ]
    return table.memo["lines"]


def _labelled(table: Table, label: re.Pattern[str]) -> Iterator[tuple[str, str]]:
    """Each such label with its value, which follows it or stands under it."""
    for cells, under in pairwise([*_lines(table), []]):
        for index, cell in enumerate(cells):
            name, _, value = (part.strip(' "') for part in re.sub("=", ":", cell, count=1).partition(":"))
            if label.fullmatch(words(name)):
                beside, below = (
                    "".join(row) for row in (cells[index + 1 : index + 2], under[index : index + 1])
                )
                # In a row of labels, the next cell is a label too.
                is_row = sum(map(bool, cells)) > 2 and not any(map(is_number, cells)) and below
                is_value = is_unit(beside) or zone_in(beside)
                yield words(name), value or (below if (is_row and not is_value) or not beside else beside)


def _units_in(text: str, dimension: str) -> set[Unit]:
    """The units that a sentence gives, in brackets, after "in", or alone. "5 MW" is a figure, and none."""
    found = re.findall(r"[(\[]([^()\[\]]+)[)\]]", text) + re.split(r"[,;:=]", text)
    found += re.findall(r"(?i)(?<![\d/-])(?<!\d )(?<!per )\b([kmg]wh?|m/s|km/h|mph|knots)(?![\w/-])", text)
    for after in re.findall(r"(?i)(?=\b(?:in|en|em) +([^,;:()\[\]]+(?:,\d[^,;:()]*)?))", text):
        parts = after.rstrip(". ").split()
        spans = (" ".join(parts[:size]) for size in range(min(len(parts), 5), 0, -1))
        found.append(next((span for span in spans if find_unit(span, dimension)), ""))
    units = {unit for part in found if (unit := find_unit(part.strip(' ."'), dimension))}
    return {unit for unit in units if not any(other.name.endswith(f" {unit.name}") for other in units)}


def _legend(line: str, name: str) -> str | None:
    """What a line says of the column of this name."""
    start = rf"(?i)^(?:(?:column )?\d+[.):] *)?{re.escape(name)}(?=[\s=:.,(\[])(.*)"
    found = re.match(start, line) or re.search(rf"(?i)\b{re.escape(name)}( in [^,;]+)", line)
    return found[1] if found else None


def described(table: Table, quantity: str, index: int) -> str:
    """What a legend says of a column, unless it only mentions the quantity: "1 if the wind is filled in"."""
    name, lines = table.header.own[index], (", ".join(filter(None, cells)) for cells in _lines(table))
    said = (text for line in lines if name and (text := _legend(line, name)) and re.match(r"\s*[=:.]", text))
    text = next(said, "")
    return text if means(_ABOUT_ANOTHER.split(text)[0], quantity) else ""


def unit_in_titles(table: Table, index: int, dimension: str) -> Unit | str | None:
    """The unit that a column's line of a legend gives, or else the only one that the titles give."""
    # A label with a number after it sums the rows up, in a unit of its own.
    lines = [", ".join(filter(None, cells)) for cells in _lines(table)]
    lines = [line for line in lines if not is_number(re.split(r", |[:=]", line)[-1].strip())]
    names = [name for name in table.header.own if len(name) > 1 or name.isalpha()]
    own = table.header.own[index]
    said = (text for line in lines if own in names and (text := _legend(line, own)))
    if len(units := {unit for text in said for unit in _units_in(text, dimension)}) == 1:
        return units.pop()
    values = [value.split('"')[0] for _, value in _labelled(table, UNIT_LABEL)]
    if len(units := {unit for value in values for unit in _units_in(value, dimension)}) == 1:
        return units.pop()
    free = [
        line
        for line in lines
        if not _SUMMARY.search(words(line)) and not any(_legend(line, name) for name in names if name != own)
    ]
    if len(units := {unit for line in free for unit in _units_in(line, dimension)}) == 1:
        return units.pop()
    is_only_column = sum(table.kind(i) == "number" for i in range(len(table.names))) == 1
    return values[0] if not units and len(values) == 1 and is_only_column and is_unit(values[0]) else None


def unit_column(table: Table, index: int, dimension: str) -> int | None:
    """The column that gives each row's unit: the nearest that holds one of this dimension, or the next."""
    texts = [i for i in range(len(table.names)) if table.kind(i) in ("text", "number") and i != index]
    for other in sorted(texts, key=lambda other: abs(other - index - 0.25)):
        is_named = bool(UNIT_LABEL.fullmatch(words(table.names[other])))
        if table.kind(other) == "number" and not is_named:
            continue
        cells = {row[other] for row in table.sample} - {""}
        # A lone letter is more likely a flag of quality.
        holds = [bool(_units_in(cell, dimension)) and (is_named or len(cell) > 1) for cell in cells]
        if all(holds) or (is_named and (any(holds) or (other == index + 1 and any(map(is_unit, cells))))):
            return other
    return None


def unit_in_cell(text: str, dimension: str) -> Unit | str:
    """As in "kWh" or "Active import (kW)"; the text itself if it has none."""
    return next(iter(_units_in(text, dimension)), text)


def zone_in(text: str, *, short: bool = True) -> str | None:
    """The zone that a text names. `short` names, such as EST, may mean other things in a title."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z]{3})", " ", text).replace("_UTC", " UTC")
    if (found := re.search(rf"(?i)\b{_IANA}", text)) and (zone := parse_zone(found[0])):
        return str(zone)
    if (found := re.search(rf"(?i)(?<![a-z]){_OFFSET}", text)) and parse_zone(found[0]):
        return "UTC" + found[0][3:].replace(" ", "")
    if re.search(r"(?i)\b(universal time|greenwich mean|zulu)\b|\bUT\b(?<=UT)", text) and short:
        return "UTC"
    return found[0] if short and (found := re.search(rf"\b(?:{_SHORT})\b", text)) else None


def zone_of(value: str) -> str | None:
    """The zone that a label's value gives. If it is unknown, the value itself."""
    if (number := scalar(value)) is not None and not re.fullmatch(r"[-+]\d{4}", value):
        minutes = round(number * (60 if abs(number) <= 14 else 1 if abs(number) <= 840 else 1 / 60))
        value = "{}{}:{:02}".format("-" if minutes < 0 else "+", *divmod(abs(minutes), 60))
    if re.match(r"[-+]\d", value) and parse_zone(value):
        return f"UTC{value}"
    is_local = not value or re.search(r"(?i)\b(local|site|LST|LT)\b", value)
    return zone_in(value) or (None if is_local else value)


def _title_zone(table: Table) -> str | None:
    said = {label: zone for label, value in _labelled(table, ZONE_LABEL) if (zone := zone_of(value))}
    # A header may give the place's zone beside that of the rows.
    of_rows = {
        label: zone for label, zone in said.items() if not re.search(r"\b(site|local|station)\b", label)
    }
    zones = list(of_rows.values())
    for line in (" ".join(cells) for cells in _lines(table) if not zones):
        plain = words(line)
        is_moment = re.search(r"(?<![-+\d])\d\d?:\d\d", line)
        if not (
            is_moment
            or _NOT_THE_ROWS.search(plain.replace("exported in", ""))
            or (ZONE_LABEL.search(plain) and said)
        ):
            zones += filter(None, [zone_in(line, short=bool(_OF_TIME.search(plain)))])
    zones = list(dict.fromkeys(zones or said.values()))
    return next((zone for zone in zones if "/" in zone), " or ".join(zones)) or None


def _title_stamp(table: Table) -> str | None:
    found = set()
    for cells in _lines(table):
        line = " ".join(cells)
        if re.search(r"\d{4}|\d+[-/.]\d+[-/.]\d+", line) and not _OF_TIME.search(
            words(line).replace("date", "")
        ):
            continue  # "End of period: 31/12/2023"
        if sum(map(bool, cells)) < 4 or line.count(" ") > 3 * len(cells):  # no row of labels
            found |= {stamp for stamp, pattern in _STAMPS.items() if re.search(pattern, words(line))}
    return found.pop() if len(found) == 1 else None


def with_statements(table: Table, layout: Layout) -> Layout:
    """The layout with the zone and the kind of stamp that the lines around a plain table give."""
    if layout.is_published:
        return layout
    return replace(layout, title_zone=_title_zone(table), title_stamp=_title_stamp(table))


def zone_column(table: Table) -> tuple[list[str | None], np.ndarray] | None:
    """The zones that a column gives, and which of them each row has."""
    for index, name in enumerate(table.names):
        if ZONE_LABEL.fullmatch(words(name)) and table.kind(index) != "empty":
            texts, which = table.body.column(index).labels()
            return [zone_of(text) for text in texts], which
    return None
