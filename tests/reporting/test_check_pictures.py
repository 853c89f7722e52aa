"""A wrong clock or unit is plain to see in what `check` draws."""

import io
import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from designs import flat
from typer.testing import CliRunner

import mcrisk
from mcrisk.api import pictures
from mcrisk.cli import app
from mcrisk.design import to_toml
from mcrisk.inputs import Record
from mcrisk.keys.series import Site
from mcrisk.reporting import shading, terminal
from mcrisk.reporting.charts import records
from mcrisk.year import MONTH_OF_HOUR, MONTHS

HOUR = np.arange(8760) % 24
SUN = 800 * np.cos((HOUR + 0.5 - 12) * np.pi / 12).clip(0)
SUMMER = (MONTH_OF_HOUR >= 3) & (MONTH_OF_HOUR < 10)
GREENWICH = Site(latitude=51.5, longitude=0)


def series(values, quantity="load", site=GREENWICH, **known):
    """What the terminal and the charts are given."""
    record = Record(quantity, quantity, "kW", np.atleast_2d(values).astype(float), **known)
    return pictures.pictured(record, site), pictures.in_full(record, site)


def text(*arguments, **known):
    return "\n".join(shading.lines([series(*arguments, **known)[0]]))


def rows(printed):
    """Each month's 24 shades, and what follows them, of a series that stands alone."""
    parts = (line.split("|") for line in printed.splitlines() if line[:3] in MONTHS)
    return {month.strip(): (shades[::2], rest) for month, shades, rest in parts}


def drawn(chart, *arguments, **known):
    from matplotlib.figure import Figure

    chart(ax := Figure().add_subplot(), *series(*arguments, **known))
    return ax, {line.get_label(): line.get_ydata() for line in ax.lines}


@pytest.fixture(scope="module")
def checked(tmp_path_factory, run):
    """A load of 14 months that peaks at 19:00, checked into the folder of a run."""
    folder = shutil.copytree(run[1], tmp_path_factory.mktemp("check") / "out")
    stamps = pd.date_range("2021-01-01", "2022-02-28 23:00", freq="h")
    load = pd.Series(500.0 + 10 * stamps.month + stamps.day + 300 * (stamps.hour == 19), stamps)
    load += 50 * (stamps.year == 2022) + stamps.hour / 10
    load.rename("<b>Load $x^$").to_csv(file := folder.parent / "load.csv", index_label="time")
    design = flat(load={"file": str(file), "unit": "kW", "model": "measured"})
    return mcrisk.check(design, out=folder), load, design, folder


def test_the_means_are_those_of_pandas(checked):
    found, load, *_ = checked
    picture = json.loads(json.dumps(found, allow_nan=False))["inputs"][0]["picture"]
    month, hour = load.index.month, load.index.hour
    np.testing.assert_allclose(picture["monthly_means"], load.groupby(month).mean())
    np.testing.assert_allclose(picture["month_by_hour"], load.groupby([month, hour]).mean().unstack())
    assert picture["yearly_means"] == [pytest.approx(load["2021"].mean()), None]


def test_an_evening_peak_is_darkest_in_its_column(checked, capsys):
    found, load, *_ = checked
    terminal.show_check(found)
    printed = capsys.readouterr().out
    assert len(rows(printed)) == 12
    for number, (shades, rest) in enumerate(rows(printed).values(), 1):
        levels = [shading.BLOCKS.shades.index(shade) for shade in shades]
        assert levels[19] > max(levels[:19] + levels[20:])
        assert int(rest.split()[0]) == round(load[load.index.month == number].mean())
    axis = next(line for line in printed.splitlines() if "18h" in line)
    assert axis.index("18h") == len("Jan |") + 2 * 18
    assert printed.count("--out") == 1


def test_the_legend_bounds_each_shade_in_the_unit_of_the_series():
    printed = text(1000 * np.array([100, 250, 350, 450, 600, 100])[HOUR // 4])
    assert rows(printed)["May"][0][::4] == ".░▒▓█."
    assert "100,000 . 200,000 ░ 300,000 ▒ 400,000 ▓ 500,000 █ 600,000 kW" in printed


def test_zero_a_gap_and_a_partial_month_all_differ():
    values = np.where(MONTH_OF_HOUR == 1, 0.0, 5.0 + HOUR)
    values[(MONTH_OF_HOUR == 2) | (np.arange(8760) > 8400)] = np.nan
    shown = rows(text(values))
    assert (shown["Feb"][0], shown["Feb"][1].split()) == (" " * 24, ["0.0"])
    assert (shown["Mar"][0], shown["Mar"][1].split()) == ("?" * 24, ["–"])
    assert [month for month in MONTHS if "*" in shown[month][1]] == ["Dec"]
    pixels = drawn(records.day_by_hour, values)[0].images[0].get_array()
    assert pixels.shape == (24, 365, 4)
    assert (list(pixels[0, 40]), pixels[0, 70, 3]) == ([255] * 4, 0)  # white; and clear, over the hatching
    assert pixels[23, 0, :3].sum() < pixels[0, 0, :3].sum() < 3 * 255


@pytest.mark.parametrize("value", [0, 7, -7])
def test_a_constant_shows_no_pattern(value):
    values = np.full(8760, value) + 1e-13 * value * HOUR
    assert {shades for shades, _ in rows(text(values)).values()} == {("▒" if value else " ") * 24}


def test_negative_prices_stand_apart():
    prices = np.where(MONTH_OF_HOUR == 4, -20.0, 60.0)
    shown = rows(text(prices, "price"))
    below, above = shown["May"][1], shown["Jun"][1]
    assert "−20.0" in below and below.rindex("░") + 1 == above.index("█")
    assert above.count("█") == pytest.approx(3 * below.count("░"), abs=1.5)
    red, _, blue, _ = drawn(records.day_by_hour, prices, "price")[0].images[0].get_array()[0, [130, 170]].T
    assert list(red > blue) == [True, False]


def test_sunlight_in_utc_lies_far_from_the_mark_of_noon():
    printed = text(np.roll(SUN, 5), "ghi", Site(latitude=36, longitude=-80), utc_offset_h=-5)
    assert "Centred on 17:00; solar noon 12:20." in printed
    mark = next(line for line in printed.splitlines() if "^" in line)
    assert (mark.index("^") - len("Jan |")) // 2 == 12
    assert rows(printed)["Jun"][0][:11] == " " * 11
    assert "^" not in text(SUN, "ghi") and "^" not in text(SUN, "load", utc_offset_h=0)


def test_the_map_has_the_almanacs_sun():
    lines = drawn(records.day_by_hour, SUN, "ghi", utc_offset_h=0)[1]
    assert lines["Solar noon"][[41, 306]] == pytest.approx([12 + 14 / 60, 12 - 16 / 60], abs=0.02)
    assert lines["Sunrise and sunset"][171] == pytest.approx(3.83, abs=0.05)  # of its centre, unrefracted


def test_a_slip_of_daylight_saving_shows_even_in_one_year_of_many():
    slipped = np.where(SUMMER, np.roll(SUN, 1), SUN)
    said = " ".join(text(slipped, "ghi").split())
    assert "moves from 12:00 in" in said and "to 13:00 in" in said and "moves" not in text(SUN, "ghi")
    lines = drawn(records.whole_record, [SUN, SUN, slipped, SUN, SUN], "ghi")[1]
    centres_h = lines["Centre of the light"].reshape(5, 26)
    assert centres_h[:, 13] == pytest.approx([12, 12, 13, 12, 12])
    assert centres_h[:, 0] == pytest.approx(12)


def test_a_flood_does_not_wash_out_the_dry_seasons():
    flows = np.tile(np.array([1.0, 3, 1000])[MONTH_OF_HOUR // 4], (2, 1))
    pixels = drawn(records.day_by_year, flows, "flow", clock="none")[0].images[0].get_array()
    assert pixels.shape == (2, 365, 4)
    dry, moist, flood = pixels[0, [0, 180, 364], :3].sum(axis=1)
    assert dry - 40 > moist > flood


@pytest.mark.parametrize(("encoding", "darkest"), [("ascii", "@"), ("cp1252", "@"), ("cp437", "█")])
def test_four_series_of_a_file_fit_an_old_console(encoding, darkest, monkeypatch):
    inputs = [series(SUN, name, utc_offset_h=0)[0] for name in ("ghi", "dni", "dhi")]
    inputs.append(series(SUN / 20 - 15.5, "air_temperature")[0])
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding=encoding))
    terminal.show_pictures([entry | {"key": "solar"} for entry in inputs])
    stream.seek(0)
    lines = stream.read().splitlines()
    assert len(lines) < 40 and max(map(len, lines)) < 80
    maps = [part for line in lines if line.startswith("Jul") for part in line.split("|")[1::2]]
    assert [shades[12] for shades in maps] == [darkest] * 4
    assert not any("?" in line for line in lines[2:])


def test_the_page_leaves_the_folders_result_alone(checked, run, text_of):
    found, *_, folder = checked
    page = (folder / "check.html").read_text(encoding="utf-8")
    assert "<b>Load" not in page and "Column <b>Load $x^$" in text_of(page)
    assert page.count("<img") == len(list(folder.glob("figures/check-*.png"))) == 3
    assert all(" ".join(warning.split()) in text_of(page) for warning in found["warnings"])
    assert (folder / "report.html").read_bytes() == (run[1] / "report.html").read_bytes()
    assert mcrisk.Result.kinds_in(folder) == ["run"]
    assert mcrisk.load_result(folder).summary == mcrisk.load_result(run[1]).summary


def test_the_page_never_replaces_a_users_file(tmp_path):
    (tmp_path / "check.html").write_text("mine")
    with pytest.raises(mcrisk.InputError, match="was not written by mcrisk"):
        mcrisk.check(flat(), out=tmp_path)
    assert (tmp_path / "check.html").read_text() == "mine"


def test_a_plain_check_writes_nothing_and_needs_no_plotting_library(checked, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "design.toml").write_text(to_toml(mcrisk.load_design(checked[2]), tmp_path))
    for name in [name for name in sys.modules if name.startswith(("matplotlib", "mcrisk.reporting.drawing"))]:
        monkeypatch.setitem(sys.modules, name, None)  # so that to import it fails
    assert len(rows(CliRunner().invoke(app, ["check", "design.toml"]).stdout)) == 12
    assert [path.name for path in tmp_path.iterdir()] == ["design.toml"]
    code = "import sys, mcrisk.reporting.terminal; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_sunlight_that_is_refused_is_drawn_before_the_error(tmp_path):
    stamps = pd.date_range("2021-01-01", periods=8760, freq="h")
    pd.Series(np.roll(SUN, 12), stamps, name="GHI (W/m2)").to_csv(tmp_path / "sun.csv", index_label="time")
    site = {"latitude": 10, "longitude": 0, "timezone": "UTC"}
    design = mcrisk.load_design(flat(site=site, solar={"file": str(tmp_path / "sun.csv")}))
    (tmp_path / "design.toml").write_text(to_toml(design, tmp_path))
    ran = CliRunner().invoke(app, ["check", str(tmp_path / "design.toml")])
    assert ran.exit_code == 2 and "falls in the night" in ran.stderr
    assert "Centred on 00:00; solar noon 12:00." in ran.stdout
    assert rows(ran.stdout)["Jun"][0][6:18] == " " * 12


def test_a_load_that_is_too_short_shows_the_months_that_it_lacks(checked, tmp_path):
    checked[1][:"2021-06"].rename("Load (kW)").to_csv(tmp_path / "load.csv", index_label="time")
    with pytest.raises(mcrisk.InputError) as refused:
        mcrisk.check(flat(load={"file": str(tmp_path / "load.csv")}))
    assert refused.value.inputs[0]["picture"]["monthly_coverage"] == [1] * 6 + [0] * 6
