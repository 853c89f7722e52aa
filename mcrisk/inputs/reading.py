"""Reading a series: its files, then units, clock, hours, quality and years, in that order."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mcrisk.errors import InputError, Problem
from mcrisk.inputs import quality
from mcrisk.inputs.cells import Ints
from mcrisk.inputs.clocks import sun_warnings
from mcrisk.inputs.figures import doubt_mean, likely_units
from mcrisk.inputs.files import for_key, refuse
from mcrisk.inputs.gathering import gather
from mcrisk.inputs.hourly import HOUR, drop_empty_rows, merge_rows, row_lengths, to_hours
from mcrisk.inputs.measures import ask_unit, assumed_unit, given_unit, is_same
from mcrisk.inputs.notes import Notes
from mcrisk.inputs.pieces import Piece
from mcrisk.inputs.quantities import period_kind
from mcrisk.inputs.record import Floats, Record
from mcrisk.inputs.request import Request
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
    within: Path | None = None,
) -> Record | None:
    """Read one quantity from the files of a design's table, whose dotted path is `key`.

    With another `column_key` than "column", a further column of the same files is read: `column`, or
    the one named like the quantity; a speed or an irradiance that states no unit takes spec.unit.
    `height_m` picks among wind speeds. Without `required`, a file that lacks the quantity gives None.
    """
    named = spec.column if column_key == "column" and column is None else column
    request = Request(spec, site, key, quantity, named, column_key, height_m, required)
    notes = Notes()
    pieces = gather(request, Path(base_dir), within, notes)
    if not pieces:
        return None
    more = len({piece.name for piece in pieces}) - 1
    name = pieces[0].name + f" and {more} more" * bool(more)
    try:
        record = _assemble(pieces, request, notes)
    except InputError as error:
        raise InputError(for_key(error, f"{key}.file", name)) from None
    if record is None:
        return None
    if isinstance(record.replayable, Problem):
        record = replace(record, replayable=replace(record.replayable, file=name))
    return record


def _units(pieces: list[Piece], request: Request, notes: Notes) -> list[Unit]:
    """The unit of each file's column: the design's, else the file's own, else an assumed one."""
    column = pieces[0].column
    if (given := given_unit(request)) and (request.is_main or not any(piece.unit for piece in pieces)):
        for stated in dict.fromkeys(piece.unit for piece in pieces):
            if isinstance(stated, Unit) and " of " in stated.name:  # only the file knows its capacity
                what = f"has no effect, as the file gives its output in {stated.name}"
                raise refuse(f"{request.key}.unit", what, "Remove it.")
            if isinstance(stated, Unit) and not is_same(stated, given):
                notes.warnings.append(
                    f'The file gives "{column}" in {stated.name}, but it is read in {given.name}, '
                    "as `unit` says."
                )
        return [given] * len(pieces)
    for piece in pieces:
        if isinstance(piece.unit, str):
            label = request.known.label
            raise ask_unit(request, f'"{piece.column}" is in {piece.unit}, which is not a unit of {label}')
    known = [piece.unit for piece in pieces if isinstance(piece.unit, Unit)]
    if len(known) == len(pieces):
        if len({unit.is_energy for unit in known}) > 1:
            raise refuse("", "some files hold energy and others power", "Convert them to one kind of unit.")
        return known
    if known:
        raise ask_unit(request, f"some files give the unit {known[0].name} and others none")
    unit, warning = assumed_unit(
        np.concatenate([piece.values for piece in pieces]), column, pieces[0].layout, request
    )
    notes.assumed.append(warning)
    return [unit] * len(pieces)


def _plausible(
    time_s: Ints, values: Floats, piece: Piece, unit: Unit, step_h: float, request: Request, notes: Notes
) -> Floats:
    """The values without those that cannot be. Many such point to a wrong unit or column."""
    quantity, site = request.known, request.site
    if request.quantity == "current_speed" and np.mean(values < 0) > 0.05:
        values = np.abs(values)
        notes.repairs.append("Dropped the sign that tells ebb from flood.")
    if quality.impossible_share(values, quantity) > 0.05:
        what = f'"{piece.column}" runs from {np.nanmin(values):g} to {np.nanmax(values):g} {quantity.unit}'
        what += f" when read in {unit.name}, which is impossible for the {quantity.label}"
        usual = quantity.usual_mean or ((80, 330) if quantity.dimension == "irradiance" else None)
        hint = likely_units(float(np.nanmean(values)), unit, step_h, usual, request) if usual else ""
        if np.nanmax(values) <= 0:
            hint = "If it is counted as negative, write scale = -1."
        elif quantity.dimension == "speed" and np.mean(values < 0) > 0.05:
            hint = 'If it is one component, name both, as in column = ["u", "v"].'
        raise ask_unit(request, what, f"Its mean is {np.nanmean(values):.3g}. {hint}" if hint else "")
    values = quality.drop_impossible(time_s, values, quantity, notes)
    latitude = piece.layout.latitude if piece.layout.latitude is not None else site.latitude
    values = quality.drop_stuck(time_s, values, quantity, notes, polar=abs(latitude or 0) > 60)
    if request.quantity == "load":
        quality.flag_odd_load(time_s, values, notes)
    return values


def _height_m(piece: Piece, request: Request, notes: Notes) -> float | None:
    if request.quantity != "wind_speed":
        return None
    if piece.height_m and request.height_m and abs(piece.height_m - request.height_m) > 0.5:
        notes.warnings.append(
            f'"{piece.column}" is named for a height of {piece.height_m:g} m, but the design gives '
            f"{request.height_m:g} m. A turbine's height is its hub_height_m."
        )
    return piece.height_m or piece.layout.wind_height_m


def _assemble(pieces: list[Piece], request: Request, notes: Notes) -> Record | None:
    spec, quantity, layout, column = request.spec, request.known, pieces[0].layout, pieces[0].column
    nothing = refuse("", f'has no usable value in column "{column}"', "Check the file and the column.")
    if not any(np.isfinite(piece.values).any() for piece in pieces):
        if request.required or request.column:
            raise nothing
        return None
    notes.dated = all(piece.stamps and piece.stamps.has_year for piece in pieces)
    pieces = [replace(p, values=quality.drop_sentinels(p.wall_s, p.values, quantity, notes)) for p in pieces]
    if scale := request.is_like_main and spec.scale:
        pieces = [replace(piece, values=piece.values * scale) for piece in pieces]
        notes.repairs.append(f"Multiplied the values by {scale:g}, as `scale` says.")
    units = _units(pieces, request, notes)
    notes.warnings += [layout.warning] if layout.warning and request.quantity == "load" else []
    scaled = [
        replace(p, values=p.values * unit.factor + unit.shift) for p, unit in zip(pieces, units, strict=True)
    ]
    is_daily = quantity.is_slow and are_days(scaled)
    line = (join_days if is_daily else join_pieces)(scaled, request, notes)
    time_s, values = merge_rows(line.time_s, line.values, notes, pieces[0].ask_rows)
    if not units[0].is_energy:  # an empty row of energy still tells how long its neighbours are
        time_s, values = drop_empty_rows(time_s, values)
    length_s, step = row_lengths(time_s, line.stamp == "end", quantity.is_slow)
    if units[0].is_energy:
        values = values / (length_s / HOUR)
    step_h = float(np.median(length_s)) / HOUR
    values = _plausible(time_s, values, pieces[0], units[0], step_h, request, notes)
    if not np.isfinite(values).any():
        raise nothing
    smooth = not (quantity.cycle_h or quantity.is_slow) or request.quantity == "air_temperature"
    first, hourly, centred_h = to_hours(time_s, length_s, values, line.stamp, smooth=smooth)
    if np.isnan(hourly).all():
        raise refuse("", "does not cover one hour", "Give a longer record.")
    if step_h > 1.5 and request.quantity != "price" and not quantity.is_slow:
        notes.warnings.append(f"With a step of {step}, the hours in between are smoother than real ones.")
    if quantity.dimension in ("irradiance", "share"):
        hourly = quality.fill_nights(first, hourly, notes)
    height_m = _height_m(pieces[0], request, notes)
    known = np.flatnonzero(np.isfinite(hourly))
    years = to_years(first, hourly, quantity, spec.max_gap_h, f"{request.key}.file", notes)
    offset_s, on_plane = line.clock.offset_s, request.quantity in ("poa", "profile")
    record = Record(
        key=request.key,
        quantity=request.quantity,
        unit=quantity.unit,
        values=years.values,
        years=years.years if notes.dated else None,
        utc_offset_h=None if offset_s is None else offset_s / HOUR,
        sample_offset_h=round(centred_h, 4),
        latitude=layout.latitude,
        longitude=layout.longitude,
        height_m=height_m,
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
    doubts = (*doubt_mean(record, units[0], step_h, request), *sun_warnings(record, request.site))
    return replace(record, warnings=(*record.warnings, *doubts, *notes.assumed))
