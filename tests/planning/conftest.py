from functools import partial

import numpy as np
import pytest
from designs import flat, series_file

import mcrisk


@pytest.fixture(scope="session")
def plan():
    """Plan the flat design on one week, which is exact for series that repeat daily."""

    def planned(assets=None, sizes=None, limits=None, *, options=None, **tables):
        variables = {
            f"assets.{path}": dict(zip(("low", "high", "step"), ends, strict=False))
            for path, ends in (sizes or {}).items()
        }
        tables["plan"] = {"weeks": 1, "gap": 0.0} | tables.get("plan", {})
        tables["plan"] = {key: value for key, value in tables["plan"].items() if value is not None}
        design = flat(assets, optimise={"variables": variables, "constraints": limits or {}}, **tables)
        result = mcrisk.plan(design, **(options or {}))
        if result.summary["feasible"]:
            _check_hours(result.plan_hours)
        return result

    return planned


def _check_hours(hours):
    """What must hold of every plan."""
    supplies = ["renewable_kw", "genset_kw", "import_kw", "discharge_kw", "unserved_kw", "deferred_kw"]
    uses = [
        "load_kw",
        "catch_up_kw",
        "deferral_loss_kw",
        "charge_kw",
        "export_kw",
        "curtailed_kw",
        "dumped_kw",
    ]
    np.testing.assert_allclose(hours[supplies].sum(axis=1), hours[uses].sum(axis=1), atol=1e-4)
    assert hours.min().min() > -1e-6
    assert (hours.curtailed_kw <= hours.renewable_kw + 1e-6).all()
    assert (hours.dumped_kw <= hours.genset_kw + 1e-6).all()
    for takes, gives in ((".charge_kw", ".discharge_kw"), (".export_kw", ".import_kw")):
        for column in (c for c in hours if c.endswith(takes)):
            assert np.minimum(hours[column], hours[column.replace(takes, gives)]).max() <= 1e-6


@pytest.fixture
def series(tmp_path):
    return partial(series_file, tmp_path)


@pytest.fixture
def sun(series):
    """A source that is full for 12 hours of each day, and dark for 12."""
    file = series("sun", [1.0] * 12 + [0.0] * 12)
    return lambda **keys: {"type": "profile", "file": file, "capacity_kw": 2000, "capex_per_kw": 1000} | keys


@pytest.fixture
def battery():
    efficiencies = {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}
    return lambda **keys: (
        {"type": "battery", "capacity_kwh": 1000, "capex_per_kwh": 100} | efficiencies | keys
    )
