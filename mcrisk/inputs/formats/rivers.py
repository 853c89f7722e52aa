"""The records of river gauges."""

import math
import re

from mcrisk.inputs.formats.layout import (
    Layout,
    head_text,
    number_after,
)
from mcrisk.inputs.table import Table


def usgs(table: Table, names: list[str]) -> Layout | None:
    coded = [name for name in names if re.search(r"\b00060\b", name)]
    if not (coded or {"agency cd", "site no"} <= set(names)):
        return None
    unknown = ("ice", "eqp", "ssn", "bkw", "dis", "rat", "mnt", "fld", "pr", "tst", "pmp")
    return Layout(
        "USGS",
        stamp="start",
        units=dict.fromkeys(coded, "ft3/s"),
        missing={"": -999999},
        codes=dict.fromkeys(unknown, math.nan) | {"dry": 0.0, "zfl": 0.0},
        usual_unit="ft3/s",
    )


def grdc(table: Table, names: list[str]) -> Layout | None:
    head, columns = head_text(table), [name for name in ("calculated", "original", "value") if name in names]
    if not columns or not (names[:2] == ["yyyy mm dd", "hh mm"] or "GRDC" in head):
        return None
    area_km2 = number_after(r"Catchment area \(km[^:]*", head)
    return Layout(
        "GRDC",
        stamp="start",
        units=dict.fromkeys(columns, "m3/s"),
        missing={"": -999},
        firsts={"flow": tuple(columns)},
        catchment_km2=area_km2 if area_km2 and area_km2 > 0 else None,
    )
