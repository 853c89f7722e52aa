"""The rows of a series' files, on one time line."""

from dataclasses import dataclass, replace

import numpy as np

from mcrisk.inputs import files
from mcrisk.inputs.cells import Ints
from mcrisk.inputs.conventions import kind_of_stamp, to_minutes, zone_of_stamps
from mcrisk.inputs.dates import DAY, TYPICAL_YEAR, in_year
from mcrisk.inputs.files import refuse
from mcrisk.inputs.notes import Notes, count
from mcrisk.inputs.pieces import Piece
from mcrisk.inputs.record import Floats
from mcrisk.inputs.request import Request
from mcrisk.inputs.zones import Clock, to_standard
from mcrisk.keys.series import parse_zone


@dataclass(frozen=True)
class Timeline:
    time_s: Ints  # on the site's standard time; not yet sorted
    values: Floats
    stamp: str  # "start", "middle", "end", or "nearest" for a sample that stands for the nearest hour
    clock: Clock


def _oldest_first(piece: Piece, notes: Notes) -> Piece:
    """The order of the rows tells the two autumn hours apart."""
    steps = np.diff(piece.wall_s)
    if (steps < 0).sum() <= (steps > 0).sum() or not piece.stamps:
        if (back := int((steps < -3600).sum())) > 12:
            notes.repairs.append(
                f"Sorted the rows of {piece.name}, which step back in time {count(back, 'time')}."
            )
        return piece
    notes.repairs.append(f"Reversed {piece.name}, which has its newest row first.")
    stamps = replace(piece.stamps, offset_s=None if piece.offset_s is None else piece.offset_s[::-1])
    return replace(piece, wall_s=piece.wall_s[::-1], values=piece.values[::-1], stamps=stamps)


def _is_typical(piece: Piece, inside_s: Ints) -> bool:
    """A typical year has each day of the calendar once, and takes its months from different years."""
    if piece.layout.typical:
        return True
    if np.ptp(inside_s) < 367 * DAY or len(inside_s) > 366 * 1440:
        return False
    days = inside_s // DAY
    dates = np.unique(days[np.diff(days, prepend=0) != 0]).astype("M8[D]")
    months = dates.astype("M8[M]")
    in_calendar = np.unique(months.astype(int) % 12 * 31 + (dates - months).astype(int))
    # In another zone than its own, the day on which two months meet comes twice.
    return len(in_calendar) >= max(360, len(dates) - 12) and (np.diff(dates).astype(int) > 20).sum() > 1


def _in_year(piece: Piece, lag_s: int, year: int) -> Piece:
    """Move undated rows to a stand-in year, by month and day. It has no 29 February."""
    wall_s, exists = in_year(piece.wall_s, lag_s, year)
    exists &= in_year(piece.wall_s, lag_s, TYPICAL_YEAR)[1]
    stamps = piece.stamps
    if stamps and stamps.offset_s is not None:
        stamps = replace(stamps, offset_s=stamps.offset_s[exists])
    return replace(piece, wall_s=wall_s[exists], values=piece.values[exists], stamps=stamps)


def _undated(pieces: list[Piece], stamp: str, notes: Notes) -> list[Piece]:
    """Give typical years and counted rows a year each, one after the other."""
    lag_s = int(stamp == "end")
    undated = [not (p.stamps and p.stamps.has_year) or _is_typical(p, p.wall_s - lag_s) for p in pieces]
    if not any(undated):
        return pieces
    if not all(undated):
        names = pieces[undated.index(False)].name, pieces[undated.index(True)].name
        raise refuse(
            "", "{} has dates, but {} is a typical or undated year".format(*names), "Use files of one kind."
        )
    notes.dated = False
    if any(piece.stamps is None and len(piece.values) % 366 == 0 for piece in pieces):
        notes.repairs.append("Dropped 29 February.")
    whole = all(np.ptp(piece.wall_s) > 300 * DAY for piece in pieces)
    return [_in_year(piece, lag_s, TYPICAL_YEAR + index * whole) for index, piece in enumerate(pieces)]


def _refuse_long(pieces: list[Piece], notes: Notes) -> None:
    first, last = min(p.wall_s.min() for p in pieces), max(p.wall_s.max() for p in pieces)
    if last - first > files.MAX_YEARS * 366 * DAY:
        what = (
            f"runs from {notes.when(first)} to {notes.when(last)}, past the limit of {files.MAX_YEARS} years"
        )
        raise refuse("", what, "Look for a mistyped year.")


def are_days(pieces: list[Piece]) -> bool:
    """Whether each row stands for a day or more."""
    return all(np.median(np.diff(np.unique(piece.wall_s), append=np.inf)) >= DAY - 3600 for piece in pieces)


def join_days(pieces: list[Piece], request: Request, notes: Notes) -> Timeline:
    """A day is the site's own, whatever the clock or the hour of the reading."""
    for key in ("timezone", "stamp"):
        if getattr(request.spec, key) is not None:
            raise refuse(f"{request.key}.{key}", "has no effect on a value a day", "Remove it.")
    pieces = _undated([replace(p, wall_s=p.wall_s // DAY * DAY) for p in pieces], "start", notes)
    _refuse_long(pieces, notes)
    time_s, values = (
        np.concatenate(part) for part in zip(*((p.wall_s, p.values) for p in pieces), strict=True)
    )
    return Timeline(time_s, values, "start", Clock("whole days", "none", None))


def join_pieces(pieces: list[Piece], request: Request, notes: Notes) -> Timeline:
    """Join the files, and move their rows to the site's standard time."""
    pieces = [_oldest_first(piece, notes) for piece in pieces]
    spec, site, stamp = request.spec, request.site, kind_of_stamp(pieces, request, notes)
    delays_h = [0 if spec.stamp else p.layout.stamp_of(request.quantity, p.column)[1] for p in pieces]
    pieces = [
        replace(p, wall_s=to_minutes(p.wall_s) + round(h * 3600))
        for p, h in zip(pieces, delays_h, strict=True)
    ]
    pieces = _undated(pieces, stamp, notes)
    _refuse_long(pieces, notes)
    # Daylight saving shows only in the whole record, so files on one clock are moved together.
    groups: dict[str | None, list[Piece]] = {}
    for piece in pieces:
        groups.setdefault(zone_of_stamps(piece, request, notes), []).append(piece)
    times, clocks, values = [], [], []
    for zone, group in groups.items():
        values.append(np.concatenate([piece.values for piece in group]))
        offsets = [piece.offset_s for piece in group if piece.offset_s is not None]
        local = group[0].layout.local_zone or (
            zone if zone and "/" in zone and zone == group[0].layout.title_zone else None
        )
        time_s, clock = to_standard(
            np.concatenate([piece.wall_s for piece in group]),
            np.isfinite(values[-1]),
            offset_s=np.concatenate(offsets) if offsets else None,
            zone=parse_zone(zone) if zone else None,
            local_zone=parse_zone(local) if local else None,
            site_zone=parse_zone(site.timezone) if site.timezone else None,
            ending=stamp == "end",
            key=request.key,
            notes=notes,
        )
        times.append(time_s)
        clocks.append(clock)
    if len({clock.offset_s for clock in clocks}) > 1:
        what = f"is needed, as the files are on different clocks: {', '.join(clock.was for clock in clocks)}"
        raise refuse("site.timezone", what, 'Set it, such as "Europe/Paris".')
    clock = replace(clocks[0], was="; ".join(clock.was for clock in clocks))
    return Timeline(np.concatenate(times), np.concatenate(values), stamp, clock)
