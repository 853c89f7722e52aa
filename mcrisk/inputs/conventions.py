"""What a file's stamps mean: where in its interval each stands, and on which clock."""

from datetime import datetime, timedelta

import numpy as np

from mcrisk.inputs.cells import Ints
from mcrisk.inputs.dates import DAY, as_offset
from mcrisk.inputs.files import refuse
from mcrisk.inputs.notes import Notes, duration
from mcrisk.inputs.pieces import Piece
from mcrisk.inputs.request import Request
from mcrisk.inputs.zones import REFERENCE_YEAR, standard_offset_s
from mcrisk.keys.series import parse_zone


def to_minutes(wall_s: Ints) -> Ints:
    """Stamps such as 12:59:59 mean the full minute, unless the step itself is seconds."""
    seconds = wall_s % 60
    if len(wall_s) < 2 or not seconds.any() or np.median(np.abs(np.diff(wall_s[:1000]))) < 50:
        return wall_s
    return wall_s + np.where(seconds >= 58, 60 - seconds, np.where(seconds <= 2, -seconds, 0))


def _as_the_stamps_show(pieces: list[Piece], key: str, notes: Notes) -> str:
    first, last = min(p.wall_s.min() for p in pieces), max(p.wall_s.max() for p in pieces)
    wall_s = np.concatenate([piece.wall_s for piece in pieces])
    in_hour, step_s = wall_s % 3600, int(np.median(np.abs(np.diff(wall_s[:1000])))) if len(wall_s) > 1 else 0
    other = f'Set {key}.stamp = "start" if that is wrong.'
    if first % DAY and any(piece.stamps and piece.stamps.has_24 for piece in pieces):
        notes.repairs.append(f"The days run to 24:00, so a stamp ends its interval. {other}")
        return "end"
    is_short = 300 <= step_s < 3600 and 3600 % step_s == 0
    is_late = in_hour % step_s >= step_s - 60 if is_short else in_hour >= 3540
    if is_late.all():
        span = "interval" if is_short else "hour"
        notes.repairs.append(
            f"The stamps are in the {span}'s last minute, so they end their interval. {other}"
        )
        return "end"
    if (in_hour == 1800).all() and all(piece.offset_s is None for piece in pieces):
        notes.repairs.append(f"The stamps are at half past, so they are the middle of their hour. {other}")
        return "middle"
    has_whole_days = (last + 1) % DAY < 2 and 0 < first % DAY <= 3600
    span = f"The rows run from {notes.when(first)} to {notes.when(last)}"
    ask = f'each stamp is taken to start its interval. If it ends it, set {key}.stamp = "end".'
    if (
        (is_short or step_s >= 3600)
        and is_late.mean() > 0.05
        and (is_late | (in_hour % min(step_s, 3600) == 0)).all()
    ):
        mixed = "Some stamps are in the last minute of their interval, and others on the full minute;"
        # A spreadsheet that adds a step to each row drifts too, but only further down.
        is_end = is_late[wall_s.argmin()] or has_whole_days
        notes.warnings.append(f"{mixed} all are taken to end it. {other}" if is_end else f"{mixed} {ask}")
        return "end" if is_end else "start"
    # Whole days in UTC begin at 01:00 on some clocks, but at 00:15 on none.
    if has_whole_days and is_short and first % DAY == step_s:
        notes.repairs.append(f"{span}, so a stamp ends its {duration(step_s)}. {other}")
        return "end"
    if has_whole_days:
        notes.warnings.append(f"{span}, and {ask}")
    return "start"


def kind_of_stamp(pieces: list[Piece], request: Request, notes: Notes) -> str:
    """Where in its interval a row is stamped: as the design, format, header, titles or stamps say."""
    if request.spec.stamp:
        return request.spec.stamp
    said = {
        p.layout.stamp_of(request.quantity, p.column)[0]
        or (p.stamps.stamp or p.layout.title_stamp if p.stamps else "start")
        for p in pieces
    }
    if len(said) > 1:
        what = "the files stamp their rows in different ways"
        raise refuse(
            f"{request.key}.stamp", what, 'Use files of one kind, or set it to "start", "middle" or "end".'
        )
    if (stamp := said.pop()) is None:
        return _as_the_stamps_show(pieces, request.key, notes)
    if stamp == pieces[0].layout.title_stamp != "start":
        notes.repairs.append(f"The file says that a stamp is the {stamp} of its interval.")
    return stamp


def _in_words(said: str, is_title: bool, request: Request, notes: Notes) -> str | None:
    """The zone that a file's own words give. "EST" or "UTC+1" is often said of a clock that changes."""
    site = parse_zone(request.site.timezone or "UTC")
    assert site is not None
    winter = min(
        (datetime(REFERENCE_YEAR, month, 15, tzinfo=site) for month in (1, 7)),
        key=lambda day: day.utcoffset() or timedelta(),
    )
    name = as_offset(said)
    if request.site.timezone and said.upper() == winter.tzname() not in ("GMT", "UTC"):
        return request.site.timezone
    if (zone := parse_zone(name)) is None:
        if request.spec.timezone is None:
            notes.warnings.append(
                f'The file gives its time zone as "{said}", which does not name one zone. It is read on the '
                f"site's clock. Set {request.key}.timezone to confirm or change that."
            )
        return None
    if is_title and "/" not in name and standard_offset_s(zone) == standard_offset_s(site) != 0:
        return request.site.timezone
    return "UTC" if name == "UTC+0" else name


def zone_of_stamps(piece: Piece, request: Request, notes: Notes) -> str | None:
    """The name of the file's zone; "" if its stamps give their own offsets, and None if it is the site's."""
    given = request.spec.timezone
    if piece.offset_s is not None:
        if given:
            what = f"has no effect, as the stamps of {piece.name} give their own offset"
            raise refuse(f"{request.key}.timezone", what, "Remove it.")
        return ""
    stated, in_header = piece.layout.zone, piece.stamps.zone if piece.stamps else None
    if stated is None and (said := in_header or piece.layout.title_zone):
        stated = _in_words(said, in_header is None, request, notes)
    if given and stated and parse_zone(given) != parse_zone(stated):
        notes.warnings.append(
            f"The file is in {stated}, but is read in {given}, as {request.key}.timezone says."
        )
    return given or stated
