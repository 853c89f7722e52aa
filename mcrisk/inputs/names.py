"""Columns by their names: finding one, and seeing which belong together."""

import difflib
import json
import re
from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from mcrisk.inputs.files import refuse
from mcrisk.inputs.quantities import height_in, words
from mcrisk.inputs.table import Table
from mcrisk.inputs.units import Unit, unit_in_name

_PHASE = re.compile(r"\b(?:l|phase|ph|fase) ([123abcrst])\b")
# A mast's booms point north and east too, so only a current's components go by those words.
_COMPONENTS = {
    "u": "v", "uo": "vo", "ua": "va", "uas": "vas", "ugrd": "vgrd", "uwnd": "vwnd", "uwind": "vwind",
    "eastward": "northward", "zonal": "meridional",
}  # fmt: skip
_YEAR = re.compile(r"(?:\D*\b)?(19[4-9]\d|20\d\d)\b\D*|(?:\D*\b)?(?:year|yr|y) (\d+)\b\D*")


def quoted(texts: Iterable[str]) -> str:
    """As a design would have them."""
    return ", ".join(json.dumps(text, ensure_ascii=False) for text in texts)


def listed(table: Table, indices: Sequence[int]) -> str:
    shown = quoted(map(table.label, indices[:24]))
    return shown + (f" and {len(indices) - 24} more" if len(indices) > 24 else "")


def as_key(table: Table, indices: Sequence[int]) -> str:
    """The value of `column` that names these."""
    names = (table.label(i) if table.names.count(table.names[i]) == 1 else str(i + 1) for i in indices)
    return quoted(names) if len(indices) == 1 else f"[{quoted(names)}]"


def find_column(table: Table, name: str, where: str) -> int:
    """The column of this name, whatever its letter case, spacing or unit; or at this position."""
    spellings = (
        str.strip,
        lambda text: " ".join(text.casefold().split()),
        lambda text: words(text).replace(" ", ""),
        lambda text: words(re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", text)).replace(" ", ""),
    )
    namings = table.names, table.header.own, [table.full_name(index) for index in range(len(table.names))]
    for names, (level, spell) in product(namings, enumerate(spellings)):
        wanted = spellings[min(level, 2)](name)
        found = [index for index, text in enumerate(names) if wanted and spell(text) == wanted]
        if len(found) == 1:
            return found[0]
        if found:
            positions = " or ".join(f'"{index + 1}"' for index in found)
            raise refuse(
                where, f'{len(found)} columns are named "{name}"', f"Give the position: {positions}."
            )
    if name.strip().isdecimal() and 1 <= int(name) <= len(table.names):
        return int(name) - 1
    known = {text.lower(): text for text in table.names}
    near = difflib.get_close_matches(name.lower(), known, n=1)
    hint = f'Did you mean "{known[near[0]]}"? ' if near else ""
    have = "The columns are" if any(table.names) else "The file has no header, so give a position:"
    raise refuse(
        where, f'there is no column "{name}"', f"{hint}{have} {listed(table, range(len(table.names)))}."
    )


def counting(table: Table, index: int) -> int:
    """1 or -1 if a column only numbers the rows, upwards or downwards; else 0."""
    cells = [row[index] for row in table.sample[:20]]
    named = re.fullmatch(
        r"|unnamed 0|index|no|nr|n|id|row|record|hour|hr|h|t|step|time", words(table.names[index])
    )
    if not named or len(table.names) < 2 or not all(cell.isdecimal() and len(cell) < 12 for cell in cells):
        return 0
    steps = set(np.diff([int(cell) for cell in cells]).tolist())
    return steps.pop() if steps in ({1}, {-1}) else 0


def phases(table: Table, indices: Iterable[int]) -> list[list[int]]:
    """The sets of columns whose names differ only in their phase."""
    groups: dict[str, dict[str, int]] = {}
    for index in indices:
        name = table.names[index]
        if isinstance(unit := unit_in_name(name, "power"), Unit):  # W goes with kW
            name = re.sub(r"[(\[].*", "", name) + " energy" * unit.is_energy
        if found := _PHASE.search(words(name)):
            groups.setdefault(_PHASE.sub("*", words(name)), {}).setdefault(found[1], index)
    return [list(group.values()) for group in groups.values() if len(group) > 1]


def components(table: Table, indices: Iterable[int], quantity: str) -> list[list[int]]:
    """The pairs of columns that are named like the u and v of a speed."""
    names = {tuple(words(table.names[index]).split()): index for index in indices}
    partners = _COMPONENTS | ({"east": "north"} if quantity == "current_speed" else {})
    return [
        [index, names[other]]
        for name, index in names.items()
        if (other := tuple(partners.get(word, word) for word in name)) != name and other in names
    ]


def height_of(table: Table, indices: Sequence[int]) -> float | None:
    """The height in the name of a speed, or of its components: u100 is at 100 m."""
    name = table.names[indices[0]]
    short = (
        re.fullmatch(r"(?:u|si) (\d+)(?: .*)?|(\d+) u", words(name))
        if len(indices) > 1 or "si" in name
        else None
    )
    return height_in(name) or (height_in(f"{short[1] or short[2]}m") if short else None)


def year_of(table: Table, index: int) -> int | None:
    """The calendar year that a column is named for, or its number as in "Year 2"."""
    found = _YEAR.fullmatch(words(table.header.own[index]))
    return int(found[1] or found[2]) if found else None


def are_years(table: Table, indices: Sequence[int]) -> bool:
    """Whether columns are named alike, but for their years."""
    years = {year_of(table, index) for index in indices}
    stems = {re.sub(r"\d+", "", table.header.own[index]) for index in indices}
    return len(stems) == 1 and None not in years and len(years) == len(indices) > 1
