from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from climates import MONTHLY_SUN, SAND_POINT, design, prepared, profile_of
from hypothesis import given
from hypothesis import strategies as st

from mcrisk.errors import InputError
from mcrisk.technologies import pv

ARRAY = {"type": "pv", "capacity_kw": 100, "capex_per_kw": 900}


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
