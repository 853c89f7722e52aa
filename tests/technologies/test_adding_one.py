"""The manual's pond, added to a copy of the package by its two steps, against closed forms."""

import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from designs import diesel, flat, geothermal

import mcrisk

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "adding-a-technology.md"
SAVING_PER_KWH = 0.2
POND = {"type": "pond", "capacity_kw": 500, "capex_per_kw": 100, "pond_kwh": 2000, "efficiency": 0.8}
STEPS = """
import pickle, sys, mcrisk
found = {}
for name, (command, design, keywords) in pickle.load(sys.stdin.buffer).items():
    result = getattr(mcrisk, command)(design, workers=1, **keywords)
    found[name] = result.summary, result.tables
pickle.dump(found, open("found.pickle", "wb"))
"""


def design(pond, load=None, others=None, **tables):
    genset = diesel(capacity_kw=2000, min_load=0, cost_curve=[0, 1e3 * SAVING_PER_KWH])
    made = flat({"diesel": genset, "pond": POND | pond, **(others or {})}, **tables)
    finance = {"years": 2, "price_per_mwh": 300, "discount_rate": 0}
    return made | {"finance": finance, "load": load or {"constant_kw": 1000}}


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder, text = tmp_path_factory.mktemp("pond"), MANUAL.read_text(encoding="utf-8")
    package = Path(shutil.copytree(Path(mcrisk.__file__).parent, folder / "mcrisk"))
    (module,), (line,) = (re.findall(rf"```{kind}\n(.*?)```", text, re.S) for kind in ("python", "text"))
    (package / "technologies" / "pond.py").write_text(module, encoding="utf-8")
    registry = package / "technologies" / "__init__.py"
    listed = registry.read_text(encoding="utf-8").replace("_REGISTERED = (\n", f"_REGISTERED = (\n{line}")
    registry.write_text(listed, encoding="utf-8")

    # 12 hours of 200 kW, then 12 of 1000 kW.
    (folder / "load.txt").write_text("\n".join(["200"] * 12 + ["1000"] * 12).join(["", "\n"]) * 365)
    days = {"file": "load.txt", "unit": "kW", "model": "measured"}
    stream = design({"stream_kw": 1000, "water_fee_per_mwh": 8})
    pumped = design(
        {"stream_kw": 50, "pump_kw": 100}, days, {"geo": geothermal(status="existing", capacity_kw=300)}
    )
    sizes = {"variables": {"assets.pond.pond_kwh": {"low": 0, "high": 5000}}, "starts": 1}
    sized = design({"stream_kw": 400, "capex_per_kwh": 20}, days, optimise=sizes)
    fees = {"assets.pond.water_fee_per_mwh": [0, 16]}
    steps = {
        "run": ("run", stream, {"out": "results"}),
        "sweep": ("sweep", stream, {"vary": fees}),
        "silted": ("run", sized, {"settings": {"assets.pond.pond_kwh": 1000, "assets.pond.silting": 0.5}}),
        "pumped": ("run", pumped, {}),
        "pumped hours": ("simulate", pumped, {"year": 2}),
        "pumped plan": ("plan", pumped, {"settings": {"plan.weeks": 1}}),
        "least cost": ("run", pumped, {"settings": {"operation.strategy": "least_cost"}}),
        "optimise": ("optimise", sized, {"out": "results"}),
        "plan": ("plan", sized, {"out": "planned", "settings": {"plan.weeks": 1}}),
    }
    ran = subprocess.run(
        [sys.executable, "-c", STEPS], input=pickle.dumps(steps), cwd=folder, capture_output=True
    )
    assert ran.returncode == 0, ran.stderr.decode()
    return pickle.loads((folder / "found.pickle").read_bytes()) | {"folder": folder}


def test_a_run_prices_what_the_turbine_makes_of_the_stream(found):
    (_, tables), made_kwh = found["run"], 500 * 8760
    npv = 2 * made_kwh * (SAVING_PER_KWH - 0.008 / 0.8) - 500 * 100
    assert tables["trials"].npv[0] == pytest.approx(npv)
    assert tables["trials"].renewable_fraction[0] == pytest.approx(0.5)
    assert tables["years"].renewable_kwh[0] == pytest.approx(made_kwh)
    spilt_kwh = mcrisk.load_result(found["folder"] / "results").arrays["ledger"]["project/pond.spilt_kwh"][0]
    assert spilt_kwh == pytest.approx((1000 - 500 / 0.8) * 8760 - np.array([2000, 0]))


def test_its_money_is_repriced(found):
    summary, tables = found["sweep"]
    assert not summary["axes"][0]["simulated"]
    assert np.diff(tables["sweep"].npv_mean) == pytest.approx(-2 * 500 * 8760 / 0.8 * 0.016)


def test_it_ages(found):
    # The night fills it, and the day empties it. A quarter of it is silt in the second year.
    made_kwh = found["silted"][1]["years"].renewable_kwh[:2].tolist()
    assert made_kwh == pytest.approx([365 * (12 * (200 + 320) + 0.8 * kwh) for kwh in (1000, 750)])


def test_only_the_stream_counts_as_generation_in_a_run_its_hours_and_a_plan(found):
    stream_kwh, returned_kwh = 50 * 8760 * 0.8, 100 * 12 * 365 * 0.8**2
    year, hours = found["pumped"][1]["years"].iloc[1], found["pumped hours"][0]["totals"]
    for totals in (year, hours, found["pumped plan"][0]["totals"]):
        assert totals["renewable_kwh"] == pytest.approx(300 * 8760 + stream_kwh)
        assert totals["discharge_kwh"] == pytest.approx(returned_kwh)


@pytest.mark.parametrize(("command", "sizes"), [("optimise", "best"), ("plan", "variables")])
def test_it_is_sized_to_hold_what_the_night_leaves_of_the_stream(found, command, sizes):
    assert found[command][0][sizes]["assets.pond.pond_kwh"] == pytest.approx(12 * (400 - 200 / 0.8), rel=0.01)


@pytest.mark.parametrize("page", ["results/report.html", "results/optimise.html", "planned/plan.html"])
def test_the_pages_show_it(found, page):
    text = (found["folder"] / page).read_text(encoding="utf-8")
    assert "pond_kwh" in text and ("optimise" in page or re.search(r">pond</t[dh]>\s*<td[^>]*>pond<", text))


def test_least_cost_dispatch_gets_no_less_from_it(found):
    own, rule = (found[name][1]["trials"].npv[0] for name in ("least cost", "pumped"))
    assert own == pytest.approx(rule, rel=1e-3) or own > rule
