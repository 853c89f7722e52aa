"""Reading a series: its files, then units, clock, hours, quality and years, in that order."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mcrisk.errors import InputError, Problem
from mcrisk.inputs import files, quality
from mcrisk.inputs.cells import Ints
from mcrisk.inputs.clocks import sun_warnings
from mcrisk.inputs.columns import Request, ask_unit, assumed_unit, given_unit
from mcrisk.inputs.files import display_name, for_key, refuse, resolve_files
from mcrisk.inputs.hourly import HOUR, drop_empty_rows, merge_rows, row_lengths, to_hours
from mcrisk.inputs.notes import Notes
from mcrisk.inputs.pieces import Piece, read_piece
from mcrisk.inputs.quantities import QUANTITIES, SUNLIGHT, height_in, means, period_kind
from mcrisk.inputs.record import Floats, Record
from mcrisk.inputs.timeline import are_days, join_days, join_pieces
from mcrisk.inputs.units import Unit
from mcrisk.inputs.years import to_years
from mcrisk.keys.series import SeriesFile, Site


def read_series(
    spec: SeriesFile,
    quantity: str,
    *,
    base_dir: Path,
    site: Site,
    key: str,
    column: str | None = None,
    column_key: str = "column",
    height_m: float | None = None,
    required: bool = True,
) -> Record | None:
    """Read one quantity from the files of a design's table, whose dotted path is `key`.

    With another `column_key` than "column", a further column of the same files is read: `column`, or
    the one named like the quantity; spec.column and spec.unit do not apply to it. `height_m` picks
    among wind speeds. Without `required`, a file that lacks the quantity gives None.
    """
    is_main = column_key == "column"
    request = Request(
        key=key,
        quantity=quantity,
        column=spec.column if is_main and column is None else column,
        column_key=column_key,
        unit=spec.unit if is_main else None,
        height_m=height_m,
        required=required,
    )
    notes = Notes()
    pieces = _read_pieces(spec, request, Path(base_dir), notes)
    if not pieces:
        return None
    name = pieces[0].name + (f" and {len(pieces) - 1} more" if len(pieces) > 1 else "")
    try:
        record = _assemble(pieces, spec, site, request, notes)
    except InputError as error:
        raise InputError(for_key(error, f"{key}.file", name)) from None
    if record is None:
        return None
    if isinstance(record.replayable, Problem):
        record = replace(record, replayable=replace(record.replayable, file=name))
    return replace(record, warnings=(*record.warnings, *sun_warnings(record, site)))


def _read_pieces(spec: SeriesFile, request: Request, base_dir: Path, notes: Notes) -> list[Piece]:
    where = f"{request.key}.file"
    try:
        if not (paths := resolve_files(spec.file, base_dir)):
            raise refuse("", "is missing", "Name the file that holds the series.")
    except InputError as error:
        raise InputError(for_key(error, where)) from None
    pieces: list[Piece] = []
    problems: list[Problem] = []
    lacking = []
    for path in paths:
        name = display_name(path, base_dir)
        try:
            if piece := read_piece(path, name, spec, request, notes):
                pieces.append(piece)
            else:
                lacking.append(name)
            if sum(len(piece.values) for piece in pieces) > files.MAX_ROWS:
                raise files.too_many_rows()
        except InputError as error:
            problems += for_key(error, where, name)
            if len(problems) >= 10 or "limit" in problems[-1].what:
                break
    if problems:
        raise InputError(problems)
    if pieces and lacking:
        notes.warnings.append(f"No {QUANTITIES[request.quantity].label} in {', '.join(lacking)}.")
    return pieces


def _units(pieces: list[Piece], request: Request, notes: Notes) -> list[Unit]:
    """The unit of each file's column: the design's, else the file's own, else an assumed one."""
    column = pieces[0].column
    if given := given_unit(request):
        for stated in dict.fromkeys(piece.unit for piece in pieces):
            if isinstance(stated, Unit) and " of " in stated.name:  # only the file knows its capacity
                what = f"has no effect, as the file gives its output in {stated.name}"
                raise refuse(f"{request.key}.unit", what, "Remove it.")
            if isinstance(stated, Unit) and replace(stated, name="") != replace(given, name=""):
                notes.warnings.append(
                    f'The file gives "{column}" in {stated.name}, but it is read in {given.name}, '
                    "as `unit` says."
                )
        return [given] * len(pieces)
    for piece in pieces:
        if isinstance(piece.unit, str):
            label = QUANTITIES[request.quantity].label
            raise ask_unit(request, f'"{piece.column}" is in {piece.unit}, which is not a unit of {label}')
    known = [piece.unit for piece in pieces if isinstance(piece.unit, Unit)]
    if len(known) == len(pieces):
        if len({unit.is_energy for unit in known}) > 1:
            raise refuse("", "some files hold energy and others power", "Convert them to one kind of unit.")
        return known
    if known:
        raise ask_unit(request, f"some files give the unit {known[0].name} and others none")
    unit = assumed_unit(np.concatenate([piece.values for piece in pieces]), column, pieces[0].layout, request)
    said = f'"{column}" states no unit, and is read in {unit.name}.'
    # Nothing in a load's values tells kW from MW, nor in a river's litres from cubic metres.
    if request.quantity in ("load", "flow"):
        notes.warnings.append(f"{said} Set {request.key}.unit to confirm or change that.")
    else:
        notes.repairs.append(said)
    return [unit] * len(pieces)


def _plausible(
    time_s: Ints, values: Floats, piece: Piece, unit: Unit, site: Site, request: Request, notes: Notes
) -> Floats:
    """The values without those that cannot be. Many such point to a wrong unit or column."""
    quantity = QUANTITIES[request.quantity]
    if request.quantity == "current_speed" and np.mean(values < 0) > 0.05:
        values = np.abs(values)
        notes.repairs.append("Dropped the sign that tells ebb from flood.")
    if quality.impossible_share(values, quantity) > 0.05:
        what = f'"{piece.column}" runs from {np.nanmin(values):g} to {np.nanmax(values):g} {quantity.unit}'
        what += f" when read in {unit.name}, which is impossible for the {quantity.label}"
        raise ask_unit(request, what)
    values = quality.drop_impossible(time_s, values, quantity, notes)
    latitude = piece.layout.latitude if piece.layout.latitude is not None else site.latitude
    values = quality.drop_stuck(time_s, values, quantity, notes, polar=abs(latitude or 0) > 60)
    if request.quantity == "load":
        quality.flag_odd_load(time_s, values, notes)
    return values


def _assemble(
    pieces: list[Piece], spec: SeriesFile, site: Site, request: Request, notes: Notes
) -> Record | None:
    quantity, layout, column = QUANTITIES[request.quantity], pieces[0].layout, pieces[0].column
    nothing = refuse("", f'has no usable value in column "{column}"', "Check the file and the column.")
    if not any(np.isfinite(piece.values).any() for piece in pieces):
        if request.required or request.column:
            raise nothing
        return None
    notes.dated = all(piece.stamps and piece.stamps.has_year for piece in pieces)
    pieces = [replace(p, values=quality.drop_sentinels(p.wall_s, p.values, quantity, notes)) for p in pieces]
    units = _units(pieces, request, notes)
    scaled = [
        replace(p, values=p.values * unit.factor + unit.shift) for p, unit in zip(pieces, units, strict=True)
    ]
    is_daily = quantity.is_slow and are_days(scaled)
    line = (
        join_days(scaled, spec, request, notes)
        if is_daily
        else join_pieces(scaled, spec, site, request, notes)
    )
    time_s, values = merge_rows(line.time_s, line.values, notes)
    if not units[0].is_energy:  # an empty row of energy still tells how long its neighbours are
        time_s, values = drop_empty_rows(time_s, values)
    length_s, step = row_lengths(time_s, line.stamp == "end", quantity.is_slow)
    if units[0].is_energy:
        values = values / (length_s / HOUR)
    values = _plausible(time_s, values, pieces[0], units[0], site, request, notes)
    if not np.isfinite(values).any():
        raise nothing
    smooth = not (quantity.cycle_h or quantity.is_slow) or request.quantity == "air_temperature"
    first, hourly, centred_h = to_hours(time_s, length_s, values, line.stamp, smooth=smooth)
    if np.isnan(hourly).all():
        raise refuse("", "does not cover one hour", "Give a longer record.")
    if np.median(length_s) > 1.5 * HOUR and request.quantity != "price" and not quantity.is_slow:
        notes.warnings.append(f"With a step of {step}, the hours in between are smoother than real ones.")
    if request.quantity in SUNLIGHT and not means(column, request.quantity):
        for other in (name for name in SUNLIGHT if means(column, name) and "+" not in column):
            notes.warnings.append(
                f'"{column}" is read as {quantity.label}, but is named like {QUANTITIES[other].label}.'
            )
    known = np.flatnonzero(np.isfinite(hourly))
    years = to_years(first, hourly, quantity, spec.max_gap_h, f"{request.key}.file", notes)
    offset_s, on_plane = line.clock.offset_s, request.quantity in ("poa", "profile")
    return Record(
        key=request.key,
        quantity=request.quantity,
        unit=quantity.unit,
        values=years.values,
        years=years.years if notes.dated else None,
        utc_offset_h=None if offset_s is None else offset_s / HOUR,
        sample_offset_h=round(centred_h, 4),
        latitude=layout.latitude,
        longitude=layout.longitude,
        height_m=(height_in(column) or layout.wind_height_m) if request.quantity == "wind_speed" else None,
        tilt_deg=layout.tilt_deg if on_plane else None,
        azimuth_deg=layout.azimuth_deg if on_plane else None,
        period_kind=period_kind(column) if request.quantity == "wave_period" else None,
        catchment_km2=layout.catchment_km2,
        repairs=tuple(dict.fromkeys(notes.repairs)),
        warnings=tuple(dict.fromkeys(notes.warnings)),
        hashes={piece.name: piece.digest for piece in pieces},
        clock=line.clock.kind,
        source={
            "format": ", ".join(dict.fromkeys(piece.layout.format for piece in pieces)),
            "column": column,
            "span": " to ".join(notes.when((first + hour) * HOUR) for hour in known[[0, -1]])
            if notes.dated or len(known) < 8700
            else f"{len(years.years)} undated year{'s' * (len(years.years) > 1)}",
            "step": step,
            "zone": str(line.clock),
            "file_unit": ", ".join(dict.fromkeys(unit.name for unit in units)),
        },
        replay_years=years.replay_years if notes.dated else None,
        replayable=years.replayable,
        replay_weekdays=years.replay_weekdays if notes.dated else None,
    )
