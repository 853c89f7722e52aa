"""Which column is meant, and in which unit."""

import difflib
import re
from dataclasses import dataclass

import numpy as np

from mcrisk.errors import InputError
from mcrisk.inputs.files import refuse
from mcrisk.inputs.formats import Layout
from mcrisk.inputs.quantities import QUANTITIES, height_in, means, period_kind, words
from mcrisk.inputs.record import Floats
from mcrisk.inputs.table import Table
from mcrisk.inputs.units import UNITS, Unit, find_unit, unit_in_name, unit_names


@dataclass(frozen=True)
class Request:
    """What a table of the design asks of a file."""

    key: str
    quantity: str
    column: str | None
    column_key: str
    unit: str | None
    height_m: float | None
    required: bool

    @property
    def is_main(self) -> bool:
        return self.column_key == "column"


def _listed(table: Table, indices: list[int]) -> str:
    shown = ", ".join(f'"{table.label(index)}"' for index in indices[:24])
    return shown + (f" and {len(indices) - 24} more" if len(indices) > 24 else "")


def find_column(table: Table, name: str, where: str) -> int:
    """The column of this name, whatever its letter case, spacing or unit; or at this position."""
    spellings = (
        str.strip,
        lambda text: " ".join(text.casefold().split()),
        lambda text: words(text).replace(" ", ""),
        lambda text: words(re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", text)).replace(" ", ""),
    )
    for level, spell in enumerate(spellings):
        wanted = spellings[min(level, 2)](name)
        found = [index for index, text in enumerate(table.names) if wanted and spell(text) == wanted]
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
    listed = _listed(table, list(range(len(table.names))))
    raise refuse(where, f'there is no column "{name}"', f"{hint}{have} {listed}.")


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


def _is_other(name: str, quantity: str) -> bool:
    """Whether the name is that of another quantity. Any output can be a load or a profile."""
    if quantity == "flow" and re.search(r"\b(stage|level|height|depth|rain|rainfall|00065)\b", words(name)):
        return True
    others = (
        set(QUANTITIES) - {"profile", "flow"} - ({"wind_speed", "load"} if quantity == "profile" else set())
    )
    return not means(name, quantity) and any(means(name, other) for other in others)


def choose_columns(table: Table, layout: Layout, request: Request, taken: set[int]) -> list[int]:
    """The column to read; several if they make it up; none if it is absent and not required."""
    quantity, where = request.quantity, f"{request.key}.{request.column_key}"
    label = QUANTITIES[quantity].label
    # A tilted plane is never assumed: the usual irradiance is horizontal.
    may_assume = request.required or (request.is_main and quantity != "poa")
    if request.column is not None:
        index = find_column(table, request.column, where)
        if index in taken:
            raise refuse(
                where, f'"{table.label(index)}" holds the time stamps', f"Name the column of the {label}."
            )
        name = table.names[index]
        if request.is_main and not request.required and not means(name, quantity):
            return [index] if may_assume and not _is_other(name, quantity) else []
        if quantity == "ghi" and means(name, "poa"):
            what = f'"{name}" is named like irradiance on a tilted plane, not on the horizontal'
            raise refuse(where, what, "Name the horizontal one, or rename the column if it is.")
        return [index]
    plain = [words(name) for name in table.names]
    if (parts := layout.sums.get(quantity)) and set(parts) <= set(plain):
        return [plain.index(part) for part in parts]
    if parts := layout.firsts.get(quantity):
        return [plain.index(part) for part in parts]
    free = [index for index in range(len(plain)) if index not in taken]
    numeric = [i for i in free if table.kind(i) == "number" or (table.kind(i) == "empty" and plain[i])]
    numeric += [i for i in free if i not in numeric and words(table.sample[0][i]) in layout.codes]
    numeric = [index for index in numeric if not counting(table, index)] or numeric
    found = [index for index in numeric if means(table.names[index], quantity)]
    if not found and may_assume and request.is_main and not layout.is_published:
        filled = [index for index in numeric if table.kind(index) == "number"] or numeric or free
        if len(filled) == 1 and not _is_other(table.names[filled[0]], quantity):
            found = filled
    if len(found) > 1 and quantity == "wind_speed" and request.height_m is not None:
        found = [index for index in found if height_in(table.names[index]) == request.height_m] or found
    if len(found) > 1 and quantity == "wave_period":
        kinds = {index: period_kind(table.names[index]) for index in found}
        best = next((kind for kind in ("energy", "peak", "average") if kind in kinds.values()), None)
        found = [index for index in found if kinds[index] == best]
    if len(found) > 1 and layout.format == "Open-Meteo":
        found = [index for index in found if "instant" not in plain[index]] or found
    if len(found) == 1 or not (found or request.required):
        return found
    raise _undecided(table, request, found, numeric)


def _undecided(table: Table, request: Request, found: list[int], numeric: list[int]) -> InputError:
    where, label = f"{request.key}.{request.column_key}", QUANTITIES[request.quantity].label
    if not numeric:
        return refuse(
            where, "the file has no column of numbers", f"Give a file with a column of the {label}."
        )
    if found:
        heights = {height_in(table.names[index]) for index in found} - {None}
        also = ", or height_m to one of their heights" if len(heights) == len(found) else ""
        what = f"{len(found)} columns could be the {label}: {_listed(table, found)}"
        first = table.label(found[0]) if table.names.count(table.names[found[0]]) == 1 else found[0] + 1
        return refuse(where, what, f'Set {request.column_key} = "{first}" or another{also}.')
    what = f"no column is named like the {label}"
    return refuse(
        where, what, f"Set `{request.column_key}` to one of {_listed(table, numeric)}, if it is there."
    )


def stated_unit(name: str, in_cells: str | None, layout: Layout, request: Request) -> Unit | str | None:
    """The unit that the file gives a column; or its text, if that is no unit of the quantity."""
    dimension = QUANTITIES[request.quantity].dimension
    text = layout.units.get(words(name))
    if dimension == "share" and layout.capacity_kw and text and (power := find_unit(text, "power")):
        return Unit(f"{power.name} of {layout.capacity_kw:g} kW", power.factor / layout.capacity_kw)
    if text:
        return find_unit(text, dimension) or text
    if in_cells and (dimension != "price" or "/" in in_cells):
        return find_unit(in_cells, dimension) or in_cells
    found = unit_in_name(name, dimension)
    if (
        found is None
        and dimension in ("speed", "share")
        and isinstance(other := unit_in_name(name, "power"), Unit)
    ):
        return other.name
    return found


def given_unit(request: Request) -> Unit | None:
    if request.unit is None:
        return None
    quantity = QUANTITIES[request.quantity]
    unit = find_unit(request.unit, quantity.dimension)
    if unit is None and quantity.dimension == "share":  # "W" can only mean for each kW
        unit = find_unit(f"{request.unit}/kW", "share")
    if unit is None:
        what = f'"{request.unit}" is not a unit of {quantity.label}'
        raise refuse(f"{request.key}.unit", what, f"Use one of {unit_names(quantity.dimension)}.")
    return unit


def ask_unit(request: Request, what: str) -> InputError:
    choices = unit_names(QUANTITIES[request.quantity].dimension)
    if request.is_main:
        return refuse(f"{request.key}.unit", what, f"Check `column`, and set `unit` to one of {choices}.")
    remedy = f"Check the column, and put its unit in brackets in its header: one of {choices}."
    return refuse(f"{request.key}.{request.column_key}", what, remedy)


def assumed_unit(values: Floats, name: str, layout: Layout, request: Request) -> Unit:
    """The unit of a column that states none, where its values leave little doubt."""
    dimension = QUANTITIES[request.quantity].dimension
    if usual := find_unit(layout.usual_unit or "", dimension):
        return usual
    top = float(np.nanquantile(values, 0.995))
    if dimension == "irradiance" and 0 < top <= 2:
        return UNITS[dimension]["kw/m2"]
    if dimension == "temperature" and np.nanmedian(values) > 180:
        return UNITS[dimension]["k"]
    if dimension == "share" and top > QUANTITIES["profile"].high:
        raise ask_unit(
            request, f'"{name}" states no unit and reaches {np.nanmax(values):g}, too much for kW/kW'
        )
    if dimension == "price" and 0 < np.nanquantile(np.abs(values), 0.9) < 2:
        raise ask_unit(
            request, f'"{name}" states no unit, and {np.nanmedian(values):g} looks like a price per kWh'
        )
    return next(iter(UNITS[dimension].values())) if dimension != "power" else UNITS[dimension]["kw"]
