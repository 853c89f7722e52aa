"""The unit of a column: the design's, else the file's own, else an assumed one."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mcrisk.errors import InputError
from mcrisk.inputs import legends
from mcrisk.inputs.files import refuse
from mcrisk.inputs.formats import Layout
from mcrisk.inputs.names import quoted
from mcrisk.inputs.quantities import QUANTITIES, words
from mcrisk.inputs.record import Floats
from mcrisk.inputs.request import Request
from mcrisk.inputs.table import Table
from mcrisk.inputs.units import UNITS, Unit, find_unit, unit_in_name, unit_names

Stated = Unit | str | None  # text, if it is no unit of the quantity
_STRONG_WIND_MS = 11  # a mean that few sites on earth have


def _in_header(table: Table, index: int, name: str, dimension: str) -> Stated:
    above = table.header.above[index]
    return unit_in_name(name, dimension) or (unit_in_name(above, dimension) if "(" in above else None)


def stated_unit(table: Table, layout: Layout, index: int, in_cells: str | None, dimension: str) -> Stated:
    """The unit that a file gives a whole column: by its format, the cells, the header, or the titles."""
    name = table.names[index]
    text = layout.units.get(words(name))
    if dimension == "share" and layout.capacity_kw and text and (power := find_unit(text, "power")):
        return Unit(f"{power.name} of {layout.capacity_kw:g} kW", power.factor / layout.capacity_kw)
    if text:
        return find_unit(text, dimension) or text
    if in_cells and (dimension != "price" or "/" in in_cells):
        return find_unit(in_cells, dimension) or in_cells
    found = _in_header(table, index, name, dimension)
    if (
        found is None
        and dimension in ("speed", "share")
        and isinstance(other := unit_in_name(name, "power"), Unit)
    ):
        return other.name
    return found


def unit_elsewhere(
    table: Table, index: int, has_value: NDArray[np.bool_], request: Request
) -> tuple[Stated, Floats | float]:
    """The unit that a column of units or the titles give, and the factor that brings each row to it."""
    dimension = request.known.dimension
    if (column := legends.unit_column(table, index, dimension)) is None:
        return legends.unit_in_titles(table, index, dimension), 1.0
    texts, which = table.body.column(column).labels()
    units = {
        i: legends.unit_in_cell(texts[i], dimension) for i in np.unique(which[has_value]).tolist() if texts[i]
    }
    first = next(iter(units.values()), None)
    if len(set(units.values())) < 2:
        return first, 1.0
    known = {i: unit for i, unit in units.items() if isinstance(unit, Unit)}
    if len(known) < len(units) or len({(unit.is_energy, unit.shift) for unit in known.values()}) > 1:
        name, shown = table.label(column), [texts[i] for i in (*known, *units.keys() - known.keys())]
        what = f'column "{name}" gives the rows different units: {quoted(shown[:8])}'
        remedy = f"Choose the rows of one, as in rows = {{ {quoted([name])} = {quoted(shown[:1])} }}."
        raise refuse(f"{request.key}.rows", what, remedy)
    assert isinstance(first, Unit)
    return first, np.array([known.get(i, first).factor / first.factor for i in range(len(texts))])[which]


def given_unit(request: Request) -> Unit | None:
    """That of the key `unit`."""
    text, quantity = request.spec.unit, request.known
    if text is None or not request.is_like_main:
        return None
    unit = find_unit(text, quantity.dimension)
    if unit is None and quantity.dimension == "share":  # "W" can only mean for each kW
        unit = find_unit(f"{text}/kW", "share")
    if unit is None and request.is_main:
        what = f'"{text}" is not a unit of {quantity.label}'
        remedy = f"Use one of {unit_names(quantity.dimension)}. For any other, give `scale` too."
        raise refuse(f"{request.key}.unit", what, remedy)
    return unit


def how_to_state(request: Request) -> str:
    return (
        f"Set {request.key}.unit"
        if request.is_like_main
        else "Put the unit in brackets in the column's header"
    )


def ask_unit(request: Request, what: str, hint: str = "") -> InputError:
    choices = unit_names(request.known.dimension)
    if not request.is_main:
        remedy = f"Check the column, and put its unit in brackets in its header: one of {choices}."
        return refuse(request.where, what, f"{hint} {remedy}".lstrip())
    remedy = f"Check `column`, and set `unit` to one of {choices}; `scale` multiplies the values."
    if request.quantity == "profile":
        remedy += ' For the output of a whole plant of 250 kW, say, write unit = "kW" and scale = 0.004.'
    return refuse(f"{request.key}.unit", what, f"{hint} {remedy}".lstrip())


def _guess(values: Floats, name: str, layout: Layout, request: Request) -> Unit:
    dimension = request.known.dimension
    if usual := find_unit(layout.usual_unit or "", dimension):
        return usual
    if (usual := find_unit(layout.default_unit or "", dimension)) and np.nanmean(values) > _STRONG_WIND_MS:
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


def assumed_unit(values: Floats, name: str, layout: Layout, request: Request) -> tuple[Unit, str]:
    """The unit of a column that states none, and the warning."""
    unit = _guess(values, name, layout, request)
    default = find_unit(layout.default_unit or "", request.known.dimension)
    hint = f" Its names are those of a source that gives {default.name} by default." if default else ""
    said = f'"{name}" states no unit, and is read in {unit.name}.{hint}'
    return unit, f"{said} {how_to_state(request)} to confirm or change that."


def is_same(first: Unit, second: Unit) -> bool:
    return replace(first, name="") == replace(second, name="")


def in_one_unit(
    parts: list[tuple[Floats, Stated]], names: list[str], request: Request
) -> tuple[list[Floats], Stated]:
    """The parts of a series, brought to the unit of the first."""
    values, units = [part[0] for part in parts], [part[1] for part in parts]
    known = [unit for unit in units if isinstance(unit, Unit)]
    if len(set(units)) == 1:
        return values, units[0]
    if len(known) < len(units) or len({unit.is_energy for unit in known}) > 1:
        said = ", ".join(
            f'"{name}" in {getattr(unit, "name", unit) or "none"}'
            for name, unit in zip(names, units, strict=True)
        )
        raise refuse(
            request.where,
            f"joins series whose units do not go together: {said}",
            "Give all of them one kind of unit.",
        )
    return [each * unit.factor / known[0].factor for each, unit in zip(values, known, strict=True)], known[0]
