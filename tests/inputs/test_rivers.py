"""Daily and finer flows: plain tables, the USGS's layouts and the GRDC's."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from mcrisk.inputs import check_clocks
from mcrisk.keys.series import Site

FT3 = 0.3048**3
DAYS = pd.date_range("2021-01-01", "2022-12-31")
FLOWS = np.random.default_rng(3).lognormal(4, 1, len(DAYS)).round(1)
RDB = ["# U.S. Geological Survey", "#", "agency_cd\tsite_no\tdatetime\t7_00060_00003\t7_00060_00003_cd"]
RDB += ["5s\t15s\t20d\t14n\t10s"]
GRDC = ["# Title:   GRDC STATION DATA FILE", "# Catchment area (km²):      412.5", "# Unit of measure:  m³/s"]


def rows(form, values=FLOWS, days=DAYS):
    return [form.format(day=day, flow=flow) for day, flow in zip(days, values, strict=True)]


def daily(record):
    hours = record.values.reshape(-1, 24)
    assert np.array_equal(hours, hours[:, :1].repeat(24, axis=1), equal_nan=True)
    return hours[:, 0]


@pytest.mark.parametrize(
    ("head", "form", "factor"),
    [
        (["date,flow_m3s"], "{day:%Y-%m-%d},{flow}", 1),
        (["Date;Débit (l/s)"], "{day:%d/%m/%Y};{flow}", 1e-3),
        (["Date,Stage (m),Discharge (cfs)"], "{day:%m/%d/%Y} 09:00,1.2,{flow}", FT3),
        (["year,month,day,Q [m3 s-1]"], "{day.year},{day.month},{day.day},{flow}", 1),
        (["time,Flow (ML/day)"], "{day:%Y-%m-%d}T00:00+10:00,{flow}", 1000 / 86400),
        (RDB, "USGS\t0950\t{day:%Y-%m-%d}\t{flow}\tA:e", FT3),
        (["datetime,site_no,00060_Maximum,00060_Mean,00060_Mean_cd"], "{day:%Y-%m-%d},1,9e4,{flow},A", FT3),
        ([*GRDC, "YYYY-MM-DD;hh:mm; Value"], "{day:%Y-%m-%d};--:--; {flow:10.3f}", 1),
        (
            [*GRDC, "YYYY-MM-DD;hh:mm; Original; Calculated; Flag"],
            "{day:%Y-%m-%d};--:--; {flow:10.3f};   -999.000; -999",
            1,
        ),
    ],
)
def test_a_day_is_held_for_its_own_24_hours(desk, head, form, factor):
    record = desk.read(head + rows(form), "flow", site="Europe/Paris")
    assert daily(record) == approx(FLOWS * factor) and not record.warnings
    assert record.catchment_km2 == (412.5 if "GRDC" in head[0] else None)


def test_floods_dry_beds_and_frozen_months_are_no_faults(desk):
    flows = FLOWS.copy()
    flows[20:120], flows[200:300], flows[400], flows[500] = 12.0, 0.0, 200 * FLOWS.mean(), 999
    record = desk.read(["date,flow (m³/s)", *rows("{day:%Y-%m-%d},{flow}", flows)], "flow")
    assert daily(record) == approx(flows) and not record.warnings and not record.repairs


def test_the_codes_of_the_usgs_are_gaps_or_zero(desk):
    cells = ["Ice"] * 200 + FLOWS[200:].tolist()
    cells[400:403] = "Dry", "Eqp", 30
    record = desk.read(RDB + rows("USGS\t0950\t{day:%Y-%m-%d}\t{flow}\tP", cells), "flow")
    assert np.isnan(record.values[0, :4800]).all() and record.replay_years == (2022,)
    assert record.values.reshape(-1, 24)[400:403].mean(axis=1) == approx([0, 15 * FT3, 30 * FT3])


def test_a_replay_leaves_out_a_year_with_a_long_gap(desk):
    days = pd.date_range("2017", "2019-12-31")
    flows = np.where((days.year == 2018) & (days.month == 5), -999, days.year)
    record = desk.read(
        [*GRDC, "YYYY-MM-DD;hh:mm; Value", *rows("{day:%Y-%m-%d};--:--;{flow}", flows, days)], "flow"
    )
    assert record.replay().mean(axis=1).tolist() == [2017, 2019] and "2018" in record.repairs[-1]


def test_finer_flows_are_averaged_on_the_sites_clock(desk):
    lines = desk.lines(np.arange(4 * 8760) // 4 % 24, step="15min", header="time (UTC),discharge_m3s")
    assert desk.read(lines, "flow", site="UTC+2").values[0, 24:48].tolist() == [22, 23, *range(22)]


def test_days_need_no_clock_beside_a_load_in_utc(desk):
    load = desk.read(desk.lines(desk.series(), header="time (UTC),load_kw"))
    river = desk.read(["date,flow_m3s", *rows("{day:%Y-%m-%d},{flow}")], "flow")
    assert not check_clocks([load, river], Site())


def test_an_assumed_unit_is_a_warning(desk):
    assert "read in m³/s" in desk.read(["date,flow", *rows("{day:%Y-%m-%d},{flow}")], "flow").warnings[0]
    record = desk.read(["agency_cd,site_no,Date,Flow", *rows("USGS,1,{day:%Y-%m-%d},{flow}")], "flow")
    assert "read in ft³/s" in record.warnings[0] and daily(record) == approx(FLOWS * FT3)


def test_what_is_no_daily_flow_is_refused(desk):
    months = pd.date_range("2001", periods=60, freq="MS")
    assert "monthly_flow_m3s" in desk.refusal(
        ["date,flow", *rows("{day:%Y-%m-%d},3", months, months)], "flow"
    )
    lines = rows("{day:%Y-%m-%d},{flow}")
    assert "no column is named like" in desk.refusal(["date,Water level", *lines], "flow")
    assert "not a unit of river flow" in desk.refusal(["date,flow (mm/day)", *lines], "flow")
    assert "no effect on a value a day" in desk.refusal(["date,flow", *lines], "flow", timezone="UTC")
    assert "step of 24 h" in desk.refusal(["date,load", *lines])


def test_grouped_thousands_are_asked_about_and_a_spreadsheets_old_dates_are_read(desk):
    lines = [f'USGS,1,{5480 + day},"{flow:,}"' for day, flow in enumerate([270, 1130] * 50)]
    assert "ambiguous" in desk.refusal(["agency_cd,site_no,Date,X_00060_00003", *lines], "flow")
    record = desk.read(None, "flow", decimal=".")
    assert record.years == (1915,) and daily(record)[:2] == approx([270 * FT3, 1130 * FT3])
