from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pvwatts
import pytest
from climates import MONTHLY_SUN, SAND_POINT, design, prepared, profile_of
from hypothesis import given, settings
from hypothesis import strategies as st
from pvlib.bifacial import infinite_sheds

from mcrisk.errors import InputError
from mcrisk.technologies import pv
from mcrisk.technologies.pv_optics import Optics, Tracker
from mcrisk.year import MONTH_OF_HOUR

ARRAY = {"type": "pv", "capacity_kw": 100, "capex_per_kw": 900}
TRACKER = {"tracking": "single_axis"}
# Its output is the light on its cells, in kW/m².
METER = {"temperature_coefficient_per_k": 0, "inverter_efficiency": 1, "dc_ac_ratio": 0.5}


def array(**keys):
    return design(solar=SAND_POINT, assets={"pv": ARRAY | keys}).assets["pv"]


@pytest.fixture(scope="module")
def sand_point():
    made, weather = prepared(solar=SAND_POINT | {"model": "tmy"})
    return weather.draw(made, 1, 0, 3)


def test_sand_point_agrees_with_pvlib_from_the_file_on(sand_point):
    file = Path(pvlib.__file__).parent / "data" / "703165TY.csv"
    data, place = pvlib.iotools.read_tmy3(file, coerce_year=2018)
    data.index -= pd.Timedelta(minutes=30)
    sun = pvlib.solarposition.get_solarposition(data.index, place["latitude"], place["longitude"])
    extra = pvlib.irradiance.get_extra_radiation(data.index)
    light = pvlib.irradiance.get_total_irradiance(
        40, 150, sun.zenith, sun.azimuth, data.dni, data.ghi, data.dhi, extra, albedo=0.2, model="reindl"
    ).poa_global
    dc = light / 1000 * (1 - 0.0037 * (data.temp_air + light * 25 / 800 - 25))
    truth = pvlib.inverter.pvwatts(dc, 1 / 0.975, 0.975).to_numpy()
    profile = profile_of(array(tilt_deg=40, azimuth_deg=150), sand_point)
    assert profile.shape == (1, 8760)
    assert profile.sum() == pytest.approx(truth.sum(), rel=0.002)
    assert np.abs(profile - truth).mean() < 0.001
    assert profile_of(array(tilt_deg=40, azimuth_deg=150), sand_point) is profile


@given(
    st.builds(
        pv.Panel,
        *(
            st.floats(low, high)
            for low, high in [(0, 90), (0, 360), (0, 1), (20, 80), (-0.02, 0), (0.8, 1), (0.5, 3)]
        ),
    ),
    st.sampled_from([None, (35.0, 180.0)]),
)
def test_the_kernel_is_pvlib_to_rounding(sand_point, panel, plane):
    sun = replace(sand_point.sun, plane=plane)
    fast = pv.by_kernel(panel, sun)
    assert np.abs(fast - pv.by_pvlib(panel, sun)).max() < 1e-9
    assert 0 <= fast.min() <= fast.max() <= 1 / panel.dc_ac_ratio


@pytest.mark.parametrize("name", pv.Panel._fields)
def test_every_key_of_an_array_changes_its_output(sand_point, name):
    other = dict(zip(pv.Panel._fields, (20, 120, 0.6, 60, -0.005, 0.9, 1.8), strict=True))
    assert profile_of(array(**{name: other[name]}), sand_point).sum() != profile_of(array(), sand_point).sum()


def test_south_of_the_equator_the_array_faces_north():
    made, weather = prepared(
        site={"latitude": -38.5}, solar={"monthly_ghi_kwh_m2_day": np.roll(MONTHLY_SUN, 6).tolist()}
    )
    years = weather.draw(made, 1, 0, 1)
    assert profile_of(array(), years).sum() > 1.5 * profile_of(array(azimuth_deg=180), years).sum()


def test_light_on_a_plane_is_not_transposed_again(sand_point):
    years = replace(sand_point, sun=replace(sand_point.sun, plane=(35.0, 180.0), profiles=None))
    lossless = array(temperature_coefficient_per_k=0, inverter_efficiency=1, tilt_deg=35)
    assert profile_of(lossless, years) == pytest.approx(years.sun.ghi_wm2 / 1000)
    with pytest.raises(InputError, match="already on a plane with 35"):
        profile_of(array(tilt_deg=20), years)


@settings(max_examples=15)
@given(
    st.tuples(st.floats(0, 90), st.floats(0, 360)),
    st.none() | st.builds(Tracker, st.floats(0, 360), st.floats(1, 90), st.booleans()),
    st.floats(0.01, 1),
    st.sampled_from(["none", "glass", "coated_glass"]),
    st.none() | st.tuples(*[st.floats(0, 1)] * 12),
)
def test_with_any_optics_the_kernel_is_pvlib_and_losses_only_lose(
    sand_point, plane, tracker, coverage, reflection, soiling
):
    panel, sun = pv.Panel(*plane, 0.2, 45.0, 0.0, 1.0, 0.5), sand_point.sun
    optics = Optics(tracker, coverage, reflection)
    fast = pv.by_kernel(panel, sun, optics, soiling)
    assert np.abs(fast - pv.by_pvlib(panel, sun, optics, soiling)).max() < 1e-9
    unhindered = pv.by_kernel(panel, sun, Optics(tracker, coverage) if tracker else Optics())
    assert (fast >= 0).all() and (fast <= unhindered + 1e-9).all()


@pytest.mark.parametrize(
    "keys",
    [
        {"tilt_deg": 35, "azimuth_deg": 160},
        TRACKER,
        TRACKER | {"backtracking": False, "max_rotation_deg": 60, "axis_azimuth_deg": 20},
    ],
)
def test_rows_get_the_light_of_pvlib_s_infinite_sheds(sand_point, keys):
    made, sun = array(**METER | keys, ground_coverage_ratio=0.5, albedo=0.6), sand_point.sun
    path, plane = (sun.sky.zenith_deg, sun.sky.azimuth_deg), (35, 160)
    if made.tracking != "fixed":
        limits = made.axis_azimuth_deg, made.max_rotation_deg, made.backtracking
        turned = pvlib.tracking.singleaxis(*path, 0, *limits, gcr=0.5)
        plane = turned["surface_tilt"], turned["surface_azimuth"]
    light = sun.ghi_wm2[0], sun.dhi_wm2[0], sun.dni_wm2[0]
    truth = infinite_sheds.get_irradiance_poa(
        *plane, *path, 0.5, 1.5, 4, *light, 0.6, model="haydavies", dni_extra=sun.sky.normal_wm2
    )["poa_global"]
    # That model has no bright horizon, and cuts off a low sun.
    high = sun.sky.zenith_deg < 85
    more = (1000 * profile_of(made, sand_point)[0] - truth)[high]
    horizon = (sun.dhi_wm2[0] * np.sin(np.radians(plane[0]) / 2) ** 3)[high]
    assert (more > -0.5).all() and (more < horizon + 0.5).all()


def test_rows_far_apart_are_a_lone_plane(sand_point):
    lone, apart = (
        profile_of(array(**keys), sand_point).sum() for keys in ({}, {"ground_coverage_ratio": 1e-4})
    )
    assert apart == pytest.approx(lone, rel=0.002)


@pytest.mark.parametrize(("reflection", "coating"), [("glass", None), ("coated_glass", 1.29)])
def test_the_glass_reflects_beam_and_diffuse_light_as_pvlib_says(sand_point, reflection, coating):
    sun, made = sand_point.sun, array(**METER, tilt_deg=32, albedo=0, reflection=reflection)
    none, lit = 0 * sun.ghi_wm2, 500 + 0 * sun.ghi_wm2

    def under(*light):
        years = replace(sun, ghi_wm2=lit, dni_wm2=light[0], dhi_wm2=light[1], profiles=None)
        return profile_of(made, replace(sand_point, sun=years))[0] / 0.5

    angle = pvlib.irradiance.aoi(32, 180, sun.sky.zenith_deg, sun.sky.azimuth_deg)
    passed = pvlib.iam.physical(angle, n_ar=coating) * np.maximum(np.cos(np.radians(angle)), 0)
    assert np.abs(under(lit, none) - passed).max() < 1e-9
    passed = pvlib.iam.marion_integrate(lambda aoi: pvlib.iam.physical(aoi, n_ar=coating), 32, "sky")
    assert under(none, lit).mean() == pytest.approx(passed * pvlib.irradiance.isotropic(32, 1), rel=0.001)


@pytest.mark.parametrize("plane", [None, (35.0, 180.0)])
@pytest.mark.parametrize("profiles", [None, {}])
def test_soiling_takes_its_share_of_each_month_s_light(sand_point, plane, profiles):
    sun = replace(sand_point.sun, plane=plane, profiles=None if profiles is None else {})
    shares = np.linspace(0, 0.55, 12)
    clean, dirty = (
        profile_of(array(**METER | keys), replace(sand_point, sun=sun))
        for keys in ({}, {"monthly_soiling": shares.tolist()})
    )
    assert np.abs(dirty - clean * (1 - shares[MONTH_OF_HOUR])).max() < 1e-12


def test_the_wind_cools_the_cells_as_in_sam(sand_point):
    sun, lossless = sand_point.sun, {"inverter_efficiency": 1, "dc_ac_ratio": 0.5}
    light = 1000 * profile_of(array(**METER), sand_point)
    cell_c = pvlib.temperature.noct_sam(light, sun.temperature_c, 6, 48, 0.19)
    ours = profile_of(array(**lossless, noct_c=48, cooling_wind_ms=6), sand_point)
    assert np.abs(ours - pvlib.pvsystem.pvwatts_dc(light, cell_c, 1, -0.0037)).max() < 1e-12


@pytest.mark.parametrize(("site", "kind"), pvwatts.KWH_PER_KW)
def test_the_yield_is_within_3_per_cent_of_pvwatts(site, kind):
    assert pvwatts.kwh_per_kw(site, kind) == pytest.approx(pvwatts.KWH_PER_KW[site, kind], rel=0.03)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"max_rotation_deg": 60}, "max_rotation_deg: has no effect on a fixed array"),
        ({"backtracking": True}, "backtracking: has no effect on a fixed array"),
        ({"axis_azimuth_deg": 170}, "axis_azimuth_deg: has no effect on a fixed array"),
        (TRACKER | {"tilt_deg": 20}, "tilt_deg: has no effect on a tracker"),
        ({"monthly_soiling": [0.02] * 11}, "monthly_soiling: .*12"),
        ({"monthly_soiling": [2] + [0] * 11}, "monthly_soiling.0: .*write 0.02"),
    ],
)
def test_keys_without_effect_and_slips_are_refused(keys, words):
    with pytest.raises(InputError, match=f"assets.pv.{words}"):
        array(**keys)


@pytest.mark.parametrize("keys", [TRACKER, {"ground_coverage_ratio": 0.4}, {"reflection": "glass"}])
def test_optics_are_refused_for_light_on_a_plane(sand_point, keys):
    years = replace(sand_point, sun=replace(sand_point.sun, plane=(35.0, 180.0), profiles=None))
    with pytest.raises(InputError, match=f"{next(iter(keys))}: .*already on a plane"):
        profile_of(array(**keys), years)
