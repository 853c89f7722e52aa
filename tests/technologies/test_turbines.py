"""Named turbines against their libraries' tables, and the air's density against closed forms."""

import math
import pickle
import re
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import windpowerlib
from designs import diesel, flat, series_file, warned
from hypothesis import given
from hypothesis import strategies as st
from pvlib.atmosphere import alt2pres
from typer.testing import CliRunner
from windpowerlib.power_output import power_curve_density_correction

import mcrisk
from mcrisk import catalogue
from mcrisk.catalogue import libraries
from mcrisk.cli import app
from mcrisk.montecarlo.study import prepare
from mcrisk.parts import Resources
from mcrisk.resources.wind import WindYears
from mcrisk.technologies.wind import WindFarm

FARM = {"type": "wind", "capacity_kw": 800, "capex_per_kw": 1500}
E53, BERGEY = "enercon-e53-800", "bergey-excel10-8.9kw-7"
KINDS = [{"turbine": E53}, {"power_curve": [[3, 0], [8, 9], [12, 20]]}, {"cut_in_ms": 3, "rated_ms": 12}]
OEDB = Path(windpowerlib.__file__).parent / "oedb"
needs_nrel = pytest.mark.skipif(not libraries.read("turbine-models"), reason="needs turbine-models")


def output(speeds_ms, elevation_m=None, **keys):
    wind = WindYears(np.array([speeds_ms], dtype=float), None)
    return WindFarm(**FARM | keys).profile(Resources(wind.speed_ms, wind, elevation_m=elevation_m), "")[0]


def density(altitude_m):
    """In kg/m³, of an ideal gas at pvlib's pressure."""
    return alt2pres(altitude_m) / 287.053 / (288.15 - 0.0065 * altitude_m)


@pytest.fixture
def island(tmp_path):
    """The wind is always 7 m/s."""
    wind = {"file": series_file(tmp_path, "wind", [7.0, 7.0001]), "unit": "m/s", "model": "measured"}
    return lambda **keys: flat({"diesel": diesel(), "farm": FARM | keys}, wind=wind, finance={"years": 1})


def test_each_turbine_of_windpowerlib_gives_the_power_in_its_table():
    table = pd.read_csv(OEDB / "power_curves.csv", index_col=0)
    for turbine in catalogue.matching("windpowerlib"):
        watts, rated_kw = table.loc[turbine.source_name].dropna(), int(turbine.source_name.split("/")[1])
        ours = rated_kw * output(watts.index, turbine=turbine.name)
        assert ours == pytest.approx(watts.to_numpy() / 1000, abs=1e-3), turbine.name
    assert len(catalogue.matching("windpowerlib")) > 60


@needs_nrel
def test_each_turbine_of_nrel_gives_the_power_in_its_table():
    files = {file.stem: file for file in metadata.files("turbine-models") if file.suffix == ".csv"}
    for turbine in catalogue.matching("turbine-models"):
        table = pd.read_csv(files[turbine.source_name].locate(), index_col="Wind Speed [m/s]")
        power = table.filter(like="Power [").iloc[:, 0].dropna().clip(lower=0)
        power = power[power.index != turbine.cut_out_ms]  # some tables have 0 there already
        ours = output(power.index, turbine=turbine.name)
        assert ours == pytest.approx(power.to_numpy() / (turbine.rated_kw or 1), abs=0.003), turbine.name
        if rating := re.search(r"_([\d.]+)([kM])W_", turbine.source_name):
            rated_kw = float(rating[1]) * {"k": 1, "M": 1000}[rating[2]]
            assert turbine.rated_kw == pytest.approx(rated_kw, rel=0.02)
    assert sum((turbine.rated_kw or math.inf) <= 100 for turbine in catalogue.matching("")) > 20


def test_every_name_is_of_one_turbine_with_a_likely_yield():
    speeds_ms = np.arange(0.05, 40, 0.1)
    rayleigh = 0.1 * np.pi / 2 * speeds_ms / 7.5**2 * np.exp(-np.pi / 4 * (speeds_ms / 7.5) ** 2)
    for turbine in catalogue.matching(""):
        assert catalogue.find(turbine.name) is catalogue.find(turbine.source_name) is turbine
        shares = output(speeds_ms, turbine=turbine.name)
        assert 0.2 < shares @ rayleigh < 0.65 and shares.min() == 0, turbine.name
        assert 17 <= turbine.cut_out_ms <= 30 and not shares[speeds_ms > turbine.cut_out_ms].any()
        assert shares[(speeds_ms > 7) & (speeds_ms < turbine.cut_out_ms)].all(), turbine.name


@pytest.mark.parametrize(
    ("name", "cut_out_ms"),
    [
        ("N117/2400", 20),  # the curve ends there
        ("V90/2000", 25),  # the curve is cut short at 16.5
        ("AD116/5000", 25),  # zeros follow
        pytest.param("VestasV82_1.65MW_82", 20, marks=needs_nrel),  # stated
        pytest.param("VestasV47_660kW_47", 25, marks=needs_nrel),  # measured up to 18
        pytest.param("2023NREL_Bespoke_6MW_196", 22, marks=needs_nrel),  # none is stated, and zeros follow
    ],
)
def test_a_turbine_runs_up_to_its_own_cut_out_or_the_design_s(name, cut_out_ms):
    assert output([cut_out_ms, cut_out_ms + 0.01], turbine=name) == pytest.approx([1, 0], abs=0.01)
    assert output([27, 27.01], turbine=name, cut_out_ms=27) == pytest.approx([1, 0], abs=0.01)


@needs_nrel
def test_capacity_is_the_rating_and_a_small_turbine_s_peak_is_not_taken_for_it(island):
    assert output([11, 16.5], turbine=BERGEY) == pytest.approx([1, 1.41], abs=0.01)
    found = mcrisk.check(island(turbine=BERGEY, capacity_kw=10))
    assert "1.12 turbines" in warned(found)["assets.farm.capacity_kw"]
    assert found["assets"][1]["sizes"] == {"capacity_kw": 10, "turbine_kw": 8.9, "turbines": 1.12}
    assert not list(WindFarm(**FARM | {"turbine": BERGEY, "capacity_kw": 26.7}).doubts())


@pytest.mark.parametrize("name", ["Enercon E-53 800", "E-53/800", "ENERCON_E53_800"])
def test_case_and_punctuation_do_not_matter(name):
    assert WindFarm(**FARM, turbine=name).turbine == E53


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Enercon E-53", f"Did you mean {E53}"),
        ("vestas-v52-805", "Did you mean vestas-v52-850"),
        ("", "is unknown. `mcrisk turbines` lists"),
        ("V164/8000", "Betz limit"),
        pytest.param("bergy excel 10", f"Did you mean {BERGEY}", marks=needs_nrel),
        pytest.param("NPS100C-28", "nps100c-28-90kw-27.6 or nps100c-28-90kw-28", marks=needs_nrel),
        pytest.param("DTU_Reference_v1_10MW_178", "107 % of the rated power", marks=needs_nrel),
    ],
)
def test_a_wrong_name_or_an_unsound_curve_is_refused(island, name, words):
    with pytest.raises(mcrisk.InputError, match=f"assets.farm.turbine: .*{words}"):
        mcrisk.load_design(island(turbine=name))


def test_the_command_lists_turbines_and_suggests_names(caplog):
    row = mcrisk.turbines("E-53 enercon").iloc[0]
    assert (row["name"], row.rated_kw, row.rotor_m, row.hub_heights_m) == (E53, 800, 53, (50, 60, 73))
    lines = CliRunner().invoke(app, ["turbines", "vestas", "V90"]).output.splitlines()
    assert lines[3].split()[:7] == ["vestas-v90-3000", "3000", "3000", "90", "80", "25", "windpowerlib"]
    assert "No turbine" in CliRunner().invoke(app, ["turbines", "enerkon-e53"]).output
    assert E53 in caplog.text and mcrisk.turbines("no such thing").empty


def test_a_missing_library_is_named_and_a_worker_needs_none(island, monkeypatch):
    sent = pickle.dumps(WindFarm(**FARM, turbine=E53))
    monkeypatch.setattr(libraries, "read", lambda library: ())
    wind = WindYears(np.array([[13.0]]), None)
    assert pickle.loads(sent).profile(Resources(wind.speed_ms, wind), "") == pytest.approx(810 / 800)
    with pytest.raises(mcrisk.InputError, match=r"pip install .* turbine-models"):
        mcrisk.load_design(island(turbine=BERGEY))


def test_the_built_in_turbine_reads_no_library():
    code = "import sys, mcrisk.catalogue as c; c.find('Vestas V52 850'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"mcrisk.catalogue.libraries", "yaml", "pandas"} & set(loaded.split())


def test_a_result_names_its_curve_and_is_not_resumed_with_another(island, tmp_path, monkeypatch):
    design, options = island(turbine=E53), {"out": tmp_path / "out", "report": False}
    hashes = mcrisk.run(design, **options).summary["input_hashes"]
    assert f"the curve of {E53} in windpowerlib {windpowerlib.__version__}" in hashes
    other = catalogue.find(E53)._replace(cut_out_ms=24.0)
    monkeypatch.setattr(libraries, "read", lambda library: (other,))
    with pytest.raises(mcrisk.InputError, match=f"changed since: the curve of {E53}"):
        mcrisk.run(design, resume=True, trials=2, **options)


def test_thin_air_agrees_with_windpowerlib_and_with_the_closed_form():
    speeds_ms, kw = np.array(catalogue.find(E53).curve).T
    # Above 7.5 m/s windpowerlib leaves IEC's exponent of 1/3.
    at_ms = speeds_ms[speeds_ms <= 7.5] * (1.225 / density(2060)) ** (1 / 3)
    theirs = power_curve_density_correction(at_ms, speeds_ms, kw, np.full(len(at_ms), density(2060)))
    assert 800 * output(at_ms, 2000, turbine=E53, hub_height_m=60) == pytest.approx(theirs, abs=0.05)
    assert output([6, 11], 2000, cut_in_ms=0, rated_ms=12) == pytest.approx(
        np.array([6, 11]) ** 3 / 12**3 * density(2000) / 1.225, rel=1e-4
    )


@given(st.sampled_from(KINDS), st.floats(-450, 5000), st.floats(0, 1000))
def test_thinner_air_never_gives_more_and_moves_neither_the_rating_nor_the_cut_out(keys, low_m, more_m):
    speeds_ms = np.arange(0, 30, 0.25)
    standard, low, high = (output(speeds_ms, at_m, **keys) for at_m in (None, low_m, low_m + more_m))
    assert (high >= 0).all() and (high <= low + 1e-12).all()
    assert high[speeds_ms >= 20] == pytest.approx(standard[speeds_ms >= 20])
    assert (output(speeds_ms, 0, **keys) == standard).all()


def test_a_cut_out_that_is_drawn_in_the_curve_stays_at_its_speed():
    curve = [[3, 0], [12, 1], [20, 1], [20.5, 0], [25, 0]]
    assert output([20, 20.5, 21], 3000, power_curve=curve) == pytest.approx([1, 0, 0])


def test_the_elevation_counts_in_every_command(island):
    design, path = island(cut_in_ms=0, rated_ms=14), "site.elevation_m"
    high, kwh = mcrisk.load_design(design, {path: 2000}), 100 * 8760 * density(2000) / 1.225
    assert mcrisk.simulate(high).hours["farm.kw"].sum() == pytest.approx(kwh, rel=1e-4)
    assert mcrisk.plan(high).plan_hours["farm.kw"].sum() == pytest.approx(kwh, rel=1e-4)
    npv = [mcrisk.run(each).trials.npv[0] for each in (design, high)]
    assert npv[0] - npv[1] == pytest.approx(0.2 * (100 * 8760 - kwh) / 1.05, rel=1e-3)
    assert mcrisk.sweep(design, f"{path}=0,2000").sweep.npv_mean.tolist() == pytest.approx(npv)
    drawn = design | {"uncertainty": {path: {"dist": "samples", "values": [0, 2000]}}}
    trials = mcrisk.run(drawn, trials=8, workers=1).trials
    assert trials.groupby(path).npv.mean().tolist() == pytest.approx(npv)
    sized = design | {"optimise": {"variables": {path: {"low": 0, "high": 2000, "step": 1000}}}}
    best = mcrisk.optimise(sized, workers=1, settings={path: 2000}).designs["best"]
    assert tomllib.loads(best)["site"]["elevation_m"] == 0


def test_least_cost_learns_from_the_air_of_its_own_trial(island):
    study = prepare(mcrisk.load_design(island(turbine=E53)))
    for elevation_m in (0, 3000):
        course = study.school(mcrisk.load_design(study.design, {"site.elevation_m": elevation_m}), "project")
        assert course._teacher.past().resources.elevation_m == elevation_m


def test_the_elevation_may_stand_beside_the_coordinates_without_any_wind():
    assert warned(mcrisk.run(flat(site={"latitude": 38, "elevation_m": 900}))) == {}
