"""Which columns are meant, and how several make one series."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from mcrisk.errors import InputError, Problem
from mcrisk.inputs import names
from mcrisk.inputs.files import refuse
from mcrisk.inputs.formats import Layout
from mcrisk.inputs.legends import described
from mcrisk.inputs.names import as_key, find_column, listed
from mcrisk.inputs.notes import Notes
from mcrisk.inputs.quantities import QUANTITIES, SUNLIGHT, is_beside, means, period_kind, words
from mcrisk.inputs.request import Request
from mcrisk.inputs.table import Table
from mcrisk.inputs.units import Unit, find_unit, is_unit, unit_in_name

_ID = re.compile(
    r"\b(id|meter|serial|mprn|mpan|nmi|prm|ean|account|station|stn|latitude|longitude|lat|lon)\b"
)
_WHOLE = re.compile(r"\b(total|sum|overall|gesamt)\b")


class Lacking(InputError):
    """A file of a published format lacks the quantity. Another file of the series may hold it."""


@dataclass(frozen=True)
class Choice:
    """Columns that are added up, are a "vector"'s two components, give the "first" value, or are "years"."""

    indices: list[int]
    how: Literal["sum", "vector", "first", "years"] = "sum"

    def label(self, table: Table) -> str:
        joiner = {"sum": " + ", "vector": " and ", "first": ", else ", "years": ", "}[self.how]
        return joiner.join(map(table.label, self.indices))


def _is_other(name: str, quantity: str) -> bool:
    """Whether the name is that of another quantity. Any output can be a load or a profile."""
    if quantity == "flow" and re.search(r"\b(stage|level|height|depth|rain|rainfall|00065)\b", words(name)):
        return True
    others = (
        set(QUANTITIES) - {"profile", "flow"} - ({"wind_speed", "load"} if quantity == "profile" else set())
    )
    return not means(name, quantity) and any(means(name, other) for other in others)


def _is_label(table: Table, index: int) -> bool:
    """Whether a column of numbers only says which meter or place the rows are of."""
    return bool(_ID.search(words(table.names[index]))) and len({row[index] for row in table.sample}) == 1


def _numeric(table: Table, layout: Layout, taken: set[int]) -> list[int]:
    free = [index for index in range(len(table.names)) if index not in taken]
    numeric = [
        i for i in free if table.kind(i) == "number" or (table.kind(i) == "empty" and words(table.names[i]))
    ]
    numeric += [i for i in free if i not in numeric and words(table.sample[0][i]) in layout.codes]
    return [index for index in numeric if not names.counting(table, index)] or numeric


def _filled(table: Table, indices: list[int]) -> list[int]:
    """Without the columns that are empty all the way down, unless all are."""
    return [
        index for index in indices if table.kind(index) != "empty" or table.body.filled(index).any()
    ] or indices


def _several(table: Table, indices: list[int], request: Request, notes: Notes) -> Choice:
    """How the columns of a list are joined."""
    if len(set(indices)) < len(indices):
        raise refuse(request.where, "names one column twice", "Name each once.")
    if names.are_years(table, indices):
        return Choice(indices, "years")
    if request.known.adds:
        whole = [index for index in indices if _WHOLE.search(words(table.names[index]))]
        if 0 < len(whole) < len(indices):
            notes.warnings.append(f"{listed(table, whole)} is named like a total, but is added to others.")
        return Choice(indices)
    if request.known.dimension == "speed" and len(indices) == 2:
        is_signed = any(row[index].startswith("-") for row in table.sample for index in indices)
        if is_signed or names.components(table, indices, request.quantity):
            return Choice(indices, "vector")
        what = f"{listed(table, indices)} look like two speeds, not like the components of one"
        raise refuse(request.where, what, 'Name one of them. If they are components, call them "u" and "v".')
    raise refuse(
        request.where, f"is a list, but columns of {request.known.label} cannot be added up", "Name one."
    )


def _doubt_one(
    table: Table, layout: Layout, index: int, request: Request, numeric: list[int], notes: Notes
) -> None:
    """A column that the design names may be only a part of the quantity, or something else."""
    name, quantity, label = table.names[index], request.quantity, request.known.label
    if words(name) in layout.sums.get(quantity, ()) + layout.firsts.get(quantity, ()):
        return
    if quantity == "ghi" and means(name, "poa"):
        what = f'"{name}" is named like irradiance on a tilted plane, not on the horizontal'
        raise refuse(request.where, what, "Name the horizontal one, or rename the column if it is.")
    pairs = names.components(table, numeric, quantity) if request.known.dimension == "speed" else []
    for pair in (pair for pair in pairs if index in pair):
        what = f'"{name}" is only one component of the {label}'
        remedy = (
            f"Write column = {as_key(table, pair)} to join the two." if request.is_main else "Name a speed."
        )
        if quantity == "wind_speed":
            raise refuse(request.where, what, remedy)
        notes.warnings.append(f"{what}. {remedy}")  # a channel may hold a current to one axis
    for group in names.phases(table, _filled(table, numeric)) if request.known.adds else ():
        if index in group:
            notes.warnings.append(
                f'"{name}" is only one of {len(group)} phases. '
                f"Write column = {as_key(table, group)} to add them up."
            )
    if is_beside(name) and any(means(other, quantity) or quantity in SUNLIGHT for other in table.names):
        notes.warnings.append(
            f'"{name}" is named like an extreme, a forecast or a clear sky, not like the {label}.'
        )
    if quantity in SUNLIGHT and not means(name, quantity):
        for other in (other for other in SUNLIGHT if means(name, other)):
            notes.warnings.append(
                f'"{name}" is read as {label}, but is named like {QUANTITIES[other].label}.'
            )


def _as_named(table: Table, layout: Layout, request: Request, taken: set[int], notes: Notes) -> Choice | None:
    assert request.column is not None
    wanted = [request.column] if isinstance(request.column, str) else request.column
    indices = [find_column(table, name, request.where) for name in wanted]
    for index in taken.intersection(indices):
        what = f'"{table.label(index)}" holds the time stamps'
        raise refuse(request.where, what, f"Name the column of the {request.known.label}.")
    name = table.names[indices[0]]
    is_optional = request.is_main and not request.required and not means(name, request.quantity)
    # A tilted plane is never assumed: the usual irradiance is horizontal.
    if is_optional and (request.quantity == "poa" or _is_other(name, request.quantity)):
        return None
    if len(indices) == 1 or (request.quantity == "ghi" and means(name, "poa")):
        _doubt_one(table, layout, indices[0], request, _numeric(table, layout, taken), notes)
    return Choice(indices) if len(indices) == 1 else _several(table, indices, request, notes)


def _by_format(table: Table, layout: Layout, quantity: str) -> Choice | None:
    plain = [words(name) for name in table.names]
    if (parts := layout.sums.get(quantity)) and set(parts) <= set(plain):
        return Choice([plain.index(part) for part in parts])
    firsts = [plain.index(part) for part in layout.firsts.get(quantity, ()) if part in plain]
    return Choice(firsts, "first") if firsts else None


def _named_like(table: Table, layout: Layout, quantity: str, numeric: list[int]) -> list[int]:
    """By their usual names; failing that by the rows over their names, by a legend, or by looser names."""
    ways: list[tuple[Callable[[int], str], bool]] = [(table.label, False), (table.full_name, False)]
    if not layout.is_published:  # what that holds is known, and its legend could only mislead
        ways.append((partial(described, table, quantity), False))
    ways.append((table.full_name, True))
    for name, loosely in ways:
        if found := [index for index in numeric if means(name(index), quantity, loosely=loosely)]:
            return [index for index in found if not _has_other_unit(table.names[index], quantity)] or found
    return []


def _has_other_unit(name: str, quantity: str) -> bool:
    """As a phase's current has, beside its power."""
    units = [text for text in re.findall(r"[(\[]([^()\[\]]+)", name) if is_unit(text)]
    return bool(units) and not any(find_unit(text, QUANTITIES[quantity].dimension) for text in units)


def _unnamed(table: Table, request: Request, numeric: list[int], free: list[int]) -> list[int]:
    """The columns that can be meant though no name says so: the only one, its phases, or its years."""
    filled = [index for index in numeric if table.kind(index) == "number"] or numeric or free
    filled = [index for index in filled if not _is_label(table, index)] or filled
    if any(_is_other(table.names[index], request.quantity) for index in filled[:1]):
        return []
    if len(filled) == 1 or names.are_years(table, filled):
        return filled
    powers = [
        index for index in filled if isinstance(unit_in_name(table.names[index], "power"), Unit)
    ] or filled
    return powers if request.quantity == "load" and names.phases(table, powers) == [powers] else []


def _candidates(
    table: Table, layout: Layout, request: Request, numeric: list[int], taken: set[int]
) -> list[Choice]:
    quantity = request.quantity
    found = _named_like(table, layout, quantity, numeric)
    pairs = names.components(table, numeric, quantity) if request.known.dimension == "speed" else []
    may_assume = request.is_main and (request.required or quantity != "poa") and not layout.is_published
    if not (found or pairs) and may_assume:
        found = _unnamed(table, request, numeric, [i for i in range(len(table.names)) if i not in taken])
    found = _filled(table, found) if len(found) > 1 else found
    if names.are_years(table, found):
        return [Choice(found, "years")]
    groups = names.phases(table, found) if request.known.adds else []
    singles = [Choice([index]) for index in found if not any(index in group for group in pairs + groups)]
    vectors = [Choice(pair, "vector") for pair in pairs]
    at_height = [c for c in singles + vectors if names.height_of(table, c.indices) == request.height_m]
    if quantity == "wind_speed" and request.height_m is not None and at_height:
        return [each for each in at_height if each in singles] or at_height
    if quantity == "wave_period":
        kinds = [period_kind(table.names[each.indices[0]]) for each in singles]
        best = next((kind for kind in ("energy", "peak", "average") if kind in kinds), None)
        singles = [each for each, kind in zip(singles, kinds, strict=True) if kind == best]
    if layout.format.startswith("Open-Meteo"):
        singles = [
            each for each in singles if "instant" not in table.names[each.indices[0]].lower()
        ] or singles
    return [*singles, *map(Choice, groups)] or vectors


def choose_columns(
    table: Table, layout: Layout, request: Request, taken: set[int], notes: Notes
) -> Choice | None:
    """The columns to read; None if the quantity is absent and not required."""
    if request.column is not None:
        return _as_named(table, layout, request, taken, notes)
    if choice := _by_format(table, layout, request.quantity):
        return choice
    numeric = _numeric(table, layout, taken)
    found = _candidates(table, layout, request, numeric, taken)
    if len(found) > 1:
        raise _undecided(table, request, found)
    if not found and request.required:
        raise _unfound(table, layout, request, numeric)
    if found and found[0].how == "sum" and len(found[0].indices) == 2:
        both = as_key(table, found[0].indices)
        notes.warnings.append(f"Only two phases have values. Write column = {both} if there is no third.")
    return next(iter(found), None)


def _to_add(table: Table, request: Request, indices: list[int]) -> str:
    """The advice to name a list. No column that holds the whole may be in it."""
    parts = [index for index in indices if not _WHOLE.search(words(table.names[index]))]
    if request.quantity not in ("load", "flow") or len(indices) < 2 or parts != indices or len(parts) > 24:
        return ""
    return f"If they are parts of it, such as feeders, add them up: column = {as_key(table, parts)}. "


def _undecided(table: Table, request: Request, found: list[Choice]) -> InputError:
    found = sorted(found, key=lambda each: not _WHOLE.search(words(table.names[each.indices[0]])))
    indices = [index for each in found for index in each.indices]
    what = f"{len(indices)} columns could be the {request.known.label}: {listed(table, indices)}"
    heights = {names.height_of(table, each.indices) for each in found} - {None}
    also = (
        ", or height_m to one of their heights"
        if len(heights) == len(found) and request.quantity == "wind_speed"
        else ""
    )
    adding = _to_add(table, request, indices) if len(indices) == len(found) else ""
    one = f"{request.column_key} = {as_key(table, found[0].indices)} or another{also}."
    return refuse(request.where, what, f"{adding}If one is the whole, set {one}" if adding else f"Set {one}")


def _unfound(table: Table, layout: Layout, request: Request, numeric: list[int]) -> InputError:
    label = request.known.label
    if not numeric:
        return refuse(
            request.where, "the file has no column of numbers", f"Give a file with a column of the {label}."
        )
    fitting = [i for i in numeric if not (is_beside(table.names[i]) or _is_label(table, i))]
    fitting = [index for index in fitting if not _is_other(table.names[index], request.quantity)]
    remedy = f"Set `{request.column_key}` to one of {listed(table, fitting)}, if it is there."
    if not fitting:
        remedy = f"Its columns are {listed(table, numeric)}. If one is meant, set `{request.column_key}`."
    elif len(fitting) > 1 and all(table.header.own[index].isdecimal() for index in fitting):
        first = as_key(table, fitting[:1])
        remedy += (
            f" If they are the years of a project, column = {first} is the first, from which a design grows."
        )
    elif table.has_header and len(fitting) > 1 and request.quantity == "load":
        are_alike = len({re.sub(r"\d+|\b\w\b", "", table.names[index]) for index in fitting}) == 1
        are_powers = all(isinstance(unit_in_name(table.names[index], "power"), Unit) for index in fitting)
        adding = _to_add(table, request, fitting) if are_alike or are_powers else ""
        remedy = adding + remedy if adding else f"{remedy} The columns of a list are added up."
    problem = Problem(request.where, f"no column is named like the {label}", remedy)
    return Lacking(problem) if layout.is_published else InputError(problem)
