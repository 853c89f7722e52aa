"""The exports of utilities' meters."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from datetime import date, datetime
from typing import Any

import numpy as np

from mcrisk.inputs import files
from mcrisk.inputs.files import refuse
from mcrisk.inputs.formats.layout import Converted, Layout, as_csv, damaged, head_text, utc_zone
from mcrisk.inputs.hourly import MAX_STEP_S
from mcrisk.inputs.lines import split_line
from mcrisk.inputs.numbers import is_missing, scalar
from mcrisk.inputs.quantities import words
from mcrisk.inputs.table import Table
from mcrisk.inputs.units import find_unit
from mcrisk.inputs.zones import standard_offset_s
from mcrisk.keys.series import Site, parse_zone

Readings = dict[int, tuple[int, float]]  # by their start: the length in seconds, and kW
_EXPORTS = (
    "The meter exports too, so what it imports is less than the load behind it. Add the output of that plant."
)
_NEM12 = re.compile(r'(?im)^"?(?:100"?([,;\t]) ?"?NEM12\b|200([,;\t])\w{10}\2.*\n300\2\d{8}\2)')
_ESPI_UNITS = {"72": "Wh", "38": "W"}
_ESPI_FLOWS = {"1": "Import", "19": "Export", "4": "Net"}


def _side_by_side(
    channels: dict[str, Readings], layout: Layout, loads: list[str], exports: list[str]
) -> Converted:
    """A column of kW for each channel, at the step that they have in common."""
    parts = {
        name: np.array([(start, *row) for start, row in rows.items()]) for name, rows in channels.items()
    }
    lengths_s = np.concatenate(list(parts.values()))[:, 1].astype(np.int64)
    step_s = max(int(np.gcd.reduce(lengths_s)), 60)
    if lengths_s.sum() // step_s > files.MAX_ROWS:
        raise files.too_many_rows()
    spread = {}
    for name, rows in parts.items():
        counts = np.maximum(rows[:, 1].astype(np.int64) // step_s, 1)
        within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        spread[name] = rows[:, 0].astype(np.int64).repeat(counts) + within * step_s, rows[:, 2].repeat(counts)
    time_s = np.unique(np.concatenate([times for times, _ in spread.values()]))
    columns = {name: np.full(len(time_s), np.nan) for name in spread}
    for name, (times, values_kw) in spread.items():
        columns[name][np.searchsorted(time_s, times)] = values_kw
    layout = replace(
        layout,
        stamp="start",
        units=dict.fromkeys(map(words, columns), "kW"),
        sums={"load": tuple(map(words, loads))} if loads else {},
        warning=_EXPORTS if any((columns[name] > 0).any() for name in exports) else None,
    )
    return Converted(as_csv(time_s, columns), layout)


def _nem12_day(cells: list[str], step_s: int) -> tuple[int, list[float]]:
    """The start and the values of a record 300. Its quality follows them, and N marks those that are null."""
    count = 86400 // step_s
    written, quality = cells[2 : count + 2], "".join(cells[count + 2 : count + 3])
    values = [scalar(cell) for cell in written]
    is_text = any(value is None and not is_missing(cell) for value, cell in zip(values, written, strict=True))
    if len(values) < count or scalar(quality) is not None or is_text:
        raise ValueError(f"a day needs {count} values")
    start_s = (datetime.strptime(cells[1], "%Y%m%d").date() - date(1970, 1, 1)).days * 86400
    return start_s, [math.nan if value is None or quality == "N" else value for value in values]


def nem12(text: str, site: Site) -> Converted | None:
    """Australia's interval data. Each record 200 opens a channel: E is import, and B is export."""
    if not (found := _NEM12.search(text[:2000])):
        return None
    meters: dict[tuple[str, str], Readings] = defaultdict(dict)
    key, unit, step_s, start_s = ("", ""), None, 1800, 0
    for number, line in enumerate(text.split("\n"), 1):
        cells = split_line(line, found[1] or found[2])
        try:
            if cells[0] == "200":
                key, unit, step_s = (
                    (cells[1], cells[4].upper()),
                    find_unit(cells[7], "power"),
                    60 * int(cells[8]),
                )
                if step_s <= 0 or 3600 % step_s:
                    raise ValueError(f"intervals of {cells[8]} minutes")
            elif cells[0] == "300" and unit:  # a day that comes again is a correction
                start_s, values = _nem12_day(cells, step_s)
                factor = unit.factor * (3600 / step_s if unit.is_energy else 1)
                meters[key] |= {
                    start_s + i * step_s: (step_s, value * factor) for i, value in enumerate(values)
                }
            elif cells[0] == "400" and unit and cells[3] == "N":
                nulls = range(int(cells[1]) - 1, min(int(cells[2]), 86400 // step_s))
                meters[key] |= {start_s + i * step_s: (step_s, math.nan) for i in nulls}
        except (ValueError, IndexError) as error:
            raise damaged("NEM12", error, f"line {number}") from None
    if not meters:
        raise refuse("", "is NEM12 without a channel in kWh", "Ask the retailer for the interval data.")
    is_one = len({nmi for nmi, _ in meters}) == 1
    names = {key: key[1] if is_one else " ".join(key) for key in meters}
    loads, exports = ([name for key, name in names.items() if key[1][:1] == kind] for kind in "EB")
    # The eastern market keeps one time all year. Other places that use the format keep their own.
    zone = parse_zone(site.timezone or "UTC+10")
    market = "UTC+10" if zone and abs(standard_offset_s(zone) - 36000) <= 1800 else None
    layout = Layout("NEM12", zone=market, local_zone=market)
    return _side_by_side({names[key]: rows for key, rows in meters.items()}, layout, loads * is_one, exports)


def _reading_types(root: Any) -> list[tuple[Any, Any, str]]:
    """Each block of readings, its type and its meter: by the entries' links, else the type last seen."""
    entries = [
        (
            entry,
            {
                link.get("rel", "") + " " + link.get("href", "").rstrip("/")
                for link in entry.findall("{*}link")
            },
        )
        for entry in root.findall(".//{*}entry") or [root]
    ]
    types = {
        link: kind
        for entry, links in entries
        for kind in entry.findall(".//{*}ReadingType")
        for link in links
    }
    by_reading: dict[str, Any] = {}
    for entry, links in entries:
        selves = [link.replace("related ", "self ", 1) for link in links if link.startswith("related ")]
        if entry.find(".//{*}MeterReading") is not None and (known := [s for s in selves if s in types]):
            by_reading |= {
                link.split(" ", 1)[1]: types[known[0]] for link in links if link.startswith("self ")
            }
    kind, blocks = root.find(".//{*}ReadingType"), []
    for entry, links in entries:
        kind = next(iter(entry.findall(".//{*}ReadingType")), kind)
        paths = sorted(
            link.split(" ", 1)[1].split("/IntervalBlock")[0] for link in links if "/IntervalBlock" in link
        )
        path = next(iter(paths), "")
        blocks += [
            (block, by_reading.get(path, kind), path) for block in entry.findall(".//{*}IntervalBlock")
        ]
    return blocks


def green_button(text: str, site: Site) -> Converted | None:
    """North America's XML (NAESB's ESPI). Its stamps are Unix time."""
    if not text[:100].lstrip().startswith("<") or "IntervalReading" not in text:
        return None
    from xml.etree import ElementTree

    found: dict[tuple[str, str], Readings] = defaultdict(dict)
    try:
        if "<!ENTITY" in text:
            raise ValueError("it declares entities")
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml .*?\?>", "", text))
        for block, kind, path in _reading_types(root):
            said = {
                part.tag.rpartition("}")[2]: (part.text or "").strip()
                for part in ([] if kind is None else kind)
            }
            unit = find_unit(_ESPI_UNITS.get(said.get("uom", ""), ""), "power")
            if unit is None or said.get("commodity", "1") not in ("0", "1", "2"):  # gas or water
                continue
            factor = unit.factor * 10.0 ** int(said.get("powerOfTenMultiplier") or 0)
            flow = _ESPI_FLOWS.get(said.get("flowDirection", "1"), "Import")
            for reading in block.findall("{*}IntervalReading"):
                start_s = int(reading.findtext(".//{*}start", ""))
                length_s = int(reading.findtext(".//{*}duration") or said["intervalLength"])
                if 0 < length_s <= MAX_STEP_S and 0 <= start_s < 1e10:
                    value = float(reading.findtext("{*}value") or "nan") * factor
                    meter = path.split("/MeterReading")[0] + " " + unit.name
                    found[flow, meter][start_s] = length_s, value * (3600 / length_s if unit.is_energy else 1)
        offset_s = scalar(root.findtext(".//{*}tzOffset") or "")
    except (ElementTree.ParseError, ValueError, KeyError, OverflowError) as error:
        raise damaged("Green Button", error) from None
    # A meter may give its demand beside its energy.
    found = {key: rows for key, rows in found.items() if (key[0], key[1] + "h") not in found}
    if not found:
        what = "is Green Button XML without readings of electricity by the hour or finer"
        raise refuse("", what, "Download the interval data, not the daily or billed use.")
    meters = sorted({meter for _, meter in found})
    channels = {
        flow + f" of meter {meters.index(meter) + 1}" * (len(meters) > 1): rows
        for (flow, meter), rows in found.items()
    }
    layout = Layout(
        "Green Button", zone="UTC", local_zone=None if offset_s is None else utc_zone(offset_s / 3600)
    )
    loads = sorted({"Import", "Net"} & set(channels))[:1]
    return _side_by_side(channels, layout, loads, [name for name in channels if name.startswith("Export")])


def enedis(table: Table, names: list[str]) -> Layout | None:
    """France's load curves. The unit stands in a title row or in a column."""
    if not {"horodate", "valeur"} <= set(names) or "identifiant prm" not in words(head_text(table)):
        return None
    time_column = table.names[names.index("horodate")]
    return Layout("Enedis", stamp="end", time_column=time_column, firsts={"load": ("valeur",)})
