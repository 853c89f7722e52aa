"""A known series, written in a dialect and a layout drawn at random, comes back hour for hour."""

import gzip

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y/%m/%d", "%d-%b-%Y", "%Y%m%d"]
CTIME = "%a %b %e %H:%M:%S %Y"


def stamped(pick, stamps, keys, titles):
    """The names and the cells of the columns of time, for a row an interval."""
    clock, told = pick("standard", "saving", "offsets", "utc"), pick(keys, titles)
    if pick(False, True):
        stamps += stamps.freq
        told["stamp"] = "end" if told is keys else "Each time stamp marks the end of its period"
    else:
        keys["stamp"] = "start"
    stamps = stamps.tz_convert({"standard": "Etc/GMT-1", "utc": "UTC"}.get(clock, "Europe/Paris"))
    if clock == "utc":
        told["timezone"] = "UTC" if told is keys else "Time zone: UTC"
    time = "%H:%M%z" if clock == "offsets" else pick("%H:%M", "%H:%M:%S", "%I:%M %p")
    date = pick(*DATES)
    forms = pick([date, time], [f"{date} {time}"], [f"{date} {time}" if clock == "offsets" else CTIME])
    return ["Date", "Time"][-len(forms) :], [stamps.strftime(form) for form in forms]


def by_day(pick, stamps, numbers, per_day):
    starts = stamps[:per_day]
    names = pick(
        list(starts.strftime("%H:%M")),
        list((starts + stamps.freq).strftime("%H:%M")),
        [f"{start:%H:%M}-{start + stamps.freq:%H:%M}" for start in starts],
        [str(slot + 1) for slot in range(per_day)],
        [f"H{slot:02}" for slot in range(per_day)],
    )
    days = stamps[::per_day].strftime(pick(*DATES))
    rows = np.reshape(numbers, (-1, per_day)).tolist()
    return [["Meter", "Date", *names, "Total"]], [
        ["A", day, *row, "7"] for day, row in zip(days, rows, strict=True)
    ]


@settings(max_examples=250)
@given(data=st.data())
def test_a_known_series_comes_back_from_any_dialect(shared_desk, data):
    def pick(*choices):
        return choices[data.draw(st.integers(0, len(choices) - 1))]

    start, minutes = pick("2019-01-10", "2019-03-28", "2019-10-25", "2019-12-29"), pick(60, 30, 15)
    hourly, keys, titles = shared_desk.series(24 * 6, 200, 3000), {}, {}
    stamps = pd.date_range(start, periods=len(hourly) * 60 // minutes, freq=f"{minutes}min", tz="Etc/GMT-1")
    unit, factor = pick(("kW", 1), ("MW", 1e-3), ("kWh", minutes / 60), ("W", 1e3), ("0.1 kW", 10))
    mark, group = pick((".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (".", "'"))

    def numbers(share=1.0):
        written = hourly.repeat(60 // minutes) * factor * share
        return [f"{v:,.7f}".translate({ord(","): group, ord("."): mark}) for v in written]

    layout = pick("plain", "days", "phases", "rows", "units column", "three rows", "late column")
    if layout == "days":
        header, body = by_day(pick, stamps, numbers(), 1440 // minutes)
        titles["unit"] = pick(f"Unit: {unit}", f"Demand in {unit}")
    else:
        names, times = stamped(pick, stamps, keys, titles)
        columns = {"T °C": ["7"] * len(stamps)}
        if layout == "phases":
            columns |= {f"Load L{n} ({unit})": numbers(share) for n, share in enumerate((0.5, 0.3, 0.2), 1)}
        elif layout == "units column":
            columns |= {"Usage": numbers(), "Units": [unit] * len(stamps)}
        else:
            columns[f"Load ({unit})" if layout == "plain" else "Load"] = numbers()
            titles |= (
                {} if layout in ("plain", "three rows") else {"unit": f"Load = demand of the island ({unit})"}
            )
        header, body = (
            [[*names, *columns]],
            [list(row) for row in zip(*times, *columns.values(), strict=True)],
        )
        if layout == "three rows":
            blank = [""] * len(names)
            header = [[*blank, "Mast", "Meter"], header[0], [*blank, "°C", unit]]
        elif layout == "late column":
            header, body = [[*header[0], "Hz"]], [row + ["50"] * (at > 110) for at, row in enumerate(body)]
        elif layout == "rows":
            header, keys["rows"] = [[*header[0], "Way"]], {"way": "import"}
            body = [each for row in body for each in ([*row, "Import"], [*row[:-1], "0", "Export"])]
    case, body = pick(str, str.upper, str.lower), body[:: pick(1, -1)]
    header = [[case(name) for name in row] for row in header]

    delimiter, quote_all, newline = pick(",", ";", "\t"), pick(False, True), pick("\n", "\r\n", "\r")
    above = [*pick([], [["Île du Large, 2019"], []]), *([title] for title in titles.values())]
    below = pick([], [[], ["Total"]], [[""] * len(header[0])])
    encoding, pack = pick("utf-8", "utf-8-sig", "utf-16", "cp1252"), pick(bytes, gzip.compress)
    cut = pick(len(body), len(body) // 3, len(body) - 2)
    keys["file"] = ["a.csv", "b.csv"][: 1 + (cut < len(body))]
    heads = above + header, pick(above + header, header, [])
    for name, head, part in zip(keys["file"], heads, (body[:cut], body[cut:]), strict=False):
        lines = [
            delimiter.join(f'"{cell}"' if quote_all or delimiter in cell else cell for cell in row)
            for row in [*head, *part, *below]
        ]
        shared_desk.write(pack(newline.join(lines).encode(encoding)), name)
    record = shared_desk.read(site="Europe/Paris", **keys)
    assert shared_desk.known(record) == ((stamps[0].day_of_year - 1) * 24, approx(hourly.tolist()))
    assert not any("no unit" in warning for warning in record.warnings)
